"""Slips and misleading rules get a warning, and a key that does better. `calc` shows what it used."""

import typing

import pytest
from pydantic import BaseModel
from pytest import approx

from hydix.config.vintages import load_vintages
from hydix.model.parameters import Parameters
from hydix.model.usual import USUAL_RANGES, unusual_values
from hydix.model.validation import flattened
from hydix.studies.project import Project, example_path, examples
from hydix.studies.scenario import Scenario
from hydix.studies.sweep import run_sweep
from tests.command import hydix
from tests.homes import compute, query

TARIFF = "grid.tariff_eur_mwh=50 operation.full_load_hours=5000"
FINANCED = ["--example", "financed"]


def holds_numbers(kind):
    if typing.get_origin(kind) in (typing.Literal, dict):
        return False
    return kind in (int, float) or any(map(holds_numbers, typing.get_args(kind)))


def number_keys(model, prefix=""):
    for name, field in model.model_fields.items():
        kinds = (field.annotation, *typing.get_args(field.annotation))
        if inner := [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]:
            yield from number_keys(inner[0], f"{prefix}{name}.")
        elif holds_numbers(field.annotation):
            yield prefix + name


def test_every_number_of_a_scenario_or_a_vintage_has_a_usual_range():
    keys = {
        key for model in (Scenario, Parameters) for key in number_keys(model) if not key.startswith("files.")
    }
    curves = {"wind.power_curve", "plant.relative_efficiency"}
    assert keys - curves == USUAL_RANGES.keys() - {"investment.*"}


def test_nothing_that_ships_looks_like_a_slip():
    assert [list(unusual_values(flattened(each.model_dump()))) for each in load_vintages()] == [[]]
    assert [warning for path in examples().values() for warning in Project.load(path).warnings()] == []


@pytest.mark.parametrize(
    ("setting", "advice"),
    [
        ("electrolyser.capex_eur_kw=1.800", "group thousands, write 1800."),
        ("electrolyser.capex_eur_kw=1800000", "per MW, write 1800."),
        ("grid.tariff_eur_mwh=0.08", "per kWh, write 80."),
        ("grid.tariff_eur_mwh=8", "ct/kWh, write 80."),
        ("operation.full_load_hours=5.000", "group thousands, write 5000."),
        ("electrolyser.life_hours=20", "they belong in life_years."),
        ("sales.oxygen_eur_kg=40", "per tonne, write 0.04."),
        ("sales.hydrogen_eur_kg=240", "per MWh, write 8; if it is in cents, 2.4."),
        ("electrolyser.water_eur_kg=2", "per m³, write 0.02 for 10 litres a kg."),
        ("operation.full_load_hours=0.5", "a share of the year, write 4380."),
        ("electrolyser.size_mw=225", "in kW, write 0.225."),
        ("finance.rate=0.7", "write 0.07."),
        ("investment.land=1.5", "write 1500."),
    ],
)
def test_a_slip_is_named_with_its_likely_cause(calculate, setting, advice):
    (warning,) = calculate(f"{TARIFF} {setting}").warnings
    assert warning.startswith(setting.partition("=")[0]) and warning.endswith(advice)


def test_a_park_in_kw_beside_a_plant_in_mw_is_pointed_out(project):
    (warning,) = project("data=sample wind.size_mw=800 wind.capex_eur_kw=1000 wind.life_years=20").warnings()
    assert "no size_mw is in kW" in warning


def test_the_commands_print_their_warnings_also_beside_a_refusal():
    assert (
        "Warning: grid.tariff_eur_mwh = 0.08"
        in hydix("calc", *FINANCED, "--set=grid.tariff_eur_mwh=0.08").out
    )
    refused = hydix("calc", *FINANCED, "--set=electrolyser.life_hours=20", status=2).err
    assert "belong in life_years" in refused and "outlasts the plant" in refused
    swept = hydix("sweep", *FINANCED, "--vary=electrolyser.capex_eur_kw=1,500,1,800").out
    assert "commas separate the values, so you may mean 1500,1800." in swept
    assert "Warning" not in hydix("sweep", *FINANCED, "--vary=electrolyser.capex_eur_kw=700,800").out


