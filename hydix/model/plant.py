"""The schedule of a real electrolyser on known prices, as a mixed-integer programme."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydix.model.errors import HydixError, InputError
from hydix.model.finance import Floats
from hydix.model.or_tools import load_or_tools
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.settings import PlantSettings

_GAP = 1e-6
# The rows are tight already. SCIP's presolve, diving and long cut rounds take longer than the search.
_SLOW_HEURISTICS = (
    "adaptivediving alns clique conflictdiving crossover distributiondiving farkasdiving feaspump fracdiving "
    "gins guideddiving linesearchdiving locks objpscostdiving pscostdiving rens rins rootsoldiving "
    "shiftandpropagate vbounds veclendiving"
)
_SCIP = (
    "presolving/maxrounds=0\npresolving/maxrestarts=0\nseparating/maxrounds=0\nseparating/maxroundsroot=3\n"
    + "".join(f"heuristics/{name}/freq=-1\n" for name in _SLOW_HEURISTICS.split())
)


@dataclass(frozen=True)
class Schedule:
    """What a plant does in each interval. No schedule is cheaper by more than the share `gap`."""

    is_running: NDArray[np.bool_]
    load_mw: Floats
    """Power for electrolysis."""
    standby_mw: Floats
    hydrogen_mwh: Floats
    buffer_mwh: Floats | None
    """The store's content at the interval's end, if there is a store."""
    starts: int
    gap: float
    timed_out: bool


@dataclass(frozen=True)
class PlantTask:
    """A plant and the intervals that it is to be scheduled in."""

    prices_eur_mwh: Floats
    """With all that comes on top of each MWh."""
    lengths_h: Floats
    day_numbers: NDArray[np.intp]
    """Each interval's delivery day, from 0."""
    efficiency: float
    limits: PlantSettings
    input_mw: float = ELECTROLYSER_MW


