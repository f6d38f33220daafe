"""How sure a value is: a band for each Market value, and a sensitivity table for each index."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.curve import Horizon
from hydix.model.errors import InputError, MissingDataError
from hydix.model.finance import Floats
from hydix.model.island import ParkSizer, island_cost
from hydix.model.levels import Level, spread_levels
from hydix.model.market import MARKET_INDICES, power_bills, yearly_prices
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.plant import period_days
from hydix.model.ratio import discounted, without_power
from hydix.model.settings import MarketSettings, MethodSettings
from hydix.model.shapes import PastPrices
from hydix.model.tomorrow import fixed_costs_eur, plan_day
from hydix.model.validation import changed, parse_assignments

POWER_PRICE = "power_price"
"""All power prices together."""
WACC = "wacc"
"""The cost of capital, which moves with the risk-free rate and both premiums together."""

_KEYS_BY_NAME = {
    POWER_PRICE: [],
    WACC: ["finance.risk_free_rate", "finance.equity_premium", "finance.debt_premium"],
}
"""The parameters that these names move. Any other name is itself a parameter's key."""
_RUNNING = (
    "electrolyser.capex_eur_kw",
    "electrolyser.efficiency",
    "electrolyser.maintenance_share",
    "electrolyser.staff_share",
    "electrolyser.water_eur_kg",
)
_LIFETIME = (*_RUNNING, "electrolyser.degradation_per_hour", WACC, "finance.inflation")
_GRID = ("grid.fee_eur_mwh", "grid.fee_eur_kw_year")
_PARK = (
    "wind.capex_eur_kw",
    "wind.upkeep_eur_kw_year",
    "pv.capex_eur_kw",
    "pv.upkeep_eur_kw_year",
    "battery.capex_eur_kwh",
)
_STORE = ("hydrogen_storage.capex_eur_kwh", "hydrogen_storage.capex_eur_kw")


class Band(NamedTuple):
    """Percentiles of a value."""

    p10_eur_mwh: float
    p50_eur_mwh: float
    p90_eur_mwh: float


class Sensitivity(NamedTuple):
    """The value with one parameter changed by the share `change`, and all else as it was."""

    parameter: str
    change: float
    eur_mwh: float


class _Variant(NamedTuple):
    """The parameters with the one called `name` changed by the share `change`."""

    name: str
    change: float
    parameters: Parameters

    @property
    def price_factor(self) -> float:
        """The factor on all power prices."""
        return 1 + self.change if self.name == POWER_PRICE else 1


class _DayTerms(NamedTuple):
    """What Tomorrow's cost depends on. Each is a column with a row for every variant."""

    price_factor: Floats
    fixed_eur: Floats
    fee_eur_mwh: Floats
    efficiency: Floats
    water_eur_mwh: Floats


def market_bands(
    levels: Sequence[Level], history: pl.DataFrame, parameters: Parameters, settings: MethodSettings
) -> dict[str, Band]:
    """Compute each Market index's band, over every pair of a resampled history and a level scenario.

    Each pair gives a curve of its own, by the same shape rule, on which the hours are chosen anew. The paper
    has no bands; see "Uncertainty" in docs/optimisation.md.

    Args:
        levels: The monthly levels in EUR/MWh, as for `forward_curve`.
        history: The result of `shape_history`.
        parameters: The vintage of costs and technical values.
        settings: The method's rules, of which `uncertainty` gives the draws and the scenarios.

    Returns:
        The weighted percentiles, by the name of the index.
    """
    rules = settings.uncertainty
    horizon = Horizon.of(spread_levels(levels, history, settings), settings)
    past = PastPrices.of(history, settings)
    generator = np.random.default_rng([rules.seed, levels[0].month.toordinal()])
    month_starts = horizon.month_hours.cumsum() - horizon.month_hours
    year_starts = month_starts[12::12]
    changes, weights = np.array(rules.level_scenarios, dtype=np.float64).T
    values = []
    for _ in range(rules.shape_draws):
        prices = _resampled_prices(horizon, past, generator, settings)
        sorted_years = np.array([np.sort(year)[:HOURS_PER_YEAR] for year in np.split(prices, year_starts)])
        bills_eur = ELECTROLYSER_MW * discounted(sorted_years, parameters).cumsum()
        values.append(_market_values(bills_eur, 1 + changes, parameters, settings.market))
    percentiles = np.quantile(
        np.concatenate(values),
        [0.1, 0.5, 0.9],
        axis=0,
        weights=np.tile(weights, len(values)),
        method="inverted_cdf",
    )
    return {name: Band(*column) for name, column in zip(MARKET_INDICES, percentiles.T.tolist(), strict=True)}


