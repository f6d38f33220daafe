"""The sizes and hours of a park beside the grid that runs at least cost, perhaps under matching."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hydix.model._sourcing.stores import solve_with_stores
from hydix.model._sourcing.task import ShortfallError, Solution, Task, Timer
from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.studies.costing.ledger import ledger
from hydix.studies.costing.life import Supply, has_smooth_cost, years_at
from hydix.studies.supply.grid import unreachable
from hydix.studies.supply.park import storage_of
from hydix.studies.supply.planes import PlaneSearch
from hydix.studies.supply.run import HOURS_TOLERANCE, Run
from hydix.studies.supply.sizing import ParkPlan
from hydix.studies.supply.sourcing import MeritRun, SourcedYears, StoreRun
from hydix.studies.supply.terms import (
    JUMPS_NOTE,
    Choice,
    Terms,
    best_hours,
    full_cost_eur_mwh,
    given_sizes,
    park_terms,
    remedy,
    year_weights,
)

_FIRST_GUESS = (5000.0, 200.0)
"""The hours and the cost in EUR/MWh from which the search for the best hours starts."""
_MOST_ROUNDS = 12


def task_of(
    sourced: SourcedYears, terms: Terms, weights: Mapping[int, float], output: tuple[float, float]
) -> Task:
    """State the problem of the years in `weights` for 1 MW of the plant's nominal load."""
    input_mw = sourced.years.plant.input_mw
    return Task(
        years=[sourced.year(year) for year in weights],
        weights=list(weights.values()),
        given={name: size / input_mw for name, size in terms.settled.items()},
        output=output,
        unit_costs=terms.open_costs,
        limits={name: most / input_mw for name, most in terms.limits.items() if name in terms.open_costs},
        battery=storage_of(sourced.years.scenario),
    )


def real_sizes(found: Solution, terms: Terms, input_mw: float) -> dict[str, float]:
    """Scale a solution's sizes to the plant."""
    return {name: size * input_mw for name, size in found.sizes.items()} | dict(terms.settled)


