"""Delivery days and months in local time, cut-offs and publication dates. Intervals are half-open."""

from calendar import monthrange
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Literal, get_args
from zoneinfo import ZoneInfo

from hydix.model.errors import InputError

HOURS_PER_YEAR = 8760
CUTOFF_DAY = 18
DAY = timedelta(days=1)
HOUR = timedelta(hours=1)
VIENNA = ZoneInfo("Europe/Vienna")
"""The clock of the auction and of the publication calendar, whatever the zone."""

IndexName = Literal["island", "market_fix", "market_opt", "tomorrow"]
INDEX_NAMES: tuple[IndexName, ...] = get_args(IndexName)
"""The four indices of the method's paper."""


def index_named(text: str, names: Sequence[str] = INDEX_NAMES) -> str:
    """Return the one of `names` that `text` spells (`Market Fix` gives `market_fix`)."""
    name = str(text).strip().lower().replace("-", "_").replace(" ", "_")
    if name not in names:
        raise InputError(f"There is no index {text}; use {', '.join(names)}.")
    return name


def to_date(given: date | str, name: str = "") -> date:
    """Return the day of a date, a datetime or YYYY-MM-DD. An error calls the argument `name`."""
    try:
        return given.date() if isinstance(given, datetime) else date.fromisoformat(str(given).strip())
    except ValueError:
        subject = f"{name} {given}" if name else given
        raise InputError(f"{subject} is not a date; write it as YYYY-MM-DD.") from None


@lru_cache(maxsize=65536)
def add_months(day: date, months: int) -> date:
    """Return the same day of the month, `months` later; the month's last day where it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def day_start_utc(day: date, timezone: str) -> datetime:
    """Return the instant at which a local day begins."""
    return datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)


def hours_between(first: date, end: date, timezone: str) -> int:
    """Count the hours from the start of `first` to the start of `end`, clock changes included."""
    return (day_start_utc(end, timezone) - day_start_utc(first, timezone)) // HOUR


@cache
def month_hours(month: date, timezone: str) -> int:
    """Count the hours of the local month that begins on `month`."""
    return hours_between(month, add_months(month, 1), timezone)


def days_between(first: date, last: date) -> list[date]:
    """List the days from `first` to `last`, both included."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def month_starts(first: date, last: date) -> list[date]:
    """List the first day of every month from that of `first` to that of `last`."""
    count = (last.year - first.year) * 12 + last.month - first.month + 1
    return [add_months(first.replace(day=1), offset) for offset in range(count)]


def runs_of(chosen: Sequence[date], calendar: Sequence[date], most_between: int = 0) -> list[list[date]]:
    """Split ascending dates wherever more than `most_between` other dates of `calendar` lie between two."""
    position = {day: number for number, day in enumerate(calendar)}
    runs: list[list[date]] = []
    for day in chosen:
        if runs and position[day] - position[runs[-1][-1]] - 1 <= most_between:
            runs[-1].append(day)
        else:
            runs.append([day])
    return runs


def market_cutoffs(first: date, last: date) -> list[date]:
    """List the 18ths from `first` to `last`, both included."""
    cutoffs = (month.replace(day=CUTOFF_DAY) for month in month_starts(first, last))
    return [cutoff for cutoff in cutoffs if first <= cutoff <= last]


def island_cutoffs(first: date, last: date) -> list[date]:
    """List the 18ths of January from `first` to `last`, both included."""
    return [cutoff for cutoff in market_cutoffs(first, last) if cutoff.month == 1]


@cache
def public_holidays(country: str, year: int) -> frozenset[date]:
    """Return a country's national holidays."""
    import holidays  # Slow to import, and most commands never need it.

    return frozenset(holidays.country_holidays(country, years=year))


def last_trading_day(cutoff: date) -> date:
    """Return the last day, on or before a cut-off, on which power futures are settled.

    Of the exchange's holidays only Good Friday and Easter Monday can fall on a cut-off or just before it.
    """
    from dateutil.easter import easter

    day = cutoff
    while day.weekday() >= 5 or (day - easter(day.year)).days in (-2, 1):
        day -= DAY
    return day


@dataclass(frozen=True, eq=False)
class Calendar:
    """The dates for which something is computed, and when each is due."""

    frequency: Literal["daily", "monthly", "yearly"]
    dates: Callable[[date, date], list[date]]
    """Lists the dates from a first day to a last, both included."""
    has_cutoffs: bool = False
    """Its dates are cut-offs, whose data is complete the day after. Otherwise they are delivery days or
    months, whose data comes from the auction on the day before."""

    def open_dates(self, first: date, today: date) -> list[date]:
        """List the dates from `first` on whose inputs can be there `today`."""
        return self.dates(first, today - DAY if self.has_cutoffs else today + DAY)

    def days_of(self, day: date) -> list[date]:
        """List the days that a date stands for: all days of a delivery month, or else just itself."""
        if self.frequency == "monthly" and not self.has_cutoffs:
            return days_between(day, add_months(day, 1) - DAY)
        return [day]

    def publication_date(self, day: date) -> date:
        """Return the day on which the value of `day` is due (the method's paper, on its calendar).

        A delivery day is due the day before. A cut-off is due on the next Austrian working day.
        """
        if not self.has_cutoffs:
            return day - DAY
        due = day + DAY
        while due.weekday() >= 5 or due in public_holidays("AT", due.year):
            due += DAY
        return due

    def next_publication(self, after: date) -> tuple[date, date]:
        """Return the reference date and the publication date of the first value due later than `after`."""
        candidates = self.dates(add_months(after, -1), add_months(after, 13))
        return next((day, due) for day in candidates if (due := self.publication_date(day)) > after)


DELIVERY_DAYS = Calendar("daily", days_between)
DELIVERY_MONTHS = Calendar("monthly", month_starts)
MONTHLY_CUTOFFS = Calendar("monthly", market_cutoffs, has_cutoffs=True)
YEARLY_CUTOFFS = Calendar("yearly", island_cutoffs, has_cutoffs=True)


def publication_date(index_name: str, reference_date: date) -> date:
    """Return `Calendar.publication_date` for one of `INDEX_NAMES`."""
    return _calendar_of(index_name).publication_date(reference_date)


def next_publication(index_name: str, after: date) -> tuple[date, date]:
    """Return `Calendar.next_publication` for one of `INDEX_NAMES`."""
    return _calendar_of(index_name).next_publication(after)


def _calendar_of(index_name: str) -> Calendar:
    return {"tomorrow": DELIVERY_DAYS, "island": YEARLY_CUTOFFS}.get(index_name, MONTHLY_CUTOFFS)
