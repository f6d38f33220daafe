"""Where the contracts stand in a pasted sheet: the column of their names, for each block side by side."""

import re
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.futures.names import contract_named, day_named, first_of_month
from hydix.sources.futures.quotes import SETTLEMENT, TRADE_DATE, TRADING_DAY
from hydix.sources.futures.titles import says_something
from hydix.sources.tabular.names import compact
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, cell_of, is_row_of_units
from hydix.sources.tabular.unpack import mend

_NAME_HEADING = (
    "(contract|kontrakt|product|produkt)(name)?|name|delivery(period|month)|liefer(zeitraum|monat)"
)
_ONE_BELOW_THE_OTHER = "put the blocks one below the other"


class Block(NamedTuple):
    """Contracts that stand one below the other."""

    table: Sheet
    names: int
    """The column of their names."""
    titles: list[list[str]]
    """The rows above the header."""


def shows_a_time(sheet: Sheet) -> bool:
    """Tell whether a sheet's first rows hold a time other than the midnight of a workbook's dates."""
    return any(re.search(r"\d:\d\d", cell.removesuffix(" 00:00:00")) for row in sheet.head for cell in row)


def blocks_of(sheet: Sheet) -> list[Block]:
    """Find a sheet's blocks of contracts from left to right. They share their notes."""
    has_settlement = any(re.search(SETTLEMENT, compact(cell)) for row in sheet.head for cell in row)
    has_names = any(contract_named(cell) for row in sheet.head for cell in row)
    # A series by the hour may have a column for the month, so a sheet with times must show both signs.
    is_enough = all if shows_a_time(sheet) else any
    if not is_enough([has_names, has_settlement]):
        return []
    rows = [[mend(cell).strip().strip('"') for cell in row] for row in sheet.cells.to_list()]
    columns = _name_columns(rows, sheet.head)
    if not columns:
        return []
    whole = _block(sheet, rows, columns[0])
    if len(columns) == 1:
        return [whole]
    whole.table.checked()
    blocks = []
    spans = _spans(rows, columns, whole.table)
    for span, names in zip(spans, columns, strict=True):
        numbered = _rows_within(rows, sheet.rows.to_list(), span, names)
        own = [row for _, row in numbered]
        numbers = pl.Series([number for number, _ in numbered])
        part = replace(sheet, cells=pl.Series(own), rows=numbers, ends_abruptly=False)
        block = _block(part, own, span.index(names))
        blocks.append(block._replace(table=replace(block.table, notes=whole.table.notes)))
    return blocks


def _name_columns(rows: list[list[str]], head: list[list[str]]) -> list[int]:
    """Return each block's column of contract names. A spreadsheet may have turned all of them into dates."""
    named = [
        (index, column)
        for index, row in enumerate(rows)
        for column, cell in enumerate(row)
        if contract_named(cell) and _has_several_cells(row)
    ]
    headed = [
        column
        for row in head
        if any(re.search(SETTLEMENT, compact(cell)) for cell in row)
        for column, cell in enumerate(row)
        if re.fullmatch(_NAME_HEADING, compact(cell)) and any(_day(cell_of(r, column)) for r in rows)
    ]
    if not (named or headed):
        return []
    if named and sum(index == named[0][0] for index, _ in named) > 2 and not _has_number(rows[named[0][0]]):
        raise InputError("it has a column for each contract; give each quote a row of its own")
    first = named[0][1] if named else headed[0]
    with_names = {column for _, column in named}
    columns = [first]
    for column in sorted({*with_names, *headed} - {first}):
        nearest = max((other for other in columns if other < column), default=min(columns))
        is_beside = column in with_names and _stand_apart(rows, *sorted([nearest, column]))
        if is_beside or _are_headed_alike(head, first, column):
            columns.append(column)
    return sorted(columns)


def _stand_apart(rows: list[list[str]], left: int, right: int) -> bool:
    """Tell whether some row names a contract in both columns, with a number between them."""
    return any(
        _is_name(cell_of(row, left)) and _is_name(cell_of(row, right)) and _has_number(row[left + 1 : right])
        for row in rows
    )


def _are_headed_alike(head: list[list[str]], left: int, right: int) -> bool:
    return any(
        cell_of(row, left) == cell_of(row, right) != "" and not _has_number(row) and not _is_name(row[left])
        for row in head
    )


