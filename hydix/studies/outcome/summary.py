"""An evaluation's figures: all of them as a `Result`, or the few that a sweep lists."""

from collections.abc import Sequence

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats, internal_rate
from hydix.model.island import UNITS
from hydix.model.units import KW_PER_MW, eur_per_kg
from hydix.studies.costing.equipment import Equipment
from hydix.studies.costing.equity import financing
from hydix.studies.costing.ledger import park_ledger, revenue_eur, total
from hydix.studies.outcome import cautions
from hydix.studies.outcome.appraisal import appraisal, break_even_hours, cash_eur, equity, npv_eur
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.grant_cautions import own_grant_conditions
from hydix.studies.outcome.renewable import Verdict, matching, renewable
from hydix.studies.outcome.support import feed_in, support_figures, yearly_values
from hydix.studies.outcome.support_cautions import figure_notes, profit_warning
from hydix.studies.result import Component, Energy, Result
from hydix.studies.scenario.origins import Input
from hydix.studies.scenario.rules import idle_keys
from hydix.studies.supply.run import in_year

Headline = dict[str, float | str | None]
_Figures = dict[str, Floats | Sequence[float | None] | float | None]


def headlines(found: Evaluation, count: int = 1) -> list[Headline]:
    """Return the figures that a sweep lists, for each of so many stacked variants."""
    scenario, book = found.scenario, found.ledger
    eur_mwh = book.eur_mwh()
    figures: _Figures = {
        "eur_mwh": eur_mwh,
        "eur_kg": eur_mwh * scenario.electrolyser.kwh_kg / KW_PER_MW if scenario.electrolyser else None,
        "marginal_eur_mwh": book.marginal_eur_mwh(),
        "full_load_hours": book.full_load_hours[..., 1] / found.periods,
    }
    if scenario.sales.hydrogen_eur_kg is not None:
        figures["npv_eur"] = npv_eur(scenario, book)
    figures |= {f"{name}_{_unit(name).lower()}": size for name, (_, size) in found.park.items()}
    if scenario.sales.hydrogen_eur_kg is not None:
        figures["irr"] = _rates(cash_eur(scenario, book), count)
        figures["break_even_hours"] = break_even_hours(found, count)
    shared_warnings: list[str] = []
    if found.award:
        of_support, shared_warnings = _support_headline(found)
        figures |= of_support
    if scenario.is_financed:
        try:
            figures |= _owners_figures(found, count)
        except InputError as error:  # The cost and the NPV do not depend on the loan, and stand.
            shared_warnings.append(f"There are no figures for the owners, as {error}")
    columns = (np.full(count, values).tolist() for values in figures.values())
    rows: list[Headline] = [
        dict(zip(figures, row, strict=True), basis=found.basis) for row in zip(*columns, strict=True)
    ]
    for row, warnings in zip(rows, cautions.run_warnings(found, count), strict=True):
        if warnings or shared_warnings:
            row["warning"] = "\n".join([*warnings, *shared_warnings])
    return rows


def _support_headline(found: Evaluation) -> tuple[_Figures, list[str]]:
    """Return a variant's figures of support, and the warnings that follow from them."""
    assert found.award is not None
    figures: _Figures = {}
    if found.award.support.has_premium:
        figures["support_value_eur_mwh"] = float(yearly_values(found)[0][0])
    if sold := feed_in(found):
        figures["feed_in_npv_eur"] = sold.npv_eur
    if found.scenario.electrolyser is None:
        return figures, []
    if sold:
        figures["opportunity_eur_kg"] = sold.opportunity_eur_kg
    green = renewable(found)
    figures["renewable_share"] = green.figures.share if green.figures else None
    return figures, [*green.warnings, *own_grant_conditions(found, green.figures)]


def _rates(net_eur: Floats, count: int) -> list[float | None]:
    return [internal_rate(row) for row in np.broadcast_to(net_eur, (count, net_eur.shape[-1]))]


def _owners_figures(found: Evaluation, count: int) -> _Figures:
    assert found.supply is not None
    money = financing(found.scenario, found.supply)
    own_eur_kg = money.price_eur_kg()
    figures: _Figures = {"equity_eur_kg": own_eur_kg}
    sale_eur_kg = found.scenario.sales.hydrogen_eur_kg
    if sale_eur_kg is not None:
        figures["equity_irr"] = _rates(money.net_eur(sale_eur_kg), count)
    if money.repayment_eur.any():
        cover = money.debt_cover(own_eur_kg[..., np.newaxis] if sale_eur_kg is None else sale_eur_kg)
        least = np.fmin.reduce(np.broadcast_to(cover, (count, cover.shape[-1])), axis=-1)
        figures["min_debt_cover"] = [None if np.isnan(each) else each for each in least.tolist()]
    return figures


