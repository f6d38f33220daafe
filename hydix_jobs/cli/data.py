"""Getting data in: import, imports, withdraw and fetch."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from hydix.model.calendar import to_date
from hydix.model.errors import HydixError, InputError
from hydix_jobs.cli import _data_output as output
from hydix_jobs.cli.common import (
    FromOption,
    HomeOption,
    JsonOption,
    ToOption,
    parse_range,
    print_json,
    print_table,
    progress,
)

app = typer.Typer()


def _hint(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Where a file does not say")


@app.command("import")
def import_(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    home: HomeOption = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be read; store nothing.")
    ] = False,
    as_json: JsonOption = False,
    kind: Annotated[str | None, _hint("gas|allowances", "What a table of daily prices holds.")] = None,
    timezone: Annotated[str | None, _hint("ZONE", "local, UTC, UTC+1 or a name like Europe/Vienna.")] = None,
    date_order: Annotated[str | None, _hint("dmy|mdy", "Whether the day or the month comes first.")] = None,
    decimal: Annotated[str | None, _hint("point|comma", "The decimal mark.")] = None,
    stamps: Annotated[str | None, _hint("start|end", "Which end of its interval a time marks.")] = None,
    unit: Annotated[str | None, _hint("UNIT", "EUR/MWh, ct/kWh or EUR/kWh.")] = None,
    column: Annotated[str | None, _hint("HEADING", "The column to read, where there are several.")] = None,
    trade_date: Annotated[str | None, _hint("DATE", "The trading day of pasted futures.")] = None,
    futures_zone: Annotated[
        str | None, _hint("ZONE", "The zone of unnamed futures or an unknown code.")
    ] = None,
    technology: Annotated[str | None, _hint("NAME", "wind, pv_south_35, pv_east and so on.")] = None,
    capacity_kw: Annotated[float | None, _hint("KW", "The capacity behind a profile.")] = None,
    latitude: Annotated[float | None, _hint("DEGREES", "The site of a weather file.")] = None,
    longitude: Annotated[float | None, _hint("DEGREES", "The site of a weather file.")] = None,
    wind_unit: Annotated[str | None, _hint("UNIT", "Its wind speeds: m/s, km/h, mph or kn.")] = None,
    slope: Annotated[float | None, _hint("DEGREES", "The plane of a PVGIS series.")] = None,
    azimuth: Annotated[float | None, _hint("DEGREES", "Its bearing; 0 is south.")] = None,
    year: Annotated[int | None, _hint("YEAR", "The year under which a typical year is filed.")] = None,
) -> None:
    """Take in prices, futures, profiles, weather, gas or allowances, told apart by their content."""
    from hydix.model.validation import validated
    from hydix.pipeline.intake.files import FileReport, import_paths
    from hydix.sources.reading import ReadOptions
    from hydix.store.home import Home

    opened = Home.open_or_default(home)
    hints = {
        "zone": opened.settings.zone, "timezone": timezone, "date_order": date_order and date_order.lower(),
        "decimal": decimal, "stamps": stamps, "unit": unit, "column": column, "futures_zone": futures_zone,
        "trade_date": trade_date and to_date(trade_date, "--trade-date"), "technology": technology,
        "capacity_kw": capacity_kw, "latitude": latitude, "longitude": longitude, "slope": slope,
        "azimuth": azimuth, "year": year, "wind_unit": wind_unit, "kind": kind and kind.lower(),
    }  # fmt: skip
    options = validated(ReadOptions, hints, "The options of hydix import")
    reports: list[FileReport] = []
    try:
        with progress() as bar:
            task = bar.add_task("Reading", total=None)

            def on_file(report: FileReport, count: int) -> None:
                reports.append(report)
                bar.update(task, advance=1, total=count)

            import_paths(opened, paths, options, dry_run, on_file)
    finally:
        # What was imported before an error stays imported, so it is shown in any case.
        output.print_imports(reports, as_json, dry_run)
    if any(report["status"] == "refused" for report in reports):
        raise typer.Exit(2)


@app.command()
def imports(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """List every import and download, with its licence, and those that were withdrawn."""
    from hydix.store.home import Home
    from hydix.store.imports import import_record, with_terms

    record = with_terms(import_record(Home.open(home).lake)).to_dicts()
    if as_json:
        print_json(record)
    elif not record:
        print("Nothing has been imported; start with `hydix import` or `hydix fetch`.")
    else:
        keys = ("import_number", "file_name", "layout", "first_date", "last_date", "row_count", "licence")
        headers = ("import", "file", "layout", "from", "to", "rows", "licence", "allows", "status")
        rows = (
            [*(output.printable(row[key]) for key in keys), row["allows"], output.status_text(row)]
            for row in record
        )
        print_table(headers, rows, right=("import", "rows"))


@app.command()
def withdraw(
    which: Annotated[str, typer.Argument(metavar="IMPORT", help="An import's number, or its file's name.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why; kept in the record.")] = "",
    home: HomeOption = None,
) -> None:
    """Stop an import from counting. Its record and its file stay."""
    from hydix.pipeline.intake import ingest
    from hydix.store.home import Home

    opened = Home.open(home)
    rows = ingest.withdraw(opened, Path(which).name or which, reason)
    ingest.refresh(opened)
    for number, name, kind in rows["import_number", "file_name", "kind"].rows():
        print(f"Withdrew import {number}, the {kind} of {output.printable(name)}.")
    print("`hydix run` revises the values that used it.")


@app.command()
def fetch(
    home: HomeOption = None,
    first: FromOption = None,
    last: ToOption = None,
    only: Annotated[str | None, typer.Option(metavar="prices|profiles", help="Fetch only this kind.")] = None,
    again: Annotated[
        bool, typer.Option("--again", help="Download the whole period again, even what was withdrawn.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Download missing prices and profiles, and recent corrections. Futures come only as files."""
    from hydix.pipeline.intake.fetch import fetch_home
    from hydix.store.home import Home

    opened = Home.open_or_default(home)
    outcomes = fetch_home(opened, *parse_range(first, last), only, again, output.say)
    errors = {kind: outcome for kind, outcome in outcomes.items() if isinstance(outcome, HydixError)}
    results = {kind: outcome for kind, outcome in outcomes.items() if not isinstance(outcome, HydixError)}
    if as_json:
        failures = {kind: {"error": str(error)} for kind, error in errors.items()}
        print_json({kind: asdict(result) for kind, result in results.items()} | failures)
    else:
        for kind, result in results.items():
            output.print_fetched(kind, result)
        if not only:
            output.print_futures_hint(opened)
    for error in errors.values():
        output.say(f"Error: {error}")
    if errors:
        raise typer.Exit(2 if any(isinstance(error, InputError) for error in errors.values()) else 1)
