"""A year without a store, run at least cost by a merit order.

In each step, each source and the grid offer some MW at a price. The limits are nested: a step's load lies
within its period's, and that within the year's. So taking the cheapest offer that still fits is optimal.
Offers of one price are taken in equal shares.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model._sourcing.task import Year, YearFlows
from hydix.model.finance import Floats


@dataclass(frozen=True)
class Plane:
    """An affine function of the sizes, by its value at the sizes in hand and its slopes."""

    value: float
    slopes: Mapping[str, float]


@dataclass(frozen=True)
class _Levels:
    """Offers in order, cut into levels of one price, and where there are periods, of one period."""

    order: NDArray[np.intp]
    starts: NDArray[np.intp]
    eur_mwh: Floats

    @classmethod
    def of(
        cls, prices: Floats, order: NDArray[np.intp], numbers: NDArray[np.intp] | None = None
    ) -> "_Levels":
        ascending = prices.take(order)
        is_new = ascending[1:] != ascending[:-1]
        if numbers is not None:
            is_new |= np.diff(numbers[order]) != 0
        starts = np.append(0, np.flatnonzero(is_new) + 1)
        return cls(order, starts, ascending[starts])

    def sums(self, amounts: Floats) -> Floats:
        return np.add.reduceat(amounts.take(self.order), self.starts)


class Ranking:
    """The order of a year's offers. Without a minimum load it holds for any sizes, so a search keeps it."""

    def __init__(self, year: Year, eur_mwh: Floats | None = None) -> None:
        self.year = year
        if eur_mwh is None:
            # A row for each source and one for the grid; a column for each step.
            eur_mwh = np.array(
                [
                    *(year.forgone_eur_mwh(source) + source.fee_eur_mwh for source in year.sources),
                    year.bought_eur_mwh,
                ]
            )
        self.eur_mwh = eur_mwh
        self.finite_eur_mwh = np.where(np.isfinite(eur_mwh), eur_mwh, 0)

    @cached_property
    def by_price(self) -> _Levels:
        """All offers, the cheapest first."""
        return _Levels.of(self.finite_eur_mwh, self.finite_eur_mwh.ravel().argsort())

    @cached_property
    def by_period(self) -> tuple[_Levels, NDArray[np.intp]]:
        """The same within each period, and each level's period."""
        assert self.year.periods is not None
        numbers = np.tile(self.year.periods.numbers, len(self.eur_mwh))
        order = self.by_price.order
        order = order[numbers.astype(np.uint16)[order].argsort(kind="stable")]  # Short integers sort fastest.
        levels = _Levels.of(self.finite_eur_mwh, order, numbers)
        return levels, numbers[order[levels.starts]]


