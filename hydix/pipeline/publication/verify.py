"""The audit: recomputes revisions from their raw files and recorded parameters, and checks every file."""

import math
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from hydix.model.errors import HydixError
from hydix.model.zones import ZONES_ON_ANOTHER_CLOCK
from hydix.pipeline.publication.clearance import sources_in_use
from hydix.pipeline.series import FAMILIES, SERIES, TABLES
from hydix.sources.files import read_file
from hydix.sources.kind import InputKind
from hydix.sources.reading import Reading, ReadOptions
from hydix.store import schemas
from hydix.store.home import Home
from hydix.store.imports import (
    import_record,
    numbered_rows,
    raw_path,
    read_kept,
    reading_path,
    states_stricter_terms,
    stored_readings,
)
from hydix.store.inputs import Inputs
from hydix.store.lake import RECOMPUTE, RESTORE, Lake
from hydix.store.revisions import VALUE_KEY, all_revisions, current_values, traced
from hydix.store.table import is_intact

_TOLERANCE = 1e-6
_Row = Mapping[str, Any]


@dataclass(frozen=True)
class Verification:
    """How much was checked, and a sentence for each fault."""

    revisions: int
    files: int
    problems: Sequence[str]


def verify_home(
    home: Home,
    index_names: Collection[str],
    first: date | None = None,
    last: date | None = None,
    revision: int | None = None,
    track: Callable[[Sequence[_Row]], Iterable[_Row]] = iter,
) -> Verification:
    """Check all files, and recompute the chosen revisions. Today's settings and vintages play no part."""
    lake = home.lake
    files = sum(len(lake.files(table)) for table in TABLES)
    problems = [f"{problem}; {RESTORE}." for log in schemas.LOGS for problem in lake.log_problems(log)]
    if problems:
        return Verification(0, files, problems)
    record = import_record(lake)
    kept = {raw_path(lake, digest): name for digest, name in record["sha256", "file_name"].rows()}
    kept |= {
        reading_path(lake, digest): name for digest, name in record["reading_sha256", "file_name"].rows()
    }
    for path, name in kept.items():
        try:
            read_kept(path)
        except HydixError as error:
            problems.append(f"{name}: {error}")
    problems += _derived_problems(home) + _database_problems(home)
    chosen = all_revisions(lake).filter(
        pl.col("index_name").is_in(list(index_names)),
        pl.col("reference_date").is_between(first or date.min, last or date.max),
        pl.lit(revision is None) | (pl.col("revision") == (revision or 0)),
        status="published",
    )
    recomputer, recomputed, blocked = _Recomputer(home, record), 0, dict[str, int]()
    of_lineage = {_revision_key(row): row for row in _with_other_inputs(lake, chosen).to_dicts()}
    for row in track(chosen.to_dicts()):
        try:
            problems += _differences(row, recomputer, "when recomputed")
            if other := of_lineage.get(_revision_key(row)):
                problems += _differences(other, recomputer, "from the inputs that its lineage names")
            recomputed += 1
        except HydixError as error:
            blocked[str(error)] = blocked.get(str(error), 0) + 1
    problems += [f"Revisions that cannot be recomputed ({count:,}): {why}" for why, count in blocked.items()]
    mislabelled = sources_in_use(home).filter(pl.col("import_number").is_in(recomputer.with_stricter_terms))
    problems += [
        f"{name} states stricter terms than are on record; import it again, and `hydix run`."
        for name in mislabelled["file_name"].unique(maintain_order=True)
    ]
    return Verification(recomputed, files + len(kept), problems)


def _with_other_inputs(lake: Lake, revisions: pl.DataFrame) -> pl.DataFrame:
    """Return the revisions for which other inputs have taken over, with those inputs."""
    lineage = lake.read_log(schemas.INDEX_LINEAGE)
    return traced(lake, revisions.join(lineage, on=[*VALUE_KEY, "revision"], how="semi"))


def _revision_key(row: _Row) -> tuple[str, date, int]:
    return row["index_name"], row["reference_date"], row["revision"]


