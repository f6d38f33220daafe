"""A task with a battery or a hydrogen store, as one linear programme over every step of every year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from hydix.model._sourcing.interior import Columns, LinearProgramme, Outcome, Term
from hydix.model._sourcing.task import Solution, Task, Year, YearFlows
from hydix.model.finance import Floats
from hydix.model.storage import BATTERY_ENERGY, BATTERY_POWER, STORE_RATE, STORE_VOLUME

NOISE = 1e-7
"""The method never quite reaches a bound. A size or a load up to this counts as zero."""
_LEAST_COST_SHARE = 1e-8
"""A free component costs this share of the dearest, so that the optimum has an end."""
LARGEST = 1e4
"""Stands for no limit, where one is needed."""


def trimmed(task: Task, found: Solution) -> dict[str, float]:
    """Cut each open store down to what the flows use, and round what is only noise to zero."""
    used = {}
    if battery := task.battery:
        usable_share = battery.max_charge - battery.min_charge
        used[BATTERY_POWER] = max(np.maximum(year.charge_mw, year.discharge_mw).max() for year in found.flows)
        used[BATTERY_ENERGY] = max(year.battery_mwh.max() for year in found.flows) / usable_share
    if task.is_firm:
        pairs = zip(task.years, found.flows, strict=True)
        used[STORE_RATE] = max(year.efficiency * flows.load_mw.max() for year, flows in pairs) - found.output
        used[STORE_VOLUME] = max(year.hydrogen_mwh.max() for year in found.flows)
    sizes = dict(found.sizes)
    for name in task.unit_costs:
        size = float(min(sizes[name], used.get(name, np.inf), task.limits.get(name, np.inf)))
        sizes[name] = size if size > NOISE else 0.0
    return sizes


@dataclass(frozen=True)
class _YearColumns:
    """One year's variables, a step each. Those of a store that is not there are constant zeros."""

    taken: list[Columns]
    bought: Columns
    charges: list[Columns]
    """From each source that may charge the battery."""
    discharge: Columns
    battery: Columns
    hydrogen: Columns

    @property
    def load(self) -> list[Columns]:
        return [*self.taken, self.bought, self.discharge]


