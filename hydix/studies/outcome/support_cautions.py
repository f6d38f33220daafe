"""Warnings and notes on a generator's `[support]`."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from hydix.model.units import KW_PER_MW, eur_per_kg
from hydix.model.usual import is_unusual
from hydix.studies.costing.award import Award
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.result import Support
from hydix.studies.scenario.park_sections import FuelledSection
from hydix.studies.supply.premium import Premiums

AUSTRIA = "AT"
"""The zone in which the Act applies."""
_LIMIT_NAMES = {
    "rate": "its rate",
    "eligible_cost": "its cap on the eligible cost",
    "extra_cost": "its cap on the cost above a fossil plant's",
}
_OTHER_READING = {"over_value": "over_threshold", "over_threshold": "over_value"}
_NEEDS_PRICES = ("contracted_mw", "payback", "generation_file")


def support_warnings(found: Evaluation) -> Iterator[str]:
    """Yield where one variant's `[support]` lies outside the Act, or rests on a doubtful rule or input."""
    if (award := found.award) is None:
        return
    support = award.support
    if (zone := found.data.zone(found.scenario)) != AUSTRIA:
        yield f"[support] applies Austria's Act, but the scenario's zone is {zone}."
    ceiling_eur_mwh = award.ceiling_eur_mwh
    if ceiling_eur_mwh and (support.value_eur_mwh or 0) > ceiling_eur_mwh:
        yield (
            f"support.value_eur_mwh = {support.value_eur_mwh:g} is above the auction ceiling of "
            f"{ceiling_eur_mwh:g} under support.ordinance = {support.ordinance}, so no such bid is accepted."
        )
    largest_mw = award.rules.premium.largest_mw.get(award.name, np.inf)
    supported_mw = support.contracted_mw or award.generator.size_mw or 0
    if support.has_premium and award.generator.capex_eur_kw and supported_mw > largest_mw:
        yield (
            f"The Act pays a premium on at most {largest_mw:g} MW of new {award.name}, not on "
            f"{supported_mw:g}; check {award.name}.size_mw, or set support.contracted_mw."
        )
    if support.grant_eur_kw and award.grant_limits_eur_kw:
        yield from _rate_warning(award, support.grant_eur_kw)
    if support.yield_kwh_m2 and (hours := found.park["wind"][0].yield_mwh):
        rotor_w_m2 = support.yield_kwh_m2 / hours * KW_PER_MW
        if is_unusual("support.rotor_w_m2", rotor_w_m2):
            yield (
                f"support.yield_kwh_m2 = {support.yield_kwh_m2:g} at {hours:,.0f} full-load hours means "
                f"{rotor_w_m2:,.0f} W per m² of rotor, which hardly any turbine has; check both."
            )
    if found.premiums and support.has_premium:
        if found.national and not support.joint_auction:
            yield from found.national.warnings
        yield from _payback_warning(found, found.premiums)


def _payback_warning(found: Evaluation, premiums: Premiums) -> Iterator[str]:
    years = range(len(found.ledger.output_mwh) - 1)
    monthly_eur_mwh = np.array([premiums.year(year).monthly_eur_mwh for year in years])
    if monthly_eur_mwh.min() < 0:
        year, month = (
            int(place) for place in np.unravel_index(monthly_eur_mwh.argmin(), monthly_eur_mwh.shape)
        )
        other = _OTHER_READING[premiums.award.support.payback]
        other_eur_mwh = premiums.monthly_eur_mwh(year, premiums.year(year).references_eur_mwh, other)[month]
        yield (
            f"The plant pays back in {(monthly_eur_mwh < 0).sum()} of {monthly_eur_mwh.size} months, up to "
            f"{-monthly_eur_mwh.min():.2f} EUR/MWh. The Act's wording allows two readings; "
            f'support.payback = "{other}" gives {-other_eur_mwh:.2f} there.'
        )


def _rate_warning(award: Award, rate_eur_kw: float) -> Iterator[str]:
    highest_eur_kw = award.highest_known_eur_kw()
    if highest_eur_kw is None:
        plant = f"{award.plant_mw:g} MW of {award.name}"
        yield f"No rate of a grant is known for {plant}; check support.grant_eur_kw."
    elif rate_eur_kw > highest_eur_kw + 0.5:
        yield (
            f"support.grant_eur_kw = {rate_eur_kw:g} is above {highest_eur_kw:,.0f}, the highest rate "
            "that is known for such a plant before any bonus."
        )


def profit_warning(found: Evaluation) -> Iterator[str]:
    """Yield where the hydrogen looks cheap only because the park would be profitable without it."""
    if found.against_feeding_in is None:
        return
    kwh_kg = plant_of(found.scenario).kwh_kg
    eur_kg, against_eur_kg = (
        eur_per_kg(float(book.eur_mwh()), kwh_kg) for book in (found.ledger, found.against_feeding_in)
    )
    if against_eur_kg > eur_kg + 0.005:
        yield (
            "The full cost and the NPV include a profit that the park also makes by feeding in; "
            f"against that, the hydrogen costs {against_eur_kg:.2f} EUR/kg, not {eur_kg:.2f}."
        )


