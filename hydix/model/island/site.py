"""A site's profiles, and the best operation of given capacities on them.

For fixed capacities the greedy rule is optimal: feed the load first, store all surplus, cover every
shortfall. The share of the load that is served is then a concave, piecewise-linear function of the
capacities, and the value of stored energy gives a plane that touches it from above. docs/island-solver.md
derives that plane.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError, MissingDataError
from hydix.model.finance import Floats
from hydix.model.storage import BATTERY_ENERGY, BATTERY_POWER, Storage

__all__ = ["BATTERY_ENERGY", "BATTERY_POWER", "EnergyFlows", "Operation", "Site", "Storage", "cyclic_states"]


@dataclass(frozen=True)
class EnergyFlows:
    """How a park runs: the mean power in each step, and what is stored at the step's end."""

    load_mw: Floats
    charge_mw: Floats
    discharge_mw: Floats
    battery_mwh: Floats
    hydrogen_store_mwh: Floats


Operation = EnergyFlows
"""The name under which `EnergyFlows` was released."""


class Site:
    """Output per MW of each technology, in steps of equal length, feeding a load of at most 1 MW.

    A vector of capacities, or a park, holds the technologies in MW, then the battery in MW and in MWh.
    A park's served share is its mean load, as a share of the 1 MW.

    Args:
        profiles: Each technology's output per MW. The period is taken to repeat.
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
        self.profiles = _checked(profiles, step_hours)
        self.technologies = tuple(profiles)
        self.components = (*profiles, BATTERY_POWER, BATTERY_ENERGY)
        self.steps = self.profiles.shape[1]
        self.step_hours = step_hours
        self.has_battery = storage is not None
        self.storage = storage or Storage()
        self.year_hours = self.steps * step_hours / years if years else float(HOURS_PER_YEAR)

    def generation_mw(self, capacities: Floats) -> Floats:
        """Return what the technologies could generate together in each step."""
        # einsum, unlike BLAS, adds in the same order however many threads there are.
        total: Floats = np.einsum("i,it->t", capacities[: len(self.technologies)], self.profiles)
        return total

    def plane(self, capacities: Floats) -> Floats:
        """Find a plane that equals the served share at `capacities`, and is nowhere below it.

        A step is scarce if the battery runs empty before it next fills. Only then is stored energy
        worth anything. The plane's slopes add up what one more unit of each capacity would serve.

        Args:
            capacities: The park at which the plane touches, in MW and MWh.

        Returns:
            The served share per unit of each capacity and, last, the plane's constant.
        """
        generation_mw = self.generation_mw(capacities)
        room_mwh = self._room_mwh(capacities)
        if room_mwh == 0:
            return self._plane_without_battery(generation_mw <= 1)
        power_mw = float(capacities[-2])
        round_trip = self.storage.charge_efficiency * self.storage.discharge_efficiency
        # This is the solver's inner loop, so one array holds the generation, the surplus and the worth.
        surplus_mw = np.subtract(generation_mw, 1, out=generation_mw)
        flow_mw = surplus_mw.clip(-power_mw, power_mw)
        is_surplus = surplus_mw > 0
        is_capped = flow_mw != surplus_mw

        # Within a run of surplus or of shortfall the charge moves one way, so the run can be one step.
        run_starts, run_lengths, run_is_surplus = _runs_of(is_surplus)
        run_gains_mwh = np.add.reduceat(flow_mw, run_starts) * self._stored_per_mw(run_is_surplus)
        run_is_scarce = _next_empties(run_gains_mwh, run_is_surplus, room_mwh)
        is_scarce = run_is_scarce.repeat(run_lengths)

        # One more MWh generated is served at once, or served through the battery, or lost.
        is_served = ~is_surplus & (is_scarce | is_capped)
        is_worth_storing = is_surplus & is_scarce
        is_stored = is_worth_storing & ~is_capped
        worth = np.multiply(is_stored, round_trip, out=surplus_mw)
        worth += is_served

        # One more MW of battery helps where its power holds back spare energy, or a charge that is needed.
        capped_discharges = _count(is_served & ~is_scarce)
        stored_steps = _count(is_stored)
        capped_charges = _count(is_worth_storing) - stored_steps
        by_power = capped_discharges + round_trip * capped_charges
        constant = self.steps - _count(is_served) - round_trip * stored_steps
        return self._plane(worth, by_power, _rises(run_is_scarce), constant)

    def _plane_without_battery(self, is_short: NDArray[np.bool_]) -> Floats:
        """With nothing stored, a step is scarce exactly if it has no surplus."""
        return self._plane(is_short.astype(np.float64), 0, _rises(is_short), self.steps - _count(is_short))

    def _plane(self, worth: Floats, by_power: float, cycles: int, constant: float) -> Floats:
        """Assemble a plane from its sums over all steps.

        `worth` is the load that one more MW would serve in each step. One more MWh of battery serves its
        usable share in each of `cycles`, which are the times that energy turns scarce.
        """
        storage = self.storage
        usable = storage.discharge_efficiency * (storage.max_charge - storage.min_charge)
        by_technology = np.einsum("it,t->i", self.profiles, worth).tolist()
        by_energy = cycles * usable / self.step_hours
        plane: Floats = np.array([*by_technology, by_power, by_energy, constant]) / self.steps
        return plane

    def operate(self, capacities: Floats, full_load_hours: float | None = None) -> EnergyFlows:
        """Run the greedy rule: feed the load first, store all surplus, cover every shortfall.

        Args:
            capacities: The park, in MW and MWh.
            full_load_hours: If the park gives more hours a year than these, all flows are scaled down.

        Returns:
            The flows of each step. The battery ends the period as it began.
        """
        power_mw, energy_mwh = capacities[-2:]
        generation_mw = self.generation_mw(capacities)
        wanted_flow_mw = (generation_mw - 1).clip(-power_mw, power_mw)  # Positive into the battery.
        stored_per_mw = self._stored_per_mw(wanted_flow_mw > 0)
        stored_mwh = cyclic_states(wanted_flow_mw * stored_per_mw, self._room_mwh(capacities))
        flow_mw = (stored_mwh - np.roll(stored_mwh, 1)) / stored_per_mw
        charge_mw = flow_mw.clip(0, wanted_flow_mw.clip(min=0))
        discharge_mw = (-flow_mw).clip(0, (-wanted_flow_mw).clip(min=0))
        load_mw = (generation_mw + discharge_mw).clip(max=1)

        hours = load_mw.mean() * self.year_hours
        throttle = 1.0
        if full_load_hours and hours > full_load_hours * (1 + 1e-9):
            throttle = full_load_hours / hours
        return EnergyFlows(
            load_mw=throttle * load_mw,
            charge_mw=throttle * charge_mw,
            discharge_mw=throttle * discharge_mw,
            battery_mwh=throttle * stored_mwh + self.storage.min_charge * energy_mwh,
            hydrogen_store_mwh=np.zeros(self.steps),
        )

    def _room_mwh(self, capacities: Floats) -> float:
        """Return the energy between the battery's lowest and highest state of charge."""
        return float(capacities[-1]) * (self.storage.max_charge - self.storage.min_charge)

    def _stored_per_mw(self, is_charging: NDArray[np.bool_]) -> Floats:
        """Return the MWh by which 1 MW on the AC side changes the charge in one step."""
        charged_mwh = self.step_hours * self.storage.charge_efficiency
        discharged_mwh = self.step_hours / self.storage.discharge_efficiency
        return np.where(is_charging, charged_mwh, discharged_mwh)


