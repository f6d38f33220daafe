"""A result as tables of rounded text, for the terminal and for the page alike."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from hydix.studies.result import Appraisal, Equity, Result, Support

CASH_FLOWS = "Cash flows in EUR; a cost is negative."
EQUITY_FLOWS = "The owners' cash flows in EUR; a cost is negative."
_CHOICES = (
    "Feeding in builds no electrolyser. Against it, the hydrogen pays what the power would have earned, "
    "not what it costs."
)
_CHOICE_COLUMNS = {
    "premium_eur": ("first premium, EUR", ",.0f"),
    "npv_eur": ("NPV, EUR", ",.0f"),
    "eur_kg": ("EUR/kg", ",.2f"),
    "opportunity_eur_kg": ("against feeding in", ",.2f"),
    "renewable_share": ("renewable", ".1%"),
    "park_share": ("from the park", ".1%"),
}
_MONTH_COLUMNS = {
    "reference_eur_mwh": ("reference, EUR/MWh", ",.2f"),
    "premium_eur_mwh": ("premium, EUR/MWh", ",.2f"),
    "suspended_hours": ("suspended, h", ",.0f"),
    "fed_in_mwh": ("fed in, MWh", ",.0f"),
    "sales_eur": ("sales, EUR", ",.0f"),
    "premium_eur": ("premium, EUR", ",.0f"),
}


class TextTable(NamedTuple):
    """The first column names each row, and the others hold figures."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


def tables_of(result: Result) -> list[TextTable]:
    """Return the inputs, the figures and the cash flows."""
    rows = [[each["key"], _input_text(each["value"]), each["origin"]] for each in result.inputs]
    return [TextTable(["Input", "value", "from"], rows), *_figures(result), *_cash_flows(result)]


def _number(value: Any, pattern: str = ",.2f", absent: str = "") -> str:
    return absent if value is None else format(value, f"z{pattern}")


def _input_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value)


def _figures(result: Result) -> Iterator[TextTable]:
    per_kg = result.eur_kg / result.eur_mwh if result.eur_kg else None
    costs = {"Full cost": result.eur_mwh} | {
        f"  {name}": eur for name, eur in result.breakdown_eur_mwh.items() if eur
    }
    costs["Marginal cost (no investment)"] = result.marginal_eur_mwh
    rows = [[name, _number(eur), _number(per_kg and eur * per_kg)] for name, eur in costs.items()]
    yield TextTable(["", "EUR/MWh", "EUR/kg" if per_kg else " "], rows)
    if result.appraisal:
        has_station = any(each["key"].startswith("station.") for each in result.inputs)
        yield TextTable(
            ["At the sale price, before tax", " "], _appraisal_rows(result.appraisal, has_station)
        )
    if result.equity:
        yield TextTable(["For the owners, after tax and debt", " "], _equity_rows(result.equity))
    if result.renewable:
        yield _renewable(result)
    if result.support:
        yield from _support(result.support)
    if result.investment_eur:
        parts = {**result.investment_eur, "in all": sum(result.investment_eur.values())}
        yield TextTable(
            ["First investment", "EUR"], [[name, _number(eur, ",.0f")] for name, eur in parts.items()]
        )
    if result.park:
        rows = [
            [
                name,
                f"{part.size:,.3f} {part.unit}",
                _number(part.full_load_hours, ",.0f"),
                _number(part.lcoe_eur_mwh),
            ]
            for name, part in result.park.items()
        ]
        gap = (
            ""
            if not result.gap
            else f"At these hours, no sizes or schedule save more than {result.gap:.1g} of the cost."
        )
        yield TextTable(["Park", "size", "hours", "LCOE EUR/MWh"], rows, gap)
    if energy := result.energy:
        rows = [
            [name.removesuffix("_mwh"), _number(mwh, ",.0f")]
            for name, mwh in asdict(energy).items()
            if name.endswith("_mwh")
        ]
        yield TextTable(
            ["Electricity in the first year", "MWh"],
            [*rows, ["  of the generation", _number(energy.surplus_share, ".1%")]],
        )
    if matching := result.matching:
        months: list[Mapping[str, Any]] = [asdict(matching) | {"month": "year"}, *matching.months]
        rows = [
            [str(row["month"]), *(_number(row[f"{by}_share"], ".1%") for by in ("hourly", "monthly"))]
            for row in months
        ]
        yield TextTable(["Matched by own power", "hour by hour", "month by month"], rows)


