"""Downloading what a home lacks. Each reply is imported as it comes, so a stopped fetch resumes.

Call `hydix.pipeline.intake.ingest.refresh` afterwards, also when a fetch has failed midway.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.calendar import CUTOFF_DAY, DAY, days_between, island_cutoffs
from hydix.model.errors import InputError, MissingDataError
from hydix.model.frames import TECHNOLOGIES, local_time
from hydix.model.prices import auction_minutes, day_minutes, resolve_prices
from hydix.model.weather_year import hourly_readings, newest_weather_year
from hydix.pipeline.intake.ingest import import_file
from hydix.sources.files import read_file
from hydix.sources.reading import NoPricesError, Reading, ReadOptions
from hydix.sources.services import ServiceError, price_service, profile_service
from hydix.store.home import Home
from hydix.store.imports import active_imports, import_record, stored_readings
from hydix.store.inputs import Inputs

__all__ = ["Fetched", "ServiceError", "default_period", "fetch_prices", "fetch_profiles", "weather_years"]

_QUICK_TIMEOUT_SECONDS = 40
_BRIDGED_DAYS = 31
"""Days to download that are at most this far apart share a request."""
_AGAIN = "`hydix fetch --again` takes"

_Day = tuple[tuple[object, ...], ...]


@dataclass
class Fetched:
    """What a fetch brought. That a service has no data yet is no error; see `missing` and `notes`."""

    service: str
    import_numbers: list[int] = field(default_factory=list)
    changed: list[date] = field(default_factory=list)
    """Delivery days with new or corrected prices; for profiles, 1 January of each new year."""
    missing: list[date] = field(default_factory=list)
    """Those asked for that are still incomplete."""
    notes: list[str] = field(default_factory=list)


def default_period(home: Home, today: date | None = None) -> tuple[date, date]:
    """Return the first and last delivery day that a home should hold."""
    settings = home.settings
    last = min((today or _today(home)) + DAY, settings.last_day or date.max)
    first = settings.fetch.first_day or date((last - DAY).year - 1, 1, 1)
    return max(first, settings.first_day), last


def weather_years(first: date, last: date) -> list[int]:
    """List the year before each Island cut-off in a period, or before the latest one up to its end."""
    cutoffs = island_cutoffs(first, last) or island_cutoffs(last - 366 * DAY, last)[-1:]
    return [cutoff.year - 1 for cutoff in cutoffs]


def fetch_prices(
    home: Home,
    first: date,
    last: date,
    *,
    quick: bool = False,
    again: bool = False,
    today: date | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> Fetched:
    """Download the incomplete delivery days from `first` to `last`, and the recent ones for corrections.

    Only days with other prices than before are imported. `quick` tries each request once and never pauses.
    `again` asks for every day, and takes prices even if their download was withdrawn. `say` gets progress.
    Raises `ServiceError` for an outage and `InputError` for a bad token.
    """
    service = price_service(_settings(home, quick), home.path / "fetch", say)
    result = Fetched(service.name)
    if _is_sample(home, result):
        return result
    today = today or _today(home)
    days = days_between(first, min(last, today + DAY))
    recent = today - home.settings.fetch.refetch_days * DAY
    settled = _complete_days(home, only_sound=True)
    wanted = [day for day in days if again or day > recent or day not in settled]
    withdrawn: list[date] = []
    for window in _windows(wanted, service.window_days):
        say(f"Asking {service.name} for the prices of {window[0]} to {window[-1]}.")
        for name, data in service.download(home.settings.zone, window[0], window[-1]):
            try:
                (reading,) = _read(home, service.name, name, data)
            except NoPricesError as error:
                if "EXAA" in str(error):
                    result.notes.append(
                        f"A reply for {window[0]} to {window[-1]} held only the EXAA auction."
                    )
                continue
            with home.lake.lock("fetch"):
                offered = _by_day(home, reading.table)
                news = _news(home, reading.source, {day: offered[day] for day in window if day in offered})
                barred = set() if again else _withdrawn_days(home, news)
                withdrawn += barred
                if taken := sorted(set(news) - barred):
                    options = ReadOptions(
                        zone=home.settings.zone, skip_days=tuple(sorted(set(offered) - set(taken))) or None
                    )
                    result.import_numbers += import_file(
                        home, name, data, options, "fetch", again=True
                    ).import_numbers
                    result.changed += taken
    if withdrawn:
        result.notes.append(
            f"Left out {len(withdrawn)} of the days from {min(withdrawn)} to {max(withdrawn)}, whose prices "
            f"are those of a withdrawn import; {_AGAIN} them all the same."
        )
    complete = _complete_days(home) if wanted else settled
    result.missing = [day for day in days_between(first, last) if day not in complete]
    return result


def fetch_profiles(
    home: Home,
    years: Iterable[int],
    *,
    quick: bool = False,
    again: bool = False,
    today: date | None = None,
    say: Callable[[str], None] = lambda message: None,
) -> Fetched:
    """Download the incomplete profiles of each of `years`, newest first; otherwise as `fetch_prices`."""
    service = profile_service(_settings(home, quick), home.path / "fetch", say)
    result = Fetched(service.name)
    if _is_sample(home, result):
        return result
    held = Inputs.load(home).profiles
    withdrawn = import_record(home.lake).filter(pl.col("withdrawn_at").is_not_null(), origin="fetch")[
        "file_name"
    ]
    for year in sorted(set(years), reverse=True):
        name, lacking = service.file_name(year), _lacking(home, held, year)
        if _is_of_another_site(home, year, name):
            lacking = list(TECHNOLOGIES)
        if not (lacking or again):
            continue
        if name in withdrawn and not again:
            result.notes.append(f"Left out {year}, whose download was withdrawn; {_AGAIN} it all the same.")
        elif year < (today or _today(home)).year:
            say(f"Asking {service.name} for the year {year}.")
            wanted = list(map(str, TECHNOLOGIES)) if again else lacking
            data = service.download(year, wanted)
            readings = _read(home, service.name, name, data) if data else []
            if data and _is_whole_year(home, readings, year, wanted):
                with home.lake.lock("fetch"):
                    if not _are_held(home, name, readings):
                        options = ReadOptions(zone=home.settings.zone)
                        result.import_numbers += import_file(
                            home, name, data, options, "fetch", again=True
                        ).import_numbers
                        result.changed.append(date(year, 1, 1))
                continue
            result.notes.append(f"{service.name} does not have all of {year} yet.")
        result.missing += [date(year, 1, 1)] * bool(lacking)
    return result


def _today(home: Home) -> date:
    return datetime.now(UTC).astimezone(ZoneInfo(home.settings.timezone)).date()


def _settings(home: Home, quick: bool) -> FetchSettings:
    settings = home.settings.fetch
    timeout = min(settings.timeout_seconds, _QUICK_TIMEOUT_SECONDS)
    hurried = {
        "attempts": 1,
        "max_wait_seconds": min(settings.max_wait_seconds, 1),
        "timeout_seconds": timeout,
    }
    return settings.model_copy(update=hurried) if quick else settings


def _is_sample(home: Home, result: Fetched) -> bool:
    if home.is_sample:
        result.notes.append("This home holds generated sample data, so nothing is downloaded into it.")
    return home.is_sample


def _read(home: Home, service: str, name: str, data: bytes) -> list[Reading]:
    try:
        return read_file(data, name, ReadOptions(zone=home.settings.zone))
    except NoPricesError:
        raise
    except InputError as error:
        problem = str(error).rpartition(";")[0] or str(error)
        raise ServiceError(f"{service} sent what Hydix cannot use ({problem}); fetch again later.") from None


def _complete_days(home: Home, only_sound: bool = False) -> set[date]:
    """Return the days that have all prices; `only_sound`, also at the auction's resolution and unrejected."""
    inputs = Inputs.load(home)
    days = inputs.prices.group_by("delivery_date").agg(
        pl.col("minutes").sum(), is_fine=(pl.col("minutes") <= auction_minutes(inputs.settings.prices)).all()
    )
    days = days.filter(
        pl.col("minutes") == day_minutes(inputs.settings.timezone), pl.col("is_fine") | (not only_sound)
    )
    return set(days["delivery_date"]) - set(inputs.rejected_days if only_sound else ())


