"""A table's time columns into intervals in UTC, through both clock changes."""

import re
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions, UnknownLayoutError
from hydix.sources.tabular.clocks import clock_of_times, localised
from hydix.sources.tabular.names import CENTRAL_EUROPE, clock_named, words
from hydix.sources.tabular.odd import is_few, rows_named
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, shown
from hydix.sources.tabular.stamps import has_times_of_day, split_range, stamps, without_dummy_date
from hydix.sources.tabular.twins import Times, are_twins, clock_of_date

A_DATE = (
    r"(?i)^\W*(\d{1,4}[-./ ]+(\d{1,2}|\pL{3,9})[-./ ]+\d{2,4}"  # 2025-01-31, 31 Jan 25
    r"|\d{1,2}[a-z]{3}\d{2,4}|\d{4}[-/]\d\d?[-/]\d"  # 31JAN2025, 2025/1/3
    r"|\pL{2,10}\.?,? (\pL+ )?\d+.*\d{4}"  # Friday, January 31, 2025
    r"|(19|20)\d\d[01]\d[0-3]\d|\d{10})"  # 20250131, or Unix time
)
A_CLOCK = r"(?i)^(1899-12-3[01] |1900-01-01 )?\d{1,2}[ab]?(:\d\d|\s?[ap]m|\s?uhr|\s?[-–]\s?\d\d?$)"
"""A time of day or a range of them, perhaps after the date that a spreadsheet puts before it."""
_AFTER_MIDNIGHT = r"\d:\d\d.*[1-9]|(^|\D)(0?[1-9]|[12]\d):\d\d|:[1-5]\d"
"""A stamp whose time of day is not all zeros."""
_A_COUNT = r"^(\d{9}([.,]0+)?|1\d{9}|1\d{12}|[3-6]\d{4}([.,]\d+)?)$"
"""Unix seconds, Unix milliseconds, or a spreadsheet's day number."""
_BOTH_CLOCKS = r" ?\([CEW]ET/[CEW]EST\)$"
"""ENTSO-E's tables of generation name their clock after each time, and not in the heading."""
_DAY_MINUTES = 1440
_ROWS_COMPARED = 200
_TIME_WORD = (
    r"\b(date|datum|time|zeit|uhrzeit|mtu|tag|day(?! ahead)|start|begin|anfang|von|from|period)|stamp"
    r"|unix|epoch|^(ts|t)$"
)
_END_WORD = r"\b(bis|ende?|ends|ending|to|till|until)\b|^end(time|date|zeit)"
_END_WORD += r"|(time|date|perioden?|delivery|zeit|intervall?|stunden|liefer)ende?\b"
NOT_DELIVERY = (
    r"\b(trade|trading|handels|au[ck]tion|publi|creat|updat|modif|erstell|stand\b"
    r"|abruf|abgerufen|retriev|fetch|download)"
)


@dataclass(frozen=True)
class TimeColumns:
    """Where a table says when. A date and its time of day may stand in two columns."""

    start: tuple[int, ...]
    end: tuple[int, ...] = ()
    marks_end: bool = False
    """The only time is headed as the end of its interval."""


def is_off_grid(start_utc: pl.Expr, minutes: pl.Expr) -> pl.Expr:
    """Tell the instants that begin no step of so many minutes."""
    return start_utc.dt.epoch("us") % (minutes.cast(pl.Int64) * 60_000_000) != 0


def says_end(heading: str) -> bool:
    """Tell whether a heading speaks of the end of an interval."""
    return bool(re.search(_END_WORD, words(heading)))


def block_starts(table: Sheet) -> list[int]:
    """Return the first time column of each of the series that stand side by side in a table."""
    return _block_starts(table, [group for group in _time_groups(table) if not _is_end(table, group)])


def dated_columns(table: Sheet) -> list[int]:
    """Return every column of dates, whatever they are the dates of. A bare count must be headed as one."""
    found = []
    for column, key in enumerate(table.keys):
        cell = _typical_time(table, column)
        a_date = f"{_A_COUNT}|{A_DATE}" if re.search("dat|day(?!ahead)|tag|time|zeit", key) else A_DATE
        if cell is not None and cell.str.contains(a_date)[0] and not cell.str.contains(A_CLOCK)[0]:
            found.append(column)
    return found


