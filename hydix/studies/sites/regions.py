"""The regions on the grid, and their cells."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from scipy.ndimage import find_objects

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.sources.land.grid import DEGREES, Grid, Mask, Shapes, equal_area_crs, projected, transformer
from hydix.sources.land.layer import Layer
from hydix.sources.land.vectors import Vector, draw, polygons_of
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.keys import MapKeys
from hydix.studies.sites.study import Study

_STRIP_ROWS = 256
"""Pixels are counted in strips, as NumPy widens them to eight bytes for it."""
_PIXELS_AT_ONCE = 1_000_000
_MOST_REGIONS = 60_000
_WIDEST_DEGREES = 90
_NOTED_OVERLAP = 0.001

Integers = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Regions:
    """The study's regions. A pixel belongs to the one that holds its centre."""

    names: Sequence[str]
    outlines: Shapes
    grid: Grid
    pixels_per_cell: int
    """Along one side."""
    numbers: NDArray[np.uint16]
    """For each pixel, the place of its region in `names`, from 1. Outside all of them it is 0."""
    cautions: Sequence[Caution]

    @classmethod
    def read(cls, study: Study) -> "Regions":
        """Put the study's regions on its grid, or refuse a grid that is too large."""
        keys, sizes = study.keys.region, study.keys.map
        layer = Layer.at(study.file(keys.file), keys.layer, keys.crs)
        if layer.is_raster:
            raise layer.error("a region needs polygons; name a vector layer")
        vector = Vector.open(layer)
        shapes, values = vector.features(keys.where, column=keys.name_column)
        is_area = shapely.area(shapes) > 0
        if not is_area.any():
            raise layer.error(
                f"it has no polygon{' that meets where' if keys.where else ''}; a region needs one"
            )
        shapes, values = shapes[is_area], values[is_area]
        degrees = transformer(vector.crs, DEGREES).transform_bounds(*shapely.total_bounds(shapes))
        if not (0 < degrees[2] - degrees[0] < _WIDEST_DEGREES and degrees[3] - degrees[1] < _WIDEST_DEGREES):
            raise layer.error("it spans too much of the earth for one grid; choose a part with region.where")
        crs = equal_area_crs(degrees)
        shapes = projected(shapes, vector.crs, crs)
        grid = Grid.around(tuple(shapely.total_bounds(shapes)), crs, sizes.pixel_m, sizes.cell_m)
        _check_size(grid, float(shapely.area(shapes).sum()), sizes)
        members: dict[str, list[int]] = {}
        for index, value in enumerate(values):
            members.setdefault(_name(value) if keys.name_column else study.title, []).append(index)
        if len(members) > _MOST_REGIONS:
            raise layer.error(f"it has over {_MOST_REGIONS:,} names; choose another region.name_column")
        outlines = np.array([shapely.multipolygons(polygons_of(shapes[own])) for own in members.values()])
        numbers, cautions = _numbered(list(members), outlines, grid)
        cautions += vector_cautions(vector)
        if len(members) > 1 and study.title in members:
            cautions.append(Caution("same_title", {"title": study.title}))
        if not numbers.any():
            raise layer.error(f"it is smaller than a pixel of {sizes.pixel_m} m; lower map.pixel_m")
        return cls(list(members), outlines, grid, sizes.cell_m // sizes.pixel_m, numbers, cautions)

    @property
    def cell_grid(self) -> Grid:
        """The grid of the costs."""
        return self.grid.coarsened(self.pixels_per_cell)

    def km2(self, mask: Mask) -> Floats:
        """Return the area of some pixels in each region."""
        counts = np.zeros(len(self.names) + 1, dtype=np.int64)
        for row in range(0, len(mask), _STRIP_ROWS):
            strip = slice(row, row + _STRIP_ROWS)
            counts += np.bincount(self.numbers[strip][mask[strip]], minlength=len(counts))
        return np.asarray(counts[1:] * self.grid.pixel_km2)

    def cells(self) -> pl.DataFrame:
        """List the cells of each region. A cell on a border has a row for either side.

        Returns:
            `region_number`, `cell_row`, `cell_column` and `area_km2`; and the place of the region's pixel
            that is nearest to the cell's centre, as from `positions`.
        """
        parts = []
        for number, window, (rows, columns), own in self._cell_pixels():
            in_grid = (
                rows + window[0].start // self.pixels_per_cell,
                columns + window[1].start // self.pixels_per_cell,
            )
            part = {
                "region_number": np.full(len(rows), number),
                "cell_row": in_grid[0],
                "cell_column": in_grid[1],
            }
            part["area_km2"] = own.sum(axis=1) * self.grid.pixel_km2
            parts.append(pl.DataFrame(part | {"middle": self._middle(own)}))
        cells = pl.concat(parts)
        return cells.drop("middle").hstack(self._positions(cells, cells["middle"].to_numpy()))

    def cell_km2(self, masks: Mapping[str, Mask]) -> pl.DataFrame:
        """Return the area of each of `masks` in each row of `cells`."""
        return pl.concat(
            pl.DataFrame(
                {
                    name: (self._by_cell(mask[window])[at].reshape(own.shape) & own).sum(axis=1)
                    for name, mask in masks.items()
                }
            )
            for _, window, at, own in self._cell_pixels()
        ).select(pl.all() * self.grid.pixel_km2)

    def cell_means(self, cells: pl.DataFrame, value_at: Callable[[Floats, Floats], Floats]) -> Floats:
        """Average a function of eastings and northings over each cell's own pixels, leaving out NaN."""
        side, means = self.pixels_per_cell, [np.empty(0)]
        for some in cells.iter_slices(max(_PIXELS_AT_ONCE // side**2, 1)):
            numbers, rows, columns = some["region_number", "cell_row", "cell_column"].to_numpy().T
            is_own = self._by_cell(self.numbers)[rows, columns] == numbers[:, None, None]
            cell, down, across = is_own.nonzero()
            values = value_at(*self.grid.centres(rows[cell] * side + down, columns[cell] * side + across))
            counts = np.bincount(cell, ~np.isnan(values))
            means.append(np.bincount(cell, np.nan_to_num(values)) / np.where(counts, counts, np.nan))
        return np.concatenate(means)

    def positions(self, cells: pl.DataFrame, masks: Sequence[Mask]) -> pl.DataFrame:
        """For some rows of `cells`, find the pixel of the row's own mask that is nearest to the centre.

        Returns:
            Its `easting_m`, `northing_m`, `latitude` and `longitude`.
        """
        numbers = self._by_cell(self.numbers)
        pixels = [
            (self._by_cell(mask)[row, column] & (numbers[row, column] == number)).ravel()
            for mask, (number, row, column) in zip(
                masks, cells["region_number", "cell_row", "cell_column"].rows(), strict=True
            )
        ]
        by_row = np.array(pixels, dtype=np.bool_).reshape(len(cells), self.pixels_per_cell**2)
        return self._positions(cells, self._middle(by_row))

    def _cell_pixels(self) -> Iterator[tuple[int, tuple[slice, slice], tuple[Integers, ...], Mask]]:
        """Yield each region's number, a window of whole cells, its cells in that, and its pixels in each."""
        side = self.pixels_per_cell
        for number, box in enumerate(find_objects(self.numbers), start=1):
            if box:
                down, across = (
                    slice(span.start // side * side, span.stop + -span.stop % side) for span in box
                )
                own = self._by_cell(self.numbers[down, across] == number)
                at = np.nonzero(own.any(axis=(2, 3)))
                yield number, (down, across), at, own[at].reshape(len(at[0]), -1)

    def _by_cell(self, pixels: NDArray[Any]) -> NDArray[Any]:
        """View pixels by the cell's row and column, and then by their own within it."""
        side = self.pixels_per_cell
        return pixels.reshape(len(pixels) // side, side, -1, side).swapaxes(1, 2)

    def _middle(self, chosen: Mask) -> Integers:
        """Return, for each row of a cell's pixels, the chosen one that is nearest to its centre."""
        offsets = np.arange(self.pixels_per_cell) - (self.pixels_per_cell - 1) / 2
        outwards = np.hypot(offsets[:, None], offsets).ravel().argsort(kind="stable")
        return np.asarray(outwards[chosen[:, outwards].argmax(axis=1)])

    def _positions(self, cells: pl.DataFrame, pixels: Integers) -> pl.DataFrame:
        side = self.pixels_per_cell
        down, across = np.divmod(pixels, side)
        rows, columns = (cells[name].to_numpy() * side for name in ("cell_row", "cell_column"))
        east_m, north_m = self.grid.centres(rows + down, columns + across)
        longitudes, latitudes = transformer(self.grid.crs, DEGREES).transform(east_m, north_m)
        degrees = {"latitude": np.round(latitudes, 6), "longitude": np.round(longitudes, 6)}
        return pl.DataFrame({"easting_m": east_m, "northing_m": north_m} | degrees)


def vector_cautions(vector: Vector) -> list[Caution]:
    """Warn of features that were lost for want of a shape."""
    fields = {"file": vector.layer.path.name, "count": vector.shapeless}
    return [Caution("shapeless", fields)] if vector.shapeless else []


def _name(value: object) -> str:
    """Write an attribute as a name. A column of whole numbers with a gap arrives as floats."""
    if isinstance(value, float | np.floating):
        return "(no name)" if np.isnan(value) else f"{value:.15g}"
    return ("" if value is None else str(value).strip()) or "(no name)"


def _check_size(grid: Grid, area_m2: float, sizes: MapKeys) -> None:
    pixels, cells = grid.shape[0] * grid.shape[1], area_m2 / sizes.cell_m**2
    for unit, count, most in (("pixel", pixels, sizes.max_pixels), ("cell", cells, sizes.max_cells)):
        if count > most:
            raise InputError(
                f"The region needs {count:,.0f} {unit}s, more than map.max_{unit}s = {most:,}; "
                f"raise map.{unit}_m, or choose a part of the region with region.where."
            )


def _numbered(names: Sequence[str], outlines: Shapes, grid: Grid) -> tuple[NDArray[np.uint16], list[Caution]]:
    numbers = np.zeros(grid.shape, dtype=np.uint16)
    lost = np.zeros(len(names), dtype=np.int64)
    for number, outline in enumerate(outlines, start=1):
        part, window = grid.part(outline.bounds)
        own = np.zeros(part.shape, dtype=np.bool_)
        draw(own, np.array([outline]), part)
        is_free = numbers[window] == 0
        lost[number - 1] = np.count_nonzero(own & ~is_free)
        numbers[window][own & is_free] = number
    if lost.sum() <= _NOTED_OVERLAP * np.count_nonzero(numbers):
        return numbers, []
    losers = [names[index] for index in (-lost).argsort(kind="stable") if lost[index]]
    return numbers, [Caution("overlap", {"km2": lost.sum() * grid.pixel_km2, "places": losers})]
