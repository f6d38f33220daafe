"""Taking files into a home, and withdrawing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Any, Literal

import polars as pl

from hydix.disk import sha256
from hydix.model.errors import InputError
from hydix.pipeline.publication.database import build_database
from hydix.pipeline.series.prices import DAY_AHEAD_PRICES
from hydix.sources.files import read_file
from hydix.sources.kinds import KINDS
from hydix.sources.reading import Reading, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import (
    active_imports,
    import_record,
    keep,
    raw_path,
    reading_path,
    renew_bundles,
    states_stricter_terms,
)
from hydix.store.inputs import Inputs
from hydix.store.schemas import IMPORTS, WITHDRAWALS
from hydix.store.table import to_parquet

Origin = Literal["file", "inbox", "fetch"]


@dataclass(frozen=True)
class Imported:
    """What a file held, and its rows in the import record."""

    readings: Sequence[Reading]
    import_numbers: Sequence[int]
    is_new: bool


def read_for_home(home: Home, name: str, data: bytes, options: ReadOptions) -> list[Reading]:
    """Read a file as `import_file` would, and store nothing."""
    if options.zone != home.settings.zone:
        raise InputError(
            f"{name}: this home is for zone {home.settings.zone}; use another for {options.zone}."
        )
    readings = read_file(data, name, options)
    _refuse_mixing(home, name, readings)
    try:
        return [KINDS[reading.kind].vet(reading, home.settings, datetime.now(UTC)) for reading in readings]
    except InputError as error:
        raise type(error)(f"{name}: {str(error).removesuffix('.')}.") from None


def import_file(
    home: Home, name: str, data: bytes, options: ReadOptions, origin: Origin = "file", again: bool = False
) -> Imported:
    """Import all of a file or nothing. Call `refresh` after the last one.

    A file that already counts, read the same way, changes nothing, unless `again` makes it the latest import.
    """
    readings = read_for_home(home, name, data, options)
    tables = [to_parquet(reading.table) for reading in readings]
    file_hash, lake = sha256(data), home.lake
    with lake.lock("imports"):
        home.claim(sample=readings[0].sample)
        _refuse_mixing(home, name, readings)
        keep(raw_path(lake, file_hash), data)
        for table in tables:
            keep(reading_path(lake, sha256(table)), table)
        record = import_record(lake)
        known = record.filter(pl.col("withdrawn_at").is_null(), sha256=file_hash)
        numbers = [_same_import(home, known, reading) for reading in readings]
        if None not in numbers and not again:
            return Imported(readings, [number for number in numbers if number], is_new=False)
        shared = {
            "zone": home.settings.zone,
            "imported_at": datetime.now(UTC),
            "origin": origin,
            "file_name": name.encode(errors="replace").decode(),
            "sha256": file_hash,
            "options": options.model_dump_json(exclude_none=True),
        }
        rows = [
            shared
            | _describe(reading, home.settings.delivery_timezone)
            | {"import_number": record.height + part + 1, "part": part, "reading_sha256": sha256(table)}
            for part, (reading, table) in enumerate(zip(readings, tables, strict=True))
        ]
        lake.append(IMPORTS, IMPORTS.frame(rows))
    return Imported(readings, range(record.height + 1, record.height + len(rows) + 1), is_new=True)


def withdraw(home: Home, which: str | int, reason: str) -> pl.DataFrame:
    """Stop an import from counting, and return its rows of the record. Call `refresh` afterwards.

    `which` is an import's number, or a file's name or the start of its hash, which stand for all its tables.
    """
    text = str(which).strip()
    with home.lake.lock("imports"):
        active = active_imports(home.lake)
        found = active.filter(pl.col("import_number").cast(pl.String) == text)
        if found.is_empty():
            has_hash = pl.col("sha256").str.starts_with(text) & (len(text) >= 8)
            found = active.filter((pl.col("file_name") == text) | has_hash)
        if found.is_empty():
            raise InputError(f"No import that counts is called {text}; `hydix imports` lists them.")
        if found["sha256"].n_unique() > 1:
            numbers = ", ".join(map(str, found["import_number"]))
            raise InputError(f"Several files are called {text}; name one of the imports {numbers} by number.")
        rows = WITHDRAWALS.conform(found, withdrawn_at=datetime.now(UTC), withdrawal_reason=reason)
        home.lake.append(WITHDRAWALS, rows)
    return found


def refresh(home: Home) -> None:
    """Bring the bundles, the price table and the DuckDB file up to date with the imports."""
    renew_bundles(home.lake)
    with home.lake.lock("prices"):
        inputs = Inputs.load(home)
        rows = DAY_AHEAD_PRICES.conform(inputs.prices, zone=inputs.settings.zone, basis=inputs.basis)
        stored = home.lake.read(DAY_AHEAD_PRICES)
        changed = pl.concat([rows, stored]).unique(keep="none")["delivery_date"].unique()
        home.lake.replace(DAY_AHEAD_PRICES, changed, rows)
    build_database(home)


def _refuse_mixing(home: Home, name: str, readings: Sequence[Reading]) -> None:
    is_sample = home.is_sample if home.has_data else readings[0].sample
    if any(reading.sample != is_sample for reading in readings):
        found, held = ("real", "generated sample") if is_sample else ("generated sample", "real")
        raise InputError(
            f"{name} holds {found} data, which may not mix with the {held} data of {home.path}; "
            "use another home (--home or HYDIX_HOME)."
        )


def _same_import(home: Home, known: pl.DataFrame, reading: Reading) -> int | None:
    """Find the import of this table. Content is compared, as Parquet's bytes vary with its writer."""
    for entry in known.to_dicts():
        path = reading_path(home.lake, entry["reading_sha256"])
        is_same = path.exists() and pl.read_parquet(path.read_bytes()).equals(reading.table)
        if is_same and not states_stricter_terms(reading, entry):
            return int(entry["import_number"])
    return None


def _describe(reading: Reading, timezone: str) -> dict[str, Any]:
    days: list[date] = KINDS[reading.kind].dated(reading.table, timezone).unique().to_list()
    copied = ("kind", "layout", "source", "licence", "credit", "latitude", "longitude")
    return {name: getattr(reading, name) for name in copied} | {
        "row_count": reading.table.height,
        "first_date": min(days),
        "last_date": max(days),
        "notes": " ".join(reading.notes),
    }
