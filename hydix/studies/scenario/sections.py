"""The tables of a scenario. Where a parameter vintage has the same table and key, they mean the same."""

import datetime
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hydix.model.calendar import IndexName
from hydix.model.finance import wacc, weighted_rate
from hydix.model.parameters import (
    Capm,
    Efficiency,
    Life,
    Rate,
    Share,
)
from hydix.model.units import HEATING_VALUES_KWH_KG, KW_PER_MW
from hydix.model.validation import Section
from hydix.sources.reading import ReadOptions
from hydix.studies.scenario.keys import (
    CAPM_KEYS,
    ONE_OR_MANY,
    Amount,
    Hours,
    Part,
    Positive,
    Price,
    Year,
    need,
    refuse_rivals,
)
from hydix.studies.scenario.park_sections import (
    BatterySection,
    FirmOfftakeSection,
    ParkSection,
    PvSection,
    WindSection,
)


class ElectrolyserSection(Section):
    """The plant. Without this table, the scenario costs its park's electricity."""

    technology: Literal["alkaline", "pem", "solid_oxide"] | None = None
    """Takes costs, efficiency, life, ramp and minimum load from a preset, unless they are stated."""
    start_year: Annotated[int, Field(ge=2020, le=2050)] | None = None
    """The preset's year; 2025 if left out."""
    size_mw: Positive = 1
    """Nominal size."""
    size_of: Literal["input", "output"] = "input"
    """Whether the size is electricity taken or hydrogen made."""
    costs_per: Literal["input", "output"] = "input"
    """Whether costs per kW are per kW of electricity or of hydrogen."""
    heating_value: Literal["lower", "higher"] = "lower"
    """How a MWh of hydrogen is counted, in the efficiency, in the output and in the result."""
    capex_eur_kw: Amount
    """Investment."""
    installation_eur_kw: Amount = 0
    """Further investment, to which no share below applies."""
    efficiency: Efficiency
    """Hydrogen per electricity, when new."""
    life_years: Life | None = None
    """Life in years."""
    life_hours: Positive | None = None
    """Life in operating hours. With both lives, the first to end counts."""
    degradation_per_hour: Share = 0
    """Share of the initial efficiency lost per full-load hour, linear, until the stack is replaced."""
    maintenance_share: Part = 0
    """Yearly maintenance, as a share of the investment."""
    staff_share: Part = 0
    """Yearly staff cost, as a share of the investment."""
    upkeep_eur_kw_year: Amount = 0
    """Further fixed cost."""
    water_eur_kg: Amount = 0
    """Water, per kg of hydrogen."""
    stack_replacement_years: Annotated[tuple[Life, ...], ONE_OR_MANY] = ()
    """Years at whose end the stack is replaced."""
    stack_life_hours: Annotated[float, Field(ge=100)] | None = None
    """Operating hours after which the stack is replaced."""
    stack_cost_share: Share | None = None
    """A new stack, as a share of the investment."""
    ramp_per_second: Annotated[float, Field(ge=0, le=1)] = 0
    """Share of the nominal load gained per second after a start; 0 for no loss."""
    min_load: Share = 0
    """Below this share of the nominal load, the plant stands still."""
    max_load: Annotated[float, Field(gt=0)] = 1
    """The most it takes from a park, as a multiple of the nominal load."""

    @field_validator("max_load")
    @classmethod
    def _is_a_multiple(cls, value: float) -> float:
        if not 1 <= value <= 5:
            raise ValueError("it is a multiple of the nominal load from 1 to 5 (write 1.46 for 146 %)")
        return value

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        refuse_rivals(self, "electrolyser")
        if self.life_years is None and self.life_hours is None:
            raise ValueError("add life_years or life_hours")
        if self.stack_replacement_years or self.stack_life_hours:
            need(self, ("stack_cost_share",), "a stack replacement")
        elif self.stack_cost_share:
            raise ValueError("stack_cost_share needs stack_replacement_years or stack_life_hours, so add one")
        if self.start_year is not None:
            need(self, ("technology",), "start_year")
        return self

    @property
    def kwh_kg(self) -> float:
        """The chosen heating value."""
        return HEATING_VALUES_KWH_KG[self.heating_value]

    @property
    def input_mw(self) -> float:
        """The nominal electrical load."""
        return self.size_mw if self.size_of == "input" else self.size_mw / self.efficiency

    @property
    def costed_kw(self) -> float:
        """The kW to which the costs per kW apply."""
        return KW_PER_MW * self.input_mw * (1 if self.costs_per == "input" else self.efficiency)


