"""What else a cut-off's curve tells: forward costs, and Market on the smooth shape. Neither is an index."""

from dataclasses import replace
from typing import Any

from hydix.model.errors import InputError, MissingDataError
from hydix.model.forward import delivery_periods, forward_cost, pricing_contracts
from hydix.model.levels import Level
from hydix.model.validation import changed
from hydix.pipeline.engine.outputs import file_list
from hydix.pipeline.engine.stage import Output, StageContext
from hydix.pipeline.series.market import tables
from hydix.pipeline.series.market.case import MarketCase, market_costs


def stored_levels(context: StageContext, case: MarketCase) -> list[Level]:
    """Read the monthly levels of a cut-off's curve."""
    rows = context.home.lake.read(tables.HPFC_LEVELS, [case.day])
    return [Level(*row) for row in rows["month", "price_eur_mwh", "priced_by"].rows()]


def stored_values(context: StageContext, case: MarketCase) -> dict[str, float]:
    """Read a cut-off's Market values in EUR/MWh."""
    return dict(context.home.lake.read(tables.MARKET_LCOH, [case.day])["index_name", "eur_mwh"].rows())


def market_outlook(context: StageContext, case: MarketCase) -> Output:
    """Compute both tables. What has no figure gets a row without one, so that the cut-off counts as done."""
    values = stored_values(context, case)
    forward, smooth = _forward_rows(context, case, values["market_fix"]), _smooth_rows(case, values)
    shown = ("delivery_start", "delivery_months", "eur_mwh", "full_load_hours")
    return Output(
        {tables.FORWARD_COSTS: forward, tables.MARKET_SMOOTH: smooth},
        {"inputs": file_list(context, case.import_numbers)},
        [{name: row.get(name) for name in shown} for row in forward],
    )


def _forward_rows(context: StageContext, case: MarketCase, market_eur_mwh: float) -> list[dict[str, Any]]:
    curve, levels = context.home.lake.read(tables.HPFC, [case.day]), stored_levels(context, case)
    shared = {"zone": case.settings.zone, "cutoff_date": case.day, "basis": case.basis}
    shared |= {"flags": ",".join(case.flags), "market_fix_eur_mwh": market_eur_mwh}
    rows = []
    for start, months in delivery_periods(case.day):
        row = shared | {"delivery_start": start, "delivery_months": months}
        if contracts := pricing_contracts(levels, start, months):
            timezone = case.settings.delivery_timezone
            cost = forward_cost(curve, levels[0].month, start, months, case.parameters, timezone)
            row |= {"eur_mwh": cost.eur_mwh, "eur_kg": cost.eur_kg, "full_load_hours": cost.full_load_hours}
            row |= {"priced_by": ",".join(contracts)}
        rows.append(row)
    return rows


def _smooth_rows(case: MarketCase, values: dict[str, float]) -> list[dict[str, Any]]:
    try:
        settings = changed(case.settings, {"hpfc": {"shape": "smooth"}})
        costs = market_costs(replace(case, rules=replace(case.rules, settings=settings)))
    except (InputError, MissingDataError):  # This shape needs a whole year of prices.
        costs = {}
    shared = {"zone": case.settings.zone, "reference_date": case.day, "basis": case.basis}
    rows = {name: shared | {"index_name": name, "eur_mwh": eur_mwh} for name, eur_mwh in values.items()}
    for name, cost in costs.items():
        rows[name] |= {"smooth_eur_mwh": cost.eur_mwh, "smooth_full_load_hours": cost.full_load_hours}
    return list(rows.values())
