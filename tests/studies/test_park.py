import math

import numpy as np
import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.sources.weather.turbine import wind_output
from hydix.studies.supply.wind_speed import scaled_by_speed
from hydix.studies.supply.yields import scaled

WIND = "wind.capex_eur_kw=1000 wind.life_years=10"
PV = "pv.capex_eur_kw=500 pv.life_years=10"
BATTERY = (
    "battery.capex_eur_kwh=100 battery.min_charge=0 battery.charge_efficiency=0.8 "
    "battery.discharge_efficiency=1 battery.power_mw=0.5 battery.energy_mwh=9"
)
MIX = f"data=sample {WIND} {PV} pv.orientations=south_35 finance.rate=0.06"


@pytest.mark.parametrize("factor", [0.01, 0.2, 0.45, 0.74])
def test_a_scaled_profile_has_its_capacity_factor_and_keeps_to_the_rating(factor):
    profile = np.random.default_rng(0).random(1000) ** 3 * np.resize([0, 1, 1, 1], 1000)
    output = scaled(profile, factor, "wind")
    ratios = output[(output > 0) & (output < 1)] / profile[(output > 0) & (output < 1)]
    assert (output.mean(), ratios.min()) == approx((factor, ratios.max()))
    assert output.max() <= 1


@pytest.mark.parametrize("speed_factor", [0.7, 1, 1.3])
def test_scaling_by_speed_gives_what_the_turbine_would_in_that_wind(calculate, profile_file, speed_factor):
    speeds_m_s = 7 * np.random.default_rng(0).weibull(2, 8760)
    profile, true = wind_output(speeds_m_s), wind_output(speed_factor * speeds_m_s)

    def hours(output, settings=""):
        return calculate(f"{profile_file(wind=output)} {WIND} wind.size_mw=3 {settings}").full_load_hours

    wanted = f"wind.capacity_factor={true.mean()}"
    assert scaled_by_speed(profile, true.mean()).mean() == approx(true.mean())
    assert hours(profile, f"{wanted} wind.scale_by=speed") == approx(hours(true), rel=0.003)
    assert (hours(profile, wanted) == approx(hours(true), rel=0.02)) == (speed_factor == 1)


def test_a_yield_that_storms_put_out_of_reach_is_refused():
    with pytest.raises(InputError, match="out of reach by speed"):
        scaled_by_speed(wind_output(7 * np.random.default_rng(0).weibull(2, 8760)), 0.8)


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize(
    ("settings", "mean_load"),
    [("", 1.7 / 4), ("electrolyser.min_load=0.25", 1.5 / 4), ("electrolyser.max_load=1.4", 2.1 / 4)],
)
def test_minimum_load_and_overload(calculate, profile_file, minutes, settings, mean_load):
    site = profile_file(minutes, wind=[0, 0.1, 0.25, 1])
    result = calculate(f"{site} {WIND} wind.size_mw=2 park.surplus_eur_mwh=10 {settings}")
    surplus_mwh = 8760 * (2.7 / 4 - mean_load)
    assert (result.full_load_hours, result.energy.surplus_mwh) == approx((8760 * mean_load, surplus_mwh))
    assert result.cash_flows[1]["surplus_eur"] == approx(10 * surplus_mwh)


def test_a_battery_moves_the_surplus_and_a_life_counts_running_hours(calculate, profile_file):
    park = f"{profile_file(wind=[1, 0, 0])} {WIND} wind.size_mw=2 {BATTERY}"
    result = calculate(f"{park} electrolyser.life_hours=11680")
    assert (result.full_load_hours, result.energy.surplus_mwh) == approx((2920 * 1.4, 2920 * 0.5))
    assert result.life_years == 2


def test_ramps_cost_output_on_a_park_too(calculate, profile_file):
    result = calculate(
        f"{profile_file(wind=[0, 1, 1])} {WIND} wind.size_mw=1 electrolyser.ramp_per_second=0.001"
    )
    assert result.full_load_hours == approx(2920 * (2 - 500 / 3600))


