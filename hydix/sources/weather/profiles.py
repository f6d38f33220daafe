"""Profiles of output per unit of capacity: the plain layout, renewables.ninja, and any single series."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import PROFILES, TECHNOLOGIES
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.columns import is_sample, marks_ends, value_columns
from hydix.sources.tabular.intervals import TimeColumns, intervals, time_columns
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.numbers import numbers
from hydix.sources.tabular.sheet import Sheet, from_records, shown

FIXED_PLANES = {"pv_south_35": (35, 180), "pv_south_90": (90, 180), "pv_east": (35, 90), "pv_west": (35, 270)}
"""Tilt and compass bearing in degrees. The method gives no tilt for east and west; 35° is assumed."""

_NINJA_LICENCE = "CC BY-NC 4.0"
_NINJA_CREDIT = "Renewables.ninja (Pfenninger and Staffell 2016; Staffell and Pfenninger 2016)"
_CHOICES = f"add --technology with one of {', '.join(TECHNOLOGIES)}"
_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}


def plain(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a time and a column for each technology."""
    present = [technology for technology in TECHNOLOGIES if compact(technology) in table.keys]
    if not present:
        return None
    start = table.find("startutc")
    if start is None and present == ["wind"] and table.find_all(".*(price|preis|eur[mk]wh).*"):
        return None  # Prices, with wind power beside them.
    columns = time_columns(table) if start is None else TimeColumns((start,))
    if columns is None:
        return None
    table = table.body(columns.start[0])
    values = {str(key): _shares(table, table.only(compact(key)), options) for key in present}
    known = {*columns.start, *columns.end, *table.find_all("|".join(["basis", "", *map(compact, present)]))}
    if unknown := [shown(heading) for column, heading in enumerate(table.header) if column not in known]:
        table.notes.append(f"Skipped the columns that name no technology: {', '.join(unknown[:10])}.")
    tidy = _tidy(table, columns, values, options, None)
    return Reading(
        "profiles", "plain profiles", "plain", tidy, sample=is_sample(table), notes=tuple(table.notes)
    )


