"""Open-Meteo's weather: its CSV, XLSX and JSON, and the table that its Python client's example saves."""

import re
from functools import partial
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.units import M_S_BY_UNIT
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.numbers import numbers_or_gaps
from hydix.sources.tabular.odd import are_data, without_odd_rows
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import stamps
from hydix.sources.weather.site import (
    columns_of,
    from_columns,
    number_in_header,
    site_in_columns,
    starts_of,
    weather_reading,
    without_gap_marks,
)
from hydix.sources.weather.steps import step_minutes, without_rivals
from hydix.sources.weather.turbine import HUB_HEIGHT_M
from hydix.sources.weather.unknown import holds_other_data, refuse_daily_weather

_UNIT_SPELLINGS = {"m/s": "m ?s", "km/h": "km ?h", "mph": "mp ?h", "kn": "kn(ots)?"}
_TIME = "time", "(date(time)?|timestamp|time)(utc)?"
_RADIATION = "radiation(wm2?)?"
_WIND = r"windspeed[1-9]\d{0,2}m(?!max|min|mean)\D*"
_QUANTITIES = {"ghi": f"shortwave{_RADIATION}", "dhi": f"diffuse{_RADIATION}", "air_c": "temperature2m[acf]*"}
_GRID_DEGREES = 0.25
_STORMY_MEAN_M_S = 15
"""Speeds in km/h that are taken for m/s average more than this at most sites."""


def open_meteo_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read Open-Meteo's columns. Its own CSV and XLSX have the site and the offset from UTC above them."""
    time = table.find(*_TIME)
    if time is None or not table.find_all(r"(shortwaveradiation|windspeed\d+m).*"):
        return None
    if table.keys[time] != "time" and holds_other_data(table, options):
        return None
    site: dict[str, Any] = {}
    for keys, values in zip(table.preamble, table.preamble[1:], strict=False):
        if "utcoffsetseconds" in compact(keys):
            site = dict(zip(map(compact, keys.split(", ")), values.split(", "), strict=False))
    if "locationid" in site:
        raise InputError("it holds several sites; download one site in each file")
    site["utc_offset_seconds"] = site.get("utcoffsetseconds")
    table = _first_block(table, time).body(time)
    refuse_daily_weather(table)
    return _open_meteo(table, site, options)


def _first_block(table: Sheet, time: int) -> Sheet:
    """Return the rows above the first header that differs, as daily values may follow as a block."""
    is_header = table.text(time) == table.header[time]
    for index in is_header.arg_true():
        if [compact(cell) for cell in table.cells[index] if cell] != [key for key in table.keys if key]:
            table.notes.append(f"Skipped the block with other columns, from row {table.rows[index]}.")
            return table.where(table.rows < table.rows[index])
    return table


def open_meteo_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read Open-Meteo's JSON."""
    if "utc_offset_seconds" not in document:
        return None
    series = document.get("hourly")
    units = document.get("hourly_units")
    if not (isinstance(series, dict) and isinstance(units, dict) and series.get("time")):
        raise InputError("it is a reply of Open-Meteo without hourly values; ask for those")
    headings = {key: key if key == "time" else f"{key} ({units.get(key, '')})" for key in series}
    return _open_meteo(from_columns({headings[key]: series[key] for key in series}), document, options)


def _open_meteo(table: Sheet, site: dict[str, Any], options: ReadOptions) -> Reading:
    time = table.only(next(pattern for pattern in _TIME if table.find_all(pattern)))
    read = partial(_weather, time=time, site=site, options=options)
    reading, _ = without_odd_rows(read, table, are_data)
    return reading


