"""Maps of sites, on Austria's layers in land/austria beside the folder that --data names.

    python benchmarks/sites.py [land] [whole] [scaling] [interpolation]

land: set C of the land rules, at least as fast as atlite and closer to the exact areas. Both sides are timed
from the files to the eligible pixels, without imports, in turns and each in a new process. atlite is
installed into a temporary environment, unless ATLITE_PYTHON names the Python of one.
whole: `hydix sites` with costs on 1 km cells, in under 60 s and 2 GB, also with an atlas of 250 m.
scaling: ten times the cells and pixels, at no more than 12 times the time and memory.
interpolation: on that atlas, 2,000 interpolated cells within 0.5 % of their direct solves.
"""

import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measure import HYDIX, judge, run_parts, timed
from scipy.ndimage import gaussian_filter

from hydix.config.vintages import load_vintages
from hydix.model.settings import IslandSettings
from hydix.sources.land.layer import Layer
from hydix.sources.land.rasters import Raster
from hydix.sources.land.writing import geotiff
from hydix.studies.sites import ranking
from hydix.studies.sites.land import eligible_land, open_rules
from hydix.studies.sites.regions import Regions
from hydix.studies.sites.screening import screen
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.study import Study

EXACT_KM2 = {"Austria": 22747.1, "Burgenland": 1527.9, "Steiermark": 6479.8, "Tirol": 2207.4, "Wien": 32.0}
"""Set C by exact geometry, in EPSG:3035."""
STUDY = """
title = "Austria"
region = {{ file = "{land}/states.geojson", name_column = "name" }}
weather = {{ places = "{land}/sites.csv", wind_speed = "{atlases}/wind_speed_mean.tif", irradiation = "{atlases}/ghi_mean.tif" }}

[wind]
exclude = [
  {{ file = "{land}/settlements.geojson", buffer_m = 1200 }},
  {{ file = "{land}/power_lines.geojson", buffer_m = 200 }},
  {{ file = "{land}/elevation.tif", above = 2000 }},
  {{ file = "{land}/villages.zip", buffer_m = 1200 }},
  {{ file = "{land}/elevation.tif", slope_above = 15 }},
]

[pv]
min_patch_m2 = 16000
exclude = [{{ file = "{land}/settlements.geojson" }}, {{ file = "{land}/elevation.tif", slope_above = 5 }}]
"""  # noqa: E501
REPEATS = 5


def layers(data):
    return (data.parent / "land" / "austria").resolve()


def write_study(data, folder, atlases=None):
    path = folder / ("fine.toml" if atlases else "austria.toml")
    path.write_text(STUDY.format(land=layers(data), atlases=atlases or layers(data)))
    return path


def load(path, changes=None):
    return Study.load(Path(path), load_vintages()[0], IslandSettings(), changes)


def study_on_fine_atlases(data, folder):
    """Roughen the real atlases to 250 m, so that every cell has its own wind and sun."""
    grid = Regions.read(load(write_study(data, folder), {"map": {"pixel_m": 250}})).grid
    random = np.random.default_rng(0)
    for name, spread in (("wind_speed_mean.tif", 0.2), ("ghi_mean.tif", 0.05)):
        raster = Raster.open(Layer.at(layers(data) / name))
        block = raster.block(raster.bounds, 10**6)
        noise = gaussian_filter(random.standard_normal(grid.shape), 6)
        values = block.warped(block.values, grid, np.nan) * np.exp(spread * np.tanh(noise / noise.std()))
        (folder / name).write_bytes(geotiff(values.astype(np.float32), grid, np.nan, {}))
    return write_study(data, folder, atlases=folder)


def print_set_c(path):
    study = load(path)
    start = time.perf_counter()
    regions = Regions.read(study)
    land = eligible_land(study, "wind", open_rules(study, "wind", regions), regions, lambda name: None)
    km2 = regions.km2(land.eligible)
    seconds = time.perf_counter() - start
    areas = dict(zip(regions.names, km2.tolist(), strict=True)) | {"Austria": km2.sum()}
    print(json.dumps({"seconds": seconds, "km2": areas}))


