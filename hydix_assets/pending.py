"""The partitions that need a run: the stale ones, and those on which Dagster and the lake disagree."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

import dagster as dg

from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family, Stage
from hydix.pipeline.publication.publish import INDEX_STAGE, publication_is_due
from hydix.report.home_bulletin import bulletin_is_current
from hydix_assets.dagster_internals import shown_as_done
from hydix_assets.partitions import Partitions

Wanted = Callable[[date], bool]


@dataclass
class Pending:
    """Dates of one family, by the name of their stage."""

    work: dict[str, list[date]] = field(default_factory=dict)
    """Stale, or done but not shown as such, as in a new or lost Dagster instance."""
    lost: dict[str, list[date]] = field(default_factory=dict)
    """Without a value, but still stored or shown as done."""


def pending_partitions(
    plan: Plan,
    instance: dg.DagsterInstance,
    family: Family,
    wanted: Wanted = lambda day: True,
    force: bool = False,
    ready_only: bool = False,
) -> Pending:
    """Compare a family's partitions with their inputs, and with what Dagster shows.

    Args:
        plan: The home as it is now.
        instance: The home's Dagster instance.
        family: Whose partitions to judge.
        wanted: Selects among them.
        force: Count those that are done as work too.
        ready_only: Leave out those whose upstream data has yet to be checked.
    """
    partitions = Partitions.of(family, plan.home.settings)
    days = [
        day for day in plan.days(family) if wanted(day) and not (ready_only and _waits(plan, family, day))
    ]
    keys = {day: partitions.key(day) for day in days}
    pending = Pending()
    for stage in family.stages:
        shown = shown_as_done(instance, stage.name, list(dict.fromkeys(keys.values())), partitions.definition)
        for day, key in keys.items():
            kind = plan.standing(family, stage, day).kind
            if kind == "due" or (kind == "done" and (force or key not in shown)):
                pending.work.setdefault(stage.name, []).append(day)
            elif kind == "missing" and (
                plan.has_leftovers(family, stage, day)
                or (key in shown and _is_empty(plan, family, stage, day))
            ):
                pending.lost.setdefault(stage.name, []).append(day)
    return pending


def publication_is_pending(plan: Plan, instance: dg.DagsterInstance) -> bool:
    """Say whether the index, the DuckDB file or the bulletin needs a run."""
    if not plan.home.has_data:
        return False
    is_shown = was_materialised(instance, INDEX_STAGE) and bulletin_is_current(plan.home)
    return not is_shown or publication_is_due(plan)


def was_materialised(instance: dg.DagsterInstance, asset: str) -> bool:
    """Say whether Dagster has a record of an asset without partitions."""
    return instance.get_latest_materialization_event(dg.AssetKey(asset)) is not None


def _is_empty(plan: Plan, family: Family, stage: Stage, day: date) -> bool:
    """Say whether no day in the partition around `day` has a value, or can have one."""
    days = family.partition_calendar.days_of(family.partition_of(day)) if family.grouped_by else [day]
    return all(plan.standing(family, stage, each).kind == "missing" for each in days)


def _waits(plan: Plan, family: Family, day: date) -> bool:
    case = plan.case(family, day)
    return not isinstance(case, str) and plan.waits_for(family.stages, case) is not None