class GridSection(Section):
    """Power that is bought."""

    tariff_eur_mwh: Price | None = None
    """One price for every hour."""
    prices: Literal["history", "forward_curve", "day"] | None = None
    """The home's day-ahead prices, its forward curve, or one delivery day that stands for the whole year."""
    price_file: str | None = None
    """A file of prices in any layout that `hydix import` reads, relative to the scenario's folder."""
    first_year: Year | None = None
    """First calendar year to take from the history or the file."""
    last_year: Year | None = None
    """Last calendar year to take from them."""
    price_factor: Annotated[float, Field(gt=0, le=20)] = 1
    """Multiplies every price."""
    escalation: Rate = 0
    """Yearly growth of every price, from the second year."""
    price_shift_eur_mwh: Price = 0
    """Added to every price, after factor and growth."""
    fee_eur_mwh: Amount = 0
    """Grid fee per MWh bought."""
    fee_eur_kw_year: Amount = 0
    """Grid fee per kW of nominal load."""
    levy_eur_mwh: Amount = 0
    """Levies and taxes per MWh bought."""
    buy: bool = True
    """False if the prices serve only to sell a park's surplus."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        refuse_rivals(self, "grid")
        if self.tariff_eur_mwh is None and self.prices is None and self.price_file is None:
            raise ValueError("add tariff_eur_mwh, prices or price_file")
        if (self.first_year or self.last_year) and not (self.price_file or self.prices == "history"):
            raise ValueError('first_year and last_year need price_file or prices = "history", so remove them')
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year, so swap them")
        return self


class OperationSection(Section):
    """When the plant runs. With no rule, it runs the hours that cost least; on a given park, all it can."""

    full_load_hours: Annotated[Hours | None, BeforeValidator(lambda v: None if v == "best" else v)] = None
    """So many hours a year (with `prices = "day"`, a day), the cheapest first; or `"best"`."""
    price_ceiling_eur_mwh: Price | None = None
    """Buy whenever the price, before fees and levies, is at most this."""
    cheapest_of_life: bool = False
    """Spend `life_hours` on the cheapest hours of all `life_years`."""
    min_hours: Hours | None = None
    """The fewest hours that `"best"` may choose."""
    max_hours: Hours | None = None
    """The most hours under any rule."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        refuse_rivals(self, "operation")
        for key in ("full_load_hours", "min_hours"):
            if self.max_hours and (getattr(self, key) or 0) > self.max_hours:
                raise ValueError(f"{key} is above max_hours, so lower it or raise max_hours")
        return self


