"""The park as one linear programme over every step, with a function for each of the paper's constraints.

It is the plain and slow way, against which the tests check the fast ones. The constraints are numbered as in
the paper's section 4.2, and docs/island-solver.md writes them out.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydix.model.errors import HydixError
from hydix.model.finance import Floats
from hydix.model.island.site import BATTERY_ENERGY, BATTERY_POWER, EnergyFlows, Site
from hydix.model.island.solver import LARGEST, InfeasibleError, Sizing
from hydix.model.or_tools import load_or_tools
from hydix.model.storage import STORE_RATE, STORE_VOLUME

_Variable = Any


def solve_hourly(
    site: Site,
    unit_costs: Mapping[str, float],
    full_load_hours: float,
    limits: Mapping[str, float],
    firm_efficiency: float | None = None,
) -> tuple[Sizing, EnergyFlows]:
    """Find the cheapest park for a given output, by one linear programme over every step.

    Args:
        site: The profiles and the battery.
        unit_costs: The cost of 1 MW or 1 MWh of each component. One that is left out is free.
        full_load_hours: The yearly full-load hours that the park must give.
        limits: The most of a component, in MW or MWh. One that is left out has no limit.
        firm_efficiency: MWh of hydrogen per MWh of electricity. If given, the hydrogen leaves at a constant
            rate, through a store that is sized with the park.

    Returns:
        The optimal park, and its flows.

    Raises:
        InfeasibleError: No park within `limits` gives the hours.
    """
    model = _build(site, limits, firm_efficiency)
    served_share = full_load_hours / site.year_hours
    model.served.SetBounds(served_share, served_share)
    scale = max(unit_costs.get(name, 0) for name in model.capacity) or 1
    for name, capacity in model.capacity.items():
        model.solver.Objective().SetCoefficient(capacity, unit_costs.get(name, 0) / scale * site.steps)
    status = model.solver.Solve()
    if status == model.solver.INFEASIBLE:
        raise _why_infeasible(site, full_load_hours, limits, firm_efficiency)
    _expect_optimal(model, status)
    capacities = {name: max(capacity.solution_value(), 0.0) for name, capacity in model.capacity.items()}
    cost = sum(unit_costs.get(name, 0) * amount for name, amount in capacities.items())
    flows = EnergyFlows(
        load_mw=_values(model.load),
        charge_mw=_values(model.charge),
        discharge_mw=_values(model.discharge),
        battery_mwh=_values(model.stored),
        hydrogen_store_mwh=_values(model.hydrogen) if model.hydrogen else np.zeros(site.steps),
    )
    return Sizing(capacities, cost, full_load_hours, gap=0.0), flows


@dataclass(frozen=True)
class _Model:
    """The programme's variables. Each list has one for every step: flows in MW, stores in MWh."""

    site: Site
    solver: Any
    capacity: dict[str, _Variable]
    served: _Variable
    """The electrolyser's mean load."""
    used: list[_Variable]
    """Generation that is not curtailed."""
    load: list[_Variable]
    charge: list[_Variable]
    discharge: list[_Variable]
    stored: list[_Variable]
    hydrogen: list[_Variable]
    """The hydrogen store's content. Empty without a firm offtake."""

    def require(self, lower: float, upper: float, *terms: tuple[float, _Variable]) -> None:
        """Add the row `lower` ≤ Σ coefficient × variable ≤ `upper`."""
        row = self.solver.RowConstraint(lower, upper, "")
        for coefficient, variable in terms:
            row.SetCoefficient(variable, row.GetCoefficient(variable) + coefficient)


def _build(site: Site, limits: Mapping[str, float], firm_efficiency: float | None) -> _Model:
    solver = load_or_tools().Solver.CreateSolver("GLOP")

    def series() -> list[_Variable]:
        return [solver.NumVar(0, np.inf, "") for _ in range(site.steps)]

    names = list(site.components)
    if firm_efficiency:
        names += [STORE_RATE, STORE_VOLUME]
    upper = dict(limits)
    if not site.has_battery:
        upper |= {BATTERY_POWER: 0, BATTERY_ENERGY: 0}
    # The order in which variables are made can decide which of several equal optima GLOP returns.
    model = _Model(
        site,
        solver,
        capacity={name: solver.NumVar(0, upper.get(name, np.inf), name) for name in names},
        used=series(),
        load=series(),
        charge=series(),
        discharge=series(),
        stored=series(),
        served=solver.NumVar(0, 1, ""),
        hydrogen=series() if firm_efficiency else [],
    )
    for constraint in (
        _generation_limit,
        _charge_limit,
        _discharge_limit,
        _upper_charge_level,
        _lower_charge_level,
        _hydrogen_limit,
        _charge_carry_over,
        _power_balance,
    ):
        constraint(model)
    if firm_efficiency:
        _firm_offtake(model, firm_efficiency)
    else:
        _yearly_output(model)
    return model