def _windows(days: list[date], longest: int) -> Iterator[list[date]]:
    """Group ascending days into requests, the newest first, since tomorrow's prices matter most."""
    window: list[date] = []
    for day in reversed(days):
        if window and ((window[0] - day).days >= longest or (window[-1] - day).days > _BRIDGED_DAYS):
            yield window[::-1]
            window = []
        window.append(day)
    if window:
        yield window[::-1]


def _by_day(home: Home, prices: pl.DataFrame) -> dict[date, _Day]:
    day = local_time(home.settings.timezone).dt.date()
    rows = prices.select(pl.col("start_utc").dt.epoch(), "minutes", "price_eur_mwh", day=day)
    return {key: tuple(map(tuple, group)) for key, group in rows.rows_by_key("day").items()}


def _price_imports(
    home: Home, record: pl.DataFrame, days: Iterable[date]
) -> list[tuple[str, int, pl.DataFrame]]:
    """Return source, number and table of the imports in `record` that may hold one of `days`, in order."""
    first, last = min(days, default=date.max), max(days, default=date.min)
    near = record.filter(pl.col("first_date") <= last, pl.col("last_date") >= first, kind="prices")
    tables = stored_readings(home.lake, near)
    within = local_time(home.settings.timezone).dt.date().is_between(first, last)
    return [
        (source, number, tables[number].filter(within))
        for source, number in near["source", "import_number"].rows()
    ]


