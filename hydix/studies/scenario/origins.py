"""Where each of a scenario's values came from, and which of them look like slips."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, get_args

from hydix.model.usual import unusual_values
from hydix.model.validation import flattened
from hydix.studies.scenario.keys import FROM_PRESET, OWNERS_COSTS, overlaid
from hydix.studies.scenario.sections import Scenario

_FAR_APART = 50
"""A park or a plant that is so many times the other's size suggests that one is in kW."""
_DAILY_KEYS = ("operation.full_load_hours", "operation.min_hours", "operation.max_hours")
_PARTNERS = {
    "finance.premium_years": "finance.premium_eur_kg",
    "finance.inflate_replacements": "finance.inflation",
    "wind.weibull_shape": "wind.weibull_mean_m_s",
    "wind.availability": "wind.weibull_mean_m_s",
    "support.firm": "support.fossil_eur_kw",
    "delivery.cavern_share": "delivery.cavern",
    "delivery.truck_kg": "delivery.truck_eur_km",
}
"""Defaults that are used only beside another key."""


class Layer(NamedTuple):
    """Tables in the scenario format, and their origin: `index`, `file` or `set`."""

    origin: str
    tables: Mapping[str, Any]


class Input(NamedTuple):
    """A value that a scenario uses."""

    key: str
    value: Any
    origin: str
    """That of its layer; or `preset`, or `default`."""


def inputs_of(scenario: Scenario, layers: Sequence[Layer]) -> list[Input]:
    """List what was stated, what a preset gave, and the defaults that take part and are not zero."""
    merged: Mapping[str, Any] = {}
    origins: dict[str, str] = {}
    for layer in layers:
        merged = overlaid(merged, layer.tables)
        origins |= dict.fromkeys(flattened(layer.tables), layer.origin)
    written = flattened(merged)
    values = flattened(scenario.model_dump(mode="json", exclude_none=True))
    was_set = flattened(scenario.model_dump(exclude_unset=True))
    tables_in_use = {key.partition(".")[0] for key in was_set} | ({"park"} if scenario.has_park else set())
    inputs = []
    for key, value in values.items():
        table = key.partition(".")[0]
        if key in written:
            inputs.append(Input(key, value, "preset" if written[key] == "preset" else origins[key]))
        elif key in was_set and table in ("electrolyser", "hydrogen_storage"):
            inputs.append(Input(key, value, "preset"))
        elif value and table in tables_in_use and _takes_part(scenario, key, values):
            inputs.append(Input(key, value, "default"))
    return inputs


def _takes_part(scenario: Scenario, key: str, values: Mapping[str, Any]) -> bool:
    table, _, name = key.partition(".")
    has_parts = scenario.has_park or scenario.hydrogen_storage is not None
    if key in _PARTNERS:
        return bool(values.get(_PARTNERS[key]))
    if key == "pv.two_axis_factor":
        return scenario.pv is not None and (
            scenario.pv.size_mw is None or "two_axis" in scenario.pv.orientations
        )
    if key == "support.payback":
        return scenario.sells_with_support and scenario.support is not None and scenario.support.has_premium
    if key == "support.route":
        return scenario.electrolyser is not None and scenario.supported not in scenario.through_grid
    if key == "grid.buy":
        return scenario.electrolyser is not None
    if key == "operation.time_limit_seconds":
        return scenario.runs_at_least_cost or scenario.hydrogen_storage is not None
    if key in ("finance.remaining_life", "electrolyser.max_load"):
        return has_parts
    if name in ("life_years", *OWNERS_COSTS) and f"{table}.ppa_eur_mwh" in values:
        return False
    return table not in ("files", "plant")


def meaning_of(key: str) -> str:
    """Return what the manual says of a dotted key, or nothing."""
    model: Any = Scenario
    meaning = ""
    for name in key.split("."):
        field = getattr(model, "model_fields", {}).get(name)
        if field is None:
            return ""
        meaning = field.description or ""
        model = next(
            (kind for kind in get_args(field.annotation) if kind is not type(None)), field.annotation
        )
    return meaning.replace("`", "")


def input_warnings(scenario: Scenario, layers: Sequence[Layer]) -> Iterator[str]:
    """Yield a warning for each value that looks like a slip, and for a quote that a preset displaced."""
    values = flattened(scenario.model_dump(exclude_unset=True))
    if scenario.grid and scenario.grid.prices == "day":
        values = {key: value for key, value in values.items() if key not in _DAILY_KEYS}
    yield from unusual_values(values)
    park_mw = sum(generator.size_mw or 0 for generator in (scenario.wind, scenario.pv) if generator)
    plant = scenario.electrolyser
    if plant and park_mw and not 1 / _FAR_APART < park_mw / plant.input_mw < _FAR_APART:
        yield (
            f"The park has {park_mw:g} MW beside electrolyser.size_mw = {plant.size_mw:g}; "
            "check that no size_mw is in kW."
        )
    yield from _displaced_quote(layers)


def _displaced_quote(layers: Sequence[Layer]) -> Iterator[str]:
    merged: Mapping[str, Any] = {}
    for layer in layers:
        before, merged = merged.get("electrolyser"), overlaid(merged, layer.tables)
        change, after = layer.tables.get("electrolyser"), merged.get("electrolyser")
        if isinstance(before, Mapping) and isinstance(change, Mapping) and isinstance(after, Mapping):
            lost = [
                f"{key} = {before[key]}"
                for key in FROM_PRESET
                if key in before.keys() - after.keys() - change.keys()
            ]
            if lost:
                yield (
                    f"electrolyser.technology drops the scenario's own {', '.join(lost)} for a preset; "
                    "electrolyser.keep_stated = true keeps them."
                )
