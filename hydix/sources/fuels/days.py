"""A daily table's rows into one price a day. A few odd rows are left out, and with them their days."""

from collections.abc import Callable
from datetime import time
from typing import TypeVar

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import NoPricesError, OtherDataError, ReadOptions
from hydix.sources.tabular.clocks import clock_of_times
from hydix.sources.tabular.intervals import A_DATE
from hydix.sources.tabular.odd import TableSize, is_few, left_out, without_odd_rows
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.stamps import calendar_days, split_range, stamps

T = TypeVar("T")

_DAILY_TABLE = TableSize(fewest_rows=10, rows_of_a_day=0)
_PERIOD_DAYS = {"week": (6, 8), "month": (27, 34), "quarter": (88, 94), "year": (363, 368)}


def forgivingly(read: Callable[[Sheet], T], table: Sheet, day: int) -> tuple[T, list[str]]:
    """Do as `without_odd_rows`, but return the dates of the rows that were left out, as they are written."""

    def are_data(odd: Sheet) -> bool:
        return (odd.has_number() | odd.text(day).str.contains(A_DATE)).all()

    result, kept = without_odd_rows(read, table, are_data, _DAILY_TABLE)
    return result, table.where(~kept).text(day).to_list()


def priced_days(
    table: Sheet, day: int, read_prices: Callable[[Sheet], pl.Series], options: ReadOptions, spoilt: list[str]
) -> pl.DataFrame:
    """Return the `day`, `price` and `row` of each row that has a price, in the order of days.

    Args:
        table: The data rows.
        day: Its column of dates.
        read_prices: Gives the price of each row of a table, or null.
        options: The order of day and month, where the dates leave it open.
        spoilt: The dates of rows that were left out already. Another row of such a day may be only a part.
    """

    def read(rest: Sheet) -> pl.DataFrame:
        prices = read_prices(rest)
        rest.refuse_odd(prices <= 0, "its price is not above zero; correct or clear the cell")
        priced = rest.where(prices.is_not_null())
        if not len(priced):
            raise NoPricesError(
                "its column of prices is empty; export a period with prices, or choose another --column"
            )
        written = priced.text(day)
        priced.refuse_odd(written == "", "it has no date; write the date in every row")
        days = _days(priced, day, options)
        if gaps := prices.null_count():
            rest.notes.append(f"Skipped {gaps:,} of the rows, as they have no price.")
        return pl.DataFrame({"day": days, "price": prices.drop_nulls(), "row": priced.rows, "as": written})

    rows, odd_days = forgivingly(read, table, day)
    rows = rows.filter(~pl.col("as").is_in([*spoilt, *odd_days])).drop("as").sort("day", "row")
    if rows.is_empty():
        raise InputError("each of its days has a row that cannot be read; correct those rows")
    return rows


def _days(table: Sheet, day: int, options: ReadOptions) -> pl.Series:
    """Read the column `day`. Times of 22:00 or 23:00 need their clock: in UTC they begin the next day."""
    times = stamps(table, split_range(table.text(day))[0], options)
    wall = times["wall"]
    may_be_midnight = wall.dt.time().is_in([time(22), time(23)])
    if times["offset"].count() == 0 and may_be_midnight.sum() * 2 > len(wall):
        clock = clock_of_times(table, table.header[day], wall, options, usual=None)
        there = wall.dt.replace_time_zone(clock.zone, ambiguous="earliest", non_existent="null").dt
        times = times.with_columns(offset=(there.base_utc_offset() + there.dst_offset()).dt.total_minutes())
    return calendar_days(times)


def one_a_day(rows: pl.DataFrame, remedy: str, notes: list[str]) -> pl.DataFrame:
    """Keep each day once. A few days with different prices are left out, and more are refused."""
    single = rows.unique(["day", "price"], keep="first", maintain_order=True)
    if len(single) < len(rows):
        notes.append("Kept one of each price that the file has more than once.")
    clashing = single.filter(single["day"].is_duplicated())
    if clashing.is_empty():
        return single
    cause = f"{clashing['day'][0]} has several different prices"
    if not is_few(single["day"].unique().sort().is_in(clashing["day"].implode()), _DAILY_TABLE):
        raise InputError(f"rows {clashing['row'][0]} and {clashing['row'][1]}: {cause}; {remedy}")
    notes.append(left_out(clashing["row"], cause))
    return single.filter(~single["day"].is_duplicated())


def refuse_averages(rows: pl.DataFrame, may_be_weekly: bool = False) -> None:
    """Refuse a price for each week, month, quarter or year, also one that is repeated on each of its days."""
    days = rows["day"]
    steps = days.diff().dt.total_days().drop_nulls()
    is_enough = len(steps) > 1 or (len(steps) == 1 and (days.dt.day() == 1).all())
    for period, (shortest, longest) in _PERIOD_DAYS.items():
        is_spaced = is_enough and steps.is_between(shortest, longest).sum() * 3 > len(steps) * 2
        if is_spaced and not (may_be_weekly and period == "week"):
            raise OtherDataError(f"it has one price a {period}; export the price of each day")
    months = rows.group_by(pl.col("day").dt.truncate("1mo")).agg(pl.len(), prices=pl.col("price").n_unique())
    if (months["len"] > 15).sum() > 2 and (months["prices"] == 1).all() and rows["price"].n_unique() > 2:
        raise OtherDataError("its price changes only from month to month; export the price of each day")