def result_of(found: Evaluation, inputs: Sequence[Input], input_warnings: Sequence[str]) -> Result:
    """Return one variant's cost with all that follows from it."""
    scenario, book = found.scenario, found.ledger
    plant = scenario.electrolyser
    breakdown = book.breakdown_eur_mwh()
    marginal = float(book.marginal_eur_mwh())
    eur_mwh = sum(breakdown.values())
    years = len(book.output_mwh) - 1
    energy = matched = None
    if choice := found.choice:
        run = choice.run
        flows = run.flows(0, in_year(choice.hours, 0))
        generated_mwh = float(flows.generation.sum()) * run.years.step_hours
        surplus_mwh = float(run.surplus_mw(flows).sum()) * run.years.step_hours
        energy = Energy(
            generated_mwh=generated_mwh,
            own_mwh=float(flows.own.sum()) * run.years.load_hours,
            bought_mwh=float(flows.bought.sum()) * run.years.load_hours,
            surplus_mwh=surplus_mwh,
            surplus_share=surplus_mwh / generated_mwh if generated_mwh else 0.0,
        )
        matched = matching(found, flows) if scenario.buys and scenario.has_park else None
    green = renewable(found) if plant else Verdict(None)
    owners = equity(found) if scenario.is_financed else None
    judged = None if scenario.sales.hydrogen_eur_kg is None else appraisal(found)
    (warnings,) = cautions.run_warnings(found)
    warnings += cautions.appraisal_warnings(found, judged) if judged else ()
    warnings += cautions.equity_warnings(found, owners) if owners else ()
    support = support_figures(found) if found.award else None
    warnings += [*profit_warning(found), *green.warnings]
    notes = [*cautions.notes(found), *idle_keys(scenario, years), *found.notes, *green.notes]
    notes += figure_notes(support) if support else ()
    if plant:  # Without [support], nothing says that the grant is the Act's.
        conditions = own_grant_conditions(found, green.figures, support.choices if support else ())
        (warnings if support else notes).extend(conditions)
    if scenario.tax and scenario.tax.depreciation_years is None:
        inputs = [*inputs, Input("tax.depreciation_years", years, "default")]
    return Result(
        title=scenario.title,
        basis=found.basis,
        heating_value=plant.heating_value if plant else None,
        eur_mwh=eur_mwh,
        eur_kg=eur_per_kg(eur_mwh, plant.kwh_kg) if plant else None,
        marginal_eur_mwh=marginal,
        marginal_eur_kg=eur_per_kg(marginal, plant.kwh_kg) if plant else None,
        full_load_hours=float(book.full_load_hours[1]) / found.periods,
        output_kg_year=float(book.output_mwh[1]) * KW_PER_MW / plant.kwh_kg if plant else None,
        life_years=years,
        discount_rate=scenario.finance.discount_rate,
        breakdown_eur_mwh=breakdown,
        park={name: _component(found, name, unit, size) for name, (unit, size) in found.park.items()},
        energy=energy,
        matching=matched,
        appraisal=judged,
        cash_flows=_cash_flows(found),
        notes=tuple(notes),
        warnings=(*input_warnings, *warnings),
        equity=owners,
        renewable=green.figures,
        investment_eur=_investments(found),
        cost_by_year=_cost_by_year(found),
        gap=cautions.gap_of(found),
        inputs=[each._asdict() for each in inputs],
        support=support,
    )


def _component(found: Evaluation, name: str, unit: Equipment, size: float) -> Component:
    if not unit.yield_mwh:
        return Component(size, _unit(name), None, None)
    has_agreement = unit.generator and unit.generator.ppa_eur_mwh is not None
    years = len(found.ledger.output_mwh) - 1 if has_agreement else unit.life_years
    alone = park_ledger(found.scenario.finance, {name: (unit, 1)}, years, ages=True)
    return Component(size, _unit(name), unit.yield_mwh, float(alone.eur_mwh()))


def shows_investments(found: Evaluation) -> bool:
    """Say whether the cash flows hold the investments: always, unless only operation is asked about."""
    scenario = found.scenario
    is_judged = scenario.sales.hydrogen_eur_kg is not None or scenario.is_financed
    return is_judged or scenario.finance.method != "operating"


def _cash_flows(found: Evaluation) -> list[dict[str, float]]:
    scenario, book = found.scenario, found.ledger
    costs_eur = book.payments().costs_eur if shows_investments(found) else book.running_eur
    money = {f"{name}_eur": -cost for name, cost in costs_eur.items()}
    if scenario.sales.hydrogen_eur_kg is not None:
        money["revenue_eur"] = revenue_eur(scenario, book, scenario.sales.hydrogen_eur_kg)
    columns = {"full_load_hours": book.full_load_hours, "output_mwh": book.output_mwh}
    columns |= money | {"net_eur": total(money)}
    dated = {name: book.dated(values).tolist() for name, values in columns.items()}
    return [
        {"year": year} | {name: values[year] + 0.0 for name, values in dated.items()}
        for year in range(len(dated["net_eur"]))
    ]


def _investments(found: Evaluation) -> dict[str, float]:
    year = found.scenario.finance.investment_year
    first_eur = {name: float(cost[year]) for name, cost in found.ledger.investments_eur.items()}
    first_eur |= {name: unit.capex_eur * size for name, (unit, size) in found.park.items()}
    return {name: eur for name, eur in first_eur.items() if eur and name not in ("stacks", "residual_value")}


def _cost_by_year(found: Evaluation) -> list[dict[str, float | None]]:
    book = found.ledger
    plant = found.scenario.electrolyser
    running_eur = total(book.running_eur)
    full_eur = (
        running_eur if book.finance.method == "operating" else running_eur + total(book.annuities_eur())
    )
    rows: list[dict[str, float | None]] = []
    for year, output_mwh in enumerate(book.output_mwh.tolist()[1:], start=1):
        eur_mwh = float(full_eur[year]) / output_mwh if output_mwh else None
        rows.append(
            {
                "year": year + book.finance.construction_years,
                "eur_mwh": eur_mwh,
                "eur_kg": eur_per_kg(eur_mwh, plant.kwh_kg) if plant and eur_mwh is not None else None,
                "marginal_eur_mwh": float(running_eur[year]) / output_mwh if output_mwh else None,
            }
        )
    return rows


def _unit(name: str) -> str:
    """A stated yield of PV has no orientation, and so no entry in `UNITS`."""
    return UNITS.get(name, "MW")
