"""`[support]` and the further generators in a scenario, apart from the market; see `test_premium.py`."""

import re

import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path
from hydix.studies.sweep import run_sweep
from tests.command import hydix

SITE = "support.value_eur_mwh=79.8 support.yield_kwh_m2=650 support.altitude_m=900"
TARIFF = "grid.tariff_eur_mwh=50 operation.full_load_hours=4000"


def example(name, changes=""):
    return Project.load(example_path(name), parse_assignments(changes.split())).calculate()


def said(texts, words):
    return any(words in text for text in texts)


@pytest.mark.parametrize(("ordinance", "percent"), [(2022, 9.23), (2024, 9.80), (2026, 3.14)])
def test_the_command_gives_the_corrected_value_and_the_same_cost(ordinance, percent):
    options = [
        part for change in f"{SITE} support.ordinance={ordinance}".split() for part in ("--set", change)
    ]
    found = hydix("calc", "--example", "eag-wind", *options, "--json").json()
    assert found["support"]["value_eur_mwh"] == approx(79.8 * (1 + percent / 100), abs=0.005)
    assert found["eur_mwh"] == example("eag-wind").eur_mwh
    assert found["warnings"] == [] and said(found["notes"], "No premium is counted")


def test_the_correction_follows_each_years_yield_and_ends_with_the_term():
    ageing = "wind.initial_loss=0.1 wind.linear_loss_per_year=0.009 support.years=11"
    values = [year["value_eur_mwh"] for year in example("eag-wind-site", ageing).support.years]
    year_11 = 79.8 * (1 + 0.133 * (694 - 0.9 * 694) / (694 - 596.5))
    assert values[::10] == approx([79.8, year_11]) and values[11:] == [None] * 9
    by_rotor = example("eag-wind-site", "support.rotor_w_m2=250 wind.full_load_hours=2386")
    assert by_rotor.support.correction == approx(0.133)


def test_hydro_earns_the_mean_of_its_tiers():
    tiers = "support.tiers_eur_mwh=[130,110,90] support.tier_bounds_mwh=[500,1000]"
    found = example("eag-hydro", f"{tiers} hydro.size_mw=0.5 hydro.full_load_hours=4000")
    assert found.support.value_eur_mwh == approx((500 * 130 + 500 * 110 + 1000 * 90) / 2000)


def test_own_use_lowers_what_the_rest_must_earn_and_not_the_cost():
    found = example("eag-pv-roof")
    assert found.eur_mwh == example("eag-pv-roof", "support=none").eur_mwh
    assert found.support.needed_eur_mwh == approx((found.eur_mwh - 0.3 * 178.1) / 0.7)


@pytest.mark.parametrize(
    ("name", "changes", "eur_kw", "limit"),
    [
        ("eag-pv-roof", "support.grant_year=2022", 250, "its rate"),
        ("eag-pv-roof", "support.grant_year=2022 support.innovative=true", 325, "its rate"),
        ("eag-pv-roof", "support.grant_year=2026 support.farmland=true", 105, "its rate"),
        ("eag-pv-roof", "support.grant_eur_kw=600", 0.3 * 1408.69, "eligible cost"),
        ("eag-pv-roof", "support.grant_year=2022 support.fossil_eur_kw=1000", 0.45 * 408.69, "fossil"),
        ("eag-hydro", "support.grant_year=2022 support.eligible_eur_kw=6000", 1800, "eligible cost"),
        (
            "eag-hydro",
            "support.grant_year=2022 hydro.revitalised_mw=2 "
            "hydro.depreciation_years=none hydro.residual_rate=none",
            1950,
            "its rate",
        ),
    ],
)
def test_a_grant_is_the_least_of_its_limits_and_costs_like_a_lower_investment(name, changes, eur_kw, limit):
    found = example(name, changes)
    assert found.support.grant_eur_kw == approx(eur_kw)
    assert said([note for note in found.notes if note.startswith("The grant is set")], limit)
    ((table, part),) = found.park.items()
    net_eur_kw = sum(found.investment_eur.values()) / part.size / 1000
    assert net_eur_kw == approx(found.investment_eur[table] / part.size / 1000 - eur_kw)
    others = " ".join(change for change in changes.split() if not change.startswith("support"))
    cheaper = example(name, f"{others} {table}.capex_eur_kw={net_eur_kw}")
    assert found.eur_mwh == approx(cheaper.eur_mwh) == part.lcoe_eur_mwh