def cyclic_states(gains: Floats, room: float) -> Floats:
    """Follow a store that takes each gain as far as it can, and ends the period as it began.

    Args:
        gains: What each step offers to the store, or asks of it if negative.
        room: The store's size, in the unit of `gains`.

    Returns:
        The content at the end of each step, from 0 to `room`.
    """
    if room == 0:
        return np.zeros(len(gains))
    total = gains.cumsum()
    states: Floats = (total + _offsets(total, room)).clip(0, room)
    return states


def _offsets(total: Floats, room: float) -> Floats:
    """Return a cyclic store's content less `total`, the running sum of its gains.

    The offset changes only where the store is empty or full: each step clamps it to the interval
    [-total, room - total]. Two clamps in a row are again a clamp. So each pass merges every step's interval
    with the one `span` steps earlier, and after log₂(steps) passes each stands for all steps up to its own.
    """
    bounds = np.array([-total, room - total])
    span = 1
    while span < len(total):
        earlier = bounds[:, :-span]
        later = bounds[:, span:]
        np.minimum(np.maximum(earlier, later[0]), later[1].copy(), out=later)
        span *= 2
        if span >= 32 and (bounds[0, span:] == bounds[1, span:]).all():
            break  # The unfinished intervals are single points, which no earlier step can move.
    lowest, highest = bounds
    # A store that gains over the period starts as full as it can end, and one that loses as empty.
    start = total[-1] + (highest[-1] if total[-1] >= 0 else lowest[-1])
    offsets: Floats = np.minimum(np.maximum(start, lowest), highest)
    return offsets


