"""A real plant's schedule over some days of prices, by Tomorrow's model."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.calendar import days_between
from hydix.model.errors import InputError, MissingDataError
from hydix.model.or_tools import load_or_tools
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.prices import complete_days, resolve_prices
from hydix.model.settings import MethodSettings, PlantSettings, TomorrowSettings
from hydix.model.tomorrow import plan_day
from hydix.model.validation import flattened, validated
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.studies._arguments import (
    Day,
    Files,
    OnProgress,
    StepCounter,
    as_paths,
    as_period,
    as_tables,
    nested,
)
from hydix.studies.overrides import overridden
from hydix.studies.supply.files import basis_of, readings_of

_MOST_DAYS = 31
_WEEK_DAYS = 7


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantDispatch:
    """What `dispatch_plant` planned for a 1 MW electrolyser. Hydrogen counts at the lower heating value."""

    zone: str
    timezone: str
    """The clock of the delivery days."""
    first_day: date
    last_day: date
    eur_mwh: float
    """The operating cost of hydrogen, without any investment."""
    eur_kg: float
    cost_eur: float
    """That cost over the whole period."""
    hydrogen_mwh: float
    full_load_hours: float
    starts: int
    gap: float
    """No schedule is better by more than this share."""
    solve_seconds: float
    basis: str
    """`standard`, or `sample` on generated prices."""
    flags: tuple[str, ...]
    breakdown_eur_mwh: Mapping[str, float]
    schedule: pl.DataFrame
    """A row for each interval: `start_utc`, `minutes`, `price_eur_mwh`, `is_running`, `load_mw`,
    `standby_mw`, `hydrogen_mwh` and `buffer_mwh`."""


@dataclass(frozen=True)
class _PriceSource:
    """Prices by delivery day, with the settings and the vintages that go with them."""

    prices: pl.DataFrame
    settings: MethodSettings
    vintages: Sequence[Parameters]
    basis: str


def dispatch_plant(
    prices: Files | None = None,
    *,
    first: Day = None,
    last: Day = None,
    changes: Mapping[str, Any] | None = None,
    zone: str | None = None,
    home: Path | str | None = None,
    on_progress: OnProgress | None = None,
) -> PlantDispatch:
    """Schedule a 1 MW electrolyser with its loads, starts and delivery, by the programme of `plan_day`.

    Args:
        prices: Files of day-ahead prices that `hydix import` reads; by default the home's prices.
        first: The first delivery day, as a date or as YYYY-MM-DD.
        last: The last one, at most 31 days in all. One of the two alone names a single day. With neither,
            it is all complete days if they span at most a week, and otherwise the last.
        changes: New values, by dotted or nested key, for the parameters and for the settings `tomorrow`.
            `plant.min_load` is short for `tomorrow.plant.min_load`.
        zone: The bidding zone of `prices`; AT by default. A home has its own.
        home: The installation's folder; by default `HYDIX_HOME`, or `./hydix-home`. Unused with `prices`.
        on_progress: Is told (0, 1) before the solver starts, and (1, 1) when it has ended.

    Returns:
        The schedule and its operating cost.

    Raises:
        InputError: An argument is wrong, a chosen day lacks prices, or no schedule meets the limits.
        MissingDataError: No day has all its prices.
    """
    period = as_period(first, last)
    paths = as_paths(prices)
    source = _from_files(paths, zone) if paths else _from_home(home, zone)
    days = _days(source.prices, *period, source.settings.delivery_timezone)
    rows = source.prices.filter(pl.col("delivery_date").is_in(days))
    vintage, vintage_flags = select_vintage(source.vintages, days[0], source.settings.max_vintage_age_years)
    parameters, settings = _with_plant(vintage, source.settings, changes)

    steps = StepCounter(1, on_progress)
    load_or_tools()  # Its import is no part of the time to solve.
    start = time.perf_counter()
    plan = plan_day(
        rows["price_eur_mwh"].to_numpy(), rows["minutes"].to_numpy(), parameters, settings.tomorrow
    )
    solve_seconds = time.perf_counter() - start
    steps.advance()

    schedule = plan.schedule
    assert schedule is not None
    hydrogen_mwh = float(plan.hydrogen_mwh.sum())
    return PlantDispatch(
        zone=settings.zone,
        timezone=settings.delivery_timezone,
        first_day=days[0],
        last_day=days[-1],
        eur_mwh=plan.cost.eur_mwh,
        eur_kg=plan.cost.eur_kg,
        cost_eur=plan.cost.eur_mwh * hydrogen_mwh,
        hydrogen_mwh=hydrogen_mwh,
        full_load_hours=plan.cost.full_load_hours,
        starts=schedule.starts,
        gap=schedule.gap,
        solve_seconds=solve_seconds,
        basis=source.basis,
        flags=(*vintage_flags, *plan.flags),
        breakdown_eur_mwh=plan.cost.breakdown_eur_mwh,
        schedule=rows.select("start_utc", "minutes", "price_eur_mwh").with_columns(
            is_running=schedule.is_running,
            load_mw=schedule.load_mw,
            standby_mw=schedule.standby_mw,
            hydrogen_mwh=schedule.hydrogen_mwh,
            buffer_mwh=pl.lit(schedule.buffer_mwh, pl.Float64),
        ),
    )


def _with_plant(
    vintage: Parameters, settings: MethodSettings, changes: Mapping[str, Any] | None
) -> tuple[Parameters, MethodSettings]:
    """Apply `changes` to the plant of the settings, or to one without limits if they have none."""
    dotted = {
        f"tomorrow.{key}" if key.startswith("plant.") else key: value
        for key, value in flattened(as_tables(changes)).items()
    }
    tomorrow = TomorrowSettings(plant=settings.tomorrow.plant or PlantSettings())
    settings = settings.model_copy(update={"tomorrow": tomorrow})
    return overridden(vintage, settings, nested(dotted), ["tomorrow"], "`changes`")


def _from_files(paths: Sequence[Path], zone: str | None) -> _PriceSource:
    settings = validated(MethodSettings, {"zone": zone} if zone else {}, "`zone`")
    readings = readings_of(paths, "prices", ReadOptions(zone=settings.zone))
    rows = pl.concat(
        reading.table.with_columns(source=pl.lit(reading.source), import_number=number)
        for number, reading in enumerate(readings)
    )
    prices = resolve_prices(rows, settings.delivery_timezone, settings.prices, settings.timezone)
    return _PriceSource(prices, settings, load_vintages(), basis_of(readings))


def _from_home(home: Path | str | None, zone: str | None) -> _PriceSource:
    if zone:
        raise InputError("`zone` goes with `prices`; a home has its own zone, so leave it out.")
    inputs = Inputs.load(Home.open(home))
    return _PriceSource(inputs.usable_prices, inputs.settings, inputs.vintages, inputs.basis)


def _days(prices: pl.DataFrame, first: date | None, last: date | None, timezone: str) -> list[date]:
    """Return the days asked for; else all complete ones if they are a week or less; else the last."""
    complete = complete_days(prices, timezone)
    if not complete:
        raise MissingDataError(
            "No delivery day has all its prices; import some, or name a file with `prices`."
        )
    start = first or last
    if start:
        days = days_between(start, last or start)
    else:
        days = days_between(complete[0], complete[-1])
        days = days if len(days) <= _WEEK_DAYS else days[-1:]
    if len(days) > _MOST_DAYS:
        raise InputError(
            f"`first` and `last` span {len(days):,} days; schedule at most {_MOST_DAYS} at once."
        )
    if missing := sorted(set(days) - set(complete)):
        raise InputError(
            f"{missing[0]} lacks prices; choose complete days from {complete[0]} to {complete[-1]} with "
            "`first` and `last`."
        )
    return days
