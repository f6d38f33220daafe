"""The commented `hydix.toml`, generated from the settings so that the two cannot drift apart."""

import json
import textwrap
from collections.abc import Iterator
from datetime import date, time

from pydantic import BaseModel

from hydix.config.settings import Settings


def settings_template(zone: str) -> str:
    """Return a settings file that sets `zone`, and shows every other key at its default as a comment."""
    title = "# Hydix settings. Remove the # before a key to change it."
    text = "\n".join([title, *_lines(Settings(zone=zone), "")])
    return text.replace(f'# zone = "{zone}"', f'zone = "{zone}"', 1) + "\n"


def toml_value(value: object) -> str:
    """Write a value as TOML."""
    if isinstance(value, BaseModel):
        value = value.model_dump()
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, time):
        return f'"{value:%H:%M}"'
    return str(value) if isinstance(value, date) else json.dumps(value)


def _lines(section: BaseModel, prefix: str) -> Iterator[str]:
    """Yield a section's own keys, each below its description, and then its tables."""
    fields = type(section).model_fields
    tables = {name: value for name in fields if isinstance(value := getattr(section, name), BaseModel)}
    for name, field in fields.items():
        if name not in tables:
            value = getattr(section, name)
            yield ""
            yield from textwrap.wrap(
                field.description or "", 100, initial_indent="## ", subsequent_indent="## "
            )
            yield f"# {name} = {'…' if value is None else toml_value(value)}"
    for name, table in tables.items():
        yield f"\n[{prefix}{name}]"
        yield from _lines(table, f"{prefix}{name}.")
