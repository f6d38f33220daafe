"""Forward costs: Tomorrow's rule on the hours of a coming month, quarter or year of the curve."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from hydix.model.calendar import add_months, hours_between, month_starts
from hydix.model.frames import PRODUCT_MONTHS
from hydix.model.lcoh import HydrogenCost
from hydix.model.levels import Level, contract_name
from hydix.model.parameters import Parameters
from hydix.model.settings import TomorrowSettings
from hydix.model.tomorrow import plan_day

_YEARS_AHEAD = 3


def delivery_periods(cutoff: date) -> list[tuple[date, int]]:
    """List the first day and the months of the next month, the next quarter and the next three years."""
    month = add_months(cutoff.replace(day=1), 1)
    quarter = add_months(month, (1 - month.month) % 3)
    years = [(date(cutoff.year + ahead, 1, 1), 12) for ahead in range(1, _YEARS_AHEAD + 1)]
    return [(month, 1), (quarter, 3), *years]


def pricing_contracts(levels: Sequence[Level], start: date, months: int) -> list[str]:
    """Name the contracts that price a period of a curve; none unless quotes price all of its months."""
    priced_by = {level.month: level.priced_by for level in levels}
    names = []
    for month in month_starts(start, add_months(start, months - 1)):
        if priced_by.get(month) not in [contract_name(product, month) for product in PRODUCT_MONTHS]:
            return []
        names.append(priced_by[month])
    return list(dict.fromkeys(names))


def forward_cost(
    curve: pl.DataFrame, curve_start: date, start: date, months: int, parameters: Parameters, timezone: str
) -> HydrogenCost:
    """Run a period's cheapest hours, as many as give the least operating cost, with upkeep by the day.

    Args:
        curve: The result of `forward_curve`, which must hold the whole period.
        curve_start: The curve's first day.
        start: The period's first day.
        months: Its length.
        parameters: The vintage of costs and technical values.
        timezone: The clock of delivery days.

    Returns:
        The cost per MWh of hydrogen, and the full-load hours in the period.
    """
    hours = hours_between(start, add_months(start, months), timezone)
    prices = curve["price_eur_mwh"].slice(hours_between(curve_start, start, timezone), hours).to_numpy()
    return plan_day(prices, np.full(hours, 60, np.int32), parameters, TomorrowSettings()).cost
