"""What every way of running a plant on a park or a store shares: its flows, and the bills that follow."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from hydix.model.finance import Floats
from hydix.studies.costing.equipment import table_of
from hydix.studies.costing.ledger import MARKET_PREMIUM, sales_index
from hydix.studies.costing.life import Supply
from hydix.studies.supply.grid import purchase_costs
from hydix.studies.supply.premium import Settlement
from hydix.studies.supply.years import ProjectYears

HOURS_TOLERANCE = 1e-4
"""A solver may miss its target by rounding."""

Hours = float | Floats | None
"""The full-load hours to run: in every year, or in each year; or None for all that the rule allows."""


@dataclass(frozen=True)
class Flows:
    """One year's mean power in each step, in MW, while the plant works."""

    generation: Floats
    own: Floats
    """What the plant takes from the park and its battery."""
    bought: Floats
    surplus: Floats
    running: Floats
    """The share of each step in which the plant runs."""
    contracted: Floats | None = None
    """The part of `own` that comes through the grid."""


class Run(ABC):
    """A way to run a plant on components of given `sizes`, in MW or MWh."""

    def __init__(self, years: ProjectYears, sizes: Mapping[str, float]) -> None:
        self.years = years
        self.sizes = {name: sizes.get(name, 0.0) for name in years.equipment}
        self.park = {name: (unit, self.sizes[name]) for name, unit in years.equipment.items()}

    @abstractmethod
    def flows(self, year: int, hours: float | None) -> Flows:
        """Run `hours` in one `year` as far as there is power, the cheapest first; with None, all there is."""

    @abstractmethod
    def kind(self, year: int) -> Hashable:
        """Return what sets a year's flows apart. Years of one kind are run once."""

    def cost_curve(self, year: int) -> tuple[Floats, Floats] | None:
        """Return rising full-load hours and what power then costs in EUR net of sales, if that is quick."""
        return None

    def hours(self, power_mw: Floats) -> float:
        """Return the full-load hours that a year of `power_mw` makes."""
        return float(power_mw.sum()) * self.years.load_hours / self.years.plant.input_mw

    def after_ramps(self, load_mw: Floats) -> Floats:
        """Return the share of each step's load that is left once the plant has ramped up to it."""
        plant = self.years.plant
        if not plant.ramp_per_second or self.years.weather.year_minutes is None:
            return np.ones(1)
        runs = load_mw > 0
        is_start = runs.copy()
        is_start[1:] &= ~runs[:-1]
        is_start[0] &= ~runs[-1]
        starts = is_start.nonzero()[0]
        ramp_steps = (
            load_mw[starts] / plant.input_mw / plant.ramp_per_second / (60 * self.years.steps.minutes)
        )
        kept = np.ones(len(load_mw))
        kept[starts] = 1 - np.minimum(ramp_steps / 2, 0.99)
        return kept

    def surplus_mw(self, flows: Flows) -> Floats:
        """Return the mean surplus of each step. In an outage, all generation is surplus."""
        availability = self.years.plant.availability
        if availability == 1:
            return flows.surplus
        return availability * flows.surplus + (1 - availability) * flows.generation

    def _route_mw(self, year: int, flows: Flows) -> tuple[Floats, Floats]:
        """Return what the generators on the supported one's route make, and what is taken of that."""
        scenario = self.years.scenario
        through_grid = scenario.through_grid
        is_contracted = scenario.supported in through_grid
        sizes = {
            name: size
            for name, size in self.sizes.items()
            if (table_of(name) in through_grid) == is_contracted
        }
        contracted_mw = np.zeros(1) if flows.contracted is None else flows.contracted
        taken_mw = contracted_mw if is_contracted else flows.generation - flows.surplus - contracted_mw
        return self.years.generation_mw(year, sizes), taken_mw

    def settlement(self, year: int, flows: Flows) -> Settlement:
        """Sell what the plant and its battery leave of the supported output."""
        premiums = self.years.premiums
        assert premiums is not None
        within_mw, above_mw = premiums.taken_mw(year, *self._route_mw(year, flows))
        availability = self.years.plant.availability
        return premiums.settle(year, within_mw * availability, above_mw * availability)

    def aided_mw(self, year: int, flows: Flows) -> tuple[Floats, Floats]:
        """Return the supported generator's output, and the part of it that goes down a direct line."""
        scenario = self.years.scenario
        sizes = {name: size for name, size in self.sizes.items() if table_of(name) == scenario.supported}
        output_mw = self.years.generation_mw(year, sizes)
        if scenario.supported in scenario.through_grid:
            return output_mw, np.zeros(len(output_mw))
        offered_mw, taken_mw = self._route_mw(year, flows)
        if (premiums := self.years.premiums) is None:
            return output_mw, np.clip(taken_mw, 0, output_mw)
        return output_mw, np.add(*premiums.taken_mw(year, offered_mw, taken_mw))

    def supply(self, hours: Hours) -> Supply:
        """Run every year, and work out its bills."""
        scenario = self.years.scenario
        count = self.years.count
        yearly = np.array(self._totals(hours))
        own_mwh, contracted_mwh, bought_mwh, surplus_mwh, running_hours, *money_eur = yearly.T
        bill_eur, sales_eur, premium_eur = money_eur
        costs_eur = {}
        if scenario.grid and scenario.buys:
            costs_eur = purchase_costs(scenario.grid, bought_mwh + contracted_mwh, bill_eur)
        if scenario.park.levy_eur_mwh:
            costs_eur["levies"] = costs_eur.get("levies", 0) + scenario.park.levy_eur_mwh * own_mwh
        if scenario.park.surplus_at_market:
            costs_eur["surplus"] = -sales_eur
        elif scenario.park.surplus_eur_mwh:
            costs_eur["surplus"] = (
                -scenario.park.surplus_eur_mwh * surplus_mwh * sales_index(scenario, count)[1:]
            )
        if self.years.premiums and self.years.premiums.award.years:
            costs_eur[MARKET_PREMIUM] = -premium_eur
        full_load_hours = (own_mwh + contracted_mwh + bought_mwh) / self.years.plant.input_mw
        if self.years.weather.is_stated:
            running_hours = full_load_hours
        energy_mwh = {
            "own": own_mwh,
            "contracted": contracted_mwh,
            "bought": bought_mwh,
            "surplus": surplus_mwh,
        }
        return Supply(full_load_hours, running_hours, costs_eur, self.park, energy_mwh)

    def _totals(self, hours: Hours) -> list[list[float]]:
        """Return each year's own, contracted, bought and surplus MWh, running hours, and `_money_eur`."""
        years = self.years
        by_kind: dict[Hashable, list[int]] = {}
        for year in range(years.count):
            by_kind.setdefault((self.kind(year), in_year(hours, year)), []).append(year)
        totals = {}
        for alike in by_kind.values():
            flows = self.flows(alike[0], in_year(hours, alike[0]))
            surplus_mw = self.surplus_mw(flows)
            contracted_mw = 0 if flows.contracted is None else flows.contracted.sum()
            sums = (flows.own.sum() - contracted_mw, contracted_mw, flows.bought.sum())
            amounts = [float(part) * years.load_hours for part in sums]
            amounts += [
                float(surplus_mw.sum()) * years.step_hours,
                float(flows.running.sum()) * years.load_hours,
            ]
            money: dict[Hashable, list[float]] = {}
            for year in alike:
                if (key := years.money_key(year)) not in money:
                    money[key] = self._money_eur(year, flows, surplus_mw)
                totals[year] = amounts + money[key]
        return [totals[year] for year in range(years.count)]

    def _money_eur(self, year: int, flows: Flows, surplus_mw: Floats) -> list[float]:
        """Return a year's bill, its sales at market prices, and its premium."""
        years = self.years
        if years.prices is None:
            return [0, 0, 0]
        bill_eur_h, sales_eur_h = years.worth_eur_h(year, flows.bought, surplus_mw)
        sales_eur, premium_eur = sales_eur_h * years.step_hours, 0.0
        if years.premiums:
            settled = self.settlement(year, flows)
            sales_eur += settled.above_plain_sales_eur
            premium_eur = float(settled.premium_eur.sum())
        return [bill_eur_h * years.load_hours, sales_eur, premium_eur]


def in_year(hours: Hours, year: int) -> float | None:
    """Return the hours of one year."""
    return float(hours[year]) if isinstance(hours, np.ndarray) else hours
