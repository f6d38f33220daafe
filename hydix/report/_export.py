"""Tables as files for other people, who need to be told what each column holds."""

from pathlib import Path

import polars as pl

from hydix.model.errors import InputError
from hydix.pipeline.series.scenarios import SCENARIO_COSTS
from hydix.report.spreadsheet import Legend
from hydix.store.home import Home
from hydix.store.schemas import INDEX_REVISIONS, RENEWABLE_LOG

_MEANINGS = {
    "eur_mwh_hhv": "Cost per MWh of hydrogen, at the higher heating value.",
    "component": "A part of the cost, such as capital, power, upkeep or gas.",
}
_UNITS = {
    "eur_mwh": "EUR/MWh",
    "eur_mwh_hhv": "EUR/MWh",
    "eur_kg": "EUR/kg",
    "_eur": "EUR",
    "_hours": "h",
    "_kg_kg": "kg/kg",
    "_km": "km",
    "_km2": "km²",
    "_t_year": "t",
}


def unit_of(column: str) -> str:
    """Return the unit in which a column's name ends, or nothing."""
    return next((unit for end, unit in _UNITS.items() if column.endswith(end)), "")


def legend(frame: pl.DataFrame) -> dict[str, Legend]:
    """Return the unit and the meaning of each column of a table from `read_table`."""
    table = SCENARIO_COSTS if "scenario" in frame.columns else INDEX_REVISIONS
    meanings = _MEANINGS | {
        column.name: column.description for column in (*RENEWABLE_LOG.columns, *table.columns)
    }
    return {
        name: Legend("UTC" if kind == pl.Datetime else unit_of(name), meanings[name])
        for name, kind in frame.schema.items()
    }


def check_outside(home: Home, path: Path) -> None:
    """Refuse to write where Hydix would take the file for its own data."""
    for folder in (home.lake.path, home.path / "inbox"):
        if path.resolve().is_relative_to(folder.resolve()):
            raise InputError(f"{path} is inside {folder}, which Hydix reads as data; write somewhere else.")
