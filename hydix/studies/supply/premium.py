"""A supported generator on the market: its premium in each step, and what its power then earns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.support import market_premium_eur_mwh, opportunity_cost_eur_mwh
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.studies.costing.award import Award
from hydix.studies.costing.life import Supply
from hydix.studies.supply.park_years import ParkYears
from hydix.studies.supply.reference import References, suspended_steps
from hydix.studies.supply.timeline import MONTHS

FORGONE = "forgone"
"""The line of what feeding in would have earned."""


@dataclass(frozen=True, eq=False)
class PremiumYear:
    """One operating year. The first two arrays hold January to December, and the others each step."""

    references_eur_mwh: Floats
    monthly_eur_mwh: Floats
    """The premium; negative where the plant pays back."""
    is_suspended: Floats
    premium_eur_mwh: Floats
    price_eur_mwh: Floats
    """Zero where there is none."""
    is_sold: Floats
    """1 where price and premium come to zero or more. Elsewhere, what the plant leaves is curtailed."""
    is_sold_unpaid: Floats
    """The same for output above the contracted capacity, which has no premium."""
    forgone_eur_mwh: Floats
    """What the park does not earn on a MWh that goes to the electrolyser."""


@dataclass(frozen=True, eq=False)
class Settlement:
    """What the supported generator's output does in each step of a year."""

    fed_in_mwh: Floats
    """It includes what the electrolyser takes through the grid."""
    sales_eur: Floats
    """On the market, for what the electrolyser does not take."""
    premium_eur: Floats
    above_plain_sales_eur: float
    """What the year's sales exceed those of an unsupported plant by, which never sells at a loss."""


