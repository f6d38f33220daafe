"""When unattended operation asks the services for data."""

from collections.abc import Callable, Sequence
from datetime import date, datetime

from hydix.model.calendar import DAY, add_months, hours_between
from hydix.model.errors import HydixError
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.fetch import Fetched, default_period, fetch_prices, fetch_profiles, weather_years
from hydix.pipeline.intake.ingest import refresh
from hydix.pipeline.publication.status import VIENNA
from hydix.pipeline.series.island import ISLAND
from hydix.pipeline.series.prices import PRICES
from hydix.store.home import Home
from hydix.store.imports import active_imports
from hydix.store.schemas import DAY_AHEAD_PRICES


def poll(home: Home, now: datetime, asked_at: dict[str, float]) -> list[str]:
    """Ask for what is due, note in `asked_at` when, and return what came of it.

    Prices are asked for often while the newest auctioned day is missing, and seldom otherwise.
    """
    settings, clock = home.settings.automation, now.astimezone(VIENNA)
    today = clock.date()
    newest = today + DAY if clock.time() >= settings.poll_from else today
    if not settings.poll or home.is_sample or newest > (home.settings.last_day or date.max):
        return []

    def is_due(what: str, pause_seconds: int) -> bool:
        if due := now.timestamp() >= asked_at.get(what, 0) + pause_seconds:
            asked_at[what] = now.timestamp()
        return due

    notes = []
    if is_due(
        "prices", settings.corrections_seconds if _is_complete(home, newest) else settings.poll_seconds
    ):
        first = default_period(home, today)[0]
        notes += _attempt(home, lambda: fetch_prices(home, first, newest, quick=True, today=today))
    if "island" in settings.expect and is_due("profiles", settings.corrections_seconds):
        # A week before the cut-off, so that the weather is there on the day.
        years = weather_years(today, today + 7 * DAY)
        notes += _attempt(home, lambda: fetch_profiles(home, years, quick=True, today=today))
    return notes


def fetch_for(home: Home, family: Family, days: Sequence[date]) -> list[str]:
    """With `fetch.in_assets`, download what a family's partitions lack, and return what came of it."""
    if not (home.settings.fetch.in_assets and days):
        return []
    if family is PRICES:
        return _attempt(home, lambda: fetch_prices(home, min(days), add_months(max(days), 1) - DAY))
    if family is ISLAND:
        return _attempt(home, lambda: fetch_profiles(home, [day.year - 1 for day in days]))
    return []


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


def _is_complete(home: Home, day: date) -> bool:
    minutes = home.lake.read(DAY_AHEAD_PRICES, [day])["minutes"].sum()
    return minutes == 60 * hours_between(day, day + DAY, home.settings.timezone)
