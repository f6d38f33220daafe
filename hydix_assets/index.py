"""The unpartitioned assets at both ends of the graph: the parameters, the index and its bulletin."""

from collections.abc import Iterator
from datetime import UTC, datetime

import dagster as dg
import polars as pl

from hydix.disk import digest
from hydix.model.calendar import INDEX_NAMES
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.publication.parameters import store_parameters
from hydix.pipeline.publication.publish import INDEX_STAGE, publish
from hydix.pipeline.publication.status import overdue_values
from hydix.pipeline.series import FAMILIES
from hydix.report.home_bulletin import update_bulletin
from hydix.store.revisions import current_values
from hydix.store.schemas import INDEX_REVISIONS, PARAMETERS
from hydix_assets.metadata import check_outcome, check_spec, preview, table_metadata
from hydix_assets.resources import HomeResource


@dg.asset(group_name="parameters", kinds={"toml"}, metadata=table_metadata(PARAMETERS))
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
    check_specs=[check_spec(INDEX_STAGE, check) for check in checks_of("index")],
)
def hydix_index(
    context: dg.AssetExecutionContext, home: HomeResource
) -> Iterator[dg.MaterializeResult[None]]:
    """The published values. Each changed result becomes a new revision, and hydix.duckdb is rebuilt."""
    opened = home.open()
    publication = publish(opened, context.run.run_id)
    values = current_values(opened.lake)
    latest = values.unique("index_name", keep="last", maintain_order=True)
    selected = {key.name for key in context.selected_asset_check_keys}
    yield dg.MaterializeResult(
        metadata={
            "rows": values.height,
            "new_revisions": publication.revisions.height,
            **{f"{name}_eur_mwh": round(value, 3) for name, value in latest["index_name", "eur_mwh"].rows()},
            "database": dg.MetadataValue.path(opened.database),
            "preview": preview(latest.select("index_name", "reference_date", "eur_mwh", "eur_kg", "basis")),
        },
        check_results=[
            dg.AssetCheckResult(**check_outcome(check, publication.findings))
            for check in checks_of("index")
            if check.name in selected
        ],
    )


@dg.asset(deps=[INDEX_STAGE], group_name="index", kinds={"html"})
def bulletin(home: HomeResource) -> dg.MaterializeResult[None]:
    """The static site for the public, in German and English. It is kept in the home's bulletin/ folder."""
    page = update_bulletin(home.open())
    size_bytes = sum(path.stat().st_size for path in page.parent.rglob("*") if path.is_file())
    return dg.MaterializeResult(metadata={"page": dg.MetadataValue.path(page), "bytes": size_bytes})


@dg.multi_asset_check(
    specs=[
        dg.AssetCheckSpec(
            f"{name}_is_fresh",
            asset=INDEX_STAGE,
            description=f"The newest {name} value that is due is there.",
        )
        for name in INDEX_NAMES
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
