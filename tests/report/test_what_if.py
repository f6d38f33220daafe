"""The what-if panel gives what Python gives, and holds no licensed price."""

import random
from datetime import date

import numpy as np
import pytest

from hydix.model.market import market_cost, market_schedule
from hydix.model.settings import TomorrowSettings
from hydix.model.tomorrow import plan_day
from hydix.model.validation import changed
from hydix.pipeline.series.market.tables import HPFC
from hydix.store.inputs import Inputs
from tests.homes import (
    FUTURES_HEADER,
    SMALL_SETTINGS,
    add,
    compute,
    copy_home,
    new_home,
    prices_csv,
    query,
    values,
)
from tests.report.browser import choose, figures, printed, texts, visiting
from tests.report.sites import embedded, write

RESULTS = ("market_fix", "market_opt", "tomorrow")
_OWN_VINTAGE = """\
valid_from = 2024-01-01
electrolyser = { capex_eur_kw = 2150, life_years = 12, degradation_per_hour = 0.000003, staff_share = 0.025 }
finance = { investment_year = 0, inflation = 0.035 }
grid = { fee_eur_mwh = 4.4, fee_eur_kw_year = 31 }
market.fix_hours = 4321
"""


@pytest.fixture(scope="module")
def steep_home(finished, tmp_path_factory):
    """A crisis: prices fall from 600 to 90 over the years. It has a vintage and settings of its own."""
    home = copy_home(finished, tmp_path_factory.mktemp("steep") / "home")
    home = new_home(home.path, SMALL_SETTINGS + "tomorrow.hours = 7.5\nmarket.opt_max_hours = 8000")
    (home.path / "parameters").mkdir()
    (home.path / "parameters" / "own.toml").write_text(_OWN_VINTAGE)
    quotes = [(f"ATBM,2024{month:02}", 700 - 37 * month) for month in range(3, 13)]
    quotes += [("ATBY,202501", 310), ("ATBY,202601", 180), ("ATBY,202701", 90)]
    add(
        home, "crisis.csv", FUTURES_HEADER + "".join(f"2024-02-16,{code},{price}\n" for code, price in quotes)
    )
    noise = random.Random(1)
    add(
        home,
        "wild.csv",
        prices_csv(date(2024, 2, 13), date(2024, 2, 20), lambda row: noise.uniform(-50, 300)),
    )
    compute(home)
    return new_home(home.path, (home.path / "hydix.toml").read_text())


def in_python(home, chosen):
    """Compute the newest values with a vintage and settings that hold the reader's choices."""
    newest = dict(sorted(values(home)))
    plain_rate = {"unlevered_beta": 0, "debt_share": 0, "tax_rate": 0, "risk_free_rate": chosen.get("wacc")}
    changes = {
        "electrolyser": {key: chosen[key] for key in ("capex_eur_kw", "efficiency") if key in chosen},
        "grid": {key: chosen[key] for key in ["fee_eur_mwh"] if key in chosen},
        "market": {"fix_hours": chosen["hours"]} if "hours" in chosen else {},
        "finance": plain_rate if "wacc" in chosen else {},
    }
    parameters = changed(home.vintages[0], changes)
    schedule = market_schedule(home.lake.read(HPFC, [newest["market_fix"]]), parameters, home.settings.market)
    prices = Inputs.load(home).day_prices(newest["tomorrow"])
    rule = TomorrowSettings(hours=chosen.get("day_hours", home.settings.tomorrow.hours) or None)
    plan = plan_day(prices["price_eur_mwh"].to_numpy(), prices["minutes"].to_numpy(), parameters, rule)
    return [*(market_cost(schedule, name, parameters) for name in RESULTS[:2]), plan.cost]


def move(page, positions):
    script = "(input, at) => { input.value = at; input.dispatchEvent(new Event('input', {bubbles: true})) }"
    for name, position in positions.items():
        page.eval_on_selector(f"#what_if input[name={name}]", script, position)


@pytest.mark.system
@pytest.mark.parametrize("home_name", ["sample_home", "steep_home"])
def test_the_panel_equals_python_on_seeded_settings(browser, request, tmp_path, home_name):
    home, draw = request.getfixturevalue(home_name), random.Random(12)
    site = write(home, tmp_path)
    steps = {name: slider["steps"] for name, slider in embedded(site)["what_if"]["sliders"].items()}
    ends = [{name: pick(range(len(steps[name]))) for name in steps} for pick in (min, max)]
    drawn = [
        {name: draw.randrange(len(steps[name])) for name in draw.sample(sorted(steps), draw.randint(1, 6))}
        for _ in range(60)
    ]
    with visiting(browser, site.as_uri(), offline=True) as page:
        published = figures(page, ".card .value data")
        for positions in ends + drawn:
            page.click("#what_if button")
            move(page, positions)
            expected = in_python(home, {name: steps[name][at] for name, at in positions.items()})
            for shown, cost in zip(texts(page, "#what_if .result"), expected, strict=True):
                if shown == "–":
                    assert cost.full_load_hours <= 1000, positions
                else:
                    shown_eur_mwh = float(shown.replace(",", "").replace("−", "-"))
                    assert shown_eur_mwh == pytest.approx(cost.eur_mwh, abs=0.01), positions
        assert figures(page, ".card .value data") == published


