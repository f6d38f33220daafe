"""The sliding premium on prices, and what it means for an electrolyser."""

from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path, scenario_files
from hydix.studies.sweep import run_sweep
from tests.command import hydix
from tests.studies.plain_premium import plain_power_cost_eur, plain_premiums

HOURS = 8760
WIND = "wind.size_mw=2 wind.capex_eur_kw=1000 wind.life_years=10 support.value_eur_mwh=79.8"
BESIDE_GRID = f"{WIND} park.surplus_at_market=true operation.order=least_cost"


def hours_of(year):
    """The hours of an Austrian calendar year."""
    first = datetime(year - 1, 12, 31, 23, tzinfo=UTC)
    return pl.datetime_range(first, first.replace(year=year), "1h", closed="left", eager=True)


def months_of(starts):
    return starts.dt.convert_time_zone("Europe/Vienna").dt.month().to_numpy()


MONTHS = months_of(hours_of(2021))


def said(texts, words):
    return any(words in text for text in texts)


def column(rows, name):
    return [row[name] for row in rows]


@pytest.fixture
def park(tmp_path):
    """Cost a park without an electrolyser."""
    return lambda text: Project(
        parse_assignments(f"finance.rate=0 {text}".split()), folder=tmp_path
    ).calculate()


@pytest.fixture
def site(profile_file):
    """Write profiles of the same hours as `price_file`, which begins an hour before the year in UTC."""
    return lambda **outputs: profile_file(
        **{name: np.roll(np.resize(each, HOURS), -1) for name, each in outputs.items()}
    )


