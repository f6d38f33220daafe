"""The cash-flow engine: cost of capital, annuities and levelized cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydix.model.parameters import Capm

Floats = NDArray[np.float64]


def wacc(capm: Capm) -> float:
    """Return the pre-tax weighted average cost of capital (the paper's formula 1)."""
    equity_share = 1 - capm.debt_share
    beta = capm.unlevered_beta * (1 + (1 - capm.tax_rate) * capm.debt_share / equity_share)
    equity_cost = capm.risk_free_rate + capm.equity_premium * beta
    return weighted_rate(equity_cost, capm.risk_free_rate + capm.debt_premium, capm.debt_share, capm.tax_rate)


def weighted_rate(equity_cost: float, debt_cost: float, debt_share: float, tax_rate: float) -> float:
    """Compute the pre-tax WACC, by the paper's formula 1. All arguments are fractions: 0.07 is 7 %.

    Args:
        equity_cost: The yearly cost of equity, after tax.
        debt_cost: The yearly interest on debt.
        debt_share: Debt as a share of capital.
        tax_rate: The corporate tax rate.

    Returns:
        The yearly rate, as a fraction.
    """
    return (1 - debt_share) * equity_cost / (1 - tax_rate) + debt_share * debt_cost


def annuity_factor(rate: float, years: float) -> float:
    """Return the constant yearly payment that repays 1 EUR: r / (1 - (1 + r)^-n)."""
    return 1 / years if 1 + rate == 1 else rate / (1 - (1 + rate) ** -years)


def inflation_index(inflation: float, years: int) -> Floats:
    """Return (1 + g)^(t - 1) for the years t = 1…n."""
    return (1 + inflation) ** np.arange(years, dtype=np.float64)


def inflation_series_index(rates: Sequence[float], years: int) -> Floats:
    """Return Π (1 + g_k), k ≤ t, for the years t = 1…n. The last rate goes on; year 1 is already inflated."""
    return np.cumprod(1 + np.take(rates, np.arange(years), mode="clip"), dtype=np.float64)


def from_year_one(yearly: Floats) -> Floats:
    """Put a zero for year 0 before amounts of the years 1…n."""
    padded = np.zeros((*yearly.shape[:-1], yearly.shape[-1] + 1))
    padded[..., 1:] = yearly
    return padded


def discount_factors(rate: float, count: int) -> Floats:
    """Return (1 + r)^-t for the first `count` years from t = 0."""
    return (1 + rate) ** -np.arange(count, dtype=np.float64)


def present_value(yearly: Floats, rate: float) -> Floats:
    """Return Σ x_t / (1 + r)^t over the last axis, which holds the years t = 0…n."""
    return np.asarray((yearly * discount_factors(rate, yearly.shape[-1])).sum(axis=-1))


def as_annuity(yearly: Floats, rate: float) -> Floats:
    """Return the equal payments in the years 1…n that have the present value of `yearly`."""
    years = yearly.shape[-1] - 1
    payment = present_value(yearly, rate) / present_value(from_year_one(np.ones(years)), rate)
    return from_year_one(payment[..., np.newaxis] * np.ones(years))


def renewed_investment(life_years: int, years: int, rate: float, investment_year: int = 0) -> Floats:
    """Lay out the payments for 1 EUR of equipment that is bought again when worn out.

    Life left at the end is credited at the value of its remaining annuities. So the present value is that
    of annuity(r, life) · v^investment_year in each of the years 1…n, which is how Island costs its park.

    Args:
        life_years: How long the equipment lasts.
        years: The project's operating years, n.
        rate: The yearly discount rate r, as a fraction; v is 1 / (1 + r).
        investment_year: The year of the first purchase, 0 or 1.

    Returns:
        The payment in EUR in each of the years 0…n.
    """
    payments = purchases(life_years, years, investment_year)
    payments[-1] -= annuities_left(life_years, years, rate) / (1 + rate) ** investment_year
    return payments


def purchases(life_years: int, years: int, investment_year: int = 0) -> Floats:
    """Return 1 for each of the years 0…n in which equipment of that life is bought, and else 0."""
    is_bought = np.zeros(years + 1)
    is_bought[investment_year : years + investment_year : life_years] = 1
    return is_bought


def years_left(life_years: int, years: int) -> int:
    """Return the life that the equipment last bought has left after a project of so many `years`."""
    return math.ceil(years / life_years) * life_years - years


def annuities_left(life_years: int, years: int, rate: float) -> float:
    """Return the share of its price that this life is worth at the end: that of its remaining annuities."""
    left = years_left(life_years, years)
    return annuity_factor(rate, life_years) / annuity_factor(rate, left) if left else 0.0


def internal_rate(net_eur: Floats) -> float | None:
    """Find the internal rate of return: the discount rate at which the net present value is zero.

    Only rates from -90 % to 1,000 % count, and only those at which the value falls as the rate rises.

    Args:
        net_eur: Income less cost in each of the years 0…n.

    Returns:
        The yearly rate as a fraction, or None unless there is exactly one.
    """
    roots = np.roots(net_eur[::-1])  # The present value is a polynomial in v = 1 / (1 + rate).
    factors = [root.real for root in roots if abs(root.imag) < 1e-9]
    rates = [1 / factor - 1 for factor in factors if 1 / 11 < factor < 10]
    weighted_by_year = net_eur * np.arange(len(net_eur))  # Worth more than zero where the value falls.
    falling = [rate for rate in rates if present_value(weighted_by_year, rate) > 0]
    return float(falling[0]) if len(falling) == 1 else None


def payback_years(net_eur: Floats) -> float | None:
    """Find when the running sum of a project's cash flows turns positive for good.

    Args:
        net_eur: Income less cost in each of the years 0…n. A year's amount is spread evenly over it.

    Returns:
        The time in years, or None if the sum ends below zero.
    """
    balance_eur = net_eur.cumsum()
    if balance_eur[-1] < 0:
        return None
    years_in_debt = np.flatnonzero(balance_eur < 0)
    if not len(years_in_debt):
        return 0.0
    last = years_in_debt[-1]
    return float(last - balance_eur[last] / net_eur[last + 1])


@dataclass(frozen=True)
class CashFlows:
    """A project's output and costs by component. A credit is a negative cost.

    The last axis of each array holds the years t = 0…n. Axes before it hold variants, and broadcast.
    """

    output_mwh: Floats
    costs_eur: Mapping[str, Floats]


def levelized_parts(flows: CashFlows, rate: float) -> dict[str, Floats]:
    """Divide each component's discounted cost by the discounted output, as in the paper's formula 2.

    Args:
        flows: The output in MWh and the costs in EUR, in the years 0…n.
        rate: The yearly discount rate, as a fraction.

    Returns:
        EUR/MWh by component, with one value for each variant in `flows`.
    """
    output_mwh = present_value(flows.output_mwh, rate)
    return {name: present_value(cost, rate) / output_mwh for name, cost in flows.costs_eur.items()}
