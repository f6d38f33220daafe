"""The forward curve's monthly levels, from futures quotes or their stand-ins."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from statistics import fmean, median

import numpy as np
import polars as pl

from hydix.model.calendar import DAY, add_months, day_start_utc, month_hours, month_starts
from hydix.model.errors import MissingDataError
from hydix.model.frames import PRODUCT_MONTHS, local_time
from hydix.model.settings import MethodSettings

REPEATED = "repeated"
"""The rule of a month that takes the level of 12 months before."""


@dataclass(frozen=True)
class Quote:
    """The price of a delivery period: a settlement with any spread added, or a realised mean."""

    name: str
    product: str
    delivery_start: date
    price_eur_mwh: float

    @property
    def months(self) -> list[date]:
        """The first day of each delivery month."""
        return list(_months_from(self.delivery_start, PRODUCT_MONTHS[self.product]))


@dataclass(frozen=True)
class QuoteSet:
    """The quotes of one cut-off. `origin` is `own`, `fallback_zone` or `fallback_spot`."""

    origin: str
    zone: str
    trade_date: date | None
    spread_eur_mwh: float
    quotes: tuple[Quote, ...]


@dataclass(frozen=True)
class Level:
    """A month's mean price, and the contract or rule that set it."""

    month: date
    price_eur_mwh: float
    priced_by: str


@lru_cache(maxsize=1024)
def _months_from(first: date, count: int) -> tuple[date, ...]:
    return tuple(add_months(first, offset) for offset in range(count))


def contract_name(product: str, delivery_start: date) -> str:
    """Name a contract: `M-2026-01`, `Q1-2026` or `Cal-2026`."""
    if product == "month":
        return f"M-{delivery_start:%Y-%m}"
    prefix = f"Q{(delivery_start.month + 2) // 3}" if product == "quarter" else "Cal"
    return f"{prefix}-{delivery_start.year}"


def quoted_months(contracts: Iterable[str], cutoff: date, years: int, settings: MethodSettings) -> int:
    """Count the months of a curve of `years` that the `contracts` price. Realised means are no quotes."""
    names, start = set(contracts), first_month(cutoff, settings)
    return sum(
        any(contract_name(product, month) in names for product in PRODUCT_MONTHS)
        for month in _months_from(start, 12 * years)
    )


def quoted_months_note(quoted: int, years: int) -> str:
    """Say how much of a curve of `years` rests on quotes."""
    if not quoted:
        return f"Futures quote none of the curve's {12 * years} months; past day-ahead prices stand in."
    rest = "; the others repeat the level of a year before" if quoted < 12 * years else ""
    return f"Futures quote {quoted} of the curve's {12 * years} months{rest}."


def first_month(cutoff: date, settings: MethodSettings) -> date:
    """Return the day on which the curve of `cutoff` begins."""
    return add_months(cutoff.replace(day=1), settings.hpfc.start_month)


def select_quotes(
    futures: pl.DataFrame, hourly: pl.DataFrame, cutoff: date, settings: MethodSettings
) -> QuoteSet:
    """Return the zone's own quotes, or else the first stand-in that gives a curve.

    `futures` are `FUTURES` and `hourly` comes from `hourly_prices`. Nothing after the cut-off is read.
    """
    rules = settings.futures
    zones = [("own", settings.zone, 0.0)]
    if rules.fallback_zone:
        zones.append(("fallback_zone", rules.fallback_zone, rules.spread_eur_mwh))
    reasons = []
    for origin, zone, spread_eur_mwh in zones:
        try:
            trade_date, quotes = _traded_quotes(futures, zone, spread_eur_mwh, cutoff, settings)
            return QuoteSet(origin, zone, trade_date, spread_eur_mwh, quotes)
        except MissingDataError as error:
            reasons.append(str(error))
    if rules.fallback_spot:
        try:
            return QuoteSet("fallback_spot", settings.zone, None, 0.0, _spot_quotes(hourly, cutoff, settings))
        except MissingDataError as error:
            reasons.append(str(error))
    raise MissingDataError("; ".join(reasons))


def monthly_levels(
    quotes: Sequence[Quote], cutoff: date, years: int, settings: MethodSettings
) -> list[Level]:
    """Price `years` × 12 months: by their own quote, their quarter's, their year's, or the year before."""
    priced = _quoted_levels(quotes, settings.delivery_timezone)
    start = first_month(cutoff, settings)
    levels: list[Level] = []
    for offset, month in enumerate(_months_from(start, 12 * years)):
        if month in priced:
            levels.append(priced[month])
        elif offset < 12:
            raise MissingDataError(f"no quote prices {month:%Y-%m}")
        else:
            levels.append(Level(month, levels[-12].price_eur_mwh * (1 + settings.hpfc.escalation), REPEATED))
    return levels


def spread_levels(levels: Sequence[Level], history: pl.DataFrame, settings: MethodSettings) -> list[Level]:
    """With `hpfc.spread_levels`, let the months that share a contract differ as they did in `history`.

    Their hour-weighted mean stays what it was, so spreading twice changes nothing.
    """
    if not settings.hpfc.spread_levels:
        return list(levels)
    timezone, pattern = settings.delivery_timezone, _monthly_pattern(history, settings)
    spread: list[Level] = []
    for level in levels:
        if level.priced_by == REPEATED:
            price = spread[-12].price_eur_mwh * (1 + settings.hpfc.escalation)
        else:
            group = [other for other in levels if other.priced_by == level.priced_by]
            hours = [month_hours(other.month, timezone) for other in group]
            mean = fmean([other.price_eur_mwh for other in group], hours)
            usual = fmean([pattern[other.month.month] for other in group], hours)
            price = mean + abs(mean) * (pattern[level.month.month] / usual - 1)
        spread.append(replace(level, price_eur_mwh=price))
    return spread


