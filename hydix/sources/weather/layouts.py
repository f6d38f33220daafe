"""The weather of GeoSphere's INCA, PVGIS and EPW. Each stamps its values in its own way."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.names import words
from hydix.sources.tabular.numbers import numbers_or_gaps
from hydix.sources.tabular.odd import are_data, without_odd_rows
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.splitting import from_records
from hydix.sources.tabular.stamps import FIRST_YEAR, LAST_YEAR, stamps
from hydix.sources.weather.profiles import profile_rows
from hydix.sources.weather.site import (
    TERMS,
    columns_of,
    from_columns,
    in_one_year,
    number_in_header,
    site_in_columns,
    starts_of,
    weather_reading,
)
from hydix.sources.weather.steps import step_minutes

_INCA = {"ghi": "gl(wm2)?", "air_c": "t2m.*", "east": "uu(ms1)?", "north": "vv(ms1)?"}
_EPW_COLUMNS = {"year": 0, "month": 1, "day": 2, "hour": 3, "air_c": 6, "ghi": 13, "dni": 14, "wind_m_s": 21}
_PVGIS_KEYS = {
    "latitude": "latitude", "longitude": "longitude", "slope": "slope", "azimuth": "azimuth",
    "offset_hours": "irradiance time offset", "capacity_kw": "nominal power of the pv system",
}  # fmt: skip


def geosphere_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read an INCA time series. Its values are those of the stamp's instant, and its wind is at 10 m."""
    time, sun, east, north = map(table.find, ("time", _INCA["ghi"], _INCA["east"], _INCA["north"]))
    if time is None or (sun is None and None in (east, north)):
        return None
    if table.separator or table.title:  # Unlike JSON, text and workbooks may have comments and footers.
        table = table.body(time)
    reading, _ = without_odd_rows(partial(_geosphere, options=options), table, are_data)
    return reading


def _geosphere(table: Sheet, options: ReadOptions) -> Reading:
    rows = columns_of(table, options, **_INCA)
    speed = (pl.col("east") ** 2 + pl.col("north") ** 2).sqrt()
    rows = rows.with_columns(wind_m_s=speed).drop("east", "north")
    site = site_in_columns(table, options)
    starts = starts_of(table, table.only("time"), options, "UTC")
    return weather_reading(
        "GeoSphere INCA", table, rows, starts, site, options, sun_minutes=0, is_instant=True
    )


def geosphere_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read an INCA time series as GeoJSON."""
    if not ("timestamps" in document and "features" in document):
        return None
    try:
        (feature,) = document["features"]
        series = {key: entry["data"] for key, entry in feature["properties"]["parameters"].items()}
        # The service has served both orders; in Austria the latitude is the larger.
        longitude, latitude = sorted(feature["geometry"]["coordinates"])
        count = len(document["timestamps"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError("it is not GeoSphere's series of one site; download one site as CSV") from None
    site = {"lat": [latitude] * count, "lon": [longitude] * count}
    return geosphere_table(from_columns({"time": document["timestamps"], **series, **site}), options, name)


def pvgis_header(text: str) -> dict[str, float]:
    """Return the site, the plane and the capacity that the text above a PVGIS series gives."""
    found = {}
    for key, label in _PVGIS_KEYS.items():
        if match := re.search(
            rf'(?im)^\W{{0,3}}{label}[^:\n]{{0,30}}:[\s",;]{{0,9}}(-?\d{{1,9}}([.,]\d+)?)', text
        ):
            found[key] = float(match[1].replace(",", "."))
    return found


def pvgis_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read PVGIS's hourly series or typical year."""
    time = table.find("time(utc)?")
    if time is None or "t2m" not in table.keys or not table.find_all("gh|gi|gbi"):
        return None
    return _pvgis(table.body(time), pvgis_header("\n".join(table.preamble)), options)


def pvgis_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read the same as JSON."""
    if not ("inputs" in document and "outputs" in document):
        return None
    try:
        inputs = document["inputs"]
        outputs = document["outputs"]
        hours = outputs.get("hourly") or outputs["tmy_hourly"]
        keys = list(dict.fromkeys(key for hour in hours for key in hour))
        table = from_records(keys, [[hour.get(key) for key in keys] for hour in hours])
        header = {key: float(inputs["location"][key]) for key in ("latitude", "longitude")}
        header["offset_hours"] = float(inputs["location"].get("irradiance_time_offset") or 0)
        mounting = inputs.get("mounting_system", {})
        fixed = mounting.get("fixed", {})
        header |= {key: float(fixed[key]["value"]) for key in ("slope", "azimuth") if key in fixed}
        if capacity_kw := inputs.get("pv_module", {}).get("peak_power"):
            header["capacity_kw"] = float(capacity_kw)
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("it is not PVGIS's hourly series or typical year; download one of those") from None
    if mounting and not fixed:  # No option can give a tracker a fixed plane.
        if "p" not in table.keys:
            raise InputError("it is a tracker's radiation; download it with PV power, or for a fixed plane")
        technology = "pv_two_axis" if "two_axis" in mounting else options.technology
        options = options.model_copy(update={"slope": None, "technology": technology})
        if technology is None:
            raise InputError(
                "its one-axis tracker is none of the method's; add --technology to say which it is for"
            )
    return _pvgis(table, header, options) if table.find_all("time(utc)?") else None


def epw(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read an EnergyPlus weather file. Hour 1 ends at 01:00 of standard time."""
    labels = [words(row[0]) for row in sheet.head]
    if "location" not in labels or "data periods" not in labels[:-1]:
        return None
    location = sheet.head[labels.index("location")] + [""] * 9  # Padded, in case the row is short.
    table = sheet.without_header(labels.index("data periods") + 1)
    if len(table.header) < 22:
        raise InputError("its rows have too few columns for EPW; download it again")
    return _epw(table.checked(), location, options)


