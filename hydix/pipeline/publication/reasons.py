"""Why a published value differs from today's result, or has none."""

import json
from collections.abc import Mapping
from typing import Any

from hydix.model.parameters import select_vintage
from hydix.model.validation import flattened
from hydix.pipeline.engine.plan import Plan, Standing
from hydix.pipeline.series import SERIES
from hydix.sources.kinds import KINDS
from hydix.store.day_clock import has_local_days

SAME_EUR_MWH = 1e-7
"""Results closer than this differ by rounding alone, and make no new revision."""

NEW_CLOCK = "delivery days now follow the auction's Central European time"

_Row = Mapping[str, Any]


def is_same_value(old: _Row, new: _Row) -> bool:
    """Say whether two results have the same figures and labels."""
    before, after = _figures(old), _figures(new)
    return all(old[name] == new[name] for name in ("basis", "flags")) and all(
        abs(before.get(name, 0) - after.get(name, 0)) <= SAME_EUR_MWH for name in before | after
    )


def what_changed(old: _Row, new: _Row) -> str:
    """Give the reason for a revision that follows the published revision `old`."""
    before, after = json.loads(old["input_hashes"]), json.loads(new["input_hashes"])
    changed = [name for name in after if before.get(name) != after[name]]
    changes = []
    if _had_other_days(old):
        changes.append(NEW_CLOCK)
        if set(new["import_numbers"]) & set(old["import_numbers"]):  # Other days are other prices.
            changed = [name for name in changed if name != "prices"]
    kinds = [KINDS[name] for name in changed if name in KINDS]
    changes += [f"{kind.name} changed" for kind in kinds]
    if "parameters" in changed:
        changes += _differences(_recorded(old, "parameters"), _recorded(new, "parameters"))
    if kinds or any(name.endswith("settings") for name in changed):  # A setting may choose the data.
        changes += _differences(_recorded(old, "settings"), _recorded(new, "settings"))
    changes += _differences(_labels(old), _labels(new))
    if changes:
        return "; ".join(changes)
    if is_same_value(old, new):
        return "its inputs are back as they were"
    return "the same inputs, computed by a corrected Hydix"


def why_withdrawn(published: _Row, standing: Standing) -> str:
    """Give the reason for withdrawing a published revision."""
    return f"{NEW_CLOCK}; {standing.reason}" if _had_other_days(published) else standing.reason


def changed_rules(plan: Plan, published: _Row) -> str:
    """List how today's settings and parameters differ from those of a published revision."""
    settings = plan.inputs.settings
    parameters, _ = select_vintage(
        plan.inputs.vintages, published["reference_date"], settings.max_vintage_age_years
    )
    changes = []
    for column, today in (("settings", settings), ("parameters", parameters)):
        before, after = _recorded(published, column), flattened(today.model_dump(mode="json"))
        changes += _differences(before, after)
        changes += [
            f"{key} is now set" for key, value in before.items() if value is None and key not in after
        ]
    return "; ".join(changes)


def differ_in_settings(row: _Row, settings_json: str) -> bool:
    """Say whether a result or revision has other settings than these, among those that its series reads."""
    if row["settings"] == settings_json:
        return False
    return bool(_differences(_recorded(row, "settings"), flattened(json.loads(settings_json))))


def _had_other_days(published: _Row) -> bool:
    kinds = SERIES[published["index_name"]].family.all_kinds
    return KINDS["prices"] in kinds and has_local_days(published)


def _figures(row: _Row) -> dict[str, float]:
    parts = {part["component"]: part["eur_mwh"] for part in row["breakdown"]}
    return parts | {"eur_mwh": row["eur_mwh"], "full_load_hours": row["full_load_hours"]}


def _recorded(row: _Row, column: str) -> dict[str, Any]:
    """Return the recorded settings or parameters, without those of other series."""
    family = SERIES[row["index_name"]].family
    return {key: value for key, value in flattened(json.loads(row[column])).items() if family.may_read(key)}


def _labels(row: _Row) -> dict[str, str]:
    return {name: row[name] or "none" for name in ("basis", "flags", "method_version")}


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [f"{key} {old[key]} → {new[key]}" for key in new if key in old and old[key] != new[key]]
