"""One asset for each stage of the pipeline.

A family's assets share one step that can run any subset of them. Dagster would skip a separate
downstream step as soon as one partition of a range had no value.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import dagster as dg
from pydantic import Field

from hydix.config.settings import Settings
from hydix.pipeline.engine.execute import Report, run_stages
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.engine.stage import Family, Stage
from hydix.pipeline.intake.polling import fetch_for
from hydix.pipeline.publication.publish import INDEX_STAGE
from hydix.pipeline.series.prices import DAY_AHEAD_PRICES
from hydix.pipeline.series.scenarios import SCENARIOS
from hydix_assets.metadata import check_outcome, check_spec, preview, table_metadata
from hydix_assets.partitions import Partitions, price_months
from hydix_assets.resources import HomeResource

NO_VALUE = "no_value"
"""Marks the failure of a step in which nothing broke, but the inputs give no value."""


class Selection(dg.Config):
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
    def compute(context: dg.AssetExecutionContext, config: Selection, home: HomeResource) -> Iterator[Any]:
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
        reports = run_stages(opened, family, work, context.run.run_id)
        for stage in family.stages:
            if stage.name in reports:
                yield from _materialisations(context, stage, partitions, reports[stage.name], len(keys))
                yield from _check_results(context, stage, partitions, reports[stage.name])
        _judge_run(context, reports)

    return compute


def _spec(family: Family, stage: Stage, partitions: Partitions, settings: Settings) -> dg.AssetSpec:
    deps = [dg.AssetDep(stage.after.name)] if stage.after else []
    if stage.reads_prices or (stage.name == "raw_futures" and settings.futures.fallback_spot):
        mapping = None if family.name == "tomorrow" else price_months(settings)
        deps.append(dg.AssetDep(DAY_AHEAD_PRICES.name, partition_mapping=mapping))
    if family is SCENARIOS:
        deps.append(dg.AssetDep(INDEX_STAGE))
    elif stage.depends_on is None:
        deps.append(dg.AssetDep("parameters"))
    return dg.AssetSpec(
        stage.name,
        deps=deps,
        description=stage.description,
        group_name=family.name,
        kinds={"polars", "parquet"} if stage.tables else {"file"},
        metadata=table_metadata(stage.tables[0]) if stage.tables else {},
        partitions_def=partitions.definition,
        skippable=True,
    )


def _materialisations(
    context: dg.AssetExecutionContext,
    stage: Stage,
    partitions: Partitions,
    reports: Sequence[Report],
    planned: int,
) -> Iterator[Any]:
    asset_key = dg.AssetKey(stage.name)
    if asset_key not in context.selected_asset_keys:
        return
    done = {
        partitions.key(report.day): {**report.facts, "preview": preview(report.preview)}
        for report in reports
        if report.outcome == "done" and report.preview is not None
    }
    if len(done) == planned:
        for key, metadata in done.items():
            context.add_asset_metadata(metadata, asset_key, key)
        yield dg.MaterializeResult(asset_key=asset_key)
    else:
        # A result would mark the run's whole range as done, so each partition is reported by itself.
        yield from (dg.AssetMaterialization(asset_key, partition=k, metadata=m) for k, m in done.items())


def _check_results(
    context: dg.AssetExecutionContext, stage: Stage, partitions: Partitions, reports: Sequence[Report]
) -> Iterator[dg.AssetCheckEvaluation]:
    asset_key = dg.AssetKey(stage.name)
    for check in checks_of(stage.suite) if stage.suite else ():
        if dg.AssetCheckKey(asset_key, check.name) in context.selected_asset_check_keys:
            for report in reports:
                if report.findings is not None:
                    outcome = check_outcome(check, report.findings)
                    yield dg.AssetCheckEvaluation(asset_key, partition=partitions.key(report.day), **outcome)


def _judge_run(context: dg.AssetExecutionContext, reports: Mapping[str, Sequence[Report]]) -> None:
    """Log what has no value, and fail the step if something broke or an asset got nowhere."""
    broken, empty = [], []
    for name, of_stage in reports.items():
        by_reason: dict[str, list[Report]] = {}
        for report in of_stage:
            if report.outcome != "done":
                by_reason.setdefault(report.reason, []).append(report)
        for reason, group in by_reason.items():
            days = ", ".join(str(report.day) for report in group[:10]) + ", …" * (len(group) > 10)
            message = f"{name} has no result for {days}: {reason}."
            context.log.warning(f"{message}\n{group[0].trace}".rstrip())
            if group[0].outcome == "failed":
                broken.append(message)
            elif all(report.outcome != "done" for report in of_stage):
                empty.append(message)
    if broken or empty:
        raise dg.Failure([*broken, *empty][0], {} if broken else {NO_VALUE: True}, allow_retries=False)