def test_farmland_cuts_the_value_but_the_ceiling_judges_the_bid():
    found = example("eag-pv", "support.value_eur_mwh=92 support.ordinance=2024 support.farmland=true")
    assert (found.support.value_eur_mwh, found.support.ceiling_eur_mwh) == (69, 89.8)
    assert said(found.warnings, "above the auction ceiling of 89.8")


@pytest.mark.parametrize(
    ("name", "changes", "ceiling"),
    [
        ("eag-wind", "", 99.2),
        ("eag-wind", "support.joint_auction=true", 101.7),
        ("eag-hydro", "", None),
        ("eag-biomass", "", None),
        ("eag-biomass", "biomass.size_mw=2", 184.1),
        ("eag-biomass", "biomass.size_mw=2 biomass.capex_eur_kw=0", None),
    ],
)
def test_only_an_auctioned_plant_has_a_ceiling(name, changes, ceiling):
    found = example(name, f"support.value_eur_mwh=90 support.ordinance=2026 {changes}")
    assert (found.support.ceiling_eur_mwh, found.warnings) == (ceiling, ())


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("eag-wind-site", "support.value_eur_mwh=7.98", "if this is a price in ct/kWh, write 79.8"),
        ("eag-wind-site", "wind.full_load_hours=5500", "126 W per m² of rotor"),
        ("eag-wind-site", "files.zone=DE_LU", "the scenario's zone is DE_LU"),
        ("eag-biogas", "support.value_eur_mwh=270 biogas.size_mw=1", "at most 0.25 MW of new biogas"),
        ("eag-pv-roof", "support.grant_eur_kw=420", "is above 250, the highest rate"),
        ("eag-pv", "support.grant_eur_kw=40", "is above 34, the highest rate"),
        ("eag-biogas", "support.grant_eur_kw=1500", "No rate of a grant is known for 0.25 MW of biogas"),
    ],
)
def test_a_doubtful_input_is_warned_of(name, changes, words):
    assert said(example(name, changes).warnings, words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("finance.grant_share=0.45", None),
        ("finance.grant_share=0.46", "46.0% of its investment, but .* at most 45% to a plant of 1 MW"),
        ("finance.grant_share=0.6 investment.pipes=400000", None),
        ("finance.grant_eur=120000 electrolyser.size_mw=0.5", "24.0% .* at most 20%"),
        ("finance.grant_share=0.1 electrolyser.size_mw=0.4", "gives nothing to a plant of 0.4 MW"),
        ("finance.grant_share=0.6 files.zone=DE_LU", None),
    ],
)
def test_an_electrolysers_grant_is_checked_against_the_act(calculate, changes, words):
    warnings = calculate(f"{TARIFF} {changes}").warnings
    assert [bool(re.search(words, warning)) for warning in warnings] == ([True] if words else [])


def test_a_sweep_checks_each_variants_grant(project):
    table = run_sweep(project(TARIFF), {"finance.grant_share": [0.3, 0.5, 0.4]}, "grid").table
    assert table["warning"].is_null().to_list() == [True, False, True]