def _generation_limit(model: _Model) -> None:
    """(i) Wind and PV give at most their profiles."""
    capacities = [model.capacity[name] for name in model.site.technologies]
    for used, outputs in zip(model.used, model.site.profiles.T.tolist(), strict=True):
        model.require(0, np.inf, (-1, used), *zip(outputs, capacities, strict=True))


def _charge_limit(model: _Model) -> None:
    """(ii) The battery's power bounds its charge."""
    _at_most(model, model.charge, 1, BATTERY_POWER)


def _discharge_limit(model: _Model) -> None:
    """(iii) The battery's power bounds its discharge."""
    _at_most(model, model.discharge, 1, BATTERY_POWER)


def _upper_charge_level(model: _Model) -> None:
    """(iv) The battery holds at most its highest state of charge."""
    _at_most(model, model.stored, model.site.storage.max_charge, BATTERY_ENERGY)


def _lower_charge_level(model: _Model) -> None:
    """(v) The battery holds at least its lowest state of charge."""
    floor = (-model.site.storage.min_charge, model.capacity[BATTERY_ENERGY])
    for stored in model.stored:
        model.require(0, np.inf, (1, stored), floor)


def _hydrogen_limit(model: _Model) -> None:
    """(vi) The electrolyser takes at most 1 MW."""
    for load in model.load:
        load.SetUb(1)


def _charge_carry_over(model: _Model) -> None:
    """(vii) Each step takes over the charge of the one before, and the first that of the last."""
    storage = model.site.storage
    hours = model.site.step_hours
    for step, stored in enumerate(model.stored):
        charged = (hours * storage.charge_efficiency, model.charge[step])
        discharged = (-hours / storage.discharge_efficiency, model.discharge[step])
        model.require(0, 0, (-1, stored), (1, model.stored[step - 1]), charged, discharged)


def _power_balance(model: _Model) -> None:
    """(viii) Generation and discharge equal load and charge."""
    for used, discharge, load, charge in zip(
        model.used, model.discharge, model.load, model.charge, strict=True
    ):
        model.require(0, 0, (1, used), (1, discharge), (-1, load), (-1, charge))


def _yearly_output(model: _Model) -> None:
    """The load averages to the served share."""
    model.require(0, 0, (-model.site.steps, model.served), *((1, load) for load in model.load))


def _firm_offtake(model: _Model, efficiency: float) -> None:
    """Hydrogen leaves at its mean rate. The store takes the rest, within its rate and volume."""
    mwh_per_mw = efficiency * model.site.step_hours
    rate = model.capacity[STORE_RATE]
    for step, (stored, load) in enumerate(zip(model.hydrogen, model.load, strict=True)):
        made = (mwh_per_mw, load)
        delivered = (-mwh_per_mw, model.served)
        model.require(0, 0, (-1, stored), (1, model.hydrogen[step - 1]), made, delivered)
        model.require(0, np.inf, (1, rate), (-efficiency, load), (efficiency, model.served))
    _at_most(model, model.hydrogen, 1, STORE_VOLUME)


def _at_most(model: _Model, variables: list[_Variable], share: float, component: str) -> None:
    """Keep each of `variables` at or below `share` of a component's capacity."""
    for variable in variables:
        model.require(0, np.inf, (share, model.capacity[component]), (-1, variable))


def _why_infeasible(
    site: Site, full_load_hours: float, limits: Mapping[str, float], firm_efficiency: float | None
) -> InfeasibleError:
    """Maximise the output within the limits. A limit binds if its capacity then has a reduced cost."""
    model = _build(site, limits, firm_efficiency)
    model.solver.Objective().SetCoefficient(model.served, -site.steps)
    _expect_optimal(model, model.solver.Solve())
    offered = [name for name in model.capacity if site.has_battery or not name.startswith("battery")]
    binding = [
        name
        for name in offered
        if limits.get(name, LARGEST) < LARGEST and model.capacity[name].reduced_cost() < -1e-7
    ]
    return InfeasibleError(full_load_hours, model.served.solution_value() * site.year_hours, binding)


def _expect_optimal(model: _Model, status: int) -> None:
    if status != model.solver.OPTIMAL:
        raise HydixError("The park's linear programme broke down; ask for less output, or limit the park.")


def _values(variables: list[_Variable]) -> Floats:
    return np.array([variable.solution_value() for variable in variables]).clip(min=0)
