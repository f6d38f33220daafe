"""`hydix.import_files` is `hydix import` for Python."""

from datetime import date

import pytest

import hydix
from hydix.store.home import Home
from hydix.store.imports import import_record
from tests import command
from tests.homes import futures_csv, prices_csv, query

DAY = date(2024, 1, 18)


def test_it_makes_the_home_fills_the_tables_and_reports_as_the_command_does(tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "prices.csv").write_text(prices_csv(DAY, price=50))
    (tmp_path / "files" / "futures.csv").write_text(futures_csv(DAY))
    home = tmp_path / "home"
    assert [r["status"] for r in hydix.import_files(tmp_path / "files", dry_run=True, home=home)] == [
        "readable"
    ] * 2
    assert not home.exists()
    reports = hydix.import_files(str(tmp_path / "files"), home=home)
    printed = command.hydix("import", tmp_path / "files", "--json", home=tmp_path / "other").json()
    assert [report["tables"][0].keys() for report in reports] == [
        report["tables"][0].keys() for report in printed
    ]
    assert reports[1]["tables"][0]["mean_eur_mwh"] == 50
    assert query(Home.open(home), "SELECT count(*), avg(price_eur_mwh) FROM day_ahead_prices") == [(24, 50)]


def test_a_refused_file_raises_once_the_others_are_in(tmp_path):
    (tmp_path / "bare.csv").write_text(
        "time,value\n" + "".join(f"2024-01-18 {h:02}:00,8\n" for h in range(24))
    )
    (tmp_path / "good.csv").write_text(futures_csv(DAY))
    paths, home = [tmp_path / "bare.csv", tmp_path / "good.csv"], tmp_path / "home"
    with pytest.raises(hydix.InputError, match=r"bare\.csv: it has times and numbers"):
        hydix.import_files(paths, home=home)
    assert import_record(Home.open(home).lake)["file_name"].to_list() == ["good.csv"]
    with pytest.raises(hydix.InputError, match="unknown key units"):
        hydix.import_files(paths, home=home, units="ct/kWh")
    (bare, good) = hydix.import_files(paths, home=home, unit="ct/kWh", timezone="local")
    assert (bare["tables"][0]["mean_eur_mwh"], good["status"]) == (80, "unchanged")
