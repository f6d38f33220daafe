"""Whether hydrogen counts as renewable, and what it emits.

This is a reading of the Delegated Regulations (EU) 2023/1184 and 2023/1185, and no certificate.
"""

from calendar import isleap
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.parameters import Cost, GridShare, Parameters, Share
from hydix.model.settings import Zone
from hydix.model.units import LOWER_HEATING_VALUE_MJ_KG
from hydix.model.validation import Section
from hydix.model.zones import TIMEZONES

_GRAMS_PER_KG = 1000


def _country_code(text: str) -> str:
    known = sorted({zone[:2] for zone in TIMEZONES})
    if text not in known:
        raise ValueError(f"it is the country of no bidding zone; use one of {', '.join(known)}")
    return text


class Regulation(Section):
    """The regulations' thresholds and dates."""

    share_threshold: Share
    """A zone's grid power is renewable once its renewable share has exceeded this in a year."""
    share_years: Annotated[int, Field(ge=1, le=50)]
    """It stays so for this many calendar years after that year."""
    max_yearly_rise: Share
    """A share that is not yet known is taken to have risen by at most this much a year."""
    zones_with_country_share: tuple[Zone, ...]
    """Zones that take their country's share although they are not the same as it."""
    low_carbon_g_mj: Cost
    """Below this intensity, a purchase agreement needs no new plant. It still needs matching."""
    fossil_comparator_g_mj: Cost
    """The emissions of the fossil fuel that hydrogen is compared with."""
    required_saving: Share
    """Hydrogen qualifies if it saves at least this share of them."""
    hourly_matching_from: date
    """A purchase agreement is matched within the month before this day, and within the hour from then on."""
    cheap_hour_eur_mwh: float
    """An hour with at most this price counts as matched."""
    cheap_hour_allowance_factor: Cost
    """So does an hour whose price is below this multiple of the allowance price."""
    transition_start_before: date
    """Grid power must come from plants without aid, unless the electrolyser starts before this day."""
    transition_ends: date
    """That exception ends on this day."""

    @property
    def emission_limit_g_mj(self) -> float:
        """The most CO2 that qualifying hydrogen may cause."""
        return round(self.fossil_comparator_g_mj * (1 - self.required_saving), 9)


class GridFacts(Section):
    """What is known of a country's or a zone's grid."""

    shares: dict[Annotated[int, Field(ge=1990, le=2100)], GridShare] = Field(default={})
    """The renewable share of its electricity, by calendar year."""
    intensity_g_mj: Annotated[float, Field(ge=0, le=400)] | None = None
    """Grams of CO2 per MJ of its electricity."""
    source: str = ""
    """Where these figures come from."""


class RenewableRules(Section):
    """All of `renewable.toml`."""

    regulation: Regulation
    countries: dict[Annotated[str, AfterValidator(_country_code)], GridFacts]
    zones: dict[Zone, GridFacts] = Field(default={})

    def grid_of(self, zone: str) -> GridFacts:
        """Return a zone's own facts, laid over those of its country that serve it."""
        country, own = self.countries.get(zone[:2], GridFacts()), self.zones.get(zone, GridFacts())
        is_whole_country = zone == zone[:2] or zone in self.regulation.zones_with_country_share
        return GridFacts(
            shares=(country.shares if is_whole_country else {}) | own.shares,
            intensity_g_mj=country.intensity_g_mj if own.intensity_g_mj is None else own.intensity_g_mj,
            source="; ".join(filter(None, [country.source, own.source])),
        )


@dataclass(frozen=True)
class RenewableStatus:
    """What the rules say of one value. The fields are described with the table `renewable_status`."""

    renewable: Literal["yes", "no", "unknown"]
    renewable_rule: Literal["direct_line", "grid_share", "vintage_share", "no_share", "fossil"]
    renewable_until: date | None = None
    grid_share: float | None = None
    share_year: int | None = None
    cap_hours: float | None = None
    within_cap: bool | None = None
    co2_kg_kg: float | None = None
    renewable_output_share: float | None = None
    intensity_g_mj: float | None = None
    is_low_carbon_grid: bool | None = None


DIRECT_LINE = RenewableStatus("yes", "direct_line", co2_kg_kg=0.0, renewable_output_share=1.0)
"""The status of a new park of one's own, off the grid (article 3)."""


@dataclass(frozen=True)
class Production:
    """The hydrogen behind one value, and the rules by which it is judged."""

    day: date
    full_load_hours: float
    earlier_hours: tuple[float, float] | None
    """For a day's value, the least and the most hours that were run before it in its year; they differ by
    the days without a value. None where `full_load_hours` are a year's."""
    parameters: Parameters
    vintage_share: float | None
    """A vintage's `grid.renewable_share`, which comes before the facts of `grid`."""
    grid: GridFacts
    regulation: Regulation


