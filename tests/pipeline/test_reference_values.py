"""The method's reference values on Austria's real data, from an independent implementation."""

import re
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from hydix.model.validation import changed, parse_assignments
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.intake.ingest import import_file, refresh
from hydix.pipeline.publication.status import gaps
from hydix.pipeline.series import SERIES
from hydix.sources.reading import ReadOptions
from hydix.store.inputs import Inputs
from tests.homes import compute, new_home, query


@pytest.fixture(scope="module")
def austria(real_data, tmp_path_factory):
    folder = real_data / "austria"
    settings = f"last_day = 2026-12-20\n{(folder / 'hydix.toml').read_text()}"
    home = new_home(tmp_path_factory.mktemp("austria"), settings)
    for path in sorted(folder.glob("*/*.csv")):
        import_file(home, path.name, path.read_bytes(), ReadOptions())
    refresh(home)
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


def test_every_breakdown_sums_to_its_value(austria):
    sql = """SELECT count(*), max(abs(total - eur_mwh)) FROM index_values JOIN (
        SELECT index_name, reference_date, sum(eur_mwh) AS total FROM cost_breakdown GROUP BY ALL
    ) USING (index_name, reference_date)"""
    assert query(austria, sql) == [(2888, pytest.approx(0, abs=1e-9))]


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
