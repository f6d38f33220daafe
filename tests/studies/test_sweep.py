import shutil

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydix.model.errors import InputError
from hydix.model.validation import parse_assignments
from hydix.studies.project import Project, example_path
from hydix.studies.sweep import run_sweep
from hydix.studies.sweep_page import sweep_page
from tests.command import hydix
from tests.conftest import need

PLANT = "grid.tariff_eur_mwh=50 operation.full_load_hours=5000 finance.rate=0.05"


def test_a_tornado_ranks_the_main_costs_and_agrees_with_single_runs(project, calculate):
    table = run_sweep(project(PLANT)).table
    assert table["key"].unique(maintain_order=True).to_list()[::4] == ["grid.price_factor", "finance.rate"]
    base = calculate(PLANT).eur_mwh
    for key, value, change in table.select("key", "value", "change_eur_mwh").rows():
        assert change == approx(calculate(f"{PLANT} {key}={value}").eur_mwh - base)


def test_the_80_variants():
    done = []
    table = run_sweep(
        Project.load(example_path("povacz-80-variants")), on_progress=lambda *n: done.append(n)
    ).table
    assert (table.height, done[-1], table["error"].null_count()) == (80, (80, 80), 80)
    assert table["full_load_hours"].to_list() == approx(table["operation.full_load_hours"].to_list())
    uncurtailed = table.filter(pl.col("wind.capacity_factor") > 0.4)
    uncurtailed = uncurtailed.filter(pl.col("operation.full_load_hours") == 2000)
    assert uncurtailed["eur_kg"].to_list() == approx([3.92] * 8, rel=0.02)
    last = table.row(-1, named=True)
    alone = parse_assignments(f"{key}={value}" for key, value in last.items() if "." in key)
    assert Project.load(example_path("povacz-80-variants"), alone).calculate().eur_mwh == approx(
        last["eur_mwh"]
    )


def test_the_sensitivities_of_povacz_and_bhandari_have_the_ends_of_their_table_14():
    keys = ["pv.capex_eur_kw", "wind.capex_eur_kw", "electrolyser.capex_eur_kw", "finance.rate"]
    table = run_sweep(Project.load(example_path("povacz-80-variants")), dict.fromkeys(keys, "+-30%")).table
    assert [value for key in keys for value in table.filter(key=key)["value"]] == approx(
        [563.468, 1046.44, 980, 1820, 684.6, 1271.4, 0.0343, 0.0637]
    )
    assert table["change_eur_mwh"].sign().to_list() == [-1, 1] * 4


def test_an_example_named_as_a_file_gets_a_hint():
    assert "write --example beckum-e53" in hydix("calc", "beckum-e53", status=2).err


@pytest.mark.parametrize(
    ("written", "points"),
    [
        ("800,900", [800, 900]),
        ("[800, 900]", [800, 900]),
        ("±10%", [900, 1100]),
        ("+-10 %", [900, 1100]),
        ("100..200:3", [100, 150, 200]),
        ("uniform(0, 1000)", [100, 900]),
    ],
)
def test_ways_to_write_values(project, written, points):
    table = run_sweep(project(PLANT), {"electrolyser.capex_eur_kw": written}, "grid").table
    assert table["electrolyser.capex_eur_kw"].to_list() == points


def test_monte_carlo_is_seeded_and_follows_its_distributions(project):
    vary = {
        "grid.tariff_eur_mwh": "normal(50, 10)",
        "electrolyser.capex_eur_kw": "triangular(0, 300, 1500)",
        "electrolyser.life_years": "uniform(5, 15)",
    }
    plan = project(PLANT)
    sweep = run_sweep(plan, vary, draws=1500, seed=3)
    tariff, capex, life = (sweep.table[key].to_numpy() for key in vary)
    assert (tariff.mean(), tariff.std(), capex.mean(), capex.std()) == approx((50, 10, 600, 324), rel=0.05)
    assert abs(np.corrcoef(tariff, capex)[0, 1]) < 0.08
    assert sweep.table["eur_mwh"].to_numpy() == approx(
        (capex / 5 * 0.05 / (1 - 1.05**-life) + tariff) / 0.6666
    )
    assert sweep.statistics()["eur_mwh"]["p95"] == approx(np.percentile(sweep.table["eur_mwh"], 95))
    assert run_sweep(plan, vary, draws=20, seed=3).table.equals(sweep.table.head(20))
    assert not run_sweep(plan, vary, draws=20, seed=4).table.equals(sweep.table.head(20))


