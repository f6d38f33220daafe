import os
import signal
from contextlib import ExitStack
from datetime import date

import dagster as dg
import pytest

from hydix.store.home import Home
from hydix_jobs.instance import open_instance
from tests.homes import compute, copy_home, run, small_home, values
from tests.system.servers import postgres, redis, serving, wait_for

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("servers")]


WORKERS = ("one@test", "two@test")


def test_two_workers_give_the_same_values_as_one_process_though_one_is_killed(tmp_path, monkeypatch):
    home = small_home(tmp_path / "home", "[automation]\npoll = false\nsensor_seconds = 8\n")
    alone = copy_home(home, tmp_path / "alone")
    compute(alone)
    with postgres() as database, redis(tmp_path) as broker, ExitStack() as running:
        monkeypatch.setenv("HYDIX_POSTGRES_URL", database)
        monkeypatch.setenv("HYDIX_CELERY_BROKER_URL", broker)
        run(home, "tomorrow", last=date(2024, 2, 1))  # Leaves Market, Island and 19 days to the workers.
        instance = running.enter_context(open_instance(home))

        def steps(job_name=None):
            """Return the worker and the run of each step that was begun."""
            return [
                (metadata["Celery worker"].value, run_id)
                for run_id in instance.get_run_ids(dg.RunsFilter(job_name=job_name))
                for entry in instance.all_logs(run_id, of_type=dg.DagsterEventType.ENGINE_EVENT)
                if "Celery worker" in (metadata := entry.dagster_event.engine_event_data.metadata)
            ]

        with home.lake.lock(
            "island"
        ):  # This keeps one worker in Island's step, so the other must do the rest.
            workers = {
                name: running.enter_context(
                    serving(home, "serve", "worker", "--name", name, log=f"{name}.log")
                )
                for name in WORKERS
            }
            running.enter_context(serving(home, "serve", "daemon"))
            ((victim, run_id),) = wait_for(lambda: steps("update_island"), "Island's step")
            wait_for(lambda: instance.all_logs(run_id, of_type=dg.DagsterEventType.STEP_START), "its start")
            wait_for(lambda: {worker for worker, _ in steps()} == set(WORKERS), "both workers to take a step")
            os.killpg(workers[victim].pid, signal.SIGKILL)
        wait_for(lambda: values(Home.open(home.path)).keys() == values(alone).keys(), "all values")
        assert sorted(steps("update_island")) == [(name, run_id) for name in WORKERS]
        wait_for(lambda: instance.get_run_by_id(run_id).is_finished, "the end of Island's run")
        assert instance.get_run_by_id(run_id).is_success
        assert not instance.get_run_ids(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]))
    assert len(values(alone)) == 44 + 2 * 2 + 1
    assert values(home) == values(alone)
