"""A plant that takes its park's power first, then the grid's, and sells the surplus."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from hydix.model.finance import Floats
from hydix.model.storage import BATTERY_ENERGY, BATTERY_POWER, Storage
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.run import HOURS_TOLERANCE, Flows, Run
from hydix.studies.supply.sourcing import sale_eur_mwh
from hydix.studies.supply.years import ProjectYears

_BLOCK = 128


def storage_of(scenario: Scenario) -> Storage | None:
    """Return how the battery behaves, if there is one."""
    if (battery := scenario.battery) is None:
        return None
    return Storage(
        battery.charge_efficiency, battery.discharge_efficiency, battery.min_charge, battery.max_charge
    )


class _Offer(NamedTuple):
    """What a park of one age has for the plant, in MW in each step."""

    generation: Floats
    available: Floats
    """The generation, less what the battery takes and plus what it gives."""
    usable: Floats
    """What the plant can take of that without the grid."""
    weak: Floats
    """What lies below its minimum load."""
    headroom: Floats
    """What `usable` lacks of the nominal load."""
    running: Floats
    """1 where anything is usable, and else 0."""
    hours: float
    """The full-load hours of `usable`, before ramps."""


class ParkRun(Run):
    """Own power first. A battery stores all surplus, and covers every shortfall."""

    def __init__(self, years: ProjectYears, sizes: Mapping[str, float]) -> None:
        super().__init__(years, sizes)
        self._offers: dict[tuple[float, ...], _Offer] = {}

    def kind(self, year: int) -> Hashable:
        """Prices that are only scaled keep their order, but not their place under a ceiling or zero."""
        scenario = self.years.scenario
        if self.years.premiums:
            return self.years.ageing[year], self.years.money_key(year)
        row, scale = self.years.price_key(year)
        shifts = scenario.grid and scenario.grid.price_shift_eur_mwh
        level_counts = shifts or scenario.operation.price_ceiling_eur_mwh is not None
        return self.years.ageing[year], row, scale if level_counts else 1

    def own_hours(self) -> float:
        """Return the full-load hours that the park can supply in the first year."""
        own = self._offer(0).usable
        return self.hours(own * self.after_ramps(own))

    def flows(self, year: int, hours: float | None) -> Flows:
        """Take the park's power, and buy the cheapest steps for the rest."""
        offer = self._offer(year)
        own = offer.usable
        bought = np.zeros(len(own))
        running = offer.running
        missing_hours = np.inf if hours is None else hours - offer.hours
        if self.years.scenario.buys and missing_hours > 0:
            share = self._topped_up(year, missing_hours)
            bought = share * offer.headroom
            running = np.maximum(running, share)
            # Once the grid lifts the plant above its least load, weak output is of use too.
            if self.years.plant.min_load:
                own = own + share * offer.weak
                bought -= share * offer.weak
        elif hours is not None and self._has_dearer_steps(own, hours):
            running = self._cheapest_own(year, own, hours)
            own = own * running
        if self.years.plant.ramp_per_second:
            kept = self.after_ramps(own + bought)
            own = own * kept
            bought = bought * kept
        reached = self.hours(own) + self.hours(bought)
        if hours is not None and reached > max(hours - HOURS_TOLERANCE, 0) and abs(hours - reached) > 1e-9:
            own, bought, running = (part * (hours / reached) for part in (own, bought, running))
        return Flows(offer.generation, own, bought, np.maximum(offer.available - own, 0), running)

    def cost_curve(self, year: int) -> tuple[Floats, Floats] | None:
        """The park's own hours count as one piece, as no search for the best hours goes below them."""
        years = self.years
        scenario = years.scenario
        if years.premiums or not (years.plant.is_flexible and scenario.grid and scenario.buys):
            return None
        offer = self._offer(year)
        sale = sale_eur_mwh(years, year)
        order, prices_eur_mwh = years.by_price(year)
        loads_mw, costs_eur_h = np.zeros((2, len(order) + 2))
        loads_mw[1] = offer.usable.sum()
        loads_mw[2:] = offer.headroom[order]
        outage_share = 1 / years.plant.availability - 1
        sold_mw = offer.available + outage_share * offer.generation if outage_share else offer.available
        costs_eur_h[0] = -np.einsum("t,t->", sold_mw, sale)
        costs_eur_h[1] = np.einsum("t,t->", offer.usable, sale) + scenario.park.levy_eur_mwh * loads_mw[1]
        costs_eur_h[2:] = loads_mw[2:] * (
            prices_eur_mwh + scenario.grid.fee_eur_mwh + scenario.grid.levy_eur_mwh
        )
        hours = loads_mw.cumsum() * (years.load_hours / years.plant.input_mw)
        return hours, costs_eur_h.cumsum() * years.load_hours

    def _offer(self, year: int) -> _Offer:
        years = self.years
        if (ageing := years.ageing[year]) not in self._offers:
            plant = years.plant
            most_mw = plant.input_mw * plant.max_load
            sizes = {name: self.sizes[name] * left for name, left in years.left(year).items()}
            generation = np.asarray(
                sum(sizes[name] * output for name, output in years.weather.profiles.items())
            )
            offered = np.minimum(generation, most_mw)
            available = generation
            if sizes.get(BATTERY_POWER) and sizes.get(BATTERY_ENERGY):
                solver = years.weather.solver(storage_of(years.scenario))
                operation = solver.operate({name: size / most_mw for name, size in sizes.items()})
                available = generation - offered + (operation.load_mw - operation.charge_mw) * most_mw
                offered = operation.load_mw * most_mw
            least_mw = 0 if years.weather.is_stated else plant.min_load * plant.input_mw
            usable = offered * (offered >= least_mw)
            headroom = np.maximum(plant.input_mw - usable, 0)
            parts = [generation, available, usable, offered - usable, headroom, np.sign(usable)]
            if years.steps.split > 1:
                parts = [part.repeat(years.steps.split) for part in parts]
            generation, available, usable, weak, headroom, running = parts
            self._offers[ageing] = _Offer(
                generation, available, usable, weak, headroom, running, self.hours(usable)
            )
        return self._offers[ageing]

    def _topped_up(self, year: int, hours: float) -> Floats:
        """Return the share of each step in which the grid fills the plant up, to gain `hours`."""
        years = self.years
        headroom_mw = self._offer(year).headroom
        order, prices = years.by_price(year)
        wanted_mw = hours * years.plant.input_mw / years.load_hours
        # Sums of blocks find the last step that is needed several times as fast as a running sum of all.
        gains_mw = headroom_mw.take(order)
        blocks_mw = (
            np.add.reduceat(gains_mw, np.arange(0, len(order), _BLOCK)).cumsum() if len(order) else gains_mw
        )
        block = int(blocks_mw.searchsorted(wanted_mw))
        share = np.zeros(len(headroom_mw))
        if block == len(blocks_mw):
            share[order] = 1
            return share
        within_mw = gains_mw[block * _BLOCK : (block + 1) * _BLOCK].cumsum() + (
            blocks_mw[block - 1] if block else 0
        )
        last = block * _BLOCK + min(int(within_mw.searchsorted(wanted_mw)), len(within_mw) - 1)
        # Of the steps at the last price that is needed, first those in which least is missing.
        first, end = (int(prices.searchsorted(prices[last], side)) for side in ("left", "right"))
        tied = order[first:end]
        new = self._offer(0)
        tied = tied[np.argsort(-(new.usable[tied] + new.weak[tied]), kind="stable")]
        tied_mw = headroom_mw[tied]
        still_wanted_mw = wanted_mw - gains_mw[:first].sum() - tied_mw.cumsum() + tied_mw
        share[order[:first]] = 1
        share[tied] = np.minimum(np.maximum(still_wanted_mw, 0), tied_mw) / np.maximum(tied_mw, 1e-300)
        return share

    def _has_dearer_steps(self, own_mw: Floats, hours: float) -> bool:
        """Say whether the park makes more than `hours` of power, which would sell at differing prices."""
        years = self.years
        has_market = years.scenario.park.surplus_at_market and years.prices and years.prices.year_minutes
        return bool(has_market) and self.hours(own_mw * self.after_ramps(own_mw)) > hours + HOURS_TOLERANCE

    def _cheapest_own(self, year: int, own_mw: Floats, hours: float) -> Floats:
        """Return the share of each step to run, where its power would sell for least. Equals share alike."""
        forgone_eur_mwh = sale_eur_mwh(self.years, year)
        if premiums := self.years.premiums:
            supported_mw, _ = premiums.taken_mw(year, self._offer(year).generation, own_mw)
            share = supported_mw / np.maximum(own_mw, 1e-300)
            forgone_eur_mwh = forgone_eur_mwh * (1 - share) + premiums.year(year).forgone_eur_mwh * share
        _, levels = np.unique(forgone_eur_mwh, return_inverse=True)
        level_hours = np.bincount(levels, own_mw) * self.years.load_hours / self.years.plant.input_mw
        wanted_hours = np.clip(hours - level_hours.cumsum() + level_hours, 0, level_hours)
        return np.asarray((wanted_hours / np.maximum(level_hours, 1e-300))[levels] * (own_mw > 0))
