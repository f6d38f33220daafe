"""Dates and times as people write them. Each distinct date and each distinct time is parsed once."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.zones import TIMEZONES
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.names import CENTRAL_EUROPE, MONTHS, words
from hydix.sources.tabular.sheet import Sheet

T = TypeVar("T")

FIRST_YEAR = 1940
LAST_YEAR = 2100
_SPREADSHEET_DAY_OF_1970 = 25569
_COUNT = r"^(\d{9,10}|1\d{12}|[2-7]\d{4})([.,]\d+)?$"
"""Unix seconds, Unix milliseconds, or a spreadsheet's day number."""
_DATE_AND_HOUR = r"^(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])$"
_CLOCK_PART = r"(?i)(?:^|[t\s,_]+)(\d{1,2}[ab]?:\d\d|\d{1,2}\s?(?:[ap]m|uhr)).*$|[t:]\d{4}(\d\d)?z?$"
_BEFORE_SAS_CLOCK = r"^(\d{1,2}[A-Za-z]{3}\d{2,4}):"
"""SAS joins date and time with a colon: 31JAN2025:14:00:00."""
_CLOCK = re.compile(
    r"[t\s,_:]*(?P<hour>\d{1,2})(?P<fold>[ab](?=:))?(?::?(?P<minute>\d\d)(?::?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?|uhr|h)?\s*[(\[]?(?P<name>z|utc|gmt|[cewm]es?[tz])?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d{1,2})(?::?(?P<minutes>\d\d))?)?[)\]]?(?:\[\w+/\w+\])?"
)
_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 60, "cet": 60, "mez": 60, "cest": 120, "mesz": 120}
_OFFSETS |= {"eet": 120, "eest": 180}
_WEEKDAY = r"^(mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]* "
_EXAMPLE = "write it like 2025-01-31 14:00"


class _Clock(NamedTuple):
    seconds: float
    offset: int | None
    """Minutes ahead of UTC."""
    is_second_pass: bool | None
    """APG writes the hour that autumn repeats as 2A and 2B."""
    says_cet: bool


