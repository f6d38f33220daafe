"""The command, the files that it writes, and the page in Chromium."""

import json
import re
import sys
import tomllib
import zipfile

import numpy as np
import polars as pl
import pyogrio
import pytest
import rasterio
from pytest import approx

from hydix import map_sites
from hydix.model.validation import flattened
from hydix.report._language import SITE
from hydix.studies.sites.cautions import _TEXTS
from tests.command import hydix
from tests.report.browser import PHONE, choose, figures, printed, table, texts, visiting
from tests.report.sites import FORMULA, MARKUP
from tests.sites import manual
from tests.sites.layers import SOUTH_M, WEST_M, Folder, box, total


def heavy(test):
    return pytest.mark.system(pytest.mark.xdist_group("map")(test))


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    """Two regions, with markup or a formula wherever a name can be. The south-west km² has no land."""
    folder = Folder(tmp_path_factory.mktemp("hostile"))
    regions = folder.vector("two.gpkg", [box(0, 0, 4.5, 10), box(4.5, 0, 10, 10)], name=[MARKUP, FORMULA])
    lake = {"file": folder.vector("lake.gpkg", [box(0, 0, 1.5, 1)]), "name": MARKUP, "credit": MARKUP}
    speeds = folder.raster("wind.tif", np.tile(np.linspace(5, 8, 10), (10, 1)))
    study = folder.study(
        title=MARKUP,
        region={"file": regions, "name_column": "name"},
        weather={
            "places": folder.places(**{"<b>place</b>": (5, 5, folder.profiles())}),
            "wind_speed": speeds,
        },
        wind={"exclude": [lake]},
        pv={"exclude": [lake]},
        ranking={"min_distance_m": 4000},
    )
    return map_sites(study, folder.path / "map")


def test_the_page_of_keys_is_current():
    assert manual.PAGE.read_text(encoding="utf-8") == manual.page(), "run `python -m tests.sites.manual`"


def test_both_languages_have_the_same_texts_and_fields():
    def fields(text):
        return set(re.findall(r"\{(\w+)", text))

    english, german = (
        flattened(tomllib.loads((SITE / f"sites.{code}.toml").read_text())) for code in ("en", "de")
    )
    assert {key: fields(text) for key, text in english.items()} == {
        key: fields(text) for key, text in german.items()
    }
    assert [key for key, both in _TEXTS.items() if fields(both[0]) != fields(both[1])] == []


def test_without_the_extra_the_command_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    monkeypatch.chdir(tmp_path)
    for arguments in (["--example"], ["study.toml"]):
        assert (
            "needs the extra hydix[sites], of which rasterio is missing"
            in hydix("sites", *arguments, status=2).err
        )
    assert "buffer_m = 1200" in hydix("sites", "--template").out
    assert "Name one study file" in hydix("sites", status=2).err and not list(tmp_path.iterdir())


@heavy
def test_the_example_runs_the_template_with_every_layer_and_keeps_edits(tmp_path):
    found = hydix("sites", "--example", "--out", tmp_path, "--json").json()
    assert (found["basis"], found["warnings"], len(found["regions"])) == ("sample", [], 3)
    assert all(rule["taken_km2"] > 0 for rule in found["rules"]) and len(found["rules"]) == 12
    assert "SAMPLE DATA" in (tmp_path / "index.html").read_text()
    study = tmp_path / "study" / "example.toml"
    study.write_text(study.read_text().replace("Example region", "Mine"))
    shown = hydix("sites", "--example", "--out", tmp_path, "--set", "map.cell_m=20000").out
    assert shown.startswith("SAMPLE DATA") and "\nMine " in shown and "km away on average" in shown
    land_alone = study.with_name("land.toml")
    land_alone.write_text(
        'region.file = "regions.gpkg"\nwind.exclude = {file = "elevation.tif", above = 900}'
    )
    assert hydix("sites", land_alone).out.startswith("SAMPLE DATA")


@heavy
def test_a_folder_with_someone_elses_file_is_refused_before_the_work(folder):
    (folder.path / "cost.tif").write_text("mine")
    study = folder.study(wind={"exclude": [{"file": "absent.gpkg"}]})
    assert "cost.tif would be replaced" in hydix("sites", study, "--out", folder.path, status=2).err


@heavy
def test_a_study_does_not_write_over_a_layer_that_it_reads(folder):
    map_sites(folder.study(), folder.path / "map")
    study = folder.study(pv={"exclude": [{"file": "map/wind-land.tif", "codes": 1}]})
    assert "but the study reads it" in hydix("sites", study, "--out", folder.path / "map", status=2).err


