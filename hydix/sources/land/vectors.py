"""Vector layers: their features near the grid, and the pixels within a distance of them."""

import re
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from rasterio.features import rasterize

from hydix.sources.land.grid import Bounds, Grid, Mask, Shapes, crs_of, projected
from hydix.sources.land.layer import Layer, choice_needed

_CHUNK = 500
"""So many shapes are buffered and drawn at a time, which bounds the memory."""
_QUARTER_CIRCLE_EDGES = 16
"""A buffer then falls short of its distance by at most 0.12 %."""
_THREADS = 4
_KEPT_BYTES = 20_000_000
_POLYGON = 3
_FIRST_COLLECTION = 4


@dataclass(frozen=True, eq=False)
class Vector:
    """A vector layer that has been looked at."""

    layer: Layer
    name: str
    crs: CRS
    bounds: Bounds
    columns: Sequence[str]
    _shapes: Shapes | None
    """All of them, if the file is small. GeoJSON takes long to read again."""

    @classmethod
    def open(cls, layer: Layer) -> "Vector":
        """Read what a layer says of itself, or refuse it."""
        with _reading(layer):
            names = [str(name) for name, geometry in pyogrio.list_layers(layer.address) if geometry]
            if not names:
                raise layer.error("it holds no shapes; name another file")
            if layer.part not in names and (layer.part or len(names) > 1):
                raise choice_needed(layer.path, names)
            name = layer.part or names[0]
            if layer.path.stat().st_size > _KEPT_BYTES:
                about = pyogrio.read_info(layer.address, name, force_total_bounds=True)
                shapes, bounds = None, about["total_bounds"]
            else:
                about, _, encoded, _ = pyogrio.raw.read(layer.address, name, force_2d=True)
                shapes = shapely.from_wkb(encoded, on_invalid="fix")
                bounds = tuple(shapely.total_bounds(shapes)) if len(shapes) else None
        if bounds is None or not np.isfinite(bounds).all():
            raise layer.error("it holds no shapes; export it again, or remove it from the study")
        return cls(layer, name, crs_of(layer, about["crs"], bounds), bounds, list(about["fields"]), shapes)

    @property
    def shapeless(self) -> int:
        """So many features have no shape that can be read. A large file is not searched for them."""
        return 0 if self._shapes is None else int(np.count_nonzero(~_is_there(self._shapes)))

    def features(
        self, where: str | None = None, box: Bounds | None = None, column: str | None = None
    ) -> tuple[Shapes, NDArray[Any]]:
        """Return valid shapes in the layer's own CRS, and their values in `column`.

        Args:
            where: An SQL condition on the attributes.
            box: Leave out the features that lie outside this.
            column: The attribute to return. Without one, the values are all None.
        """
        if column and column not in self.columns:
            raise self.layer.error(f"it has no column {column!r}; use one of {self._listed_columns}")
        # A GeoPackage would take an unknown name in double quotes for a text.
        quoted = re.findall(r'"([^"]*)"', re.sub("'[^']*'", "", where or ""))
        if not {name.lower() for name in quoted} <= {"fid", *(name.lower() for name in self.columns)}:
            raise self._misfit(where)
        wanted = None if where else [column] if column else []  # A condition sees only what is read.
        with _reading(self.layer):
            try:
                about, _, encoded, values = pyogrio.raw.read(
                    self.layer.address, self.name, columns=wanted, where=where, bbox=box, force_2d=True
                )
            except (ValueError, DataLayerError) as error:
                if not where or (isinstance(error, DataLayerError) and "SQL" not in str(error)):
                    raise
                raise self._misfit(where) from None
            shapes = shapely.from_wkb(encoded, on_invalid="fix")
        is_there = _is_there(shapes)
        named = values[list(about["fields"]).index(column)] if column else np.full(len(shapes), None)
        return _valid(shapes[is_there]), named[is_there]

    def near(self, grid: Grid, margin_m: float, where: str | None) -> Shapes:
        """Return, in the grid's CRS, the features on the grid and within a margin around it."""
        box = grid.search_box(self.crs, margin_m)
        if self._shapes is None or where:
            shapes, _ = self.features(where, box)
        else:
            shapes = _valid(
                self._shapes[shapely.intersects(shapely.envelope(self._shapes), shapely.box(*box))]
            )
        # A continent's outline could not be projected whole.
        sticks_out = ~shapely.covers(shapely.box(*box), shapely.envelope(shapes))
        shapes[sticks_out] = shapely.intersection(shapes[sticks_out], shapely.box(*box))
        return projected(shapes[~shapely.is_empty(shapes)], self.crs, grid.crs)

    def _misfit(self, where: str | None) -> Exception:
        return self.layer.error(
            f"where = {where!r} does not fit it; write a condition like \"type IN ('a', 'b')\", with texts "
            f"in single quotes, on its columns {self._listed_columns}"
        )

    @property
    def _listed_columns(self) -> str:
        return ", ".join(self.columns[:20]) or "(it has none)"


