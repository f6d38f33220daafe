"""Downloading what a home lacks, for every kind of input that has a service."""

from datetime import date

from hydix.model.calendar import DAY
from hydix.model.errors import HydixError, InputError
from hydix.pipeline.intake.download import Fetched, auction_today
from hydix.pipeline.intake.fetch_days import fetch_days
from hydix.pipeline.intake.fetch_years import fetch_years, weather_years
from hydix.pipeline.intake.ingest import refresh
from hydix.sources.kind import InputKind, Say
from hydix.sources.kinds import KINDS
from hydix.store.home import Home


def default_period(home: Home, today: date | None = None) -> tuple[date, date]:
    """Return the first and last delivery day that a home should hold."""
    settings = home.settings
    last = min((today or auction_today(home)) + DAY, settings.last_day or date.max)
    first = settings.fetch.first_day or date((last - DAY).year - 1, 1, 1)
    return max(first, settings.first_day), last


def fetch_kind(
    home: Home, kind: InputKind, first: date, last: date, again: bool = False, say: Say = lambda message: None
) -> Fetched:
    """Download what the values from `first` to `last` need of one kind. Call `refresh` afterwards."""
    if kind.daily_service:
        return fetch_days(home, kind, first, last, again=again, say=say)
    return fetch_years(home, kind, weather_years(first, last), again=again, say=say)


def fetch_home(
    home: Home, first: date | None, last: date | None, only: str | None, again: bool, say: Say
) -> dict[str, Fetched | HydixError]:
    """Do `hydix fetch`: download each kind of input, or `only` one, and bring the tables up to date.

    Returns:
        By the name of each kind, what it brought or the error that stopped it. One error stops no other kind.
    """
    offered = [name for name, kind in KINDS.items() if kind.has_service]
    if only not in (None, *offered):
        raise InputError(f"--only {only} is not known; use {' or '.join(offered)}.")
    if home.is_sample:
        raise InputError(f"{home.path} holds generated sample data; fetch into another home with --home.")
    start, end = _period(home, first, last)
    outcomes: dict[str, Fetched | HydixError] = {}
    try:
        for name in [only] if only else offered:
            try:
                outcomes[name] = fetch_kind(home, KINDS[name], start, end, again, say)
            except HydixError as error:
                outcomes[name] = error
    finally:
        if home.has_data:
            refresh(home)
    return outcomes


def _period(home: Home, first: date | None, last: date | None) -> tuple[date, date]:
    """Complete the period that was asked for, and cut it to the home's own."""
    first_day = home.settings.first_day
    latest = default_period(home)[1]
    end = min(last or latest, latest)
    if end < first_day:
        raise InputError(f"--to {end} is before this home's first_day, {first_day}; lower that.")
    usual_start = default_period(home, end if end < latest else None)[0]
    start = max(first or usual_start, first_day)
    if start > end:
        raise InputError(
            f"There is nothing to fetch from {start}, as the last day is {end}; give an earlier --from."
        )
    return start, end
