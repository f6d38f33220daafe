"""The method's reference values on Austria's real data, from an independent implementation."""

import re
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from hydix import import_files
from hydix.disk import digest
from hydix.model.validation import changed, parse_assignments
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.publication.status import gaps
from hydix.pipeline.series import SERIES
from hydix.store.inputs import Inputs
from hydix.store.schemas import STAGE_STATES
from tests.homes import compute, new_home, query


@pytest.fixture(scope="module")
def austria(real_data, tmp_path_factory):
    folder = real_data / "austria"
    settings = f"last_day = 2026-12-20\n{(folder / 'hydix.toml').read_text()}"
    home = new_home(tmp_path_factory.mktemp("austria"), settings)
    import_files([folder / kind for kind in ("prices", "futures", "profiles")], home=home.path)
    compute(home, skip=("market_uncertainty", "island_uncertainty"))
    return home


@pytest.mark.parametrize(
    ("index_name", "day", "eur_mwh", "hours", "basis"),
    [
        ("market_fix", "2022-08-18", 470.397, 5000, "proxy"),
        ("market_opt", "2022-08-18", 469.203, 5549, "proxy"),
        ("market_fix", "2024-01-18", 236.975, 5000, "proxy"),
        ("market_opt", "2024-01-18", 208.178, 8447, "proxy"),
        ("market_fix", "2025-12-18", 259.078, 5000, "standard"),
        ("market_opt", "2025-12-18", 239.541, 7645, "standard"),
        ("tomorrow", "2024-01-19", 128.290, 14, "standard"),
        ("tomorrow", "2024-03-31", 19.928, 9, "standard"),
        ("tomorrow", "2024-05-12", -91.177, 5, "standard"),
        ("tomorrow", "2025-10-26", 75.393, 5.75, "standard"),
        ("island", "2025-01-18", 275.902, pytest.approx(5637, abs=15), "standard"),
    ],
)
def test_reference_value(austria, index_name, day, eur_mwh, hours, basis):
    where = f"index_name = '{index_name}' AND reference_date = '{day}'"
    found = query(austria, f"SELECT eur_mwh, full_load_hours, basis FROM index_values WHERE {where}")
    assert found == [(pytest.approx(eur_mwh, abs=0.005), hours, basis)]


def test_forward_costs_of_january_2024(austria):
    columns = "delivery_start::TEXT, delivery_months, eur_mwh, full_load_hours, basis"
    found = query(austria, f"SELECT {columns} FROM forward_costs WHERE cutoff_date = '2024-01-18'")
    assert found == [
        (start, months, pytest.approx(eur_mwh, abs=0.0005), hours, "proxy")
        for start, months, eur_mwh, hours in [
            ("2024-02-01", 1, 109.703, 348),
            ("2024-04-01", 3, 95.587, 1033),
            ("2025-01-01", 12, 119.111, 3655),
            ("2026-01-01", 12, 111.703, 3690),
            ("2027-01-01", 12, 108.290, 4286),
        ]
    ]


def test_a_period_that_quotes_do_not_price_has_no_forward_cost(austria):
    sql = "SELECT delivery_start::TEXT, delivery_months, priced_by FROM forward_costs"
    assert query(austria, f"{sql} WHERE cutoff_date = '2025-12-18'") == [
        ("2026-01-01", 1, "Q1-2026"),
        ("2026-01-01", 3, "Q1-2026"),
        ("2026-01-01", 12, "Q1-2026,Q2-2026,Q3-2026,Q4-2026"),
    ]


def test_the_smooth_value_is_that_of_a_home_with_this_shape(austria):
    inputs = Inputs.load(austria)
    smooth = replace(inputs, settings=changed(inputs.settings, {"hpfc": {"shape": "smooth"}}))
    sql = "SELECT index_name, eur_mwh, smooth_eur_mwh FROM market_smooth WHERE reference_date = '2025-12-18'"
    rows = query(austria, sql)
    assert len(rows) == 2
    for name, published, on_smooth in rows:
        assert on_smooth == pytest.approx(SERIES[name].cost_on(smooth, date(2025, 12, 18)).eur_mwh)
        assert abs(on_smooth - published) > 1