def test_a_slip_in_a_vintage_or_a_homes_scenario_is_shown_with_its_values(home):
    (home.path / "parameters").mkdir(exist_ok=True)
    (home.path / "parameters" / "own.toml").write_text("valid_from = 2024-01-01\nwind.capex_eur_kw = 1.672")
    (home.path / "scenarios").mkdir(exist_ok=True)
    (home.path / "scenarios" / "own.toml").write_text(
        example_path("financed").read_text().replace("= 80", "= 0.08")
    )
    compute(home)
    shown = hydix("show", home=home).out
    assert "In the vintage of 2024-01-01, wind.capex_eur_kw = 1.672" in shown
    assert "island for 2024-01-18: It rests on an unusual wind.capex_eur_kw." in shown
    assert shown.count("It rests on") == 1
    hydix("report", "--out", home.path / "site", home=home)
    assert "outside the usual range" in (home.path / "site" / "index.html").read_text()
    assert all("write 80" in text for (text,) in query(home, "SELECT warning FROM scenario_costs"))


def test_a_presets_stack_that_runs_for_ever_is_pointed_out_and_can_be_renewed(project):
    plan = project(
        f"{TARIFF} electrolyser.life_years=20 grid.tariff_eur_mwh=200", "electrolyser.technology=pem"
    )
    vary = {"electrolyser.technology": ["alkaline", "pem", "solid_oxide"]}

    def cheapest(sweep):
        return sweep.table.sort("eur_mwh")["electrolyser.technology"][0]

    for_ever = run_sweep(plan, vary, "grid")
    assert any(
        "One solid_oxide stack runs 100,000 hours, though the preset gives it 31,250" in each
        for each in for_ever.warnings
    )
    renewed = {"electrolyser.stack_life_hours": ["preset"], "electrolyser.stack_cost_share": [0.35]}
    with_stacks = run_sweep(plan, vary | renewed, "grid")
    assert (cheapest(for_ever), cheapest(with_stacks)) == ("solid_oxide", "alkaline")
    assert not any("stack runs" in each for each in with_stacks.warnings)


def test_a_technology_that_drops_a_quote_says_so_and_can_keep_it(project):
    dropped = project(TARIFF, "electrolyser.technology=pem").calculate()
    assert "drops the scenario's own capex_eur_kw = 1000, efficiency = 0.6666" in dropped.warnings[0]
    kept = project(TARIFF, "electrolyser.technology=pem electrolyser.keep_stated=true")
    assert (kept.scenario.electrolyser.capex_eur_kw, kept.warnings()) == (1000, [])
    assert "keep_stated" in run_sweep(project(TARIFF), {"electrolyser.technology": ["pem"]}).warnings[0]


def test_a_stack_for_the_last_hours_is_pointed_out_and_can_be_spared(calculate):
    plant = f"{TARIFF} electrolyser.stack_life_hours=24950 electrolyser.stack_cost_share=0.3"
    plant += " electrolyser.degradation_per_hour=2e-6"
    bought, spared = calculate(plant), calculate(f"{plant} electrolyser.stack_overrun_hours=100")
    assert (
        "for the last 100 of 50,000" in bought.warnings[0]
        and "stack_overrun_hours = 100" in bought.warnings[0]
    )
    assert [sum(year["stacks_eur"] for year in each.cash_flows) for each in (bought, spared)] == approx(
        [-6e5, -3e5]
    )
    assert spared.cash_flows[-1]["output_mwh"] == approx(3333 * (1 - 2e-6 * 22_550))
    assert spared.warnings == ()


def test_an_indexs_irr_says_that_its_investment_falls_in_year_one():
    project = Project.load(example_path("index-market-fix"), {"sales": {"hydrogen_eur_kg": 12}})
    as_index, own = project.calculate(), project.calculate({"finance": {"investment_year": 0}})
    assert "set finance.investment_year = 0" in as_index.warnings[0]
    assert own.warnings == () and own.appraisal.irr < as_index.appraisal.irr


def test_a_loan_that_the_plant_cannot_serve_and_an_assumed_return_are_pointed_out(calculate):
    warnings = calculate(
        f"{TARIFF} loan.share=0.9 loan.rate=0.05 loan.years=3 sales.hydrogen_eur_kg=4"
    ).warnings
    assert "set equity.rate" in warnings[0] and "debt cover falls to 0.45" in warnings[1]


