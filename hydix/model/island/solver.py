"""The park solver: it checks a request, runs a search on it, and keeps every plane for the next request."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.island._search import (
    MAX_ROUNDS,
    TOLERANCE,
    cost_of,
    search_least_cost,
    search_least_levelized,
)
from hydix.model.island._trials import Trials
from hydix.model.island.site import EnergyFlows, Site, Storage
from hydix.model.ratio import Levelized

__all__ = ["LARGEST", "MAX_ROUNDS", "TOLERANCE", "InfeasibleError", "ParkSolver", "Sizing", "never_free"]

LARGEST = 1e6
"""The bound on a capacity without a limit, in MW or MWh for each MW of load."""
_ROUNDING_NOISE = 1e-13
"""A capacity up to this size is reported as zero."""


@dataclass(frozen=True)
class Sizing:
    """The result of a search."""

    capacities: Mapping[str, float]
    """MW or MWh by component."""
    cost: float
    """The cost of those capacities, in the currency of the unit costs."""
    full_load_hours: float
    """The electrolyser's full-load hours a year."""
    gap: float
    """No park is better by more than this share."""


class InfeasibleError(InputError):
    """No park reaches the target. `binding` names the components whose limits stand in the way."""

    def __init__(self, wanted_hours: float, most_hours: float, binding: Sequence[str]) -> None:
        self.wanted_hours = wanted_hours
        self.most_hours = most_hours
        self.binding = tuple(binding)
        remedy = f"raise the limit on {' or '.join(binding)}" if binding else "add a technology or a battery"
        super().__init__(
            f"No park gives {wanted_hours:,.6g} full-load hours, only {most_hours:,.6g}; "
            f"{remedy}, or ask for fewer hours."
        )


