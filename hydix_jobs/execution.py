"""Launches what is pending in this process, on the home's Dagster instance."""

import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext

import dagster as dg
from rich.progress import Progress

from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.series import FAMILIES, followers_of, in_running_order
from hydix.store.home import Home
from hydix_assets.dagster_internals import announcing_ranges_whole, reusing_engines
from hydix_assets.events import breakdowns
from hydix_assets.pending import Wanted, pending_partitions
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from hydix_jobs.launches import Launch, family_launches, parameter_launches, publish_launches, site_launches
from hydix_jobs.recovery import COMMAND_LINE_TAG, close_abandoned_command_runs

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_LONG_RANGE = 100
"""From so many partitions on, announcing each to Dagster takes a noticeable time."""
_PASSES = 3
"""A check can withhold what Dagster shows as done, and an import can arrive meanwhile: so look again."""


def run_pending(
    home: Home,
    chosen: Collection[Family],
    in_range: Wanted,
    force: bool,
    progress: Progress,
    with_sites: bool = False,
) -> tuple[dict[str, int], list[str]]:
    """Run the `chosen` families and what they read, publish, and then run what reads the published values.

    `with_sites` adds the studies of sites. They come last, so that no index waits for a map.

    Returns:
        The number of partitions materialised, by asset, and a sentence for each run that broke down.
    """
    needed = in_running_order(chosen)
    with open_instance(home) as instance, reusing_engines(instance):
        close_abandoned_command_runs(home, instance)
        runner = _Runner(home, instance, progress)
        runner.execute(parameter_launches(runner.plan, instance))
        for family in FAMILIES:
            if family in chosen:
                runner.update(family, in_range, force)
            elif family in needed:
                runner.update(family, runner.plan.wanted_upstream(family, chosen, in_range), force)
        runner.publish()
        for family in followers_of(chosen):
            has_run = runner.update(family, in_range, force)
            if has_run:
                runner.publish()  # Its tables reach DuckDB with a publication.
        if with_sites:
            runner.execute(site_launches(runner.plan, force))
    errors = [f"{reason} (Dagster run {run_id[:8]})." for reason, run_id in runner.broken_runs.items()]
    return runner.computed, errors


class _Runner:
    def __init__(self, home: Home, instance: dg.DagsterInstance, progress: Progress) -> None:
        self.home, self.instance, self.progress = home, instance, progress
        self.definitions = build_definitions(home.path, in_process=True)
        self.computed: dict[str, int] = {}
        self.broken_runs: dict[str, str] = {}
        """For each reason, the last run that broke down for it."""
        self._plan: Plan | None = None

    @property
    def plan(self) -> Plan:
        self._plan = self._plan or Plan(Home.open(self.home.path))
        return self._plan

    def update(self, family: Family, wanted: Wanted, force: bool) -> bool:
        """Run what a family needs, and say whether that was anything."""
        has_run = False
        tried: list[Launch] = []
        for number in range(_PASSES):
            pending = pending_partitions(self.plan, self.instance, family, wanted, force and number == 0)
            launches = [
                launch for launch in family_launches(self.plan, family, pending) if launch not in tried
            ]
            if not launches:
                break
            has_run = True
            for launch in launches:
                # What a long range leaves undone is run again in the next pass, which marks it as failed.
                is_whole = number == 0 and launch.partition_count > _LONG_RANGE
                with announcing_ranges_whole() if is_whole else nullcontext():
                    self.execute([launch])
                if not is_whole:
                    tried.append(launch)
        return has_run

    def publish(self) -> None:
        self.execute(publish_launches(self.plan, self.instance))

    def execute(self, launches: Collection[Launch]) -> None:
        for launch in launches:
            run_id = str(uuid.uuid4())
            with self._watching(launch, run_id):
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
                self.broken_runs[reasons[0]] = run_id

    @contextmanager
    def _watching(self, launch: Launch, run_id: str) -> Iterator[None]:
        """Count and show the partitions as Dagster records them."""
        task = self.progress.add_task(launch.job_name.replace("_", " "), total=launch.partition_count or None)

        def on_event(entry: dg.EventLogEntry) -> None:
            if (event := entry.dagster_event) and event.is_step_materialization and event.asset_key:
                self.progress.advance(task)
                name = event.asset_key.to_user_string()
                self.computed[name] = self.computed.get(name, 0) + 1

        self.instance.add_event_listener(run_id, on_event)
        try:
            yield
        finally:
            self.progress.remove_task(task)