def time_columns(table: Sheet) -> TimeColumns | None:
    """Find the time columns by what their cells hold."""
    groups = _time_groups(table)
    if not groups:
        return None
    ends = [group for group in groups if _is_end(table, group)]
    starts = [group for group in groups if group not in ends]
    if not starts:
        is_range = split_range(table.text(ends[0][-1]))[1] is not None
        return TimeColumns(ends[0], marks_end=not is_range)
    for left, right in pairwise(_block_starts(table, starts)):
        if not are_twins(table, _times(table, (left,)), _times(table, (right,))):
            raise InputError(
                f"columns {left + 1} and {right + 1} hold different times; "
                "put the series one below the other, or each in a file of its own"
            )
    start = _finest(table, starts)
    if 1 < len(starts) <= len(ends):  # Each start has an end of its own.
        return TimeColumns(start, ends[starts.index(start)])
    return TimeColumns(start, ends[0] if len(ends) == 1 else ())


def intervals(
    table: Sheet, columns: TimeColumns, options: ReadOptions, filled: pl.Series, clock: str | None = None
) -> pl.DataFrame:
    """Turn a table's times into intervals in UTC.

    Args:
        table: The data rows.
        columns: Its time columns.
        options: The time zone and the order of day and month, where the table does not show them.
        filled: Which rows have a value. Only those are refused for a time that does not exist.
        clock: The layout's own time zone, if it has one.

    Returns:
        For each row `wall` (the time as written), `start_utc` and, where the table has ends, `minutes`.
        `start_utc` is null for a row in the hour that spring skips, and for a row that may be either
        pass of the hour that autumn repeats.
    """
    written = _joined(table, columns.start)
    headings = " ".join(map(table.heading, columns.start))
    if len(written) and (both_clocks := re.search(_BOTH_CLOCKS, written[0])):
        written = written.str.strip_suffix(both_clocks[0])
        headings += both_clocks[0]
    cells, end_cells = split_range(written)
    order = "dmy" if end_cells is not None and clock else None
    table.refuse_odd(table.text(columns.start[0]) == "", "it has no date; write the date in every row")
    start = _without_stray_offsets(table, cells, stamps(table, cells, options, order))
    if end_cells is None and not columns.end:
        start = _closing_midnights(start)
    offset = pl.select(pl.duration(minutes=pl.lit(start["offset"]))).to_series()
    utc = (start["wall"] - offset).dt.replace_time_zone("UTC")
    zone = CENTRAL_EUROPE
    if utc.has_nulls():
        found = clock_of_times(table, headings, start["wall"], options, clock)
        zone = found.zone
        utc = utc.fill_null(localised(table, cells, start, found, filled))
    frame = pl.DataFrame({"wall": start["wall"], "start_utc": utc})
    if columns.end:
        end_cells = _joined(table, columns.end)
    if end_cells is None:
        return frame
    is_bare = end_cells.str.contains(A_CLOCK)
    on_the_day = start["wall"].dt.strftime("%Y-%m-%d ") + end_cells if is_bare.any() else end_cells
    end = stamps(table, on_the_day.zip_with(is_bare, end_cells), options, order)
    return frame.with_columns(minutes=_lengths(start, end, is_bare, utc, zone))


def _closing_midnights(start: pl.DataFrame) -> pl.DataFrame:
    """Read 00:00 as 24:00 where it is the last of its date's rows, and follows the last hour."""
    wall = pl.col("wall")
    day = wall.dt.truncate("1d")
    is_closing = (wall == day) & (day.shift() == day) & (wall.shift().dt.hour() == 23)
    is_closing &= (day.shift(-1) > day).fill_null(True)
    return start.with_columns(wall=pl.when(is_closing).then(wall + pl.duration(days=1)).otherwise(wall))


