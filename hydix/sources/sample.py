"""Generated data in the plain layouts, shaped like the Austrian market. No figure in it is real."""

from datetime import UTC, date, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import DAY, add_months, day_start_utc, days_between, month_hours
from hydix.model.frames import PRODUCT_MONTHS
from hydix.sources.weather.profiles import FIXED_PLANES
from hydix.sources.weather.turbine import wind_output

__all__ = ["sample_files", "sample_fuel_files"]

_Array = NDArray[np.float64]
_TIMEZONE = "Europe/Vienna"
_LATITUDE = 48.195
_LONGITUDE = 16.334
_FIRST_DAY = date(2024, 12, 1)
_QUARTER_HOURS_FROM = date(2025, 10, 1)
_LAST_DAY = date(2026, 1, 31)
_CUTOFFS = (date(2025, 11, 18), date(2025, 12, 18), date(2026, 1, 18))
_PROFILE_YEAR = 2025
_FIRST_GAS_DAY = date(2025, 11, 1)
_FIRST_AUCTION = date(2025, 10, 27)
_AUCTION_PAUSE = (date(2025, 12, 16), date(2026, 1, 6))


def sample_files(seed: int = 0) -> dict[str, bytes]:
    """Return prices, futures and profiles as CSV files by name, each row marked `basis = sample`."""
    random = np.random.default_rng(seed)
    first = day_start_utc(_FIRST_DAY, _TIMEZONE)
    end = day_start_utc(_LAST_DAY + DAY, _TIMEZONE)
    starts = pl.datetime_range(first, end, "15m", closed="left", time_unit="us", eager=True)
    quarters = pl.DataFrame({"start_utc": starts, **_outputs(starts, random)})
    quarters = quarters.with_columns(price_eur_mwh=_prices(quarters, random))
    # NumPy adds in a fixed order, so that a seed always gives the same bytes.
    means = {name: quarters[name].to_numpy().reshape(-1, 4).mean(axis=1) for name in quarters.columns[1:]}
    hours = pl.DataFrame({"start_utc": starts.gather_every(4), **means})
    start = pl.col("start_utc")
    switch = day_start_utc(_QUARTER_HOURS_FROM, _TIMEZONE)
    prices = pl.concat(
        rows.select(pl.lit("AT").alias("zone"), start, pl.lit(minutes).alias("minutes"), "price_eur_mwh")
        for rows, minutes in ((hours.filter(start < switch), 60), (quarters.filter(start >= switch), 15))
    )
    profiles = hours.filter(start.dt.year() == _PROFILE_YEAR).drop("price_eur_mwh")
    return {
        "sample_prices.csv": _csv(prices, 2),
        "sample_futures.csv": _csv(_futures(random), 2),
        "sample_profiles.csv": _csv(profiles, 4),
    }


def sample_fuel_files(seed: int = 0) -> dict[str, bytes]:
    """Return gas and allowance prices as CSV files by name, each row marked `basis = sample`."""
    random = np.random.default_rng(seed)
    days = list(days_between(_FIRST_GAS_DAY, _LAST_DAY))
    gas_eur_mwh = 40 + 10 * np.tanh(0.4 * _drift(random, len(days), 12))
    pause = set(days_between(*_AUCTION_PAUSE))
    weekdays = [day for day in days_between(_FIRST_AUCTION, _LAST_DAY) if day.weekday() < 5]
    # Wednesdays have an auction only every other week.
    auctions = [day for day in weekdays if day not in pause and (day - _FIRST_AUCTION).days % 14 != 2]
    allowance_eur_t = 75 + 10 * np.tanh(0.4 * _drift(random, len(auctions), 10))
    gas = pl.DataFrame({"delivery_date": days, "gas_eur_mwh": gas_eur_mwh})
    allowances = pl.DataFrame({"auction_date": auctions, "allowance_eur_t": allowance_eur_t})
    return {"sample_gas.csv": _csv(gas, 2), "sample_allowances.csv": _csv(allowances, 2)}


def _csv(table: pl.DataFrame, decimals: int) -> bytes:
    marked = table.with_columns(basis=pl.lit("sample"))
    return marked.write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ", float_precision=decimals).encode()


def _drift(random: np.random.Generator, count: int, memory: int) -> _Array:
    """Return standard normal noise that stays alike for about `memory` steps."""
    weights = np.exp(-np.arange(5 * memory) / memory)
    noise = random.standard_normal(count + len(weights) - 1)
    size = 2 ** (len(noise) + len(weights)).bit_length()  # The next power of two.
    convolved = np.fft.irfft(np.fft.rfft(noise, size) * np.fft.rfft(weights, size))
    warm_up = len(weights) - 1
    smooth = convolved[warm_up : warm_up + count]
    return np.asarray((smooth - smooth.mean()) / smooth.std())


