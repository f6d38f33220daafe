"""A published index value as the tables of a scenario, with the inputs that it was computed from."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

import polars as pl

from hydix.model.errors import MissingDataError
from hydix.model.parameters import Parameters
from hydix.model.settings import MethodSettings
from hydix.store.home import Home
from hydix.store.revisions import current_values, traced

INPUT_OF_INDEX = {
    "island": "profiles",
    "market_fix": "forward_curve",
    "market_opt": "forward_curve",
    "tomorrow": "day",
}


def published_values(home: Home) -> pl.DataFrame:
    """Return the latest revision of each value that is not withdrawn, with the inputs that give it now."""
    return traced(home.lake, current_values(home.lake))


def value_row(
    values: pl.DataFrame, index: str, day: date | None, latest: date | None = None
) -> dict[str, Any]:
    """Pick one published value.

    Args:
        values: The `published_values`.
        index: The index's name.
        day: The value's reference date; with None, the newest up to `latest`.
        latest: The last date that may be picked without a `day`.

    Returns:
        That value's row.
    """
    dated = pl.col("reference_date")
    of_index = values.filter(index_name=index)
    is_wanted = (dated == day) if day else (dated <= (latest or date.max))
    found = of_index.filter(is_wanted).sort(dated)
    if found.is_empty():
        when = ""
        remedy = "compute one with `hydix run`"
        if day:
            when = f" for {day}"
            if not of_index.is_empty():
                nearest = min(of_index["reference_date"], key=lambda other: abs(other - day))
                remedy = f"the nearest is {nearest}"
        elif latest:
            when = f" up to {latest}"
        raise MissingDataError(f"{index} has no published value{when}; {remedy}")
    return found.row(-1, named=True)


def index_tables(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the scenario that gives a published value."""
    parameters = Parameters.model_validate_json(row["parameters"])
    settings = MethodSettings.model_validate_json(row["settings"])
    index = row["index_name"]
    tables = parameters.model_dump(include={"electrolyser", "finance"})
    tables |= {"title": f"From {index} of {row['reference_date']}", "date": row["reference_date"]}
    if index == "island":
        return tables | _island_tables(parameters, settings, json.loads(row["details"])["technologies"])
    tables["grid"] = parameters.grid.model_dump(exclude={"renewable_share"}) | {
        "prices": INPUT_OF_INDEX[index]
    }
    if index == "market_fix":
        tables["operation"] = {"full_load_hours": parameters.market.fix_hours}
    elif index == "market_opt":
        tables["operation"] = {
            "min_hours": settings.market.opt_min_hours,
            "max_hours": settings.market.opt_max_hours,
        }
    else:
        tables["electrolyser"] |= {"life_years": 1, "degradation_per_hour": 0}
        tables["finance"] |= {"method": "operating"}
        tables["operation"] = {
            "full_load_hours": row["full_load_hours"] if settings.tomorrow.hours else "best"
        }
    return tables


def _island_tables(
    parameters: Parameters, settings: MethodSettings, technologies: list[str]
) -> dict[str, Any]:
    island = settings.island
    generators = {name.partition("_")[0] for name in technologies}
    tables = parameters.model_dump(include={"battery", *generators})
    tables["park"] = island.model_dump(include={"scale_leap_year", "limits"})
    if island.firm_offtake_mw:
        store = parameters.hydrogen_storage.model_dump()
        return tables | {"hydrogen_storage": store | {"firm_offtake_mw": island.firm_offtake_mw}}
    if island.full_load_hours:
        return tables | {"operation": {"full_load_hours": island.full_load_hours}}
    return tables | {
        "operation": {"min_hours": max(island.min_output_mwh / parameters.electrolyser.efficiency, 0.25)}
    }
