"""The project calculator: `calc` and `sweep`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydix.model.calendar import to_date
from hydix.model.errors import InputError
from hydix_jobs.cli._studies import VaryOption, progress_bar
from hydix_jobs.cli.common import (
    HomeOption,
    JsonOption,
    SetOption,
    parse_indices,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from hydix.studies.project import Project
    from hydix.studies.result import Appraisal, Result
    from hydix.studies.sweep import Sweep

app = typer.Typer()

_ROWS_SHOWN = 100

_File = Annotated[
    Path | None, typer.Argument(metavar="[FILE]", help="A scenario in TOML.", show_default=False)
]
_Example = Annotated[str | None, typer.Option(metavar="NAME", help="A shipped scenario; see `calc --list`.")]
_Index = Annotated[str | None, typer.Option(metavar="NAME", help="Start from this index's published value.")]
_Date = Annotated[
    str | None, typer.Option("--date", metavar="DATE", help="That value's date, or the data's.")
]
_German = Annotated[bool, typer.Option("--german", help="CSV with semicolons and decimal commas.")]


@app.command()
def calc(
    file: _File = None,
    example: _Example = None,
    index: _Index = None,
    day: _Date = None,
    changes: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(help="Write the cash flows: .csv, .xlsx, .json or .parquet.")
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
    from hydix.report.spreadsheet import check_target, write_table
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
        check_target(out, german)
    result = _project(file, example, index, day, changes, home).calculate()
    if out:
        write_table(pl.DataFrame(result.cash_flows).with_columns(basis=pl.lit(result.basis)), out, german)
    if as_json:
        print_json(asdict(result))
    else:
        _print_result(result, out)


@app.command()
def sweep(
    file: _File = None,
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
    with progress_bar("Costing variants") as on_progress:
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
        figures = {"failed": len(found.failures), "statistics": found.statistics()}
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


def _number(value: float | None, pattern: str = ",.2f", absent: str = "") -> str:
    return absent if value is None else format(value, f"z{pattern}")


def _section(headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print()
    print_table(headers, rows, right=headers[1:])


def _print_result(result: "Result", out: Path | None) -> None:
    what = f"hydrogen at the {result.heating_value} heating value" if result.heating_value else "electricity"
    print(f"{result.title or 'Scenario'}: {what}, basis {result.basis}")
    output = f", {result.output_kg_year:,.0f} kg in the first year" if result.output_kg_year else ""
    hours = result.full_load_hours
    years = "years" if result.life_years > 1 else "year"
    print(
        f"{round(hours, 0 if hours > 100 else 2):,g} full-load hours{output}; "
        f"{result.life_years} {years} at {result.discount_rate:.2%}"
    )
    per_kg = result.eur_kg / result.eur_mwh if result.eur_kg else None
    costs = {"Full cost": result.eur_mwh} | {
        f"  {name}": eur for name, eur in result.breakdown_eur_mwh.items() if eur
    }
    costs["Marginal cost (no investment)"] = result.marginal_eur_mwh
    rows = [[name, _number(eur), _number(per_kg and eur * per_kg)] for name, eur in costs.items()]
    _section(["", "EUR/MWh", "EUR/kg" if per_kg else " "], rows)
    if result.park:
        rows = [
            [
                name,
                f"{part.size:,.3f} {part.unit}",
                _number(part.full_load_hours, ",.0f"),
                _number(part.lcoe_eur_mwh),
            ]
            for name, part in result.park.items()
        ]
        _section(["Park", "size", "hours", "LCOE EUR/MWh"], rows)
    if result.energy:
        energy = [
            [name.removesuffix("_mwh"), _number(mwh, ",.0f")] for name, mwh in asdict(result.energy).items()
        ]
        _section(["Electricity in the first year", "MWh"], energy)
    if matching := result.matching:
        months: list[Mapping[str, Any]] = [asdict(matching) | {"month": "year"}, *matching.months]
        rows = [
            [row["month"], *(_number(row[f"{by}_share"], ".1%") for by in ("hourly", "monthly"))]
            for row in months
        ]
        _section(["Matched by own power", "hour by hour", "month by month"], rows)
    if result.appraisal:
        _section(["At the sale price", " "], _appraisal_rows(result.appraisal))
    if out:
        print(f"\nWrote the cash flows to {out}.")
    else:
        names = [name for name in result.cash_flows[0] if any(year[name] for year in result.cash_flows)]
        rows = [[_number(year[name], ",.0f") for name in names] for year in result.cash_flows]
        _section([name.removesuffix("_eur").replace("full_load_", "") for name in names], rows)
        print("Cash flows in EUR; a cost is negative.")
    for note in result.notes:
        print(f"Note: {note}")


def _appraisal_rows(appraisal: "Appraisal") -> list[list[str]]:
    return [
        ["NPV, EUR", _number(appraisal.npv_eur, ",.0f")],
        ["IRR", _number(appraisal.irr, ".2%", "none")],
        ["Payback, years", _number(appraisal.payback_years, ".1f", "never")],
        ["Discounted payback, years", _number(appraisal.discounted_payback_years, ".1f", "never")],
        ["Break-even full-load hours", _number(appraisal.break_even_hours, ",.0f", "never")],
        ["Highest bearable power price, EUR/MWh", _number(appraisal.max_power_price_eur_mwh)],
        ["Fills a week", _number(appraisal.fills_per_week, ",.0f")],
        ["EUR per 100 km at the pump", _number(appraisal.eur_per_100km)],
        ["  at the full cost, without VAT", _number(appraisal.cost_eur_per_100km)],
        *([f"  on {fuel}", _number(eur)] for fuel, eur in appraisal.other_fuels_eur_per_100km.items()),
    ]


def _print_sweep(found: "Sweep", out: Path | None) -> None:
    from hydix.studies.sweep import cell_text

    seed = "" if found.seed is None else f", seed {found.seed}"
    print(f"{found.title}: {found.kind}, {found.table.height:,} variants{seed}, basis {found.basis}")
    print(f"As it stands: {found.base['eur_mwh']:,.2f} EUR/MWh of {found.counted_as}")
    if found.kind == "monte-carlo" or found.table.height > _ROWS_SHOWN:
        statistics = found.statistics()
        rows = [
            [name, *(cell_text(name, value) for value in row.values())] for name, row in statistics.items()
        ]
        _section(["", *statistics["eur_mwh"]], rows)
    else:
        shown = found.table.drop("basis", "error")
        shown = shown.select(column for column in shown if column.null_count() < len(column))
        _section(shown.columns, [[cell_text(*cell) for cell in row.items()] for row in shown.to_dicts()])
    if len(found.failures):
        print(f"\nLeft out, having no cost: {len(found.failures):,}. The first: {found.failures[0]}")
    if found.basis == "sample":
        print("Note: The time series are generated, so these are no real costs.")
    if out:
        print(f"Wrote {out}.")
