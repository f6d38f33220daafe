"""The options and the output of `hydix island`."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydix.model.validation import parse_assignments
from hydix.report.spreadsheet import check_target, write_table
from hydix.studies._variation import split_by_key
from hydix.studies.island import IslandSizing, size_island
from hydix_jobs.cli._studies import arguments_as_options, progress_bar
from hydix_jobs.cli.common import print_json, print_table, print_warnings

_JSON_FIELDS = (
    "eur_mwh",
    "eur_kg",
    "full_load_hours",
    "park_cost_eur",
    "capacities",
    "curtailed_mwh",
    "gap",
    "solve_seconds",
    "basis",
    "flags",
    "warnings",
    "heating_value",
    "vintage",
    "breakdown_eur_mwh",
)


def run(
    arguments: Mapping[str, Any],
    assignments: Sequence[str],
    vary: Sequence[str],
    out: Path | None,
    as_json: bool,
) -> None:
    """Size the park, and what else is asked for. `arguments` go to `size_island` as they are."""
    if out:
        check_target(out)
    changes = parse_assignments(assignments)
    varied = split_by_key(vary, example="wind.capex_eur_kw=1200,1600")
    with arguments_as_options(), progress_bar("Sizing the park") as on_progress:
        result = size_island(**arguments, changes=changes, vary=varied, on_progress=on_progress)
    if out:
        write_table(result.flows, out)
    if as_json:
        print_json(_as_json(result))
    else:
        _print(result)


def _as_json(result: IslandSizing) -> dict[str, Any]:
    data = {name: getattr(result, name) for name in _JSON_FIELDS}
    data |= {"steps": result.flows.height, "step_minutes": result.step_minutes, "notes": result.notes}
    if result.spread_eur_mwh:
        data |= {"years": result.years.to_dicts(), "spread_eur_mwh": result.spread_eur_mwh}
    return data | _further_parks(result)


def _further_parks(result: IslandSizing) -> dict[str, list[dict[str, Any]]]:
    """Return the parks of the curve and the variants, of those two that were asked for."""
    parks = {}
    if result.curve is not None:
        parks["curve"] = [
            {"full_load_hours": row["full_load_hours"]} | _park(row, result)
            for row in result.curve.to_dicts()
        ]
    if result.variants is not None:
        parks["variants"] = [
            {"set": changes} | _park(row, result)
            for changes, row in zip(result.variant_changes, result.variants.to_dicts(), strict=True)
        ]
    return parks


def _park(row: Mapping[str, Any], result: IslandSizing) -> dict[str, Any]:
    if row["infeasible"] is not None:
        return {"eur_mwh": None, "infeasible": row["infeasible"]}
    return {
        "eur_mwh": row["eur_mwh"],
        "eur_kg": row["eur_kg"],
        "full_load_hours": row["full_load_hours"],
        "park_cost_eur": row["park_cost_eur"],
        "capacities": {name: row[name] for name in result.capacities},
        "curtailed_mwh": row["curtailed_mwh"],
        "gap": row["gap"],
    }


def _print(result: IslandSizing) -> None:
    for note in result.notes:
        print(f"Note: {note}", file=sys.stderr)
    print(
        f"{result.eur_mwh:,.2f} EUR/MWh ({result.eur_kg:,.2f} EUR/kg) at {result.full_load_hours:,.0f} "
        f"full-load hours; {result.heating_value} heating value, basis {result.basis}"
    )
    fate = "sells" if "surplus" in result.breakdown_eur_mwh else "curtails"
    print(
        f"The park costs {result.park_cost_eur:,.0f} EUR and {fate} {result.curtailed_mwh:,.0f} MWh a year.\n"
    )
    rows = [(name, f"{amount:,.3f}") for name, amount in result.capacities.items()]
    print_table(["component", "capacity"], rows, ["capacity"])
    gap = "" if result.gap is None else f" with a gap of {result.gap:.1g}"
    print(f"\nSolved in {result.solve_seconds:.3f} s{gap}.")
    print_warnings(result.warnings)
    if result.flags:
        print(f"Flags: {', '.join(result.flags)}")
    if spread := result.spread_eur_mwh:
        print(
            f"\nBetween weather years: {spread['min']:,.2f} to {spread['max']:,.2f} EUR/MWh, "
            f"standard deviation {spread['standard_deviation']:,.2f}."
        )
        years = [
            (year["year"], f"{year['eur_mwh']:,.2f}", f"{year['full_load_hours']:,.0f}")
            for year in result.years.to_dicts()
        ]
        print_table(["year", "EUR/MWh", "hours"], years, ["EUR/MWh", "hours"])
    for parks in _further_parks(result).values():
        print()
        _print_parks(parks)


def _print_parks(parks: Sequence[Mapping[str, Any]]) -> None:
    keys = list(parks[0].get("set", {}))
    built = list(
        {name: None for park in parks for name, amount in park.get("capacities", {}).items() if amount}
    )
    headers = [*keys, "hours", "EUR/MWh", *built]
    rows = []
    for park in parks:
        hours = f"{park['full_load_hours']:,.0f}" if "full_load_hours" in park else ""
        if "capacities" in park:
            figures = [f"{park['eur_mwh']:,.2f}", *(f"{park['capacities'][name]:,.3f}" for name in built)]
        else:
            figures = ["infeasible", *("" for _ in built)]
        rows.append([*park.get("set", {}).values(), hours, *figures])
    print_table(headers, rows, headers)
    if reason := next((park["infeasible"] for park in parks if "infeasible" in park), None):
        print(reason)
