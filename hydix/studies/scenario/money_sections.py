"""The tables of a scenario that describe its financing, its delivery and its sales."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydix.model.finance import wacc, weighted_rate
from hydix.model.parameters import Capm, Life, Rate, Share
from hydix.model.validation import Section
from hydix.studies.scenario.keys import CAPM_KEYS, ONE_OR_MANY, Amount, Part, Positive, need, refuse_rivals
from hydix.studies.scenario.presets import Cavern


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
    construction_years: Annotated[int, Field(ge=0, le=10)] = 0
    """Years before operation. The investment is paid in equal parts at the start of each."""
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
    remaining_life: Literal["annuity", "linear", "zero"] = "annuity"
    """The credit for life that the park has left at the end: its remaining annuities, or its book value."""

    @model_validator(mode="after")
    def _has_one_rate(self) -> Self:
        has_weights = self.tax_rate is not None or self.debt_share is not None
        if has_weights and all(
            getattr(self, key) is None for key in ("equity_cost", "debt_cost", *CAPM_KEYS)
        ):
            raise ValueError(
                "tax_rate and debt_share only weigh the costs of equity and debt into a rate; "
                "for tax payments write tax.rate, and for a loan loan.share"
            )
        if self.construction_years and self.investment_year:
            raise ValueError("construction_years begin with the investment, so set investment_year = 0")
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


class TaxSection(Section):
    """Corporate tax, with linear depreciation and losses carried forward."""

    rate: Part
    """On revenue less running costs, depreciation and interest."""
    depreciation_years: Life | None = None
    """Each investment is written off over so many years; the project's life if left out."""


class LoanSection(Section):
    """An annuity loan on the first investment."""

    share: Share
    """Of that investment, net of grants."""
    rate: Rate
    """Interest on each year's opening balance."""
    years: Life
    """It is repaid over so many operating years."""


class EquitySection(Section):
    """The owners' view, after tax and debt."""

    rate: Rate
    """The return that they ask for."""


class DeliverySection(Section):
    """Costs between the plant and the buyer."""

    storage_eur_kg: Amount = 0
    """Storage."""
    transport_eur_kg: Amount = 0
    """Transport."""
    cavern: Cavern | None = None
    """Adds the levelized cost of such a store."""
    cavern_share: Share = 1
    """The share of the output that passes through it."""
    distance_km: Positive | None = None
    """One way to the buyer, by truck or by pipeline."""
    truck_eur_km: Amount | None = None
    """A truck's whole cost per km. It drives there and back."""
    truck_kg: Positive = 1000
    """Its load: about 1,000 kg of gas at 500 bar, or 4,000 kg of liquid."""
    pipeline_eur_km: Amount | None = None
    """Investment in an own pipeline, which lasts as long as the plant."""
    pipeline_upkeep_share: Part = 0
    """Its yearly upkeep, as a share of that investment."""

    @model_validator(mode="after")
    def _has_one_way(self) -> Self:
        refuse_rivals(self, "delivery")
        if self.truck_eur_km is not None or self.pipeline_eur_km is not None:
            need(self, ("distance_km",), "a truck or a pipeline")
        elif self.distance_km:
            raise ValueError("distance_km needs truck_eur_km or pipeline_eur_km, so add one")
        if "cavern_share" in self.model_fields_set:
            need(self, ("cavern",), "cavern_share")
        return self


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
