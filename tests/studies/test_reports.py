"""The workbook, recalculated by LibreOffice, and the page, drawn by Chromium."""

import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import polars as pl
import pytest
from pytest import approx

from hydix.model.errors import HydixError
from hydix.model.validation import parse_assignments
from hydix.report.project import cash_flows, write_report
from hydix.studies._arguments import nested
from hydix.studies.project import Project, example_path, examples
from tests.command import hydix
from tests.conftest import need

BANK = "tax.rate=0.25 tax.depreciation_years=4 loan.share=0.7 loan.rate=0.06 loan.years=6 equity.rate=0.11"
TEXTS = {
    "title": '=HYPERLINK("x","y")<script>window.ran=1</script>',
    "investment": {"=SQRT(4) <a href=x>{row}": 5e4},
}
CASES = {
    "financed": "",
    "beckum-surplus": "",
    "eag-pv": "",
    "eag-pv-roof": "support.grant_year=2022",
    "eag-hydro": "support.grant_year=2022 support.eligible_eur_kw=6000",
    "eag-biogas": "biogas.fuel_escalation=0.01",
    "eag-three-choices": f"support.route=grid wind.life_years=25 grid.levy_eur_mwh=2 {BANK}",
    "index-market-fix": f"sales.hydrogen_eur_kg=12 {BANK}",
    "park-and-grid": f"{BANK} finance.construction_years=2 investment.land=300000 finance.premium_eur_kg=1 "
    "sales.oxygen_eur_kg=0.02 delivery.cavern=salt delivery.distance_km=40 delivery.truck_eur_km=2",
    "erfurt-alkaline": "tax.rate=0.2 delivery.distance_km=3 delivery.pipeline_eur_km=200000",
    "povacz-pv-1000h": f"{BANK} pv.size_mw=9 pv.life_years=30 finance.remaining_life=linear",
    "compliant-law": "operation.full_load_hours=3000 finance.method=operating sales.hydrogen_eur_kg=12",
}
SHEET = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"


def project_of(name):
    return Project.load(example_path(name), parse_assignments(CASES[name].split()))


def sheet(path, name):
    return pl.read_excel(path, sheet_name=name, has_header=name != "summary", infer_schema_length=None)


def with_inputs(source, target, values):
    """Copy a workbook with new values in input cells, and without the stored result of any formula."""
    rows = {key: number + 2 for number, key in enumerate(sheet(source, "inputs")["key"])}
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", old.read(name).decode())
            for key, value in values.items() if name.endswith("sheet3.xml") else ():
                text, count = re.subn(rf'(<c r="B{rows[key]}"[^>]*><v>)[^<]*', rf"\g<1>{value}", text)
                assert count == 1
            new.writestr(name, text)


def recalculated(folder):
    """Have LibreOffice open and save every workbook in a folder."""
    need(shutil.which("soffice"), "LibreOffice")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    books = sorted(folder.glob("*.xlsx"))
    subprocess.run(
        ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *books],
        check=True,
    )
    return folder / "out"


def assert_shows(path, result):
    data = sheet(path, "data")
    for header in result.cash_flows[0]:
        assert data[header].to_list() == approx([year[header] for year in result.cash_flows], abs=1e-4), (
            header
        )
    summary = {label.strip(): value for label, value in sheet(path, "summary").drop_nulls().rows()}
    expected = {"Full cost, EUR/MWh": result.eur_mwh, "Marginal cost, EUR/MWh": result.marginal_eur_mwh}
    expected |= result.breakdown_eur_mwh
    if found := result.appraisal:
        expected |= {"NPV before tax and debt, EUR": found.npv_eur, "IRR before tax and debt": found.irr}
        expected["Payback, years"] = found.payback_years
    if found := result.equity:
        expected["Sale price for the owners' rate, EUR/kg"] = found.eur_kg
        expected |= {"Owners' NPV, EUR": found.npv_eur, "Owners' IRR": found.irr} if result.appraisal else {}
        expected |= {"Least debt cover": found.min_debt_cover} if found.loan_eur else {}
    shown = {
        label: None if summary[label] in ("none", "never") else float(summary[label]) for label in expected
    }
    assert shown == approx(expected, abs=1e-6), path.name


def moved(key, value):
    """Return another value for a live input, also for one that is zero."""
    if key.endswith("years"):
        return value + 1
    return value * 0.96 if value else 2 if "eur" in key else 1e-7 if key.endswith("per_hour") else 0.01