@pytest.fixture
def generation_file(tmp_path):
    def write(wind_mw, year=2021):
        starts = hours_of(year)
        rows = pl.DataFrame({"time": starts, "Wind": np.resize(np.array(wind_mw, float), len(starts))})
        rows.drop_nans().write_csv(tmp_path / "output.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
        return "support.generation_file=output.csv"

    return write


@pytest.fixture(scope="module")
def market():
    """A year of seeded prices, with cheap and dear months and long negative runs, and a park's profiles."""
    random = np.random.default_rng(14)
    wind = np.convolve(random.random(HOURS + 11) ** 2, np.ones(12) / 5, "valid").clip(0, 1).round(3)
    pv = (np.sin(np.arange(HOURS) * np.pi / 12).clip(min=0) * random.random(HOURS)).round(3)
    levels = np.array([0, 150, 90, 60, 40, 20, 20, 30, 50, 70, 90, 130, 160])[MONTHS]
    return (levels + 70 * (0.4 - wind) - 40 * pv + random.normal(0, 8, HOURS)).round(2), wind, pv


@pytest.mark.parametrize(("size_mw", "pays_back"), [(19, False), (20, True)])
def test_a_parks_months_equal_a_plain_reckoning(park, price_file, site, market, size_mw, pays_back):
    prices, wind, _ = market
    found = park(f"{WIND} wind.size_mw={size_mw} {price_file(prices)} {site(wind=wind)}")
    references, premiums = plain_premiums(prices, wind, MONTHS, 79.8, pays_back)
    fed_in_mwh = size_mw * wind * (prices + premiums >= 0)
    months = found.support.months
    assert column(months, "reference_eur_mwh") == approx([references[month] for month in range(1, 13)])
    for name, amounts in (("fed_in_mwh", 1), ("premium_eur", premiums), ("sales_eur", prices)):
        assert column(months, name) == approx(np.bincount(MONTHS, fed_in_mwh * amounts)[1:].tolist()), name
    assert 50 < sum(column(months, "suspended_hours")) < (prices < 0).sum()
    assert found.support.feed_in_npv_eur == approx(10 * fed_in_mwh @ (prices + premiums) - size_mw * 1e6)
    assert said(found.warnings, 'support.payback = "over_threshold" gives') == pays_back
    assert said(found.notes, "weighted by the plant's own output")


@pytest.mark.parametrize(("reading", "premium"), [("over_value", -26.4), ("over_threshold", -5.28)])
def test_both_readings_of_the_payback(park, site, reading, premium):
    large = f"wind.size_mw=20 support.value_eur_mwh=80 support.payback={reading}"
    found = park(f"{WIND} {large} grid.tariff_eur_mwh=120 {site(wind=[0.5])}")
    assert column(found.support.months, "premium_eur_mwh") == approx([premium] * 12)
    assert found.support.years[0]["premium_eur"] == approx(premium * 10 * HOURS)


def test_negative_runs_count_by_the_hour_and_across_the_new_year(park, price_file, site):
    quarters = np.full(2 * HOURS * 4, 50.0)
    quarters[400:424] = [-30, 5, 5, 5] * 6  # Six negative hours, though most quarters are positive.
    quarters[800:828] = [-5, -5, -5, 30] * 7  # Seven positive ones.
    quarters[HOURS * 4 - 8 : HOURS * 4 + 16] = -1  # Two hours of one year, and four of the next.
    found = park(f"{WIND} wind.life_years=2 {price_file(quarters, minutes=15)} {site(wind=[0.5])}")
    assert column(found.support.years, "suspended_hours") == [8, 4]
    shifted = park(f"{WIND} {price_file(quarters, minutes=15)} {site(wind=[0.5])} grid.price_shift_eur_mwh=2")
    assert column(shifted.support.years, "suspended_hours")[:2] == [6, 0]


def test_the_premium_slides_with_rising_prices_and_ends_with_its_term(park, site):
    found = park(f"{WIND} {site(wind=[0.5])} grid.tariff_eur_mwh=50 grid.escalation=0.1 support.years=3")
    expected = [(79.8 - price) * HOURS for price in (50, 55, 60.5)]
    assert column(found.support.years, "premium_eur") == approx([*expected, *[0] * 7])


def test_the_national_output_weighs_the_reference(park, price_file, site, generation_file):
    prices = price_file(np.resize([20.0, 60, 100], HOURS))
    base = f"{WIND} {prices} {site(wind=[0.5])}"
    found = park(f"{base} {generation_file([3, 2, 1])}")
    assert found.support.months[0]["reference_eur_mwh"] == approx(46.67, abs=0.005)
    assert found.warnings == () and said(found.notes, "weighted by 'Wind' of output.csv")
    joint = park(f"{base} {generation_file([3, 2, 1])} support.joint_auction=true")
    assert joint.support.months[0]["reference_eur_mwh"] == approx(60)
    other_year = park(f"{base} {generation_file([3, 2, 1], year=2019)}")
    assert other_year.support.months[0] == found.support.months[0]
    assert said(other_year.warnings, "of another year")
    with pytest.raises(InputError, match="for 0 % of the hours of month 7"):
        park(f"{base} {generation_file(np.where(MONTHS == 7, np.nan, 5))}")
    with pytest.raises(InputError, match="as zero throughout month 7"):
        park(f"{base} {generation_file(np.where(MONTHS == 7, 0, 5))}")


def test_a_stated_yield_follows_the_national_output_and_so_earns_its_value(park, price_file, generation_file):
    files = f"{price_file(np.resize([20.0, 60, 70], HOURS))} {generation_file([3, 2, 1])}"
    year = park(f"{WIND} wind.full_load_hours=2500 {files}").support.years[0]
    assert (year["fed_in_mwh"], year["sales_eur"] + year["premium_eur"]) == approx((5000, 5000 * 79.8))


def test_biogas_takes_the_years_plain_mean_and_own_use_earns_no_premium(price_file, tmp_path):
    changes = f"support.value_eur_mwh=270 {price_file(np.where(MONTHS <= 6, 40.0, 100))}"
    (tmp_path / "own.toml").write_text(example_path("eag-biogas").read_text())
    project = Project.load(tmp_path / "own.toml", parse_assignments(changes.split()))
    found = project.calculate().support
    mean = np.where(MONTHS <= 6, 40.0, 100).mean()
    assert column(found.months, "premium_eur_mwh") == approx([270 - mean] * 12)
    discounted_mwh = 1822 * (1 - 1.0439**-20) / 0.0439
    assert found.feed_in_npv_eur == approx((270 - found.needed_eur_mwh) * discounted_mwh)
    own = project.calculate({"support": {"own_use_share": 0.2, "avoided_eur_mwh": 150}}).support
    assert own.years[0]["premium_eur"] == approx(0.8 * found.years[0]["premium_eur"])
    assert own.feed_in_npv_eur == approx((270 - own.needed_eur_mwh) * 0.8 * discounted_mwh)


@pytest.mark.parametrize(
    ("table", "heading"),
    [("wind", "Wind Onshore"), ("pv", "Solar"), ("hydro", "Hydro Run-of-river and poundage")],
)
def test_austrias_reference_prices_of_2019(park, real_data, table, heading):
    price_path = next((real_data / "austria" / "prices").glob("at_2019*"))
    output_path = real_data / "generation" / "entsoe_at_2019.csv.gz"
    time = pl.nth(0).str.to_datetime("%Y-%m-%d %H:%M:%S%:z").dt.truncate("1h").alias("start_utc")
    output = pl.read_csv(output_path).group_by(time).agg(weight=pl.col(heading).mean())
    hours = pl.read_csv(price_path, try_parse_dates=True).join(output, "start_utc", "left").sort("start_utc")
    hours = hours.filter(pl.col("start_utc").is_in(hours_of(2019).implode()))
    prices, months = hours["price_eur_mwh"].to_numpy(), months_of(hours["start_utc"])
    references, premiums = plain_premiums(prices, hours["weight"].to_numpy(), months, 79.8)
    plant = f"{WIND} wind.full_load_hours=2000".replace("wind", table)
    files = f"grid.price_file={price_path} support.generation_file={output_path}"
    found = park(f"{plant} {files} grid.first_year=2019 grid.last_year=2019")
    assert column(found.support.months, "reference_eur_mwh") == approx([references[m] for m in range(1, 13)])
    assert found.support.years[0]["suspended_hours"] == (premiums == 0).sum() > 0
    assert found.warnings == () and said(found.notes, "leaves out up to 24 hours")


def test_least_cost_pays_the_premium_that_a_direct_line_gives_up(calculate, price_file, site):
    """The reference is 55, so an hour at 30 forgoes 54.8."""
    base = f"{BESIDE_GRID} wind.size_mw=1 {price_file(np.resize([30.0, 80], HOURS))} {site(wind=[1])}"
    for fee, own_mwh in ((24.7, 0), (24.9, 4380)):
        found = calculate(f"{base} operation.full_load_hours=4380 grid.fee_eur_mwh={fee}")
        assert found.energy.own_mwh == approx(own_mwh)
        assert found.support.years[0]["premium_eur"] == approx(24.8 * (HOURS - own_mwh))
        plant_eur_mwh = 1e6 / 10 / 4380
        assert found.support.opportunity_eur_kg == approx((plant_eur_mwh + min(30 + fee, 54.8)) / 20)
    unsupported = calculate(
        f"{base.replace('support.value_eur_mwh=79.8', '')} operation.full_load_hours=4380 grid.fee_eur_mwh=1"
    )
    assert unsupported.energy.own_mwh == approx(4380)


@pytest.mark.parametrize(
    ("route", "contracted_mw", "battery"),
    [("direct_line", 20, False), ("grid", 12, False), ("direct_line", 9, True)],
)
def test_least_cost_equals_a_plain_programme(
    calculate, price_file, site, market, route, contracted_mw, battery
):
    prices, wind, pv = market
    text = (
        f"{BESIDE_GRID} electrolyser.size_mw=10 electrolyser.life_years=1 wind.size_mw=20 "
        "support.generator=wind "
        f"support.route={route} support.contracted_mw={contracted_mw} pv.size_mw=8 pv.capex_eur_kw=800 "
        f"pv.life_years=10 grid.fee_eur_mwh=25 operation.full_load_hours=6000 {price_file(prices)} "
        f"{site(wind=wind, pv_south_35=pv)}"
    )
    if battery:
        text += " battery.power_mw=4 battery.energy_mwh=10 battery.capex_eur_kwh=100 battery.min_charge=0"
    year = calculate(text).cash_flows[1]
    paid_eur = -sum(year[f"{line}_eur"] for line in ("power", "grid_fees", "surplus", "market_premium"))
    _, premiums = plain_premiums(prices, wind, MONTHS, 79.8, pays_back=True)
    store = (0.4, 1, 0.95) if battery else (0, 0, 1)
    least_eur = plain_power_cost_eur(
        prices, premiums, 2 * wind, 0.8 * pv, 6000, 25, contracted_mw / 10, store, route == "direct_line"
    )
    assert paid_eur == approx(10 * least_eur, rel=1e-6)


def test_a_park_that_makes_more_than_the_hours_gives_those_that_forgo_least(calculate, price_file, site):
    """An hour at 45 in a month without a premium forgoes 45; one at 40 in a month of 40 forgoes 79.8."""
    prices = np.where(MONTHS == 1, np.resize([45.0, 135], HOURS), 40)
    text = f"{WIND} wind.size_mw=1 park.surplus_at_market=true grid.buy=false operation.full_load_hours=372"
    months = calculate(f"{text} {price_file(prices)} {site(wind=[1])}").support.months
    assert column(months, "fed_in_mwh")[:2] == approx([372, 672])


def test_each_of_the_three_choices_is_what_its_own_scenario_gives():
    short = "electrolyser.life_years=3 wind.life_years=3 wind.capex_eur_kw=300 operation.start_year=2029"
    changes = parse_assignments(f"{short} wind.degradation_per_year=0.004".split())
    project = Project.load(example_path("eag-three-choices"), changes)
    found = project.calculate()
    feed_in, direct, through = found.support.choices
    by_grid = project.calculate({"support": {"route": "grid"}})
    assert by_grid.support.choices == found.support.choices
    for row, result in ((direct, found), (through, by_grid)):
        figures = (result.appraisal.npv_eur, result.eur_kg, result.renewable.share)
        assert (row["npv_eur"], row["eur_kg"], row["renewable_share"]) == approx(figures)
    alone = project.calculate(
        dict.fromkeys(("electrolyser", "operation", "sales"), "none") | {"support": {"route": "none"}}
    )
    assert feed_in["npv_eur"] == approx(alone.support.feed_in_npv_eur)
    at_that_price = project.calculate({"sales": {"hydrogen_eur_kg": direct["opportunity_eur_kg"]}})
    assert at_that_price.appraisal.npv_eur == approx(feed_in["npv_eur"])
    assert said(found.warnings, f"the hydrogen costs {direct['opportunity_eur_kg']:.2f} EUR/kg, not")
    assert direct["premium_eur"] < 0.6 * feed_in["premium_eur"] < 0.6 * through["premium_eur"]
    sweep = run_sweep(project, {"support.route": ["direct_line", "grid"]}, "grid")
    swept = sweep.table
    assert swept["opportunity_eur_kg"].to_list() == approx(column([direct, through], "opportunity_eur_kg"))
    assert swept["renewable_share"].to_list() == approx(column([direct, through], "renewable_share"))
    assert "article 5" in swept["warning"][1]
    assert said(sweep.warnings, "In 2 of 2 variants, feeding in has the higher NPV")
    assert found.appraisal.break_even_hours is None


@pytest.mark.parametrize("buys", ["true", "false"])
@pytest.mark.parametrize("order", ["least_cost", "own_first"])
def test_the_best_hours_are_those_that_cost_least_against_feeding_in(
    project, price_file, site, market, order, buys
):
    prices, wind, _ = market
    profitable = (
        f"{BESIDE_GRID} wind.capex_eur_kw=100 grid.fee_eur_mwh=20 operation.order={order} grid.buy={buys}"
    )
    cheap_plant = "electrolyser.life_years=2 electrolyser.capex_eur_kw=200"
    plant = project(f"{profitable} {cheap_plant} {price_file(prices)} {site(wind=wind)}")
    best = plant.headline({})
    assert best["eur_kg"] < best["opportunity_eur_kg"] and best["full_load_hours"] > 2000
    for hours in (best["full_load_hours"] - 20, best["full_load_hours"] + 20):
        other = plant.headline({"operation": {"full_load_hours": hours}})
        assert other["opportunity_eur_kg"] >= best["opportunity_eur_kg"] - 1e-9


def test_at_its_break_even_hours_the_plant_equals_feeding_in(project, site):
    text = (
        f"{BESIDE_GRID} grid.tariff_eur_mwh=55 grid.fee_eur_mwh=40 sales.hydrogen_eur_kg=6 {site(wind=[0.5])}"
    )
    plant = project(text)
    hours = plant.calculate({"operation": {"full_load_hours": 5000}}).appraisal.break_even_hours
    assert hours == approx(1e5 / (120 - 79.8))
    found = plant.calculate({"operation": {"full_load_hours": hours}})
    assert found.appraisal.npv_eur == approx(found.support.feed_in_npv_eur)
    assert column(found.support.choices, "park_share") == [None, approx(1), approx(1)]


@pytest.mark.parametrize("hours", [300, 4000])
def test_the_break_even_hours_hold_where_further_hours_cost_more(project, price_file, site, market, hours):
    prices, wind, _ = market
    plant = project(f"{BESIDE_GRID} sales.hydrogen_eur_kg=4 {price_file(prices)} {site(wind=wind)}")
    found = plant.headline({"operation": {"full_load_hours": hours}})
    assert (found["npv_eur"] > found["feed_in_npv_eur"]) == (hours == 4000)
    there = plant.headline({"operation": {"full_load_hours": found["break_even_hours"]}})
    assert there["npv_eur"] == approx(there["feed_in_npv_eur"], abs=1)


def test_without_buying_a_battery_can_still_run_at_least_cost(project, price_file, site, market):
    prices, wind, _ = market
    battery = "battery.power_mw=0.5 battery.energy_mwh=2 battery.capex_eur_kwh=100 electrolyser.life_years=1"
    files = f"{price_file(prices)} {site(wind=wind)}"
    plant = project(f"{BESIDE_GRID} grid.buy=false operation.full_load_hours=4000 {battery} {files}")
    planned, plain = (
        plant.calculate({"operation": {"order": order}}) for order in ("least_cost", "own_first")
    )
    assert planned.eur_mwh < plain.eur_mwh - 0.1 and planned.energy.bought_mwh == 0
    assert said(plain.notes, 'operation.order = "least_cost"') and not said(planned.notes, "Without effect")


def test_output_above_the_contracted_capacity_is_sold_without_a_premium(park, site, generation_file):
    capped = f"{WIND} support.contracted_mw=1.5 grid.tariff_eur_mwh=50"
    stated = f"{capped} wind.full_load_hours=4380"
    for text, paid_mw in (
        (f"{capped} {site(wind=[1, 0])}", 0.75),
        (f"{stated} {generation_file([9, 1])}", (1.5 + 0.2) / 2),
        (stated.replace("wind", "hydro"), 0.75),
    ):
        found = park(text).support
        year = found.years[0]
        assert (year["fed_in_mwh"], year["sales_eur"]) == approx((HOURS, 50 * HOURS))
        assert year["premium_eur"] == approx(29.8 * paid_mw * HOURS, rel=1e-3)
        assert found.feed_in_npv_eur == approx(10 * (year["sales_eur"] + year["premium_eur"]) - 2e6)


def test_the_advice_to_keep_to_the_direct_line_works_and_the_workbook_has_the_tables(tmp_path):
    changes = (
        "--set",
        "grid.buy=false",
        "--set",
        "operation.matching=none",
        "--set",
        "electrolyser.life_years=12",
    )
    found = hydix(
        "calc", "--example", "eag-three-choices", *changes, "--out", tmp_path / "a.xlsx", "--json"
    ).json()
    assert found["renewable"]["share"] == 1 and not said(found["warnings"], "article 5")
    for name in ("choices", "months", "years"):
        written = pl.read_excel(tmp_path / "a.xlsx", sheet_name=f"support_{name}")
        assert written["premium_eur"].to_list() == approx(column(found["support"][name], "premium_eur"))


def test_the_command_prints_the_choices_and_the_months():
    printed = hydix("calc", "--example", "eag-three-choices").out
    assert all(
        f"\n{start}" in printed for start in ("feed_in ", "direct_line ", "grid ", "Month ", "Support for")
    )


AGREEMENT = "wind.size_mw=2 wind.ppa_eur_mwh=60 operation.matching=hour operation.full_load_hours=4000"


@pytest.mark.parametrize(
    ("supply", "start_year", "renewable_years"),
    [
        (f"{AGREEMENT} support.value_eur_mwh=80", 2027, 11),
        (f"{AGREEMENT} support.grant_year=2022", 2027, 11),
        (
            f"{AGREEMENT} support.value_eur_mwh=80",
            2028,
            2,
        ),  # Until 2029, Austria's grid is renewable as it is.
        (f"{AGREEMENT} support.value_eur_mwh=80 operation.cheap_hours=true", 2030, 0),
        (f"{AGREEMENT} support.value_eur_mwh=80", "none", 0),
        (AGREEMENT, 2030, 15),
        (f"{BESIDE_GRID} operation.full_load_hours=4000 support.route=grid operation.matching=hour", 2030, 0),
        (f"{BESIDE_GRID} operation.full_load_hours=4000 grid.fee_eur_mwh=90", 2030, 15),
        (
            f"{BESIDE_GRID} operation.full_load_hours=4000",
            2030,
            0,
        ),  # It feeds in everything, and buys instead.
    ],
)
def test_aided_power_from_the_grid_is_renewable_only_in_the_transition(
    calculate, price_file, site, supply, start_year, renewable_years
):
    files = f"{price_file(np.resize([10.0, 80], HOURS))} {site(wind=[0.5])}"
    start = "" if start_year == "none" else f"operation.start_year={start_year}"
    found = calculate(f"{supply} {files} electrolyser.life_years=15 {start}")
    assert column(found.renewable.years, "share") == approx(
        [1] * renewable_years + [0] * (15 - renewable_years)
    )
    assert said(found.warnings, f"From year {renewable_years + 1}, what the supported") == (
        renewable_years < 15
    )
    assert said(found.notes, "(article 11)") == (start_year == 2027)


def test_beside_aided_wind_an_agreement_for_unaided_pv_still_counts(calculate, price_file, site):
    files = f"{price_file(np.full(HOURS, 50.0))} {site(wind=[0.25], pv_south_35=[0.25])}"
    both = (
        f"{AGREEMENT} pv.size_mw=2 pv.ppa_eur_mwh=50 operation.full_load_hours=8760 operation.start_year=2030"
    )
    plain = calculate(f"{both} {files}")
    aided = calculate(f"{both} {files} support.generator=wind support.value_eur_mwh=80")
    assert (plain.renewable.years[0]["power_share"], aided.renewable.years[0]["power_share"]) == approx(
        (1, 0.5)
    )
    assert aided.eur_mwh == plain.eur_mwh and said(aided.notes, "the support is the seller's")


def test_a_home_watches_the_generation_file(tmp_path):
    (tmp_path / "mine.toml").write_text('[support]\ngeneration_file = "output.csv"')
    assert scenario_files(tmp_path / "mine.toml")[1:] == [tmp_path / "output.csv"]


def test_an_island_leaves_the_support_out():
    found = hydix("island", example_path("eag-three-choices"), "--json").json()
    assert (
        said(found["notes"], "[support] is left out") and "market_premium" not in found["breakdown_eur_mwh"]
    )
