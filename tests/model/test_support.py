"""The functions of `hydix.model.support`. Those with published figures are in `studies/published_eag.py`."""

import numpy as np
import pytest
from pytest import approx

from hydix.config.support import load_support_rules
from hydix.config.vintages import load_vintages
from hydix.model import support
from hydix.model.errors import InputError

RULES = load_support_rules()


def test_the_reference_price_is_weighted_by_output():
    assert support.reference_price_eur_mwh([20, 60, 100], [3, 2, 1]) == approx(46.67, abs=0.005)
    assert support.reference_price_eur_mwh([20, 60, 100]) == 60


@pytest.mark.parametrize(
    ("technology", "size_mw", "payback", "at_120"),
    [
        ("wind", 19.9, "over_value", 0),
        ("wind", 20, "over_value", -26.4),
        ("hydro", 20, "over_threshold", -5.28),
        ("pv", 4.9, "over_value", 0),
        ("pv", 5, "over_value", -26.4),
        ("biomass", 50, "over_value", 0),
    ],
)
def test_only_a_large_plant_pays_back_and_only_beyond_40_percent(technology, size_mw, payback, at_120):
    premiums = support.market_premium_eur_mwh(RULES, 80, [55, 112, 120], technology, size_mw, payback)
    assert premiums.tolist() == approx([25, 0, at_120])


def test_six_negative_hours_in_a_row_suspend_the_premium_and_five_do_not():
    assert support.suspended_hours(RULES, [-1] * 5 + [0] + [-1] * 6).tolist() == [False] * 6 + [True] * 6
    assert support.suspended_hours(RULES, [-1] * 7 + [5]).tolist() == [True] * 7 + [False]
    assert not support.suspended_hours(RULES, [-1] * 3 + [np.nan] + [-1] * 3).any()


def test_a_direct_line_forgoes_price_and_premium_but_no_loss():
    premium = float(support.market_premium_eur_mwh(RULES, 79.8, 55, "wind", 10))
    forgone = support.opportunity_cost_eur_mwh([30, -10, -10], [premium, premium, 0])
    assert forgone.tolist() == approx([54.8, 14.8, 0])


@pytest.mark.parametrize(
    ("ordinance", "at_900_m", "extremes"),
    [
        (2022, 9.23, (20, -14, 27.66, -14)),
        (2024, 9.80, (20, -15.18, 28.12, -15.18)),
        (2026, 3.14, (15.09, -19.61, 22.88, -14.08)),
    ],
)
def test_each_ordinances_site_correction_and_its_limits(ordinance, at_900_m, extremes):
    assert 100 * support.site_correction(RULES, ordinance, 650, 900) == approx(at_900_m, abs=0.005)
    sites = [(yield_kwh_m2, altitude_m) for altitude_m in (120, 2000) for yield_kwh_m2 in (300, 1500)]
    assert [100 * support.site_correction(RULES, ordinance, *site) for site in sites] == approx(extremes)


@pytest.mark.parametrize(
    ("year", "technology", "rates"),
    [
        (2022, "pv", {10: 285, 10.1: 250, 20: 250, 100: 180, 1000: 170}),
        (2026, "pv", {5: 150, 15: 140, 50: 130, 500: 120}),
        (2022, "wind", {20: 850, 100: 850, 101: 675}),
        (2022, "hydro", {50: 1950, 1050: 1700, 2000: 1450, 2001: 1400}),
        (2022, "revitalised_hydro", {100: 2400, 2000: 1950, 9000: 1950}),
        (2022, "biomass", {50: 2400}),
    ],
)
def test_the_rates_of_grants_by_size(year, technology, rates):
    assert {kw: support.grant_rate_eur_kw(RULES, year, technology, kw) for kw in rates} == approx(rates)


def test_the_caps_of_grants():
    limits = support.grant_limits_eur_kw(RULES, 285, 1000, 600, "small")
    assert limits == approx({"rate": 285, "eligible_cost": 300, "extra_cost": 260})
    assert support.grant_limits_eur_kw(RULES, 285, 500, 600)["extra_cost"] == 0
    batteries = [(10, 10, 12_000), (4, 10, 12_000), (80, 100, 60_000), (10, 10, 5000)]
    assert [support.storage_grant_eur(RULES, 2022, *each) for each in batteries] == [2000, 0, 10_000, 1500]
    shares = [support.electrolyser_grant_share(RULES, size_mw) for size_mw in (0.49, 0.5, 0.99, 1, 100)]
    assert shares == [0, 0.2, 0.2, 0.45, 0.45]


