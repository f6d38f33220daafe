"""Steps on Celery workers, and their hand-over when a worker dies. This needs the celery extra.

Celery does not notice that a whole worker was killed, so the run would wait for its step for hours. Here a
worker holds a file lock while it works on a step. The run sends a step again whose lock is free and whose
result is absent. A stage that runs twice does no harm.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import dagster as dg
from celery import Task, states
from celery.exceptions import Ignore, WorkerLostError
from celery.result import AsyncResult
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor
from dagster_celery.make_app import make_app
from dagster_celery.tasks import create_task
from filelock import Timeout

from hydix.disk import locked
from hydix.store.home import Home
from hydix_assets.dagster_internals import STEP_RETRIES, submit_celery_step

_MOST_DEATHS = 3
"""A step under which so many workers have died may be what kills them, so it fails."""
_UNTAKEN_SECONDS = 600
"""A step that no worker has taken for so long is sent again, in case Redis or a dying worker has lost it."""


def run_worker(home: Home, broker: str, name: str) -> None:
    """Execute one step at a time, until this process is stopped."""
    application = make_app()
    application.conf.update(broker_url=broker, result_backend=broker, worker_prefetch_multiplier=1)
    create_task(application, base=LockedTask, home=home)
    # Polars' threads do not survive a fork, so steps run in the worker's own process.
    application.worker_main(
        ["worker", "--pool", "solo", "--queues", "dagster", "--hostname", name, "--loglevel", "INFO"]
    )


def worker_executor(home_path: Path, broker: str) -> dg.ExecutorDefinition:
    """Return the executor that sends each step to the workers."""

    @dg.executor(name="celery", requirements=dg.multiple_process_executor_requirements())
    def executor(context: dg.InitExecutorContext) -> Any:
        return _Executor(Home.open(home_path), broker)

    return executor


class LockedTask(Task):  # type: ignore[misc]
    """A worker's task. It holds its lock from before it counts as started until its result is stored."""

    home: Home

    def before_start(self, task_id: str, *_: object) -> None:
        if self.backend.get_state(task_id) != states.PENDING:
            raise Ignore  # Redis delivers a dead worker's task again an hour later, long after its hand-over.
        self._held = ExitStack()
        self._held.enter_context(locked(_lock_file(self.home, task_id)))
        self.update_state(task_id, states.STARTED)

    def after_return(self, status: str, result: object, task_id: str, *_: object) -> None:
        if held := getattr(self, "_held", None):
            held.close()
        _lock_file(self.home, task_id).unlink(missing_ok=True)


class WatchedStep:
    """A step on its way through the workers. Dagster's loop treats it as one of Celery's results."""

    def __init__(self, home: Home, send: Callable[[], AsyncResult], say: Callable[[str], object]) -> None:
        self._home, self._send, self._say = home, send, say
        self._deaths = 0
        self._is_revoked = False
        self._task, self._sent_at = send(), time.monotonic()

    def ready(self) -> bool:
        """Say whether the step has ended. One that has lost its worker goes to the next."""
        is_untaken = self._task.state == states.PENDING
        if is_untaken and (self._is_revoked or time.monotonic() > self._sent_at + _UNTAKEN_SECONDS):
            self._replace("No worker has taken the step")
        elif self._has_lost_its_worker():
            self._deaths += 1
            if self._deaths < _MOST_DEATHS:
                self._replace("The step's worker has died")
            else:
                error = WorkerLostError(f"{self._deaths} workers died on this step; check their memory")
                self._task.backend.mark_as_failure(self._task.id, error)
        return bool(self._task.ready())

    def get(self) -> Any:
        """Return the step's events, or raise what stopped it."""
        return self._task.get()

    def revoke(self) -> None:
        """Give the step up, as its run is terminated. A worker that has begun it finishes it."""
        self._is_revoked = True

    def _has_lost_its_worker(self) -> bool:
        if self._task.state != states.STARTED:
            return False
        lock_file = _lock_file(self._home, self._task.id)
        try:
            with locked(lock_file, wait=False):
                lock_file.unlink(missing_ok=True)
        except Timeout:
            return False
        return bool(self._task.state == states.STARTED)  # It may have ended since the first look.

    def _replace(self, reason: str) -> None:
        self._task.backend.mark_as_revoked(self._task.id, reason)
        if not self._is_revoked:
            self._say(f"{reason}; sending it again.")
            self._task, self._sent_at = self._send(), time.monotonic()


class _Executor(CeleryExecutor):  # type: ignore[misc]
    def __init__(self, home: Home, broker: str) -> None:
        super().__init__(STEP_RETRIES, broker=broker, backend=broker)
        self._home = home

    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        def watched(*step: object) -> WatchedStep:
            return WatchedStep(self._home, lambda: submit_celery_step(*step), plan_context.log.warning)

        yield from core_celery_execution_loop(plan_context, execution_plan, watched)


def _lock_file(home: Home, task_id: str) -> Path:
    return home.lake.path / "locks" / f"step-{task_id}"
