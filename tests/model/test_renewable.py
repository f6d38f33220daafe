"""The rules on renewable power, with the figures of the regulations and of published case studies."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from hydix.config.renewable import load_renewable_rules
from hydix.config.vintages import load_vintages
from hydix.model.errors import InputError
from hydix.model.renewable import (
    GridFacts,
    Production,
    co2_kg_per_kg,
    emissions_g_mj,
    grid_status,
    renewable_output_share,
)
from hydix.model.validation import changed

RULES = load_renewable_rules()
AUSTRIA_KG_KG = 39.7 / 0.67 * 0.12


def status(zone="AT", year=2025, hours=5000, rules=RULES, **changes):
    grid = rules.grid_of(zone)
    production = Production(date(year, 6, 1), hours, None, load_vintages()[0], None, grid, rules.regulation)
    return grid_status(replace(production, **changes))


def test_the_shipped_thresholds():
    rules = RULES.regulation
    assert (rules.share_threshold, rules.share_years, rules.low_carbon_g_mj) == (0.9, 5, 18)
    assert (rules.cheap_hour_eur_mwh, rules.cheap_hour_allowance_factor) == (20, 0.36)
    assert rules.hourly_matching_from == date(2030, 1, 1)
    assert rules.emission_limit_g_mj == 28.2
    assert co2_kg_per_kg(rules.emission_limit_g_mj) == pytest.approx(3.384)


def test_the_shipped_shares_of_2023_and_2024():
    assert [RULES.countries["AT"].shares[year] for year in (2022, 2023, 2024)] == [0.747, 0.878, 0.901]
    percent = {
        code: round(100 * grid.shares[2024], 1)
        for code, grid in RULES.countries.items()
        if 2024 in grid.shares
    }
    assert percent == {
        "AT": 90.1, "SE": 88.1, "DK": 79.7, "PT": 65.8, "ES": 59.7, "HR": 58.0, "LV": 55.5, "FI": 54.3,
        "DE": 54.1, "GR": 51.2, "NL": 50.5, "SK": 24.9, "HU": 24.1, "CZ": 17.9,
    }  # fmt: skip


def test_the_other_shipped_figures_are_those_of_their_sources(real_data):
    eurostat = pl.read_csv(real_data / "rules" / "eurostat_nrg_ind_ren_2004_2022.csv").filter(
        nrg_bal="REN_ELC"
    )
    percent = {(geo, year): value for geo, year, value in eurostat["geo", "TIME_PERIOD", "OBS_VALUE"].rows()}
    intensities = pl.read_csv(real_data / "rules" / "grid_intensity_g_per_mj.csv")["country", "table_a_2020"]
    for code, grid in RULES.countries.items():
        assert grid.intensity_g_mj == dict(intensities.rows()).get(code)
        for year in range(2014, 2023):
            assert 100 * grid.shares[year] == pytest.approx(
                percent[code.replace("GR", "EL"), year], abs=0.0501
            )


def test_austria_is_renewable_for_the_five_years_after_2024():
    answers = {year: status(year=year).renewable for year in range(2015, 2031)}
    assert answers == dict.fromkeys(range(2015, 2025), "no") | dict.fromkeys(range(2025, 2030), "yes") | {
        2030: "unknown"
    }
    found = status()
    assert (found.renewable_until, found.cap_hours, found.share_year) == (date(2029, 12, 31), 7893, 2024)
    assert (found.within_cap, found.co2_kg_kg, found.renewable_output_share) == (True, 0, 1)
    assert status(year=2024).co2_kg_kg == pytest.approx(AUSTRIA_KG_KG)


@pytest.mark.parametrize(
    ("shares", "year", "answer", "until", "cap_hours"),
    [
        ({2024: 0.9}, 2025, "no", None, None),
        ({2024: 0.95, 2025: 0.5}, 2029, "yes", 2029, 8322),
        ({2024: 0.95, 2026: 0.92}, 2026, "yes", 2029, 8322),
        ({2024: 0.95, 2026: 0.92}, 2027, "yes", 2031, 8059),
        ({2024: 0.95, 2029: 0.85}, 2030, "no", None, None),
        ({2024: 1.2}, 2025, "yes", 2029, 8760),
        ({2023: 0.878}, 2025, "unknown", None, None),
        ({2022: 0.27}, 2026, "no", None, None),
        ({2026: 0.95}, 2026, "unknown", None, None),
    ],
)
def test_the_newest_share_above_the_threshold_decides(shares, year, answer, until, cap_hours):
    found = status(year=year, grid=GridFacts(shares=shares))
    assert (found.renewable, found.cap_hours) == (answer, cap_hours)
    assert found.renewable_until == (until and date(until, 12, 31))


def test_a_countrys_share_serves_only_a_zone_that_is_the_same():
    assert [status(zone).renewable for zone in ("DE_LU", "FI", "NO_2", "SE_4", "DK_1")] == [
        *("no", "no"),
        *("unknown", "unknown", "unknown"),
    ]
    sweden, norway = status("SE_4"), status("NO_2")
    assert sweden.is_low_carbon_grid and not status("FR").is_low_carbon_grid
    assert (sweden.co2_kg_kg, sweden.renewable_output_share) == (pytest.approx(4.1 / 0.67 * 0.12), None)
    assert norway.co2_kg_kg is None
    own = changed(RULES, {"zones": {"NO_2": {"shares": {"2024": 0.98}}}})
    assert (status("NO_2", rules=own).renewable, status("NO_1", rules=own).renewable) == ("yes", "unknown")


def test_a_vintages_own_share_wins():
    assert status(vintage_share=0.9).renewable == "no"
    found = status("DE_LU", 2020, vintage_share=0.95)
    assert (found.renewable, found.renewable_rule, found.cap_hours) == ("yes", "vintage_share", 8322)


def test_hours_beyond_the_cap_count_the_grids_emissions():
    assert status(hours=7893).within_cap
    found = status(hours=8447)
    assert (found.renewable, found.within_cap) == ("yes", False)
    assert found.co2_kg_kg == pytest.approx(AUSTRIA_KG_KG * 554 / 8447)
    assert found.renewable_output_share == pytest.approx(7893 / 8447)


@pytest.mark.parametrize(
    ("year", "earlier_hours", "within_cap", "grid_share"),
    [
        (2025, (7883, 7883), True, 0),
        (2025, (7889, 7889), False, 0.6),
        (2028, (7904, 7904), True, 0),
        (2025, (100, 8000), None, None),
        (2025, (7900, 8000), False, 1),
    ],
)
def test_a_day_keeps_to_the_cap_together_with_the_days_before(year, earlier_hours, within_cap, grid_share):
    found = status(year=year, hours=10, earlier_hours=earlier_hours)
    assert found.within_cap is within_cap
    assert found.co2_kg_kg == (None if grid_share is None else pytest.approx(grid_share * AUSTRIA_KG_KG))


@pytest.mark.parametrize(
    ("power_mwh", "g_mj", "share"), [((60, 12, 3.6), 18.1, 0.83), ((40, 60, 5), 54.2, 0)]
)
def test_the_case_studies_of_alfa_lca(power_mwh, g_mj, share):
    found = emissions_g_mj(*power_mwh, efficiency=0.6, intensity_g_mj=50)
    assert round(found, 1) == g_mj
    assert round(renewable_output_share(*power_mwh[:2], found, RULES.regulation), 2) == share


def test_a_users_file_adds_to_the_shipped_one(tmp_path):
    text = "regulation.share_years = 3\n[countries.AT]\nshares.2025 = 0.93\n[zones.no-2]\nshares.2024 = 1.1"
    (tmp_path / "renewable.toml").write_text(text, encoding="utf-16")
    rules = load_renewable_rules(tmp_path)
    assert [status(year=year, rules=rules).renewable_until.year for year in (2025, 2026)] == [2027, 2028]
    assert status("NO_2", rules=rules).renewable == "yes"
    assert load_vintages(tmp_path) == load_vintages()


def test_a_vintage_may_have_the_same_name(tmp_path):
    (tmp_path / "renewable.toml").write_text("valid_from = 2025-01-01\ngrid.renewable_share = 0.92")
    assert load_renewable_rules(tmp_path) == RULES
    assert load_vintages(tmp_path)[-1].grid.renewable_share == 0.92


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("countries.AT.shares.2025 = 91.2", "write 0.912 for 91.2 %"),
        ("countries.DK_1.shares.2025 = 0.9", "country of no bidding zone"),
        ("zones.SE.shares.2025 = 0.9", "no known bidding zone"),
        ("countries.AT.share.2025 = 0.9", "unknown key countries.AT.share"),
    ],
)
def test_a_slip_in_that_file_is_named(tmp_path, text, said):
    (tmp_path / "renewable.toml").write_text(text)
    with pytest.raises(InputError, match=f"renewable.toml: .*{said}"):
        load_renewable_rules(tmp_path)