class _Recomputer:
    def __init__(self, home: Home, record: pl.DataFrame) -> None:
        self.home, self.record = home, record
        self.files: dict[tuple[str, str], list[Reading]] = {}
        self.with_stricter_terms: set[int] = set()
        self.last: tuple[object, Inputs] | None = None

    def inputs(self, row: _Row) -> Inputs:
        """Rebuild the inputs of a revision. Neighbours mostly share theirs."""
        key = [row[name] for name in ("import_numbers", "settings", "parameters", "basis", "details")]
        if self.last is None or self.last[0] != key:
            self.last = key, Inputs.of_revision(self.home, row, self._read_raw, self.record)
        return self.last[1]

    def _read_raw(self, kind: InputKind, imports: pl.DataFrame) -> pl.DataFrame:
        """Read imports from their raw files again, instead of trusting the stored readings."""
        stored = stored_readings(self.home.lake, imports)
        tables = {
            entry["import_number"]: self._read_again(entry, stored[entry["import_number"]])
            for entry in imports.to_dicts()
        }
        return numbered_rows(kind, tables)

    def _read_again(self, entry: _Row, stored: pl.DataFrame) -> pl.DataFrame:
        """Return an import's table as its raw file gives it today."""
        options = ReadOptions.model_validate_json(entry["options"])
        # A download may have left out local days, so its stored reading says which times it kept.
        is_cut = bool(options.skip_days) and options.zone in ZONES_ON_ANOTHER_CLOCK
        key = (entry["sha256"], entry["options"])
        if key not in self.files:
            data = read_kept(raw_path(self.home.lake, entry["sha256"]))
            options = options.model_copy(update={"skip_days": None}) if is_cut else options
            self.files[key] = read_file(data, entry["file_name"], options)
        readings = self.files[key]
        # A later release may read further parts of an archive or workbook, which moves the others.
        if same := [reading for reading in readings if reading.table.equals(stored)]:
            if states_stricter_terms(same[0], entry):
                self.with_stricter_terms.add(entry["import_number"])
            return stored
        if entry["part"] >= len(readings) or readings[entry["part"]].kind != entry["kind"]:
            raise HydixError(
                f"{entry['file_name']} no longer gives the table of import {entry['import_number']}."
            )
        table = readings[entry["part"]].table
        return table.join(stored, on=table.columns[0], how="semi", maintain_order="left") if is_cut else table


def _differences(row: _Row, recomputer: _Recomputer, how: str) -> list[str]:
    cost = SERIES[row["index_name"]].cost_on(recomputer.inputs(row), row["reference_date"])
    pairs = {name: (row[name], getattr(cost, name)) for name in ("eur_mwh", "eur_kg", "full_load_hours")}
    for part in row["breakdown"]:
        pairs[part["component"]] = (part["eur_mwh"], cost.breakdown_eur_mwh.get(part["component"], 0.0))
    return [
        f"{row['index_name']} {row['reference_date']}, revision {row['revision']}: "
        f"{name} is {recorded:.6f} on record and {fresh:.6f} {how}."
        for name, (recorded, fresh) in pairs.items()
        if not math.isclose(recorded, fresh, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    ][:1]


def _derived_problems(home: Home) -> list[str]:
    lake = home.lake
    paths = [path for table in TABLES if table not in schemas.LOGS for path in lake.files(table)]
    altered = [path for path in paths if not is_intact(path.read_bytes())]
    problems = [f"{path} is altered; {RECOMPUTE}." for path in altered]
    if any(path.parent.name == schemas.STAGE_STATES.name for path in altered):
        return problems
    done = lake.read(schemas.STAGE_STATES).filter(outcome="done")
    expected = {
        lake.path / table.name / table.file_name(day)
        for family in FAMILIES
        for stage in family.stages
        for day in done.filter(stage=stage.name)["partition_date"]
        for table in stage.tables
    }
    return problems + [
        f"{path} is missing; `hydix run` computes it again." for path in sorted(expected - {*paths})
    ]


def _database_problems(home: Home) -> list[str]:
    if not home.has_data:
        return []
    columns = ["index_name", "reference_date", "revision", "eur_mwh", "eur_kg", "basis"]
    # A copy is read, as a client may hold the file's lock.
    with home.lake.lock("index"), home.lake.lock("database"), tempfile.TemporaryDirectory() as folder:
        try:
            with duckdb.connect(shutil.copy(home.database, Path(folder)), read_only=True) as connection:
                served = connection.execute(f"SELECT {', '.join(columns)} FROM index_values").fetchall()
        except (FileNotFoundError, duckdb.Error):
            return [f"{home.database} is missing or damaged; `hydix run` builds it again."]
        if sorted(served) != sorted(current_values(home.lake)[columns].rows()):
            return [f"{home.database} differs from the revisions on record; `hydix run` builds it again."]
    return []
