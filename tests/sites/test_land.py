"""The land rules, on layers whose areas are known. First come the mistakes of other tools."""

import math
import zipfile

import numpy as np
import pytest
import rasterio
import shapely
import xarray as xr
from pyproj import CRS
from pytest import approx

from hydix import InputError, map_sites
from hydix.sources.land import rasters
from hydix.sources.land.grid import DEGREES, transformer
from tests.sites.layers import EUROPE, SOUTH_M, WEST_M, box, degrees, total

pytestmark = pytest.mark.system

EVEN = np.arange(-200, 200) / 1000 + 0.0005
"""The centres of a raster's cells, in degrees from the square's middle."""


def cells(value, shape=(10, 10), **others):
    """Return a raster's values, with others at `r3c4=…`."""
    values = np.full(shape, value)
    for place, other in others.items():
        values[tuple(map(int, place[1:].split("c")))] = other
    return values


def warned(found, words):
    return [warning for warning in found.warnings if words in warning]


def test_a_raster_is_buffered_by_true_distance_from_its_cells_edges(folder):
    rule = {"file": folder.raster("towns.tif", cells(0, r4c4=1)), "codes": [1], "buffer_m": 2000}
    assert 100 - folder.wind_km2(rule) == approx(1 + 4 * 2 + math.pi * 2**2, rel=0.005)


@pytest.mark.parametrize("kind", ["vector", "raster"])
def test_what_lies_just_outside_the_region_reaches_into_it(folder, kind):
    if kind == "vector":
        rule = {"file": folder.vector("town.gpkg", [box(-4, -5, -3, 15)])}
    else:
        values = cells(0, (20, 20))
        values[:, 1] = 1
        rule = {"file": folder.raster("town.tif", values, west_km=-5, north_km=15), "codes": [1]}
    assert folder.wind_km2(rule | {"buffer_m": 5000}) == 80


def test_a_buffer_counts_when_every_layer_is_a_vector(folder):
    road = folder.vector("road.geojson", [shapely.LineString([(-1, 5), (11, 5)])], DEGREES)
    assert folder.wind_km2({"file": road, "buffer_m": 500}) == 90


@pytest.mark.parametrize("is_stated_in_file", [True, False])
def test_nodata_passes_no_test(folder, is_stated_in_file):
    file = folder.raster(
        "trees.tif", cells(10, r0c0=255, r0c1=255, r5c5=80), no_value=255 if is_stated_in_file else None
    )
    rule = {"file": file, "above": 50} | ({} if is_stated_in_file else {"nodata": 255})
    found = folder.screen(wind={"exclude": [rule]}, pv={"only": [rule]})
    assert (total(found)["wind_km2"], total(found)["pv_km2"]) == (99, 1)
    assert warned(found, "trees (wind) has no data for 2.00 km² of the region, and takes none")
    assert folder.wind_km2(rule | {"uncovered": "exclude"}) == 97


def test_land_beyond_a_rasters_edge_is_reported_and_not_eligible(folder):
    rule = {"file": folder.raster("protected.tif", cells(0, (10, 7), r0c0=1)), "codes": [1]}
    found = folder.screen(wind={"exclude": [rule]})
    assert (total(found)["wind_km2"], found.rules["uncovered_km2"][-1]) == (69, 30)
    assert warned(found, "no data for 30.00 km² of the region, which are not eligible")
    kept = folder.screen(wind={"exclude": [rule | {"uncovered": "keep"}]})
    assert total(kept)["wind_km2"] == 99 and warned(kept, "no data for 30.00 km²")


def test_a_vector_layer_that_ends_early_is_reported(folder):
    rule = {"file": folder.vector("reserves.gpkg", [box(0, 0, 1, 1), box(3, 9, 4, 10)])}
    found = folder.screen(wind={"exclude": [rule]})
    assert total(found)["wind_km2"] == 98 and warned(found, "no data for 60.00 km²")
    assert folder.wind_km2(rule | {"uncovered": "exclude"}) == 38


