"""Two columns of times in one table, which may name the same instants, as local time does beside UTC."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.clocks import named_clock
from hydix.sources.tabular.names import clock_named
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import split_range, stamps, without_dummy_date

_A_TIME = r"\d:\d\d|^\d"
_MOST_AHEAD = timedelta(hours=3)
"""No zone's clock is further ahead of UTC, and none is behind it."""


class Times(NamedTuple):
    """A table's times as they are written."""

    heading: str
    cells: pl.Series


def are_twins(table: Sheet, left: Times, right: Times) -> bool:
    """Tell whether two times can be the same instant in every row. If not, each is that of its own series."""
    is_dated = left.cells.str.contains(_A_TIME) | right.cells.str.contains(_A_TIME)
    rows = replace(table, notes=[]).where(is_dated)
    try:
        first, second = (_read(rows, times.heading, times.cells.filter(is_dated)) for times in (left, right))
    except InputError:
        return left.cells.equals(right.cells) and clock_named(left.heading) == clock_named(right.heading)
    if first["utc"].count() and second["utc"].count():
        return (first["utc"] == second["utc"]).all()
    if first["utc"].count():
        return _may_be_local(second["wall"] - first["utc"], right.heading)
    if second["utc"].count():
        return _may_be_local(first["wall"] - second["utc"], left.heading)
    return (first["wall"] == second["wall"]).all()


def clock_of_date(table: Sheet, day: int, first: int, second: int) -> int:
    """Choose between two columns with a time of day for one date: it is the one that turns with the date."""
    if clock_named(table.header[first]) == clock_named(table.header[second]):
        return first
    fitting = [column for column in (first, second) if _turns_with_date(table, day, column)]
    if len(fitting) == 1:
        return fitting[0]
    if not (clock_named(table.header[first]) and clock_named(table.header[second])):
        return first  # The other may hold ends or lengths.
    both = f"{shown(table.header[first])} and {shown(table.header[second])}"
    raise InputError(f"its date may be that of both {both}; remove the column that is not the values' own")


def _turns_with_date(table: Sheet, day: int, clock: int) -> bool:
    """Tell whether the hours never pass midnight within a date."""
    hours = without_dummy_date(table.text(clock)).str.extract(r"^(\d\d?)").cast(pl.Int64)
    days = table.text(day)
    return (hours.diff().filter(days == days.shift()).abs() <= 12).all()


def _read(table: Sheet, heading: str, cells: pl.Series) -> pl.DataFrame:
    """Return each time as `wall`, and as `utc` where its cell or its heading fixes the instant."""
    options = ReadOptions()
    times = stamps(table, split_range(cells)[0], options, "dmy")
    wall = pl.col("wall")
    utc = wall - pl.duration(minutes="offset")
    if (name := clock_named(heading)) and name != "local":
        zone = named_clock(name, options).zone
        there = wall.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
        utc = utc.fill_null(there.dt.convert_time_zone("UTC").dt.replace_time_zone(None))
    return times.select(wall, utc=utc)


def _may_be_local(ahead: pl.Series, heading: str) -> bool:
    """Tell whether times that are so far `ahead` of UTC follow some zone's clock."""
    is_utc = (ahead == timedelta(0)).all()
    says_local = clock_named(heading) == "local"
    return ahead.is_between(timedelta(0), _MOST_AHEAD).all() and not (is_utc and says_local)
