"""The files in a home's scenarios folder, as an asset and in DuckDB."""

from datetime import date

import pytest
from pytest import approx

from hydix.pipeline.engine.execute import run_stages
from hydix.pipeline.intake.ingest import withdraw
from hydix.pipeline.series.scenarios import SCENARIO_COSTS, SCENARIOS, scenario_faults
from hydix.store.home import Home
from hydix.studies.project import Project, example_path
from tests.homes import (
    SMALL_SETTINGS,
    add,
    compute,
    due,
    futures_csv,
    new_home,
    prices_csv,
    query,
    run,
    values,
)
from tests.studies.pvgis import HEADER, PV_PARK, write_pvgis_year

CUTOFFS = [date(2024, 1, 18), date(2024, 2, 18)]
ON_THE_CURVE = example_path("index-market-fix").read_text(encoding="utf-8").replace('data = "sample"', "")
OWN_WIND = """
[wind]
size_mw = 1
capex_eur_kw = 1600
life_years = 20
[park]
sample_site = 1
surplus_at_market = true
"""
COSTS = "SELECT cutoff_date, eur_mwh FROM scenario_costs WHERE scenario = '{}' ORDER BY 1"


@pytest.fixture
def folder(home):
    (home.path / "scenarios").mkdir(exist_ok=True)
    return home.path / "scenarios"


def recompute(home):
    """Run the scenarios that are due and nothing else, and return their rows in the lake."""
    run_stages(home, SCENARIOS, {"scenario_costs": due(home)["scenario_costs"]}, "test")
    return home.lake.read(SCENARIO_COSTS)


def costs(home, name):
    return dict(query(home, COSTS.format(name)))


@pytest.mark.system
def test_a_run_through_dagster_computes_the_scenarios_and_names_a_broken_one(home, folder):
    (folder / "mine.toml").write_text('index = "market_opt"')
    (folder / "broken.toml").write_text("[grid")
    assert any("broken has no result" in error for error in run(home).errors)
    assert costs(home, "mine") == approx({day: values(home)["market_opt", day] for day in CUTOFFS})
    assert due(home) == {}


def test_each_scenario_reaches_duckdb_and_a_broken_one_sinks_nothing(home, folder):
    (folder / "curve.toml").write_text(ON_THE_CURVE)
    (folder / "Bob's index.TOML").write_text('index = "market_opt"\n[sales]\nhydrogen_eur_kg = 9', "utf-16")
    (folder / "broken.toml").write_text(ON_THE_CURVE.replace("0.67", "67"))
    (folder / "long name.toml").write_text(
        ON_THE_CURVE.replace('prices = "forward_curve"', f'price_file = "{"x" * 300}"')
    )
    (folder / ".#curve.toml").write_text("an editor's lock")
    compute(home)
    published = values(home)
    for name, index in (("curve", "market_fix"), ("Bob''s index", "market_opt")):
        assert costs(home, name) == approx({day: published[index, day] for day in CUTOFFS}, rel=1e-11)
    assert costs(home, "broken") == costs(home, "long name") == dict.fromkeys(CUTOFFS)
    assert "write 0.67" in scenario_faults(home)[0]
    rows = query(
        home,
        "SELECT sum(b.eur_mwh), any_value(npv_eur) IS NULL FROM scenario_costs c "
        "JOIN scenario_breakdown b USING (scenario, cutoff_date) GROUP BY scenario, cutoff_date "
        "ORDER BY 2, cutoff_date",
    )
    assert rows == [
        (approx(published[index, day], abs=1e-9), has_no_price)
        for index, has_no_price in (("market_opt", False), ("market_fix", True))
        for day in CUTOFFS
    ]
    assert due(home) == {}


def test_results_follow_the_file_the_data_and_the_files_removal(home, folder):
    path = folder / "mine.toml"
    path.write_text(ON_THE_CURVE)
    recompute(home)
    path.write_text(ON_THE_CURVE.replace("3200", "1600"))
    assert due(home) == {"scenario_costs": CUTOFFS}
    cheaper = dict(recompute(home)["cutoff_date", "eur_mwh"].rows())
    alone = {day: Project.load(path, {"date": day}, home).calculate().eur_mwh for day in CUTOFFS}
    assert cheaper == approx(alone)
    assert cheaper[CUTOFFS[0]] < values(home)["market_fix", CUTOFFS[0]] - 50

    add(home, "corrected.csv", futures_csv(date(2024, 2, 16), 120))
    assert due(home)["scenario_costs"] == CUTOFFS[1:]
    assert [cost > cheaper[day] for day, cost in recompute(home)["cutoff_date", "eur_mwh"].rows()] == [
        False,
        True,
    ]

    path.unlink()
    assert recompute(home).is_empty()


