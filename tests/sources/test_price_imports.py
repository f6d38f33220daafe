"""What `hydix import` makes of price files that read well."""

from datetime import UTC, date, datetime

import pytest

from tests.command import hydix
from tests.homes import new_home, query
from tests.sources import writers
from tests.sources.test_field_prices import FIELD
from tests.sources.writers import read, series, text

DAY = series(date(2024, 1, 15), price=lambda index: 68.5 + index)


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


@pytest.mark.parametrize(
    ("factor", "wrong", "right"), [(0.001, "EUR/MWh", "EUR/kWh"), (1, "EUR/kWh", "EUR/MWh")]
)
def test_a_wrong_unit_is_refused_with_the_right_one(tmp_path, factor, wrong, right):
    (tmp_path / "p.csv").write_text(table(DAY, factor, "Price"))
    home = new_home(tmp_path / "home")
    assert f"--unit {right}" in hydix("import", tmp_path / "p.csv", "--unit", wrong, home=home, status=2).text
    printed = hydix("import", tmp_path / "p.csv", "--unit", right, "--dry-run", home=home)
    assert "mean 80.00 EUR/MWh" in printed.text


def test_omie_ranks_with_entsoe(tmp_path):
    home = new_home(tmp_path / "home", 'zone = "ES"\n')
    (tmp_path / "a.1").write_text(writers.omie(DAY))
    (tmp_path / "b.csv").write_text(table(DAY, 2))
    hydix("import", tmp_path / "a.1", tmp_path / "b.csv", home=home)
    assert query(home, "SELECT avg(price_eur_mwh) FROM day_ahead_prices") == [(80.0,)]
