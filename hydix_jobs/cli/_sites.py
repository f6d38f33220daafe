"""`hydix sites`: runs a study, and prints its regions and its best sites."""

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.markup import escape

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.report.sites.result import SiteMap, map_sites
from hydix.studies.sites.steps import OnStep
from hydix.studies.sites.study import require_extra, template
from hydix_jobs.cli._studies import arguments_as_options
from hydix_jobs.cli.common import print_json, print_table, print_warnings, progress

_EXAMPLE_FOLDER = Path("example-map")
_PRINTED_SITES = 10
_LOG_SECONDS = 10


def run(
    study: Path | None,
    out: Path | None,
    assignments: Sequence[str],
    example: bool,
    as_template: bool,
    as_json: bool,
) -> None:
    """Do the work of the command."""
    if [study is not None, example, as_template].count(True) != 1:
        raise InputError("Name one study file, or give --example to try one, or --template to start one.")
    if as_template:
        sys.stdout.write(template())
        return
    if study is None:
        require_extra()
        from hydix.studies.sites.example import write_example

        out = out or _EXAMPLE_FOLDER
        study = write_example(out.expanduser() / "study")
    with arguments_as_options(), _watching() as on_step:
        found = map_sites(study, out, changes=parse_assignments(assignments), on_step=on_step)
    if as_json:
        print_json(_as_json(found))
    else:
        _print(found)


@contextmanager
def _watching() -> Iterator[OnStep]:
    """Show a bar in a terminal. Elsewhere, as in a log, write a line now and then."""
    with progress() as bar:
        task, told_at = bar.add_task("starting", total=None), time.monotonic()

        def on_step(what: str, done: int, total: int) -> None:
            nonlocal told_at
            # A name from a file must not be read as markup.
            bar.update(task, description=escape(what), completed=done, total=total)
            if bar.disable and time.monotonic() - told_at >= _LOG_SECONDS:
                told_at = time.monotonic()
                print(f"Step {done + 1} of {total}: {what}", file=sys.stderr)

        yield on_step


def _as_json(found: SiteMap) -> dict[str, Any]:
    *regions, total = found.regions.drop("study", "basis", "is_total").rename({"region": "name"}).to_dicts()
    sites = found.ranking.filter("is_total").drop("study", "basis", "is_total", "region")
    rules = found.rules.filter("is_total").drop("study", "basis", "is_total", "region")
    return {
        "basis": found.regions["basis"][0],
        "regions": regions,
        "total": total,
        "sites": sites.rename({"site_region": "region"}).to_dicts(),
        "rules": rules.to_dicts(),
        "warnings": found.warnings,
        "page": found.page,
    }


def _print(found: SiteMap) -> None:
    def cells(row: dict[str, Any], formats: dict[str, str]) -> list[str]:
        return ["" if row[key] is None else format(row[key], pattern) for key, pattern in formats.items()]

    if found.regions["basis"][0] == "sample":
        print("SAMPLE DATA: generated for demonstration. These are not real costs.")
    headers = ["region", "km²", "wind km²", "PV km²", "least EUR/MWh", "t a year"]
    formats = dict.fromkeys(("area_km2", "wind_km2", "pv_km2"), ",.1f")
    formats |= {"best_eur_mwh": ",.2f", "potential_t_year": ",.0f"}
    *parts, total = found.regions.to_dicts()
    rows = [*sorted(parts, key=lambda row: row["region"]), total] if len(parts) > 1 else parts
    print_table(headers, ([row["region"], *cells(row, formats)] for row in rows), headers[1:])
    if sites := found.ranking.filter("is_total").head(_PRINTED_SITES).to_dicts():
        headers = [
            "site",
            "region",
            "latitude",
            "longitude",
            "EUR/MWh",
            "EUR/kg",
            "wind MW",
            "PV MW",
            "park's t",
        ]
        formats = {"rank": "d", "site_region": "s", "latitude": ".4f", "longitude": ".4f"}
        formats |= dict.fromkeys(("eur_mwh", "eur_kg", "wind_mw", "pv_mw"), ",.2f") | {"park_t_year": ",.0f"}
        print()
        print_table(headers, (cells(site, formats) for site in sites), headers[2:])
        print("Wind and PV are for each MW of electrolyser; the tonnes a year are those at that cost.")
    elif total["best_eur_mwh"] is not None:
        print("\nNo park is as large as ranking.min_t_year, so no site is ranked.")
    if total["weather_max_km"] is not None:
        mean_km, most_km = total["weather_mean_km"], total["weather_max_km"]
        print(
            f"A cell's weather comes from {mean_km:,.0f} km away on average, and {most_km:,.0f} km at most."
        )
    print("\nThis screens land by general rules, and does not replace zoning.")
    print_warnings(found.warnings)
    print(f"Wrote {found.page}." if found.page else "Add --out FOLDER for the map and its files.")
