"""The cheapest park and hydrogen store for a firm offtake.

Without a battery, the offtake can be met exactly if the store loses nothing over the whole period, and no
more than its volume over any stretch of it. Cutting planes on the worst stretch find that optimum. Their
prices then bound what a battery could earn: if that is below its cost, none pays. Otherwise the hourly
programme decides. See docs/island-solver.md.

A park here is a vector of the technologies in MW, then the store's rate and volume. The last two count the
electricity that makes the hydrogen: the rate in MW, and the volume in MW × steps.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.island.hourly import STORE_RATE, STORE_VOLUME, solve_hourly
from hydix.model.island.master import Master
from hydix.model.island.site import BATTERY_ENERGY, BATTERY_POWER, EnergyFlows, Site, cyclic_states
from hydix.model.island.solver import LARGEST, MAX_ROUNDS, TOLERANCE, Sizing, never_free

_RATE = -2
_VOLUME = -1


class _Cut(NamedTuple):
    """A row of the master problem: Σ coefficient × capacity ≥ the demand in the scarce steps."""

    coefficients: list[float]
    is_scarce: NDArray[np.bool_]
    """The steps of the row's stretch in which more power would help."""


def size_firm(
    site: Site,
    unit_costs: Mapping[str, float],
    full_load_hours: float,
    limits: Mapping[str, float],
    efficiency: float,
) -> tuple[Sizing, EnergyFlows]:
    """Find the cheapest park and store whose hydrogen leaves at a constant rate.

    Args:
        site: The profiles and the battery.
        unit_costs: The cost of 1 MW or 1 MWh of each component, those of the hydrogen store included.
        full_load_hours: The electrolyser's full-load hours a year, which fix the offtake.
        limits: The most of a component, in MW or MWh. One that is left out has no limit.
        efficiency: MWh of hydrogen per MWh of electricity.

    Returns:
        The optimal park, and its flows.

    Raises:
        InfeasibleError: No park within `limits` meets the offtake.
    """
    if optimum := _without_battery(site, unit_costs, full_load_hours, limits, efficiency):
        return optimum
    return solve_hourly(site, unit_costs, full_load_hours, limits, efficiency)


def _without_battery(
    site: Site,
    unit_costs: Mapping[str, float],
    full_load_hours: float,
    limits: Mapping[str, float],
    efficiency: float,
) -> tuple[Sizing, EnergyFlows] | None:
    """Return the optimum if it provably has no battery, and else None."""
    demand_mw = full_load_hours / site.year_hours
    names = [*site.technologies, STORE_RATE, STORE_VOLUME]
    to_capacity = np.append(np.ones(len(site.technologies)), [efficiency, efficiency * site.step_hours])
    costs = np.array([unit_costs[name] for name in names]) * to_capacity
    upper = np.array([limits.get(name, LARGEST) for name in names]) / to_capacity
    upper[_RATE] = min(upper[_RATE], 1 - demand_mw)  # The electrolyser takes at most 1 MW.
    if _broken_cut(site, upper, demand_mw) is not None:
        return None

    cost_scale = costs.max() or 1
    master = Master(np.zeros(len(names)), upper)
    master.minimise(never_free(costs) / cost_scale)
    scarce_steps: list[NDArray[np.uint8]] = []  # Each row's, packed into bits to save memory.
    for _ in range(MAX_ROUNDS):
        park = master.solve()
        cut = _broken_cut(site, park, demand_mw)
        if cut is None:
            break
        master.require(cut.coefficients, demand_mw * int(cut.is_scarce.sum()))
        scarce_steps.append(np.packbits(cut.is_scarce))
    else:
        return None

    may_build_battery = limits.get(BATTERY_POWER) != 0 and limits.get(BATTERY_ENERGY) != 0
    if site.has_battery and may_build_battery:
        worth_per_mwh = np.zeros(site.steps)
        for price, packed in zip(master.row_prices(), scarce_steps, strict=True):
            if price:
                is_scarce = np.unpackbits(packed, count=site.steps)
                worth_per_mwh += price * cost_scale / site.step_hours * is_scarce
        if _most_a_battery_earns(site, worth_per_mwh) > unit_costs[BATTERY_ENERGY]:
            return None

    built = dict(zip(names, (park * to_capacity).tolist(), strict=True))
    capacities = {name: built.get(name, 0.0) for name in (*site.components, STORE_RATE, STORE_VOLUME)}
    sizing = Sizing(capacities, float((costs * park).sum()), full_load_hours, gap=0.0)
    return sizing, _flows(site, park, demand_mw, to_capacity[_VOLUME])


def _flows(site: Site, park: Floats, demand_mw: float, hydrogen_mwh_per_mw: float) -> EnergyFlows:
    """Fill the store whenever it has room. `hydrogen_mwh_per_mw` is what 1 MW makes in one step."""
    stored = cyclic_states(_gains_mw(site, park, demand_mw), float(park[_VOLUME]))
    most_load_mw = site.generation_mw(park).clip(max=1)
    no_battery = np.zeros(site.steps)
    return EnergyFlows(
        load_mw=(demand_mw + stored - np.roll(stored, 1)).clip(0, most_load_mw),
        charge_mw=no_battery,
        discharge_mw=no_battery,
        battery_mwh=no_battery,
        hydrogen_store_mwh=stored * hydrogen_mwh_per_mw,
    )


def _gains_mw(site: Site, park: Floats, demand_mw: float) -> Floats:
    """Return the most that the store can gain in each step. A negative gain is a loss that it must bear."""
    return np.minimum(site.generation_mw(park) - demand_mw, float(park[_RATE]))


def _broken_cut(site: Site, park: Floats, demand_mw: float) -> _Cut | None:
    """Return the row for the stretch that `park` fails worst, or None if it meets the offtake."""
    gains_mw = _gains_mw(site, park, demand_mw)
    slack = TOLERANCE * site.steps * demand_mw
    total = np.append(0, np.tile(gains_mw, 2).cumsum())  # Two periods, as a stretch may wrap around.
    if total[site.steps] < -slack:  # The period as a whole loses, and no volume makes up for that.
        in_stretch = np.ones(site.steps, dtype=np.bool_)
        by_volume = 0.0
    else:
        drawdown = np.maximum.accumulate(total) - total
        end = int(drawdown.argmax())
        if drawdown[end] <= park[_VOLUME] + 2 * slack:
            return None
        earliest = max(end - site.steps, 0)
        start = earliest + total[earliest:end].argmax()
        in_stretch = np.zeros(site.steps, dtype=np.bool_)
        in_stretch[np.arange(start, end) % site.steps] = True
        by_volume = 1.0
    is_scarce = in_stretch & (gains_mw < park[_RATE])
    by_technology = np.einsum("it,t->i", site.profiles, is_scarce.astype(np.float64))
    by_rate = float(in_stretch.sum() - is_scarce.sum())
    return _Cut([*by_technology.tolist(), by_rate, by_volume], is_scarce)


def _most_a_battery_earns(site: Site, worth_per_mwh: Floats) -> float:
    """Bound what 1 MWh of battery earns: at best it is full whenever power rises in worth."""
    storage = site.storage
    rises = (worth_per_mwh - np.roll(worth_per_mwh, 1)).clip(min=0).sum()
    return float(rises) * storage.discharge_efficiency * (storage.max_charge - storage.min_charge)
