"""The tables of a scenario. Where a parameter vintage has the same table and key, they mean the same."""

import datetime
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hydix.model.calendar import IndexName
from hydix.model.parameters import (
    Efficiency,
    Life,
    Rate,
    Share,
)
from hydix.model.settings import PlantSettings
from hydix.model.units import HEATING_VALUES_KWH_KG, KW_PER_MW
from hydix.model.validation import Section
from hydix.sources.reading import ReadOptions
from hydix.studies.scenario.keys import (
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
from hydix.studies.scenario.money_sections import (
    DeliverySection,
    EquitySection,
    FinanceSection,
    LoanSection,
    SalesSection,
    StationSection,
    TaxSection,
)
from hydix.studies.scenario.park_sections import (
    BatterySection,
    FirmOfftakeSection,
    FuelledSection,
    GeneratorSection,
    HydroSection,
    ParkSection,
    PvSection,
    WindSection,
)
from hydix.studies.scenario.support_section import GeneratorName, SupportSection

_GENERATORS: tuple[str, ...] = get_args(GeneratorName)


class ElectrolyserSection(Section):
    """The plant. Without this table, the scenario costs its park's electricity."""

    technology: Literal["alkaline", "pem", "solid_oxide"] | None = None
    """Takes costs, efficiency, life, ramp and minimum load from a preset, unless they are stated."""
    start_year: Annotated[int, Field(ge=2020, le=2050)] | None = None
    """The preset's year; 2025 if left out."""
    keep_stated: bool = False
    """Keep the scenario's own costs and efficiency when a change gives it its first `technology`."""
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
    availability: Efficiency = 1
    """The share of every hour in which the plant works."""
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
    """Operating hours after which the stack is replaced; or `"preset"` for the technology's life in hours."""
    stack_overrun_hours: Amount = 0
    """The last stack runs up to so many hours beyond `stack_life_hours`, rather than be replaced."""
    stack_cost_share: Share | None = None
    """A new stack, as a share of the investment."""
    ramp_per_second: Annotated[float, Field(ge=0, le=1)] = 0
    """Share of the nominal load gained per second after a start; 0 for no loss."""
    min_load: Share = 0
    """Below this share of the nominal load, the plant stands still."""
    max_load: Annotated[float, Field(gt=0)] = 1
    """The most it takes from a park, as a multiple of the nominal load."""

    @field_validator("stack_life_hours", mode="before")
    @classmethod
    def _has_its_preset(cls, value: object) -> object:
        if value == "preset":
            raise ValueError("it needs a technology, so add one or give the hours")
        return value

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
    def is_flexible(self) -> bool:
        """It has no minimum load, and starts without loss."""
        return not (self.min_load or self.ramp_per_second)

    @property
    def input_mw(self) -> float:
        """The nominal electrical load."""
        return self.size_mw if self.size_of == "input" else self.size_mw / self.efficiency

    @property
    def costed_kw(self) -> float:
        """The kW to which the costs per kW apply."""
        return KW_PER_MW * self.input_mw * (1 if self.costs_per == "input" else self.efficiency)

    @property
    def capex_eur(self) -> float:
        """The investment without installation, to which the shares apply."""
        return self.capex_eur_kw * self.costed_kw

    @property
    def upkeep_eur_year(self) -> float:
        """Maintenance, staff and further fixed costs in the first year."""
        shares = self.maintenance_share + self.staff_share
        return (self.capex_eur_kw * shares + self.upkeep_eur_kw_year) * self.costed_kw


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
    order: Literal["own_first", "least_cost"] | None = None
    """Beside the grid: the park's power first, as by default; or whichever power costs least."""
    matching: Literal["month", "hour", "law"] | None = None
    """Keep each period's load within the park's generation. By law, that is the month until 2029."""
    cheap_hours: bool = False
    """An hour of at most 20 EUR/MWh counts as matched, as far as the year's generation covers it."""
    allowance_eur_t: Amount | None = None
    """With `cheap_hours`, so does an hour below 0.36 times this price of CO2."""
    start_year: Year | None = None
    """The calendar year in which operation begins."""
    time_limit_seconds: Annotated[float, Field(gt=0, le=86400)] = 120
    """Stop a search for sizes after this long, with the best so far and its gap."""

    @model_validator(mode="after")
    def _has_one_rule(self) -> Self:
        refuse_rivals(self, "operation")
        for key in ("full_load_hours", "min_hours"):
            if self.max_hours and (getattr(self, key) or 0) > self.max_hours:
                raise ValueError(f"{key} is above max_hours, so lower it or raise max_hours")
        if self.matching and self.order == "own_first":
            raise ValueError('matching runs at least cost, so remove order = "own_first"')
        if self.cheap_hours:
            need(self, ("matching",), "cheap_hours")
        elif self.allowance_eur_t is not None:
            raise ValueError("allowance_eur_t needs cheap_hours = true, so add that")
        return self


class DispatchSection(PlantSettings):
    """What only `hydix dispatch` reads: the keys of `[tomorrow.plant]`, in MW and MWh of this plant."""

    standby_mw: Amount = 0
    """Power drawn while it does not run."""


class Scenario(Section):
    """One project: plant, power and money."""

    title: str = ""
    """A name for people."""
    index: IndexName | None = None
    """Start from this index's published value: its parameters and its inputs."""
    date: datetime.date | None = None
    """That value's date, or the day as of which data is read; the latest if left out."""
    data: Literal["home", "sample", "any"] = "home"
    """Where prices and profiles come from, unless from a file. `"any"` is a sample without a home."""
    electrolyser: ElectrolyserSection | None = None
    operation: OperationSection = OperationSection()
    grid: GridSection | None = None
    park: ParkSection = ParkSection()
    wind: WindSection | None = None
    pv: PvSection | None = None
    hydro: HydroSection | None = None
    biomass: FuelledSection | None = None
    biogas: FuelledSection | None = None
    support: SupportSection | None = None
    battery: BatterySection | None = None
    hydrogen_storage: FirmOfftakeSection | None = None
    finance: FinanceSection
    tax: TaxSection | None = None
    loan: LoanSection | None = None
    equity: EquitySection | None = None
    investment: dict[str, Amount] = Field(default={})
    delivery: DeliverySection = DeliverySection()
    sales: SalesSection = SalesSection()
    station: StationSection = StationSection()
    plant: DispatchSection | None = None
    files: ReadOptions = ReadOptions()

    @property
    def generators(self) -> dict[str, GeneratorSection]:
        """The tables of the generators that there are, by name."""
        return {name: table for name in _GENERATORS if (table := getattr(self, name)) is not None}

    @property
    def has_park(self) -> bool:
        """There is an own generator."""
        return bool(self.wind or self.pv or self.hydro or self.biomass or self.biogas)

    @property
    def supported(self) -> str | None:
        """The table of the generator that `[support]` is for, if that is clear."""
        if self.support is None:
            return None
        names = list(self.generators)
        if self.support.generator or len(names) == 1:
            return self.support.generator or names[0]
        return "wind" if self.support.corrects_site else None

    @property
    def sells_with_support(self) -> bool:
        """The supported generator is the project's own, and sells at the prices of `[grid]`."""
        generator = self.generators.get(self.supported or "") if self.support else None
        if generator is None or generator.ppa_eur_mwh is not None or self.grid is None:
            return False
        return self.electrolyser is None or self.park.surplus_at_market

    @property
    def through_grid(self) -> list[str]:
        """The generators whose power comes through the grid: by a purchase agreement, or by their route."""
        routed = self.supported if self.support and self.support.route == "grid" else None
        return [
            name for name, table in self.generators.items() if table.ppa_eur_mwh is not None or name == routed
        ]

    @property
    def park_ages(self) -> bool:
        """The generators' losses lower their output."""
        return self.park.ageing_lowers_output or self.electrolyser is None

    @property
    def buys(self) -> bool:
        """Power is bought."""
        return self.grid is not None and self.grid.buy

    @property
    def has_agreement(self) -> bool:
        """A generator's power comes by a purchase agreement."""
        return any(generator.ppa_eur_mwh is not None for generator in self.generators.values())

    @property
    def runs_at_least_cost(self) -> bool:
        """A park beside the grid runs at least cost, as asked or as another key implies."""
        asked = self.operation.order == "least_cost" or self.operation.matching
        if not self.buys:  # A supported park's power has a price even then.
            return self.sells_with_support and self.operation.order == "least_cost"
        return self.has_park and bool(asked or self.through_grid or self.hydrogen_storage)

    @property
    def plant_grant_eur(self) -> float:
        """The electrolyser's grant."""
        capex_eur = self.electrolyser.capex_eur if self.electrolyser else 0
        return self.finance.grant_eur + self.finance.grant_share * capex_eur

    @property
    def plant_investment_eur(self) -> float:
        """All that this grant may pay for: the electrolyser, its installation and `[investment]`."""
        if (plant := self.electrolyser) is None:
            return 0
        further_eur = plant.installation_eur_kw * plant.costed_kw + sum(self.investment.values())
        return plant.capex_eur + further_eur

    @property
    def is_financed(self) -> bool:
        """Tax, a loan or the owners' rate is given."""
        return bool(self.tax or self.loan or self.equity)
