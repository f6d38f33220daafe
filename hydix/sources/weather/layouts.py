"""Weather files: Open-Meteo, GeoSphere's INCA, PVGIS and EPW. Each stamps its values in its own way."""

import re
from calendar import isleap
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.intervals import TimeColumns, intervals
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet, from_records, shown
from hydix.sources.tabular.stamps import FIRST_YEAR, LAST_YEAR, stamps
from hydix.sources.weather.profiles import step_minutes
from hydix.sources.weather.turbine import HUB_HEIGHT_M

_TERMS = {
    "Open-Meteo": ("CC BY 4.0", "Weather data by Open-Meteo.com"),
    "GeoSphere INCA": ("CC BY 4.0", "GeoSphere Austria"),
    "PVGIS": ("free use with credit", "PVGIS © European Union"),
}
_M_S = {
    "km h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "m s": 1.0,
    "ms": 1.0,
    "mp h": 0.44704,
    "mph": 0.44704,
    "kn": 0.514444,
}
_PVGIS_KEYS = {
    "latitude": "latitude", "longitude": "longitude", "slope": "slope", "azimuth": "azimuth",
    "offset_hours": "irradiance time offset",
}  # fmt: skip
_START = pl.col("start_utc")


def open_meteo_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read Open-Meteo's CSV or XLSX, with the site and the offset from UTC in the rows above."""
    if table.find("time") is None or not table.find_all(r"(shortwaveradiation|windspeed\d+m).*"):
        return None
    site: dict[str, Any] = {}
    for keys, values in zip(table.preamble, table.preamble[1:], strict=False):
        if "utcoffsetseconds" in compact(keys):
            site = dict(zip(map(compact, keys.split(", ")), values.split(", "), strict=False))
    if "locationid" in site:
        raise InputError("it holds several sites; download one site in each file")
    site["utc_offset_seconds"] = site.get("utcoffsetseconds")
    # Daily values may follow as a block of their own.
    later_headers = (table.text(table.only("time")) == "time").cum_sum()
    table = table.where(later_headers == 0)
    return _open_meteo(table.body(table.only("time")), site, options)


def open_meteo_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read Open-Meteo's JSON."""
    if "utc_offset_seconds" not in document:
        return None
    series = document.get("hourly")
    units = document.get("hourly_units")
    if not (isinstance(series, dict) and isinstance(units, dict) and series.get("time")):
        raise InputError("it is a reply of Open-Meteo without hourly values; ask for those")
    headings = {key: key if key == "time" else f"{key} ({units.get(key, '')})" for key in series}
    return _open_meteo(_from_columns({headings[key]: series[key] for key in series}), document, options)


def geosphere_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read an INCA time series. Its values are those of the stamp's instant, and its wind is at 10 m."""
    time, sun, east, north = map(table.find, ("time", "gl(wm2)?", "uu(ms1)?", "vv(ms1)?"))
    if time is None or (sun is None and None in (east, north)):
        return None
    if table.separator or table.title:  # Unlike JSON, text and workbooks may have comments and footers.
        table = table.body(time)
    rows = _columns(table, options, ghi="gl(wm2)?", air_c="t2m.*", east="uu(ms1)?", north="vv(ms1)?")
    speed = (pl.col("east") ** 2 + pl.col("north") ** 2).sqrt()
    rows = rows.with_columns(wind_m_s=speed).drop("east", "north")
    site = _columns(table, options, latitude="lat", longitude="lon").drop_nulls().unique()
    if len(site) > 1:
        raise InputError("it holds several sites; download one site in each file")
    starts = _starts(table, time, options, "UTC")
    place = site.row(0, named=True) if len(site) else {}
    return _reading("GeoSphere INCA", table, rows, starts, place, options, sun_minutes=0, is_instant=True)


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
    return geosphere_table(_from_columns({"time": document["timestamps"], **series, **site}), options, name)


