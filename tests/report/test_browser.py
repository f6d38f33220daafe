"""The bulletin in headless Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.homes import new_home, query
from tests.report.browser import PHONE, choose, figures, printed, table, texts, traces, visiting
from tests.report.sites import FORMULA, MARKUP, write

pytestmark = pytest.mark.system

UNITS = [
    ({"unit": "mwh", "heating": "higher"}, 33.33 / 39.41, "EUR/MWh (HHV)"),
    ({"unit": "kg"}, 33.33 / 1000, "EUR/kg"),
    ({"unit": "mwh", "heating": "lower"}, 1, "EUR/MWh (LHV)"),
]
LATEST = "SEMI JOIN (FROM index_series WHERE is_latest) USING (index_name, reference_date)"


@pytest.fixture(scope="module")
def served_sample(browser, sample_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    write(sample_home, folder / "hydrogen", show_licensed_inputs=True)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with visiting(browser, f"http://127.0.0.1:{server.server_port}/hydrogen/") as page:
            yield page
        server.shutdown()


@pytest.fixture
def page(served_sample):
    """The sample home's bulletin, served from a subfolder. A test leaves the switches as it found them."""
    yield served_sample
    assert served_sample.problems == []


def column(home, sql):
    return [value for (value,) in query(home, sql)]


def test_the_cards_and_the_history_equal_duckdb_in_every_unit(page, sample_home):
    latest = query(
        sample_home,
        "SELECT eur_mwh, eur_mwh - previous_eur_mwh FROM index_series JOIN indices USING (index_name) "
        "WHERE is_latest ORDER BY sort_order",
    )
    series = (
        "SELECT list(reference_date::TEXT ORDER BY reference_date), list(eur_mwh ORDER BY reference_date)"
    )
    history = query(sample_home, f"{series}, title FROM index_series GROUP BY title")
    choose(page, daily_months=0)
    for choices, factor, unit in UNITS:
        choose(page, **choices)
        assert figures(page, ".card .value data") == printed([value * factor for value, _ in latest])
        assert figures(page, ".card .change data") == printed(
            [c * factor for _, c in latest if c is not None]
        )
        assert set(texts(page, ".unit")) == {unit}
        assert unit in texts(page, "[data-chart=full] .annotation")
        drawn = traces(page, "fossil") | traces(page, "daily") | traces(page, "full")
        assert len(drawn) == len(history) == 6
        assert list(traces(page, "daily")) == ["Tomorrow"]
        for dates, values, title in history:
            assert drawn[title] == {"x": dates, "y": pytest.approx([v * factor for v in values], abs=1e-6)}
    choose(page, daily_months=1)
    assert len(traces(page, "daily")["Tomorrow"]["x"]) == 32


def test_breakdowns_bands_and_sensitivities_equal_duckdb(page, sample_home):
    for name in column(sample_home, "SELECT index_name FROM indices"):
        of_latest = f"{LATEST} WHERE index_name = '{name}'"
        parts = column(
            sample_home, f"SELECT eur_mwh FROM cost_breakdown {of_latest} AND eur_mwh <> 0 ORDER BY 1 DESC"
        )
        assert figures(page, f"[data-breakdown={name}] data") == printed([*parts, sum(parts)])
        moves = "SELECT parameter, list(changed_eur_mwh - eur_mwh ORDER BY change_share) FROM sensitivities"
        rows = query(sample_home, f"{moves} {of_latest} GROUP BY ALL")
        assert len(rows) == page.locator(f"[data-sensitivity={name}] tbody tr").count()
        assert len(rows) > 4 or name in ("grey", "blue")
        for parameter, changes in rows:
            assert figures(page, f"[data-sensitivity={name}] [data-parameter='{parameter}'] data") == printed(
                changes
            )
    limits = "[p10_eur_mwh, p50_eur_mwh, p90_eur_mwh, eur_mwh]"
    bands = f"SELECT unnest({limits}) FROM (FROM market_bands {LATEST} ORDER BY index_name)"
    assert figures(page, "[data-band] data") == printed(column(sample_home, bands))
    power = "SELECT eur_mwh FROM cost_breakdown WHERE (index_name, component) = ('market_opt', 'power')"
    assert traces(page, "parts")["Electricity"]["y"] == printed(column(sample_home, power))


def test_the_schedule_the_curve_and_the_park_equal_duckdb(page, sample_home):
    day = "FROM tomorrow_dispatch WHERE delivery_date = (SELECT max(delivery_date) FROM tomorrow_dispatch)"
    for name, load in (("Electrolyser runs", 1), ("Electrolyser rests", 0)):
        prices = column(sample_home, f"SELECT price_eur_mwh {day} AND load_mw = {load} ORDER BY start_utc")
        assert traces(page, "schedule")[name]["y"] == pytest.approx(prices)
    assert [row[0] for row in table(page, "schedule")[1::95]] == ["00:00 – 00:15", "23:45 – 24:00"]

    newest = "cutoff_date = (SELECT max(cutoff_date) FROM hpfc_levels)"
    hourly = f"SELECT price_eur_mwh FROM hpfc WHERE {newest} AND operating_year = 1 ORDER BY start_utc"
    assert traces(page, "curve")["Hourly price"]["y"] == printed(column(sample_home, hourly))
    choose(page, curve_months=0)
    levels = column(sample_home, f"SELECT price_eur_mwh FROM hpfc_levels WHERE {newest} ORDER BY month")
    assert traces(page, "curve")["Monthly level"]["y"][:-1] == pytest.approx(levels)
    marks = "SELECT [full_load_hours], [eur_mwh] FROM index_series WHERE is_latest"
    drawn = [(mark["x"], pytest.approx(mark["y"])) for mark in traces(page, "hours").values()]
    assert drawn == query(sample_home, f"{marks} AND title ^@ 'Market' ORDER BY title")

    for component, size in query(sample_home, "SELECT component, capacity FROM island_capacities"):
        assert figures(page, f"#park [data-component={component}] .number") == [round(size, 3)]
    choose(page, week=2)
    week = traces(page, "flows")["Electrolyser"]
    flows = f"SELECT electrolyser_mw FROM island_flows WHERE start_utc >= '{week['x'][0]}:00 Europe/Vienna'"
    assert week["x"][0][5:7] == "07"
    assert week["y"] == pytest.approx(
        column(sample_home, f"{flows} ORDER BY start_utc LIMIT 168"), abs=0.000501
    )


