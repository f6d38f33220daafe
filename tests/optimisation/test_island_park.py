import numpy as np
import polars as pl
import pytest

from hydix.model.errors import InputError, MissingDataError
from hydix.model.island import ParkSizer, island_cost, park_flows, size_park
from hydix.model.settings import IslandSettings
from hydix.model.validation import changed, validated


def test_the_reference_value(vienna, parameters):
    park = size_park(vienna, 1, parameters, IslandSettings())
    assert park.cost.eur_mwh == pytest.approx(275.902, abs=0.005)
    assert park.cost.full_load_hours == pytest.approx(5637, abs=15)
    built = {name: amount for name, amount in park.capacities.items() if amount}
    assert built == pytest.approx({"wind": 1.661, "pv_south_35": 0.898}, rel=0.01)
    assert park.flags == ("no_pv_south_90", "no_pv_two_axis")
    assert park.gap < 1e-9


@pytest.mark.parametrize(
    ("battery_eur_kwh", "hours", "cost_eur", "capacities"),
    [
        (779.37, 5000, 3_020_510.50, [1.513, 0.456, 0, 0]),
        (779.37, 8000, 10_750_511.62, [3.591, 2.421, 0.705, 3.245]),
        (100, 7000, 5_365_438.47, [1.708, 2.039, 0.748, 5.398]),
    ],
)
def test_the_least_cost_reference_parks(vienna, parameters, battery_eur_kwh, hours, cost_eur, capacities):
    parameters = changed(parameters, {"battery": {"capex_eur_kwh": battery_eur_kwh}})
    park = size_park(vienna, 1, parameters, IslandSettings(full_load_hours=hours))
    assert park.park_cost_eur == pytest.approx(cost_eur, rel=1e-8)
    names = ("wind", "pv_south_35", "battery_power", "battery_energy")
    assert [park.capacities[name] for name in names] == pytest.approx(capacities, abs=0.001)


@pytest.mark.parametrize(
    "settings", [{}, {"full_load_hours": 8000}, {"firm_offtake_mw": 0.3}, {"firm_offtake_mw": 0.52}]
)
def test_the_flows_balance_and_give_the_parks_figures(weather, parameters, settings):
    profiles = weather(1, 240, 0.5)
    park = size_park(profiles, 0.5, parameters, IslandSettings(**settings))
    flows = park_flows(park, profiles, 0.5, parameters)
    supply = flows.select(pl.sum_horizontal("^(wind|pv_).*$", "battery_discharge_mw")).to_series()
    use = flows["electrolyser_mw"] + flows["battery_charge_mw"] + flows["curtailed_mw"]
    assert supply.to_numpy() == pytest.approx(use.to_numpy(), abs=1e-7)
    assert flows["electrolyser_mw"].mean() * 8760 == pytest.approx(park.cost.full_load_hours)
    assert flows["curtailed_mw"].mean() * 8760 == pytest.approx(park.curtailed_mwh)
    assert park.cost == island_cost(
        park.capacities, park.cost.full_load_hours, parameters, "firm_offtake_mw" in settings
    )
    assert (park.capacities["hydrogen_storage_volume"] > 0) == ("firm_offtake_mw" in settings)
    assert park.units["battery_energy"] == "MWh"
    assert "part_year" in park.flags


def test_the_order_of_the_profiles_and_a_finer_step_change_nothing(weather, parameters):
    profiles, settings = weather(2, 8760), IslandSettings(full_load_hours=8000)
    park = size_park(profiles, 1, parameters, settings)
    assert size_park(dict(reversed(profiles.items())), 1, parameters, settings) == park
    fine = size_park(
        {name: values.repeat(6) for name, values in profiles.items()}, 1 / 6, parameters, settings
    )
    assert fine.park_cost_eur == pytest.approx(park.park_cost_eur, rel=1e-8)
    assert fine.flags == park.flags


def test_a_leap_year_is_scaled_unless_told_otherwise(parameters):
    profiles = {"wind": np.full(8784, 0.5)}
    for scale, hours in ((True, 8760), (False, 8784)):
        park = size_park(profiles, 1, parameters, IslandSettings(scale_leap_year=scale))
        assert (park.cost.full_load_hours, park.capacities["wind"]) == pytest.approx((hours, 2))


