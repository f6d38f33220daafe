"""Real layers: the areas that exact geometry gives, Island's costs, and Austria's turbines."""

import os
import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import rasterio
import shapely
from pytest import approx

from hydix.sources.land.grid import projected
from hydix.sources.land.layer import Layer
from hydix.sources.land.vectors import Vector
from tests.command import HYDIX, hydix
from tests.sites.layers import EUROPE, Folder, total

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("austria")]

VALIDATION = Path(__file__).parents[2] / "docs" / "validation.md"
STATES = ("Austria", "Burgenland", "Steiermark", "Tirol", "Wien")
EXACT_KM2 = {
    "A": (51731.6, 1731.2, 10837.1, 9725.1, 32.0),
    "B": (44399.6, 1731.2, 10508.0, 5312.8, 32.0),
    "C": (22747.1, 1527.9, 6479.8, 2207.4, 32.0),
}
RULES_OF_SET = {"A": 2, "B": 3, "C": 5}


def set_c(austria, elevation="elevation.tif"):
    return [
        {"file": str(austria / "settlements.geojson"), "buffer_m": 1200},
        {"file": str(austria / "power_lines.geojson"), "buffer_m": 200},
        {"file": str(austria / elevation), "above": 2000},
        {"file": str(austria / "villages.zip"), "buffer_m": 1200},
        {"file": str(austria / elevation), "slope_above": 15},
    ]


def states(austria, name=None):
    region = {"file": str(austria / "states.geojson"), "name_column": "name"}
    return region | ({"where": f"name = '{name}'"} if name else {})


def in_the_manual(start, within):
    """Return the figures that follow `start` in a row of the manual, to compare with."""
    rest = VALIDATION.read_text(encoding="utf-8").partition(f"| {start} |")[2].partition("\n")[0]
    return approx([float(each) for each in re.findall(r"[\d.]+", rest.replace(",", ""))], abs=within)


@pytest.fixture(scope="module")
def whole(land, tmp_path_factory):
    """All Austria with set C, by the command of a wheel if there is one. Gives its JSON and its folder."""
    austria, folder = land / "austria", Folder(tmp_path_factory.mktemp("austria"))
    atlases = {"wind_speed": "wind_speed_mean.tif", "irradiation": "ghi_mean.tif", "places": "sites.csv"}
    weather = {key: str(austria / name) for key, name in atlases.items()}
    study = folder.study(
        title="Austria", region=states(austria), weather=weather, wind={"exclude": set_c(austria)}
    )
    installed = os.environ.get("HYDIX_INSTALLED_WITH_SITES")
    printed = hydix(
        "sites", study, "--out", "map", "--json", program=[installed] if installed else HYDIX, cwd=folder.path
    )
    return printed.json(), folder.path / "map"


@pytest.mark.parametrize("name", EXACT_KM2)
def test_austrias_areas(whole, name):
    rules = pl.read_excel(whole[1] / "sites.xlsx", sheet_name="rules")
    taken = (
        rules.filter(pl.col("rule_number") <= RULES_OF_SET[name]).group_by("region").agg(pl.sum("taken_km2"))
    )
    areas = {row["name"]: row["area_km2"] for row in (*whole[0]["regions"], whole[0]["total"])}
    found = [areas[state] - dict(taken.rows())[state] for state in STATES]
    assert found[0] == approx(EXACT_KM2[name][0], rel=0.0015)
    assert found[1:] == approx(EXACT_KM2[name][1:], rel=0.007)
    assert found == in_the_manual(f"{name}, Hydix", 0.2)


def test_austrias_json_and_the_land_that_the_terrain_misses(whole):
    printed, _ = whole
    assert len(printed["regions"]) == 9 and printed["total"]["wind_km2"] == approx(22747.1, rel=0.0015)
    costs = [site["eur_mwh"] for site in printed["sites"]]
    assert costs == approx(sorted(costs)) and costs[0] == min(
        row["best_eur_mwh"] for row in printed["regions"]
    )
    assert printed["rules"][2]["uncovered_km2"] == approx(4.7, abs=0.05)