def ninja_table(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read renewables.ninja's CSV, whose comment rows hold the request, however they were saved."""
    time = table.find("time|utc")
    output = table.find("electricity", "output|kw")
    comments = " ".join(table.preamble).replace('"', "")
    if time is None or output is None or not (table.keys[output] == "electricity" or "ninja" in comments):
        return None
    request = comments.partition("params")[2]
    pairs = re.findall(r"(\w+): *((?:-?\d+, ?\d+(?![\w-]))|[^,;{}]+)", request)
    parameters = {key: value.strip() for key, value in pairs}
    if "ninja wind" in words(comments):
        parameters.setdefault("turbine", "")
    return _ninja(table.body(time), time, output, parameters, options, "renewables.ninja CSV")


def ninja_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read renewables.ninja's JSON, with or without its metadata."""
    hours = document.get("data", document)
    if not (isinstance(hours, dict) and hours and all(isinstance(hour, dict) for hour in hours.values())):
        return None
    if "electricity" not in next(iter(hours.values())):
        return None
    metadata = document.get("metadata")
    parameters = metadata.get("params") if isinstance(metadata, dict) else None
    table = from_records(
        ["time", "electricity"], [[time, hour.get("electricity")] for time, hour in hours.items()]
    )
    if not isinstance(parameters, dict):
        parameters = {}
    return _ninja(table, 0, 1, parameters, options, "renewables.ninja JSON")


def single(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read any table of times and one series as the profile of `options.technology`."""
    columns = time_columns(table) if options.technology else None
    if columns is None or options.technology is None:
        return None
    candidates = value_columns(table, columns, options)
    if not candidates or any(re.search("price|preis|eur", table.keys[column]) for column in candidates):
        return None
    if len(candidates) > 1:
        headings = " or ".join(shown(table.header[column]) for column in candidates[:4])
        raise InputError(f"the profile may be {headings}; choose one with --column")
    table = table.body(columns.start[0])
    heading = table.heading(candidates[0])
    output = numbers(table, candidates[0], options)
    unit = re.search(r"\b(?P<power>[km]?w)(?P<hours>h?)\b", words(heading))
    if "%" in heading:
        output = output / 100
    elif unit and unit["hours"]:
        raise InputError(
            f"{shown(heading)} is energy, not power; give the mean power in kW, or a share of capacity"
        )
    elif unit and not re.search(r"/ ?[km]?w", heading.lower()):
        if options.capacity_kw is None:
            raise InputError(f"{shown(heading)} needs the plant's capacity; add --capacity-kw")
        output = output * _KILOWATTS[unit["power"]] / options.capacity_kw
    elif not unit:
        output = _per_unit(table, output, options.capacity_kw)
    tidy = _tidy(table, columns, {options.technology: output}, options, None)
    return Reading("profiles", "table of times and output", "table", tidy, notes=tuple(table.notes))


def step_minutes(table: Sheet, instants: pl.Series) -> int:
    """Return the usual distance of the instants, which must divide an hour and align them."""
    gaps = instants.drop_nulls().unique().sort().diff().drop_nulls().dt.total_seconds()
    if gaps.is_empty():
        raise InputError("it has one time only, which does not show the time step; add more rows")
    seconds = int(gaps.mode().sort()[0])
    if not seconds or seconds % 60 or 3600 % seconds:
        raise InputError(
            f"its times are {seconds / 60:g} minutes apart; Hydix needs hours or whole parts of an hour, "
            "so export the hourly series"
        )
    astray = instants.dt.epoch("us") % (seconds * 10**6) != 0
    table.refuse(astray, f"its time is off the grid of {seconds // 60} minutes in UTC; correct it")
    return seconds // 60


def _tidy(
    table: Sheet,
    columns: TimeColumns,
    values: Mapping[str, pl.Series],
    options: ReadOptions,
    clock: str | None,
) -> pl.DataFrame:
    """Turn each technology's values, one for every row of `table`, into `PROFILES`."""
    wide = pl.DataFrame(dict(values))
    filled = wide.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    times = intervals(table, columns, options, filled, clock)
    starts = times["start_utc"]
    minutes = step_minutes(table, starts)
    if not clock and "minutes" not in times.columns and marks_ends(table, times["wall"], columns, options):
        starts = starts.dt.offset_by(f"-{minutes}m")
    rows = (
        wide.with_columns(start_utc=starts, index=pl.int_range(pl.len()))
        .unpivot(index=["start_utc", "index"], variable_name="technology", value_name="output_per_unit")
        .drop_nulls()
        .sort("technology", "start_utc", "index")
    )
    if rows.is_empty():
        raise InputError("it holds no output; export a period that has values")
    if empty := sum(series.null_count() for series in values.values()):
        table.notes.append(f"Left a gap for each of {empty:,} empty cells.")
    has_same_time = pl.col("start_utc") == pl.col("start_utc").shift()
    has_same_technology = pl.col("technology") == pl.col("technology").shift()
    again = has_same_time & has_same_technology
    clashes = rows.filter(again & (pl.col("output_per_unit").diff() != 0))
    if len(clashes):
        raise table.error(clashes["index"][0], "its time has another value above; remove the wrong one")
    return (
        rows.filter(~again.fill_null(False))
        .with_columns(minutes=minutes)
        .select(PROFILES.names())
        .cast(PROFILES)
    )


def _shares(table: Sheet, column: int, options: ReadOptions) -> pl.Series:
    """Read a column of the plain layout. Single odd values are left to the quality checks."""
    values = numbers(table, column, options)
    if "%" in table.heading(column):
        values = (values / 100).round(9)
    if values.sum() > values.count():
        raise InputError(
            f"{shown(table.header[column])} is above 1 on average, so it is no output per unit of capacity; "
            "divide it by the capacity"
        )
    return values


def _per_unit(table: Sheet, output: pl.Series, capacity_kw: float | None) -> pl.Series:
    if capacity_kw is None:
        table.refuse(output > 1.05, "is above 1, and no capacity is given; add --capacity-kw", output)
        table.notes.append("The file gives no capacity, so its values are taken as shares of it.")
    return (output / (capacity_kw or 1)).round(9)


def _ninja(
    table: Sheet, time: int, output: int, parameters: Mapping[str, Any], options: ReadOptions, layout: str
) -> Reading:
    def number(key: str) -> float | None:
        if parameters.get(key) is None:
            return None
        text = str(parameters[key]).replace(", ", ".").replace(",", ".")
        if not re.fullmatch(r"-?\d{1,12}(\.\d+)?", text) or (key == "capacity" and float(text) <= 0):
            raise InputError(f"its header gives {shown(text)} as {key}; download it again")
        return float(text)

    technology = _ninja_technology(
        table, parameters, number("tracking"), number("tilt"), number("azim"), options
    )
    capacity_kw = number("capacity") or options.capacity_kw
    kilowatts = numbers(table, output, options, is_small=(capacity_kw or 1) < 1000)
    values = _per_unit(table, kilowatts, capacity_kw)
    tidy = _tidy(table, TimeColumns((time,)), {technology: values}, options, "UTC")
    reading = Reading(
        "profiles", layout, "ninja", tidy, _NINJA_LICENCE, _NINJA_CREDIT, notes=tuple(table.notes)
    )
    return replace(reading, latitude=number("lat"), longitude=number("lon"))


def _ninja_technology(
    table: Sheet,
    parameters: Mapping[str, Any],
    tracking: float | None,
    tilt: float | None,
    bearing: float | None,
    options: ReadOptions,
) -> str:
    found = None
    if "turbine" in parameters:
        found = "wind"
        turbine = f"{parameters['turbine']} at {parameters.get('height', '?')} m"
        if parameters["turbine"] and not re.fullmatch(r"vestas v90 2000 at 80( 0)? m", words(turbine)):
            table.notes.append(f"The turbine is {shown(turbine)}, not the method's Vestas V90 2000 at 80 m.")
    elif tracking == 2:
        found = "pv_two_axis"
    elif not tracking:
        found = next((key for key, plane in FIXED_PLANES.items() if plane == (tilt, bearing)), None)
        if found is None and tilt and bearing in (90, 270):
            found = "pv_east" if bearing == 90 else "pv_west"
            table.notes.append(f"Its tilt is {tilt:g}°, where Hydix's own east and west profiles have 35°.")
    if found:
        if options.technology not in (None, found):
            table.notes.append(
                f"Its header says {found}, so --technology {options.technology} does not apply."
            )
        return found
    if options.technology is None or (tilt is not None and options.technology == "wind"):
        if tilt is None or bearing is None:
            raise InputError(f"it has no header that names its technology; {_CHOICES}")
        plane = f"tilt {tilt:g}°, azimuth {bearing:g}°{', one-axis tracking' if tracking else ''}"
        raise InputError(f"its PV plane ({plane}) is none of the method's; {_CHOICES.replace('wind, ', '')}")
    return options.technology
