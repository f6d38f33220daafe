"""The cost and the potential of cells, the ranking and the curve."""

import itertools
import math
import tomllib

import numpy as np
import polars as pl
import pytest
from pytest import approx

from hydix import InputError, map_sites, size_island
from hydix.studies.project import Project, example_path
from hydix.studies.sites import parks
from hydix.studies.sites.costs import _with_potential
from tests.sites.layers import box, total

pytestmark = pytest.mark.system


def varied_weather(folder):
    """Give each cell its own wind, from too little for a turbine to plenty, and its own sun."""
    random = np.random.default_rng(1)
    return {
        "places": folder.places(),
        "wind_speed": folder.raster("wind.tif", random.uniform(3, 9, (20, 20)), cell_km=0.5),
        "irradiation": folder.raster("sun.tif", random.uniform(1000, 1400, (20, 20)), cell_km=0.5),
    }


@pytest.mark.parametrize(
    "changes", [{}, {"electrolyser.capex_eur_kw": 1500, "finance.rate": 0.05, "island.full_load_hours": 2500}]
)
def test_a_cell_builds_what_its_land_allows_at_the_cost_that_island_gives(folder, changes):
    study = folder.study(
        weather={"places": folder.places()},
        wind={"only": [{"file": folder.vector("wind.gpkg", [box(0, 0, 2, 1)])}]},
        pv={"only": [{"file": folder.vector("pv.gpkg", [box(1, 0, 3, 1)])}]},
    )
    cells = map_sites(study, changes=changes).cells.filter(cell_row=9).sort("cell_column").to_dicts()
    for cell, columns in zip(cells, (["wind"], ["wind", "pv_south_35"], ["pv_south_35"]), strict=False):
        park = size_island(folder.path / folder.profiles("own.csv", columns=columns), changes=changes)
        expected = [park.eur_mwh, park.eur_kg, park.full_load_hours]
        expected += [park.capacities.get(name, 0) for name in ("wind_mw", "pv_south_35_mw")]
        assert [cell[key] for key in ("eur_mwh", "eur_kg", "full_load_hours", "wind_mw", "pv_mw")] == approx(
            expected
        )
    assert (cells[3]["eur_mwh"], cells[3]["potential_t_year"]) == (None, 0)


def test_the_potential_fills_both_lands_and_the_curve_sums_it(folder):
    found = folder.screen(weather={"places": folder.places()}, wind={"mw_km2": 4}, pv={"mw_km2": 30})
    both = size_island(folder.path / "profiles.csv")
    alone = size_island(folder.path / folder.profiles("pv.csv", columns=["pv_south_35"]))

    def tonnes_per_mw(park):
        """67 % efficiency, less the wear at the middle of 15 years."""
        return park.full_load_hours * 0.67 * (1 - 2e-6 * park.full_load_hours * 7.5) / 33.33

    plant_mw = 400 / both.capacities["wind_mw"]
    rest_mw = (3000 - plant_mw * both.capacities["pv_south_35_mw"]) / alone.capacities["pv_south_35_mw"]
    first, second = plant_mw * tonnes_per_mw(both), rest_mw * tonnes_per_mw(alone)
    curve = found.curve.filter("is_total")["eur_mwh", "potential_t_year"].to_numpy()
    assert curve == approx(
        np.array([[math.ceil(both.eur_mwh), first], [math.ceil(alone.eur_mwh), first + second]])
    )
    assert total(found)["potential_t_year"] == approx(first + second)


def test_interpolated_cells_are_within_half_a_per_cent_and_sites_are_solved(folder, monkeypatch):
    study = folder.study(
        weather=varied_weather(folder), map={"cell_m": 500}, ranking={"min_distance_m": 3000}
    )
    found = map_sites(study)
    monkeypatch.setattr(parks, "_SOLVED_UP_TO", math.inf)
    direct = map_sites(study)
    assert found.cells["is_interpolated"].mean() > 0.5 and not direct.cells["is_interpolated"].any()
    assert found.cells["eur_mwh"].to_list() == approx(direct.cells["eur_mwh"].to_list(), rel=0.005)
    assert total(found)["potential_t_year"] == approx(total(direct)["potential_t_year"], rel=0.005)
    assert total(found)["best_eur_mwh"] == approx(direct.cells["eur_mwh"].min(), rel=1e-12)
    sites = found.ranking.filter("is_total").join(
        direct.cells, on=["cell_row", "cell_column"], maintain_order="left"
    )
    assert sites["eur_mwh"].to_list() == approx(sorted(sites["eur_mwh_right"]), rel=1e-12)
    positions = sites["easting_m", "northing_m"].rows()
    assert (
        len(positions) > 6 and min(itertools.starmap(math.dist, itertools.combinations(positions, 2))) >= 3000
    )


