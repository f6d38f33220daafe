"""Prices in documents: ENTSO-E's XML, and the JSON of Energy-Charts and aWATTar."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import polars as pl
from defusedxml import DefusedXmlException, ElementTree

from hydix.model.errors import InputError
from hydix.model.frames import INSTANT
from hydix.sources.prices.rows import priced_rows
from hydix.sources.prices.series import assumed_zone, is_exaa, price_reading, without_exaa
from hydix.sources.reading import NoPricesError, Reading, ReadOptions, UnknownLayoutError
from hydix.sources.tabular.intervals import TimeColumns
from hydix.sources.tabular.names import EXAA_ALONE, not_in_euros, unit_named
from hydix.sources.tabular.odd import without_odd_rows
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.splitting import from_records
from hydix.sources.tabular.stamps import FIRST_YEAR, LAST_YEAR
from hydix.sources.tabular.unpack import MAX_ROWS, too_large
from hydix.sources.tabular.zone_names import ZONES_BY_EIC, wrong_zone, zones_named

_RESOLUTIONS = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_AGAIN = "download it again"


class _PeriodError(InputError):
    """One period of a document, usually a day, cannot be read."""


def entsoe_xml(text: str, options: ReadOptions, name: str) -> Reading:
    """Read a price document (A44) of the Transparency Platform."""
    rows: list[tuple[int, int, float, bool]] = []
    other_zones: set[str] = set()
    other_currencies: set[str] = set()
    faults: list[_PeriodError] = []
    sound_periods = 0
    has_exaa = has_intraday = False
    for series in _time_series(text):
        area = _text(series, "in_Domain.mRID")
        if (zone := ZONES_BY_EIC.get(area, shown(area))) != options.zone:
            other_zones.add(zone)
        elif _text(series, "contract_MarketAgreement.type") not in ("", "A01"):
            has_intraday = True
        elif _text(series, _SEQUENCE) not in ("", "1"):
            has_exaa = True
        elif (currency := _text(series, "currency_Unit.name").upper()) not in ("", "EUR"):
            other_currencies.add(currency if re.fullmatch("[A-Z]{3}", currency) else shown(currency))
        else:
            unit = f"{currency}/{_text(series, 'price_Measure_Unit.name')}"
            if unit_named(unit) != "EUR/MWh":
                raise InputError(f"its prices are in {shown(unit)}, not in EUR/MWh; {_AGAIN}")
            is_numbered = bool(_text(series, _SEQUENCE))
            for period in series.iterfind("Period"):
                repeats = _text(series, "curveType") == "A03"
                try:
                    rows += (
                        (*point, is_numbered) for point in _points(period, repeats, MAX_ROWS - len(rows))
                    )
                    sound_periods += 1
                except _PeriodError as fault:
                    faults.append(fault)
    if faults and (not sound_periods or len(faults) > max(1, sound_periods / 100)):
        raise InputError(str(faults[0]))
    schema = {
        "start_utc": pl.Int64,
        "minutes": pl.Int32,
        "price_eur_mwh": pl.Float64,
        "is_numbered": pl.Boolean,
    }
    every = pl.DataFrame(rows, schema=schema, orient="row").with_columns(pl.col("start_utc").cast(INSTANT))
    coupled = every.filter(pl.col("is_numbered") | ~is_exaa(options.zone))
    has_exaa = has_exaa or len(coupled) < len(every)
    if coupled.is_empty():
        if other_currencies:
            raise not_in_euros(other_currencies)
        if has_exaa:
            raise NoPricesError(EXAA_ALONE)
        if has_intraday:
            raise NoPricesError("it holds only intraday auctions; download the day-ahead prices")
        if other_zones:
            raise wrong_zone(other_zones, options.zone)
    notes = [f"Left out a period, as {str(fault).rpartition(';')[0]}." for fault in faults]
    if other_currencies:
        notes.append(f"Left out the prices in {' and '.join(sorted(other_currencies))}.")
    if has_exaa:
        notes.append("Skipped the EXAA auction (sequence 2).")
    if has_intraday:
        notes.append("Skipped intraday auctions.")
    if other_zones:
        notes.append(f"Skipped the series of {', '.join(sorted(other_zones))}.")
    return price_reading(coupled, "entsoe", "ENTSO-E XML", notes)


def energy_charts_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read a reply of Energy-Charts' `/price`, which does not name its zone."""
    seconds = document.get("unix_seconds")
    prices = document.get("price")
    if not (isinstance(seconds, list) and isinstance(prices, list)):
        return None
    if len(seconds) != len(prices):
        raise InputError(f"it has {len(seconds):,} times but {len(prices):,} prices; {_AGAIN}")
    if not seconds:
        raise NoPricesError("it holds no prices; ask for a period for which they are published")
    named = zones_named(str(document.get("bzn", "")))
    if named and options.zone not in named:
        raise wrong_zone(named, options.zone)
    notes = [] if named else [assumed_zone(name, options.zone)]
    records = [list(pair) for pair in zip(seconds, prices, strict=True)]
    table = from_records(["unix_seconds", f"price {document.get('unit', '')}"], records)
    rows = _records(table, TimeColumns((0,)), 1, options)
    reading = price_reading(rows, "energy_charts", "Energy-Charts JSON", notes + table.notes)
    reading = without_exaa(reading, options.zone)
    return replace(reading, licence=str(document.get("license_info") or reading.licence)[:500])


