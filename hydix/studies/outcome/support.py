"""A supported generator's figures: its value, its premium, and the choices for its power side by side."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import Floats, from_year_one
from hydix.model.support import exported_value_eur_mwh
from hydix.model.units import eur_per_kg
from hydix.model.validation import Section
from hydix.studies.costing.ledger import MARKET_PREMIUM, park_ledger, total
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.appraisal import npv_eur
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.renewable import renewable
from hydix.studies.result import Support
from hydix.studies.supply.premium import FORGONE, Settlement
from hydix.studies.supply.run import in_year
from hydix.studies.supply.timeline import MONTHS

_Row = dict[str, float | str | None]


class FeedIn(NamedTuple):
    """The project's own generators if they fed in everything, and the hydrogen against that."""

    npv_eur: float
    opportunity_eur_kg: float | None


def yearly_values(found: Evaluation) -> tuple[Floats, Floats]:
    """Return the supported generator's value in each year of the project, and its site correction."""
    assert found.award is not None
    unit = next(iter(found.award.components({name: unit for name, (unit, _) in found.park.items()}).values()))
    years = len(found.ledger.output_mwh) - 1
    left = unit.ageing(years, found.scenario.park_ages)
    return found.award.values_eur_mwh(unit, left), found.award.corrections(unit, left)


def feed_in(found: Evaluation) -> FeedIn | None:
    """Sell the standing generators' whole yield over the project's years. None without prices for it."""
    scenario, premiums = found.scenario, found.premiums
    if premiums is None:
        return None
    years = len(found.ledger.output_mwh) - 1
    standing = {name: found.park[name] for name in premiums.standing}
    alone = park_ledger(scenario.finance, standing, years, scenario.park_ages)
    opportunity_eur_kg = None
    if book := found.against_feeding_in:
        opportunity_eur_kg = eur_per_kg(float(book.eur_mwh()), plant_of(scenario).kwh_kg)
        income_eur = book.running_eur[FORGONE]
    else:
        support = premiums.award.support
        saved_eur = support.own_use_share * alone.output_mwh * (support.avoided_eur_mwh or 0)
        income_eur = (1 - support.own_use_share) * from_year_one(premiums.standing_sales_eur) + saved_eur
    return FeedIn(float(alone.value_eur(income_eur - total(alone.payments().costs_eur))), opportunity_eur_kg)


def support_figures(found: Evaluation) -> Support:
    """Return all figures of one variant's `[support]`."""
    award, scenario = found.award, found.scenario
    assert award is not None
    support = award.support
    values_eur_mwh, corrections = yearly_values(found)
    needed_eur_mwh = None
    if scenario.electrolyser is None and len(scenario.generators) == 1:
        cost_eur_mwh = float(found.ledger.eur_mwh())
        needed_eur_mwh = exported_value_eur_mwh(
            cost_eur_mwh, support.own_use_share, support.avoided_eur_mwh or 0
        )
    years: list[_Row] = [
        {"year": year, "value_eur_mwh": value or None}
        for year, value in enumerate(values_eur_mwh.tolist(), 1)
    ]
    months: list[_Row] = []
    if found.premiums:
        for year, row in enumerate(years):
            sums = _monthly_sums(found, year)
            row |= {name: float(amounts.sum()) for name, amounts in sums.items()}
            months = months or _months(found, sums)
    sold = feed_in(found)
    return Support(
        generator=award.name,
        value_eur_mwh=float(values_eur_mwh[0]) if support.has_premium else None,
        correction=float(corrections[0]) if support.corrects_site else None,
        ceiling_eur_mwh=award.ceiling_eur_mwh,
        grant_eur_kw=award.grant_eur_kw if award.grant_limits_eur_kw else None,
        needed_eur_mwh=needed_eur_mwh,
        feed_in_npv_eur=sold.npv_eur if sold else None,
        opportunity_eur_kg=sold.opportunity_eur_kg if sold else None,
        months=months,
        years=years if support.has_premium or found.premiums else [],
        choices=list(_choices(found, sold)) if sold and scenario.electrolyser else [],
    )


