"""The equal-area grid, and how a layer's coordinates relate to it."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError
from rasterio.transform import Affine

from hydix.model.finance import Floats
from hydix.sources.land.layer import Layer

Bounds = tuple[float, float, float, float]
"""West, south, east and north."""
Mask = NDArray[np.bool_]
Shapes = NDArray[Any]
"""An array of shapely's geometries."""

DEGREES = CRS.from_epsg(4326)
_EUROPE = shapely.box(-12, 34, 35, 72)
_EDGE_M = 1000
_METRES_PER_DEGREE = 111_000


@dataclass(frozen=True)
class Grid:
    """Square pixels in metres. Row 0 is in the north."""

    crs: CRS
    west_m: float
    north_m: float
    pixel_m: float
    shape: tuple[int, int]
    """Rows and columns."""

    @classmethod
    def around(cls, bounds: Bounds, crs: CRS, pixel_m: int, cell_m: int) -> "Grid":
        """Cover `bounds` with whole cells, whose edges lie at multiples of `cell_m`."""
        west, south = (math.floor(edge / cell_m) for edge in bounds[:2])
        east, north = (math.ceil(edge / cell_m) for edge in bounds[2:])
        per_cell = cell_m // pixel_m
        shape = (north - south) * per_cell, (east - west) * per_cell
        return cls(crs, west * cell_m, north * cell_m, pixel_m, shape)

    @property
    def transform(self) -> Any:
        """The affine map from a column and a row to coordinates."""
        return Affine(self.pixel_m, 0, self.west_m, 0, -self.pixel_m, self.north_m)

    @property
    def pixel_km2(self) -> float:
        """The area of one pixel."""
        return self.pixel_m**2 / 1e6

    def coarsened(self, factor: int) -> "Grid":
        """Return the grid whose pixels are `factor` of these wide."""
        rows, columns = (math.ceil(count / factor) for count in self.shape)
        return replace(self, pixel_m=self.pixel_m * factor, shape=(rows, columns))

    def bounds(self, margin_m: float = 0) -> Bounds:
        """Return the grid's edges, moved outwards by a margin."""
        east_m = self.west_m + self.shape[1] * self.pixel_m
        south_m = self.north_m - self.shape[0] * self.pixel_m
        return self.west_m - margin_m, south_m - margin_m, east_m + margin_m, self.north_m + margin_m

    def part(self, bounds: Bounds) -> tuple["Grid", tuple[slice, slice]]:
        """Return the pixels that `bounds` touch and one more all round, as a grid and as slices of this."""
        west, south, east, north = bounds
        spans = (
            (self.north_m - north, self.north_m - south, self.shape[0]),
            (west - self.west_m, east - self.west_m, self.shape[1]),
        )
        rows, columns = (
            slice(*np.clip([start_m // self.pixel_m - 1, end_m // self.pixel_m + 2], 0, count).astype(int))
            for start_m, end_m, count in spans
        )
        west_m, north_m = self.transform @ (columns.start, rows.start)
        shape = int(rows.stop - rows.start), int(columns.stop - columns.start)
        return Grid(self.crs, west_m, north_m, self.pixel_m, shape), (rows, columns)

    def centres(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Return the eastings and northings of some pixels' centres."""
        return self.west_m + (columns + 0.5) * self.pixel_m, self.north_m - (rows + 0.5) * self.pixel_m

    def search_box(self, crs: CRS, margin_m: float) -> Bounds:
        """Return a box in `crs` that holds the grid and a margin around it."""
        near = self.bounds(margin_m + _EDGE_M)
        change = transformer(crs, self.crs)  # The layer needs this one anyway, and finding one is slow.
        west, south, east, north = change.transform_bounds(*near, densify_pts=100, direction="INVERSE")
        crosses_date_line = west > east
        return (-180, south, 180, north) if crosses_date_line else (west, south, east, north)


def equal_area_crs(degrees: Bounds) -> CRS:
    """Return Europe's equal-area CRS, or elsewhere the same projection centred on these bounds."""
    box = shapely.box(*degrees)
    if _EUROPE.covers(box):
        return CRS.from_epsg(3035)
    centre = box.centroid
    return CRS.from_proj4(f"+proj=laea +lat_0={centre.y:.0f} +lon_0={centre.x:.0f} +datum=WGS84 +units=m")


@lru_cache(maxsize=64)
def transformer(source: CRS, target: CRS) -> Transformer:
    """Return the change of coordinates, with the easting or longitude first."""
    return Transformer.from_crs(source, target, always_xy=True)


def projected(shapes: Shapes, source: CRS, target: CRS) -> Shapes:
    """Take shapes to another CRS. Long edges are divided first, as a straight line does not stay one."""
    if source == target:
        return shapes
    longest = _EDGE_M / _METRES_PER_DEGREE if source.is_geographic else _EDGE_M
    divided = shapely.segmentize(shapes, longest)
    return np.asarray(shapely.transform(divided, transformer(source, target).transform, interleaved=False))


def crs_of(layer: Layer, own: str | None, bounds: Bounds) -> CRS:
    """Return a layer's CRS, or refuse one that is missing or does not fit its coordinates.

    Args:
        layer: Its `crs`, if it has one, comes first.
        own: What the file says.
        bounds: The extent of its coordinates.
    """
    remedy = 'state it with the key crs, as in crs = "EPSG:3035"'
    if not (layer.crs or own):
        raise layer.error(f"it names no coordinate system; {remedy}")
    try:
        crs = CRS.from_user_input(layer.crs or own)
    except CRSError:
        raise layer.error(f"its coordinate system is not known; {remedy}") from None
    if not (crs.is_geographic or crs.is_projected):
        raise layer.error(f"its coordinate system {crs.name!r} has no place on the earth; {remedy}")
    west, south, east, north = bounds
    fits_degrees = max(abs(west), abs(east)) <= 361 and max(abs(south), abs(north)) <= 91
    if crs.is_geographic and not fits_degrees:
        raise layer.error(f"its coordinate system is in degrees, but its coordinates are not; {remedy}")
    if crs.is_projected and fits_degrees:
        raise layer.error(
            'its coordinate system is in metres, but its coordinates are degrees; add crs = "EPSG:4326"'
        )
    return crs.to_2d()


def extent_on(grid: Grid, bounds: Bounds, crs: CRS, margin_m: float) -> Shapes:
    """Return, in the grid's CRS, the part of a layer's `bounds` that lies near the grid, if any does."""
    # The bounds of a single point or of a straight line have no area.
    extent = shapely.convex_hull(shapely.multipoints(shapely.get_coordinates(shapely.box(*bounds))))
    box = grid.search_box(crs, margin_m)
    near = np.array(
        [shapely.intersection(extent, shapely.box(*box))] if np.isfinite(box).all() else [], object
    )
    return projected(near[~shapely.is_empty(near)], crs, grid.crs)


def misses_region(layer: Layer, bounds: Bounds, crs: CRS) -> Exception:
    """Return the error for a layer that lies elsewhere."""
    west, south, east, north = bounds
    longitude, latitude = transformer(crs, DEGREES).transform((west + east) / 2, (south + north) / 2)
    return layer.error(
        f"it misses the region, as it lies around latitude {latitude:.1f} and longitude {longitude:.1f}; "
        "use a layer of the region, correct its coordinate system with the key crs, or leave it out"
    )
