"""Least cost, matching, purchase agreements and delivery obligations, through the calculator."""

import shutil
from datetime import UTC, date, datetime

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import linprog

from hydix.model.errors import InputError
from hydix.studies.project import calculate_at_cutoff, example_path
from tests.homes import compute, copy_home, query

WIND = "wind.capex_eur_kw=1000 wind.life_years=10"
FIRM = "hydrogen_storage.firm_offtake_mw=0.3"
WORN = "electrolyser.degradation_per_hour=2e-6"


def column(result, name):
    return np.array([year[name] for year in result.cash_flows[1:]])


@pytest.fixture
def site(profile_file, price_file):
    """Write a seeded year of wind and prices. Return its settings, and both by the hour from 00:00 UTC."""

    def write(seed):
        generator = np.random.default_rng(seed)
        wind = (np.sin(np.arange(8760) / 31) ** 2 * np.linspace(0.2, 1, 8760) * generator.random(8760)).round(
            3
        )
        prices = generator.normal(70, 45, 8760).round(2)
        files = f"{profile_file(wind=wind)} {price_file(np.roll(prices, 1))}"
        return (
            f"{files} {WIND} wind.size_mw=3 park.surplus_at_market=true grid.fee_eur_mwh=9",
            3 * wind,
            prices,
        )

    return write


def plain_bill_eur(generation, prices, hours, matching, has_cheap_hours):
    """Return the least bill less sales, by an LP of own and bought power in each hour."""
    starts = pl.datetime_range(
        datetime(2021, 1, 1, tzinfo=UTC), datetime(2021, 12, 31, 23, tzinfo=UTC), "1h", eager=True
    )
    months = starts.dt.convert_time_zone("Europe/Vienna").dt.month().to_numpy() - 1
    is_bound = prices > 20 if has_cheap_hours else np.ones(8760, bool)
    rows, caps = [sparse.eye(8760)], [np.ones(8760)]
    if matching == "month":
        rows.append(sparse.coo_array((is_bound * 1.0, (months, np.arange(8760)))))
        caps.append(np.bincount(months, generation))
    may_buy = ~is_bound if matching == "hour" else np.ones(8760)
    load = sparse.vstack(rows)
    found = linprog(
        np.append(prices.clip(min=0), prices + 9),
        sparse.hstack([load, load]),
        np.concatenate(caps),
        np.ones((1, 2 * 8760)),
        [hours],
        np.column_stack([np.zeros(2 * 8760), np.append(generation, may_buy)]),
    )
    return found.fun - generation @ prices.clip(min=0)


@pytest.mark.parametrize(("seed", "hours", "has_cheap_hours"), [(0, 2500, False), (1, 3000, True)])
def test_each_rule_equals_a_plain_hourly_lp_and_costs_more_the_stricter_it_is(
    calculate, site, seed, hours, has_cheap_hours
):
    settings, generation, prices = site(seed)
    costs = [calculate(f"{settings} operation.full_load_hours={hours}").eur_mwh]
    for matching in ("hour", "month", None):
        rule = f"matching={matching} operation.cheap_hours={str(has_cheap_hours).lower()}"
        rule = rule if matching else "order=least_cost"
        result = calculate(f"{settings} operation.full_load_hours={hours} operation.{rule}")
        bill_eur = -sum(result.cash_flows[1][f"{name}_eur"] for name in ("power", "grid_fees", "surplus"))
        assert bill_eur == approx(
            plain_bill_eur(generation, prices, hours, matching, has_cheap_hours), rel=1e-9
        )
        assert (result.renewable.share == approx(1)) == bool(matching)
        costs.append(result.eur_mwh)
    own_first, hourly, monthly, least = costs
    assert least < monthly < hourly <= own_first + 1e-9


