"""What `hydix run` and `hydix approve` print."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from hydix_jobs.cli.common import print_warnings
from hydix_jobs.cli.results import print_gaps

if TYPE_CHECKING:
    import polars as pl

    from hydix_jobs.runner import Summary

_REASONS_SHOWN = 8


def summary_json(summary: "Summary") -> dict[str, Any]:
    """Return a run's summary for programs."""
    from hydix.pipeline.publication.holds import held_code

    return {
        "computed": summary.computed,
        "revisions": revision_rows(summary.revisions),
        "held": summary.held.to_dicts(),
        "held_code": held_code(summary.held),
        "gaps": [asdict(gap) for gap in summary.gaps],
        "notes": summary.notes,
        "warnings": summary.warnings,
        "errors": summary.errors,
    }


def revision_rows(revisions: "pl.DataFrame") -> list[dict[str, Any]]:
    """Return new revisions for programs."""
    columns = ("revision", "status", "eur_mwh", "basis", "change_eur_mwh", "change_reason")
    return revisions.select("index_name", "reference_date", *columns).to_dicts()


def print_summary(summary: "Summary", dry_run: bool) -> None:
    """Print a run's summary for people."""
    counts = ", ".join(f"{name} {count:,}" for name, count in summary.computed.items())
    if dry_run:
        print("Dry run: nothing is stored or published. A run would give:")
    elif counts:
        print(f"Computed partitions: {counts}.")
    elif not summary.errors:
        print("Nothing to compute: all that has inputs is up to date.")
    print_revisions(summary.revisions)
    print_held(summary.held)
    print_gaps(summary.gaps)
    for note in summary.notes:
        print(note)
    print_warnings(summary.warnings)


def print_revisions(revisions: "pl.DataFrame") -> None:
    """Count each index's new revisions, and say by how much and why they change what was published."""
    from hydix.pipeline.publication.holds import describe_values

    for (name,), rows in revisions.sort("index_name").group_by("index_name", maintain_order=True):
        new = rows.filter(revision=1)
        later = rows.filter(rows["revision"] > 1)
        changed = {
            "restated": later.filter(status="published"),
            "withdrawn": later.filter(status="withdrawn"),
        }
        counts = [f"{part.height:,} {word}" for word, part in {"new": new, **changed}.items() if part.height]
        print(f"  {name}: {', '.join(counts)} ({', '.join(rows['basis'].unique().sort())})")
        if new.height:
            ends = dict.fromkeys(f"{end(new['eur_mwh']):.2f}" for end in (min, max))
            print(f"    new: {describe_values(new)} at {' to '.join(ends)} EUR/MWh")
        for word, part in changed.items():
            _print_by_reason(f"    {word}", part, "change_reason")
    if revisions.is_empty():
        print("No new revision.")


def print_held(held: "pl.DataFrame") -> None:
    """List the restatements that wait for approval."""
    from hydix.pipeline.publication.holds import held_code

    waiting = held.filter(held_for="approval")
    if waiting.is_empty():
        return
    print("\nHeld for approval, as they exceed publication.hold_above_eur_mwh:")
    for (name,), rows in waiting.group_by("index_name", maintain_order=True):
        _print_by_reason(f"  {name}", rows, "reason")
    print(f"Publish them with `hydix approve --seen {held_code(held)} --reason TEXT`, or undo the change.")


def _print_by_reason(label: str, rows: "pl.DataFrame", column: str) -> None:
    from hydix.pipeline.publication.holds import describe_values

    groups = rows.partition_by(column)
    for group in groups[:_REASONS_SHOWN]:
        print(f"{label}: {describe_values(group)}: {group[column][0]}")
    if len(groups) > _REASONS_SHOWN:
        rest = rows.filter(rows[column].is_in([group[column][0] for group in groups[_REASONS_SHOWN:]]))
        print(f"{label}: {describe_values(rest)}, for further reasons that --json lists")
