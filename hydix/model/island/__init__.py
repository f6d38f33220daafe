"""Hydix Island: an off-grid park of wind, PV and storage for a 1 MW electrolyser.

docs/island-solver.md writes out the mathematics, and says which module does each step.
"""

from hydix.model.island.costs import UNITS, island_cost
from hydix.model.island.park import Park, ParkSizer, park_flows, size_park
from hydix.model.island.site import EnergyFlows, Operation, Storage
from hydix.model.island.solver import InfeasibleError, ParkSolver, Sizing
from hydix.model.ratio import Levelized

__all__ = [
    "UNITS",
    "EnergyFlows",
    "InfeasibleError",
    "Levelized",
    "Operation",
    "Park",
    "ParkSizer",
    "ParkSolver",
    "Sizing",
    "Storage",
    "island_cost",
    "park_flows",
    "size_park",
]
