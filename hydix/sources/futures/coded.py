"""Base futures with a column of product codes: the plain layout, a vendor's export and EEX's own columns."""

import re
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import PRODUCT_MONTHS
from hydix.model.zones import TIMEZONES
from hydix.sources.futures.names import GAS, codes_in, contract_named, markets_in_cell, narrowed, zones_of
from hydix.sources.futures.quotes import (
    OTHER_COLUMNS,
    QUOTE_TABLE,
    SETTLEMENT,
    TRADE_DATE,
    TRADING_DAY,
    UNIT,
    futures_reading,
    note_skipped,
    trade_dates,
)
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.blocks import by_heading
from hydix.sources.tabular.columns import is_sample
from hydix.sources.tabular.numbers import CURRENCY_COLUMN, UNIT_COLUMN, prices_eur_mwh
from hydix.sources.tabular.odd import rows_to_keep, without_odd_rows
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet
from hydix.sources.tabular.splitting import from_records
from hydix.sources.tabular.stamps import dates
from hydix.sources.tabular.zone_names import ZONE_COLUMN

_CODE = "shortcode|identifier"
_MATURITY = "maturity", "maturitydate", "begin|deliverystart"
_PRICE = f"({SETTLEMENT}){UNIT}", "px"
_PRICE_TYPE = "pxtype|pricetype"
_READ_COLUMNS = (
    _CODE, *_MATURITY, "end", *TRADE_DATE, *_PRICE, _PRICE_TYPE, ZONE_COLUMN, CURRENCY_COLUMN, UNIT_COLUMN,
)  # fmt: skip
_A_WHOLE_DATE = r"\d[-./ ]\w+[-./, ]+\d|^\d{8}$"  # 2026-01-01, 1 Jan 2026 or 20260101
_MAX_KEYS = 100


class _Block(NamedTuple):
    """A block's data rows, and the market of each that is a Base settlement of power."""

    table: Sheet
    markets: pl.Series


