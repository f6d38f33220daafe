"""The peer of island.py: one least-cost park, or one for a firm offtake, in PyPSA with HiGHS.

It runs in its own environment.
Arguments: the profiles' CSV file, the case as JSON, and the file to write the result to.
"""

import json
import sys
import time
from importlib.metadata import version
from pathlib import Path

import highspy  # noqa: F401  # Imported before the clock starts.
import pandas as pd
import pypsa


def add_firm_offtake(network, case):
    costs = case["unit_costs"]
    network.add("Bus", ["hydrogen", "vessel"])
    network.add("Link", "electrolyser", bus0="power", bus1="hydrogen", p_nom=1, efficiency=case["efficiency"])
    network.add("Load", "offtake", bus="hydrogen", p_set=case["offtake_mw"])
    rate_eur, volume_eur = costs["hydrogen_storage_rate"], costs["hydrogen_storage_volume"]
    network.add(
        "Link", "compressor", bus0="hydrogen", bus1="vessel", p_nom_extendable=True, capital_cost=rate_eur
    )
    network.add("Link", "valve", bus0="vessel", bus1="hydrogen", p_nom=case["offtake_mw"])
    network.add(
        "Store", "vessel", bus="vessel", e_nom_extendable=True, e_cyclic=True, capital_cost=volume_eur
    )


def build(profiles, case):
    costs, battery = case["unit_costs"], case["battery"]
    network = pypsa.Network()
    network.set_snapshots(profiles.index)
    network.add("Bus", ["power", "battery"])
    for name in profiles:
        network.add(
            "Generator",
            name,
            bus="power",
            p_nom_extendable=True,
            p_max_pu=profiles[name],
            capital_cost=costs[name],
        )
    if "offtake_mw" in case:
        add_firm_offtake(network, case)
    else:
        # Of three ways to ask for the hours (a sink, a hydrogen store, this), HiGHS solved this one fastest.
        network.add("Load", "electrolyser", bus="power", p_set=1)
        network.add("Generator", "idle", bus="power", p_nom=1, e_sum_max=len(profiles) - case["hours"])
    network.add(
        "Store",
        "battery",
        bus="battery",
        e_nom_extendable=True,
        e_cyclic=True,
        e_min_pu=battery["min_charge"],
        e_max_pu=battery["max_charge"],
        capital_cost=costs["battery_energy"],
    )
    network.add(
        "Link",
        "charge",
        bus0="power",
        bus1="battery",
        p_nom_extendable=True,
        efficiency=battery["charge_efficiency"],
        capital_cost=costs["battery_power"],
    )
    network.add(
        "Link",
        "discharge",
        bus0="battery",
        bus1="power",
        p_nom_extendable=True,
        efficiency=battery["discharge_efficiency"],
    )
    model = network.optimize.create_model(include_objective_constant=False)
    power = model.variables["Link-p_nom"]
    charge, discharge = (power.sel(name=name, drop=True) for name in ("charge", "discharge"))
    model.add_constraints(charge == battery["discharge_efficiency"] * discharge, name="one_ac_rating")
    return network


def main():
    profiles = pd.read_csv(sys.argv[1]).drop(columns="start_utc")
    case = json.loads(sys.argv[2])
    build(profiles.head(24), case)  # Lazy imports happen here, off the clock.
    wall, cpu = time.perf_counter(), time.process_time()
    network = build(profiles, case)
    _, condition = network.optimize.solve_model(
        solver_name="highs", io_api="direct", solver_options=case["options"]
    )
    result = {
        "cost": network.objective if condition == "optimal" else None,
        "condition": condition,
        "wall": time.perf_counter() - wall,
        "cpu": time.process_time() - cpu,
        "versions": f"PyPSA {version('pypsa')}, highspy {version('highspy')}",
    }
    Path(sys.argv[3]).write_text(json.dumps(result))


if __name__ == "__main__":
    main()