def draw(mask: Mask, shapes: Shapes, grid: Grid, buffer_m: float = 0) -> None:
    """Set the pixels of `mask` whose centre lies in a shape, or within `buffer_m` of one.

    Without a buffer, lines and points have no area. The shapes are never united, so the time grows only
    with their number.
    """
    for polygons in _buffered(_simple_parts(shapes), buffer_m) if buffer_m else _chunks(polygons_of(shapes)):
        part, window = grid.part(tuple(shapely.total_bounds(polygons)))
        if all(part.shape):
            drawn = rasterize(_as_geojson(polygons), part.shape, transform=part.transform, dtype="uint8")
            mask[window] |= drawn.view(np.bool_)


def polygons_of(shapes: Shapes) -> Shapes:
    """Return the single polygons among `shapes` and their parts."""
    parts = _simple_parts(shapes)
    return np.asarray(parts[shapely.get_type_id(parts) == _POLYGON])


def _chunks(shapes: Shapes) -> list[Shapes]:
    """Divide shapes into bands from south to north, so that each is drawn on few pixels."""
    shapes = shapes[shapely.bounds(shapes)[:, 1].argsort()]
    return [shapes[start : start + _CHUNK] for start in range(0, len(shapes), _CHUNK)]


def _buffered(parts: Shapes, buffer_m: float) -> Iterator[Shapes]:
    """Yield the buffers chunk by chunk. Threads make the next while the caller draws one."""

    def buffer(some: Shapes) -> Shapes:
        return _simple_parts(shapely.buffer(some, buffer_m, quad_segs=_QUARTER_CIRCLE_EDGES))

    with ThreadPoolExecutor(_THREADS) as threads:  # shapely works without the interpreter's lock.
        begun: deque[Future[Shapes]] = deque()
        for chunk in _chunks(parts):
            begun.append(threads.submit(buffer, chunk))
            if len(begun) > _THREADS:
                yield begun.popleft().result()
        for future in begun:
            yield future.result()


def _as_geojson(polygons: Shapes) -> Iterator[Any]:
    """Hand polygons to rasterio as lists, which is several times as fast as their own conversion."""
    _, corners, (ring_starts, polygon_starts) = shapely.to_ragged_array(polygons)
    # Unlike as many small lists, tuples of numbers do not keep the garbage collector busy.
    points = list(zip(*corners.T.tolist(), strict=True))
    rings = [points[first:end] for first, end in pairwise(ring_starts.tolist())]
    for first, end in pairwise(polygon_starts.tolist()):
        yield {"type": "Polygon", "coordinates": rings[first:end]}


def _simple_parts(shapes: Shapes) -> Shapes:
    while (shapely.get_type_id(shapes) >= _FIRST_COLLECTION).any():
        shapes = shapely.get_parts(shapes)
    return np.asarray(shapes[~shapely.is_empty(shapes)])


def _is_there(shapes: Shapes) -> Mask:
    return np.asarray(~shapely.is_missing(shapes) & ~shapely.is_empty(shapes))


def _valid(shapes: Shapes) -> Shapes:
    """Mend outlines that cross themselves or each other, of which a buffer would drop a part."""
    is_broken = ~shapely.is_valid(shapes)
    shapes[is_broken] = shapely.make_valid(shapes[is_broken], method="structure")
    return shapes


@contextmanager
def _reading(layer: Layer) -> Iterator[None]:
    """Keep GDAL's remarks quiet, and name the file in its errors."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.ShapelyError) as error:
        raise layer.unreadable(error) from None
