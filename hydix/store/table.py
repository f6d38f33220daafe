"""A table's one definition, from which its Parquet files, its SQL and its documentation follow."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import polars as pl

from hydix.disk import sha256
from hydix.model.errors import HydixError

_SEAL, _BLANK = b"hydix-sha256:", b"0" * 64
_FILE_FORMATS = {"day": "%Y-%m-%d", "month": "%Y-%m", "year": "%Y"}
_SMALL_BYTES = 100_000
"""Files up to this size together stay decoded, as a run reads the same logs and states many times."""


@dataclass(frozen=True)
class Column:
    """A column and what it means."""

    name: str
    dtype: pl.DataType
    description: str


@dataclass(frozen=True, eq=False)
class Table:
    """A table of the lake."""

    name: str
    description: str
    columns: Sequence[Column]
    date_column: str = ""
    """The column that says which partition a row belongs to. Append-only tables have none."""
    file_per: Literal["day", "month", "year"] = "day"
    in_duckdb: Literal["table", "view", "source", "no"] = "table"
    """`view` for bulky data, which stays in Parquet; `source` where only the files in sql/ read it."""

    @cached_property
    def schema(self) -> pl.Schema:
        """The columns' names and types."""
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def frame(self, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        """Build a frame of this table from dictionaries. A missing key gives null."""
        return pl.DataFrame(list(rows), schema=self.schema)

    def conform(self, frame: pl.DataFrame, **constants: object) -> pl.DataFrame:
        """Add constant columns to `frame`, and give it exactly this table's columns and types."""
        return frame.select(
            (pl.lit(constants[name]) if name in constants else pl.col(name)).cast(dtype).alias(name)
            for name, dtype in self.schema.items()
        )

    def file_name(self, day: date) -> str:
        """Name the file that holds the partition of `day`."""
        return f"{day:{_FILE_FORMATS[self.file_per]}}.parquet"


def to_parquet(frame: pl.DataFrame) -> bytes:
    """Encode a frame, sealed with its own hash: that of the file with zeros in the hash's place."""
    import pyarrow.parquet as pq  # Slow to import, and reading does without.

    # Regular instants take next to no space as differences.
    instants = {name: "DELTA_BINARY_PACKED" for name in frame.columns if name == "start_utc"}
    others = [name for name in frame.columns if name not in instants]
    rows, buffer = frame.to_arrow(), io.BytesIO()
    with pq.ParquetWriter(
        buffer, rows.schema, compression="zstd", use_dictionary=others, column_encoding=instants
    ) as writer:
        writer.write_table(rows)
        writer.add_key_value_metadata({"hydix": _SEAL + _BLANK})
    data = buffer.getvalue()
    head, seal, tail = data.rpartition(_SEAL)
    return head + seal + sha256(data).encode() + tail[len(_BLANK) :]


def is_intact(data: bytes) -> bool:
    """Say whether a file is byte for byte what `to_parquet` wrote."""
    head, seal, tail = data.rpartition(_SEAL)
    return sha256(head + seal + _BLANK + tail[len(_BLANK) :]).encode() == tail[: len(_BLANK)]


def from_parquet(
    files: Mapping[Path, bytes], schema: pl.Schema, remedy: str, columns: Sequence[str] = ()
) -> pl.DataFrame:
    """Decode files into one frame, unless one is altered. A column that an older file lacks reads as null."""
    for path, data in files.items():
        if not is_intact(data):
            raise HydixError(f"{path} is altered; {remedy}.")
    contents = tuple(files.values())
    decode = _decoded_once if sum(map(len, contents)) <= _SMALL_BYTES else _decoded
    return decode(contents, tuple(schema.items()), tuple(columns)).clone()


def _decoded(
    contents: tuple[bytes, ...], schema: tuple[tuple[str, pl.DataType], ...], columns: tuple[str, ...]
) -> pl.DataFrame:
    if not contents:
        return pl.DataFrame(schema=dict(schema)).select(columns or pl.all())
    rows = pl.scan_parquet(list(contents), schema=dict(schema), missing_columns="insert")
    return rows.select(columns or pl.all()).collect()


_decoded_once = lru_cache(maxsize=128)(_decoded)
