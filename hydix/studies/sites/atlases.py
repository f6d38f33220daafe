"""The atlases' long-term means in each cell."""

from dataclasses import dataclass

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
    _block: Block
    _to_yearly: float

    @classmethod
    def read(cls, key: str, keys: AtlasKeys, study: Study, regions: Regions, cells: pl.DataFrame) -> "Atlas":
        """Give each cell the atlas's mean over it or, if the atlas is coarser, the value at its centre."""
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
        if side_m < grid.pixel_m:
            means = block.warped(block.values, grid, np.nan, average=True)
            values = means[cells["cell_row"].to_numpy(), cells["cell_column"].to_numpy()].astype(np.float64)
        else:
            values = block.at(cells["easting_m"].to_numpy(), cells["northing_m"].to_numpy(), grid.crs)
        to_yearly = _checked_unit(key, layer, values)
        cautions = []
        if gap_km2 := cells["area_km2"].filter(np.isnan(values)).sum():
            fields = {"file": layer.path.name, "km2": gap_km2, "technology": "pv" if key in SOLAR else "wind"}
            cautions.append(Caution("atlas_gap", fields))
        if key in ("wind_speed", "weibull_a") and side_m > _COARSE_KM * 1000:
            cautions.append(Caution("coarse_atlas", {"file": layer.path.name, "km": side_m / 1000}))
        return cls(values * to_yearly, cautions, block, to_yearly)

    def at(self, latitude: float, longitude: float) -> float:
        """Return the value at a place, or NaN."""
        return (
            float(self._block.at(np.array([longitude]), np.array([latitude]), DEGREES)[0]) * self._to_yearly
        )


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
    if known.max() * factor > _HIGHEST_OVER_USUAL * high:
        raise layer.error(
            f"it holds {known.max():g} among its {quantity}; if that marks a gap, write "
            f'{key} = {{ file = "{layer.path.name}", nodata = {known.max():g} }}'
        )
    return factor
