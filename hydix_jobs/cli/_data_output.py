"""What the data commands tell of an import or a download."""

import sys
from datetime import date
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydix.pipeline.intake.fetch import Fetched
    from hydix.sources.reading import Reading
    from hydix.store.home import Home


def summarise(reading: "Reading", home: "Home") -> dict[str, Any]:
    """Return figures by which a person can tell that a table was read as meant."""
    import polars as pl

    from hydix.model.frames import local_time
    from hydix.model.prices import day_minutes

    table, timezone = reading.table, home.settings.timezone
    summary: dict[str, Any] = {"kind": reading.kind, "layout": reading.layout, "rows": len(table)}
    minutes = pl.col("minutes").cast(pl.Int64)
    if reading.kind == "futures":
        days = table["trade_date"]
        summary["zones"] = sorted(set(table["zone"]))
    elif reading.kind == "prices":
        daily = table.group_by(delivery_date=local_time(timezone).dt.date()).agg(minutes.sum())
        days = daily["delivery_date"]
        summary |= table.select(
            zone=pl.lit(home.settings.zone),
            first_start_utc=pl.col("start_utc").min(),
            hours_priced=minutes.sum() / 60,
            mean_eur_mwh=((pl.col("price_eur_mwh") * minutes).sum() / minutes.sum()).round(4),
        ).row(0, named=True)
        summary["incomplete_days"] = sorted(daily.filter(minutes != day_minutes(timezone))["delivery_date"])
    else:
        days = table["start_utc"].dt.date()
        shares = table.group_by("technology", maintain_order=True).agg(
            pl.col("output_per_unit").mean().round(6)
        )
        summary |= {
            "capacity_factors": dict(shares.rows()),
            "latitude": reading.latitude,
            "longitude": reading.longitude,
        }
    terms = {"licence": reading.licence, "credit": reading.credit, "notes": list(reading.notes)}
    return summary | {"first_date": days.min(), "last_date": days.max()} | terms


def print_import(result: dict[str, Any]) -> None:
    name = printable(result["file"])
    if result["status"] == "refused":
        sys.stdout.flush()
        say(f"Error: {printable(result['message'])}")
    elif result["status"] == "skipped":
        print(f"{name}: skipped, as {result['message']}.")
    for table in result["tables"]:
        number, period = table["import_number"], f"{table['first_date']} to {table['last_date']}"
        status = {"imported": f"import {number}", "unchanged": f"unchanged, already import {number}"}
        print(f"{name}: {table['layout']}, {status.get(result['status'], 'would be imported')}")
        if table["kind"] == "prices":
            mean = f"{table['hours_priced']:,.10g} hours, mean {table['mean_eur_mwh']:.2f} EUR/MWh"
            lines = [f"{table['rows']:,} prices for {table['zone']}, {period}, {mean}"]
            lines += [f"Incomplete: {_spans(table['incomplete_days'])}."] * bool(table["incomplete_days"])
        elif table["kind"] == "futures":
            lines = [f"{table['rows']:,} futures quotes for {', '.join(table['zones'])}, traded {period}"]
        else:
            shares = ", ".join(f"{key} {share:.1%}" for key, share in table["capacity_factors"].items())
            lines = [f"{table['rows']:,} profile values, {period}; mean output {shares}"]
        lines += [f"Credit: {table['credit']}; licence: {table['licence']}"] * bool(table["credit"])
        for line in [*lines, *table["notes"]]:
            print(f"  {printable(line)}")
    for number in result.get("other_readings", ()):
        print(
            f"  Import {number} read this file differently and still counts; see `hydix withdraw {number}`."
        )


def print_fetched(kind: str, result: "Fetched") -> None:
    def listed(days: list[date]) -> str:
        return _spans(days) if kind == "prices" else ", ".join(str(day.year) for day in sorted(days))

    news = f"new for {listed(result.changed)}" if result.changed else "nothing new"
    print(f"{kind.capitalize()} from {result.service}: {news}.")
    for line in [f"Still missing: {listed(result.missing)}."] * bool(result.missing) + result.notes:
        print(f"  {line}")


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


def _spans(days: list[date]) -> str:
    """Write days as `2025-01-01 to 2025-01-31, 2025-03-30`, at most eight runs."""
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][-1]).days == 1:
            runs[-1][1:] = [day]
        else:
            runs.append([day])
    more = f" and {len(runs) - 8} more" if len(runs) > 8 else ""
    return ", ".join(" to ".join(map(str, run)) for run in runs[:8]) + more