class Premiums:
    """The premium of each year. Under a grant it is always zero.

    Args:
        years: The park's years, which must have prices.
        award: The generator's support.
        references: The reference prices; with None, the generator's own output weighs them.
    """

    def __init__(self, years: ParkYears, award: Award, references: References | None) -> None:
        self._years = years
        self.award = award
        self._references = references
        self.is_through_grid = award.name in years.scenario.through_grid
        self.months = years.steps.months(AUCTION_TIMEZONE)
        components = award.components(years.equipment)
        self.sizes = {name: unit.size or 0.0 for name, unit in components.items()}
        name, unit = next(iter(components.items()))
        left = np.array([years.left(year)[name] for year in range(years.count)])
        self.values_eur_mwh = award.values_eur_mwh(unit, left)
        self._built: dict[Hashable, PremiumYear] = {}

    def kind(self, year: int) -> Hashable:
        """Return what sets a year's premiums apart."""
        return self._years.price_key(year), float(self.values_eur_mwh[year])

    def output_mw(self, year: int) -> Floats:
        """Return the generator's output in each step."""
        return self._years.generation_mw(year, self.sizes)

    def eligible_share(self, year: int) -> Floats:
        """Return the share of each step's output that lies within the contracted capacity."""
        contracted_mw = self.award.support.contracted_mw
        if contracted_mw is None:
            return np.ones(1)
        output_mw = self.output_mw(year)
        if self._years.weather.starts is None and output_mw.min() == output_mw.max():
            # A yield that is merely spread evenly is taken to come at full load.
            return np.full(1, contracted_mw / sum(self.sizes.values()))
        return contracted_mw / np.maximum(output_mw, contracted_mw)

    def _split_output_mw(self, year: int) -> tuple[Floats, Floats]:
        """Return the output within the contracted capacity, and that above it."""
        output_mw = self.output_mw(year)
        eligible_mw = output_mw * self.eligible_share(year)
        return eligible_mw, output_mw - eligible_mw

    def year(self, year: int) -> PremiumYear:
        """Return the premium of an operating year, counted from 0."""
        if (kind := self.kind(year)) not in self._built:
            self._built[kind] = self._year(year)
        return self._built[kind]

    def suspended_hours(self, year: int) -> Floats:
        """Return the hours of each step in which a long run of negative prices suspends the premium."""
        return self.year(year).is_suspended * (self._years.steps.minutes / 60 * (year < self.award.years))

    def monthly_eur_mwh(self, year: int, references_eur_mwh: Floats, payback: str) -> Floats:
        """Return a year's premiums at these reference prices, under one reading of the payback."""
        award = self.award
        if not (value_eur_mwh := float(self.values_eur_mwh[year])):
            return np.zeros(MONTHS)
        return market_premium_eur_mwh(
            award.rules, value_eur_mwh, references_eur_mwh, award.name, award.plant_mw, payback
        )

    def _year(self, year: int) -> PremiumYear:
        years = self._years
        assert years.prices is not None
        row, scale = years.price_key(year)
        prices = years.prices_eur_mwh(year)
        has_price = ~np.isnan(prices)
        prices = np.where(has_price, prices, 0)
        if self._references is None:
            references = self._own_references(prices, has_price)
        else:
            references = self._references.eur_mwh[row] * scale + years.shift_eur_mwh
        monthly = self.monthly_eur_mwh(year, references, self.award.support.payback)
        suspended = suspended_steps(self.award.rules, years.prices, row, scale, years.shift_eur_mwh)
        is_suspended = years.steps.aligned(row, suspended) == 1
        premium = np.where(is_suspended, monthly.clip(max=0)[self.months], monthly[self.months]) * has_price
        if self.is_through_grid:  # The park keeps the premium, so this is the direct line's figure less that.
            forgone = np.maximum(prices, -premium)
        else:
            forgone = opportunity_cost_eur_mwh(prices, premium)
        return PremiumYear(
            references_eur_mwh=references,
            monthly_eur_mwh=monthly,
            is_suspended=is_suspended * 1.0,
            premium_eur_mwh=premium,
            price_eur_mwh=prices,
            is_sold=has_price * (prices + premium >= 0) * 1.0,
            is_sold_unpaid=has_price * (prices >= 0) * 1.0,
            forgone_eur_mwh=forgone,
        )

    def _own_references(self, prices_eur_mwh: Floats, has_price: NDArray[np.bool_]) -> Floats:
        """Weigh by the generator's own output. A month without any takes the plain mean."""
        output_mw = self.output_mw(0) * has_price
        has_output = np.bincount(self.months, output_mw, MONTHS) > 0
        weights = np.where(has_output[self.months], output_mw, has_price)
        weighted = np.bincount(self.months, weights * prices_eur_mwh, MONTHS)
        return np.asarray(weighted / np.bincount(self.months, weights, MONTHS))

    def taken_mw(self, year: int, offered_mw: Floats, taken_mw: Floats) -> tuple[Floats, Floats]:
        """Split what is taken from the generators on one route. The power that forgoes less goes first.

        Args:
            year: The operating year.
            offered_mw: What those generators make in each step, the supported one included.
            taken_mw: What is taken of that.

        Returns:
            What is taken of the supported generator's output within its contracted capacity, and above it.
        """
        eligible_mw, excess_mw = self._split_output_mw(year)
        premiums = self.year(year)
        goes_last = premiums.forgone_eur_mwh > premiums.price_eur_mwh.clip(min=0)
        within_mw = np.clip(taken_mw - goes_last * (offered_mw - eligible_mw), 0, eligible_mw)
        return within_mw, np.clip(taken_mw - within_mw, 0, excess_mw)

    def settle(self, year: int, within_mw: Floats | float = 0, above_mw: Floats | float = 0) -> Settlement:
        """Sell a year's output, of which the electrolyser takes the two parts that `taken_mw` returns."""
        premiums = self.year(year)
        hours = self._years.step_hours
        eligible_mw, excess_mw = self._split_output_mw(year)
        left_mw = eligible_mw - within_mw
        sold_mw = left_mw * premiums.is_sold
        unpaid_mw = (excess_mw - above_mw) * premiums.is_sold_unpaid
        paid_mw = sold_mw + within_mw * self.is_through_grid
        gain_eur_h = sold_mw * premiums.price_eur_mwh - left_mw * premiums.price_eur_mwh.clip(min=0)
        return Settlement(
            fed_in_mwh=(paid_mw + unpaid_mw + above_mw * self.is_through_grid) * hours,
            sales_eur=(sold_mw + unpaid_mw) * premiums.price_eur_mwh * hours,
            premium_eur=paid_mw * premiums.premium_eur_mwh * hours,
            above_plain_sales_eur=float(gain_eur_h.sum()) * hours,
        )

    def feed_in_eur(self, year: int, sizes: Mapping[str, float]) -> float:
        """Return what generators of these `sizes`, the supported one among them, earn by selling all."""
        whole = self.settle(year)
        output_mwh = self._years.generation_mw(year, sizes) * self._years.step_hours
        plain_eur = float(np.einsum("t,t->", output_mwh, self.year(year).price_eur_mwh.clip(min=0)))
        return plain_eur + whole.above_plain_sales_eur + float(whole.premium_eur.sum())

    @cached_property
    def standing(self) -> dict[str, float]:
        """The sizes of the generators that would stand without an electrolyser: own ones of a stated size."""
        return {
            name: unit.size
            for name, unit in self._years.equipment.items()
            if unit.generator and unit.generator.ppa_eur_mwh is None and unit.size is not None
        }

    @cached_property
    def standing_sales_eur(self) -> Floats:
        """What those earn in each year by selling all."""
        kinds = [(ageing, self.kind(year)) for year, ageing in enumerate(self._years.ageing)]
        by_kind = {kind: self.feed_in_eur(kinds.index(kind), self.standing) for kind in set(kinds)}
        return np.array([by_kind[kind] for kind in kinds])

    def against_feeding_in(self, supply: Supply) -> Supply:
        """Charge a plant all that the standing generators could earn, in place of what they cost."""
        others = {name: part for name, part in supply.park.items() if name not in self.standing}
        return replace(supply, park=others, costs_eur={**supply.costs_eur, FORGONE: self.standing_sales_eur})
