"""Sensors and schedules on a real instance, with the clock in the test's hands."""

import time
from datetime import date, datetime

import dagster as dg
import pytest
from dagster._core.remote_origin import (
    RegisteredCodeLocationOrigin,
    RemoteInstigatorOrigin,
    RemoteRepositoryOrigin,
)
from dagster._core.scheduler.instigation import InstigatorState, InstigatorStatus, InstigatorType

from hydix.model.calendar import DAY, VIENNA
from hydix.pipeline.intake.ingest import withdraw
from hydix.store.home import Home
from hydix_assets.dagster_internals import reusing_engines
from hydix_assets.resources import HomeResource
from hydix_jobs.automation.alerts import alert_tick
from hydix_jobs.automation.sensors import inbox_tick, publish_tick, refresh_tick, tomorrow_tick
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from tests.homes import SMALL_SETTINGS, add_and_build, compute, futures_csv, new_home, prices_csv, run, values
from tests.sources.stand_in import Reply, StandIn
from tests.webhook import webhook

pytestmark = pytest.mark.system

QUIET = "[automation]\npoll = false\ninbox_settle_seconds = 1\n"
OPEN_ENDED = SMALL_SETTINGS.replace("2024-02-20", "2024-03-31")


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=VIENNA)


class Daemon:
    """Does what Dagster's daemon does, in this process."""

    def __init__(self, home, instance):
        self.path, self.instance, self.cursors, self.jobs = home.path, instance, {}, []

    def tick(self, sensor, now):
        context = dg.build_sensor_context(instance=self.instance, cursor=self.cursors.get(sensor))
        result = sensor(context, Home.open(self.path), at(now))
        self.cursors[sensor] = result.cursor or self.cursors.get(sensor)
        return [self.launch(request.job_name, request) for request in result.run_requests or ()]

    def settle(self, now, *sensors):
        """Tick until nothing is launched, and return the partitions that were computed, by asset."""
        computed = {}
        for _ in range(6):
            if not (results := [result for sensor in sensors for result in self.tick(sensor, now)]):
                return computed
            for event in (e for result in results for e in result.get_asset_materialization_events()):
                computed.setdefault(event.asset_key.to_user_string(), []).append(event.partition)
        pytest.fail("the sensors never come to rest")

    def schedule(self, name, now):
        resources = {"home": HomeResource(path=str(self.path))}
        with dg.build_schedule_context(self.instance, at(now), resources) as context:
            result = build_definitions(self.path).resolve_schedule_def(name)(context)
        return result.skip_message if isinstance(result, dg.SkipReason) else result

    def launch(self, job_name, request):
        self.jobs.append(job_name)
        job = build_definitions(self.path).resolve_job_def(job_name)
        return job.execute_in_process(
            request.run_config,
            self.instance,
            asset_selection=request.asset_selection,
            tags=request.tags,
            raise_on_error=False,
        )


@pytest.fixture
def daemon(home):
    new_home(home.path, OPEN_ENDED + QUIET)
    with open_instance(home) as instance, reusing_engines(instance):
        yield Daemon(home, instance)


def test_tomorrow_runs_once_waits_for_a_late_auction_catches_up_and_follows_corrections(home, daemon):
    today = date(2024, 2, 20)
    with StandIn() as service:
        new_home(home.path, OPEN_ENDED + service.toml() + "[automation]\nexpect = ['tomorrow']")

        def days_run(now):
            return daemon.settle(now, tomorrow_tick).get("tomorrow", [])

        assert days_run("2024-02-20 12:00") == []
        service.requests.clear()
        assert days_run("2024-02-20 12:44") == service.requests == []
        assert days_run("2024-02-20 12:45") == [] and service.requests

        service.publish(today + DAY)
        whole = service.prices[today + DAY]
        service.prices[today + DAY] = whole[:-1]
        assert days_run("2024-02-20 13:00") == []
        service.prices[today + DAY] = whole
        service.faults = [Reply(503, "down")] * 9
        assert days_run("2024-02-20 13:10") == []
        service.faults = []
        assert days_run("2024-02-20 14:30") == ["2024-02-21"]
        assert days_run("2024-02-20 23:00") == []

        service.publish(today + 2 * DAY, days=3)
        assert days_run("2024-02-23 15:00") == ["2024-02-22", "2024-02-23", "2024-02-24"]
        service.publish(today + 2 * DAY, shift=1)
        assert days_run("2024-02-23 22:00") == ["2024-02-22"]
    assert ("tomorrow", today + 4 * DAY) in values(home)


