"""The cost of wind's and PV's electricity, counted in classes as Povacz and Bhandari (2023) do."""

import numpy as np
import polars as pl

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats, annuity_factor, wacc
from hydix.model.island.costs import unit_costs_eur
from hydix.model.parameters import Parameters
from hydix.studies.sites.study import Study

_CLASS_EUR_MWH = 10
_DEAREST_CLASS_EUR_MWH = 150
_PAPERS_CLASSES = {
    "wind": {40: 0.41728, 50: 0.3188, 60: 0.2579, 70: 0.21658, 80: 0.1867, 90: 0.164, 100: 0.1462},
    "pv": {50: 0.16835, 60: 0.1403, 70: 0.12025, 80: 0.1052, 90: 0.0935},
}
"""For each cost in EUR/MWh, the capacity factor that reaches it with the paper's costs."""
PAPERS_CHEAPEST_EUR_MWH = {name: min(own) for name, own in _PAPERS_CLASSES.items()}
"""The paper's first class, which also holds all that is cheaper."""
DEAREST_EUR_MWH = {f"{name} paper": max(own) for name, own in _PAPERS_CLASSES.items()}
DEAREST_EUR_MWH |= {f"{name} study": _DEAREST_CLASS_EUR_MWH for name in _PAPERS_CLASSES}
"""The last class with an upper end, by technology and costs."""


def electricity_eur_mwh(technology: str, capacity_factors: Floats, parameters: Parameters) -> Floats:
    """Return the levelized cost of a technology's whole output, as Island pays for it; NaN without output."""
    annuity = annuity_factor(wacc(parameters.finance), parameters.electrolyser.life_years)
    output_mwh = np.where(capacity_factors > 0, capacity_factors, np.nan) * HOURS_PER_YEAR
    return np.asarray(unit_costs_eur(parameters)[technology] * annuity / output_mwh)


def classes(cells: pl.DataFrame, study: Study) -> pl.DataFrame:
    """Sum the land in each class, by `region_number`, with the study's costs and with the paper's."""
    parts = []
    for technology, thresholds in _PAPERS_CLASSES.items():
        km2, factor = pl.col(f"{technology}_km2"), pl.col(f"{technology}_capacity_factor")
        own = (pl.col(f"{technology}_eur_mwh") / _CLASS_EUR_MWH).ceil() * _CLASS_EUR_MWH
        limits = {
            "study": pl.when(own <= _DEAREST_CLASS_EUR_MWH).then(own),
            "paper": pl.coalesce(pl.when(factor >= least).then(cost) for cost, least in thresholds.items()),
        }
        mw = km2 * study.keys.land[technology].mw_km2
        parts += [
            cells.filter(km2 > 0, factor.is_not_null())
            .group_by("region_number", up_to_eur_mwh=limit.cast(pl.Float64))
            .agg(
                eligible_km2=km2.sum(),
                capacity_mw=mw.sum(),
                gwh_year=(mw * factor).sum() * HOURS_PER_YEAR / 1000,
            )
            .with_columns(technology=pl.lit(technology), costs=pl.lit(costs))
            for costs, limit in limits.items()
        ]
    return pl.concat(parts)