def _spans(rows: list[list[str]], columns: list[int], table: Sheet) -> list[list[int]]:
    """Return the columns of each block. One trade date at the left edge holds for all of them."""
    filled = {column for row in rows for column, cell in enumerate(row) if cell}
    leading = [column for column in sorted(filled) if column < columns[0]]
    offset = columns[0] - min(filled)
    starts = [min(filled)]
    for left, right in pairwise(columns):
        gaps = [column for column in range(left + 1, right) if column not in filled]
        if gaps:
            starts.append(gaps[-1] + 1)
        elif right - offset > left and _are_headed_alike(rows, starts[0], right - offset):
            starts.append(right - offset)
        else:
            starts.append(right)
    spans = [list(range(start, stop)) for start, stop in pairwise([*starts, max(filled) + 1])]
    for span, names in zip(spans[1:], columns[1:], strict=True):
        if leading and span[0] == names:
            if leading != [table.find(*TRADE_DATE)]:
                raise InputError(
                    f"its blocks stand side by side, but only the first has labels; {_ONE_BELOW_THE_OTHER}"
                )
            span[:0] = leading
    return spans


def _rows_within(
    rows: list[list[str]], numbers: list[int], span: list[int], names: int
) -> list[tuple[int, list[str]]]:
    """Return a block's rows with their numbers, and the titles that reach over it from the left."""
    quoted = [index for index, row in enumerate(rows) if _is_name(cell_of(row, names))]
    general: list[tuple[int, list[str]]] = []  # These come first, so that the block's own titles win.
    own: list[tuple[int, list[str]]] = []
    has_own_title = False
    for index, (number, row) in enumerate(zip(numbers, rows, strict=True)):
        cells = [cell_of(row, column) for column in span]
        is_title = not _has_number(row) and not any(map(contract_named, row))
        if any(cells):
            own.append((number, cells))
            has_own_title |= is_title and not _has_several_cells(cells) and says_something(cells)
        elif is_title and index < quoted[-1] and (title := _title_left_of(row, names)):
            if index < quoted[0]:
                general.append((number, [title]))
            elif has_own_title:
                problem = "it is not clear which of the blocks side by side this title heads"
                raise InputError(f"row {number}: {problem}; {_ONE_BELOW_THE_OTHER}")
            else:
                own.append((number, [title]))
    return general + own


def _title_left_of(row: list[str], column: int) -> str:
    """Return the nearest title to the left that bears on quotes, as a merged cell would show it."""
    if day := re.search(TRADING_DAY, " ".join(row[:column])):
        return day.string
    return next((cell for cell in reversed(row[:column]) if says_something([cell])), "")


def _block(sheet: Sheet, rows: list[list[str]], names: int) -> Block:
    """Return the table of the contracts in the column `names`, under the nearest header above the first."""
    texts = [cell_of(row, names) if _has_several_cells(row) else "" for row in rows]
    first = next((index for index, text in enumerate(texts) if contract_named(text)), None)
    if first is None:
        first = next((index for index, text in enumerate(texts) if _day(text)), 0)
    while first and _day(cell_of(rows[first - 1], names)):
        first -= 1
    first = min(first, len(sheet.head) - 1)
    for index in reversed(range(first)):
        row = sheet.head[index]
        is_header = _has_several_cells(row) and len(row) > names and not is_row_of_units(row)
        if is_header and not re.search(r"\d", row[names]):
            top = _topmost_header(sheet.head, index, names)
            return Block(sheet.under(top), names, sheet.head[:top])
    return Block(sheet.without_header(first), names, sheet.head[:first])


def _topmost_header(head: list[list[str]], header: int, names: int) -> int:
    """Go up over the blocks with the same header whose names have all become the first days of months."""
    days: list[date] = []
    for index in reversed(range(header)):
        name = cell_of(head[index], names)
        if day := _day(name):
            days.append(day)
        elif name and name == cell_of(head[header], names):
            if any(day.day != 1 for day in days):
                break
            header = index if days else header
    return header


def _day(cell: str) -> date | None:
    return day_named(cell) or first_of_month(cell)


def _is_name(cell: str) -> bool:
    return bool(contract_named(cell) or _day(cell))


def _has_several_cells(row: list[str]) -> bool:
    return len([cell for cell in row if cell]) > 1


def _has_number(cells: list[str]) -> bool:
    return any(re.match(LOOKS_NUMERIC, cell) for cell in cells)