def test_the_acts_grant_asks_for_renewable_power_alone(calculate):
    words = "only if all the plant's power is renewable"
    assert said(calculate(f"{TARIFF} finance.grant_share=0.3").notes, words)
    assert not said(example("beckum-e53", "finance.grant_share=0.1").notes, words)
    assert said(example("eag-three-choices", "finance.grant_share=0.3 support.route=grid").warnings, words)
    late = "finance.grant_share=0.3 electrolyser.life_years=3 operation.start_year=2031"
    own_first = f"{late} operation.matching=none operation.full_load_hours=2000"
    assert said(example("eag-three-choices", own_first).warnings, "the choice grid counts the grant")


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("eag-wind", "support.value_eur_mwh=-5", "support.value_eur_mwh = -5"),
        ("eag-wind", f"{SITE} support.ordinance=2023", "support.ordinance = 2023 is not known"),
        ("eag-wind", SITE, "yield_kwh_m2 needs ordinance"),
        ("eag-wind-site", "support.yield_kwh_m2=0", "support.yield_kwh_m2 = 0"),
        ("eag-wind-site", "support.yield_kwh_m2=none", "altitude_m needs yield_kwh_m2"),
        ("eag-wind-site", "support.altitude_m=-20", "support.altitude_m = -20"),
        ("eag-wind-site", "support.value_eur_mwh=none", "yield_kwh_m2 belongs to a premium"),
        ("eag-wind-site", "support.joint_auction=true", "a joint auction has no site correction"),
        ("eag-wind-site", "support.grant_year=2022", "a premium or a grant, never both"),
        ("eag-wind-site", "support.farmland=true", "support.farmland is for pv, not for wind"),
        ("eag-wind-site", "support.contracted_mw=30", "contracted_mw is above wind.size_mw"),
        ("eag-wind-site", "support.generator=pv", r"needs a \[pv\] table"),
        ("eag-wind-site", "support.route=grid", "support.route leads to an electrolyser"),
        ("eag-wind-site", "grid.tariff_eur_mwh=50", "has no times to meet the prices"),
        ("eag-wind", "support.grant_year=2022", "no rate for 25100 kW of wind, only for 20 to 1000 kW"),
        ("eag-wind", "support.grant_year=2023", "support.grant_year = 2023 is not known"),
        ("eag-wind", "support.firm=small", "firm belongs to a grant"),
        ("eag-wind", "grid.tariff_eur_mwh=50", r"or \[support\] to sell with"),
        (
            "eag-wind",
            "wind.size_mw=1 pv.size_mw=1 pv.capex_eur_kw=800 pv.life_years=20",
            "yields of one kind",
        ),
        ("eag-pv", f"{SITE} support.ordinance=2022", "support.yield_kwh_m2 is for wind, not for pv"),
        ("eag-pv-roof", "support.own_use_share=1", "support.own_use_share = 1"),
        ("eag-pv-roof", "pv.linear_loss_per_year=0.06", "linear_loss_per_year uses up the whole yield"),
        ("eag-pv-roof", "support.grant_year=2022 support.eligible_eur_kw=2000", "above pv.capex_eur_kw"),
        ("eag-hydro", "hydro.full_load_hours=9000", "hydro.full_load_hours = 9000"),
        ("eag-hydro", "hydro.full_load_hours=none", "needs full_load_hours"),
        ("eag-hydro", "hydro.depreciation_years=10", "depreciation_years is below life_years"),
        ("eag-hydro", "hydro.revitalised_mw=1", "a revitalised plant has no residual value"),
        ("eag-hydro", "support.tiers_eur_mwh=[130,110]", "one tier_bounds_mwh fewer"),
        ("eag-hydro", "support.tiers_eur_mwh=[9,8,7] support.tier_bounds_mwh=[500,500]", "must rise"),
        ("eag-hydro", "wind.capex_eur_kw=1600 wind.life_years=20", "are costed apart"),
        ("eag-hydro", "electrolyser.technology=pem", r"\[hydro\] has no profile to run an electrolyser"),
        ("eag-biogas", "biogas.heat_share=0.7", "come to more than the fuel holds"),
        ("eag-biogas", "biogas.efficiency=36", "write 0.36 for 36 %"),
        ("financed", "support.value_eur_mwh=80", "an electrolyser's own grant is finance.grant_share"),
        ("park-and-grid", "support.value_eur_mwh=80", "add support.generator"),
        ("eag-three-choices", "park.surplus_at_market=false", "set park.surplus_at_market = true"),
        ("eag-three-choices", "wind.size_mw=none", "give wind.size_mw"),
        ("eag-three-choices", "support.avoided_eur_mwh=100", "the electrolyser is the park's own use"),
        (
            "eag-three-choices",
            "support.route=grid battery.capex_eur_kwh=200",
            "needs the park on a direct line",
        ),
    ],
)
def test_an_impossible_input_is_refused_by_name(name, changes, words):
    with pytest.raises(InputError, match=words):
        example(name, changes)