def test_sample_data_is_marked_on_every_value_and_chart(page):
    assert "SAMPLE DATA" in page.inner_text(".toolbar") and page.title().startswith("Sample")
    assert texts(page, ".card h3 .badge") == ["Sample"] * 6
    assert texts(page, ".plot .annotation").count("SAMPLE") == page.locator("[data-chart]").count() == 9
    assert page.locator(".panel:has(.amount):not(:has(.badge))").count() == 0
    assert "not the figures that the Servicestelle Erneuerbare Gase publishes" in page.inner_text("#indices")


def test_every_chart_has_a_table_and_every_link_a_target(page):
    for chart in page.eval_on_selector_all("[data-chart]", "panels => panels.map(p => p.dataset.chart)"):
        head, *rows = table(page, chart)
        assert rows and all(len(row) == len(head) > 1 for row in rows)
        assert not {"NaN", "undefined"} & {cell for row in rows for cell in row}
    links = page.eval_on_selector_all("a", "links => links.map(link => link.getAttribute('href'))")
    assert len(links) > 15
    for link in links:
        assert (
            page.locator(link).count() == 1
            if link[0] == "#"
            else page.request.head(page.url.split("?")[0] + link).ok
        )


def test_a_german_phone_with_proxies_restatements_and_hostile_text(browser, restated, restated_page):
    with visiting(browser, restated_page.as_uri(), locale="de-AT", viewport=PHONE) as page:
        assert page.get_attribute("html", "lang") == "de"
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        [value] = column(restated, "SELECT eur_mwh FROM index_values WHERE index_name = 'market_fix'")
        assert texts(page, ".card.market_fix :is(.value data, dd)")[:3] == [
            f"{value:.2f}".replace(".", ","),
            "18.02.2024",
            "5.000\xa0h",
        ]
        assert "4.000" in texts(page, "[data-chart=hours] .xtick")
        assert texts(page, ".card h3:has(.badge.proxy) .index") == ["Market Fix", "Market Opt"]
        assert "PROXY" in texts(page, "[data-chart=hours] .annotation")
        assert "blass: PROXY" in texts(page, "[data-chart=parts] .annotation")
        assert "Proxy" in texts(page, "[data-chart=full] .legendtext")
        assert [row[-1] for row in table(page, "full")[1:]] == ["Proxy", "Proxy", ""]
        assert page.locator("[data-chart=curve], #quotes").count() == 0

        assert page.locator("#restatements tbody tr").count() == 5
        assert texts(page, "#restatements td.number").count("zurückgezogen") == 2
        assert "Day-Ahead-Preise geändert" in texts(page, "#restatements .prose")
        for place in (".masthead", "#withdrawn", "#credits", "footer"):
            assert MARKUP in page.text_content(place)
        assert {f"{MARKUP.replace('/', '')}.csv", f"{FORMULA}.csv"} <= {*texts(page, "#credits code")}
        assert page.locator("img").count() == 0


def test_the_switches_work_by_keyboard_and_stay_in_the_address(browser, restated, restated_page):
    [value] = column(restated, "SELECT eur_kg FROM index_values WHERE index_name = 'island'")
    with visiting(browser, restated_page.as_uri()) as page:
        reached = []
        while "unit" not in reached and len(reached) < 20:
            page.keyboard.press("Tab")
            reached.append(page.evaluate("document.activeElement.name || document.activeElement.hash"))
        assert reached[:2] == ["#indices", "#history"]
        for key in ("ArrowRight", "Tab", "ArrowLeft"):  # A cost per kg has no heating value to stop at.
            page.keyboard.press(key)
        assert page.evaluate("document.activeElement.value") == "de"
        assert page.url.endswith("?unit=kg&lang=de")
        page.reload()
        assert page.inner_text(".card.island .value") == f"{value:.2f} EUR/kg".replace(".", ",")


def test_the_values_show_without_javascript(browser, restated, restated_page):
    [value] = column(restated, "SELECT eur_mwh FROM index_values WHERE index_name = 'island'")
    page = browser.new_page(java_script_enabled=False)
    page.goto(restated_page.as_uri())
    assert page.inner_text(".card.island .value") == f"{value:.2f} EUR/MWh (Hu)".replace(".", ",")
    assert not page.locator(".switch").first.is_visible()
    page.close()


def test_a_home_without_values(browser, tmp_path):
    index = write(new_home(tmp_path / "home", "zone = 'FR'"), tmp_path / "site")
    with visiting(browser, index.as_uri(), locale="fr-FR") as page:
        assert texts(page, ".card .value") == ["No value yet"] * 4
        assert page.locator(".card dd time").count() == 4
        choose(page, unit="kg", lang="de")
        assert texts(page, ".card .value") == ["Noch kein Wert"] * 4