@pytest.mark.system
def test_the_panel_works_by_keyboard_and_follows_unit_and_language(browser, sample_home, tmp_path):
    with visiting(browser, write(sample_home, tmp_path).as_uri()) as page:
        published = figures(page, "[data-what-if] .amount")
        assert figures(page, "#what_if .result") == published
        page.focus("#what_if input[name=capex_eur_kw]")
        page.keyboard.press("ArrowLeft")
        expected = [cost.eur_mwh for cost in in_python(sample_home, {"capex_eur_kw": 3100})]
        assert figures(page, "#what_if .result") == pytest.approx(expected, abs=0.01)
        choose(page, unit="kg")
        assert figures(page, "#what_if .result") == printed([value * 0.03333 for value in expected])
        choose(page, unit="mwh", lang="de")
        assert texts(page, "#what_if .moved strong") == ["3.100\u00a0EUR/kW"]
        page.click("#what_if button")
        choose(page, lang="en")
        assert figures(page, "#what_if .result") == published


def test_the_panels_table_holds_no_quote_level_or_yearly_mean(steep_home, tmp_path):
    market = embedded(write(steep_home, tmp_path / "with"))["what_if"]["market"]
    newest = "WHERE cutoff_date = '2024-02-18'"
    sources = [f"SELECT price_eur_mwh FROM {name} {newest}" for name in ("cleaned_futures", "hpfc_levels")]
    sources.append(f"SELECT avg(price_eur_mwh) FROM hpfc {newest} GROUP BY operating_year")
    secrets = query(steep_home, " UNION ".join(sources))
    whole_years = np.array(market["mean_prices_eur_mwh"])[:, -1]
    assert np.abs(whole_years - np.array(secrets)).min() > 0.1
    assert market["knots"][0] == 1000
    without = embedded(write(steep_home, tmp_path / "without", market_what_if=False))["what_if"]
    assert without.keys() == {"tomorrow", "sliders"} and "wacc" not in without["sliders"]


def test_forward_costs_are_shown_only_with_the_licensed_inputs(sample_home, tmp_path):
    costs = query(sample_home, "SELECT eur_mwh FROM forward_costs WHERE cutoff_date = '2026-01-18'")
    assert len(costs) == 5
    for is_licensed in (True, False):
        page = write(sample_home, tmp_path, show_licensed_inputs=is_licensed)
        assert {f'value="{eur_mwh}"' in page.read_text() for (eur_mwh,) in costs} == {is_licensed}
        assert (tmp_path / "hydix-forward-costs.csv").exists() == is_licensed


@pytest.mark.system
def test_status_premiums_and_the_smooth_shape_equal_duckdb_in_both_languages(browser, sample_home, tmp_path):
    order = "JOIN indices USING (index_name) WHERE is_latest ORDER BY sort_order"
    latest = "NATURAL JOIN (SELECT index_name, reference_date, is_latest FROM index_series)"
    co2 = query(sample_home, f"SELECT co2_kg_kg FROM index_series {order}")
    premiums = query(
        sample_home, f"SELECT premium_eur_mwh FROM green_premium {latest} {order}, fossil_name DESC"
    )
    smooth = query(sample_home, f"SELECT smooth_eur_mwh FROM market_smooth {latest} {order}")
    with visiting(browser, write(sample_home, tmp_path).as_uri()) as page:
        assert [card.strip() for card in texts(page, "#indices .card .index")] == [
            *("Tomorrow", "Market Fix", "Market Opt", "Island")
        ]
        assert figures(page, "[data-status] .number") == printed([kg for (kg,) in co2])
        assert figures(page, "[data-premium] strong data") == printed([eur for (eur,) in premiums])
        assert figures(page, "[data-smooth] strong data") == printed([eur for (eur,) in smooth])
        assert texts(page, "[data-status] strong") == [*["yes, to 2029"] * 3, "yes", "no", "no"]
        assert texts(page, "[data-status] .late") == ["exceeded"]
        assert "no certificate" in page.inner_text("#renewable")
        choose(page, lang="de")
        assert texts(page, "[data-status] strong")[0] == "ja, bis 2029"
        assert "kein Zertifikat" in page.inner_text("#renewable")
