"""Dagster sees what Hydix knows, through the one module that uses its private names."""

import re
import sys
from datetime import date
from pathlib import Path

import dagster as dg
import pytest
from dagster._core.definitions.data_version import CachingStaleStatusResolver
from dagster._core.loader import LoadingContextForTest

from hydix.model.calendar import DAY
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.series import FAMILIES, tomorrow
from hydix_assets import dagster_internals
from hydix_assets.partitions import Partitions
from hydix_jobs import execution
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from tests.command import hydix
from tests.homes import SMALL_SETTINGS, add, futures_csv, new_home, prices_csv, run

ROOT = Path(__file__).parents[2]
JANUARY, FEBRUARY = "2024-01-18", "2024-02-18"


def tags(instance, asset, key):
    found = instance.fetch_materializations(
        dg.AssetRecordsFilter(dg.AssetKey(asset), asset_partitions=[key]), 1
    )
    return found.records[0].asset_materialization.tags


def staleness(home, *partitions):
    """Return what the UI would give as the reasons why each partition is stale."""
    graph = build_definitions(home.path).resolve_asset_graph()
    with open_instance(home) as instance:
        resolver = CachingStaleStatusResolver(instance, graph, LoadingContextForTest(instance))
        return [
            [cause.reason for cause in resolver.get_stale_causes(dg.AssetKey(asset), key)]
            for asset, key in partitions
        ]


def test_each_partition_carries_its_fingerprint_and_its_stages_code_version(operated):
    home = operated[0]
    plan, graph, seen = Plan(home), build_definitions(home.path).resolve_asset_graph(), set()
    with open_instance(home) as instance, dagster_internals.reusing_engines(instance):
        for family in FAMILIES:
            partitions = Partitions.of(family, home.settings)
            for stage in family.stages:
                for day, state in plan.states(stage).items():
                    found = tags(instance, stage.name, partitions.key(day))
                    assert found["dagster/data_version"] == state.fingerprint
                    assert found["dagster/code_version"] == graph.get(dg.AssetKey(stage.name)).code_version
                    seen.add(state.fingerprint)
    assert len(seen) > 44


def test_dagster_calls_stale_what_a_new_input_or_rule_affects_and_not_a_mere_rerun(home):
    def materialise(asset):
        job = build_definitions(home.path).resolve_job_def("update_market")
        with open_instance(home) as instance:
            job.execute_in_process(
                instance=instance, partition_key=JANUARY, asset_selection=[dg.AssetKey(asset)]
            )

    watched = [("cleaned_futures", JANUARY), ("cleaned_futures", FEBRUARY), ("market_uncertainty", FEBRUARY)]
    materialise("raw_futures")
    assert staleness(home, *watched, ("hpfc", JANUARY), ("tomorrow", JANUARY)) == [[]] * 5
    add(home, "corrected.csv", futures_csv(date(2024, 1, 18), 95))
    materialise("raw_futures")
    home = new_home(home.path, SMALL_SETTINGS + "uncertainty.seed = 1")
    assert staleness(home, *watched) == [
        ["has a new dependency data version"],
        [],
        ["has a new code version"],
    ]


def test_a_range_lets_a_later_step_of_its_run_start(home):
    job = build_definitions(home.path).resolve_implicit_global_asset_job_def()
    assets = [dg.AssetKey("tomorrow"), dg.AssetKey("hydix_index")]
    with open_instance(home) as instance:
        days = dagster_internals.partition_tags("2024-01-10", "2024-01-11")
        result = job.execute_in_process(instance=instance, asset_selection=assets, tags=days)
    assert [event.asset_key for event in result.get_asset_materialization_events()] == [assets[0], *assets]


@pytest.mark.system
def test_a_crash_in_a_long_range_still_shows_as_failed(home, monkeypatch):
    bad, true_plan = date(2024, 1, 26), tomorrow._day_plan
    monkeypatch.setattr(execution, "_LONG_RANGE", 2)
    monkeypatch.setattr(tomorrow, "_day_plan", lambda case: 1 / 0 if case.day == bad else true_plan(case))
    add(home, "week.csv", prices_csv(bad - DAY, bad + DAY, 40))
    assert "division by zero" in run(home, "tomorrow").errors[0]
    partitions = Partitions.of(tomorrow.TOMORROW.family, home.settings).definition
    with open_instance(home) as instance:
        shown = instance.get_status_by_partition(
            dg.AssetKey("tomorrow"), [str(bad), str(bad + DAY)], partitions
        )
    assert [status.value for status in shown.values()] == ["FAILED", "MATERIALIZED"]


def test_a_run_with_nothing_to_do_needs_no_dagster_until_its_records_change(home):
    run(home)
    without_dagster = (
        "import sys; sys.modules['dagster'] = None; from hydix_jobs.cli.main import main; main()"
    )
    said = hydix("run", home=home, program=[sys.executable, "-c", without_dagster]).out
    assert said.startswith("Nothing to compute")
    with open_instance(home) as instance:
        instance.wipe_assets([dg.AssetKey("island_lcoh")])
    assert run(home).computed["island_lcoh"] == 1


@pytest.mark.parametrize("change", [None, "_connect", "path_for_shard"])
def test_the_event_logs_patch_steps_aside_if_dagsters_internals_differ(home, monkeypatch, change):
    with open_instance(home) as instance:
        storage = instance.event_log_storage
        if change:
            true_method = getattr(type(storage), change)
            monkeypatch.setattr(type(storage), change, lambda self, shard: true_method(self, shard))
        with dagster_internals.reusing_engines(instance):
            assert ("_connect" in vars(storage)) == (change is None)
            instance.report_runless_asset_event(dg.AssetMaterialization("probe"))
        assert "_connect" not in vars(storage)
        assert instance.get_latest_materialization_event(dg.AssetKey("probe"))


def test_only_one_module_uses_dagsters_private_names():
    sources = [path for package in ROOT.glob("hydix*/") for path in package.rglob("*.py")]
    private = re.compile(r"\b(dagster\w*|dg|instance|storage)\._[a-z]")
    assert [path.name for path in sources if private.search(path.read_text())] == ["dagster_internals.py"]


def test_the_event_logs_patch_keeps_few_files_open_however_many_runs_there_are(home):
    def open_files():
        return len(list(Path("/dev/fd").iterdir()))

    with open_instance(home) as instance, dagster_internals.reusing_engines(instance):
        counts = [instance.all_logs(run_id) and open_files() for run_id in instance.get_run_ids()]
    assert len(counts) > 4 and counts[-1] == counts[2] > open_files()
