"""Everything on record about one index value."""

import json
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.model.finance import wacc
from hydix.model.parameters import Finance
from hydix.model.validation import flattened
from hydix.pipeline.engine.record import Series
from hydix.pipeline.publication.flags import flag_meaning
from hydix.pipeline.publication.holds import approval_sentences, held_values, settings_sentences
from hydix.pipeline.publication.renewable import own_sources, status_sentences
from hydix.pipeline.series import SERIES
from hydix.store.home import Home
from hydix.store.imports import import_record, with_terms
from hydix.store.revisions import REVISION_KEY, VALUE_COLUMNS, latest_statuses, revisions_of, traced

_COPIED = [
    *VALUE_COLUMNS,
    "status",
    "change_reason",
    "vintage",
    "method_version",
    "input_hash",
    "parameters_hash",
    "run_id",
]
_OF_SOURCE = [
    "import_number",
    "file_name",
    "kind",
    "layout",
    "sha256",
    "licence",
    "credit",
    "allows",
    "notes",
    "withdrawn_at",
]
_OF_REVISION = [
    "revision",
    "status",
    "recorded_at",
    "eur_mwh",
    "basis",
    "change_eur_mwh",
    "change_reason",
    "run_id",
]


def explanation(
    home: Home, index_name: str, reference_date: date, revision: int | None = None
) -> dict[str, Any]:
    """Return a revision (by default the latest) with its breakdown, parameters, sources and history."""
    revisions = revisions_of(home.lake, index_name, reference_date)
    if revision is not None and revision not in revisions["revision"]:
        raise InputError(
            f"{index_name} for {reference_date} has revisions 1 to {revisions.height}; name one of them."
        )
    as_recorded = revisions.slice((revision or revisions.height) - 1, 1)
    row, lineage = as_recorded.row(0, named=True), traced(home.lake, as_recorded).row(0, named=True)
    row["details"] = lineage["details"]
    recorded = {name: json.loads(row[name] or "{}") for name in ("details", "parameters", "settings")}
    imports = import_record(home.lake).filter(pl.col("import_number").is_in(lineage["import_numbers"] or []))
    footing_of = SERIES[index_name].footing
    footing = footing_of(lineage) if footing_of and row["status"] == "published" else None
    is_latest = row["revision"] == revisions.height
    held = held_values(home, [index_name], lambda day: is_latest and day == reference_date)
    statuses = latest_statuses(home.lake).join(as_recorded, on=REVISION_KEY, how="semi")
    status = next(iter(statuses.drop("zone", *REVISION_KEY).to_dicts()), None)
    return {
        **{name: row[name] for name in _COPIED},
        "renewable": status["renewable"] if status and is_latest else row["renewable"],
        "renewable_as_recorded": row["renewable"],
        "renewable_status": status | {"own_sources": own_sources(home)} if status and is_latest else None,
        "breakdown": {part["component"]: part["eur_mwh"] for part in row["breakdown"] or ()},
        "wacc": wacc(Finance(**recorded["parameters"]["finance"])) if recorded["parameters"] else None,
        **recorded,
        **(footing.figures if footing else {}),
        "notes": [
            *([footing.sentence] if footing else []),
            *(doubt.sentence for doubt in SERIES[index_name].doubts(imports)),
            *approval_sentences(held),
            *settings_sentences(held),
        ],
        "sources": with_terms(imports).select(_OF_SOURCE).to_dicts(),
        "revisions": revisions.select(_OF_REVISION).to_dicts(),
    }


def explanation_lines(found: Mapping[str, Any]) -> Iterator[str]:
    """Lay out an `explanation` for people."""
    yield f"{found['index_name']}, {found['zone']}, {found['reference_date']}, revision {found['revision']}"
    if found["status"] == "withdrawn":
        yield f"  withdrawn: {found['change_reason']}"
    else:
        yield f"  {found['eur_mwh']:.3f} EUR/MWh, {found['eur_kg']:.3f} EUR/kg, basis {found['basis']}"
        yield f"  {found['full_load_hours']:,.6g} full-load hours; renewable (RED II): {found['renewable']}"
        yield f"  due on {found['publication_date']}; method version {found['method_version']}"
        yield f"  input hash {found['input_hash']}"
    yield f"  Dagster run {found['run_id']}"
    yield from (f"  {note}" for note in found["notes"])
    if status := found["renewable_status"]:
        yield "\nRenewable status"
        yield from (f"  {sentence}" for sentence in status_sentences(status))
        if found["renewable_as_recorded"] != found["renewable"]:
            yield f"  The revision was recorded with the status {found['renewable_as_recorded']}."
    details = dict(found["details"])
    price_lists = {
        heading: {name: f"{price:9.2f}" for name, price in details.pop(key, {}).items()}
        for key, heading in SERIES[found["index_name"]].price_lists.items()
    }
    series = SERIES[found["index_name"]]
    parameters = {
        key: value for key, value in flattened(found["parameters"]).items() if _concerns(series, key)
    }
    if found["wacc"] and not series.is_comparator:
        parameters["WACC"] = f"{found['wacc']:.5%}"
    sections = {
        "Breakdown, EUR/MWh": {name: f"{part:9.3f}" for name, part in found["breakdown"].items()},
        "Flags": {flag: flag_meaning(flag) for flag in found["flags"].split(",") if flag},
        "Inputs": flattened(details),
        **price_lists,
        "Source files": {f"import {source['import_number']}": _source(source) for source in found["sources"]},
        "Notes on reading them": {
            f"import {s['import_number']}": s["notes"] or None for s in found["sources"]
        },
        "Parameters": parameters,
        "Revisions": {str(revision["revision"]): _revision(revision) for revision in found["revisions"]},
    }
    for title, entries in sections.items():
        shown = {key: value for key, value in entries.items() if value not in (None, [])}
        if shown:
            yield f"\n{title}"
        for key, value in shown.items():
            text = ", ".join(map(str, value)) if isinstance(value, list) else value
            yield f"  {key:<{max(map(len, shown))}}  {text}"


def _concerns(series: Series, key: str) -> bool:
    """A comparator lists only the parameters that it reads, and an index all but those."""
    if series.is_comparator:
        return key == "valid_from" or series.reads_parameter(key)
    return not any(other.reads_parameter(key) for other in SERIES.values() if other.is_comparator)


def _source(source: Mapping[str, Any]) -> str:
    parts = [source["layout"], f"sha256 {source['sha256'][:12]}", source["credit"], source["licence"]]
    if source["allows"] in ("restricted", "non_commercial"):
        parts.append(source["allows"].replace("_", "-"))
    withdrawn = f", withdrawn on {source['withdrawn_at']:%Y-%m-%d}" if source["withdrawn_at"] else ""
    return f"{source['file_name']} ({'; '.join(filter(None, parts))}){withdrawn}"


def _revision(revision: Mapping[str, Any]) -> str:
    text = f"{revision['recorded_at']:%Y-%m-%d %H:%M:%S} UTC  "
    text += "withdrawn" if revision["eur_mwh"] is None else f"{revision['eur_mwh']:.3f} ({revision['basis']})"
    if revision["change_eur_mwh"] is not None:
        text += f", {revision['change_eur_mwh']:+.3f}"
    return f"{text}: {revision['change_reason']}" if revision["change_reason"] else text
