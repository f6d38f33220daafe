"""Price shapes: how each hour of a coming day departs from its month's level, judged from past prices."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import DAY, public_holidays
from hydix.model.errors import MissingDataError
from hydix.model.finance import Floats
from hydix.model.frames import INSTANT, local_time
from hydix.model.settings import MethodSettings, Shape

Ints = NDArray[np.int64]
_WORKING_DAY, _SATURDAY, _SUNDAY = range(3)
_KINDS = 3
"""The number of kinds of day."""
_EPOCH = date(1970, 1, 1)
_MOST_YEAR_DAYS = 366
_MICROSECONDS_PER_HOUR = 3_600_000_000
_YEAR_DAYS = 365.2425
_BLOCK_HOURS = 8192
_SEASON_DAYS = 10
"""The width (one standard deviation) of the smooth shape's average over the days of the year."""
_LEAST_LEVEL_EUR_MWH = 10.0
"""The smooth shape scales with a month's level, but counts a lower level as this one."""


@dataclass(frozen=True)
class Days:
    """Consecutive local days, numbered from 1970-01-01."""

    numbers: Ints
    kinds: Ints
    """Working day, Saturday, or Sunday or holiday."""

    @classmethod
    def between(cls, first: int, last: int, settings: MethodSettings) -> "Days":
        """Return the days from `first` to `last`, both included."""
        numbers = np.arange(first, last + 1)
        weekday = (numbers + _EPOCH.weekday()) % 7  # Monday is 0.
        kinds = np.select([weekday == 5, weekday == 6], [_SATURDAY, _SUNDAY], default=_WORKING_DAY)
        if settings.hpfc.shape != "week":  # The paper's shape knows no holidays, and they are slow to load.
            years = range((_EPOCH + first * DAY).year, (_EPOCH + last * DAY).year + 1)
            holidays = [day for year in years for day in public_holidays(settings.zone[:2], year)]
            holiday_numbers = np.array(holidays, dtype="datetime64[D]").astype(int)
            kinds[np.isin(numbers, holiday_numbers)] = _SUNDAY
        return cls(numbers, kinds)

    @cached_property
    def year_days(self) -> Ints:
        """Each day's number in its year, from 0."""
        days = self.numbers.astype("datetime64[D]")
        return self.numbers - days.astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)

    @cached_property
    def months(self) -> Ints:
        """Each day's month, numbered from January 1970."""
        return self.numbers.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


