"""Changes to the index's parameters and settings for what-if work, and data from files instead of a home."""

import itertools
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from hydix.model.errors import InputError
from hydix.model.parameters import Parameters
from hydix.model.settings import MethodSettings
from hydix.model.validation import changed, known_keys, parse_assignments
from hydix.studies.supply.files import readings_of

__all__ = ["combinations", "overridden", "readings_of"]

_MOST_VARIANTS = 100_000


def overridden(
    parameters: Parameters, settings: MethodSettings, changes: Mapping[str, Any], tables: Collection[str]
) -> tuple[Parameters, MethodSettings]:
    """Apply nested `changes` to the parameters and to the named `tables` of the settings."""
    for_parameters: dict[str, Any] = {}
    for_settings: dict[str, Any] = {}
    for table, value in changes.items():
        if table == "market" and table in tables and isinstance(value, Mapping):  # Both have this table.
            own = known_keys(type(parameters.market))
            for_parameters[table] = {key: part for key, part in value.items() if key in own}
            for_settings[table] = {key: part for key, part in value.items() if key not in own}
        elif table in tables:
            for_settings[table] = value
        elif table in MethodSettings.model_fields and table not in Parameters.model_fields:
            raise InputError(f"--set: the settings of {table} have no effect on this command; remove them.")
        else:
            for_parameters[table] = value
    return (
        changed(parameters, for_parameters) if for_parameters else parameters,
        changed(settings, for_settings) if for_settings else settings,
    )


def combinations(variations: Sequence[str]) -> list[list[str]]:
    """Turn texts like `a.b=1,2,3` or `a.b=1..3:5` into every combination of single assignments."""
    axes: list[list[str]] = []
    for text in variations:
        key, _, written = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in written.strip("[]").split(",")]
        if ends := re.fullmatch(r"(-?[\d.]*?\d) *\.\. *(-?[\d.]+)(?: *: *(\d{1,5}))?", written):
            low, high = (parse_assignments([f"end={end}"])["end"] for end in ends.group(1, 2))
            is_range = not isinstance(low, str) and not isinstance(high, str)
            values = (
                [f"{value:.12g}" for value in np.linspace(low, high, int(ends[3] or 5))] if is_range else []
            )
        if not (key and values and all(values)) or any(axis[0].startswith(f"{key}=") for axis in axes):
            raise InputError(
                f"--vary {text}: name each key once, with a list (key=1,2,3) or a range and a count "
                "(key=1..3:5)."
            )
        axes.append([f"{key}={value}" for value in values])
    if (count := math.prod(map(len, axes))) > _MOST_VARIANTS:
        raise InputError(f"--vary gives {count:,} variants; ask for at most {_MOST_VARIANTS:,}.")
    return [list(combination) for combination in itertools.product(*axes)]
