"""The asset of the studies in a home's `sites/`."""

import dagster as dg
from pydantic import Field

from hydix.pipeline.publication.parameters import PARAMETERS_STAGE
from hydix.pipeline.publication.sites import SITES_STAGE, due_studies, study_paths, study_problems
from hydix.report.sites.home import update_studies
from hydix.studies.sites.tables import SITE_REGIONS
from hydix_assets.events import NO_VALUE
from hydix_assets.metadata import preview, table_metadata
from hydix_assets.resources import HomeResource


class StudyChoice(dg.Config):
    """Which studies a run computes."""

    only_due: bool = Field(default=False, description="Leave out the studies whose results are up to date.")


@dg.asset(
    name=SITES_STAGE,
    deps=[PARAMETERS_STAGE],
    group_name="sites",
    kinds={"parquet", "duckdb", "html"},
    metadata=table_metadata(SITE_REGIONS),
)
def site_maps(
    context: dg.AssetExecutionContext, config: StudyChoice, home: HomeResource
) -> dg.MaterializeResult[None]:
    """Eligible land and the cost of hydrogen for each study in sites/, with its map in maps/."""
    opened = home.open()
    names = sorted({*due_studies(opened), *(() if config.only_due else study_paths(opened))})
    update_studies(opened, names, context.log.info)
    if problems := study_problems(opened):
        raise dg.Failure(" ".join(problems), {NO_VALUE: True}, allow_retries=False)
    totals = opened.lake.read(SITE_REGIONS).filter("is_total")
    shown = totals.select("study", "wind_km2", "pv_km2", "best_eur_mwh", "potential_t_year", "basis")
    return dg.MaterializeResult(
        metadata={
            "studies": totals.height,
            "computed": len(names),
            "maps": dg.MetadataValue.path(opened.path / "maps"),
            "preview": preview(shown),
        }
    )