@pytest.mark.parametrize(
    ("crs", "problem"),
    [(None, "names no coordinate system"), ('LOCAL_CS["LAEA",UNIT["metre",1]]', "no place on the earth")],
)
def test_an_unusable_crs_is_refused_by_name_and_can_be_stated(folder, crs, problem):
    place = rasterio.Affine(1000, 0, WEST_M, 0, -1000, SOUTH_M + 10_000)
    with rasterio.open(folder.path / "cover.tif", "w", "GTiff", 10, 10, 1, crs, place, "int16") as file:
        file.write(cells(0, r1c1=1), 1)
    rule = {"file": "cover.tif", "codes": [1]}
    with pytest.raises(InputError, match=f"cover.tif: .*{problem}.*crs = "):
        folder.wind_km2(rule)
    assert folder.wind_km2(rule | {"crs": "EPSG:3035"}) == 99


def test_a_region_within_one_cell_of_a_coarse_raster(folder):
    file = folder.raster("coarse.tif", [[1, 2], [3, 4]], cell_km=100, west_km=-150, north_km=50)
    assert [folder.wind_km2({"file": file, "codes": [code], "buffer_m": 100}) for code in (1, 2)] == [100, 0]


def test_overlapping_areas_are_drawn_without_a_union(folder, monkeypatch):
    for name in ("union", "union_all", "unary_union"):
        monkeypatch.delattr(shapely, name)
    starts = np.linspace(0, 4, 5000)
    far_away = [box(900, 900, 901, 901)] * 1000
    file = folder.vector("areas.gpkg", [*box(starts, 0, starts + 1, 10), *far_away])
    assert folder.wind_km2({"file": file}) == 50


@pytest.mark.parametrize("epsg", [4326, 4258, 3857, 31287, 32633, "feet"])
@pytest.mark.parametrize("name", ["lake.gpkg", "lake.shp", "lake.zip", "lake.geojson"])
def test_every_format_and_crs_gives_the_same_land(folder, name, epsg):
    crs = (
        CRS.from_epsg(epsg)
        if epsg != "feet"
        else CRS.from_proj4("+proj=tmerc +lon_0=16 +datum=WGS84 +units=ft")
    )
    folder.vector(name.replace(".zip", ".shp"), [box(2, 2, 4, 5)], crs)
    with zipfile.ZipFile(folder.path / "lake.zip", "w") as archive:
        for path in folder.path.glob("lake.[!z]*"):
            archive.write(path, f"data/{path.name}")
    # GeoJSON can name only a CRS that has a code.
    stated = {"crs": crs.to_wkt()} if (name, epsg) == ("lake.geojson", "feet") else {}
    taken_km2 = 100 - folder.wind_km2({"file": name, "buffer_m": 1000} | stated)
    assert taken_km2 == approx(6 + 10 + math.pi, abs=0.03)


@pytest.mark.parametrize("latitude_rises", [True, False])
def test_netcdf_in_degrees_needs_no_crs_and_may_run_either_way(folder, latitude_rises):
    latitude, longitude = degrees(5, 5)
    heights = np.tile(np.where(EVEN > 0, 900.0, 100.0)[:, None], len(EVEN))
    axes = {"lat": latitude + EVEN, "lon": longitude + EVEN}
    dataset = xr.Dataset({"height": (("lat", "lon"), heights), "other": (("lat", "lon"), 0 * heights)}, axes)
    dataset.isel(lat=slice(None, None, 1 if latitude_rises else -1)).to_netcdf(folder.path / "terrain.nc")
    rule = {"file": "terrain.nc", "above": 500}
    with pytest.raises(InputError, match="'height', 'other'; choose one of them with the key layer"):
        folder.wind_km2(rule)
    by_row = folder.screen(wind={"exclude": [rule | {"layer": "height"}]}).cells
    assert by_row["wind_km2"].sum() == approx(50, abs=0.1)
    assert by_row.filter(cell_row=0)["wind_km2"].sum() == 0