class Offers:
    """The offers that a year's limits leave, for a park of given sizes.

    Args:
        ranking: That of the year.
        sizes: Each generator's MW per MW of nominal load.
        min_load: Below this share of the nominal load, the plant runs for only a part of the step.
    """

    def __init__(self, ranking: Ranking, sizes: Mapping[str, float], min_load: float = 0) -> None:
        self._year = year = ranking.year
        self._eur_mwh = ranking.eur_mwh
        self._generation_mw = [source.generation_mw(sizes) for source in year.sources]
        nominal_mw = np.ones(len(year.bought_eur_mwh))
        self._offered_mw = np.array([*self._generation_mw, nominal_mw]) * np.isfinite(self._eur_mwh)
        cheaper_mw = _sum_of_cheaper(self._eur_mwh, self._offered_mw)
        self._fitting_mw = _between(year.max_load - cheaper_mw, self._offered_mw)
        self._ranking = ranking
        self._amounts_mw = self._fitting_mw
        self._least_mw: Floats | None = None
        if min_load:
            self._add_least_load(min_load, cheaper_mw)
        self._period_eur_mwh = np.full(1, np.inf)
        self._allowed = self._within_periods()
        level_mw = self._ranking.by_price.sums(self._amounts_mw * self._allowed)
        self._levels = self._ranking.by_price.eur_mwh[level_mw > 0]
        self._level_mw = level_mw[level_mw > 0]

    def _add_least_load(self, min_load: float, cheaper_mw: Floats) -> None:
        """Make each step's cheapest MW, up to the minimum load, one further offer at their mean price."""
        prices = self._ranking.finite_eur_mwh
        can_run = self._fitting_mw.sum(axis=0) >= min_load
        self._least_mw = _between(min_load - cheaper_mw, self._fitting_mw) * can_run
        rest_mw = self._fitting_mw * can_run - self._least_mw
        mean_eur_mwh = (self._least_mw * prices).sum(axis=0) / min_load
        # Rounding must not rank the least load after what comes on top of it.
        mean_eur_mwh = np.minimum(mean_eur_mwh, np.where(rest_mw > 0, prices, np.inf).min(axis=0))
        self._ranking = Ranking(self._year, np.vstack([prices, mean_eur_mwh]))
        self._amounts_mw = np.vstack([rest_mw, min_load * can_run])

    def _within_periods(self) -> Floats:
        """Return the share of each offer that its period's generation allows."""
        periods = self._year.periods
        if periods is None:
            return np.ones(1)
        caps_mw = np.bincount(periods.numbers, periods.cover * sum(self._generation_mw))
        levels, numbers = self._ranking.by_period
        level_mw = levels.sums(self._amounts_mw * periods.is_bound)
        earlier_periods_mw = np.append(0, np.bincount(numbers, level_mw).cumsum())[numbers]
        left_mw = caps_mw[numbers] - (level_mw.cumsum() - level_mw - earlier_periods_mw)
        shares = _between(left_mw, level_mw) / np.maximum(level_mw, 1e-300)
        is_cut = left_mw < level_mw
        self._period_eur_mwh = np.full(len(caps_mw), np.inf)
        np.minimum.at(self._period_eur_mwh, numbers[is_cut], levels.eur_mwh[is_cut])
        allowed = np.empty(len(levels.order))
        allowed[levels.order] = shares.repeat(np.diff(levels.starts, append=len(levels.order)))
        return np.where(periods.is_bound, allowed.reshape(self._amounts_mw.shape), 1)

    @cached_property
    def curve(self) -> tuple[Floats, Floats]:
        """Full-load hours from 0 to the most, and what they cost in EUR. It is straight between them."""
        level_hours = self._level_mw * self._year.load_hours
        return np.append(0, level_hours.cumsum()), np.append(0, (level_hours * self._levels).cumsum())

    @property
    def most_hours(self) -> float:
        """The full-load hours that the year can give."""
        return min(float(self.curve[0][-1]), self.volume().value)

    def _margin(self, hours: float) -> tuple[float, float]:
        """Return the price of the last offers that `hours` need, and the share that is taken of them."""
        if not len(self._levels):
            return 0, 0
        ends = self.curve[0]
        last = int(np.clip(ends.searchsorted(hours), 1, len(self._levels)))
        share = (hours - ends[last - 1]) / max(ends[last] - ends[last - 1], 1e-300)
        return float(self._levels[last - 1]), float(np.clip(share, 0, 1))

    def flows(self, hours: float) -> YearFlows:
        """Run the cheapest offers that make `hours`, or all that there are."""
        eur_mwh, share = self._margin(min(hours, self.most_hours))
        prices = self._ranking.finite_eur_mwh
        shares = self._allowed * np.where(prices == eur_mwh, share, prices < eur_mwh)
        taken_mw = shares * self._amounts_mw
        running = (shares * (self._amounts_mw > 0)).max(axis=0)
        if self._least_mw is not None:
            taken_mw = taken_mw[:-1] + shares[-1] * self._least_mw
        none = np.zeros(len(running))
        return YearFlows(list(taken_mw[:-1]), taken_mw[-1], running, none, none, none, none)

    def cost_plane(self, hours: float) -> tuple[Plane, float]:
        """Return a plane below the cost of any sizes and hours, and its slope in the hours.

        It touches at these sizes and `hours`, if they can be reached. Its slopes are the dual prices: a
        MWh is worth the year's margin, but no more than the offers that its period or its step turn away.
        """
        year = self._year
        margin_eur_mwh, _ = self._margin(hours)
        in_period = np.full(len(year.sale_eur_mwh), margin_eur_mwh)
        period_gain = np.zeros(1)
        if periods := year.periods:
            period_eur_mwh = np.minimum(self._period_eur_mwh[periods.numbers], margin_eur_mwh)
            period_gain = (margin_eur_mwh - period_eur_mwh) * periods.cover
            in_period = np.where(periods.is_bound, period_eur_mwh, margin_eur_mwh)
        turned_away = np.where(self._fitting_mw < self._offered_mw, self._eur_mwh, np.inf).min(axis=0)
        offer_gains = (np.minimum(in_period, turned_away) - self._eur_mwh[:-1]).clip(min=0)
        ends, costs_eur = self.curve
        reached = min(hours, float(ends[-1]))
        cost_eur = float(np.interp(reached, ends, costs_eur)) + (hours - reached) * margin_eur_mwh
        return Plane(cost_eur, self._slopes(-(offer_gains + period_gain))), margin_eur_mwh

    def reach(self) -> Plane:
        """Return a plane above the most hours that the steps and periods allow any sizes. It touches here."""
        year = self._year
        has_room = (self._fitting_mw == self._offered_mw).all(axis=0)
        period_gain = np.zeros(1)
        if periods := year.periods:
            is_full = np.isfinite(self._period_eur_mwh)[periods.numbers]
            period_gain = is_full * periods.cover
            has_room &= ~(is_full & periods.is_bound)
        offer_gains = has_room & np.isfinite(self._eur_mwh[:-1])
        return Plane(float(self.curve[0][-1]), self._slopes(offer_gains + period_gain))

    def volume(self) -> Plane:
        """Return the hours that the year's generation covers, where cheap hours make that a limit."""
        periods = self._year.periods
        if periods is None or periods.is_bound.all():
            return Plane(np.inf, {})
        generated_hours = float(np.sum(self._generation_mw)) * self._year.load_hours
        gains = np.full((len(self._generation_mw), len(periods.numbers)), periods.year_cover)
        return Plane(generated_hours * periods.year_cover, self._slopes(gains))

    def _slopes(self, per_mwh: Floats) -> dict[str, float]:
        """Turn the effect of one more MWh of each source in each step into that of one more MW."""
        return {
            name: float(np.einsum("t,t->", profile, effect)) * self._year.load_hours
            for source, effect in zip(self._year.sources, per_mwh, strict=True)
            for name, profile in source.profiles.items()
        }


def _between(values: Floats, most: Floats) -> Floats:
    """Clip to 0 and `most`. This is several times as fast as `np.clip` with an array."""
    return np.minimum(np.maximum(values, 0), most)


def _sum_of_cheaper(eur_mwh: Floats, offered_mw: Floats) -> Floats:
    """Return, for each offer, the MW that come before it in its step. Of equals, the upper row does."""
    cheaper_mw = np.zeros(eur_mwh.shape)
    for row in range(len(eur_mwh)):
        for upper in range(row):
            upper_is_first = eur_mwh[upper] <= eur_mwh[row]
            cheaper_mw[row] += offered_mw[upper] * upper_is_first
            cheaper_mw[upper] += offered_mw[row] * ~upper_is_first
    return cheaper_mw
