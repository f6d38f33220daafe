"""The jobs: one for each family and for a new day, and those that import, map, publish and check."""

from collections.abc import Iterator
from typing import Any

import dagster as dg
from pydantic import Field

from hydix.pipeline.engine.execute import PartitionReport
from hydix.pipeline.engine.grouping import run_partitions
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.inbox import take_inbox
from hydix.pipeline.publication.parameters import PARAMETERS_STAGE
from hydix.pipeline.publication.sites import SITES_STAGE
from hydix.pipeline.series import FAMILIES
from hydix_assets import events
from hydix_assets.index import freshness, publication_events
from hydix_assets.pending import pending_partitions, publication_is_pending
from hydix_assets.resources import HomeResource

INBOX_JOB = "import_inbox"
DAILY_JOB = "update_days"
PARAMETERS_JOB = "update_parameters"
SITES_JOB = "update_sites"
PUBLISH_JOB = "publish_index"
FRESHNESS_JOB = "check_freshness"

DAILY_FAMILIES = [
    family for family in FAMILIES if not (family.calendar.has_cutoffs or family.reads_published)
]
"""The families that run between each day's auction and its publication, in their order."""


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


class DailyChoice(dg.Config):
    """What a run of the daily job does."""

    publish: bool = Field(default=True, description="Also publish, and write the bulletin.")


@dg.op(out={})
def compute_days(context: dg.OpExecutionContext, config: DailyChoice, home: HomeResource) -> Iterator[Any]:
    """Run the daily families' stages that are due, publish, and record each result under its asset."""
    opened, instance, run_id = home.open(), context.instance, context.run.run_id
    reports: dict[str, list[PartitionReport]] = {}
    for family in DAILY_FAMILIES:
        if work := pending_partitions(Plan(opened), instance, family, ready_only=True).work:
            reports |= run_partitions(opened, family, work, run_id)
        for stage in family.stages:
            of_stage = reports.get(stage.name, [])
            yield from events.materialisations(instance, opened.settings, family, stage, of_stage)
            yield from events.check_evaluations(opened.settings, family, stage, of_stage)
    opened = home.open()  # Catching up can take minutes, in which a setting or a vintage may be corrected.
    if config.publish and publication_is_pending(Plan(opened), instance):
        yield from publication_events(opened, run_id)
    events.judge_step(context.log, reports)


# An asset job takes one calendar of partitions. Three such jobs would each wait for a tick, start a process
# and import Great Expectations, which together take several times as long as the work.
@dg.job(name=DAILY_JOB)
def update_days() -> None:
    """Take new days from their prices to the bulletin in one run."""
    compute_days()


JOBS: list[Any] = [
    import_inbox,
    update_days,
    *(
        dg.define_asset_job(
            job_name(family),
            dg.AssetSelection.groups(family.name),
            description=f"Compute {', '.join(stage.name for stage in family.stages)}.",
        )
        for family in FAMILIES
    ),
    dg.define_asset_job(PARAMETERS_JOB, PARAMETERS_STAGE, description="Read the parameter vintages."),
    dg.define_asset_job(SITES_JOB, SITES_STAGE, description="Compute the studies in sites/, and their maps."),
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
