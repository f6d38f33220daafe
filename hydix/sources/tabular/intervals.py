"""A table's time columns into intervals in UTC, through both clock changes."""

import re
from dataclasses import dataclass

import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import ReadOptions, UnknownLayoutError
from hydix.sources.tabular.names import CENTRAL_EUROPE, clock_named, words
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, shown
from hydix.sources.tabular.stamps import split_range, stamps, without_dummy_date

_A_DATE = r"(?i)^\W*(\d{1,4}[-./ ]+(\d{1,2}|\pL{3,9})[-./ ]+\d{2,4}|\pL{2,10}\.?,? (\pL+ )?\d+.*\d{4}|\d{8})"
_A_CLOCK = r"(?i)^(1899-12-3[01] |1900-01-01 )?\d{1,2}[ab]?(:\d\d|\s?[ap]m|\s?uhr|\s?[-–]\s?\d\d?$)"
_A_COUNT = r"^(1\d{9}|1\d{12}|[3-6]\d{4}([.,]\d+)?)$"
"""Unix seconds, Unix milliseconds, or a spreadsheet's day number."""
_DAY_MINUTES = 1440
_TIME_WORD = (
    r"\b(date|datum|time|zeit|uhrzeit|mtu|tag|day(?! ahead)|start|begin|anfang|von|from|period)|stamp"
)
_END_WORD = r"\b(bis|ende?|ending|to|until)\b|^end(time|date|zeit)"
_END_WORD += r"|(time|date|perioden?|delivery|zeit|intervall?|stunden|liefer)ende?\b"
_NOT_DELIVERY = r"\b(trade|trading|handels|au[ck]tion|publi|creat|updat|modif|erstell|abruf|stand\b)"


@dataclass(frozen=True)
class TimeColumns:
    """Where a table says when. A date and its time of day may stand in two columns."""

    start: tuple[int, ...]
    end: tuple[int, ...] = ()
    marks_end: bool = False
    """The only time is headed as the end of its interval."""


