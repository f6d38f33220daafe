"""Getting data in: import, imports, withdraw and fetch."""

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydix.model.errors import HydixError, InputError
from hydix_jobs.cli import _data_output as output
from hydix_jobs.cli.common import (
    FromOption,
    HomeOption,
    JsonOption,
    ToOption,
    parse_date,
    parse_range,
    print_json,
    print_table,
    progress,
)

if TYPE_CHECKING:
    from hydix.pipeline.intake.fetch import Fetched
    from hydix.sources.reading import Reading, ReadOptions
    from hydix.store.home import Home

app = typer.Typer()

_NO_DATA = {
    ".md", ".rst", ".toml", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".py", ".ipynb", ".ini", ".db",
}  # fmt: skip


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
    timezone: Annotated[str | None, _hint("ZONE", "local, UTC, UTC+1 or a name like Europe/Vienna.")] = None,
    date_order: Annotated[str | None, _hint("dmy|mdy", "Whether the day or the month comes first.")] = None,
    decimal: Annotated[str | None, _hint("point|comma", "The decimal mark.")] = None,
    stamps: Annotated[str | None, _hint("start|end", "Which end of its interval a time marks.")] = None,
    unit: Annotated[str | None, _hint("UNIT", "EUR/MWh, ct/kWh or EUR/kWh.")] = None,
    column: Annotated[str | None, _hint("HEADING", "The column to read, where there are several.")] = None,
    trade_date: Annotated[str | None, _hint("DATE", "The trading day of pasted futures.")] = None,
    futures_zone: Annotated[str | None, _hint("ZONE", "Their zone, if it is not the home's.")] = None,
    technology: Annotated[str | None, _hint("NAME", "wind, pv_south_35, pv_east and so on.")] = None,
    capacity_kw: Annotated[float | None, _hint("KW", "The capacity behind a profile.")] = None,
    latitude: Annotated[float | None, _hint("DEGREES", "The site of a weather file.")] = None,
    longitude: Annotated[float | None, _hint("DEGREES", "The site of a weather file.")] = None,
    slope: Annotated[float | None, _hint("DEGREES", "The plane of a PVGIS series.")] = None,
    azimuth: Annotated[float | None, _hint("DEGREES", "Its bearing; 0 is south.")] = None,
    year: Annotated[int | None, _hint("YEAR", "The year under which a typical year is filed.")] = None,
) -> None:
    """Take in prices, futures, profiles or weather. Kind and layout are told from the content."""
    from hydix.model.validation import validated
    from hydix.pipeline.intake.ingest import refresh
    from hydix.sources.reading import ReadOptions

    opened = _open(home)
    hints = {
        "zone": opened.settings.zone, "timezone": timezone, "date_order": date_order and date_order.lower(),
        "decimal": decimal, "stamps": stamps, "unit": unit, "column": column, "futures_zone": futures_zone,
        "trade_date": trade_date and parse_date(trade_date, "--trade-date"), "technology": technology,
        "capacity_kw": capacity_kw, "latitude": latitude, "longitude": longitude, "slope": slope,
        "azimuth": azimuth, "year": year,
    }  # fmt: skip
    options = validated(ReadOptions, hints, "The options of hydix import")
    files = [file for path in paths for file in _files(path, opened)]
    results = []
    try:
        with progress() as bar:
            for path, is_named in bar.track(files, description="Reading"):
                results.append(_import_one(opened, path, is_named, options, dry_run))
    finally:
        if not as_json:
            for result in results:
                output.print_import(result)
        # Also after "unchanged", which mends an earlier import that was stopped before this step.
        if any(result["status"] in ("imported", "unchanged") for result in results):
            refresh(opened)
    statuses = [result["status"] for result in results]
    if as_json:
        print_json(results)
    elif len(results) > 1 or dry_run:
        counts = ", ".join(f"{statuses.count(status)} {status}" for status in dict.fromkeys(statuses))
        print(f"Files: {counts}." + " Nothing was stored." * dry_run)
    if "refused" in statuses:
        raise typer.Exit(2)
    if set(statuses) == {"skipped"}:
        raise InputError("None of these files holds data; name prices, futures, profiles or weather.")


