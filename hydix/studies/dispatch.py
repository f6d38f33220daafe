"""A real plant's schedule over some days of prices, by Tomorrow's model."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.calendar import days_between
from hydix.model.errors import HydixError, InputError, MissingDataError
from hydix.model.or_tools import load_or_tools
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.plant import PlantTask, Schedule, schedule_task
from hydix.model.prices import complete_days, resolve_prices
from hydix.model.settings import MethodSettings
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
from hydix.studies._dispatched import DispatchedPlant, index_plant, scenario_plant
from hydix.studies.project import Project
from hydix.studies.supply.files import basis_of, readings_of
from hydix.studies.supply.home_data import sample_inputs

_MOST_DAYS = 31
_WEEK_DAYS = 7


@dataclass(frozen=True, eq=False, kw_only=True)
class PlantDispatch:
    """What `dispatch_plant` planned."""

    zone: str
    timezone: str
    """The clock of the delivery days."""
    first_day: date
    last_day: date
    heating_value: str
    """How its hydrogen is counted: `lower`, unless a scenario says `higher`."""
    input_mw: float
    """The plant's rated load."""
    eur_mwh: float | None
    """The operating cost of hydrogen, without any investment; None if no hour pays at the sale price."""
    eur_kg: float | None
    cost_eur: float
    """That cost over the whole period."""
    margin_eur: float | None
    """The hydrogen's worth at the sale price, if there is one, less that cost."""
    hydrogen_mwh: float
    full_load_hours: float
    starts: int
    gap: float
    """No schedule is better by more than this share."""
    solve_seconds: float
    basis: str
    """`standard`, or `sample` on generated prices."""
    flags: tuple[str, ...]
    warnings: tuple[str, ...]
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
    scenario: Path | str | None = None,
    first: Day = None,
    last: Day = None,
    changes: Mapping[str, Any] | None = None,
    zone: str | None = None,
    home: Path | str | None = None,
    on_progress: OnProgress | None = None,
) -> PlantDispatch:
    """Schedule an electrolyser with its loads, starts and delivery, by the programme of `schedule_plant`.

    Args:
        prices: Files of day-ahead prices that `hydix import` reads; by default the scenario's
            `grid.price_file`, or else the home's prices.
        scenario: A scenario file, whose plant takes the place of the index's 1 MW.
        first: The first delivery day, as a date or as YYYY-MM-DD.
        last: The last one, at most 31 days in all. One of the two alone names a single day. With neither,
            it is all complete days if they span at most a week, and otherwise the last.
        changes: New values, by dotted or nested key, for the parameters and for the settings `tomorrow`.
            `plant.min_load` is short for `tomorrow.plant.min_load`. With `scenario`, they change that.
            With `sales.hydrogen_eur_kg`, the schedule is that with the greatest margin.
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
    tables = nested(
        {
            key.removeprefix("tomorrow.") if scenario else key: value
            for key, value in flattened(as_tables(changes)).items()
        }
    )
    project = (
        Project.load(Path(scenario).expanduser(), tables, Path(home) if home else None) if scenario else None
    )
    source = _source(as_paths(prices), zone, home, project)
    days = _days(source.prices, *period, source.settings.delivery_timezone)
    rows = source.prices.filter(pl.col("delivery_date").is_in(days))
    vintage, vintage_flags = select_vintage(source.vintages, days[0], source.settings.max_vintage_age_years)
    plant = scenario_plant(project) if project else index_plant(vintage, source.settings, tables)
    rows = rows.with_columns(pl.col("price_eur_mwh") * plant.price_factor + plant.price_shift_eur_mwh)

    steps = StepCounter(1, on_progress)
    load_or_tools()  # Its import is no part of the time to solve.
    start = time.perf_counter()
    schedule = _schedule(plant, rows, len(days))
    solve_seconds = time.perf_counter() - start
    steps.advance()

    costs_eur = _costs_eur(plant, rows, len(days), schedule)
    cost_eur = sum(costs_eur.values())
    hydrogen_mwh = float(schedule.hydrogen_mwh.sum())
    return PlantDispatch(
        zone=source.settings.zone,
        timezone=source.settings.delivery_timezone,
        first_day=days[0],
        last_day=days[-1],
        heating_value=plant.heating_value,
        input_mw=plant.input_mw,
        eur_mwh=cost_eur / hydrogen_mwh if hydrogen_mwh else None,
        eur_kg=cost_eur / hydrogen_mwh / plant.kg_per_mwh if hydrogen_mwh else None,
        cost_eur=cost_eur,
        margin_eur=None if plant.sale_eur_mwh is None else plant.sale_eur_mwh * hydrogen_mwh - cost_eur,
        hydrogen_mwh=hydrogen_mwh,
        full_load_hours=float(schedule.load_mw @ rows["minutes"].to_numpy()) / 60 / plant.input_mw,
        starts=schedule.starts,
        gap=schedule.gap,
        solve_seconds=solve_seconds,
        basis=source.basis,
        flags=(*(() if project else vintage_flags), "plant", *(["time_limit"] if schedule.timed_out else [])),
        warnings=plant.warnings,
        breakdown_eur_mwh={name: eur / hydrogen_mwh for name, eur in costs_eur.items() if hydrogen_mwh},
        schedule=rows.select("start_utc", "minutes", "price_eur_mwh").with_columns(
            is_running=schedule.is_running,
            load_mw=schedule.load_mw,
            standby_mw=schedule.standby_mw,
            hydrogen_mwh=schedule.hydrogen_mwh,
            buffer_mwh=pl.lit(schedule.buffer_mwh, pl.Float64),
        ),
    )


def _schedule(plant: DispatchedPlant, rows: pl.DataFrame, days: int) -> Schedule:
    task = PlantTask(
        prices_eur_mwh=rows["price_eur_mwh"].to_numpy() + sum(plant.input_eur_mwh.values()),
        lengths_h=rows["minutes"].to_numpy() / 60,
        day_numbers=rows["delivery_date"].rle_id().to_numpy().astype(np.intp),
        efficiency=plant.efficiency,
        limits=plant.limits,
        input_mw=plant.input_mw,
    )
    fixed_eur = days * sum(plant.daily_eur.values())
    try:
        return schedule_task(task, fixed_eur, sum(plant.output_eur_mwh.values()), plant.sale_eur_mwh)
    except HydixError as error:  # The short name of the key is right with and without a scenario.
        raise type(error)(str(error).replace("tomorrow.plant.", "plant.")) from None


def _costs_eur(plant: DispatchedPlant, rows: pl.DataFrame, days: int, schedule: Schedule) -> dict[str, float]:
    """Return the period's cost by component. Standby power counts in the bill."""
    drawn_mwh = (schedule.load_mw + schedule.standby_mw) * rows["minutes"].to_numpy() / 60
    costs_eur = {"power": float((rows["price_eur_mwh"].to_numpy() * drawn_mwh).sum())}
    for rates, amount in (
        (plant.input_eur_mwh, float(drawn_mwh.sum())),
        (plant.daily_eur, days),
        (plant.output_eur_mwh, float(schedule.hydrogen_mwh.sum())),
        ({"starts": plant.limits.start_cost_eur}, schedule.starts),
    ):
        for name, rate in rates.items():
            costs_eur[name] = costs_eur.get(name, 0.0) + rate * amount
    return costs_eur