def time_columns(table: Sheet) -> TimeColumns | None:
    """Find the time columns by what their first cells hold."""
    top = table.top(9)
    groups: list[tuple[int, ...]] = []  # The columns of each time: one, or a date and its time of day.
    has_clock = True  # The last group needs no column with its time of day.
    leading_clock = None  # A time of day that stands before any date.
    other_dates = []
    for column, heading in enumerate(table.header[:30]):
        cells = top.text(column)
        if not len(cells) or not cells[0]:
            continue
        is_dated = cells.str.contains(f"{_A_COUNT}|{_A_DATE}")[0]
        if is_dated and re.search(_NOT_DELIVERY, words(heading)):
            if cells.str.contains(_A_DATE)[0]:
                other_dates.append(heading)
        elif cells.str.contains(_A_CLOCK)[0]:
            if not groups:
                leading_clock = column if leading_clock is None else leading_clock
            elif not has_clock:
                groups[-1] = (*groups[-1], column)
            elif re.search(_END_WORD, words(heading)):
                groups.append((column,))
            has_clock = True
        elif cells.str.contains(_A_COUNT)[0]:
            if re.search(_TIME_WORD + "|unix|epoch|" + _END_WORD, words(heading)):
                groups.append((column,))
        elif cells.str.contains(_A_DATE)[0]:
            groups.append((column,))
            has_clock = cells.str.contains(r"\d:\d\d.*[1-9]|[1-9]\d?:\d\d|:[1-5]\d").any()
    if other_dates and not groups:
        raise UnknownLayoutError(
            f"its only date, {shown(other_dates[0])}, may not be that of delivery; head it Date if it is"
        )
    if not groups:
        return None
    if leading_clock is not None and len(groups) == 1 and not has_clock:
        groups = [(*groups[0], leading_clock)]
    ends = [g for g in groups if re.search(_END_WORD, words(" ".join(table.header[c] for c in g)))]
    starts = [group for group in groups if group not in ends]
    if not starts:
        is_range = split_range(top.text(ends[0][-1]))[1] is not None
        return TimeColumns(ends[0], marks_end=not is_range)
    # A column with the bare day often stands beside one with the whole stamp, and local time beside UTC.
    start = max(starts, key=lambda group: _precision(top, group))
    for other in starts:
        _refuse_blocks(top, start, other)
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
        `start_utc` is null for an empty row in the hour that spring skips, and for a row that may be either
        pass of the hour that autumn repeats.
    """
    cells, end_cells = split_range(_joined(table, columns.start))
    order = "dmy" if end_cells is not None and clock else None
    table.refuse(table.text(columns.start[0]) == "", "it has no date; write the date in every row")
    start = stamps(table, cells, options, order)
    if end_cells is None and not columns.end:
        start = _closing_midnights(start)
    offset = pl.select(pl.duration(minutes=pl.lit(start["offset"]))).to_series()
    utc = (start["wall"] - offset).dt.replace_time_zone("UTC")
    zone = CENTRAL_EUROPE
    if utc.has_nulls():
        headings = " ".join(map(table.heading, columns.start))
        zone = _timezone(table, headings, start, options, clock)
        utc = utc.fill_null(_localised(table, cells, start, zone, filled))
    frame = pl.DataFrame({"wall": start["wall"], "start_utc": utc})
    if columns.end:
        end_cells = _joined(table, columns.end)
    if end_cells is None:
        return frame
    is_bare = end_cells.str.contains(_A_CLOCK)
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


def _precision(top: Sheet, group: tuple[int, ...]) -> tuple[bool, bool]:
    """Rank a group of time columns: first by whether its times vary, then by whether they fix an instant."""
    cells = _joined(top, group)
    is_absolute = cells.str.contains(r"(Z|:\d\d[+]\d\d:?\d\d)$|^\d{10,13}$").any()
    return cells.n_unique() > 1, is_absolute or clock_named(top.header[group[-1]]) == "UTC"


def _refuse_blocks(top: Sheet, start: tuple[int, ...], other: tuple[int, ...]) -> None:
    """Refuse series that stand side by side, each with times of its own."""
    left, right = sorted([start, other])
    is_number = [top.text(column).str.contains(LOOKS_NUMERIC).any() for column in range(right[0])]
    if (
        any(is_number[max(left) + 1 :])
        and _precision(top, start) == _precision(top, other)
        and not (_joined(top, start) == _joined(top, other)).all()
    ):
        raise InputError(
            f"columns {left[0] + 1} and {right[0] + 1} hold different times; "
            "put the series one below the other, or each in a file of its own"
        )


def _joined(table: Sheet, group: tuple[int, ...]) -> pl.Series:
    first = without_dummy_date(table.text(group[0]))
    if len(group) == 1:
        return first
    day = first.str.replace(r"[ T]00:00(:00(\.0+)?)?$", "")
    clock = without_dummy_date(table.text(group[1]))
    return day + " " + clock.str.replace(r"^(\d\d?)\s?[-–]\s?(\d\d?)$", "${1}:00 - ${2}:00")


def _timezone(
    table: Sheet, headings: str, start: pl.DataFrame, options: ReadOptions, clock: str | None
) -> str:
    """Find the clock of times without an offset: by heading, title, layout, option, or their own gaps."""
    about_time = r"time ?zone|zeitzone|\b(times?|timestamps|zeit\w*) (are |sind )?in\b"
    titles = (clock_named(line) for line in table.preamble if re.search(about_time, words(line)))
    for column in table.find_all("(timezone|zeitzone).*")[:1]:
        named = set(table.text(column).unique().sort().head(10))
        if len({clock_named(text) for text in named}) > 1:
            raise InputError("its rows are in several time zones; keep one in a file")
        headings = " ".join([headings, *sorted(named)])
    in_title = None if clock == "UTC" else next(filter(None, titles), None)
    name = clock_named(headings) or in_title or clock or options.timezone
    # People write CET both for the clock on the wall and for UTC+1 all year.
    said = " ".join([headings, *table.preamble]).lower()
    says_only_cet = re.search("cet|mez", said) and not re.search("cest|mesz", said)
    if name == CENTRAL_EUROPE and not clock and says_only_cet:
        if options.timezone == "UTC+1":
            name = options.timezone
        elif not options.timezone:
            table.notes.append("Took CET to include summer time; add --timezone UTC+1 if it does not.")
    if name is None and _shows_clock_change(start["wall"], TIMEZONES[options.zone]):
        table.notes.append("Took the times as local time, since they follow its clock change.")
        name = "local"
    if name is None:
        raise InputError(
            "its times do not say their time zone; add --timezone local, --timezone UTC "
            "or a name like Europe/Vienna"
        )
    if fixed := re.fullmatch(r"UTC([+-])(\d+)", name):
        return f"Etc/GMT{'-' if fixed[1] == '+' else '+'}{fixed[2]}"  # These names count westwards.
    return TIMEZONES[options.zone] if name == "local" else name


def _passes(wall: pl.Series, zone: str) -> tuple[pl.Series, pl.Series]:
    """Return the earlier and the later instant that each time can mean; null where the clock skips it."""
    early = wall.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
    late = wall.dt.replace_time_zone(zone, ambiguous="latest", non_existent="null")
    return early.dt.convert_time_zone("UTC"), late.dt.convert_time_zone("UTC")


def _shows_clock_change(wall: pl.Series, zone: str) -> bool:
    """Tell whether the times have gaps and repeats just where the zone's clock has them, and only there."""
    early, late = _passes(wall, zone)
    repeated = (early != late).fill_null(False)
    if len(wall) < 3 or early.has_nulls() or (repeated != wall.is_duplicated()).any():
        return False
    steps = early.sort().diff()
    wall_steps = wall.sort().diff()
    skips_an_hour = (wall_steps > steps) & (steps == steps.min())
    return repeated.any() or skips_an_hour.any()