@pytest.mark.system
def test_libreoffice_gives_pythons_figures_also_after_every_live_input_is_changed(tmp_path):
    folder = tmp_path / "books"
    folder.mkdir()
    results = {}
    for name in CASES:
        project, written = project_of(name), tmp_path / f"{name}.xlsx"
        results[name] = write_report(project, written)
        with_inputs(written, folder / f"{name}.xlsx", {})
        live = sheet(written, "inputs").filter(live="yes")["key", "value"].rows()
        values = {key: moved(key, float(value)) for key, value in live}
        if project.scenario.runs_at_least_cost:  # Its prices and fees decide which hours are run.
            values = {key: value for key, value in values.items() if not key.startswith(("grid.", "park."))}
        assert len(values) > 4
        results[f"{name}-changed"] = project.calculate(nested(values))
        assert results[f"{name}-changed"].eur_mwh != approx(results[name].eur_mwh, rel=1e-4)
        with_inputs(written, folder / f"{name}-changed.xlsx", values)
    with_inputs(tmp_path / "financed.xlsx", folder / "locked.xlsx", {"electrolyser.life_years": 25})
    results["texts"] = write_report(Project.load(example_path("financed"), TEXTS), tmp_path / "texts.xlsx")
    with_inputs(tmp_path / "texts.xlsx", folder / "texts.xlsx", {})

    out = recalculated(folder)
    for name, result in results.items():
        assert_shows(out / f"{name}.xlsx", result)

    def texts(name):
        return " ".join(sheet(out / f"{name}.xlsx", "summary").to_series(0).drop_nulls())

    assert "needs a new run" in texts("locked") and "needs a new run" not in texts("financed-changed")
    assert "stay as computed" in texts("compliant-law-changed") and "stay as" not in texts("compliant-law")
    assert texts("texts").startswith(TEXTS["title"])


@pytest.mark.parametrize("name", examples())
def test_a_workbook_opens_with_its_figures_and_its_cash_flows_are_formulas(name, tmp_path):
    result = write_report(Project.load(example_path(name)), tmp_path / "book.xlsx")
    assert_shows(tmp_path / "book.xlsx", result)
    first = pl.read_excel(tmp_path / "book.xlsx")
    assert first.columns == [*result.cash_flows[0], "basis"]
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        formulas = list(ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml")).iter(f"{SHEET}f"))
    assert len(formulas) == first.height * (first.width - 2)


def test_users_text_is_in_no_formula(tmp_path):
    write_report(Project.load(example_path("financed"), TEXTS), tmp_path / "book.xlsx")
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        trees = [ElementTree.fromstring(book.read(name)) for name in book.namelist() if name.endswith(".xml")]
    code = " ".join(
        each.text for tree in trees for tag in ("f", "definedName") for each in tree.iter(SHEET + tag)
    )
    assert "item_1" in code and "HYPERLINK" not in code and "SQRT" not in code
    assert "capital_=SQRT(4) <a href=x>{row}_eur" in sheet(tmp_path / "book.xlsx", "data").columns


def test_a_formula_that_misses_the_engine_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(cash_flows, "OXYGEN_KG_KG", 8)
    with pytest.raises(HydixError, match="misses Hydix's figure"):
        write_report(project_of("park-and-grid"), tmp_path / "book.xlsx")
    assert not (tmp_path / "book.xlsx").exists()


@pytest.mark.system
def test_the_page_draws_its_charts_offline_and_keeps_text_as_text(tmp_path):
    from playwright.sync_api import sync_playwright

    need(shutil.which("chromium"), "Chromium")
    changes = [
        f"--set=title={TEXTS['title']}",
        "--set=investment.<b>land</b>=1",
        "--set=finance.rate=0.06",
    ]
    hydix("calc", "--example=financed", *changes, "--out=page.html")
    faults = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.on("console", lambda message: message.type != "error" or faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto((tmp_path / "page.html").as_uri())
        page.wait_for_selector("#chart-4 .bars .point", state="attached")
        marks = [
            page.locator(f"#chart-{number} .point, #chart-{number} .js-line").count() for number in range(5)
        ]
        assert min(marks) >= 2
        assert (page.inner_text("h1"), page.evaluate("window.ran"), page.locator("a").count()) == (
            TEXTS["title"],
            None,
            0,
        )
        assert "investment.<b>land</b> = 1 lies outside" in page.inner_text(".warning")
        assert "Least debt cover\t1.76" in page.inner_text("main")
    assert faults == []