def test_the_law_changes_from_months_to_hours_in_2030(calculate, site):
    settings = f"{site(0)[0]} operation.full_load_hours=2500 electrolyser.life_years=4 wind.life_years=4"
    monthly, hourly = (
        calculate(f"{settings} operation.matching={rule}").cash_flows[1] for rule in ("month", "hour")
    )
    law = calculate(f"{settings} operation.matching=law operation.start_year=2028")
    assert column(law, "net_eur") == approx([monthly["net_eur"]] * 2 + [hourly["net_eur"]] * 2)
    straddling = calculate(f"{settings} operation.matching=law date=2028-06-18")
    assert [year["rule"] for year in straddling.renewable.years] == [
        "month",
        "month, then hour",
        "hour",
        "hour",
    ]
    assert monthly["net_eur"] > straddling.cash_flows[2]["net_eur"] > hourly["net_eur"]
    with pytest.raises(InputError, match=r"add operation\.start_year"):
        calculate(f"{settings} operation.matching=law")


def test_cheap_hours_follow_the_allowance_price_and_need_the_years_volume(
    calculate, profile_file, price_file
):
    data = f"{profile_file(wind=[1, 0, 0, 0])} {price_file(np.resize([25.0, 99, 20, 21], 8760))} {WIND}"
    cheap = f"{data} operation.matching=hour operation.cheap_hours=true operation.price_ceiling_eur_mwh=999"
    assert calculate(f"{cheap} wind.size_mw=4").full_load_hours == approx(2 * 2190)
    assert calculate(f"{cheap} wind.size_mw=4 operation.allowance_eur_t=60").full_load_hours == approx(
        3 * 2190
    )
    assert calculate(f"{cheap} wind.size_mw=1.5").full_load_hours == approx(1.5 * 2190)


def test_a_purchase_agreement_is_paid_as_produced_and_bears_the_grid_fee(calculate, profile_file):
    agreement = f"{profile_file(wind=[1, 0])} wind.size_mw=2 wind.ppa_eur_mwh=60 wind.ppa_escalation=0.1"
    grid = "grid.tariff_eur_mwh=100 grid.fee_eur_mwh=5 park.surplus_eur_mwh=20 operation.full_load_hours=5000"
    result = calculate(f"{agreement} {grid}")
    first = result.cash_flows[1]
    assert [first[f"{name}_eur"] for name in ("wind", "power", "grid_fees", "surplus")] == approx(
        [-8760 * 60, -620 * 100, -5000 * 5, 4380 * 20]
    )
    assert (result.cash_flows[0]["wind_eur"], result.cash_flows[2]["wind_eur"]) == approx((0, -8760 * 66))


@pytest.mark.parametrize(
    "rule", ["matching=hour operation.full_load_hours=4000", "matching=month", "order=least_cost"]
)
def test_no_neighbour_beats_the_optimised_sizes_or_hours(project, site, rule):
    plan = project(
        site(2)[0], f"wind.size_mw=none wind.capex_eur_kw=1050 grid.fee_eur_mwh=60 operation.{rule}"
    )
    best = plan.calculate()
    size_mw, hours = best.park["wind"].size, best.full_load_hours
    assert size_mw > 0.1 and best.gap < 1e-6

    def cost(mw, hours):
        (row,) = plan.headlines(
            [{"wind": {"size_mw": mw}, "operation": {"full_load_hours": min(hours, 8760)}}]
        )
        return row.get("eur_mwh", np.inf)

    assert cost(size_mw, hours) == approx(best.eur_mwh)
    steps = [0] if "4000" in rule else [-40, 0, 40]
    assert (
        min(cost(size_mw * factor, hours + step) for factor in (0.98, 1.02) for step in steps) > best.eur_mwh
    )


@pytest.mark.parametrize(
    "rule", ["", "operation.matching=month", "operation.order=least_cost electrolyser.min_load=0.2"]
)
def test_the_best_hours_on_a_given_park_beat_their_neighbours(project, site, rule):
    plan = project(site(3)[0], f"electrolyser.availability=0.9 pv=none grid.escalation=0.02 {rule}")
    best = plan.calculate()
    others = plan.headlines(
        {"operation": {"full_load_hours": round(best.full_load_hours) + step}} for step in (-1, 1)
    )
    assert all(row.get("eur_mwh", np.inf) > best.eur_mwh for row in others)