def _monthly_pattern(history: pl.DataFrame, settings: MethodSettings) -> dict[int, float]:
    """Return, by calendar month, the median ratio of its mean price to that of the 12 months around it."""
    days = history.select(local_time(settings.delivery_timezone).dt.date()).to_series()
    months = month_starts(*days.sort().gather([0, -1]))
    means = realised_means(
        history, months[-12 * settings.hpfc.pattern_years - 1 :], settings.delivery_timezone
    )
    prices = list(means.values())
    ratios: dict[int, list[float]] = {month: [] for month in range(1, 13)}
    for index, (month, price) in enumerate(means.items()):
        start = max(min(index - 6, len(prices) - 12), 0)
        if price > 0 and (around := fmean(prices[start : start + 12])) > 0:
            ratios[month.month].append(price / around)
    for number, found in ratios.items():
        if not found:
            raise MissingDataError(
                f"no complete {date(2000, number, 1):%B} with a mean price above zero to spread the levels by"
            )
    return {number: median(found) for number, found in ratios.items()}


def quote_residuals(quotes: Sequence[Quote], timezone: str) -> dict[str, float]:
    """Return, for each contract wholly covered by shorter ones, their mean less its own quote."""
    priced = _quoted_levels(quotes, timezone)
    used = {level.priced_by for level in priced.values()}
    return {
        quote.name: _cost_eur([priced[month] for month in quote.months], timezone)
        / _hours(quote.months, timezone)
        - quote.price_eur_mwh
        for quote in quotes
        if quote.name not in used
    }


def _quoted_levels(quotes: Sequence[Quote], timezone: str) -> dict[date, Level]:
    priced: dict[date, Level] = {}
    for quote in sorted(quotes, key=lambda quote: PRODUCT_MONTHS[quote.product]):
        months = quote.months
        if unpriced := [month for month in months if month not in priced]:
            known_eur = _cost_eur([priced[month] for month in months if month in priced], timezone)
            level = (quote.price_eur_mwh * _hours(months, timezone) - known_eur) / _hours(unpriced, timezone)
            priced |= {month: Level(month, level, quote.name) for month in unpriced}
    return priced


def _hours(months: Sequence[date], timezone: str) -> int:
    return sum(month_hours(month, timezone) for month in months)


def _cost_eur(levels: Sequence[Level], timezone: str) -> float:
    return sum(level.price_eur_mwh * month_hours(level.month, timezone) for level in levels)


def _traded_quotes(
    futures: pl.DataFrame, zone: str, spread_eur_mwh: float, cutoff: date, settings: MethodSettings
) -> tuple[date, tuple[Quote, ...]]:
    max_age_days = settings.futures.max_age_days
    days = futures["trade_date"].to_numpy()
    is_recent = (days >= np.datetime64(cutoff - max_age_days * DAY)) & (days <= np.datetime64(cutoff))
    columns = ("zone", "trade_date", "delivery_start", "product", "settlement_eur_mwh")
    recent = [
        (day, start, product, price)
        for own_zone, day, start, product, price in futures[is_recent.nonzero()[0], columns].iter_rows()
        if own_zone == zone and start > cutoff and price is not None
    ]
    if not recent:
        raise MissingDataError(f"no {zone} futures within {max_age_days} days of the cut-off")
    trade_date = max(recent)[0]
    quotes = tuple(
        Quote(contract_name(product, start), product, start, price + spread_eur_mwh)
        for day, start, product, price in sorted(recent)
        if day == trade_date
    )
    covered = {month for quote in quotes for month in quote.months}
    for offset in range(settings.hpfc.required_months):
        if (month := add_months(first_month(cutoff, settings), offset)) not in covered:
            raise MissingDataError(f"the {zone} futures of {trade_date} leave {month:%Y-%m} unpriced")
    return trade_date, quotes


def spot_months(cutoff: date, settings: MethodSettings) -> list[date]:
    """List the months in which the spot stand-in looks for realised means."""
    return month_starts(
        add_months(cutoff, -12 * settings.futures.spot_lookback_years), add_months(cutoff, -1)
    )


def realised_means(hourly: pl.DataFrame, months: Sequence[date], timezone: str) -> dict[date, float]:
    """Return the mean price of each of the consecutive `months` that has a price in every hour."""
    start, end = (day_start_utc(day, timezone) for day in (months[0], add_months(months[-1], 1)))
    means = (
        hourly.filter(pl.col("start_utc").is_between(start, end, closed="left"))
        .group_by(month=local_time(timezone).dt.date().dt.month_start())
        .agg(pl.col("price_eur_mwh").mean().round(9), pl.len())
        .sort("month")
    )
    return {month: mean for month, mean, hours in means.iter_rows() if hours == month_hours(month, timezone)}


def _spot_quotes(hourly: pl.DataFrame, cutoff: date, settings: MethodSettings) -> tuple[Quote, ...]:
    means = realised_means(hourly, spot_months(cutoff, settings), settings.delivery_timezone)
    latest = {month.month: month for month in means}
    quotes = []
    for offset in range(12):
        month = add_months(first_month(cutoff, settings), offset)
        if month.month not in latest:
            raise MissingDataError(f"no complete {month:%B} of day-ahead prices to stand in")
        realised = latest[month.month]
        quotes.append(Quote(f"Spot-{realised:%Y-%m}", "month", month, means[realised]))
    return tuple(quotes)