def test_austrias_grid_is_renewable_from_2025(austria):
    sql = "SELECT DISTINCT index_name = 'island', year(reference_date) >= 2025, renewable FROM index_values"
    assert set(query(austria, sql)) == {
        (False, False, "no"),
        (False, True, "yes"),
        (True, False, "yes"),
        (True, True, "yes"),
    }
    status = "SELECT renewable_until, cap_hours, within_cap, co2_kg_kg FROM renewable_status"
    covered = (date(2029, 12, 31), 7893, True, 0)
    assert set(query(austria, f"{status} WHERE renewable_rule = 'grid_share' AND renewable = 'yes'")) == {
        covered
    }


def test_first_operating_year_of_the_curve(austria):
    sql = "SELECT avg(price_eur_mwh) FROM hpfc WHERE cutoff_date = '2024-01-18' AND operating_year = 1"
    assert query(austria, sql)[0][0] == pytest.approx(76.968, abs=0.005)


def test_island_builds_wind_and_pv_without_a_battery(austria):
    sql = "SELECT component, capacity FROM island_capacities WHERE cutoff_date = '2025-01-18'"
    sql += " AND capacity > 1e-9"
    assert dict(query(austria, sql)) == pytest.approx({"wind": 1.661, "pv_south_35": 0.898}, rel=0.01)


def test_the_whole_history_is_there(austria):
    counts = dict(query(austria, "SELECT index_name, count(*) FROM index_values GROUP BY ALL"))
    assert counts == {"tomorrow": 2787, "market_fix": 47, "market_opt": 47, "island": 7}


def test_gaps_name_the_incomplete_days_and_the_cutoffs_without_futures(austria):
    days, cutoffs = gaps(Plan(austria), ["tomorrow", "market_fix"])
    assert days.dates == [date(2020, 10, 25), date(2021, 10, 31), date(2022, 10, 30)]
    assert days.reason == "incomplete day"
    assert "no AT futures" in cutoffs.reason
    assert cutoffs.spans == "2019-01-18 to 2020-12-18, 2024-11-18 to 2025-11-18, 2026-01-18 to 2026-12-18"


def test_yearly_mean_prices(austria):
    means = query(
        austria,
        "SELECT round(sum(price_eur_mwh * minutes) / sum(minutes), 2) FROM day_ahead_prices "
        "WHERE year(delivery_date) < 2026 GROUP BY year(delivery_date) ORDER BY year(delivery_date)",
    )
    assert [mean for (mean,) in means] == [40.06, 33.14, 106.85, 261.41, 102.14, 81.54, 98.94]