def test_a_park_with_spare_hours_runs_those_whose_power_would_sell_for_least(
    calculate, profile_file, price_file
):
    data = f"{profile_file(wind=[0.5, 0.5])} {price_file(np.resize([90.0, 10], 8760))} {WIND} wind.size_mw=2"
    for grid in ("", "grid.buy=false"):
        result = calculate(f"{data} {grid} park.surplus_at_market=true operation.full_load_hours=4380")
        assert result.cash_flows[1]["surplus_eur"] == approx(4380 * 90)


def test_a_battery_at_least_cost_carries_matched_power_into_the_next_hour(calculate, profile_file):
    battery = "battery.capex_eur_kwh=100 battery.min_charge=0"
    battery += " battery.charge_efficiency=0.8 battery.discharge_efficiency=1"
    data = f"{profile_file(wind=[1, 0])} {WIND} grid.tariff_eur_mwh=10 electrolyser.life_years=1"
    result = calculate(f"{data} {battery} operation.matching=hour operation.full_load_hours=6570")
    sizes = [part.size for part in result.park.values()]
    assert (*sizes, result.renewable.share) == approx((1.625, 0.625, 0.5, 1), rel=1e-5)


def test_emissions_follow_each_periods_mix(calculate, profile_file):
    plant = f"{profile_file(wind=[1, 0])} {WIND} grid.tariff_eur_mwh=50 operation.full_load_hours=8760"
    grid_g_mj = 99.3 / 0.6666

    def judged(size_mw, start_year):
        green = calculate(
            f"{plant} files.zone=DE_LU wind.size_mw={size_mw} operation.start_year={start_year}"
        ).renewable
        return green.years[0]["power_share"], green.years[0]["share"], green.years[0]["co2_kg_kg"]

    assert judged(1.8, 2026) == approx((0.9, 0.9, 0.1 * grid_g_mj * 0.12), rel=1e-3)
    assert judged(1.5, 2026) == approx((0.75, 0, 0.25 * grid_g_mj * 0.12), rel=1e-3)  # Above 28.2 g/MJ.
    assert judged(1.8, 2030) == approx((0.5, 0.5, 0.5 * grid_g_mj * 0.12))


def test_austrias_grid_counts_until_2029_and_for_nine_tenths_of_the_hours(calculate):
    plant = "grid.tariff_eur_mwh=50 electrolyser.life_years=2 operation.full_load_hours=8760"
    assert calculate(plant).renewable is None
    first, second = calculate(f"{plant} operation.start_year=2029").renewable.years
    assert (first["rule"], first["share"]) == ("grid_share", approx(7893 / 8760))
    assert (second["rule"], second["share"], second["co2_kg_kg"]) == ("none", 0, approx(39.7 / 0.6666 * 0.12))


@pytest.mark.parametrize(
    "settings",
    [
        WORN,
        "wind.degradation_per_year=0.01",
        f"{WORN} wind.degradation_per_year=0.02 wind.life_years=2 electrolyser.life_years=3",
        f"{WORN} electrolyser.stack_life_hours=20000 electrolyser.stack_cost_share=0.3",
        f"{WORN} electrolyser.availability=0.9",
        f"{WORN} wind.degradation_per_year=0.02 electrolyser.life_years=2 grid.tariff_eur_mwh=300",
        f"{WORN} electrolyser.life_years=2 grid.tariff_eur_mwh=80 wind=none park=none",
    ],
)
def test_a_firm_offtake_holds_in_every_year(project, profile_file, settings):
    result = project(f"{profile_file(wind=[0.9, 0.5, 0.1, 0, 0.2])} {WIND} {FIRM}", settings).calculate()
    assert column(result, "output_mwh") == approx(0.3 * 8760, rel=1e-7)
    assert result.gap < 1e-6


def test_the_park_of_a_firm_offtake_is_just_enough_for_its_hardest_year(calculate, profile_file):
    aged = f"{WORN} wind.degradation_per_year=0.01 hydrogen_storage.capex_eur_kw=0"
    aged += " hydrogen_storage.capex_eur_kwh=0.1"
    result = calculate(f"{profile_file(wind=[0.5, 0.3])} {WIND} {FIRM} {aged}")
    assert result.park["wind"].size * 0.99**9 * 0.4 * 8760 == approx(column(result, "full_load_hours")[-1])


