"""What a table's columns mean, whatever its kind: which hold values, and what its times and marks say."""

import re

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.intervals import TimeColumns
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, shown

_START_WORD = r"start|\b(von|from|ab)\b|begin|anfang"
_ENDS_IN_TITLE = (
    r"(intervall|stunden|perioden) ?ende|ende de[sr]|end of (the |each )?(interval|hour)|ending\b"
)
_AN_INTERVAL = r"(?i)interval|hour|stunde"


def is_sample(table: Sheet) -> bool:
    """Tell whether the `basis` column of a plain layout marks generated data."""
    column = table.find("basis")
    if column is None:
        return False
    marked = table.text(column).str.to_lowercase() == "sample"
    if marked.any():
        table.refuse(
            ~marked, "it is not marked sample as other rows are; keep generated data in its own file"
        )
    return marked.any()


def value_columns(table: Sheet, columns: TimeColumns, options: ReadOptions) -> list[int]:
    """Find the columns that may hold a table's values.

    Args:
        table: The rows under a header.
        columns: Its time columns.
        options: `column` names the one that is wanted.

    Returns:
        The column that the options name, or else each that holds numbers and is no time or index.
    """
    if named := named_columns(table, options):
        return named
    return [
        column
        for column, key in enumerate(table.keys)
        if column not in (*columns.start, *columns.end)
        and not re.fullmatch("minutes|id|nr|no|index|hour|stunde|sequence|unnamed0", key)
        and (column > columns.start[0] or (key and not _counts_rows(table, column)))
        and table.holds(column, LOOKS_NUMERIC)
    ]


def named_columns(table: Sheet, options: ReadOptions) -> list[int]:
    """Return the columns that `options.column` names: by their heading, or as `column 3`."""
    if not options.column:
        return []
    wanted = compact(options.column)
    by_place = [column for column in range(len(table.header)) if wanted == compact(table.place(column))]
    return table.find_all(re.escape(wanted)) or by_place


def column_name(table: Sheet, column: int) -> str:
    """Quote what `--column` must be given to choose a column."""
    is_own = table.keys[column] and table.keys.count(table.keys[column]) == 1
    return shown(table.header[column] if is_own else table.place(column))


def _counts_rows(table: Sheet, column: int) -> bool:
    """Tell the row numbers that statistics programs write before the data."""
    steps = table.text(column).cast(pl.Int64, strict=False).diff()
    return len(steps) > 2 and (steps == 1).sum() > 0.9 * len(steps)


def marks_ends(table: Sheet, wall: pl.Series, columns: TimeColumns, options: ReadOptions) -> bool:
    """Tell whether a table's only times are the ends of their intervals.

    Args:
        table: The rows under a header.
        wall: Its times as written.
        columns: Its time columns.
        options: `stamps` decides where the heading does not.

    Raises:
        InputError: Only a hint says so: a title, a footer, or times that run from 01:00 to 24:00.
    """
    if columns.marks_end or options.stamps:
        return columns.marks_end or options.stamps == "end"
    footer = [line for line in table.footer if re.search(_AN_INTERVAL, line)]
    for place, lines in (("title", table.preamble), ("footer", footer)):
        if re.search(_ENDS_IN_TITLE, words(" ".join(lines))):
            raise InputError(
                f"its {place} speaks of the ends of intervals; add --stamps end or --stamps start"
            )
    times = wall.unique().sort()
    is_headed_start = re.search(_START_WORD, words(table.header[columns.start[-1]]))
    if len(times) > 2 and not is_headed_start:
        midnight = times.dt.truncate("1d")
        begins_one_step_late = times[0] - midnight[0] == times[1] - times[0]
        if begins_one_step_late and times[-1] == midnight[-1]:
            raise InputError(
                f"its times run from {times[0]:%H:%M} to midnight, so each may end its interval; "
                "add --stamps start if each begins it, or --stamps end"
            )
    return False
