"""Reading a table without the few rows that have a fault of their own."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import polars as pl

from hydix.sources.tabular.sheet import OddRowsError, Sheet

T = TypeVar("T")

_FEWEST_ROWS = 40
"""A table of one day in hours has nothing else to offer, and too few rows to show what is usual in it."""
_ROWS_OF_A_DAY = 100


def is_few(is_odd: pl.Series) -> bool:
    """Tell whether the odd rows are exceptions: three, one in a hundred, or one stretch of up to a day."""
    places = is_odd.arg_true()
    if places.is_empty() or len(is_odd) < _FEWEST_ROWS:
        return places.is_empty()
    stretch = places[-1] - places[0]
    is_one_stretch = stretch < _ROWS_OF_A_DAY and stretch * 3 <= len(is_odd)
    return bool(is_one_stretch or len(places) <= max(3, len(is_odd) / 100))


def rows_named(table: Sheet, chosen: pl.Series) -> str:
    """Name some rows by their number in the file: `row 5`, or `row 5 and 2 more`."""
    rows = table.rows.filter(chosen).unique(maintain_order=True)
    return f"row {rows[0]}" + (f" and {len(rows) - 1:,} more" if len(rows) > 1 else "")


def note_left_out(table: Sheet, chosen: pl.Series, reason: str) -> None:
    """Note that the values of some rows are not used, and the `reason` for the first of them."""
    table.notes.append(f"Left out {rows_named(table, chosen)}, as {reason}.")


def without_odd_rows(
    read: Callable[[Sheet], T], table: Sheet, may_go: Callable[[Sheet], bool] = lambda odd: True
) -> tuple[T, pl.Series]:
    """Read a table, and read it again without the rows that an `OddRowsError` names, while they are few.

    Args:
        read: The work. The table that it is given has a note for each kind of row that was left out.
        table: All rows. It gets the notes of the last attempt.
        may_go: Given some odd rows, tells whether the others mean the same without them.

    Returns:
        What `read` returned, and for each row whether it was kept.
    """
    kept = pl.repeat(True, len(table), eager=True)
    rest = replace(table, notes=list(table.notes))
    while True:
        try:
            result = read(rest)
        except OddRowsError as error:
            if error.table is rest:  # Several of its rows may stem from one row of the file.
                odd = pl.repeat(False, len(table), eager=True).scatter(kept.arg_true(), error.is_odd)
            else:
                odd = kept & table.rows.is_in(error.table.rows.filter(error.is_odd).implode())
            kept &= ~odd
            if not (odd.any() and is_few(~kept) and may_go(table.where(odd))):
                raise
            note_left_out(table, odd, str(error).partition(": ")[2].rpartition("; ")[0])
            rest = replace(table.where(kept), notes=list(table.notes))
        else:
            table.notes[:] = rest.notes
            return result, kept
