"""Reference cases from an independent implementation."""

import polars as pl
import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.studies.island import size_island
from hydix.studies.project import Project, example_path
from tests.command import hydix

UNFINANCED = "tax=none loan=none equity=none"
PARK = """
    electrolyser.size_mw=10 electrolyser.capex_eur_kw=1800 electrolyser.efficiency=0.62
    electrolyser.life_years=20 electrolyser.maintenance_share=0.03 finance.rate=0.07
    wind.size_mw=12 wind.capex_eur_kw=1650 wind.upkeep_eur_kw_year=45 wind.life_years=20
    pv.size_mw=10 pv.capex_eur_kw=700 pv.upkeep_eur_kw_year=12 pv.life_years=20
    park.profile_files=weather_years/vienna_2015_2024.csv.gz park.weather_year=2023
    park.surplus_at_market=true
    grid.price_file=austria/prices/Gro_handelspreise_202301010000_202501010000_Stunde.csv
    grid.first_year=2023 grid.last_year=2023 grid.fee_eur_mwh=10
"""


def financed(settings):
    return Project.load(example_path("financed"), parse_assignments(settings.split())).calculate()


def test_the_tariff_plants_cost():
    assert financed(UNFINANCED).eur_kg == approx(6.802602, abs=5e-7)


@pytest.mark.parametrize("method", ["present_value", "annuity", "operating"])
def test_its_npv_and_irr_are_the_same_by_any_method(method):
    result = financed(f"{UNFINANCED} finance.method={method}")
    assert result.appraisal.npv_eur == approx(11_798_460, abs=0.5)
    assert result.appraisal.irr == approx(0.147548, abs=5e-7)
    assert result.cash_flows[0]["net_eur"] == -18e6


@pytest.mark.parametrize(
    ("settings", "eur_kg", "irr", "cover"),
    [
        ("tax=none loan=none equity.rate=0.07", 6.802602, 0.147548, None),
        ("loan=none equity.rate=0.07", 6.965014, 0.125721, None),
        ("", 7.024065, 0.206522, 1.760934),
        ("finance.method=operating", 7.024065, 0.206522, 1.760934),
    ],
)
def test_tax_loan_and_equity(settings, eur_kg, irr, cover):
    options = [f"--set={each}" for each in settings.split()]
    equity = hydix("calc", "--example", "financed", *options, "--json").json()["equity"]
    assert (equity["eur_kg"], equity["irr"], equity["min_debt_cover"]) == approx(
        (eur_kg, irr, cover), abs=5e-7
    )


@pytest.fixture(scope="module")
def park(real_data):
    project = Project(parse_assignments(PARK.split()), folder=real_data)
    return lambda hours, rule: project.calculate(
        parse_assignments([f"operation.full_load_hours={hours}", *([f"operation.{rule}"] if rule else [])])
    )


@pytest.mark.parametrize(
    ("hours", "rule", "eur_mwh"),
    [
        (4000, "order=least_cost", 115.685),
        (4000, "matching=month", 115.775),
        (4000, "matching=hour", 134.267),
        (5000, "order=least_cost", 127.389),
        (5000, "matching=month", 130.682),
        (5000, "matching=hour", 154.868),
        (7000, "", 155.78),
        (7000, "order=least_cost", 148.721),
    ],
)
def test_a_park_beside_the_grid(park, hours, rule, eur_mwh):
    result = park(hours, rule)
    assert (result.eur_mwh, result.full_load_hours) == (approx(eur_mwh, rel=2e-4), approx(hours))
    assert (result.renewable.share == 1) == rule.startswith("matching")


@pytest.mark.parametrize("period", ["month", "hour"])
def test_a_park_that_makes_too_little_is_refused(park, period):
    with pytest.raises(InputError, match=f"the park makes too little for matching by the {period}"):
        park(7000, f"matching={period}")


def test_own_power_first_runs_its_cheapest_hours_and_says_what_least_cost_would_save(park):
    assert park(4000, "").eur_mwh == approx(134.267, rel=2e-4)  # Throttled evenly, it would be 161.05.
    assert any("would save 7.06 EUR/MWh" in note for note in park(7000, "").notes)


@pytest.mark.parametrize(
    ("battery_eur_kwh", "park_eur", "battery_mwh", "store_mwh"),
    [(100, 6_172_738.23, 3.970, 44.22), (779.37, 6_712_614.05, 0, 45.13)],
)
def test_a_firm_offtake(real_data, battery_eur_kwh, park_eur, battery_mwh, store_mwh):
    changes = {"island.firm_offtake_mw": 0.5, "electrolyser.degradation_per_hour": 0}
    park = size_island(
        real_data / "austria/profiles/vienna_2019.csv",
        changes=changes | {"battery.capex_eur_kwh": battery_eur_kwh},
    )
    assert park.park_cost_eur == approx(park_eur, rel=1e-8)
    assert park.capacities["battery_energy_mwh"] == approx(battery_mwh, abs=5e-4)
    assert park.capacities["hydrogen_storage_volume_mwh"] == approx(store_mwh, abs=5e-3)
    assert park.gap < 1e-6


def test_each_day_gets_its_delivery_unless_the_days_are_pooled(real_data):
    prices = real_data / "austria/prices/at_2025_2026_quarter_hours.csv"
    week = ["dispatch", "--prices", prices, "--from=2026-01-01", "--to=2026-01-07", "--json"]

    def daily_mwh(*options):
        plan = hydix(*week, "--set=plant.delivery_mwh_day=8", *options).json()
        return plan["eur_mwh"], pl.DataFrame(plan["schedule"])["hydrogen_mwh"].to_numpy().reshape(7, 96).sum(
            axis=1
        )

    eur_mwh, made_mwh = daily_mwh()
    assert (eur_mwh, *made_mwh) == (approx(149.91, abs=0.005), *[approx(8)] * 7)
    pooled_eur_mwh, made_mwh = daily_mwh("--set=plant.pool_days=true")
    assert (made_mwh.min(), made_mwh.sum()) == approx((0.67, 56))
    assert pooled_eur_mwh < eur_mwh
