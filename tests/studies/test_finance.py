"""Tax, loan, construction, availability, items of investment, delivery, and the life that is left."""

import numpy as np
import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.model.finance import internal_rate, present_value
from hydix.studies.outcome import appraisal
from hydix.studies.project import Project, example_path
from hydix.studies.sweep import run_sweep

TARIFF = "grid.tariff_eur_mwh=50 operation.full_load_hours=5000"
"""With the plain plant: 100,000 kg a year, for 250,000 EUR of power."""
BANK = "tax.rate=0.25 tax.depreciation_years=4 loan.share=0.7 loan.rate=0.06 loan.years=6 equity.rate=0.11"
STACKS = "electrolyser.stack_life_hours=22000 electrolyser.stack_cost_share=0.4"
PARK = "data=sample wind.size_mw=2 wind.capex_eur_kw=1500 wind.life_years=25 sales.hydrogen_eur_kg=9"


def column(rows, name):
    return np.array([year[name] for year in rows], dtype=float)


@pytest.mark.parametrize(
    "settings",
    [
        "",
        f"{STACKS} finance.inflation=0.03 sales.escalation=0.05 finance.grant_share=0.2",
        "finance.residual_share=0.1",
        "finance.construction_years=3 investment.land=200000 sales.escalation=-0.1",
        f"{PARK} finance.remaining_life=linear finance.investment_year=1",
    ],
)
def test_the_owners_npv_is_zero_at_their_price(calculate, settings):
    price = calculate(f"{TARIFF} {BANK} {settings}").equity.eur_kg
    equity = calculate(f"{TARIFF} {BANK} {settings} sales.hydrogen_eur_kg={price}").equity
    assert present_value(column(equity.cash_flows, "net_eur"), 0.11) == approx(0, abs=1e-4)
    assert (equity.npv_eur, equity.irr) == approx((0, 0.11), abs=1e-4)
    assert column(equity.cash_flows, "repayment_eur").sum() == approx(-equity.loan_eur)
    assert column(equity.cash_flows, "depreciation_eur").sum() == approx(
        -column(equity.cash_flows, "investment_eur").sum()
    )


def test_losses_are_carried_forward(calculate):
    # 150,000 EUR a year are earned, and 500,000 written off in each of the first two.
    equity = calculate(f"{TARIFF} tax.rate=0.2 tax.depreciation_years=2 sales.hydrogen_eur_kg=4").equity
    assert column(equity.cash_flows, "tax_eur") == approx([0] * 7 + [-10_000] + [-30_000] * 3)


def test_a_stack_is_written_off_after_its_purchase_and_in_full_by_the_end(calculate):
    plant = "electrolyser.stack_replacement_years=8 electrolyser.stack_cost_share=0.4 tax.rate=0.2"
    equity = calculate(f"{TARIFF} {plant} tax.depreciation_years=4").equity
    assert column(equity.cash_flows, "depreciation_eur") / 1000 == approx([0, *[250] * 4, *[0] * 4, 100, 300])


def test_construction_spreads_the_investment_and_delays_all_else(calculate):
    plant = f"{TARIFF} finance.rate=0.1 sales.hydrogen_eur_kg=6 loan.share=0.5 loan.rate=0.04 loan.years=5"
    at_once, built = calculate(plant), calculate(f"{plant} finance.construction_years=2")
    assert column(built.cash_flows, "net_eur") == approx([-5e5, -5e5, 0, *[350_000] * 10])
    assert built.breakdown_eur_mwh["capital"] == approx(
        at_once.breakdown_eur_mwh["capital"] * (1.21 + 1.1) / 2
    )
    assert built.appraisal.npv_eur == approx(present_value(column(built.cash_flows, "net_eur"), 0.1))
    assert column(built.equity.cash_flows, "interest_eur")[:4] == approx([0, -10_000, -20_000, -20_000])
    assert calculate(
        f"{plant} finance.construction_years=2 sales.hydrogen_eur_kg={built.eur_kg}"
    ).appraisal.npv_eur == approx(0, abs=1e-6)


