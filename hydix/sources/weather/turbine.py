"""The method's wind turbine: a Vestas V90 of 2 MW with its hub at 80 m."""

import numpy as np
from numpy.typing import NDArray

HUB_HEIGHT_M = 80
_RATED_KW = 2000
CUT_OUT_M_S = 25
# From 3 m/s in steps of 0.5, as in the Open Energy Platform's turbine library, which windpowerlib ships.
# That curve ends at 16.5 m/s, but the turbine holds its rated power up to the cut-out speed.
_POWER_KW = (
    0, 42.2, 93.3, 145.2, 211.3, 284.2, 390.9, 491.5, 601.1, 731.8, 884.5, 1087.6, 1247.1, 1429.6, 1594.3,
    1742.9, 1861.2, 1948.1, 1993.3, _RATED_KW,
)  # fmt: skip
POWER_CURVE: tuple[tuple[float, float], ...] = (
    *((3 + 0.5 * step, power_kw) for step, power_kw in enumerate(_POWER_KW)),
    (CUT_OUT_M_S, _RATED_KW),
)
"""Pairs of m/s and kW, up to the cut-out speed."""


def shear_factor(height_m: float, hub_height_m: float = HUB_HEIGHT_M) -> float:
    """Return the factor that takes a wind speed from `height_m` to the hub, by the one-seventh power law."""
    return float((hub_height_m / height_m) ** (1 / 7))


def wind_output(speed_m_s: NDArray[np.float64], height_m: float = HUB_HEIGHT_M) -> NDArray[np.float64]:
    """Read the turbine's output off its power curve.

    Args:
        speed_m_s: Wind speeds.
        height_m: The height at which they hold. The one-seventh power law takes them to the hub.

    Returns:
        The output per unit of capacity at each speed.
    """
    curve_m_s, curve_kw = np.array(POWER_CURVE).T
    power_kw = np.interp(speed_m_s * shear_factor(height_m), curve_m_s, curve_kw, right=0)
    return np.asarray(power_kw / _RATED_KW)
