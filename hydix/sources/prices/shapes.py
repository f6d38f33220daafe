"""Prices that do not stand one below the other: across rows, in a block for each day, or side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hydix.sources.prices import tables
from hydix.sources.prices.choice import PRICE_WORD
from hydix.sources.prices.ordinary import ordinary, speaks_of_prices
from hydix.sources.prices.rows import forgiving
from hydix.sources.prices.series import price_reading
from hydix.sources.reading import NoPricesError, OtherDataError, Reading, ReadOptions, UnknownLayoutError
from hydix.sources.tabular import reshape
from hydix.sources.tabular.blocks import by_times
from hydix.sources.tabular.columns import named_columns
from hydix.sources.tabular.names import words
from hydix.sources.tabular.sheet import Sheet

_VOLUMES = r"\b(volumes?|volumen|load|generation)\b"
_NOT_BY_THE_HOUR = "settl|abrechnung|maturity|contract|kontrakt|shortcode"


def reshaped(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read periods across each day's row, days across, a block for each day, or dates in three columns."""
    if (table := reshape.periods_across(sheet)) is not None:
        return _across(table, options, name)
    for index, row in enumerate(sheet.head):
        if reshape.heads_date_parts(row):
            return _with_date_parts(sheet.under(index), options, name)
    if (table := reshape.days_across(sheet)) is not None:
        return _read(table, options, name, "prices with a column for each day")
    if (table := reshape.day_blocks(sheet)) is None:
        return None
    reading = _read(table, options, name, "prices in a block for each day")
    if reading and table.find_all("mtu.*") and table.find_all("bzn.*dayaheadprice.*"):
        return price_reading(reading.table, "entsoe", "ENTSO-E workbook", reading.notes)
    return reading


def headed_blocks(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read `side_by_side` before a known layout's reader can take the first block for the whole table."""
    repeated = {key for key in table.keys if key and table.keys.count(key) > 1}
    is_priced = any(re.search(PRICE_WORD, words(heading)) for heading in table.header)
    if not (repeated and is_priced) or any(re.search(_NOT_BY_THE_HOUR, key) for key in table.keys):
        return None
    return side_by_side(table, options, name)


def side_by_side(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read series that stand side by side, each with its own times, as one series."""
    blocks = by_times(table)
    blocks = [block for block in blocks if named_columns(block, options)] or blocks
    readings: list[Reading] = []
    notes: list[str] = []
    refusals = []
    for block in blocks:
        try:
            offers = (read(block, options, name) for read in (*tables.READERS, ordinary))
            if reading := next(filter(None, offers), None):
                readings.append(reading)
                notes += reading.notes
        except (OtherDataError, NoPricesError, UnknownLayoutError) as refusal:
            refusals.append(refusal)
            notes.append(f"Skipped a block, as {str(refusal).partition(';')[0]}.")
    if refusals and not readings:
        raise refusals[0]
    return _joined(readings, list(dict.fromkeys(notes))) if readings else None


def _joined(readings: Sequence[Reading], notes: list[str]) -> Reading:
    """Make one reading of the blocks'. It keeps their source if they have the same."""
    rows = pl.concat(reading.table for reading in readings)
    whole = price_reading(rows, "table", "blocks of prices side by side", notes)
    if len({(reading.source, reading.sample) for reading in readings}) == 1:
        return replace(readings[0], table=whole.table, notes=whole.notes)
    return replace(whole, sample=any(reading.sample for reading in readings))


@forgiving
def _across(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    return _read(reshape.unpivoted(table, options), options, name, "prices with a row for each day")


@forgiving
def _with_date_parts(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    if not speaks_of_prices(table, options):
        return None
    return _read(reshape.with_whole_dates(table), options, name, "table of times and prices")


def _read(table: Sheet | None, options: ReadOptions, name: str, layout: str) -> Reading | None:
    """Read a reshaped table. Exchanges publish their volumes in the same shapes, and only a title tells."""
    if table is None:
        return None
    title = words(" ".join(table.preamble))
    if re.search(_VOLUMES, title) and not re.search("price|preis", " ".join([title, *table.keys])):
        raise OtherDataError("its title says that it holds volumes; export the prices instead")
    reading = ordinary(table, options, name)
    return reading and replace(reading, layout=layout)
