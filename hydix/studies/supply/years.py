"""A project's operating years as its electrolyser meets them: what it pays, its calendar and its matching."""

from collections.abc import Hashable
from datetime import date

import numpy as np
from numpy.typing import NDArray

from hydix.model._sourcing.task import Periods
from hydix.model.calendar import add_months
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.renewable import Regulation
from hydix.studies.costing.life import plant_of
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.park_years import ParkYears
from hydix.studies.supply.premium import Premiums
from hydix.studies.supply.timeline import MONTHS
from hydix.studies.supply.yields import Minutes


def operation_start(scenario: Scenario, prices: YearlyPrices | None) -> date | None:
    """Return the first day of operation, if the curve, `operation.start_year` or the `date` tells it."""
    if prices and prices.first_day:
        return prices.first_day
    if scenario.operation.start_year:
        return date(scenario.operation.start_year, 1, 1)
    if scenario.date:
        return add_months(scenario.date.replace(day=1), 1 + MONTHS * scenario.finance.construction_years)
    return None


def calendar_years(start: date, year: int) -> NDArray[np.intp]:
    """Return the calendar year of January to December of an operating `year`, counted from 0."""
    return start.year + year + (np.arange(1, MONTHS + 1) < start.month)


class ProjectYears(ParkYears):
    """What a plant with a park or a store meets in each operating year.

    Args:
        park: The park's years, as many as the plant can last.
        premiums: Those of a supported generator that sells on the market.
    """

    def __init__(self, park: ParkYears, premiums: Premiums | None) -> None:
        super().__init__(park.scenario, park.weather, park.prices, park.steps, park.equipment, park.count)
        self.premiums = premiums
        self.plant = plant_of(self.scenario)
        self.load_hours = self.step_hours * self.plant.availability
        """The hours of each step in which the plant works."""

    def sales_growth(self, year: int) -> float:
        """Return what multiplies `park.surplus_eur_mwh`, or 1 if there is none."""
        return (1 + self.scenario.sales.escalation) ** year if self.scenario.park.surplus_eur_mwh else 1

    def money_key(self, year: int) -> Hashable:
        """Return what sets apart the prices at which a year buys and sells."""
        return self.price_key(year), self.sales_growth(year), self.premiums and self.premiums.kind(year)

    def worth_eur_h(self, year: int, bought_mw: Floats, sold_mw: Floats) -> tuple[float, float]:
        """Return the sums over a year's steps of what power costs to buy, and what it earns if sold."""
        row, scale = self.price_key(year)
        paid, earned = self.steps.settled_prices(row)
        if self.shift_eur_mwh or scale < 0:
            paid = np.nan_to_num(self.prices_eur_mwh(year))
            earned, scale = np.maximum(paid, 0), 1
        return scale * float(np.einsum("t,t->", bought_mw, paid)), scale * float(
            np.einsum("t,t->", sold_mw, earned)
        )

    def by_price(self, year: int) -> tuple[NDArray[np.intp], Floats]:
        """Return the steps in which power may be bought, the cheapest first, and their prices."""
        row, scale = self.price_key(year)
        order, ascending = self.steps.by_price(row)
        ascending = ascending * scale + self.shift_eur_mwh
        ceiling = self.scenario.operation.price_ceiling_eur_mwh
        count = len(order) if ceiling is None else int(ascending.searchsorted(ceiling, "right"))
        return order[:count], ascending[:count]


class MatchingRule:
    """Within which periods the load is matched, year by year.

    Args:
        years: The project's years.
        rule: `month`, `hour`, or `law` for the one and then the other.
        regulation: The day of that change, and the limits of a cheap hour.
        timezone: The clock of the months.
    """

    def __init__(self, years: ProjectYears, rule: str, regulation: Regulation, timezone: str) -> None:
        self._years = years
        self._rule = rule
        self._regulation = regulation
        self.months = years.steps.months(timezone)
        self._start = operation_start(years.scenario, years.prices)
        if rule == "law" and self._start is None:
            raise InputError(
                'operation.matching = "law" depends on the calendar; add operation.start_year, '
                'or use grid.prices = "forward_curve".'
            )

    def hourly_months(self, year: int) -> tuple[bool, ...]:
        """Say for January to December of an operating year whether the load is matched by the hour."""
        if self._rule != "law":
            return (self._rule == "hour",) * MONTHS
        assert self._start is not None
        numbers = calendar_years(self._start, year).tolist()
        change = self._regulation.hourly_matching_from
        return tuple(date(number, month, 1) >= change for month, number in enumerate(numbers, start=1))

    def is_hourly(self, year: int) -> NDArray[np.bool_]:
        """Say the same for each step."""
        return np.array(self.hourly_months(year))[self.months]

    def name(self, year: int) -> str:
        """Return `month` or `hour`, or `month, then hour` for the year of the change."""
        hourly = self.hourly_months(year)
        return "hour" if all(hourly) else "month, then hour" if any(hourly) else "month"

    def periods(self, year: int) -> Periods:
        """Return a year's periods. Months come first in their numbers, and then the hours."""
        hours = self._years.steps.year_minutes // 60
        is_hourly = self.is_hourly(year)
        over_outages = 1 / self._years.plant.availability
        return Periods(
            numbers=np.where(is_hourly, MONTHS + hours, self.months),
            is_bound=~self._is_cheap(year, hours),
            cover=np.where(is_hourly, 1, over_outages),
            year_cover=over_outages,
        )

    def _is_cheap(self, year: int, hours: Minutes) -> NDArray[np.bool_]:
        operation = self._years.scenario.operation
        if not operation.cheap_hours:
            return np.zeros(len(hours), dtype=np.bool_)
        rules = self._regulation
        sums = np.bincount(hours, self._years.prices_eur_mwh(year))
        means = (sums[hours] / np.bincount(hours)[hours]).round(9)
        is_cheap = means <= rules.cheap_hour_eur_mwh
        if operation.allowance_eur_t is not None:
            is_cheap |= means < rules.cheap_hour_allowance_factor * operation.allowance_eur_t
        return np.asarray(is_cheap)