def coded(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read rows of trade date, product code, maturity and settlement, under any of their usual headings."""
    if _lacking(table):
        return None
    tables = by_heading(table, _price_heading(table))
    if any(map(_lacking, tables)) or len({block.find(*TRADE_DATE) is None for block in tables}) > 1:
        tables = [table]  # These are no blocks, but one table with several columns of settlements.
    days = set(re.findall(TRADING_DAY, " | ".join(table.preamble)))
    if len(tables) > 1 and len(days) > 1 and table.find(*TRADE_DATE) is None:
        raise InputError("its blocks have several trading days; give each block a column trade_date")
    blocks = [_block(table) for table in tables]
    markets = {market for block in blocks for market in block.markets.drop_nulls().unique()}
    zones = zones_of(markets, options, table.notes)
    quotes = []
    for rows, market in blocks:
        if len(wanted := rows.where(market.is_in(list(zones)).fill_null(False))):
            read = partial(_quotes, zones=zones, options=options)
            priced, is_kept = without_odd_rows(read, wanted, size=QUOTE_TABLE, names=_contracts(wanted))
            quotes.append((wanted.where(is_kept), priced))
    if "settlementeurmwh" in table.keys:
        reading = futures_reading(quotes, "plain futures")
        return replace(reading, source="plain", licence="", credit="", sample=is_sample(blocks[0].table))
    is_vendors = table.keys[table.find_all(_CODE)[0]] == "identifier"
    return futures_reading(quotes, "vendor futures" if is_vendors else "EEX futures")


def refuse_incomplete(table: Sheet) -> None:
    """Name the column that a table of futures lacks, so that it is not taken for something else."""
    if len(lacking := _lacking(table)) == 1:
        raise InputError(f"it looks like futures, but has no column {lacking[0]}; add that")


def hub_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read the `header` and `data` of EEX's market data hub."""
    header = document.get("header")
    records = document.get("data")
    if not (isinstance(header, list) and isinstance(records, list) and "settlPx" in header):
        return None
    if not all(isinstance(record, list) and len(record) == len(header) for record in records):
        raise InputError("its rows do not match its header; download it again")
    beside = {key: document[key] for key in ("currency", "uOM") if key in document and key not in header}
    table = from_records([*map(str, header), *beside], [[*record, *beside.values()] for record in records])
    reading = coded(table, options, name)
    return None if reading is None else replace(reading, layout="EEX hub JSON")


def json_records(records: list[Any], options: ReadOptions, name: str) -> Reading | None:
    """Read DataSource's columns as a list of JSON objects, of which any may leave out a key."""
    if not (records and all(isinstance(record, dict) for record in records)):
        return None
    keys = list(dict.fromkeys(key for record in records for key in record))[:_MAX_KEYS]
    return coded(from_records(keys, [[record.get(key) for key in keys] for record in records]), options, name)


def _lacking(table: Sheet) -> list[str]:
    needed = {"short_code": (_CODE,), "maturity": _MATURITY, "settlement_eur_mwh": _PRICE}
    return [name for name, patterns in needed.items() if table.find(*patterns) is None]


def _price_heading(table: Sheet) -> str:
    return next(pattern for pattern in _PRICE if table.find_all(pattern))


def _maturity_column(table: Sheet) -> int:
    return next(found[0] for found in map(table.find_all, _MATURITY) if found)


def _codes(table: Sheet) -> pl.Series:
    return table.text(table.find_all(_CODE)[0]).str.to_uppercase()


def _contracts(table: Sheet) -> pl.Series:
    """Name each row's contract for a note, as the row does: `ATBY 202801`."""
    return _codes(table) + " " + table.text(_maturity_column(table))


def _block(table: Sheet) -> _Block:
    """Take the data rows of a block, and note those of other products."""
    if table.separator or table.title:  # Unlike JSON, text and workbooks may have comments and footers.
        traded = table.find(*TRADE_DATE)
        table = table.body(_maturity_column(table) if traded is None else traded)
        table = _without_headers(table)
    codes = _codes(table)
    is_no_code = ~codes.str.contains(r"^[A-Z0-9_-]{3,}$")
    problem = "is no product code; write it like ATBY"
    # Words without a settlement may be a title, which gives the rows below it another day or unit.
    has_price = table.text(table.find_all(_price_heading(table))[0]).str.contains(LOOKS_NUMERIC)
    has_words = table.cells.list.join(" ").str.contains(r"\pL{2}|[$£]")
    table.refuse(is_no_code & has_words & ~has_price, problem, codes)
    table = table.where(rows_to_keep(table, is_no_code, problem, codes, QUOTE_TABLE, _contracts(table)))
    markets = _markets(table)
    note_skipped(table, _codes(table).filter(markets.is_null()))
    if (kind := table.find(_PRICE_TYPE)) is not None:
        markets = markets.set(~table.text(kind).str.contains("(?i)settl"), None)
    return _Block(table, markets)


def _without_headers(table: Sheet) -> Sheet:
    """Drop a header that is repeated further down, unless it moves a column that is read."""
    heading = _codes(table).name.upper()
    is_header = table.cells.list.eval(pl.element().str.strip_chars().str.to_uppercase()).list.contains(
        heading
    )
    if not is_header.any():
        return table
    for column in table.find_all("|".join(_READ_COLUMNS)):
        is_moved = table.text(column).str.to_lowercase() != table.header[column].lower()
        table.refuse(is_header & is_moved, OTHER_COLUMNS)
    return table.where(~is_header)


def _markets(table: Sheet) -> pl.Series:
    """Return each row's market by its code and by any column of zones; null for another product."""
    codes = _codes(table)
    column = table.find(ZONE_COLUMN)
    cells = pl.repeat("", len(table), eager=True) if column is None else table.text(column)
    markets = pl.repeat(None, len(table), dtype=pl.String, eager=True)
    for text, cell in pl.DataFrame({"code": codes, "zone": cells}).unique(maintain_order=True).rows():
        found = codes_in(text)
        # An option or a spread has more to its name than one future's code.
        is_whole = re.fullmatch(r"\w\wB[MQY][A-Z]?\d*|\w*POWER_FUT_\w+_BASE_[MQY]", text)
        if not (is_whole and len(found) == 1 and found[0].market != GAS):
            continue
        named = markets_in_cell(cell)
        market = narrowed(found[0].market, named)
        rows = (codes == text) & (cells == cell)
        if market in TIMEZONES and market not in named and named & set(TIMEZONES):
            table.refuse(rows, f"is a code of {market}, but the row names {min(named)}; correct one", codes)
        markets = markets.set(rows, market)
    return markets


def _quotes(table: Sheet, zones: dict[str, str], options: ReadOptions) -> pl.DataFrame:
    """Read Base rows. `zones` holds the zone of each of their markets."""
    maturity = _maturity_column(table)
    first_days = _first_days(table.text(maturity))
    is_no_day = ~first_days.str.contains(_A_WHOLE_DATE)
    table.refuse_odd(is_no_day, "is no maturity; write it as YYYYMM", table.text(maturity))
    codes = _codes(table)
    rows = pl.DataFrame(
        {
            "zone": _markets(table).replace_strict(zones),
            "trade_date": trade_dates(table, table.find(*TRADE_DATE), options),
            "product": codes.replace_strict({text: codes_in(text)[0].product for text in codes.unique()}),
            "delivery_start": dates(table, first_days, options),
            "settlement_eur_mwh": prices_eur_mwh(
                table, table.only(_price_heading(table)), options, "EUR/MWh"
            ),
        }
    )
    if table.keys[maturity] == "begin" and (end := table.find("end")) is not None:
        months = rows["product"].replace_strict({key: f"{n}mo" for key, n in PRODUCT_MONTHS.items()})
        due = rows.select(pl.col("delivery_start").dt.offset_by(pl.lit(months))).to_series()
        days_early = (due - dates(table, table.text(end), options)).dt.total_days()
        problem = "is not where this product ends; correct the row"
        # An end is the last day of delivery, or the day after it.
        table.refuse_odd(~days_early.is_in([0, 1]), problem, table.text(end))
    return rows


def _first_days(cells: pl.Series) -> pl.Series:
    """Write a maturity as a date: YYYYMM, also with a spreadsheet's thousands mark, or a contract's name."""
    names = cells.unique().sort().head(2_000)
    first_days = {name: str(contract[1]) for name in names if (contract := contract_named(name))}
    year_and_month = r"^(\d{3})[.,'\s]?(\d)[-/]?(0[1-9]|1[0-2])([.,]0+)?$"  # 202601, 202,601 or 2026-01
    return cells.replace(first_days).str.replace(year_and_month, "${1}${2}-${3}-01")