def test_tiers_pay_each_typical_plant_its_cost():
    costs, outputs = [130.0, 120.0, 100.0], [500, 1000, 2500]
    tiers = support.tier_values_eur_mwh(costs, outputs)
    assert [support.mean_tier_eur_mwh(tiers, outputs[:-1], output) for output in outputs] == approx(costs)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        ("exported_value_eur_mwh(100, 1, 178)", "own_use_share = 1"),
        ("exported_value_eur_mwh(float('nan'), 0.3, 178)", "cost_eur_mwh = nan"),
        ("auction_ceiling_eur_mwh(rules, 'coal', [50])", "auction = 'coal'"),
        ("auction_ceiling_eur_mwh(rules, 'pv', [])", "costs_eur_mwh is empty"),
        ("site_correction(rules, 2023, 650, 900)", "ordinance = 2023"),
        ("site_correction(rules, 2022, 0, 900)", "yield_kwh_m2 = 0"),
        ("site_correction(rules, 2022, 650, 9000)", "altitude_m = 9000"),
        ("weir_investment_eur_kw(rules, 100, 200)", "connection_eur_kw = 200"),
        ("tier_values_eur_mwh([130, 120], [1000, 500])", "outputs_mwh must rise"),
        ("mean_tier_eur_mwh([130, 120], [500, 1000], 800)", "bounds_mwh must rise"),
        ("repowered_value_eur_mwh(107, 182, 90)", "reinvested_share = 90"),
        ("switched_value_eur_mwh(rules, [80] * 13, 13, 56.6, 0.04)", "years_spent = 13"),
        ("switched_value_eur_mwh(rules, [80] * 13, 2.5, 56.6, 0.04)", "years_spent = 2.5"),
        ("switched_value_eur_mwh(rules, [80] * 13, 5, 56.6, 4.39)", "rate = 4.39"),
        ("switched_value_eur_mwh(rules, 80, 5, 56.6, 0.04)", "tariffs_eur_mwh must be a list"),
        ("switched_value_eur_mwh(rules, [8] * 13, 5, 56.6, 0.04)", "not in ct/kWh"),
        ("french_value_eur_mwh(rules, -80, 5000)", "rotor_diameter_m = -80"),
        ("grant_rate_eur_kw(rules, 2022, 'wind', 19)", "size_kw = 19"),
        ("grant_rate_eur_kw(rules, 2026, 'hydro', 100)", "technology = 'hydro'"),
        ("grant_limits_eur_kw(rules, 285, 1000, 400, 'tiny')", "firm = 'tiny'"),
        ("storage_saving_eur(5, 20, 178)", "further_own_share = 20"),
        ("reference_price_eur_mwh([20, 60], [0, 0])", "output_mw"),
        ("reference_price_eur_mwh([20, 60], [1, -1])", "output_mw = -1"),
        ("market_premium_eur_mwh(rules, 80, 55, 'solar', 1)", "technology = 'solar'"),
        ("market_premium_eur_mwh(rules, 80, 55, 'pv', 1, 'third')", "payback = 'third'"),
    ],
)
def test_an_impossible_argument_is_refused_by_name(call, name):
    with pytest.raises(InputError, match=name):
        eval(call, vars(support) | {"rules": RULES})


def test_a_users_file_changes_single_keys_and_is_no_vintage(tmp_path):
    (tmp_path / "support.toml").write_text("[premium]\nnegative_hours = 1")
    rules = load_support_rules(tmp_path)
    assert (rules.premium.negative_hours, rules.ordinances) == (1, RULES.ordinances)
    assert load_vintages(tmp_path) == load_vintages()
    (tmp_path / "support.toml").write_text("[ordinances.2022]\nlowland = [[700, 0], [600, 0.1]]")
    with pytest.raises(InputError, match=r"support.toml: ordinances.2022.lowland .* rise"):
        load_support_rules(tmp_path)
    for slip in ("payback_from_mw.wnd = 5", "payback_margin = 40"):
        (tmp_path / "support.toml").write_text(f"[premium]\n{slip}")
        with pytest.raises(InputError, match=slip.partition(" ")[0]):
            load_support_rules(tmp_path)
