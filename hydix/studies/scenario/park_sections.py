"""The tables of a scenario that describe an own park."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hydix.model.parameters import Efficiency, HydrogenStorage, Life, Rate, Share
from hydix.model.settings import IslandLimits
from hydix.model.validation import Section
from hydix.studies.scenario.keys import (
    ONE_OR_MANY,
    OWNERS_COSTS,
    Amount,
    Hours,
    Part,
    Positive,
    Price,
    Year,
    need,
    refuse_rivals,
)
from hydix.studies.scenario.presets import Cavern

Orientation = Literal["south_35", "south_90", "east", "west", "two_axis"]
Size = Annotated[float, Field(ge=0, le=1e6)]


def _checked_curve(curve: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    speeds_rise = all(slower < faster for (slower, _), (faster, _) in pairwise(curve))
    has_power = any(kw for _, kw in curve)
    if len(curve) < 2 or not speeds_rise or not has_power:
        raise ValueError("it needs rising speeds, as in [[3, 0], [12, 800], [25, 800]]")
    return curve


CurvePoints = Annotated[tuple[tuple[Amount, Amount], ...], AfterValidator(_checked_curve)]


class ParkSection(Section):
    """What the generators share."""

    profile_files: Annotated[tuple[str, ...], ONE_OR_MANY] = ()
    """Files of profiles or weather that `hydix import` reads, relative to the scenario's folder."""
    weather_year: Year | None = None
    """The year of the profiles; the newest complete one if left out."""
    sample_site: Annotated[int, Field(ge=1, le=4)] | None = None
    """Use one of four generated sites, in steps of ten minutes."""
    scale_leap_year: bool = True
    """Scale a leap year's output to 8,760 hours."""
    full_load_hours: Hours | None = None
    """Beside the grid: size the park to supply so many of the plant's hours."""
    surplus_eur_mwh: Price | None = None
    """Sell the surplus at this price. Unsold, it is curtailed."""
    surplus_at_market: bool = False
    """Sell the surplus at the prices of `[grid]`, and curtail it when they are negative."""
    levy_eur_mwh: Amount = 0
    """Levies and taxes per MWh of own power that the plant takes."""
    ageing_lowers_output: bool = True
    """False lets the generators' losses raise only their own LCOE."""
    limits: IslandLimits = IslandLimits()

    @model_validator(mode="after")
    def _makes_each_choice_once(self) -> Self:
        refuse_rivals(self, "park")
        return self


class GeneratorSection(Section):
    """A power plant. Its yield is its profile as it is, scaled to a capacity factor, or stated."""

    size_mw: Size | None = None
    """Its size; optimised if left out."""
    capex_eur_kw: Amount
    """Investment."""
    upkeep_eur_kw_year: Amount = 0
    """Fixed upkeep."""
    upkeep_share: Part = 0
    """Further yearly upkeep, as a share of the investment."""
    upkeep_eur_mwh: Amount = 0
    """Upkeep per MWh of yield, used or not."""
    life_years: Life
    """It is then bought again; life left at the project's end is credited."""
    capacity_factor: Annotated[float, Field(gt=0, le=1)] | None = None
    """Scale the profile to this mean, never above the rated power."""
    full_load_hours: Hours | None = None
    """The yearly yield, in place of any profile."""
    initial_loss: Annotated[float, Field(ge=0, le=0.5)] = 0
    """Share of the yield lost from the first year."""
    degradation_per_year: Annotated[float, Field(ge=0, le=0.1)] = 0
    """Further loss in each later year, compounded."""
    linear_loss_per_year: Annotated[float, Field(ge=0, le=0.1)] = 0
    """In its place, a further share of the undegraded yield that is lost in each later year."""
    upkeep_on_full_yield: bool = False
    """Pay `upkeep_eur_mwh` on the yield before these losses."""
    replacement_eur_kw: Amount = 0
    """A part that is replaced once in each life, such as the inverter."""
    replacement_year: Life | None = None
    """The year at whose end that happens."""
    ppa_eur_mwh: Amount | None = None
    """Buy its whole yield at this price, through the grid. It then needs no investment and no life."""
    ppa_escalation: Rate = 0
    """Yearly growth of that price, from the second year."""

    @model_validator(mode="before")
    @classmethod
    def _owns_nothing_under_an_agreement(cls, table: Any) -> Any:
        if not isinstance(table, dict) or table.get("ppa_eur_mwh") is None:
            return table
        if stated := [key for key in OWNERS_COSTS if table.get(key)]:
            raise ValueError(f"ppa_eur_mwh pays for everything, so remove {stated[0]}")
        return {"capex_eur_kw": 0, "life_years": 50} | table

    @model_validator(mode="after")
    def _has_its_replacement(self) -> Self:
        if self.replacement_eur_kw:
            need(self, ("replacement_year",), "replacement_eur_kw")
        if self.ppa_escalation:
            need(self, ("ppa_eur_mwh",), "ppa_escalation")
        if self.initial_loss + self.linear_loss_per_year * (self.life_years - 1) >= 1:
            raise ValueError("linear_loss_per_year uses up the whole yield within life_years, so lower it")
        return self