def test_slopes_are_degrees_on_the_ground_in_any_crs_and_across_blocks(folder, monkeypatch):
    monkeypatch.setattr(rasters, "_BLOCK", 37)
    west_m, north_m = transformer(DEGREES, CRS.from_epsg(3857)).transform(*degrees(-3, 13)[::-1])
    ground_m = 150 * math.cos(math.radians(degrees(5, 5)[0]))
    heights = np.tile(np.arange(200) * ground_m * math.tan(math.radians(15)), (200, 1))
    place = rasterio.Affine(150, 0, west_m - 2000, 0, -150, north_m + 2000)
    with rasterio.open(
        folder.path / "dem.tif", "w", "GTiff", 200, 200, 1, "EPSG:3857", place, "float32"
    ) as file:
        file.write(heights, 1)
    assert [folder.wind_km2({"file": "dem.tif", "slope_above": limit}) for limit in (14.8, 15.2)] == [0, 100]


def test_rules_take_land_in_turn_and_all_of_it_adds_up(folder):
    regions = folder.vector("states.gpkg", [box(0, 0, 4.5, 10), box(4.5, 0, 10, 10)], state=["West", "East"])
    heights = folder.raster("heights.tif", np.tile(np.arange(10) * 100, (10, 1)))
    zones = folder.vector(
        "zones.gpkg", [box(0, 0, 10, 5), box(0, 5, 10, 8), box(0, 8, 10, 10)], year=[1990, 2005, 2020]
    )
    wind = {
        "only": [{"file": zones, "where": "year < 2010"}],
        "exclude": [{"file": heights, "above": 250, "below": 650}, {"file": heights, "codes": ["500..800"]}],
    }
    found = folder.screen(region={"file": regions, "name_column": "state"}, title="Both", wind=wind)
    assert found.regions["region", "area_km2", "wind_km2"].rows() == [
        ("West", 45, 24),
        ("East", 55, 8),
        ("Both", 100, 32),
    ]
    assert found.rules.filter("is_total")["taken_km2", "alone_km2"].rows() == [(20, 20), (32, 40), (16, 40)]
    assert found.rules.filter(region="West")["taken_km2"].to_list() == [9, 12, 0]
    assert found.cells.filter(cell_row=9, cell_column=4)["region", "area_km2"].rows() == [
        ("West", 0.5),
        ("East", 0.5),
    ]


def test_unless_spares_land_and_several_files_count_as_one(folder):
    halves = [folder.raster(f"{west}.tif", cells(12, (10, 5)), west_km=west) for west in (0, 5)]
    road = {"file": folder.vector("road.gpkg", [shapely.LineString([(0, 5), (10, 5)])]), "buffer_m": 500}
    assert folder.wind_km2({"file": halves, "codes": [12], "unless": [road]}) == 10
    found = folder.screen(
        wind={"exclude": [{"file": halves, "codes": [12], "unless": [road], "uncovered": "keep"}]}
    )
    assert total(found)["wind_km2"] == 10 and warned(found, "road.gpkg has no data for 90.00 km²")


@pytest.mark.parametrize("axes", [("y", "x"), ("x", "y")])
def test_netcdf_with_bare_axes_in_either_order_takes_a_stated_crs(folder, axes):
    centres = {"x": WEST_M + 500.0 + 1000 * np.arange(10), "y": SOUTH_M + 500.0 + 1000 * np.arange(10)}
    xr.Dataset({"high": (("y", "x"), cells(0, r0c7=1))}, centres).transpose(*axes).to_netcdf(
        folder.path / "bare.nc"
    )
    found = folder.screen(wind={"only": [{"file": "bare.nc", "codes": 1, "crs": 3035}]})
    assert found.cells.filter(wind_km2=1)["cell_row", "cell_column"].rows() == [(9, 7)]


