"""Scaling a wind profile by speed, as Povacz and Bhandari (2023) do: through a power curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.sources.weather.turbine import CUT_OUT_M_S, POWER_CURVE

_MEANS_M_S = np.geomspace(0.5, 20, 400)
"""The mean speeds at which a series' yield is tabulated. They are 0.9 % apart."""
_NEIGHBOURHOOD_STEPS = 6
_WEIBULL_STEP_M_S = 0.25


@dataclass(frozen=True)
class PowerCurve:
    """A turbine's output. Without arguments, it is the method's."""

    points: tuple[tuple[float, float], ...] = POWER_CURVE
    """Pairs of m/s and kW, joined by straight lines. The last speed is the cut-out."""

    @cached_property
    def _shares(self) -> tuple[Floats, Floats]:
        speeds_m_s, power_kw = np.array(self.points, dtype=np.float64).T
        return speeds_m_s, power_kw / power_kw.max()

    def output(self, speeds_m_s: Floats) -> Floats:
        """Return the output in MW per MW at each speed at the hub."""
        return np.interp(speeds_m_s, *self._shares, left=0, right=0)

    def weibull_yield(self, scale_m_s: Floats, shape: Floats) -> Floats:
        """Return the capacity factor for each Weibull distribution of speeds at the hub.

        The share of the time above the speed v is exp(-(v / A)^k), with the scale A and the shape k.
        """
        corners_m_s = self._shares[0]
        edges_m_s = np.union1d(corners_m_s, np.arange(corners_m_s[0], corners_m_s[-1], _WEIBULL_STEP_M_S))
        outputs = self.output((edges_m_s[:-1] + edges_m_s[1:]) / 2)
        rises = np.diff(outputs, prepend=0, append=0)
        total = np.zeros(len(scale_m_s))
        for edge_m_s, rise in zip(edges_m_s[rises != 0], rises[rises != 0], strict=True):
            total += rise * np.exp(-((edge_m_s / scale_m_s) ** shape))
        return total


@dataclass(frozen=True, eq=False)
class WindSeries:
    """Wind speeds that can be scaled to any mean, and the turbine that stands in them."""

    speeds_m_s: Floats
    curve: PowerCurve

    @cached_property
    def _relative_speeds(self) -> Floats:
        return np.asarray(self.speeds_m_s / self.speeds_m_s.mean())

    def output_at(self, mean_m_s: float) -> Floats:
        """Return each step's output in MW per MW, with the speeds scaled to this mean."""
        return self.curve.output(self._relative_speeds * mean_m_s)

    def yields_at(self, means_m_s: Floats) -> Floats:
        """Return the capacity factor at each of many mean speeds."""
        return np.interp(means_m_s, _MEANS_M_S, self._yields)

    def means_for(self, capacity_factors: Floats) -> Floats:
        """Return the mean speed that gives each capacity factor, or that comes closest to it."""
        rising = slice(int(self._yields.argmax()) + 1)  # Beyond the peak, storms stop the turbine.
        return np.interp(capacity_factors, np.maximum.accumulate(self._yields[rising]), _MEANS_M_S[rising])

    @cached_property
    def _yields(self) -> Floats:
        in_order = np.sort(self._relative_speeds)  # Interpolation is several times faster on sorted values.
        return np.array([self.curve.output(in_order * mean_m_s).mean() for mean_m_s in _MEANS_M_S])


def implied_speeds(profile: Floats) -> Floats:
    """Find the wind speeds at which the method's turbine gives a profile.

    No output, and full output, only bound the speed. Those steps get the tails of the Weibull distribution
    that fits the other steps, in the order of the output around them.

    Args:
        profile: Output in MW per MW, in the order of time.

    Returns:
        A speed in m/s for each step.
    """
    from scipy.ndimage import gaussian_filter1d

    curve_m_s, curve_kw = np.array(POWER_CURVE[:-1]).T
    speeds_m_s = np.interp(profile, curve_kw / curve_kw[-1], curve_m_s)
    is_calm, is_full = profile <= 0, profile >= 1
    is_known = ~is_calm & ~is_full
    if len(np.unique(speeds_m_s[is_known])) < 2:
        return speeds_m_s
    around = gaussian_filter1d(profile, _NEIGHBOURHOOD_STEPS, mode="wrap")
    ranks = np.lexsort((around, speeds_m_s)).argsort()
    # On a Weibull distribution, the logarithm of the speed is a straight line in this function of the rank.
    reduced = np.log(-np.log1p(-(ranks + 0.5) / len(profile)))
    slope, intercept = np.polyfit(reduced[is_known], np.log(speeds_m_s[is_known]), 1)
    fitted_m_s = np.exp(intercept + slope * reduced)
    speeds_m_s[is_calm] = fitted_m_s[is_calm].clip(max=curve_m_s[0])
    speeds_m_s[is_full] = fitted_m_s[is_full].clip(curve_m_s[-1], CUT_OUT_M_S - 1e-6)
    return speeds_m_s


def scaled_by_speed(profile: Floats, capacity_factor: float) -> Floats:
    """Scale the speeds behind a wind profile until its mean output is `capacity_factor`."""
    series = WindSeries(implied_speeds(profile), PowerCurve())
    near_m_s = float(series.means_for(np.array([capacity_factor]))[0])
    low_m_s, high_m_s = near_m_s / 1.02, near_m_s * 1.02
    if series.output_at(high_m_s).mean() < capacity_factor:
        raise InputError(
            f"wind.capacity_factor = {capacity_factor:g} is out of reach by speed, as storms stop the "
            f"turbine; ask for less than {series.output_at(near_m_s).mean():.2f}."
        )
    while high_m_s - low_m_s > 1e-12:
        middle_m_s = (low_m_s + high_m_s) / 2
        if series.output_at(middle_m_s).mean() < capacity_factor:
            low_m_s = middle_m_s
        else:
            high_m_s = middle_m_s
    return series.output_at(high_m_s)
