"""The parts from which stages build their outputs."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from hydix.disk import canonical_json, sha256
from hydix.model.errors import HydixError
from hydix.model.lcoh import HydrogenCost
from hydix.model.settings import METHOD_VERSION
from hydix.model.uncertainty import Sensitivity
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Facts, Output, StageContext
from hydix.store.day_clock import clock_details
from hydix.store.imports import raw_path, read_kept
from hydix.store.table import Table

_FILES_NAMED = 8


def of_cutoff(table: Table, rows: pl.DataFrame, case: Case, **constants: object) -> pl.DataFrame:
    """Make `rows` one cut-off's partition of `table`."""
    return table.conform(rows, zone=case.settings.zone, cutoff_date=case.day, basis=case.basis, **constants)


def raw_files(context: StageContext, import_numbers: Sequence[int]) -> Output:
    """Make sure that the files of some imports are kept intact, and describe them."""
    files = context.inputs.imports.filter(pl.col("import_number").is_in(import_numbers))
    size_bytes = sum(
        len(read_kept(raw_path(context.home.lake, digest))) for digest in files["sha256"].unique()
    )
    facts: Facts = {"files": files.height, "bytes": size_bytes, "inputs": file_list(context, import_numbers)}
    preview = files.select("import_number", "file_name", "layout", "licence", pl.col("sha256").str.head(12))
    return Output({}, facts, preview)


def file_list(context: StageContext, import_numbers: Sequence[int]) -> str:
    """Name the first few files of some imports."""
    names = context.inputs.file_names(import_numbers)
    listed = ", ".join(names[:_FILES_NAMED])
    return f"{listed} and {len(names) - _FILES_NAMED} more" if len(names) > _FILES_NAMED else listed


def result_row(
    context: StageContext,
    case: Case,
    series: Series,
    cost: HydrogenCost,
    flags: Sequence[str] = (),
    **details: object,
) -> dict[str, Any]:
    """Return a value as a row of a `result_table`, with all that is needed to explain and recompute it.

    Args:
        context: The stage's own.
        case: What the value was computed from.
        series: The series that it belongs to.
        cost: The value.
        flags: Caveats of the computation, which come after the case's.
        details: Facts about the computation, which are recorded beside the case's.
    """
    if unlisted := set(cost.breakdown_eur_mwh) - set(series.components):
        raise HydixError(f"the components of {series.name} lack {', '.join(sorted(unlisted))}")
    vintage, keep = case.parameters, context.inputs.keep
    parameters = keep(("vintage as JSON", vintage.valid_from), vintage.model_dump_json)
    return {
        "zone": case.settings.zone,
        "index_name": series.name,
        "reference_date": case.day,
        "eur_mwh": cost.eur_mwh,
        "eur_kg": cost.eur_kg,
        "full_load_hours": cost.full_load_hours,
        "basis": case.basis,
        "flags": ",".join([*case.flags, *flags]),
        "publication_date": series.calendar.publication_date(case.day),
        "vintage": case.parameters.valid_from,
        "method_version": METHOD_VERSION,
        "input_hash": case.input_hash,
        "parameters_hash": sha256(parameters.encode()),
        "run_id": context.run_id,
        "breakdown": [{"component": name, "eur_mwh": part} for name, part in cost.breakdown_eur_mwh.items()],
        "import_numbers": list(case.import_numbers),
        "input_hashes": canonical_json(case.hashes),
        "parameters": parameters,
        "settings": keep("settings as JSON", case.settings.model_dump_json),
        "details": canonical_json({**case.details, **clock_details(case.settings), **details}),
    }


def sensitivity_rows(
    table: Table, case: Case, index_name: str, eur_mwh: float, sensitivities: Sequence[Sensitivity]
) -> list[dict[str, Any]]:
    """Return a value's sensitivities as rows of `table`."""
    rows = [(case.settings.zone, index_name, case.day, *row, eur_mwh, case.basis) for row in sensitivities]
    return [dict(zip(table.schema, row, strict=True)) for row in rows]


def result_output(context: StageContext, table: Table, rows: Sequence[Mapping[str, Any]]) -> Output:
    """Make one partition's `result_row`s the output of the stage that writes `table`."""
    facts: Facts = {}
    preview = []
    for row in rows:
        prefix = f"{row['index_name']}_" if len(rows) > 1 else ""
        facts |= {prefix + name: round(row[name], 3) for name in ("eur_mwh", "eur_kg", "full_load_hours")}
        preview += [{"index_name": row["index_name"], **part} for part in row["breakdown"]]
    facts |= {"flags": rows[0]["flags"], "inputs": file_list(context, rows[0]["import_numbers"])}
    return Output({table: rows}, facts, preview)
