"""Prices in tables: the plain layout, ENTSO-E's two, SMARD, APG, Energy-Charts and any other.

Each reader returns None for a header that is not its own.
"""

import re
from dataclasses import replace

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.prices.choice import (
    coupled_rows,
    day_ahead_rows,
    price_column,
    refuse_other,
    rows_of_zone,
    zone_column,
)
from hydix.sources.prices.series import assumed_zone, is_exaa, price_reading, with_lengths, without_exaa
from hydix.sources.reading import NoPricesError, OtherDataError, Reading, ReadOptions
from hydix.sources.tabular import names
from hydix.sources.tabular.columns import is_sample, marks_ends, value_columns
from hydix.sources.tabular.intervals import TimeColumns, intervals, time_columns
from hydix.sources.tabular.names import CENTRAL_EUROPE, EXAA_ALONE, words, wrong_zone, zones_named
from hydix.sources.tabular.numbers import numbers, prices_eur_mwh
from hydix.sources.tabular.sheet import Sheet, shown

_PLAIN = ("zone", "startutc", "minutes", "priceeurmwh")
_PRICE_WORD = r"price|preis|spot|day ?ahead|epex|exaa|\b(eur|euro|ct|cents?) ?(per |pro )?[mk]wh"
_OTHER_QUANTITY = r"\b[kmg]?wh?\b|^last$|\bload|verbrauch|erzeugung|generation|temperatur|volume"


