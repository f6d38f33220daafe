"""What the searches for sizes and hours share: each component's cost, the refusals, and their result."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats, discount_factors
from hydix.model.island import UNITS
from hydix.studies.costing.ledger import ledger, park_ledger, sales_index
from hydix.studies.costing.life import Supply, has_smooth_cost
from hydix.studies.supply.run import Hours, Run
from hydix.studies.supply.sourcing import sale_eur_mwh
from hydix.studies.supply.years import ProjectYears

_SIZE_KEYS = {
    "wind": "wind.size_mw",
    "battery_power": "battery.power_mw",
    "battery_energy": "battery.energy_mwh",
    "hydrogen_storage_rate": "hydrogen_storage.rate_mw",
    "hydrogen_storage_volume": "hydrogen_storage.volume_mwh",
}
JUMPS_NOTE = "Lives in hours make the cost jump, so the hours found may be only locally best."


@dataclass(frozen=True)
class Choice:
    """How a plant with a park or a store runs."""

    run: Run
    hours: Hours
    notes: Sequence[str] = ()
    doubt_eur: float | None = None
    """Where a search proves it: no sizes or schedule save more than this, at these hours."""
    timed_out: bool = False
    running_share: float | None = None
    """If given, the operating hours are this multiple of the full-load hours in every year."""


@dataclass(frozen=True)
class Terms:
    """The components of a park for a plant that lasts so many years."""

    unit_costs: Mapping[str, float]
    """EUR for each MW or MWh, net of selling a generator's whole yield."""
    settled: Mapping[str, float]
    """The sizes that are given, and those that earn more than they cost, at their limit."""
    limits: Mapping[str, float] = field(default_factory=dict)

    @property
    def open_costs(self) -> dict[str, float]:
        """The `unit_costs` of the sizes that are left to choose."""
        return {name: cost for name, cost in self.unit_costs.items() if name not in self.settled}

    def for_island_solver(self, real_sizes: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """Return costs and limits for units of the `real_sizes`. Settled sizes enter at zero cost."""
        costs = {name: self.open_costs.get(name, 0) * size for name, size in real_sizes.items()}
        return costs, {
            name: most / real_sizes[name] for name, most in {**self.limits, **self.settled}.items()
        }


def given_sizes(years: ProjectYears) -> dict[str, float]:
    """Return the sizes that the scenario states."""
    return {name: unit.size for name, unit in years.equipment.items() if unit.size is not None}


def year_weights(years: ProjectYears, count: int) -> Floats:
    """Return what the running costs of the first years count for in the full cost."""
    finance = years.scenario.finance
    return discount_factors(0 if finance.method == "annuity" else finance.discount_rate, count + 1)[1:]


def park_terms(years: ProjectYears, count: int, at_market: bool, given: Mapping[str, float]) -> Terms:
    """Price each component. The plant then pays, for the power that it takes, what that would have earned.

    Args:
        years: The project's years.
        count: How many of them the plant lasts.
        at_market: Count sales at market prices. Otherwise only those at a fixed price count.
        given: The sizes that are not to be chosen.

    Raises:
        InputError: A generator earns more than it costs, and has no limit.
    """
    scenario = years.scenario
    park = scenario.park
    fixed_eur_mwh = (park.surplus_eur_mwh or 0) * sales_index(scenario, count)
    limits = {
        name: most
        for name in years.equipment
        if (most := getattr(park.limits, _limit(name), None)) is not None
    }
    settled = dict(given)
    unit_costs = {}
    for name, unit in years.equipment.items():
        book = park_ledger(scenario.finance, {name: (unit, 1)}, count, park.ageing_lowers_output)
        sales_eur = float(book.weigh(fixed_eur_mwh * book.output_mwh))
        if at_market and park.surplus_at_market and unit.generator and name not in settled:
            sales_eur = float(year_weights(years, count) @ _market_value_eur(years, name, count))
        unit_costs[name] = float(book.weighed_cost_eur()) - sales_eur
        if unit_costs[name] < 0 and name not in settled:
            if name not in limits:
                price = (
                    f"park.surplus_eur_mwh = {park.surplus_eur_mwh:g}"
                    if park.surplus_eur_mwh
                    else "these prices"
                )
                raise InputError(
                    f"at {price} more {name} always pays, so it has no best size; "
                    f"give {_SIZE_KEYS.get(name, 'pv.size_mw')} or park.limits.{_limit(name)}."
                )
            settled[name] = limits[name]
    return Terms(unit_costs, settled, limits)


def _market_value_eur(years: ProjectYears, name: str, count: int) -> Floats:
    """Return what 1 MW of a generator would earn in each year, if all its power were sold."""
    values_eur_h = [years.profile(year, name) @ sale_eur_mwh(years, year) for year in range(count)]
    return np.array(values_eur_h) * years.step_hours


def remedy(years: ProjectYears, binding: Sequence[str]) -> str:
    """Say how to get more of a park whose components in `binding` stand in the way."""
    given = given_sizes(years)
    keys = [
        _SIZE_KEYS.get(name, "pv.size_mw") if name in given else f"park.limits.{_limit(name)}"
        for name in binding
    ]
    if not keys:
        return "ask for less, or add a generator or a [battery]"
    return f"ask for less, or raise {' or '.join(dict.fromkeys(keys))}"


def full_cost_eur_mwh(run: Run, hours: float) -> float:
    """Return the cost by which a run is judged."""
    return float(_judged_eur_mwh(run.years, run.supply(hours)))


def _judged_eur_mwh(years: ProjectYears, supply: Supply) -> Floats:
    """Return the full cost; beside a supported park, that against feeding in.

    Otherwise that park's own profit would make the fewest hours look best.
    """
    return ledger(
        years.scenario, years.premiums.against_feeding_in(supply) if years.premiums else supply
    ).eur_mwh()


def best_hours(run: Run, low: float, high: float) -> float:
    """Return the whole hours from `low` to `high` at which a run costs least."""
    years = run.years
    scenario = years.scenario
    kinds = [(run.kind(year), years.money_key(year)) for year in range(years.count)]
    found = (
        {kind: run.cost_curve(kinds.index(kind)) for kind in set(kinds)} if has_smooth_cost(scenario) else {}
    )
    curves = {kind: curve for kind, curve in found.items() if curve}
    if not curves:
        return least_of(lambda tries: [full_cost_eur_mwh(run, hours) for hours in tries], low, high)

    def costs_eur_mwh(tries: Sequence[float]) -> Floats:
        wanted = np.array(tries, dtype=np.float64)
        reached = {kind: np.minimum(wanted, curve[0][-1]) for kind, curve in curves.items()}
        costs = {kind: np.interp(wanted, *curve) for kind, curve in curves.items()}
        hours, power_eur = (np.array([by_kind[kind] for kind in kinds]).T for by_kind in (reached, costs))
        return _judged_eur_mwh(years, Supply(hours, hours, {"power": power_eur}, run.park))

    return least_of(costs_eur_mwh, low, high, tries_per_round=96)


def least_of(
    costs: Callable[[Sequence[float]], Sequence[float] | Floats],
    low: float,
    high: float,
    tries_per_round: int = 8,
) -> float:
    """Return the whole hours with the least of `costs`. Each round narrows to the neighbours of its best."""
    known: dict[float, float] = {}
    first, last = math.ceil(low), int(high + 1e-9)
    while first <= last:
        stride = max(math.ceil((last - first) / tries_per_round), 1)
        tries = [*range(first, last, stride), last]
        if new := [hours for hours in tries if hours not in known]:
            known |= zip(new, costs(new), strict=True)
        best = min(tries, key=known.__getitem__)
        if stride == 1:
            return float(best)
        first, last = max(best - stride + 1, first), min(best + stride - 1, last)
    return high


def _limit(name: str) -> str:
    """Return a component's key in `[park.limits]`."""
    return f"{name}_{UNITS.get(name, 'MW').lower()}"