@dataclass(frozen=True)
class PastPrices:
    """Hourly prices as a table of days by 24 clock hours. A cell holds no price, one, or two in autumn."""

    days: Days
    sums_eur_mwh: Floats
    counts: Floats
    month_means_eur_mwh: Floats
    """For each day, the mean of its month's prices, as far as they are in the table."""

    @classmethod
    def of(cls, history: pl.DataFrame, settings: MethodSettings) -> "PastPrices":
        """Tabulate the last `hpfc.shape_days` days of `history`, which holds hourly prices."""
        clock = clock_hours(history, settings.delivery_timezone)
        last = int(clock.max()) // 24
        first = max(last - settings.hpfc.shape_days + 1, int(clock.min()) // 24)
        days = Days.between(first, last, settings)
        is_kept = clock >= 24 * first
        cells = clock[is_kept] - 24 * first
        prices_eur_mwh = history["price_eur_mwh"].to_numpy()[is_kept]
        cell_count = 24 * len(days.numbers)
        sums = np.bincount(cells, prices_eur_mwh, minlength=cell_count).reshape(-1, 24)
        counts = np.bincount(cells, minlength=cell_count).reshape(-1, 24)
        months = days.months - days.months[0]
        means = np.bincount(months, sums.sum(axis=1)) / np.bincount(months, counts.sum(axis=1)).clip(min=1)
        return cls(days, sums.astype(np.float64), counts.astype(np.float64), means[months])

    @property
    def deviations_eur_mwh(self) -> Floats:
        """The sum of each cell's distances from its month's mean."""
        return self.sums_eur_mwh - self.counts * self.month_means_eur_mwh[:, np.newaxis]

    def resampled(self, season_weeks: int, generator: np.random.Generator) -> "PastPrices":
        """Draw another history, in which each week is replaced by a random one of the same season.

        Args:
            season_weeks: A week is drawn from at most so many weeks away. The table's ends are neighbours.
            generator: The source of randomness.

        Returns:
            The drawn weeks' deviations, laid on the monthly means of the weeks that they replace.
        """
        own_rows = np.arange(len(self.counts))
        whole_weeks = len(own_rows) // 7
        shift_of_week = generator.integers(-season_weeks, season_weeks + 1, size=whole_weeks + 1)
        shift_days = 7 * shift_of_week[own_rows // 7]
        cycle_days = max(7 * whole_weeks, 1)  # Wrapping by whole weeks keeps the weekday.
        rows = np.where(shift_days == 0, own_rows, (own_rows + shift_days) % cycle_days)
        days = replace(self.days, kinds=self.days.kinds[rows])
        sums = self.deviations_eur_mwh[rows] + self.counts[rows] * self.month_means_eur_mwh[:, np.newaxis]
        return PastPrices(days, sums, self.counts[rows], self.month_means_eur_mwh)


def clock_hours(hours: pl.DataFrame, timezone: str) -> Ints:
    """Number each `start_utc` by the local clock: its day's number × 24 + its hour."""
    utc_hours = hours["start_utc"].dt.epoch("s").to_numpy() // 3600
    first_block = int(utc_hours.min()) // _BLOCK_HOURS
    last_block = int(utc_hours.max()) // _BLOCK_HOURS
    offsets = np.concatenate([_offset_hours(block, timezone) for block in range(first_block, last_block + 1)])
    clock: Ints = utc_hours + offsets[utc_hours - first_block * _BLOCK_HOURS]
    return clock


@lru_cache(maxsize=256)
def _offset_hours(block: int, timezone: str) -> NDArray[np.int8]:
    """Return the clock's lead on UTC in each hour of a block. Converting is slow, and curves overlap."""
    utc_hours = np.arange(block * _BLOCK_HOURS, (block + 1) * _BLOCK_HOURS)
    starts = pl.Series("start_utc", utc_hours * _MICROSECONDS_PER_HOUR).cast(INSTANT).to_frame()
    clock = starts.select(local_time(timezone).dt.replace_time_zone(None).dt.epoch("s") // 3600)
    offsets: NDArray[np.int8] = (clock.to_series().to_numpy() - utc_hours).astype(np.int8)
    return offsets


def day_shapes(shape: Shape, past: PastPrices, days: Days, levels_eur_mwh: Floats) -> Floats:
    """Shape the prices of coming days.

    Args:
        shape: The rule. `week` is the paper's (section 3.3); docs/optimisation.md describes the others.
        past: The prices that the shape is taken from.
        days: The days to shape.
        levels_eur_mwh: For each of `days`, its month's level. Only `smooth` uses it.

    Returns:
        EUR/MWh in a table of `days` by 24 clock hours. Each month is still to be shifted to its level.
    """
    if shape == "smooth":
        return _smooth(past, days, levels_eur_mwh)
    return {"week": _week, "seasonal": _seasonal, "replay": _replay}[shape](past, days)


def _week(past: PastPrices, days: Days) -> Floats:
    """The mean price of each of the week's 168 hours."""
    day_of_week = past.days.numbers % 7
    sums = _by_group(past.sums_eur_mwh, day_of_week, 7)
    counts = _by_group(past.counts, day_of_week, 7)
    if not counts.all():
        raise MissingDataError("an hour of the week has no day-ahead price in the shape's days")
    return np.take(sums / counts, days.numbers % 7, axis=0)


def _seasonal(past: PastPrices, days: Days) -> Floats:
    """The mean price by calendar month, kind of day and hour."""
    groups = _month_and_kind(past.days)
    sums = _by_group(past.sums_eur_mwh, groups, 12 * _KINDS)
    counts = _by_group(past.counts, groups, 12 * _KINDS)
    means = sums / counts.clip(min=1)
    if not counts.all():  # A cell without a price takes its month's mean plus the usual deviation.
        month_means = sums.reshape(12, -1).sum(axis=1) / counts.reshape(12, -1).sum(axis=1).clip(min=1)
        usual = month_means[:, np.newaxis, np.newaxis] + _by_kind(past)
        means = np.where(counts > 0, means, usual.reshape(means.shape))
    return np.take(means, _month_and_kind(days), axis=0)


def _month_and_kind(days: Days) -> Ints:
    """Give each day one number for its calendar month and its kind."""
    calendar_months = days.months % 12
    return calendar_months * _KINDS + days.kinds


def _replay(past: PastPrices, days: Days) -> Floats:
    """The deviations of the latest past day on the same weekday and at the same time of year."""
    return np.take(_own_deviations(past), _same_day_before(past, days), axis=0)


def _own_deviations(past: PastPrices) -> Floats:
    """Return each cell's deviation. One without a price takes the usual one of its kind of day and hour."""
    usual = _by_kind(past)[past.days.kinds]
    return np.where(past.counts > 0, past.deviations_eur_mwh / past.counts.clip(min=1), usual)


def _by_kind(past: PastPrices) -> Floats:
    """Return the mean deviation by kind of day and hour."""
    sums = _by_group(past.deviations_eur_mwh, past.days.kinds, _KINDS)
    counts = _by_group(past.counts, past.days.kinds, _KINDS)
    if not counts.all():
        raise MissingDataError("an hour of one kind of day has no day-ahead price in the shape's days")
    return sums / counts


def _same_day_before(past: PastPrices, days: Days) -> Ints:
    """Find each day's row in `past`, by going back as few years as it takes, rounded to whole weeks."""
    first, last = past.days.numbers[[0, -1]]
    years_back = np.arange(1, (days.numbers[-1] - last) // 364 + 3)
    lags_days = 7 * np.round(years_back * _YEAR_DAYS / 7).astype(np.int64)
    shortest_lag_days = lags_days[lags_days.searchsorted(days.numbers - last)]
    rows: Ints = days.numbers - shortest_lag_days - first
    return np.where(rows < 0, rows % 7, rows)  # A day before the table takes its weekday in the first week.


def _smooth(past: PastPrices, days: Days, levels_eur_mwh: Floats) -> Floats:
    """Deviations as shares of their month's mean, by kind of day and hour, averaged over the nearby season.

    Averaging flattens them, so they are stretched back to the mean distance from the level that real prices
    had. Then they grow and shrink with the coming month's level.
    """
    shares = _own_deviations(past) / past.month_means_eur_mwh.clip(min=_LEAST_LEVEL_EUR_MWH)[:, np.newaxis]
    groups = _year_day_and_kind(past.days)
    group_count = _MOST_YEAR_DAYS * _KINDS
    sums = _over_season(_by_group(shares, groups, group_count))
    weights = _over_season(np.bincount(groups, minlength=group_count))
    means = sums / weights.clip(min=1e-6)

    # The stretch compares the past's own shares with what this shape would have made of them.
    fitted = means[groups]
    months = past.days.months - past.days.months[0]
    month_means = np.bincount(months, fitted.mean(axis=1)) / np.bincount(months)
    fitted -= month_means[months, np.newaxis]
    stretch = np.abs(shares).mean() / max(np.abs(fitted).mean(), 1e-9)
    scales = stretch * levels_eur_mwh.clip(min=_LEAST_LEVEL_EUR_MWH)
    shaped: Floats = means[_year_day_and_kind(days)] * scales[:, np.newaxis]
    return shaped


def _year_day_and_kind(days: Days) -> Ints:
    """Give each day one number for its day of the year and its kind."""
    return days.year_days * _KINDS + days.kinds


def _over_season(table: Floats | Ints) -> Floats:
    """Replace each row of `_year_day_and_kind` by a sum over the nearby days, with Gaussian weights.

    The year is a ring, so this is a circular convolution, which the Fourier transform makes a product.
    """
    year_days = np.arange(_MOST_YEAR_DAYS)
    distance_days = np.minimum(year_days, _MOST_YEAR_DAYS - year_days)
    kernel = np.fft.rfft(np.exp(-0.5 * (distance_days / _SEASON_DAYS) ** 2))
    spectrum = np.fft.rfft(table.reshape(_MOST_YEAR_DAYS, -1), axis=0)
    sums = np.fft.irfft(spectrum * kernel[:, np.newaxis], _MOST_YEAR_DAYS, axis=0)
    return sums.reshape(_MOST_YEAR_DAYS * _KINDS, -1)


def _by_group(table: Floats, groups: Ints, count: int) -> Floats:
    """Add up the rows of a table of days by 24 hours, by each day's group from 0 to `count` - 1."""
    cells = groups[:, np.newaxis] * 24 + np.arange(24)
    return np.bincount(cells.ravel(), table.ravel(), 24 * count).astype(np.float64).reshape(count, 24)