@heavy
def test_a_ranking_that_its_least_size_empties_says_so(folder):
    study = folder.study(weather={"places": folder.places()}, ranking={"min_t_year": 1e9})
    assert "No park is as large as" in hydix("sites", study, "--out", folder.path / "map").out
    assert "No park here is large enough" in (folder.path / "map" / "index.html").read_text()


@heavy
def test_the_steps_are_counted_to_the_end(folder):
    steps = []
    study = folder.study(weather={"places": folder.places()}, wind={"exclude": [{"file": "region.gpkg"}]})
    map_sites(study, folder.path / "map", on_step=lambda *step: steps.append(step))
    assert list(dict.fromkeys(done for _, done, _ in steps)) == list(range(steps[-1][2]))


@heavy
def test_the_files_for_qgis_hold_the_same_figures_in_the_same_places(hostile):
    out, east = hostile.page.parent, hostile.cells.filter(cell_row=0, cell_column=9).row(0, named=True)
    points = [(WEST_M + 9500, SOUTH_M + 9500), (WEST_M + 500, SOUTH_M + 500)]
    with rasterio.open(out / "cost.tif") as cost:
        assert [own for (own,) in cost.sample(points)] == approx([east["eur_mwh"], np.nan], nan_ok=True)
        assert cost.crs.to_epsg() == 3035 and "does not replace zoning" in cost.tags()["notice"]
    with rasterio.open(out / "potential.tif") as tonnes:
        assert np.nansum(tonnes.read(1)) == approx(total(hostile)["potential_t_year"])
    with rasterio.open(out / "wind-land.tif") as wind, rasterio.open(out / "wind-rules.tif") as rules:
        assert ((wind.read(1) == 1).sum(), (rules.read(1) == 1).sum(), rules.tags()["rule_1"]) == (
            9850,
            150,
            MARKUP,
        )
    _, cell = pyogrio.read_arrow(out / "sites.gpkg", "cells", bbox=(*points[0], *np.add(points[0], 1)))
    assert cell["eur_mwh"].to_pylist() == approx([east["eur_mwh"]])
    assert pyogrio.read_arrow(out / "sites.gpkg", "regions")[1]["region"].to_pylist() == [MARKUP, FORMULA]
    assert pyogrio.read_info(out / "sites.gpkg", "sites")["features"] == hostile.ranking.height