def test_a_bad_variant_keeps_its_row_and_sinks_nothing(project):
    sweep = run_sweep(project(PLANT), {"operation.full_load_hours": "4000,9000,best"}, "grid")
    assert sweep.table["full_load_hours"].to_list() == [4000, None, 8760]
    assert "operation.full_load_hours = 9000 is refused" in sweep.failures.item()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"finance.rat": "1,2"}, {}, "did you mean finance.rate"),
        ({"finance.rate": "5,7"}, {}, "write 0.05 for 5 %"),
        ({"finance.rate": "normal(1)"}, {}, "cannot vary as"),
        ({"finance.rate": "5%,7%"}, {}, "cannot vary as"),
        ({"finance.rate": "0,05"}, {}, "cannot vary as"),
        ({"electrolyser.capex_eur_kw": "1,000,1,500"}, {}, "cannot vary as"),
        ({"grid.fee_eur_mwh": "+-5%"}, {}, "is zero"),
        ({"finance.rate": "0,0.1"}, {"kind": "spider"}, "'tornado', 'grid' or 'monte-carlo'"),
        ({"finance.rate": "0,0.1"}, {"kind": "grid", "draws": 9}, "for Monte Carlo"),
        (
            {"finance.rate": "0..0.1:2000", "grid.fee_eur_mwh": "0..1:2000"},
            {"kind": "grid"},
            "4,000,000 variants",
        ),
    ],
)
def test_a_bad_sweep_is_refused(project, vary, options, message):
    with pytest.raises(InputError, match=message):
        run_sweep(project(PLANT), vary, **options)


def test_a_printed_example_is_a_working_file(tmp_path):
    (tmp_path / "mine.toml").write_text(
        hydix("calc", "--example", "beckum-e53", "--print").out, encoding="utf-16"
    )
    cheaper = ["mine.toml", "--set", "electrolyser.capex_eur_kw=700"]
    result = hydix("calc", *cheaper, "--json", "--out", "flows.xlsx").json()
    assert result["eur_mwh"] == approx(245.0, abs=0.2)
    assert pl.read_excel(tmp_path / "flows.xlsx")["net_eur"].to_list() == approx(
        [y["net_eur"] for y in result["cash_flows"]]
    )
    assert f"{result['eur_kg']:.2f}" in hydix("calc", *cheaper).out
    assert "beckum-e53" in hydix("calc", "--list").out


@pytest.mark.parametrize(("example", "line"), [("park-and-grid", "hour by hour"), ("eag-pv", "96.08")])
def test_other_results_are_printed(example, line):
    assert line in hydix("calc", "--example", example).out


@pytest.mark.parametrize(
    ("name", "read"), [("a.csv", pl.read_csv), ("a.xlsx", pl.read_excel), ("a.parquet", pl.read_parquet)]
)
def test_a_sweep_is_written(tmp_path, name, read):
    vary = ["--vary", "electrolyser.capex_eur_kw=1500,1000,700", "--kind", "grid"]
    printed = hydix("sweep", "--example", "beckum-e53", *vary, "--out", name, "--json").json()
    assert read(tmp_path / name)["eur_mwh"].to_list() == approx([344.2, 282.2, 245.0], abs=0.2)
    assert (len(printed["variants"]), printed["failed"]) == (3, 0)


@pytest.mark.parametrize("kind", ["tornado", "grid", "monte-carlo"])
def test_a_page_holds_the_figures_and_escapes_the_title(project, kind):
    sweep = run_sweep(project(PLANT, "title=<i>mine</i>"), {"grid.tariff_eur_mwh": "40,60"}, kind)
    page = sweep_page(sweep)
    assert "<h1>&lt;i&gt;mine&lt;/i&gt;</h1>" in page
    assert all(f">{eur_mwh:.2f}</td>" in page for eur_mwh in sweep.table["eur_mwh"].unique())


@pytest.mark.system
def test_each_page_draws_its_chart_offline_and_keeps_text_as_text(tmp_path):
    from playwright.sync_api import sync_playwright

    browser_path = shutil.which("chromium")
    need(browser_path, "Chromium")
    title, link = "<script>window.ran=1</script>", "<a href='x'>y</a>"
    start = ["sweep", "--example", "beckum-tariff", "--set", f"title={title}", "--out", "page.html"]
    pages = {
        ".bars .point": [],
        ".scatterlayer .point": [
            "--kind",
            "grid",
            "--vary",
            "finance.rate=0..0.1",
            "--vary",
            f"title={link},b",
        ],
        ".barlayer .point": ["--vary", "finance.rate=normal(0.07,0.01)", "--draws", "50"],
    }
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser_path).new_page()
        faults = []
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.on("console", lambda message: message.type != "error" or faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        for marks, arguments in pages.items():
            hydix(*start, *arguments)
            page.goto((tmp_path / "page.html").as_uri())
            page.wait_for_selector(marks, state="attached")
            assert page.locator(marks).count() >= 4
            assert (page.inner_text("h1"), page.evaluate("window.ran"), page.locator("a[href]").count()) == (
                title,
                None,
                0,
            )
        assert faults == []
