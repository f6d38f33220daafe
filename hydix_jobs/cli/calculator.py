"""The project calculator: `calc` and `sweep`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydix.model.calendar import to_date
from hydix.model.errors import HydixError, InputError
from hydix_jobs.cli._studies import ScenarioArgument, VaryOption, progress_bar
from hydix_jobs.cli.common import (
    HomeOption,
    JsonOption,
    SetOption,
    parse_indices,
    print_json,
    print_table,
    print_warnings,
)

if TYPE_CHECKING:
    from hydix.studies.project import Project
    from hydix.studies.result import Result
    from hydix.studies.sweep import Sweep

app = typer.Typer()

_ROWS_SHOWN = 100

_Example = Annotated[str | None, typer.Option(metavar="NAME", help="A shipped scenario; see `calc --list`.")]
_Index = Annotated[str | None, typer.Option(metavar="NAME", help="Start from this index's published value.")]
_Date = Annotated[
    str | None, typer.Option("--date", metavar="DATE", help="That value's date, or the data's.")
]
_German = Annotated[bool, typer.Option("--german", help="CSV with semicolons and decimal commas.")]


@app.command()
def calc(
    file: ScenarioArgument = None,
    example: _Example = None,
    index: _Index = None,
    day: _Date = None,
    changes: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="Write a workbook (.xlsx), a report (.html), or the cash flows (.csv, .json, .parquet)."
        ),
    ] = None,
    german: _German = False,
    list_examples: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    print_example: Annotated[
        bool, typer.Option("--print", help="Print the example's file, to adapt.")
    ] = False,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Cost the hydrogen of your own project."""
    import polars as pl

    from hydix.config.toml import read_toml
    from hydix.report.project import REPORT_EXTENSIONS, write_report
    from hydix.report.spreadsheet import EXTENSIONS, check_target, write_table
    from hydix.studies.project import example_path, examples

    if list_examples:
        titles = {name: read_toml(path)["title"] for name, path in examples().items()}
        if as_json:
            print_json(titles)
        else:
            print_table(["example", "title"], titles.items())
        return
    if print_example:
        if not example or changes:
            raise InputError("--print shows an example as it ships; give --example NAME and no --set.")
        print(example_path(example).read_text(encoding="utf-8"), end="")
        return
    if out:
        check_target(out, german, (*EXTENSIONS, ".html"))
    project = _project(file, example, index, day, changes, home)
    report = out if out and out.suffix.lower() in REPORT_EXTENSIONS else None
    with _warned_on_refusal(project), progress_bar("Costing") as on_progress:
        result = write_report(project, report, on_progress) if report else project.calculate({}, on_progress)
    if out and not report:
        write_table(pl.DataFrame(result.cash_flows).with_columns(basis=pl.lit(result.basis)), out, german)
    if as_json:
        print_json(asdict(result))
    else:
        _print_result(result, out)


@app.command()
def sweep(
    file: ScenarioArgument = None,
    example: _Example = None,
    index: _Index = None,
    day: _Date = None,
    changes: SetOption = None,
    vary: VaryOption = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="tornado, grid or monte-carlo.")
    ] = None,
    draws: Annotated[int | None, typer.Option(help="Monte Carlo draws; 1,000 by default.")] = None,
    seed: Annotated[int | None, typer.Option(help="Monte Carlo seed; 0 by default.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write .csv, .xlsx, .parquet, .json or an .html page.")
    ] = None,
    german: _German = False,
    as_json: JsonOption = False,
    home: HomeOption = None,
) -> None:
    """Cost many variants of a project: sensitivities, a full grid, or Monte Carlo."""
    from hydix.disk import write_atomically
    from hydix.report.spreadsheet import EXTENSIONS, check_target, write_table
    from hydix.studies._variation import split_by_key
    from hydix.studies.sweep import run_sweep

    if out:
        check_target(out, german, (*EXTENSIONS, ".html"))
    varied = split_by_key(vary or [], example="finance.rate=0.05,0.07")
    project = _project(file, example, index, day, changes, home)
    with _warned_on_refusal(project), progress_bar("Costing variants") as on_progress:
        found = run_sweep(project, varied, kind, draws, seed, on_progress)
    if out and out.suffix.lower() == ".html":
        from hydix.studies.sweep_page import sweep_page

        write_atomically(out, sweep_page(found).encode())
    elif out:
        write_table(found.table, out, german)
    if as_json:
        about = {
            name: getattr(found, name) for name in ("kind", "title", "basis", "counted_as", "seed", "base")
        }
        figures: dict[str, object] = {"failed": len(found.failures), "statistics": found.statistics()}
        figures |= {"loss_share": found.loss_share, "warnings": found.warnings}
        print_json(about | figures | {"variants": found.table.fill_nan(None).to_dicts()})
    else:
        _print_sweep(found, out)


