"""A delivery obligation: the sizes and the run that hold a firm offtake in every year, on or off the grid."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydix.model._sourcing.stores import solve_with_stores
from hydix.model._sourcing.task import ShortfallError, Timer
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.island import InfeasibleError
from hydix.model.island.firm import size_firm
from hydix.studies.costing.life import Supply, stack_wear, within_life
from hydix.studies.supply.grid import unreachable
from hydix.studies.supply.least_cost import real_sizes, task_of
from hydix.studies.supply.park import ParkRun, storage_of
from hydix.studies.supply.sourcing import SourcedYears, StoreRun
from hydix.studies.supply.terms import Choice, Terms, given_sizes, park_terms, remedy, year_weights
from hydix.studies.supply.years import MatchingRule, ProjectYears

_KEY = "hydrogen_storage.firm_offtake_mw"


class OfftakePlan:
    """A worn stack runs longer for the same hydrogen, and an aged park has less to give it."""

    def __init__(self, years: ProjectYears, rule: MatchingRule | None, timer: Timer) -> None:
        assert years.scenario.hydrogen_storage is not None
        self._years = years
        self._rule = rule
        self._timer = timer
        self._offtake_mw = years.scenario.hydrogen_storage.firm_offtake_mw
        plant = years.plant
        self._new_hours = self._offtake_mw * years.weather.year_hours / (plant.input_mw * plant.efficiency)

    def choose(self) -> Choice:
        """Return the run, and each year's hours."""
        plant = self._years.plant
        choice = self._chosen(running_share=1)
        if not (plant.degradation_per_hour and (plant.stack_life_hours or plant.life_hours)):
            return choice
        # Wear and life follow the operating hours, which follow the run. So the first year's are kept.
        supply = choice.run.supply(choice.hours)
        share = float(supply.running_hours[0] / supply.full_load_hours[0])
        return replace(self._chosen(share), running_share=share)

    def _chosen(self, running_share: float) -> Choice:
        years = self._years
        scenario = years.scenario
        hours, count = self._yearly_hours(running_share)
        efficiencies = (years.plant.efficiency * self._new_hours / hours).round(12).tolist()
        sourced = SourcedYears(years, self._rule, efficiencies)
        terms = park_terms(years, count, at_market=True, given=given_sizes(years))
        weights = sourced.distinct(year_weights(years, count))
        has_prices = scenario.buys or scenario.park.surplus_at_market
        if not has_prices:  # Only the sizes cost anything then, and only the hardest years decide them.
            weights = dict.fromkeys(self._hardest(list(weights), efficiencies), 0.0)
        if not has_prices and len(weights) == 1:
            (year,) = weights
            return self._by_island_solver(terms, year, efficiencies[year], hours)
        per_mw = self._offtake_mw / years.plant.input_mw
        try:
            task = replace(task_of(sourced, terms, weights, (per_mw, per_mw)), is_firm=True)
            found = solve_with_stores(task, self._timer)
        except ShortfallError as error:
            binding = error.binding or list(given_sizes(years))
            raise unreachable(
                _KEY, self._offtake_mw, error.most * years.plant.input_mw, remedy(years, binding)
            ) from None
        sizes = real_sizes(found, terms, years.plant.input_mw)
        solved = dict(zip(weights, found.flows, strict=True))
        run = StoreRun(sourced, sizes, solved) if has_prices else ParkRun(years, sizes)
        return Choice(run, hours, (), found.doubt_eur * years.plant.input_mw, found.timed_out)

    def _yearly_hours(self, running_share: float) -> tuple[Floats, int]:
        """Return the hours in which each year makes the offtake, and the years that the plant lasts."""
        years = self._years
        plant = years.plant
        most_load = plant.max_load if years.scenario.has_park else 1
        most_hours = years.weather.year_hours * most_load * plant.availability

        def needed(new_hours: float) -> tuple[Floats, int]:
            hours = np.full(years.count, new_hours)
            for _ in range(500):
                supply = within_life(years.scenario, Supply(hours, hours * running_share, {}))
                worn_hours, _ = stack_wear(plant, supply)
                left = np.pad(
                    1 - plant.degradation_per_hour * worn_hours, (0, years.count - len(worn_hours)), "edge"
                )
                before, hours = hours, new_hours / np.maximum(left, 1e-3)
                if np.abs(hours - before).max() < 1e-9:
                    break
            return hours, len(worn_hours)

        hours, count = needed(self._new_hours)
        if hours.max() <= most_hours * (1 + 1e-12):
            return hours, count
        low, high = 0.0, min(self._new_hours, most_hours)
        while high - low > 1e-3:
            middle = (low + high) / 2
            low, high = (low, middle) if needed(middle)[0].max() > most_hours else (middle, high)
        advice = "ask for less, or enlarge the electrolyser"
        if self._new_hours <= most_hours:
            advice = f"a worn stack cannot keep it up, so {advice}"
        raise unreachable(_KEY, self._offtake_mw, self._offtake_mw * high / self._new_hours, advice)

    def _hardest(self, candidates: list[int], efficiencies: list[float]) -> list[int]:
        """Keep the years than which no other is as bad in the stack and in every generator."""
        states: Mapping[tuple[float, ...], int] = {
            (efficiencies[year], *self._years.ageing[year]): year for year in reversed(candidates)
        }
        return sorted(
            year
            for state, year in states.items()
            if not any(other != state and np.less_equal(other, state).all() for other in states)
        )

    def _by_island_solver(self, terms: Terms, year: int, efficiency: float, hours: Floats) -> Choice:
        """Size an off-grid park for the one year that is hardest in every way."""
        years = self._years
        plant = years.plant
        most_mw = plant.input_mw * plant.max_load
        real_mw = {name: most_mw / left for name, left in years.left(year).items()}
        costs, limits = terms.for_island_solver(real_mw)
        site = years.weather.solver(storage_of(years.scenario)).site
        solver_hours = float(hours[year]) / (plant.max_load * plant.availability)
        try:
            sizing, _ = size_firm(
                site, costs, solver_hours, limits, efficiency * plant.availability, self._timer
            )
        except InfeasibleError as error:
            raise self._refusal(error) from None
        sizes = {name: sizing.capacities.get(name, 0) * mw for name, mw in real_mw.items()} | dict(
            terms.settled
        )
        timed_out = sizing.gap > 1e-6 and self._timer.has_run_out()
        return Choice(ParkRun(years, sizes), hours, (), sizing.gap * sizing.cost, timed_out)

    def _refusal(self, error: InfeasibleError) -> InputError:
        most_mw = self._offtake_mw * error.most_hours / error.wanted_hours
        return unreachable(_KEY, self._offtake_mw, most_mw, remedy(self._years, error.binding))
