"""The scenario format's keys, from their docstrings.

`python -m tests.studies.manual` prints the tables of docs/scenario-keys.md.
"""

import json
import typing

from hydix.model.usual import range_text
from hydix.studies.scenario import money_sections, park_sections, sections, support_section

SECTIONS = {
    "top": (sections.Scenario, None),
    "electrolyser": (sections.ElectrolyserSection, None),
    "operation": (sections.OperationSection, None),
    "grid": (sections.GridSection, None),
    "park": (park_sections.ParkSection, None),
    "generator": (park_sections.GeneratorSection, None),
    "wind": (park_sections.WindSection, park_sections.GeneratorSection),
    "pv": (park_sections.PvSection, park_sections.GeneratorSection),
    "hydro": (park_sections.HydroSection, park_sections.GeneratorSection),
    "biomass": (park_sections.FuelledSection, park_sections.GeneratorSection),
    "support": (support_section.SupportSection, None),
    "battery": (park_sections.BatterySection, None),
    "hydrogen_storage": (park_sections.FirmOfftakeSection, None),
    "finance": (money_sections.FinanceSection, None),
    "tax": (money_sections.TaxSection, None),
    "loan": (money_sections.LoanSection, None),
    "equity": (money_sections.EquitySection, None),
    "delivery": (money_sections.DeliverySection, None),
    "sales": (money_sections.SalesSection, None),
    "station": (money_sections.StationSection, None),
}


def choices_of(kind):
    if typing.get_origin(kind) is typing.Literal:
        return [f"`{json.dumps(value)}`" for value in typing.get_args(kind)]
    return [choice for inner in typing.get_args(kind) for choice in choices_of(inner)]


def _usual(name, key):
    tables = ("wind", "pv") if name == "generator" else (name,)
    ranges = {table: range_text(f"{table}.{key}") for table in tables}
    if len(set(ranges.values())) == 1:
        return ranges[tables[0]]
    return "; ".join(f"{table} {text}" for table, text in ranges.items())


def key_table(name):
    """Return the Markdown table of one section's own keys."""
    model, base = SECTIONS[name]
    lines = ["| key | default | usual | meaning |", "| --- | --- | --- | --- |"]
    for key, field in model.model_fields.items():
        if field.description and not (base and key in base.model_fields):
            if field.is_required():
                default = "required"
            else:
                default = "" if field.default in (None, (), "") else f"`{json.dumps(field.default)}`"
            choices = ", ".join(choices_of(field.annotation))
            meaning = f"{choices}. {field.description}" if choices else field.description
            lines.append(f"| `{key}` | {default} | {_usual(name, key)} | {meaning} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(*map(key_table, SECTIONS), sep="\n")
