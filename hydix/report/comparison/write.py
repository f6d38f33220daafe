"""Writes a comparison's folder."""

import tempfile
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.pipeline.publication.database import DUCKDB_CONFIG, relations_from
from hydix.pipeline.publication.renewable import own_sources
from hydix.pipeline.series import SERIES, TABLES
from hydix.report._export import check_outside
from hydix.report._folder import write_site
from hydix.report._language import LANGUAGES, zone_title
from hydix.report._overview import embedded
from hydix.report._page import chart_library, render_page
from hydix.report._provenance import credits
from hydix.report.comparison import ranking
from hydix.report.comparison.tables import ZONE_DIFFERENCES, ZONE_PERIODS, ZONE_RANKING, ZONE_SOURCES
from hydix.report.comparison.zones import ZoneResults, open_zones
from hydix.report.home_bulletin import bulletin_page
from hydix.store.table import Table

DATABASE = "hydix.duckdb"
_OF_A_HOME = (
    *("index_values", "index_series", "index_monthly", "indices", "cost_breakdown", "parameters"),
    *("renewable_status", "renewable_rules", "green_premium"),
    *("market_bands", "market_smooth", "sensitivities", "forward_costs"),
)
"""The relations that a comparison shares with a home's own file."""


def write_comparison(
    paths: Sequence[Path], out: Path, first: date | None = None, last: date | None = None
) -> tuple[Path, list[str]]:
    """Write the comparison of some homes into the folder `out`, and return its page and any warnings.

    `first` and `last` choose the period of the ranking, as for `ranked_values`.
    """
    zones = open_zones(paths)
    for results in zones:
        check_outside(results.home, out)
        if out.resolve() in (results.home.path, bulletin_page(results.home).parent):
            raise InputError(f"{out} belongs to the home of {results.zone}; name a folder of its own.")
    values = pl.concat(results.values for results in zones)
    ranked = ranking.ranked_values(values, first, last)
    sources = pl.concat(results.sources for results in zones)
    own = {
        ZONE_RANKING: ranking.ranking(ranked),
        ZONE_DIFFERENCES: ranking.differences(ranked),
        ZONE_PERIODS: ranking.periods(values),
        ZONE_SOURCES: ZONE_SOURCES.conform(sources).unique(maintain_order=True),
    }
    names = [name for name in SERIES if name in values["index_name"]]
    database, library = _database(zones, own, names), chart_library()
    content: dict[str, Any] = _content(zones, values, ranked, own, names) | {
        "credits": credits(sources),
        "database": {"name": DATABASE, "bytes": len(database)},
    }
    page = render_page("comparison.html", ["comparison.js"], content, AUCTION_TIMEZONE, "en")
    warnings = [warning for results in zones for warning in results.warnings()]
    warnings += [
        f"{name} is not ranked for {', '.join(unranked)}, for want of values on the same dates."
        for name, unranked in content["unranked"].items()
        if unranked
    ]
    return write_site(out, page, {DATABASE: database, library.name: library.content}), warnings


def _database(zones: Sequence[ZoneResults], own: Mapping[Table, pl.DataFrame], names: Sequence[str]) -> bytes:
    """Build it by a home's own SQL. The tables that no home hands over are empty, and are dropped again."""
    rows = {table: table.frame() for table in TABLES if table.in_duckdb != "no"}
    for results in zones:
        for table, frame in results.tables().items():
            rows[table] = pl.concat([rows.get(table, table.frame()), frame])
    kept = {*_OF_A_HOME, *(table.name for table in own)}
    with tempfile.TemporaryDirectory(prefix="hydix-") as folder:
        path = Path(folder) / DATABASE
        with duckdb.connect(path, config={**DUCKDB_CONFIG}) as connection:
            relations_from(connection, rows | dict(own), [SERIES[name] for name in names])
            relations = connection.execute(
                "SELECT 'VIEW', view_name FROM duckdb_views() WHERE NOT temporary AND NOT internal UNION ALL "
                "SELECT 'TABLE', table_name FROM duckdb_tables() WHERE NOT temporary"
            ).fetchall()
            drops = [f"DROP {kind} {name}" for kind, name in relations if name not in kept]
            connection.execute(";".join(["BEGIN", "DROP MACRO TABLE index_values_as_of", *drops, "COMMIT"]))
        return path.read_bytes()


def _content(
    zones: Sequence[ZoneResults],
    values: pl.DataFrame,
    ranked: pl.DataFrame,
    own: Mapping[Table, pl.DataFrame],
    names: Sequence[str],
) -> dict[str, Any]:
    alike = own[ZONE_PERIODS].group_by(pl.exclude("zone"), maintain_order=True).agg(zones="zone")
    rankings, periods, differences = (
        {name: rows.filter(index_name=name).to_dicts() for name in names}
        for rows in (own[ZONE_RANKING], alike, own[ZONE_DIFFERENCES])
    )
    sources = {results.zone: results.sources for results in zones}
    newest = ranked.unique(["index_name", "zone"], keep="last").to_dicts()
    publishers = {results.home.settings.report.publisher for results in zones}
    return {
        "now": datetime.now(UTC),
        "zone": None,
        "publisher": publishers.pop() if len(publishers) == 1 else "",
        "own_credits": list(
            dict.fromkeys(line for each in zones for line in each.home.settings.report.credits)
        ),
        "sections": ["ranking", "zones", "differences", "sources"],
        "shown_series": names,
        "sample": zones[0].home.is_sample,
        "barred_sources": [f"{name} ({each.zone})" for each in zones for name in each.barred_sources],
        "under_review": [each.zone for each in zones if each.is_under_review],
        "own_sources": {each.zone: own_sources(each.home) for each in zones},
        "unplaced": [each.zone for each in zones if each.has_unplaced_weather],
        "rankings": rankings,
        "periods": periods,
        "differences": differences,
        "unranked": {
            name: sorted({*values.filter(index_name=name)["zone"]} - {row["zone"] for row in rankings[name]})
            for name in names
        },
        "doubts": {
            (row["index_name"], row["zone"]): SERIES[row["index_name"]].doubts_of(row, sources[row["zone"]])
            for row in newest
        },
        "charts": {
            "history": {name: _history(values.filter(index_name=name), name) for name in names},
            "zone_titles": {code: {zone: zone_title(zone, code) for zone in sources} for code in LANGUAGES},
        },
    }


def _history(values: pl.DataFrame, name: str) -> dict[str, Any]:
    """Return a series' values by zone, for the chart. Days are averaged to their months."""
    frequency, day = SERIES[name].calendar.frequency, pl.col("reference_date")
    rows = values.select("zone", "eur_mwh", date=day, proxy=pl.col("basis") == "proxy")
    if frequency == "daily":
        rows = (
            rows.group_by("zone", pl.col("date").dt.month_start(), maintain_order=True)
            .agg(pl.mean("eur_mwh"), pl.col("proxy").any(), days=pl.len())
            .filter(pl.col("days") >= ranking.LEAST_COVERAGE * pl.col("date").dt.days_in_month())
            .drop("days")
        )
    by_zone = rows.partition_by("zone", as_dict=True, include_key=False)
    return {"frequency": frequency, "zones": {zone: embedded(part) for (zone,), part in by_zone.items()}}
