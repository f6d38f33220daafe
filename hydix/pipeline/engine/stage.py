"""What a stage is, and the parts that stages share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import polars as pl

from hydix.disk import canonical_json, sha256
from hydix.model.calendar import publication_date
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import grid_is_renewable
from hydix.model.settings import METHOD_VERSION, MethodSettings
from hydix.model.uncertainty import Sensitivity
from hydix.pipeline.engine.case import Case, Cases, ValueCase
from hydix.store.home import Home
from hydix.store.imports import raw_path, read_kept
from hydix.store.inputs import Inputs
from hydix.store.table import Table

Facts = dict[str, str | int | float]


@dataclass(frozen=True)
class Job:
    """What a stage works with besides its case."""

    home: Home
    inputs: Inputs
    run_id: str


@dataclass(frozen=True)
class Output:
    """What a stage made for one partition."""

    tables: Mapping[Table, pl.DataFrame]
    facts: Mapping[str, str | int | float]
    """Figures for the operator."""
    preview: pl.DataFrame
    to_check: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Rows for the stage's suite, each with its `subject`."""


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of a family."""

    name: str
    description: str
    compute: Callable[[Job, Any], Output]
    depends_on: tuple[str, ...] | None = None
    """Keys of `Case.hashes` that it reads; None for all that decides the value."""
    after: "Stage | None" = None
    reads_prices: bool = False
    tables: Sequence[Table] = ()
    """The tables it writes. Each partition has rows in each."""
    rules: Callable[[MethodSettings], object] = lambda _: None
    """Further settings that it reads."""
    suite: str | None = None
    keeps_failed: bool = False
    """A blocking check bars only its subject from use, and the partition stays."""
    spans: Callable[[date], list[date]] = lambda day: [day]
    """The dates in its tables that belong to a partition."""


@dataclass(frozen=True, eq=False)
class Family:
    """Stages that share their partitions."""

    name: str
    stages: Sequence[Stage]
    cases: Callable[[Home, Cases], Callable[[date], Case]]
    """Gives the function that returns a partition's case, or raises `MissingDataError`."""
    calendar: Callable[[date, date], list[date]]
    """Lists the partitions from a first day on whose inputs can be complete on a given day."""
    indices: tuple[str, ...] = ()
    results: Stage | None = None
    """The stage whose first table holds the values of `indices`."""
    batch: int = 400
    """Partitions held in memory and checked together."""


def of_cutoff(table: Table, rows: pl.DataFrame, case: Case, **constants: object) -> pl.DataFrame:
    """Make `rows` one cut-off's partition of `table`."""
    return table.conform(rows, zone=case.settings.zone, cutoff_date=case.day, basis=case.basis, **constants)


def raw_files(job: Job, import_numbers: Sequence[int]) -> Output:
    """Make sure that the files of some imports are kept intact, and describe them."""
    files = job.inputs.imports.filter(pl.col("import_number").is_in(import_numbers))
    size_bytes = sum(len(read_kept(raw_path(job.home.lake, digest))) for digest in files["sha256"].unique())
    facts: Facts = {"files": files.height, "bytes": size_bytes, "inputs": file_list(job, import_numbers)}
    preview = files.select("import_number", "file_name", "layout", "licence", pl.col("sha256").str.head(12))
    return Output({}, facts, preview)


def file_list(job: Job, import_numbers: Sequence[int]) -> str:
    """Name the first few files of some imports."""
    names = job.inputs.file_names(import_numbers)
    return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def result_row(
    job: Job,
    case: ValueCase,
    index_name: str,
    cost: HydrogenCost,
    flags: Sequence[str] = (),
    **details: object,
) -> dict[str, Any]:
    """Return a value with all that is needed to explain and recompute it."""
    parameters = case.parameters.model_dump_json()
    return {
        "zone": case.settings.zone,
        "index_name": index_name,
        "reference_date": case.day,
        "eur_mwh": cost.eur_mwh,
        "eur_kg": cost.eur_kg,
        "full_load_hours": cost.full_load_hours,
        "basis": case.basis,
        "flags": ",".join([*case.flags, *flags]),
        "renewable": "yes" if index_name == "island" else grid_is_renewable(case.parameters.grid),
        "publication_date": publication_date(index_name, case.day),
        "vintage": case.parameters.valid_from,
        "method_version": METHOD_VERSION,
        "input_hash": case.input_hash,
        "parameters_hash": sha256(parameters.encode()),
        "run_id": job.run_id,
        "breakdown": [{"component": name, "eur_mwh": part} for name, part in cost.breakdown_eur_mwh.items()],
        "import_numbers": list(case.import_numbers),
        "input_hashes": canonical_json(case.hashes),
        "parameters": parameters,
        "settings": case.settings.model_dump_json(),
        "details": canonical_json({**case.details, **details}),
    }


def sensitivity_rows(
    table: Table, case: ValueCase, index_name: str, eur_mwh: float, sensitivities: Sequence[Sensitivity]
) -> pl.DataFrame:
    """Return a value's sensitivities as rows of `table`."""
    rows = [(case.settings.zone, index_name, case.day, *row, eur_mwh, case.basis) for row in sensitivities]
    return pl.DataFrame(rows, schema=table.schema, orient="row")


def result_output(job: Job, table: Table, rows: Sequence[Mapping[str, Any]]) -> Output:
    """Wrap one partition's `result_row`s."""
    facts: Facts = {}
    preview = []
    for row in rows:
        prefix = f"{row['index_name']}_" if len(rows) > 1 else ""
        facts |= {prefix + name: round(row[name], 3) for name in ("eur_mwh", "eur_kg", "full_load_hours")}
        preview += [{"index_name": row["index_name"], **part} for part in row["breakdown"]]
    facts |= {"flags": rows[0]["flags"], "inputs": file_list(job, rows[0]["import_numbers"])}
    return Output({table: table.frame(rows)}, facts, pl.DataFrame(preview))