def market_sensitivity(
    curve: pl.DataFrame, parameters: Parameters, settings: MethodSettings
) -> dict[str, list[Sensitivity]]:
    """Recompute the Market indices with one parameter moved at a time. Market Opt chooses its hours anew.

    Args:
        curve: The result of `forward_curve`.
        parameters: The vintage of costs and technical values.
        settings: The method's rules, of which `uncertainty.sensitivity_change` is the share to move by.

    Returns:
        A row for each parameter and direction, by the name of the index.
    """
    bills_eur = power_bills(yearly_prices(curve)).T
    names = (POWER_PRICE, *_LIFETIME, *_GRID, "market.fix_hours")
    tables: dict[str, list[Sensitivity]] = {name: [] for name in MARKET_INDICES}
    for variant in _variants(parameters, names, settings.uncertainty.sensitivity_change):
        present_bills_eur = discounted(bills_eur, variant.parameters)
        factors = np.array([variant.price_factor])
        values = _market_values(present_bills_eur, factors, variant.parameters, settings.market)
        fix_eur_mwh, opt_eur_mwh = values[0].tolist()
        tables["market_fix"].append(Sensitivity(variant.name, variant.change, fix_eur_mwh))
        if variant.name != "market.fix_hours":
            tables["market_opt"].append(Sensitivity(variant.name, variant.change, opt_eur_mwh))
    return tables


def tomorrow_sensitivity(
    prices_eur_mwh: Floats, minutes: NDArray[np.int32], parameters: Parameters, settings: MethodSettings
) -> list[Sensitivity]:
    """Recompute Tomorrow with one parameter moved at a time.

    The rule of the cheapest intervals chooses its hours anew. A plant, or fixed hours, keep their schedule.

    Args:
        prices_eur_mwh: Each interval's price, in order.
        minutes: Each interval's length.
        parameters: The vintage of costs and technical values.
        settings: The method's rules, of which `uncertainty.sensitivity_change` is the share to move by.

    Returns:
        A row for each parameter and direction.
    """
    lengths_h = minutes / 60
    starts_eur = 0.0
    # Each array has an entry for every schedule on offer: the k cheapest intervals, or the one that is kept.
    if settings.tomorrow.plant is None and settings.tomorrow.hours is None:
        order = prices_eur_mwh.argsort(kind="stable")
        bills_eur = ELECTROLYSER_MW * (prices_eur_mwh * lengths_h)[order].cumsum()
        drawn_mwh = converted_mwh = ELECTROLYSER_MW * lengths_h[order].cumsum()
    else:
        plan = plan_day(prices_eur_mwh, minutes, parameters, settings.tomorrow)
        bills_eur = (prices_eur_mwh * plan.load_mw * lengths_h).sum(keepdims=True)
        drawn_mwh = (plan.load_mw * lengths_h).sum(keepdims=True)
        converted_mwh = plan.hydrogen_mwh.sum(keepdims=True) / parameters.electrolyser.efficiency
        starts_eur = plan.cost.breakdown_eur_mwh.get("starts", 0) * float(plan.hydrogen_mwh.sum())
    variants, terms = _day_variants(parameters, settings.uncertainty.sensitivity_change)
    fixed_eur = period_days(lengths_h) * terms.fixed_eur + starts_eur
    costs_eur = fixed_eur + terms.price_factor * bills_eur + terms.fee_eur_mwh * drawn_mwh
    costs_eur_mwh = costs_eur / (terms.efficiency * converted_mwh) + terms.water_eur_mwh
    return _table(variants, costs_eur_mwh.min(axis=1).tolist())


