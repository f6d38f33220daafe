"""A daily table as gas prices, which are by the day of delivery or by the day of trading."""

from datetime import date

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.fuels.columns import DELIVERY_DAY, TRADING_DAY
from hydix.sources.fuels.days import one_a_day, refuse_averages
from hydix.sources.fuels.said import Said, saying
from hydix.sources.reading import OtherDataError, ReadOptions
from hydix.sources.tabular.intervals import says_end
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import dates, split_range

_DAY_AHEAD = r"day ?ahead|\b(da|d 1|egsi|ceghix|vhp ?index)\b|spot|week ?end|wochenend|next day|folgetag"
_FUTURES = (
    r"front ?(month|monat|quart|year|jahr)|(month|quarter|year) ?ahead|future|termin(markt|preis|kontrakt)"
    r"|\b(forwards?|folgemonat|m ?1|ttf f|egix|cal ?\d+|q[1-4] \d+)\b"
)
_OF_A_SESSION = r"\b(open\b|clos(e|ing)|settle|schluss|abrechnungspreis|zuletzt)"
LONGEST_WEEKEND_DAYS = 5
"""On Maundy Thursday, gas is traded for each day up to the Tuesday after Easter."""
_DEAR_SINCE = date(2021, 1, 1)
_LOWEST_SINCE_EUR_MWH = 15.0
"""No European hub's month has been cheaper since then, and hardly any has been dearer in ct/kWh."""


def daily_gas(table: Sheet, day: int, rows: pl.DataFrame, said: Said) -> tuple[pl.DataFrame, str]:
    """Return one of the priced `rows` for each day, and their source: `delivery_days` or `trading_days`."""
    rows = one_a_day(rows, "keep one hub and one contract, with one row for each gas day", table.notes)
    refuse_averages(rows)
    if not _is_by_trading_day(table, day, rows["day"], said):
        return rows, "delivery_days"
    table.notes.append(
        "Took these for prices by trading day, such as a front month's; "
        "they count only on days that have no price by delivery day."
    )
    return rows, "trading_days"


def refuse_other_deliveries(table: Sheet, day: int, dated: list[int], options: ReadOptions) -> None:
    """Refuse rows whose delivery lasts longer than a weekend, or begins long after the trade."""
    starts, ends = split_range(table.text(day))
    spans = [] if ends is None else [(starts, ends)]
    delivery = [column for column in dated if saying(DELIVERY_DAY, [table.header[column]])]
    if day in delivery or not delivery:  # Otherwise it is a futures contract, by its trading days.
        for column in dated:
            if says_end(table.header[column]):
                spans.append((starts, table.text(column)))
            elif day in delivery and saying(TRADING_DAY, [table.header[column]]):
                spans.append((table.text(column), starts))
    for first, last in spans:
        is_span = first.str.contains(r"\d") & last.str.contains(r"\d")
        if len(rows := table.where(is_span)):
            length = dates(rows, last.filter(is_span), options) - dates(rows, first.filter(is_span), options)
            problem = "its price is not that of the next day or weekend; export each day's day-ahead price"
            rows.refuse(length.dt.total_days() > LONGEST_WEEKEND_DAYS, problem)


def refuse_likely_cents(rows: pl.DataFrame) -> None:
    """Refuse to take prices without a unit for EUR/MWh where they look like ct/kWh."""
    median = rows.select(pl.col("price").filter(pl.col("day") >= _DEAR_SINCE).median()).item()
    if median is not None and median < _LOWEST_SINCE_EUR_MWH:
        raise InputError(
            f"it names no unit, and prices around {median:.3g} are low for EUR/MWh; "
            "add --unit ct/kWh, --unit EUR/kWh or --unit EUR/MWh"
        )


def _is_by_trading_day(table: Sheet, day: int, days: pl.Series, said: Said) -> bool:
    """Refuse a day-ahead price under its trading day, as a value would then rest on the next day's price."""
    heading = table.header[day]
    of_dates = saying(f"{TRADING_DAY}|{DELIVERY_DAY}", [heading, *said.titles]) or ""
    says_trading = bool(saying(TRADING_DAY, [of_dates]))
    says_delivery = bool(saying(DELIVERY_DAY, [heading]))
    weekend_days, weekends_skipped = _weekends(days)
    lacks_weekends = weekends_skipped > max(4 * weekend_days, int(says_delivery))
    levels = ([said.heading], said.cells, said.titles, said.footer)
    product = next((level for level in levels if saying(f"{_DAY_AHEAD}|{_FUTURES}", level)), ())
    day_ahead = saying(_DAY_AHEAD, product)
    is_futures = bool(product) and not day_ahead
    if says_delivery:
        return is_futures or lacks_weekends
    if not (product or saying(_FUTURES, said.names)):
        day_ahead = saying(_DAY_AHEAD, said.names)
    remedy = "export it by delivery day, or add a column Delivery date"
    if day_ahead and (says_trading or lacks_weekends):
        sign = f"{shown(of_dates)} says" if says_trading else "the lack of weekends shows"
        raise OtherDataError(
            f"{shown(day_ahead)} is delivered after the day on which it is traded, "
            f"and {sign} that its dates are trading days; {remedy}"
        )
    if says_trading and not is_futures and weekend_days > 1 and not lacks_weekends:
        raise OtherDataError(f"its trading days include weekends, as those of a day-ahead price do; {remedy}")
    is_close = not weekend_days and not day_ahead and saying(_OF_A_SESSION, table.header)
    return bool(says_trading or is_futures or lacks_weekends or is_close)


def _weekends(days: pl.Series) -> tuple[int, int]:
    """Count the Saturdays and Sundays among sorted days, and the weekends that they step over."""
    weekday = days.dt.weekday()
    step = days.diff().dt.total_days()
    steps_over = (weekday < weekday.shift()) & (weekday.shift() <= 5) & (step <= LONGEST_WEEKEND_DAYS)
    return int((weekday > 5).sum()), int(steps_over.sum())
