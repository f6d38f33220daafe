"""What all layouts of futures share: their headings, their trade dates, and the checks of their quotes."""

import re

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import FUTURES, PRODUCT_MONTHS
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.blocks import one_below_the_other
from hydix.sources.tabular.odd import TableSize, rows_to_keep
from hydix.sources.tabular.sheet import Sheet, listed
from hydix.sources.tabular.stamps import dates

TRADE_DATE = "(trade|trd|trading)(date|day)|handels(tag|datum)", "timestamp|date|datum"
SETTLEMENT = "settl(ement|e)?(px|price|preis)?|abrechnungs(preis|kurs)"
UNIT = "(in)?((eur|euro|ct)(per)?[mk]wh|eur|[a-z]{3}mwh)?"
A_WRITTEN_DAY = r"(\d{1,4}[-./]\d{1,2}[-./]\d{2,4}|\d\d?[-. ]*[^\W\d]{3,9}[-. ]*\d{4})"
TRADING_DAY = r"(?i)(?:trad(?:e|ing) ?(?:date|day)|handelstag)\W+" + A_WRITTEN_DAY
NO_BASE = (
    "it holds no Base month, quarter or year of power (peak, days, weeks and other products are not used); "
    "export those, such as ATBM, ATBQ and ATBY"
)
OTHER_COLUMNS = "this block has other columns than the first; save it as its own file"
QUOTE_TABLE = TableSize(fewest_rows=4, rows_of_a_day=0)
"""A day's table has 4 to 30 quotes. A stretch of odd ones is a whole product, which the curve would miss."""
_LICENCE = "proprietary"
_CREDIT = "European Energy Exchange AG"

Quotes = tuple[Sheet, pl.DataFrame]
"""Rows of a table, and the columns of `FUTURES` for each of them."""


def note_skipped(table: Sheet, names: pl.Series) -> None:
    """Note the products that are left out."""
    if len(names):
        table.notes.append(f"Skipped {len(names):,} rows of peak or other products: {listed(names)}.")


def trade_dates(table: Sheet, column: int | None, options: ReadOptions) -> pl.Series:
    """Read the trade dates from `column`, else from a title or footer, else from the options."""
    if column is not None:
        return dates(table, table.text(column), options)
    if found := re.search(TRADING_DAY, " | ".join([*table.preamble, *table.footer])):
        return dates(table, pl.repeat(found[1], len(table), eager=True), options)
    if options.trade_date is None:
        raise InputError("its futures have no trade date; add --trade-date YYYY-MM-DD")
    return pl.repeat(options.trade_date, len(table), eager=True)


def futures_reading(blocks: list[Quotes], layout: str) -> Reading:
    """Check a reader's quotes, and make them a reading.

    Args:
        blocks: The Base quotes of each block of a table. The blocks share their notes.
        layout: The layout's name, for people.

    Returns:
        The quotes that have a settlement, sorted, each once.
    """
    if not blocks:
        raise OtherDataError(NO_BASE)
    table = one_below_the_other([table for table, _ in blocks])
    rows = pl.concat(rows for _, rows in blocks)
    start = rows["delivery_start"]
    months = rows["product"].replace_strict(PRODUCT_MONTHS, return_dtype=pl.Int8)
    astray = (start.dt.day() != 1) | ((start.dt.month() - 1) % months != 0)
    problem = "is not the first day of this product's delivery; correct it"
    names = _contracts(rows)
    is_sound = rows_to_keep(table, astray, problem, start.cast(pl.String), QUOTE_TABLE, names)
    # Exchanges show zero for a contract that was not settled.
    price = rows["settlement_eur_mwh"]
    settled = price.is_not_null() & ((price != 0) | (layout == "plain futures"))
    if not (settled & is_sound).any():
        raise InputError("none of its Base contracts has a settlement; export a day that has been settled")
    if not settled.all():
        count, unsettled = (~settled).sum(), listed(names.filter(~settled))
        table.notes.append(f"Skipped {count:,} of its rows for want of a settlement: {unsettled}.")
    tidy = _each_once(table.where(settled & is_sound), rows.filter(settled & is_sound))
    notes = tuple(dict.fromkeys(table.notes))
    return Reading("futures", layout, "eex", tidy, _LICENCE, _CREDIT, notes=notes)


def _contracts(rows: pl.DataFrame) -> pl.Series:
    """Name each quote's contract for a note: `AT year from 2028-01`."""
    month = pl.col("delivery_start").dt.strftime("%Y-%m")
    return rows.select(pl.format("{} {} from {}", "zone", "product", month)).to_series()


def _each_once(table: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """Sort the quotes. Of two settlements for one contract and day, neither is taken."""
    keys = FUTURES.names()[:-1]
    price = pl.col("settlement_eur_mwh")
    differs = rows.select(price != price.first().over(keys)).to_series()
    problem = (
        "this contract has another settlement for the same day, so neither counts; "
        "remove the wrong one, or give each block a title with its zone, load or trading day"
    )
    rows_to_keep(table, differs, problem, size=QUOTE_TABLE, names=_contracts(rows))
    return rows.filter(price.n_unique().over(keys) == 1).unique(keys).sort(keys).cast(FUTURES)
