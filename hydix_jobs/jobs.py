"""The jobs: one for each family of partitions, and one each to import, publish and check freshness."""

from typing import Any

import dagster as dg

from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.inbox import take_inbox
from hydix.pipeline.series import FAMILIES
from hydix_assets.index import freshness
from hydix_assets.resources import HomeResource

INBOX_JOB = "import_inbox"
PARAMETERS_JOB = "update_parameters"
PUBLISH_JOB = "publish_index"
FRESHNESS_JOB = "check_freshness"


def job_name(family: Family) -> str:
    """Name the job that runs a family's assets."""
    return f"update_{family.name}"


@dg.op
def take_files(context: dg.OpExecutionContext, home: HomeResource) -> None:
    """Import the inbox's files, and fail if one had to be set aside."""
    taken = take_inbox(home.open())
    for file in taken:
        context.log.info(file.refusal or f"Imported {file.name}.")
    if refusals := [file.refusal for file in taken if file.refusal]:
        raise dg.Failure(f"Set aside in inbox/rejected: {' '.join(refusals)}", allow_retries=False)


@dg.job(name=INBOX_JOB)
def import_inbox() -> None:
    """Import the files in inbox/."""
    take_files()


JOBS: list[Any] = [
    import_inbox,
    *(
        dg.define_asset_job(
            job_name(family),
            dg.AssetSelection.groups(family.name),
            description=f"Compute {', '.join(stage.name for stage in family.stages)}.",
        )
        for family in FAMILIES
    ),
    dg.define_asset_job(PARAMETERS_JOB, "parameters", description="Read the parameter vintages."),
    dg.define_asset_job(
        PUBLISH_JOB,
        dg.AssetSelection.groups("index"),
        description="Publish new results, and rebuild hydix.duckdb and the bulletin.",
    ),
    dg.define_asset_job(
        FRESHNESS_JOB, dg.AssetSelection.checks(freshness), description="Hold the index against its calendar."
    ),
]


def jobs_named(*names: str) -> list[Any]:
    """Pick from `JOBS`."""
    return [job for job in JOBS if job.name in names]
