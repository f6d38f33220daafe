"""The one rule for a whole weather year, which the index, the calculator and `hydix island` share."""

from calendar import isleap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Self, cast

import polars as pl

from hydix.model.calendar import HOUR, HOURS_PER_YEAR, day_start_utc
from hydix.model.errors import MissingDataError
from hydix.model.frames import TECHNOLOGIES

_SPILL_HOURS = 48
"""So few hours of a year are only the edge of a neighbouring year's file."""


@dataclass(frozen=True)
class YearSpan:
    """A year that profiles may cover."""

    name: str
    starts: tuple[datetime, ...]
    """The instants at which it may begin, the preferred one first."""
    hours: int

    @classmethod
    def of_calendar(cls, year: int, timezone: str) -> Self:
        """Return a calendar year, which a file may hold by UTC or by the local clock of `timezone`."""
        starts = (datetime(year, 1, 1, tzinfo=UTC), day_start_utc(date(year, 1, 1), timezone))
        return cls(str(year), starts, HOURS_PER_YEAR + 24 if isleap(year) else HOURS_PER_YEAR)

    @classmethod
    def ending_at(cls, end: datetime) -> Self:
        """Return the 365 days before `end`."""
        return cls(f"the 365 days to {end:%Y-%m-%d}", (end - HOURS_PER_YEAR * HOUR,), HOURS_PER_YEAR)

    def is_whole(self, covered_minutes: int, may_lack_hours: int = 0) -> bool:
        """Say whether values for `covered_minutes` make up this year, but for at most `may_lack_hours`."""
        missing_minutes = self.hours * 60 - covered_minutes
        return 0 <= missing_minutes <= may_lack_hours * 60

    def cuts(self, rows: pl.DataFrame) -> list[pl.DataFrame]:
        """Return, for each of `starts`, the rows whose `start_utc` lies in the year from it."""
        return [
            rows.filter(pl.col("start_utc").is_between(start, start + self.hours * HOUR, "left"))
            for start in self.starts
        ]


def first_whole_year(
    profiles: Mapping[str, pl.DataFrame],
    spans: Iterable[YearSpan],
    *,
    spill_hours: int | None = None,
    has_rival_imports: bool = False,
) -> tuple[YearSpan, dict[str, pl.DataFrame]] | None:
    """Find the first of `spans` that the profile of every technology covers without a gap.

    Args:
        profiles: Each technology's rows, with `start_utc` and `minutes`. Rows without `minutes` are hours.
        spans: The years to try, in the order of preference.
        spill_hours: Leave out a technology that has at most so many hours in the year. With None, a year
            needs every technology.
        has_rival_imports: The rows are `hourly_readings` of several sources and sites, of which one must
            cover the year alone. A ready profile beats one computed from weather; then the later import wins.

    Returns:
        The year and each technology's rows in it, or None if no year is whole.
    """
    for span in spans:
        if whole := _whole_profiles(profiles, span, spill_hours, has_rival_imports):
            return span, whole
    return None


def hourly_readings(readings: pl.DataFrame) -> pl.DataFrame:
    """Average each import's profiles to whole hours, leaving out hours with a gap.

    Args:
        readings: `PROFILES` with `import_number`, `source`, `latitude` and `longitude`.

    Returns:
        The same columns without `minutes`, in no order. `output_per_unit` is the hour's mean, in MW per MW.
    """
    keys = ["technology", "import_number", "source", "latitude", "longitude"]
    energy = (pl.col("output_per_unit") * pl.col("minutes")).sum()
    return (
        readings.group_by(*keys, pl.col("start_utc").dt.truncate("1h"))
        .agg((energy / 60).round(12), pl.col("minutes").sum())
        .filter(pl.col("minutes") == 60)
        .drop("minutes")
    )


def newest_weather_year(hourly: pl.DataFrame, cutoff: date, timezone: str) -> tuple[int, pl.DataFrame]:
    """Choose Island's weather year: the newest before `cutoff` in which each technology with data is whole.

    Args:
        hourly: The `hourly_readings` of all imports.
        cutoff: Only calendar years that ended before this day count.
        timezone: The local clock, by which a file may hold its year instead of UTC.

    Returns:
        The year, and a row for each technology and each hour of that year by UTC.

    Raises:
        MissingDataError: No such year is whole.
    """
    years = [year for year in hourly["start_utc"].dt.year().unique() if year < cutoff.year]
    spans = [YearSpan.of_calendar(year, timezone) for year in sorted(years, reverse=True)]
    found = None
    if spans:
        by_technology: dict[str, pl.DataFrame] = {
            technology: hourly.filter(technology=technology) for technology in TECHNOLOGIES
        }
        found = first_whole_year(by_technology, spans, spill_hours=_SPILL_HOURS, has_rival_imports=True)
    if found is None:
        raise MissingDataError("no complete weather year before the cut-off")
    span, profiles = found
    new_year = span.starts[0]
    # The year is a cycle, so a local year's first hour takes the place of the UTC year's last.
    hour_of_year = (pl.col("start_utc") - new_year).dt.total_hours() % span.hours
    start_utc = new_year + pl.duration(hours=hour_of_year)
    return new_year.year, pl.concat(
        rows.with_columns(start_utc=start_utc).sort("start_utc") for rows in profiles.values()
    )


def _whole_profiles(
    profiles: Mapping[str, pl.DataFrame], span: YearSpan, spill_hours: int | None, has_rival_imports: bool
) -> dict[str, pl.DataFrame]:
    """Return each technology's rows in `span`, or nothing if one of them has a gap."""
    chosen = {}
    for technology, rows in profiles.items():
        candidates = span.cuts(rows)
        if spill_hours is not None and candidates[0]["start_utc"].n_unique() <= spill_hours:
            continue
        if has_rival_imports:
            candidates = [joined for cut in candidates for joined in _joined_by_site(cut)]
        whole = [candidate for candidate in candidates if span.is_whole(_covered_minutes(candidate))]
        if not whole:
            return {}
        chosen[technology] = max(whole, key=_precedence) if has_rival_imports else whole[0]
    return chosen


def _covered_minutes(rows: pl.DataFrame) -> int:
    return int(rows["minutes"].sum()) if "minutes" in rows.columns else 60 * rows.height


def _precedence(rows: pl.DataFrame) -> tuple[bool, int]:
    is_ready_profile = rows["source"][0] != "weather"
    return is_ready_profile, cast(int, rows["import_number"].max())


def _joined_by_site(imports: pl.DataFrame) -> list[pl.DataFrame]:
    """Join the imports of each source and site into one profile, in which the later import wins an hour."""
    return [
        rows.sort("import_number").unique("start_utc", keep="last")
        for rows in imports.partition_by("source", "latitude", "longitude")
    ]
