"""Profiles of output per unit of capacity: the plain layout, renewables.ninja, and any single series."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import PROFILES, TECHNOLOGIES
from hydix.sources.reading import OtherDataError, Reading, ReadOptions
from hydix.sources.tabular.blocks import by_heading
from hydix.sources.tabular.columns import is_sample, marks_ends, value_columns
from hydix.sources.tabular.intervals import TimeColumns, intervals, time_columns
from hydix.sources.tabular.names import compact, words
from hydix.sources.tabular.numbers import numbers_or_gaps
from hydix.sources.tabular.odd import are_data, is_few, rows_to_keep, without_odd_rows
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.splitting import from_records
from hydix.sources.tabular.zone_names import ZONE_COLUMN, zones_named
from hydix.sources.weather.steps import on_the_grid, step_minutes, without_rivals
from hydix.sources.weather.unknown import unknown_weather, weather_columns

FIXED_PLANES = {"pv_south_35": (35, 180), "pv_south_90": (90, 180), "pv_east": (35, 90), "pv_west": (35, 270)}
"""Tilt and compass bearing in degrees. The method gives no tilt for east and west; 35° is assumed."""

OTHER_ZONE_NOTE = "It is a profile of"
"""How the note on a series of another zone begins."""

_NINJA_LICENCE = "CC BY-NC 4.0"
_NINJA_CREDIT = "Renewables.ninja (Pfenninger and Staffell 2016; Staffell and Pfenninger 2016)"
_CHOICES = f"add --technology with one of {', '.join(TECHNOLOGIES)}"
_SAYS_PROFILE = "renewables ninja|capacity factor"
_MOST_PER_UNIT = 1.05
_LEAST_GAP_MARK = 9
_KILOWATTS = {"w": 1e-3, "kw": 1.0, "mw": 1e3}


def plain(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read a time and a column for each technology."""
    present = _technologies(table)
    if not present:
        return None
    if "startutc" not in table.keys:
        if present == ["wind"] and table.find_all(".*(price|preis|eur[mk]wh).*"):
            return None  # Prices, with wind power beside them.
        if time_columns(table) is None:
            return None
    blocks = [block for block in by_heading(table, "startutc") if _technologies(block)]
    parts = [_plain_rows(block, options) for block in blocks]
    tidy = parts[0] if len(parts) == 1 else pl.concat(parts).unique().sort("technology", "start_utc")
    if len(parts) > 1 and tidy.select("technology", "start_utc").is_duplicated().any():
        raise InputError("its blocks give one technology different values for one time; keep one block")
    sample = is_sample(blocks[0].body(_plain_times(blocks[0]).start[0]))
    return Reading("profiles", "plain profiles", "plain", tidy, sample=sample, notes=_notes(table))


def _technologies(table: Sheet) -> list[str]:
    return [technology for technology in TECHNOLOGIES if compact(technology) in table.keys]


def _plain_times(table: Sheet) -> TimeColumns:
    start = table.find("startutc")
    return (time_columns(table) if start is None else None) or TimeColumns((start or 0,))


def _plain_rows(table: Sheet, options: ReadOptions) -> pl.DataFrame:
    columns = _plain_times(table)
    places = {technology: table.only(compact(technology)) for technology in _technologies(table)}
    known = {*columns.start, *columns.end, *places.values(), *table.find_all("basis|")}
    if unknown := [shown(heading) for column, heading in enumerate(table.header) if column not in known]:
        table.notes.append(f"Skipped the columns that name no technology: {', '.join(unknown[:10])}.")

    def read(rows: Sheet) -> pl.DataFrame:
        values = {technology: _shares(rows, column, options) for technology, column in places.items()}
        return _tidy(rows, columns, values, options, None)

    return _readable(read, table, columns, options)


def _notes(table: Sheet) -> tuple[str, ...]:
    return tuple(dict.fromkeys(table.notes))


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
    table.only(table.keys[output])  # Series that stand side by side share one header, which is not enough.
    return _ninja(table.body(time), time, output, parameters, options, "renewables.ninja CSV")


