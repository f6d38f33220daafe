"""The base of all settings, and errors that name the key."""

import difflib
import tomllib
import typing
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from hydix.model.errors import InputError
from hydix.model.units import LOWER_HEATING_VALUE_KWH_KG

NUMBER_ADVICE = "write 0.07 for 7 %, and 1500 for 1,500"


class Section(BaseModel):
    """An immutable group of settings that refuses unknown keys, NaN, and true or false for a number."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _no_boolean_for_a_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool):
            annotation = cls.model_fields[info.field_name or ""].annotation
            if bool not in (annotation, *typing.get_args(annotation)):
                raise ValueError("it does not take true or false")
        return value


S = TypeVar("S", bound=BaseModel)


def validated(model: type[S], data: Mapping[str, Any], where: str) -> S:
    """Build a group of settings from nested data.

    Args:
        model: The group's class.
        data: Its keys and tables, as read from TOML.
        where: The file or option that the data came from, for the message.

    Returns:
        The validated settings.

    Raises:
        InputError: A key is unknown, missing or out of range. The message names up to five.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        problems = "; ".join(_describe(model, problem) for problem in error.errors()[:5])
        raise InputError(f"{where}: {problems}.") from None


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return `base` with `changes` laid over it, table by table."""
    result = dict(base)
    for key, value in changes.items():
        old = result.get(key)
        result[key] = merged(old, value) if isinstance(old, Mapping) and isinstance(value, Mapping) else value
    return result


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turn `a.b=1` texts into nested data. A value is read as TOML, or else as plain text."""
    result: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"--set {assignment}: write key=value, as in battery.capex_eur_kwh=100.")
        value: Any
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        for table, earlier in flattened(result).items():
            if earlier == "none" and key.startswith(f"{table}."):
                raise InputError(
                    f"--set {assignment} undoes {table}=none; remove that table's keys one by one."
                )
        for part in reversed(key.split(".")):
            value = {part: value}
        result = merged(result, value)
    return result


def changed(section: S, changes: Mapping[str, Any], where: str = "--set") -> S:
    """Return a copy of `section` with nested `changes` applied. A refusal names `where` as their origin."""
    return validated(type(section), merged(section.model_dump(), changes), where)


def flattened(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn nested data into `{"a.b": value}`."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        flat |= flattened(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def known_keys(model: type[BaseModel], prefix: str = "") -> list[str]:
    """List the dotted name of every table and key of `model`."""
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *typing.get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys += known_keys(kind, f"{prefix}{name}.")
    return keys


def _describe(model: type[BaseModel], problem: ErrorDetails) -> str:
    """Put one of pydantic's findings into words."""
    key = ".".join(str(part) for part in problem["loc"] if part != "[key]")
    value = problem["input"]
    if problem["type"] == "extra_forbidden":
        if isinstance(value, Mapping):  # Of an unknown table, name the first key.
            key = next(iter(flattened(value, f"{key}.")), key)
        meant = _key_meant(model, key)
        advice = f"did you mean {meant}?" if meant else "remove it"
        return f"unknown key {key} ({advice})"
    if problem["type"] == "missing":
        return f"{key} is missing"
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if isinstance(value, Mapping):
        return f"{key}: {reason}" if key else reason
    if problem["type"] in ("float_parsing", "int_parsing"):
        reason = f"it should be a plain number ({NUMBER_ADVICE})"
    limits = problem.get("ctx", {})
    upper_limit = limits.get("le", limits.get("lt"))
    is_share = upper_limit is not None and upper_limit <= 1
    if is_share and isinstance(value, int | float) and value <= 100:
        reason += (
            f" (a share is a fraction: write {value / 100:g} for {value:g} %{_other_reading(key, value)})"
        )
    return f"{key} = {value!r} is refused, as {reason}"


def _other_reading(key: str, value: float) -> str:
    """Offer what else a number that is too large for a share may stand for."""
    if key == "electrolyser.efficiency" and 40 <= value <= 80:
        return (
            f", or {LOWER_HEATING_VALUE_KWH_KG / value:.3f} for {value:g} kWh/kg at the lower heating value"
        )
    if key.endswith(("inflation", "escalation")) and 1 < value < 1.2:
        return f", or {value - 1:.4g} for a factor of {value:g}"
    return ""


def _key_meant(model: type[BaseModel], key: str) -> str | None:
    """Suggest a key for an unknown one: that of the same name in another table, or else one spelt alike."""
    keys = known_keys(model)
    same_name = [known for known in keys if known.split(".")[-1] == key.split(".")[-1]]
    names_no_table = "." not in key
    if len(same_name) == 1 or (same_name and names_no_table):
        return same_name[0]
    spelt_alike = difflib.get_close_matches(key, keys, n=1)
    return spelt_alike[0] if spelt_alike else None
