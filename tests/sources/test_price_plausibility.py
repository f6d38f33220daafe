"""Prices that read well but cannot be an auction's. An import refuses them; the readers do not."""

from datetime import UTC, date, datetime, timedelta

import pytest

from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.sources.kinds import KINDS
from tests.command import hydix
from tests.homes import new_home, query
from tests.sources import writers
from tests.sources.test_field_prices import FIELD
from tests.sources.writers import read, series, text

TODAY = date(2026, 7, 14)
MORNING = datetime(2026, 7, 14, 9, 59, tzinfo=UTC)
AFTERNOON = datetime(2026, 7, 14, 10, 45, tzinfo=UTC)
DAY = series(date(2024, 1, 15), price=lambda index: 68.5 + index)


def vetted(data, now=AFTERNOON, zone="AT"):
    return KINDS["prices"].vet(read(data, zone=zone), MethodSettings(zone=zone), now)


def table(rows, factor=1, heading="Price [EUR/MWh]"):
    return text([["UTC", heading], *([f"{at:%F %R}", f"{price * factor:.5f}"] for at, _, price in rows)])


def test_a_scenario_is_read_but_not_imported(tmp_path):
    """Its years are moved, so that they stay ahead."""
    year = datetime.now(UTC).year + 4
    data = (FIELD / "scenario_2030.csv").read_text().replace("2030-", f"{year}-")
    (tmp_path / "scenario.csv").write_text(data)
    home = new_home(tmp_path / "home")
    options = ("--unit", "EUR/MWh", "--timezone", "local")
    said = hydix("import", tmp_path / "scenario.csv", *options, home=home, status=2).text
    assert "no auction has priced yet" in said and "price_file" in said
    assert not home.has_data
    assert len(read(data, unit="EUR/MWh", timezone="local").table) == 48


def test_tomorrow_counts_once_its_auction_is_over():
    rows = series(TODAY, 2)
    with pytest.raises(InputError, match=r"for 2026-07-15, .* at about 12:45"):
        vetted(table(rows), MORNING)
    assert vetted(table(rows), AFTERNOON).table.rows() == rows
    assert vetted(writers.entsoe_a01(rows), MORNING).table.rows() == rows


@pytest.mark.parametrize("layout", [table, writers.entsoe_a01])
def test_a_file_that_runs_into_the_future_is_refused_whole(layout):
    with pytest.raises(InputError, match=r"2026-07-16 to 2026-07-17, .* remove the rows from 2026-07-16 on"):
        vetted(layout(series(TODAY, 4)))


def test_days_ahead_are_the_auctions_in_every_zone():
    rows = series(TODAY + timedelta(days=1))
    assert vetted(table(rows), zone="FI").table.rows() == rows


@pytest.mark.parametrize(
    ("factor", "wrong", "right"), [(0.001, "EUR/MWh", "EUR/kWh"), (1, "EUR/kWh", "EUR/MWh")]
)
def test_a_wrong_unit_is_refused_with_the_right_one(tmp_path, factor, wrong, right):
    (tmp_path / "p.csv").write_text(table(DAY, factor, "Price"))
    home = new_home(tmp_path / "home")
    assert f"--unit {right}" in hydix("import", tmp_path / "p.csv", "--unit", wrong, home=home, status=2).text
    printed = hydix("import", tmp_path / "p.csv", "--unit", right, "--dry-run", home=home)
    assert "mean 80.00 EUR/MWh" in printed.text


def test_days_near_zero_pass_with_a_note_where_they_are_real():
    cheap = [(start, minutes, price / 1000) for start, minutes, price in DAY]
    for reading in (
        vetted(table(cheap), zone="NO_4"),
        vetted(table(cheap[:4])),
        vetted(writers.entsoe_a01(cheap)),
    ):
        assert "check that they are not in EUR/kWh" in reading.notes[-1]
    with pytest.raises(InputError, match="EUR/kWh"):
        vetted(table(series(date(2024, 1, 1), 40), 0.001), zone="NO_4")
    with pytest.raises(InputError, match="with ordinary days"):
        vetted(table(cheap))
    assert len(vetted(table(cheap + series(date(2024, 1, 16)))).table) == 48


def test_negative_prices_that_cancel_the_others_are_no_cause_for_doubt():
    data = table(series(date(2024, 1, 15), price=lambda index: 40 if index % 2 else -40))
    assert vetted(data).notes == read(data).notes


def test_omie_ranks_with_entsoe(tmp_path):
    home = new_home(tmp_path / "home", 'zone = "ES"\n')
    (tmp_path / "a.1").write_text(writers.omie(DAY))
    (tmp_path / "b.csv").write_text(table(DAY, 2))
    hydix("import", tmp_path / "a.1", tmp_path / "b.csv", home=home)
    assert query(home, "SELECT avg(price_eur_mwh) FROM day_ahead_prices") == [(80.0,)]
