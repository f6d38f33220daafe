"""The work and the output of `hydix dispatch`."""

import time
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.calendar import days_between
from hydix.model.errors import InputError, MissingDataError
from hydix.model.frames import local_time
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.prices import complete_days, resolve_prices
from hydix.model.settings import MethodSettings, PlantSettings, TomorrowSettings
from hydix.model.tomorrow import plan_day
from hydix.model.validation import parse_assignments, validated
from hydix.sources.reading import ReadOptions
from hydix.studies.overrides import overridden, readings_of
from hydix_jobs.cli.common import print_json, print_table, progress

_MOST_DAYS = 31
_WEEK_DAYS = 7


def run(
    paths: Sequence[Path],
    zone: str | None,
    home: Path | None,
    first: date | None,
    last: date | None,
    assignments: Sequence[str],
    out: Path | None,
    as_json: bool,
) -> None:
    """Schedule the plant over the chosen days."""
    from hydix.report.spreadsheet import check_target, write_table

    if out:
        check_target(out)
    prices, settings, vintages, basis = _from_files(paths, zone) if paths else _from_home(home, zone)
    days = _days(prices, first, last, settings.timezone)
    prices = prices.filter(pl.col("delivery_date").is_in(days))
    vintage, vintage_flags = select_vintage(vintages, days[0], settings.max_vintage_age_years)
    changes = parse_assignments(
        f"tomorrow.{text}" if text.startswith("plant.") else text for text in assignments
    )
    plant = TomorrowSettings(plant=settings.tomorrow.plant or PlantSettings())
    parameters, settings = overridden(
        vintage, settings.model_copy(update={"tomorrow": plant}), changes, ["tomorrow"]
    )

    with progress() as bar:
        bar.add_task("Scheduling the plant", total=None)
        start = time.perf_counter()
        plan = plan_day(
            prices["price_eur_mwh"].to_numpy(), prices["minutes"].to_numpy(), parameters, settings.tomorrow
        )
        seconds = time.perf_counter() - start
    schedule = plan.schedule
    assert schedule is not None
    rows = prices.select("start_utc", "minutes", "price_eur_mwh").with_columns(
        is_running=schedule.is_running,
        load_mw=schedule.load_mw,
        standby_mw=schedule.standby_mw,
        hydrogen_mwh=schedule.hydrogen_mwh,
        buffer_mwh=pl.lit(schedule.buffer_mwh, pl.Float64),
    )
    if out:
        write_table(rows, out)
    hydrogen_mwh = float(plan.hydrogen_mwh.sum())
    result = {
        "zone": settings.zone,
        "first_day": days[0],
        "last_day": days[-1],
        "eur_mwh": plan.cost.eur_mwh,
        "eur_kg": plan.cost.eur_kg,
        "cost_eur": plan.cost.eur_mwh * hydrogen_mwh,
        "hydrogen_mwh": hydrogen_mwh,
        "full_load_hours": plan.cost.full_load_hours,
        "starts": schedule.starts,
        "gap": schedule.gap,
        "solve_seconds": seconds,
        "basis": basis,
        "flags": [*vintage_flags, *plan.flags],
        "breakdown_eur_mwh": plan.cost.breakdown_eur_mwh,
    }
    if as_json:
        print_json(result | {"schedule": rows.to_dicts()})
    else:
        _print(result, rows, settings.timezone)


_Source = tuple[pl.DataFrame, MethodSettings, Sequence[Parameters], str]


def _from_files(paths: Sequence[Path], zone: str | None) -> _Source:
    settings = validated(MethodSettings, {"zone": zone} if zone else {}, "--zone")
    readings = readings_of(paths, "prices", ReadOptions(zone=settings.zone))
    rows = pl.concat(
        reading.table.with_columns(source=pl.lit(reading.source), import_number=number)
        for number, reading in enumerate(readings)
    )
    basis = "sample" if any(reading.sample for reading in readings) else "standard"
    return resolve_prices(rows, settings.timezone, settings.prices), settings, load_vintages(), basis


def _from_home(home: Path | None, zone: str | None) -> _Source:
    from hydix.store.home import Home
    from hydix.store.inputs import Inputs

    if zone:
        raise InputError("--zone goes with --prices; a home has its own zone, so leave it out.")
    inputs = Inputs.load(Home.open(home))
    return inputs.usable_prices, inputs.settings, inputs.vintages, inputs.basis


def _days(prices: pl.DataFrame, first: date | None, last: date | None, timezone: str) -> list[date]:
    """Return the days asked for; else all complete ones if they are a week or less; else the last."""
    complete = complete_days(prices, timezone)
    if not complete:
        raise MissingDataError(
            "No delivery day has all its prices; import some, or name a file with --prices."
        )
    if only := first or last:
        days = days_between(only, last or only)
    else:
        days = days_between(complete[0], complete[-1])
        days = days if len(days) <= _WEEK_DAYS else days[-1:]
    if len(days) > _MOST_DAYS:
        raise InputError(f"--from and --to span {len(days):,} days; schedule at most {_MOST_DAYS} at once.")
    if missing := sorted(set(days) - set(complete)):
        raise InputError(
            f"{missing[0]} lacks prices; choose complete days from {complete[0]} to {complete[-1]} with "
            "--from and --to."
        )
    return days


def _print(result: Mapping[str, Any], rows: pl.DataFrame, timezone: str) -> None:
    runs = rows.group_by(pl.col("is_running").rle_id().alias("run"), maintain_order=True).agg(
        local_time(timezone).first(),
        pl.first("is_running"),
        hours=pl.col("minutes").sum() / 60,
        least=pl.min("load_mw"),
        most=pl.max("load_mw"),
        hydrogen=pl.sum("hydrogen_mwh"),
    )
    print(
        f"{result['zone']}, {result['first_day']} to {result['last_day']}: {result['eur_mwh']:,.2f} EUR/MWh "
        f"({result['eur_kg']:,.2f} EUR/kg) of operating cost; basis {result['basis']}\n"
        f"{result['hydrogen_mwh']:,.2f} MWh of hydrogen for {result['cost_eur']:,.2f} EUR; "
        f"full-load hours {result['full_load_hours']:,.2f}, starts {result['starts']}.\n"
    )
    headers = ["runs from (local time)", "hours", "least MW", "most MW", "hydrogen MWh"]
    lines = [
        [f"{start:%Y-%m-%d %H:%M}", *(f"{figure:.2f}" for figure in figures)]
        for _, start, _, *figures in runs.filter("is_running").iter_rows()
    ]
    print_table(headers, lines, headers[1:])
    print(f"\nSolved in {result['solve_seconds']:.2f} s with a gap of {result['gap']:.2g}.")
    print(f"Flags: {', '.join(result['flags'])}")
