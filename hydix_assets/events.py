"""Tells Dagster what the pipeline did: a materialisation and check results for each partition."""

from collections.abc import Iterator, Mapping, Sequence
from logging import Logger
from typing import Any

import dagster as dg

from hydix.config.settings import Settings
from hydix.model.settings import METHOD_VERSION
from hydix.pipeline.engine.execute import PartitionReport, sentences
from hydix.pipeline.engine.quality import checks_of
from hydix.pipeline.engine.stage import Family, Stage
from hydix.pipeline.publication.parameters import PARAMETERS_STAGE
from hydix.pipeline.publication.publish import INDEX_STAGE
from hydix_assets.dagster_internals import newest_version, version_tags
from hydix_assets.metadata import check_outcome, preview
from hydix_assets.partitions import Partitions

NO_VALUE = "no_value"
"""Marks the failure of a step in which nothing broke, but the inputs give no value."""


def code_version(stage: Stage, settings: Settings) -> str:
    """Return the method's version, and the part of a fingerprint that all partitions of a stage share."""
    return f"{METHOD_VERSION}-{stage.version(settings)[:12]}"


def unpartitioned_inputs(family: Family, stage: Stage) -> list[str]:
    """Name the assets without partitions that a stage reads."""
    names = [PARAMETERS_STAGE] if stage.depends_on is None and family.parameter_sections else []
    return [*names, INDEX_STAGE] if family.reads_published else names


def partition_metadata(report: PartitionReport) -> dict[str, Any]:
    """Return what the UI shows of a partition that is done."""
    assert report.preview is not None
    return {**report.facts, "preview": preview(report.preview)}


def materialisations(
    instance: dg.DagsterInstance,
    settings: Settings,
    family: Family,
    stage: Stage,
    reports: Sequence[PartitionReport],
) -> Iterator[dg.AssetMaterialization]:
    """Report each partition that is done by itself, with its own fingerprint as its data version."""
    partitions = Partitions.of(family, settings)
    done = [report for report in reports if report.outcome == "done"]
    if not done:
        return
    code = code_version(stage, settings)
    upstream = [*unpartitioned_inputs(family, stage), *done[0].input_fingerprints]
    newest = {name: newest_version(instance, name) for name in upstream}
    for report in done:
        inputs = {
            name: (report.input_fingerprints.get(name, version), storage_id)
            for name, (version, storage_id) in newest.items()
        }
        yield dg.AssetMaterialization(
            stage.name,
            partition=partitions.key(report.day),
            metadata=partition_metadata(report),
            tags=version_tags(code, report.fingerprint, inputs),
        )


def check_evaluations(
    settings: Settings, family: Family, stage: Stage, reports: Sequence[PartitionReport]
) -> Iterator[dg.AssetCheckEvaluation]:
    """Report each of a stage's checks for each partition on which it ran."""
    partitions = Partitions.of(family, settings)
    for check in checks_of(stage.suite) if stage.suite else ():
        for report in reports:
            if report.findings is not None:
                outcome = check_outcome(check, report.findings)
                key = partitions.key(report.day)
                yield dg.AssetCheckEvaluation(dg.AssetKey(stage.name), partition=key, **outcome)


def judge_step(log: Logger, reports: Mapping[str, Sequence[PartitionReport]]) -> None:
    """Log what has no value, and fail the step if something broke or an asset got nowhere."""
    broken, empty = [], []
    for name, of_stage in reports.items():
        for message, first in sentences(name, of_stage).items():
            log.warning(f"{message}\n{first.trace}".rstrip())
            if first.outcome == "failed":
                broken.append(message)
            elif all(report.outcome != "done" for report in of_stage):
                empty.append(message)
    if broken or empty:
        raise dg.Failure([*broken, *empty][0], {} if broken else {NO_VALUE: True}, allow_retries=False)


def breakdowns(instance: dg.DagsterInstance, run_id: str) -> list[str]:
    """Say why a failed run broke down. One that only marked partitions as having no value gives no reason."""
    entries = instance.all_logs(run_id, of_type=dg.DagsterEventType.STEP_FAILURE)
    if not entries:
        return ["it ended without a message"]
    reasons = []
    for entry in entries:
        failure = entry.get_dagster_event().step_failure_data
        if failure.user_failure_data and NO_VALUE in failure.user_failure_data.metadata:
            continue
        error = failure.error
        while error and error.cause and "Dagster" in (error.cls_name or ""):
            error = error.cause
        lines = (error.message if error else "").strip().splitlines()
        reasons.append(lines[0].split(": ", 1)[-1].rstrip(".") if lines else "no reason is known")
    return reasons