def test_a_loss_above_the_break_even_hours_and_a_short_last_year_are_pointed_out():
    stacks = ["--set=electrolyser.stack_cost_share=0.4", "--set=electrolyser.stack_life_hours=48000"]
    assert "and still loses" in hydix("calc", *FINANCED, *stacks, "--set=grid.tariff_eur_mwh=92").out
    short = hydix("calc", *FINANCED, "--set=electrolyser.life_hours=55100").out
    assert "runs only 100 hours" in short and "life_years = 11" in short and "-0.49 in year 12" in short


def test_a_loan_that_outlasts_a_variant_takes_only_the_owners_figures():
    sweep = run_sweep(Project.load(example_path("financed")), {"electrolyser.life_years": [11, 20]}, "grid")
    assert (sweep.table["npv_eur"].count(), sweep.table["equity_irr"].count(), sweep.loss_share) == (2, 1, 0)
    assert "outlasts the plant" in sweep.warnings[0]


def test_a_park_whose_sales_pay_for_the_hydrogen_is_pointed_out(calculate):
    park = "data=sample wind.size_mw=9 wind.capex_eur_kw=1000 wind.life_years=10"
    assert "surplus earns more" in calculate(f"{park} park.surplus_eur_mwh=90").warnings[0]
    assert calculate(f"{park} park.surplus_eur_mwh=20").warnings == ()


def test_failed_draws_are_pointed_out_and_can_count_as_the_worst(project):
    vary = {"operation.full_load_hours": "normal(7500, 1000)"}
    plant = f"{TARIFF} sales.hydrogen_eur_kg=4"
    dropped, worst = (run_sweep(project(plant, rule), vary, draws=200) for rule in ("", "sweep.failed=worst"))
    failed = len(dropped.failures)
    assert 10 < failed < 40
    assert f"leave out {failed} of 200 draws" in dropped.warnings[-1]
    assert not any("leave out" in each for each in worst.warnings)
    assert (dropped.loss_share, worst.loss_share) == (0, failed / 200)
    costs = worst.statistics()["eur_mwh"]
    assert (costs["mean"], costs["p95"]) == (None, None)
    assert costs["p50"] > dropped.statistics()["eur_mwh"]["p50"]


def test_a_sweep_ranks_a_draw_that_never_pays_as_the_worst(project):
    sweep = run_sweep(
        project(f"{TARIFF} equity.rate=0.05"), {"sales.hydrogen_eur_kg": [2, 3, 4, 5, 6]}, "grid"
    )
    statistics = sweep.statistics()
    assert sweep.loss_share == 0.4
    assert (statistics["irr"]["min"], statistics["break_even_hours"]["max"]) == (None, None)
    middle = project(f"{TARIFF} equity.rate=0.05 sales.hydrogen_eur_kg=4").calculate()
    assert [
        statistics[name]["p50"] for name in ("npv_eur", "irr", "break_even_hours", "equity_irr")
    ] == approx(
        [middle.appraisal.npv_eur, middle.appraisal.irr, middle.appraisal.break_even_hours, middle.equity.irr]
    )
    assert (
        "chance of a loss"
        in hydix("sweep", *FINANCED, "--vary=sales.hydrogen_eur_kg=normal(7,1)", "--draws=20").out
    )


def test_calc_shows_its_inputs_with_their_origins(finished):
    def origins(*arguments):
        shown = hydix("calc", *arguments, "--json", home=finished).json()
        return {each["key"]: each["origin"] for each in shown["inputs"]}

    own = origins("--example=park-and-grid", "--set=finance.rate=0.05")
    keys = ("finance.rate", "wind.size_mw", "electrolyser.efficiency", "finance.method")
    assert [own[key] for key in keys] == ["set", "file", "preset", "default"]
    assert not any(key.startswith(("station", "files", "battery")) for key in own)
    of_index = origins("--index=market_fix", "--set=grid.fee_eur_mwh=5")
    assert (of_index["electrolyser.capex_eur_kw"], of_index["grid.fee_eur_mwh"]) == ("index", "set")


def test_a_key_that_would_undo_the_removal_of_its_table_is_refused():
    refused = hydix("calc", *FINANCED, "--set=operation=none", "--set=operation.max_hours=6000", status=2)
    assert "undoes operation=none" in refused.err


def test_only_a_station_gets_its_figures_printed():
    plain, station = (hydix("calc", *FINANCED, *more).out for more in ([], ["--set=station.fill_kg=4"]))
    assert "Fills a week" in station and "Fills" not in plain and "100 km" not in plain
    assert any(line.split() == ["electrolyser.capex_eur_kw", "1800", "file"] for line in plain.splitlines())
