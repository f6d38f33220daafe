"""Sensors that bring data in and keep every partition up to date. No two launch the same job."""

import json
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from hydix.config.settings import Settings
from hydix.disk import digest
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.inbox import settled_files
from hydix.pipeline.intake.polling import poll
from hydix.pipeline.publication.database import database_is_current
from hydix.pipeline.series import FAMILIES
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix_assets.dagster_internals import is_switched_off
from hydix_assets.pending import Pending, pending_partitions
from hydix_assets.resources import HomeResource
from hydix_jobs.automation.requests import input_stamp, is_busy, is_released, run_requests
from hydix_jobs.jobs import (
    DAILY_FAMILIES,
    DAILY_JOB,
    INBOX_JOB,
    PARAMETERS_JOB,
    PUBLISH_JOB,
    SITES_JOB,
    job_name,
    jobs_named,
)
from hydix_jobs.launches import (
    Launch,
    daily_launch,
    family_launches,
    parameter_launches,
    publish_launches,
    site_launches,
)
from hydix_jobs.recovery import UNFINISHED, close_abandoned_command_runs

_SCHEDULE_HEAD_START = timedelta(minutes=5)
_LOOK_ANYWAY_SECONDS = 120
_OTHER_FAMILIES = [family for family in FAMILIES if family not in DAILY_FAMILIES]
_DAILY_JOBS = [DAILY_JOB, *map(job_name, DAILY_FAMILIES)]
_PUBLISH_SENSOR = "publish_sensor"
_DAILY_HEAD_START = timedelta(minutes=1)
"""After an import, publish_sensor waits one sensor interval and this long, for the daily job to publish."""

_Tick = Callable[[dg.SensorEvaluationContext, Home, datetime], dg.SensorResult]


def sensors(settings: Settings) -> list[dg.SensorDefinition]:
    """Return the sensors, all switched on."""
    return [
        define_sensor("tomorrow_sensor", tomorrow_tick, settings, _DAILY_JOBS),
        define_sensor("inbox_sensor", inbox_tick, settings, [INBOX_JOB]),
        define_sensor(
            "refresh_sensor",
            refresh_tick,
            settings,
            [PARAMETERS_JOB, SITES_JOB, *map(job_name, _OTHER_FAMILIES)],
        ),
        define_sensor(_PUBLISH_SENSOR, publish_tick, settings, [PUBLISH_JOB]),
    ]


def define_sensor(
    name: str, tick: _Tick, settings: Settings, job_names: Sequence[str] = ()
) -> dg.SensorDefinition:
    """Wrap a plain function, whose docstring the UI shows."""

    @dg.sensor(
        name=name,
        jobs=jobs_named(*job_names) or None,
        minimum_interval_seconds=settings.automation.sensor_seconds,
        default_status=dg.DefaultSensorStatus.RUNNING,
        description=tick.__doc__,
    )
    def sensor(context: dg.SensorEvaluationContext, home: HomeResource) -> dg.SensorResult:
        return tick(context, home.open(), datetime.now(UTC))

    return sensor


def tomorrow_tick(context: dg.SensorEvaluationContext, home: Home, now: datetime) -> dg.SensorResult:
    """Polls for tomorrow's, missed and corrected prices, and takes each complete day to the bulletin."""
    cursor = json.loads(context.cursor or "{}")
    if notes := poll(home, now, cursor.setdefault("asked_at", {})):
        cursor["note"] = " ".join(notes)
        context.log.info(cursor["note"])

    def launches(plan: Plan) -> list[Launch]:
        instance = context.instance
        if is_busy(instance, *_DAILY_JOBS):
            return []
        pending = _daily_pending(plan, instance)
        work = {name: days for of_family in pending.values() for name, days in of_family.work.items()}
        found = [daily_launch(work, publish=not is_switched_off(instance, _PUBLISH_SENSOR))] if work else []
        for family, of_family in pending.items():
            found += family_launches(plan, family, Pending(lost=of_family.lost))
        return found

    return _when_changed(context, home, now, launches, cursor)


