"""A scenario's plant as an island: without its grid, and with a park if it has none. `calc` costs it."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydix.config.toml import read_toml
from hydix.model.errors import InputError
from hydix.model.frames import TECHNOLOGIES
from hydix.model.island.costs import UNITS, with_unit
from hydix.model.island.firm import size_firm
from hydix.model.parameters import Parameters
from hydix.model.units import eur_per_kg
from hydix.model.validation import flattened
from hydix.studies._arguments import nested
from hydix.studies.costing.ledger import REMAINING_LIFE
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.cautions import gap_of
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.project import Project
from hydix.studies.scenario.keys import overlaid
from hydix.studies.supply.park import storage_of
from hydix.studies.supply.run import in_year

_GRID_KEYS = (
    *("grid", "park.surplus_at_market", "park.full_load_hours", "operation.order", "operation.matching"),
    *("operation.cheap_hours", "operation.allowance_eur_t", "operation.price_ceiling_eur_mwh"),
    *("operation.cheapest_of_life", "support"),
)
_RENAMED = {
    "island.limits.": "park.limits.",
    "island.full_load_hours": "operation.full_load_hours",
    "island.firm_offtake_mw": "hydrogen_storage.firm_offtake_mw",
    "island.scale_leap_year": "park.scale_leap_year",
}


def scenario_key(key: str) -> str:
    """Return a scenario's name for one of the settings `island`; any other key as it is."""
    return next((key.replace(old, new) for old, new in _RENAMED.items() if key.startswith(old)), key)