def test_a_later_start_takes_the_later_years_of_the_forward_curve(calculate):
    curve = "data=sample grid.prices=forward_curve operation.full_load_hours=4000 electrolyser.life_years=3"
    bills_eur = column(calculate(curve).cash_flows, "power_eur")
    for later in ("finance.construction_years=1", "operation.start_year=2027"):
        assert column(calculate(f"{curve} {later}").cash_flows, "power_eur")[-3:-1] == approx(bills_eur[2:])
    assert bills_eur[1] != approx(bills_eur[2])


def test_an_outage_takes_its_share_of_every_hour(calculate, price_file, profile_file):
    grid = f"{price_file(np.resize([10.0, 100], 8760))} electrolyser.availability=0.9"
    assert calculate(f"{grid} operation.price_ceiling_eur_mwh=50").full_load_hours == approx(3942)
    assert calculate(f"{grid} operation.full_load_hours=4380").cash_flows[1]["power_eur"] == approx(
        -39_420 - 43_800
    )
    with pytest.raises(InputError, match="the most is 7884"):
        calculate(f"{grid} operation.full_load_hours=8000")
    park = (
        f"{profile_file(wind=[1, 0])} wind.capex_eur_kw=1000 wind.life_years=10 electrolyser.availability=0.9"
    )
    energy = calculate(f"{park} wind.size_mw=1").energy
    assert (energy.own_mwh, energy.surplus_mwh, energy.surplus_share) == approx((3942, 438, 0.1))
    assert calculate(f"{park} operation.full_load_hours=1971").park["wind"].size == approx(0.5)


def test_the_investment_is_listed_by_component_and_each_item_is_a_line(calculate):
    result = calculate(f"{TARIFF} {PARK} investment.power=250000 finance.grant_share=0.1")
    assert result.investment_eur == approx(
        {"capital": 1e6, "capital_power": 250_000, "grant": -1e5, "wind": 3e6}
    )
    assert result.breakdown_eur_mwh["capital_power"] * 0.03333 == approx(0.25)


@pytest.mark.parametrize(
    ("settings", "component", "eur_kg"),
    [
        ("delivery.cavern=salt", "storage", 16 * 0.03333),
        (
            "delivery.cavern=gas_field delivery.cavern_share=0.5 delivery.storage_eur_kg=1",
            "storage",
            1 + 31.75 * 0.03333,
        ),
        ("delivery.distance_km=200 delivery.truck_eur_km=3.75", "transport", 1.5),
        (
            "delivery.distance_km=2 delivery.pipeline_eur_km=300000 delivery.pipeline_upkeep_share=0.02",
            "pipeline",
            0.72,
        ),
    ],
)
def test_caverns_trucks_and_pipelines(calculate, settings, component, eur_kg):
    assert calculate(f"{TARIFF} {settings}").breakdown_eur_mwh[component] * 0.03333 == approx(eur_kg)


def test_a_cavern_gives_a_store_its_investment(project):
    store = "grid.tariff_eur_mwh=50 hydrogen_storage.firm_offtake_mw=0.3 hydrogen_storage.cavern=rock"
    assert project(store).scenario.hydrogen_storage.capex_eur_kwh == approx(1.232)
    assert project(f"{store} hydrogen_storage.capex_eur_kwh=2").scenario.hydrogen_storage.capex_eur_kwh == 2


def test_the_irr_is_free_of_the_rate_and_the_credit_is_a_line_of_its_own(calculate):
    results = [calculate(f"{PARK} finance.rate={rate}") for rate in (0.03, 0.12)]
    credits_eur = [result.cash_flows[-1]["remaining_life_eur"] for result in results]
    assert results[0].appraisal.irr == results[1].appraisal.irr
    assert 1.8e6 < credits_eur[0] < credits_eur[1] < 3e6
    for result in results:
        assert column(result.cash_flows, "wind_eur") == approx([-3e6, *[0] * 10])
        net_eur = column(result.cash_flows, "net_eur")
        assert result.appraisal.npv_eur == approx(present_value(net_eur, result.discount_rate))
        assert result.appraisal.irr == approx(
            internal_rate(net_eur - column(result.cash_flows, "remaining_life_eur"))
        )