def test_most_turbines_stand_on_eligible_cells_in_the_cheapest_third(whole, land):
    vector = Vector.open(Layer.at(land / "austria" / "turbines.gpkg"))
    turbines = shapely.get_coordinates(
        projected(vector.features("Status = 'Operating'")[0], vector.crs, EUROPE)
    )
    with rasterio.open(whole[1] / "cost.tif") as cost, rasterio.open(whole[1] / "wind-land.tif") as wind:
        at_turbines, pixels = (np.array([own for (own,) in file.sample(turbines)]) for file in (cost, wind))
        costs, is_eligible = cost.read(1), wind.read(1) == 1
        has_wind = is_eligible.reshape(len(costs), 10, -1, 10).any(axis=(1, 3))
        in_wind_cell = np.array(
            [
                0 <= row < len(costs) and has_wind[row, column]
                for row, column in (cost.index(*at) for at in turbines)
            ]
        )
    assert len(turbines) == 1330
    for which, among in (("all cells", ~np.isnan(costs)), ("the cells with land for wind", has_wind)):
        is_cheap = at_turbines <= np.nanquantile(costs[among], 1 / 3)
        shares = [(is_cheap & on_land).mean() for on_land in (in_wind_cell, pixels == 1)]
        assert min(shares) > 0.5
        assert [100 * share for share in shares] == in_the_manual(which, 0.5)


def test_styria_without_its_reserves_on_terrain_in_netcdf(folder, land):
    reserves = {"file": [str(path) for path in sorted((land / "styria").glob("*.zip"))]}
    rules = [*set_c(land / "austria", "elevation.nc"), reserves]
    km2 = total(folder.screen(region=states(land / "austria", "Steiermark"), wind={"exclude": rules}))[
        "wind_km2"
    ]
    assert km2 == approx(5008.0, rel=0.007) and [km2] == in_the_manual("D, Hydix", 0.2)


def test_vienna_alone_under_coarse_rasters(folder, land):
    austria = land / "austria"
    weather = {"places": str(austria / "sites.csv"), "wind_speed": str(austria / "wind_speed_mean.tif")}
    found = total(
        folder.screen(region=states(austria, "Wien"), weather=weather, wind={"exclude": set_c(austria)})
    )
    assert found["wind_km2"] == approx(32.0, rel=0.007) and 250 < found["best_eur_mwh"] < 350


def aachen_rules(aachen):
    corine, natura = {"file": str(aachen / "corine.tif")}, {"file": str(aachen / "natura2000.zip")}
    roads = {
        "file": str(aachen / "roads.zip"),
        "where": "type IN ('motorway', 'trunk', 'primary')",
        "buffer_m": 500,
    }
    return {
        106.23: {
            "only": [corine | {"codes": ["12..29", 31, 32]}],
            "exclude": [natura, corine | {"codes": "1..6", "buffer_m": 1000}],
        },
        142.27: {"only": [corine | {"codes": ["1..20", 26, 31, 32]}], "exclude": [natura]},
        209.40: {"exclude": [{"file": str(aachen / "cdda.zip"), "where": "YEAR > 2000", "buffer_m": 400}]},
        32.10: {
            "only": [corine | {"codes": [3, 8, 26, 12, 18, 21]}],
            "exclude": [corine | {"codes": [12, 18, 21], "unless": [roads]}],
        },
    }


@pytest.mark.parametrize("exact_km2", aachen_rules(Path()))
def test_aachens_areas(folder, land, exact_km2):
    aachen = land / "aachen"
    km2 = total(folder.screen(region={"file": str(aachen / "box.gpkg")}, pv=aachen_rules(aachen)[exact_km2]))[
        "pv_km2"
    ]
    assert km2 == approx(exact_km2, rel=0.015) and [km2] == in_the_manual(f"{exact_km2:.2f}", 0.02)


def test_aachens_atlases_with_their_two_kinds_of_nodata(folder, land):
    aachen = land / "aachen"
    weather = {"wind_speed": str(aachen / "wind_speed_100m.tif"), "irradiation": str(aachen / "ghi.tif")}
    cells = folder.screen(
        region={"file": str(aachen / "box.gpkg")}, weather=weather | {"places": folder.places()}
    ).cells
    assert 0.1 < cells["wind_capacity_factor"].min() < cells["wind_capacity_factor"].max() < 0.5


def test_montenegros_corine_whose_crs_has_no_code(folder, land):
    corine = {"file": str(land / "montenegro" / "corine.tif"), "codes": "1..44"}
    found = folder.screen(
        region={"file": str(land / "montenegro" / "border.geojson")}, wind={"only": [corine]}
    )
    uncovered_km2 = found.rules["uncovered_km2"][-1]
    assert total(found)["wind_km2"] + uncovered_km2 == approx(total(found)["area_km2"])
    assert uncovered_km2 < 0.1 * total(found)["area_km2"]


def test_a_cell_with_an_unscaled_series_costs_what_island_gives(folder, land):
    austria = land / "austria"
    cells = folder.screen(
        region=states(austria), weather={"places": str(austria / "sites.csv")}, map={"pixel_m": 1000}
    ).cells
    costs = dict(cells.select("weather_site", pl.col("eur_mwh").round(2)).unique().rows())
    assert [costs[name] for name in ("vienna", "asten", "graz", "innsbruck")] == [
        264.08,
        311.50,
        365.11,
        456.29,
    ]
