"""A year of output per MW for each generator: from profiles, a Weibull distribution or a stated yield."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.island import ParkSolver, Storage
from hydix.studies.supply.wind_speed import PowerCurve

Minutes = NDArray[np.int64]
_KEPT_SOLVERS = 8


@dataclass(frozen=True, eq=False)
class YieldProfiles:
    """Output per MW in steps of equal length."""

    profiles: Mapping[str, Floats]
    step_minutes: int = 60
    year_minutes: Minutes | None = None
    """Where each step lies in the calendar year; None where the steps have no order."""
    year_hours: float = HOURS_PER_YEAR
    """The hours that the profiles count as."""
    basis: str = "standard"
    notes: tuple[str, ...] = ()
    starts: Minutes | None = None
    """Each step's start, in minutes since 1970, where the steps are a real year's."""
    _solvers: dict[Storage | None, ParkSolver] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_stated(self) -> bool:
        """Only the yearly yields are known."""
        return self.steps == 1

    @property
    def steps(self) -> int:
        """The number of steps. Without any generator, they are only a calendar."""
        return len(self.year_minutes if self.year_minutes is not None else next(iter(self.profiles.values())))

    @property
    def yields_mwh(self) -> dict[str, float]:
        """Each generator's yearly yield per MW."""
        return {name: float(profile.mean()) * self.year_hours for name, profile in self.profiles.items()}

    def solver(self, storage: Storage | None) -> ParkSolver:
        """Return the solver of these profiles, which keeps what it has learnt for the next variant."""
        if storage not in self._solvers:
            if len(self._solvers) >= _KEPT_SOLVERS:
                self._solvers.clear()
            years = None if self.year_hours == HOURS_PER_YEAR else 1
            self._solvers[storage] = ParkSolver(self.profiles, self.step_minutes / 60, storage, years)
        return self._solvers[storage]


def scaled(profile: Floats, capacity_factor: float, table: str) -> Floats:
    """Scale a profile to a mean, never above the rated power.

    Args:
        profile: Output in MW per MW.
        capacity_factor: The mean to reach.
        table: The scenario's table that asks for it, for a refusal.

    Returns:
        min(k · profile, 1), with the k that gives that mean.
    """
    descending = -np.sort(-profile[profile > 0])
    if capacity_factor * len(profile) > len(descending):
        raise InputError(
            f"{table}.capacity_factor = {capacity_factor:g} is out of reach, as its profile is zero for "
            f"{1 - len(descending) / len(profile):.0%} of the year; lower it."
        )
    # If the i highest steps are capped at 1, the others must make up the rest of the sum. A wrong i gives
    # too small a k, so the largest k is the right one.
    left_to_reach = capacity_factor * len(profile) - np.arange(len(descending))
    sum_of_others = descending[::-1].cumsum()[::-1]
    factors = left_to_reach / sum_of_others
    return np.asarray(np.minimum(profile * factors.max(), 1))


def weibull_output(
    mean_m_s: float, shape: float, power_curve: tuple[tuple[float, float], ...], availability: float
) -> Floats:
    """Turn a Weibull distribution of wind speeds into 8,760 equally likely hours.

    The speed at the quantile q is A · (-ln(1 - q))^(1/k), with the scale A = mean / Γ(1 + 1/k).

    Args:
        mean_m_s: The mean speed at hub height.
        shape: The distribution's shape, k.
        power_curve: Pairs of m/s and kW. Its peak is the rated power.
        availability: The share of the hours in which the turbine works.

    Returns:
        Output in MW per MW, in no order of time.
    """
    working = round(HOURS_PER_YEAR * availability)
    quantiles = (np.arange(working) + 0.5) / working
    speeds_m_s = mean_m_s / math.gamma(1 + 1 / shape) * (-np.log1p(-quantiles)) ** (1 / shape)
    return np.append(PowerCurve(power_curve).output(speeds_m_s), np.zeros(HOURS_PER_YEAR - working))
