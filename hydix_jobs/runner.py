"""`hydix run`: launches what is missing or stale in this process, on the home's Dagster instance."""

import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import dagster as dg
import polars as pl
from rich.progress import Progress

from hydix.disk import remove_leftovers
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.fetch import default_period
from hydix.pipeline.intake.polling import fetch_for
from hydix.pipeline.publication.status import Gap, expected_series, gaps
from hydix.pipeline.series import FAMILIES, SERIES, in_running_order
from hydix.pipeline.series.scenarios import scenario_problems
from hydix.report.home_bulletin import rebuild_after_upgrade
from hydix.store.home import Home
from hydix.store.imports import renew_bundles
from hydix.store.revisions import all_revisions
from hydix_assets.dagster_internals import reusing_engines
from hydix_assets.events import breakdowns
from hydix_assets.pending import Wanted, pending_partitions
from hydix_jobs.instance import open_instance
from hydix_jobs.launches import Launch, family_launches, parameter_launches, publish_launches
from hydix_jobs.recovery import COMMAND_LINE_TAG, close_abandoned_command_runs

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_PASSES = 3
"""A check can withhold what Dagster shows as done, and an import can arrive meanwhile: so look again."""


@dataclass
class Summary:
    """What a `hydix run` did."""

    computed: dict[str, int] = field(default_factory=dict)
    """Partitions materialised, by asset."""
    revisions: pl.DataFrame = field(default_factory=pl.DataFrame)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def run_home(
    home: Home,
    index_names: Collection[str],
    first: date | None,
    last: date | None,
    force: bool,
    progress: Progress,
) -> Summary:
    """Compute and publish the chosen indices between two reference dates."""

    def in_range(day: date) -> bool:
        return (first or date.min) <= day <= (last or date.max)

    chosen = {SERIES[name].family for name in index_names}
    calendars = {family.calendar for family in chosen}
    families = [family for family in FAMILIES if family in in_running_order(chosen)]
    followers = [family for family in FAMILIES if family.reads_published and family.calendar in calendars]
    # Bad vintages and settings are refused before any run starts.
    home.vintages  # noqa: B018
    expected_series(home)
    with home.lake.lock("run"), open_instance(home) as instance:
        _tidy_up(home, instance)
        known = all_revisions(home.lake)
        notes = _fetch(home, families, first, last)
        runner = _Runner(home, instance, progress)
        runner.execute(parameter_launches(runner.plan, instance))
        for family in families:
            wanted = in_range if family in chosen else _as_upstream(runner.plan, family, chosen, in_range)
            runner.update(family, wanted, force)
        runner.publish()
        for family in followers:
            if runner.update(family, in_range, force):
                runner.publish()  # Its tables reach DuckDB with a publication.
        summary = runner.summary
        key = ["index_name", "reference_date", "revision"]
        summary.revisions = all_revisions(home.lake).join(known, on=key, how="anti", maintain_order="left")
        summary.gaps = gaps(runner.plan, index_names, in_range)
        summary.notes = notes + scenario_problems(home)
        return summary


def _tidy_up(home: Home, instance: dg.DagsterInstance) -> None:
    """Clear away what a killed process left, and catch up with an upgrade."""
    close_abandoned_command_runs(home, instance)
    remove_leftovers(home.lake.path, recursive=True)
    remove_leftovers(home.path)
    renew_bundles(home.lake)
    rebuild_after_upgrade(home)


def _fetch(home: Home, families: Collection[Family], first: date | None, last: date | None) -> list[str]:
    usual_first, latest = default_period(home)
    start, end = first or usual_first, min(last or latest, latest)
    return [
        note for family in families for note in fetch_for(home, family, family.calendar.dates(start, end))
    ]


def _as_upstream(plan: Plan, family: Family, readers: Collection[Family], in_range: Wanted) -> Wanted:
    """Select the partitions of `family` that touch the period, or that `readers` need for it."""
    needed: set[date] = set()
    for reader in readers:
        links = [link for stage in reader.stages for link in stage.upstream if link.family is family]
        for day in filter(in_range, plan.days(reader)):
            if not isinstance(case := plan.case(reader, day), str):
                needed.update(*(link.dates(case) for link in links))
    return lambda day: day in needed or any(map(in_range, family.calendar.days_of(day)))


class _Runner:
    def __init__(self, home: Home, instance: dg.DagsterInstance, progress: Progress) -> None:
        self.home, self.instance, self.progress = home, instance, progress
        self.summary = Summary()
        self._plan: Plan | None = None

    @cached_property
    def definitions(self) -> dg.Definitions:
        from hydix_jobs.factory import build_definitions  # A run with nothing to do needs none.

        return build_definitions(self.home.path, in_process=True)

    @property
    def plan(self) -> Plan:
        self._plan = self._plan or Plan(Home.open(self.home.path))
        return self._plan

    def update(self, family: Family, wanted: Wanted, force: bool) -> bool:
        """Run what a family needs, and say whether that was anything."""
        tried: list[Launch] = []
        for _ in range(_PASSES):
            pending = pending_partitions(self.plan, self.instance, family, wanted, force and not tried)
            launches = family_launches(self.plan, family, pending)
            if not (launches := [launch for launch in launches if launch not in tried]):
                break
            self.execute(launches)
            tried += launches
        return bool(tried)

    def publish(self) -> None:
        self.execute(publish_launches(self.plan, self.instance))

    def execute(self, launches: Collection[Launch]) -> None:
        for launch in launches:
            run_id = str(uuid.uuid4())
            with self._watching(launch, run_id), reusing_engines(self.instance):
                result = self.definitions.resolve_job_def(launch.job_name).execute_in_process(
                    run_config={**launch.run_config, **_QUIET},
                    instance=self.instance,
                    asset_selection=launch.asset_selection,
                    tags={**launch.tags, COMMAND_LINE_TAG: "true"},
                    run_id=run_id,
                    raise_on_error=False,
                )
            self._plan = None
            if not result.success and (reasons := breakdowns(self.instance, run_id)):
                self.summary.errors.append(f"{reasons[0]} (Dagster run {run_id[:8]}).")

    @contextmanager
    def _watching(self, launch: Launch, run_id: str) -> Iterator[None]:
        """Count and show the run's events: Dagster first plans, then records each partition."""
        total = 2 * sum(map(len, launch.keys.values())) or None
        task = self.progress.add_task(launch.job_name.replace("_", " "), total=total)

        def on_event(entry: dg.EventLogEntry) -> None:
            if (event := entry.dagster_event) and event.asset_key:
                self.progress.advance(task)
                if event.is_step_materialization:
                    name = event.asset_key.to_user_string()
                    self.summary.computed[name] = self.summary.computed.get(name, 0) + 1

        self.instance.add_event_listener(run_id, on_event)
        try:
            yield
        finally:
            self.progress.remove_task(task)
