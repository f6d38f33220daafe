"""Futures in a table that was pasted from the web, where titles say what the rows below them are."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.futures.coded import (
    SETTLEMENT,
    TRADE_DATE,
    TRADING_DAY,
    UNIT,
    ZONE_BY_PREFIX,
    base_rows,
    contract_named,
    futures_reading,
    note_skipped,
    trade_dates,
)
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.names import compact, first_says, labels, words, zones_in_name, zones_named
from hydix.sources.tabular.numbers import prices_eur_mwh
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, is_row_of_units, shown
from hydix.sources.tabular.stamps import dates

_PEAK = r"\b(off ?)?peak|spitzenlast"
_NOT_POWER = r"\b((erd)?gas|ttf|cegh|eua|options?|spread)\b"
_BASE = r"\bbase|grundlast"
_POWER = "power|strom"


class _Quote(NamedTuple):
    """What a row's settlement is for."""

    zone: str
    product: str
    delivery_start: date
    trading_day: str
    """As a title above the row writes it, or empty."""


@dataclass(frozen=True)
class _Said:
    """What a row and the titles above it say. None stands for nothing."""

    zones: set[str] = field(default_factory=set)
    is_base: bool | None = None
    is_power: bool | None = None
    trading_day: str = ""

    def then(self, row: list[str], is_title: bool) -> "_Said":
        """Add what `row` says. A title that names both loads heads a column for each."""
        text = " ".join(cell[:200] for cell in row if re.search(r"[^\W\d]", cell))
        codes = [code for code in re.findall(r"\b(\w\w)([BP])[MQY]\b", text) if code[0] in ZONE_BY_PREFIX]
        said = " ".join([words(text), *("base" if load == "B" else "peak" for _, load in codes)])
        base, peak, power, other = (bool(re.search(p, said)) for p in (_BASE, _PEAK, _POWER, _NOT_POWER))
        day = re.search(TRADING_DAY, " ".join(row)) if is_title else None
        is_base = self.is_base
        if base or peak:
            is_base = base and (is_title or not peak)
        is_power = self.is_power
        if power or other:
            is_power = not other
        return _Said(
            zones={ZONE_BY_PREFIX[prefix] for prefix, _ in codes} or zones_named(text) or self.zones,
            is_base=is_base,
            is_power=is_power,
            trading_day=day[1] if day else self.trading_day,
        )


