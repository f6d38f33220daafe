"""init, run, show, status, explain and verify, as an operator types them."""

from datetime import date

import pytest

from hydix.model.errors import InputError
from hydix.pipeline.intake.demo import fill_sample_home
from hydix.pipeline.series.island.tables import ISLAND_FLOWS
from hydix.sources.sample import sample_files
from tests.command import hydix
from tests.homes import SMALL_SETTINGS, add, new_home, prices_csv, query, values


def test_init_writes_settings_once(tmp_path):
    hydix("init", "--zone", "de-lu", home=tmp_path / "new")
    assert '\nzone = "DE_LU"\n' in (tmp_path / "new" / "hydix.toml").read_text()
    assert "exists already" in hydix("init", home=tmp_path / "new", status=2).text
    assert "No value for island" in hydix("show", home=tmp_path / "new").text
    assert "no prices" in hydix("run", home=tmp_path / "new").text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run --index tomorow", "There is no index tomorow"),
        ("run --from 18.1.2024", "write it as YYYY-MM-DD"),
        ("show --from 2024-02-01 --to 2024-01-01", "swap them"),
        ("explain market_fix 2024-01-19", "the nearest is 2024-01-18"),
        ("explain island 2024-01-18 --revision 2", "has revisions 1 to 1"),
        ("demo", "is a home for real data"),
        ("serve worker", "needs dagster.celery_broker_url and dagster.postgres_url"),
    ],
)
def test_bad_usage_gets_one_sentence(finished, arguments, message):
    said = hydix(*arguments.split(), home=finished, status=2).text
    assert message in said and said.count("\n") == 1


def test_a_missing_home_is_not_created_by_reading(tmp_path):
    assert "There is no home at" in hydix("show", home=tmp_path / "typo", status=2).text
    assert not (tmp_path / "typo").exists()


def test_show(finished):
    rows = hydix("show", "--json", "--hhv", home=finished).json()
    assert [row["reference_date"] for row in rows] == ["2024-01-18", "2024-02-18", "2024-02-18", "2024-02-20"]
    for row in rows:
        assert (
            row["eur_mwh"] == values(finished)[row["index_name"], date.fromisoformat(row["reference_date"])]
        )
        assert row["eur_kg"] == pytest.approx(row["eur_mwh"] * 0.03333)
        assert row["eur_mwh_hhv"] == pytest.approx(row["eur_mwh"] * 33.33 / 39.41)
    assert (
        hydix("show", "--index", "Market Fix", "--from", "2024-01-01", home=finished).text.count("standard")
        == 2
    )


def test_status_tells_monitoring_of_stale_and_overdue_values(home):
    assert "Nothing needs attention" in hydix("status", home=home).text
    add(home, "gap.csv", prices_csv(date(2024, 2, 21), skip=[3]))
    add(home, "corrected.csv", prices_csv(date(2024, 2, 1), price=1))
    new_home(home.path, SMALL_SETTINGS.replace("02-20", "02-21"))
    assert hydix("status", "--json", home=home, status=1).json()["problems"] == [
        "tomorrow for 2024-02-21 is overdue.",
        "The inputs of tomorrow have changed for 2024-02-01; run `hydix run`.",
    ]
    summary = hydix("run", "--index", "tomorrow", home=home).text
    assert "tomorrow: 1 restated" in summary and "incomplete day (1): 2024-02-21" in summary
    assert "complete_days (blocking): 2024-02-21" in hydix("status", home=home, status=1).text


def test_explain(operated):
    home = operated[0]
    found = hydix("explain", "market_opt", "2024-02-18", "--json", home=home).json()
    sql = """SELECT component, eur_mwh FROM cost_breakdown
        WHERE index_name = 'market_opt' AND reference_date = '2024-02-18'"""
    assert found["breakdown"] == dict(query(home, sql))
    assert found["eur_mwh"] == values(home)["market_opt", date(2024, 2, 18)]
    assert [source["file_name"] for source in found["sources"]] == ["prices.csv", "february.csv"]
    text = hydix("explain", "market_opt", "2024-02-18", home=home).text
    for part in ("Cal-2025", "10.58095%", "2024-02-16", "february.csv", found["run_id"]):
        assert part in text


def test_verify(home):
    assert hydix("verify", "--index", "island", home=home).text.startswith("1 revisions recomputed")
    home.lake.files(ISLAND_FLOWS)[0].unlink()
    assert "island_flows" in hydix("verify", "--index", "island", home=home, status=1).text
    hydix("run", "--index", "island", home=home)
    assert hydix("verify", "--json", home=home).json()["revisions"] == 49


def test_an_unreachable_postgres_is_named_without_its_password(home, monkeypatch, closed_port):
    monkeypatch.setenv("HYDIX_POSTGRES_URL", f"postgresql://hydix:hush@127.0.0.1:{closed_port}/hydix")
    said = hydix("run", home=home, status=1).text
    assert "PostgreSQL cannot be used" in said and "hush" not in said


def test_every_row_of_the_demo_says_sample(sample_home):
    sql = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'basis' AND NOT internal"
    found = {
        name: query(sample_home, f"SELECT DISTINCT basis FROM {name}") for (name,) in query(sample_home, sql)
    }
    assert {basis for rows in found.values() for (basis,) in rows} == {"sample"}
    assert all(found[name] for name in ("index_values", "cost_breakdown", "hpfc", "day_ahead_prices"))
    assert hydix("show", home=sample_home).text.count("sample") == 7


def test_sample_and_real_data_never_mix(home, tmp_path):
    for name, data in sample_files().items():
        with pytest.raises(InputError, match="may not mix"):
            add(home, name, data.decode())
    with pytest.raises(InputError, match="may not mix"):
        add(fill_sample_home(tmp_path / "demo"), "real.csv", prices_csv(date(2025, 1, 1)))
