"""Variants that are costed together cost what each does alone."""

import numpy as np
import pytest
from pytest import approx

from hydix.model.validation import parse_assignments
from hydix.studies._stack import AMOUNTS, stacked

BASE = (
    "data=sample grid.prices=forward_curve electrolyser.life_years=3 electrolyser.capex_eur_kw=150 "
    "electrolyser.stack_replacement_years=2 electrolyser.stack_cost_share=0.3 finance.rate=0.05 "
    "sales.heat_share=0.1 sales.hydrogen_eur_kg=6 electrolyser.water_eur_kg=0.1"
)
VALUES = {
    "efficiency": [0.5, 0.6, 0.7],
    "size_mw": [1, 2, 30],
    "degradation_per_hour": [0, 1e-6, 2e-5],
    "price_factor": [0.5, 1, 2],
}
KEYS = [
    f"{table}.{key}"
    for table, keys in AMOUNTS.items()
    for key in keys
    if table != "finance" or key.startswith(("rate", "inflation", "grant", "premium", "residual"))
]


def values_of(key):
    name = key.partition(".")[2]
    return VALUES.get(name, [0, 2, 9] if "_eur" in name else [0, 0.03, 0.2])


def assert_as_alone(plan, texts, together=True):
    variants = [parse_assignments(text.split()) for text in texts]
    assert (stacked([plan._variant(changes) for changes in variants]) is not None) == together
    for row, changes in zip(plan.headlines(variants), variants, strict=True):
        alone = plan.headline(changes)
        assert row.pop("basis") == alone.pop("basis")
        assert row.pop("warning", None) == alone.pop("warning", None)
        assert [key for key in row if row[key] is None] == [key for key in alone if alone[key] is None]
        row, alone = ({key: value or 0 for key, value in each.items()} for each in (row, alone))
        assert row == approx(alone, rel=1e-11)


@pytest.mark.parametrize(
    "settings",
    [
        "",
        "finance.method=annuity finance.investment_year=1 operation.min_hours=900",
        "operation.full_load_hours=4000 electrolyser.ramp_per_second=0.001 electrolyser.life_hours=9000",
        "operation.full_load_hours=5 grid.prices=day finance.method=operating",
    ],
)
def test_each_amount_alone_and_all_at_once(project, settings):
    plan = project(BASE, settings)
    for key in KEYS:
        assert_as_alone(plan, [f"{key}={value}" for value in values_of(key)])
    keys = [key for key in KEYS if "tariff" not in key]
    assert_as_alone(plan, [" ".join(f"{key}={values_of(key)[n]}" for key in keys) for n in (0, 1, 2, 1)])


def test_the_parts_of_a_cost_of_capital(project):
    weights = "finance.debt_cost=0.03 finance.tax_rate=0.2 finance.debt_share=0.5"
    assert_as_alone(project(BASE), [f"{weights} finance.equity_cost={cost}" for cost in (0.05, 0.1)])


@pytest.mark.parametrize(
    "texts",
    [
        ["electrolyser.life_years=3", "electrolyser.life_years=4"],
        ["operation.full_load_hours=3000", "operation.full_load_hours=4000"],
        ["sales.hydrogen_eur_kg=none", "sales.hydrogen_eur_kg=5"],
        [f"operation.price_ceiling_eur_mwh=70 grid.price_factor={factor}" for factor in (1, 1.2)],
    ],
)
def test_what_moves_years_or_hours_is_costed_alone(project, texts):
    assert_as_alone(project(BASE), texts, together=False)


def test_a_fault_in_one_variant_stays_in_its_row(project):
    variants = [{"electrolyser": {"degradation_per_hour": share}} for share in (0, 2, 0.01, 1e-6)]
    rows = list(project(BASE).headlines(variants))
    assert ["error" in row for row in rows] == [False, True, True, False]
    assert "0.01 uses up the whole efficiency" in rows[2]["error"]


@pytest.mark.parametrize(
    "settings", ["", "electrolyser.degradation_per_hour=9e-5 grid.price_shift_eur_mwh=-95"]
)
def test_the_search_in_strides_finds_what_trying_all_hours_does(project, price_file, settings):
    prices = np.random.default_rng(2).normal(80, 45, 8760).round(2)
    plant = f"electrolyser.life_years=1 electrolyser.capex_eur_kw=30 {settings}"
    result = project(f"{price_file(prices)} {plant}").calculate()
    wear, shift = (9e-5, -95) if settings else (0, 0)
    hours = np.arange(1, 8761)
    eur_mwh = (30_000 + np.sort(prices + shift).cumsum()) / (hours * 0.6666 * (1 - wear * hours / 2))
    assert (result.full_load_hours, result.eur_mwh) == approx((eur_mwh.argmin() + 1, eur_mwh.min()))