def peer_python(folder):
    if named := os.environ.get("ATLITE_PYTHON"):
        return named
    print("Installing atlite into a temporary environment.", flush=True)
    subprocess.run([sys.executable, "-m", "venv", folder / "peer"], check=True)
    python = folder / "peer/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "atlite>=0.7,<0.8"], check=True)
    return python


def land(data, folder):
    commands = {
        "Hydix": [sys.executable, __file__, "--set-c", write_study(data, folder)],
        "atlite": [peer_python(folder), Path(__file__).with_name("sites_atlite.py"), layers(data), folder],
    }
    runs = [
        {side: json.loads(timed(*command).output) for side, command in commands.items()}
        for _ in range(REPEATS)
    ]
    seconds, errors = {}, {}
    for side in commands:
        seconds[side] = statistics.median(run[side]["seconds"] for run in runs)
        errors[side] = {name: runs[0][side]["km2"][name] - exact for name, exact in EXACT_KM2.items()}
        listed = ", ".join(f"{name} {error:+.1f}" for name, error in errors[side].items())
        print(f"{side}: {seconds[side]:.2f} s; km² beyond the exact areas: {listed}")
    ours, theirs = (sum(map(abs, errors[side].values())) for side in commands)
    yield judge(
        f"time over atlite {runs[0]['atlite']['version']}", seconds["Hydix"] / seconds["atlite"], "×", 1
    )
    yield judge(
        "error for Austria over atlite's",
        abs(errors["Hydix"]["Austria"] / errors["atlite"]["Austria"]),
        "×",
        1,
    )
    yield judge("sum of the five errors over atlite's", ours / theirs, "×", 1)


def whole(data, folder):
    studies = {
        "real atlases": write_study(data, folder),
        "atlases of 250 m": study_on_fine_atlases(data, folder),
    }
    for name, study in studies.items():
        run = timed(*HYDIX, "sites", study, "--out", folder / "map", stderr=subprocess.DEVNULL)
        yield judge(f"all Austria, {name}", run.seconds, "s", 60)
        yield judge("its peak memory", run.peak_mb, "MB", 2000)


def scaling(data, folder):
    command = [*HYDIX, "sites", study_on_fine_atlases(data, folder), "--out", folder / "map"]
    finer = ["--set", "map.pixel_m=31", "--set", "map.cell_m=310"]
    small, large = (timed(*command, *changes, stderr=subprocess.DEVNULL) for changes in ([], finer))
    print(*(f"{run.seconds:.0f} s and {run.peak_mb:,.0f} MB" for run in (small, large)), sep="; ")
    yield judge("time for 10.4 times the cells and pixels", large.seconds / small.seconds, "×", 12)
    yield judge("memory for them", large.peak_mb / small.peak_mb, "×", 12)


def interpolation(data, folder):
    with patch.object(ranking, "cheapest_solved", wraps=ranking.cheapest_solved) as spy:
        screen(load(study_on_fine_atlases(data, folder)), Steps(None))
    cells, costs = spy.call_args.args
    sample = cells.filter("is_interpolated").sample(2000, seed=0)
    direct = costs.solved(sample["row"].to_list())
    print(f"{cells['is_interpolated'].sum():,} of {cells['eur_mwh'].count():,} costs are interpolated.")
    for column in ("potential_t_year", "eur_mwh"):
        errors = 100 * (sample[column] / direct[column] - 1).abs()
        in_sum = 100 * (sample[column].sum() / direct[column].sum() - 1)
        print(
            f"{column}: mean {errors.mean():.3f} %, largest {errors.max():.2f} %, in the sum {in_sum:.3f} %"
        )
    yield judge("largest error of a cost", errors.max(), "%", 0.5)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--set-c"]:
        print_set_c(sys.argv[2])
    else:
        run_parts({"land": land, "whole": whole, "scaling": scaling, "interpolation": interpolation}, __doc__)
