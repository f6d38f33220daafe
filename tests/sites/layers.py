"""Small layers whose areas can be worked out by hand: a square of 10 km near Vienna, in EPSG:3035."""

import json

import numpy as np
import polars as pl
import shapely
from pyproj import CRS

from hydix import map_sites
from hydix.sources.land.grid import DEGREES, Grid, projected, transformer
from hydix.sources.land.writing import geotiff, write_features
from hydix.sources.weather.turbine import wind_output

EUROPE = CRS.from_epsg(3035)
WEST_M, SOUTH_M = 4_790_000, 2_800_000
HOURS = pl.datetime_range(
    pl.datetime(2021, 1, 1), pl.datetime(2021, 12, 31, 23), "1h", time_zone="UTC", eager=True
)


def box(west_km, south_km, east_km, north_km):
    return shapely.box(west_km, south_km, east_km, north_km)


def degrees(east_km, north_km):
    """Return a point's latitude and longitude."""
    return transformer(EUROPE, DEGREES).transform(WEST_M + 1000 * east_km, SOUTH_M + 1000 * north_km)[::-1]


def made_up_weather(seed=0):
    """Return a year of wind speeds with a mean of 6 m/s, and of PV's output."""
    random, hours = np.random.default_rng(seed), np.arange(len(HOURS))
    parts = [np.convolve(random.standard_normal(len(hours) + 23), np.ones(24), "valid") for _ in range(2)]
    speeds = np.hypot(*parts)
    daylight = np.cos(((hours % 24 - 10.5) / 4).clip(-1, 1) * np.pi / 2)
    sun = daylight * (0.65 - 0.25 * np.cos(hours * 2 * np.pi / len(hours)))
    return 6 * speeds / speeds.mean(), sun.round(4)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


class Folder:
    """Writes layers in km from the square's south-west corner. Each method returns the file's name."""

    def __init__(self, path):
        self.path = path
        self.vector("region.gpkg", [box(0, 0, 10, 10)])

    def vector(self, name, shapes_km, /, crs=EUROPE, layer=None, **columns):
        shapes = shapely.transform(np.array(shapes_km), lambda km: 1000 * km + [WEST_M, SOUTH_M])
        rows = pl.DataFrame(columns or {"number": range(len(shapes))})
        write_features(
            self.path / name, layer or name.partition(".")[0], projected(shapes, EUROPE, crs), rows, crs
        )
        return name

    def raster(self, name, values, cell_km=1, west_km=0, north_km=10, no_value=None):
        values = np.asarray(values)
        values = values.astype(np.float32 if values.dtype.kind == "f" else np.int16)
        grid = Grid(EUROPE, WEST_M + 1000 * west_km, SOUTH_M + 1000 * north_km, 1000 * cell_km, values.shape)
        (self.path / name).write_bytes(geotiff(values, grid, no_value, {}))
        return name

    def profiles(self, name="profiles.csv", seed=0, hours=None, columns=("wind", "pv_south_35")):
        speeds, sun = made_up_weather(seed)
        table = pl.DataFrame({"start_utc": HOURS, "wind": wind_output(speeds).round(4), "pv_south_35": sun})
        table.select("start_utc", *columns)[:hours].write_csv(
            self.path / name, datetime_format="%Y-%m-%dT%H:%MZ"
        )
        return name

    def places(self, **places):
        """Take each place as its km east, its km north and its file; by default, one in the middle."""
        rows = [
            ",".join(map(str, [name, *degrees(east_km, north_km), file]))
            for name, (east_km, north_km, file) in (places or {"middle": (5, 5, self.profiles())}).items()
        ]
        (self.path / "places.csv").write_text("\n".join(["site,latitude,longitude,file", *rows]))
        return "places.csv"

    def study(self, name="study.toml", **tables):
        tables = {"region": {"file": "region.gpkg"}} | tables
        text = "".join(f"{key} = {_toml(value)}\n" for key, value in tables.items())
        (self.path / name).write_text(text)
        return self.path / name

    def screen(self, **tables):
        return map_sites(self.study(**tables))

    def wind_km2(self, *exclude, **keys):
        return total(self.screen(wind={"exclude": list(exclude), **keys}))["wind_km2"]


def total(found):
    return found.regions.row(-1, named=True)
