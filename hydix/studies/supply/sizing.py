"""The sizes and hours that a scenario with a park leaves open, found with Island's solver."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.island import UNITS, InfeasibleError, Levelized, Sizing
from hydix.model.island.firm import size_firm
from hydix.studies.costing.equipment import park_equipment
from hydix.studies.costing.ledger import (
    has_smooth_cost,
    horizon_years,
    ledger,
    park_ledger,
    plant_of,
    sales_index,
    terms_by_hours,
)
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import unreachable
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.park import HOURS_TOLERANCE, ParkRun, storage_of
from hydix.studies.supply.yields import YieldProfiles

_SIZE_KEYS = {
    "wind": "wind.size_mw",
    "battery_power": "battery.power_mw",
    "battery_energy": "battery.energy_mwh",
}


@dataclass(frozen=True)
class _SolverTerms:
    """A scenario's park as the solver takes it."""

    costs: dict[str, float]
    """EUR for each unit that the solver builds."""
    limits: dict[str, float]
    """The most such units."""
    fixed: dict[str, float]
    """The capacities that the solver does not choose, in MW or MWh."""
    fixed_eur: float
    """What those cost."""


class ParkPlan:
    """Chooses a park and its hours. The solver's load of 1 MW is the most that the plant can take."""

    def __init__(self, scenario: Scenario, weather: YieldProfiles, prices: YearlyPrices | None) -> None:
        self._scenario = scenario
        self._weather = weather
        self._prices = prices
        self._plant = plant_of(scenario)
        self._equipment = park_equipment(scenario, weather.yields_mwh)
        self._given = {name: unit.size for name, unit in self._equipment.items() if unit.size is not None}
        self._ages = scenario.park.ageing_lowers_output
        self._mw = {
            name: self._plant.input_mw
            * self._plant.max_load
            / (float(unit.ageing(1)[0]) if self._ages else 1)
            for name, unit in self._equipment.items()
        }
        """The real size of each unit that the solver builds."""
        self._limits = {
            name: limit
            for name in self._equipment
            if (limit := getattr(scenario.park.limits, _limit(name), None)) is not None
        }
        self.notes: list[str] = []

    def choose(self) -> tuple[ParkRun, float | None]:
        """Return the park, and the hours to run it; None for all that it and the rule allow."""
        scenario = self._scenario
        operation = self._scenario.operation
        is_open = len(self._given) < len(self._equipment)
        if is_open and not self._is_linear(whole_life=False):
            self.notes.append(
                "The park is sized on first-year output without minimum load, ramps or market sales, then "
                "enlarged until it gives the hours; a slightly cheaper one may exist."
            )
        if scenario.hydrogen_storage:
            return self._for_firm_offtake(scenario.hydrogen_storage.firm_offtake_mw)
        if scenario.buys:
            target = scenario.park.full_load_hours
            run = self._for_hours(target, "park.full_load_hours") if target else self._run(self._given)
            return run, self._hours_beside_grid(run)
        if not is_open:
            run = self._run(self._given)
            return run, self._hours_on_given(run)
        if operation.full_load_hours:
            run = self._for_hours(operation.full_load_hours, "operation.full_load_hours")
            return run, operation.full_load_hours
        return self._best()

    def _run(self, sizes: Mapping[str, float]) -> ParkRun:
        park = {name: (unit, sizes.get(name, 0.0)) for name, unit in self._equipment.items()}
        return ParkRun(self._scenario, self._weather, self._prices, park)

    def _eur_mwh(self, run: ParkRun, hours: float) -> float:
        return float(ledger(self._scenario, run.supply(hours)).eur_mwh())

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
        if self._weather.is_stated and is_larger and not operation.full_load_hours:
            raise InputError(
                "The park is larger than the plant and has no profile, so the plant's intake is unknown; "
                "state operation.full_load_hours, or use a profile or a Weibull distribution."
            )
        return operation.full_load_hours or operation.max_hours

    def _hours_beside_grid(self, run: ParkRun) -> float | None:
        operation = self._scenario.operation
        flows = run.flows(0, None)
        most = run.hours(flows.own + flows.bought)
        if most <= 0:
            raise InputError(
                "The plant never runs; enlarge the park, or raise operation.price_ceiling_eur_mwh."
            )
        if operation.price_ceiling_eur_mwh is not None:
            return operation.max_hours
        if hours := operation.full_load_hours:
            if hours > most + HOURS_TOLERANCE:
                raise unreachable("operation.full_load_hours", hours, most, "ask for fewer hours")
            return hours
        low = max(operation.min_hours or 1, int(run.own_hours()))
        high = min(operation.max_hours or most, most)
        return self._search(lambda hours: self._eur_mwh(run, hours), low, high)

    def _search(self, eur_mwh: Callable[[float], float], low: float, high: float) -> float:
        if not has_smooth_cost(self._scenario):
            self.notes.append(
                "Lives in hours make the cost jump, so the hours found may be only locally best."
            )
        return _least(eur_mwh, low, high)

    def _is_linear(self, whole_life: bool) -> bool:
        """Say whether the solver's linear model is exact for the scenario's first year, or its whole life."""
        scenario = self._scenario
        plant = self._plant
        sells_through_battery = scenario.battery is not None and bool(scenario.park.surplus_eur_mwh)
        ages = self._ages and any(
            unit.generator and unit.generator.degradation_per_year for unit in self._equipment.values()
        )
        bends = (
            plant.min_load
            or plant.ramp_per_second
            or scenario.park.surplus_at_market
            or sells_through_battery
        )
        return not bends and (not whole_life or (has_smooth_cost(scenario) and not ages))

    def _terms(self, hours: float) -> _SolverTerms:
        """Price each component for a plant that runs so many `hours` a year.

        A generator's cost is net of selling its whole yield; the plant pays that price for what it takes.
        Fixed capacities enter at zero cost, bounded by their size. One that earns more than it costs is
        fixed at its limit.
        """
        scenario = self._scenario
        years = min(horizon_years(scenario), math.ceil((self._plant.life_hours or 1e12) / hours))
        price = (scenario.park.surplus_eur_mwh or 0) * sales_index(scenario, years)
        costs = {}
        fixed = dict(self._given)
        fixed_eur = 0.0
        for name, unit in self._equipment.items():
            book = park_ledger(scenario.finance, {name: (unit, 1)}, years, self._ages)
            net_eur = float(book.weighed_cost_eur() - book.weigh(price * book.output_mwh))
            if net_eur < 0 and name not in fixed:
                if name not in self._limits:
                    raise InputError(
                        f"at park.surplus_eur_mwh = {scenario.park.surplus_eur_mwh or 0:g} more {name} "
                        f"always pays, so it has no best size; give {_SIZE_KEYS.get(name, 'pv.size_mw')} "
                        f"or park.limits.{_limit(name)}."
                    )
                fixed[name] = self._limits[name]
            costs[name] = 0 if name in fixed else net_eur * self._mw[name]
            fixed_eur += net_eur * fixed.get(name, 0)
        limits = {name: size / self._mw[name] for name, size in (self._limits | fixed).items()}
        return _SolverTerms(costs, limits, fixed, fixed_eur)

    def _built(self, sizing: Sizing, fixed: Mapping[str, float], growth: float = 1) -> ParkRun:
        sizes = {
            name: min(sizing.capacities.get(name, 0) * mw * growth, self._limits.get(name, np.inf))
            for name, mw in self._mw.items()
        }
        return self._run(sizes | dict(fixed))

    def _refusal(self, error: InfeasibleError, key: str, wanted: float, per_hour: float) -> InputError:
        keys = [
            _SIZE_KEYS.get(name, "pv.size_mw") if name in self._given else f"park.limits.{_limit(name)}"
            for name in error.binding
        ]
        remedy = f"raise {' or '.join(dict.fromkeys(keys))}" if keys else "add a generator or a [battery]"
        return unreachable(key, wanted, error.most_hours * per_hour, f"ask for less, or {remedy}")

    def _for_hours(self, hours: float, key: str) -> ParkRun:
        terms = self._terms(hours)
        solver = self._weather.solver(storage_of(self._scenario))
        max_load = self._plant.max_load
        try:
            sizing = solver.least_cost(terms.costs, hours / max_load, terms.limits)
        except InfeasibleError as error:
            raise self._refusal(error, key, hours, max_load) from None
        run = self._built(sizing, terms.fixed)
        if run.own_hours() >= hours - HOURS_TOLERANCE:
            return run
        return self._enlarged(sizing, terms.fixed, hours, key)

    def _enlarged(self, sizing: Sizing, fixed: Mapping[str, float], hours: float, key: str) -> ParkRun:
        """Scale the open sizes up until the park gives `hours` despite minimum load and ramps."""
        low, high = 1.0, 1000.0
        run = self._built(sizing, fixed, high)
        most = run.own_hours()
        if most < hours - HOURS_TOLERANCE:
            raise unreachable(key, hours, most, "ask for fewer hours, or lower electrolyser.min_load")
        while high > low * (1 + 1e-7):
            middle = math.sqrt(low * high)
            candidate = self._built(sizing, fixed, middle)
            if candidate.own_hours() >= hours - HOURS_TOLERANCE:
                run = candidate
                high = middle
            else:
                low = middle
        return run

    def _best(self) -> tuple[ParkRun, float]:
        operation = self._scenario.operation
        max_load = self._plant.max_load
        low = operation.min_hours or 1
        high = operation.max_hours or HOURS_PER_YEAR * max_load
        self._for_hours(low, "operation.min_hours")  # Raises if even the fewest hours are out of reach.
        if self._is_linear(whole_life=True):
            terms = self._terms(low)
            solver = self._weather.solver(storage_of(self._scenario))
            sizing = solver.least_levelized(
                terms.costs, self._ratio(terms.fixed_eur), low / max_load, terms.limits
            )
            hours = sizing.full_load_hours * max_load
            if hours <= high or operation.max_hours is None:
                return self._built(sizing, terms.fixed), hours
            return self._for_hours(high, "operation.max_hours"), high

        def eur_mwh(hours: float) -> float:
            try:
                run = self._for_hours(hours, "")
            except InputError:  # So many hours are out of reach.
                return np.inf
            return self._eur_mwh(run, hours)

        hours = self._search(eur_mwh, low, high)
        return self._for_hours(hours, "operation.min_hours"), hours

    def _ratio(self, fixed_eur: float) -> Levelized:
        """Return cost and output, apart from the open sizes, as polynomials of the solver's own hours."""
        scenario = self._scenario
        load = self._plant.max_load
        forgone = (scenario.park.surplus_eur_mwh or 0) * sales_index(scenario, horizon_years(scenario))[1:]
        own_power_eur_mwh = scenario.park.levy_eur_mwh + forgone
        cost_terms, output_terms, _ = terms_by_hours(scenario, own_power_eur_mwh, HOURS_PER_YEAR * load)
        # One of the solver's hours is `load` full-load hours of the plant.
        per_solver_hour = load ** np.arange(3)
        cost = (cost_terms.ravel() * per_solver_hour).tolist()
        output = (output_terms.ravel() * per_solver_hour).tolist()
        return Levelized(cost[0] + fixed_eur, (cost[1], cost[2]), (output[1], output[2]))

    def _for_firm_offtake(self, offtake_mw: float) -> tuple[ParkRun, float]:
        plant = self._plant
        key = "hydrogen_storage.firm_offtake_mw"
        output_mw = plant.input_mw * plant.efficiency
        if offtake_mw > output_mw:
            raise unreachable(key, offtake_mw, output_mw, "ask for less, or enlarge the electrolyser")
        hours = offtake_mw / output_mw * self._weather.year_hours
        terms = self._terms(hours)
        site = self._weather.solver(storage_of(self._scenario)).site
        try:
            sizing, _ = size_firm(site, terms.costs, hours / plant.max_load, terms.limits, plant.efficiency)
        except InfeasibleError as error:
            raise self._refusal(error, key, offtake_mw, offtake_mw / hours * plant.max_load) from None
        return self._built(sizing, terms.fixed), hours


def _least(cost: Callable[[float], float], low: float, high: float) -> float:
    """Return the whole hours that cost least. Each round narrows to the neighbours of its best try."""
    cost = cache(cost)
    first, last = math.ceil(low), int(high + 1e-9)
    while first <= last:
        stride = max(math.ceil((last - first) / 8), 1)
        best = min([*range(first, last, stride), last], key=cost)
        if stride == 1:
            return float(best)
        first, last = max(best - stride + 1, first), min(best + stride - 1, last)
    return high


def _limit(name: str) -> str:
    """Return a component's key in `[park.limits]`."""
    return f"{name}_{UNITS.get(name, 'MW').lower()}"
