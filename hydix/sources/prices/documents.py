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
from hydix.sources.prices.series import assumed_zone, is_exaa, price_reading, without_exaa
from hydix.sources.reading import NoPricesError, Reading, ReadOptions, UnknownLayoutError
from hydix.sources.tabular.intervals import TimeColumns, intervals
from hydix.sources.tabular.names import EXAA_ALONE, unit_named, wrong_zone, zones_named
from hydix.sources.tabular.numbers import prices_eur_mwh
from hydix.sources.tabular.sheet import from_records, shown
from hydix.sources.tabular.stamps import FIRST_YEAR, LAST_YEAR
from hydix.sources.tabular.unpack import MAX_ROWS, too_large

ZONES_BY_EIC = {
    "10YAT-APG------L": "AT", "10YBE----------2": "BE", "10YCA-BULGARIA-R": "BG", "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ", "10Y1001A1001A63L": "DE_AT_LU", "10Y1001A1001A82H": "DE_LU",
    "10YDK-1--------W": "DK_1", "10YDK-2--------M": "DK_2", "10Y1001A1001A39I": "EE",
    "10YES-REE------0": "ES", "10YFI-1--------U": "FI", "10YFR-RTE------C": "FR", "10YGR-HTSO-----Y": "GR",
    "10YHR-HEP------M": "HR", "10YHU-MAVIR----U": "HU", "10Y1001C--00096J": "IT_CALA",
    "10Y1001A1001A70O": "IT_CNOR", "10Y1001A1001A71M": "IT_CSUD", "10Y1001A1001A73I": "IT_NORD",
    "10Y1001A1001A74G": "IT_SARD", "10Y1001A1001A75E": "IT_SICI", "10Y1001A1001A788": "IT_SUD",
    "10YLT-1001A0008Q": "LT", "10YLV-1001A00074": "LV", "10YNL----------L": "NL", "10YNO-1--------2": "NO_1",
    "10YNO-2--------T": "NO_2", "10YNO-3--------J": "NO_3", "10YNO-4--------9": "NO_4",
    "10Y1001A1001A48H": "NO_5", "10YPL-AREA-----S": "PL", "10YPT-REN------W": "PT", "10YRO-TEL------P": "RO",
    "10Y1001A1001A44P": "SE_1", "10Y1001A1001A45N": "SE_2", "10Y1001A1001A46L": "SE_3",
    "10Y1001A1001A47J": "SE_4", "10YSI-ELES-----O": "SI", "10YSK-SEPS-----K": "SK",
}  # fmt: skip
_RESOLUTIONS = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_AGAIN = "download it again"


def entsoe_xml(text: str, options: ReadOptions, name: str) -> Reading:
    """Read a price document (A44) of the Transparency Platform."""
    rows: list[tuple[int, int, float, bool]] = []
    other_zones: set[str] = set()
    has_exaa = has_intraday = False
    for series in _time_series(text):
        area = _text(series, "in_Domain.mRID")
        if (zone := ZONES_BY_EIC.get(area, shown(area))) != options.zone:
            other_zones.add(zone)
        elif _text(series, "contract_MarketAgreement.type") not in ("", "A01"):
            has_intraday = True
        elif _text(series, _SEQUENCE) not in ("", "1"):
            has_exaa = True
        else:
            unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
            if unit_named(unit) != "EUR/MWh":
                raise InputError(f"its prices are in {shown(unit)}, not in EUR/MWh; {_AGAIN}")
            is_numbered = bool(_text(series, _SEQUENCE))
            for period in series.iterfind("Period"):
                repeats = _text(series, "curveType") == "A03"
                rows += ((*point, is_numbered) for point in _points(period, repeats, MAX_ROWS - len(rows)))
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
        if has_exaa:
            raise NoPricesError(EXAA_ALONE)
        if has_intraday:
            raise NoPricesError("it holds only intraday auctions; download the day-ahead prices")
        if other_zones:
            raise wrong_zone(other_zones, options.zone)
    notes = []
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
    values = prices_eur_mwh(table, 1, options, "EUR/MWh")
    times = intervals(table, TimeColumns((0,)), options, values.is_not_null())
    rows = times.with_columns(price_eur_mwh=values)
    reading = without_exaa(price_reading(rows, "energy_charts", "Energy-Charts JSON", notes), options.zone)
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
    values = prices_eur_mwh(table, 2, options, "EUR/MWh")
    rows = intervals(table, TimeColumns((0,), (1,)), options, values.is_not_null())
    return price_reading(rows.with_columns(price_eur_mwh=values), "awattar", "aWATTar JSON", notes)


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
        raise InputError(f"{place} has the resolution {shown(resolution)}; Hydix needs 15, 30 or 60 minutes")
    minutes = _RESOLUTIONS[resolution]
    try:
        start, end = map(datetime.fromisoformat, (written, _text(period, "timeInterval/end")))
        if not (start.tzinfo and end.tzinfo and FIRST_YEAR <= start.year <= end.year <= LAST_YEAR):
            raise ValueError(written)
        points = [
            (int(_text(p, "position")), float(_text(p, "price.amount"))) for p in period.iterfind("Point")
        ]
    except ValueError:
        raise InputError(f"{place} has a time, position or price that cannot be read; {_AGAIN}") from None
    count, rest = divmod(int((end - start).total_seconds()), minutes * 60)
    if count > room:
        raise too_large(f"{MAX_ROWS:,} rows")
    prices = dict(points)
    is_sound = all(1 <= at <= count and abs(price) < 1e15 and prices[at] == price for at, price in points)
    if rest or not is_sound:
        raise InputError(f"{place} has points that do not fit it or contradict each other; {_AGAIN}")
    price = None
    first = int(start.timestamp())
    positions = range(1, count + 1) if repeats else sorted(prices)
    for position in positions:
        price = prices.get(position, price)
        if price is not None:
            yield (first + (position - 1) * minutes * 60) * 10**6, minutes, price


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()
