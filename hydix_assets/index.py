"""The unpartitioned assets at both ends of the graph: the parameters, the index and its bulletin."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import dagster as dg
import polars as pl

from hydix.disk import digest
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.publication.holds import held_values
from hydix.pipeline.publication.parameters import PARAMETERS_STAGE, store_parameters
from hydix.pipeline.publication.publish import INDEX_STAGE, INDEX_SUITE, publish
from hydix.pipeline.publication.status import overdue_values
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.report.home_bulletin import update_bulletin
from hydix.store.home import Home
from hydix.store.revisions import current_values
from hydix.store.schemas import INDEX_REVISIONS, PARAMETERS
from hydix_assets.metadata import check_outcome, check_spec, preview, table_metadata
from hydix_assets.resources import HomeResource


@dg.asset(name=PARAMETERS_STAGE, group_name="parameters", kinds={"toml"}, metadata=table_metadata(PARAMETERS))
def parameters(home: HomeResource) -> dg.MaterializeResult[None]:
    """The yearly vintages of technical and financial parameters, each with its WACC."""
    rows = store_parameters(home.open())
    waccs = rows.filter(parameter="finance.wacc").select("vintage", wacc_percent=100 * pl.col("value"))
    return dg.MaterializeResult(
        metadata={"rows": rows.height, "vintages": waccs.height, "preview": preview(waccs)},
        data_version=dg.DataVersion(digest(rows.rows())),
    )


@dg.asset(
    name=INDEX_STAGE,
    deps=[family.results.name for family in FAMILIES if family.results],
    group_name="index",
    kinds={"parquet", "duckdb"},
    metadata=table_metadata(INDEX_REVISIONS),
    check_specs=[check_spec(INDEX_STAGE, check) for check in checks_of(INDEX_SUITE)],
)
def hydix_index(
    context: dg.AssetExecutionContext, home: HomeResource
) -> Iterator[dg.MaterializeResult[None]]:
    """The published values. Each changed result becomes a new revision, and hydix.duckdb is rebuilt."""
    metadata, outcomes = _publish(home.open(), context.run.run_id)
    selected = {key.name for key in context.selected_asset_check_keys}
    results = [dg.AssetCheckResult(**outcome) for outcome in outcomes if outcome["check_name"] in selected]
    yield dg.MaterializeResult(metadata=metadata, check_results=results)


@dg.asset(deps=[INDEX_STAGE], group_name="index", kinds={"html"})
def bulletin(home: HomeResource) -> dg.MaterializeResult[None]:
    """The static site for the public, in German and English. It is kept in the home's bulletin/ folder."""
    return dg.MaterializeResult(metadata=_write_bulletin(home.open()))


def publication_events(
    home: Home, run_id: str
) -> Iterator[dg.AssetMaterialization | dg.AssetCheckEvaluation]:
    """Do the work of `hydix_index` and `bulletin` within another step, and report it as theirs."""
    metadata, outcomes = _publish(home, run_id)
    yield dg.AssetMaterialization(hydix_index.key, metadata=metadata)
    for outcome in outcomes:
        yield dg.AssetCheckEvaluation(hydix_index.key, **outcome)
    yield dg.AssetMaterialization(bulletin.key, metadata=_write_bulletin(home))


def _publish(home: Home, run_id: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Publish, and return what the UI shows of it and the outcome of each check."""
    publication = publish(home, run_id)
    values = current_values(home.lake)
    latest = values.unique("index_name", keep="last", maintain_order=True)
    metadata = {
        "rows": values.height,
        "new_revisions": publication.revisions.height,
        "held_values": held_values(home).height,
        **{f"{name}_eur_mwh": round(value, 3) for name, value in latest["index_name", "eur_mwh"].rows()},
        "database": dg.MetadataValue.path(home.database),
        "preview": preview(latest.select("index_name", "reference_date", "eur_mwh", "eur_kg", "basis")),
    }
    return metadata, [check_outcome(check, publication.findings) for check in checks_of(INDEX_SUITE)]


def _write_bulletin(home: Home) -> dict[str, Any]:
    page = update_bulletin(home)
    size_bytes = sum(path.stat().st_size for path in page.parent.rglob("*") if path.is_file())
    return {"page": dg.MetadataValue.path(page), "bytes": size_bytes}


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(
            f"{name}_is_fresh",
            asset=INDEX_STAGE,
            description=f"The newest {name} value that is due is there.",
        )
        for name in SERIES
    ],
    can_subset=True,
)
def freshness(context: dg.AssetCheckExecutionContext, home: HomeResource) -> Iterator[dg.AssetCheckResult]:
    """Hold each index against the publication calendar."""
    overdue = overdue_values(home.open(), datetime.now(UTC))
    for key in sorted(context.selected_asset_check_keys):
        day = overdue.get(key.name.removesuffix("_is_fresh"))
        yield dg.AssetCheckResult(
            check_name=key.name,
            passed=day is None,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"overdue": str(day)} if day else {},
        )
