"""Places, grids and downloads, and how the atlases scale their series."""

import math
from datetime import date

import numpy as np
import polars as pl
import pytest
import rasterio
import xarray as xr
from pytest import approx
from scipy import integrate, stats

from hydix import HydixError, InputError, size_island
from hydix.config.vintages import load_vintages
from hydix.model.settings import IslandSettings
from hydix.sources.services import http
from hydix.sources.weather.gridded import weather_grid
from hydix.sources.weather.places import Place
from hydix.sources.weather.turbine import wind_output
from hydix.studies.sites import downloads
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study
from tests.sites.layers import HOURS, box, degrees, made_up_weather
from tests.sources.stand_in import Reply, StandIn

pytestmark = pytest.mark.system


def uniform(folder, name, value):
    return folder.raster(name, [[float(value)]], cell_km=10)


def weibull_yield(scale_m_s, shape):
    speeds = np.linspace(0, 30, 30_001)
    return integrate.trapezoid(
        wind_output(speeds) * stats.weibull_min.pdf(speeds, shape, scale=scale_m_s), speeds
    )


def write_grid(folder, layout, hours=None):
    """Write two by two points with the same weather, but for more wind in the east. Return the files."""
    speeds, sun = made_up_weather()
    latitude, longitude = degrees(5, 5)

    def field(series, east_factor=1.0):
        return series[:hours, None, None] * np.array([[1, east_factor]] * 2)

    times = HOURS.dt.replace_time_zone(None).to_numpy()[:hours]
    norths, easts = [latitude + 0.1, latitude - 0.1], [longitude - 0.1, longitude + 0.1]
    light, air_k = np.roll(sun, 1) * 800, np.full(len(sun), 283.15)
    if layout == "cutout":
        axes, names = {"time": times, "y": norths, "x": easts}, ("time", "y", "x")
        parts = [{"wnd100m": (field(speeds, 1.2), "m s**-1"), "temperature": (field(air_k), "K")}]
        parts[0] |= {name: (field(light / 2), "W m**-2") for name in ("influx_direct", "influx_diffuse")}
    else:
        axes = {"valid_time": times, "latitude": norths, "longitude": easts}
        names = tuple(axes)
        wind = {"u100": (field(0.6 * speeds, 1.2), "m s**-1"), "v100": (field(-0.8 * speeds, 1.2), "m s**-1")}
        radiation = {"ssrd": (field(3600 * light), "J m**-2"), "fdir": (field(1800 * light), "J m**-2")}
        parts = [wind | {"t2m": (field(air_k), "K")}, radiation]
    for number, part in enumerate(parts):
        variables = {name: (names, values, {"units": unit}) for name, (values, unit) in part.items()}
        xr.Dataset(variables, axes).to_netcdf(folder.path / f"{layout}{number}.nc")
    return [f"{layout}{number}.nc" for number in range(len(parts))]


def test_each_cell_takes_the_nearest_series_and_says_how_far_it_is(folder):
    files = [folder.profiles(f"{seed}.csv", seed) for seed in (1, 2)]
    places = folder.places(west=(-55, 5, files[0]), east=(61, 5, files[1]), unused=(500, 5, "absent.csv"))
    found = folder.screen(weather={"places": places})
    row = found.cells.filter(cell_row=4).sort("cell_column")
    assert row["weather_site"].to_list() == ["west"] * 3 + ["east"] * 7
    assert row["weather_km"].gather([0, 9]).to_list() == approx([55.5, 51.5], abs=0.3)
    assert row["eur_mwh"].gather([0, 9]).to_list() == approx(
        [size_island(folder.path / file).eur_mwh for file in files]
    )
    assert any("100 % of the land takes its series from over 50 km" in each for each in found.warnings)


def test_weibull_rasters_give_the_yield_with_air_density_and_hub_height(folder):
    rasters = {"weibull_a": 7.5, "weibull_k": 1.7, "air_density": 1.05}
    weather = {key: uniform(folder, f"{key}.tif", value) for key, value in rasters.items()}
    cell = folder.screen(weather=weather | {"places": folder.places()}, wind={"hub_height_m": 140}).cells[0]
    scale_m_s = 7.5 * 1.4 ** (1 / 7) * (1.05 / 1.225) ** (1 / 3)
    assert cell["wind_capacity_factor"].item() == approx(weibull_yield(scale_m_s, 1.7), rel=0.001)


