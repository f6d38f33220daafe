"""The daemon and the webserver on PostgreSQL, kept apart as when deployed, and a stand-in price service."""

import json
import os
import signal
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import dagster as dg
import pytest
import requests

from hydix.model.calendar import DAY, VIENNA
from hydix.store.imports import import_record
from hydix_jobs.instance import open_instance
from hydix_jobs.recovery import UNFINISHED
from tests.homes import add_and_build, new_home, prices_csv, query, run
from tests.sources.stand_in import TOKEN, StandIn
from tests.system.servers import free_port, listens, postgres, serving, wait_for, with_private
from tests.webhook import webhook

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("servers")]


@pytest.fixture
def private():
    """A prefix that makes each process a temporary folder at one path, which is short enough for sockets."""
    with tempfile.TemporaryDirectory() as folder:
        yield with_private(folder)


def terminate_in_the_ui(instance, port, daemon, webserver):
    """Send what the button "Terminate" does for the daily run, once it is in its step, and see it end."""
    going = dg.RunsFilter(job_name="update_days", statuses=[dg.DagsterRunStatus.STARTED])
    (run,) = wait_for(lambda: instance.get_runs(going), "the daily run")
    materialised = dg.DagsterEventType.ASSET_MATERIALIZATION
    wait_for(lambda: instance.all_logs(run.run_id, of_type=materialised), "its prices to be checked")
    wait_for(lambda: listens(port), "the webserver")
    socket = json.loads(run.tags[".dagster/grpc_info"])["socket"]
    sees_it = [Path(f"/proc/{process.pid}/root{socket}").exists() for process in (daemon, webserver)]
    assert sees_it == [True, False]

    mutation = f'mutation {{ terminateRun(runId: "{run.run_id}") {{ __typename }} }}'
    reply = requests.post(f"http://127.0.0.1:{port}/graphql", json={"query": mutation}, timeout=120).json()
    assert reply["data"]["terminateRun"]["__typename"] == "TerminateRunSuccess", reply
    wait_for(
        lambda: any("Process for run exited" in e.message for e in instance.all_logs(run.run_id)), "its end"
    )
    assert instance.get_run_by_id(run.run_id).status == dg.DagsterRunStatus.CANCELED


def test_tomorrows_value_reaches_duckdb_even_after_a_terminated_run(tmp_path, monkeypatch, private):
    today = datetime.now(UTC).astimezone(VIENNA).date()
    tomorrow = today + DAY
    with postgres() as url, StandIn() as service, webhook() as hook:
        monkeypatch.setenv("ENTSOE_API_KEY", TOKEN)
        monkeypatch.setenv("HYDIX_POSTGRES_URL", url)
        home = new_home(
            tmp_path / "home",
            f"first_day = {today - 2 * DAY}\n{service.toml()}[automation]\n"
            f'expect = ["tomorrow"]\npoll_from = "00:00"\npoll_seconds = 1\ncorrections_seconds = 1\n'
            f'sensor_seconds = 8\ninbox_settle_seconds = 1\nwebhook_url = "{hook.url}"\n',
        )

        def revisions(day):
            sql = f"SELECT revision, change_eur_mwh FROM index_revisions WHERE reference_date = '{day}'"
            return query(home, sql)

        add_and_build(home, "today.csv", prices_csv(today))
        run(home, "tomorrow")
        service.publish(tomorrow, exaa=True)
        port = free_port()
        with (
            serving(home, "serve", "daemon", prefix=private) as daemon,
            serving(
                home, "serve", "webserver", "--port", str(port), log="ui.log", prefix=private
            ) as webserver,
            open_instance(home) as instance,
        ):
            wait_for(lambda: len(service.requests) > 2, "the sensor to ask, and to ask again")
            assert import_record(home.lake).height == 1, "the EXAA auction was taken"

            (home.path / "inbox").mkdir(exist_ok=True)
            (home.path / "inbox" / "broken.csv").write_text("this is,no table of prices\n")
            with home.lake.lock("tomorrow"):  # The run cannot end by itself.
                service.publish(tomorrow)
                terminate_in_the_ui(instance, port, daemon, webserver)
            assert wait_for(lambda: revisions(tomorrow), "tomorrow's value") == [(1, None)]
            wait_for(lambda: any(m.get("job") == "import_inbox" for m in hook.messages), "the webhook")
            assert (home.path / "inbox" / "rejected" / "broken.csv.reason.txt").exists()

            wait_for(lambda: not instance.get_runs(dg.RunsFilter(statuses=UNFINISHED)), "the last run")
            of_tomorrow = dg.AssetRecordsFilter(dg.AssetKey("tomorrow"), asset_partitions=[str(tomorrow)])
            assert len(instance.fetch_materializations(of_tomorrow, limit=9).records) == 1
            assert "Postgres" in type(instance.run_storage).__name__
            events = "".join(str(e) for run_id in instance.get_run_ids() for e in instance.all_logs(run_id))

            os.kill(daemon.pid, signal.SIGTERM)
            assert daemon.wait(120) == 0

    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    for secret in (TOKEN, url.split(":")[2].split("@")[0]):
        assert secret not in events and secret.encode() not in stored