def _without_stray_offsets(table: Sheet, cells: pl.Series, start: pl.DataFrame) -> pl.DataFrame:
    """Give its neighbours' offset to a row that differs from both, though its time is midway between them."""
    if start["offset"].n_unique() == 1:
        return start
    wall, offset = pl.col("wall"), pl.col("offset")
    step = wall - wall.shift()
    is_midway = (step == wall.shift(-1) - wall) & step.dt.total_minutes().abs().is_between(1, 60)
    differs = (offset != offset.shift()) & (offset.shift() == offset.shift(-1))
    is_stray = start.select((is_midway & differs).fill_null(False)).to_series()
    if not (is_stray.any() and is_few(is_stray)):
        return start
    table.notes.append(
        f"Took {rows_named(table.rows.filter(is_stray))} to have the offset of the unbroken series "
        f"around it, though it says {shown(cells.filter(is_stray)[0])}."
    )
    return start.with_columns(offset=pl.when(is_stray).then(offset.shift()).otherwise(offset))


def _time_groups(table: Sheet) -> list[tuple[int, ...]]:
    """Return the columns of each time in a table: one, or a date and its time of day."""
    groups: list[tuple[int, ...]] = []
    awaits_clock = False  # The last group is one column, which may hold bare dates.
    leading_clock = None  # A time of day that stands before any date.
    other_dates = []
    for column, heading in enumerate(table.header):
        cell = _typical_time(table, column)
        if cell is None:
            continue
        if cell.str.contains(f"{_A_COUNT}|{A_DATE}")[0] and re.search(NOT_DELIVERY, words(heading)):
            if cell.str.contains(A_DATE)[0]:
                other_dates.append(heading)
        elif cell.str.contains(A_CLOCK)[0]:
            if not groups:
                leading_clock = column if leading_clock is None else leading_clock
            elif awaits_clock and not has_times_of_day(table.text(groups[-1][0])):
                groups[-1] = (*groups[-1], column)
            elif says_end(heading):
                groups.append((column,))
            elif len(groups[-1]) == 2:
                groups[-1] = (groups[-1][0], clock_of_date(table, *groups[-1], column))
            awaits_clock = False
        elif cell.str.contains(_A_COUNT)[0]:
            if re.search(_TIME_WORD, words(heading)) or says_end(heading):
                groups.append((column,))
        else:
            groups.append((column,))
            awaits_clock = not table.top(9).text(column).str.contains(_AFTER_MIDNIGHT).any()
    if other_dates and not groups:
        raise UnknownLayoutError(
            f"its only date, {shown(other_dates[0])}, may not be that of delivery; head it Date if it is"
        )
    if leading_clock is not None and len(groups) == 1 and awaits_clock:
        groups = [(*groups[0], leading_clock)]
    return groups


def _typical_time(table: Sheet, column: int) -> pl.Series | None:
    """Return one cell that shows how a column writes its dates or times, or None if it holds none."""
    a_time = f"{_A_COUNT}|(?:{A_DATE})|(?:{A_CLOCK})"
    first = table.top(1).text(column)
    if first.str.contains(a_time).any():
        return first
    if says_end(table.header[column]):
        return None  # Starts suffice, so ends with gaps are not used.
    cells = table.text(column)
    times = cells.filter(cells.str.contains(a_time))
    return times.head(1) if len(times) * 2 > len(cells) else None


def _is_end(table: Sheet, group: tuple[int, ...]) -> bool:
    return says_end(" ".join(table.header[column] for column in group))


def _is_absolute(table: Sheet, group: tuple[int, ...]) -> bool:
    """Tell whether a group's times fix an instant without the help of an option."""
    has_offset = _joined(table, group).str.contains(r"(Z|:\d\d[+]\d\d:?\d\d)$|^\d{10,13}$").any()
    return has_offset or clock_named(table.header[group[-1]]) == "UTC"


def _precision(table: Sheet, group: tuple[int, ...]) -> tuple[bool, bool]:
    """Tell whether a group of time columns has times of day, and whether they fix an instant."""
    return has_times_of_day(_joined(table, group)), _is_absolute(table, group)


