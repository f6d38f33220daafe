"""`hydix run`: launches what is missing or stale in this process, on the home's Dagster instance."""

import uuid
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import dagster as dg
import polars as pl
from rich.progress import Progress

from hydix.disk import remove_leftovers
from hydix.model.calendar import add_months, island_cutoffs, month_starts
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.fetch import default_period
from hydix.pipeline.intake.polling import fetch_for
from hydix.pipeline.publication.status import Gap, gaps
from hydix.pipeline.series import FAMILIES
from hydix.pipeline.series.island import ISLAND
from hydix.pipeline.series.market import MARKET
from hydix.pipeline.series.prices import PRICES
from hydix.pipeline.series.scenarios import SCENARIOS, scenario_problems
from hydix.store.home import Home
from hydix.store.revisions import all_revisions
from hydix_assets.stages import NO_VALUE
from hydix_jobs.event_log import reusing_engines
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from hydix_jobs.launches import Launch, family_launches, parameter_launches, publish_launches
from hydix_jobs.recovery import COMMAND_LINE_TAG, close_abandoned_command_runs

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

    families = [family for family in FAMILIES if set(family.indices) & set(index_names)]
    home.vintages  # noqa: B018 - a bad vintage is refused before any run starts
    with home.lake.lock("run"), open_instance(home) as instance:
        close_abandoned_command_runs(home, instance)
        remove_leftovers(home.lake.path)
        remove_leftovers(home.path, "")
        known = all_revisions(home.lake)
        notes = _fetch(home, families, first, last)
        runner = _Runner(home, instance, progress)
        runner.execute(parameter_launches(runner.plan, instance))
        months = _price_months(runner.plan, families, in_range, first, last)
        for family in (PRICES, *families):
            runner.update(family, months.__contains__ if family is PRICES else in_range, force)
        # Scenarios may start from published values, and reach DuckDB with the next publication.
        runner.execute(publish_launches(runner.plan, instance))
        if MARKET in families and runner.update(SCENARIOS, in_range, force):
            runner.execute(publish_launches(runner.plan, instance))
        summary = runner.summary
        key = ["index_name", "reference_date", "revision"]
        summary.revisions = all_revisions(home.lake).join(known, on=key, how="anti", maintain_order="left")
        summary.gaps = gaps(runner.plan, index_names, in_range)
        summary.notes = notes + scenario_problems(home)
        return summary


def _fetch(home: Home, families: Collection[Family], first: date | None, last: date | None) -> list[str]:
    start, end = default_period(home)
    start, end = first or start, min(last or end, end)
    notes = []
    if any(family is not ISLAND for family in families):
        notes += fetch_for(home, PRICES, month_starts(start, end))
    if ISLAND in families:
        notes += fetch_for(home, ISLAND, island_cutoffs(start, end))
    return notes


def _price_months(
    plan: Plan,
    families: Collection[Family],
    in_range: Callable[[date], bool],
    first: date | None,
    last: date | None,
) -> set[date]:
    months = {
        month
        for month in plan.days(PRICES)
        if add_months(month, 1) > (first or date.min) and month <= (last or date.max)
        if any(stage.reads_prices for family in families for stage in family.stages)
    }
    cases = (plan.case(family, day) for family in families for day in filter(in_range, plan.days(family)))
    return months.union(*(case.price_months for case in cases if not isinstance(case, str)))


class _Runner:
    def __init__(self, home: Home, instance: dg.DagsterInstance, progress: Progress) -> None:
        self.home, self.instance, self.progress = home, instance, progress
        self.definitions = build_definitions(home.path, in_process=True)
        self.summary = Summary()
        self._plan: Plan | None = None

    @property
    def plan(self) -> Plan:
        self._plan = self._plan or Plan(Home.open(self.home.path))
        return self._plan

    def update(self, family: Family, wanted: Callable[[date], bool], force: bool) -> bool:
        """Run what a family needs, and say whether that was anything."""
        tried: list[Launch] = []
        for _ in range(_PASSES):
            launches = family_launches(self.plan, self.instance, family, wanted, force and not tried)
            if not (launches := [launch for launch in launches if launch not in tried]):
                break
            self.execute(launches)
            tried += launches
        return bool(tried)

    def execute(self, launches: Collection[Launch]) -> None:
        for launch in launches:
            run_id = str(uuid.uuid4())
            with self._watching(launch, run_id), reusing_engines(self.instance):
                result = self.definitions.resolve_job_def(launch.job_name).execute_in_process(
                    run_config=launch.run_config
                    | {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
                    instance=self.instance,
                    asset_selection=launch.asset_selection,
                    tags=launch.tags | {COMMAND_LINE_TAG: "true"},
                    run_id=run_id,
                    raise_on_error=False,
                )
            self._plan = None
            if not result.success and (error := _error(result)) and error not in self.summary.errors:
                self.summary.errors.append(error)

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


def _error(result: dg.ExecuteInProcessResult) -> str | None:
    """Say why a run broke down. A run that failed only because a partition has no value is no error."""
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data and NO_VALUE in failure.user_failure_data.metadata:
            continue
        error = failure.error
        while error and error.cause and "Dagster" in (error.cls_name or ""):
            error = error.cause
        message = (error.message if error else "").strip().splitlines()
        text = message[0].split(": ", 1)[-1] if message else "no reason is known"
        return f"{text.rstrip('.')} (Dagster run {result.run_id[:8]})."
    return None if result.get_step_failure_events() else f"Dagster run {result.run_id[:8]} failed."
