"""The record of imports, the raw files under their hashes, and the tidy tables read from them."""

from collections.abc import Mapping
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydix.disk import sha256, write_atomically
from hydix.model.errors import HydixError
from hydix.sources.kind import InputKind
from hydix.sources.kinds import KINDS
from hydix.sources.licences import STRICTNESS, Terms, terms_of
from hydix.sources.reading import Reading
from hydix.store.bundles import Bundle
from hydix.store.lake import RESTORE, Lake
from hydix.store.schemas import IMPORTS, LOGS, WITHDRAWALS
from hydix.store.table import from_parquet


def import_record(lake: Lake) -> pl.DataFrame:
    """Return every import, with `withdrawn_at` and `withdrawal_reason` where it was withdrawn."""
    withdrawals = lake.read_log(WITHDRAWALS)
    return lake.read_log(IMPORTS).join(withdrawals, on="import_number", how="left", maintain_order="left")


def active_imports(lake: Lake) -> pl.DataFrame:
    """Return the imports that count."""
    return import_record(lake).filter(pl.col("withdrawn_at").is_null())


def with_terms(imports: pl.DataFrame) -> pl.DataFrame:
    """Add the fields of `Terms` to rows of the import record."""
    stated = imports.select(pl.col("licence", "credit").fill_null(""), "file_name", "zone")
    terms = [astuple(terms_of(*row)) for row in stated.iter_rows()]
    schema = {field.name: pl.String for field in fields(Terms)}
    return imports.hstack(pl.DataFrame(terms, schema, orient="row"))


def states_stricter_terms(reading: Reading, entry: Mapping[str, Any]) -> bool:
    """Tell whether a file allows less than its row of the import record says, as an old row may."""
    place = entry["file_name"], entry["zone"]
    recorded = terms_of(entry["licence"] or "", entry["credit"] or "", *place).allows
    stated = terms_of(reading.licence, reading.credit, *place).allows
    return STRICTNESS[stated] > max(STRICTNESS[recorded], STRICTNESS["open"])


def raw_path(lake: Lake, digest: str) -> Path:
    """Return where the imported file with this hash is kept."""
    return lake.path / "raw" / digest


def reading_path(lake: Lake, digest: str) -> Path:
    """Return where the tidy table with this hash is kept."""
    return lake.path / "readings" / f"{digest}.parquet"


def keep(path: Path, data: bytes) -> None:
    """Store a file that is named by its hash. This also mends a lost or altered copy."""
    if not path.exists() or path.read_bytes() != data:
        write_atomically(path, data)


def read_kept(path: Path) -> bytes:
    """Return a file that is named by its hash, or raise if it is missing or altered."""
    remedy = f"import its file again, or {RESTORE}"
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise HydixError(f"{path} is missing; {remedy}.") from None
    if sha256(data) != path.stem:
        raise HydixError(f"{path} is altered; {remedy}.")
    return data


def stored_readings(lake: Lake, imports: pl.DataFrame) -> Mapping[int, pl.DataFrame]:
    """Return the tidy table of each of `imports`, by its number."""
    tables = {}
    for number, kind, digest in imports.select("import_number", "kind", "reading_sha256").iter_rows():
        path = reading_path(lake, digest)
        tables[number] = from_parquet({path: read_kept(path)}, KINDS[kind].schema, RESTORE)
    return tables


def numbered_rows(kind: InputKind, tables: Mapping[int, pl.DataFrame]) -> pl.DataFrame:
    """Join tidy tables, which are given by the number of their import, and add that as `import_number`."""
    rows = pl.concat([pl.DataFrame(schema=kind.schema), *tables.values()])
    numbers = np.repeat(np.array(list(tables), np.int32), [table.height for table in tables.values()])
    return rows.with_columns(import_number=numbers)


def reading_bundle(lake: Lake, kind: InputKind, imports: pl.DataFrame) -> Bundle:
    """Return the bundle that gives the `numbered_rows` of `imports`, which are all of one kind."""
    names = imports.select(pl.concat_str("import_number", "reading_sha256", separator="-")).to_series()
    return Bundle(
        lake.bundle_folder(f"readings_{kind.name}"),
        pl.Schema({**kind.schema, "import_number": pl.Int32()}),
        names.to_list(),
        lambda start: numbered_rows(kind, stored_readings(lake, imports.slice(start))),
    )


def renew_bundles(lake: Lake) -> None:
    """Bundle the logs, and the readings that count, so that loading does not grow with their number."""
    for log in LOGS:
        lake.log_bundle(log).renew()
    imports = active_imports(lake)
    for kind in KINDS.values():
        reading_bundle(lake, kind, imports.filter(kind=kind.name)).renew()
