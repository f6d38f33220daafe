"""The hourly price forward curve: last year's shape, laid on the monthly levels."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from hydix.model.calendar import DAY, add_months, day_start_utc, hours_between, month_hours
from hydix.model.errors import MissingDataError
from hydix.model.finance import Floats
from hydix.model.levels import Level, spread_levels
from hydix.model.settings import MethodSettings, Shape
from hydix.model.shapes import Days, Ints, PastPrices, clock_hours, day_shapes


def history_days(cutoff: date, settings: MethodSettings) -> tuple[date, date]:
    """Return the first and the last delivery day whose prices shape the curve or spread its levels."""
    first, last = _shape_days(cutoff, settings)
    if settings.hpfc.spread_levels:
        first = min(first, add_months(cutoff.replace(day=1), -12 * settings.hpfc.pattern_years))
    return first, last


def shape_history(hourly: pl.DataFrame, cutoff: date, settings: MethodSettings) -> pl.DataFrame:
    """Cut out the past prices that shape a cut-off's curve.

    Args:
        hourly: `start_utc` and `price_eur_mwh` by the hour, as from `hourly_prices`.
        cutoff: The cut-off date.
        settings: The method's rules, of which `hpfc` says how many days count.

    Returns:
        The rows of the days that `history_days` names.

    Raises:
        MissingDataError: Less than `hpfc.min_coverage` of the shape's hours has a price.
    """
    first, last = _shape_days(cutoff, settings)
    timezone = settings.delivery_timezone
    history = hours_of_days(hourly, *history_days(cutoff, settings), timezone)
    priced_hours = hours_of_days(history, first, last, timezone).height
    if priced_hours / hours_between(first, last + DAY, timezone) < settings.hpfc.min_coverage:
        raise MissingDataError(
            f"day-ahead prices cover less than {settings.hpfc.min_coverage * 100:g} % "
            f"of the {settings.hpfc.shape_days} days that end on the 19th"
        )
    return history


def hours_of_days(hourly: pl.DataFrame, first: date, last: date, timezone: str) -> pl.DataFrame:
    """Keep the rows of the delivery days from `first` to `last`, both included."""
    start = np.datetime64(day_start_utc(first, timezone).replace(tzinfo=None))
    end = np.datetime64(day_start_utc(last + DAY, timezone).replace(tzinfo=None))
    starts = hourly["start_utc"].to_numpy()
    return hourly.filter((starts >= start) & (starts < end))


def forward_curve(levels: Sequence[Level], history: pl.DataFrame, settings: MethodSettings) -> pl.DataFrame:
    """Lay the shape of past prices on the monthly levels, as the paper's section 3.3 describes.

    The shape is shifted within each month, so that the month's mean is exactly its level.

    Args:
        levels: The mean price in EUR/MWh of each month of the horizon, in order and without a gap.
        history: The result of `shape_history`.
        settings: The method's rules. `hpfc.shape` picks the shape; `hpfc.spread_levels` spreads the levels.

    Returns:
        `start_utc`, `operating_year` (from 1) and `price_eur_mwh` for every hour of those months.
    """
    horizon = Horizon.of(spread_levels(levels, history, settings), settings)
    year_of_month = np.arange(len(levels), dtype=np.int32) // 12 + 1
    return horizon.hours.with_columns(
        operating_year=np.repeat(year_of_month, horizon.month_hours),
        price_eur_mwh=horizon.prices(settings.hpfc.shape, PastPrices.of(history, settings)),
    )


def curve_flags(settings: MethodSettings) -> tuple[str, ...]:
    """Return the flags of a value whose curve departs from the paper's."""
    flags = []
    if settings.hpfc.shape != "week":
        flags.append(f"shape_{settings.hpfc.shape}")
    if settings.hpfc.spread_levels:
        flags.append("spread_levels")
    return tuple(flags)


@dataclass(frozen=True)
class Horizon:
    """The hours of some monthly levels, ready to take any shape."""

    hours: pl.DataFrame
    month_hours: Ints
    levels_eur_mwh: Floats
    days: Days
    cells: Ints
    """Each hour's place in a table of `days` by 24 clock hours."""

    @classmethod
    def of(cls, levels: Sequence[Level], settings: MethodSettings) -> "Horizon":
        """Lay out the hours of `levels`."""
        timezone = settings.delivery_timezone
        start = day_start_utc(levels[0].month, timezone)
        end = day_start_utc(add_months(levels[-1].month, 1), timezone)
        starts = pl.datetime_range(start, end, "1h", closed="left", time_unit="us", eager=True)
        hours = starts.to_frame("start_utc")
        clock = clock_hours(hours, timezone)
        first_day = int(clock[0]) // 24
        last_day = int(clock[-1]) // 24
        return cls(
            hours=hours,
            month_hours=np.array([month_hours(level.month, timezone) for level in levels]),
            levels_eur_mwh=np.array([level.price_eur_mwh for level in levels]),
            days=Days.between(first_day, last_day, settings),
            cells=clock - first_day * 24,
        )

    def prices(self, shape: Shape, past: PastPrices) -> Floats:
        """Return each hour's price in EUR/MWh: the shape of `past`, shifted to each month's level."""
        month_of_day = self.days.months - self.days.months[0]
        shaped = day_shapes(shape, past, self.days, self.levels_eur_mwh[month_of_day]).take(self.cells)
        month_starts = self.month_hours.cumsum() - self.month_hours
        means = np.add.reduceat(shaped, month_starts) / self.month_hours
        shaped += np.repeat(self.levels_eur_mwh - means, self.month_hours)
        return shaped


def _shape_days(cutoff: date, settings: MethodSettings) -> tuple[date, date]:
    last = cutoff + DAY
    return last - (settings.hpfc.shape_days - 1) * DAY, last