class StoreModel:
    """The programme of a task, with a method for each family of constraints."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.programme = programme = LinearProgramme()
        least_eur = _LEAST_COST_SHARE * max(task.unit_costs.values(), default=0)
        self.unit_costs = {name: max(cost, least_eur) for name, cost in task.unit_costs.items()}
        settled = {name: 0.0 for name in task.unit_costs if task.limits.get(name) == 0} | dict(task.given)
        self.sizes = {
            name: programme.variables(1, self.unit_costs.get(name, 0), settled.get(name, np.nan))
            for name in (*task.given, *task.unit_costs)
        }
        self.limit_rows = {
            name: programme.at_most(task.limits[name], (1, self.sizes[name]))
            for name in task.unit_costs
            if name in task.limits
        }
        least, most = task.output
        self.output = programme.variables(1, -task.worth_eur, least if least == most else np.nan)
        programme.at_most(most, (1, self.output))
        programme.at_most(-least, (-1, self.output))
        self._has_battery = bool(task.battery) and 0 not in map(settled.get, (BATTERY_POWER, BATTERY_ENERGY))
        self._years = [
            self._variables(year, weight) for year, weight in zip(task.years, task.weights, strict=True)
        ]
        for year, columns in zip(task.years, self._years, strict=True):
            self._generation_limit(year, columns)
            self._load_limit(year, columns)
            self._matching(year, columns)
            if self._has_battery:
                self._battery(year, columns)
            if task.is_firm:
                self._firm_offtake(year, columns)
            else:
                self._yearly_hours(year, columns)

    def _variables(self, year: Year, weight: float) -> _YearColumns:
        steps = len(year.sale_eur_mwh)

        def series(eur_mwh: float | Floats, exists: bool = True) -> Columns:
            is_open = np.isfinite(eur_mwh) & exists
            costs_eur = weight * year.load_hours * np.where(is_open, eur_mwh, 0)
            return self.programme.variables(steps, costs_eur, np.where(is_open, np.nan, 0))

        return _YearColumns(
            taken=[series(year.forgone_eur_mwh(source) + source.fee_eur_mwh) for source in year.sources],
            bought=series(year.bought_eur_mwh),
            charges=[
                series(year.forgone_eur_mwh(source).clip(min=0), self._has_battery)
                for source in year.sources[: year.charging_sources]
            ],
            discharge=series(year.sources[0].fee_eur_mwh if year.sources else 0, self._has_battery),
            battery=series(0, self._has_battery),
            hydrogen=series(0, self.task.is_firm),
        )

    def _less_generation(self, profiles: Mapping[str, Floats], cover: float | Floats = 1) -> list[Term]:
        return [(-cover * profile, self.sizes[name]) for name, profile in profiles.items()]

    def _generation_limit(self, year: Year, columns: _YearColumns) -> None:
        """The plant and the battery take at most what a source generates."""
        for number, (source, taken) in enumerate(zip(year.sources, columns.taken, strict=True)):
            charged = [(1.0, part) for part in columns.charges[number : number + 1]]
            self.programme.at_most(0, (1, taken), *charged, *self._less_generation(source.profiles))

    def _load_limit(self, year: Year, columns: _YearColumns) -> None:
        """The plant takes at most its highest load, and buys at most its nominal one."""
        self.programme.at_most(year.max_load, *((1, part) for part in columns.load))
        if year.max_load > 1:
            self.programme.at_most(1, (1, columns.bought))

    def _matching(self, year: Year, columns: _YearColumns) -> None:
        """Within each period, the plant and the battery draw at most what is generated."""
        if (periods := year.periods) is None:
            return
        profiles: dict[str, Floats] = {}
        for source in year.sources:  # One generator's output may be split between two sources.
            profiles |= {name: profiles.get(name, 0) + part for name, part in source.profiles.items()}
        drawn = [*columns.taken, columns.bought, *columns.charges]
        bound = [(periods.is_bound.astype(np.float64), part) for part in drawn]
        self.programme.at_most(
            0, *bound, *self._less_generation(profiles, periods.cover), rows=periods.numbers
        )
        if not periods.is_bound.all():
            generated = self._less_generation(profiles, periods.year_cover)
            whole_year = np.zeros_like(periods.numbers)
            self.programme.at_most(0, *((1, part) for part in drawn), *generated, rows=whole_year)

    def _battery(self, year: Year, columns: _YearColumns) -> None:
        """The charge carries over from step to step, within the battery's power and its usable energy."""
        storage = self.task.battery
        assert storage is not None
        self.programme.equal(
            0,
            (-1, columns.battery),
            (1, np.roll(columns.battery, 1)),
            *((year.step_hours * storage.charge_efficiency, part) for part in columns.charges),
            (-year.step_hours / storage.discharge_efficiency, columns.discharge),
        )
        moved = [(1, part) for part in (*columns.charges, columns.discharge)]
        self.programme.at_most(0, *moved, (-1, self.sizes[BATTERY_POWER]))
        usable_share = storage.max_charge - storage.min_charge
        self.programme.at_most(0, (1, columns.battery), (-usable_share, self.sizes[BATTERY_ENERGY]))

    def _firm_offtake(self, year: Year, columns: _YearColumns) -> None:
        """Hydrogen leaves at one rate. The store takes the rest, within its rate and its volume."""
        put_in: list[Term] = [*((year.efficiency, part) for part in columns.load), (-1, self.output)]
        gained = [(year.step_hours * factor, part) for factor, part in put_in]
        self.programme.equal(0, (-1, columns.hydrogen), (1, np.roll(columns.hydrogen, 1)), *gained)
        self.programme.at_most(0, *put_in, (-1, self.sizes[STORE_RATE]))
        self.programme.at_most(0, (1, columns.hydrogen), (-1, self.sizes[STORE_VOLUME]))

    def _yearly_hours(self, year: Year, columns: _YearColumns) -> None:
        """The load adds up to the full-load hours."""
        steps = len(columns.bought)
        made = [(year.load_hours, part) for part in columns.load]
        self.programme.equal(0, *made, (-1 / steps, self.output), rows=np.zeros(steps, dtype=np.intp))

    def solution(self, outcome: Outcome) -> Solution:
        """Read the sizes and the flows of a solved programme."""
        values = outcome.values
        sizes = {name: float(values[column][0]) for name, column in self.sizes.items()}
        flows = [self._flows(values, columns) for columns in self._years]
        found = Solution(sizes, float(values[self.output][0]), 0, flows=flows)
        return replace(found, sizes=trimmed(self.task, found))

    def _flows(self, values: Floats, columns: _YearColumns) -> YearFlows:
        taken_mw = [values[part] for part in columns.taken]
        discharge_mw = values[columns.discharge]
        charge_mw = sum((values[part] for part in columns.charges), np.zeros(len(discharge_mw)))
        if storage := self.task.battery:
            # Where power is spare, charging and discharging at once costs nothing. Send it straight instead.
            round_trip = storage.charge_efficiency * storage.discharge_efficiency
            passed_mw = np.minimum(charge_mw * round_trip, discharge_mw)
            charge_mw = (charge_mw - passed_mw / round_trip).clip(min=0)
            discharge_mw = discharge_mw - passed_mw
            taken_mw[0] = taken_mw[0] + passed_mw
        battery_mwh = values[columns.battery]
        hydrogen_mwh = values[columns.hydrogen]
        return YearFlows(
            taken_mw=taken_mw,
            bought_mw=values[columns.bought],
            running=(sum(values[part] for part in columns.load) > 100 * NOISE) * np.ones(1),
            charge_mw=charge_mw,
            discharge_mw=discharge_mw,
            battery_mwh=battery_mwh - battery_mwh.min(),
            hydrogen_mwh=hydrogen_mwh - hydrogen_mwh.min(),
        )

    def doubt_eur(self, outcome: Outcome, cost_eur: float) -> float:
        """Bound what any solution could save on one that costs `cost_eur`.

        The bound needs a ceiling on each variable. A size has one, as it cannot alone cost more than that
        solution plus all that loads at negative prices and the output could earn. A store has
        another, as no optimum needs more of it than a step or a year can use.
        """
        task = self.task
        upper = np.zeros(self.programme.variable_count)
        upper[self.output] = task.output[1]
        for year, columns in zip(task.years, self._years, strict=True):
            upper[np.concatenate(columns.load)] = year.max_load
        budget_eur = cost_eur - float(self.programme.costs.clip(max=0) @ upper)
        for name, column in self.sizes.items():
            affordable = budget_eur / self.unit_costs[name] if self.unit_costs.get(name) else LARGEST
            upper[column] = task.given.get(name, min(affordable, task.limits.get(name, np.inf)))
        if task.is_firm:
            most_mw = max(year.efficiency * year.max_load for year in task.years)
            year_hours = max(year.step_hours * len(year.sale_eur_mwh) for year in task.years)
            for name, useful in ((STORE_RATE, most_mw), (STORE_VOLUME, task.output[1] * year_hours)):
                upper[self.sizes[name]] = np.minimum(upper[self.sizes[name]], useful)
        if battery := task.battery:
            power, energy = self.sizes[BATTERY_POWER], self.sizes[BATTERY_ENERGY]
            fills_mw = upper[energy] / (task.years[0].step_hours * battery.charge_efficiency)
            upper[power] = np.minimum(upper[power], fills_mw)
        capacities = np.full(len(upper), -1)
        for columns in self._years:
            if task.is_firm:
                capacities[columns.hydrogen] = self.sizes[STORE_VOLUME]
            if self._has_battery:
                capacities[columns.battery] = self.sizes[BATTERY_ENERGY]
                capacities[np.concatenate(columns.charges)] = self.sizes[BATTERY_POWER]
        return max(min(cost_eur - outcome.bound(upper, capacities), budget_eur), 0)
