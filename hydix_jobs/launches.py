"""The runs that would bring a home up to date. `hydix run`, sensors and schedules all launch these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import dagster as dg
from dagster._core.storage.partition_status_cache import AssetPartitionStatus
from dagster._core.storage.tags import ASSET_PARTITION_RANGE_END_TAG, ASSET_PARTITION_RANGE_START_TAG

from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.parameters import parameters_are_stored
from hydix.pipeline.publication.publish import INDEX_STAGE, publication_is_due
from hydix.report.home_bulletin import bulletin_is_current
from hydix_assets.partitions import Partitions
from hydix_assets.stages import step_name
from hydix_jobs.jobs import PARAMETERS_JOB, PUBLISH_JOB, job_name

_MOST_SKIPPED_DAYS = 31
"""A run spans so many finished days rather than be split: each costs less than a hundredth of a run."""


@dataclass(frozen=True)
class Launch:
    """One run to start."""

    job_name: str
    keys: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The partitions to compute, by asset."""
    step: str = ""

    @property
    def asset_selection(self) -> list[dg.AssetKey] | None:
        """The assets to run, or None for all of the job's."""
        return [dg.AssetKey(name) for name in self.keys] or None

    @property
    def tags(self) -> dict[str, str]:
        """The run's partition or range of partitions."""
        keys = sorted({key for of_asset in self.keys.values() for key in of_asset})
        if len(keys) < 2:
            return {"dagster/partition": keys[0]} if keys else {}
        return {ASSET_PARTITION_RANGE_START_TAG: keys[0], ASSET_PARTITION_RANGE_END_TAG: keys[-1]}

    @property
    def run_config(self) -> dict[str, Any]:
        """Narrows the range to the partitions to compute."""
        only = {name: list(keys) for name, keys in self.keys.items()}
        return {"ops": {self.step: {"config": {"only": only}}}} if only else {}


def family_launches(
    plan: Plan,
    instance: dg.DagsterInstance,
    family: Family,
    wanted: Callable[[date], bool],
    force: bool = False,
    ready_only: bool = False,
) -> list[Launch]:
    """Return runs for the wanted partitions that are stale, or on which the lake and Dagster disagree.

    So a new or lost Dagster instance is filled again, and a partition that lost its inputs gets a run that
    fails, which is the only way to make Dagster stop showing it as done. With `ready_only`, leave
    out partitions whose prices have yet to be checked.
    """
    partitions = Partitions.of(family, plan.home.settings)
    days = plan.days(family)
    keys = {day: partitions.key(day) for day in days if wanted(day)}
    if ready_only:
        cases = {day: plan.case(family, day) for day in keys}
        keys = {
            day: keys[day]
            for day, case in cases.items()
            if isinstance(case, str) or not plan.unchecked_month(case)
        }
    work: dict[date, list[str]] = {}
    lost: dict[date, list[str]] = {}
    for stage in family.stages:
        shown = instance.get_status_by_partition(
            dg.AssetKey(stage.name), list(keys.values()), partitions.definition
        )
        for day, key in keys.items():
            is_shown = (shown or {}).get(key) == AssetPartitionStatus.MATERIALIZED
            kind = plan.standing(family, stage, day).kind
            if kind == "due" or (kind == "done" and (force or not is_shown)):
                work.setdefault(day, []).append(stage.name)
            elif kind == "missing" and (is_shown or plan.has_leftovers(family, stage, day)):
                lost.setdefault(day, []).append(stage.name)

    def launch(group: Sequence[date], stages: Mapping[date, list[str]]) -> Launch:
        by_asset = {s.name: [keys[day] for day in group if s.name in stages[day]] for s in family.stages}
        return Launch(job_name(family), {n: k for n, k in by_asset.items() if k}, step_name(family))

    has_inputs = [day for day in days if not isinstance(plan.case(family, day), str) or day in lost]
    skippable = _MOST_SKIPPED_DAYS if family.name == "tomorrow" else 0
    return [
        *(launch(group, work) for group in _groups(sorted(work), has_inputs, skippable)),
        *(launch(group, lost) for group in _groups(sorted(lost), days, 0)),
    ]


def parameter_launches(plan: Plan, instance: dg.DagsterInstance) -> list[Launch]:
    """Return a run if the vintages have changed."""
    is_current = parameters_are_stored(plan.home) and _was_materialised(instance, "parameters")
    return [] if is_current or not plan.home.has_data else [Launch(PARAMETERS_JOB)]


def publish_launches(plan: Plan, instance: dg.DagsterInstance) -> list[Launch]:
    """Return a run if there is something to publish."""
    if not plan.home.has_data:
        return []
    is_shown = _was_materialised(instance, INDEX_STAGE) and bulletin_is_current(plan.home)
    return [] if is_shown and not publication_is_due(plan) else [Launch(PUBLISH_JOB)]


def _was_materialised(instance: dg.DagsterInstance, asset: str) -> bool:
    return instance.get_latest_materialization_event(dg.AssetKey(asset)) is not None


def _groups(chosen: Sequence[date], calendar: Sequence[date], skippable: int) -> list[list[date]]:
    """Split `chosen` wherever more than `skippable` other dates of `calendar` lie between two."""
    position = {day: number for number, day in enumerate(calendar)}
    groups: list[list[date]] = []
    for day in chosen:
        if groups and position[day] - position[groups[-1][-1]] - 1 <= skippable:
            groups[-1].append(day)
        else:
            groups.append([day])
    return groups
