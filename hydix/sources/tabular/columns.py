"""What a table's columns mean, whatever its kind: which hold values, and what its times and marks say."""

import re

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.intervals import TimeColumns
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet

_START_WORD = r"start|\b(von|from|ab)\b|begin|anfang"
_ENDS_IN_TITLE = (
    r"(intervall|stunden|perioden) ?ende|ende de[sr]|end of (the |each )?(interval|hour)|ending\b"
)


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
    if options.column and (named := table.find_all(re.escape(compact(options.column)))):
        return named
    top = table.top(500)
    return [
        column
        for column, key in enumerate(table.keys[:100])
        if column not in (*columns.start, *columns.end)
        and not re.fullmatch("minutes|id|nr|no|index|hour|stunde|sequence|unnamed0", key)
        and (key or column > columns.start[0])
        and top.text(column).str.contains(LOOKS_NUMERIC).any()
    ]


def marks_ends(table: Sheet, wall: pl.Series, columns: TimeColumns, options: ReadOptions) -> bool:
    """Tell whether a table's only times are the ends of their intervals.

    Args:
        table: The rows under a header.
        wall: Its times as written.
        columns: Its time columns.
        options: `stamps` decides where the heading does not.

    Raises:
        InputError: Only a hint says so: a title, or times that run from 01:00 to 24:00.
    """
    if columns.marks_end or options.stamps:
        return columns.marks_end or options.stamps == "end"
    if re.search(_ENDS_IN_TITLE, words(" ".join(table.preamble))):
        raise InputError("its title speaks of the ends of intervals; add --stamps end or --stamps start")
    times = wall.unique().sort()
    is_headed_start = re.search(_START_WORD, words(table.header[columns.start[-1]]))
    if len(times) > 2 and not is_headed_start:
        midnight = times.dt.truncate("1d")
        begins_one_step_late = times[0] - midnight[0] == times[1] - times[0]
        if begins_one_step_late and times[-1] == midnight[-1]:
            raise InputError(
                f"its times run from {times[0]:%H:%M} to midnight, so each may end its interval; "
                "add --stamps end or --stamps start"
            )
    return False
