"""The axes of NetCDF rasters. GDAL takes them to be even, with attributes, and in one order."""

import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
from rasterio.transform import Affine

from hydix.model.finance import Floats
from hydix.sources.land.layer import Layer, choice_needed

_ACROSS = ("lon", "longitude", "x", "easting")
_DOWN = ("lat", "latitude", "y", "northing")
_EVEN_WITHIN = 0.25
"""Of a cell. Rounded coordinates are not quite even, and one missing row moves others by half a cell."""


def placed_by_axes(layer: Layer, is_placed: bool) -> Any:
    """Refuse a layer whose cells are not evenly spaced, and mend one that GDAL would misplace.

    Args:
        layer: A NetCDF file.
        is_placed: Whether GDAL has found out where it lies.

    Returns:
        The layer as a GeoTIFF in memory; or None if GDAL is right, or the axes do not say where it lies.
    """
    with _dataset(layer) as dataset:
        long_axes = [axis for axis, index in dataset.indexes.items() if len(index) > 1]
        axes = [next((axis for axis in long_axes if axis.lower() in own), None) for own in (_DOWN, _ACROSS)]
        if None in axes:
            return None
        ys, xs = (dataset[axis].to_numpy().astype(np.float64) for axis in axes)
        down, across = _step(layer, ys), _step(layer, xs)
        orders = {name: list(array.squeeze().dims) for name, array in dataset.data_vars.items()}
        names = [name for name, order in orders.items() if set(order) == set(axes)]
        if not names or (is_placed and all(orders[name] == axes for name in names)):
            return None
        if layer.part not in names and (layer.part or len(names) > 1):
            raise choice_needed(layer.path, names)
        array = dataset[layer.part or names[0]].squeeze().transpose(*axes).load()
        mapping = dataset.get(array.attrs.get("grid_mapping", "spatial_ref"))
    place = Affine(across, 0, xs[0] - across / 2, 0, down, ys[0] - down / 2)
    stated = None if mapping is None else mapping.attrs.get("crs_wkt") or mapping.attrs.get("spatial_ref")
    crs = stated or ("EPSG:4326" if str(axes[0]).lower().startswith("lat") else None)
    values = array.to_numpy().astype(np.result_type(array.dtype, np.float32))
    memory = rasterio.MemoryFile()
    with memory.open("GTiff", len(xs), len(ys), 1, crs, place, values.dtype) as file:
        file.write(values, 1)
        file.units = [str(array.attrs.get("units", ""))]
    return memory


def _step(layer: Layer, centres: Floats) -> float:
    even, step = np.linspace(centres[0], centres[-1], len(centres), retstep=True)
    if not np.abs(centres - even).max() < _EVEN_WITHIN * abs(step):
        raise layer.error("its cells are not evenly spaced; resample it, and export it as a GeoTIFF")
    return float(step)


@contextmanager
def _dataset(layer: Layer) -> Iterator[Any]:
    import xarray as xr

    with ExitStack() as stack:
        path = str(layer.path)
        try:
            if layer.member:
                with zipfile.ZipFile(path) as archive:
                    path = archive.extract(layer.member, stack.enter_context(TemporaryDirectory()))
            yield stack.enter_context(xr.open_dataset(path, engine="netcdf4", decode_times=False))
        except (OSError, zipfile.BadZipFile) as error:
            raise layer.unreadable(error) from None