@pytest.mark.parametrize(("west", "first_degrees"), [(-97, 0), (179.2, -180)])
def test_a_global_raster_serves_west_of_greenwich_and_at_the_date_line(folder, west, first_degrees):
    (folder.path / "far.geojson").write_text(shapely.to_geojson(shapely.box(west, 66.2, west + 0.2, 66.3)))
    place = rasterio.Affine(1, 0, first_degrees, 0, -1, 90)
    with rasterio.open(
        folder.path / "globe.tif", "w", "GTiff", 360, 180, 1, "EPSG:4326", place, "float32"
    ) as file:
        file.write(np.tile(5 + np.arange(360) / 100, (180, 1)), 1)
    speed = 5 + math.floor((west - first_degrees) % 360) / 100
    rule = {"file": "globe.tif", "above": speed - 0.005, "below": speed + 0.005}
    weather = {"places": folder.places(), "wind_speed": "globe.tif"}
    found = total(folder.screen(region={"file": "far.geojson"}, wind={"only": [rule]}, weather=weather))
    assert found["wind_km2"] == found["area_km2"] and found["best_eur_mwh"] < 400


def test_patches_below_the_least_size_go_and_corners_join_none(folder):
    kept = [box(1, 1, 1.1, 1.1), box(1.1, 1.1, 1.2, 1.2), box(3, 3, 3.2, 3.1), box(5, 5, 6, 6)]
    only = [{"file": folder.vector("fields.gpkg", kept)}]
    assert [folder.wind_km2(only=only, min_patch_m2=m2) for m2 in (0, 16_000, 20_000, 20_001)] == [
        1.04,
        1.02,
        1.02,
        1,
    ]


def test_a_polygon_that_crosses_itself_keeps_both_its_halves(folder):
    bow_tie = shapely.Polygon([(2, 2), (6, 6), (6, 2), (2, 6)])
    assert 100 - folder.wind_km2({"file": folder.vector("tie.gpkg", [bow_tie]), "buffer_m": 10}) == approx(
        8.4, abs=0.3
    )


def test_outside_europe_the_grid_is_still_equal_area(folder):
    (folder.path / "desert.geojson").write_text(shapely.to_geojson(shapely.box(-69.2, -23.2, -69, -23)))
    outline = shapely.box(-69.2, -23.2, -69, -23)
    true_km2 = abs(EUROPE.get_geod().geometry_area_perimeter(outline)[0]) / 1e6
    assert total(folder.screen(region={"file": "desert.geojson"}))["area_km2"] == approx(true_km2, rel=0.003)


def test_doubtful_rules_get_warnings(folder):
    line = folder.vector("line.gpkg", [shapely.LineString([(0, 0), (10, 10)])])
    terrain = folder.raster("terrain.tif", cells(100.0))
    lakes = folder.path / folder.vector("lakes.geojson", [box(1, 1, 2, 2)] * 2, DEGREES)
    lakes.write_text(lakes.read_text().replace('"Polygon"', '"Polygon."', 1))
    rules = [
        {"file": lakes.name},
        {"file": line},
        {"file": line, "buffer_m": 1.2},
        {"file": terrain, "slope_above": 15},
    ]
    found = folder.screen(wind={"exclude": rules})
    for words in (
        "line.gpkg has lines or points",
        "lakes.geojson has features without a readable shape (1)",
        "buffer_m is in metres",
        "terrain (wind) selects no land",
        "slopes come out too gentle",
        "lack some of the paper's layers: elevation, settlements",
        "No rule limits PV",
        "no weather",
    ):
        assert warned(found, words), words


