"""A sparse linear programme, built from arrays and solved by Clarabel's interior-point method.

A programme over time steps is a narrow band with a few dense columns. The method factors such a matrix in
time that is linear in the steps, and needs about as many rounds for ten years as for one.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats

Columns = NDArray[np.intp]
Term = tuple[float | Floats, Columns]
"""Coefficients, and the variables that they multiply. Both broadcast against the rows."""

_TOLERANCE = 1e-10
_LEAST_TOLERANCE = 1e-7
"""Where rounding stalls the method before `_TOLERANCE`, this still counts as solved."""
_PRICE_SHARES = 1 - np.append(0, np.geomspace(1e-8, 1, 33))
_Status = Literal["solved", "stopped", "failed"]
_STATUSES: dict[str, _Status] = {
    "Solved": "solved",
    "AlmostSolved": "solved",
    "CallbackTerminated": "stopped",
}
_BREAKDOWNS = ("NumericalError", "InsufficientProgress", "MaxIterations")
"""After these, the programme is solved again with more care."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """Where the method ended. Unless it is `solved`, the values may break rows."""

    status: _Status
    values: Floats
    row_prices: Floats
    """What one more unit on the right side of each row would save."""
    _fixed_eur: float
    _free_costs: Floats
    _priced_rows: float
    _priced_columns: Floats

    def bound(self, upper: Floats, capacities: Columns) -> float:
        """Return a cost below which no solution lies.

        This is weak duality, which holds for any row prices of the right sign. So it holds for unfinished
        ones, and for any share of them, of which the best is taken.

        Args:
            upper: Each variable is at most this.
            capacities: For each variable, one that it cannot exceed, or -1. That one's ceiling then counts.
        """
        has_capacity = capacities >= 0
        bounds = []
        for share in _PRICE_SHARES:
            reduced_costs = self._free_costs + share * self._priced_columns
            gains = reduced_costs.clip(max=0)[has_capacity]
            reduced_costs[has_capacity] = 0
            reduced_costs += np.bincount(capacities[has_capacity], gains, minlength=len(upper))
            bounds.append(float(reduced_costs.clip(max=0) @ upper) - share * self._priced_rows)
        return self._fixed_eur + float(max(bounds))


class LinearProgramme:
    """Minimises a linear cost of variables that are zero or more."""

    def __init__(self) -> None:
        self._costs: list[Floats] = []
        self._fixed: list[Floats] = []
        self._entries: list[tuple[Columns, Columns, Floats]] = []
        self._right_sides: list[Floats] = []
        self._is_equation: list[NDArray[np.bool_]] = []
        self._row_count = 0
        self.variable_count = 0

    @property
    def costs(self) -> Floats:
        """Each variable's cost."""
        return np.concatenate(self._costs)

    def variables(self, count: int, cost: float | Floats = 0, fixed: float | Floats = np.nan) -> Columns:
        """Add variables. Those for which `fixed` is a number are constants."""
        self._costs.append(np.broadcast_to(np.asarray(cost, np.float64), count))
        self._fixed.append(np.broadcast_to(np.asarray(fixed, np.float64), count))
        self.variable_count += count
        return np.arange(self.variable_count - count, self.variable_count)

    def at_most(self, right_side: float, *terms: Term, rows: Columns | None = None) -> Columns:
        """Add Σ terms ≤ `right_side` for each step; with `rows`, for the sum over each one's steps."""
        return self._add(right_side, terms, rows, is_equation=False)

    def equal(self, right_side: float, *terms: Term, rows: Columns | None = None) -> Columns:
        """Add equations likewise."""
        return self._add(right_side, terms, rows, is_equation=True)

    def _add(
        self, right_side: float, terms: tuple[Term, ...], rows: Columns | None, is_equation: bool
    ) -> Columns:
        if rows is None:
            rows = np.arange(max(np.size(part) for term in terms for part in term))
        for coefficients, columns in terms:
            places, columns, coefficients = np.broadcast_arrays(rows + self._row_count, columns, coefficients)
            is_used = coefficients != 0
            self._entries.append((places[is_used], columns[is_used], coefficients[is_used]))
        count = int(rows.max()) + 1
        self._right_sides.append(np.full(count, float(right_side)))
        self._is_equation.append(np.full(count, is_equation))
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count)

    def solve(self, must_stop: Callable[[], bool]) -> Outcome:
        """Run the method. `must_stop` is asked after each round."""
        from scipy import sparse  # Few commands solve such a programme, and the import is slow.

        rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        whole = sparse.csc_array((coefficients, (rows, columns)), (self._row_count, self.variable_count))
        fixed = np.concatenate(self._fixed)
        is_free = np.isnan(fixed)
        values = np.nan_to_num(fixed)
        right_sides = np.concatenate(self._right_sides) - whole @ values
        matrix = whole[:, is_free].tocsr()
        is_equation = np.concatenate(self._is_equation)
        # A row without a variable is left out, unless its constants break it.
        is_needed = (np.diff(matrix.indptr) > 0) | (np.where(is_equation, -abs(right_sides), right_sides) < 0)
        order = np.concatenate([np.flatnonzero(is_needed & kind) for kind in (is_equation, ~is_equation)])
        costs = self.costs
        scale = float(np.abs(costs[is_free]).sum()) / len(order) or 1.0
        equations = int((is_needed & is_equation).sum())
        run = partial(_run, costs[is_free] / scale, matrix[order], right_sides[order], equations)
        found = _interruptible(partial(run, False), must_stop)
        if str(found.status) in _BREAKDOWNS:
            found = _interruptible(partial(run, True), must_stop)

        constant = float(costs @ values)
        values[is_free] = np.nan_to_num(found.x).clip(min=0)
        prices = np.zeros(self._row_count)
        prices[order] = np.nan_to_num(found.z[: len(order)]) * scale
        prices = np.where(is_equation, prices, prices.clip(min=0))
        status = _STATUSES.get(str(found.status), "failed")
        priced_rows = float(prices @ right_sides)
        return Outcome(
            status, values, prices, constant, costs * is_free, priced_rows, whole.T @ prices * is_free
        )


