"""init, run, show, status, explain and verify, as an operator types them."""

import json
from datetime import date

import pytest

from hydix.model.errors import InputError
from hydix.pipeline.intake.demo import fill_sample_home
from hydix.sources.sample import sample_files
from hydix.store import schemas
from tests.homes import SMALL_SETTINGS, add, command, new_home, prices_csv, query, values


def test_init_writes_settings_once(tmp_path):
    command(tmp_path / "new", "init", "--zone", "de-lu")
    assert '\nzone = "DE_LU"\n' in (tmp_path / "new" / "hydix.toml").read_text()
    assert "exists already" in command(tmp_path / "new", "init", status=2)
    assert "No value for island" in command(tmp_path / "new", "show")
    assert "no prices" in command(tmp_path / "new", "run")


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
    said = command(finished, *arguments.split(), status=2)
    assert message in said and said.count("\n") == 1


def test_a_missing_home_is_not_created_by_reading(tmp_path):
    assert "There is no home at" in command(tmp_path / "typo", "show", status=2)
    assert not (tmp_path / "typo").exists()


def test_show(finished):
    rows = json.loads(command(finished, "show", "--json", "--hhv"))
    assert [row["reference_date"] for row in rows] == ["2024-01-18", "2024-02-18", "2024-02-18", "2024-02-20"]
    for row in rows:
        assert (
            row["eur_mwh"] == values(finished)[row["index_name"], date.fromisoformat(row["reference_date"])]
        )
        assert row["eur_kg"] == pytest.approx(row["eur_mwh"] * 0.03333)
        assert row["eur_mwh_hhv"] == pytest.approx(row["eur_mwh"] * 33.33 / 39.41)
    assert command(finished, "show", "--index", "Market Fix", "--from", "2024-01-01").count("standard") == 2


def test_status_tells_monitoring_of_stale_and_overdue_values(home):
    assert "Nothing needs attention" in command(home, "status")
    add(home, "gap.csv", prices_csv(date(2024, 2, 21), skip=[3]))
    add(home, "corrected.csv", prices_csv(date(2024, 2, 1), price=1))
    new_home(home.path, SMALL_SETTINGS.replace("02-20", "02-21"))
    assert json.loads(command(home, "status", "--json", status=1))["problems"] == [
        "tomorrow for 2024-02-21 is overdue.",
        "The inputs of tomorrow have changed for 2024-02-01; run `hydix run`.",
    ]
    summary = command(home, "run", "--index", "tomorrow")
    assert "tomorrow: 1 restated" in summary and "incomplete day (1): 2024-02-21" in summary
    assert "complete_days (blocking): 2024-02-21" in command(home, "status", status=1)


def test_explain(operated):
    home = operated[0]
    found = json.loads(command(home, "explain", "market_opt", "2024-02-18", "--json"))
    assert sum(found["breakdown"].values()) == pytest.approx(values(home)["market_opt", date(2024, 2, 18)])
    assert [source["file_name"] for source in found["sources"]] == ["prices.csv", "february.csv"]
    text = command(home, "explain", "market_opt", "2024-02-18")
    for part in ("Cal-2025", "10.58095%", "2024-02-16", "february.csv", found["run_id"]):
        assert part in text


def test_verify(home):
    assert command(home, "verify", "--index", "island").startswith("1 revisions recomputed")
    home.lake.files(schemas.ISLAND_FLOWS)[0].unlink()
    assert "island_flows" in command(home, "verify", "--index", "island", status=1)
    command(home, "run", "--index", "island")
    assert json.loads(command(home, "verify", "--json"))["revisions"] == 49


def test_an_unreachable_postgres_is_named_without_its_password(home, monkeypatch, closed_port):
    monkeypatch.setenv("HYDIX_POSTGRES_URL", f"postgresql://hydix:hush@127.0.0.1:{closed_port}/hydix")
    said = command(home, "run", status=1)
    assert "PostgreSQL cannot be used" in said and "hush" not in said


def test_every_row_of_the_demo_says_sample(sample_home):
    sql = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'basis' AND NOT internal"
    found = {
        name: query(sample_home, f"SELECT DISTINCT basis FROM {name}") for (name,) in query(sample_home, sql)
    }
    assert {basis for rows in found.values() for (basis,) in rows} == {"sample"}
    assert all(found[name] for name in ("index_values", "cost_breakdown", "hpfc", "day_ahead_prices"))
    assert command(sample_home, "show").count("sample") == 5


def test_sample_and_real_data_never_mix(home, tmp_path):
    for name, data in sample_files().items():
        with pytest.raises(InputError, match="may not mix"):
            add(home, name, data.decode())
    with pytest.raises(InputError, match="may not mix"):
        add(fill_sample_home(tmp_path / "demo"), "real.csv", prices_csv(date(2025, 1, 1)))
