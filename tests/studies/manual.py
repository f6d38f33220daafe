"""The scenario format's keys, from their docstrings.

`python -m tests.studies.manual` prints the tables of docs/calculator.md.
"""

import json
import typing

from hydix.studies.scenario import park_sections, sections

SECTIONS = {
    "top": (sections.Scenario, None),
    "electrolyser": (sections.ElectrolyserSection, None),
    "operation": (sections.OperationSection, None),
    "grid": (sections.GridSection, None),
    "park": (park_sections.ParkSection, None),
    "generator": (park_sections.GeneratorSection, None),
    "wind": (park_sections.WindSection, park_sections.GeneratorSection),
    "pv": (park_sections.PvSection, park_sections.GeneratorSection),
    "battery": (park_sections.BatterySection, None),
    "hydrogen_storage": (park_sections.FirmOfftakeSection, None),
    "finance": (sections.FinanceSection, None),
    "delivery": (sections.DeliverySection, None),
    "sales": (sections.SalesSection, None),
    "station": (sections.StationSection, None),
}


def _choices(kind):
    if typing.get_origin(kind) is typing.Literal:
        return [f"`{json.dumps(value)}`" for value in typing.get_args(kind)]
    return [choice for inner in typing.get_args(kind) for choice in _choices(inner)]


def key_table(name):
    """Return the Markdown table of one section's own keys."""
    model, base = SECTIONS[name]
    lines = ["| key | default | meaning |", "| --- | --- | --- |"]
    for key, field in model.model_fields.items():
        if field.description and not (base and key in base.model_fields):
            if field.is_required():
                default = "required"
            else:
                default = "" if field.default in (None, (), "") else f"`{json.dumps(field.default)}`"
            choices = ", ".join(_choices(field.annotation))
            meaning = f"{choices}. {field.description}" if choices else field.description
            lines.append(f"| `{key}` | {default} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(*map(key_table, SECTIONS), sep="\n")