def test_more_exclusion_never_lowers_a_cost_or_raises_a_potential(folder):
    random, weather = np.random.default_rng(2), varied_weather(folder)
    rules, before = {"wind": [], "pv": []}, None
    for step, technology in enumerate(["wind", "pv", "pv", "wind"]):
        corners = random.uniform(-1, 10, (2, 12))
        rules[technology].append({"file": folder.vector(f"{step}.gpkg", box(*corners, *(corners + 2.2)))})
        found = folder.screen(
            weather=weather, map={"cell_m": 500}, **{name: {"exclude": own} for name, own in rules.items()}
        )
        costs, tonnes = found.cells["eur_mwh"].fill_null(math.inf), found.cells["potential_t_year"]
        if before:
            assert (costs >= before[0]).all() and (costs > before[0]).any()
            assert (tonnes <= before[1] * (1 + 1e-12)).all() and (tonnes < before[1]).any()
            assert total(found)["best_eur_mwh"] >= before[2]
        before = costs, tonnes, total(found)["best_eur_mwh"]


def test_a_sliver_of_wind_lowers_no_potential_although_the_mixed_park_is_a_little_off():
    wind, pv, mixed = ([900, 1500, 30, 3, 0], [460, 2600, 50, 0, 2.5], [459.9, 2590, 49.8, 0.001, 2.5])
    figures = np.pad(
        np.array([[wind, wind], [pv, pv], [mixed, mixed]], dtype=float), ((0, 0), (0, 0), (0, 3))
    )
    figures[[0, 2], 1] = np.nan
    with_sliver, without = _with_potential(figures, np.array([[0.03, 62.5], [0, 62.5]]))["potential_t_year"]
    assert (with_sliver, without) == approx((1250, 1250))


def test_a_site_stands_on_eligible_land_and_a_sliver_can_be_left_out(folder):
    speeds = np.full((10, 10), 6.0)
    speeds[9, 0] = 9
    tables = {
        "weather": {"places": folder.places(), "wind_speed": folder.raster("wind.tif", speeds)},
        "wind": {"only": [{"file": folder.vector("zones.gpkg", [box(0.9, 0, 1, 0.1), box(8, 8, 9, 9)])}]},
        "pv": {"build": False},
    }
    sites = folder.screen(**tables).ranking.filter("is_total")
    assert (sites["easting_m"] % 10_000).to_list() == [950, 8450] and sites["wind_km2"].to_list() == [0.01, 1]
    assert folder.screen(**tables, ranking={"min_t_year": 10}).ranking["wind_km2"].to_list() == [1, 1]


def test_electricity_is_classed_by_the_studys_costs_and_by_the_papers(folder):
    found = folder.screen(weather={"places": folder.places()}, finance={"rate": 0.05, "inflation": 0})
    factor = pl.read_csv(folder.path / "profiles.csv")["wind"].mean()
    annuity = 0.05 / (1 - 1.05**-20) / 1.05
    eur_mwh = 1000 * (1672 * annuity + 44) / (8760 * factor)
    assert found.cells["wind_eur_mwh"][0] == approx(eur_mwh)
    papers = Project(tomllib.loads(example_path("povacz-wind-2000h").read_text()))
    papers_eur_mwh = papers.calculate({"wind": {"capacity_factor": factor}}).park["wind"].lcoe_eur_mwh
    classes = found.classes.filter("is_total", technology="wind")
    assert dict(classes["costs", "up_to_eur_mwh"].rows()) == {
        "study": 10 * math.ceil(eur_mwh / 10),
        "paper": 10 * math.ceil(papers_eur_mwh / 10),
    }
    assert classes["gwh_year"].to_list() == approx([300 * factor * 8.76] * 2)


def test_land_on_which_no_park_meets_the_settings_is_named(folder):
    tables = {
        "weather": {"places": folder.places()},
        "wind": {"only": [{"file": folder.vector("wind.gpkg", [box(0, 0, 2, 10)])}]},
        "island": {"full_load_hours": 5000, "limits": {"battery_energy_mwh": 0}},
    }
    found = folder.screen(**tables)
    assert found.cells["eur_mwh"].count() == 20
    assert any(warning.startswith("On 80.0 km² of eligible land, no park") for warning in found.warnings)
    with pytest.raises(InputError, match=r"No cell has a park. No park gives 5,000 full-load hours"):
        folder.screen(**tables | {"wind": {"build": False}})


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"island.firm_offtake_mw": 0.3}, "remove island.firm_offtake_mw"),
        ({"wind.capex_eur_kW": 1}, "did you mean wind.capex_eur_kw"),
        ({"wind.mw_km": 1}, "did you mean wind.mw_km2"),
        ({"wind.hub_height_m": 140}, "no effect without a wind atlas"),
    ],
)
def test_a_wrong_change_gets_its_remedy(folder, changes, remedy):
    with pytest.raises(InputError, match=remedy):
        map_sites(folder.study(weather={"places": folder.places()}), changes=changes)