def test_a_changed_price_file_is_noticed(home, folder):
    (folder / "mine.toml").write_text(
        ON_THE_CURVE.replace('prices = "forward_curve"', 'price_file = "p.csv"')
    )
    power = []
    for price in (40, 80):
        (folder / "p.csv").write_text(prices_csv(date(2030, 1, 1), date(2030, 12, 31), price))
        power += [part["eur_mwh"] for part in recompute(home)["breakdown"][0] if part["component"] == "power"]
    assert power[1] == approx(2 * power[0])


def test_a_changed_pvgis_header_is_noticed(home, folder):
    write_pvgis_year(folder / "vienna.csv", header="")
    (folder / "vienna_header.txt").write_text(HEADER)
    plant = "electrolyser = { capex_eur_kw = 900, efficiency = 0.7, life_years = 20 }"
    (folder / "mine.toml").write_text(PV_PARK.format("vienna.csv") + plant)
    assert recompute(home)["problem"].to_list() == [None, None]
    assert "scenario_costs" not in due(home)
    (folder / "vienna_header.txt").write_text(HEADER.replace("35 deg", "30 deg"))
    assert due(home)["scenario_costs"] == CUTOFFS


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (ON_THE_CURVE.replace("0.67", "67"), "write 0.67"),
        (f"date = 2042-01-18\n{ON_THE_CURVE}", "2042-01-18"),
    ],
    ids=["a fault", "no data for it"],
)
def test_a_slip_in_a_scenario_is_named_and_leaves_its_figures_standing(home, folder, slip, message):
    path = folder / "mine.toml"
    path.write_text(ON_THE_CURVE)
    before = recompute(home)
    path.write_text(slip)
    assert recompute(home).drop("fault").equals(before.drop("fault"))
    (fault,) = scenario_faults(home)
    assert "its earlier figures stand" in fault and message in fault
    path.write_text(ON_THE_CURVE)
    assert recompute(home).equals(before)


def test_a_slip_in_the_price_limits_leaves_a_scenarios_figures_standing(home, folder):
    (folder / "mine.toml").write_text(ON_THE_CURVE)
    before = recompute(home)["eur_mwh"]
    compute(new_home(home.path, f"{SMALL_SETTINGS}prices.max_eur_mwh = 40"))
    assert home.lake.read(SCENARIO_COSTS)["eur_mwh"].equals(before) and scenario_faults(home)


def test_a_scenario_loses_its_figures_with_its_data_or_by_a_later_start(home, folder):
    path = folder / "mine.toml"
    path.write_text(ON_THE_CURVE)
    recompute(home)
    path.write_text(f"date = 2024-02-18\n{ON_THE_CURVE}")
    assert recompute(home)["eur_mwh"].is_null().to_list() == [True, False]
    withdraw(home, "february.csv", "recalled")
    assert recompute(home)["eur_mwh"].is_null().all()
    assert scenario_faults(home) == []


def test_a_change_of_the_homes_rules_of_support_recomputes_its_scenarios(home, folder):
    (folder / "mine.toml").write_text(ON_THE_CURVE.replace("[finance]", "[finance]\ngrant_share = 0.4"))
    assert recompute(home)["warning"].null_count() == len(CUTOFFS)
    (home.path / "parameters").mkdir(exist_ok=True)
    (home.path / "parameters" / "support.toml").write_text("[electrolyser]\ngrant_shares = [[1, 0.3]]")
    warnings = recompute(Home.open(home.path))["warning"]
    assert warnings.str.contains("at most 30%").to_list() == [True] * len(CUTOFFS)


def test_faulty_rules_of_support_sink_only_the_scenarios_that_read_them(home, folder):
    (folder / "plain.toml").write_text(ON_THE_CURVE)
    supported = example_path("eag-three-choices").read_text(encoding="utf-8")
    (folder / "supported.toml").write_text(supported.replace("life_years = 20\nmain", "life_years = 1\nmain"))
    assert recompute(home).sort("scenario")["opportunity_eur_kg"].is_null().to_list() == [
        True,
        True,
        False,
        False,
    ]
    (home.path / "parameters").mkdir(exist_ok=True)
    (home.path / "parameters" / "support.toml").write_text("[premium]\nnegativ_hours = 1")
    (folder / "own.toml").write_text(f"{ON_THE_CURVE}\n[support]\nvalue_eur_mwh = 80\n{OWN_WIND}")
    rows = recompute(Home.open(home.path))
    assert rows.filter(scenario="plain")["fault"].null_count() == len(CUTOFFS)
    assert "negativ_hours" in rows.filter(scenario="own")["fault"][-1]
