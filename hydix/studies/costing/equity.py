"""The owners' cash flows: the ledger's payments, after tax and a loan.

Arrays hold the years from the first payment on, construction included, on their last axis.
"""

from dataclasses import dataclass

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats, annuity_factor, present_value
from hydix.studies.costing.ledger import REMAINING_LIFE, ledger, revenue_eur, total
from hydix.studies.costing.life import Supply
from hydix.studies.scenario.sections import Scenario

PRICE_ROUNDS = 16
"""Secant steps towards the owners' price. Their NPV is concave and piecewise linear, so a few suffice."""


@dataclass(frozen=True)
class Financing:
    """What does not depend on the sale price. Every amount is positive as its name reads."""

    rate: float
    tax_rate: float
    revenue_per_price: Floats
    """The revenue at 1 EUR/kg."""
    running_eur: Floats
    investment_eur: Floats
    depreciation_eur: Floats
    drawn_eur: Floats
    interest_eur: Floats
    repayment_eur: Floats

    def tax_eur(self, eur_kg: float | Floats) -> Floats:
        """Return each year's tax. Losses are carried forward, so only a new peak of all profit is taxed."""
        profit_eur = self._earnings_eur(eur_kg) - self.depreciation_eur - self.interest_eur
        taxed_eur = np.maximum.accumulate(profit_eur.cumsum(axis=-1).clip(min=0), axis=-1)
        return self.tax_rate * np.diff(taxed_eur, axis=-1, prepend=0)

    def net_eur(self, eur_kg: float | Floats) -> Floats:
        """Return what the owners get in each year, or pay in if it is negative."""
        from_bank_eur = self.drawn_eur - self.interest_eur - self.repayment_eur
        return self._earnings_eur(eur_kg) - self.tax_eur(eur_kg) - self.investment_eur + from_bank_eur

    def debt_cover(self, eur_kg: float | Floats) -> Floats:
        """Return revenue less running costs and tax, over the debt service; NaN where nothing is repaid."""
        service_eur = np.where(self.repayment_eur > 0, self.interest_eur + self.repayment_eur, np.nan)
        return (self._earnings_eur(eur_kg) - self.tax_eur(eur_kg)) / service_eur

    def price_eur_kg(self) -> Floats:
        """Return the first year's sale price at which the owners earn their rate."""

        def npv_eur(eur_kg: Floats) -> Floats:
            return present_value(self.net_eur(eur_kg[..., np.newaxis]), self.rate)

        # Tax only lowers the NPV and its slope. So from the price without tax, each step falls short.
        slope = present_value(self.revenue_per_price, self.rate)
        untaxed_eur = self.net_eur(0) + self.tax_eur(0)
        price = -present_value(untaxed_eur, self.rate) / slope
        value = npv_eur(price)
        for _ in range(PRICE_ROUNDS):
            step = -value / slope
            is_moving = np.abs(step) > 1e-11
            if not is_moving.any():
                break
            price = price + step
            before, value = value, npv_eur(price)
            slope = np.where(is_moving, (value - before) / np.where(is_moving, step, 1), slope)
        return np.asarray(price)

    def _earnings_eur(self, eur_kg: float | Floats) -> Floats:
        return self.revenue_per_price * eur_kg - self.running_eur


def equity_rate(scenario: Scenario) -> float:
    """Return the owners' rate: that of `[equity]`, or else the cost of equity, or else the discount rate."""
    if scenario.equity:
        return scenario.equity.rate
    finance = scenario.finance
    return finance.discount_rate if finance.equity_cost is None else finance.equity_cost


def financing(scenario: Scenario, supply: Supply) -> Financing:
    """Lay out tax and loan. The investment falls in year 0, whatever `finance.investment_year` is.

    Args:
        scenario: A scenario with an electrolyser.
        supply: How it runs.

    Returns:
        The amounts from which the owners' figures follow at any sale price.
    """
    finance = scenario.finance.model_copy(update={"investment_year": 0})
    book = ledger(scenario.model_copy(update={"finance": finance}), supply)
    years = book.output_mwh.shape[-1] - 1
    invested_eur = total(book.investments_eur) + book.cash_costs_eur().get(REMAINING_LIFE, 0)
    tax = scenario.tax
    written_off = _depreciation_shares(tax.depreciation_years or years if tax else years, years)
    drawn, interest, repaid = _loan_per_eur(scenario, years)
    loan_eur = invested_eur[..., :1] * (scenario.loan.share if scenario.loan else 0)
    return Financing(
        rate=equity_rate(scenario),
        tax_rate=tax.rate if tax else 0,
        revenue_per_price=book.dated(revenue_eur(scenario, book, 1)),
        running_eur=book.dated(total(book.running_eur)),
        investment_eur=book.dated(invested_eur),
        depreciation_eur=book.dated(invested_eur @ written_off),
        drawn_eur=loan_eur * drawn,
        interest_eur=loan_eur * interest,
        repayment_eur=loan_eur * repaid,
    )


def _depreciation_shares(period_years: int, years: int) -> Floats:
    """Return, for a purchase in each row's year, the share written off in each column's year.

    It begins in the year after the purchase. What is left at the project's end is written off then.
    """
    age_years = np.arange(years + 1) - np.arange(years + 1)[:, np.newaxis]
    shares = ((age_years >= 1) & (age_years <= period_years)) / period_years
    shares[:, -1] += 1 - shares.sum(axis=1)
    return np.asarray(shares)


def _loan_per_eur(scenario: Scenario, years: int) -> tuple[Floats, Floats, Floats]:
    """Return what is drawn, the interest and the repayment of a loan of 1 EUR.

    It is drawn as the investment is paid. During construction, the owners pay its interest.
    """
    building_years = scenario.finance.construction_years
    drawn, interest, repaid = np.zeros((3, building_years + years + 1))
    if (loan := scenario.loan) is None:
        return drawn, interest, repaid
    if loan.years > years:
        raise InputError(
            f"loan.years = {loan.years} outlasts the plant, which runs {years} years; shorten it."
        )
    drawn[: max(building_years, 1)] = 1 / max(building_years, 1)
    balance = drawn[0]
    for year in range(1, building_years + loan.years + 1):
        interest[year] = loan.rate * balance
        if year > building_years:
            repaid[year] = annuity_factor(loan.rate, loan.years) - interest[year]
        balance += drawn[year] - repaid[year]
    return drawn, interest, repaid
