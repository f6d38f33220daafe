"""Reading a table without the few rows that have a fault of their own, with a note of what is left out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import polars as pl

from hydix.sources.tabular.sheet import OddRowsError, Sheet, listed

T = TypeVar("T")


@dataclass(frozen=True)
class TableSize:
    """What the rule for "few" must know of a kind's tables."""

    fewest_rows: int
    """A smaller table cannot show what is usual in it, and has no row to spare."""
    rows_of_a_day: int
    """The longest stretch that one mishap may spoil; 0 where the rows are no series in time."""


TIME_SERIES = TableSize(fewest_rows=40, rows_of_a_day=100)


def is_few(is_odd: pl.Series, size: TableSize = TIME_SERIES) -> bool:
    """Tell whether the odd rows are exceptions, by the rule that docs/sources.md states."""
    places, rows = is_odd.arg_true(), len(is_odd)
    if places.is_empty() or rows < size.fewest_rows:
        return places.is_empty()
    most = max(1, min(3, rows // 10), rows // 100)
    first_to_last = places[-1] - places[0]
    is_one_stretch = first_to_last < size.rows_of_a_day and first_to_last * 3 <= rows
    return bool(len(places) <= most or is_one_stretch)


def rows_named(rows: pl.Series) -> str:
    """Name some rows by their number in the file: `row 5`, or `row 5 and 2 more`."""
    others = rows.n_unique() - 1
    return f"row {rows[0]}" + (f" and {others:,} more" if others else "")


def left_out(rows: pl.Series, cause: str, names: pl.Series | None = None) -> str:
    """Word the note for some row numbers, given the `cause` for the first, and perhaps what they are of."""
    of = "" if names is None else f" ({listed(names)})"
    return f"Left out {rows_named(rows)}{of}, as {cause}."


def are_data(rows: Sheet) -> bool:
    """Tell mistyped rows from a title or header, below which another series may begin: each has a number."""
    return rows.has_number().all()


def rows_to_keep(
    table: Sheet,
    is_odd: pl.Series,
    problem: str,
    cells: pl.Series | None = None,
    size: TableSize = TIME_SERIES,
    names: pl.Series | None = None,
) -> pl.Series:
    """Do as `without_odd_rows` for one fault that is known already, and return which rows are kept.

    `is_odd`, `problem` and `cells` are those of `Sheet.refuse`.
    """
    is_odd = is_odd.fill_null(False)
    if not is_few(is_odd, size):
        table.refuse(is_odd, problem, cells)
    if is_odd.any():
        _note(table, is_odd, table.odd_rows_error(is_odd, problem, cells), names)
    return ~is_odd


def without_odd_rows(
    read: Callable[[Sheet], T],
    table: Sheet,
    may_go: Callable[[Sheet], bool] = lambda odd: True,
    size: TableSize = TIME_SERIES,
    names: pl.Series | None = None,
) -> tuple[T, pl.Series]:
    """Read a table, and read it again without the rows that an `OddRowsError` names, while they are few.

    Args:
        read: The work. The table that it is given has a note for each kind of row that was left out.
        table: All rows. It gets the notes of the last attempt.
        may_go: Given some odd rows, tells whether the others mean the same without them.
        size: Decides how many are few.
        names: What each row is of, such as a contract, for the note.

    Returns:
        What `read` returned, and for each row whether it was kept.
    """
    kept = pl.repeat(True, len(table), eager=True)
    rest = replace(table, notes=list(table.notes))
    while True:
        try:
            result = read(rest)
        except OddRowsError as error:
            if error.table is rest:  # Go by position, as several rows may stem from one row of the file.
                odd = pl.repeat(False, len(table), eager=True).scatter(kept.arg_true(), error.is_odd)
            else:
                odd = kept & table.rows.is_in(error.table.rows.filter(error.is_odd).implode())
            kept &= ~odd
            if not (odd.any() and is_few(~kept, size) and may_go(table.where(odd))):
                raise
            _note(table, odd, error, names)
            rest = replace(table.where(kept), notes=list(table.notes))
        else:
            table.notes[:] = rest.notes
            return result, kept


def with_gaps(read: Callable[[Sheet], pl.Series], table: Sheet) -> pl.Series:
    """Read a column of numbers, and give null for a few odd cells. The rest of their rows still counts."""
    values, kept = without_odd_rows(read, table)
    if kept.all():
        return values
    return pl.repeat(None, len(table), dtype=pl.Float64, eager=True).scatter(kept.arg_true(), values)


def _note(table: Sheet, is_odd: pl.Series, error: OddRowsError, names: pl.Series | None) -> None:
    named = None if names is None else names.filter(is_odd)
    table.notes.append(left_out(table.rows.filter(is_odd), error.cause, named))