@pytest.mark.parametrize(("rule", "credit_eur"), [("linear", 1.8e6), ("zero", 0)])
def test_a_book_value_or_none_makes_the_irr_the_rate_of_a_zero_npv(calculate, rule, credit_eur):
    result = calculate(f"{PARK} finance.rate=0.05 finance.remaining_life={rule}")
    assert result.cash_flows[-1].get("remaining_life_eur", 0) == approx(credit_eur)
    at_irr = calculate(f"{PARK} finance.rate={result.appraisal.irr} finance.remaining_life={rule}")
    assert at_irr.appraisal.npv_eur == approx(0, abs=1e-4)


def test_each_years_cost_averages_to_the_full_cost(calculate):
    result = calculate(
        f"{TARIFF} {STACKS} finance.rate=0.07 grid.escalation=0.03 electrolyser.degradation_per_hour=2e-6"
    )
    costs = column(result.cost_by_year, "eur_mwh")
    weights = column(result.cash_flows, "output_mwh")[1:] / 1.07 ** np.arange(1, 11)
    assert np.average(costs, weights=weights) == approx(result.eur_mwh)
    assert costs[-1] > 1.15 * costs[0]


def test_the_break_even_hours_over_the_power_price_are_those_of_such_tariffs():
    project = Project.load(example_path("beckum-tariff"))
    curve = project.calculate().appraisal.break_even_by_price
    prices = [row["power_eur_mwh"] for row in curve]
    swept = run_sweep(project, {"grid.tariff_eur_mwh": [*prices, prices[-1] + 20]}, "grid").table
    assert len(prices) > 3
    assert swept["break_even_hours"].to_list() == approx([*(row["full_load_hours"] for row in curve), None])


@pytest.mark.parametrize(
    "life", ["", STACKS, "electrolyser.life_hours=30000 electrolyser.upkeep_eur_kw_year=90"]
)
def test_the_search_for_the_break_even_hours_finds_what_trying_all_does(
    project, price_file, monkeypatch, life
):
    prices = np.random.default_rng(4).normal(80, 45, 8760).round(2)
    plan = project(f"{price_file(prices)} operation.full_load_hours=4000 finance.rate=0.06 {life}")
    least_eur_kg = plan.calculate({"operation": {"full_load_hours": "best"}}).eur_kg
    variants = [
        {"sales": {"hydrogen_eur_kg": least_eur_kg * factor}} for factor in (0.99, 1.00001, 1.02, 1.5)
    ]
    found = [row["break_even_hours"] for row in plan.headlines(variants)]
    monkeypatch.setattr(appraisal, "_FIRST_STRIDE", 1)
    assert found == approx([plan.headline(variant)["break_even_hours"] for variant in variants])
    assert [hours is None for hours in found] == [True, False, False, False]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"{BANK} loan.years=11", "outlasts the plant"),
        ("loan.share=0.5", "loan.rate is missing"),
        ("tax.rate=23", "write 0.23 for 23 %"),
        ("finance.tax_rate=0.23", "for tax payments write tax.rate"),
        ("finance.construction_years=1 finance.investment_year=1", "set investment_year = 0"),
        ("delivery.truck_eur_km=2", "needs distance_km"),
    ],
)
def test_a_fault_in_the_financing_is_named(project, calculate, settings, message):
    with pytest.raises(InputError, match=message):
        calculate(f"{TARIFF} {settings}")
    with pytest.raises(InputError, match=message):
        project(f"finance.rate=0.05 {TARIFF} {settings}").calculate()
