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
    running: tuple[float, float]
    output: tuple[float, float]

    def output_at(self, hours: _Amount) -> _Amount:
        """Return the denominator."""
        return hours * (self.output[0] + self.output[1] * hours)

    def cost_at(self, hours: _Amount, supply: _Amount) -> _Amount:
        """Return the ratio, if the electricity for `hours` costs `supply`."""
        running = hours * (self.running[0] + self.running[1] * hours)
        return (supply + self.fixed + running) / self.output_at(hours)


def lcoh_ratio(parameters: Parameters) -> Levelized:
    """Return the index electrolyser's present values. They are quadratic, so three points fix them."""
    half, rate = HOURS_PER_YEAR / 2, wacc(parameters.finance)
    flows = electrolyser_cash_flows(parameters, np.array([0, half, 2 * half]), {})
    costs_eur = sum((present_value(cost, rate) for cost in flows.costs_eur.values()), np.zeros(3))

    def terms(values: Floats) -> tuple[float, float]:
        none, some, full = values.tolist()
        return (4 * some - full - 3 * none) / (2 * half), (full - 2 * some + none) / (2 * half**2)

    return Levelized(float(costs_eur[0]), terms(costs_eur), terms(present_value(flows.output_mwh, rate)))


def discounted(yearly: Floats, parameters: Parameters) -> Floats:
    """Return the present value of each column, whose rows are the years 1…n."""
    factors = (1 + wacc(parameters.finance)) ** -np.arange(1.0, len(yearly) + 1)
    total: Floats = np.einsum("y,yh->h", factors, yearly)
    return total


@lru_cache(maxsize=64)
def without_power(parameters: Parameters) -> tuple[Floats, Floats]:
    """Return, for 1…8,760 hours, the LCOH if power were free, and 1 over the discounted output."""
    grid, ratio = parameters.grid, lcoh_ratio(parameters)
    years = discounted(np.ones((parameters.electrolyser.life_years, 1)), parameters)
    fees_eur = years * ELECTROLYSER_MW * (grid.fee_eur_mwh * _HOURS + grid.fee_eur_kw_year * KW_PER_MW)
    return ratio.cost_at(_HOURS, fees_eur), 1 / ratio.output_at(_HOURS)
