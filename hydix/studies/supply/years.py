"""A project's operating years: its weather and its prices in common steps, its ageing and its calendar."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model._sourcing.task import Periods
from hydix.model.calendar import add_months
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.renewable import Regulation
from hydix.studies.costing.equipment import Equipment, park_equipment
from hydix.studies.costing.life import horizon_years, plant_of
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import price_scales
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.timeline import DAY_MINUTES, LEAP_DAY_MINUTE
from hydix.studies.supply.yields import Minutes, YieldProfiles

_MONTHS = 12


def operation_start(scenario: Scenario, prices: YearlyPrices | None) -> date | None:
    """Return the first day of operation, if the curve, `operation.start_year` or the `date` tells it."""
    if prices and prices.first_day:
        return prices.first_day
    if scenario.operation.start_year:
        return date(scenario.operation.start_year, 1, 1)
    if scenario.date:
        return add_months(scenario.date.replace(day=1), 1 + _MONTHS * scenario.finance.construction_years)
    return None


def calendar_years(start: date, year: int) -> NDArray[np.intp]:
    """Return the calendar year of January to December of an operating `year`, counted from 0."""
    return start.year + year + (np.arange(1, _MONTHS + 1) < start.month)


class Steps:
    """The profiles' steps, split where the prices' are shorter. Variants of a scenario share them."""

    def __init__(self, weather: YieldProfiles, prices: YearlyPrices | None) -> None:
        self._profile_minutes = weather.year_minutes
        self._prices = prices
        price_minutes = round(prices.step_hours * 60) if prices else weather.step_minutes
        self.minutes = int(np.gcd(weather.step_minutes, price_minutes))
        self.split = weather.step_minutes // self.minutes
        self.count = weather.steps * self.split
        self._aligned: dict[int, Floats] = {}
        self._orders: dict[int, tuple[NDArray[np.intp], Floats]] = {}
        self._settled: dict[int, tuple[Floats, Floats]] = {}
        self._months: dict[str, NDArray[np.intp]] = {}

    @cached_property
    def year_minutes(self) -> Minutes:
        """Where each step lies in the calendar year."""
        assert self._profile_minutes is not None
        return (self._profile_minutes[:, np.newaxis] + np.arange(self.split) * self.minutes).ravel()

    def months(self, timezone: str) -> NDArray[np.intp]:
        """Return each step's month on a clock, from 0 for January."""
        if timezone not in self._months:
            minutes = self.year_minutes
            is_leap = (minutes // DAY_MINUTES == LEAP_DAY_MINUTE // DAY_MINUTES).any()
            elapsed = minutes if is_leap else minutes - DAY_MINUTES * (minutes >= LEAP_DAY_MINUTE)
            new_year = np.datetime64("2024-01-01" if is_leap else "2023-01-01", "ms")
            starts = pl.Series(new_year + elapsed.astype("timedelta64[m]")).dt.replace_time_zone("UTC")
            self._months[timezone] = (
                starts.dt.convert_time_zone(timezone).dt.month().to_numpy().astype(np.intp) - 1
            )
        return self._months[timezone]

    def prices(self, row: int) -> Floats:
        """Return each step's price in one year of prices: that of the same date and time, or NaN."""
        prices = self._prices
        assert prices is not None
        if row not in self._aligned:
            calendar = np.ones(1)
            places = np.zeros(self.count, dtype=np.int64)
            if prices.year_minutes:
                step = round(prices.step_hours * 60)
                calendar = np.full(366 * DAY_MINUTES // step, np.nan)
                places = self.year_minutes // step
                calendar[prices.year_minutes[row] // step] = prices.years[row]
                leap = LEAP_DAY_MINUTE // step
                day = DAY_MINUTES // step
                if np.isnan(calendar[leap : leap + day]).all():  # 29 February takes the 28th's prices.
                    calendar[leap : leap + day] = calendar[leap - day : leap]
            self._aligned[row] = calendar[places]
        return self._aligned[row]

    def settled_prices(self, row: int) -> tuple[Floats, Floats]:
        """Return a year's prices with zero for none, and those with zero for a negative one too."""
        if row not in self._settled:
            self._settled[row] = np.nan_to_num(self.prices(row)), np.fmax(self.prices(row), 0)
        return self._settled[row]

    def by_price(self, row: int) -> tuple[NDArray[np.intp], Floats]:
        """Return the steps that have a price in that year, the cheapest first, and their prices."""
        if row not in self._orders:
            prices = self.prices(row)
            order = prices.argsort(kind="stable")[: np.count_nonzero(~np.isnan(prices))]
            self._orders[row] = order, prices[order]
        return self._orders[row]


class ProjectYears:
    """What a plant with a park or a store meets in each operating year. Years count from 0."""

    def __init__(
        self, scenario: Scenario, weather: YieldProfiles, prices: YearlyPrices | None, steps: Steps
    ) -> None:
        self.scenario = scenario
        self.weather = weather
        self.prices = prices
        self.steps = steps
        self.plant = plant_of(scenario)
        self.count = horizon_years(scenario)
        self.step_hours = weather.year_hours / steps.count
        """The hours of a year that each step stands for."""
        self.load_hours = self.step_hours * self.plant.availability
        """The hours of it in which the plant works."""
        self.equipment: Mapping[str, Equipment] = park_equipment(scenario, weather.yields_mwh)
        ages = scenario.park.ageing_lowers_output
        left = [unit.ageing(self.count) if ages else np.ones(self.count) for unit in self.equipment.values()]
        self.ageing: list[tuple[float, ...]] = [tuple(year) for year in np.array(left).T.tolist()]
        """For each year, the share of its yield that each component has left."""
        self._scales = price_scales(scenario.grid, self.count) if scenario.grid else np.ones(self.count)
        self._shift_eur_mwh = scenario.grid.price_shift_eur_mwh if scenario.grid else 0

    def left(self, year: int) -> dict[str, float]:
        """Return a year's `ageing` by component."""
        return dict(zip(self.equipment, self.ageing[year], strict=True))

    def price_key(self, year: int) -> tuple[int, float]:
        """Return which year's prices apply, and what multiplies them."""
        row = min(year, len(self.prices.years) - 1) if self.prices else 0
        return row, float(self._scales[year])

    def sales_growth(self, year: int) -> float:
        """Return what multiplies `park.surplus_eur_mwh`, or 1 if there is none."""
        return (1 + self.scenario.sales.escalation) ** year if self.scenario.park.surplus_eur_mwh else 1

    def prices_eur_mwh(self, year: int) -> Floats:
        """Return the price of each step, or NaN where there is none."""
        row, scale = self.price_key(year)
        return self.steps.prices(row) * scale + self._shift_eur_mwh

    def worth_eur_h(self, year: int, bought_mw: Floats, sold_mw: Floats) -> tuple[float, float]:
        """Return the sums over a year's steps of what power costs to buy, and what it earns if sold."""
        row, scale = self.price_key(year)
        paid, earned = self.steps.settled_prices(row)
        if self._shift_eur_mwh or scale < 0:
            paid = np.nan_to_num(self.prices_eur_mwh(year))
            earned, scale = np.maximum(paid, 0), 1
        return scale * float(np.einsum("t,t->", bought_mw, paid)), scale * float(
            np.einsum("t,t->", sold_mw, earned)
        )

    def by_price(self, year: int) -> tuple[NDArray[np.intp], Floats]:
        """Return the steps in which power may be bought, the cheapest first, and their prices."""
        row, scale = self.price_key(year)
        order, ascending = self.steps.by_price(row)
        ascending = ascending * scale + self._shift_eur_mwh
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
            return (self._rule == "hour",) * _MONTHS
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
            numbers=np.where(is_hourly, _MONTHS + hours, self.months),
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
