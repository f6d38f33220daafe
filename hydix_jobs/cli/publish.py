"""The commands that hand results to other people."""

from pathlib import Path
from typing import Annotated

import typer

import hydix
from hydix_jobs.cli.common import (
    FromOption,
    HomeOption,
    IndexOption,
    JsonOption,
    ToOption,
    parse_range,
    print_json,
    print_warnings,
)

app = typer.Typer()


@app.command()
def report(
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write; it can be uploaded as it is.")
    ],
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the bulletin: a static site in German and English, with charts and downloads."""
    page = hydix.write_bulletin(out, home=home).resolve()
    warnings = _warnings(home)
    if as_json:
        print_json({"page": page, "warnings": warnings})
    else:
        print(f"Wrote the bulletin: {page}")
        print_warnings(warnings)


@app.command()
def compare(
    homes: Annotated[list[Path], typer.Argument(metavar="HOME...", help="The homes, one for each zone.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")],
    first: FromOption = None,
    last: ToOption = None,
    as_json: JsonOption = False,
) -> None:
    """Rank several homes' zones on one page, and join their results in one DuckDB file."""
    from hydix.report.comparison.write import DATABASE, write_comparison

    page, warnings = write_comparison(homes, out.expanduser().resolve(), *parse_range(first, last))
    if as_json:
        print_json({"page": page, "database": page.with_name(DATABASE), "warnings": warnings})
    else:
        print(f"Wrote the comparison: {page}\nTables: {page.with_name(DATABASE)}")
        print_warnings(warnings)


@app.command()
def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx, .json or .parquet file.")],
    table: Annotated[
        str, typer.Option(metavar="NAME", help="values, breakdown, revisions or scenarios.")
    ] = "values",
    index: IndexOption = None,
    first: FromOption = None,
    last: ToOption = None,
    as_of: Annotated[
        str | None,
        typer.Option(
            metavar="INSTANT",
            help="Only what was on record then: 2026-01-19T16:00Z, a local time, or a date (its end).",
        ),
    ] = None,
    german: Annotated[
        bool, typer.Option("--german", help="CSV with semicolons, decimal commas and DD.MM.YYYY.")
    ] = False,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write index values, their breakdown or their revisions to a file."""
    start, end = parse_range(first, last)
    rows = hydix.export(out, index, table=table, first=start, last=end, as_of=as_of, german=german, home=home)
    warnings = _warnings(home, with_history=table == "revisions" or as_of is not None)
    if as_json:
        print_json({"file": out.expanduser().resolve(), "rows": rows, "warnings": warnings})
    elif rows:
        print(f"Wrote {rows:,} {'row' if rows == 1 else 'rows'} to {out}.")
        print_warnings(warnings)
    else:
        print(f"Wrote {out} without rows, as nothing matches; `hydix status` shows what there is.")


def _warnings(home: Path | None, with_history: bool = False) -> list[str]:
    from hydix.pipeline.publication.clearance import licence_warnings
    from hydix.pipeline.publication.outdated import withdrawn_file_warnings
    from hydix.store.home import Home

    opened = Home.open(home)
    return licence_warnings(opened, with_history) + withdrawn_file_warnings(opened.lake)
