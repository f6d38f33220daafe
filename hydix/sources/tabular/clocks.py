"""Which clock a table's times follow, and those times in UTC."""

import re
from dataclasses import dataclass

import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.names import CENTRAL_EUROPE, clock_named, without_denied_clocks, words
from hydix.sources.tabular.odd import left_out
from hydix.sources.tabular.remarks import states_clock
from hydix.sources.tabular.sheet import Sheet, shown

_NO_SUMMER_TIME = r"\b(not?|without|nicht|ohne|keine?) (daylight|dst|summer|sommer|zeitumstellung|cest|mesz)"


@dataclass(frozen=True)
class Clock:
    """The clock of a table's times, and how sure that is."""

    zone: str
    """Its name in the time zone database."""
    correction: str = "name their true clock with --timezone, such as --timezone UTC+1"
    """What a person can do if the times follow another."""
    has_summer_time: bool = False
    """The file says so, and a value in the hour that spring skips is therefore no sign of another clock."""


def is_at_autumns_change(start_utc: pl.Expr) -> pl.Expr:
    """Tell the early hours of October's last Sunday, when local times that were taken for UTC come twice."""
    at = start_utc.dt
    return (at.month() == 10) & (at.day() > 24) & (at.weekday() == 7) & (at.hour() < 4)


def named_clock(name: str, options: ReadOptions) -> Clock:
    """Return the clock that is called `name` in the terms of `ReadOptions.timezone`."""
    return Clock(_database_name(name, options))


def stated_clock(table: Sheet, headings: str, options: ReadOptions, usual: str | None = None) -> Clock | None:
    """Return the clock that a table states: in the `headings` of its times, a column, a title or a footer.

    `usual` is the layout's own clock, which counts where the table states none.
    """
    around = (*table.preamble, *map(" ".join, table.below))
    titles = list(filter(states_clock, around))
    for column in table.find_all("(timezone|zeitzone).*")[:1]:
        named = table.text(column).unique().sort()
        if len({clock_named(text) for text in named}) > 1:
            raise InputError("its rows are in several time zones; keep one in a file")
        headings = " ".join([headings, *named])
    in_title = clock_named(titles[0]) if titles and usual != "UTC" else None
    name = clock_named(headings) or in_title or usual
    if name is None:
        return None
    said = " ".join([headings, *around]).lower()
    says_summer = bool(re.search("cest|mesz|eest", without_denied_clocks(said)))
    # People write CET both for the clock on the wall and for UTC+1 all year.
    if name == CENTRAL_EUROPE and not usual and re.search("cet|mez", said) and not says_summer:
        if options.timezone == "UTC+1" or re.search(_NO_SUMMER_TIME, words(said)):
            return named_clock("UTC+1", options)
        if not options.timezone:
            table.notes.append("Took CET to include summer time; add --timezone UTC+1 if it does not.")
        return Clock(name, "add --timezone UTC+1 if its CET has no summer time")
    has_summer_time = says_summer or name == usual == CENTRAL_EUROPE
    return Clock(_database_name(name, options), "correct the clock that the file names", has_summer_time)


def clock_of_times(
    table: Sheet, headings: str, wall: pl.Series, options: ReadOptions, usual: str | None
) -> Clock:
    """Find the clock of times without an offset: as the table states, by the option, or by their own gaps."""
    if stated := stated_clock(table, headings, options, usual):
        return stated
    if options.timezone:
        return named_clock(options.timezone, options)
    if _shows_clock_change(wall, TIMEZONES[options.zone]):
        table.notes.append("Took the times as local time, since they follow its clock change.")
        return named_clock("local", options)
    raise InputError(
        "its times do not say their time zone; add --timezone local, --timezone UTC "
        "or a name like Europe/Vienna"
    )


def localised(
    table: Sheet, cells: pl.Series, start: pl.DataFrame, clock: Clock, filled: pl.Series
) -> pl.Series:
    """Turn times on `clock` into UTC. The order of the rows tells autumn's two passes apart.

    Args:
        table: The data rows.
        cells: The text of each row's time, for messages.
        start: What `stamps` has read from them.
        clock: The clock that they follow.
        filled: Which rows have a value.

    Returns:
        An instant for each row, or null where the clock skips its time or leaves open which pass it is.
    """
    early, late = _passes(start["wall"], clock.zone)
    is_open = start["offset"].is_null()
    never_was = early.is_null() & is_open & filled
    if never_was.any():
        place = "Central Europe" if clock.zone == CENTRAL_EUROPE else clock.zone
        problem = f"does not exist in {place}, as the clocks go forward"
        has_both_passes = ((early != late) & start["wall"].is_duplicated()).any()
        if not (clock.has_summer_time or has_both_passes):
            table.refuse(never_was, f"{problem}; remove the rows of that hour, or {clock.correction}", cells)
        cause = f"{shown(cells.filter(never_was)[0])} {problem}"
        table.notes.append(left_out(table.rows.filter(never_was), cause))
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


def _database_name(name: str, options: ReadOptions) -> str:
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