def island_sensitivity(
    profiles: Mapping[str, Floats], step_hours: float, parameters: Parameters, settings: MethodSettings
) -> list[Sensitivity]:
    """Recompute Island with one parameter moved at a time. A firm offtake keeps its park where a cost moves.

    Args:
        profiles: Output per MW by technology, as for `size_park`.
        step_hours: The length of a step of the profiles.
        parameters: The vintage of costs and technical values.
        settings: The method's rules, of which `uncertainty.sensitivity_change` is the share to move by.

    Returns:
        A row for each parameter and direction, except where no park then meets a firm offtake.
    """
    change = settings.uncertainty.sensitivity_change
    sizer = ParkSizer(profiles, step_hours)
    if settings.island.firm_offtake_mw is None:
        variants = _variants(parameters, (*_LIFETIME, *_PARK), change)
        costs = [sizer.size(variant.parameters, settings.island).cost for variant in variants]
        return _table(variants, [cost.eur_mwh for cost in costs])
    park = sizer.size(parameters, settings.island)
    rows = []
    for variant in _variants(parameters, (*_LIFETIME, *_PARK, *_STORE), change):
        with suppress(InputError):
            if variant.name in ("electrolyser.efficiency", "electrolyser.degradation_per_hour"):
                cost = sizer.size(variant.parameters, settings.island).cost
            else:
                cost = island_cost(
                    park.capacities, park.cost.full_load_hours, variant.parameters, is_firm=True
                )
            rows.append(Sensitivity(variant.name, variant.change, cost.eur_mwh))
    return rows


def _table(variants: list[_Variant], values_eur_mwh: list[float]) -> list[Sensitivity]:
    return [
        Sensitivity(variant.name, variant.change, value)
        for variant, value in zip(variants, values_eur_mwh, strict=True)
    ]


def _resampled_prices(
    horizon: Horizon, past: PastPrices, generator: np.random.Generator, settings: MethodSettings
) -> Floats:
    """Return the curve of a drawn history. Draw again if gaps leave an hour of the week without a price."""
    for _ in range(100):
        try:
            return horizon.prices(
                settings.hpfc.shape, past.resampled(settings.uncertainty.season_weeks, generator)
            )
        except MissingDataError:
            continue
    raise MissingDataError("the day-ahead prices in the shape's days have too many gaps to be resampled")


def _market_values(
    bills_eur: Floats, price_factors: Floats, parameters: Parameters, settings: MarketSettings
) -> Floats:
    """Return Market Fix and Market Opt for each factor on `bills_eur`, the present cost of 1…8,760 hours."""
    others_eur_mwh, per_mwh = without_power(parameters)
    lcoh = others_eur_mwh + price_factors[:, np.newaxis] * (bills_eur * per_mwh)
    least = lcoh[:, settings.opt_min_hours - 1 : settings.opt_max_hours].min(axis=1)
    return np.column_stack([lcoh[:, parameters.market.fix_hours - 1], least])


@lru_cache(maxsize=16)
def _day_variants(parameters: Parameters, step: float) -> tuple[list[_Variant], _DayTerms]:
    """Return Tomorrow's variants and their terms, which are the same for every day."""
    variants = _variants(parameters, (POWER_PRICE, *_RUNNING, *_GRID), step)

    def column(values: Iterable[float]) -> Floats:
        return np.array(list(values), dtype=np.float64)[:, np.newaxis]

    vintages = [variant.parameters for variant in variants]
    return variants, _DayTerms(
        price_factor=column(variant.price_factor for variant in variants),
        fixed_eur=column(sum(fixed_costs_eur(vintage)) for vintage in vintages),
        fee_eur_mwh=column(vintage.grid.fee_eur_mwh for vintage in vintages),
        efficiency=column(vintage.electrolyser.efficiency for vintage in vintages),
        water_eur_mwh=column(vintage.electrolyser.water_eur_mwh for vintage in vintages),
    )


@lru_cache(maxsize=16)
def _variants(parameters: Parameters, names: tuple[str, ...], step: float) -> list[_Variant]:
    """Move each parameter down and up. One that is zero, or would leave its valid range, is left out."""
    variants = []
    for name in names:
        values = {key: attrgetter(key)(parameters) for key in _KEYS_BY_NAME.get(name, [name])}
        if values and not any(values.values()):
            continue
        for change in (-step, step):
            digits = 0 if name == "market.fix_hours" else 15
            changes = parse_assignments(
                f"{key}={round(value * (1 + change), digits)}" for key, value in values.items()
            )
            try:
                variants.append(_Variant(name, change, changed(parameters, changes)))
            except InputError:
                continue
    return variants
