"""Whether gas and allowance prices that were read without a fault can be a market's. Only an import asks."""

from dataclasses import replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.calendar import DAY
from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.sources.fuels.gas import LONGEST_WEEKEND_DAYS
from hydix.sources.fuels.units import USUAL_UNITS
from hydix.sources.reading import Reading

_POSSIBLE_MEDIANS = {"gas": (2.0, 500.0), "allowances": (1.0, 500.0)}
"""In the kind's usual unit. The hubs' days have ranged from about 3 to 330, and auctions from 2.65 to 98."""
_SLIP_FACTOR = 5


def vet(reading: Reading, settings: MethodSettings, now: datetime) -> Reading:
    """Refuse days that cannot have a price yet, and a level that can only be another unit.

    A leap only gets a note. No row is dropped, as `hydix verify` must find the same ones again.
    """
    days, prices = reading.table.get_columns()
    if not reading.sample:
        _refuse_future(days, reading.source, now.astimezone(ZoneInfo(AUCTION_TIMEZONE)).date())
    unit = USUAL_UNITS[reading.kind]
    lowest, highest = _POSSIBLE_MEDIANS[reading.kind]
    median = pl.select(pl.lit(prices).median()).item()
    if not lowest <= median <= highest:
        raise InputError(
            f"its prices are around {median:,.4g} {unit}, which can only be another unit; "
            f"correct the unit that the file names, or convert them to {unit}"
        )
    leaps = (~(prices / prices.shift()).is_between(1 / _SLIP_FACTOR, _SLIP_FACTOR)).arg_true()
    if leaps.is_empty():
        return reading
    at = leaps[0]
    doubt = (
        f"The price leaps from {prices[at - 1]:g} to {prices[at]:g} {unit} on {days[at]}: "
        "check its unit and decimal mark."
    )
    return replace(reading, notes=(*reading.notes, doubt))


def _refuse_future(days: pl.Series, source: str, today: date) -> None:
    """Only gas by delivery day is priced ahead of its date."""
    last = today + LONGEST_WEEKEND_DAYS * DAY if source == "delivery_days" else today
    ahead = days.filter(days > last)
    if not ahead.is_empty():
        span = str(ahead[0]) if len(ahead) == 1 else f"{ahead[0]} to {ahead[-1]}"
        raise InputError(
            f"it has prices for {span}, which no market has priced yet; "
            f"remove the rows from {ahead[0]} on, and any earlier ones that are forecasts too"
        )
