"""Technical and financial parameters, which come in yearly vintages."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from hydix.model.calendar import HOURS_PER_YEAR, add_months
from hydix.model.units import (
    HIGHER_HEATING_VALUE_KWH_KG,  # noqa: F401 - released under this module's name
    KW_PER_MW,
    LOWER_HEATING_VALUE_KWH_KG,
    eur_per_kg,  # noqa: F401 - released under this module's name
)
from hydix.model.validation import Section

ELECTROLYSER_MW = 1.0

Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Rate = Annotated[float, Field(gt=-0.5, lt=1)]
Cost = Annotated[float, Field(ge=0)]
Life = Annotated[int, Field(ge=1, le=50)]


def _no_percentage(share: float) -> float:
    if share > 2:
        raise ValueError(f"a share is a fraction: write {share / 100:g} for {share:g} %")
    return share


GridShare = Annotated[float, Field(ge=0), AfterValidator(_no_percentage)]
"""It exceeds 1 where a grid exports renewable power."""


class Electrolyser(Section):
    """The PEM electrolyser, of 1 MW electrical input."""

    capex_eur_kw: Cost
    """Investment per kW of electrical input."""
    life_years: Life
    """Operating years, which are also the forward curve's horizon."""
    efficiency: Efficiency
    """Hydrogen (lower heating value) per electricity, when new."""
    degradation_per_hour: Share
    """Share of the initial efficiency lost per full-load hour, linear."""
    maintenance_share: Share
    """Yearly maintenance, as a share of the investment."""
    staff_share: Share
    """Yearly staff cost, as a share of the investment."""
    water_eur_kg: Cost
    """Water cost per kg of hydrogen."""

    @model_validator(mode="after")
    def _outlives_its_degradation(self) -> Self:
        if self.degradation_per_hour * HOURS_PER_YEAR * self.life_years >= 1:
            raise ValueError(
                "degradation_per_hour would use up the whole efficiency within life_years "
                "(0.0002 % is 0.000002)"
            )
        return self

    @property
    def capex_eur(self) -> float:
        """The whole investment."""
        return self.capex_eur_kw * ELECTROLYSER_MW * KW_PER_MW

    @property
    def upkeep_eur_year(self) -> float:
        """Maintenance and staff in the first year."""
        return self.capex_eur * (self.maintenance_share + self.staff_share)

    @property
    def water_eur_mwh(self) -> float:
        """Water cost per MWh of hydrogen in the first year."""
        return self.water_eur_kg * KW_PER_MW / LOWER_HEATING_VALUE_KWH_KG


class Capm(Section):
    """The inputs of the capital asset pricing model."""

    risk_free_rate: Rate
    """Risk-free interest rate."""
    equity_premium: Share
    """The country's equity risk premium."""
    unlevered_beta: Annotated[float, Field(ge=0, le=10)]
    """The sector's beta without debt."""
    debt_premium: Share
    """Premium of debt over the risk-free rate."""
    tax_rate: Annotated[float, Field(ge=0, lt=1)]
    """Corporate tax rate."""
    debt_share: Annotated[float, Field(ge=0, lt=1)]
    """Debt as a share of capital."""


class Finance(Capm):
    """Cost of capital, inflation and the timing of the investment."""

    inflation: Rate
    """Yearly growth of upkeep and water costs."""
    investment_year: Literal[0, 1]
    """1 discounts the investment one year, as the paper's sum does; 0 is the textbook form."""


class Grid(Section):
    """The grid connection of the Market and Tomorrow indices."""

    fee_eur_mwh: Cost
    """Grid fee per MWh drawn."""
    fee_eur_kw_year: Cost
    """Grid fee per kW and year."""
    renewable_share: GridShare | None = None
    """The grid's renewable share, in place of those in renewable.toml. Above 0.9, its power is renewable."""


class Market(Section):
    """Operation on the forward curve."""

    fix_hours: Annotated[int, Field(ge=1, le=HOURS_PER_YEAR)]
    """Full-load hours a year of Market Fix."""


class Generator(Section):
    """A wind or PV plant."""

    capex_eur_kw: Cost
    """Investment per kW."""
    upkeep_eur_kw_year: Cost
    """Upkeep per kW in the first year."""
    life_years: Life
    """Years over which the investment is repaid."""