def ninja_json(document: dict[str, Any], options: ReadOptions, name: str) -> Reading | None:
    """Read renewables.ninja's JSON, with or without its metadata."""
    hours = document.get("data", document)
    if not (isinstance(hours, dict) and hours and all(isinstance(hour, dict) for hour in hours.values())):
        return None
    if not any("electricity" in hour for hour in hours.values()):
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
    is_profile = options.technology or re.search(_SAYS_PROFILE, words(" ".join(table.preamble)))
    columns = time_columns(table) if is_profile else None
    if columns is None:
        return None
    candidates = value_columns(table, columns, options)
    if not candidates or any(re.search("price|preis|eur", table.keys[column]) for column in candidates):
        return None
    if options.technology is None:
        if options.unit:
            return None
        raise InputError(f"it is a profile, but does not name its technology; {_CHOICES}")
    if len(candidates) > 1:
        keys = [table.keys[column] for column in candidates]
        if "" in keys or len(set(keys)) < len(keys):
            raise InputError("several of its columns may be the profile; give each a heading of its own")
        headings = " or ".join(shown(table.header[column]) for column in candidates[:4])
        raise InputError(f"the profile may be {headings}; choose one with --column")
    (column,), technology = candidates, options.technology
    country = re.search("(?i)_country_([a-z]{2})_", " ".join(table.preamble))  # As renewables.ninja has it.
    if country or zones_named(table.header[column]):
        _note_other_zone(table, country[1] if country else table.header[column], options.zone)

    shares = partial(_single_shares, column=column, options=options)
    tidy = series_rows(table, columns, shares, options, technology)
    return Reading("profiles", "table of times and output", "table", tidy, notes=_notes(table))


def series_rows(
    table: Sheet,
    columns: TimeColumns,
    values_of: Callable[[Sheet], pl.Series],
    options: ReadOptions,
    technology: str = "",
) -> pl.DataFrame:
    """Read a table's times and one series of output, which `values_of` takes from its rows, as `PROFILES`."""

    def read(rows: Sheet) -> pl.DataFrame:
        return _tidy(rows, columns, {technology: values_of(rows)}, options, None)

    return _readable(read, table, columns, options)


def _single_shares(table: Sheet, column: int, options: ReadOptions) -> pl.Series:
    """Read a column as output per unit of capacity, by the unit in its heading."""
    heading = table.heading(column)
    output = numbers_or_gaps(table, column, options)
    unit = re.search(r"\b(?P<power>([km] ?)?w)(?P<hours>h?)\b", words(heading))
    if "%" in heading:
        output = output / 100
    elif unit and unit["hours"]:
        raise InputError(
            f"{shown(heading)} is energy, not power; give the mean power in kW, or a share of capacity"
        )
    elif unit and not re.search(r"/ ?[km]?w", heading.lower()):
        if options.capacity_kw is None:
            raise InputError(f"{shown(heading)} needs the plant's capacity; add --capacity-kw")
        output = output * _KILOWATTS[compact(unit["power"])] / options.capacity_kw
    elif not unit:
        output = _per_unit(table, output, options.capacity_kw)
    return output


def profile_rows(
    table: Sheet, starts: pl.Series, minutes: int, values: Mapping[str, pl.Series]
) -> pl.DataFrame:
    """Turn each technology's values into `PROFILES`. They and the UTC `starts` follow the rows of `table`."""
    is_kept = on_the_grid(table, starts, minutes) & starts.is_not_null()
    parts = []
    for technology, output in sorted(values.items()):
        has_value = is_kept & output.is_not_null()
        rows = pl.DataFrame({"start_utc": starts, "output_per_unit": output}).filter(has_value)
        _, rows = without_rivals(table.where(has_value), rows)
        parts.append(rows.sort("start_utc").with_columns(technology=pl.lit(technology), minutes=minutes))
    tidy = pl.concat(parts).select(PROFILES.names()).cast(PROFILES)
    if tidy.is_empty():
        raise InputError("it holds no output; export a period that has values")
    if empty := sum(output.null_count() for output in values.values()):
        table.notes.append(f"Left a gap for each of {empty:,} empty cells.")
    return tidy


