"""The least-cost sizes of a park without a store, by cutting planes. docs/sourcing.md derives them."""

from dataclasses import dataclass

import numpy as np

from hydix.model._sourcing.offers import Offers, Plane, Ranking
from hydix.model._sourcing.task import ShortfallError, Solution, Task, Timer
from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats
from hydix.model.island.master import Master
from hydix.model.island.solver import MAX_ROUNDS, never_free

_LARGEST = 1e4
"""The bound on a size without a limit, in MW for each MW of load."""
_FIRST_SIZES = (2, 10, 100, _LARGEST)
"""The search starts from the first of these that gives the hours."""
_MONEY_EUR = 1e6
"""The master problem counts money in this unit, and hours in years, so that its numbers are near 1."""
_DOUBT_EUR = 0.01
"""The search ends when no park can save more than this for each MW of load."""
_SHORT_HOURS = 1e-6


@dataclass(frozen=True)
class _Trial:
    """A park that gives its hours. The point holds the open sizes, and then the hours in years."""

    point: Floats
    power_eur: float


class PlaneSearch:
    """Sizes parks. The planes hold for any output, worth and unit costs, so later tasks reuse them.

    All its tasks must have the same years, weights, given sizes and limits.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[list[float], float]] = []
        """Coefficients of the point and of the cost of power, and the least that their sum may be."""
        self._trials: list[_Trial] = []
        self._rankings: list[Ranking] = []

    def solve(self, task: Task, timer: Timer) -> Solution:
        """Find the sizes and the hours that cost least, or raise `ShortfallError`."""
        least, most = task.output
        self._rankings = self._rankings or [Ranking(year) for year in task.years]
        costs = never_free(np.array([*task.unit_costs.values(), 0]))[:-1]  # There may be no open size.
        costs = np.append(costs, -task.worth_eur * HOURS_PER_YEAR)
        lower = np.append(np.zeros(len(task.unit_costs)), least / HOURS_PER_YEAR)
        largest = [min(task.limits.get(name, _LARGEST), _LARGEST) for name in task.unit_costs]
        upper = np.append(largest, most / HOURS_PER_YEAR)
        for size in _FIRST_SIZES:
            reach = self._try(task, np.append(np.minimum(largest, size), upper[-1]))
            if reach.value >= least - _SHORT_HOURS:
                break
        else:
            raise ShortfallError(reach.value, [name for name in task.limits if reach.slopes.get(name, 0) > 0])

        master = Master(np.append(lower, -1e9), np.append(upper, 1e9))
        master.minimise(np.append(costs / _MONEY_EUR, 1))
        rows_in_master = 0
        point = np.zeros(0)
        timed_out = False
        for _ in range(MAX_ROUNDS):
            for row in self._rows[rows_in_master:]:
                master.require(*row)
            rows_in_master = len(self._rows)
            previous, solution = point, master.solve()
            point = solution[:-1]
            bound_eur = float(costs @ point) + float(solution[-1]) * _MONEY_EUR
            allowed = (
                trial
                for trial in self._trials
                if least - _SHORT_HOURS <= _hours(trial) <= most + _SHORT_HOURS
            )
            best = min(allowed, key=lambda trial: costs @ trial.point + trial.power_eur)
            doubt_eur = max(float(costs @ best.point) + best.power_eur - bound_eur, 0)
            if doubt_eur <= _DOUBT_EUR or np.array_equal(point, previous):
                break
            if timed_out := timer.has_run_out():
                break
            self._try(task, point)
        sizes = dict(zip(task.unit_costs, best.point[:-1].tolist(), strict=True))
        return Solution({**task.given, **sizes}, min(max(_hours(best), least), most), doubt_eur, timed_out)

    def _try(self, task: Task, point: Floats) -> Plane:
        """Run a park in every year, and keep its planes. Return that of the hours in its weakest year."""
        sizes = {**task.given, **dict(zip(task.unit_costs, point[:-1].tolist(), strict=True))}
        years = [Offers(ranking, sizes) for ranking in self._rankings]
        weakest = min(years, key=lambda offers: offers.most_hours)
        reach = min(weakest.reach(), weakest.volume(), key=lambda plane: plane.value)

        def slopes_of(plane: Plane) -> Floats:
            return np.array([plane.slopes[name] for name in task.unit_costs])

        hours = float(point[-1]) * HOURS_PER_YEAR
        if reach.value < hours:
            slopes = slopes_of(reach) / HOURS_PER_YEAR
            self._rows.append(
                ([*slopes.tolist(), -1], float(slopes @ point[:-1]) - reach.value / HOURS_PER_YEAR)
            )
            hours = reach.value
        point = np.append(point[:-1], hours / HOURS_PER_YEAR)
        power_eur = 0.0
        slopes = np.zeros(len(point))
        for offers, weight in zip(years, task.weights, strict=True):
            plane, margin_eur_mwh = offers.cost_plane(hours)
            power_eur += weight * plane.value
            slopes += weight * np.append(slopes_of(plane), margin_eur_mwh * HOURS_PER_YEAR)
        self._rows.append(
            ([*(-slopes / _MONEY_EUR).tolist(), 1], (power_eur - float(slopes @ point)) / _MONEY_EUR)
        )
        self._trials.append(_Trial(point, power_eur))
        return reach


def _hours(trial: _Trial) -> float:
    return float(trial.point[-1]) * HOURS_PER_YEAR