def _run(
    costs: Floats,
    matrix: Any,
    right_sides: Floats,
    equations: int,
    is_careful: bool,
    must_stop: Callable[[], bool],
) -> Any:
    """Return Clarabel's solution. The first rows are `equations`, and the variables' signs become rows."""
    import clarabel
    from scipy import sparse

    count = len(costs)
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    settings.max_iter = 400
    # Refining each step would add half to the time. With so little regularisation, it seldom gains anything.
    settings.iterative_refinement_enable = is_careful
    settings.static_regularization_constant = 1e-8 if is_careful else 1e-10
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _TOLERANCE
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = _LEAST_TOLERANCE
    settings.reduced_tol_feas = _LEAST_TOLERANCE
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(right_sides) - equations + count)]
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix((count, count)),
        costs,
        sparse.csc_matrix(sparse.vstack([matrix, -sparse.eye_array(count)])),
        np.append(right_sides, np.zeros(count)),
        cones,
        settings,
    )
    solver.set_termination_callback(lambda _: must_stop())
    return solver.solve()


def _interruptible(run: Callable[[Callable[[], bool]], Any], must_stop: Callable[[], bool]) -> Any:
    """Run the solver in a thread. It swallows what its callback raises, and would so swallow a Ctrl-C."""
    is_abandoned = Event()
    errors: list[BaseException] = []

    def after_round() -> bool:
        try:
            return is_abandoned.is_set() or must_stop()
        except BaseException as error:
            errors.append(error)
            return True

    with ThreadPoolExecutor(max_workers=1) as pool:
        try:
            found = pool.submit(run, after_round).result()
        finally:
            is_abandoned.set()
    if errors:
        raise errors[0]
    return found