class LeastCostPlan:
    """Chooses what a scenario leaves open: by cutting planes, or with a battery by a linear programme."""

    def __init__(self, sourced: SourcedYears, timer: Timer) -> None:
        self._sourced = sourced
        self._years = sourced.years
        self._scenario = sourced.years.scenario
        self._timer = timer
        self._given = given_sizes(self._years)
        self._searches: dict[int, PlaneSearch] = {}

    def choose(self) -> Choice:
        """Return the run and its hours."""
        choice = self._choice()
        operation = self._scenario.operation
        is_stated = operation.full_load_hours or operation.min_hours or operation.max_hours == choice.hours
        if not is_stated and isinstance(choice.hours, float | int) and choice.hours < 1.5:
            raise InputError(
                "The park's sales pay for the whole plant, so the fewer its hours, the less its hydrogen "
                "seems to cost; state operation.full_load_hours."
            )
        return choice

    def _choice(self) -> Choice:
        scenario = self._scenario
        operation = scenario.operation
        notes = []
        if scenario.park.full_load_hours:
            by_supply = ParkPlan(self._years)
            self._given = by_supply.beside_grid().sizes
            notes = by_supply.notes
        seeks_hours = not operation.full_load_hours and operation.price_ceiling_eur_mwh is None
        if seeks_hours and not has_smooth_cost(scenario):
            notes.append(JUMPS_NOTE)
        if len(self._given) == len(self._years.equipment) and not scenario.battery:
            run = MeritRun(self._sourced, self._given)
            return Choice(run, self._hours_on_given(run), notes, doubt_eur=0)
        if not self._years.plant.is_flexible:
            notes.append(
                "The park is sized without minimum load and ramps; a slightly cheaper one may exist."
            )
        if hours := operation.full_load_hours:
            return replace(self._solved("full_load_hours", hours, (hours, hours), worth_eur=0), notes=notes)
        best = self._at_best_hours()
        return replace(best, notes=[*notes, *best.notes])

    def _hours_on_given(self, run: MeritRun) -> float | None:
        operation = self._scenario.operation
        wanted = operation.full_load_hours or operation.min_hours or 1
        reach = [run.offers(year).most_hours for year in range(years_at(self._scenario, wanted))]
        if max(reach) <= 0:
            raise InputError(
                "The plant never runs; enlarge the park, or raise operation.price_ceiling_eur_mwh."
            )
        if operation.price_ceiling_eur_mwh is not None:
            return operation.max_hours
        if (operation.full_load_hours or operation.min_hours) and wanted > min(reach) + HOURS_TOLERANCE:
            key = "operation.full_load_hours" if operation.full_load_hours else "operation.min_hours"
            advice = "ask for fewer hours"
            if rule := self._sourced.rule:
                year = int(np.argmin(reach))
                advice = (
                    f"the park makes too little for matching by the {rule.name(year)} in year {year + 1}, "
                    "so ask for fewer hours or enlarge it"
                )
            raise unreachable(key, wanted, min(reach), advice)
        return operation.full_load_hours or best_hours(
            run, wanted, min(operation.max_hours or np.inf, max(reach))
        )

    def _solved(self, key: str, near_hours: float, output: tuple[float, float], worth_eur: float) -> Choice:
        """Solve for hours within `output`, over the years that the plant lasts at `near_hours`."""
        years = self._years
        count = years_at(self._scenario, near_hours)
        terms = park_terms(years, count, at_market=True, given=self._given)
        weights = self._sourced.distinct(year_weights(years, count))
        task = replace(task_of(self._sourced, terms, weights, output), worth_eur=worth_eur)
        try:
            if self._scenario.battery:
                found = solve_with_stores(task, self._timer)
            else:
                found = self._searches.setdefault(count, PlaneSearch()).solve(task, self._timer)
        except ShortfallError as error:
            raise unreachable(
                f"operation.{key}", output[0], error.most, remedy(years, error.binding)
            ) from None
        sizes = real_sizes(found, terms, years.plant.input_mw)
        run: Run = MeritRun(self._sourced, sizes)
        if found.flows:
            run = StoreRun(self._sourced, sizes, dict(zip(weights, found.flows, strict=True)))
        return Choice(run, found.output, (), found.doubt_eur * years.plant.input_mw, found.timed_out)

    def _at_best_hours(self) -> Choice:
        """Use Dinkelbach's method: pay the output the best cost so far, until that finds none lower."""
        operation = self._scenario.operation
        plant = self._years.plant
        output = (operation.min_hours or 1, operation.max_hours or HOURS_PER_YEAR * plant.max_load)
        hours, eur_mwh = _FIRST_GUESS
        best = None
        for _ in range(_MOST_ROUNDS):
            choice = self._solved("min_hours", hours, output, self._worth_eur(hours, eur_mwh))
            assert isinstance(choice.hours, float | int)
            cost_eur_mwh = full_cost_eur_mwh(choice.run, choice.hours)
            # The error falls quadratically, so a programme, which is slow, can stop a round sooner.
            least_gain = (1e-4 if self._scenario.battery else 1e-7) * abs(eur_mwh)
            has_settled = best is not None and cost_eur_mwh > eur_mwh - least_gain
            if best is None or cost_eur_mwh < eur_mwh:
                best, hours, eur_mwh = choice, choice.hours, cost_eur_mwh
            if has_settled and not choice.timed_out:
                break
            if choice.timed_out or self._timer.has_run_out():
                return replace(best, timed_out=True)
        assert best is not None
        if isinstance(best.run, MeritRun) and not operation.min_hours:
            found = self._hours_on_given(best.run)
            if found and full_cost_eur_mwh(best.run, found) < eur_mwh - 1e-6 * abs(eur_mwh):
                note = "The park is sized for equal hours in all years, of which some can then run longer."
                return Choice(best.run, found, [note])
        return best

    def _worth_eur(self, hours: float, eur_mwh: float) -> float:
        """Return what one more hour a year earns at this price of hydrogen, per MW and before power.

        The life stays as it is at `hours`. The slope is that of a wide chord, which averages over the jumps
        of stack purchases, and is exact for the parabola that the cost is without them.
        """
        plant = self._years.plant
        count = years_at(self._scenario, hours)
        lasting = plant.model_copy(update={"life_years": count, "life_hours": None})
        reach = max(min(hours / 4, HOURS_PER_YEAR * plant.max_load - hours), min(hours / 4, 10))
        yearly = np.array([[hours - reach], [hours + reach]]) * np.ones(count)
        book = ledger(self._scenario.model_copy(update={"electrolyser": lasting}), Supply(yearly, yearly, {}))
        fewer_eur, more_eur = eur_mwh * book.weigh(book.output_mwh) - book.weighed_cost_eur()
        return float(more_eur - fewer_eur) / (2 * reach * plant.input_mw)
