"""Changes to the index's parameters and settings for what-if work, and data from files instead of a home."""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from hydix.model.errors import InputError
from hydix.model.parameters import Capm, Parameters, Rate
from hydix.model.settings import MethodSettings
from hydix.model.validation import Section, changed, flattened, known_keys, parse_assignments, validated
from hydix.studies._variation import every_combination, split_by_key, variation
from hydix.studies.supply.files import readings_of

__all__ = ["combinations", "overridden", "readings_of"]


def overridden(
    parameters: Parameters,
    settings: MethodSettings,
    changes: Mapping[str, Any],
    tables: Collection[str],
    where: str = "--set",
) -> tuple[Parameters, MethodSettings]:
    """Apply changes to the parameters and to the settings.

    Args:
        parameters: The vintage to start from.
        settings: The settings to start from.
        changes: Nested tables of either, in the units that their keys name. `finance.rate` sets the cost
            of capital itself.
        tables: The tables of the settings that the study reads. A change to another one is refused.
        where: What a refusal calls the changes.

    Returns:
        Validated copies of both.
    """
    for_parameters: dict[str, Any] = {}
    for_settings: dict[str, Any] = {}
    for table, value in changes.items():
        if table == "market" and table in tables and isinstance(value, Mapping):  # Both have this table.
            own = known_keys(type(parameters.market))
            for_parameters[table] = {key: part for key, part in value.items() if key in own}
            for_settings[table] = {key: part for key, part in value.items() if key not in own}
        elif table == "finance" and isinstance(value, Mapping) and "rate" in value:
            for_parameters[table] = _with_rate(value, where)
        elif table in tables:
            for_settings[table] = value
        elif table in MethodSettings.model_fields and table not in Parameters.model_fields:
            raise InputError(f"{where}: the settings of {table} have no effect on this command; remove them.")
        else:
            for_parameters[table] = value
    return (
        changed(parameters, for_parameters, where) if for_parameters else parameters,
        changed(settings, for_settings, where) if for_settings else settings,
    )


class _GivenRate(Section):
    rate: Rate


class _WithRate(Section):
    finance: _GivenRate


def _with_rate(finance: Mapping[str, Any], where: str) -> dict[str, Any]:
    """Turn `rate` into inputs of the CAPM that give exactly that rate."""
    rate = validated(_WithRate, {"finance": {"rate": finance["rate"]}}, where).finance.rate
    if rivals := [key for key in Capm.model_fields if key in finance]:
        raise InputError(f"{where}: finance.rate and finance.{rivals[0]} exclude each other; remove one.")
    others = {key: value for key, value in finance.items() if key != "rate"}
    return others | dict.fromkeys(Capm.model_fields, 0) | {"risk_free_rate": rate}


def combinations(variations: Sequence[str]) -> list[list[str]]:
    """Expand texts of `--vary` into every combination of single assignments.

    Args:
        variations: Texts like `a.b=1,2,3` or `a.b=1..3:5`. A span such as `+-30%` is refused, as there is
            no value here for it to lie around.

    Returns:
        For each combination, a `key=value` text for each key.
    """
    written = split_by_key(variations, example="wind.capex_eur_kw=1200,1600")
    axes = [variation(key, values, current=lambda _: None) for key, values in written.items()]
    return [
        [f"{key}={_as_text(value)}" for key, value in flattened(combination).items()]
        for combination in every_combination(axes)
    ]


def _as_text(value: object) -> str:
    """Write a value so that `parse_assignments` reads it back."""
    if parse_assignments([f"value={value}"])["value"] == value:
        return str(value)
    return json.dumps(value, default=str)
