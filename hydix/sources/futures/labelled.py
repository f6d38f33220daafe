"""Which contract of which market each row of a pasted block quotes, by its titles, labels and codes."""

import re
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.futures.arrangement import Block
from hydix.sources.futures.names import (
    codes_in,
    contract_named,
    day_named,
    first_of_month,
    markets_in_cell,
    markets_named,
)
from hydix.sources.futures.quotes import A_WRITTEN_DAY, OTHER_COLUMNS, QUOTE_TABLE, TRADING_DAY, note_skipped
from hydix.sources.futures.titles import BASE, NOT_POWER, PEAK, POWER, Said, is_unknown_title, says_something
from hydix.sources.reading import OtherDataError, ReadOptions
from hydix.sources.tabular.names import compact, first_says, labels, words
from hydix.sources.tabular.odd import rows_to_keep
from hydix.sources.tabular.remarks import states_product
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, cell_of, shown
from hydix.sources.tabular.zone_names import ZONE_COLUMN, zones_in_name

_AS_TEXT = "paste the names into cells formatted as text"
_FOOTNOTE = r"\*+\)? ?[a-z][^*\d]*"
"""A line such as `* derived from German Power`, which heads nothing."""


class PriceColumn(NamedTuple):
    """A column of settlements."""

    place: int
    label: tuple[str, ...] = ()
    """What tells it from the other such columns, if there are any."""


class Quote(NamedTuple):
    """What a row's settlement is for."""

    market: str
    product: str
    delivery_start: date
    trading_day: str
    """As a title above the row writes it, or empty."""
    unit: str
    """As a title between the header and the row writes it, or empty."""


class _Row(NamedTuple):
    """A row of data."""

    number: int
    name: str
    said: Said
    """By the row and all that is above it."""
    own: Said
    """By its own cells and labels."""


def quotes_in(block: Block, price: PriceColumn, options: ReadOptions, file_name: str) -> dict[int, Quote]:
    """Return the Base quotes of power in one column of a block, by the number of their row."""
    table = block.table
    rows, footers = _data_rows(block, price)
    has_names = any(contract_named(row.name) for row in rows)
    wanted = [row for row in rows if row.said.may_be_base_power]
    contracts = {row.number: found for row in wanted if (found := _contract(row, has_names))}
    _leave_out_days(table, wanted, set(contracts))
    skipped = [row.name for row in rows if row.number not in contracts]
    note_skipped(table, pl.Series(skipped, dtype=pl.String))
    elsewhere = {market for row in rows for market in row.own.markets} | _markets_around(table, footers)
    quotes = {}
    for number, _, said, _ in wanted:
        if number in contracts:
            _refuse_other_product(said, file_name, footers)
            market = _market(table, said.markets, elsewhere, options, file_name)
            quotes[number] = Quote(market, *contracts[number], said.trading_day, said.unit)
    return quotes


def _said_above(block: Block, price: int) -> Said:
    """Read the sheet's name, the titles and the header, whose corner may hold a title too."""
    table = block.table
    said = Said().then([table.title])
    for line in table.preamble:
        said = said.then([line])
    for column, heading in enumerate(table.header[: min(block.names, price)]):
        is_title = codes_in(heading) or (markets_named(heading) and not said.markets)
        if is_title and not table.text(column).str.contains(LOOKS_NUMERIC).any():
            said = said.then([heading])
    return replace(said.then([table.header[block.names], table.header[price]]), unit="")


def _data_rows(block: Block, price: PriceColumn) -> tuple[list[_Row], list[str]]:
    """Return a block's rows of data, and the lines below the last.

    A label in the first row under a title holds for the empty cells below it, as a merged cell does.
    """
    table, names, _ = block
    above = _said_above(block, price.place)
    zone_column = table.find(ZONE_COLUMN)
    rows: list[_Row] = []
    titles: list[str] = []  # Since the last row of data.
    unknown: list[str] = []  # Those of them that Hydix does not understand.
    carried: dict[int, str] = {}
    for index, (number, cells) in enumerate(zip(table.rows, table.cells.to_list(), strict=True)):
        if re.fullmatch(_FOOTNOTE, " ".join(cells).strip()):
            continue
        name = cell_of(cells, names)
        is_data = _named(name) or day_named(name) or re.match(r"[-+−]?\d", cell_of(cells, price.place))
        if not is_data or re.search(TRADING_DAY, " ".join(cells)):
            is_header = _is_header(block, price, index, cells)
            above = above.then(cells)
            titles.append(" ".join(cells).strip())
            if is_unknown_title(cells):
                unknown.append(titles[-1])
            said = Said().then(cells)
            if said.markets or (not is_header and (said.is_base, said.is_power) != (None, None)):
                carried.clear()
            continue
        if titles or not rows:
            carried |= _labels(cells, names, price.place)
        if rows and unknown:
            table.notes.append(f"Took the quotes under {shown(unknown[-1])} to be like those above them.")
        titles.clear()
        unknown.clear()
        carried = {column: cell_of(cells, column) or text for column, text in carried.items()}
        filled = dict(enumerate(cells)) | carried
        said, own = above, Said()
        if zone_column is not None and (named := markets_in_cell(filled.get(zone_column, ""))):
            said, own = replace(above, markets=named, is_coded=False), Said(markets=named)
        said, own = (start.then(list(filled.values()), is_title=False) for start in (said, own))
        for text in price.label:
            said = said.then([text])
        rows.append(_Row(number, name, said, own))
    return rows, titles


