"""Downloading profiles, which services offer by the weather year."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path

import polars as pl

from hydix.model.calendar import CUTOFF_DAY, DAY, island_cutoffs
from hydix.model.errors import MissingDataError
from hydix.model.frames import TECHNOLOGIES
from hydix.model.weather_year import hourly_readings, newest_weather_year
from hydix.pipeline.intake.download import (
    AGAIN,
    SAMPLE_NOTE,
    Fetched,
    fetch_settings,
    local_today,
    read_reply,
    withdrawn_downloads,
)
from hydix.pipeline.intake.ingest import import_file
from hydix.sources.kind import InputKind, Say
from hydix.sources.reading import Reading, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import active_imports, stored_readings
from hydix.store.inputs import Inputs


def weather_years(first: date, last: date) -> list[int]:
    """List the year before each Island cut-off in a period, or before the latest one up to its end."""
    cutoffs = island_cutoffs(first, last) or island_cutoffs(last - 366 * DAY, last)[-1:]
    return [cutoff.year - 1 for cutoff in cutoffs]


def fetch_years(
    home: Home,
    kind: InputKind,
    years: Iterable[int],
    *,
    quick: bool = False,
    again: bool = False,
    today: date | None = None,
    say: Say = lambda message: None,
) -> Fetched:
    """Download the incomplete profiles of each of `years`, newest first.

    `kind` has a `yearly_service`. The other arguments and the errors are those of `fetch_days`.
    """
    assert kind.yearly_service
    service = kind.yearly_service(fetch_settings(home, quick), home.path / "fetch", say)
    result = Fetched(service.name)
    if home.is_sample:
        result.notes.append(SAMPLE_NOTE)
        return result
    held = Inputs.load(home).table(kind.name)
    withdrawn = withdrawn_downloads(home)["file_name"]
    for year in sorted(set(years), reverse=True):
        name = service.file_name(year)
        lacking = (
            list[str](TECHNOLOGIES) if _is_of_another_site(home, year, name) else _lacking(home, held, year)
        )
        if not (lacking or again):
            continue
        if name in withdrawn and not again:
            result.notes.append(f"Left out {year}, whose download was withdrawn; {AGAIN} it all the same.")
        elif year < (today or local_today(home)).year:
            say(f"Asking {service.name} for the year {year}.")
            wanted = list[str](TECHNOLOGIES) if again else lacking
            data = service.download(year, wanted)
            readings = read_reply(home, service.name, name, data) if data else []
            if data and _is_whole_year(home, readings, year, wanted):
                with home.lake.lock("fetch"):
                    if not _are_held(home, name, readings):
                        options = ReadOptions(zone=home.settings.zone)
                        imported = import_file(home, name, data, options, "fetch", again=True)
                        result.import_numbers += imported.import_numbers
                        result.changed.append(date(year, 1, 1))
                continue
            result.notes.append(f"{service.name} does not have all of {year} yet.")
        if lacking:
            result.missing.append(date(year, 1, 1))
    return result


def _lacking(home: Home, hourly: pl.DataFrame, year: int) -> list[str]:
    """List the technologies that have no complete `year` in the hourly profiles."""
    near = hourly.filter(pl.col("start_utc").dt.year().is_between(year - 1, year))
    lacking: list[str] = []
    for technology in TECHNOLOGIES:
        own = near.filter(technology=technology)
        try:
            newest, _ = newest_weather_year(own, date(year + 1, 1, CUTOFF_DAY), home.settings.timezone)
        except MissingDataError:
            newest = None
        if newest != year:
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
