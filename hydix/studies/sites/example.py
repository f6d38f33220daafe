"""A made-up region with every layer that the template names. No figure in it is real."""

import re
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.ndimage import gaussian_filter

from hydix.disk import write_atomically
from hydix.model.finance import Floats
from hydix.sources.land.grid import DEGREES, Grid, projected, transformer
from hydix.sources.land.writing import geotiff, write_features
from hydix.sources.sample import sample_files
from hydix.studies.sites.study import template

_GRID = Grid(CRS.from_epsg(3035), 4_740_000, 2_840_000, 100, (460, 700))
_DISTRICTS = ("Highlands", "Lakeside", "Plains")
# CORINE's grid codes.
_TOWN, _INDUSTRY, _ARABLE, _PASTURE, _FOREST, _GRASSLAND = 2, 3, 12, 18, 23, 26


def write_example(folder: Path) -> Path:
    """Put the example's files into a folder, and return its study. A file that is there already stays."""
    with tempfile.TemporaryDirectory(prefix="hydix-") as scratch:
        _write_layers(Path(scratch), np.random.default_rng(3))
        for path in sorted(Path(scratch).iterdir()):
            if path.is_file() and not (folder / path.name).exists():
                write_atomically(folder / path.name, path.read_bytes())
    return folder / "example.toml"


def _write_layers(folder: Path, random: np.random.Generator) -> None:
    study = re.sub(r'credit = "[^"]*"', 'credit = "Generated"', template())
    (folder / "example.toml").write_text(study.replace("My region", "Example region"), encoding="utf-8")
    for name, values in _rasters(random).items():
        (folder / name).write_bytes(geotiff(values, _GRID, None, {"basis": "sample"}))
    _write_vectors(folder, random)
    rows = ["site,latitude,longitude,file"]
    for seed, (name, east_share) in enumerate((("West", 0.3), ("East", 0.75))):
        longitude, latitude = transformer(_GRID.crs, DEGREES).transform(*_at(east_share, 0.5))
        rows.append(f"{name},{latitude:.4f},{longitude:.4f},{name.lower()}.csv")
        (folder / f"{name.lower()}.csv").write_bytes(sample_files(seed)["sample_profiles.csv"])
    (folder / "places.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")


def _at(east_share: Any, north_share: Any) -> tuple[Any, Any]:
    west, south, east, north = _GRID.bounds()
    return west + east_share * (east - west), south + north_share * (north - south)


def _hills(random: np.random.Generator, pixels: float) -> Floats:
    """Return standard normal noise that stays alike over about so many pixels."""
    smooth = gaussian_filter(random.standard_normal(_GRID.shape), pixels)
    return np.asarray(smooth / smooth.std())


def _rasters(random: np.random.Generator) -> dict[str, NDArray[Any]]:
    westward = np.linspace(1, 0, _GRID.shape[1])
    ridges = _hills(random, 22)
    height_m = 200 + westward**2 * (1500 + 450 * ridges + 90 * _hills(random, 6))
    patches = _hills(random, 5)
    cover = np.select(
        [height_m > 1700, patches > 1.1 - 2 * westward, height_m > 500],
        [_GRASSLAND, _FOREST, _PASTURE],
        _ARABLE,
    )
    built_up = _hills(random, 6) - height_m / 1200
    cover = np.select([built_up > 1.9, (built_up > 1.7) & (patches < 0)], [_TOWN, _INDUSTRY], cover)
    means = {
        "elevation.tif": height_m,
        "weibull-a.tif": 8.2 - 2.4 * westward + 0.7 * westward * ridges + 0.35 * _hills(random, 45),
        "weibull-k.tif": 2.2 - 0.4 * westward + 0 * ridges,
        "air-density.tif": 1.225 * np.exp(-height_m / 10_400),
        "PVOUT.tif": 1160 + 0.05 * height_m + 15 * _hills(random, 60),
    }
    return {name: values.astype(np.float32) for name, values in means.items()} | {
        "corine.tif": cover.astype(np.uint8)
    }


def _write_vectors(folder: Path, random: np.random.Generator) -> None:
    def wave(count: int, size: float) -> Floats:
        smooth = gaussian_filter(random.standard_normal(count), count / 40, mode="wrap")
        return np.asarray(size * smooth / smooth.std())

    def lines(count: int) -> list[Any]:
        """Return winding lines that cross the whole grid, every other one from south to north."""
        along = np.linspace(0, 1, 120)
        ends = random.uniform(0, 1, (count, 2))
        across = [first + (last - first) * along + wave(len(along), 0.012) for first, last in ends]
        pairs = [(other, along) if number % 2 else (along, other) for number, other in enumerate(across)]
        return [shapely.linestrings(*_at(*pair)) for pair in pairs]

    def blob(east_share: float, north_share: float, size: float) -> Any:
        angles = np.linspace(0, 2 * np.pi, 240, endpoint=False)
        radii = size * (1 + wave(len(angles), 0.06))
        return shapely.polygons(
            np.column_stack(_at(east_share + radii * np.cos(angles), north_share + radii * np.sin(angles)))
        )

    def write(path: Path, shapes: Sequence[Any], **columns: Sequence[str]) -> None:
        in_degrees = projected(np.array(shapes), _GRID.crs, DEGREES)
        write_features(path, path.stem, in_degrees, pl.DataFrame(columns), DEGREES)

    seats = shapely.multipoints(np.column_stack(_at(np.array([0.2, 0.6, 0.72]), np.array([0.5, 0.75, 0.3]))))
    parts = shapely.voronoi_polygons(seats, extend_to=shapely.box(*_GRID.bounds()), ordered=True).geoms
    write(
        folder / "regions.gpkg", shapely.intersection(parts, blob(0.5, 0.5, 0.42)).tolist(), name=_DISTRICTS
    )
    write(folder / "power-lines.geojson", lines(4), power=["line"] * 4)
    for name, size in (("natura2000", 0.07), ("reserves", 0.035)):
        centres = [(0.1, 0.1), (0.9, 0.9), *random.uniform(0.15, 0.85, (4, 2))]
        write(
            folder / f"{name}.gpkg",
            [blob(east, north, size) for east, north in centres],
            name=[f"Area {number}" for number in range(len(centres))],
        )
    (osm := folder / "osm").mkdir()
    write(osm / "gis_osm_roads_free_1.shp", lines(12), fclass=["primary", "secondary", "footway"] * 4)
    write(osm / "gis_osm_railways_free_1.shp", lines(2), fclass=["rail"] * 2)
    write(osm / "gis_osm_waterways_free_1.shp", lines(3), fclass=["river"] * 3)
    with zipfile.ZipFile(folder / "osm.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(osm.iterdir()):
            archive.write(path, path.name)