class FinanceSection(Section):
    """The cost of capital (a rate, given costs of equity and debt, or CAPM), the method, and support."""

    rate: Rate | None = None
    """Discount rate, before tax."""
    equity_cost: Rate | None = None
    """Cost of equity, after tax."""
    debt_cost: Rate | None = None
    """Cost of debt."""
    risk_free_rate: Rate | None = None
    """CAPM: risk-free rate."""
    equity_premium: Part | None = None
    """CAPM: equity risk premium."""
    unlevered_beta: Annotated[float, Field(ge=0, le=10)] | None = None
    """CAPM: beta without debt."""
    debt_premium: Part | None = None
    """CAPM: premium of debt."""
    tax_rate: Part | None = None
    """Corporate tax rate, for the two ways without `rate`."""
    debt_share: Part | None = None
    """Debt as a share of capital, likewise."""
    method: Literal["present_value", "annuity", "operating"] = "present_value"
    """Discounted cost over discounted output; undiscounted with annuities; or without any investment."""
    investment_year: Literal[0, 1] = 0
    """1 discounts the investment one year, as the index does."""
    inflation: Rate = 0
    """Yearly growth of upkeep, water, storage, transport and replacements, from the second year."""
    inflation_series: Annotated[tuple[Rate, ...], ONE_OR_MANY] = ()
    """The growth into year 1, into year 2, and so on; the last goes on."""
    inflate_replacements: bool = True
    """False keeps stacks and generators' parts at today's price."""
    grant_share: Share = 0
    """Grant, as a share of the electrolyser's investment."""
    grant_eur: Amount = 0
    """Grant, as a sum."""
    premium_eur_kg: Amount = 0
    """Support per kg made."""
    premium_years: Life = 10
    """Years for which that support is paid."""
    residual_share: Share = 0
    """The electrolyser's value at the end, as a share of its investment."""

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        refuse_rivals(self, "finance")
        if self.equity_cost is not None or self.debt_cost is not None:
            need(self, ("equity_cost", "debt_cost", "tax_rate", "debt_share"), "a weighted cost of capital")
        elif any(getattr(self, key) is not None for key in CAPM_KEYS):
            need(self, (*CAPM_KEYS, "tax_rate", "debt_share"), "CAPM")
        elif self.rate is None:
            raise ValueError("add rate, or equity_cost and debt_cost, or the CAPM's keys")
        if not -0.5 < self.discount_rate < 1:
            raise ValueError(f"the cost of capital comes to {self.discount_rate:.0%}, so check its inputs")
        return self

    @cached_property
    def discount_rate(self) -> float:
        """The pre-tax cost of capital."""
        if self.rate is not None:
            return self.rate
        if self.equity_cost is not None:
            return weighted_rate(
                self.equity_cost, self.debt_cost or 0, self.debt_share or 0, self.tax_rate or 0
            )
        return wacc(Capm(**{key: getattr(self, key) for key in Capm.model_fields}))


class DeliverySection(Section):
    """Costs between the plant and the buyer."""

    storage_eur_kg: Amount = 0
    """Storage."""
    transport_eur_kg: Amount = 0
    """Transport."""


class SalesSection(Section):
    """What is sold, net of VAT. Oxygen and heat lower the cost; a hydrogen price adds the appraisal."""

    hydrogen_eur_kg: Amount | None = None
    """The sale price."""
    oxygen_eur_kg: Amount = 0
    """Per kg of oxygen, of which each kg of hydrogen gives 7.937."""
    heat_eur_mwh: Amount = 0
    """Per MWh of heat."""
    heat_share: Part | None = None
    """Heat sold, as a share of the electricity taken."""
    escalation: Rate = 0
    """Yearly growth of these prices and of `park.surplus_eur_mwh`, from the second year."""

    @model_validator(mode="after")
    def _has_heat(self) -> Self:
        if self.heat_eur_mwh:
            need(self, ("heat_share",), "heat_eur_mwh")
        return self


class StationSection(Section):
    """A filling station that sells the hydrogen."""

    fill_kg: Positive = 5
    """One fill."""
    kg_per_100km: Positive = 1
    """A vehicle's consumption."""
    vat: Part = 0
    """Added to the sale price at the pump."""
    other_fuels: dict[str, tuple[Amount, Amount]] | None = None
    """To compare: `diesel = [7.0, 1.267]` is 7 units per 100 km at 1.267 EUR each."""


class Scenario(Section):
    """One project: plant, power and money."""

    title: str = ""
    """A name for people."""
    index: IndexName | None = None
    """Start from this index's published value: its parameters and its inputs."""
    date: datetime.date | None = None
    """That value's date, or the day as of which data is read; the latest if left out."""
    data: Literal["home", "sample"] = "home"
    """Where prices and profiles come from, unless from a file: the home, or generated data."""
    electrolyser: ElectrolyserSection | None = None
    operation: OperationSection = OperationSection()
    grid: GridSection | None = None
    park: ParkSection = ParkSection()
    wind: WindSection | None = None
    pv: PvSection | None = None
    battery: BatterySection | None = None
    hydrogen_storage: FirmOfftakeSection | None = None
    finance: FinanceSection
    delivery: DeliverySection = DeliverySection()
    sales: SalesSection = SalesSection()
    station: StationSection = StationSection()
    files: ReadOptions = ReadOptions()

    @property
    def has_park(self) -> bool:
        """There is an own generator."""
        return self.wind is not None or self.pv is not None

    @property
    def buys(self) -> bool:
        """Power is bought."""
        return self.grid is not None and self.grid.buy
