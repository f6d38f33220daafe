"""Leaving out the odd row of a table of futures, profiles or weather whose meaning is plain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TypeVar

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import stamps

T = TypeVar("T")

_FEWEST_ROWS = 4
_MAX_ODD_SHARE = 0.05
_MAX_ODD_TEXTS = 30
"""A column with more different unreadable cells is not searched any further."""


def are_few(odd_rows: int, all_rows: int) -> bool:
    """Tell whether odd rows are exceptions: a single one among several, or up to one in twenty."""
    return all_rows >= _FEWEST_ROWS and odd_rows <= max(1, _MAX_ODD_SHARE * all_rows)


def sound(table: Sheet, is_odd: pl.Series, problem: str, cells: pl.Series | None = None) -> pl.Series:
    """Return which rows to keep, and note the others. If those are not few, do as `Sheet.refuse`."""
    is_odd = is_odd.fill_null(False)
    if not is_odd.any():
        return ~is_odd
    count = int(is_odd.sum())
    if not are_few(count, len(table)):
        table.refuse(is_odd, problem, cells)
    first = is_odd.arg_true()[0]
    more = f" and {count - 1:,} more" if count > 1 else ""
    cause = problem.partition("; ")[0]
    if cells is not None:
        cause = f"{shown(cells[first])} {cause}"
    table.notes.append(f"Left out row {table.rows[first]}{more}, as {cause}.")
    return ~is_odd


def from_readable_rows(
    read: Callable[[Sheet], T],
    table: Sheet,
    options: ReadOptions,
    times: Sequence[int] = (),
    values: Sequence[int] = (),
) -> T:
    """Read a table. If that fails, read it again without its few unreadable cells.

    Args:
        read: The work.
        table: The data rows.
        options: As `read` uses them.
        times: The columns that should hold dates, with or without a time of day. A row goes with its date.
        values: The columns that should hold numbers. An unreadable one counts as empty.
    """
    notes = list(table.notes)
    try:
        return read(table)
    except InputError:
        odd = {column: _odd_cells(table, column, column in times, options) for column in (*times, *values)}
        odd = {column: is_odd for column, is_odd in odd.items() if is_odd.any()}
        if not odd or not all(are_few(int(is_odd.sum()), len(table)) for is_odd in odd.values()):
            raise
    table.notes[:] = notes
    keep = pl.repeat(True, len(table), eager=True)
    for column, is_odd in odd.items():
        if column in times:
            keep &= sound(table, is_odd, "is no date", table.text(column))
        else:
            sound(table, is_odd, "is no number", table.text(column))
            cleared = table.text(column).set(is_odd, "")
            around = table.cells.list.head(column), cleared, table.cells.list.slice(column + 1)
            table = replace(table, cells=pl.select(pl.concat_list(around)).to_series())
    return read(table.where(keep))


def _odd_cells(table: Sheet, column: int, is_time: bool, options: ReadOptions) -> pl.Series:
    """Tell which cells of a column are unreadable. With too many different ones, all count as such."""
    # What a cell leaves open is no fault of that cell.
    settled = options.model_copy(update={"date_order": "dmy", "decimal": "point", "timezone": "UTC+1"})
    cells = table.text(column)
    search = _unreadable(table.where(cells.is_first_distinct()), column, is_time, settled)
    texts = list(islice(search, _MAX_ODD_TEXTS + 1))
    return cells.is_in(texts) | (len(texts) > _MAX_ODD_TEXTS)


def _unreadable(table: Sheet, column: int, is_time: bool, options: ReadOptions) -> Iterator[str]:
    """Yield the cells of a column that cannot be read even alone, which halving the table finds."""
    try:
        if is_time:
            stamps(table, table.text(column), options)
        else:
            numbers(table, column, options)
    except InputError:
        if len(table) == 1:
            yield table.text(column)[0]
            return
        is_upper = pl.int_range(len(table), eager=True) < len(table) // 2
        for half in (is_upper, ~is_upper):
            yield from _unreadable(table.where(half), column, is_time, options)
