"""Futures in a table that was pasted from the web, where titles say what the rows below them are."""

import re
from functools import partial

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.futures.arrangement import Block, blocks_of, shows_a_time
from hydix.sources.futures.labelled import PriceColumn, Quote, quotes_in
from hydix.sources.futures.names import codes_in, markets_named, zones_of
from hydix.sources.futures.quotes import (
    NO_BASE,
    QUOTE_TABLE,
    SETTLEMENT,
    TRADE_DATE,
    UNIT,
    futures_reading,
    trade_dates,
)
from hydix.sources.futures.titles import NOT_POWER, PEAK, Said
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.names import compact, unit_named, words
from hydix.sources.tabular.numbers import prices_eur_mwh
from hydix.sources.tabular.odd import without_odd_rows
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet
from hydix.sources.tabular.stamps import dates

_PRICE = f"(base|baseload|grundlast)?(price|preis|kurs)?(base)?{UNIT}"
_NOT_THE_DAYS_PRICE = "prev|vortag|change|date|datum|diff"
_OTHER_PERIOD = (
    r"(?i)^((base|peak)\w* )?(w(ee)?k ?(end)?|we?|kw|woche(nende)?|sum(mer)?|sommer|win(ter)?)[-./ ]*\d"
)
"""The name of a week, a weekend or a season, such as `Week 02/26`, `WkEnd 10/01` or `Sum-26`."""


