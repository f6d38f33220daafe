"""The commands that read and audit results."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hydix
from hydix.model.calendar import to_date
from hydix_jobs.cli.common import (
    FromOption,
    HomeOption,
    IndexOption,
    JsonOption,
    ToOption,
    parse_indices,
    parse_range,
    print_json,
    print_table,
    print_warnings,
    progress,
)

if TYPE_CHECKING:
    from hydix.pipeline.publication.status import Gap, Status

app = typer.Typer()

_BASIS_NOTES = {
    "proxy": "proxy: a stand-in replaces the zone's own futures.",
    "sample": "sample: computed from generated data. These are no real costs.",
}


@app.command()
def show(
    index: IndexOption = None,
    first: FromOption = None,
    last: ToOption = None,
    hhv: Annotated[
        bool, typer.Option("--hhv", help="Add the cost per MWh at the higher heating value.")
    ] = False,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Print each index's latest value, or with --from or --to all values of that period."""
    from hydix.pipeline.publication.holds import approval_sentences, held_values
    from hydix.pipeline.publication.status import doubt_warnings
    from hydix.pipeline.series import series_in
    from hydix.store.home import Home

    names = parse_indices(index)
    rows = value_rows(home, names, *parse_range(first, last), hhv=hhv)
    if as_json:
        print_json(rows)
        return
    if rows:
        print_values(rows)
        opened = Home.open(home)
        for name in names:
            days = {row["reference_date"] for row in rows if row["index_name"] == name}
            print_warnings(approval_sentences(held_values(opened, [name], days.__contains__)))
        print_warnings(doubt_warnings(opened, {row["index_name"] for row in rows}))
    expected = names if index else sorted(series_in(Home.open(home).lake))
    if absent := [name for name in expected if all(row["index_name"] != name for row in rows)]:
        print(f"No value for {', '.join(absent)}: try `hydix run`, or ask `hydix status` why.")


@app.command()
def status(home: HomeOption = None, as_json: JsonOption = False) -> None:
    """Show gaps, failed checks and what is due next. Exit status 1 means that something needs attention."""
    from hydix.pipeline.engine.plan import Plan
    from hydix.pipeline.intake.inbox import inbox_problems
    from hydix.pipeline.publication.clearance import licence_warnings
    from hydix.pipeline.publication.status import doubt_warnings, home_status
    from hydix.store.home import Home

    opened = Home.open(home)
    found = home_status(Plan(opened))
    problems = [*found.problems, *inbox_problems(opened)]
    warnings = doubt_warnings(opened) + licence_warnings(opened)
    if as_json:
        print_json(
            {
                "ok": not problems,
                "indices": [asdict(index) for index in found.indices],
                "gaps": [asdict(gap) for gap in found.gaps],
                "problems": problems,
                "warnings": warnings,
                "findings": found.findings.to_dicts(),
            }
        )
    else:
        print(f"{opened.path}, zone {opened.settings.zone}{', sample data' if opened.is_sample else ''}\n")
        _print_status(found, problems)
        print_warnings(warnings)
    raise typer.Exit(1 if problems else 0)


