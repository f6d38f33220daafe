import json
from datetime import date

import duckdb
import pytest

from tests.command import hydix
from tests.sources import test_futures, test_weather, writers
from tests.sources.stand_in import PAGE, Reply
from tests.sources.writers import series, text

DAY = series(date(2024, 1, 15))


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("HYDIX_HOME", str(tmp_path / "home"))


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "downloads"
    (path / "deep").mkdir(parents=True)
    (path / "a.csv").write_text(text(writers.smard(DAY)))
    return path


def stored_prices(tmp_path):
    with duckdb.connect(tmp_path / "home/hydix.duckdb", read_only=True) as database:
        rows = database.sql("select price_eur_mwh from day_ahead_prices order by start_utc").fetchall()
    return [price for (price,) in rows]


def test_a_folder_goes_on_after_a_bad_file_and_reports_each(folder, tmp_path):
    (folder / "b.csv").write_text(
        text(writers.plain(series(date(2024, 1, 16)))) + "AT;2024-01-17 00:00;60;x\n"
    )
    (folder / "deep/futures.dat").write_text(test_futures.PLAIN)
    (folder / "deep/pvgis.csv").write_text(test_weather.pvgis_csv(""))
    (folder / "deep/pvgis_header.txt").write_text(test_weather.PVGIS_HEADER)
    for name in ("README.md", ".DS_Store", "~$a.xlsx"):
        (folder / name).write_text("x")
    result = hydix("import", folder, folder / "absent.csv", status=2)
    assert f"{folder / 'b.csv'}: row 26: 'x'" in result.err and "absent.csv: No such file" in result.err
    for phrase in (
        "24 prices for AT, 2024-01-15",
        "SMARD.de",
        "4 futures quotes",
        "2 skipped, 3 imported, 2 refused",
    ):
        assert phrase in result.out
    assert stored_prices(tmp_path) == [price for *_, price in DAY]
    assert json.loads(hydix("imports", "--json").json()[-1]["options"])["latitude"] == 48.2


def test_a_dry_run_stores_nothing(folder, tmp_path):
    (result,) = hydix("import", folder, "--dry-run", "--json").json()
    (table,) = result["tables"]
    assert (result["status"], table["hours_priced"], table["import_number"]) == ("readable", 24, None)
    assert table["mean_eur_mwh"] == pytest.approx(sum(price for *_, price in DAY) / 24, abs=0.0001)
    assert not (tmp_path / "home").exists()


def test_twice_changes_nothing_and_a_withdrawal_stays_on_record(folder, tmp_path):
    wrong = tmp_path / "wrong.csv"
    wrong.write_text(text(writers.plain([(start, minutes, 1.0) for start, minutes, _ in DAY])))
    hydix("import", folder, wrong)
    assert hydix("import", wrong).out.count("unchanged, already import 2") == 1
    assert stored_prices(tmp_path) == [1.0] * 24
    assert "Withdrew import 2" in hydix("withdraw", wrong, "--reason", "a test series").out
    assert stored_prices(tmp_path) == [price for *_, price in DAY]
    lines = hydix("imports").out.splitlines()
    assert len(lines) == 3 and "CC BY 4.0" in lines[1] and lines[2].endswith(": a test series")
    hydix("withdraw", "2", status=2)


def test_reading_a_file_another_way_points_to_the_earlier_import(tmp_path):
    path = tmp_path / "pasted.txt"
    path.write_text(test_futures.PASTED)
    assert "still counts" not in hydix("import", path, "--trade-date", "2025-12-17").out
    assert "`hydix withdraw 1`" in hydix("import", path, "--trade-date", "2025-12-18").out


def test_options_reach_the_reader_and_bad_ones_are_named(tmp_path):
    path = tmp_path / "pasted.txt"
    path.write_text(test_futures.PASTED)
    assert "--trade-date" in hydix("import", path, status=2).err
    assert "traded 2025-12-18" in hydix("import", path, "--trade-date", "2025-12-18", "--dry-run").out
    for option, value in (
        ("--timezone", "Mars"),
        ("--unit", "apples"),
        ("--technology", "coal"),
        ("--trade-date", "x"),
    ):
        result = hydix("import", path, option, value, status=2)
        assert value in result.err and result.err.count("\n") == 1


def test_fetch_without_any_account(server, tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home/hydix.toml").write_text(server.toml(attempts=1))
    server.publish(date(2025, 2, 1), days=2)
    server.years = {2024}
    period = ("--from", "2025-02-01", "--to", "2025-02-03")
    server.faults = [Reply(), Reply(503, PAGE)]
    result = hydix("fetch", *period, status=1)
    assert "Error: Open-Meteo" in result.err and len(stored_prices(tmp_path)) == 48
    for phrase in (
        "new for 2025-02-01 to 2025-02-02",
        "Still missing: 2025-02-03",
        "licensed",
        "fallback_spot",
    ):
        assert phrase in result.out
    report = hydix("fetch", *period, "--json").json()
    assert (report["prices"]["changed"], report["profiles"]["changed"]) == ([], ["2024-01-01"])
