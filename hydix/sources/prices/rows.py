"""A table's rows into priced intervals. A few odd rows are left out, and do not sink the rest."""

import re
from dataclasses import replace
from functools import wraps

import polars as pl

from hydix.sources.kind import SheetReader
from hydix.sources.prices.choice import PRICE_WORD
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.intervals import TimeColumns, intervals
from hydix.sources.tabular.names import words
from hydix.sources.tabular.numbers import prices_eur_mwh
from hydix.sources.tabular.odd import are_data, with_gaps, without_odd_rows
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet
from hydix.sources.tabular.zone_names import zones_named


def forgiving(reader: SheetReader) -> SheetReader:
    """Make a reader go on without a few rows that it cannot read, with a note."""

    @wraps(reader)
    def read(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
        own = replace(table, notes=list(table.notes))  # Other readers may be offered the same table.
        reading, _ = without_odd_rows(
            lambda rest: reader(rest, options, name),
            own,
            lambda odd: _are_priced_data(odd, options.zone),
        )
        return reading

    return read


def prices_or_gaps(table: Sheet, column: int, options: ReadOptions, unit: str | None = None) -> pl.Series:
    """Do as `prices_eur_mwh`, but give null for a few cells that hold no number. Their times still count."""
    return with_gaps(lambda rest: prices_eur_mwh(rest, column, options, unit), table)


def priced_rows(
    table: Sheet,
    columns: TimeColumns,
    price: int,
    options: ReadOptions,
    clock: str | None,
    unit: str | None = None,
) -> pl.DataFrame:
    """Return the `intervals` of a table, with `price_eur_mwh` and the number of each `row`.

    Args:
        table: The data rows.
        columns: Its time columns.
        price: Its column of prices.
        options: What the table does not say.
        clock: The layout's own time zone, if it has one.
        unit: The layout's own unit, if it has one.
    """
    prices = prices_or_gaps(table, price, options, unit)
    times = intervals(table, columns, options, prices.is_not_null(), clock)
    return times.with_columns(price_eur_mwh=prices, row=table.rows)


def _are_priced_data(rows: Sheet, zone: str) -> bool:
    """Do as `are_data`. A title may hold a year too, so no row may speak of prices or of another zone."""
    cells = [cell.strip() for row in rows.cells.to_list() for cell in row]
    texts = [cell for cell in cells if not re.match(LOOKS_NUMERIC, cell)]
    has_title = any(zones_named(text) - {zone} or re.search(PRICE_WORD, words(text)) for text in texts)
    return are_data(rows) and not has_title
