"""The pixels that one rule's layers select, and those of which they know nothing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from hydix.sources.land.grid import Grid, Mask, extent_on, misses_region, transformer
from hydix.sources.land.layer import Layer
from hydix.sources.land.rasters import Block, Raster
from hydix.sources.land.vectors import Vector, draw
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.corine import check_codes
from hydix.studies.sites.keys import Selection
from hydix.studies.sites.regions import Regions, vector_cautions
from hydix.studies.sites.study import Study

# What a pixel is to a selection. Where layers disagree, the higher one holds.
OUTSIDE, NO_VALUE, PASSED_OVER, SELECTED = range(4)
_SAMPLED_CELLS = 1_000_000
_COARSE_SLOPES_M = 200
_GAP_MARKS = {-99999.0, -32768.0, -32767.0, -9999.0, -999.0, 9999.0, 32767.0, 65535.0}
"""As a raster's lowest or highest value, one of these seldom is a real one."""


@dataclass(frozen=True)
class OpenSelection:
    """A selection whose layers have been looked at, but not yet read."""

    keys: Selection
    layers: Sequence[Vector | Raster]
    cautions: list[Caution] = field(default_factory=list)

    @classmethod
    def of(cls, keys: Selection, study: Study, regions: Regions) -> "OpenSelection":
        """Open the layers, and refuse one that misses the regions or does not suit the test."""
        layers = [Layer.at(study.file(name), keys.layer, keys.crs) for name in keys.file]
        opened = cls(keys, [each for layer in layers for each in _opened(layer, keys)])
        is_near = [reaches(layer, regions, keys.buffer_m) for layer in opened.layers]
        if not any(is_near):  # Of several tiles, some may lie elsewhere.
            first = opened.layers[0]
            raise misses_region(first.layer, first.bounds, first.crs)
        for layer, reaches_region in zip(opened.layers, is_near, strict=True):
            if isinstance(layer, Raster):
                opened._look_at(layer, regions.grid)
            else:
                opened.cautions.extend(vector_cautions(layer))
                if not reaches_region:  # A raster's absence shows as uncovered land.
                    opened.cautions.append(Caution("elsewhere", {"file": layer.layer.path.name}))
        return opened

    @property
    def has_rasters(self) -> bool:
        """Its layers are rasters, whose edge is known. A vector layer may just have no feature somewhere."""
        return isinstance(self.layers[0], Raster)

    @property
    def is_sample(self) -> bool:
        """One of its layers is generated."""
        return any(isinstance(layer, Raster) and layer.is_sample for layer in self.layers)

    def states(self, grid: Grid) -> NDArray[np.uint8]:
        """Return, for each pixel, one of `OUTSIDE`, `NO_VALUE`, `PASSED_OVER` and `SELECTED`."""
        states = np.zeros(grid.shape, dtype=np.uint8)
        selected = np.zeros(grid.shape, dtype=np.bool_)
        for layer in self.layers:
            if isinstance(layer, Raster):
                self._add_raster(layer, grid, states, selected)
            else:
                self._add_vector(layer, grid, states, selected)
        states[selected] = SELECTED
        return states

    def _look_at(self, raster: Raster, grid: Grid) -> None:
        box = grid.search_box(raster.crs, self.keys.buffer_m)
        if not all(raster.window(box)):
            return
        if self.keys.codes is not None:
            values = raster.block(box, _SAMPLED_CELLS).values
            check_codes(raster.layer, self.keys.codes, np.unique(values[~np.isnan(values)]))
        if self.keys.slope_above is not None and (side_m := raster.cell_m(box)) > _COARSE_SLOPES_M:
            fields = {"file": raster.layer.path.name, "metres": round(side_m, -1)}
            self.cautions.append(Caution("coarse_slopes", fields))

    def _add_vector(self, vector: Vector, grid: Grid, states: NDArray[np.uint8], selected: Mask) -> None:
        buffer_m = self.keys.buffer_m
        shapes = vector.near(grid, buffer_m, self.keys.where)
        if not buffer_m and (shapely.get_dimensions(shapes) < 2).any():
            self.cautions.append(Caution("no_area", {"file": vector.layer.path.name}))
        draw(selected, shapes, grid, buffer_m)
        covered = np.zeros(grid.shape, dtype=np.bool_)
        draw(covered, extent_on(grid, vector.bounds, vector.crs, buffer_m), grid, buffer_m)
        states[covered] = PASSED_OVER

    def _add_raster(self, raster: Raster, grid: Grid, states: NDArray[np.uint8], selected: Mask) -> None:
        for block, inner in raster.blocks(grid.search_box(raster.crs, self.keys.buffer_m)):
            if self.keys.codes is None:
                ends = np.fmin.reduce(block.values, axis=None), np.fmax.reduce(block.values, axis=None)
                for value in _GAP_MARKS.intersection(map(float, ends)):
                    self.cautions.append(
                        Caution("gap_mark", {"file": raster.layer.path.name, "value": value})
                    )
            own = np.zeros(block.values.shape, dtype=np.uint8)
            own[inner] = self._tested(block)[inner]
            part, window = grid.part(transformer(block.crs, grid.crs).transform_bounds(*block.bounds, 100))
            if all(part.shape):
                np.maximum(states[window], block.warped(own, part, OUTSIDE), out=states[window])
            if self.keys.buffer_m:
                draw(selected, block.shapes(own == SELECTED, grid.crs), grid, self.keys.buffer_m)

    def _tested(self, block: Block) -> NDArray[Any]:
        keys = self.keys
        values = block.values if keys.slope_above is None else block.slopes()
        if keys.codes is not None:
            passes = np.isin(values, keys.codes)
        else:
            low = next((limit for limit in (keys.slope_above, keys.above) if limit is not None), -np.inf)
            passes = (values > low) & (values < (np.inf if keys.below is None else keys.below))
        states = np.where(passes, np.uint8(SELECTED), np.uint8(PASSED_OVER))
        states[np.isnan(values) | np.isnan(block.values)] = NO_VALUE
        return states


def reaches(layer: Vector | Raster, regions: Regions, margin_m: float = 0) -> bool:
    """Say whether a layer's extent comes within a margin of any region."""
    extent = extent_on(regions.grid, layer.bounds, layer.crs, margin_m)
    return bool(len(extent) and shapely.dwithin(regions.outlines, extent[0], margin_m).any())


def _opened(layer: Layer, keys: Selection) -> Sequence[Vector | Raster]:
    tests = keys.raster_tests
    if not layer.is_raster:
        if tests:
            raise layer.error(
                f'{tests[0]} is for rasters; choose features with where, as in where = "code = 1"'
            )
        return [Vector.open(layer)]
    if keys.where or not tests:
        raise layer.error("it is a raster, so choose its cells with codes, above, below or slope_above")
    return Raster.open(layer, keys.nodata).wrapped()
