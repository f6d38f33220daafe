"""The commands that set up and run an installation."""

import sys
from collections.abc import Sequence
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from hydix_jobs.cli._run_output import print_held, print_revisions, print_summary, revision_rows, summary_json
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
from hydix_jobs.cli.results import print_values, value_rows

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
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what would be new, restated or withdrawn.")
    ] = False,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Compute and publish all that is missing or stale and has complete inputs."""
    from hydix.store.home import Home
    from hydix_jobs.runner import preview_home

    names, dates = parse_indices(index), parse_range(first, last)
    summary = (preview_home if dry_run else _run)(Home.open(home), names, *dates, force)
    if as_json:
        print_json({**summary_json(summary), "dry_run": dry_run})
    else:
        print_summary(summary, dry_run)
    _exit_on_errors(summary)


@app.command()
def approve(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is right. This goes on the record.")],
    first: FromOption = None,
    last: ToOption = None,
    index: IndexOption = None,
    seen: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help="Refuse if other values are held than when `hydix run` showed this."
        ),
    ] = None,
    withdraw: Annotated[
        bool,
        typer.Option(
            "--withdraw", help="Instead withdraw values that a changed setting leaves without a result."
        ),
    ] = False,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Publish the restatements that publication.hold_above_eur_mwh has held."""
    from hydix.pipeline.publication import holds
    from hydix.report.home_bulletin import update_bulletin
    from hydix.store.home import Home
    from hydix_jobs.runner import between

    opened, names, dates = Home.open(home), parse_indices(index), parse_range(first, last)
    revisions = holds.approve(opened, reason, names, between(*dates), withdraw, seen)
    update_bulletin(opened)
    held = holds.held_values(opened)
    if as_json:
        print_json({"revisions": revision_rows(revisions), "held": held.to_dicts()})
    else:
        print("Published:")
        print_revisions(revisions)
        print_held(held)


def _run(home: "Home", names: Sequence[str], first: date | None, last: date | None, force: bool) -> "Summary":
    from hydix_jobs.runner import run_home

    with progress() as display:
        return run_home(home, names, first, last, force, display)


def _exit_on_errors(summary: "Summary") -> None:
    for error in summary.errors:
        print(f"Error: {error}", file=sys.stderr)
    if summary.errors:
        raise typer.Exit(1)
