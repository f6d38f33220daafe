"""Prices in the tables of known sources: the plain layout, ENTSO-E's two, SMARD, APG and Energy-Charts.

Each reader returns None for a header that is not its own.
"""

import re
from dataclasses import replace

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.prices.choice import (
    PRICE_WORD,
    coupled_rows,
    euro_rows,
    price_column,
    refuse_other,
    rows_of_zone,
    zone_rows,
)
from hydix.sources.prices.rows import forgiving, priced_rows
from hydix.sources.prices.series import assumed_zone, is_exaa, price_reading, without_exaa
from hydix.sources.reading import NoPricesError, Reading, ReadOptions
from hydix.sources.tabular import names
from hydix.sources.tabular.columns import column_name, is_sample, named_columns
from hydix.sources.tabular.intervals import TimeColumns
from hydix.sources.tabular.names import CENTRAL_EUROPE, EXAA_ALONE, words
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.periods import A_PERIOD, period_columns
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, shown
from hydix.sources.tabular.zone_names import wrong_zone, zones_named

_PLAIN = ("zone", "startutc", "minutes", "priceeurmwh")
_WITHOUT_DATE = rf"(?:{A_PERIOD})|^\d\d:\d\d"


@forgiving
def plain(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read `zone,start_utc,minutes,price_eur_mwh`."""
    if not set(_PLAIN) <= set(table.keys):
        return None
    zone, start, minutes, price = map(table.only, _PLAIN)
    table = rows_of_zone(table.body(start), zone, options.zone)
    lengths = numbers(table, minutes, options)
    rows = priced_rows(table, TimeColumns((start,)), price, options, "UTC")
    odd = rows["price_eur_mwh"].is_not_null() & ~lengths.is_in([15.0, 30.0, 60.0]).fill_null(False)
    table.refuse_odd(odd, "minutes is not 15, 30 or 60; give the auction's own prices", table.text(minutes))
    rows = rows.with_columns(minutes=lengths.cast(pl.Int64))
    return replace(price_reading(rows, "plain", "plain prices", table.notes), sample=is_sample(table))


@forgiving
def entsoe(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read the Transparency Platform's CSV, old (zone in the header) and new (zone and sequence in rows)."""
    time = table.find("mtu.*")
    price = table.find("dayahead(price.*|eurmwh)")
    if time is None or price is None or _has_mostly(table, time, _WITHOUT_DATE):
        return None
    table = table.body(time)
    in_header = [table.header[column] for column in table.find_all("bzn.+")]
    table, has_zone = zone_rows(table, options.zone)
    if not has_zone:
        named = (zones_named(in_header[0]) or {shown(in_header[0])}) if in_header else set()
        if not (named := named or zones_named(table.header[price])):
            table.notes.append(assumed_zone(name, options.zone))
        elif options.zone not in named:
            raise wrong_zone(named, options.zone)
    table, is_numbered = coupled_rows(euro_rows(table), price)
    options = options.model_copy(update={"date_order": options.date_order or "dmy"})
    clock = names.clock_named(table.header[time])
    rows = priced_rows(table, TimeColumns((time,)), price, options, clock, "EUR/MWh")
    if not is_numbered and "minutes" in rows.columns and rows.select(is_exaa(options.zone).any()).item():
        rows = rows.filter(~is_exaa(options.zone))
        doubt = "its quarter hours before October 2025 are the EXAA auction"
        if not rows["price_eur_mwh"].count():
            raise NoPricesError(f"{doubt}, and Hydix uses the coupled one; export that period by the hour")
        table.notes.append(f"Left out some days, as {doubt}.")
    return price_reading(rows, "entsoe", "ENTSO-E CSV", table.notes)


@forgiving
def smard(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read SMARD's wholesale prices, a column for each zone, in German or English."""
    headings = {c: table.header[c] for c in table.find_all(r"[a-z/]+\d?(eur|euro)?mwh.*")}
    zones = {c: zones_named(text, codes=False) for c, text in headings.items() if _is_smard_heading(text)}
    day = table.find("datumvon|startdate", "datum|date")
    clock = table.find("uhrzeit|timeofday|anfang|start")
    end = table.find("datumbis|enddate")
    if not zones or day is None or (clock is None and end is None):
        return None
    if clock is not None and _has_mostly(table, clock, A_PERIOD):
        return None
    if any(zones.values()) and not any(re.search("[€?]|eur", headings[c].lower()) for c in zones):
        raise InputError(
            "it is a SMARD table, but not of prices; download Großhandelspreise (wholesale prices)"
        )
    wanted = [column for column, named in zones.items() if named == {options.zone}]
    if not wanted:
        raise wrong_zone(set().union(*zones.values()) - {"neighbours"}, options.zone)
    refuse_other(table, wanted[0])
    start_columns = (day,) if clock is None else (day, clock)
    end_columns = table.find_all("datumbis|enddate|ende?")
    columns = TimeColumns(start_columns, tuple(end_columns[:1]))
    table = table.body(day)
    rows = priced_rows(table, columns, wanted[0], options, CENTRAL_EUROPE, "EUR/MWh")
    return price_reading(rows, "smard", "SMARD table", table.notes)


@forgiving
def apg(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read Austrian Power Grid's day-ahead prices."""
    start = table.find("(zeitvon|timefrom).*")
    end = table.find("(zeitbis|timeto).*")
    price = table.find("(preis|price)?mc(auktion|auction).*")
    if start is None or end is None or price is None:
        return None
    if options.zone != "AT":
        raise wrong_zone({"AT"}, options.zone)
    table = table.body(start)
    rows = priced_rows(table, TimeColumns((start,), (end,)), price, options, CENTRAL_EUROPE)
    exaa = table.find(".*exaa.*")
    if exaa is not None and rows["price_eur_mwh"].count() == 0 and numbers(table, exaa, options).count():
        raise NoPricesError(EXAA_ALONE)
    return price_reading(rows, "apg", "APG table", table.notes)


@forgiving
def energy_charts(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read the export of an Energy-Charts diagram, which may hold other series too."""
    auctions = table.find_all("dayaheadau[ck]tion.*")
    time = table.find("(datum|date)(mez|mesz|cet|cest|gmt|utc).*")
    if not auctions or time is None or period_columns(table, TimeColumns((time,))):
        return None
    table, has_zone = zone_rows(table.body(time), options.zone)
    price = price_column(table, auctions, options, name, has_zone)
    if not table.holds(price, LOOKS_NUMERIC):
        price = _beside_empty_column(table, price, options)
    rows = priced_rows(table, TimeColumns((time,)), price, options, None, "EUR/MWh")
    reading = price_reading(rows, "energy_charts", "Energy-Charts table", table.notes)
    return without_exaa(reading, options.zone)


READERS = (plain, entsoe, smard, apg, energy_charts)


def _beside_empty_column(table: Sheet, empty: int, options: ReadOptions) -> int:
    """Return the column that `--column` gives for an auction whose own column is empty."""
    others = [
        column
        for column in range(len(table.header))
        if re.search(PRICE_WORD, words(table.heading(column)))
        and not re.search("co2|gas|intraday|exaa", words(table.header[column]))
        and zones_named(table.header[column]) <= {options.zone}
        and table.holds(column, LOOKS_NUMERIC)
    ]
    if chosen := [column for column in named_columns(table, options) if column in others]:
        table.notes.append(f"Read {column_name(table, chosen[0])}, as {shown(table.header[empty])} is empty.")
        return chosen[0]
    if others:
        raise NoPricesError(
            f"its column {shown(table.header[empty])} is empty; "
            f"if {column_name(table, others[0])} holds those prices, choose it with --column"
        )
    return empty


def _has_mostly(table: Sheet, column: int, pattern: str) -> bool:
    return table.text(column).str.contains(pattern).sum() * 2 > len(table)


def _is_smard_heading(text: str) -> bool:
    """Tell a zone's name with a unit, as in `Österreich [€/MWh]`, from `Preis Österreich [€/MWh]`."""
    names_zone = bool(zones_named(text, codes=False))
    return names_zone and not re.search("price|preis|spot|exaa|intraday", words(text))