def plain(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read `zone,start_utc,minutes,price_eur_mwh`."""
    if not set(_PLAIN) <= set(table.keys):
        return None
    zone, start, minutes, price = map(table.only, _PLAIN)
    table = rows_of_zone(table.body(start), zone, options.zone)
    lengths = numbers(table, minutes, options)
    rows = _rows(table, TimeColumns((start,)), price, options, "UTC")
    odd = rows["price_eur_mwh"].is_not_null() & ~lengths.is_in([15.0, 30.0, 60.0]).fill_null(False)
    table.refuse(odd, "minutes is not 15, 30 or 60; give the auction's own prices", table.text(minutes))
    rows = rows.with_columns(minutes=lengths.cast(pl.Int64))
    return replace(price_reading(rows, "plain", "plain prices", table.notes), sample=is_sample(table))


def entsoe(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read the Transparency Platform's CSV, old (zone in the header) and new (zone and sequence in rows)."""
    time = table.find("mtu.*")
    price = table.find("dayahead(price.*|eurmwh)")
    if time is None or price is None:
        return None
    table = table.body(time)
    in_header = [table.header[column] for column in table.find_all("bzn.+")]
    if (area := table.find("area")) is not None:
        table = rows_of_zone(table, area, options.zone)
    elif not in_header:
        table.notes.append(assumed_zone(name, options.zone))
    elif options.zone not in (named := zones_named(in_header[0]) or {shown(in_header[0])}):
        raise wrong_zone(named, options.zone)
    table, is_numbered = coupled_rows(table, price)
    clock = names.clock_named(table.header[time]) or options.timezone
    rows = _rows(table, TimeColumns((time,)), price, options, clock, "EUR/MWh")
    if not is_numbered and "minutes" in rows.columns and rows.select(is_exaa(options.zone).any()).item():
        raise NoPricesError(
            "its quarter hours before October 2025 are the EXAA auction, and Hydix uses the coupled one; "
            "export that period by the hour"
        )
    return price_reading(rows, "entsoe", "ENTSO-E CSV", table.notes)


def smard(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read SMARD's wholesale prices, a column for each zone, in German or English."""
    headings = {c: table.header[c] for c in table.find_all(r"[a-z/]+\d?(eur|euro)?mwh.*")}
    zones = {c: zones_named(text, codes=False) for c, text in headings.items() if _is_smard_heading(text)}
    day = table.find("datumvon|startdate", "datum|date")
    clock = table.find("uhrzeit|timeofday|anfang|start")
    end = table.find("datumbis|enddate")
    if not zones or day is None or (clock is None and end is None):
        return None
    if any(zones.values()) and not any(re.search("[€?]|eur", headings[c].lower()) for c in zones):
        raise InputError(
            "it is a SMARD table, but not of prices; download Großhandelspreise (wholesale prices)"
        )
    wanted = [column for column, named in zones.items() if named == {options.zone}]
    if not wanted:
        raise wrong_zone(set().union(*zones.values()) - {"neighbours"}, options.zone)
    refuse_other([table.header[wanted[0]], " ".join(table.preamble)])
    start_columns = (day,) if clock is None else (day, clock)
    end_columns = table.find_all("datumbis|enddate|ende?")
    columns = TimeColumns(start_columns, tuple(end_columns[:1]))
    table = table.body(day)
    rows = _rows(table, columns, wanted[0], options, CENTRAL_EUROPE, "EUR/MWh")
    return price_reading(rows, "smard", "SMARD table", table.notes)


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
    rows = _rows(table, TimeColumns((start,), (end,)), price, options, CENTRAL_EUROPE)
    exaa = table.find(".*exaa.*")
    if exaa is not None and rows["price_eur_mwh"].count() == 0 and numbers(table, exaa, options).count():
        raise NoPricesError(EXAA_ALONE)
    return price_reading(rows, "apg", "APG table", table.notes)


def energy_charts(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read the export of an Energy-Charts diagram, which may hold other series too."""
    auctions = table.find_all("dayaheadau[ck]tion.*")
    time = table.find("(datum|date)(mez|mesz|cet|cest|gmt|utc).*")
    if not auctions or time is None:
        return None
    table = table.body(time)
    price = price_column(table, auctions, options, name)
    rows = _rows(table, TimeColumns((time,)), price, options, None, "EUR/MWh")
    reading = price_reading(rows, "energy_charts", "Energy-Charts table", table.notes)
    return without_exaa(reading, options.zone)


def ordinary(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read any table of times and prices."""
    columns = time_columns(table)
    if columns is None:
        return None
    candidates = value_columns(table, columns, options)
    priced = [column for column in candidates if re.search(_PRICE_WORD, words(table.heading(column)))]
    candidates = [c for c in candidates if not re.search(_OTHER_QUANTITY, words(table.heading(c)))]
    is_said_to_be_prices = priced or options.unit or re.search(_PRICE_WORD, words(" ".join(table.preamble)))
    if candidates and not is_said_to_be_prices:
        raise InputError(
            "it has times and numbers, but does not say what they are; add --unit for prices "
            "or --technology for a profile"
        )
    if not (priced or candidates):
        return None
    if table.find_all("cutoffdate"):
        raise OtherDataError("it has a cut-off date, so it is a forward curve; import the auction's prices")
    table = table.body(columns.start[-1])
    if (
        table.find_all("hour|stunde")
        and len(columns.start) == 1
        and table.text(columns.start[0]).n_unique() < len(table) / 4
    ):
        raise InputError(
            "it numbers its hours, which may count from 0 or 1; write each start like 2025-01-31 14:00"
        )
    if (zone := zone_column(table)) is not None:
        table = rows_of_zone(table, zone, options.zone)
    table = day_ahead_rows(table)
    price = price_column(table, priced or candidates, options, name, has_zone=zone is not None)
    if len({*priced, *candidates}) > 1:
        table.notes.append(f"Read the column {shown(table.header[price])}; --column chooses another.")
    table, _ = coupled_rows(table, price)
    rows = _rows(table, columns, price, options, None)
    if "minutes" not in rows.columns:
        rows = _from_bare_times(table, rows, columns, options)
    reading = price_reading(rows, "table", "table of times and prices", table.notes)
    return replace(without_exaa(reading, options.zone), sample=is_sample(table))


def _from_bare_times(
    table: Sheet, rows: pl.DataFrame, columns: TimeColumns, options: ReadOptions
) -> pl.DataFrame:
    """Complete rows that have one time each: take any column of lengths, and turn ends into starts."""
    if (column := table.find("minutes")) is not None:
        lengths = numbers(table, column, options).cast(pl.Int64)
    elif marks_ends(table, rows["wall"], columns, options):
        lengths = with_lengths(rows)["minutes"]
        if lengths.drop_nulls().n_unique() > 1:
            raise InputError("its times end intervals of several lengths; add a column with each start")
    else:
        return rows
    rows = rows.with_columns(minutes=lengths)
    if marks_ends(table, rows["wall"], columns, options):
        rows = rows.with_columns(pl.col("start_utc") - pl.duration(minutes="minutes"))
    return rows


def _is_smard_heading(text: str) -> bool:
    """Tell a zone's name with a unit, as in `Österreich [€/MWh]`, from `Preis Österreich [€/MWh]`."""
    names_zone = bool(zones_named(text, codes=False))
    return names_zone and not re.search("price|preis|spot|exaa|intraday", words(text))


def _rows(
    table: Sheet,
    columns: TimeColumns,
    price: int,
    options: ReadOptions,
    clock: str | None,
    unit: str | None = None,
) -> pl.DataFrame:
    prices = prices_eur_mwh(table, price, options, unit)
    times = intervals(table, columns, options, prices.is_not_null(), clock)
    return times.with_columns(price_eur_mwh=prices, row=table.rows)
