"""`hydix dispatch` and `hydix island` take a scenario's plant, at its size and its rate."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydix import dispatch_plant, size_island
from hydix.model.errors import InputError
from hydix.studies.project import Project
from tests.command import hydix

PLANT = """
[electrolyser]
size_mw = 10
capex_eur_kw = 1000
efficiency = 0.6666
life_years = 10
upkeep_eur_kw_year = 3.65
[finance]
rate = 0.05
"""
GRID = '[grid]\nprice_file = "prices.csv"\nfee_eur_mwh = 4\nlevy_eur_mwh = 1\n'
WIND = '[wind]\ncapex_eur_kw = 1500\nlife_years = 20\n[park]\nprofile_files = "site.csv"\n'
DAY = [20.0] * 6 + [100] * 12 + [200] * 6


@pytest.fixture
def scenario(tmp_path, price_file, profile_file):
    price_file(np.resize(DAY, 8760))
    profile_file(wind=[0.9, 0.5, 0.1, 0, 0.2], pv_south_35=[0, 0.1, 0.6, 0.3, 0])

    def write(*tables):
        (tmp_path / "plant.toml").write_text(PLANT + "".join(tables))
        return tmp_path / "plant.toml"

    return write


def test_dispatch_costs_a_scenarios_day_as_calc_costs_its_year(scenario):
    path = scenario(GRID, "[sales]\noxygen_eur_kg = 0.02\nheat_eur_mwh = 20\nheat_share = 0.1\n")
    changes = {"electrolyser": {"heating_value": "higher", "efficiency": 0.78}, "grid": {"price_factor": 1.1}}
    plan = dispatch_plant(scenario=path, first="2021-02-01", changes=changes)
    year = Project.load(path, changes).calculate({"finance": {"method": "operating"}})
    assert (plan.eur_kg, plan.full_load_hours * 365) == approx((year.eur_kg, year.full_load_hours))
    assert (plan.eur_mwh, plan.heating_value) == (approx(year.eur_mwh), "higher")
    assert (plan.input_mw, plan.schedule["load_mw"].max(), plan.warnings) == (10, 10, ())


def test_a_scenarios_limits_are_in_its_own_megawatts(scenario):
    limits = "[plant]\nstandby_mw = 2\nstart_cost_eur = 300\ndelivery_mwh_day = 50\n"
    plan = dispatch_plant(
        scenario=scenario(GRID, limits), first="2021-02-01", changes={"electrolyser.min_load": 0.3}
    )
    assert plan.hydrogen_mwh == approx(50)
    assert plan.schedule.filter("is_running")["load_mw"].min() >= 3 - 1e-6
    assert plan.schedule.filter(~pl.col("is_running"))["standby_mw"].unique().to_list() == [2]
    with pytest.raises(InputError, match=r"^plant\.delivery_mwh_day = 200 .* less than 160"):
        dispatch_plant(scenario=scenario(GRID), first="2021-02-01", changes={"plant.delivery_mwh_day": 200})


@pytest.mark.parametrize(("eur_kg", "hours"), [(1, 0), (2, 6), (6, 18), (11, 24)])
def test_dispatch_runs_every_hour_that_pays_at_a_sale_price(scenario, eur_kg, hours):
    arguments = ["dispatch", scenario(GRID), "--from=2021-02-01", f"--set=sales.hydrogen_eur_kg={eur_kg}"]
    plan = hydix(*arguments, "--json").json()
    margin_eur = 10 * sum(max(20 * eur_kg - price - 5, 0) for price in DAY) - 100
    assert (plan["full_load_hours"], plan["margin_eur"]) == approx((hours, margin_eur))
    assert ("no hour pays" in hydix(*arguments).out) == (hours == 0)


def test_the_indexs_plant_takes_a_sale_price_and_still_makes_its_delivery(scenario):
    changes = {"sales.hydrogen_eur_kg": 2, "plant.delivery_mwh_day": 6.7}
    plan = dispatch_plant(scenario().with_name("prices.csv"), first="2021-02-01", changes=changes)
    assert plan.full_load_hours == approx(10)
    assert plan.margin_eur == approx(6.7 / 0.03333 * 2 - plan.cost_eur)


@pytest.mark.parametrize(("is_pooled", "overloaded_hours"), [(False, [2, 2]), (True, [4, 0])])
def test_overload_hours_count_for_each_day_unless_pooled(price_file, is_pooled, overloaded_hours):
    price_file([10.0] * 24 + [50] * 24)
    plant = {"max_load": 1.5, "overload_hours_day": 2, "pool_days": is_pooled}
    plan = dispatch_plant("prices.csv", changes={"plant": plant, "sales.hydrogen_eur_kg": 9})
    assert (plan.schedule["load_mw"].to_numpy().reshape(2, 24) > 1.01).sum(
        axis=1
    ).tolist() == overloaded_hours


@pytest.mark.parametrize("buffer", [{}, {"plant.buffer_mwh": 3}])
def test_a_short_day_gets_its_whole_delivery(price_file, buffer):
    price_file(np.linspace(10, 90, 2160))
    plan = dispatch_plant(
        "prices.csv", first="2021-03-27", last="2021-03-29", changes={"plant.delivery_mwh_day": 8} | buffer
    )
    ends = np.array([23, 46, 70])
    delivered_mwh = plan.schedule["hydrogen_mwh"].cum_sum().to_numpy()[ends]
    if buffer:
        delivered_mwh = delivered_mwh - (plan.schedule["buffer_mwh"].to_numpy()[ends] - 1.5)
    assert delivered_mwh == approx([8, 16, 24])


def test_dispatch_says_what_it_leaves_out_of_a_scenario(scenario):
    path = scenario(GRID, WIND.replace("[park]", "size_mw = 5\n[park]"))
    assert "leaves out its park" in hydix("dispatch", path, "--from=2021-02-01").out


@pytest.mark.parametrize(
    ("options", "changes"),
    [
        ([], {}),
        (["--full-load-hours=6000", "--limit=wind_mw=99"], {"operation": {"full_load_hours": 6000}}),
        (["--firm-offtake-mw=3"], {"hydrogen_storage": {"firm_offtake_mw": 3}}),
    ],
)
def test_island_gives_what_calc_gives_off_the_grid(scenario, options, changes):
    battery = "[battery]\ncapex_eur_kwh = 900\n"
    wear = ["--set=electrolyser.degradation_per_hour=1e-6"]
    expected = Project.load(
        scenario(WIND, battery), {"electrolyser": {"degradation_per_hour": 1e-6}}
    ).calculate(changes)
    park = hydix(
        "island", scenario(WIND, battery, GRID), *wear, *options, "--out=flows.parquet", "--json"
    ).json()
    assert (park["eur_mwh"], park["capacities"]["wind_mw"]) == approx(
        (expected.eur_mwh, expected.park["wind"].size)
    )
    assert "The scenario's grid is left out." in park["notes"]
    flows = pl.read_parquet("flows.parquet")
    supply = (
        flows["wind_mw"] + flows["battery_discharge_mw"] - flows["battery_charge_mw"] - flows["curtailed_mw"]
    )
    assert supply.to_numpy() == approx(flows["electrolyser_mw"].to_numpy(), abs=1e-5)
    assert flows["hydrogen_mwh"].sum() == approx(expected.cash_flows[1]["output_mwh"])


def test_island_keeps_a_scenarios_heating_value_and_refuses_a_key_of_the_grid(scenario):
    higher = {"electrolyser": {"heating_value": "higher", "efficiency": 0.78}}
    expected = Project.load(scenario(WIND), higher).calculate()
    park = size_island(scenario=scenario(WIND, GRID), changes=higher)
    assert (park.eur_mwh, park.eur_kg) == approx((expected.eur_mwh, expected.eur_kg))
    refused = hydix("island", scenario(WIND, GRID), "--set=grid.fee_eur_mwh=20", status=2)
    assert "grid.fee_eur_mwh has no effect off the grid" in refused.err


def test_island_gives_a_plant_without_a_park_the_indexs_at_its_own_size_and_rate(scenario):
    path = scenario(GRID)
    own = size_island("site.csv", scenario=path, vary={"finance.rate": "+-20%"}, curve=True)
    plant = {"capex_eur_kw": 1000, "efficiency": 0.6666, "life_years": 10, "maintenance_share": 0.00365}
    plant |= dict.fromkeys(("staff_share", "water_eur_kg", "degradation_per_hour"), 0)
    finance = {"rate": 0.05, "inflation": 0, "investment_year": 0}
    per_mw = size_island(
        "site.csv",
        changes={"electrolyser": plant, "finance": finance},
        vary={"finance.rate": "+-20%"},
        curve=True,
    )
    assert (own.eur_mwh, own.park_cost_eur) == approx((per_mw.eur_mwh, 10 * per_mw.park_cost_eur))
    assert own.capacities == approx({name: 10 * size for name, size in per_mw.capacities.items()}, abs=1e-6)
    assert own.flows.columns == per_mw.flows.columns
    for table in ("variants", "curve"):
        assert getattr(own, table)["eur_mwh"].to_list() == approx(getattr(per_mw, table)["eur_mwh"].to_list())
    assert own.variants["finance.rate"].to_list() == [0.04, 0.06]
    with pytest.raises(InputError, match=r"finance\.rate and finance\.tax_rate exclude each other"):
        size_island("site.csv", changes={"finance": finance}, vary={"finance.tax_rate": [0.2]})


def test_islands_firm_offtake_holds_in_its_last_year(scenario):
    scenario()
    park = size_island("site.csv", changes={"island.firm_offtake_mw": 0.3})
    worn_hours = 0
    for _ in range(15):  # Each year runs until it has made the offtake.
        hours = min(np.roots([-1e-6, 1 - 2e-6 * worn_hours, -0.3 * 8760 / 0.67]))
        worn_hours += hours
    last_year = {"efficiency": 0.3 * 8760 / hours, "degradation_per_hour": 0}
    for_last = size_island("site.csv", changes={"island.firm_offtake_mw": 0.3, "electrolyser": last_year})
    assert hours > 1.1 * park.full_load_hours
    assert (park.park_cost_eur, park.eur_mwh) == approx((for_last.park_cost_eur, for_last.eur_mwh))
    assert park.flows["hydrogen_mwh"].mean() == approx(0.3)


def test_island_and_dispatch_warn_of_a_slip_and_island_stops_at_its_time_limit(profile_file, price_file):
    profile_file(pv_south_35=[0, 0.9, 0, 0])
    price_file(DAY)
    slip = "--set=electrolyser.capex_eur_kw=3.200"
    assert "write 3200" in hydix("dispatch", "--prices=prices.csv", slip).out
    shown = hydix(
        "island", "--profiles=site.csv", slip, "--firm-offtake-mw=0.3", "--time-limit-seconds=1e-9"
    ).out
    assert "write 3200" in shown and "The search was stopped" in shown and "not_proven" in shown
