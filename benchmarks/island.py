"""Island beside PyPSA with HiGHS, on least-cost parks and firm offtakes: the same optimum, much faster.

    python benchmarks/island.py --profiles vienna_2019.csv [--peer-python ENV/bin/python] [--only firm]

Both sides are timed from profiles in memory to capacities and hourly flows, model building included and
imports excluded, on one thread. PyPSA counts with the faster of dual simplex and interior point (without
crossover), which is stopped once it has taken longer than simplex did. Hydix counts with the median of 21
solves (5 for a firm offtake), each from nothing. It must be 300 times as fast for given hours, and 20 times
for a firm offtake. Without --peer-python, PyPSA is installed into a temporary environment.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.island import size_park
from hydix.model.island.costs import unit_costs_eur
from hydix.model.settings import IslandSettings
from hydix.model.validation import changed

PROFILES = Path(__file__).parents[2] / "shared/data/austria/profiles/vienna_2019.csv"
CASES = {
    "hours": [
        (779.37, {"full_load_hours": 5000}),
        (779.37, {"full_load_hours": 8000}),
        (100, {"full_load_hours": 7000}),
    ],
    "firm": [(100, {"firm_offtake_mw": 0.5}), (779.37, {"firm_offtake_mw": 0.5})],
}
METHODS = {"simplex": {"solver": "simplex"}, "interior point": {"solver": "ipm", "run_crossover": "off"}}
LEAST_RATIO, LEAST_FIRM_RATIO, MOST_DIFFERENCE = 300, 20, 1e-6


def read_profiles(path):
    table = pl.read_csv(path).drop("start_utc")
    return {name: table[name].to_numpy() for name in table.columns}


def timed(work, repeats):
    """Return the last result of `work`, and its median wall and CPU seconds."""
    walls, cpus = [], []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        result = work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() - cpu)
    return result, statistics.median(walls), statistics.median(cpus)


def install_peer(folder):
    """PyPSA's HiGHS clashes with the one in OR-Tools, so it gets an environment of its own."""
    print("Installing PyPSA into a temporary environment.", flush=True)
    subprocess.run([sys.executable, "-m", "venv", folder / "peer"], check=True)
    python = folder / "peer/bin/python"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "pypsa>=1.4,<1.5", "highspy"], check=True)
    return python


def run_peer(python, profiles, case, folder):
    command = [
        python,
        Path(__file__).with_name("island_pypsa.py"),
        profiles,
        json.dumps(case),
        folder / "out",
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"PyPSA failed:\n{done.stderr[-2000:]}")
    return json.loads((folder / "out").read_text())


def compare(python, path, battery_eur_kwh, target, folder):
    changes = {"battery": {"capex_eur_kwh": battery_eur_kwh}, "electrolyser": {"degradation_per_hour": 0}}
    parameters = changed(load_vintages()[0], changes)
    profiles, settings = read_profiles(path), IslandSettings(**target)
    case = {"unit_costs": unit_costs_eur(parameters), "battery": parameters.battery.model_dump()}
    if is_firm := settings.firm_offtake_mw is not None:
        case |= {"offtake_mw": settings.firm_offtake_mw, "efficiency": parameters.electrolyser.efficiency}
    else:
        case["hours"] = settings.full_load_hours
    print(f"Battery at {battery_eur_kwh} EUR/kWh, {target} (load average {os.getloadavg()[0]:.1f})")
    peers = []
    for method, options in METHODS.items():
        limit = {"time_limit": peers[0]["wall"]} if peers else {}
        peer = run_peer(python, path, case | {"options": options | limit | {"threads": 1}}, folder)
        outcome = peer["condition"] if peer["cost"] is None else f"{peer['cost']} EUR"
        print(
            f"  {peer['versions']}, {method}: {peer['wall']:.1f} s, {peer['cpu']:.1f} s CPU, {outcome}",
            flush=True,
        )
        peers += [peer] if peer["cost"] is not None else []
    if not peers:
        sys.exit("PyPSA found no optimum.")
    park, wall, cpu = timed(lambda: size_park(profiles, 1, parameters, settings), 5 if is_firm else 21)
    difference = max(abs(peer["cost"] / park.park_cost_eur - 1) for peer in peers)
    by_wall, by_cpu = min(peer["wall"] for peer in peers) / wall, min(peer["cpu"] for peer in peers) / cpu
    print(f"  Hydix: {wall * 1000:.1f} ms, {cpu * 1000:.1f} ms CPU, {park.park_cost_eur} EUR")
    print(
        f"  {by_wall:.0f} × faster, {by_cpu:.0f} × in CPU time; the optima differ by {difference:.1e}",
        flush=True,
    )
    return (
        min(by_wall, by_cpu) >= (LEAST_FIRM_RATIO if is_firm else LEAST_RATIO)
        and difference <= MOST_DIFFERENCE
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--profiles", type=Path, default=PROFILES, help="hourly profiles in the plain layout")
    parser.add_argument(
        "--peer-python", type=Path, help="a Python that has PyPSA; otherwise one is installed"
    )
    parser.add_argument("--only", choices=CASES, help="one kind of case")
    arguments = parser.parse_args()
    if not arguments.profiles.is_file():
        parser.error(f"{arguments.profiles} is absent; give --profiles")
    if arguments.peer_python and not arguments.peer_python.is_file():
        parser.error(f"{arguments.peer_python} is absent; leave --peer-python out to have PyPSA installed")
    with tempfile.TemporaryDirectory() as name:
        python = arguments.peer_python or install_peer(Path(name))
        cases = [case for kind, each in CASES.items() if arguments.only in (None, kind) for case in each]
        met = [compare(python, arguments.profiles, *case, Path(name)) for case in cases]
    print("All targets met." if all(met) else "MISSED a target.")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
