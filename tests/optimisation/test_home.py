"""The options as settings of a home, from hydix.toml to the DuckDB file."""

from datetime import date

import pytest

from tests.homes import add, compute, futures_csv, new_home, prices_csv, profiles_csv, query

SETTINGS = """
first_day = 2023-01-01
last_day = 2024-01-19
uncertainty.shape_draws = 3

[hpfc]
shape = "smooth"
spread_levels = true

[island]
firm_offtake_mw = 0.29
limits.wind_mw = 0.4
limits.battery_power_mw = 0
"""
PLANT = """
first_day = 2024-01-01
last_day = 2024-01-19

[tomorrow.plant]
min_load = 0.3
standby_mw = 0.02
start_cost_eur = 30
delivery_mwh_day = 8
"""


@pytest.fixture(scope="module")
def optioned(tmp_path_factory):
    home = new_home(tmp_path_factory.mktemp("optioned"), SETTINGS)
    first, last = date(2023, 1, 1), date(2024, 1, 19)
    add(home, "prices.csv", prices_csv(first, last, lambda row: 120 - row / 200 + 40 * (row % 24 > 9)))
    add(home, "futures.csv", futures_csv(date(2024, 1, 18)))
    add(home, "profiles.csv", profiles_csv(2023))
    compute(home)
    return home


def flags_of(home, index_name):
    return query(home, f"SELECT flags FROM index_values WHERE index_name = '{index_name}'")[0][0]


def test_tomorrow_stores_the_plants_schedule(tmp_path):
    home = new_home(tmp_path, PLANT)
    add(home, "prices.csv", prices_csv(date(2024, 1, 18), date(2024, 1, 19)))
    compute(home)
    assert "plant" in flags_of(home, "tomorrow")
    days = query(home, "SELECT sum(hydrogen_mwh), min(load_mw) FROM tomorrow_dispatch GROUP BY delivery_date")
    assert days == [pytest.approx((8, 0.02))] * 2
    starts = query(home, "SELECT eur_mwh FROM cost_breakdown WHERE component = 'starts'")
    assert len(starts) == 2
    assert min(starts)[0] >= 30 / 8 - 1e-6


def test_the_curve_takes_the_shape_spreads_a_year_and_averages_back_to_it(optioned):
    assert all(flag in flags_of(optioned, "market_fix") for flag in ("shape_smooth", "spread_levels"))
    year = "start_utc >= '2024-12-31 23:00Z' AND start_utc < '2025-12-31 23:00Z'"
    assert query(optioned, f"SELECT avg(price_eur_mwh) FROM hpfc WHERE {year}") == [pytest.approx((90,))]
    levels = query(optioned, "SELECT price_eur_mwh FROM hpfc_levels WHERE year(month) = 2025 ORDER BY month")
    assert levels[0][0] > 100 > 80 > levels[-1][0]


def test_island_keeps_its_limit_and_sizes_a_store(optioned):
    assert all(flag in flags_of(optioned, "island") for flag in ("firm_offtake", "capacity_limit"))
    capacities = dict(query(optioned, "SELECT component, capacity FROM island_capacities"))
    assert capacities["wind"] == pytest.approx(0.4)
    made, fullest = query(optioned, "SELECT avg(hydrogen_mwh), max(hydrogen_stored_mwh) FROM island_flows")[0]
    assert (made, fullest) == pytest.approx((0.29, capacities["hydrogen_storage_volume"]))
    assert fullest > 1


def test_each_market_value_has_a_band_and_each_index_a_sensitivity_table(optioned):
    bands = query(optioned, "SELECT p10_eur_mwh, eur_mwh, p90_eur_mwh FROM market_bands")
    assert [low < value < high for low, value, high in bands] == [True, True]
    dearer = "parameter = 'electrolyser.capex_eur_kw' AND change_share > 0 AND changed_eur_mwh > eur_mwh"
    assert len(query(optioned, f"SELECT DISTINCT index_name FROM sensitivities WHERE {dearer}")) == 4
