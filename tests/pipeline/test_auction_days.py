"""Delivery days, months and cut-offs are the auction's in every zone."""

import tarfile
from datetime import UTC, date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from hydix import explain, import_files, index_revisions
from hydix.model.zones import AUCTION_TIMEZONE, TIMEZONES, ZONES_ON_ANOTHER_CLOCK
from hydix.pipeline.publication.status import overdue_values
from hydix.store.home import Home
from tests.command import hydix
from tests.homes import (
    SMALL_SETTINGS,
    add,
    add_and_build,
    compute,
    due,
    futures_csv,
    new_home,
    prices_csv,
    query,
    revise,
    values,
)

TESTS = Path(__file__).parents[1]
NEW_CLOCK = "delivery days now follow the auction's Central European time"


def test_the_zones_on_another_clock_are_those_whose_offset_differs():
    def offset(name):
        return datetime(2025, 1, 1, tzinfo=ZoneInfo(name)).utcoffset()

    assert {
        z for z, name in TIMEZONES.items() if offset(name) != offset(AUCTION_TIMEZONE)
    } == ZONES_ON_ANOTHER_CLOCK


def test_portugal_has_a_value_for_each_auction_and_is_not_late(tmp_path):
    home = new_home(tmp_path, "zone = 'PT'\nfirst_day = 2025-11-01\nlast_day = 2025-11-30")
    import_files(TESTS / "sources" / "field" / "pt_two_auction_days.xml", home=home.path)
    revise(home)
    assert set(values(home)) == {("tomorrow", date(2025, 11, 4)), ("tomorrow", date(2025, 11, 5))}
    assert "tomorrow" not in overdue_values(home, datetime(2025, 11, 4, 20, tzinfo=UTC))


@pytest.mark.parametrize("zone", ["PT", "FI"])
def test_the_same_auction_prices_give_the_same_values_in_every_zone(finished, tmp_path, zone):
    home = new_home(tmp_path, f"zone = '{zone}'\n{SMALL_SETTINGS}")
    add(home, "prices.csv", prices_csv(date(2024, 1, 8), date(2024, 2, 20)).replace("AT,", f"{zone},"))
    add(home, "january.csv", futures_csv(date(2024, 1, 18), code=zone))
    add(home, "february.csv", futures_csv(date(2024, 2, 16), 80, zone))
    compute(home)
    assert values(home) == {key: value for key, value in values(finished).items() if key[0] != "island"}
    hours = "SELECT min(epoch(start_utc)), max(epoch(start_utc)) FROM hpfc"
    assert query(home, hours) == query(finished, hours)
    for command in (["calc", "--index", "market_opt"], ["dispatch", "--from", "2024-01-08"]):
        here, in_austria = (hydix(*command, "--json", home=each).json() for each in (home, finished))
        assert here["eur_mwh"] == in_austria["eur_mwh"]


@pytest.mark.parametrize(("zone", "is_joined"), [("FI", True), ("AT", False)])
def test_two_files_that_meet_at_local_midnight_make_a_day_whole(tmp_path, zone, is_joined):
    home = new_home(tmp_path, f"zone = '{zone}'\n{SMALL_SETTINGS}")
    for name, skipped in (("before.csv", [23]), ("after.csv", range(23))):
        add(home, name, prices_csv(date(2024, 1, 8), skip=skipped).replace("AT,", f"{zone},"))
    assert revise(home)["import_numbers"].to_list() == ([[1, 2]] if is_joined else [])


def test_a_correction_for_a_local_day_wins_both_of_its_delivery_days(tmp_path):
    home = new_home(tmp_path, f"zone = 'FI'\n{SMALL_SETTINGS}")
    days = date(2024, 1, 9), date(2024, 1, 10)
    add(home, "wrong.csv", prices_csv(*days, price=500).replace("AT,", "FI,"))
    add_and_build(home, "right.csv", prices_csv(*days, price=50, skip=[*range(23), 47]).replace("AT,", "FI,"))
    prices = query(home, "SELECT price_eur_mwh FROM day_ahead_prices ORDER BY start_utc")
    assert prices == [(500,)] * 23 + [(50,)] * 24 + [(500,)]


def test_a_finnish_home_of_the_first_release_is_restated_once(tmp_path):
    """Commit c7d5f7f wrote it: local days from 10 to 24 January 2024, the last eight as daily downloads.

    The hour from 22:00 UTC, in which the clocks part, is cheap on every day but the 11th and the 12th.
    """
    with tarfile.open(TESTS / "stored_homes" / "finland-on-local-days.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    home = Home.open(tmp_path)
    before = values(home)
    revisions = compute(home)
    restated, withdrawn = (revisions.filter(status=status) for status in ("published", "withdrawn"))
    assert set(restated["change_reason"]) == {NEW_CLOCK}
    assert withdrawn["reference_date", "change_reason"].rows() == [
        (date(2024, 1, 24), f"{NEW_CLOCK}; incomplete day")
    ]
    unchanged = before.keys() - set(revisions["index_name", "reference_date"].rows())
    assert unchanged == {("island", date(2024, 1, 18)), ("tomorrow", date(2024, 1, 12))}
    assert revise(home).is_empty() and due(home) == {}
    hydix("verify", home=home)
    assert len(explain("tomorrow", "2024-01-20", home=home.path)["sources"]) == 2

    add(home, "corrected.csv", prices_csv(date(2024, 1, 12), price=5).replace("AT,", "FI,"))
    assert revise(home)["change_reason"].to_list() == ["prices changed"]
    assert index_revisions(home=home.path).filter(pl.col("revision") > 2).is_empty()
