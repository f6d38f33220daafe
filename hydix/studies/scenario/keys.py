"""The kinds of number in a scenario, and the keys that exclude each other."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.units import HEATING_VALUES_KWH_KG

Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(ge=0.000001, le=1e9)]
Price = Annotated[float, Field(ge=-1e6, le=1e6)]
Part = Annotated[float, Field(ge=0, lt=1)]
Hours = Annotated[float, Field(ge=0.25, le=HOURS_PER_YEAR)]
Year = Annotated[int, Field(ge=1950, le=2200)]
ONE_OR_MANY = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])

CAPM_KEYS = ("risk_free_rate", "equity_premium", "unlevered_beta", "debt_premium")
_WEIBULL = ("weibull_mean_m_s", "weibull_shape", "power_curve", "availability")
_AGEING: list[tuple[str, ...]] = [("degradation_per_year",), ("linear_loss_per_year",)]
OWNERS_COSTS = ("capex_eur_kw", "upkeep_eur_kw_year", "upkeep_share", "upkeep_eur_mwh", "replacement_eur_kw")
FROM_PRESET = (
    "capex_eur_kw",
    "installation_eur_kw",
    "maintenance_share",
    "upkeep_eur_kw_year",
    "efficiency",
)
_CHOICES: dict[str, list[list[tuple[str, ...]]]] = {
    "electrolyser": [[("stack_replacement_years",), ("stack_life_hours",)]],
    "grid": [[("tariff_eur_mwh",), ("prices",), ("price_file",)]],
    "operation": [[("full_load_hours",), ("price_ceiling_eur_mwh",), ("cheapest_of_life",)]],
    "park": [[("surplus_eur_mwh",), ("surplus_at_market",)], [("profile_files",), ("sample_site",)]],
    "wind": [[("capacity_factor",), ("full_load_hours",), _WEIBULL], _AGEING],
    "pv": [[("capacity_factor",), ("full_load_hours",)], _AGEING],
    "hydro": [_AGEING],
    "biomass": [_AGEING],
    "biogas": [_AGEING],
    "support": [
        [("value_eur_mwh",), ("tiers_eur_mwh", "tier_bounds_mwh")],
        [("grant_year",), ("grant_eur_kw",)],
        [("yield_kwh_m2",), ("rotor_w_m2",)],
    ],
    "delivery": [[("truck_eur_km", "truck_kg"), ("pipeline_eur_km", "pipeline_upkeep_share")]],
    "finance": [
        [("rate",), ("equity_cost", "debt_cost"), CAPM_KEYS],
        [("rate",), ("tax_rate", "debt_share")],
        [("inflation",), ("inflation_series",)],
    ],
}
"""For each table, its choices; for each choice, the keys of each way to make it."""


def _rivals_by_key(choices: list[list[tuple[str, ...]]]) -> dict[str, list[str]]:
    rivals: dict[str, list[str]] = {}
    for ways in choices:
        for way, other in permutations(ways, 2):
            for key in way:
                rivals.setdefault(key, []).extend(other)
    return rivals


_RIVALS = {table: _rivals_by_key(choices) for table, choices in _CHOICES.items()}


def refuse_rivals(section: BaseModel, table: str) -> None:
    """Refuse a table that makes one choice in two ways."""
    given = section.model_fields_set
    used = [key for key in _RIVALS[table] if key in given and _is_set(getattr(section, key))]
    for key in used:
        for rival in _RIVALS[table][key]:
            if rival in used:
                raise ValueError(f"{key} and {rival} exclude each other, so remove one")


def need(section: BaseModel, keys: Sequence[str], what: str) -> None:
    """Refuse a table in which `what` lacks one of `keys`."""
    if absent := [key for key in keys if getattr(section, key) is None]:
        raise ValueError(f"{what} needs {' and '.join(absent)}, so add {'them' if absent[1:] else 'it'}")


def overlaid(base: Mapping[str, Any], changes: Mapping[str, Any], table: str = "") -> dict[str, Any]:
    """Lay changes over the tables of a scenario.

    Args:
        base: Nested tables, as written.
        changes: Nested tables. A key displaces those that exclude it, and `"none"` removes a key or table.
        table: The name of `base`, where it is one table of a scenario.

    Returns:
        The tables with the changes, not yet validated.
    """
    result = dict(base)
    is_first_technology = _is_set(changes.get("technology")) and "technology" not in base
    if table == "electrolyser" and is_first_technology and not {**base, **changes}.get("keep_stated"):
        result = {key: value for key, value in base.items() if key not in FROM_PRESET}
    if table in ("wind", "pv") and _is_set(changes.get("ppa_eur_mwh")):
        result = {key: value for key, value in base.items() if key not in OWNERS_COSTS}
    if table == "electrolyser" and "efficiency" not in changes:
        _refuse_recount(result, changes.get("heating_value"))
    rivals = _RIVALS.get(table, {})
    for key in changes.keys() & rivals.keys():
        if _is_set(changes[key]):
            for rival in rivals[key]:
                result.pop(rival, None)
    for key, value in changes.items():
        if value == "none":
            result.pop(key, None)
        elif isinstance(value, dict):
            old = result.get(key)
            result[key] = overlaid(old if isinstance(old, dict) else {}, value, key)
        else:
            result[key] = value
    return result


def _refuse_recount(plant: Mapping[str, Any], wanted: object) -> None:
    """Refuse a new heating value at the old efficiency, as the plant would be 18 % better or worse."""
    efficiency = plant.get("efficiency")
    before_kwh_kg = HEATING_VALUES_KWH_KG.get(str(plant.get("heating_value", "lower")))
    after_kwh_kg = HEATING_VALUES_KWH_KG.get(str(wanted))
    if isinstance(efficiency, float) and before_kwh_kg and after_kwh_kg and before_kwh_kg != after_kwh_kg:
        raise InputError(
            f"electrolyser.heating_value also says how the efficiency is counted, so set both; the same "
            f"plant has electrolyser.efficiency = {efficiency * after_kwh_kg / before_kwh_kg:.6g}."
        )


def _is_set(value: object) -> bool:
    """Say whether a value makes a choice. Zero does; false, `"none"` and an empty list do not."""
    return value is not None and value is not False and value not in ("none", (), [])
