"""Prices by operating year, and what the cheapest hours of each year cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats


@dataclass(frozen=True, eq=False)
class YearlyPrices:
    """The prices of each operating year in time order, in steps of equal length. The last year repeats."""

    years: Sequence[Floats]
    step_hours: float
    year_minutes: Sequence[NDArray[np.int64]] = ()
    """Where each step lies in the calendar year; empty for a tariff."""
    periods: int = 1
    """How often the prices run in a year: 365 where they are one day's."""
    basis: str = "standard"
    notes: tuple[str, ...] = ()
    first_day: date | None = None
    """When the first year begins, if the prices are those of the project's own years."""
    step_starts: Sequence[NDArray[np.int64]] = ()
    """Each step's start, in minutes since 1970; empty for a tariff, and for one day's prices."""

    def rows(self, years: int) -> NDArray[np.intp]:
        """Return, for each of so many operating years, the position of its prices in `self.years`."""
        return np.minimum(np.arange(years), len(self.years) - 1)

    @cached_property
    def hours(self) -> Floats:
        """The priced hours of each year."""
        return np.array([len(year) * self.step_hours for year in self.years])

    @cached_property
    def ascending(self) -> list[Floats]:
        """Each year's prices, cheapest first."""
        return [np.sort(year) for year in self.years]

    def bills_eur(self, hours: Floats) -> Floats:
        """Return the cost of 1 MW in the cheapest `hours`, whose last axis holds the operating years."""
        return self._look_up(self._bills, hours) * self.step_hours

    def weighed_bills_eur(self, hours: NDArray[np.intp], weights: Floats) -> Floats:
        """Return `bills_eur` for whole `hours`, summed over the years with `weights`; a row per variant."""
        count = min(weights.shape[1], len(self.years))
        by_row = np.add.reduceat(weights, np.arange(count), axis=1)
        return np.asarray(np.einsum("vhy,vy->vh", self._hourly_bills[hours, :count], by_row))

    def starts(self, hours: Floats) -> tuple[Floats, Floats]:
        """Return how many starts the cheapest `hours` take, and the sum of the prices at those starts."""
        counts, prices = self._starts
        return self._look_up(counts, hours), self._look_up(prices, hours)

    @cached_property
    def _bills(self) -> Floats:
        return _running_sums(self.ascending)

    @cached_property
    def _hourly_bills(self) -> Floats:
        hours = np.minimum(np.arange(HOURS_PER_YEAR + 1.0)[:, np.newaxis], self.hours)
        return self.bills_eur(hours)

    @cached_property
    def _starts(self) -> tuple[Floats, Floats]:
        """Return running sums of the starts and of their prices, as steps are added from the cheapest.

        A step adds a start unless the step before it already runs. It saves one if the step after it does.
        """
        counts = []
        prices = []
        for year in self.years:
            order = year.argsort(kind="stable")
            rank = order.argsort()
            begins = (np.roll(rank, 1) > rank).astype(np.float64)
            joins = (np.roll(rank, -1) < rank).astype(np.float64)
            counts.append((begins - joins)[order])
            prices.append((begins * year - joins * np.roll(year, -1))[order])
        return _running_sums(counts), _running_sums(prices)

    def _look_up(self, sums: Floats, hours: Floats) -> Floats:
        """Read each year's running sum at its `hours`, in a straight line between two steps."""
        steps = hours / self.step_hours
        whole = steps.astype(np.intp)
        place = whole + self.rows(hours.shape[-1]) * sums.shape[1]
        below = sums.take(place)
        return np.asarray(below + (steps - whole) * (sums.take(place + 1) - below))


TARIFF = YearlyPrices([np.ones(1)], HOURS_PER_YEAR)
"""A price of 1 all year, which a tariff multiplies."""


def _running_sums(years: Sequence[Floats]) -> Floats:
    """Return a row for each year: the sum of its first 0, 1, 2, … values, held once they end."""
    padded = np.zeros((len(years), max(map(len, years)) + 2))
    for row, year in zip(padded, years, strict=True):
        row[1 : len(year) + 1] = year
    return padded.cumsum(axis=1)