def pvgis_header(text: str) -> dict[str, float]:
    """Return the site and the plane that the text above a PVGIS series gives."""
    found = {}
    for key, label in _PVGIS_KEYS.items():
        if match := re.search(
            rf'(?im)^\W{{0,3}}{label}[^:\n]{{0,30}}:[\s",;]{{0,9}}(-?\d{{1,3}}([.,]\d+)?)', text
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
        table = from_records(list(hours[0]), [[hour.get(key) for key in hours[0]] for hour in hours])
        header = {key: float(inputs["location"][key]) for key in ("latitude", "longitude")}
        header["offset_hours"] = float(inputs["location"].get("irradiance_time_offset") or 0)
        fixed = inputs.get("mounting_system", {}).get("fixed", {})
        header |= {key: float(fixed[key]["value"]) for key in ("slope", "azimuth") if key in fixed}
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError("it is not PVGIS's hourly series or typical year; download one of those") from None
    return _pvgis(table, header, options) if table.find_all("time(utc)?") else None


def epw(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read an EnergyPlus weather file. Hour 1 ends at 01:00 of standard time."""
    labels = [words(row[0]) for row in sheet.head]
    if "location" not in labels or "data periods" not in labels[:-1]:
        return None
    location = sheet.head[labels.index("location")] + [""] * 9  # Padded, in case the row is short.
    _, city, _, _, data_source, _, latitude, longitude, time_zone, *_ = location
    table = sheet.without_header(labels.index("data periods") + 1)
    if len(table.header) < 22:
        raise InputError("its rows have too few columns for EPW; download it again")
    table = table.checked()
    places = {"year": 0, "month": 1, "day": 2, "hour": 3, "air_c": 6, "ghi": 13, "dni": 14, "wind_m_s": 21}
    rows = pl.DataFrame({key: numbers(table, column, options) for key, column in places.items()})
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
    offset_hours = _number(time_zone, "time zone", 14)
    sun_minutes = 30.0
    if shift := re.search(r"(?i)irradiance time offset \(h\): ?(-?\d+\.?\d*)", "\n".join(table.preamble)):
        # PVGIS writes UTC whatever zone it names, and tells when the satellite looked.
        offset_hours = 0
        sun_minutes = 60 + 60 * _number(shift[1], "time offset", 1)
    starts = _in_one_year(table, wall.to_series(), options, offset_hours)
    reading = _reading("EPW", table, rows.select(*absent), starts, site, options, sun_minutes=sun_minutes)
    return replace(reading, licence="none stated", credit=f"{data_source}, {city}"[:200].strip(", "))


def _open_meteo(table: Sheet, site: dict[str, Any], options: ReadOptions) -> Reading:
    """Radiation is the mean of the hour before its stamp; the rest holds at the stamp."""
    written = stamps(table, table.text(table.only("time")), options)
    if written["offset"].has_nulls() and site.get("utc_offset_seconds") is not None:
        # One offset holds for the whole file, even where the named zone changes its clock.
        seconds = round(_number(site["utc_offset_seconds"], "offset from UTC", 14 * 3600))
        starts = written["wall"].dt.offset_by(f"{-seconds}s").dt.replace_time_zone("UTC")
    else:
        starts = _starts(table, table.only("time"), options)
    watts = "radiation(wm2?)?"
    rows = _columns(
        table, options, ghi=f"shortwave{watts}", dhi=f"diffuse{watts}", air_c="temperature2m[acf]*"
    )
    if any("°F" in table.heading(c) or table.keys[c][-1] == "f" for c in table.find_all("temperature2m.*")):
        rows = rows.with_columns((pl.col("air_c") - 32) / 1.8)
    height_m, wind_m_s = _open_meteo_wind(table, options)
    if wind_m_s is not None:
        rows = rows.with_columns(wind_m_s=wind_m_s)
    minutes = step_minutes(table, starts)
    rows = _interval_means(rows, starts, minutes)
    return _reading(
        "Open-Meteo", table, rows, starts, site, options, sun_minutes=minutes / 2, wind_height_m=height_m
    )


def _open_meteo_wind(table: Sheet, options: ReadOptions) -> tuple[int, pl.Series | None]:
    """Return the height in m nearest to the hub at which the table has wind, and those speeds in m/s."""
    columns = table.find_all(r"windspeed[1-9]\d{0,2}m\D*")
    by_height = {int(re.findall(r"\d+", table.keys[column])[0]): column for column in columns}
    filled = [height for height, column in by_height.items() if numbers(table, column, options).count()]
    if not filled:
        return 10, None
    height_m = min(filled, key=lambda height: abs(height - HUB_HEIGHT_M))
    column = by_height[height_m]
    unit = re.sub(r".*?\d+ ?m ?", "", words(table.heading(column)), count=1)
    if unit not in _M_S:
        raise InputError(f"{shown(table.header[column])} does not say its unit; add (m/s) or (km/h)")
    return height_m, numbers(table, column, options) * _M_S[unit]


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


def _starts(table: Sheet, column: int, options: ReadOptions, clock: str | None = None) -> pl.Series:
    """Read a column of times as UTC. Every row counts as having a value."""
    filled = pl.repeat(True, len(table), eager=True)
    return intervals(table, TimeColumns((column,)), options, filled, clock)["start_utc"]


def _pvgis(table: Sheet, header: dict[str, float], options: ReadOptions) -> Reading:
    """A stamp such as 08:10 is when the satellite looked, and stands for the hour from 08:00 UTC."""
    wall = stamps(table, table.text(table.only("time(utc)?")), options)["wall"]
    sun_minutes = wall.dt.minute()[0] + 60 * _number(header.get("offset_hours", 0), "time offset", 1)
    rows = _columns(table, options, air_c="t2m", wind_m_s="ws10m", ghi="gh", dni="gbn", sun_height="hsun")
    plane = None
    if "gh" in table.keys:
        starts = _in_one_year(table, wall.dt.truncate("1h"), options, 0)
    else:
        starts = wall.dt.truncate("1h").dt.replace_time_zone("UTC")
        slope = header.get("slope", options.slope)
        azimuth = header.get("azimuth", options.azimuth)
        if slope is None or (slope and azimuth is None):
            raise InputError(
                "it lacks the PVGIS header of a fixed plane; put that beside it as a text file, "
                "or add --latitude, --longitude, --slope and --azimuth"
            )
        plane = _number(slope, "slope", 90), 180 + _number(azimuth or 0, "azimuth", 180)
        light = _columns(table, options, poa="gi", poa_beam="gbi", sky="gdi", poa_ground="gri")
        total = pl.col("poa").fill_null(pl.col("poa_beam") + pl.col("sky") + pl.col("poa_ground"))
        rows = rows.hstack(light.select(total, "poa_beam", "poa_ground"))
    return _reading("PVGIS", table, rows, starts, header, options, sun_minutes=sun_minutes, plane=plane)


def _in_one_year(table: Sheet, wall: pl.Series, options: ReadOptions, offset_hours: float) -> pl.Series:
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


def _reading(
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
    latitude = _number(north, "latitude", 90)
    longitude = _number(east, "longitude", 180)
    if latitude < 0:
        raise InputError(
            "its site is south of the equator, but the method's modules face south; give a northern site"
        )
    minutes = step_minutes(table, starts)
    rows = rows.with_columns(start_utc=starts).select(_START, pl.exclude("start_utc"))
    clashes = rows.select(~_START.is_first_distinct() & pl.struct(pl.all()).is_first_distinct()).to_series()
    table.refuse(clashes & starts.is_not_null(), "its time has other weather above; remove the wrong row")
    weather = SiteWeather(
        rows.drop_nulls("start_utc").unique("start_utc"), minutes, latitude, longitude, **timing
    )
    tidy, notes = profiles(weather)
    licence, credit = _TERMS.get(layout, ("", ""))
    notes = [*table.notes, *notes]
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
    )


def _columns(table: Sheet, options: ReadOptions, **patterns: str) -> pl.DataFrame:
    """Read the column that each pattern matches; one that is absent is all null."""
    absent = pl.repeat(None, len(table), dtype=pl.Float64, eager=True)
    found = {name: table.find(pattern) for name, pattern in patterns.items()}
    return pl.DataFrame(
        {name: absent if c is None else numbers(table, c, options) for name, c in found.items()}
    )


def _from_columns(series: dict[str, Any]) -> Sheet:
    columns = list(series.values())
    if not all(isinstance(column, list) and 0 < len(column) == len(columns[0]) for column in columns):
        raise InputError("its series are empty or differ in length; download it again")
    return from_records(list(series), [list(row) for row in zip(*columns, strict=True)])


def _number(value: object, name: str, limit: float) -> float:
    text = str(value).strip().replace(",", ".")
    if not re.fullmatch(r"[-+]?\d*\.?\d+(e-\d+)?", text) or abs(float(text)) > limit:
        raise InputError(f"it gives {shown(value)} as its {name}; correct that")
    return float(text)