class WindSection(GeneratorSection):
    """Wind, whose yield may also come from a Weibull distribution."""

    scale_by: Literal["power", "speed"] = "power"
    """What is scaled to reach `capacity_factor`: the output, or the wind speeds behind it."""
    weibull_mean_m_s: Annotated[float, Field(ge=1, le=20)] | None = None
    """Mean wind speed at hub height."""
    weibull_shape: Annotated[float, Field(ge=1, le=10)] = 2
    """The distribution's shape, k."""
    power_curve: CurvePoints | None = None
    """Pairs of m/s and kW, joined by straight lines. The last speed is the cut-out."""
    availability: Efficiency = 1
    """With a Weibull distribution: the share of the time that the turbine works."""

    @model_validator(mode="after")
    def _has_one_yield(self) -> Self:
        refuse_rivals(self, "wind")
        if self.scale_by == "speed":
            need(self, ("capacity_factor",), 'scale_by = "speed"')
        if self.model_fields_set & {"weibull_mean_m_s", "weibull_shape", "power_curve", "availability"}:
            need(self, ("weibull_mean_m_s", "power_curve"), "a Weibull distribution")
        return self


class PvSection(GeneratorSection):
    """PV. A given size is split equally among its orientations."""

    orientations: Annotated[tuple[Orientation, ...], ONE_OR_MANY] = ()
    """If left out: all that have a profile when optimised, or else the first of them."""
    two_axis_factor: Positive = 1.3
    """The costs of two-axis PV, as a multiple."""

    @model_validator(mode="after")
    def _has_one_yield(self) -> Self:
        refuse_rivals(self, "pv")
        return self


class _StatedYieldSection(GeneratorSection):
    """A plant for which Hydix has no profiles, and of which it costs only the electricity."""

    @model_validator(mode="after")
    def _has_its_yield(self) -> Self:
        refuse_rivals(self, "hydro")
        if self.capacity_factor is not None:
            raise ValueError(
                "it has no profile to scale, so give full_load_hours in place of capacity_factor"
            )
        need(self, ("full_load_hours",), "its cost")
        return self


class HydroSection(_StatedYieldSection):
    """A hydro plant, which outlasts the years over which it is costed."""

    depreciation_years: Annotated[float, Field(ge=1, le=200)] | None = None
    """A new plant is written off over so many years, and what is left after `life_years` is credited."""
    residual_rate: Rate | None = None
    """That credit falls a year after the last, and is discounted at this rate; the scenario's if left out."""
    revitalised_mw: Positive | None = None
    """A revitalised plant's whole size, which decides grant and payback. `size_mw` is what is added."""

    @model_validator(mode="after")
    def _is_new_or_revitalised(self) -> Self:
        if self.residual_rate is not None:
            need(self, ("depreciation_years",), "residual_rate")
        if self.depreciation_years is not None and self.depreciation_years < self.life_years:
            raise ValueError("depreciation_years is below life_years and leaves no value, so remove it")
        if self.revitalised_mw is not None and self.depreciation_years is not None:
            raise ValueError("a revitalised plant has no residual value, so remove depreciation_years")
        if self.revitalised_mw is not None and self.revitalised_mw < (self.size_mw or 0):
            raise ValueError("revitalised_mw includes size_mw, so it cannot be less")
        return self


class FuelledSection(_StatedYieldSection):
    """A biomass or biogas plant, which burns fuel and sells heat. Its yield is its net electricity."""

    efficiency: Annotated[float, Field(ge=0.01, le=0.7)]
    """Net electricity per fuel."""
    fuel_eur_mwh: Price
    """Per MWh of fuel."""
    heat_share: Part = 0
    """Heat sold, as a share of the fuel."""
    heat_eur_mwh: Amount = 0
    """Per MWh of heat."""
    fuel_escalation: Rate = 0
    """Yearly growth of both prices, from the second year. They do not follow `finance.inflation`."""

    @model_validator(mode="after")
    def _gives_no_more_than_it_burns(self) -> Self:
        if self.efficiency + self.heat_share > 1:
            raise ValueError("efficiency and heat_share come to more than the fuel holds, so lower them")
        if self.heat_eur_mwh and "heat_share" not in self.model_fields_set:
            raise ValueError("heat_eur_mwh needs heat_share, so add it")
        return self


class BatterySection(Section):
    """A battery that stores the park's surplus."""

    power_mw: Size | None = None
    """Its power; optimised if left out."""
    energy_mwh: Size | None = None
    """Its energy; optimised if left out."""
    capex_eur_kwh: Amount
    """Investment per kWh."""
    capex_eur_kw: Amount = 0
    """Investment per kW."""
    upkeep_share: Share = 0
    """Yearly upkeep, as a share of the investment."""
    life_years: Life = 15
    """It is then bought again."""
    charge_efficiency: Efficiency = 0.95
    """Energy stored per energy taken."""
    discharge_efficiency: Efficiency = 0.95
    """Energy delivered per energy released."""
    min_charge: Share = 0.1
    """Lowest state of charge."""
    max_charge: Share = 1
    """Highest state of charge."""

    @model_validator(mode="after")
    def _can_hold_something(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError("min_charge is not below max_charge, so lower it")
        return self


class FirmOfftakeSection(HydrogenStorage):
    """A delivery obligation: hydrogen leaves at a constant rate, through a store."""

    firm_offtake_mw: Positive
    """The constant offtake in every year, in MW of hydrogen."""
    volume_mwh: Size | None = None
    """The hydrogen that the store holds; optimised if left out."""
    rate_mw: Size | None = None
    """The hydrogen that it can take in; optimised if left out."""
    cavern: Cavern | None = None
    """Takes `capex_eur_kwh` from such a store, unless it is stated."""