def _localised(
    table: Sheet, cells: pl.Series, start: pl.DataFrame, zone: str, filled: pl.Series
) -> pl.Series:
    """Turn times on `zone`'s clock into UTC. The order of the rows tells autumn's two passes apart."""
    early, late = _passes(start["wall"], zone)
    is_open = start["offset"].is_null()
    table.refuse(
        early.is_null() & is_open & filled,
        f"does not exist in {zone}, as the clocks go forward; correct it, or name the clock with --timezone",
        cells,
    )
    is_second = start["is_second_pass"].clone()
    unsettled = (early != late) & is_open & is_second.is_null()
    rows = pl.DataFrame({"wall": start["wall"], "unsettled": unsettled, "filled": filled}).with_row_index()
    rows = rows.with_columns(day=pl.col("wall").dt.date()).filter(pl.col("unsettled").any().over("day"))
    for day in rows.partition_by("day"):
        others = day.filter(~pl.col("unsettled"))["wall"].unique(maintain_order=True)
        twice = day.filter("unsettled").with_columns(
            count=pl.len().over("wall"), is_second=pl.int_range(pl.len()).over("wall") % 2 == 1
        )
        if not (others.is_sorted() or others.is_sorted(descending=True)):
            problem = "comes twice as the clocks go back, and the rows are not in order; sort them by time"
            raise table.error(twice["index"][0], f"{shown(cells[twice['index'][0]])} {problem}")
        if twice.filter(pl.col("count") == 1)["filled"].any():
            table.notes.append(
                f"Left out {twice['wall'][0]:%Y-%m-%d %H}:00, as the clocks pass that hour twice "
                "and the file has it once."
            )
        twice = twice.filter(pl.col("count") > 1)
        is_second.scatter(twice["index"], twice["is_second"] == others.is_sorted())
    return pl.select(
        pl.when(early == late).then(early).when(is_second).then(late).when(~is_second).then(early)
    ).to_series()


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