def figure_notes(support: Support) -> Iterator[str]:
    """Yield what explains a figure of support that may surprise."""
    if support.needed_eur_mwh is not None and support.needed_eur_mwh <= 0:
        yield "Own use or heat pays for the whole plant, so exported power need earn nothing."
    if len({choice["order"] for choice in support.choices[1:]}) > 1:
        yield 'The routes run by different orders; operation.order = "least_cost" compares like with like.'


def support_notes(found: Evaluation) -> Iterator[str]:
    """Yield what one variant's figures of support rest on."""
    if (award := found.award) is None:
        return
    support = award.support
    is_bought = award.generator.ppa_eur_mwh is not None
    if is_bought:
        yield "Under a purchase agreement the support is the seller's, and changes only what is renewable."
    elif support.has_premium and found.premiums is None:
        yield "No premium is counted, as that needs the prices of a [grid] to sell at."
    if not (found.premiums and support.has_premium):
        for key in sorted(support.model_fields_set & set(_NEEDS_PRICES)):
            if not (key == "generation_file" and found.national):
                yield f"Without effect: support.{key}, as no premium is counted."
    is_large = award.plant_mw >= award.rules.premium.payback_from_mw.get(award.name, np.inf)
    if found.premiums and "payback" in support.model_fields_set and not is_large:
        yield "Without effect: support.payback, as such a plant never pays back."
    if support.ordinance and award.ceiling_eur_mwh is None and not support.corrects_site:
        yield "Without effect: support.ordinance, as such a plant is not auctioned."
    if award.rules != found.data.shipped_support_rules:
        yield "The home's parameters/support.toml changes the shipped rules of support."
    if award.name == "wind" and support.has_premium and not (support.joint_auction or is_bought):
        yield from _site_notes(award)
    if limits := award.grant_limits_eur_kw:
        yield from _grant_notes(award, min(limits, key=limits.__getitem__))
    if found.premiums:
        yield from _market_notes(found, found.premiums)


def _site_notes(award: Award) -> Iterator[str]:
    support = award.support
    if not support.corrects_site:
        yield "Wind's value is not corrected for its site; that needs support.ordinance and yield_kwh_m2."
    elif support.altitude_m is None:
        yield "Without support.altitude_m, the site correction is that of the lowland."


def _grant_notes(award: Award, binding: str) -> Iterator[str]:
    support = award.support
    source = award.rules.grant_rates[str(support.grant_year)].source if support.grant_year else None
    origin = f" The highest rate, which a bidder may not win, is from {source}." if source else ""
    yield f"The grant is set by {_LIMIT_NAMES[binding]}.{origin}"
    if support.fossil_eur_kw is None:
        yield "Its cap on the cost above a fossil plant's is not checked; that needs support.fossil_eur_kw."


def _market_notes(found: Evaluation, premiums: Premiums) -> Iterator[str]:
    award, national = premiums.award, found.national
    support = award.support
    is_fuelled = isinstance(award.generator, FuelledSection)
    if found.weather and found.weather.year_minutes is None:
        spread = "like the national output" if national else "evenly over the year"
        yield f"The yield has no times of its own, and is spread {spread}."
        if support.contracted_mw and national:
            yield "That is smoother than one plant's output, so too little exceeds support.contracted_mw."
        elif support.contracted_mw:
            yield "It is taken to come at full load, so support.contracted_mw cuts the premium pro rata."
    operation = found.scenario.operation
    has_rule = operation.full_load_hours or operation.price_ceiling_eur_mwh is not None
    if found.supply and not (has_rule or found.scenario.hydrogen_storage):
        yield "The hours are those at which the hydrogen costs least against feeding in."
    if not support.has_premium:
        return
    assert found.prices is not None
    if not found.prices.step_starts:
        yield "The tariff stands for the market price, and so for the reference price too."
    elif is_fuelled or support.joint_auction:
        yield f"The reference price is the plain mean of each {'year' if is_fuelled else 'month'}'s prices."
    elif national:
        yield from national.notes
    else:
        yield (
            "The reference price is weighted by the plant's own output. The Act weighs by the national "
            "output, which support.generation_file gives."
        )
    if found.prices.step_starts:
        first = datetime.fromtimestamp(60 * int(found.prices.step_starts[0][0]) + 12 * 3600, UTC)
        if first.day != 1 or (is_fuelled and first.month != 1):
            period = "a calendar year" if is_fuelled else "a month"
            yield f"The prices begin within {period}, so its reference price mixes two years' prices."
    years = len(found.ledger.output_mwh) - 1
    if any(premiums.suspended_hours(year).any() for year in range(min(years, award.years))):
        yield (
            f"Runs of {award.rules.premium.negative_hours} or more negative hours earn no premium. The Act "
            "pays it after all if an intraday index is positive then, which is not modelled."
        )
    if award.years != years:
        yield f"The premium runs for {award.years} years, and the project is costed over {years}."