class Pv(Generator):
    """PV of any orientation."""

    two_axis_factor: Annotated[float, Field(gt=0)]
    """Both costs of two-axis PV, as a multiple of fixed PV's."""


class Battery(Section):
    """The park's battery."""

    capex_eur_kwh: Cost
    """Investment per kWh of storage."""
    capex_eur_kw: Cost
    """Investment per kW of power."""
    upkeep_share: Share
    """Yearly upkeep, as a share of the investment."""
    life_years: Life
    """Years over which the investment is repaid."""
    charge_efficiency: Efficiency
    """Energy stored per energy taken."""
    discharge_efficiency: Efficiency
    """Energy delivered per energy released."""
    min_charge: Share
    """Lowest state of charge."""
    max_charge: Share
    """Highest state of charge."""

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_charge >= self.max_charge:
            raise ValueError("min_charge must be below max_charge")
        return self


class HydrogenStorage(Section):
    """Pressure vessels and their compressor, built only for a firm offtake. All values are assumptions."""

    capex_eur_kwh: Cost = 15
    """Investment per kWh of hydrogen held (15 is 500 EUR/kg)."""
    capex_eur_kw: Cost = 300
    """Investment per kW of hydrogen that the compressor can put in."""
    upkeep_share: Share = 0.02
    """Yearly upkeep, as a share of the investment."""
    life_years: Life = 20
    """Years over which the investment is repaid."""


class Reformer(Section):
    """A steam reformer. Its costs are per kW of hydrogen."""

    efficiency: Efficiency
    """Hydrogen per natural gas, both at the lower heating value."""
    capture_share: Annotated[float, Field(ge=0, lt=1)]
    """Share of the CO2 that is captured."""
    upkeep_eur_kw_year: Cost
    """Yearly upkeep."""
    capex_eur_kw: Cost
    """Investment, which counts only beside Market and Island."""
    life_years: Life
    """Years over which the investment is repaid."""


class Reforming(Section):
    """Grey and blue hydrogen."""

    full_load_hours: Annotated[float, Field(gt=0, le=HOURS_PER_YEAR)]
    """Full-load hours a year of both plants."""
    gas_heating_value_ratio: Annotated[float, Field(ge=1, le=1.2)]
    """Natural gas's higher heating value, by which hubs quote it, over its lower one."""
    grey_co2_t_mwh: Annotated[float, Field(gt=0, le=1)]
    """CO2 that the grey plant forms per MWh of hydrogen. Blue's follows from it by their efficiencies."""
    storage_eur_t: Cost
    """Transport and storage of captured CO2."""
    grey: Reformer
    blue: Reformer


class Parameters(Section):
    """One vintage of parameters."""

    valid_from: date
    """First reference date that uses this vintage."""
    electrolyser: Electrolyser
    finance: Finance
    grid: Grid
    market: Market
    wind: Generator
    pv: Pv
    battery: Battery
    hydrogen_storage: HydrogenStorage = HydrogenStorage()
    reforming: Reforming | None = None  # The revisions of the first release were recorded without it.


def select_vintage(
    vintages: Sequence[Parameters], day: date, max_age_years: int = 2
) -> tuple[Parameters, tuple[str, ...]]:
    """Choose the parameters of a value.

    Args:
        vintages: All vintages, in any order.
        day: The value's reference date.
        max_age_years: A vintage that is older than this on `day` is flagged.

    Returns:
        The newest vintage valid on `day`, or else the first; and the flag `old_parameters` or `backcast`,
        if one applies.
    """
    valid = [vintage for vintage in vintages if vintage.valid_from <= day]
    if not valid:
        return min(vintages, key=lambda vintage: vintage.valid_from), ("backcast",)
    newest = max(valid, key=lambda vintage: vintage.valid_from)
    is_old = day > add_months(newest.valid_from, 12 * max_age_years)
    flags = ("old_parameters",) if is_old else ()
    return newest, flags


def grid_is_renewable(grid: Grid) -> str:
    """Judge a vintage's own share alone: `yes`, `no` or `unknown`. The whole rule is in `renewable`."""
    if grid.renewable_share is None:
        return "unknown"
    return "yes" if grid.renewable_share > 0.9 else "no"