def in_scenario_keys(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Rename nested `changes`. A firm offtake displaces the scenario's hours, and hours its offtake."""
    dotted = {scenario_key(key): value for key, value in flattened(changes).items()}
    if of_grid := [key for key in dotted if key.startswith(_GRID_KEYS) and dotted[key] != "none"]:
        raise InputError(f"{of_grid[0]} has no effect off the grid; remove it, or use `hydix calc`.")
    if "hydrogen_storage.firm_offtake_mw" in dotted:
        dotted = {"operation.full_load_hours": "none"} | dotted
    elif "operation.full_load_hours" in dotted:
        dotted = {"hydrogen_storage": "none"} | dotted
    return nested(dotted)


def off_grid_project(
    path: Path,
    changes: Mapping[str, Any],
    vintage: Parameters,
    technologies: Collection[str],
    home: Path | None,
) -> tuple[Project, list[str]]:
    """Load a scenario without its grid.

    Args:
        path: The scenario file.
        changes: Nested tables in the scenario format.
        vintage: Gives the costs of a park to a scenario that owns none.
        technologies: Those of such a park.
        home: The installation, if the scenario reads its profiles.

    Returns:
        The project, and notes on what was changed for it.
    """
    tables = read_toml(path)
    stated = flattened(overlaid(tables, changes))
    layer = dict.fromkeys(_GRID_KEYS, "none")
    notes = []
    if any(key.startswith("grid.") for key in stated):
        notes.append("The scenario's grid is left out.")
    if any(key.startswith("support.") for key in stated):
        notes.append("The scenario's [support] is left out, as it is for a park on the grid.")
    bought = [name for name in ("wind", "pv") if f"{name}.ppa_eur_mwh" in stated]
    layer |= dict.fromkeys(bought, "none")
    owned = {key.partition(".")[0] for key in stated} & {"wind", "pv"} - set(bought)
    park = {}
    if not owned and stated.get("index") != "island":
        park = vintage.model_dump(include={"battery", *(name.partition("_")[0] for name in technologies)})
        notes.append(f"The scenario owns no park, so this one has the index's costs of {vintage.valid_from}.")
    if sizes := [key for key in stated if key.partition(".")[0] in owned and key.endswith("size_mw")]:
        notes.append(f"The scenario's sizes stay; {sizes[0]}=none has one optimised.")
    tables = overlaid(overlaid(tables, nested(layer)), park)
    project = Project(tables, changes, name=str(path), folder=path.parent, home=home)
    if project.scenario.electrolyser is None:
        raise InputError(f"{path} has no plant to build a park for; add an [electrolyser] table.")
    return project, notes


def park_figures(found: Evaluation) -> dict[str, Any]:
    """Return the figures that `size_island` gives of every park."""
    book = found.ledger
    assert found.supply is not None
    eur_mwh = float(book.eur_mwh())
    return {
        "eur_mwh": eur_mwh,
        "eur_kg": eur_per_kg(eur_mwh, plant_of(found.scenario).kwh_kg),
        "full_load_hours": float(book.full_load_hours[1]),
        "park_cost_eur": book.paid_value_eur((*found.park, REMAINING_LIFE)),
        "curtailed_mwh": float(found.supply.energy_mwh["surplus"][0]),
        "gap": gap_of(found),
    }


def park_capacities(found: Evaluation) -> dict[str, float]:
    """Return the sizes of the generators that there are, and of every store."""
    sizes = {name: size for name, (_, size) in found.park.items()}
    names = [name for name in UNITS if name in sizes or name not in TECHNOLOGIES]
    return {with_unit(name): sizes.get(name, 0.0) for name in names}


def first_year_flows(found: Evaluation) -> pl.DataFrame:
    """Return the table of `park_flows` for the first year, while the plant works."""
    assert found.choice is not None
    run = found.choice.run
    years = run.years
    plant, weather = years.plant, years.weather
    if weather.starts is None:
        raise InputError(
            "A stated yield has no times to size a park on; give `profiles`, and remove that yield."
        )
    hours = in_year(found.choice.hours, 0)
    most_mw = plant.input_mw * plant.max_load
    sizes = {name: size * years.left(0)[name] for name, size in run.sizes.items()}
    per_mw = {name: size / most_mw for name, size in sizes.items()}
    efficiency = float(found.ledger.output_mwh[1] / found.ledger.full_load_hours[1]) / plant.input_mw
    solver = weather.solver(storage_of(found.scenario))
    if found.scenario.hydrogen_storage and hours:
        limits = {name: size * (1 + 1e-7) for name, size in per_mw.items()}
        solver_hours = hours / (plant.max_load * plant.availability)
        _, stores = size_firm(
            solver.site, dict.fromkeys(limits, 1), solver_hours, limits, efficiency * plant.availability
        )
        load_mw = stores.load_mw * most_mw
    else:
        stores = solver.operate(per_mw)
        load_mw = run.flows(0, hours).own
    generation_mw = {
        with_unit(name): sizes.get(name, 0) * weather.profiles.get(name, 0 * load_mw) for name in TECHNOLOGIES
    }
    spare_mw = (
        np.sum(list(generation_mw.values()), axis=0) + (stores.discharge_mw - stores.charge_mw) * most_mw
    )
    columns = {
        "start_utc": pl.Series(weather.starts * 60_000_000).cast(pl.Datetime("us", "UTC")),
        **generation_mw,
        "curtailed_mw": (spare_mw - load_mw).clip(min=0),
        "battery_charge_mw": stores.charge_mw * most_mw,
        "battery_discharge_mw": stores.discharge_mw * most_mw,
        "battery_stored_mwh": stores.battery_mwh * most_mw,
        "electrolyser_mw": load_mw,
        "hydrogen_mwh": load_mw * weather.step_minutes / 60 * efficiency,
        "hydrogen_stored_mwh": stores.hydrogen_store_mwh * most_mw,
    }
    return pl.DataFrame(columns)


def file_options(
    paths: Sequence[Path], technologies: Sequence[str], timezone: str | None, wind_unit: str | None
) -> dict[str, Any]:
    """Turn the arguments of `size_island` that name profiles into tables of a scenario."""
    if len(set(technologies)) > 1:
        raise InputError(
            "A scenario takes one `technology` for all its files; name each in its file's header."
        )
    options = {"technology": next(iter(technologies), None), "timezone": timezone, "wind_unit": wind_unit}
    dotted: dict[str, Any] = {f"files.{key}": value for key, value in options.items() if value}
    if paths:
        dotted["park.profile_files"] = [str(path.absolute()) for path in paths]
    return nested(dotted)