def _tidy(
    table: Sheet,
    columns: TimeColumns,
    values: Mapping[str, pl.Series],
    options: ReadOptions,
    clock: str | None,
) -> pl.DataFrame:
    """Read the times, and return the `profile_rows`."""
    filled = pl.DataFrame(dict(values)).select(pl.any_horizontal(pl.all().is_not_null())).to_series()
    times = intervals(table, columns, options, filled, clock)
    starts = times["start_utc"]
    minutes = step_minutes(starts)
    if not clock and "minutes" not in times.columns and marks_ends(table, times["wall"], columns, options):
        starts = starts.dt.offset_by(f"-{minutes}m")
    return profile_rows(table, starts, minutes, values)


def _readable(
    read: Callable[[Sheet], pl.DataFrame], table: Sheet, columns: TimeColumns, options: ReadOptions
) -> pl.DataFrame:
    """Apply `read` to the data rows that are of the wanted zone and can be read."""
    table = _rows_of_zone(table.body(columns.start[0]), options.zone)
    tidy, _ = without_odd_rows(read, table, are_data)
    return tidy


def _rows_of_zone(table: Sheet, zone: str) -> Sheet:
    """Where a column names several zones or countries, keep the rows of the wanted one."""
    column = table.find(ZONE_COLUMN)
    if column is None:
        return table
    cells = table.text(column)
    texts = [text for text in cells.unique(maintain_order=True).head(100) if text]
    if not any(map(zones_named, texts)):
        return table
    if len(texts) == 1:
        _note_other_zone(table, texts[0], zone)
        return table
    wanted = [text for text in texts if _is_of_zone(text, zone)]
    if not wanted:
        listed = ", ".join(map(shown, texts[:6]))
        raise OtherDataError(f"it holds profiles of {listed}, not of {zone}; keep the rows of one of them")
    table.notes.append(f"Read only the rows of {shown(wanted[0])}.")
    return table.where(cells == wanted[0])


def _is_of_zone(text: str, zone: str) -> bool:
    return bool({zone, zone[:2]} & {*zones_named(text), text.upper()})


def _note_other_zone(table: Sheet, text: str, zone: str) -> None:
    if not _is_of_zone(text, zone):
        table.notes.append(f"{OTHER_ZONE_NOTE} {shown(text)}, not of {zone}.")


def _without_gap_mark(table: Sheet, values: pl.Series) -> pl.Series:
    """Clear the odd value such as 9999 among shares of capacity. Several different ones are no such mark."""
    is_odd = (values > _MOST_PER_UNIT).fill_null(False)
    marks = values.filter(is_odd)
    if marks.n_unique() == 1 and marks[0] >= _LEAST_GAP_MARK and is_few(is_odd):
        return values.set(~rows_to_keep(table, is_odd, "is no share of a capacity", values), None)
    return values


def _shares(table: Sheet, column: int, options: ReadOptions) -> pl.Series:
    """Read a column of the plain layout. Single odd values are left to the quality checks."""
    values = numbers_or_gaps(table, column, options)
    if "%" in table.heading(column):
        values = (values / 100).round(9)
    if values.sum() > values.count():
        values = _without_gap_mark(table, values)
    if values.sum() > values.count():
        if weather_columns(table):
            raise unknown_weather(table)
        raise InputError(
            f"{shown(table.header[column])} is above 1 on average, so it is no output per unit of capacity; "
            "divide it by the capacity"
        )
    return values


def _per_unit(table: Sheet, output: pl.Series, capacity_kw: float | None) -> pl.Series:
    if capacity_kw is None:
        output = _without_gap_mark(table, output)
        problem = "is above 1, and no capacity is given; add --capacity-kw"
        table.refuse(output > _MOST_PER_UNIT, problem, output)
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
    columns = TimeColumns((time,))

    def read(rows: Sheet) -> pl.DataFrame:
        kilowatts = numbers_or_gaps(rows, output, options, is_small=(capacity_kw or 1) < 1000)
        return _tidy(rows, columns, {technology: _per_unit(rows, kilowatts, capacity_kw)}, options, "UTC")

    tidy, _ = without_odd_rows(read, table, are_data)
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