def pasted(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a sheet that names its contracts `Cal-27`, `Q4-26` or `Mär 26`, perhaps in several blocks."""
    named = _contract_cells(sheet)
    if not named:
        return None
    _refuse_other_arrangement(sheet, named)
    first_row, column = named[0]
    table = _table_around(sheet, first_row, column)
    has_times = any(re.search(r"\d:\d\d", cell) for row in sheet.head for cell in row)
    if has_times and not table.find_all(f".*({SETTLEMENT}).*"):
        return None  # A series by the hour with a column for the month.
    price = _price_column(table, column, options)
    kept = _quotes(table, column, price, options, name)
    table = base_rows(table, pl.Series([quote is not None for quote in kept])).checked()
    zones, products, starts, days = zip(*filter(None, kept), strict=True)
    traded = table.find(*TRADE_DATE)
    if traded is not None and tuple(dates(table, table.text(traded), options)) == starts:
        traded = None  # A bare "Date" that is the start of delivery.
    if traded is None and any(days):
        traded_on = dates(table, pl.Series(days), options)
    else:
        traded_on = trade_dates(table, traded, options)
    rows = pl.DataFrame(
        {
            "zone": zones,
            "trade_date": traded_on,
            "product": products,
            "delivery_start": starts,
            "settlement_eur_mwh": prices_eur_mwh(table, price, options, "EUR/MWh"),
        }
    )
    return futures_reading(table, rows, "pasted futures")


def _contract_cells(sheet: Sheet) -> list[tuple[int, int]]:
    """Return the row and column of each cell in the sheet's head that names a contract and is no title."""
    return [
        (index, column)
        for index, row in enumerate(sheet.head)
        for column, cell in enumerate(row[:30])
        if contract_named(cell) and _has_several_cells(row)
    ]


def _refuse_other_arrangement(sheet: Sheet, named: list[tuple[int, int]]) -> None:
    """Refuse contracts that do not stand one below the other. `named` are the `_contract_cells`."""
    first_row, first_column = named[0]
    names_in_first_row = sum(row == first_row for row, _ in named)
    if names_in_first_row > 2 and not _has_number(sheet.head[first_row]):
        raise InputError("it has a column for each contract; give each quote a row of its own")
    for row, column in named:
        between = sheet.head[row][first_column + 1 : column]
        if (row, first_column) in named and _has_number(between):
            raise InputError("its blocks of contracts stand side by side; put them one below the other")


def _table_around(sheet: Sheet, first_row: int, column: int) -> Sheet:
    """Return the table whose first contract is named in this cell, under the nearest header above it."""
    while first_row and _as_day(_cell(sheet.head[first_row - 1], column)):
        first_row -= 1
    for index in reversed(range(first_row)):
        row = sheet.head[index]
        if _has_several_cells(row) and not is_row_of_units(row) and not re.search(r"\d", _cell(row, column)):
            return sheet.under(index)
    return sheet.without_header(first_row)


def _has_several_cells(row: list[str]) -> bool:
    return len([cell for cell in row if cell]) > 1


def _has_number(cells: list[str]) -> bool:
    return any(re.match(LOOKS_NUMERIC, cell) for cell in cells)


def _cell(row: list[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def _as_day(text: str) -> date | None:
    """Return the date into which a spreadsheet turns a name like `Jan/26`."""
    found = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)( 00:00:00)?|(\d\d?)\.(\d\d?)\.(\d{4})", text)
    if not found:
        return None
    year, month, day = found.group(1, 2, 3) if found[1] else found.group(7, 6, 5)
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def _price_column(table: Sheet, names: int, options: ReadOptions) -> int:
    """Find the column of the Base settlement. `names` is that of the contracts."""
    if options.column and (chosen := table.find(re.escape(compact(options.column)))) is not None:
        return chosen
    if not any(table.keys) and len(table.keys) == 2:
        return 1 - names  # The other of the two.
    for pattern in (f".*({SETTLEMENT}).*", f"(base|baseload|grundlast)?(price|preis|kurs)?(base)?{UNIT}"):
        found = [c for c in table.find_all(pattern) if c != names and table.keys[c]]
        found = [c for c in found if not re.search("prev|vortag|change|date|datum|diff", table.keys[c])]
        base = [c for c in found if not re.search(f"{_PEAK}|{_NOT_POWER}", words(table.header[c]))]
        if not base:  # Take another product's column. Its heading then has the rows skipped, with a reason.
            base = found[:1]
        if len(base) == 1:
            return base[0]
        if base:
            break
    raise InputError(
        "it names futures, but not which one column is the Base settlement; "
        "head that column Settlement, or name it with --column"
    )


def _quotes(
    table: Sheet, names: int, price: int, options: ReadOptions, file_name: str
) -> list[_Quote | None]:
    """Return each row's quote, or None for a title or another product. `names` and `price` are columns."""
    above = _Said().then([table.title], is_title=True)
    for line in table.preamble:
        above = above.then([line], is_title=True)
    above = above.then([table.header[names], table.header[price]], is_title=True)
    quotes: list[_Quote | None] = []
    skipped = []
    for index, row in enumerate(table.cells.to_list()):
        name = _cell(row, names)
        contract = contract_named(re.sub(r"^(?=20\d\d$)", "Cal ", name))
        if day := _as_day(name):
            if day.day != 1:
                remedy = "remove days, or paste the names into cells formatted as text"
                raise table.error(index, f"{shown(name)} is a date, not a contract; {remedy}")
            contract = "month", day
        is_data = contract or re.match(r"[-+−]?\d", _cell(row, price))
        if not is_data or re.search(TRADING_DAY, " ".join(row)):
            quotes.append(None)
            above = above.then(row, is_title=True)
            is_header = table.keys[names] != "" and compact(name) == table.keys[names]
            if is_header and compact(_cell(row, price)) != table.keys[price]:
                raise table.error(
                    index, "this block has other columns than the first; save it as its own file"
                )
            continue
        said = above.then(row, is_title=False)
        quote = None
        if contract and said.is_base is not False and said.is_power is not False:
            _refuse_other_name(said, file_name)
            if (zone := _zone(table, said.zones, options, file_name)) in TIMEZONES:
                quote = _Quote(zone, *contract, said.trading_day)
        quotes.append(quote)
        if quote is None:
            skipped.append(name)
    note_skipped(table, pl.Series(skipped, dtype=pl.String))
    return quotes


def _refuse_other_name(said: _Said, name: str) -> None:
    """Refuse a file whose name says peak or another product, unless its content says otherwise."""
    is_peak = not said.is_base and first_says(labels(name), _PEAK, _BASE)
    is_not_power = not said.is_power and first_says(labels(name), _NOT_POWER, _POWER)
    if is_peak or is_not_power:
        raise OtherDataError("its name says peak or another product; rename it if it does hold Base power")


def _zone(table: Sheet, named: set[str], options: ReadOptions, name: str) -> str:
    if len(named) == 1:
        return min(named)
    if options.futures_zone:
        return options.futures_zone
    if named:
        raise InputError(f"its futures may be those of {' or '.join(sorted(named))}; add --futures-zone")
    if others := zones_in_name(name) - {options.zone, options.zone[:2]}:
        raise InputError(
            f"its content names no zone and its name says {', '.join(sorted(others))}; add --futures-zone"
        )
    if not table.notes:
        table.notes.append(f"The table names no zone, so its futures are taken as those of {options.zone}.")
    return options.zone
