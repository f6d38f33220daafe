"""The master problem: a small linear programme over the capacities, which GLOP solves anew as rows come."""

import numpy as np

from hydix.model.errors import HydixError
from hydix.model.finance import Floats
from hydix.model.or_tools import load_or_tools

# Without presolve and scaling, the dual simplex goes on from the last solution after each new row.
_GLOP = (
    "use_preprocessing:false use_scaling:false use_dual_simplex:true "
    "primal_feasibility_tolerance:1e-11 dual_feasibility_tolerance:1e-11 "
    "change_status_to_imprecise:false provide_strong_optimal_guarantee:false"
)


class Master:
    """Minimises a linear cost of variables from `lower` to `upper`, under rows added between solves."""

    def __init__(self, lower: Floats, upper: Floats) -> None:
        self._solver = load_or_tools().Solver.CreateSolver("GLOP")
        self._solver.SetSolverSpecificParametersAsString(_GLOP)
        self._lower = lower
        self._upper = upper
        self._variables = [
            self._solver.NumVar(low, high, "")
            for low, high in zip(lower.tolist(), upper.tolist(), strict=True)
        ]

    def minimise(self, costs: Floats) -> None:
        """Set the cost of each variable."""
        objective = self._solver.Objective()
        for variable, cost in zip(self._variables, costs.tolist(), strict=True):
            objective.SetCoefficient(variable, cost)

    def require(self, coefficients: list[float], at_least: float) -> None:
        """Add the row Σ coefficient × variable ≥ `at_least`. Variables beyond the list count zero."""
        row = self._solver.RowConstraint(at_least, np.inf, "")
        for variable, coefficient in zip(self._variables, coefficients, strict=False):
            if coefficient:
                row.SetCoefficient(variable, coefficient)

    def solve(self) -> Floats:
        """Return each variable's value at the optimum."""
        if self._solver.Solve() != self._solver.OPTIMAL:
            raise HydixError("The park's solver broke down; ask for slightly fewer hours, or limit the park.")
        values = np.array([variable.solution_value() for variable in self._variables])
        return values.clip(self._lower, self._upper)

    def row_prices(self) -> Floats:
        """Return what one more unit of each row's bound would cost, at the last solution."""
        return np.array([row.dual_value() for row in self._solver.constraints()])
