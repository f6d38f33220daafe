"""Index values from cases, in memory and with no store: for audits, what-if work and library users."""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.curve import forward_curve
from hydix.model.finance import Floats
from hydix.model.island import Park, size_park
from hydix.model.lcoh import HydrogenCost
from hydix.model.levels import monthly_levels
from hydix.model.market import MARKET_INDICES, market_cost, market_schedule
from hydix.model.tomorrow import DayPlan, plan_day
from hydix.pipeline.engine.case import Cases, IslandCase, MarketCase, TomorrowCase


def price_arrays(case: TomorrowCase) -> tuple[Floats, NDArray[np.int32]]:
    """Return a day's prices in EUR/MWh and its intervals' minutes."""
    return case.prices["price_eur_mwh"].to_numpy(), case.prices["minutes"].to_numpy()


def day_plan(case: TomorrowCase) -> DayPlan:
    """Return Tomorrow's schedule and cost."""
    return plan_day(*price_arrays(case), case.parameters, case.settings.tomorrow)


def market_costs(case: MarketCase) -> dict[str, HydrogenCost]:
    """Return Market Fix and Market Opt."""
    years = case.parameters.electrolyser.life_years
    levels = monthly_levels(case.quotes.quotes, case.day, years, case.settings)
    curve = forward_curve(levels, case.history, case.settings)
    schedule = market_schedule(curve, case.parameters, case.settings.market)
    return {name: market_cost(schedule, name, case.parameters) for name in MARKET_INDICES}


def profile_arrays(profiles: pl.DataFrame) -> dict[str, Floats]:
    """Split hourly profiles into one array for each technology."""
    parts = profiles.partition_by("technology", as_dict=True)
    return {str(technology): rows["output_per_unit"].to_numpy() for (technology,), rows in parts.items()}


def island_park(case: IslandCase) -> Park:
    """Return Island's park and cost."""
    return size_park(profile_arrays(case.profiles), 1.0, case.parameters, case.settings.island)


def index_cost(cases: Cases, index_name: str, day: date) -> HydrogenCost:
    """Return one index value, or raise `MissingDataError`."""
    if index_name == "tomorrow":
        return day_plan(cases.tomorrow(day)).cost
    if index_name == "island":
        return island_park(cases.island(day)).cost
    return market_costs(cases.market(day))[index_name]