def awattar_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read a reply of aWATTar's `/v1/marketdata`."""
    entries = document.get("data")
    address = str(document.get("url", ""))
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        return None
    if not entries and "marketdata" in address:
        raise NoPricesError("it holds no prices; ask for a period for which they are published")
    if not (entries and "marketprice" in entries[0]):
        return None
    country = re.search(r"[/.](at|de)/", address)
    named = zones_named(country[1]) if country else {"AT", "DE_LU"}
    if options.zone not in named:
        raise wrong_zone(named, options.zone)
    notes = [] if country else [assumed_zone(name, options.zone)]
    keys = ["start_timestamp", "end_timestamp", "marketprice", "unit"]
    table = from_records(keys, [[entry.get(key) for key in keys] for entry in entries])
    rows = _records(table, TimeColumns((0,), (1,)), 2, options)
    return price_reading(rows, "awattar", "aWATTar JSON", notes + table.notes)


def _records(table: Sheet, columns: TimeColumns, price: int, options: ReadOptions) -> pl.DataFrame:
    rows, _ = without_odd_rows(
        lambda rest: priced_rows(rest, columns, price, options, None, "EUR/MWh"), table
    )
    return rows.drop("row")


def _time_series(text: str) -> Iterator[Element]:
    """Yield each series, without namespaces, and free it afterwards."""
    if re.search(r"(?i)<(!doctype html|html)\b", text[:1000]):
        raise UnknownLayoutError(
            "it is a web page, perhaps an error or a login page; download the data itself"
        )
    if not re.search(r"<(\w+:)?(Publication|Acknowledgement)_MarketDocument|<!DOCTYPE", text[:5000]):
        raise UnknownLayoutError("it is XML, but no ENTSO-E price document; download day-ahead prices (A44)")
    reasons = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text), forbid_dtd=True):
            element.tag = element.tag.rpartition("}")[2]
            if element.tag == "TimeSeries":
                yield element
                element.clear()
            elif element.tag == "type" and (element.text or "").strip() != "A44":
                raise InputError(
                    f"it is of type {shown(element.text)}, not day-ahead prices (A44); get those"
                )
            elif element.tag == "Reason":
                reasons.append(" ".join(_text(element, "text").split())[:300].rstrip("."))
            elif element.tag == "Acknowledgement_MarketDocument":
                raise _acknowledgement("; ".join(reasons))
    except DefusedXmlException:
        raise InputError(f"it declares a DTD or entities, which ENTSO-E never does; {_AGAIN}") from None
    except ParseError as error:
        raise InputError(f"its XML is damaged or cut off ({error}); {_AGAIN}") from None


def _acknowledgement(reason: str) -> InputError:
    """Tell the replies apart by their text, as code 999 stands for all of them."""
    if "no matching data" in reason.lower():
        return NoPricesError(
            "it is ENTSO-E's reply that there is no data; ask for a period that is published"
        )
    if re.search("authenticat|unauthori|token", reason.lower()):
        return InputError("it is ENTSO-E's reply that authentication failed; check the API key")
    return InputError(f"it is ENTSO-E's refusal, {reason!r}; correct the request")


def _points(period: Element, repeats: bool, room: int) -> Iterator[tuple[int, int, float]]:
    """Yield each interval's start in Unix microseconds, its minutes and its price.

    Where `repeats`, a point left out equals the one before. A period of more than `room` points is refused.
    """
    written = _text(period, "timeInterval/start")
    resolution = _text(period, "resolution")
    place = f"the period from {shown(written)}"
    if resolution not in _RESOLUTIONS:
        raise _PeriodError(
            f"{place} has the resolution {shown(resolution)}; Hydix needs 15, 30 or 60 minutes"
        )
    minutes = _RESOLUTIONS[resolution]
    try:
        start, end = map(datetime.fromisoformat, (written, _text(period, "timeInterval/end")))
        if not (start.tzinfo and end.tzinfo and FIRST_YEAR <= start.year <= end.year <= LAST_YEAR):
            raise ValueError(written)
        points = [
            (int(_text(p, "position")), float(_text(p, "price.amount"))) for p in period.iterfind("Point")
        ]
    except ValueError:
        raise _PeriodError(f"{place} has a time, position or price that cannot be read; {_AGAIN}") from None
    count, rest = divmod(int((end - start).total_seconds()), minutes * 60)
    if count > room:
        raise too_large(f"{MAX_ROWS:,} rows")
    prices = dict(points)
    is_sound = all(1 <= at <= count and abs(price) < 1e15 and prices[at] == price for at, price in points)
    if rest or not is_sound:
        raise _PeriodError(f"{place} has points that do not fit it or contradict each other; {_AGAIN}")
    price = None
    first = int(start.timestamp())
    positions = range(1, count + 1) if repeats else sorted(prices)
    for position in positions:
        price = prices.get(position, price)
        if price is not None:
            yield (first + (position - 1) * minutes * 60) * 10**6, minutes, price


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