def _settled(found: Evaluation, year: int) -> tuple[Settlement, float]:
    """Return a whole year's settlement, and the share of it that counts."""
    assert found.premiums is not None
    if found.choice is None or found.supply is None:
        return found.premiums.settle(year), 1 - found.premiums.award.support.own_use_share
    run = found.choice.run
    whole_hours = float(found.supply.full_load_hours[year])
    # A life in hours ends within a year.
    lived_share = float(found.ledger.full_load_hours[year + 1]) / whole_hours if whole_hours else 1
    return run.settlement(year, run.flows(year, in_year(found.choice.hours, year))), lived_share


def _monthly_sums(found: Evaluation, year: int) -> dict[str, Floats]:
    premiums = found.premiums
    assert premiums is not None
    settled, share = _settled(found, year)
    by_step = {
        "suspended_hours": premiums.suspended_hours(year),
        "fed_in_mwh": settled.fed_in_mwh * share,
        "sales_eur": settled.sales_eur * share,
        "premium_eur": settled.premium_eur * share,
    }
    return {
        name: np.bincount(premiums.months, each, MONTHS).astype(np.float64) for name, each in by_step.items()
    }


def _months(found: Evaluation, sums: dict[str, Floats]) -> list[_Row]:
    assert found.premiums is not None
    first = found.premiums.year(0)
    columns = {
        "reference_eur_mwh": first.references_eur_mwh,
        "premium_eur_mwh": first.monthly_eur_mwh,
        **sums,
    }
    return [
        {"month": month + 1} | {name: float(values[month]) for name, values in columns.items()}
        for month in range(MONTHS)
    ]


def _choices(found: Evaluation, sold: FeedIn) -> Iterator[_Row]:
    """Yield feeding in without an electrolyser, and each route to it that can be run at once."""
    assert found.premiums is not None and found.award is not None
    yield {
        "choice": "feed_in",
        "premium_eur": float(found.premiums.settle(0).premium_eur.sum()),
        "npv_eur": sold.npv_eur,
        **dict.fromkeys(("eur_kg", "opportunity_eur_kg", "renewable_share", "park_share", "order")),
    }
    for route in ("direct_line", "grid"):
        each = found if route == found.award.support.route else _on_route(found, route)
        if each is None:
            continue
        scenario, book = each.scenario, each.ledger
        green = renewable(each).figures
        against = feed_in(each)
        assert each.supply is not None
        load_mwh = float(each.supply.full_load_hours[0]) * plant_of(scenario).input_mw or 1
        yield {
            "choice": route,
            "premium_eur": 0.0 - float(book.running_eur.get(MARKET_PREMIUM, np.zeros(2))[1]),
            "npv_eur": None if scenario.sales.hydrogen_eur_kg is None else float(npv_eur(scenario, book)),
            "eur_kg": eur_per_kg(float(book.eur_mwh()), plant_of(scenario).kwh_kg),
            "opportunity_eur_kg": against.opportunity_eur_kg if against else None,
            "renewable_share": green.share if green else None,
            "park_share": 1 - float(each.supply.energy_mwh["bought"][0]) / load_mwh,
            "order": "least_cost"
            if scenario.runs_at_least_cost or scenario.hydrogen_storage
            else "own_first",
        }


def _on_route(found: Evaluation, route: str) -> Evaluation | None:
    """Run the same plant on the other route, unless that needs a search or cannot be done."""
    scenario = found.scenario
    assert scenario.support is not None
    has_open_size = any(unit.size is None for unit, _ in found.park.values())
    if has_open_size or scenario.battery or scenario.hydrogen_storage or not scenario.buys:
        return None
    changes: dict[str, Section] = {"support": scenario.support.model_copy(update={"route": route})}
    if scenario.runs_at_least_cost:  # Supply through the grid implies that, and a direct line must keep it.
        changes["operation"] = scenario.operation.model_copy(update={"order": "least_cost"})
    try:
        return Evaluation(scenario.model_copy(update=changes), found.data)
    except InputError:
        return None