@app.command()
def imports(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """List every import and download, with its licence, and those that were withdrawn."""
    from hydix.store.home import Home
    from hydix.store.imports import import_record

    record = import_record(Home.open(home).lake).to_dicts()
    if as_json:
        print_json(record)
    elif not record:
        print("Nothing has been imported; start with `hydix import` or `hydix fetch`.")
    else:
        keys = ("import_number", "file_name", "layout", "first_date", "last_date", "row_count", "licence")
        headers = ("import", "file", "layout", "from", "to", "rows", "licence", "status")
        rows = ([*(output.printable(row[key]) for key in keys), output.status_text(row)] for row in record)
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
    from dataclasses import asdict

    from hydix.pipeline.intake import fetch as downloads
    from hydix.pipeline.intake.ingest import refresh

    if only not in (None, "prices", "profiles"):
        raise InputError(f"--only {only} is not known; use prices or profiles.")
    opened = _open(home)
    if opened.is_sample:
        raise InputError(f"{opened.path} holds generated sample data; fetch into another home with --home.")
    start, end = _fetch_period(opened, first, last)
    results: dict[str, Fetched] = {}
    errors: dict[str, HydixError] = {}
    try:
        for kind in [only] if only else ["prices", "profiles"]:
            try:
                if kind == "prices":
                    results[kind] = downloads.fetch_prices(opened, start, end, again=again, say=output.say)
                else:
                    years = downloads.weather_years(start, end)
                    results[kind] = downloads.fetch_profiles(opened, years, again=again, say=output.say)
            except HydixError as error:
                errors[kind] = error
    finally:
        if opened.has_data:
            refresh(opened)
    if as_json:
        print_json(
            {k: asdict(v) for k, v in results.items()} | {k: {"error": str(e)} for k, e in errors.items()}
        )
    else:
        for kind, result in results.items():
            output.print_fetched(kind, result)
        if not only:
            output.print_futures_hint(opened)
    for failure in errors.values():
        output.say(f"Error: {failure}")
    if errors:
        raise typer.Exit(2 if any(isinstance(failure, InputError) for failure in errors.values()) else 1)


def _open(path: Path | None) -> "Home":
    """Open a home. One that is not there has the default settings, and is made by its first import."""
    from hydix.config.settings import Settings
    from hydix.store.home import Home, home_path

    return Home.open(path) if home_path(path).exists() else Home(home_path(path), Settings())


def _files(path: Path, home: "Home") -> Iterator[tuple[Path, bool]]:
    """Yield each file, and whether the user named it. Hidden files and the home's own are passed over."""
    if not path.is_dir():
        yield path, True
        return
    own = [home.lake.path, home.database, *(home.path / name for name in ("fetch", "dagster", "parameters"))]
    found = [
        file
        for file in sorted(path.rglob("*"))
        if not any(part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(path).parts)
        and not (file.is_dir() or any(file.resolve().is_relative_to(place) for place in own))
    ]
    if not found:
        raise InputError(f"{path} holds no files; name a folder with data, or a file.")
    yield from ((file, False) for file in found)


def _import_one(
    home: "Home", path: Path, is_named: bool, options: "ReadOptions", dry_run: bool
) -> dict[str, Any]:
    from hydix.disk import sha256
    from hydix.pipeline.intake.ingest import import_file, read_for_home
    from hydix.sources.files import is_sidecar, load_bytes, with_sidecar
    from hydix.store.imports import active_imports

    result: dict[str, Any] = {"file": str(path), "status": "skipped", "tables": []}
    if not is_named and (
        path.suffix.lower() in _NO_DATA or path.stem.lower() in ("readme", "license", "licence")
    ):
        return result | {"message": "it is no data file"}
    try:
        data = load_bytes(path)
        if is_sidecar(data):
            return result | {"message": "it is a PVGIS header, which is read with the series beside it"}
        options = with_sidecar(path, data, options)
        numbers: Sequence[int | None]
        if dry_run:
            readings: Sequence[Reading] = read_for_home(home, path.name, data, options)
            numbers, status = [None] * len(readings), "readable"
        else:
            done = import_file(home, path.name, data, options)
            readings, numbers = done.readings, done.import_numbers
            status = "imported" if done.is_new else "unchanged"
            same_file = active_imports(home.lake).filter(sha256=sha256(data))["import_number"]
            result["other_readings"] = [number for number in same_file if number not in numbers]
    except InputError as error:
        message = str(error)
        in_full = str(path) + message.removeprefix(path.name) if message.startswith(path.name) else message
        return result | {"status": "refused", "message": in_full}
    tables = [
        {"import_number": n} | output.summarise(r, home) for n, r in zip(numbers, readings, strict=True)
    ]
    return result | {"status": status, "tables": tables}


def _fetch_period(home: "Home", first: str | None, last: str | None) -> tuple[date, date]:
    from hydix.pipeline.intake.fetch import default_period

    asked_start, asked_end = parse_range(first, last)
    latest = default_period(home)[1]
    end = min(asked_end or latest, latest)
    if end < home.settings.first_day:
        raise InputError(
            f"--to {end} is before this home's first_day, {home.settings.first_day}; lower that."
        )
    start = max(
        asked_start or default_period(home, end if end < latest else None)[0], home.settings.first_day
    )
    if start > end:
        raise InputError(
            f"There is nothing to fetch from {start}, as the last day is {end}; give an earlier --from."
        )
    return start, end
