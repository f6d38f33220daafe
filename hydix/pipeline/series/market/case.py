"""What a monthly cut-off is computed from: one trading day's quotes, and the prices that shape its curve."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from hydix.disk import digest
from hydix.model.calendar import last_trading_day, market_cutoffs, month_starts
from hydix.model.curve import curve_flags, forward_curve, history_days, shape_history
from hydix.model.lcoh import HydrogenCost
from hydix.model.levels import (
    QuoteSet,
    monthly_levels,
    quoted_months,
    quoted_months_note,
    select_quotes,
    spot_months,
)
from hydix.model.market import MARKET_INDICES, market_cost, market_schedule
from hydix.model.settings import MethodSettings
from hydix.pipeline.engine.case import Case, Rules, column_hash, imports_of
from hydix.pipeline.engine.record import Footing
from hydix.store.day_clock import recorded_settings
from hydix.store.inputs import Inputs


@dataclass(frozen=True, kw_only=True)
class MarketCase(Case):
    """One monthly cut-off."""

    quotes: QuoteSet
    quote_imports: tuple[int, ...]
    history: pl.DataFrame
    """The hourly prices that give the curve's shape."""
    price_months: tuple[date, ...]
    """The months of day-ahead prices that it reads."""


def market_case(inputs: Inputs, cutoff: date, rules: Rules) -> MarketCase:
    """Return the case of a cut-off, or raise `MissingDataError` if quotes or prices give no curve."""
    settings = rules.settings
    quotes = select_quotes(inputs.futures, inputs.hourly_prices, cutoff, settings)
    history = shape_history(inputs.hourly_prices, cutoff, settings)
    shape_days = first, last = history_days(cutoff, settings)
    shape_imports = imports_of(inputs.usable_prices.filter(pl.col("delivery_date").is_between(first, last)))
    quote_imports = _quote_imports(inputs, quotes, cutoff)
    if quotes.origin == "fallback_spot":
        first = min(first, spot_months(cutoff, settings)[0])
    rejected = sorted(day for day in inputs.rejected_days if first <= day <= last)

    flags = list(curve_flags(settings))
    if quotes.trade_date and quotes.trade_date < last_trading_day(cutoff):
        flags.append("earlier_quotes")
    if rejected:
        flags.append("rejected_prices")
    quote_prices = [(quote.name, quote.price_eur_mwh) for quote in quotes.quotes]
    return MarketCase(
        day=cutoff,
        rules=rules,
        basis=inputs.basis_of(quotes),
        data_hashes={
            "futures": digest([quotes.origin, quotes.zone, quotes.trade_date, quote_prices]),
            "prices": column_hash(history, "start_utc", "price_eur_mwh"),
            "curve settings": digest([settings.hpfc.model_dump(), rules.parameters.electrolyser.life_years]),
        },
        import_numbers=tuple(sorted({*quote_imports, *shape_imports})),
        data_flags=tuple(flags),
        details={
            "futures_origin": quotes.origin,
            "futures_zone": quotes.zone,
            "trade_date": quotes.trade_date,
            "spread_eur_mwh": quotes.spread_eur_mwh,
            "quotes_eur_mwh": dict(quote_prices),
            "shape_days": shape_days,
            "shape_hours": history.height,
            "rejected_days": rejected,
            "prices_from": max(first, inputs.first_month),
        },
        quotes=quotes,
        quote_imports=quote_imports,
        history=history,
        price_months=tuple(month_starts(first, last)),
    )


def market_costs(case: MarketCase) -> dict[str, HydrogenCost]:
    """Compute Market Fix and Market Opt in memory."""
    years = case.parameters.electrolyser.life_years
    levels = monthly_levels(case.quotes.quotes, case.day, years, case.settings)
    curve = forward_curve(levels, case.history, case.settings)
    schedule = market_schedule(curve, case.parameters, case.settings.market)
    return {name: market_cost(schedule, name, case.parameters) for name in MARKET_INDICES}


def market_footing(revision: Mapping[str, Any]) -> Footing:
    """Count the months of a published value's curve that futures price."""
    years = json.loads(revision["parameters"])["electrolyser"]["life_years"]
    contracts = json.loads(revision["details"])["quotes_eur_mwh"]
    quoted = quoted_months(contracts, revision["reference_date"], years, recorded_settings(revision))
    figures = {"quoted_months": quoted, "horizon_months": 12 * years}
    return Footing("quotes" if quoted else "no_quotes", figures, quoted_months_note(quoted, years))


def price_months_back(settings: MethodSettings) -> int:
    """Count the months before its own in which any cut-off may read prices, for its shape or its stand-in."""
    months = [1]
    for cutoff in market_cutoffs(date(2024, 1, 1), date(2025, 12, 31)):  # A leap year and a common one.
        first = history_days(cutoff, settings)[0]
        months.append(len(month_starts(first, cutoff)) - 1)
    if settings.futures.fallback_spot:
        months.append(12 * settings.futures.spot_lookback_years)
    return max(months)


def _quote_imports(inputs: Inputs, quotes: QuoteSet, cutoff: date) -> tuple[int, ...]:
    if quotes.origin == "fallback_spot":
        months = [date.fromisoformat(f"{quote.name.removeprefix('Spot-')}-01") for quote in quotes.quotes]
        return imports_of(inputs.usable_prices.filter(pl.col("delivery_date").dt.month_start().is_in(months)))
    is_ahead = pl.col("delivery_start") > cutoff
    return imports_of(inputs.futures.filter(is_ahead, zone=quotes.zone, trade_date=quotes.trade_date))