def test_a_firm_offtake_says_that_it_overrides_a_limit_on_the_hours(calculate):
    notes = calculate(f"grid.tariff_eur_mwh=50 {FIRM} operation.max_hours=3000").notes
    assert any("a firm offtake fixes the hours" in note for note in notes)


def test_a_store_on_the_grid_moves_the_load_into_the_cheap_hours_if_that_pays(calculate, price_file):
    grid = f"{price_file(np.resize([10.0] * 12 + [110] * 12, 8760))} hydrogen_storage.firm_offtake_mw=0.3333"
    stored = calculate(grid)
    assert [part.size for part in stored.park.values()] == approx([0.3333, 12 * 0.3333])
    assert stored.cash_flows[1]["power_eur"] == approx(-4380 * 10)
    steady = calculate(f"{grid} hydrogen_storage.volume_mwh=0 hydrogen_storage.rate_mw=0")
    assert steady.cash_flows[1]["power_eur"] == approx(-4380 * 60)
    assert stored.eur_mwh < steady.eur_mwh


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (f"hydrogen_storage.firm_offtake_mw=0.65 {WORN}", "the most is 0.56; a worn stack cannot keep it up"),
        (
            f"{FIRM} operation.matching=hour hydrogen_storage.volume_mwh=0.1",
            r"the most is 0\.(09|1); .*volume_mwh",
        ),
        (f"{FIRM} operation.full_load_hours=10", r"remove operation\.full_load_hours"),
        (f"{FIRM} electrolyser.min_load=0.1", "needs a flexible plant"),
        ("operation.matching=hour operation.order=own_first", "matching runs at least cost"),
        ("operation.cheap_hours=true", "cheap_hours needs matching"),
        ("operation.matching=hour operation.cheap_hours=true", "needs market prices"),
        ("operation.matching=hour grid=none", r"beside a \[grid\]"),
        ("wind.ppa_eur_mwh=50 grid=none", "delivers through the grid"),
        ("wind.size_mw=none operation.matching=hour operation.full_load_hours=5000", "the most is 4380"),
        ("wind.size_mw=20 operation.order=least_cost park.surplus_at_market=true", "pay for the whole plant"),
        ("wind.size_mw=none operation.order=least_cost park.surplus_at_market=true", "more wind always pays"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_remedy(project, profile_file, settings, message):
    with pytest.raises(InputError, match=message):
        project(
            f"{profile_file(wind=[1, 0])} {WIND} wind.size_mw=2 grid.tariff_eur_mwh=50", settings
        ).calculate()


def test_a_search_reports_its_progress_and_says_when_it_ran_out_of_time(project, site):
    told = []
    plan = project(site(0)[0], "wind.size_mw=none operation.matching=hour operation.full_load_hours=3000")
    stopped = plan.calculate(
        {"operation": {"time_limit_seconds": 1e-9}}, lambda *seconds: told.append(seconds)
    )
    assert told[0][1] == 1
    assert any("stopped at its time limit" in warning for warning in stopped.warnings)
    assert stopped.park["wind"].size <= 10
    assert stopped.eur_mwh * (1 - stopped.gap) <= plan.calculate().eur_mwh < stopped.eur_mwh


def test_the_compliant_examples_give_a_monthly_series_in_a_home(finished, tmp_path):
    home = copy_home(finished, tmp_path / "home")
    (home.path / "scenarios").mkdir(exist_ok=True)
    for name in ("hourly", "law", "monthly"):
        shutil.copy(example_path(f"compliant-{name}"), home.path / "scenarios")
    compute(home)
    rows = query(
        home,
        "SELECT eur_mwh, renewable_share, basis, warning FROM scenario_costs ORDER BY cutoff_date, scenario",
    )
    assert [row[1:] for row in (*rows[:2], *rows[3:5])] == [(approx(1), "standard", None)] * 4
    assert all(
        share < 0.99 and "the law matches by the hour" in warning for _, share, _, warning in rows[2::3]
    )
    assert rows[0][0] > rows[1][0] > rows[2][0]
    assert rows[0][0] == approx(
        calculate_at_cutoff(example_path("compliant-hourly"), home, date(2024, 1, 18)).eur_mwh
    )
    assert rows[0][0] != approx(rows[3][0])
