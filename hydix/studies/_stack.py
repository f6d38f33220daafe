"""Variants that differ only in amounts, as one scenario, so that the engine costs them in one pass.

Each amount that differs becomes a column with a row per variant, which broadcasts against the years.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from hydix.studies.scenario.keys import CAPM_KEYS
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import has_plain_search

AMOUNTS = {
    "electrolyser": (
        *("size_mw", "capex_eur_kw", "installation_eur_kw", "efficiency", "degradation_per_hour"),
        *("maintenance_share", "staff_share", "upkeep_eur_kw_year", "water_eur_kg", "stack_cost_share"),
    ),
    "grid": (
        *("tariff_eur_mwh", "price_factor", "escalation", "price_shift_eur_mwh"),
        *("fee_eur_mwh", "fee_eur_kw_year", "levy_eur_mwh"),
    ),
    "finance": (
        *("discount_rate", "rate", "equity_cost", "debt_cost", *CAPM_KEYS, "tax_rate", "debt_share"),
        *("inflation", "grant_share", "grant_eur", "premium_eur_kg", "residual_share"),
    ),
    "delivery": ("storage_eur_kg", "transport_eur_kg"),
    "sales": ("hydrogen_eur_kg", "oxygen_eur_kg", "heat_eur_mwh", "escalation"),
}
"""The keys that the engine takes as columns: none of them moves a year, a stack or an operating rule."""


def stacked(variants: Sequence[Scenario]) -> Scenario | None:
    """Return validated `variants` as one, or None if they must be costed one by one."""
    if len(variants) < 2 or not _runs_by_hours(variants[0]):
        return None
    tables = {}
    for name, parts in _differences(variants).items():
        if name not in AMOUNTS or any(part is None for part in parts):
            return None
        amounts = _differences(parts)
        if any(key not in AMOUNTS[name] or None in values for key, values in amounts.items()):
            return None
        columns = {key: np.array(values, dtype=np.float64)[:, np.newaxis] for key, values in amounts.items()}
        tables[name] = parts[0].model_copy(update=columns)
    return variants[0].model_copy(update=tables)


def _runs_by_hours(scenario: Scenario) -> bool:
    operation = scenario.operation
    if (
        scenario.has_park
        or scenario.hydrogen_storage
        or operation.price_ceiling_eur_mwh is not None
        or operation.cheapest_of_life
    ):
        return False
    return operation.full_load_hours is not None or has_plain_search(scenario)


def _differences(models: Sequence[BaseModel]) -> dict[str, list[Any]]:
    """Return each model's value of the attributes in which they differ."""
    attributes = [vars(model) for model in models]
    columns = {key: [each[key] for each in attributes] for key in attributes[0]}
    return {
        key: values
        for key, values in columns.items()
        if any(value is not values[0] and value != values[0] for value in values)
    }
