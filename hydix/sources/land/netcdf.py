"""NetCDF rasters whose axes GDAL does not recognise, as they lack attributes or come in the other order."""

from typing import Any

import numpy as np
import rasterio
from rasterio.transform import Affine

from hydix.sources.land.layer import Layer, choice_needed

_ACROSS = ("lon", "longitude", "x", "easting")
_DOWN = ("lat", "latitude", "y", "northing")
_EVEN_WITHIN = 0.02
"""Of a cell. Coordinates in single precision are not quite evenly spaced."""


def placed_by_axes(layer: Layer) -> Any:
    """Return the layer as a GeoTIFF in memory, or None if its axes do not say where it lies."""
    import xarray as xr

    if layer.address.startswith("/vsizip/"):
        return None
    with xr.open_dataset(layer.path, engine="netcdf4", decode_times=False) as dataset:
        axes = [
            next((axis for axis in dataset.indexes if axis.lower() in own), None) for own in (_DOWN, _ACROSS)
        ]
        names = [name for name, array in dataset.data_vars.items() if set(axes) == set(array.squeeze().dims)]
        if not names:
            return None
        if layer.part not in names and (layer.part or len(names) > 1):
            raise choice_needed(layer.path, names)
        array = dataset[layer.part or names[0]].squeeze().transpose(*axes).load()
        mapping = dataset.get(array.attrs.get("grid_mapping", "spatial_ref"))
    ys, xs = (array[axis].to_numpy().astype(np.float64) for axis in axes)
    steps = [(values[-1] - values[0]) / (len(values) - 1) for values in (ys, xs)]
    for values, step in zip((ys, xs), steps, strict=True):
        if not step or np.abs(np.diff(values) / step - 1).max() > _EVEN_WITHIN:
            raise layer.error("its cells are not evenly spaced; resample it, and export it as a GeoTIFF")
    place = Affine(steps[1], 0, xs[0] - steps[1] / 2, 0, steps[0], ys[0] - steps[0] / 2)
    stated = None if mapping is None else mapping.attrs.get("crs_wkt") or mapping.attrs.get("spatial_ref")
    crs = stated or ("EPSG:4326" if str(axes[0]).lower().startswith("lat") else None)
    values = array.to_numpy().astype(np.result_type(array.dtype, np.float32))
    memory = rasterio.MemoryFile()
    with memory.open("GTiff", len(xs), len(ys), 1, crs, place, values.dtype) as file:
        file.write(values, 1)
    return memory
