"""The tables of cash flows, and the figures that follow from them, as spreadsheet formulas."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hydix.model.finance import internal_rate
from hydix.model.units import KW_PER_MW
from hydix.report.project.cash_flows import CashFlowFormulas
from hydix.report.project.formula import Column, Formula, YearTable, added, annuity, call, where
from hydix.studies.costing.equity import PRICE_ROUNDS
from hydix.studies.costing.ledger import REMAINING_LIFE
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.summary import shows_investments
from hydix.studies.result import Result

PER_MWH, PER_KG, MONEY, PERCENT, NUMBER = "#,##0.00", "0.000", "#,##0", "0.00%", "0.00"
DEBT_COVER = "Least debt cover"


class Figure(NamedTuple):
    """A row of the summary."""

    label: str
    formula: Formula
    pattern: str
    expected: float | None
    """The engine's value."""


class Figures:
    """Builds the sheets `data`, `workings` and, for a financed project, `equity` and `equity_price`."""

    def __init__(self, found: Evaluation, result: Result) -> None:
        self._scenario = found.scenario
        self._result = result
        self._flows = flows = CashFlowFormulas(found)
        self.cells = flows.cells
        self.data = YearTable("data", flows.table.rows)
        self.tables = [flows.table]
        self.rows: list[Figure] = []
        parts = {
            "investment": flows.investments(found.scenario.finance.investment_year),
            "running": flows.running(),
            REMAINING_LIFE: flows.remaining(),
        }
        self._parts = {
            part: {name: flows.table.add(f"{name}_{part}_eur", formula) for name, formula in lines.items()}
            for part, lines in parts.items()
        }
        self._running = flows.table.add("all_running_eur", added(self._parts["running"].values()))
        net = self._add_cash_flows(shows_investments(found))
        self._add_costs()
        if result.appraisal:
            self._add_appraisal(net)
        if result.equity:
            self._add_equity()

    def _add_cash_flows(self, has_investments: bool) -> Column:
        """Fill `data` with the columns of the result's cash flows, and return their sum."""
        flows, data = self._flows, self.data
        data.add("year", np.arange(data.rows))
        data.add("full_load_hours", flows.hours)
        data.add("output_mwh", flows.output_mwh)
        shown = [
            self._parts[part] for part in (("investment", "running") if has_investments else ("running",))
        ]
        money = []
        for header in list(self._result.cash_flows[0])[3:-1]:
            name = header.removesuffix("_eur")
            if name == "revenue":
                formula = flows.output_kg * flows.sales_index * self.cells.input("sales.hydrogen_eur_kg")
            elif name == REMAINING_LIFE:
                formula = -added(self._parts[REMAINING_LIFE].values())
            else:
                formula = -added(lines[name] for lines in shown if name in lines)
            money.append(data.add(header, formula))
        return data.add("net_eur", added(money))

    def _add_costs(self) -> None:
        flows, result = self._flows, self._result
        method = self._scenario.finance.method
        weights = flows.is_operating if method == "annuity" else flows.discount
        output_mwh = self.cells.name("weighed_output_mwh", flows.output_mwh.weighed(weights))

        def eur_mwh(name: str) -> Formula:
            capital = [
                lines[name].weighed(flows.discount)
                for part, lines in self._parts.items()
                if part != "running" and name in lines
            ]
            costs = []
            if capital and method == "present_value":
                costs = capital
            elif capital and method == "annuity":
                costs = [added(capital) / flows.is_operating.weighed(flows.discount) * flows.years]
            if name in self._parts["running"]:
                costs.append(self._parts["running"][name].weighed(weights))
            return added(costs) / output_mwh

        lines = {
            name: self.cells.name(f"cost_line_{number}", eur_mwh(name))
            for number, name in enumerate(result.breakdown_eur_mwh, start=1)
        }
        full = self.cells.name("full_cost_eur_mwh", added(lines.values()))
        if result.eur_kg is not None:
            self.rows.append(
                Figure("Full cost, EUR/kg", full * flows.kwh_kg / KW_PER_MW, PER_KG, result.eur_kg)
            )
        self.rows.append(Figure("Full cost, EUR/MWh", full, PER_MWH, result.eur_mwh))
        self.rows += [
            Figure(f"    {name}", cell, PER_MWH, result.breakdown_eur_mwh[name])
            for name, cell in lines.items()
        ]
        marginal = self._running.weighed(weights) / output_mwh
        self.rows.append(Figure("Marginal cost, EUR/MWh", marginal, PER_MWH, result.marginal_eur_mwh))
        self.rows.append(Figure("Discount rate", flows.rate, PERCENT, result.discount_rate))

    def _add_appraisal(self, net: Column) -> None:
        flows, appraisal = self._flows, self._result.appraisal
        assert appraisal is not None
        unpaid = (
            self._parts[REMAINING_LIFE].values() if self._scenario.finance.remaining_life == "annuity" else ()
        )
        cash = flows.table.add("cash_eur", added([net, *unpaid]))
        balance = flows.table.add("cash_so_far_eur", cash.so_far)
        # The last year in which the balance turns positive counts, and only if it then stays so.
        turn = flows.table.add(
            "payback_turn_years", where(balance.above < 0, flows.year - 1 - balance.above / cash, 0)
        )
        turns = flows.table.add("payback_years", where(balance < 0, 0, turn))
        payback = _or_text(cash.total() < 0, "never", call("MAX", np.max, turns.whole))
        self.rows += [
            Figure("NPV before tax and debt, EUR", net.weighed(flows.discount), MONEY, appraisal.npv_eur),
            Figure("IRR before tax and debt", _irr(cash), PERCENT, appraisal.irr),
            Figure("Payback, years", payback, NUMBER, appraisal.payback_years),
        ]

    def _add_equity(self) -> None:
        flows, scenario, equity = self._flows, self._scenario, self._result.equity
        assert equity is not None
        table = YearTable("equity", flows.table.rows)
        table.add("year", np.arange(table.rows))
        rate = self._equity_rate()
        discount = flows.table.add("equity_discount_factor", (1 + rate) ** -flows.year)
        lines: Mapping[str, Formula] = (
            flows.investments(0) if scenario.finance.investment_year else self._parts["investment"]
        )
        sold = self._parts[REMAINING_LIFE].values() if scenario.finance.remaining_life == "linear" else ()
        invested = table.add("investment_eur", added([*lines.values(), *sold]))
        running = table.add("running_eur", self._running)
        depreciation = table.add("depreciation_eur", self._depreciation(invested))
        drawn, interest, repaid = self._loan(table, invested)
        sold_kg = flows.table.add("kg_at_first_price", flows.output_kg * flows.sales_index)
        deducted = table.add("deductible_eur", running + depreciation + interest)
        paid = table.add("paid_before_tax_eur", running + invested - drawn + interest + repaid)
        tax_rate = self.cells.input("tax.rate") if scenario.tax else self.cells.name("no_tax_rate", 0)
        own_eur_kg = self._own_price(sold_kg, deducted, paid, tax_rate, discount)

        has_price = scenario.sales.hydrogen_eur_kg is not None
        revenue = table.add(
            "revenue_eur", sold_kg * (self.cells.input("sales.hydrogen_eur_kg") if has_price else own_eur_kg)
        )
        taxed = table.add_peak("taxed_so_far_eur", revenue.so_far - deducted.so_far)
        tax = table.add("tax_eur", tax_rate * (taxed - taxed.above))
        net = table.add("net_eur", revenue - paid - tax)
        self.tables[:0] = [table]
        self.rows.append(Figure("Sale price for the owners' rate, EUR/kg", own_eur_kg, PER_KG, equity.eur_kg))
        if has_price:
            self.rows.append(Figure("Owners' NPV, EUR", net.weighed(discount), MONEY, equity.npv_eur))
            self.rows.append(Figure("Owners' IRR", _irr(net), PERCENT, equity.irr))
        if equity.min_debt_cover is not None:
            cover = table.add(
                "debt_cover", _or_text(repaid <= 0, "", (revenue - running - tax) / (interest + repaid))
            )
            least = _or_text(self.cells.input("loan.share") <= 0, "none", call("MIN", np.nanmin, cover.whole))
            self.rows.append(Figure(DEBT_COVER, least, NUMBER, equity.min_debt_cover))

    def _equity_rate(self) -> Formula:
        scenario = self._scenario
        if scenario.equity:
            return self.cells.input("equity.rate")
        if scenario.finance.equity_cost is None:
            return self._flows.rate
        return self.cells.input("finance.equity_cost")

    def _depreciation(self, invested: Column) -> Formula:
        """Write each purchase off over the following years, and all that is left in the last."""
        flows = self._flows
        period = self.cells.input(
            "tax.depreciation_years", self._scenario.tax is not None, default=flows.years
        )
        years, bought = flows.operating_year, flows.operating_year.whole
        within = f'{bought.text},"<"&{years.text},{bought.text},">="&({years.text}-{period.text})'
        ages = years.value[:, np.newaxis] - years.value
        recent = Formula(
            f"SUMIFS({invested.whole.text},{within})", ((ages > 0) & (ages <= period.value)) @ invested.value
        )
        regular = flows.table.add("regular_depreciation_eur", recent / period)
        return regular + flows.is_last * (invested.total() - regular.total())

    def _loan(self, table: YearTable, invested: Column) -> tuple[Formula, Formula, Formula]:
        """Return what is drawn, the interest and the repayment."""
        flows, cell = self._flows, self.cells.input
        if self._scenario.loan is None:
            none = self.cells.name("no_loan_eur", 0)
            return none, none, none
        rate, years = cell("loan.rate"), cell("loan.years")
        drawn = table.add("loan_eur", cell("loan.share") * invested * (1 - flows.is_operating))
        payment = self.cells.name("debt_service_eur", drawn.total() * annuity(rate, years))
        owed = where(
            flows.operating_year <= years, payment / annuity(rate, years - flows.operating_year + 1), 0
        )
        opening = table.add("opening_debt_eur", where(flows.is_operating > 0, owed, drawn.so_far - drawn))
        interest = table.add("interest_eur", rate * opening)
        repaid = table.add(
            "repayment_eur", where(flows.operating_year <= years, payment - interest, 0) * flows.is_operating
        )
        return drawn, interest, repaid

    def _own_price(
        self, sold_kg: Column, deducted: Column, paid: Column, tax_rate: Formula, discount: Column
    ) -> Formula:
        """Take the secant steps of `Financing.price_eur_kg`, with a column of taxed profit for each."""
        flows, name = self._flows, self.cells.name
        table = YearTable("equity_price", flows.table.rows)
        self.tables.append(table)
        table.add("year", np.arange(table.rows))
        # Tax on a year's peak of profit is paid then, and not again the year after.
        weights = table.add("tax_weight", discount * (1 - (1 - flows.is_last) / (1 + self._equity_rate())))
        kg_so_far = table.add("kg_so_far", sold_kg.so_far)
        deducted_so_far = table.add("deductible_so_far_eur", deducted.so_far)
        value_kg = name("owners_value_kg", sold_kg.weighed(discount))
        paid_eur = name("owners_paid_eur", paid.weighed(discount))
        price = name("price_step_0", paid_eur / value_kg)
        before: tuple[Formula, Formula] | None = None
        for step in range(PRICE_ROUNDS):
            taxed = table.add_peak(f"taxed_so_far_{step}_eur", price * kg_so_far - deducted_so_far)
            npv = name(f"npv_step_{step}", price * value_kg - paid_eur - tax_rate * taxed.weighed(weights))
            move = npv / value_kg
            if before:
                has_moved = call("ABS", np.abs, price - before[0]) > 1e-9
                move = where(has_moved, npv * (price - before[0]) / (npv - before[1]), 0)
            before = price, npv
            price = name(f"price_step_{step + 1}", price - move)
        return price


def _or_text(condition: Formula, text: str, otherwise: Formula) -> Formula:
    """Show `text` where the condition holds. The value there is NaN."""
    return where(condition, Formula(f'"{text}"', np.nan), otherwise)


def _irr(cash: Column) -> Formula:
    """Return the IRR. A spreadsheet finds it only from a start that is near, so several are tried."""
    rate = internal_rate(cash.value)
    text = '"none"'
    for start in (-0.6, -0.2, 0.5, 0.1 if rate is None else round(rate, 2)):
        text = f"IFERROR(IRR({cash.whole.text},{start}),{text})"
    return Formula(text, np.nan if rate is None else rate)