def _epw(table: Sheet, location: list[str], options: ReadOptions) -> Reading:
    _, city, _, _, data_source, _, latitude, longitude, time_zone, *_ = location
    rows = pl.DataFrame(
        {key: numbers_or_gaps(table, column, options) for key, column in _EPW_COLUMNS.items()}
    )
    absent = {"air_c": 99.9, "ghi": 9999, "dni": 9999, "wind_m_s": 999}
    rows = rows.with_columns(pl.when(pl.col(key) < mark).then(key).alias(key) for key, mark in absent.items())
    day = pl.format("{}-{}-{}", *(pl.col(key).cast(pl.Int64) for key in ("year", "month", "day")))
    is_possible = pl.col("hour").is_between(1, 24) & pl.col("year").is_between(FIRST_YEAR, LAST_YEAR)
    hour = pl.when(is_possible).then("hour")
    wall = rows.select(
        day.str.to_datetime("%Y-%m-%d", strict=False, time_unit="us") + pl.duration(hours=hour - 1)
    )
    table.refuse(wall.to_series().is_null(), "its year, month, day and hour are no time; correct them")
    site = {"latitude": latitude, "longitude": longitude}
    offset_hours = number_in_header(time_zone, "time zone", 14)
    sun_minutes = 30.0
    if shift := re.search(r"(?i)irradiance time offset \(h\): ?(-?\d+\.?\d*)", "\n".join(table.preamble)):
        # PVGIS writes UTC whatever zone it names, and tells when the satellite looked.
        offset_hours = 0
        sun_minutes = 60 + 60 * number_in_header(shift[1], "time offset", 1)
    starts = in_one_year(table, wall.to_series(), options, offset_hours)
    reading = weather_reading(
        "EPW", table, rows.select(*absent), starts, site, options, sun_minutes=sun_minutes
    )
    return replace(reading, licence="none stated", credit=f"{data_source}, {city}"[:200].strip(", "))


def _pvgis(table: Sheet, header: dict[str, float], options: ReadOptions) -> Reading:
    """Read the weather. Without a fixed plane that says too little, and the power is the profile."""
    slope = header.get("slope", options.slope)
    has_plane = slope == 0 or None not in (slope, header.get("azimuth", options.azimuth))
    if "gh" in table.keys or has_plane:
        read = _pvgis_weather
    elif "p" in table.keys and options.technology:
        read = _pvgis_power
    else:
        remedy = "put that beside it as a text file, or add --latitude, --longitude, --slope and --azimuth"
        if "p" in table.keys:
            remedy += ", or for a tracker read its power with --technology pv_two_axis"
        raise InputError(f"it lacks the PVGIS header of a fixed plane; {remedy}")
    if "gh" in table.keys:  # A typical year is known by having every hour, so it can spare no row.
        return read(table, header, options)
    reading, _ = without_odd_rows(lambda rest: read(rest, header, options), table, are_data)
    return reading


def _pvgis_power(table: Sheet, header: dict[str, float], options: ReadOptions) -> Reading:
    """PVGIS gives its column P in W."""
    capacity_kw = header.get("capacity_kw") or options.capacity_kw
    if options.technology in (None, "wind"):
        raise InputError("its column 'P' is the power of PV modules; give --technology one of PV")
    if capacity_kw is None:
        raise InputError("its column 'P' is in W, and needs the plant's capacity; add --capacity-kw")
    wall = stamps(table, table.text(table.only("time(utc)?")), options)["wall"]
    starts = wall.dt.truncate("1h").dt.replace_time_zone("UTC")
    output = (numbers_or_gaps(table, table.only("p"), options) / 1000 / capacity_kw).round(9)
    tidy = profile_rows(table, starts, step_minutes(starts), {str(options.technology): output})
    site = header.get("latitude", options.latitude), header.get("longitude", options.longitude)
    return Reading("profiles", "PVGIS power", "pvgis", tidy, *TERMS["PVGIS"], *site, notes=tuple(table.notes))


def _pvgis_weather(table: Sheet, header: dict[str, float], options: ReadOptions) -> Reading:
    """A stamp such as 08:10 is when the satellite looked, and stands for the hour from 08:00 UTC."""
    wall = stamps(table, table.text(table.only("time(utc)?")), options)["wall"]
    sun_minutes = wall.dt.minute()[0] + 60 * number_in_header(header.get("offset_hours", 0), "time offset", 1)
    rows = columns_of(table, options, air_c="t2m", wind_m_s="ws10m", ghi="gh", dni="gbn", sun_height="hsun")
    plane = None
    if "gh" in table.keys:
        starts = in_one_year(table, wall.dt.truncate("1h"), options, 0)
    else:
        starts = wall.dt.truncate("1h").dt.replace_time_zone("UTC")
        slope = header.get("slope", options.slope)
        azimuth = header.get("azimuth", options.azimuth)
        plane = number_in_header(slope, "slope", 90), 180 + number_in_header(azimuth or 0, "azimuth", 180)
        light = columns_of(table, options, poa="gi", poa_beam="gbi", sky="gdi", poa_ground="gri")
        total = pl.col("poa").fill_null(pl.col("poa_beam") + pl.col("sky") + pl.col("poa_ground"))
        rows = rows.hstack(light.select(total, "poa_beam", "poa_ground"))
    return weather_reading(
        "PVGIS", table, rows, starts, header, options, sun_minutes=sun_minutes, plane=plane
    )
