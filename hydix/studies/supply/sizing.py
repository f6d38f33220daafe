"""The sizes and hours that a scenario with a park leaves open, found with Island's solver."""

import math
from collections.abc import Callable, Mapping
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


class ParkPlan:
    """Chooses a park and its hours. The solver's load of 1 MW is the most that the plant can take."""

    def __init__(self, scenario: Scenario, weather: YieldProfiles, prices: YearlyPrices | None) -> None:
        self._scenario, self._weather, self._prices = scenario, weather, prices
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
        scenario, operation = self._scenario, self._scenario.operation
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
            return self._for_hours(
                operation.full_load_hours, "operation.full_load_hours"
            ), operation.full_load_hours
        return self._best()

    def _run(self, sizes: Mapping[str, float]) -> ParkRun:
        park = {name: (unit, sizes.get(name, 0.0)) for name, unit in self._equipment.items()}
        return ParkRun(self._scenario, self._weather, self._prices, park)

    def _eur_mwh(self, run: ParkRun, hours: float) -> float:
        return float(ledger(self._scenario, run.supply(hours)).eur_mwh())

    def _hours_on_given(self, run: ParkRun) -> float | None:
        operation, plant, most = self._scenario.operation, self._plant, run.own_hours()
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
        low, high = (
            max(operation.min_hours or 1, int(run.own_hours())),
            min(operation.max_hours or most, most),
        )
        return self._search(lambda hours: self._eur_mwh(run, hours), low, high)

    def _search(self, eur_mwh: Callable[[float], float], low: float, high: float) -> float:
        if not has_smooth_cost(self._scenario):
            self.notes.append(
                "Lives in hours make the cost jump, so the hours found may be only locally best."
            )
        return _least(eur_mwh, low, high)

    def _is_linear(self, whole_life: bool) -> bool:
        """Say that the solver's model is the scenario's: in the first year, or over the whole life."""
        scenario, plant = self._scenario, self._plant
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

    def _terms(self, hours: float) -> tuple[dict[str, float], dict[str, float], dict[str, float], float]:
        """Return the solver's costs and limits, the sizes that are settled, and what those cost.

        All yield counts as sold, and the plant buys its share back. A settled size is free up to itself.
        """
        scenario = self._scenario
        years = min(horizon_years(scenario), math.ceil((self._plant.life_hours or 1e12) / hours))
        price = (scenario.park.surplus_eur_mwh or 0) * sales_index(scenario, years)
        costs, settled, settled_eur = {}, dict(self._given), 0.0
        for name, unit in self._equipment.items():
            book = park_ledger(scenario.finance, {name: (unit, 1)}, years, self._ages)
            net_eur = float(book.weighed_cost_eur() - book.weigh(price * book.output_mwh))
            if net_eur < 0 and name not in settled:
                if name not in self._limits:
                    raise InputError(
                        f"at park.surplus_eur_mwh = {scenario.park.surplus_eur_mwh or 0:g} more {name} "
                        f"always pays, so it has no best size; give {_SIZE_KEYS.get(name, 'pv.size_mw')} "
                        f"or park.limits.{_limit(name)}."
                    )
                settled[name] = self._limits[name]
            costs[name] = 0 if name in settled else net_eur * self._mw[name]
            settled_eur += net_eur * settled.get(name, 0)
        limits = {name: size / self._mw[name] for name, size in (self._limits | settled).items()}
        return costs, limits, settled, settled_eur

    def _built(self, sizing: Sizing, settled: Mapping[str, float], growth: float = 1) -> ParkRun:
        sizes = {
            name: min(sizing.capacities.get(name, 0) * mw * growth, self._limits.get(name, np.inf))
            for name, mw in self._mw.items()
        }
        return self._run(sizes | dict(settled))

    def _refusal(self, error: InfeasibleError, key: str, wanted: float, per_hour: float) -> InputError:
        keys = [
            _SIZE_KEYS.get(name, "pv.size_mw") if name in self._given else f"park.limits.{_limit(name)}"
            for name in error.binding
        ]
        remedy = f"raise {' or '.join(dict.fromkeys(keys))}" if keys else "add a generator or a [battery]"
        return unreachable(key, wanted, error.most_hours * per_hour, f"ask for less, or {remedy}")

    def _for_hours(self, hours: float, key: str) -> ParkRun:
        costs, limits, settled, _ = self._terms(hours)
        solver, max_load = self._weather.solver(storage_of(self._scenario)), self._plant.max_load
        try:
            sizing = solver.least_cost(costs, hours / max_load, limits)
        except InfeasibleError as error:
            raise self._refusal(error, key, hours, max_load) from None
        if (run := self._built(sizing, settled)).own_hours() >= hours - HOURS_TOLERANCE:
            return run
        low, high = 1.0, 1000.0
        if (most := (run := self._built(sizing, settled, high)).own_hours()) < hours - HOURS_TOLERANCE:
            raise unreachable(key, hours, most, "ask for fewer hours, or lower electrolyser.min_load")
        while high > low * (1 + 1e-7):
            middle = math.sqrt(low * high)
            if (larger := self._built(sizing, settled, middle)).own_hours() >= hours - HOURS_TOLERANCE:
                run, high = larger, middle
            else:
                low = middle
        return run

    def _best(self) -> tuple[ParkRun, float]:
        operation, max_load = self._scenario.operation, self._plant.max_load
        low, high = operation.min_hours or 1, operation.max_hours or HOURS_PER_YEAR * max_load
        self._for_hours(low, "operation.min_hours")
        if self._is_linear(whole_life=True):
            costs, limits, settled, settled_eur = self._terms(low)
            solver = self._weather.solver(storage_of(self._scenario))
            sizing = solver.least_levelized(costs, self._ratio(settled_eur), low / max_load, limits)
            if (hours := sizing.full_load_hours * max_load) <= high or operation.max_hours is None:
                return self._built(sizing, settled), hours
            return self._for_hours(high, "operation.max_hours"), high

        def eur_mwh(hours: float) -> float:
            try:
                run = self._for_hours(hours, "")
            except InputError:  # So many hours are out of reach.
                return np.inf
            return self._eur_mwh(run, hours)

        hours = self._search(eur_mwh, low, high)
        return self._for_hours(hours, "operation.min_hours"), hours

    def _ratio(self, settled_eur: float) -> Levelized:
        """Return the cost per MWh without the open sizes, by the hours of the solver's load."""
        scenario, load = self._scenario, self._plant.max_load
        forgone = (scenario.park.surplus_eur_mwh or 0) * sales_index(scenario, horizon_years(scenario))[1:]
        terms = terms_by_hours(scenario, scenario.park.levy_eur_mwh + forgone, HOURS_PER_YEAR * load)
        cost, output = ((x.ravel() * load ** np.arange(3)).tolist() for x in terms[:2])
        return Levelized(cost[0] + settled_eur, (cost[1], cost[2]), (output[1], output[2]))

    def _for_firm_offtake(self, offtake_mw: float) -> tuple[ParkRun, float]:
        plant, key = self._plant, "hydrogen_storage.firm_offtake_mw"
        output_mw = plant.input_mw * plant.efficiency
        if offtake_mw > output_mw:
            raise unreachable(key, offtake_mw, output_mw, "ask for less, or enlarge the electrolyser")
        hours = offtake_mw / output_mw * self._weather.year_hours
        costs, limits, settled, _ = self._terms(hours)
        site = self._weather.solver(storage_of(self._scenario)).site
        try:
            sizing, _ = size_firm(site, costs, hours / plant.max_load, limits, plant.efficiency)
        except InfeasibleError as error:
            raise self._refusal(error, key, offtake_mw, offtake_mw / hours * plant.max_load) from None
        return self._built(sizing, settled), hours


def _least(cost: Callable[[float], float], low: float, high: float) -> float:
    """Return the whole hours that cost least. Each round narrows to the neighbours of its best try."""
    first, last, cost = math.ceil(low), int(high + 1e-9), cache(cost)
    while first <= last:
        stride = max(math.ceil((last - first) / 8), 1)
        best = min([*range(first, last, stride), last], key=cost)
        if stride == 1:
            return float(best)
        first, last = max(best - stride + 1, first), min(best + stride - 1, last)
    return high


def _limit(name: str) -> str:
    return f"{name}_{UNITS.get(name, 'MW').lower()}"
