"""The commands that set up and run an installation."""

import sys
from collections.abc import Sequence
from dataclasses import asdict
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from hydix_jobs.cli.common import (
    FromOption,
    HomeOption,
    IndexOption,
    JsonOption,
    ToOption,
    parse_indices,
    parse_range,
    print_json,
    progress,
)
from hydix_jobs.cli.results import print_gaps, print_values, value_rows

if TYPE_CHECKING:
    from hydix.store.home import Home
    from hydix_jobs.runner import Summary

app = typer.Typer()


@app.command()
def demo(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Fill a home with generated sample data, run everything, and print the four indices. Offline."""
    from hydix.pipeline.engine.checker import checker_process

    with checker_process():
        from hydix.pipeline.intake.demo import fill_sample_home
        from hydix.report.home_bulletin import bulletin_page

        sample = fill_sample_home(home)
        summary = _run(sample, parse_indices(None), None, None, force=False)
    if as_json:
        print_json(value_rows(sample.path))
    else:
        print_values(value_rows(sample.path))
        print(f"\nTables: {sample.database}\nLineage: hydix ui --home {sample.path}")
        print(f"Bulletin: {bulletin_page(sample).as_uri()}")
    _exit_on_errors(summary)


@app.command()
def init(
    zone: Annotated[str, typer.Option(help="The bidding zone, such as AT or DE_LU.")] = "AT",
    home: HomeOption = None,
) -> None:
    """Start a home with a commented hydix.toml. Without one, the defaults apply."""
    from hydix.store.home import SETTINGS_FILE, Home

    path = Home.start(home, zone).path / SETTINGS_FILE
    print(f"Wrote {path}. Next: `hydix fetch` or `hydix import FILE`, then `hydix run`.")


@app.command()
def run(
    first: FromOption = None,
    last: ToOption = None,
    index: IndexOption = None,
    force: Annotated[bool, typer.Option("--force", help="Also compute what is up to date.")] = False,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute and publish all that is missing or stale and has complete inputs."""
    from hydix.store.home import Home

    names, dates = parse_indices(index), parse_range(first, last)
    summary = _run(Home.open(home), names, *dates, force=force)
    changes = summary.revisions.select(
        "index_name",
        "reference_date",
        "revision",
        "status",
        "eur_mwh",
        "basis",
        "change_eur_mwh",
        "change_reason",
    )
    if as_json:
        gaps = [asdict(gap) for gap in summary.gaps]
        print_json(
            {
                "computed": summary.computed,
                "revisions": changes.to_dicts(),
                "gaps": gaps,
                "notes": summary.notes,
                "errors": summary.errors,
            }
        )
    else:
        _print_summary(summary)
    _exit_on_errors(summary)


def _run(home: "Home", names: Sequence[str], first: date | None, last: date | None, force: bool) -> "Summary":
    from hydix_jobs.runner import run_home

    with progress() as display:
        return run_home(home, names, first, last, force, display)


def _print_summary(summary: "Summary") -> None:
    counts = ", ".join(f"{name} {count:,}" for name, count in summary.computed.items())
    if counts or not summary.errors:
        print(
            f"Computed partitions: {counts}."
            if counts
            else "Nothing to compute: all that has inputs is up to date."
        )
    for (name,), rows in summary.revisions.group_by("index_name", maintain_order=True):
        new, withdrawn = rows.filter(revision=1).height, rows.filter(status="withdrawn").height
        parts = {"new": new, "restated": rows.height - new - withdrawn, "withdrawn": withdrawn}
        bases = ", ".join(rows["basis"].unique().sort())
        print(f"  {name}: {', '.join(f'{n:,} {word}' for word, n in parts.items() if n)} ({bases})")
    if summary.revisions.is_empty():
        print("No new revision.")
    print_gaps(summary.gaps)
    for note in summary.notes:
        print(note)


def _exit_on_errors(summary: "Summary") -> None:
    for error in summary.errors:
        print(f"Error: {error}", file=sys.stderr)
    if summary.errors:
        raise typer.Exit(1)
