"""What all weather layouts share: from a table's columns, times and site to a reading of profiles."""

import re
from calendar import isleap
from datetime import UTC, datetime
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.intervals import TimeColumns, intervals
from hydix.sources.tabular.numbers import numbers_or_gaps
from hydix.sources.tabular.odd import rows_to_keep
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.splitting import from_records
from hydix.sources.weather.steps import on_the_grid, step_minutes, without_rivals

TERMS = {
    "Open-Meteo": ("CC BY 4.0", "Weather data by Open-Meteo.com"),
    "GeoSphere INCA": ("CC BY 4.0", "GeoSphere Austria"),
    "PVGIS": ("free use with credit", "PVGIS © European Union"),
}
POSSIBLE = {
    "ghi": (-20, 1600, "radiation in W/m²"),
    "air_c": (-70, 65, "temperature in °C"),
    "wind_m_s": (0, 120, "wind speed in m/s"),
}


def weather_reading(
    layout: str,
    table: Sheet,
    rows: pl.DataFrame,
    starts: pl.Series,
    site: dict[str, Any],
    options: ReadOptions,
    **timing: Any,
) -> Reading:
    """Check the site and the rows, and compute their profiles. `timing` holds fields of `SiteWeather`."""
    from hydix.sources.weather.plants import (  # pvlib and pandas take a second to import.
        SiteWeather,
        profiles,
    )

    north = site.get("latitude", options.latitude)
    east = site.get("longitude", options.longitude)
    if north is None or east is None:
        raise InputError("it does not say where its weather was; add --latitude and --longitude")
    latitude = number_in_header(north, "latitude", 90)
    longitude = number_in_header(east, "longitude", 180)
    if latitude < 0:
        raise InputError(
            "its site is south of the equator, but the method's modules face south; "
            "give a northern site, and mind that the latitude comes first"
        )
    minutes = step_minutes(starts)
    is_kept = on_the_grid(table, starts, minutes) & starts.is_not_null()
    rows = rows.insert_column(0, starts.alias("start_utc"))
    table, rows = table.where(is_kept), rows.filter(is_kept)
    table, rows = without_rivals(table, without_gap_marks(table, rows))
    tidy, weather, notes = profiles(SiteWeather(rows, minutes, latitude, longitude, **timing))
    licence, credit = TERMS.get(layout, ("", ""))
    notes = list(dict.fromkeys([*table.notes, *notes]))
    return Reading(
        "profiles",
        f"{layout} weather",
        "weather",
        tidy,
        licence,
        credit,
        latitude,
        longitude,
        notes=tuple(notes),
        weather=weather,
    )


def without_gap_marks(table: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """Clear the odd impossible value, such as -999. `rows` has a row for each of `table`.

    Several different ones are refused, as they are the extremes of a series in another unit.
    """
    for key, (low, high, quantity) in POSSIBLE.items():
        if key in rows.columns:
            values = rows[key].cast(pl.Float64)
            is_odd = ~values.is_between(low, high).fill_null(True)
            problem = f"is no possible {quantity}; clear the cell if it marks a gap, or check the unit"
            if values.filter(is_odd).n_unique() > 1:
                table.refuse(is_odd, problem, values.round(2))
            rows_to_keep(table, is_odd, problem, values.round(2))
            rows = rows.with_columns(values.set(is_odd, None))
    return rows


def columns_of(table: Sheet, options: ReadOptions, **patterns: str) -> pl.DataFrame:
    """Read the column that each pattern matches; one that is absent is all null."""
    absent = pl.repeat(None, len(table), dtype=pl.Float64, eager=True)
    found = {name: table.find(pattern) for name, pattern in patterns.items()}
    return pl.DataFrame(
        {name: absent if c is None else numbers_or_gaps(table, c, options) for name, c in found.items()}
    )


def site_in_columns(table: Sheet, options: ReadOptions) -> dict[str, Any]:
    """Return the `latitude` and `longitude` that the rows give, if they do."""
    site = columns_of(table, options, latitude="lat(itude)?", longitude="lon(gitude)?").drop_nulls().unique()
    if len(site) > 1:
        raise InputError("it holds several sites; download one site in each file")
    return site.row(0, named=True) if len(site) else {}


def from_columns(series: dict[str, Any]) -> Sheet:
    """Return the table of a JSON document's lists, by their headings."""
    columns = list(series.values())
    if not all(isinstance(column, list) and 0 < len(column) == len(columns[0]) for column in columns):
        raise InputError("its series are empty or differ in length; download it again")
    return from_records(list(series), [list(row) for row in zip(*columns, strict=True)])


def number_in_header(value: object, name: str, limit: float) -> float:
    """Read a figure such as the latitude, which lies within `limit` of zero."""
    text = str(value).strip().replace(",", ".")
    if not re.fullmatch(r"[-+]?\d*\.?\d+(e-\d+)?", text) or abs(float(text)) > limit:
        raise InputError(f"it gives {shown(value)} as its {name}; correct that")
    return float(text)


def starts_of(table: Sheet, column: int, options: ReadOptions, clock: str | None = None) -> pl.Series:
    """Read a column of times as UTC. Every row counts as having a value."""
    filled = pl.repeat(True, len(table), eager=True)
    return intervals(table, TimeColumns((column,)), options, filled, clock)["start_utc"]


def in_one_year(table: Sheet, wall: pl.Series, options: ReadOptions, offset_hours: float) -> pl.Series:
    """Return UTC starts. A typical year, whose months come from several years, is filed under one."""
    years = wall.dt.year().unique().sort()
    slots = wall.dt.strftime("%m%d%H")
    is_cycle = len(wall) == 8760 and slots.n_unique() == 8760 and not slots.str.starts_with("0229").any()
    year = years[-1]
    if is_cycle and (len(years) > 1 or isleap(year) or options.year):
        if options.year:
            year = options.year
        elif isleap(year):
            year += 1
        if isleap(year):
            raise InputError(f"its typical year has no 29 February, but {year} has; choose another --year")
        table.notes.append(f"This typical year is filed as {year}; --year chooses another.")
        wall = wall.dt.replace(year=year)
    starts = wall.dt.offset_by(f"{-round(offset_hours * 60)}m").dt.replace_time_zone("UTC")
    if is_cycle or (len(wall) == 8784 and len(years) == 1):
        # The hours that standard time pushes out of the UTC year go round to its other end.
        first = datetime(year, 1, 1, tzinfo=UTC)
        minutes = (pl.lit(starts) - first).dt.total_minutes() % (len(wall) * 60)
        starts = pl.select(first + pl.duration(minutes=minutes)).to_series()
    return starts
