"""The atlases' long-term means in each cell."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl

from hydix.model.finance import Floats
from hydix.sources.land.grid import DEGREES, misses_region
from hydix.sources.land.layer import Layer
from hydix.sources.land.rasters import Block, Raster
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.keys import AtlasKeys
from hydix.studies.sites.regions import Regions
from hydix.studies.sites.selections import reaches
from hydix.studies.sites.study import Study

_DAYS_PER_YEAR = 365.25
_USUAL = {
    "wind_speed": (1, 15, "mean wind speeds in m/s"),
    "weibull_a": (1, 17, "Weibull scales in m/s"),
    "weibull_k": (0.8, 4.5, "Weibull shapes"),
    "air_density": (0.6, 1.45, "air densities in kg/m³"),
    "irradiation": (500, 3000, "irradiation in kWh/m² a day or a year"),
    "pv_yield": (400, 2500, "yields in kWh/kWp a day or a year"),
}
"""The range of a region's median, and what the values should be."""
SOLAR = ("irradiation", "pv_yield")
_LOWEST_OVER_USUAL = 0.1
_HIGHEST_OVER_USUAL = 2
_MOST_CELLS = 40_000_000
_MARGIN_M = 100_000
"""A place so far outside the region can still be looked up."""
_COARSE_KM = 5


@dataclass(frozen=True, eq=False)
class Atlas:
    """One atlas on the regions. Solar ones are in yearly totals."""

    values: Floats
    """For each row of the cells; NaN where it has none."""
    cautions: list[Caution]
    is_sample: bool
    _block: Block
    _to_yearly: float

    @classmethod
    def read(cls, key: str, keys: AtlasKeys, study: Study, regions: Regions, cells: pl.DataFrame) -> "Atlas":
        """Give each cell the mean over its land or, of a coarser atlas, the value at its centre."""
        layer = Layer.at(study.file(keys.file), keys.layer, keys.crs)
        if not layer.is_raster:
            raise layer.error(f"weather.{key} needs a raster; name a GeoTIFF or a NetCDF file")
        rasters, grid = Raster.open(layer, keys.nodata).wrapped(), regions.cell_grid
        raster = next((each for each in rasters if reaches(each, regions)), None)
        if raster is None:
            raise misses_region(layer, rasters[0].bounds, rasters[0].crs)
        block = raster.block(grid.search_box(raster.crs, _MARGIN_M), _MOST_CELLS)
        block.values[block.values <= 0] = np.nan
        side_m = raster.cell_m(grid.search_box(raster.crs, 0))
        is_fine = side_m < grid.pixel_m
        values = _in_cells(block, is_fine, regions, cells)
        to_yearly = _checked_unit(key, layer, values)
        # A mean would hide a single wrong value.
        low, high = (limit / to_yearly for limit in _USUAL[key][:2])
        is_impossible = (block.values < _LOWEST_OVER_USUAL * low) | (
            block.values > _HIGHEST_OVER_USUAL * high
        )
        if is_impossible.any():
            marks = replace(block, values=is_impossible.astype(np.float32))
            if (_in_cells(marks, is_fine, regions, cells) > 0).any():
                raise _impossible(key, layer, float(block.values[is_impossible].max()))
            block.values[is_impossible] = np.nan
        cautions = []
        if gap_km2 := cells["area_km2"].filter(np.isnan(values)).sum():
            fields = {"file": layer.path.name, "km2": gap_km2, "technology": "pv" if key in SOLAR else "wind"}
            cautions.append(Caution("atlas_gap", fields))
        if key in ("wind_speed", "weibull_a") and side_m > _COARSE_KM * 1000:
            cautions.append(Caution("coarse_atlas", {"file": layer.path.name, "km": side_m / 1000}))
        return cls(values * to_yearly, cautions, raster.is_sample, block, to_yearly)

    def at(self, latitude: float, longitude: float) -> float:
        """Return the value at a place, or NaN."""
        return (
            float(self._block.at(np.array([longitude]), np.array([latitude]), DEGREES)[0]) * self._to_yearly
        )


def _in_cells(block: Block, is_fine: bool, regions: Regions, cells: pl.DataFrame) -> Floats:
    grid = regions.cell_grid
    if not is_fine:
        return block.at(cells["easting_m"].to_numpy(), cells["northing_m"].to_numpy(), grid.crs)
    squares = block.warped(block.values, grid, np.nan, average=True)
    means = squares[cells["cell_row"].to_numpy(), cells["cell_column"].to_numpy()].astype(np.float64)
    # The rest of a square at the region's edge may be sea, where the wind is much stronger.
    is_at_edge = cells["area_km2"] < grid.pixel_km2 - regions.grid.pixel_km2 / 2
    own = regions.cell_means(cells.filter(is_at_edge), partial(block.at, crs=grid.crs))
    at_edge = is_at_edge.to_numpy()
    means[at_edge] = np.where(np.isnan(own), means[at_edge], own)
    return np.asarray(means)


def _checked_unit(key: str, layer: Layer, values: Floats) -> float:
    """Refuse values of another quantity, and return the factor that makes daily totals yearly ones."""
    known = values[~np.isnan(values)]
    if not len(known):
        raise layer.error("it has no value within the region; use an atlas of the region")
    low, high, quantity = _USUAL[key]
    median = float(np.median(known))
    factor = _DAYS_PER_YEAR if key in SOLAR and median * _DAYS_PER_YEAR <= high else 1.0
    if not low <= median * factor <= high:
        raise layer.error(f"its values lie around {median:.4g}, so they are no {quantity}; name that layer")
    return factor


def _impossible(key: str, layer: Layer, value: float) -> Exception:
    return layer.error(
        f"it holds {value:.7g} among its {_USUAL[key][2]}; if that marks a gap, write "
        f'{key} = {{ file = "{layer.path.name}", nodata = {value:.7g} }}, or else correct the file'
    )
