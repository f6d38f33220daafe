"""Solving a task with a battery or a hydrogen store: at once, on some of its years, or against the clock."""

import math
from dataclasses import replace

import numpy as np

from hydix.model._sourcing.interior import Outcome
from hydix.model._sourcing.programme import LARGEST, NOISE, StoreModel, trimmed
from hydix.model._sourcing.task import ShortfallError, Solution, Task, Timer, YearFlows
from hydix.model.errors import HydixError

_GROWTHS = (1.01, 1.1, 1.5, 3, 10, 100)
"""Sizes from a search that was stopped may fall short. They are tried at these multiples."""
_MOST_STEPS = 200_000
"""One programme has at most about so many steps, which take a minute and a gigabyte."""
_SAMPLE_YEARS = 3


def solve_with_stores(task: Task, timer: Timer) -> Solution:
    """Find the sizes, the output and the flows that cost least.

    Args:
        task: The years, and what is open.
        timer: When it runs out, the search for sizes and output stops. The years are then run on what it
            had reached, which like any run on given sizes is not cut short.

    Returns:
        The solution, with its flows. If a large task was solved on some of its years, no gap is proven.

    Raises:
        ShortfallError: No sizes within the limits give the least output.
    """
    if not task.unit_costs and task.output[0] == task.output[1]:
        return _year_by_year(task, timer)[0]
    steps = sum(len(year.sale_eur_mwh) for year in task.years)
    if steps > _MOST_STEPS and len(task.years) > _SAMPLE_YEARS:
        return _on_sample_years(task, timer)
    return _at_once(task, timer)


def _at_once(task: Task, timer: Timer) -> Solution:
    model = StoreModel(task)
    outcome = model.programme.solve(timer.has_run_out)
    if outcome.status == "failed":
        raise _shortfall(task, timer)
    if outcome.status == "solved":
        cost_eur = float(model.programme.costs @ outcome.values)
        return replace(model.solution(outcome), doubt_eur=model.doubt_eur(outcome, cost_eur))
    return _finished_early(model, outcome, timer)


def _on_sample_years(task: Task, timer: Timer) -> Solution:
    """Let the middle year of each third stand for it. Run the others, and add any that then falls short."""
    thirds = np.array_split(np.arange(len(task.years)), _SAMPLE_YEARS)
    weights = {int(part[len(part) // 2]): sum(task.weights[year] for year in part) for part in thirds}
    while True:
        found = _at_once(
            replace(task, years=[task.years[year] for year in weights], weights=list(weights.values())), timer
        )
        settled = replace(
            task, given=found.sizes, unit_costs={}, output=(found.output, found.output), weights=[1]
        )
        flows = dict(zip(weights, found.flows, strict=True))
        # The oldest year is the likeliest to fall short.
        for year in (year for year in reversed(range(len(task.years))) if year not in weights):
            try:
                flows[year] = _year_by_year(replace(settled, years=[task.years[year]]), timer)[0].flows[0]
            except (ShortfallError, HydixError):  # A year that is only just short may break the method down.
                weights[year] = 0
                break
        else:
            return replace(found, doubt_eur=math.inf, flows=[flows[year] for year in sorted(flows)])


def _year_by_year(task: Task, timer: Timer) -> tuple[Solution, float]:
    """Run the years of a task that leaves nothing open, and return their weighted cost too."""
    flows: list[YearFlows] = []
    cost_eur = doubt_eur = 0.0
    for year, weight in zip(task.years, task.weights, strict=True):
        alone = replace(task, years=[year], weights=[1.0], worth_eur=0)
        model = StoreModel(alone)
        outcome = model.programme.solve(timer.never_stops)
        if outcome.status != "solved":
            raise _shortfall(alone, timer)
        year_eur = float(model.programme.costs @ outcome.values)
        cost_eur += weight * year_eur
        doubt_eur += weight * model.doubt_eur(outcome, year_eur)
        flows += model.solution(outcome).flows
    return Solution(task.given, task.output[0], doubt_eur, flows=flows), cost_eur


def _finished_early(model: StoreModel, outcome: Outcome, timer: Timer) -> Solution:
    """Make a plant that works of a stopped search: grow its sizes, and lower its output, until it does."""
    task = model.task
    least, most = task.output
    reached = float(outcome.values[model.output][0].clip(least, most))
    for growth in _GROWTHS:
        grown = {
            name: min(float(outcome.values[column][0]) * growth + growth - 1, task.limits.get(name, np.inf))
            for name, column in model.sizes.items()
            if name in task.unit_costs
        }
        output = max(reached / growth, least)
        try:
            found, running_eur = _year_by_year(
                replace(task, given={**task.given, **grown}, unit_costs={}, output=(output, output)), timer
            )
        except ShortfallError:
            continue
        sizes = trimmed(task, found)
        built_eur = sum(model.unit_costs[name] * sizes[name] for name in grown)
        doubt_eur = model.doubt_eur(outcome, running_eur + built_eur - task.worth_eur * output)
        return replace(found, sizes=sizes, doubt_eur=doubt_eur, timed_out=True)
    raise _shortfall(task, timer)


def _shortfall(task: Task, timer: Timer) -> Exception:
    """Maximise the output within the limits. A limit binds if its row then has a price."""
    free = [
        replace(
            year,
            sources=[replace(source, fee_eur_mwh=0, sale_eur_mwh=None) for source in year.sources],
            sale_eur_mwh=np.zeros(len(year.sale_eur_mwh)),
            bought_eur_mwh=np.where(np.isfinite(year.bought_eur_mwh), 0, np.inf),
        )
        for year in task.years
    ]
    wanted = task.output[0]
    model = StoreModel(
        replace(
            task,
            years=free,
            output=(0, wanted),
            worth_eur=1 / wanted,
            unit_costs=dict.fromkeys(task.unit_costs, 0),
            # A limit of zero would take its component out, and with it the price of its row.
            limits={name: max(task.limits.get(name, LARGEST), NOISE) for name in task.unit_costs},
        )
    )
    outcome = model.programme.solve(timer.never_stops)
    most = float(outcome.values[model.output][0])
    if outcome.status != "solved" or most > wanted * (1 - NOISE):
        return HydixError(
            "The linear programme broke down; ask for slightly less output, or limit the sizes."
        )
    prices = {name: outcome.row_prices[row][0] for name, row in model.limit_rows.items()}
    return ShortfallError(most, [name for name in prices if name in task.limits and prices[name] > 1e-6])
