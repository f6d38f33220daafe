"""Raster layers: their values and slopes block by block, and those on the grid."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rasterio
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod
from rasterio.enums import Resampling
from rasterio.errors import RasterioError
from rasterio.features import shapes as outlines
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from hydix.model.finance import Floats
from hydix.model.units import M_S_BY_UNIT
from hydix.sources.land.grid import DEGREES, Bounds, Grid, Mask, Shapes, crs_of, projected, transformer
from hydix.sources.land.layer import Layer, choice_needed
from hydix.sources.land.netcdf import chosen_variable, placed_by_axes

_BLOCK = 2048
"""A raster is read in squares of so many cells a side, which bounds the memory."""
_HALO = 2
"""Blocks overlap by so many cells: one for the slope, and one so that no pixel falls between two."""
_TILE = 128
"""Outlines are traced in squares of so many cells a side, as a large one is slow to buffer."""
_WARP_ERROR = 0.05
"""GDAL may misplace a cell by this share of a pixel or of a cell, whichever is smaller."""
_DATE_LINE = 181
"""In degrees east, with room for half a cell."""
_NO_VALUE_FROM = 1e30
_AXIS_TAG = "NETCDF_DIM_"
_METRIC_FACTORS = {
    r"\b(ft|ftus|foot|feet)\b": 0.3048,
    r"^(dm|decimet(er|re)s?)$": 0.1,
    r"^(cm|centimet(er|re)s?)$": 0.01,
    r"^(knots?|kts?|kn)$": M_S_BY_UNIT["kn"],
    r"^(km ?/ ?h|km ?h\W*1|kph)$": M_S_BY_UNIT["km/h"],
    r"^mph$": M_S_BY_UNIT["mph"],
}
"""For each way to write a unit, what takes it to m or m/s."""
_ELLIPSOID = Geod(ellps="WGS84")
_SPHERE = Geod(a=6_371_000, f=0)


@dataclass(frozen=True)
class Block:
    """A rectangle of a raster's cells."""

    values: NDArray[Any]
    """NaN where there is no value."""
    transform: Any
    crs: CRS

    @property
    def bounds(self) -> Bounds:
        """Its extent in its own CRS."""
        return _bounds(self.transform, self.values.shape)

    def slopes(self) -> NDArray[Any]:
        """Return the slope in degrees, by central differences of heights in metres.

        Beside a cell without a value, and at the raster's edge, the difference is one-sided.
        """
        across_m, down_m = self.cell_sizes_m()
        rise = np.hypot(
            _differences(self.values.T).T / across_m[:, None], _differences(self.values) / down_m[:, None]
        )
        return np.asarray(np.degrees(np.arctan(rise)))

    def cell_sizes_m(self) -> tuple[Floats, Floats]:
        """Return each row's width and height of a cell on the ground, whatever the CRS.

        Degrees are measured on a sphere, as is usual for slopes. That is within 0.4 % of the ellipsoid.
        """
        earth = _SPHERE if self.crs.is_geographic else _ELLIPSOID
        rows = np.arange(self.values.shape[0]) + 0.5
        middle = np.full(len(rows), self.values.shape[1] / 2)

        def at(right: float, down: float) -> Any:
            return transformer(self.crs, DEGREES).transform(*(self.transform @ (middle + right, rows + down)))

        return earth.inv(*at(-0.5, 0), *at(0.5, 0))[2], earth.inv(*at(0, -0.5), *at(0, 0.5))[2]

    def shapes(self, is_chosen: Mask, crs: CRS) -> Shapes:
        """Return the outlines of the chosen cells, in `crs`."""
        found = []
        for row in range(0, is_chosen.shape[0], _TILE):
            for column in range(0, is_chosen.shape[1], _TILE):
                tile = np.ascontiguousarray(is_chosen[row : row + _TILE, column : column + _TILE])
                if tile.any():
                    place = self.transform @ Affine.translation(column, row)
                    traced = outlines(tile.view(np.uint8), tile, transform=place)
                    found += [shapely.geometry.shape(outline) for outline, _ in traced]
        return projected(np.array(found, dtype=object), self.crs, crs)

    def warped(
        self, values: NDArray[Any], grid: Grid, no_value: float, average: bool = False
    ) -> NDArray[Any]:
        """Give each pixel of `grid` the one of `values` at its centre, or their mean over the pixel."""
        # Without a rim, GDAL would give the edge's mean to a pixel that only touches it.
        values = np.pad(values, 1, constant_values=no_value)
        rows, columns = values.shape
        source = {
            "crs": self.crs.to_wkt(),
            "transform": self.transform @ Affine.translation(-1, -1),
            "nodata": no_value,
        }
        target = {"crs": grid.crs.to_wkt(), "transform": grid.transform}
        target |= {"height": grid.shape[0], "width": grid.shape[1]}
        error_cells = _WARP_ERROR * min(grid.pixel_m / np.nanmax(self.cell_sizes_m()), 1)
        method = Resampling.average if average else Resampling.nearest
        with rasterio.MemoryFile() as memory:
            with memory.open("GTiff", columns, rows, 1, dtype=values.dtype, **source) as file:
                file.write(values, 1)
            with (
                memory.open() as file,
                WarpedVRT(
                    file, resampling=method, tolerance=error_cells, NUM_THREADS="ALL_CPUS", **target
                ) as warped,
            ):
                return np.asarray(warped.read(1))

    def at(self, x: Floats, y: Floats, crs: CRS) -> Floats:
        """Return the value at each point, or NaN outside the block."""
        columns, rows = np.floor(~self.transform @ transformer(crs, self.crs).transform(x, y))
        height, width = self.values.shape
        is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        found = np.full(len(x), np.nan)
        found[is_inside] = self.values[rows[is_inside].astype(int), columns[is_inside].astype(int)]
        return found