def _finest(table: Sheet, starts: list[tuple[int, ...]]) -> tuple[int, ...]:
    """Choose among times: the bare day often stands beside the whole stamp, and local time beside UTC."""
    if len(starts) == 1:
        return starts[0]
    distinct = {group: _joined(table, group).n_unique() for group in starts}
    varied = [group for group in starts if distinct[group] * 2 > max(distinct.values())]
    chosen = max(varied, key=lambda group: _is_absolute(table, group))
    top = table.top(_ROWS_COMPARED)
    own = _times(top, chosen)
    for other in (_times(top, group) for group in varied if group != chosen):
        if own.heading and other.heading and not are_twins(top, own, other):
            note = f"Took the times from {shown(own.heading)}, though {shown(other.heading)} has others."
            if note not in table.notes:
                table.notes.append(note)
    return chosen


def _block_starts(table: Sheet, starts: list[tuple[int, ...]]) -> list[int]:
    """Return the first time column of each series that has times of its own, with values between them."""
    blocks = starts[:1]
    for group in starts[1:]:
        last = blocks[-1]
        between = range(max(last) + 1, group[0])
        values = [column for column in between if table.holds(column, LOOKS_NUMERIC)]
        if not values:
            continue
        later = table.keys[group[0] :]
        is_headed_alike = all(key and key in later for key in (table.keys[last[0]], table.keys[values[-1]]))
        differs = not (_joined(table, last) == _joined(table, group)).all()
        precisions = _precision(table, last), _precision(table, group)
        have_times_of_day = precisions[0][0] and precisions[1][0]
        if (
            is_headed_alike
            or (differs and precisions[0] == precisions[1])
            or (have_times_of_day and not are_twins(table, _times(table, last), _times(table, group)))
        ):
            blocks.append(group)
    return [group[0] for group in blocks]


def _times(table: Sheet, group: tuple[int, ...]) -> Times:
    return Times(" ".join(map(table.heading, group)), _joined(table, group))


def _joined(table: Sheet, group: tuple[int, ...]) -> pl.Series:
    first = without_dummy_date(table.text(group[0]))
    if len(group) == 1:
        return first
    day = first.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    clock = without_dummy_date(table.text(group[1]))
    return day + " " + clock.str.replace(r"^(\d\d?)\s?[-–]\s?(\d\d?)$", "${1}:00 - ${2}:00")


def _lengths(
    start: pl.DataFrame, end: pl.DataFrame, is_bare: pl.Series, utc: pl.Series, zone: str
) -> pl.Series:
    """Return minutes from start to end. At a clock change, sources write ends an hour or a day off."""
    written = pl.lit((end["wall"] - start["wall"]).dt.total_minutes())
    shift = pl.lit(end["offset"] - start["offset"]).fill_null(0)
    minutes = written - shift
    minutes = pl.when(is_bare).then(_wrapped(minutes, _DAY_MINUTES)).otherwise(minutes)
    minutes = pl.when(minutes % 15 == 14).then(minutes + 1).otherwise(minutes)  # 00:00 to 00:59
    before, after = (utc.dt.offset_by(by).dt.convert_time_zone(zone).dt.dst_offset() for by in ("-1h", "1h"))
    is_at_clock_change = pl.lit(before != after)
    # From an hour less to two hours more than nothing, or than a whole day; but no more than a day.
    may_be_off = (minutes <= _DAY_MINUTES) & ((minutes + 60) % _DAY_MINUTES <= 180)
    lacks_offset = pl.lit(start["offset"].is_null() | end["offset"].is_null())
    is_off = is_at_clock_change & may_be_off & lacks_offset
    return pl.select(pl.when(is_off).then(_wrapped(minutes, 60)).otherwise(minutes)).to_series()


def _wrapped(minutes: pl.Expr, period: int) -> pl.Expr:
    """Add or take away whole periods, until the minutes are from 1 to `period`."""
    return (minutes - 1) % period + 1
