"""Downloading profiles, which services offer by the weather year."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.calendar import CUTOFF_DAY, DAY, island_cutoffs
from hydix.model.errors import MissingDataError
from hydix.model.frames import TECHNOLOGIES
from hydix.model.weather_year import hourly_readings, newest_weather_year
from hydix.pipeline.intake.download import (
    AGAIN,
    SAMPLE_NOTE,
    Fetched,
    auction_today,
    fetch_settings,
    read_reply,
    withdrawn_downloads,
)
from hydix.pipeline.intake.ingest import import_file
from hydix.sources.kind import InputKind, Say
from hydix.sources.reading import Reading, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import active_imports, stored_readings
from hydix.store.inputs import Inputs

if TYPE_CHECKING:
    from hydix.sources.services import ProfileService

_LONGEST_LAG_YEARS = 8
"""So many years before one that a service lacks are tried. Each that it lacks too costs one request."""
_QUICK_WAIT_SECONDS = 61
"""A year takes all of renewables.ninja's requests of a minute, and to give up halfway would waste them."""

_Outcome = Literal["held", "withdrawn", "incomplete", "not offered"]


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

    For a year that the service does not have yet, the newest one before it is taken, as Island falls back on
    that. `kind` has a `yearly_service`. The other arguments and the errors are those of `fetch_days`.
    """
    settings = fetch_settings(home, quick, _QUICK_WAIT_SECONDS)
    fetch = _YearFetch(home, kind, settings, again, today or auction_today(home), say)
    result = fetch.result
    if home.is_sample:
        result.notes.append(SAMPLE_NOTE)
        return result
    for year in sorted(set(years), reverse=True):
        outcome = fetch.take(year)
        if outcome in ("incomplete", "not offered"):
            earlier = fetch.take_newest_before(year)
            instead = f"; the newest year before it is {earlier}" if earlier else ""
            result.notes.append(f"{result.service} does not have all of {year} yet{instead}.")
        if outcome != "held" and fetch.lacking(year):
            result.missing.append(date(year, 1, 1))
    return result


class _YearFetch:
    """One fetch, which asks for no year twice."""

    def __init__(
        self, home: Home, kind: InputKind, settings: FetchSettings, again: bool, today: date, say: Say
    ) -> None:
        self.home, self.kind, self.settings = home, kind, settings
        self.again, self.today, self.say = again, today, say
        self.service = self._connect(settings)
        self.result = Fetched(self.service.name)
        self._outcomes: dict[int, _Outcome] = {}

    def take(self, year: int) -> _Outcome:
        """Download what the home lacks of a year, and say what came of it."""
        if year not in self._outcomes:
            self._outcomes[year] = self._take(year)
        return self._outcomes[year]

    def take_newest_before(self, late_year: int) -> int | None:
        """Go back to the first year that the home or the service has, and return it if it now counts."""
        for year in range(late_year - 1, late_year - 1 - _LONGEST_LAG_YEARS, -1):
            # Nobody asked for this year, so one that Island can use gets no further technologies.
            if not (self.again or self._has_moved(year)) and _is_whole(self.home, self._held, year):
                return year
            if (outcome := self.take(year)) != "not offered":
                return year if outcome == "held" else None
        return None

    def lacking(self, year: int) -> list[str]:
        """List the technologies of which the home had no whole `year` for the site when this fetch began."""
        return list(TECHNOLOGIES) if self._has_moved(year) else _lacking(self.home, self._held, year)

    def _take(self, year: int) -> _Outcome:
        home = self.home
        wanted = list[str](TECHNOLOGIES) if self.again else self.lacking(year)
        if not wanted:
            return "held"
        if self._names_in(withdrawn_downloads(home), year) and not self.again:
            self.result.notes.append(
                f"Left out {year}, whose download was withdrawn; {AGAIN} it all the same."
            )
            return "withdrawn"
        if year >= self.today.year:
            return "not offered"
        service = self._service_for(year)
        name = service.file_name(year)
        self.say(f"Asking {service.name} for the year {year}.")
        if not (data := service.download(year, wanted)):
            return "not offered"
        readings = read_reply(home, service.name, name, data)
        if not _is_whole_year(home, readings, year, wanted):
            return "incomplete"
        with home.lake.lock("fetch"):
            if not _are_held(home, name, readings):
                options = ReadOptions(zone=home.settings.zone)
                imported = import_file(home, name, data, options, "fetch", again=True)
                self.result.import_numbers += imported.import_numbers
                self.result.changed.append(date(year, 1, 1))
                # What the import adds to the reader's notes are its doubts, such as a site outside the zone.
                known = {note for reading in readings for note in reading.notes} | set(self.result.notes)
                said = dict.fromkeys(note for reading in imported.readings for note in reading.notes)
                self.result.notes += [note for note in said if note not in known]
        return "held"

    @cached_property
    def _held(self) -> pl.DataFrame:
        return Inputs.load(self.home).table(self.kind.name)

    def _has_moved(self, year: int) -> bool:
        return _is_of_another_site(self.home, year, self.service.file_name(year))

    def _service_for(self, year: int) -> "ProfileService":
        """A year that was downloaded before keeps its weather model, as another one would restate Island."""
        from hydix.sources.services.profiles import with_model_of

        names = self._names_in(active_imports(self.home.lake).filter(origin="fetch"), year)
        return self._connect(with_model_of(names[-1], self.settings)) if names else self.service

    def _names_in(self, downloads: pl.DataFrame, year: int) -> list[str]:
        """Name this service's `downloads` of the year at the site, by any model, with a key or without."""
        ending = "".join(self.service.file_name(year).partition(f"_{year}_")[1:])
        return [name for name in downloads["file_name"] if name.endswith(ending)]

    def _connect(self, settings: FetchSettings) -> "ProfileService":
        assert self.kind.yearly_service
        return self.kind.yearly_service(settings, self.home.path / "fetch", self.say)


def _lacking(home: Home, hourly: pl.DataFrame, year: int) -> list[str]:
    """List the technologies that have no complete `year` in the hourly profiles."""
    return [name for name in TECHNOLOGIES if not _is_whole(home, hourly.filter(technology=name), year)]


def _is_whole(home: Home, hourly: pl.DataFrame, year: int) -> bool:
    """Tell whether the hourly profiles make `year` a weather year that Island can use."""
    near = hourly.filter(pl.col("start_utc").dt.year().is_between(year - 1, year))
    try:
        newest, _ = newest_weather_year(near, date(year + 1, 1, CUTOFF_DAY), home.settings.timezone)
    except MissingDataError:
        return False
    return newest == year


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