def _news(home: Home, source: str, offered: dict[date, _Day]) -> dict[date, _Day]:
    """Keep the days that differ from this source's last word or, failing one, from the prices in use."""
    imports = _price_imports(home, active_imports(home.lake), offered)
    if not imports:
        return offered
    rows = pl.concat(table.with_columns(source=pl.lit(s), import_number=pl.lit(n)) for s, n, table in imports)
    known = _by_day(home, resolve_prices(rows, home.settings.timezone, home.settings.prices))
    for _, _, table in (entry for entry in imports if entry[0] == source):
        known |= _by_day(home, table)
    return {day: prices for day, prices in offered.items() if known.get(day) != prices}


def _withdrawn_days(home: Home, offered: dict[date, _Day]) -> set[date]:
    record = import_record(home.lake).filter(pl.col("withdrawn_at").is_not_null(), origin="fetch")
    tables = (_by_day(home, table) for _, _, table in _price_imports(home, record, offered))
    return {day for table in tables for day, prices in table.items() if offered.get(day) == prices}


def _lacking(home: Home, hourly: pl.DataFrame, year: int) -> list[str]:
    """List the technologies that have no complete `year` in the hourly profiles."""
    near = hourly.filter(pl.col("start_utc").dt.year().is_between(year - 1, year))
    lacking: list[str] = []
    for technology in TECHNOLOGIES:
        try:
            own, cutoff = near.filter(technology=technology), date(year + 1, 1, CUTOFF_DAY)
            lacking += [technology] * (newest_weather_year(own, cutoff, home.settings.timezone)[0] != year)
        except MissingDataError:
            lacking.append(technology)
    return lacking


def _is_of_another_site(home: Home, year: int, name: str) -> bool:
    """Tell whether the latest download of `year` differs from `name` in the site, which ends the name."""
    downloads = active_imports(home.lake).filter(
        pl.col("file_name").str.contains(f"_{year}_"), origin="fetch", kind="profiles"
    )
    sites = [Path(file).stem.split("_")[-2:] for file in (*downloads["file_name"].tail(1), name)]
    return sites[0] != sites[-1]


def _is_whole_year(home: Home, readings: list[Reading], year: int, technologies: list[str]) -> bool:
    if any(reading.kind != "profiles" for reading in readings):
        return False
    labels = dict.fromkeys(("import_number", "source", "latitude", "longitude"), 0)
    hourly = hourly_readings(pl.concat(reading.table for reading in readings).with_columns(**labels))
    return not set(_lacking(home, hourly, year)) & set(technologies)


def _are_held(home: Home, name: str, readings: list[Reading]) -> bool:
    """Tell whether the latest download called `name` gave just these tables."""
    latest = active_imports(home.lake).filter(file_name=name).tail(len(readings))
    tables = list(stored_readings(home.lake, latest).values())
    return len(tables) == len(readings) and all(
        r.table.equals(t) for r, t in zip(readings, tables, strict=True)
    )
