"""The peer of sites.py: set C in atlite. It runs in its own environment, and prints JSON.

Arguments: the folder of Austria's layers, and a scratch folder. atlite computes no slopes, so it gets them
as a raster that is made before the clock starts. The areas of the states are counted after it has stopped.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
from atlite.gis import ExclusionContainer, shape_availability
from rasterio.features import geometry_mask

METRES_PER_DEGREE = 111_195


def write_steep_cells(elevation, path):
    with rasterio.open(elevation) as file:
        heights, place, profile = file.read(1).astype(float), file.transform, file.profile
    latitudes = place.f + place.e * (np.arange(len(heights)) + 0.5)
    down, across = np.gradient(heights)
    across /= place.a * METRES_PER_DEGREE * np.cos(np.radians(latitudes))[:, None]
    is_steep = np.degrees(np.arctan(np.hypot(across, down / (place.e * METRES_PER_DEGREE)))) > 15
    with rasterio.open(path, "w", **profile | {"dtype": "uint8", "nodata": 255, "predictor": 1}) as file:
        file.write(is_steep.astype("uint8"), 1)


def main():
    data, scratch = map(Path, sys.argv[1:])
    write_steep_cells(data / "elevation.tif", scratch / "steep.tif")
    start = time.perf_counter()
    states = gpd.read_file(data / "states.geojson").to_crs(3035)
    excluder = ExclusionContainer(crs=3035, res=100)
    for name, buffer_m in (
        ("settlements.geojson", 1200),
        ("power_lines.geojson", 200),
        ("villages.zip", 1200),
    ):
        excluder.add_geometry(data / name, buffer=buffer_m)
    excluder.add_raster(data / "elevation.tif", codes=lambda heights: heights > 2000)
    excluder.add_raster(scratch / "steep.tif", codes=[1])
    excluder.open_files()  # Otherwise it may ignore the buffers.
    eligible, place = shape_availability(states.geometry, excluder)
    seconds = time.perf_counter() - start
    km2 = {
        name: np.count_nonzero(eligible & ~geometry_mask([shape], eligible.shape, place)) / 100
        for name, shape in zip(states["name"], states.geometry, strict=True)
    }
    km2["Austria"] = np.count_nonzero(eligible) / 100
    print(json.dumps({"seconds": seconds, "km2": km2, "version": version("atlite")}))


if __name__ == "__main__":
    main()