def _days_by_length(lengths_h: Floats) -> NDArray[np.intp]:
    """Number each interval's day, where days have 24 hours and the last takes what is left."""
    begins_h = lengths_h.cumsum() - lengths_h
    return np.asarray(np.minimum((begins_h + 1e-9) // 24, period_days(lengths_h) - 1), dtype=np.intp)


def period_days(lengths_h: Floats) -> int:
    """Count the whole days that some intervals make; 23 or 25 hours are a day too."""
    return max(round(float(lengths_h.sum()) / 24), 1)


def schedule_plant(
    prices_eur_mwh: Floats,
    lengths_h: Floats,
    fixed_eur: float,
    parameters: Parameters,
    plant: PlantSettings,
) -> Schedule:
    """Find the cheapest schedule for the delivery or, without one, that with the least cost per MWh.

    The cost per MWh is a ratio, which Dinkelbach's method minimises: pay hydrogen the best ratio so far,
    until that earns nothing more. The paper has no such plant; see docs/optimisation.md.

    Args:
        prices_eur_mwh: Each interval's price, in order, without grid fees.
        lengths_h: Each interval's length. Over several days, each 24 hours are one.
        fixed_eur: What the period costs whatever the plant does.
        parameters: The vintage that gives the efficiency, the water cost and the grid fee.
        plant: The plant's limits, its delivery and the time limit of the search.

    Returns:
        The best schedule found, with its gap.

    Raises:
        InputError: No schedule meets the delivery.
        HydixError: The time ran out before any schedule was found.
    """
    electrolyser = parameters.electrolyser
    task = PlantTask(
        prices_eur_mwh + parameters.grid.fee_eur_mwh,
        lengths_h,
        _days_by_length(lengths_h),
        electrolyser.efficiency,
        plant,
    )
    return schedule_task(task, fixed_eur, electrolyser.water_eur_mwh)


def schedule_task(
    task: PlantTask, fixed_eur: float, output_eur_mwh: float, sale_eur_mwh: float | None = None
) -> Schedule:
    """Do the work of `schedule_plant` for a plant of any size.

    Args:
        task: The plant and its prices.
        fixed_eur: What the period costs whatever the plant does.
        output_eur_mwh: What each MWh of hydrogen costs apart from its power.
        sale_eur_mwh: If given, find the greatest margin at this price of hydrogen. A delivery is then the
            least that it makes.
    """
    plant = task.limits
    load_or_tools()  # The import is not to count against the time limit.
    deadline = time.monotonic() + plant.time_limit_seconds
    model = _Model(task, may_rest=sale_eur_mwh is not None)
    if plant.delivery_mwh_day is not None or sale_eur_mwh is not None:
        found = model.solve(fixed_eur, (sale_eur_mwh or 0) - output_eur_mwh, deadline)
        if found is None:
            raise _no_schedule_in_time(plant)
        return model.schedule(found, _relative_gap(found.objective_eur, found.bound_eur), found.timed_out)

    # Start from the simple rule's ratio. It need not be attainable, so the first round proves nothing.
    order = model.prices.argsort(kind="stable")
    bills_eur = (model.prices * task.lengths_h)[order].cumsum()
    hours = task.lengths_h[order].cumsum()
    worth_eur_mwh = float(((fixed_eur / task.input_mw + bills_eur) / hours).min()) / task.efficiency
    best = None
    best_ratio = np.inf
    bound = -np.inf
    while (found := model.solve(fixed_eur, worth_eur_mwh, deadline)) is not None:
        ratio = worth_eur_mwh + found.objective_eur / float(found.hydrogen_mwh.sum())
        # Any schedule's objective is at least the solver's bound, and its output lies between these two.
        least_excess = min(found.bound_eur / model.least_mwh, found.bound_eur / model.most_mwh)
        bound = max(bound, worth_eur_mwh + least_excess)
        has_settled = ratio >= best_ratio - 1e-9 * max(abs(ratio), 1)
        if ratio < best_ratio:
            best = found
            best_ratio = worth_eur_mwh = ratio
        if found.timed_out or has_settled or _relative_gap(best_ratio, bound) <= _GAP:
            break
    if best is None:
        raise _no_schedule_in_time(plant)
    return model.schedule(best, _relative_gap(best_ratio, bound), found is None or found.timed_out)


@dataclass(frozen=True)
class _Found:
    """One solve's schedule. Its objective is its cost less its hydrogen's worth; none is below the bound."""

    is_running: NDArray[np.bool_]
    hydrogen_mwh: Floats
    objective_eur: float
    bound_eur: float
    timed_out: bool


class _Model:
    """In each interval the plant runs or not, and fills the pieces of its output curve from the lowest up."""

    def __init__(self, task: PlantTask, may_rest: bool) -> None:
        self.prices = prices = task.prices_eur_mwh
        self.lengths_h = lengths_h = task.lengths_h
        self.plant = plant = task.limits
        self.input_mw = task.input_mw
        self.pools = np.zeros_like(task.day_numbers) if plant.pool_days else task.day_numbers
        """For each interval, the span of days over which the delivery and the overload hours are counted."""
        self.pool_days = (int(task.day_numbers[-1]) + 1) if plant.pool_days else 1
        self.pool_hours = np.bincount(self.pools, lengths_h)
        loads, outputs = _curve(plant)
        self.loads_mw = task.input_mw * loads
        self.outputs_mw = task.input_mw * outputs * task.efficiency
        self.solver = solver = load_or_tools().Solver.CreateSolver("SCIP")
        solver.SetSolverSpecificParametersAsString(_SCIP)
        self.running = [solver.BoolVar("") for _ in prices]
        self.started = [solver.NumVar(0, 1, "") for _ in prices]
        self.filled = [[solver.NumVar(0, 1, "") for _ in self.loads_mw[1:]] for _ in prices]
        self.most_mwh = float(self.outputs_mw[-1] * lengths_h.sum())
        self.least_mwh = 0.0 if may_rest else float(task.efficiency * task.input_mw * lengths_h.min())
        if plant.delivery_mwh_day is not None:
            self.least_mwh = plant.delivery_mwh_day * self.pool_days * len(self.pool_hours)
        self._load_curve()
        self._starts_and_times()
        self._delivery()

    def solve(self, fixed_eur: float, worth_eur_mwh: float, deadline: float) -> _Found | None:
        """Minimise the cost less the hydrogen's worth. Return nothing if time ends without a schedule."""
        plant = self.plant
        objective = self.solver.Objective()
        objective.SetOffset(fixed_eur + plant.standby_mw * float((self.prices * self.lengths_h).sum()))
        # What each variable adds: `running` takes the plant from standby to its lowest load, then each piece.
        loads_mw = np.diff(self.loads_mw, prepend=plant.standby_mw)
        outputs_mw = np.diff(self.outputs_mw, prepend=0)
        costs_eur = self.lengths_h[:, None] * (self.prices[:, None] * loads_mw - worth_eur_mwh * outputs_mw)
        for step, costs in enumerate(costs_eur.tolist()):
            objective.SetCoefficient(self.started[step], plant.start_cost_eur)
            for variable, cost in zip([self.running[step], *self.filled[step]], costs, strict=True):
                objective.SetCoefficient(variable, cost)
        options = load_or_tools().MPSolverParameters()
        options.SetDoubleParam(options.RELATIVE_MIP_GAP, _GAP)
        options.SetDoubleParam(options.PRIMAL_TOLERANCE, 1e-8)
        self.solver.SetTimeLimit(max(round(1000 * (deadline - time.monotonic())), 1))
        status = self.solver.Solve(options)
        if status == self.solver.INFEASIBLE:
            raise self._why_infeasible()
        # A search that ended early may have no bound. No schedule beats each interval at its own best load.
        best_alone_eur = costs_eur.cumsum(axis=1).min(axis=1).clip(max=0)
        bound_eur = objective.offset() + float(best_alone_eur.sum())
        if status not in (self.solver.OPTIMAL, self.solver.FEASIBLE):
            return self._steady(fixed_eur, worth_eur_mwh, bound_eur)
        is_running = np.array([variable.solution_value() > 0.5 for variable in self.running])
        filled = np.array([[variable.solution_value() for variable in pieces] for pieces in self.filled])
        above_lowest_mw = (filled.clip(0, 1).round(10) * outputs_mw[1:]).sum(axis=1)
        output_mw = is_running * (outputs_mw[0] + above_lowest_mw)
        return _Found(
            is_running=is_running,
            hydrogen_mwh=output_mw * self.lengths_h,
            objective_eur=objective.Value(),
            bound_eur=max(objective.BestBound(), bound_eur),
            timed_out=status == self.solver.FEASIBLE,
        )

    def schedule(self, found: _Found, gap: float, timed_out: bool) -> Schedule:
        """Read the loads off the curve, and count the starts and the store."""
        plant = self.plant
        is_running = found.is_running if plant.min_load else found.hydrogen_mwh > 0
        load_mw = is_running * np.interp(found.hydrogen_mwh / self.lengths_h, self.outputs_mw, self.loads_mw)
        was_running = np.append(plant.running_at_start, is_running[:-1])
        starts = np.count_nonzero(is_running & ~was_running)
        buffer_mwh = None
        if plant.buffer_mwh is not None:
            gained_mwh = (found.hydrogen_mwh - self._delivered_mwh()).cumsum()
            buffer_mwh = (plant.buffer_start_share * plant.buffer_mwh + gained_mwh).clip(0, plant.buffer_mwh)
        standby_mw = np.where(is_running, 0.0, plant.standby_mw)
        return Schedule(
            is_running, load_mw, standby_mw, found.hydrogen_mwh, buffer_mwh, int(starts), gap, timed_out
        )

    def _steady(self, fixed_eur: float, worth_eur_mwh: float, bound_eur: float) -> _Found | None:
        """Run at one load throughout, if the limits allow that: the schedule of last resort."""
        plant = self.plant
        hours = float(self.lengths_h.sum())
        rated_mw = self._rated_output_mw()
        wanted_mw = (
            rated_mw
            if plant.delivery_mwh_day is None
            else float((self._delivered_mwh() / self.lengths_h).max())
        )
        output_mw = max(wanted_mw, float(self.outputs_mw[0]))
        if output_mw > rated_mw or (
            plant.buffer_mwh is not None and output_mw * hours > self.least_mwh + 1e-9
        ):
            return None
        load_mw = np.interp(output_mw, self.outputs_mw, self.loads_mw)
        bill_eur = float(load_mw * (self.prices * self.lengths_h).sum())
        start_eur = 0 if plant.running_at_start else plant.start_cost_eur
        return _Found(
            is_running=np.ones(len(self.prices), dtype=np.bool_),
            hydrogen_mwh=output_mw * self.lengths_h,
            objective_eur=fixed_eur + bill_eur + start_eur - worth_eur_mwh * output_mw * hours,
            bound_eur=bound_eur,
            timed_out=True,
        )

    def _rated_output_mw(self) -> float:
        return float(np.interp(self.input_mw, self.loads_mw, self.outputs_mw))

    def _load_curve(self) -> None:
        """A piece fills only after the one below it.

        Where power costs money and the curve bends down, that order is the cheapest anyway. Elsewhere, and
        at the step into a rationed overload, a switch enforces it.
        """
        slopes = np.diff(self.outputs_mw) / np.diff(self.loads_mw)
        is_rationed = self.plant.overload_hours_day is not None
        overloads: dict[int, list[tuple[float, Any]]] = {}
        for step, pieces in enumerate(self.filled):
            for index, piece in enumerate(pieces):
                gate = pieces[index - 1] if index else self.running[step]
                bend = slopes[index] - slopes[index - 1] if index else 0
                is_overload = is_rationed and self.loads_mw[index] == self.input_mw
                if is_overload or bend > 1e-12 or (bend < -1e-12 and self.prices[step] <= 0):
                    switch = self.solver.BoolVar("")
                    self._require(0, 1, (1, gate), (-1, switch))
                    gate = switch
                self._require(0, np.inf, (1, gate), (-1, piece))
                if is_overload:
                    overloads.setdefault(int(self.pools[step]), []).append(
                        (float(self.lengths_h[step]), gate)
                    )
        for terms in overloads.values():
            self._require(0, (self.plant.overload_hours_day or 0) * self.pool_days, *terms)

    def _starts_and_times(self) -> None:
        """Count the starts, and hold the least up and down times (the rows of Rajan and Takriti, 2005)."""
        begins_h = self.lengths_h.cumsum() - self.lengths_h
        was_running = float(self.plant.running_at_start)
        before = [self.solver.NumVar(was_running, was_running, ""), *self.running]

        def window_start(step: int, hours: float) -> int:
            """Return the first interval that begins less than `hours` before this one does."""
            return min(int(begins_h.searchsorted(begins_h[step] - hours + 1e-9)), step)

        for step, running in enumerate(self.running):
            self._require(0, np.inf, (1, self.started[step]), (-1, running), (1, before[step]))
            # If it started within the least up time, it still runs.
            up = window_start(step, self.plant.min_up_hours)
            self._require(0, np.inf, (1, running), *((-1, start) for start in self.started[up : step + 1]))
            # If it ran just before the least down time, it has not started since.
            down = window_start(step, self.plant.min_down_hours)
            starts_since = [(1, start) for start in self.started[down : step + 1]]
            self._require(-np.inf, 1, (1, before[down]), *starts_since)

    def _delivery(self) -> None:
        """Make each day's amount. With a buffer, that leaves evenly and the buffer stays within its size."""
        outputs_mw = np.diff(self.outputs_mw, prepend=0)
        made = [
            list(zip((hours * outputs_mw).tolist(), [running, *pieces], strict=True))
            for hours, running, pieces in zip(self.lengths_h, self.running, self.filled, strict=True)
        ]
        self._require(self.least_mwh, np.inf, *(term for terms in made for term in terms))
        size_mwh = self.plant.buffer_mwh
        if size_mwh is None and self.plant.delivery_mwh_day is not None and len(self.pool_hours) > 1:
            for day in range(len(self.pool_hours)):
                terms = [term for step in np.flatnonzero(self.pools == day) for term in made[step]]
                self._require(self.plant.delivery_mwh_day, np.inf, *terms)
        if size_mwh is not None:
            start_mwh = self.plant.buffer_start_share * size_mwh
            stored = self.solver.NumVar(start_mwh, start_mwh, "")
            for terms, delivered_mwh in zip(made, self._delivered_mwh().tolist(), strict=True):
                earlier = stored
                stored = self.solver.NumVar(0, size_mwh, "")
                self._require(delivered_mwh, delivered_mwh, (1, earlier), (-1, stored), *terms)

    def _delivered_mwh(self) -> Floats:
        return self.lengths_h * (self.least_mwh / len(self.pool_hours) / self.pool_hours[self.pools])

    def _require(self, lower: float, upper: float, *terms: tuple[float, Any]) -> None:
        row = self.solver.RowConstraint(lower, upper, "")
        for coefficient, variable in terms:
            row.SetCoefficient(variable, coefficient)

    def _why_infeasible(self) -> InputError:
        plant = self.plant
        hours = float(self.pool_hours.min())
        overload_h = hours
        if plant.overload_hours_day is not None:
            overload_h = min(plant.overload_hours_day * self.pool_days, hours)
        rated_mw = self._rated_output_mw()
        most_mwh = (rated_mw * (hours - overload_h) + self.outputs_mw[-1] * overload_h) / self.pool_days
        wanted = f"tomorrow.plant.delivery_mwh_day = {plant.delivery_mwh_day:g}"
        if (plant.delivery_mwh_day or 0) > most_mwh or plant.buffer_mwh is None:
            return InputError(f"{wanted} is more than the plant makes; ask for less than {most_mwh:.4g}.")
        return InputError(
            f"{wanted} cannot leave evenly through buffer_mwh = {plant.buffer_mwh:g}; "
            "enlarge the buffer, or relax min_load, min_up_hours or min_down_hours."
        )


def _curve(plant: PlantSettings) -> tuple[Floats, Floats]:
    """Return the loads and outputs at the curve's corners, both as shares of those at the rated load."""
    loads, efficiencies = np.array(plant.relative_efficiency or [(0, 1), (plant.max_load, 1)]).T
    corners = np.unique(np.append(loads, [plant.min_load, 1]).clip(plant.min_load, plant.max_load))
    return corners, np.interp(corners, loads, loads * efficiencies)


def _relative_gap(value: float, bound: float) -> float:
    return (value - bound) / max(abs(value), abs(bound)) if value > bound + 1e-9 else 0.0


def _no_schedule_in_time(plant: PlantSettings) -> HydixError:
    return HydixError(
        f"No schedule was found in {plant.time_limit_seconds:g} s; raise tomorrow.plant.time_limit_seconds."
    )