def _source(
    paths: Sequence[Path], zone: str | None, home: Path | str | None, project: Project | None
) -> _PriceSource:
    if project is None:
        return _from_files(paths, zone, ReadOptions()) if paths else _from_home(home, zone)
    scenario = project.scenario
    if not paths and scenario.grid and scenario.grid.price_file:
        paths = [project._data.path(scenario.grid.price_file)]
    if paths:
        return _from_files(paths, zone or project._data.zone(scenario), scenario.files)
    if project._data.is_sample(scenario.data):
        return _of_inputs(sample_inputs(0))
    return _from_home(home, zone)


def _from_files(paths: Sequence[Path], zone: str | None, options: ReadOptions) -> _PriceSource:
    settings = validated(MethodSettings, {"zone": zone} if zone else {}, "`zone`")
    readings = readings_of(paths, "prices", options.model_copy(update={"zone": settings.zone}))
    rows = pl.concat(
        reading.table.with_columns(source=pl.lit(reading.source), import_number=number)
        for number, reading in enumerate(readings)
    )
    prices = resolve_prices(rows, settings.delivery_timezone, settings.prices, settings.timezone)
    return _PriceSource(prices, settings, load_vintages(), basis_of(readings))


def _from_home(home: Path | str | None, zone: str | None) -> _PriceSource:
    if zone:
        raise InputError("`zone` goes with `prices`; a home has its own zone, so leave it out.")
    return _of_inputs(Inputs.load(Home.open(home)))


def _of_inputs(inputs: Inputs) -> _PriceSource:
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
