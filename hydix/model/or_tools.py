"""OR-Tools, imported when a solver first needs it. Most commands solve nothing, and the import is slow."""

from typing import Any


def load_or_tools() -> Any:
    """Return the module `pywraplp`, which wraps the solvers GLOP and SCIP."""
    from ortools.linear_solver import pywraplp

    return pywraplp