def test_ageing_lowers_the_output_until_the_generator_is_renewed(calculate, profile_file):
    aged = "wind.initial_loss=0.2 wind.degradation_per_year=0.1 wind.life_years=2 electrolyser.life_years=3"
    result = calculate(f"{profile_file(wind=[0.5, 0.5])} {WIND} {aged} operation.full_load_hours=4000")
    assert [year["full_load_hours"] for year in result.cash_flows] == approx([0, 4000, 3600, 4000])
    capex_eur = 1e6 * 4000 / 4380 / 0.8
    assert [year["wind_eur"] for year in result.cash_flows] == approx([-capex_eur, 0, -capex_eur, 0])
    assert [year["remaining_life_eur"] for year in result.cash_flows] == approx([0, 0, 0, capex_eur / 2])


def test_a_leap_year_counts_8760_hours_unless_told_otherwise(calculate, profile_file):
    park = f"{profile_file(year=2020, wind=[0, 1])} {WIND} wind.size_mw=1"
    assert calculate(park).full_load_hours == approx(4380)
    assert calculate(f"{park} park.scale_leap_year=false").full_load_hours == approx(4392)


@pytest.mark.parametrize(
    ("row", "message"),
    [(30, "wind has no value at 2021-01-02 05:00 UTC"), (1, "wind runs from 2021-01-01 01:00 to 2022-01-01")],
)
def test_a_gap_in_a_profile_is_located(calculate, profile_file, tmp_path, row, message):
    site = profile_file(wind=[0, 1])
    lines = (tmp_path / "site.csv").read_text().splitlines()
    (tmp_path / "site.csv").write_text("\n".join(lines[:row] + lines[row + 1 :]))
    with pytest.raises(InputError, match=message):
        calculate(f"{site} {WIND}")


def test_weibull_yield_is_the_distributions_integral(calculate):
    curve = "wind.power_curve=[[5,100],[10,100]] wind.weibull_mean_m_s=6 wind.availability=0.9"
    share = math.exp(-math.pi / 4 * (5 / 6) ** 2) - math.exp(-math.pi / 4 * (10 / 6) ** 2)
    assert calculate(f"{WIND} {curve} wind.size_mw=1").full_load_hours == approx(8760 * 0.9 * share, abs=1)


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "park.surplus_eur_mwh=25 park.levy_eur_mwh=5 electrolyser.max_load=1.3",
        "wind.size_mw=0.8 finance.method=annuity",
    ],
)
def test_no_neighbour_beats_the_optimised_park(project, settings):
    plan = project(f"{MIX} {settings}")
    best = plan.calculate()
    wind_mw, pv_mw = (best.park[name].size for name in ("wind", "pv_south_35"))

    def cost(wind, pv):
        return plan.headline({"wind": {"size_mw": wind_mw * wind}, "pv": {"size_mw": pv_mw * pv}})["eur_mwh"]

    assert cost(1, 1) == approx(best.eur_mwh)
    steps = [
        (wind, pv) for wind in ([1] if "size_mw" in settings else [0.98, 1, 1.02]) for pv in (0.98, 1.02)
    ]
    assert all(cost(*step) > best.eur_mwh for step in steps)


def test_an_inflexible_plant_gets_a_larger_park_for_the_same_hours(calculate):
    free, bound = (
        calculate(f"{MIX} operation.full_load_hours=4000 electrolyser.min_load={m}") for m in (0, 0.3)
    )
    assert (free.full_load_hours, bound.full_load_hours) == approx((4000, 4000))
    assert bound.park["wind"].size > 1.02 * free.park["wind"].size
    assert any("slightly cheaper" in note for note in bound.notes)


def test_the_best_hours_of_an_ageing_park_beat_others(project):
    plan = project(f"{MIX} pv.degradation_per_year=0.01 electrolyser.life_years=3")
    best = plan.calculate()
    others = ({"operation": {"full_load_hours": best.full_load_hours + step}} for step in (-50, 50))
    assert all(plan.headline(other)["eur_mwh"] > best.eur_mwh for other in others)


