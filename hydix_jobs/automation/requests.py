"""Turns launches into run requests: each once, never beside a live run, and not in a tight loop."""

import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import takewhile

import dagster as dg

from hydix.disk import digest
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.status import vienna_time
from hydix.store.home import Home
from hydix.store.schemas import IMPORTS, WITHDRAWALS
from hydix_jobs.launches import Launch
from hydix_jobs.recovery import UNFINISHED

_WORK_TAG = "hydix/work"
_RETRY_SECONDS = (60, 600, 3600, 21600)
"""The pause before the same work is tried again, after its first, second, third and any later try."""


def is_busy(instance: dg.DagsterInstance, *job_names: str) -> bool:
    """Say whether a run of one of these jobs is queued or going."""
    return any(
        instance.get_run_ids(dg.RunsFilter(job_name=name, statuses=UNFINISHED), limit=1) for name in job_names
    )


def run_requests(
    instance: dg.DagsterInstance, launches: Sequence[Launch], situation: object
) -> list[dg.RunRequest]:
    """Request those launches that have not just been tried in the same `situation`."""
    requests = []
    for launch in launches:
        work = digest([launch.job_name, launch.keys, situation])[:16]
        records = instance.get_run_records(dg.RunsFilter(tags={_WORK_TAG: work}))
        # A publication may be due again on the same inputs; a partition only if its run went wrong.
        tries = records if launch.keys else list(takewhile(lambda r: not r.dagster_run.is_success, records))
        pause_seconds = _RETRY_SECONDS[min(len(tries), len(_RETRY_SECONDS)) - 1]
        if tries and time.time() < (tries[0].end_time or time.time()) + pause_seconds:
            continue
        requests.append(
            dg.RunRequest(
                job_name=launch.job_name,
                asset_selection=launch.asset_selection,
                run_config=launch.run_config,
                tags={**launch.tags, _WORK_TAG: work},
            )
        )
    return requests


def input_stamp(home: Home) -> str:
    """Hash the names, sizes and times of all input files. It is cheap, and changes whenever they do."""
    patterns = ("hydix.toml", "parameters/*", "scenarios/**/*", "sites/**/*")
    paths = sorted(path for pattern in patterns for path in home.path.glob(pattern) if path.is_file())
    files = [(path, (status := path.stat()).st_size, status.st_mtime_ns) for path in paths]
    return digest([files, home.lake.file_names(IMPORTS), home.lake.file_names(WITHDRAWALS)])


def is_released(plan: Plan, family: Family, delay: timedelta = timedelta()) -> Callable[[date], bool]:
    """Select the cut-offs whose time of publication is `delay` past, and those computed early by hand."""
    clock = plan.home.settings.automation.publish_at
    begun = plan.states(family.stages[0])
    return lambda day: (
        day in begun or vienna_time(family.calendar.publication_date(day), clock) + delay <= plan.now
    )
