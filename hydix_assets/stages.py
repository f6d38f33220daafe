"""One asset for each stage of the pipeline.

A family's assets share one step that can run any subset of them. Dagster would skip a separate
downstream step as soon as one partition of a range had no value.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import dagster as dg
from pydantic import Field

from hydix.config.settings import Settings
from hydix.disk import digest
from hydix.pipeline.engine.execute import PartitionReport
from hydix.pipeline.engine.grouping import run_partitions
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.engine.stage import Family, Stage
from hydix.pipeline.intake.polling import fetch_for
from hydix_assets import events
from hydix_assets.metadata import check_spec, table_metadata
from hydix_assets.partitions import Partitions, partition_mapping
from hydix_assets.resources import HomeResource


class PartitionChoice(dg.Config):
    """Narrows a run's range of partitions."""

    only: dict[str, list[str]] = Field(
        default={}, description="Partition keys by asset. An asset that is left out runs the whole range."
    )


def step_name(family: Family) -> str:
    """Name the step that computes a family's assets."""
    return f"compute_{family.name}"


def family_assets(family: Family, settings: Settings) -> dg.AssetsDefinition:
    """Define the assets and checks of a family."""
    partitions = Partitions.of(family, settings)

    @dg.multi_asset(
        name=step_name(family),
        specs=[_spec(family, stage, partitions, settings) for stage in family.stages],
        check_specs=[
            check_spec(stage.name, check, partitions.definition)
            for stage in family.stages
            for check in (checks_of(stage.suite) if stage.suite else ())
        ],
        can_subset=True,
        backfill_policy=dg.BackfillPolicy.single_run(),
    )
    def compute(
        context: dg.AssetExecutionContext, config: PartitionChoice, home: HomeResource
    ) -> Iterator[Any]:
        selected = {
            *context.selected_asset_keys,
            *(key.asset_key for key in context.selected_asset_check_keys),
        }
        keys = context.partition_keys
        days = {key: partitions.day(key) for key in keys}
        work = {
            stage.name: [days[key] for key in config.only.get(stage.name, keys) if key in days]
            for stage in family.stages
            if dg.AssetKey(stage.name) in selected
        }
        opened = home.open()
        # A planned run names its partitions, and has its data already.
        if family.stages[0].name in work and not config.only:
            for note in fetch_for(opened, family, list(days.values())):
                context.log.info(note)
        reports = run_partitions(opened, family, work, context.run.run_id)
        for stage in family.stages:
            of_stage = reports.get(stage.name, [])
            if dg.AssetKey(stage.name) in context.selected_asset_keys:
                if _needs_result(context, of_stage):
                    yield _result(context, stage, partitions, of_stage)
                else:
                    yield from events.materialisations(context.instance, settings, family, stage, of_stage)
            for evaluation in events.check_evaluations(settings, family, stage, of_stage):
                if evaluation.asset_check_key in context.selected_asset_check_keys:
                    yield evaluation
        events.judge_step(context.log, reports)

    return compute


def _spec(family: Family, stage: Stage, partitions: Partitions, settings: Settings) -> dg.AssetSpec:
    deps = [dg.AssetDep(name) for name in events.unpartitioned_inputs(family, stage)]
    if stage.after:
        deps.append(dg.AssetDep(stage.after.name))
    for upstream in stage.upstream_under(settings):
        deps.append(dg.AssetDep(upstream.stage.name, partition_mapping=partition_mapping(upstream, settings)))
    return dg.AssetSpec(
        stage.name,
        deps=deps,
        description=stage.description,
        group_name=family.name,
        code_version=events.code_version(stage, settings),
        kinds={"polars", "parquet"} if stage.tables else {"file"},
        metadata=table_metadata(stage.tables[0]) if stage.tables else {},
        partitions_def=partitions.definition,
        skippable=True,
    )


def _needs_result(context: dg.AssetExecutionContext, reports: Sequence[PartitionReport]) -> bool:
    """Say whether a stage is reported by one result, rather than partition by partition.

    A run's later steps start only after a result. But a result marks the whole range as done, and gives all
    its partitions one data version.
    """
    done_count = sum(report.outcome == "done" for report in reports)
    is_whole = done_count == len(context.partition_keys)
    return is_whole and (done_count == 1 or len(context.job_def.nodes) > 1)


def _result(
    context: dg.AssetExecutionContext,
    stage: Stage,
    partitions: Partitions,
    reports: Sequence[PartitionReport],
) -> dg.MaterializeResult[None]:
    for report in reports:
        context.add_asset_metadata(events.partition_metadata(report), stage.name, partitions.key(report.day))
    fingerprints = [report.fingerprint for report in reports]
    version = fingerprints[0] if len(fingerprints) == 1 else digest(fingerprints)
    return dg.MaterializeResult(asset_key=stage.name, data_version=dg.DataVersion(version))
