"""The variables and axes of NetCDF rasters. GDAL takes axes to be even, described, and in one order."""

import re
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
_COORDINATES = re.compile(r"lat|lon|latitude|longitude|.*_(bnds|bounds)", re.IGNORECASE)
_EVEN_WITHIN = 0.25
"""Of a cell. Rounded coordinates are not quite even, and one missing row moves others by half a cell."""


def chosen_variable(layer: Layer, file: Any) -> tuple[str, str, str | None]:
    """Return the address and name of the layer's variable, and what else its key `layer` says."""
    name, _, rest = (layer.part or "").partition(":")
    if not file.subdatasets:
        only = file.tags(1).get("NETCDF_VARNAME", "") if file.count else ""
        return layer.address, only, (rest or None) if name == only else layer.part
    every = [address.rpartition(":")[2] for address in file.subdatasets]
    names = [each for each in every if not _COORDINATES.fullmatch(each)] or every
    if not name and len(names) == 1:
        name = names[0]
    if name not in every:
        raise choice_needed(layer.path, names)
    return f'NETCDF:"{layer.address}":{name}', name, rest or None


def placed_by_axes(layer: Layer, variable: str, is_placed: bool) -> Any:
    """Refuse a layer whose cells are not evenly spaced, and mend one that GDAL would misplace.

    Args:
        layer: A NetCDF file.
        variable: From `chosen_variable`.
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
        order = list(dataset[variable].squeeze().dims) if variable in dataset else []
        if set(order) != set(axes) or (is_placed and order == axes):
            return None
        array = dataset[variable].squeeze().transpose(*axes).load()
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
