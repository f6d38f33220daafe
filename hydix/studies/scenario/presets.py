"""Presets from Sander and Köhler (2021): electrolysers by start year (tables 1 to 3 and 6), and caverns.

An electrolyser's costs are per kW of hydrogen, at the lower heating value.
Each value runs straight between two years.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from hydix.model.units import HEATING_VALUES_KWH_KG

Cavern = Literal["salt", "rock", "gas_field"]


class CavernCosts(NamedTuple):
    """The lowest and the highest figure of table 4, per MWh of hydrogen. Hydix takes the middle."""

    capex_eur_mwh: tuple[float, float]
    levelized_eur_mwh: tuple[float, float]
    """Per MWh that is taken out."""


CAVERNS: Mapping[str, CavernCosts] = {
    "salt": CavernCosts((334, 334), (6, 26)),
    "rock": CavernCosts((1232, 1232), (19, 104)),
    "gas_field": CavernCosts((280, 424), (51, 76)),
}
_DEFAULT_YEAR = 2025
_PRESETS: dict[str, dict[str, float | dict[int, float]]] = {
    "alkaline": {
        "capex_eur_kw": {2020: 1291.5, 2050: 550},
        "installation_eur_kw": 64.575,
        "upkeep_eur_kw_year": 19,
        "efficiency": {2020: 0.665, 2050: 0.75},
        "life_hours": {2020: 70_000, 2050: 125_000},
        "ramp_per_second": 0.01,
        "min_load": 0.25,
    },
    "pem": {
        # Table 2 repeats the alkaline maxima, so its means are off. Its installation cost is, as for the
        # other two, 5 % of the 2020 mean; the line from there runs through table 6's 1,844.25 for 2025.
        "capex_eur_kw": {2020: 2220.5, 2030: 1468},
        "installation_eur_kw": 111.025,
        "upkeep_eur_kw_year": 12.555,
        "efficiency": {2020: 0.595, 2050: 0.705},
        "life_hours": {2020: 60_000, 2050: 125_000},
        "ramp_per_second": 0.1,
    },
    "solid_oxide": {
        "capex_eur_kw": {2020: 4849.5, 2050: 816},
        "installation_eur_kw": 242.475,
        "upkeep_eur_kw_year": 32.5,
        "efficiency": {2020: 0.775, 2050: 0.805},
        "life_hours": {2020: 20_000, 2050: 87_500},
        "ramp_per_second": 0.0005,
    },
}


def with_preset(table: Mapping[str, Any], cheapest_of_life: bool) -> Mapping[str, Any]:
    """Fill the gaps of an `[electrolyser]` table from its technology's preset.

    Args:
        table: The table as written, with a `technology`. It is not yet validated.
        cheapest_of_life: The operating rule needs the preset's life in hours even beside `life_years`.

    Returns:
        The table with the preset's values, converted to its own `costs_per` and `heating_value`.
    """
    values = preset_values(str(table["technology"]), table.get("start_year"))
    lower_kwh_kg = HEATING_VALUES_KWH_KG["lower"]
    heating_ratio = HEATING_VALUES_KWH_KG.get(str(table.get("heating_value")), lower_kwh_kg) / lower_kwh_kg
    cost_factor = 1 / heating_ratio if table.get("costs_per") == "output" else values["efficiency"]
    for key in ("capex_eur_kw", "installation_eur_kw", "upkeep_eur_kw_year"):
        values[key] *= cost_factor
    values["efficiency"] *= heating_ratio
    stack = {"stack_life_hours": values["life_hours"]} if table.get("stack_life_hours") == "preset" else {}
    if "life_years" in table and not cheapest_of_life:
        del values["life_hours"]
    return {**values, **table, **stack}


def preset_values(technology: str, start_year: object) -> dict[str, float]:
    """Return a technology's figures in a year. Costs are per kW of hydrogen, at the lower heating value."""
    # Validation refuses an unknown technology, and should not also miss the keys that it would have set.
    preset = _PRESETS.get(technology, _PRESETS["pem"])
    year = start_year if isinstance(start_year, int | float) and 2020 <= start_year <= 2050 else _DEFAULT_YEAR
    return {
        key: float(np.interp(year, list(value), list(value.values()))) if isinstance(value, dict) else value
        for key, value in preset.items()
    }


def with_cavern(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """Give a `[hydrogen_storage]` table, not yet validated, the investment of its `cavern`."""
    cavern = CAVERNS.get(str(table.get("cavern")))
    return {"capex_eur_kwh": sum(cavern.capex_eur_mwh) / 2 / 1000, **table} if cavern else table
