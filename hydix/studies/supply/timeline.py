"""Tidy frames of prices and profiles, cut into years of equal steps."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import DAY, HOURS_PER_YEAR, add_months, day_start_utc, hours_between
from hydix.model.errors import MissingDataError
from hydix.model.finance import Floats
from hydix.model.frames import local_time
from hydix.model.weather_year import YearSpan, first_whole_year
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.yields import Minutes, YieldProfiles

MONTHS = 12
DAY_MINUTES = 1440
LEAP_DAY_MINUTE = 59 * DAY_MINUTES
_MIN_COVERAGE = 0.98


def year_minutes(epoch_minutes: Minutes) -> Minutes:
    """Return each instant's place in a leap year, so that the same date has the same place in any year."""
    years = epoch_minutes.astype("datetime64[m]").astype("datetime64[Y]")
    start, end = (edge.astype("datetime64[m]").astype(np.int64) for edge in (years, years + 1))
    place = epoch_minutes - start
    is_common_year = end - start == 365 * DAY_MINUTES
    return np.where(is_common_year & (place >= LEAP_DAY_MINUTE), place + DAY_MINUTES, place)


def months_of(minutes: Minutes, timezone: str) -> NDArray[np.intp]:
    """Return the month, from 0 for January, in which each of one year's `year_minutes` lies on a clock."""
    is_leap = (minutes // DAY_MINUTES == LEAP_DAY_MINUTE // DAY_MINUTES).any()
    elapsed = minutes if is_leap else minutes - DAY_MINUTES * (minutes >= LEAP_DAY_MINUTE)
    new_year = np.datetime64("2024-01-01" if is_leap else "2023-01-01", "ms")
    starts = pl.Series(new_year + elapsed.astype("timedelta64[m]")).dt.replace_time_zone("UTC")
    return starts.dt.convert_time_zone(timezone).dt.month().to_numpy().astype(np.intp) - 1


NO_PARK = YieldProfiles({}, 60, year_minutes(np.arange(HOURS_PER_YEAR) * 60))
"""The hours of a common year, for a store on the grid alone."""


def in_steps(rows: pl.DataFrame, column: str, step_minutes: int) -> tuple[Minutes, Floats]:
    """Split each row into steps, and return their starts, in minutes since 1970, and their values."""
    counts = rows["minutes"].to_numpy() // step_minutes
    first_step_of_row = counts.cumsum() - counts
    step_within_row = np.arange(counts.sum()) - np.repeat(first_step_of_row, counts)
    row_starts = rows["start_utc"].dt.epoch("s").to_numpy() // 60
    starts = np.repeat(row_starts, counts) + step_within_row * step_minutes
    return starts, np.repeat(rows[column].to_numpy(), counts)


def common_step(rows: pl.DataFrame) -> int:
    """Return the longest step, at most an hour, that divides every row."""
    return int(np.gcd.reduce([60, *rows["minutes"].unique()]))


def priced_days(prices: pl.DataFrame, timezone: str) -> tuple[date, date]:
    """Return the first and the last delivery day of sorted `PRICES`."""
    days = prices[[0, -1]].select(local_time(timezone).dt.date()).to_series()
    return days[0], days[1]


def price_years(
    prices: pl.DataFrame, first: date, last: date, timezone: str, what: str, basis: str, may_drop_end: bool
) -> YearlyPrices:
    """Make each 12 months from `first` an operating year. Hours without a price are never run.

    Args:
        prices: Sorted `PRICES`, in EUR/MWh.
        first: The first day of the first year.
        last: The last day on which a year may begin.
        timezone: The clock of those days.
        what: What messages and notes call the prices.
        basis: Their basis, which the result carries.
        may_drop_end: Leave out a last year that the prices do not complete, instead of refusing it.

    Returns:
        The years in steps of equal length, with notes on what they lack.

    Raises:
        MissingDataError: A year has less than 98 % of its prices.
    """
    years: list[pl.DataFrame] = []
    notes = []
    while (start := add_months(first, 12 * len(years))) <= last:
        end = add_months(first, 12 * len(years) + 12)
        rows = _between(prices, day_start_utc(start, timezone), day_start_utc(end, timezone))
        coverage = int(rows["minutes"].sum()) / 60 / hours_between(start, end, timezone)
        if coverage < _MIN_COVERAGE:
            if years and may_drop_end and end > last + DAY:
                notes.append(f"The prices from {start} on make no whole year, and are left out.")
                break
            raise MissingDataError(
                f"{what} covers {int(coverage * 1000) / 10:g} % of the 12 months from {start}, "
                f"and a year needs {_MIN_COVERAGE:.0%}; add prices, or set grid.first_year and last_year"
            )
        if coverage < 1:
            notes.append(
                f"In the 12 months from {start}, {1 - coverage:.2%} of the time has no price and is not run."
            )
        years.append(rows)
    if not years:
        raise MissingDataError(f"{what} ends on {last}; set an earlier grid.first_year")
    step = common_step(pl.concat(years))
    steps = [in_steps(rows, "price_eur_mwh", step) for rows in years]
    final = add_months(first, 12 * len(years)) - DAY
    notes.insert(0, f"Prices: {what} from {first} to {final}; its last 12 months repeat.")
    starts, values = zip(*steps, strict=True)
    minutes = [year_minutes(year) for year in starts]
    return YearlyPrices(values, step / 60, minutes, basis=basis, notes=tuple(notes), step_starts=starts)


def whole_year_profiles(
    profiles: pl.DataFrame, year: int | None, timezone: str
) -> tuple[str, YieldProfiles] | None:
    """Cut a scenario's weather year out of its profiles.

    Args:
        profiles: `PROFILES`, with each technology and time once.
        year: The calendar year. With None it is the newest whole one, or failing that the last 365 days.
        timezone: The local clock, by which a file may hold its year instead of UTC.

    Returns:
        The year's name and its profiles from 1 January on, or None if they have a gap.
    """
    parts = profiles.sort("start_utc").partition_by("technology")
    by_technology = {rows["technology"][0]: rows for rows in parts}
    numbers = [year] if year else profiles["start_utc"].dt.year().unique().sort(descending=True)
    spans = [YearSpan.of_calendar(number, timezone) for number in numbers]
    if not year:
        end = min(rows["start_utc"][-1] + timedelta(minutes=rows["minutes"][-1]) for rows in parts)
        spans.append(YearSpan.ending_at(end))
    found = first_whole_year(by_technology, spans)
    if found is None:
        return None
    span, whole = found
    step_minutes = common_step(profiles)
    outputs = {}
    for technology, rows in whole.items():
        starts, output = in_steps(rows, "output_per_unit", step_minutes)
        places = year_minutes(starts)
        order = places.argsort(kind="stable")
        outputs[technology] = output[order]
    return span.name, YieldProfiles(outputs, step_minutes, places[order], starts=starts[order])


def first_gap(profiles: pl.DataFrame) -> str:
    """Say where `PROFILES` first lack a value, or else what time they span."""
    end = pl.col("start_utc") + pl.duration(minutes="minutes")
    rows = profiles.sort("start_utc").with_columns(
        end=end, then=pl.col("start_utc").shift(-1).over("technology")
    )
    if (gaps := rows.filter(pl.col("then") > end)).height:
        return f"{gaps['technology'][0]} has no value at {gaps['end'][0]:%Y-%m-%d %H:%M} UTC"
    spans = rows.group_by("technology", maintain_order=True).agg(
        pl.col("start_utc").min(), end.max().alias("end")
    )
    return ", ".join(
        f"{name} runs from {a:%Y-%m-%d %H:%M} to {b:%Y-%m-%d %H:%M} UTC" for name, a, b in spans.rows()
    )


def _between(rows: pl.DataFrame, start: datetime, end: datetime) -> pl.DataFrame:
    return rows.filter(pl.col("start_utc").is_between(start, end, closed="left"))
