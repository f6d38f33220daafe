"""The plain layouts of gas and allowance prices."""

import polars as pl

from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.columns import is_sample
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.stamps import dates


def gas(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read `delivery_date,gas_eur_mwh`."""
    return _read(table, options, "gas", "delivery_days", "delivery_date", "gas_eur_mwh")


def allowances(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read `auction_date,allowance_eur_t`."""
    return _read(table, options, "allowances", "auctions", "auction_date", "allowance_eur_t")


def _read(table: Sheet, options: ReadOptions, kind: str, source: str, day: str, price: str) -> Reading | None:
    dated, priced = (table.find(heading.replace("_", "")) for heading in (day, price))
    if dated is None or priced is None:
        return None
    table = table.body(dated)
    days = dates(table, table.text(dated), options)
    table.refuse(days.is_duplicated(), "is there twice; keep one row", table.text(dated))
    rows = pl.DataFrame({day: days, price: numbers(table, priced, options)}).drop_nulls().sort(day)
    return Reading(kind, f"plain {kind}", source, rows, sample=is_sample(table))
