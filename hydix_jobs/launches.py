"""The runs that would bring a home up to date. `hydix run`, sensors and schedules all launch these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import dagster as dg

from hydix.model.calendar import runs_of
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.parameters import PARAMETERS_STAGE, parameters_are_stored
from hydix.pipeline.publication.sites import SITES_STAGE, sites_are_due, study_paths
from hydix_assets.dagster_internals import partition_tags
from hydix_assets.partitions import Partitions
from hydix_assets.pending import Pending, publication_is_pending, was_materialised
from hydix_assets.stages import step_name
from hydix_jobs.jobs import DAILY_JOB, PARAMETERS_JOB, PUBLISH_JOB, SITES_JOB, compute_days, job_name

_MERGED_DAYS = 31
"""Merge ranges of days that are up to so many apart: planning a day costs under a hundredth of a run."""


@dataclass(frozen=True)
class Launch:
    """One run to start."""

    job_name: str
    keys: Mapping[str, Sequence[object]] = field(default_factory=dict)
    """The partitions to compute, by asset."""
    asset_selection: Sequence[dg.AssetKey] | None = None
    """None for all of the job's assets."""
    tags: Mapping[str, str] = field(default_factory=dict)
    run_config: Mapping[str, Any] = field(default_factory=dict)

    @property
    def partition_count(self) -> int:
        """The number of partitions to compute, over all assets."""
        return sum(map(len, self.keys.values()))


def family_launches(plan: Plan, family: Family, pending: Pending) -> list[Launch]:
    """Return the runs of a family's own job that do what is pending.

    A partition that has lost its value gets a run that fails, as nothing else makes Dagster stop showing it
    as done.
    """
    work, lost = (
        {name: sorted(set(map(family.partition_of, days))) for name, days in by_stage.items()}
        for by_stage in (pending.work, pending.lost)
    )
    days = plan.days(family)
    partitions = sorted(set(map(family.partition_of, days)))
    with_inputs = {family.partition_of(day) for day in days if not isinstance(plan.case(family, day), str)}
    most_between = _MERGED_DAYS if family.calendar.frequency == "daily" else 0
    work_ranges = runs_of(sorted(_days(work)), sorted(with_inputs | _days(lost)), most_between)
    return [
        *(_range_launch(plan, family, work, dates) for dates in work_ranges),
        *(_range_launch(plan, family, lost, dates) for dates in runs_of(sorted(_days(lost)), partitions)),
    ]


def daily_launch(work: Mapping[str, Sequence[date]], publish: bool) -> Launch:
    """Return the run that does the daily families' `work`, and what then follows from it."""
    return Launch(DAILY_JOB, work, run_config={"ops": {compute_days.name: {"config": {"publish": publish}}}})


def parameter_launches(plan: Plan, instance: dg.DagsterInstance) -> list[Launch]:
    """Return a run if the vintages have changed."""
    is_current = parameters_are_stored(plan.home) and was_materialised(instance, PARAMETERS_STAGE)
    return [] if is_current or not plan.home.has_data else [Launch(PARAMETERS_JOB)]


def site_launches(plan: Plan, force: bool = False) -> list[Launch]:
    """Return a run if a study of sites has changed or gone; with `force`, if there is any."""
    if not (sites_are_due(plan.home) or (force and study_paths(plan.home))):
        return []
    return [Launch(SITES_JOB, run_config={"ops": {SITES_STAGE: {"config": {"only_due": not force}}}})]


def publish_launches(plan: Plan, instance: dg.DagsterInstance) -> list[Launch]:
    """Return a run if there is something to publish."""
    return [Launch(PUBLISH_JOB)] if publication_is_pending(plan, instance) else []


def _days(by_stage: Mapping[str, Sequence[date]]) -> set[date]:
    return {day for days in by_stage.values() for day in days}


def _range_launch(
    plan: Plan, family: Family, by_stage: Mapping[str, Sequence[date]], dates: Sequence[date]
) -> Launch:
    """Return one run over the range of `dates`, narrowed to each stage's own partitions in it."""
    partitions = Partitions.of(family, plan.home.settings)
    first, last = dates[0], dates[-1]
    keys = {}
    for name, days in by_stage.items():
        if within := [partitions.key(day) for day in days if first <= day <= last]:
            keys[name] = within
    return Launch(
        job_name(family),
        keys,
        [dg.AssetKey(name) for name in keys],
        partition_tags(partitions.key(first), partitions.key(last)),
        {"ops": {step_name(family): {"config": {"only": keys}}}},
    )
