"""Whether prices that were read without a fault can be an auction's. Only an import asks."""

from dataclasses import replace
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.calendar import DAY
from hydix.model.errors import InputError
from hydix.model.frames import local_time
from hydix.model.settings import MethodSettings
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.sources.reading import Reading

_EARLIEST_RESULTS = time(12, 30)
"""Bidding for tomorrow ends at 12:00 in Central Europe, and results follow at about 12:45."""
_OWN_SOURCES = ("plain", "table")
"""Tables that anybody may have made. The other layouts come from a publisher, in a fixed unit."""
_LOWEST_USUAL_EUR_MWH = 1.0
"""Prices in EUR/kWh stay below this on average, even those of 2022."""
_HIGHEST_USUAL_EUR_MWH = 1000.0
_THOUSANDFOLD_EUR_MWH = 10_000.0
"""Below this, days beyond the auction's limit are left to the quality checks, which reject them."""
_ZONES_WITH_FREE_DAYS = ("NO", "SE", "FI", "ES", "PT")
"""Countries where water, wind or sun keep the price near zero for whole days."""
_LONGEST_FREE_SPELL_HOURS = 31 * 24
_SHORTEST_DAY_HOURS = 23
_SAY_UNIT = "correct the unit that the file names, or, if it names none, give --unit"


def vet(reading: Reading, settings: MethodSettings, now: datetime) -> Reading:
    """Refuse days that no auction has priced, and prices that can only be in another unit.

    A doubtful level only gets a note. No row is dropped, as `hydix verify` must find the same ones again.
    """
    if not reading.sample:
        _refuse_future(reading, now)
    doubt = _doubt_of_level(reading, settings)
    return replace(reading, notes=(*reading.notes, doubt)) if doubt else reading


def _last_priced_day(source: str, now: datetime) -> date:
    """A publisher has tomorrow's prices only once they exist, so the time of day need not vouch for them."""
    there = now.astimezone(ZoneInfo(AUCTION_TIMEZONE))
    has_tomorrow = source not in _OWN_SOURCES or there.time() >= _EARLIEST_RESULTS
    return there.date() + DAY if has_tomorrow else there.date()


def _refuse_future(reading: Reading, now: datetime) -> None:
    last = _last_priced_day(reading.source, now)
    days = reading.table.select(local_time(AUCTION_TIMEZONE).dt.date()).to_series()
    ahead = days.filter(days > last)
    if ahead.is_empty():
        return
    span = str(ahead[0]) if ahead[0] == ahead[-1] else f"{ahead[0]} to {ahead[-1]}"
    if ahead[-1] == now.astimezone(ZoneInfo(AUCTION_TIMEZONE)).date() + DAY:
        remedy = "import tomorrow's prices once they are published, at about 12:45 Central European time"
    elif len(ahead) < len(days):
        remedy = f"remove the rows from {ahead[0]} on, and any earlier ones that are forecasts too"
    else:
        remedy = "to calculate with a scenario's prices, give the file to the calculator as price_file"
    raise InputError(f"it has prices for {span}, which no auction has priced yet; {remedy}")


def _doubt_of_level(reading: Reading, settings: MethodSettings) -> str | None:
    """Judge the prices by their size, so that negative ones do not cancel the others."""
    price, minutes = pl.col("price_eur_mwh"), pl.col("minutes").cast(pl.Int64)
    hours, mean, mean_size, median_size = reading.table.select(
        hours=minutes.sum() / 60,
        mean=(price * minutes).sum() / minutes.sum(),
        mean_size=(price.abs() * minutes).sum() / minutes.sum(),
        median_size=price.abs().median(),
    ).row(0)
    may_refuse = reading.source in _OWN_SOURCES and hours >= _SHORTEST_DAY_HOURS
    if mean_size < _LOWEST_USUAL_EUR_MWH:
        level = f"prices average {mean:.2g} EUR/MWh"
        may_be_real = settings.zone[:2] in _ZONES_WITH_FREE_DAYS and hours <= _LONGEST_FREE_SPELL_HOURS
        if may_refuse and mean_size > 0 and not may_be_real:
            raise InputError(
                f"its {level}, as prices in EUR/kWh would; {_SAY_UNIT} EUR/kWh "
                "(if the prices are right, import them in one file with ordinary days)"
            )
        return f"The {level}, which is rare: check that they are not in EUR/kWh."
    if median_size > _HIGHEST_USUAL_EUR_MWH:
        level = f"prices average {mean:,.0f} EUR/MWh"
        if may_refuse and median_size > max(_THOUSANDFOLD_EUR_MWH, settings.prices.max_eur_mwh):
            raise InputError(
                f"its {level}, and most are beyond the auction's limit of "
                f"{settings.prices.max_eur_mwh:,.0f}; {_SAY_UNIT} EUR/MWh"
            )
        return f"The {level}, which is rare: check their unit, currency and decimal mark."
    return None