def test_a_new_day_goes_from_the_inbox_to_the_bulletin_in_two_runs(home, daemon):
    day, now = date(2024, 2, 21), "2024-02-20 14:00"
    sensors = (inbox_tick, publish_tick, refresh_tick, tomorrow_tick)
    daemon.settle(now, *sensors)
    (home.path / "inbox" / "day.csv").write_text(prices_csv(day))
    time.sleep(1.1)
    daemon.jobs.clear()
    assert daemon.settle(now, *sensors) == {
        "raw_prices": ["2024-02"],
        "day_ahead_prices": ["2024-02"],
        "tomorrow": [str(day)],
        "hydix_index": [None],
        "bulletin": [None],
    }
    assert daemon.jobs == ["import_inbox", "update_days"]
    assert f"{values(home)['tomorrow', day]:.2f}" in (home.path / "bulletin" / "index.html").read_text()


def test_while_the_publish_sensor_is_off_a_new_day_is_computed_but_not_published(home, daemon):
    day, now = date(2024, 2, 21), "2024-02-20 14:00"
    location = RegisteredCodeLocationOrigin("hydix")
    origin = RemoteInstigatorOrigin(RemoteRepositoryOrigin(location, "__repository__"), "publish_sensor")
    daemon.instance.add_instigator_state(
        InstigatorState(origin, InstigatorType.SENSOR, InstigatorStatus.STOPPED)
    )
    add_and_build(home, "day.csv", prices_csv(day))
    assert daemon.settle(now, tomorrow_tick)["tomorrow"] == [str(day)]
    assert ("tomorrow", day) not in values(home)
    daemon.settle(now, publish_tick)
    assert ("tomorrow", day) in values(home)


def test_publishing_does_not_wait_for_ever_for_a_daily_run_that_never_comes(home, daemon, monkeypatch):
    add_and_build(home, "day.csv", prices_csv(date(2024, 2, 21)))
    assert daemon.tick(publish_tick, "2024-02-20 14:00") == []
    monkeypatch.setattr("hydix_jobs.automation.sensors._DAILY_HEAD_START", -DAY)
    assert len(daemon.tick(publish_tick, "2024-02-20 14:02")) == 1


def test_a_crash_raises_an_alert_and_is_not_retried_at_once_but_a_lost_value_raises_none(
    home, daemon, monkeypatch
):
    day, now = date(2024, 1, 26), "2024-02-20 10:00"
    with webhook() as hook:
        new_home(home.path, f"{OPEN_ENDED}{QUIET}expect = []\nwebhook_url = '{hook.url}'")
        daemon.tick(alert_tick, now)
        add_and_build(home, "spike.csv", prices_csv(day, price=5000))
        daemon.settle(now, tomorrow_tick, alert_tick)
        failed = daemon.instance.get_runs(dg.RunsFilter(statuses=[dg.DagsterRunStatus.FAILURE]))
        assert [run.job_name for run in failed] == ["update_tomorrow"]
        assert ("tomorrow", day) not in values(home)
        assert hook.messages == []

        monkeypatch.setattr("hydix.pipeline.series.tomorrow._day_plan", lambda case: 1 / 0)
        add_and_build(home, "day.csv", prices_csv(date(2024, 2, 21)))
        daemon.settle(now, tomorrow_tick, alert_tick)
    assert {(message["event"], message["job"]) for message in hook.messages} == {
        ("run_failed", "update_days")
    }


def test_market_follows_the_calendar_and_late_futures(home, daemon):
    add_and_build(home, "march prices.csv", prices_csv(date(2024, 3, 13), date(2024, 3, 19)))
    run(home, "tomorrow")
    assert "no AT futures" in daemon.schedule("market_schedule", "2024-03-19 09:00")

    add_and_build(home, "march.csv", futures_csv(date(2024, 3, 18)))
    assert daemon.settle("2024-03-19 08:59", refresh_tick) == {}
    (request,) = daemon.schedule("market_schedule", "2024-03-19 09:00")
    assert request.tags["dagster/partition"] == "2024-03-18"
    assert "is published on 2024-03-19" in daemon.schedule("market_schedule", "2024-03-20 09:00")

    assert daemon.settle("2024-03-25 10:00", refresh_tick, publish_tick)["market_lcoh"] == ["2024-03-18"]
    assert ("market_opt", date(2024, 3, 18)) in values(home)


