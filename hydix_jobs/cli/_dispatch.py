"""The options and the output of `hydix dispatch`."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from hydix.model.frames import local_time
from hydix.model.validation import parse_assignments
from hydix.report.spreadsheet import check_target, write_table
from hydix.studies.dispatch import PlantDispatch, dispatch_plant
from hydix_jobs.cli._studies import arguments_as_options, progress_bar
from hydix_jobs.cli.common import print_json, print_table, print_warnings

_JSON_FIELDS = (
    "zone",
    "first_day",
    "last_day",
    "eur_mwh",
    "eur_kg",
    "cost_eur",
    "margin_eur",
    "input_mw",
    "heating_value",
    "hydrogen_mwh",
    "full_load_hours",
    "starts",
    "gap",
    "solve_seconds",
    "basis",
    "flags",
    "warnings",
    "breakdown_eur_mwh",
)


def run(
    scenario: Path | None,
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
    if out:
        check_target(out)
    changes = parse_assignments(assignments)
    with arguments_as_options(), progress_bar("Scheduling the plant"):
        result = dispatch_plant(
            paths, scenario=scenario, first=first, last=last, changes=changes, zone=zone, home=home
        )
    if out:
        write_table(result.schedule, out)
    if as_json:
        figures = {name: getattr(result, name) for name in _JSON_FIELDS}
        print_json(figures | {"schedule": result.schedule.to_dicts()})
    else:
        _print(result)


def _print(result: PlantDispatch) -> None:
    runs = result.schedule.group_by(pl.col("is_running").rle_id().alias("run"), maintain_order=True).agg(
        local_time(result.timezone).first(),
        pl.first("is_running"),
        hours=pl.col("minutes").sum() / 60,
        least=pl.min("load_mw"),
        most=pl.max("load_mw"),
        hydrogen=pl.sum("hydrogen_mwh"),
    )
    counted = f"{result.heating_value} heating value, basis {result.basis}"
    cost = "no hour pays"
    if result.eur_mwh is not None:
        cost = f"{result.eur_mwh:,.2f} EUR/MWh ({result.eur_kg:,.2f} EUR/kg) of operating cost"
    print(f"{result.zone}, {result.first_day} to {result.last_day}: {cost}; {counted}")
    print(
        f"{result.hydrogen_mwh:,.2f} MWh of hydrogen for {result.cost_eur:,.2f} EUR, "
        f"on {result.input_mw:g} MW; full-load hours {result.full_load_hours:,.2f}, starts {result.starts}."
    )
    if result.margin_eur is not None:
        print(f"This is the greatest margin at the sale price: {result.margin_eur:,.2f} EUR, before capital.")
    print()
    headers = ["runs from (local time)", "hours", "least MW", "most MW", "hydrogen MWh"]
    lines = [
        [f"{start:%Y-%m-%d %H:%M}", *(f"{figure:.2f}" for figure in figures)]
        for _, start, _, *figures in runs.filter("is_running").iter_rows()
    ]
    print_table(headers, lines, headers[1:])
    print(f"\nSolved in {result.solve_seconds:.2f} s with a gap of {result.gap:.2g}.")
    print(f"Flags: {', '.join(result.flags)}")
    print_warnings(result.warnings)