class ParkSolver:
    """Sizes parks for a load of 1 MW on one site, by cutting planes. Each solve speeds up the next.

    The components are the keys of `profiles` (MW), `battery_power` (MW) and `battery_energy` (MWh).

    Args:
        profiles: Each technology's output per MW, in steps of equal length.
        step_hours: The length of a step.
        storage: How the battery behaves. Without it, there is no battery.
        years: How many years the profiles stand for. By default, one for each 8,760 hours.
    """

    def __init__(
        self,
        profiles: Mapping[str, Floats],
        step_hours: float,
        storage: Storage | None = None,
        years: float | None = None,
    ) -> None:
        self.site = Site(profiles, step_hours, storage, years)
        self._trials = Trials(self.site)

    def full_load_hours(self, capacities: Mapping[str, float]) -> float:
        """Return the yearly full-load hours that `capacities` give. A component left out is zero."""
        _, share = self._trials.add(self._vector(capacities, 0))
        return share * self.site.year_hours

    def operate(self, capacities: Mapping[str, float], full_load_hours: float | None = None) -> EnergyFlows:
        """Return the flows of each step, throttled evenly if they would exceed `full_load_hours` a year."""
        return self.site.operate(self._vector(capacities, 0), full_load_hours)

    def least_cost(
        self,
        unit_costs: Mapping[str, float],
        full_load_hours: float,
        limits: Mapping[str, float] | None = None,
        gap: float = 0,
    ) -> Sizing:
        """Find the cheapest park for a given output: the problem of the paper's section 4.2.

        Args:
            unit_costs: The cost of 1 MW or 1 MWh of each component, in any one currency.
            full_load_hours: The yearly full-load hours that the park must give.
            limits: The most of a component, in MW or MWh. One that is left out has no limit.
            gap: The share by which the park may cost more than the optimum.

        Returns:
            The park, with the gap that is proven for it.

        Raises:
            InfeasibleError: No park within `limits` gives the hours.
        """
        costs, upper = self._costs_and_bounds(unit_costs, limits)
        target = self._reachable_share(full_load_hours, upper)
        park, proven_gap = search_least_cost(self._trials, costs, upper, target, gap)
        return self._sizing(park, unit_costs, full_load_hours, proven_gap)

    def least_levelized(
        self,
        unit_costs: Mapping[str, float],
        ratio: Levelized,
        min_hours: float,
        limits: Mapping[str, float] | None = None,
        gap: float = 0,
    ) -> Sizing:
        """Find the park and the hours with the least cost per output, by Dinkelbach's method.

        Args:
            unit_costs: The cost of 1 MW or 1 MWh of each component, in the currency of `ratio`.
            ratio: The cost per output, as a function of the hours and the park's cost.
            min_hours: The fewest yearly full-load hours that are allowed.
            limits: The most of a component, in MW or MWh. One that is left out has no limit.
            gap: The share by which the ratio may exceed the optimum.

        Returns:
            The park and its hours, with the gap that is proven for its ratio.

        Raises:
            InfeasibleError: No park within `limits` gives `min_hours`.
        """
        costs, upper = self._costs_and_bounds(unit_costs, limits)
        min_share = self._reachable_share(min_hours, upper)
        best, proven_gap = search_least_levelized(
            self._trials, costs, upper, ratio, min_share, self.site.year_hours, gap
        )
        return self._sizing(best.park, unit_costs, best.hours, proven_gap)

    def _reachable_share(self, hours: float, upper: Floats) -> float:
        """Return `hours` as a share of the year, after making sure that a park within `upper` gives them."""
        if not hours > 0:
            raise InputError(f"{hours} full-load hours are no target; ask for more than zero.")
        target = hours / self.site.year_hours
        if ((self._trials.shares >= target) & self._trials.within(upper)).any():
            return target
        plane, most_share = self._trials.add(upper)
        if most_share < target - TOLERANCE or most_share == 0:
            raise InfeasibleError(hours, most_share * self.site.year_hours, self._binding(plane, upper))
        return min(target, most_share)

    def _binding(self, plane: Floats, upper: Floats) -> list[str]:
        """Name the limited components of which more would help, by the plane of the largest park."""
        is_binding = (plane[:-1] > 0) & (upper < LARGEST)
        if not self.site.has_battery:
            is_binding[-2:] = False
        return [name for name, binds in zip(self.site.components, is_binding, strict=True) if binds]

    def _costs_and_bounds(
        self, unit_costs: Mapping[str, float], limits: Mapping[str, float] | None
    ) -> tuple[Floats, Floats]:
        offered = self.site.components if self.site.has_battery else self.site.technologies
        for name in offered:
            if name not in unit_costs:
                raise InputError(f"The component {name} has no cost; give one.")
        upper = np.minimum(self._vector(limits or {}, LARGEST), LARGEST)
        return never_free(self._vector(unit_costs, 0)), upper

    def _vector(self, amounts: Mapping[str, float], default: float) -> Floats:
        """Put `amounts` in the order of the site's components. A site without a battery has zero for it."""
        vector = np.array([amounts.get(name, default) for name in self.site.components], dtype=np.float64)
        is_valid = np.isfinite(vector) & (vector >= 0)
        if not is_valid.all():
            name = self.site.components[is_valid.argmin()]
            raise InputError(f"{name} = {amounts[name]} is refused; give a number of 0 or more.")
        if not self.site.has_battery:
            vector[-2:] = 0
        return vector

    def _sizing(self, park: Floats, unit_costs: Mapping[str, float], hours: float, gap: float) -> Sizing:
        """Price `park` at the true costs. What `never_free` added to them counts towards the gap."""
        park = np.where(park > _ROUNDING_NOISE, park, 0.0)
        capacities = dict(zip(self.site.components, park.tolist(), strict=True))
        costs = self._vector(unit_costs, 0)
        cost = cost_of(park, costs)
        added_cost = cost_of(park, never_free(costs) - costs)
        return Sizing(capacities, cost, hours, gap + (added_cost / cost if cost else 0.0))


def never_free(costs: Floats) -> Floats:
    """Raise each cost to at least 1e-10 of the largest, so that no more is built of it than helps."""
    return np.maximum(costs, 1e-10 * (float(costs.max()) or 1.0))