@pytest.mark.parametrize(
    ("rule", "remedy"),
    [
        ({"file": "lake.gpkg", "buffer_m": 0.01}, r"exclude\[1\].buffer_m.*looks like degrees; give metres"),
        (
            {"file": "far.gpkg"},
            "far.gpkg: it misses the region, as it lies around latitude 5.*use a layer of the region",
        ),
        ({"file": "far.tif", "above": 0}, "far.tif: it misses the region"),
        ({"file": "lake.gpkg", "crs": "EPSG:4326"}, "is in degrees, but its coordinates are not; state it"),
        ({"file": "lake.geojson", "crs": "EPSG:3035"}, 'its coordinates are degrees; add crs = "EPSG:4326"'),
        ({"file": "bare.shp"}, "names no coordinate system; state it with the key crs"),
        ({"file": "grid.tif", "codes": [121, 132, 321]}, r"grid codes 1 to 44; write codes = \[3, 8, 26\]"),
        ({"file": "classes.tif", "codes": [12, 18]}, r"class numbers 111 to 523; write codes = \[211, 231\]"),
        ({"file": "grid.tif"}, "choose its cells with codes, above, below or slope_above"),
        ({"file": "lake.gpkg", "codes": [1]}, "codes is for rasters; choose features with where"),
        ({"file": "lake.gpkg", "where": "depth > 1"}, "does not fit it.*its columns number"),
        ({"file": "lake.geojson", "where": "depth > 1"}, "does not fit it.*its columns number"),
        (
            {"file": "lake.gpkg", "where": '"depth" <> 1'},
            "with texts in single quotes, on its columns number",
        ),
        ({"file": "grid.tif", "above": 5, "slope_above": 5}, "write a rule for each"),
        ({"file": "gone.gpkg"}, "gone.gpkg is no file; correct its path"),
        ({"file": "cut.tif", "above": 1}, "cut.tif: it cannot be read.*download or export it again"),
        ({"file": "cut.gpkg"}, "cut.gpkg: it cannot be read"),
        ({"file": "grid.tif", "codes": ["22..12"]}, "a range must rise"),
        ({"file": "empty.geojson"}, "empty.geojson: it holds no shapes; export it again"),
        ({"file": "lake.gpkg", "bufer_m": 1}, "did you mean wind.exclude.buffer_m"),
    ],
)
def test_a_wrong_rule_gets_its_remedy(folder, rule, remedy):
    for name, crs in (("lake.gpkg", EUROPE), ("lake.geojson", DEGREES), ("bare.shp", EUROPE)):
        folder.vector(name, [box(1, 1, 2, 2)], crs)
    (folder.path / "bare.prj").unlink()
    (folder.path / "empty.geojson").write_text('{"type": "FeatureCollection", "features": []}')
    folder.vector("far.gpkg", [box(0, 500, 1, 501)])
    folder.raster("far.tif", cells(1), north_km=500)
    folder.raster("grid.tif", cells(12, r0c0=3))
    folder.raster("classes.tif", cells(211, r0c0=121))
    for whole, cut in (("grid.tif", "cut.tif"), ("lake.gpkg", "cut.gpkg")):
        data = (folder.path / whole).read_bytes()
        (folder.path / cut).write_bytes(data[: 4 if cut == "cut.tif" else len(data) // 2])
    with pytest.raises(InputError, match=remedy):
        folder.wind_km2(rule)


@pytest.mark.parametrize(
    ("sizes", "remedy"),
    [
        ({"max_pixels": 9999}, "10,000 pixels, more than map.max_pixels = 9,999; raise map.pixel_m"),
        ({"max_cells": 99}, "100 cells, more than map.max_cells = 99; raise map.cell_m"),
        ({"pixel_m": 0.001}, "looks like degrees"),
        ({"pixel_m": 300}, "set cell_m = 900"),
    ],
)
def test_a_wrong_grid_gets_its_remedy(folder, sizes, remedy):
    with pytest.raises(InputError, match=remedy):
        folder.screen(map=sizes)


def test_regions_of_one_name_are_joined_and_an_overlap_counts_once(folder):
    shapes = [box(0, 0, 2, 2), box(8, 8, 10, 10), box(1, 0, 5, 2), box(5, 5, 5.01, 5.01)]
    file = folder.vector("parts.gpkg", shapes, name=["A", "A", None, "speck"])
    found = folder.screen(region={"file": file, "name_column": "name"})
    assert found.regions["region", "area_km2"].rows() == [
        ("A", 8),
        ("(no name)", 6),
        ("speck", 0),
        ("study", 14),
    ]
    assert warned(found, "overlap on 2.0 km², which count for the first in the file, not for (no name).")
    named_alike = folder.screen(title="A", region={"file": file, "name_column": "name"})
    assert warned(named_alike, "A names both one region and all") and not warned(found, "names both")


def write_terrain(folder, offsets, axes=("lat", "lon"), unit="m", zipped=False):
    """Write heights of 900 north of the square's middle, and of 100 south of it. Return the file's name."""
    latitude, longitude = degrees(5, 5)
    centres = {
        "lat": ("lat", latitude + offsets, {"units": "degrees_north", "standard_name": "latitude"}),
        "lon": ("lon", longitude + EVEN, {"units": "degrees_east", "standard_name": "longitude"}),
    }
    heights = np.tile(np.where(offsets > 0, 900.0, 100.0)[:, None], len(EVEN))
    dataset = xr.Dataset({"height": (("lat", "lon"), heights, {"units": unit})}, centres)
    dataset.transpose(*axes).to_netcdf(folder.path / "terrain.nc")
    with zipfile.ZipFile(folder.path / "terrain.zip", "w") as archive:
        archive.write(folder.path / "terrain.nc", "maps/terrain.nc")
    return "terrain.zip" if zipped else "terrain.nc"


@pytest.mark.parametrize("zipped", [False, True])
def test_netcdf_with_uneven_rows_is_refused(folder, zipped):
    file = write_terrain(folder, np.delete(EVEN, range(5, 25)), zipped=zipped)
    with pytest.raises(InputError, match="its cells are not evenly spaced; resample it"):
        folder.wind_km2({"file": file, "above": 500})


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("axes", [("lat", "lon"), ("lon", "lat")])
def test_netcdf_in_feet_is_read_in_metres_whichever_axis_comes_first(folder, axes, zipped):
    file = write_terrain(folder, EVEN, axes, "US_survey_foot" if zipped else "ft", zipped)
    assert folder.wind_km2({"file": file, "above": 270, "below": 280}) == approx(50, abs=0.5)


def test_a_netcdf_variable_is_chosen_with_its_height_and_bounds_are_no_layer(folder):
    with xr.open_dataset(folder.path / write_terrain(folder, EVEN)) as flat:
        flat.assign(lat_bnds=(("lat", "side"), np.zeros((len(EVEN), 2)))).to_netcdf(folder.path / "bounds.nc")
        levels = xr.concat([flat["height"] * 0, flat["height"]], "level").assign_coords(level=[50, 100])
        xr.Dataset({"a": levels, "b": levels}).to_netcdf(folder.path / "levels.nc")
    assert folder.wind_km2({"file": "bounds.nc", "above": 500}) == approx(50, abs=0.5)
    rule = {"file": "levels.nc", "above": 500}
    with pytest.raises(InputError, match="holds 'b:level=50', 'b:level=100'; choose one"):
        folder.wind_km2(rule | {"layer": "b"})
    left = [folder.wind_km2(rule | {"layer": f"b:level={level}"}) for level in (50, 100)]
    assert left == approx([100, 50], abs=0.5)


def test_a_file_that_counts_for_nothing_and_a_likely_mark_of_a_gap_get_warnings(folder):
    lake, far = (
        folder.vector("lake.gpkg", [box(0, 0, 1, 10)]),
        folder.vector("far.gpkg", [box(0, 500, 1, 501)]),
    )
    lakes = {"file": [far, lake], "unless": {"file": lake, "where": "number > 5"}}
    lowland = {"file": folder.raster("terrain.tif", cells(500, r0c9=-9999)), "below": 100}
    found = folder.screen(wind={"exclude": [lakes, lowland]})
    assert total(found)["wind_km2"] == 89
    for words in ("far.gpkg lies outside the region", "lake.gpkg selects no land", "add nodata = -9999"):
        assert warned(found, words), words
    mended = folder.screen(wind={"exclude": [lowland | {"nodata": -9999}]})
    assert total(mended)["wind_km2"] == 100 and not warned(mended, "add nodata")


def test_a_change_to_one_rule_is_sent_to_the_study_file(folder):
    with pytest.raises(InputError, match="names one rule, which only the study file can change"):
        map_sites(folder.study(), changes={"wind.exclude.0.buffer_m": 300})
