"""Weather that Hydix cannot use, told by its headings so that it is not taken for prices or a profile."""

import re

from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES
from hydix.sources.reading import OtherDataError, ReadOptions, UnknownLayoutError
from hydix.sources.tabular.columns import value_columns
from hydix.sources.tabular.intervals import time_columns
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.zone_names import zones_named

_WEATHER = "|".join(
    [
        r"temperat|radiation|irradia|strahlung|sunshine|sonnenschein|precipitation|niederschlag|humidity",
        r"feuchte|dew ?point|cloud|wind ?(speed|gust|direction|geschw|richtung)",
        r"\b(m s|km h|w m2?)\b",  # Their units.
        r"^(ghi|dni|dhi|temp|t2m|ws\d+m|[uv]10+|ssrd)\b",  # Solar data sets and reanalyses.
        r"^(tavg|tmin|tmax|wspd|wdir|prcp|rhum|tsun)\b",  # Meteostat.
        r"^(tt tu|rf tu|fg lberg|tl|ff|cglo)\b",  # The German and the Austrian stations.
    ]
)
_OUTPUT = r"output|power|leistung|erzeugung|capacity|\b[km]wp?$"
_PRICE = r"price|preis|spot|day ?ahead|\b(eur|euro|ct)\b|eur[mk]wh"
_DAILY = r"(temperature2m|windspeed\d+m|shortwaveradiation)(max|min|mean|sum).*"
"""Open-Meteo's daily variables."""
_KNOWN = "download hourly weather from Open-Meteo, GeoSphere's INCA or PVGIS; see docs/weather-files.md"


def weather_columns(table: Sheet) -> list[int]:
    """Return the columns that are headed as a quantity of the weather."""
    headings = [words(table.heading(column)) for column in range(len(table.header))]
    return [
        c for c, text in enumerate(headings) if re.search(_WEATHER, text) and not re.search(_OUTPUT, text)
    ]


def holds_other_data(table: Sheet, options: ReadOptions) -> bool:
    """Tell whether a table has prices or a profile, beside which weather is only an extra."""
    if _names_prices(table) or {"electricity", *map(compact, TECHNOLOGIES)} & set(table.keys):
        return True
    if options.column and compact(options.column) in table.keys:
        return True
    others = _other_columns(table, options)
    is_asked_for = options.unit or options.technology
    return any(is_asked_for or zones_named(table.header[column]) for column in others)


def unknown_weather(table: Sheet) -> InputError:
    """Return the refusal of a table with `weather_columns`."""
    headings = ", ".join(shown(table.header[column]) for column in weather_columns(table)[:3])
    return UnknownLayoutError(f"it holds weather ({headings}) in a layout that Hydix does not know; {_KNOWN}")


def refuse_daily_weather(table: Sheet) -> None:
    """Refuse weather that has one row a day."""
    if not weather_columns(table) or _names_prices(table):
        return
    time = table.find("(time|date|datum|day|tag|messdatum)(utc)?")
    if time is None:
        return
    cells = table.text(time)
    days = cells.str.extract(r"^(\d{1,4}[-./]\d{1,2}[-./]\d{1,4}|\d{8}$)").drop_nulls()
    is_enough = len(days) > 2 or (len(days) and table.find_all(_DAILY))
    if is_enough and days.is_unique().all():
        raise OtherDataError(f"it holds weather by the day, and Hydix needs every hour; {_KNOWN}")


def refuse_weather(table: Sheet, options: ReadOptions, name: str) -> None:
    """Refuse a table of dates and numbers that holds weather, and nothing that Hydix is to read instead."""
    weather = weather_columns(table)
    if not weather or holds_other_data(table, options):
        return
    if len(weather) > 1 or not _other_columns(table, options):
        raise unknown_weather(table)


def _names_prices(table: Sheet) -> bool:
    headings = [table.heading(column) for column in range(len(table.header))]
    return any(re.search(_PRICE, words(text)) for text in (*headings, *table.preamble))


def _other_columns(table: Sheet, options: ReadOptions) -> list[int]:
    """Return the columns of numbers that are neither weather nor a site."""
    times = time_columns(table)
    numeric = [] if times is None else value_columns(table, times, options)
    explained = {*weather_columns(table), *table.find_all("lat(itude)?|lon(gitude)?|station.*")}
    return [column for column in numeric if column not in explained]