def inbox_tick(context: dg.SensorEvaluationContext, home: Home, now: datetime) -> dg.SensorResult:
    """Imports the files in inbox/ once nobody writes them any more."""
    (home.path / "inbox").mkdir(exist_ok=True)
    files = [] if is_busy(context.instance, INBOX_JOB) else settled_files(home)
    arrivals = [(path, path.stat().st_ctime_ns) for path in files]
    requests = run_requests(context.instance, [Launch(INBOX_JOB)], arrivals) if files else []
    return dg.SensorResult(requests, None if requests else "No new file is ready.")


def refresh_tick(context: dg.SensorEvaluationContext, home: Home, now: datetime) -> dg.SensorResult:
    """Reruns the cut-offs and studies of sites that new or late data, parameters or settings affect."""

    def launches(plan: Plan) -> list[Launch]:
        found = (
            [] if is_busy(context.instance, PARAMETERS_JOB) else parameter_launches(plan, context.instance)
        )
        if not is_busy(context.instance, SITES_JOB):
            found += site_launches(plan)
        for family in _OTHER_FAMILIES:
            if not is_busy(context.instance, job_name(family)):
                released = is_released(plan, family, _SCHEDULE_HEAD_START)
                pending = pending_partitions(plan, context.instance, family, released, ready_only=True)
                found += family_launches(plan, family, pending)
        return found

    return _when_changed(context, home, now, launches, json.loads(context.cursor or "{}"))


def publish_tick(context: dg.SensorEvaluationContext, home: Home, now: datetime) -> dg.SensorResult:
    """Publishes new results, whoever computed them, and rebuilds a lost or outdated hydix.duckdb."""
    close_abandoned_command_runs(home, context.instance)
    publishing_jobs = (PUBLISH_JOB, DAILY_JOB, INBOX_JOB)
    if is_busy(context.instance, *publishing_jobs):
        return dg.SensorResult(skip_reason="An import or a publication is under way.")

    def launches(plan: Plan) -> list[Launch]:
        # Planning takes a moment, in which the daily job may have started.
        if _daily_run_is_coming(plan, context.instance) or is_busy(context.instance, *publishing_jobs):
            return []
        return publish_launches(plan, context.instance)

    return _when_changed(context, home, now, launches, json.loads(context.cursor or "{}"))


def _daily_pending(plan: Plan, instance: dg.DagsterInstance) -> dict[Family, Pending]:
    return {family: pending_partitions(plan, instance, family, ready_only=True) for family in DAILY_FAMILIES}


def _daily_run_is_coming(plan: Plan, instance: dg.DagsterInstance) -> bool:
    """Say whether a fresh import has brought work for the daily job, which then publishes by itself."""
    newest = max(import_record(plan.home.lake)["imported_at"], default=None)
    head_start = _DAILY_HEAD_START + timedelta(seconds=plan.home.settings.automation.sensor_seconds)
    if newest is None or datetime.now(UTC) > newest + head_start:
        return False
    return any(pending.work for pending in _daily_pending(plan, instance).values())


def _when_changed(
    context: dg.SensorEvaluationContext,
    home: Home,
    now: datetime,
    launches: Callable[[Plan], list[Launch]],
    cursor: dict[str, Any],
) -> dg.SensorResult:
    """Plan only if the files or the runs have changed, or some time has passed: a plan takes a second."""
    instance = context.instance
    inputs = input_stamp(home)
    runs = [instance.get_runs_count(), instance.get_runs_count(dg.RunsFilter(statuses=UNFINISHED))]
    seen = digest([inputs, runs, database_is_current(home), now.timestamp() // _LOOK_ANYWAY_SECONDS])
    requests = [] if cursor.get("seen") == seen else run_requests(instance, launches(Plan(home, now)), inputs)
    reason = None if requests else f"Nothing to run. {cursor.get('note', '')}".strip()
    return dg.SensorResult(requests, reason, cursor=json.dumps(cursor | {"seen": seen}))