def test_the_grid_tops_up_the_cheapest_hours_and_matching_follows(calculate, profile_file, price_file):
    # Prices begin an hour before the profile: its steps 2 MW, 0.5 MW, 0, 0 meet -5, 10, 20 and 99 EUR/MWh.
    data = f"{profile_file(wind=[1, 0.25, 0, 0])} {price_file(np.resize([99.0, -5, 10, 20], 8760))}"
    rule = "operation.full_load_hours=6570 park.surplus_at_market=true grid.fee_eur_mwh=2"
    result = calculate(f"{data} {WIND} wind.size_mw=2 {rule}")
    first = result.cash_flows[1]
    assert (first["power_eur"], first["grid_fees_eur"], first["surplus_eur"]) == approx(
        (-2190 * 25, -2190 * 3, 0)
    )
    assert (result.matching.hourly_share, result.matching.monthly_share) == approx((1.5 / 3, 2.5 / 3))
    assert [month["consumed_mwh"] for month in result.matching.months[:2]] == approx([31 * 18, 28 * 18])


def test_matching_nets_within_the_hour_but_not_across_months(calculate, profile_file):
    wind = np.resize([1, 0], 52560) * (np.arange(52560) < 31 * 144)
    result = calculate(f"{profile_file(10, wind=wind)} {WIND} wind.size_mw=4 grid.tariff_eur_mwh=1")
    assert (result.full_load_hours, result.energy.own_mwh) == approx((8760, 372))
    assert (result.matching.hourly_share, result.matching.monthly_share) == approx((31 / 365, 31 / 365))


def test_a_ceiling_and_the_minimum_load_beside_the_grid(calculate, profile_file, price_file):
    data = f"{profile_file(wind=[0.1, 0.1, 0.6])} {price_file(np.resize([90.0, 10, 90], 8760))}"
    data += f" {WIND} wind.size_mw=1"
    result = calculate(
        f"{data} operation.price_ceiling_eur_mwh=50 electrolyser.min_load=0.2 park.surplus_at_market=true"
    )
    assert (result.energy.own_mwh, result.energy.bought_mwh) == approx((2920 * 0.7, 2920 * 0.9))
    assert result.cash_flows[1]["surplus_eur"] == approx(2920 * 0.1 * 90)


def test_a_park_of_no_size_beside_the_grid_is_the_grid_alone(calculate):
    grid = "data=sample grid.prices=forward_curve electrolyser.life_years=2 operation.full_load_hours=5000"
    assert calculate(f"{grid} {WIND} wind.size_mw=0").eur_mwh == approx(calculate(grid).eur_mwh, rel=1e-9)


def test_a_park_beside_the_grid_is_sized_for_its_share(calculate):
    result = calculate(
        f"{MIX} grid.tariff_eur_mwh=80 park.full_load_hours=3000 operation.full_load_hours=7000"
    )
    assert (result.energy.own_mwh, result.energy.bought_mwh) == approx((3000, 4000))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            f"{PV} operation.full_load_hours=6000",
            r"operation\.full_load_hours = 6000 is out of reach.*\[battery\]",
        ),
        (f"{WIND} wind.size_mw=1 operation.full_load_hours=6000", "is out of reach.*enlarge the park"),
        (f"{WIND} park.limits.wind_mw=1 operation.full_load_hours=6000", r"raise park\.limits\.wind_mw"),
        (f"{PV} pv.capacity_factor=0.7", r"pv\.capacity_factor = 0\.7 is out of reach"),
        (f"{WIND} park.surplus_eur_mwh=200", r"always pays.*wind\.size_mw"),
        (f"{WIND} wind.size_mw=3 wind.full_load_hours=2000", r"state operation\.full_load_hours"),
        (f"{WIND} wind.size_mw=0", "never runs"),
        (f"{WIND} hydrogen_storage.firm_offtake_mw=1", r"firm_offtake_mw = 1 is out of reach"),
    ],
)
def test_an_unreachable_target_names_key_and_remedy(calculate, settings, message):
    with pytest.raises(InputError, match=message):
        calculate(f"data=sample {settings}")