@heavy
def test_names_stay_text_in_the_workbook_and_the_csv(hostile):
    out = hostile.page.parent
    regions = pl.read_excel(out / "sites.xlsx", sheet_name="regions")
    assert regions["region"].to_list() == [MARKUP, FORMULA, MARKUP]
    assert regions["best_eur_mwh"].to_list() == approx(hostile.regions["best_eur_mwh"].to_list())
    with zipfile.ZipFile(out / "sites.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert set(pl.read_csv(out / "cells.csv")["region"]) == {MARKUP, f"'{FORMULA}"}


def view_of(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return json.loads(page.wait_for_selector("canvas[data-painted]").get_attribute("data-painted"))


def at_km(page, east_km, north_km):
    """Return where a point of the square is on the canvas."""
    view, size = view_of(page), page.locator("canvas").bounding_box()
    left = (east_km - view["x"]) * view["scale"] + size["width"] / 2
    return {"x": left - 1, "y": (10 - north_km - view["y"]) * view["scale"] + size["height"] / 2 - 1}


def colour_at(page, east_km, north_km):
    script = """(canvas, at) => {
      const copy = new OffscreenCanvas(1, 1).getContext("2d");
      copy.drawImage(canvas, -Math.floor(at.x), -Math.floor(at.y));
      return `rgb(${copy.getImageData(0, 0, 1, 1).data.slice(0, 3).join(", ")})`;
    }"""
    return page.eval_on_selector("canvas", script, at_km(page, east_km, north_km))


def legend_of(page):
    script = (
        "items => items.map(item => [getComputedStyle(item.firstChild).backgroundColor, item.textContent])"
    )
    return dict(page.eval_on_selector_all(".legend:not([hidden]) li", script))


@heavy
def test_the_map_shows_each_cell_in_its_class_and_its_figures_on_a_click(browser, hostile):
    cell = hostile.cells.filter(cell_row=2, cell_column=6).row(0, named=True)
    with visiting(browser, hostile.page.as_uri()) as page:
        view_of(page)
        page.uncheck("input[name=sites]")
        legend = legend_of(page)
        low, high = map(float, legend[colour_at(page, 6.5, 7.5)].split("–"))
        assert low <= cell["eur_mwh"] < high and legend[colour_at(page, 0.5, 0.5)] == "no park"
        lightness = [
            np.dot(list(map(int, re.findall(r"\d+", colour))), [0.3, 0.6, 0.1]) for colour in legend
        ][:-1]
        assert len(lightness) > 4 and (np.diff(lightness) > 10).all()

        page.click("canvas", position=at_km(page, 6.5, 7.5))
        assert figures(page, ".cell [data-figure=eur_mwh]") == printed([cell["eur_mwh"]])
        assert figures(page, ".cell [data-figure=wind_mw]") == printed([cell["wind_mw"]])
        assert texts(page, ".cell h3") == [FORMULA] and texts(page, ".cell [data-figure=weather_site]") == [
            "<b>place</b>"
        ]
        choose(page, unit="kg", lang="de")
        assert texts(page, ".cell [data-figure=eur_mwh]") == [f"{cell['eur_kg']:.2f}".replace(".", ",")]
        assert "ersetzt keine Raumordnung" in page.inner_text(".notice") and "Natura 2000" in page.inner_text(
            "#missing"
        )

        choose(page, lang="en", layer="wind")
        assert [legend_of(page)[colour_at(page, east, 0.5)] for east in (1.3, 1.7)] == [MARKUP, "Eligible"]
        page.click("canvas", position=at_km(page, 1.3, 0.5))
        assert texts(page, ".cell [data-pixel=wind]") == [f"Excluded: {MARKUP}"]
        page.click("canvas", position=at_km(page, 4.3, 5.5))
        assert sorted(texts(page, ".cell h3")) == sorted([MARKUP, FORMULA])
        for layer in page.eval_on_selector_all(
            "input[name=layer]", "inputs => inputs.map(input => input.value)"
        ):
            choose(page, layer=layer)
            assert view_of(page)["layer"] == layer and colour_at(page, 6.5, 7.5) in legend_of(page)
        assert page.locator("main img, main b, main script").count() == 0


@heavy
def test_the_map_pans_and_zooms_and_a_region_brings_its_own_lists(browser, hostile):
    with visiting(browser, hostile.page.as_uri()) as page:
        whole = view_of(page)
        page.click("[data-zoom=in]")
        page.hover("canvas")
        page.mouse.down()
        page.hover("canvas", position=at_km(page, 4, 5))
        page.mouse.up()
        assert [view_of(page)[key] for key in ("x", "scale")] == approx([6, 2 * whole["scale"]], rel=0.01)
        page.mouse.wheel(0, -200)
        page.wait_for_function(
            f"JSON.parse(document.querySelector('canvas').dataset.painted).scale > {2.5 * whole['scale']}"
        )
        page.click("[data-zoom=all]")
        assert view_of(page) == whole

        page.select_option("#viewer select", label=FORMULA)
        sites, curve = (rows.filter(region=FORMULA) for rows in (hostile.ranking, hostile.curve))
        assert figures(page, "#best tbody:not([hidden]) .amount") == printed(sites["eur_mwh"].to_list())
        assert texts(page, "[data-land=wind] tbody:not([hidden]) .sum td")[0] == "55.00"
        assert table(page, "potential")[-1][1] == f"{curve['potential_t_year'][-1]:,.0f}"
        page.click("#best tbody:not([hidden]) a >> nth=0")
        assert figures(page, ".cell [data-figure=eur_mwh]") == approx([sites["eur_mwh"][0]], rel=0.005)


@heavy
def test_a_page_without_costs_fits_a_phone(browser, folder):
    found = map_sites(folder.study(pv={"build": False}), folder.path / "map")
    with visiting(browser, found.page.as_uri(), viewport=PHONE) as page:
        page.click("canvas", position=at_km(page, 5.5, 5.5))
        assert texts(page, ".cell [data-figure=wind_km2]") == ["1.00"] and "no weather" in page.inner_text(
            "#cautions"
        )
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


@heavy
def test_a_region_without_eligible_land_has_no_cost_and_a_whole_page(browser, folder):
    nothing = {"exclude": [{"file": "region.gpkg"}]}
    study = folder.study(weather={"places": folder.places()}, wind=nothing, pv=nothing)
    found = hydix("sites", study, "--out", folder.path / "map", "--json").json()
    assert (found["total"]["best_eur_mwh"], found["total"]["potential_t_year"], found["sites"]) == (
        None,
        0,
        [],
    )
    with visiting(browser, (folder.path / "map" / "index.html").as_uri()) as page:
        view_of(page)
        assert list(legend_of(page).values()) == ["no park"] and "No cell here has a park" in page.inner_text(
            "#best"
        )