def test_schedules_wait_out_holidays_and_launch_island(home, daemon):
    assert "is published on 2025-06-20" in daemon.schedule("market_schedule", "2025-06-19 09:00")
    assert "is published on 2025-01-20" in daemon.schedule("island_schedule", "2025-01-19 09:00")
    new_home(home.path, SMALL_SETTINGS.replace("2024-02-20", "2025-02-01") + QUIET)
    (request,) = daemon.schedule("island_schedule", "2025-01-20 09:00")
    assert daemon.launch("update_island", request).success
    daemon.settle("2025-01-20 09:01", publish_tick)
    assert ("island", date(2025, 1, 18)) in values(home)


def test_the_inbox_takes_whole_files_sets_bad_ones_aside_and_refreshes_what_they_affect(home, daemon):
    inbox, now = home.path / "inbox", "2024-02-25 10:00"
    inbox.mkdir(exist_ok=True)
    (inbox / "futures.csv").write_text(futures_csv(date(2024, 1, 18), 99))
    (inbox / "notes.csv").write_text("call,the vendor\n")
    (inbox / "next.csv.crdownload").write_text("zone,start_utc")
    day = prices_csv(date(2024, 2, 1), price=33)
    with (inbox / "slow.csv").open("w") as slow:
        slow.write(day[:300])
        slow.flush()
        time.sleep(1.1)
        computed = daemon.settle(now, inbox_tick, tomorrow_tick, refresh_tick)
        assert (computed["market_lcoh"], "tomorrow" in computed) == (["2024-01-18"], False)
        slow.write(day[300:])
    time.sleep(1.1)
    computed = daemon.settle(now, inbox_tick, tomorrow_tick, refresh_tick)
    assert (computed["tomorrow"], "hpfc" in computed) == (["2024-02-01"], False)
    assert {str(path.relative_to(inbox)) for path in inbox.rglob("*") if path.is_file()} == {
        "imported/futures.csv",
        "imported/slow.csv",
        "next.csv.crdownload",
        "rejected/notes.csv",
        "rejected/notes.csv.reason.txt",
    }
    assert "notes.csv" in (inbox / "rejected" / "notes.csv.reason.txt").read_text()


def test_an_edited_vintage_reruns_the_costs_but_not_the_curve(home, daemon):
    (home.path / "parameters").mkdir()
    (home.path / "parameters" / "new.toml").write_text("valid_from = 2024-02-01\nfinance.tax_rate = 0.3")
    february = ["2024-02-18"]
    assert daemon.settle("2024-02-25 10:00", tomorrow_tick, refresh_tick) == {
        "parameters": [None],
        "market_dispatch": february,
        "market_lcoh": february,
        "market_uncertainty": february,
        "forward_costs": february,
    }


def test_the_webhook_hears_once_of_an_overdue_value_even_if_it_was_down(home, daemon):
    with webhook() as hook:
        new_home(home.path, f"{OPEN_ENDED}{QUIET}webhook_url = '{hook.url}'")
        daemon.tick(alert_tick, "2024-02-20 16:59")
        hook.status = 500
        daemon.tick(alert_tick, "2024-02-20 17:00")
        assert hook.messages == []
        hook.status = 200
        daemon.tick(alert_tick, "2024-02-20 17:01")
        daemon.tick(alert_tick, "2024-02-20 17:02")
    assert [(m["event"], m["index_name"], m["reference_date"]) for m in hook.messages] == [
        ("overdue", "tomorrow", "2024-02-21")
    ]


def test_the_webhook_hears_once_of_a_held_restatement(home, daemon):
    with webhook() as hook:
        new_home(
            home.path, f"{OPEN_ENDED}publication.hold_above_eur_mwh = 1\n{QUIET}webhook_url = '{hook.url}'"
        )
        add_and_build(home, "slip.csv", prices_csv(date(2024, 1, 25), price=900))
        compute(home)
        for minute in range(2):
            daemon.tick(alert_tick, f"2024-02-20 09:0{minute}")
    assert [(message["event"], message["index_name"]) for message in hook.messages] == [("held", "tomorrow")]


def test_freshness_checks_fail_only_for_a_missing_value(home, daemon):
    new_home(home.path, SMALL_SETTINGS)
    withdraw(home, "february.csv", "")
    run(home, "market_fix")
    result = daemon.launch("check_freshness", dg.RunRequest())
    assert {check.check_name: check.passed for check in result.get_asset_check_evaluations()} == {
        "blue_is_fresh": True,
        "grey_is_fresh": True,
        "island_is_fresh": True,
        "market_fix_is_fresh": False,
        "market_opt_is_fresh": False,
        "tomorrow_is_fresh": True,
    }
