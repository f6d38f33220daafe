"""What the data commands tell of an import or a download."""

import sys
from collections import Counter
from datetime import date
from typing import TYPE_CHECKING, Any

from hydix_jobs.cli.common import print_json

if TYPE_CHECKING:
    from hydix.pipeline.intake.download import Fetched
    from hydix.store.home import Home


def print_imports(reports: list[dict[str, Any]], as_json: bool, dry_run: bool) -> None:
    if not reports:
        return
    if as_json:
        print_json(reports)
        return
    for report in reports:
        _print_import(report)
    if len(reports) > 1 or dry_run:
        statuses = Counter(report["status"] for report in reports)
        counts = ", ".join(f"{count} {status}" for status, count in statuses.items())
        print(f"Files: {counts}. Nothing was stored." if dry_run else f"Files: {counts}.")


def _print_import(report: dict[str, Any]) -> None:
    from hydix.sources.kinds import KINDS

    name = printable(report["file"])
    if report["status"] == "refused":
        sys.stdout.flush()
        say(f"Error: {printable(report['message'])}")
    elif report["status"] == "skipped":
        print(f"{name}: skipped, as {report['message']}.")
    for table in report["tables"]:
        number = table["import_number"]
        status = {"imported": f"import {number}", "unchanged": f"unchanged, already import {number}"}
        print(f"{name}: {table['layout']}, {status.get(report['status'], 'would be imported')}")
        lines = KINDS[table["kind"]].describe(table)
        if table["credit"] or table["licence"]:
            credit, licence = (table[key] or "none stated" for key in ("credit", "licence"))
            lines.append(f"Credit: {credit}; licence: {licence}")
        for line in [*lines, *table["notes"]]:
            print(f"  {printable(line)}")
    for number in report.get("other_readings", ()):
        print(
            f"  Import {number} read this file differently and still counts; see `hydix withdraw {number}`."
        )


def print_fetched(kind: str, result: "Fetched") -> None:
    from hydix.sources.kind import day_spans
    from hydix.sources.kinds import KINDS

    def listed(days: list[date]) -> str:
        return day_spans(days) if KINDS[kind].daily_service else ", ".join(str(d.year) for d in sorted(days))

    news = f"new for {listed(result.changed)}" if result.changed else "nothing new"
    print(f"{kind.capitalize()} from {result.service}: {news}.")
    if result.missing:
        print(f"  Still missing: {listed(result.missing)}.")
    for note in result.notes:
        print(f"  {note}")


def print_futures_hint(home: "Home") -> None:
    from hydix.store.imports import active_imports

    if not home.settings.futures.fallback_spot and "futures" not in active_imports(home.lake)["kind"]:
        print(
            "Market Fix and Market Opt need EEX futures, which are licensed and come as files. "
            "In hydix.toml, futures.fallback_zone or futures.fallback_spot lets other prices stand in."
        )


def status_text(row: dict[str, Any]) -> str:
    if row["withdrawn_at"] is None:
        return f"{'fetched' if row['origin'] == 'fetch' else 'imported'} {row['imported_at']:%Y-%m-%d}"
    return f"withdrawn {row['withdrawn_at']:%Y-%m-%d}: {printable(row['withdrawal_reason'])}".rstrip(": ")


def printable(value: object) -> str:
    """Keep control characters in names and cells away from the terminal."""
    return "".join(sign if sign.isprintable() else "?" for sign in str(value))


def say(message: str) -> None:
    print(message, file=sys.stderr)