def stamps(table: Sheet, cells: pl.Series, options: ReadOptions, order: str | None = None) -> pl.DataFrame:
    """Read a column of dates, each with or without a time of day.

    Args:
        table: The rows that `cells` are from, for messages.
        cells: The text of each row's date and time.
        options: The order of day and month, and the time zone, where the cells leave them open.
        order: The layout's usual order, `dmy` or `mdy`, for when the options leave it open too.

    Returns:
        For each row `wall` (the time as written), `offset` (minutes ahead of UTC) and `is_second_pass` (of
        the hour that autumn repeats). The last two are null where the cell does not say.
    """
    cells = _with_minutes(cells)
    is_count = cells.str.contains(_COUNT)
    if is_count.sum() * 2 > len(cells):
        table.refuse_odd(~is_count, "is not a number, as the other times are; write it like them", cells)
        return _checked(table, cells, _counted(cells))
    day_text, clock_text = _day_and_clock(cells)
    days = _days(table, cells, day_text, options.date_order, order)
    clocks = _clocks(table, cells, clock_text)
    wall = days.cast(pl.Datetime("us")) + (clocks["seconds"] * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
    frame = _checked(table, cells, clocks.with_columns(wall=wall))
    if frame["says_cet"].any():
        as_winter = frame["wall"].dt.offset_by("-1h").dt.replace_time_zone("UTC")
        summer = as_winter.dt.convert_time_zone(CENTRAL_EUROPE).dt.dst_offset().dt.total_minutes() > 0
        says_cet_in_summer = frame["says_cet"] & summer
        if says_cet_in_summer.sum() > 1 or says_cet_in_summer.all():
            if not _is_central_european(options):
                problem = "says CET in summer; add --timezone Europe/Vienna, or --timezone UTC+1"
                table.refuse(says_cet_in_summer, problem, cells)
            frame = frame.with_columns(offset=pl.lit(None, pl.Int64))
    return frame.select("wall", "offset", "is_second_pass")


def dates(table: Sheet, cells: pl.Series, options: ReadOptions) -> pl.Series:
    """Read a column as `calendar_days`."""
    return calendar_days(stamps(table, cells, options))


def calendar_days(frame: pl.DataFrame) -> pl.Series:
    """Return the days of `stamps`. An instant counts by the day that it is in Central Europe."""
    instant = (pl.col("wall") - pl.duration(minutes="offset")).dt.replace_time_zone("UTC")
    there = instant.dt.convert_time_zone(CENTRAL_EUROPE).dt.date()
    return frame.select(pl.coalesce(there, pl.col("wall").dt.date())).to_series()


def has_times_of_day(cells: pl.Series) -> bool:
    """Tell a column of stamps from one of bare dates, which may all carry the same midnight."""
    texts = _with_minutes(cells.unique())
    counts = texts.filter(texts.str.contains(_COUNT))
    if len(counts) * 2 > len(texts):
        return _counted(counts)["wall"].dt.time().n_unique() > 2
    return _day_and_clock(texts)[1].str.extract(r"(\d[\d:]*)").drop_nulls().n_unique() > 2


def split_range(cells: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Part `start - end` cells; other cells are all start."""
    if cells.str.contains(r"\d:\d\d.*([-–/]|bis|to).*\d:\d\d").sum() * 2 <= len(cells):
        return cells, None
    # Without a T or seconds before it, -01:00 ends a range and is no offset.
    text = cells.str.replace(r"(^|\s)(\d{1,2}:\d\d)[-–](\d{1,2}:\d\d)$", "${1}${2} - ${3}")
    text = text.str.replace(r"(\d:\d\d\S*)/(\d{4}-)", "${1} - ${2}")
    parts = text.str.replace(r"\s+([-–—]|bis|to)\s+", "\x1f").str.split("\x1f")
    if not (parts.list.len() == 2).any():
        return cells, None
    return parts.list.first(), parts.list.get(1, null_on_oob=True).fill_null("")


def without_dummy_date(cells: pl.Series) -> pl.Series:
    """Take off the date that a spreadsheet keeps before a bare time of day."""
    return cells.str.replace(r"^1899-12-3[01][ T]", "").str.replace(r"^1900-01-01[ T]00:00.*", "24:00")


def _with_minutes(cells: pl.Series) -> pl.Series:
    """Complete 2025013114 by its minutes. Of a series in Unix time, only stray cells look like that."""
    is_hour = cells.str.contains(_DATE_AND_HOUR)
    return (cells + "00").zip_with(is_hour, cells) if is_hour.sum() * 2 > len(cells) else cells


def _day_and_clock(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Part each stamp into its date and its time of day."""
    text = cells
    if cells.str.contains(r"^\d{12}(\d\d)?$").any():
        text = cells.str.replace(r"^(\d{8})(\d{4}(\d\d)?)$", "${1}T${2}")
    if cells.str.contains(_BEFORE_SAS_CLOCK).any():
        text = text.str.replace(_BEFORE_SAS_CLOCK, "${1} ")
    day_text = text.str.replace(_CLOCK_PART, "")
    return day_text, pl.select(pl.lit(text).str.strip_prefix(pl.lit(day_text))).to_series()


def _is_central_european(options: ReadOptions) -> bool:
    name = TIMEZONES[options.zone] if options.timezone == "local" else options.timezone or ""
    return name == "UTC+1" or ("/" in name and datetime(2025, 1, 1, tzinfo=ZoneInfo(name)).tzname() == "CET")


def _counted(cells: pl.Series) -> pl.DataFrame:
    """Read Unix seconds or milliseconds, which are UTC, or a spreadsheet's day numbers, which are not."""
    count = pl.lit(cells.str.replace(",", ".", literal=True).cast(pl.Float64))
    is_days = count < 1e5
    is_milliseconds = count > 1e11
    from_days = (count - _SPREADSHEET_DAY_OF_1970) * 86400
    seconds = pl.when(is_days).then(from_days).when(is_milliseconds).then(count / 1e3).otherwise(count)
    wall = (seconds * 1e6).cast(pl.Int64).cast(pl.Datetime("us"))
    return pl.select(
        wall=pl.when(is_days).then(wall.dt.round("1m")).otherwise(wall),
        offset=pl.when(~is_days).then(pl.lit(0, pl.Int64)),
        is_second_pass=pl.lit(None, pl.Boolean),
    )


def _checked(table: Sheet, cells: pl.Series, frame: pl.DataFrame) -> pl.DataFrame:
    """Round away a spreadsheet's drift of a second, and refuse impossible years."""
    minute = pl.col("wall").dt.round("1m")
    is_drift = (pl.col("wall") - minute).abs() <= pl.duration(seconds=1)
    frame = frame.with_columns(wall=pl.when(is_drift).then(minute).otherwise("wall"))
    outside = ~frame["wall"].dt.year().is_between(FIRST_YEAR - 1, LAST_YEAR)
    table.refuse_odd(outside, f"is not in the years {FIRST_YEAR} to {LAST_YEAR}; correct it", cells)
    return frame


def _parsed(table: Sheet, cells: pl.Series, part: pl.Series, parse: Callable[[str], T]) -> dict[str, T]:
    result = {}
    texts = part.unique(maintain_order=True)
    for text in texts:
        with suppress(ValueError, KeyError, OverflowError):
            result[text] = parse(text[:100])
    if len(result) < len(texts):
        problem = f"is no date and time that Hydix can read; {_EXAMPLE}"
        table.refuse_odd(~part.is_in(list(result)), problem, cells)
    return result


def _days(table: Sheet, cells: pl.Series, text: pl.Series, asked: str | None, usual: str | None) -> pl.Series:
    """Read dates in the one order of day and month that all allow, else as `asked`, else as is `usual`."""
    readings = _parsed(table, cells, text, _day_readings)
    _refuse_half_converted(table, cells, text, readings)
    possible = [order for order in ("dmy", "mdy") if all(order in ways for ways in readings.values())]
    if not possible:
        order = max(("dmy", "mdy"), key=lambda order: sum(order in ways for ways in readings.values()))
        odd = text.is_in([day for day, ways in readings.items() if order not in ways])
        table.refuse(odd, "has day and month in another order than the other rows; use one order", cells)
    chosen = possible[0] if len(possible) == 1 else asked or usual
    if chosen is None:
        unclear = text.is_in([day for day, ways in readings.items() if ways["dmy"] != ways["mdy"]])
        table.refuse(unclear, "may have the day or the month first; add --date-order dmy or mdy", cells)
    days = {day: ways[chosen or "dmy"] for day, ways in readings.items()}
    return text.replace_strict(days, return_dtype=pl.Date)


def _refuse_half_converted(
    table: Sheet, cells: pl.Series, text: pl.Series, readings: dict[str, dict[str, date]]
) -> None:
    """A spreadsheet that expects the other order misreads days up to the 12th; the rest stay text."""
    kept = [day for day, ways in readings.items() if len(ways) == 1]
    turned = {day: ways["dmy"] for day, ways in readings.items() if len(ways) == 2}
    if kept and all(len(set(readings[day].values())) == 1 and on.day <= 12 for day, on in turned.items()):
        table.refuse(
            text.is_in([day for day, on in turned.items() if on.day != on.month and "/" not in day]),
            "is written unlike the days after the 12th, so a spreadsheet may have swapped day and month; "
            "import the file as it was downloaded",
            cells,
        )


def _day_readings(text: str) -> dict[str, date]:
    """Return the date under each order of day and month that `text` allows."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d{8}", text):
        return dict.fromkeys(("dmy", "mdy"), date.fromisoformat(text))
    said = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", re.sub(_WEEKDAY, "", words(text)))
    first, second, third = re.findall(r"\d+|[a-z]+", said)
    if len(first) == 4 and first.isdigit():
        return dict.fromkeys(("dmy", "mdy"), date(int(first), MONTHS.get(second) or int(second), int(third)))
    is_named = not (first + second).isdigit()
    if len(third) not in (2, 4) or (len(third) == 2 and "-" in text and not is_named):
        raise ValueError(text)
    year = int(third) + (2000 if len(third) == 2 else 0)
    if is_named or "." in text:
        day, month = (first, second) if first.isdigit() else (second, first)
        return dict.fromkeys(("dmy", "mdy"), date(year, MONTHS.get(month) or int(month), int(day)))
    orders = {"dmy": (int(second), int(first)), "mdy": (int(first), int(second))}
    ways = {order: date(year, *pair) for order, pair in orders.items() if pair[0] <= 12}
    if not ways:
        raise ValueError(text)
    return ways


def _clocks(table: Sheet, cells: pl.Series, text: pl.Series) -> pl.DataFrame:
    clocks = _parsed(table, cells, text, _clock)
    schema = {"seconds": pl.Float64, "offset": pl.Int64, "is_second_pass": pl.Boolean, "says_cet": pl.Boolean}
    index = text.replace_strict(list(clocks), list(range(len(clocks))), return_dtype=pl.UInt32)
    return pl.DataFrame([tuple(clock) for clock in clocks.values()], schema=schema, orient="row")[index]


def _clock(text: str) -> _Clock:
    found = _CLOCK.fullmatch(text.lower() or "0")
    if not found:
        raise ValueError(text)
    hour = int(found["hour"])
    minute = int(found["minute"] or 0)
    second = float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    seconds = hour * 3600 + minute * 60 + second
    offset = _OFFSETS[found["name"]] if found["name"] else None
    if found["sign"]:
        offset = int(found["hours"]) * 60 + int(found["minutes"] or 0)
        if found["sign"] == "-":
            offset = -offset
    if minute > 59 or second >= 60 or seconds > 86400 or abs(offset or 0) > 14 * 60:
        raise ValueError(text)
    is_second_pass = (found["fold"] == "b") if found["fold"] else None
    says_cet = found["name"] in ("cet", "mez") and not found["sign"]
    return _Clock(seconds, offset, is_second_pass, says_cet)
