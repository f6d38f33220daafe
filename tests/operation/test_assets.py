"""The assets as Dagster sees them."""

import shutil
from datetime import date
from pathlib import Path

import dagster as dg
import pytest
from dagster import AssetPartitionStatus

from hydix.model.calendar import DAY
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.series import FAMILIES
from hydix.pipeline.series.market.stages import MARKET
from hydix.report.home_bulletin import bulletin_is_current, update_bulletin
from hydix.store.revisions import all_revisions
from hydix_jobs.factory import build_definitions
from hydix_jobs.instance import open_instance
from tests.homes import SMALL_SETTINGS, add, futures_csv, new_home, prices_csv, query, run, values


def upstream_keys(home, asset, key, upstream):
    graph = build_definitions(home.path).resolve_asset_graph()
    parents = graph.get_parent_partition_keys_for_child(key, dg.AssetKey(upstream), dg.AssetKey(asset))
    return sorted(parents.partitions_subset.get_partition_keys())


def shown(home, asset, key):
    partitions = build_definitions(home.path).resolve_assets_def(asset).partitions_def
    with open_instance(home) as instance:
        return instance.get_status_by_partition(dg.AssetKey(asset), [key], partitions)[key]


def test_dagster_gives_the_values_of_the_library_and_a_second_run_does_nothing(operated, finished, home):
    first = operated[1]
    assert (first.errors, first.computed["tomorrow"], first.computed["hpfc"]) == ([], 44, 2)
    assert values(home) == values(finished)
    assert run(home).revisions.is_empty()  # The copy has moved, so its database is built again.
    again = run(home)
    assert (again.computed, again.revisions.height, again.errors) == ({}, 0, [])


@pytest.mark.parametrize(
    "cutoff", [date(2024, 1, 18), date(2024, 2, 18), date(2025, 2, 18), date(2025, 12, 18)]
)
def test_a_cutoffs_lineage_is_the_months_it_reads(sample_home, tmp_path, cutoff):
    home = new_home(tmp_path / "home")
    first = cutoff + DAY - 364 * DAY
    months = sorted({f"{first + n * DAY:%Y-%m}" for n in range(365)})
    assert upstream_keys(home, "hpfc", str(cutoff), "day_ahead_prices") == months
    assert upstream_keys(home, "hpfc", str(cutoff), "cleaned_futures") == [str(cutoff)]
    if cutoff.month == 12:
        assert [f"{month:%Y-%m}" for month in Plan(sample_home).case(MARKET, cutoff).price_months] == months


def test_lineage_of_a_day_of_a_weather_year_and_of_the_spot_stand_in(tmp_path):
    home = new_home(tmp_path / "home", "futures = {fallback_spot = true, spot_lookback_years = 2}")
    assert upstream_keys(home, "tomorrow", "2024-03-31", "day_ahead_prices") == ["2024-03"]
    assert upstream_keys(home, "island_dispatch", "2025", "hourly_profiles") == ["2025"]
    months = upstream_keys(home, "raw_futures", "2024-03-18", "day_ahead_prices")
    assert (months[0], months[-1], len(months)) == ("2022-03", "2024-03", 25)


def test_every_materialisation_shows_its_inputs_and_a_preview(operated):
    home = operated[0]
    with open_instance(home) as instance:
        newest = {
            stage.name: instance.get_latest_materialization_event(dg.AssetKey(stage.name))
            for family in FAMILIES
            if family.name not in ("scenarios", "fossil")
            for stage in family.stages
        }
    for name, event in newest.items():
        assert {"inputs", "preview", "basis", "files" if "raw" in name else "rows"} <= {
            *event.asset_materialization.metadata
        }
    event = newest["market_lcoh"]
    cutoff = date.fromisoformat(event.asset_materialization.partition)
    value = event.asset_materialization.metadata["market_fix_eur_mwh"].value
    assert value == pytest.approx(values(home)["market_fix", cutoff], abs=5e-4)
    assert query(home, "SELECT DISTINCT run_id FROM index_values WHERE index_name = 'market_fix'") == [
        (event.run_id,)
    ]


@pytest.mark.system
def test_one_bad_day_neither_sinks_its_range_nor_shows_as_done(home):
    bad = date(2024, 1, 26)
    add(home, "week.csv", prices_csv(bad - DAY, bad + DAY, lambda row: 5000 if row == 30 else 40))
    summary = run(home, "tomorrow")
    assert summary.errors == []
    assert summary.revisions["status"].to_list() == ["published", "withdrawn", "published"]
    assert shown(home, "tomorrow", str(bad)) == AssetPartitionStatus.FAILED
    assert shown(home, "tomorrow", str(bad + DAY)) == AssetPartitionStatus.MATERIALIZED
    with open_instance(home) as instance:
        key = dg.AssetCheckKey(dg.AssetKey("day_ahead_prices"), "within_auction_limits")
        result = instance.get_latest_asset_check_evaluation_record(key).evaluation
    assert (result.passed, result.partition, result.severity.value) == (False, "2024-01", "ERROR")
    assert str(bad) in result.metadata["findings"].value

    withdraw(home, "week.csv", "")
    assert run(home, "tomorrow", first=bad, last=bad).computed["tomorrow"] == 1
    assert shown(home, "tomorrow", str(bad)) == AssetPartitionStatus.MATERIALIZED


@pytest.mark.system
def test_deleting_the_database_and_the_instance_loses_no_value(home):
    revisions = all_revisions(home.lake)
    home.database.unlink()
    shutil.rmtree(home.path / "dagster")
    assert run(home).errors == []
    assert all_revisions(home.lake).equals(revisions)
    assert query(home, "SELECT count(*) FROM index_values") == [(49,)]
    assert shown(home, "market_lcoh", "2024-02-18") == AssetPartitionStatus.MATERIALIZED


@pytest.mark.system
def test_the_bulletin_follows_values_and_settings(home):
    page = home.path / "bulletin" / "index.html"
    add(home, "late.csv", futures_csv(date(2024, 2, 17), 120))
    run(home, "market_fix")
    assert f"{values(home)['market_fix', date(2024, 2, 18)]:.2f}" in page.read_text()
    home = new_home(home.path, SMALL_SETTINGS + "report.publisher = 'Gas Office'")
    assert "bulletin" in run(home).computed
    assert "Gas Office" in page.read_text()


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("")], ids=["lost", "emptied"])
def test_a_bulletin_with_a_damaged_download_is_not_current(home, damage):
    update_bulletin(home)
    assert bulletin_is_current(home)
    damage(home.path / "bulletin" / "hydix-values.csv")
    assert not bulletin_is_current(home)