def _count(values: NDArray[np.bool_]) -> int:
    return int(np.count_nonzero(values))


def _rises(values: NDArray[np.bool_]) -> int:
    """Count the changes from false to true, with the first value following the last."""
    rises = _count(values[1:] > values[:-1])
    return rises + 1 if values[0] and not values[-1] else rises


def _runs_of(values: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.bool_]]:
    """Return the start, the length and the value of each run of equal values."""
    is_edge = np.empty(len(values) + 1, dtype=np.bool_)
    is_edge[0] = is_edge[-1] = True
    np.not_equal(values[1:], values[:-1], out=is_edge[1:-1])
    edges = is_edge.nonzero()[0]
    return edges[:-1], edges[1:] - edges[:-1], values[edges[:-1]]


def _next_empties(gains: Floats, is_surplus: NDArray[np.bool_], room: float) -> NDArray[np.bool_]:
    """Say for each run of surplus or shortfall whether the store runs empty before it next fills."""
    total = gains.cumsum()
    bound_ahead = np.where(is_surplus, room, 0.0)
    # An event is a run of surplus that ends full, or a run of shortfall that ends empty.
    events = (_offsets(total, room) == bound_ahead - total).nonzero()[0]
    if not len(events):  # The store stands still, or rounding hid the one moment at its bound.
        return np.full(len(gains), total[-1] < 0 or not is_surplus.any())
    # Each run takes the outcome of the next event. After the last comes the first of the next period.
    next_events = np.concatenate([events, events[:1] + len(gains)])
    runs_per_event = next_events.copy()
    runs_per_event[0] += 1
    runs_per_event[1:] -= events
    ends_empty = ~is_surplus.take(next_events, mode="wrap")
    return ends_empty.repeat(runs_per_event)[: len(gains)]


def _checked(profiles: Mapping[str, Floats], step_hours: float) -> Floats:
    """Return the profiles as a matrix with a row for each technology, or refuse them."""
    lengths = {len(profile) for profile in profiles.values()}
    if not any(lengths):
        raise MissingDataError("there is no wind or PV profile to build a park on")
    if len(lengths) > 1:
        raise InputError("The profiles differ in length; cut them to the same period.")
    if not 0 < step_hours < np.inf:
        raise InputError(f"A step of {step_hours} hours is impossible; give a length above zero.")
    matrix = np.array(list(profiles.values()), dtype=np.float64)
    for name, profile in zip(profiles, matrix, strict=True):
        is_valid = np.isfinite(profile) & (profile >= 0)
        if not is_valid.all():
            step = int(is_valid.argmin())
            raise InputError(f"The profile {name} is {profile[step]} in step {step + 1}; give 0 or more.")
    matrix[matrix < 1e-9] = 0  # Rounding dust, such as cos(π/2), would wreck a linear programme's scaling.
    return matrix
