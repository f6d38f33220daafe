"""The LCOH as a ratio of two quadratics in the full-load hours, for searches that try many hours or costs."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats, present_value, wacc
from hydix.model.lcoh import electrolyser_cash_flows
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.units import KW_PER_MW

_Amount = TypeVar("_Amount", float, Floats)
_HOURS = np.arange(1.0, HOURS_PER_YEAR + 1)


@dataclass(frozen=True)
class Levelized:
    """A cost per output, (supply + fixed + a₁H + a₂H²) / (b₁H + b₂H²), at H full-load hours."""

    fixed: float
    """The cost that does not depend on the hours."""
    running: tuple[float, float]
    """a₁ and a₂."""
    output: tuple[float, float]
    """b₁ and b₂."""

    def output_at(self, hours: _Amount) -> _Amount:
        """Return the denominator."""
        return hours * (self.output[0] + self.output[1] * hours)

    def cost_at(self, hours: _Amount, supply: _Amount) -> _Amount:
        """Return the ratio, if the electricity for `hours` costs `supply`."""
        running = hours * (self.running[0] + self.running[1] * hours)
        return (supply + self.fixed + running) / self.output_at(hours)


def lcoh_ratio(parameters: Parameters) -> Levelized:
    """Write the LCOH of the paper's formula 2 as a function of the full-load hours.

    Output and water are quadratic in the hours, so their present values at no, half and full use fix them.

    Args:
        parameters: The vintage of costs and technical values.

    Returns:
        The present values of the electrolyser's own costs in EUR, and of its output in MWh.
    """
    half = HOURS_PER_YEAR / 2
    rate = wacc(parameters.finance)
    flows = electrolyser_cash_flows(parameters, np.array([0, half, 2 * half]), {})
    costs_eur = sum((present_value(cost, rate) for cost in flows.costs_eur.values()), np.zeros(3))

    def terms(values: Floats) -> tuple[float, float]:
        at_zero, at_half, at_full = values.tolist()
        linear = (4 * at_half - at_full - 3 * at_zero) / (2 * half)
        quadratic = (at_full - 2 * at_half + at_zero) / (2 * half**2)
        return linear, quadratic

    return Levelized(float(costs_eur[0]), terms(costs_eur), terms(present_value(flows.output_mwh, rate)))


def discounted(yearly: Floats, parameters: Parameters) -> Floats:
    """Return the present value of each column, whose rows are the years 1…n."""
    factors = (1 + wacc(parameters.finance)) ** -np.arange(1.0, len(yearly) + 1)
    total: Floats = np.einsum("y,yh->h", factors, yearly)
    return total


@lru_cache(maxsize=64)
def without_power(parameters: Parameters) -> tuple[Floats, Floats]:
    """Compute the parts of the Market LCOH that do not depend on power prices.

    Args:
        parameters: The vintage of costs and technical values.

    Returns:
        Two arrays over 1…8,760 full-load hours: the LCOH in EUR/MWh if power were free, and 1 over the
        discounted output in MWh. The LCOH is the first plus the second × the discounted power bill.
    """
    grid = parameters.grid
    ratio = lcoh_ratio(parameters)
    discounted_years = discounted(np.ones((parameters.electrolyser.life_years, 1)), parameters)
    fees_eur_mw_year = grid.fee_eur_mwh * _HOURS + grid.fee_eur_kw_year * KW_PER_MW
    fees_eur = discounted_years * ELECTROLYSER_MW * fees_eur_mw_year
    return ratio.cost_at(_HOURS, fees_eur), 1 / ratio.output_at(_HOURS)