def test_a_ready_profile_is_scaled_by_speed_to_the_yield_of_the_atlases_mean(folder):
    weather = {"places": folder.places(), "wind_speed": uniform(folder, "wind.tif", 8), "atlas_height_m": 80}
    cell = folder.screen(weather=weather, pv={"build": False}).cells.row(0, named=True)
    assert cell["wind_capacity_factor"] == approx(weibull_yield(8 / math.gamma(1.5), 2), rel=0.001)
    # The profile was made from these speeds, so scaling them is the truth. Scaling the power is far from it.
    speeds, _ = made_up_weather()
    outputs = {"speed": wind_output(speeds * 8 / 6), "power": np.minimum(wind_output(speeds) * 2, 1)}
    costs = {}
    for name, output in outputs.items():
        pl.DataFrame({"start_utc": HOURS, "wind": output}).write_csv(folder.path / "true.csv")
        costs[name] = size_island(folder.path / "true.csv").eur_mwh
    assert cell["eur_mwh"] == approx(costs["speed"], rel=0.01) and costs["power"] > 1.05 * costs["speed"]


@pytest.mark.parametrize("days", [1, 365.25])
def test_pv_follows_irradiation_or_yield_in_daily_or_yearly_totals(folder, days):
    own = made_up_weather()[1].mean()
    places = folder.places(west=(2, 5, folder.profiles()))
    totals = folder.raster("sun.tif", days * np.array([[3.0, 3.3]] * 2), cell_km=5)
    factors = {
        key: folder.screen(weather={"places": places, key: totals})
        .cells["pv_capacity_factor"]
        .unique()
        .sort()
        .to_list()
        for key in ("irradiation", "pv_yield")
    }
    assert factors["irradiation"] == approx([own, 1.1 * own])
    assert factors["pv_yield"] == approx([3 * 365.25 / 8760, 3.3 * 365.25 / 8760])


def test_a_fine_atlas_is_averaged_and_a_gap_in_it_is_not_costed(folder):
    speeds = np.tile([5.0, 7.0], (20, 10))
    speeds[:2, :2] = -999
    fine = folder.raster("fine.tif", speeds, cell_km=0.5, no_value=-999)
    found, flat = (
        folder.screen(weather={"places": folder.places(), "wind_speed": atlas}, pv={"build": False})
        for atlas in (fine, uniform(folder, "flat.tif", 6))
    )
    assert found.cells["eur_mwh"][0] is None
    assert found.cells["eur_mwh"][1:].to_list() == approx(flat.cells["eur_mwh"][1:].to_list(), rel=1e-5)
    assert "fine.tif has no value for 1.0 km² of the region, where no wind is costed." in found.warnings


def test_a_cell_at_a_coast_or_a_border_takes_the_atlas_over_its_own_land(folder):
    region = folder.vector("coast.gpkg", [box(0, 0, 0.3, 1), box(0.3, 0, 0.5, 1)], name=["valley", "shore"])
    speeds = np.tile([6.0] * 3 + [7] * 2 + [10] * 5, (10, 1))

    def costs(atlas):
        weather = {"places": folder.places(), "wind_speed": atlas}
        found = folder.screen(region={"file": region, "name_column": "name"}, weather=weather)
        return found.cells["eur_mwh"].to_list()

    flat = [costs(uniform(folder, "flat.tif", speed))[0] for speed in (6, 7)]
    assert costs(folder.raster("fine.tif", speeds, cell_km=0.1, north_km=1)) == approx(flat, rel=1e-5)


def test_one_impossible_value_in_a_fine_atlas_is_refused_unless_it_lies_outside_the_region(folder):
    def factors(column, **keys):
        speeds = np.full((100, 150), 7.0)
        speeds[55, column] = 255
        atlas = {"file": folder.raster("fine.tif", speeds, cell_km=0.1), **keys}
        found = folder.screen(weather={"places": folder.places(), "wind_speed": atlas})
        return found.cells["wind_capacity_factor"].to_list()

    with pytest.raises(InputError, match=r"it holds 255 among its mean wind speeds.*nodata = 255 "):
        factors(55)
    assert factors(55, nodata=255) == approx(factors(140))


def test_an_atlas_in_knots_is_read_in_metres_a_second(folder):
    files = [uniform(folder, "metric.tif", 12 * 1852 / 3600), uniform(folder, "knots.tif", 12)]
    with rasterio.open(folder.path / "knots.tif", "r+") as knots:
        knots.units = ["knots"]
    metric, nautical = (
        folder.screen(weather={"places": folder.places(), "wind_speed": file}).cells["eur_mwh"][0]
        for file in files
    )
    assert nautical == approx(metric)


