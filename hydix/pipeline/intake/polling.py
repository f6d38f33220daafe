"""When unattended operation asks the services for data."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import partial

from hydix.model.calendar import DAY, VIENNA
from hydix.model.errors import HydixError
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.download import Fetched
from hydix.pipeline.intake.fetch import default_period, fetch_kind
from hydix.pipeline.intake.fetch_days import fetch_days, has_day
from hydix.pipeline.intake.fetch_years import fetch_years, weather_years
from hydix.pipeline.intake.ingest import refresh
from hydix.pipeline.publication.status import expected_series
from hydix.sources.kinds import KINDS
from hydix.store.home import Home
from hydix.store.imports import active_imports

_WEATHER_LEAD = 7 * DAY
"""A weather year is asked for this long before its cut-off, so that it is there on the day."""


def poll(home: Home, now: datetime, asked_at: dict[str, float]) -> list[str]:
    """Ask for what is due, note in `asked_at` when, and return what came of it.

    Daily data is asked for often while the newest auctioned day is missing, and seldom otherwise.
    """
    settings, clock = home.settings.automation, now.astimezone(VIENNA)
    today = clock.date()
    newest = today + DAY if clock.time() >= settings.poll_from else today
    if not settings.poll or home.is_sample or newest > (home.settings.last_day or date.max):
        return []

    expected = {kind for series in expected_series(home) for kind in series.family.all_kinds}
    notes = []
    for kind in KINDS.values():
        pause_seconds = settings.corrections_seconds
        if kind.daily_service:
            if not has_day(home, kind, newest):
                pause_seconds = settings.poll_seconds
            fetch = partial(fetch_days, home, kind, default_period(home, today)[0], newest)
        elif kind.yearly_service and kind in expected:
            fetch = partial(fetch_years, home, kind, weather_years(today, today + _WEATHER_LEAD))
        else:
            continue
        if now.timestamp() >= asked_at.get(kind.name, 0) + pause_seconds:
            asked_at[kind.name] = now.timestamp()
            notes += _attempt(home, partial(fetch, quick=True, today=today))
    return notes


def fetch_for(home: Home, family: Family, days: Sequence[date]) -> list[str]:
    """With `fetch.in_assets`, download what a family's partitions lack, and return what came of it."""
    if not (home.settings.fetch.in_assets and days):
        return []
    first, last = min(days), family.calendar.days_of(max(days))[-1]
    kinds = [KINDS[name] for name in family.kinds if KINDS[name].has_service]
    return [note for kind in kinds for note in _attempt(home, partial(fetch_kind, home, kind, first, last))]


def _attempt(home: Home, fetch: Callable[[], Fetched]) -> list[str]:
    """Fetch. An outage is reported, and does not keep the data at hand from being used."""
    count = active_imports(home.lake).height
    try:
        got = fetch()
        notes = [
            f"{got.service}: {len(got.changed)} new or corrected, {len(got.missing)} missing.",
            *got.notes,
        ]
    except HydixError as error:
        notes = [str(error)]
    if active_imports(home.lake).height != count:
        refresh(home)
    return notes
