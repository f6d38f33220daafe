"""The cheapest park and hydrogen store for a firm offtake.

Without a battery, the offtake can be met exactly if the store loses nothing over the whole period, and no
more than its volume over any stretch of it. Cutting planes on the worst stretch find that optimum. Their
prices then bound what a battery could earn: if that is below its cost, none pays. Otherwise a linear
programme over every step decides. See docs/island-solver.md.

A park here is a vector of the technologies in MW, then the store's rate and volume. The last two count the
electricity that makes the hydrogen: the rate in MW, and the volume in MW × steps.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydix.model._sourcing.stores import solve_with_stores
from hydix.model._sourcing.task import ShortfallError, Source, Task, Timer, Year
from hydix.model.finance import Floats
from hydix.model.island.master import Master
from hydix.model.island.site import BATTERY_ENERGY, BATTERY_POWER, EnergyFlows, Site, cyclic_states
from hydix.model.island.solver import LARGEST, MAX_ROUNDS, TOLERANCE, InfeasibleError, Sizing, never_free
from hydix.model.parameters import Electrolyser
from hydix.model.storage import STORE_RATE, STORE_VOLUME

_RATE = -2
_VOLUME = -1


class _Cut(NamedTuple):
    """A row of the master problem: Σ coefficient × capacity ≥ the demand in the scarce steps."""

    coefficients: list[float]
    is_scarce: NDArray[np.bool_]
    """The steps of the row's stretch in which more power would help."""


def firm_hours(electrolyser: Electrolyser, new_hours: float) -> Floats:
    """Return the full-load hours that give the same output in each year of an ageing stack.

    C hours make as much as C - d·C²/2 hours of a new stack. So after t years,
    C = 2·t·H / (1 + √(1 - 2·d·t·H)).

    Args:
        electrolyser: Its life, and its degradation d.
        new_hours: H, the hours in which a new stack would make a year's output.

    Returns:
        The hours of the years 1…n; infinite once no hours suffice.
    """
    as_new = new_hours * np.arange(electrolyser.life_years + 1)
    left = 1 - 2 * electrolyser.degradation_per_hour * as_new
    yearly = np.diff(2 * as_new / (1 + np.sqrt(left.clip(min=0))))
    return np.where(left[1:] >= 0, yearly, np.inf)


def size_firm(
    site: Site,
    unit_costs: Mapping[str, float],
    full_load_hours: float,
    limits: Mapping[str, float],
    efficiency: float,
    timer: Timer | None = None,
) -> tuple[Sizing, EnergyFlows]:
    """Find the cheapest park and store whose hydrogen leaves at a constant rate.

    Args:
        site: The profiles and the battery.
        unit_costs: The cost of 1 MW or 1 MWh of each component, those of the hydrogen store included.
        full_load_hours: The electrolyser's full-load hours a year, which fix the offtake.
        limits: The most of a component, in MW or MWh. One that is left out has no limit.
        efficiency: MWh of hydrogen per MWh of electricity.
        timer: Stops the linear programme at a time limit. By default there is none.

    Returns:
        The park with the gap that is proven for it, and its flows.

    Raises:
        InfeasibleError: No park within `limits` meets the offtake.
    """
    if optimum := _without_battery(site, unit_costs, full_load_hours, limits, efficiency):
        return optimum
    return _by_programme(site, unit_costs, full_load_hours, limits, efficiency, timer or Timer())


def _by_programme(
    site: Site,
    unit_costs: Mapping[str, float],
    full_load_hours: float,
    limits: Mapping[str, float],
    efficiency: float,
    timer: Timer,
) -> tuple[Sizing, EnergyFlows]:
    year = Year(
        sources=[Source(dict(zip(site.technologies, site.profiles, strict=True)))],
        sale_eur_mwh=np.zeros(site.steps),
        bought_eur_mwh=np.full(site.steps, np.inf),
        step_hours=site.step_hours,
        load_hours=site.year_hours / site.steps,
        efficiency=efficiency,
    )
    names = [*(site.components if site.has_battery else site.technologies), STORE_RATE, STORE_VOLUME]
    offtake_mw = full_load_hours / site.year_hours * efficiency
    task = Task(
        years=[year],
        weights=[1],
        given={},
        output=(offtake_mw, offtake_mw),
        is_firm=True,
        unit_costs={name: unit_costs[name] for name in names},
        limits={name: limit for name, limit in limits.items() if limit < LARGEST},
        battery=site.storage if site.has_battery else None,
    )
    try:
        found = solve_with_stores(task, timer)
    except ShortfallError as error:
        most_hours = full_load_hours * error.most / offtake_mw
        raise InfeasibleError(full_load_hours, most_hours, error.binding) from None
    capacities = dict.fromkeys(site.components, 0.0) | dict(found.sizes)
    cost = sum(unit_costs[name] * capacities[name] for name in names)
    (flows,) = found.flows
    return Sizing(capacities, cost, full_load_hours, found.doubt_eur / cost if cost else 0.0), EnergyFlows(
        load_mw=flows.load_mw.clip(max=1),
        charge_mw=flows.charge_mw,
        discharge_mw=flows.discharge_mw,
        battery_mwh=flows.battery_mwh + site.storage.min_charge * capacities[BATTERY_ENERGY],
        hydrogen_store_mwh=flows.hydrogen_mwh,
    )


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
        if _most_a_battery_earns(site, worth_per_mwh, unit_costs[BATTERY_POWER]) > unit_costs[BATTERY_ENERGY]:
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


def _most_a_battery_earns(site: Site, worth_per_mwh: Floats, cost_per_mw: float) -> float:
    """Bound what 1 MWh of battery earns, less the cost of the power that suits it best.

    Cut the worth into layers. In each, the battery at best charges for free wherever the worth is below
    the layer, and delivers all of that before the next such pause.
    """
    storage = site.storage
    layer_worths, pause_steps = [np.zeros(0)], [np.zeros(0)]
    for below, above in pairwise(np.unique(worth_per_mwh)):
        worthy = np.flatnonzero(worth_per_mwh >= above)
        pauses = np.diff(worthy, append=worthy[0] + site.steps) - 1
        pause_steps.append(pauses[pauses > 0])
        layer_worths.append(np.full(len(pause_steps[-1]), above - below))
    lengths, which = np.unique(np.concatenate(pause_steps), return_inverse=True)
    worths = np.bincount(which, np.concatenate(layer_worths), minlength=len(lengths))
    charged_per_mw = lengths * site.step_hours * storage.charge_efficiency
    room_mwh = storage.max_charge - storage.min_charge
    # The best power just fills the battery in pauses of one of these lengths.
    powers_mw = room_mwh / charged_per_mw
    charged_mwh = np.minimum(np.outer(powers_mw, charged_per_mw), room_mwh)
    earnings = storage.discharge_efficiency * (charged_mwh * worths).sum(axis=1) - cost_per_mw * powers_mw
    return float(earnings.max(initial=0))