def _renewable(result: Result) -> TextTable:
    """List the whole life, and the first year of each rule."""
    assert result.renewable is not None
    green = result.renewable
    years: dict[str, Mapping[str, Any]] = {"whole life": {"share": green.share, "co2_kg_kg": green.co2_kg_kg}}
    rules = [row["rule"] for row in green.years]
    for row, before in zip(green.years, [None, *rules], strict=False):
        if row["rule"] != before:
            years[f"year {row['year']}: {row['rule']}"] = row
    rows = [
        [name, _number(row["share"], ".1%"), _number(row["co2_kg_kg"], absent="unknown")]
        for name, row in years.items()
    ]
    return TextTable(["Renewable hydrogen", "share", "kg CO2 per kg"], rows)


def support_figures(support: Support) -> dict[str, float | None]:
    """Return the single figures of support by their label."""
    return {
        "Value in the first year, EUR/MWh": support.value_eur_mwh,
        "Site correction in it, %": None if support.correction is None else 100 * support.correction,
        "Auction ceiling, before any correction, EUR/MWh": support.ceiling_eur_mwh,
        "Grant, EUR/kW": support.grant_eur_kw,
        "What exported power must earn, EUR/MWh": support.needed_eur_mwh,
        "NPV of feeding in, EUR": support.feed_in_npv_eur,
        "Hydrogen against feeding in, EUR/kg": support.opportunity_eur_kg,
    }


def _support(support: Support) -> Iterator[TextTable]:
    rows = [
        [label, _number(value, ",.0f" if label.endswith("EUR") else ",.2f")]
        for label, value in support_figures(support).items()
        if value is not None
    ]
    if rows:
        yield TextTable([f"Support for {support.generator}", " "], rows)
    if support.choices:
        yield _columns("Choice", "choice", support.choices, _CHOICE_COLUMNS, _CHOICES)
    if support.months and support.value_eur_mwh:
        yield _columns("Month", "month", support.months, _MONTH_COLUMNS, "The premium in the first year.")


def _columns(
    header: str,
    key: str,
    rows: Sequence[Mapping[str, Any]],
    columns: Mapping[str, tuple[str, str]],
    caption: str,
) -> TextTable:
    """Lay out rows that `key` names. `columns` has the header and the pattern of each of their figures."""
    cells = [
        [str(row[key]), *(_number(row[name], pattern) for name, (_, pattern) in columns.items())]
        for row in rows
    ]
    return TextTable([header, *(title for title, _ in columns.values())], cells, caption)


def _appraisal_rows(appraisal: Appraisal, has_station: bool) -> list[list[str]]:
    rows = [
        ["NPV, EUR", _number(appraisal.npv_eur, ",.0f")],
        ["IRR", _number(appraisal.irr, ".2%", "none")],
        ["Payback, years", _number(appraisal.payback_years, ".1f", "never")],
        ["Discounted payback, years", _number(appraisal.discounted_payback_years, ".1f", "never")],
        ["Break-even full-load hours", _number(appraisal.break_even_hours, ",.0f", "never")],
        ["Highest bearable power price, flat, EUR/MWh", _number(appraisal.max_power_price_eur_mwh)],
    ]
    station = [
        ["Fills a week", _number(appraisal.fills_per_week, ",.0f")],
        ["EUR per 100 km at the pump", _number(appraisal.eur_per_100km)],
        ["  at the full cost, without VAT", _number(appraisal.cost_eur_per_100km)],
        *([f"  on {fuel}", _number(eur)] for fuel, eur in appraisal.other_fuels_eur_per_100km.items()),
    ]
    return rows + station if has_station else rows


def _equity_rows(equity: Equity) -> list[list[str]]:
    rows = [[f"Sale price for a return of {equity.rate:.2%}, EUR/kg", _number(equity.eur_kg)]]
    if equity.npv_eur is not None:
        rows += [["NPV, EUR", _number(equity.npv_eur, ",.0f")], ["IRR", _number(equity.irr, ".2%", "none")]]
    if equity.loan_eur:
        rows += [
            ["Loan, EUR", _number(equity.loan_eur, ",.0f")],
            ["Least debt cover", _number(equity.min_debt_cover)],
        ]
    return rows


def _cash_flows(result: Result) -> Iterator[TextTable]:
    costs = {row["year"]: row["eur_mwh"] for row in result.cost_by_year}
    with_costs = [{**row, "cost_eur_mwh": costs.get(row["year"])} for row in result.cash_flows]
    yield _by_year(with_costs, CASH_FLOWS)
    if result.equity:
        yield _by_year(result.equity.cash_flows, EQUITY_FLOWS)


def _by_year(years: Sequence[Mapping[str, float | None]], caption: str) -> TextTable:
    names = [name for name in years[0] if name == "year" or any(year[name] for year in years)]
    patterns = {name: ",.2f" if name in ("debt_cover", "cost_eur_mwh") else ",.0f" for name in names}
    rows = [[_number(year[name], pattern) for name, pattern in patterns.items()] for year in years]
    return TextTable([name.removesuffix("_eur").removeprefix("full_load_") for name in names], rows, caption)
