"""What the pipeline's benchmarks share: timing a process, judging a figure, and Austria's home."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
AUSTRIA = ROOT.parent / "shared" / "data" / "austria"
HYDIX = [Path(sys.executable).with_name("hydix")]
KINDS = ("prices", "futures", "profiles")


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def timed(*command, **options):
    """Run a process to its end. The peak memory is that of the largest process in it."""
    start = time.perf_counter()
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, text=True, **options)
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    return Timed(time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def judge(what, figure, unit, limit):
    print(
        f"{what}: {figure:,.2f} {unit} (limit {limit:,}){'' if figure <= limit else '  MISSED'}", flush=True
    )
    return figure <= limit


def backfill(data, home, program=HYDIX, with_fuels=False, **options):
    """Import and run the whole history in a new home. Returns the `Timed` of each command, `run` last."""
    home.mkdir()
    shutil.copyfile(data / "hydix.toml", home / "hydix.toml")
    commands = [["import", *(data / kind for kind in KINDS)]]
    if with_fuels:
        commands.append(["import", data.parent / "fuels", "--kind", "gas"])
    commands.append(["run", "--json"])
    return [timed(*program, "--home", home, *command, **options) for command in commands]


def run_parts(parts, description):
    """Run the parts that the command line names in a scratch folder. Exit with 1 if one misses."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--data", type=Path, default=AUSTRIA)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        met = [result for name in options.parts for result in parts[name](options.data, Path(folder))]
    sys.exit(not all(met))
