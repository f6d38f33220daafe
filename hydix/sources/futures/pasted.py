"""Futures in a table that was pasted from the web, where titles say what the rows below them are."""

import re
from dataclasses import dataclass, field
from datetime import date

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
_BASE, _POWER = r"\bbase|grundlast", "power|strom"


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
        return _Said(
            {ZONE_BY_PREFIX[prefix] for prefix, _ in codes} or zones_named(text) or self.zones,
            base and (is_title or not peak) if base or peak else self.is_base,
            not other if power or other else self.is_power,
            day[1] if day else self.trading_day,
        )


def pasted(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a sheet that names its contracts `Cal-27`, `Q4-26` or `Mär 26`, perhaps in several blocks."""
    cells = ((i, c, cell) for i, row in enumerate(sheet.head) for c, cell in enumerate(row[:30]))
    named = [
        (i, c) for i, c, cell in cells if contract_named(cell) and len(list(filter(None, sheet.head[i]))) > 1
    ]
    if not named:
        return None
    first, column = named[0]
    if sum(row == first for row, _ in named) > 2 and not any(
        re.match(LOOKS_NUMERIC, c) for c in sheet.head[first]
    ):
        raise InputError("it has a column for each contract; give each quote a row of its own")
    for row, right in named:
        between = sheet.head[row][column + 1 : right]
        if (row, column) in named and any(re.match(LOOKS_NUMERIC, cell) for cell in between):
            raise InputError("its blocks of contracts stand side by side; put them one below the other")
    while first and _as_day(_cell(sheet.head[first - 1], column)):
        first -= 1
    above = (i for i in reversed(range(first)) if len(list(filter(None, sheet.head[i]))) > 1)
    above = (i for i in above if not is_row_of_units(sheet.head[i]))
    index = next((i for i in above if not re.search(r"\d", _cell(sheet.head[i], column))), -1)
    table = sheet.under(index) if index >= 0 else sheet.without_header(first)
    if any(re.search(r"\d:\d\d", cell) for row in sheet.head for cell in row) and not table.find_all(
        f".*({SETTLEMENT}).*"
    ):
        return None  # A series by the hour with a column for the month.
    price = _price_column(table, column, options)
    kept = _quotes(table, column, price, options, name)
    table = base_rows(table, pl.Series([quote is not None for quote in kept])).checked()
    zones, products, starts, days = zip(*filter(None, kept), strict=True)
    traded = table.find(*TRADE_DATE)
    if traded is not None and tuple(dates(table, table.text(traded), options)) == starts:
        traded = None  # A bare "Date" that is the start of delivery.
    is_titled = traded is None and any(days)
    rows = pl.DataFrame(
        {
            "zone": zones,
            "trade_date": dates(table, pl.Series(days), options)
            if is_titled
            else trade_dates(table, traded, options),
            "product": products,
            "delivery_start": starts,
            "settlement_eur_mwh": prices_eur_mwh(table, price, options, "EUR/MWh"),
        }
    )
    return futures_reading(table, rows, "pasted futures")


def _cell(row: list[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def _as_day(text: str) -> date | None:
    """Return the date into which a spreadsheet turns a name like `Jan/26`."""
    found = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)( 00:00:00)?|(\d\d?)\.(\d\d?)\.(\d{4})", text)
    try:
        return date(*map(int, found.group(1, 2, 3) if found[1] else found.group(7, 6, 5))) if found else None
    except ValueError:
        return None


def _price_column(table: Sheet, names: int, options: ReadOptions) -> int:
    if options.column and (chosen := table.find(re.escape(compact(options.column)))) is not None:
        return chosen
    if not any(table.keys) and len(table.keys) == 2:
        return 1 - names
    for pattern in (f".*({SETTLEMENT}).*", f"(base|baseload|grundlast)?(price|preis|kurs)?(base)?{UNIT}"):
        found = [c for c in table.find_all(pattern) if c != names and table.keys[c]]
        found = [c for c in found if not re.search("prev|vortag|change|date|datum|diff", table.keys[c])]
        base = [c for c in found if not re.search(f"{_PEAK}|{_NOT_POWER}", words(table.header[c]))] or found[
            :1
        ]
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
) -> list[tuple[str, str, date, str] | None]:
    """Return each row's zone, product, delivery start and titled trading day, or None to skip it."""
    above, skipped = _Said(), []
    for title in [
        [table.title],
        *([line] for line in table.preamble),
        [table.header[c] for c in (names, price)],
    ]:
        above = above.then(title, is_title=True)
    quotes: list[tuple[str, str, date, str] | None] = []
    for index, row in enumerate(table.cells.to_list()):
        name = _cell(row, names)
        contract = contract_named(re.sub(r"^(?=20\d\d$)", "Cal ", name))
        if day := _as_day(name):
            if day.day != 1:
                remedy = "remove days, or paste the names into cells formatted as text"
                raise table.error(index, f"{shown(name)} is a date, not a contract; {remedy}")
            contract = "month", day
        quotes.append(None)
        if not (contract or re.match(r"[-+−]?\d", _cell(row, price))) or re.search(
            TRADING_DAY, " ".join(row)
        ):
            above = above.then(row, is_title=True)
            if compact(name) == table.keys[names] != "" and compact(_cell(row, price)) != table.keys[price]:
                raise table.error(
                    index, "this block has other columns than the first; save it as its own file"
                )
            continue
        said = above.then(row, is_title=False)
        if contract and False not in (said.is_base, said.is_power):
            _refuse_other_name(said, file_name)
            if (zone := _zone(table, said.zones, options, file_name)) in TIMEZONES:
                quotes[-1] = (zone, *contract, said.trading_day)
        skipped += [name] * (quotes[-1] is None)
    note_skipped(table, pl.Series(skipped, dtype=pl.String))
    return quotes


def _refuse_other_name(said: _Said, name: str) -> None:
    if (not said.is_base and first_says(labels(name), _PEAK, _BASE)) or (
        not said.is_power and first_says(labels(name), _NOT_POWER, _POWER)
    ):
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