def test_a_doubtful_atlas_curve_or_orientation_gets_a_warning(folder):
    speeds = uniform(folder, "wind.tif", 6)

    def warnings(sun, curve, orientations):
        weather = {"places": folder.places(), "wind_speed": speeds, "pv_yield": sun}
        found = folder.screen(weather=weather, wind={"power_curve": curve}, pv={"orientations": orientations})
        return " ".join(found.warnings)

    doubtful = warnings(speeds, [[3, 0.1], [8, 0.45], [15, 0.18], [25, 0.04]], ["south_35", "two_axis"])
    sound = warnings(uniform(folder, "sun.tif", 1200), [[3, 0], [12, 3000], [25, 3000]], ["south_35"])
    for words in ("by a factor of over 1.4", "only 40 % of its peak", "no profile for pv_two_axis"):
        assert words in doubtful and words not in sound, words


def test_files_of_a_grid_may_repeat_hours_only_if_they_agree(folder):
    files = write_grid(folder, "cutout")
    with xr.open_dataset(folder.path / files[0]) as whole:
        january = whole.isel(time=slice(744))
        january.to_netcdf(folder.path / "same.nc")
        january.where(january["x"] > january["x"][0]).to_netcdf(folder.path / "gap.nc")
        january.assign(wnd100m=january["wnd100m"] * 1.1).to_netcdf(folder.path / "other.nc")
    once = folder.screen(weather={"grid": files}).cells
    for first in ("same.nc", "gap.nc"):
        assert folder.screen(weather={"grid": [first, *files]}).cells.equals(once), first
    with pytest.raises(InputError, match="different values of wnd100m for the same hours"):
        folder.screen(weather={"grid": [*files, "other.nc"]})


def test_a_place_and_cells_beyond_the_solar_atlas_get_warnings(folder):
    atlas = folder.raster("sun.tif", np.full((40, 20), 1200.0), cell_km=0.25)
    found = folder.screen(
        weather={"places": folder.places(far=(30, 5, folder.profiles())), "irradiation": atlas}
    )
    assert found.cells["pv_capacity_factor"].count() == 50
    assert any("no value at far, so PV is scaled from" in warning for warning in found.warnings)


def test_era5_and_a_cutout_give_the_same_cells_and_true_speeds_are_scaled_to_the_mean(folder):
    instants, _ = made_up_weather()
    speeds = (instants + np.append(instants[0], instants[:-1])) / 2
    era5, cutout = (
        folder.screen(weather={"grid": write_grid(folder, layout)}).cells for layout in ("era5", "cutout")
    )
    assert era5["eur_mwh"].to_list() == approx(cutout["eur_mwh"].to_list(), rel=1e-5)
    expected = [wind_output(speeds * factor, 100).mean() for factor in (1, 1.2)]
    assert era5["wind_capacity_factor"].gather([0, 9]).to_list() == approx(expected, rel=1e-4)
    atlases = {
        "wind_speed": uniform(folder, "wind.tif", 7.5),
        "irradiation": uniform(folder, "sun.tif", 1200),
    }
    scaled = folder.screen(weather={"grid": "cutout0.nc", **atlases}).cells.row(0, named=True)
    assert scaled["wind_capacity_factor"] == approx(wind_output(speeds * 7.5 / 6, 100).mean(), rel=0.001)
    own_kwh_m2 = made_up_weather()[1].sum() * 0.8
    assert scaled["pv_capacity_factor"] == approx(
        cutout["pv_capacity_factor"][0] * 1200 / own_kwh_m2, rel=0.01
    )


def test_a_real_cutout_gives_nearly_atlites_pv(land):
    with weather_grid([land / "montenegro" / "cutout.nc"]) as grid:
        places = [place for place in grid.places() if place.name in ("42 N 18.5 E", "42.75 N 19.25 E")]
        means = [
            each.table.filter(technology="pv_south_35")["output_per_unit"].mean()
            for each in grid.readings(places)
        ]
    assert means == approx([0.2301, 0.2059], rel=0.05)


def test_real_era5_files_are_read_and_refused_as_too_short(folder, land):
    aachen = land / "aachen"
    files = sorted(aachen.glob("era5_*.nc"))
    with weather_grid(files) as grid, xr.open_dataset(aachen / "era5_ws100.nc") as raw:
        place = grid.places()[0]
        speeds = raw["ws100"].sel(latitude=place.latitude, longitude=place.longitude, method="nearest")
        speeds = speeds.rolling(time=2, min_periods=1).mean()
        assert next(grid.readings([place])).weather["wind_m_s"].to_numpy() == approx(
            speeds.to_numpy(), abs=1e-4
        )
    with pytest.raises(InputError, match="only 140 hours, but a park needs every season; give a whole year"):
        folder.screen(region={"file": str(aachen / "box.gpkg")}, weather={"grid": list(map(str, files))})