def pasted(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a sheet that names its contracts `Cal-27`, `Q4-26` or `Mär 26`, perhaps in several blocks."""
    blocks = blocks_of(sheet)
    has_times = any(re.search(r"\d:\d\d", cell) for row in sheet.head for cell in row)
    has_codes = any(codes_in(cell) for row in sheet.head for cell in row)
    if not blocks or (has_times and not has_codes and not blocks[0].table.find_all(f".*({SETTLEMENT}).*")):
        return None  # A series of prices with a column for the month.
    columns = [
        (block, price.place, quotes_in(block, price, options, name))
        for block in blocks
        for price in _price_columns(block, options)
    ]
    markets = {quote.market for _, _, quotes in columns for quote in quotes.values()}
    zones = zones_of(markets, options, blocks[0].table.notes)
    parts = []
    for (table, names, _), price, quotes in columns:
        kept = {
            row: quote._replace(market=zones[quote.market])
            for row, quote in quotes.items()
            if quote.market in zones
        }
        if kept:
            rows = table.where(table.rows.is_in(list(kept))).checked()
            read = partial(_priced, price=price, quotes=kept, options=options)
            priced, is_kept = without_odd_rows(read, rows, size=QUOTE_TABLE, names=rows.text(names))
            parts.append((rows.where(is_kept), priced))
    return futures_reading(parts, "pasted futures")


def refuse_other_contracts(table: Sheet) -> None:
    """Refuse a table of futures that has no month, quarter or year, so that it is not taken for prices."""
    if not len(table) or shows_a_time(table) or table.find_all(r".*(hour|stunde|period)|h?\d+"):
        return
    if any(re.match(_OTHER_PERIOD, cell) for row in table.head for cell in row):
        if table.find_all(f".*({SETTLEMENT}|price|preis).*|(base|kurs){UNIT}"):
            raise OtherDataError(NO_BASE)
    elif table.find_all(f"({SETTLEMENT}){UNIT}"):
        raise OtherDataError(
            "it has settlements, but names no month, quarter or year that they are for; "
            "add a column with names like Jan-26, Q4-26 or Cal-27"
        )


def _price_columns(block: Block, options: ReadOptions) -> list[PriceColumn]:
    """Find the column of the Base settlement, or one for each market that heads such a column."""
    table = block.table
    if options.column and (chosen := table.find_all(re.escape(compact(options.column)))):
        return [PriceColumn(chosen[0], _label(block, chosen[0]) if len(chosen) > 1 else ())]
    if not any(table.keys) and len(table.keys) == 2:
        return [PriceColumn(1 - block.names)]  # The other of the two.
    for found in (table.find_all(f".*({SETTLEMENT}).*"), table.find_all(_PRICE), _headed_by_market(table)):
        found = [c for c in found if c != block.names and table.keys[c]]
        found = [c for c in found if not re.search(_NOT_THE_DAYS_PRICE, table.keys[c])]
        base = [c for c in found if not re.search(f"{PEAK}|{NOT_POWER}", words(table.header[c]))]
        if not base:  # Take another product's column. Its heading then has the rows skipped, with a reason.
            base = found[:1]
        if len(base) == 1:
            return [PriceColumn(base[0])]
        if base:
            columns = [PriceColumn(column, _label(block, column)) for column in base]
            if _are_distinct(columns):
                return columns
            break
    raise InputError(
        "it names futures, but not which one column is the Base settlement; "
        "head that column Settlement, or name it with --column"
    )


def _headed_by_market(table: Sheet) -> list[int]:
    """Return the columns with a market for a heading, unless such a heading spans several of numbers."""
    found = [column for column, heading in enumerate(table.header) if _is_a_market(heading)]
    unheaded = [column for column in table.find_all("") if column - 1 in found]
    return [] if any(table.holds(column, LOOKS_NUMERIC) for column in unheaded) else found


def _is_a_market(heading: str) -> bool:
    """Tell a heading such as `AT`, `Germany Base` or `DEBY` from `Volume DE`."""
    bare = re.sub(r"(?i)base(load)?|peak(load)?|price|preis|power|(eur|€) ?/ ?mwh", " ", heading)
    return len(words(bare).split()) == 1 and bool(markets_named(bare) or codes_in(bare))


def _label(block: Block, column: int) -> tuple[str, ...]:
    """Return a column's heading, after the titles that stand over it and not over the whole table."""
    split = [row for row in block.titles if len([cell for cell in row if cell]) > 1]
    # A title reaches to the right until the next one, as a merged cell does.
    over = [next(filter(None, reversed(row[: column + 1])), "") for row in split]
    return (*over, block.table.header[column])


def _are_distinct(columns: list[PriceColumn]) -> bool:
    """Tell whether the columns' labels leave one Base column, or one for each market."""
    said = [Said().then(column.label) for column in columns]
    markets = [each.markets for each in said if each.is_base is not False]
    return len(markets) == 1 or (
        all(len(each) == 1 for each in markets) and len(set(markets)) == len(markets)
    )


def _priced(table: Sheet, price: int, quotes: dict[int, Quote], options: ReadOptions) -> pl.DataFrame:
    """Give the `quotes` of a table's rows their trade dates and settlements."""
    zones, products, starts, days, units = zip(*(quotes[row] for row in table.rows), strict=True)
    _refuse_other_unit(table, price, units, options)
    rows = pl.DataFrame({"zone": zones, "product": products, "delivery_start": starts})
    rows.insert_column(1, _traded_on(table, rows["delivery_start"], days, options).alias("trade_date"))
    return rows.with_columns(settlement_eur_mwh=prices_eur_mwh(table, price, options, "EUR/MWh"))


def _traded_on(table: Sheet, starts: pl.Series, days: tuple[str, ...], options: ReadOptions) -> pl.Series:
    """Read the trade dates from their column, else from the titles' `days`, else from the options."""
    traded = table.find(*TRADE_DATE)
    if traded is not None and (dates(table, table.text(traded), options) == starts).all():
        traded = None  # A bare "Date" that is the start of delivery.
    if traded is not None or not any(days):
        return trade_dates(table, traded, options)
    if options.trade_date is None:
        is_undated = pl.Series(days) == ""
        table.refuse(is_undated, "no title above it gives a trading day; add --trade-date YYYY-MM-DD")
    return dates(table, pl.Series([day or str(options.trade_date) for day in days]), options)


def _refuse_other_unit(table: Sheet, price: int, units: tuple[str, ...], options: ReadOptions) -> None:
    """Refuse rows whose title, within the table, names another unit than the one that they are read in."""
    for text in sorted(set(units) - {""}):
        stated = (unit_named(line) for line in (table.heading(price), *table.preamble))
        usual = next(filter(None, stated), options.unit or "EUR/MWh")
        if unit_named(text) not in (None, usual):
            table.refuse(pl.Series(units) == text, f"this block is in {text}; save it as its own file")