def emissions_g_mj(
    renewable_mwh: float, grid_mwh: float, auxiliary_mwh: float, efficiency: float, intensity_g_mj: float
) -> float:
    """Compute the CO2 per MJ of hydrogen in one period: (grid + auxiliary) · CI / ((renewable + grid) · η).

    Args:
        renewable_mwh: Fully renewable power into the electrolyser, which counts nothing.
        grid_mwh: Other grid power into it.
        auxiliary_mwh: Other grid power for the rest of the plant.
        efficiency: η, hydrogen at the lower heating value per electricity.
        intensity_g_mj: CI, the grid's CO2 per MJ of electricity.
    """
    return (grid_mwh + auxiliary_mwh) * intensity_g_mj / ((renewable_mwh + grid_mwh) * efficiency)


def renewable_output_share(
    renewable_mwh: float, grid_mwh: float, emitted_g_mj: float, regulation: Regulation
) -> float:
    """Return the share of a period's hydrogen that is renewable: that of its power, if it saves enough."""
    qualifies = emitted_g_mj <= regulation.emission_limit_g_mj
    return renewable_mwh / (renewable_mwh + grid_mwh) if qualifies else 0.0


def co2_kg_per_kg(emitted_g_mj: float) -> float:
    """Convert grams of CO2 per MJ of hydrogen to kg per kg."""
    return emitted_g_mj * LOWER_HEATING_VALUE_MJ_KG / _GRAMS_PER_KG


def grid_status(production: Production) -> RenewableStatus:
    """Judge hydrogen from grid power, without a purchase agreement, by article 4(1)."""
    status = share_status(
        production.grid, production.regulation, production.day.year, production.vintage_share
    )
    hours = production.full_load_hours
    renewable_hours: float | None = 0.0
    if status.renewable == "yes":
        assert status.grid_share is not None
        is_leap_year = production.earlier_hours is not None and isleap(production.day.year)
        year_hours = HOURS_PER_YEAR + 24 if is_leap_year else HOURS_PER_YEAR
        cap_hours = float(round(min(status.grid_share, 1) * year_hours))
        most, least = (min(hours, max(cap_hours - run, 0)) for run in production.earlier_hours or (0, 0))
        renewable_hours = most if most == least else None
        within_cap = None if least < hours == most else least == hours
        status = replace(status, cap_hours=cap_hours, within_cap=within_cap)
    return _with_emissions(status, production, renewable_hours)


def share_status(
    grid: GridFacts, rules: Regulation, year: int, vintage_share: float | None = None
) -> RenewableStatus:
    """Say whether a grid's power is renewable in a calendar year, by its shares or by a vintage's own."""
    if (share := vintage_share) is not None:
        answer: Literal["yes", "no"] = "yes" if share > rules.share_threshold else "no"
        return RenewableStatus(answer, "vintage_share", grid_share=share)
    known = {earlier: share for earlier, share in grid.shares.items() if earlier < year}
    if not known:
        return RenewableStatus("unknown", "no_share")
    above = max((earlier for earlier, share in known.items() if share > rules.share_threshold), default=0)
    if year <= above + rules.share_years:
        until = date(above + rules.share_years, 12, 31)
        return RenewableStatus("yes", "grid_share", until, known[above], above)
    newest = max(known)
    may_have_passed = known[newest] + rules.max_yearly_rise * (year - 1 - newest) > rules.share_threshold
    if may_have_passed:
        return RenewableStatus("unknown", "no_share", grid_share=known[newest], share_year=newest)
    return RenewableStatus("no", "grid_share", grid_share=known[newest], share_year=newest)


def _with_emissions(
    status: RenewableStatus, production: Production, renewable_hours: float | None
) -> RenewableStatus:
    """Add what follows from the grid's intensity. Power that is not shown to be renewable counts it."""
    intensity_g_mj, rules = production.grid.intensity_g_mj, production.regulation
    if intensity_g_mj is not None:
        is_low_carbon = intensity_g_mj < rules.low_carbon_g_mj
        status = replace(status, intensity_g_mj=intensity_g_mj, is_low_carbon_grid=is_low_carbon)
    if renewable_hours is None:
        return status
    grid_hours = production.full_load_hours - renewable_hours
    if grid_hours and intensity_g_mj is None:
        return status
    efficiency = production.parameters.electrolyser.efficiency
    emitted_g_mj = emissions_g_mj(renewable_hours, grid_hours, 0, efficiency, intensity_g_mj or 0)
    share = renewable_output_share(renewable_hours, grid_hours, emitted_g_mj, rules)
    return replace(
        status,
        co2_kg_kg=co2_kg_per_kg(emitted_g_mj),
        renewable_output_share=None if status.renewable == "unknown" else share,
    )