def _outputs(starts: pl.Series, random: np.random.Generator) -> dict[str, _Array]:
    """Return each technology's output under a made-up sky, from the sun's plain geometry."""
    middles_s = starts.dt.epoch("s").to_numpy() + 450  # Half a quarter hour on.
    days = (middles_s - datetime(2025, 1, 1, tzinfo=UTC).timestamp()) / 86400
    winter = np.cos(2 * np.pi * (days + 10) / 365.25)
    declination = np.radians(-23.44) * winter
    latitude = np.radians(_LATITUDE)
    angle = 2 * np.pi * (days % 1 - 0.5) + np.radians(_LONGITUDE)
    up = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(angle)
    north = np.cos(latitude) * np.sin(declination) - np.sin(latitude) * np.cos(declination) * np.cos(angle)
    east = -np.cos(declination) * np.sin(angle)
    clear = np.clip(0.58 - 0.15 * winter + 0.38 * _drift(random, len(days), 120), 0, 1)
    beam = np.where(up > 0, 0.95 * clear * np.exp(-0.13 / np.maximum(up, 0.01)), 0)
    diffuse = np.maximum(up, 0) * (0.25 - 0.12 * clear)
    speed = np.hypot(_drift(random, len(days), 80), _drift(random, len(days), 80)) * (4.9 + 0.6 * winter)
    outputs = {"wind": wind_output(speed)}
    for technology, plane in FIXED_PLANES.items():
        tilt, bearing = np.radians(plane)
        facing = up * np.cos(tilt) + np.sin(tilt) * (north * np.cos(bearing) + east * np.sin(bearing))
        outputs[technology] = 0.86 * (beam * np.maximum(facing, 0) + diffuse * (1 + np.cos(tilt)) / 2)
    return outputs | {"pv_two_axis": 0.86 * (beam + diffuse * (1 + up) / 2)}


def _prices(quarters: pl.DataFrame, random: np.random.Generator) -> _Array:
    """Return prices with morning and evening peaks, cheap weekends, and a dip when the sun shines."""
    local = quarters["start_utc"].dt.convert_time_zone(_TIMEZONE)
    hour = local.dt.hour().to_numpy() + local.dt.minute().to_numpy() / 60
    winter = np.cos(2 * np.pi * (local.dt.ordinal_day().to_numpy() - 15) / 365)
    weekend = np.select([local.dt.weekday().to_numpy() == day for day in (6, 7)], [0.7, 1.0])
    morning = np.exp(-(((hour - 8) / 2) ** 2))
    evening = np.exp(-(((hour - 19) / 2.6) ** 2))
    night = np.exp(-(((hour - 3) / 3) ** 2))
    demand = (32 * morning + (52 - 12 * winter) * evening) * (1 - 0.5 * weekend) - 14 * night - 16 * weekend
    solar = quarters["pv_south_35"].to_numpy() * (92 - 45 * winter + 45 * weekend)
    noise = 11 * _drift(random, len(hour), 200) + 4 * _drift(random, len(hour), 4)
    return np.asarray(114 + 17 * winter + demand - solar - 30 * quarters["wind"].to_numpy() + noise)


def _futures(random: np.random.Generator) -> pl.DataFrame:
    """Return quotes that are all hour-weighted means of one monthly curve a day, and so agree."""
    rows = []
    level = 96.0
    for cutoff in _CUTOFFS:
        following = add_months(cutoff.replace(day=1), 1)
        months = [add_months(following, ahead) for ahead in range(72)]
        hours = np.array([month_hours(month, _TIMEZONE) for month in months])
        season = np.cos(2 * np.pi * (np.array([month.month for month in months]) - 0.7) / 12)
        for day in (day for day in days_between(cutoff - 4 * DAY, cutoff + 4 * DAY) if day.weekday() < 5):
            level += random.normal(0, 0.9)
            curve = (74 + (level - 74) * np.exp(-np.arange(72) / 30)) * (1 + 0.2 * season)
            for product, count in (("month", 6), ("quarter", 7), ("year", 5)):
                length = PRODUCT_MONTHS[product]
                firsts = [index for index, month in enumerate(months) if (month.month - 1) % length == 0]
                for first in firsts[:count]:
                    mean = np.average(curve[first : first + length], weights=hours[first : first + length])
                    rows.append((day, f"ATB{product[0].upper()}", f"{months[first]:%Y%m}", float(mean)))
    return pl.DataFrame(rows, ["trade_date", "short_code", "maturity", "settlement_eur_mwh"], orient="row")
