"""What the market premium takes from real time series: reference prices, and runs of negative hours."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.support import SupportRules, reference_price_eur_mwh, suspended_hours
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.timeline import DAY_MINUTES, MONTHS, NO_PARK, in_steps, months_of, year_minutes
from hydix.studies.supply.yields import Minutes, YieldProfiles

_LEAST_MONTH_SHARE = 0.9
"""The national output must be known in this share of each month's hours."""


@dataclass(frozen=True, eq=False)
class References:
    """The reference price of January to December in each year of prices, before any factor or shift."""

    eur_mwh: Floats
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    shape: Floats | None = None
    """The national output in the hours of a common year, as a multiple of its mean."""


def _hourly(starts: Minutes, values: Floats) -> tuple[Minutes, Floats]:
    """Return the start of each hour that has values, and their mean. The Act speaks of hours alone."""
    hours, places = np.unique(starts // 60, return_inverse=True)
    return hours * 60, np.bincount(places, values) / np.bincount(places)


def _hourly_years(prices: YearlyPrices) -> list[tuple[Minutes, Floats]]:
    """Return each year's hours with their prices. A tariff's 1 holds in all hours of a common year."""
    if not prices.step_starts:
        return [(np.arange(NO_PARK.steps) * 60, np.ones(NO_PARK.steps))]
    return [_hourly(*year) for year in zip(prices.step_starts, prices.years, strict=True)]


def _months(starts: Minutes) -> NDArray[np.intp]:
    return months_of(year_minutes(starts), AUCTION_TIMEZONE)


def _looked_up(keys: Minutes, values: Floats, wanted: Minutes) -> Floats:
    """Return the value of each `wanted` key, or NaN."""
    order = keys.argsort()
    places = order[keys[order].searchsorted(wanted).clip(max=len(keys) - 1)]
    return np.where(keys[places] == wanted, values[places], np.nan)


def _known_shares(months: NDArray[np.intp], output: Floats) -> Floats:
    return np.bincount(months, ~np.isnan(output), MONTHS) / np.bincount(months, minlength=MONTHS)


def plain_references(prices: YearlyPrices, is_yearly: bool) -> References:
    """Return the plain mean of each month's prices, or in all months that of the year's (§ 12)."""
    rows = []
    for starts, hourly in _hourly_years(prices):
        months = _months(starts)
        periods = [hourly if is_yearly else hourly[months == month] for month in range(MONTHS)]
        rows.append([reference_price_eur_mwh(period) for period in periods])
    return References(np.array(rows))


def national_references(prices: YearlyPrices, rows: pl.DataFrame, what: str) -> References:
    """Weigh each month's prices by a technology's national output (§ 13).

    A year of prices takes the output of the same hours. Failing that, it takes that of the same date and
    time in the file's last 365 days.

    Args:
        prices: The years of prices.
        rows: `start_utc`, `minutes` and `output`, sorted.
        what: What messages call the output.
    """
    step_minutes = int(np.gcd.reduce([60, *rows["minutes"].unique()]))
    starts, output = _hourly(*in_steps(rows, "output", step_minutes))
    is_recent = starts > starts[-1] - 365 * DAY_MINUTES
    references, borrowed_years, missing_hours = [], 0, 0
    shape = None
    for hours, hourly in _hourly_years(prices):
        months = _months(hours)
        weights = _looked_up(starts, output, hours)
        if _known_shares(months, weights).min() < _LEAST_MONTH_SHARE:
            weights = _looked_up(year_minutes(starts[is_recent]), output[is_recent], year_minutes(hours))
            borrowed_years += bool(prices.step_starts)
        _refuse_thin_months(months, weights, what)
        is_known = ~np.isnan(weights)
        missing_hours = max(missing_hours, int((~is_known).sum()))
        inside = [is_known & (months == month) for month in range(MONTHS)]
        references.append([reference_price_eur_mwh(hourly[each], weights[each]) for each in inside])
        shape = _shape(hours[is_known], weights[is_known]) if shape is None else shape
    notes = [f"The reference price is weighted by {what}."]
    if missing_hours:
        notes.append(
            f"It leaves out up to {missing_hours:,} hours a year, in which that output is not known."
        )
    warnings = []
    if borrowed_years:
        warnings.append(
            f"The national output is of another year than {borrowed_years} of the {len(references)} years of "
            "prices, so their reference price misses that output lowers the price, and the premium is likely "
            "too low; give support.generation_file and prices of the same year."
        )
    return References(np.array(references), tuple(notes), tuple(warnings), shape)


def _refuse_thin_months(months: NDArray[np.intp], weights: Floats, what: str) -> None:
    shares = _known_shares(months, weights)
    if shares.min() < _LEAST_MONTH_SHARE:
        raise InputError(
            f"support.generation_file gives {what} for {int(shares.min() * 100)} % of the hours of month "
            f"{shares.argmin() + 1}, and each month needs {_LEAST_MONTH_SHARE:.0%}; give a whole year."
        )
    sums = np.bincount(months, np.nan_to_num(weights), MONTHS)
    if not sums.all():
        raise InputError(
            f"support.generation_file gives {what} as zero throughout month {sums.argmin() + 1}; "
            "fill it in, or name another support.generation_column."
        )


def _shape(starts: Minutes, output: Floats) -> Floats:
    """Lay output over the hours of a common year, joining the ends of a gap by a straight line."""
    assert NO_PARK.year_minutes is not None
    filled = np.interp(NO_PARK.year_minutes, year_minutes(starts), output, period=366 * DAY_MINUTES)
    return np.asarray(filled / filled.mean())


def in_time(weather: YieldProfiles, shape: Floats | None) -> YieldProfiles:
    """Spread yields that have no times over the hours of a year: by `shape`, or else evenly."""
    if weather.year_minutes is not None:
        return weather
    shape = np.ones(NO_PARK.steps) if shape is None else shape
    profiles: Mapping[str, Floats] = {name: each.mean() * shape for name, each in weather.profiles.items()}
    return replace(NO_PARK, profiles=profiles)


def suspended_steps(
    rules: SupportRules, prices: YearlyPrices, row: int, scale: float, shift: float
) -> Floats:
    """Return 1 for each step of a year's prices that lies in a long run of negative hours, and else 0.

    A run may reach into the year before or after. Prices count as `scale` times themselves plus `shift`.
    """
    if not prices.step_starts:
        return (prices.years[row] * scale + shift < 0).astype(np.float64)
    near = slice(max(row - 1, 0), row + 2)
    hours, means = _hourly(np.concatenate(prices.step_starts[near]), np.concatenate(prices.years[near]))
    unbroken = np.full((hours[-1] - hours[0]) // 60 + 1, np.nan)
    unbroken[(hours - hours[0]) // 60] = (means * scale + shift).round(9)
    places = (prices.step_starts[row] - hours[0]) // 60
    return np.asarray(suspended_hours(rules, unbroken)[places], dtype=np.float64)
