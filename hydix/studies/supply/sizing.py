"""The sizes and hours that a scenario leaves open when its park's power comes first, by Island's solver."""

import math
from collections.abc import Sequence

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.island import InfeasibleError, Levelized, Sizing
from hydix.studies.costing.ledger import sales_index, terms_by_hours
from hydix.studies.costing.life import has_smooth_cost, years_at
from hydix.studies.supply.grid import unreachable
from hydix.studies.supply.park import ParkRun, storage_of
from hydix.studies.supply.run import HOURS_TOLERANCE
from hydix.studies.supply.terms import (
    JUMPS_NOTE,
    Choice,
    Terms,
    best_hours,
    full_cost_eur_mwh,
    given_sizes,
    least_of,
    park_terms,
    remedy,
)
from hydix.studies.supply.years import ProjectYears


class ParkPlan:
    """Chooses a park and its hours. The solver's load of 1 MW is the most that the plant can take."""

    def __init__(self, years: ProjectYears) -> None:
        self._years = years
        self._scenario = years.scenario
        self._plant = plant = years.plant
        self._given = given_sizes(years)
        self._mw = {name: plant.input_mw * plant.max_load / left for name, left in years.left(0).items()}
        """The real size of each unit that the solver builds."""
        self._hours_each = plant.max_load * plant.availability
        """The plant's full-load hours in one of the solver's."""
        self._doubt_eur: float | None = None
        self.notes: list[str] = []

    def choose(self) -> Choice:
        """Return the park, and the hours to run it."""
        scenario = self._scenario
        hours = scenario.operation.full_load_hours
        if scenario.buys:
            run = self.beside_grid()
            return Choice(run, self._hours_beside_grid(run), self.notes)
        if len(self._given) == len(self._mw):
            run = ParkRun(self._years, self._given)
            return Choice(run, self._hours_on_given(run))
        self._note_bends()
        run, hours = (self._for_hours(hours, "operation.full_load_hours"), hours) if hours else self._best()
        return Choice(run, hours, self.notes, None if self.notes else self._doubt_eur)

    def beside_grid(self) -> ParkRun:
        """Return the park as it is given, or the cheapest that supplies `park.full_load_hours`."""
        if target := self._scenario.park.full_load_hours:
            self._note_bends()
            return self._for_hours(target, "park.full_load_hours")
        return ParkRun(self._years, self._given)

    def _note_bends(self) -> None:
        if not self._is_linear(whole_life=False):
            self.notes.append(
                "The park is sized on first-year output without minimum load, ramps or market sales, then "
                "enlarged until it gives the hours; a slightly cheaper one may exist."
            )

    def _hours_on_given(self, run: ParkRun) -> float | None:
        operation = self._scenario.operation
        plant = self._plant
        most = run.own_hours()
        if most <= 0:
            raise InputError(
                "The park never runs the plant; raise its size_mw, or lower electrolyser.min_load."
            )
        for key, hours in (
            ("full_load_hours", operation.full_load_hours),
            ("min_hours", operation.min_hours),
        ):
            if hours and hours > most + HOURS_TOLERANCE:
                raise unreachable(f"operation.{key}", hours, most, "ask for fewer hours, or enlarge the park")
        is_larger = sum(self._given.values()) > plant.input_mw * plant.max_load * (1 + 1e-9)
        if self._years.weather.is_stated and is_larger and not operation.full_load_hours:
            raise InputError(
                "The park is larger than the plant and has no profile, so the plant's intake is unknown; "
                "state operation.full_load_hours, or use a profile or a Weibull distribution."
            )
        if self._years.premiums and not operation.full_load_hours:  # Its dearest hours are better fed in.
            return best_hours(run, operation.min_hours or 1, min(operation.max_hours or most, most))
        return operation.full_load_hours or operation.max_hours

    def _hours_beside_grid(self, run: ParkRun) -> float | None:
        operation = self._scenario.operation
        years = self._years
        hours = operation.full_load_hours
        can_always_buy = len(years.by_price(0)[0]) == years.steps.count
        if hours and can_always_buy and hours <= years.steps.count * years.load_hours:
            return hours
        flows = run.flows(0, None)
        most = run.hours(flows.own) + run.hours(flows.bought)
        if most <= 0:
            raise InputError(
                "The plant never runs; enlarge the park, or raise operation.price_ceiling_eur_mwh."
            )
        if operation.price_ceiling_eur_mwh is not None:
            return operation.max_hours
        if hours:
            if hours > most + HOURS_TOLERANCE:
                raise unreachable("operation.full_load_hours", hours, most, "ask for fewer hours")
            return hours
        if not has_smooth_cost(self._scenario):
            self.notes.append(JUMPS_NOTE)
        low = max(operation.min_hours or 1, int(run.own_hours()))
        return best_hours(run, low, min(operation.max_hours or most, most))

    def _is_linear(self, whole_life: bool) -> bool:
        """Say whether the solver's linear model is exact for the scenario's first year, or its whole life."""
        scenario = self._scenario
        sells_through_battery = scenario.battery is not None and bool(scenario.park.surplus_eur_mwh)
        bends = not self._plant.is_flexible or scenario.park.surplus_at_market or sells_through_battery
        ages = len(set(self._years.ageing)) > 1
        return not bends and (not whole_life or (has_smooth_cost(scenario) and not ages))

    def _terms(self, hours: float) -> Terms:
        return park_terms(self._years, years_at(self._scenario, hours), at_market=False, given=self._given)

    def _built(self, sizing: Sizing, terms: Terms, growth: float = 1) -> ParkRun:
        sizes = {
            name: min(sizing.capacities.get(name, 0) * mw * growth, terms.limits.get(name, np.inf))
            for name, mw in self._mw.items()
        }
        self._doubt_eur = sizing.gap * sizing.cost
        return ParkRun(self._years, sizes | dict(terms.settled))

    def _for_hours(self, hours: float, key: str) -> ParkRun:
        terms = self._terms(hours)
        costs, limits = terms.for_island_solver(self._mw)
        solver = self._years.weather.solver(storage_of(self._scenario))
        try:
            sizing = solver.least_cost(costs, hours / self._hours_each, limits)
        except InfeasibleError as error:
            most = error.most_hours * self._hours_each
            raise unreachable(key, hours, most, remedy(self._years, error.binding)) from None
        run = self._built(sizing, terms)
        if run.own_hours() >= hours - HOURS_TOLERANCE:
            return run
        return self._enlarged(sizing, terms, hours, key)

    def _enlarged(self, sizing: Sizing, terms: Terms, hours: float, key: str) -> ParkRun:
        """Scale the open sizes up until the park gives `hours` despite minimum load and ramps."""
        low, high = 1.0, 1000.0
        run = self._built(sizing, terms, high)
        most = run.own_hours()
        if most < hours - HOURS_TOLERANCE:
            raise unreachable(key, hours, most, "ask for fewer hours, or lower electrolyser.min_load")
        while high > low * (1 + 1e-7):
            middle = math.sqrt(low * high)
            candidate = self._built(sizing, terms, middle)
            if candidate.own_hours() >= hours - HOURS_TOLERANCE:
                run = candidate
                high = middle
            else:
                low = middle
        return run

    def _best(self) -> tuple[ParkRun, float]:
        operation = self._scenario.operation
        low = operation.min_hours or 1
        high = operation.max_hours or HOURS_PER_YEAR * self._hours_each
        self._for_hours(low, "operation.min_hours")  # Raises if even the fewest hours are out of reach.
        if self._is_linear(whole_life=True):
            terms = self._terms(low)
            costs, limits = terms.for_island_solver(self._mw)
            solver = self._years.weather.solver(storage_of(self._scenario))
            sizing = solver.least_levelized(costs, self._ratio(terms), low / self._hours_each, limits)
            hours = sizing.full_load_hours * self._hours_each
            if hours <= high or operation.max_hours is None:
                return self._built(sizing, terms), hours
            return self._for_hours(high, "operation.max_hours"), high

        def eur_mwh(hours: float) -> float:
            try:
                return full_cost_eur_mwh(self._for_hours(hours, ""), hours)
            except InputError:  # So many hours are out of reach.
                return np.inf

        def costs_eur_mwh(tries: Sequence[float]) -> list[float]:
            return [eur_mwh(hours) for hours in tries]

        if not has_smooth_cost(self._scenario):
            self.notes.append(JUMPS_NOTE)
        hours = least_of(costs_eur_mwh, low, high)
        return self._for_hours(hours, "operation.min_hours"), hours

    def _ratio(self, terms: Terms) -> Levelized:
        """Return cost and output, apart from the open sizes, as polynomials of the solver's own hours."""
        scenario = self._scenario
        forgone = (scenario.park.surplus_eur_mwh or 0) * sales_index(scenario, self._years.count)[1:]
        own_power_eur_mwh = scenario.park.levy_eur_mwh + forgone
        most_hours = HOURS_PER_YEAR * self._hours_each
        cost_terms, output_terms, _ = terms_by_hours(scenario, own_power_eur_mwh, most_hours)
        per_solver_hour = self._hours_each ** np.arange(3)
        cost = (cost_terms.ravel() * per_solver_hour).tolist()
        output = (output_terms.ravel() * per_solver_hour).tolist()
        settled_eur = sum(terms.unit_costs[name] * size for name, size in terms.settled.items())
        return Levelized(cost[0] + settled_eur, (cost[1], cost[2]), (output[1], output[2]))