@app.command()
def explain(
    index: Annotated[str, typer.Argument(help="An index, such as tomorrow or market_fix.")],
    day: Annotated[str, typer.Argument(metavar="DATE", help="The cut-off or delivery day, as YYYY-MM-DD.")],
    revision: Annotated[int | None, typer.Option(help="Explain this revision instead of the latest.")] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show one value's breakdown, parameters, source files, futures, flags, revisions and Dagster run."""
    from hydix.pipeline.publication.explain import explanation, explanation_lines
    from hydix.store.home import Home

    found = explanation(Home.open(home), parse_indices([index])[0], to_date(day, "DATE"), revision)
    if as_json:
        print_json(found)
    else:
        print("\n".join(explanation_lines(found)))


@app.command()
def verify(
    index: IndexOption = None,
    first: FromOption = None,
    last: ToOption = None,
    revision: Annotated[int | None, typer.Option(help="Only revisions with this number.")] = None,
    home: HomeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Recompute revisions from their recorded raw files and parameters, and find altered or missing files."""
    from hydix.pipeline.publication.verify import verify_home
    from hydix.store.home import Home

    names, dates = parse_indices(index), parse_range(first, last)
    with progress() as display:
        found = verify_home(
            Home.open(home),
            names,
            *dates,
            revision,
            track=lambda rows: display.track(rows, description="verifying"),
        )
    if as_json:
        print_json({"ok": not found.problems, **asdict(found)})
    else:
        counts = f"{found.revisions:,} revisions recomputed, {found.files:,} files checked"
        print("\n".join([*found.problems, f"{counts}; problems: {len(found.problems) or 'none'}."]))
    raise typer.Exit(1 if found.problems else 0)


def value_rows(
    home: Path | None,
    names: Sequence[str] = (),
    first: date | None = None,
    last: date | None = None,
    hhv: bool = False,
) -> list[dict[str, Any]]:
    """Return the current values in a period, or without one the latest of each index."""
    from hydix.pipeline.series import COMPARATORS

    values = hydix.index_values(names, first=first, last=last, home=home)
    if not (first or last):
        values = values.unique("index_name", keep="last", maintain_order=True)
    rows = (values if hhv else values.drop("eur_mwh_hhv")).to_dicts()
    return sorted(rows, key=lambda row: row["index_name"] in COMPARATORS)


def print_values(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print `value_rows` as a table, and say what a basis other than standard means."""
    figures = {
        "EUR/MWh": "eur_mwh",
        "EUR/MWh (HHV)": "eur_mwh_hhv",
        "EUR/kg": "eur_kg",
        "hours": "full_load_hours",
    }
    figures = {header: name for header, name in figures.items() if rows and name in rows[0]}
    lines = [
        [
            row["index_name"],
            row["reference_date"],
            *(
                _hours(row[name]) if header == "hours" else f"{row[name]:.2f}"
                for header, name in figures.items()
            ),
            row["basis"],
            row["revision"],
            row["flags"],
        ]
        for row in rows
    ]
    print_table(
        ["index", "date", *figures, "basis", "revision", "flags"], lines, right=[*figures, "revision"]
    )
    for basis, note in _BASIS_NOTES.items():
        if any(row["basis"] == basis for row in rows):
            print(note)


def print_gaps(gaps: Sequence["Gap"]) -> None:
    """Print the dates without a value, with indices that share them on one line."""
    from hydix.pipeline.publication.status import FUTURES_ADVICE

    shared: dict[tuple[str, int, str], list[str]] = {}
    for gap in gaps:
        shared.setdefault((gap.reason, len(gap.dates), gap.spans), []).append(gap.index_name)
    if shared:
        print("\nWithout a value:")
    for (reason, count, spans), names in shared.items():
        print(f"  {', '.join(names)}: {reason} ({count:,}): {spans}")
    if any("futures" in gap.reason and "check" not in gap.reason for gap in gaps):
        print(FUTURES_ADVICE)


def _print_status(found: "Status", problems: Sequence[str]) -> None:
    rows = [
        (
            index.index_name,
            f"{index.values:,}",
            index.latest_date,
            f"{index.next_reference_date}, on {index.next_publication_date}",
        )
        for index in found.indices
    ]
    print_table(["index", "values", "latest", "next"], rows, right=["values"])
    print_gaps(found.gaps)
    if not found.findings.is_empty():
        print("\nFailed checks:")
    by_check = found.findings.group_by("stage", "check_name", "blocking", maintain_order=True)
    for (stage, check, blocking), group in by_check:
        # A subject that is a date says more than its partition does.
        cases = [
            subject if re.fullmatch(r"\d{4}-\d\d-\d\d", subject) else f"{subject} {day}"
            for day, subject in group["partition_date", "subject"].rows()
        ]
        listed = ", ".join(cases[-5:]) + (f" and {len(cases) - 5} earlier" if len(cases) > 5 else "")
        print(f"  {stage}, {check} ({'blocking' if blocking else 'warning'}): {listed}")
    print("\n" + ("\n  ".join(["Needs attention:", *problems]) if problems else "Nothing needs attention."))


def _hours(hours: float) -> str:
    return f"{hours:,.0f}" if hours > 25 else f"{hours:.4g}"