def _project(
    file: Path | None,
    example: str | None,
    index: str | None,
    day: str | None,
    assignments: list[str] | None,
    home: Path | None,
) -> "Project":
    from hydix.model.validation import parse_assignments
    from hydix.studies.project import Project, example_path, examples

    if (file and example) or not (file or example or index):
        raise InputError(
            "Give one of a scenario FILE, --example NAME (see `hydix calc --list`) or --index NAME."
        )
    if file and not file.exists() and str(file) in examples():
        raise InputError(f"There is no file {file}; for the example, write --example {file}.")
    changes = parse_assignments(assignments or [])
    if index:
        changes["index"] = parse_indices([index])[0]
    if day:
        changes["date"] = to_date(day, "--date")
    path = example_path(example) if example else file
    return Project.load(path, changes, home) if path else Project(changes, name=f"--index {index}", home=home)


@contextmanager
def _warned_on_refusal(project: "Project") -> Iterator[None]:
    """Show the warnings on the inputs also where nothing can be costed, as a slip may be the cause."""
    try:
        yield
    except HydixError:
        for warning in project.warnings():
            print(f"Warning: {warning}", file=sys.stderr)
        raise


def _section(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print()
    print_table(headers, rows, right=headers[1:])


def _print_result(result: "Result", out: Path | None) -> None:
    from hydix.report.project.tables import tables_of

    what = f"hydrogen at the {result.heating_value} heating value" if result.heating_value else "electricity"
    print(f"{result.title or 'Scenario'}: {what}, basis {result.basis}")
    output = f", {result.output_kg_year:,.0f} kg in the first year" if result.output_kg_year else ""
    hours = result.full_load_hours
    years = "years" if result.life_years > 1 else "year"
    print(
        f"{round(hours, 0 if hours > 100 else 2):,g} full-load hours{output}; "
        f"{result.life_years} {years} at {result.discount_rate:.2%}"
    )
    for table in tables_of(result):
        if not (out and table.headers[0] == "year"):
            _section(table.headers, table.rows)
            print(table.caption, end="\n" if table.caption else "")
    print(f"\nWrote {out}." if out else "")
    for note in result.notes:
        print(f"Note: {note}")
    print_warnings(result.warnings)


def _print_sweep(found: "Sweep", out: Path | None) -> None:
    from hydix.studies.sweep import cell_text, loss_sentence

    seed = "" if found.seed is None else f", seed {found.seed}"
    print(f"{found.title}: {found.kind}, {found.table.height:,} variants{seed}, basis {found.basis}")
    print(f"As it stands: {found.base['eur_mwh']:,.2f} EUR/MWh of {found.counted_as}")
    if found.kind == "monte-carlo" or found.table.height > _ROWS_SHOWN:
        statistics = found.statistics()
        rows = [
            [name, *(cell_text(name, value) or "none" for value in row.values())]
            for name, row in statistics.items()
        ]
        _section(["", *statistics["eur_mwh"]], rows)
        if found.loss_share is not None:
            print(f"\n{loss_sentence(found)}")
    else:
        shown = found.table.drop("basis", "error", "warning")
        shown = shown.select(column for column in shown if column.null_count() < len(column))
        _section(shown.columns, [[cell_text(*cell) for cell in row.items()] for row in shown.to_dicts()])
    if len(found.failures):
        fate = "Left out" if found.failed == "drop" else "Counted as the worst"
        print(f"\n{fate}, having no cost: {len(found.failures):,}. The first: {found.failures[0]}")
    if found.basis == "sample":
        print("Note: The time series are generated, so these are no real costs.")
    if out:
        print(f"Wrote {out}.")
    print_warnings(found.warnings)