def _weather(table: Sheet, time: int, site: dict[str, Any], options: ReadOptions) -> Reading:
    """Radiation is the mean of the hour before its stamp; the rest holds at the stamp."""
    in_columns = site_in_columns(table, options)
    if not _is_site_of_options(in_columns, options):
        site = in_columns | site
    written = stamps(table, table.text(time), options)
    if written["offset"].has_nulls() and site.get("utc_offset_seconds") is not None:
        # One offset holds for the whole file, even where the named zone changes its clock.
        seconds = round(number_in_header(site["utc_offset_seconds"], "offset from UTC", 14 * 3600))
        starts = written["wall"].dt.offset_by(f"{-seconds}s").dt.replace_time_zone("UTC")
    else:
        starts = starts_of(table, time, options)
    rows = columns_of(table, options, **_QUANTITIES)
    if any("°F" in table.heading(c) or table.keys[c][-1] == "f" for c in table.find_all("temperature2m.*")):
        rows = rows.with_columns((pl.col("air_c") - 32) / 1.8)
    height_m, wind_m_s = _wind(table, options)
    if wind_m_s is not None:
        rows = rows.with_columns(wind_m_s=wind_m_s)
    minutes = step_minutes(starts)
    # A value that cannot count must go before it enters the mean of the interval before it.
    is_kept = starts.is_not_null()
    table, rows = table.where(is_kept), rows.with_columns(start_utc=starts).filter(is_kept)
    table, rows = without_rivals(table, without_gap_marks(table, rows))
    means = _interval_means(rows.drop("start_utc"), rows["start_utc"], minutes)
    timing = {"sun_minutes": minutes / 2, "wind_height_m": height_m}
    return weather_reading("Open-Meteo", table, means, rows["start_utc"], site, options, **timing)


def _is_site_of_options(site: dict[str, Any], options: ReadOptions) -> bool:
    """Tell whether the options give the same site more exactly than a model's grid does."""
    given = {"latitude": options.latitude, "longitude": options.longitude}
    return all(given[key] is not None and abs(given[key] - site[key]) < _GRID_DEGREES for key in site)


def _wind(table: Sheet, options: ReadOptions) -> tuple[int, pl.Series | None]:
    """Return the height in m nearest to the hub at which the table has wind, and those speeds in m/s."""
    by_height = {int(re.findall(r"\d+", table.keys[column])[0]): column for column in table.find_all(_WIND)}
    speeds_at = {height: numbers_or_gaps(table, column, options) for height, column in by_height.items()}
    filled = [height for height, speeds in speeds_at.items() if speeds.count()]
    if not filled:
        return 10, None
    height_m = min(filled, key=lambda height: abs(height - HUB_HEIGHT_M))
    column = by_height[height_m]
    speeds = speeds_at[height_m] * M_S_BY_UNIT[_wind_unit(table.heading(column), options)]
    if speeds.sum() > _STORMY_MEAN_M_S * speeds.count():
        mean_m_s = speeds.sum() / speeds.count()
        table.notes.append(f"Its wind averages {mean_m_s:.0f} m/s, which is a gale; check its unit.")
    return height_m, speeds


def _wind_unit(heading: str, options: ReadOptions) -> str:
    after_height = re.sub(r".*?\d+ ?m ?", "", words(heading), count=1)
    for unit, spelling in _UNIT_SPELLINGS.items():
        if re.search(rf"\b{spelling}$", after_height):
            return unit
    if re.search(r"[(\[]\s*\w", heading):
        raise InputError(
            f"{shown(heading)} names a unit that Hydix does not know; use {', '.join(M_S_BY_UNIT)}"
        )
    if options.wind_unit is None:
        raise InputError(
            f"{shown(heading)} does not say its unit; add --wind-unit km/h, which is Open-Meteo's default, "
            "or m/s, mph or kn"
        )
    return options.wind_unit


def _interval_means(rows: pl.DataFrame, starts: pl.Series, minutes: int) -> pl.DataFrame:
    """Give each interval the radiation stamped at its end, and for the rest the mean of both ends."""
    ends = rows.with_columns(start_utc=starts.dt.offset_by(f"-{minutes}m")).unique("start_utc", keep="first")
    both = rows.with_columns(start_utc=starts).join(
        ends, on="start_utc", how="left", suffix="_at_end", maintain_order="left"
    )
    means = []
    for key in rows.columns:
        at_end = pl.col(f"{key}_at_end")
        if key in ("ghi", "dhi"):
            means.append(at_end.alias(key))
        else:
            means.append((pl.col(key) + pl.coalesce(at_end, key)) / 2)
    return both.select(means)
