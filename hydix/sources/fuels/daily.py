"""Gas or allowance prices in any table that has a row for each day. The plain layouts are such tables too."""

from dataclasses import replace
from functools import partial

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.fuels import auctions, gas, subject
from hydix.sources.fuels.columns import date_column, numeric_columns, price_columns
from hydix.sources.fuels.credit import credit_of
from hydix.sources.fuels.days import forgivingly, priced_days
from hydix.sources.fuels.said import Said, label_columns
from hydix.sources.fuels.units import USUAL_UNITS, states_unit
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.columns import column_name, is_sample
from hydix.sources.tabular.goods import goods_named
from hydix.sources.tabular.intervals import dated_columns
from hydix.sources.tabular.numbers import numbers, prices_eur_mwh
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.stamps import has_times_of_day

SCHEMAS = {
    "gas": pl.Schema({"delivery_date": pl.Date(), "gas_eur_mwh": pl.Float64()}),
    "allowances": pl.Schema({"auction_date": pl.Date(), "allowance_eur_t": pl.Float64()}),
}
_PERIOD_COLUMN = "(delivery|liefer)?(hour|stunde|period|periode|uhrzeit|time|zeit)(cet|utc|von)?"
_HOURS_ACROSS = 23


def daily_prices(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a table of dates and numbers. Without `options.kind`, one that is of something else gives None."""
    dated = dated_columns(table)
    numeric = numeric_columns(table, dated) if dated else []
    if not numeric:
        return None
    prices = price_columns(table, numeric, options)
    if _is_by_the_hour(table, dated):
        if options.kind and prices:
            raise OtherDataError(
                f"it has prices by the hour, but --kind {options.kind} is for one price a day; "
                "export those, or, if it holds power prices, import it without --kind"
            )
        return None
    table = replace(table, notes=[])
    dated_rows = table.where(table.text(dated[0]).str.contains(r"\d") & table.has_number())
    said = Said.of(dated_rows, (prices or numeric)[0], dated, name)
    goods = subject.goods_of(table, said)
    if not (options.kind or _may_be_fuel(dated_rows, dated, prices, goods)):
        return None
    names = " or ".join(column_name(table, column) for column in (prices or numeric)[:4])
    if not prices:
        raise OtherDataError(f"no column is headed as a price; if {names} is one, choose it with --column")
    kind = subject.kind_of(goods, said, options)
    if len(prices) > 1:
        if {"gas", "allowances"} <= goods_named(*map(table.heading, prices)):
            raise InputError(f"the price may be {names}; import it once with each --kind")
        raise InputError(f"the price may be {names}; choose one with --column, or remove the others")
    reading = _read(table, dated, prices[0], kind, options, name)
    if kind == "gas" and options.kind != kind:
        subject.refuse_unknown_words(said.heading)
    notes = []
    if not goods:
        subject.refuse_power_swings(reading.table.to_series(1), kind)
        notes.append(f"Took the prices for those of {kind}, as --kind says.")
    if len(numeric) > 1 and not reading.layout.startswith("plain"):
        notes.append(f"Read the column {column_name(table, prices[0])}, of {len(numeric)} with numbers.")
    return replace(reading, notes=(*notes, *reading.notes))


def _is_by_the_hour(table: Sheet, dated: list[int]) -> bool:
    """Tell times of several hours, or dates that repeat beside a column of hours."""
    top = table.top(500)
    cells = top.text(dated[0])
    hours = cells.str.replace(r"(\d:)\d\d(:[\d.,]+)?", "${1}00")  # The minute of an auction varies.
    if has_times_of_day(hours):
        return True
    return bool(table.find_all(_PERIOD_COLUMN)) and cells.n_unique() * 3 <= len(top)


def _may_be_fuel(rows: Sheet, dated: list[int], prices: list[int], goods: set[str]) -> bool:
    """Tell whether a refusal from here says more than that of the other kinds' readers."""
    if not prices or len(prices) >= _HOURS_ACROSS:
        return False
    if goods:
        return bool(goods & SCHEMAS.keys())
    names_contracts = any(rows.holds(column, r"\d") for column in label_columns(rows, dated))
    is_series = all(rows.text(column).n_unique() * 3 > len(rows) * 2 for column in dated)
    return len(rows) > 1 and is_series and not names_contracts


def _read(table: Sheet, dated: list[int], price: int, kind: str, options: ReadOptions, name: str) -> Reading:
    day = date_column(table, dated, kind)
    table, spoilt = forgivingly(lambda rest: rest.body(day), table, day)
    if kind == "allowances":
        table = auctions.general_auctions(table, dated)
    said = Said.of(table, price, dated, name)
    subject.refuse_other_prices(said, kind)
    has_unit = states_unit(table, price, said, kind) or (kind == "gas" and bool(options.unit))
    # Neither price has ever reached a thousand, so 58,287 has a decimal comma.
    read = partial(prices_eur_mwh, usual=USUAL_UNITS[kind]) if kind == "gas" else numbers
    rows = priced_days(table, day, lambda rest: read(rest, price, options, is_small=True), options, spoilt)
    subject.refuse_later_contracts(said, kind, max(rows["day"]))
    if kind == "gas":
        gas.refuse_other_deliveries(table.where(table.rows.is_in(rows["row"].implode())), day, dated, options)
        rows, source = gas.daily_gas(table, day, rows, said)
        if not has_unit:
            gas.refuse_likely_cents(rows)
    else:
        rows, source = auctions.daily_allowances(table, rows, said, options), "auctions"
    if not has_unit:
        table.notes.append(f"Took the prices to be in {USUAL_UNITS[kind]}, as the file names no unit.")
    schema = SCHEMAS[kind]
    is_plain = [table.keys[day], table.keys[price]] == [heading.replace("_", "") for heading in schema]
    return Reading(
        kind,
        f"plain {kind}" if is_plain else f"daily table of {kind}",
        source,
        rows.select("day", "price").rename(dict(zip(("day", "price"), schema, strict=True))),
        credit=credit_of(table, said),
        sample=is_sample(table),
        notes=tuple(table.notes),
    )