def _is_header(block: Block, price: PriceColumn, index: int, cells: list[str]) -> bool:
    """Tell a repeated header from a title, and refuse either if the columns below it mean something else."""
    table, names, _ = block
    is_header = table.keys[names] != "" and table.keys[names] in map(compact, cells)
    is_alike = all(
        _undated(cell_of(cells, column)) == _undated(table.header[column]) for column in (names, price.place)
    )
    names_other_markets = price.label and not is_header and Said().then(cells).markets
    if (is_header and not is_alike) or names_other_markets:
        raise table.error(index, OTHER_COLUMNS)
    return is_header


def _undated(heading: str) -> str:
    return compact(re.sub(A_WRITTEN_DAY, "", heading))


def _labels(cells: list[str], names: int, price: int) -> dict[int, str]:
    """Return a row's labels by column. To the right of the data, only a market's is more than a remark."""
    return {
        column: cell
        for column, cell in enumerate(cells)
        if column not in (names, price)
        and (says_something([cell]) if column < max(names, price) else Said().then([cell]).markets)
    }


def _named(name: str) -> tuple[str, date] | None:
    return contract_named(re.sub(r"^(?=20\d\d$)", "Cal ", name))


def _contract(row: _Row, has_names: bool) -> tuple[str, date] | None:
    """Return a row's product and first day. Among names, a date is a month that a spreadsheet has turned."""
    coded = row.own.product or ("" if has_names else row.said.product)
    day = day_named(row.name) or (first_of_month(row.name) if coded else None)
    if day is None:
        return _named(row.name)
    product = coded or ("month" if has_names else "")
    return (product, day) if product and day.day == 1 else None


def _leave_out_days(table: Sheet, rows: list[_Row], with_contract: set[int]) -> None:
    """Refuse dates that name no contract, unless they are few."""
    days = {row.number: day for row in rows if (day := day_named(row.name))}
    odd = [number for number in days if number not in with_contract]
    data = table.where(table.rows.is_in([row.number for row in rows]))
    if all(days[number].day == 1 for number in odd):
        problem = f"may begin a month, a quarter or a year; add a title with a code like ATBM, or {_AS_TEXT}"
    else:
        problem = f"is a date, not a month, quarter or year; remove days, or {_AS_TEXT}"
    names = pl.Series([row.name for row in rows], dtype=pl.String)
    rows_to_keep(data, data.rows.is_in(odd), problem, names, QUOTE_TABLE)


def _markets_around(table: Sheet, footers: list[str]) -> set[str]:
    """Return the markets of the products that other headings, or the lines below the data, speak of."""
    about_products = [
        text
        for text in (*table.header, *footers)
        if codes_in(text) or re.search(f"{BASE}|{POWER}|futures", words(text))
    ]
    return {market for text in about_products for market in Said().then([text]).markets}


def _refuse_other_product(said: Said, name: str, footers: list[str]) -> None:
    """Refuse a file whose footer or name says peak or another product, unless its titles say otherwise."""
    for line in filter(states_product, footers):
        if _is_other_product(said, [line]):
            problem = f"its footer {shown(line)} says peak or another product"
            raise OtherDataError(f"{problem}; remove that line if it does hold Base power")
    if _is_other_product(said, labels(name)):
        raise OtherDataError("its name says peak or another product; rename it if it does hold Base power")


def _is_other_product(said: Said, texts: list[str]) -> bool:
    codes = [code for text in texts for code in codes_in(text)]
    is_peak = first_says(texts, PEAK, BASE) or (bool(codes) and not any(code.is_base for code in codes))
    is_not_power = first_says(texts, NOT_POWER, POWER)
    return (is_peak and not said.is_base) or (is_not_power and not said.is_power)


def _market(table: Sheet, named: frozenset[str], elsewhere: set[str], options: ReadOptions, name: str) -> str:
    """Return a row's market. `named` are those of the row and its titles, `elsewhere` the block's others."""
    if len(named) == 1:
        return min(named)
    if options.futures_zone:
        return options.futures_zone
    if named:
        raise InputError(f"its futures may be those of {' or '.join(sorted(named))}; add --futures-zone")
    home = {options.zone, options.zone[:2]}
    if others := elsewhere - home:
        listed = ", ".join(sorted(others))
        raise InputError(f"it speaks of {listed}, but some of its quotes have no zone; add --futures-zone")
    if others := _markets_in_name(name) - home:
        raise InputError(
            f"its content names no zone and its name says {', '.join(sorted(others))}; add --futures-zone"
        )
    if options.kind:
        raise OtherDataError(
            f"its futures name no zone, so they may be those of {options.kind}; "
            "import it without --kind if they are of power"
        )
    note = f"The table names no zone, so its futures are taken as those of {options.zone}."
    if note not in table.notes:
        table.notes.insert(0, note)
    return options.zone


def _markets_in_name(name: str) -> set[str]:
    return zones_in_name(name) or {
        market for label in labels(name) for market in Said().then([label]).markets
    }