def test_two_axis_pv_costs_its_factor_more(parameters):
    parts = island_cost({"pv_east": 1, "pv_two_axis": 1}, 3000, parameters).breakdown_eur_mwh
    assert parts["pv_two_axis"] == pytest.approx(1.3 * parts["pv_east"])


def test_a_limit_holds_costs_money_and_is_flagged(weather, parameters):
    sizer = ParkSizer(weather(4, 500), 1)
    free = sizer.size(parameters, IslandSettings())
    capped = sizer.size(parameters, IslandSettings(limits={"wind_mw": free.capacities["wind"] / 2}))
    assert capped.capacities["wind"] == pytest.approx(free.capacities["wind"] / 2)
    assert capped.cost.eur_mwh > free.cost.eur_mwh
    assert ("capacity_limit" in capped.flags, "capacity_limit" in free.flags) == (True, False)


def test_the_least_output_is_kept(weather, parameters):
    park = size_park(weather(4, 500), 1, parameters, IslandSettings(min_output_mwh=0.67 * 8500))
    assert park.cost.full_load_hours == pytest.approx(8500)


@pytest.mark.parametrize(
    "changes",
    [
        {"electrolyser": {"capex_eur_kw": 0}},
        {"electrolyser": {"degradation_per_hour": 7.5e-6}},
        {"electrolyser": {"degradation_per_hour": 0, "life_years": 1}},
        {"wind": {"capex_eur_kw": 0, "upkeep_eur_kw_year": 0}},
        {"battery": {"capex_eur_kw": 0, "capex_eur_kwh": 0}},
    ],
)
def test_no_fixed_number_of_hours_beats_the_index_at_extreme_parameters(weather, parameters, changes):
    sizer, parameters = ParkSizer(weather(5, 300), 1), changed(parameters, changes)
    best = sizer.size(parameters, IslandSettings())
    others = [
        sizer.size(parameters, IslandSettings(full_load_hours=hours)) for hours in (2, 2000, 5000, 7000, 8760)
    ]
    assert best.cost.eur_mwh <= min(park.cost.eur_mwh for park in others) * (1 + 1e-7)


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        (
            {"full_load_hours": 5000, "limits": {"pv_south_35_mw": 1, "battery_power_mw": 50}},
            "most possible is 4,380; raise island.limits.pv_south_35_mw, or",
        ),
        (
            {"full_load_hours": 8000, "limits": {"pv_south_35_mw": 50, "battery_energy_mwh": 1}},
            "raise island.limits.battery_energy_mwh, or",
        ),
        (
            {
                "firm_offtake_mw": 0.3,
                "limits": {"hydrogen_storage_volume_mwh": 1.2, "battery_power_mw": 0, "pv_south_35_mw": 50},
            },
            "most possible is 0.1 MW; raise island.limits.battery_power_mw or "
            "island.limits.hydrogen_storage_volume_mwh, or",
        ),
        (
            {"firm_offtake_mw": 0.7},
            "firm_offtake_mw = 0.7 is more than .* in its last year; ask for at most 0.521",
        ),
        ({"min_output_mwh": 6000}, "min_output_mwh = 6000 is more than"),
        ({"limits": {"pv_south_35_mw": 0}}, "raise island.limits.pv_south_35_mw"),
    ],
)
def test_an_infeasible_request_says_which_limit_binds(parameters, settings, text):
    with pytest.raises(InputError, match=text):
        size_park({"pv_south_35": np.repeat([1.0, 0], 12)}, 1, parameters, IslandSettings(**settings))


def test_what_cannot_give_a_park_is_refused(parameters):
    with pytest.raises(MissingDataError, match="zero throughout"):
        size_park({"wind": np.zeros(24)}, 1, parameters, IslandSettings())
    with pytest.raises(InputError, match="no technology hydro"):
        size_park({"hydro": np.ones(24)}, 1, parameters, IslandSettings())
    with pytest.raises(InputError, match="already fixes the output"):
        validated(IslandSettings, {"full_load_hours": 10, "firm_offtake_mw": 0.1}, "island")