def test_every_breakdown_sums_to_a_total_that_is_worked_out_here(austria):
    """The totals follow the method's formulas from the stored schedules and parks, without Hydix's model."""
    beta = 0.98 * (1 + (1 - 0.23) * 0.4 / 0.6)
    rate = 0.6 * (0.0237 + beta * 0.0518) / (1 - 0.23) + 0.4 * (0.0237 + 0.045)
    years = np.arange(1, 16)
    discount, inflation = (1 + rate) ** -years, 1.02 ** (years - 1)
    water_eur_mwh, upkeep_eur_year = 0.09 / 0.03333, 64_000

    def lcoh(hours, power_eur):
        output_mwh = hours * 0.67 * (1 - 0.000002 * hours * (years - 0.5))
        costs_eur = power_eur + (upkeep_eur_year + water_eur_mwh * output_mwh) * inflation
        return (3_200_000 / (1 + rate) + costs_eur @ discount) / (output_mwh @ discount)

    totals = {}
    sql = """SELECT delivery_date, sum(load_mw * minutes / 60), sum(load_mw * minutes / 60 * price_eur_mwh)
        FROM tomorrow_dispatch GROUP BY ALL"""
    for day, hours, bill_eur in query(austria, sql):
        totals["tomorrow", day] = (upkeep_eur_year / 365 + bill_eur) / (hours * 0.67) + water_eur_mwh
    for name in ("market_fix", "market_opt"):
        sql = f"""SELECT cutoff_date, min(hours), list(bill_eur ORDER BY operating_year) FROM (
            SELECT cutoff_date, operating_year, count(*) AS hours, sum(price_eur_mwh) AS bill_eur
            FROM market_dispatch WHERE runs_{name} GROUP BY ALL) GROUP BY ALL"""
        totals |= {(name, day): lcoh(hours, np.array(bills)) for day, hours, bills in query(austria, sql)}
    sql = """SELECT cutoff_date, full_load_hours,
        sum(capacity) FILTER (component = 'wind'), sum(capacity) FILTER (component = 'pv_south_35')
        FROM island_parks JOIN island_capacities USING (cutoff_date) GROUP BY ALL"""
    for day, hours, wind_mw, pv_mw in query(austria, sql):
        annuity = rate / (1 - (1 + rate) ** -20) / (1 + rate)
        capital_eur = 1000 * (1672 * wind_mw + 1031.03 * pv_mw) * annuity
        totals["island", day] = lcoh(hours, capital_eur + 1000 * (44 * wind_mw + 9.86 * pv_mw) * inflation)

    sums = query(austria, "SELECT index_name, reference_date, sum(eur_mwh) FROM cost_breakdown GROUP BY ALL")
    assert len(sums) == 2888
    assert {(name, day): total for name, day, total in sums} == pytest.approx(totals, rel=1e-9, abs=1e-9)


def test_the_fingerprints_are_those_of_the_first_release(austria):
    """Were one to change, every home that the release wrote would have that partition due."""
    states = austria.lake.read(STAGE_STATES).filter(~pl.col("stage").is_in(["hydix_index", "forward_costs"]))
    found = {
        stage: digest(rows.sort("partition_date")["fingerprint"].to_list())[:12]
        for (stage,), rows in states.group_by("stage")
    }
    assert found == {
        "cleaned_futures": "35059e4be82a",
        "day_ahead_prices": "bcf0fe8938f8",
        "hourly_profiles": "4b275b526217",
        "hpfc": "88cb44514948",
        "island_dispatch": "a6a1fa0d5656",
        "island_lcoh": "a6a1fa0d5656",
        "market_dispatch": "e96363c01cb3",
        "market_lcoh": "e96363c01cb3",
        "raw_futures": "8c082d5649ec",
        "raw_prices": "30e74137131e",
        "raw_profiles": "80b7f6385d3c",
        "tomorrow": "60b75ec05580",
    }


def effects(inputs, assignment):
    changes, parameters = parse_assignments([assignment] if assignment else []), inputs.vintages[0]
    if "fix_hours" in assignment or assignment.partition(".")[0] not in type(inputs.settings).model_fields:
        changed_inputs = replace(inputs, vintages=[changed(parameters, changes)])
    else:
        changed_inputs = replace(inputs, settings=changed(inputs.settings, changes))
    for kind in ("prices", "futures", "profiles"):
        changed_inputs.keep(("table", kind), partial(inputs.table, kind))
    days = {
        "market_fix": "2025-12-18",
        "market_opt": "2025-12-18",
        "island": "2025-01-18",
        "tomorrow": "2024-01-19",
    }
    costs = [SERIES[name].cost_on(changed_inputs, date.fromisoformat(day)) for name, day in days.items()]
    return np.array([cost.eur_mwh for cost in costs])


def test_the_manuals_table_of_effects(austria):
    page = (Path(__file__).parents[2] / "docs" / "method.md").read_text().replace("−", "-")
    rows = re.findall(r"\| (?:`(\S+=\S+)` )?\|((?: [-+\d.]+ \|){4})$", page, re.MULTILINE)
    inputs = Inputs.load(austria)
    standard = effects(inputs, "")
    assert len(rows) == 18
    for assignment, cells in rows:
        found = effects(inputs, assignment) - standard if assignment else standard
        assert [float(cell) for cell in cells.split("|")[:4]] == pytest.approx(found, abs=0.0501), assignment
