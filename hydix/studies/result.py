"""What the calculator says of a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Component:
    """A generator or a store of the park."""

    size: float
    unit: str
    full_load_hours: float | None
    """A generator's yield per MW, when new."""
    lcoe_eur_mwh: float | None
    """A generator's cost per MWh of its whole yield, over its own life."""


@dataclass(frozen=True)
class Energy:
    """Electricity in the first year."""

    generated_mwh: float
    own_mwh: float
    """What the plant takes from the park."""
    bought_mwh: float
    surplus_mwh: float
    """Sold or curtailed."""
    surplus_share: float = 0.0
    """That, as a share of the generation."""


@dataclass(frozen=True)
class Matching:
    """The share of the first year's output that own renewable power matches, within each hour or month."""

    hourly_share: float
    monthly_share: float
    months: Sequence[Mapping[str, float | None]]
    """`month`, `consumed_mwh`, `generated_mwh`, and the two shares within that month."""


@dataclass(frozen=True)
class Appraisal:
    """The project at its sale price, before tax. None stands for never, or for no single answer."""

    npv_eur: float
    irr: float | None
    payback_years: float | None
    discounted_payback_years: float | None
    break_even_hours: float | None
    """The fewest full-load hours at which the NPV is zero."""
    max_power_price_eur_mwh: float
    """The one price for all the plant's power, before fees and levies, at which the NPV is zero."""
    fills_per_week: float
    eur_per_100km: float
    """At the sale price with VAT."""
    cost_eur_per_100km: float
    """At the full cost, without VAT."""
    other_fuels_eur_per_100km: Mapping[str, float]
    break_even_by_price: Sequence[Mapping[str, float]] = ()
    """The break-even `full_load_hours` if all power cost `power_eur_mwh` before fees and levies."""


@dataclass(frozen=True)
class Equity:
    """The project for its owners, after tax and debt."""

    eur_kg: float
    """The sale price that gives them their `rate`."""
    irr: float | None
    """At the scenario's sale price; None without one, or without a single answer."""
    min_debt_cover: float | None
    """At that price, or else at `eur_kg`; None without a loan."""
    npv_eur: float | None
    rate: float
    loan_eur: float
    cash_flows: Sequence[Mapping[str, float | None]]
    """A row for each year from 0, at the price of the debt cover. A cost is negative."""


@dataclass(frozen=True)
class Renewable:
    """The hydrogen of the plant's whole life, by our reading of the EU's rules."""

    share: float
    """What is shown to be renewable, and saves enough CO2."""
    co2_kg_kg: float | None
    """None where the grid's intensity is needed, and not known."""
    years: Sequence[Mapping[str, float | str | None]]
    """`year`, the `rule`, the renewable `power_share`, and the two figures above."""


@dataclass(frozen=True)
class Support:
    """What `[support]` gives one generator. A figure that the scenario does not call for is None."""

    generator: str
    value_eur_mwh: float | None
    """The first year's value, after wind's site correction, hydro's tiers or PV's cut on farmland."""
    correction: float | None
    """That year's site correction, as a share of the awarded value."""
    ceiling_eur_mwh: float | None
    """The highest bid under the ordinance."""
    grant_eur_kw: float | None
    """After its caps."""
    needed_eur_mwh: float | None
    """Without an electrolyser: what exported power must earn to cover the cost, beside any own use."""
    feed_in_npv_eur: float | None
    """The NPV of the own generators of a stated size over the project's years, without an electrolyser."""
    opportunity_eur_kg: float | None
    """The hydrogen's cost if it pays for their power what feeding in would have earned."""
    months: Sequence[Mapping[str, Any]]
    """The first year's reference prices and premiums, with the sums of `years`."""
    years: Sequence[Mapping[str, Any]]
    """Each year's value; with prices, its suspended hours, MWh fed in, sales and premium."""
    choices: Sequence[Mapping[str, Any]]
    """Feeding in, a direct line and supply through the grid, side by side."""


@dataclass(frozen=True)
class Result:
    """Costs per MWh are at `heating_value`; without an electrolyser, per MWh of the park's electricity."""

    title: str
    basis: str
    """`standard`; `proxy` on stand-in futures; `sample` on any generated data."""
    heating_value: str | None
    eur_mwh: float
    eur_kg: float | None
    marginal_eur_mwh: float
    """The cost without any investment."""
    marginal_eur_kg: float | None
    full_load_hours: float
    """In the first year; on one day's prices, on that day."""
    output_kg_year: float | None
    """In the first year."""
    life_years: int
    discount_rate: float
    breakdown_eur_mwh: Mapping[str, float]
    park: Mapping[str, Component]
    energy: Energy | None
    matching: Matching | None
    appraisal: Appraisal | None
    cash_flows: Sequence[Mapping[str, float]]
    """A row for each year from 0: output, each component (a cost is negative), revenue and the net sum."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    """Inputs that look like slips, and rules that may mislead here."""
    equity: Equity | None = None
    renewable: Renewable | None = None
    investment_eur: Mapping[str, float] = field(default_factory=dict)
    """The first investment, by component. A grant is negative."""
    cost_by_year: Sequence[Mapping[str, float | None]] = ()
    """Each operating year's running costs and annuities, over its output."""
    gap: float | None = None
    """Where a search proves it: at these hours, no sizes or schedule are cheaper by more than this share."""
    inputs: Sequence[Mapping[str, Any]] = ()
    """Each `key` that was used, with its `value` and its `origin`."""
    support: Support | None = None