def test_a_download_stops_resumes_and_asks_for_nothing_twice(folder):
    with StandIn() as service:
        service.years = {2021}
        fetch = {"open_meteo_url": f"{service.url}/meteo", "attempts": 1, "keep_rate_limits": False}
        tables = {"weather": {"open_meteo": {"year": 2021, "spacing_degrees": 0.1}}, "fetch": fetch}
        service.faults = [Reply(), Reply(503, "down")]
        with pytest.raises(HydixError, match=r"1 of \d places are kept; run the study again to resume"):
            folder.screen(**tables, pv={"build": False})
        found = folder.screen(**tables, pv={"build": False})
        count = found.cells["weather_site"].n_unique()
        assert len(service.requests) == count + 1 and count > 1
        assert folder.screen(**tables, pv={"build": False}).cells.equals(found.cells)
        assert len(service.requests) == count + 1 and found.cells["weather_km"].max() < 7


def test_downloads_keep_to_open_meteos_weighted_limits(folder, monkeypatch):
    clock, asked_at = [1e9], []
    monkeypatch.setattr(http, "_now", lambda: clock[0])
    monkeypatch.setattr(http, "_sleep", lambda seconds: clock.__setitem__(0, clock[0] + seconds))
    monkeypatch.setattr(downloads, "_whole_year", lambda *_: asked_at.append(clock[0]) or b"{}")
    with StandIn() as service:
        service.faults = [Reply(200, "{}")] * 1000
        tables = {
            "weather": {"open_meteo": {"year": 2020}},
            "fetch": {"open_meteo_url": f"{service.url}/meteo"},
        }
        study = Study.load(folder.study(**tables), load_vintages()[0], IslandSettings())
        places = [Place("", 48, east / 100) for east in range(600)]
        with pytest.raises(HydixError, match="470 of 600 places are kept"):
            downloads.downloaded(places, study, study.keys.weather.open_meteo, Steps(None), True)
    query = service.requests[0].query
    days = (date.fromisoformat(query["end_date"]) - date.fromisoformat(query["start_date"])).days + 1
    calls = days / 14 * len(query["hourly"].split(",")) / 10
    busiest = max(sum(start <= at < start + 60 for at in asked_at) for start in asked_at)
    assert 500 < busiest * calls <= 600 and len(asked_at) * calls <= 5000


@pytest.mark.parametrize(
    ("table", "remedy"),
    [
        (
            "site,latitude,longitude,file\na,48.2,16.4,short.csv",
            "short.csv: it covers only 4,000 hours.*whole year",
        ),
        ("site,latitude,longitude,file\na,16.4,48.2,profiles.csv", "latitude and longitude are swapped"),
        ("site,latitude,longitude,file\na,2800000,4790000,profiles.csv", "is no latitude in degrees"),
        ("site,file\na,profiles.csv", "lacks a header with the columns"),
        ("site,latitude,longitude,file\na,48.2,16.4,gone.csv", "gone.csv: No such file"),
    ],
)
def test_a_wrong_table_of_places_gets_its_remedy(folder, table, remedy):
    folder.profiles()
    folder.profiles("short.csv", hours=4000)
    (folder.path / "places.csv").write_text(table)
    with pytest.raises(InputError, match=remedy):
        folder.screen(weather={"places": "places.csv"})


def test_a_table_of_places_as_a_german_spreadsheet_saves_it_with_a_file_for_each_technology(folder):
    files = [folder.profiles(f"{name}.csv", columns=[name]) for name in ("wind", "pv_south_35")]
    rows = ["Ort;Breite;Länge;Datei", *(f"Groß-Enzersdorf;48,2;16,4;{file}" for file in files)]
    (folder.path / "orte.csv").write_bytes("\r\n".join(rows).encode("cp1252"))
    cell = folder.screen(weather={"places": "orte.csv"}).cells.row(0, named=True)
    assert cell["weather_site"] == "Groß-Enzersdorf"
    assert cell["eur_mwh"] == approx(size_island(folder.path / folder.profiles()).eur_mwh)


@pytest.mark.parametrize(
    ("key", "values", "remedy"),
    [
        ("wind_speed", [[350.0]], "around 350, so they are no mean wind speeds in m/s"),
        ("irradiation", [[140.0]], "no irradiation in kWh/m² a day or a year"),
        ("wind_speed", [[6.0, 6], [6, 9999]], "nodata = 9999"),
        ("pv_yield", [[1100.0, 1100], [1100, 1]], "nodata = 1 "),
    ],
)
def test_an_atlas_of_another_quantity_is_refused(folder, key, values, remedy):
    with pytest.raises(InputError, match=remedy):
        folder.screen(weather={"places": folder.places(), key: folder.raster("atlas.tif", values, cell_km=5)})