@dataclass(frozen=True)
class Raster:
    """A raster layer that has been looked at."""

    layer: Layer
    address: str
    band: int
    crs: CRS
    transform: Any
    shape: tuple[int, int]
    no_value: float | None
    """A value that marks a gap, although the file does not say so."""
    is_sample: bool
    """Hydix generated it."""
    _copy: Any
    """Keeps the file in memory that `address` may name."""

    @classmethod
    def open(cls, layer: Layer, no_value: float | None = None) -> "Raster":
        """Read what a layer says of itself, or refuse it."""
        address, variable, part, copy = layer.address, "", layer.part, None
        with _opened(layer, address) as file:
            is_netcdf = file.driver == "netCDF"
            if is_netcdf:
                address, variable, part = chosen_variable(layer, file)
        if is_netcdf:
            with _opened(layer, address) as file:
                is_placed = not file.transform.is_identity
            copy = placed_by_axes(layer, variable, is_placed)
        if copy:
            address, part = copy.name, None
        with _opened(layer, address) as file:
            band = _chosen_band(layer, file, variable, part)
            if file.transform.is_identity:
                raise layer.error("it does not say where its cells lie; export it as a GeoTIFF with a CRS")
            own_crs = file.crs.to_wkt() if file.crs else _crs_by_axes(file)
            crs = crs_of(layer, own_crs, _bounds(file.transform, file.shape))
            is_sample = file.tags().get("basis") == "sample"
            return cls(layer, address, band, crs, file.transform, file.shape, no_value, is_sample, copy)

    @property
    def bounds(self) -> Bounds:
        """Its extent in its own CRS."""
        return _bounds(self.transform, self.shape)

    def wrapped(self) -> list["Raster"]:
        """Return it and, if its longitudes go beyond 180°, also the same cells counted from the west."""
        if not (self.crs.is_geographic and self.bounds[2] > _DATE_LINE):
            return [self]
        return [replace(self, transform=Affine.translation(-360, 0) @ self.transform), self]

    def window(self, box: Bounds) -> tuple[range, range]:
        """Return the rows and columns that touch a box in the raster's CRS."""
        west, south, east, north = box
        corners = np.array([west, west, east, east]), np.array([south, north, south, north])
        columns, rows = ~self.transform @ corners
        first, second = (
            range(max(math.floor(edges.min()), 0), min(math.floor(edges.max()) + 1, count))
            for edges, count in zip((rows, columns), self.shape, strict=True)
        )
        return first, second

    def cell_m(self, box: Bounds) -> float:
        """Return the side of a square as large as a cell, in the middle of a box in the raster's CRS."""
        row, column = (span[len(span) // 2] for span in self.window(box))
        one = Block(np.zeros((1, 1)), self.transform @ Affine.translation(column, row), self.crs)
        return math.sqrt(np.prod(one.cell_sizes_m()))

    def blocks(self, box: Bounds) -> Iterator[tuple[Block, tuple[slice, slice]]]:
        """Yield overlapping blocks that cover `box`, each with the part in which its slopes are right."""
        rows, columns = self.window(box)
        with _opened(self.layer, self.address) as file:
            for row in rows[::_BLOCK]:
                for column in columns[::_BLOCK]:
                    down, inner_rows = _with_halo(row, rows, self.shape[0])
                    across, inner_columns = _with_halo(column, columns, self.shape[1])
                    yield self._read(file, down, across), (inner_rows, inner_columns)

    def block(self, box: Bounds, most_cells: int) -> Block:
        """Return all cells that touch `box`, thinned evenly if they are more than `most_cells`."""
        rows, columns = self.window(box)
        stride = math.ceil(math.sqrt(len(rows) * len(columns) / most_cells))
        with _opened(self.layer, self.address) as file:
            return self._read(file, rows, columns, stride)

    def _read(self, file: Any, rows: range, columns: range, stride: int = 1) -> Block:
        window = Window(columns.start, rows.start, len(columns), len(rows))
        shape = len(rows[::stride]), len(columns[::stride])
        raw = file.read(self.band, window=window, masked=True, out_shape=shape)
        values = raw.astype(np.result_type(raw.dtype, np.float32)).filled(np.nan)
        values[np.abs(values) >= _NO_VALUE_FROM] = np.nan
        if self.no_value is not None:
            values[values == self.no_value] = np.nan
        scale, offset = file.scales[self.band - 1], file.offsets[self.band - 1]
        if (scale, offset) != (1, 0):
            values = values * scale + offset
        unit = (file.units[self.band - 1] or "").lower().replace("_", " ").strip()
        if factor := next((own for name, own in _METRIC_FACTORS.items() if re.search(name, unit)), None):
            values *= factor
        place = Affine.translation(columns.start, rows.start)
        stretch = Affine.scale(len(columns) / shape[1], len(rows) / shape[0])
        return Block(values, self.transform @ place @ stretch, self.crs)


def _chosen_band(layer: Layer, file: Any, variable: str, part: str | None) -> int:
    """Find a band by its number or, in a NetCDF variable, by its height or time, as in `height=100`."""
    if not part and file.count == 1:
        return 1
    names = []
    for band in file.indexes:
        tags = file.tags(band).items()
        steps = [f"{key.removeprefix(_AXIS_TAG)}={value}" for key, value in tags if key.startswith(_AXIS_TAG)]
        names.append(",".join(steps) or str(band))
        if part in (names[-1], str(band)):
            return int(band)
    raise choice_needed(layer.path, [f"{variable}:{name}" if variable else name for name in names])


def _with_halo(start: int, wanted: range, count: int) -> tuple[range, slice]:
    """Return the cells to read for a block from `start`, and those of them that have both neighbours."""
    cells = range(max(start - _HALO, 0), min(min(start + _BLOCK, wanted.stop) + _HALO, count))
    return cells, slice(int(cells.start > 0), len(cells) - int(cells.stop < count))


def _differences(values: NDArray[Any]) -> NDArray[Any]:
    """Return the change from row to row: the mean of the steps before and after, or the one that is known."""
    steps = np.pad(np.diff(values, axis=0), ((1, 1), (0, 0)), constant_values=np.nan)
    before, after = steps[:-1], steps[1:]
    return np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))


def _bounds(transform: Any, shape: tuple[int, ...]) -> Bounds:
    rows, columns = shape
    x, y = transform @ (np.array([0, 0, columns, columns]), np.array([0, rows, 0, rows]))
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def _crs_by_axes(file: Any) -> str | None:
    """A NetCDF file whose axes are latitude and longitude needs no other CRS."""
    tags = file.tags()
    has_latitude = "degrees_north" in tags.values() or any(
        key.startswith(("lat#", "latitude#")) for key in tags
    )
    return "EPSG:4326" if file.driver == "netCDF" and has_latitude else None


@contextmanager
def _opened(layer: Layer, address: str) -> Iterator[Any]:
    """Keep GDAL's remarks quiet, and name the file in its errors."""
    try:
        with warnings.catch_warnings(action="ignore"):
            file = rasterio.open(address)
        with file:
            yield file
    except RasterioError as error:
        raise layer.unreadable(error) from None
