"""A value's renewable status follows the rules of today, and a change of it restates nothing."""

import tarfile
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

import hydix as api
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.publication.database import build_database
from hydix.pipeline.publication.publish import publication_is_due
from hydix.store.home import Home
from hydix.store.revisions import all_revisions
from tests.command import hydix
from tests.homes import add, compute, copy_home, new_home, prices_csv, query

STATUSES = "SELECT DISTINCT renewable FROM {} WHERE index_name <> 'island'"


def write_parameters(home, name, text):
    (home.path / "parameters").mkdir(exist_ok=True)
    (home.path / "parameters" / name).write_text(text)


def test_a_new_share_changes_the_status_and_no_revision(home):
    before, recorded = datetime.now(UTC), all_revisions(home.lake)
    build_database(home)
    assert not publication_is_due(Plan(home))
    write_parameters(home, "renewable.toml", "[countries.AT]\nshares.2023 = 0.92\nsource = 'A later count'")
    assert publication_is_due(Plan(Home.open(home.path)))
    assert compute(home).is_empty()
    assert all_revisions(home.lake).equals(recorded)
    for relation, answer in [
        ("index_values", "yes"),
        ("index_series", "yes"),
        ("index_values_as_of(now())", "yes"),
        (f"index_values_as_of('{before}')", "no"),
        ("index_revisions", "no"),
    ]:
        assert query(home, STATUSES.format(relation)) == [(answer,)], relation
    assert set(api.index_values("tomorrow", home=home.path)["renewable"]) == {"yes"}
    assert set(api.index_values("tomorrow", as_of=before, home=home.path)["renewable"]) == {"no"}
    assert query(home, "SELECT own_sources FROM renewable_rules") == [("A later count",)]
    said = hydix("explain", "market_fix", "2024-01-18", home=home).out
    for words in ("(RED II): yes", "92 % in 2023", "until 2028-12-31", "8,059 hours", "no certificate"):
        assert words in said
    assert "recorded with the status no" in said and "added figures: A later count." in said

    write_parameters(home, "2024.toml", "valid_from = 2024-01-01\ngrid.renewable_share = 0.5")
    assert compute(home).is_empty()
    sql = "SELECT DISTINCT renewable, renewable_rule FROM index_series WHERE index_name <> 'island'"
    assert query(home, sql) == [("no", "vintage_share")]
    history = "SELECT list(renewable ORDER BY recorded_at) FROM renewable_history"
    assert query(home, f"{history} WHERE reference_date = '2024-01-10'") == [(["no", "yes", "no"],)]


def test_a_home_of_the_first_release_gets_the_status_and_no_revision(tmp_path):
    with tarfile.open(Path(__file__).parents[1] / "stored_homes" / "format-1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    home = Home.open(tmp_path)
    recorded = all_revisions(home.lake)
    assert set(api.index_values("tomorrow", home=tmp_path)["renewable"]) == {"unknown"}
    assert compute(home).is_empty()
    assert all_revisions(home.lake).equals(recorded)
    assert query(home, STATUSES.format("index_values")) == [("no",)]
    assert query(home, STATUSES.format("index_first_published")) == [("unknown",)]
    assert query(home, "SELECT DISTINCT renewable_rule FROM index_series ORDER BY 1") == [
        ("direct_line",),
        ("grid_share",),
    ]


def test_the_days_of_a_year_use_up_its_cap_together(tmp_path):
    home = new_home(tmp_path, "first_day = 2024-12-01\nlast_day = 2025-01-06\ntomorrow.hours = 20")
    write_parameters(
        home, "renewable.toml", "regulation.share_threshold = 0\ncountries.AT.shares.2024 = 0.008"
    )
    add(home, "before.csv", prices_csv(date(2024, 12, 31), date(2025, 1, 2)))
    add(home, "after.csv", prices_csv(date(2025, 1, 4), date(2025, 1, 6)))
    compute(home)
    found = query(
        home, "SELECT cap_hours, within_cap FROM renewable_status WHERE reference_date > '2025-01-01'"
    )
    assert found == [(70, True), (70, None), (70, False), (70, False)]


def test_a_slip_in_the_rules_stops_a_run_before_it_starts(home):
    write_parameters(home, "renewable.toml", "countries.AT.shares.2025 = 91")
    assert "write 0.91 for 91 %" in hydix("run", home=home, status=2).err


def test_cheap_hours_follow_both_limits_and_average_quarter_hours(fuelled, tmp_path):
    home = copy_home(fuelled, tmp_path / "home")
    hours = [(19, 21, 10, 30), (20, 20, 20, 20.04), (25.19,) * 4, (25.2,) * 4]  # 0.36 × 70 is 25.2.
    quarters = [price for hour in hours for price in hour] + [90] * 80
    add(home, "cheap.csv", prices_csv(date(2024, 1, 19), price=quarters.__getitem__, minutes=15))
    add(home, "dear.csv", prices_csv(date(2024, 2, 20)))
    withdraw(home, "prices.csv", "")
    compute(home)
    sql = (
        "SELECT priced_hours, low_price_hours, cheap_hours, matching FROM cheap_hours WHERE delivery_date = "
    )
    assert query(home, f"{sql} '2024-01-19'") == [(24, 1, 3, "month")]
    assert query(home, f"{sql} '2024-02-20'") == [(24, 0, None, "month")]


@pytest.mark.system
def test_germanys_cheap_hours_are_those_that_carmen_counts(real_data, tmp_path):
    """C.A.R.M.E.N. (2025) prints 1,060 for 2024, where SMARD's prices give 1,057."""
    home = new_home(tmp_path, "zone = 'DE_LU'\nfirst_day = 2023-01-01\nlast_day = 2025-06-30")
    files = [
        *real_data.glob("austria/prices/Gro*"),
        real_data / "forms" / "prices" / "smard_2025_berechnet.csv",
    ]
    api.import_files(files, home=tmp_path)
    compute(home, skip=["tomorrow"])
    sql = (
        "SELECT year(delivery_date), sum(low_price_hours) FROM cheap_hours WHERE delivery_date < '2025-07-01'"
    )
    assert query(home, f"{sql} GROUP BY 1 ORDER BY 1") == [(2023, 836), (2024, 1057), (2025, 690)]
