"""The DuckDB file: built anew from the lake and sql/, then renamed over the old one."""

import glob
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

import polars as pl

from hydix import shipped
from hydix.disk import digest, replacing, write_atomically
from hydix.model.errors import HydixError
from hydix.model.units import HIGHER_HEATING_VALUE_KWH_KG, KW_PER_MW
from hydix.pipeline.engine.record import Series
from hydix.pipeline.publication.premiums import green_premiums
from hydix.pipeline.series import SERIES, TABLES, series_in
from hydix.store import schemas
from hydix.store.home import Home
from hydix.store.imports import with_terms
from hydix.store.lake import Lake
from hydix.store.revisions import standing_values
from hydix.store.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

DUCKDB_CONFIG = {
    "storage_compatibility_version": "v1.0.0",  # The oldest, so that BI tools' drivers can read the file.
    "autoinstall_known_extensions": "false",
    "threads": "1",  # The tables are small, so handing work between threads costs more than it saves.
}


def build_database(home: Home) -> None:
    """Replace `hydix.duckdb`. A client that holds the old file keeps it until it reconnects."""
    import duckdb

    with home.lake.lock("database"):
        contents = lake_stamp(home)
        try:
            with replacing(home.database) as temporary:
                with duckdb.connect(temporary, config={**DUCKDB_CONFIG}) as connection:
                    create_relations(connection, home.lake)
                # A client's write-ahead log belongs to the old file, and would be replayed into the new one.
                home.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        except duckdb.Error as error:
            reason = str(error).splitlines()[0]
            raise HydixError(f"{home.database} could not be built, and stays as it was: {reason}") from error
        write_atomically(_stamp_file(home), _stamp(home, contents).encode())


def database_is_current(home: Home) -> bool:
    """Say whether the DuckDB file was built from the lake as it is now, where it is now."""
    with suppress(FileNotFoundError):
        return _stamp_file(home).read_text() == _stamp(home, lake_stamp(home))
    return False


def database_is_of_another_release(home: Home) -> bool:
    """Say whether the DuckDB file was built with other definitions of its tables than this release has."""
    with suppress(FileNotFoundError):
        return not _stamp_file(home).read_text().startswith(_definitions_hash())
    return False


def create_relations(connection: "DuckDBPyConnection", lake: Lake) -> None:
    """Create every table, view and macro of a home, each with its comments."""
    on_parquet = [table for table in TABLES if table.in_duckdb == "view" and lake.files(table)]
    for table in on_parquet:
        pattern = _quoted(glob.escape(str(lake.path / table.name)) + "/[0-9]*.parquet")
        files = f"read_parquet({pattern}, hive_partitioning = false, union_by_name = true)"
        connection.execute(f"CREATE VIEW {table.name} AS FROM {files}")
    rows = {
        table: lake.read_log(table) if table in schemas.LOGS else lake.read(table)
        for table in TABLES
        if table.in_duckdb != "no" and table not in on_parquet
    }
    rows[schemas.GREEN_PREMIUM] = green_premiums(standing_values(lake))
    relations_from(connection, rows, series_in(lake).values())


def relations_from(
    connection: "DuckDBPyConnection", rows: Mapping[Table, pl.DataFrame], shown: Iterable[Series]
) -> None:
    """Create the tables of `rows` and all that sql/ derives from them, for one zone or for several."""
    connection.begin()  # Otherwise each statement waits for the disk.
    for table, frame in rows.items():
        if table is schemas.IMPORTS:
            frame = with_terms(frame).drop("source_url", "licence_url")
        connection.register(f"lake_{table.name}", frame.to_arrow())
        if table.in_duckdb != "source":
            connection.execute(f"CREATE TABLE {table.name} AS FROM lake_{table.name}")
    connection.register("lake_series", _series_rows(shown).to_arrow())
    sensitivity_tables = {series.sensitivities for series in SERIES.values() if series.sensitivities}
    connection.register(
        "lake_sensitivities", pl.concat(rows[table] for table in sensitivity_tables).to_arrow()
    )
    for statements in _sql_texts():
        connection.execute(statements)
    _add_comments(connection, rows)
    connection.commit()


def _add_comments(connection: "DuckDBPyConnection", further: Iterable[Table]) -> None:
    """Describe what sql/ left undescribed: by the table of that name, or the lake's column of that name."""
    tables: dict[str, Table] = {table.name: table for table in (*TABLES, *further)}
    last_wins = (*TABLES, schemas.IMPORTS, schemas.INDEX_REVISIONS)
    anywhere = {c.name: c.description for table in last_wins for c in table.columns}
    relations = connection.execute(
        "SELECT table_name, 'TABLE', comment FROM duckdb_tables() WHERE NOT temporary UNION ALL "
        "SELECT view_name, 'VIEW', comment FROM duckdb_views() WHERE NOT temporary AND NOT internal"
    ).fetchall()
    bare = connection.execute(
        "SELECT table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = current_database() AND NOT internal AND comment IS NULL"
    ).fetchall()
    statements = [
        f"COMMENT ON {kind} {name} IS {_quoted(tables[name].description)}"
        for name, kind, comment in relations
        if comment is None
    ]
    for name, column in bare:
        own = {c.name: c.description for c in tables[name].columns} if name in tables else {}
        statements.append(f'COMMENT ON COLUMN {name}."{column}" IS {_quoted((anywhere | own)[column])}')
    connection.execute(";".join(statements))


def _series_rows(shown: Iterable[Series]) -> pl.DataFrame:
    rows = [
        {
            "index_name": series.name,
            "title": series.title,
            "cost_kind": series.cost_kind,
            "frequency": series.calendar.frequency,
        }
        for series in shown
    ]
    return pl.DataFrame(rows).with_columns(sort_order=pl.int_range(1, len(rows) + 1, dtype=pl.Int32))


def _sql_texts() -> list[str]:
    """Return the files in sql/views in order, with the constants that they name filled in."""
    constants = {"kw_per_mw": f"{KW_PER_MW:g}", "higher_heating_value_kwh_kg": HIGHER_HEATING_VALUE_KWH_KG}
    paths = sorted((shipped.SQL / "views").glob("*.sql"))
    return [Template(path.read_text(encoding="utf-8")).safe_substitute(constants) for path in paths]


def lake_stamp(home: Home) -> str:
    """Return a cheap hash that changes whenever the lake's place, its tables or their definitions do."""
    contents: list[object] = [home.lake.path, _definitions_hash()]
    for table in TABLES:
        if table in schemas.LOGS:
            contents.append(home.lake.file_names(table))
        elif table.in_duckdb != "no":
            contents.append([(path.name, _identity(path)) for path in home.lake.files(table)])
    return digest(contents)


@cache
def _definitions_hash() -> str:
    return digest([_sql_texts(), repr(TABLES), _series_rows(SERIES.values()).rows()])


def _stamp(home: Home, contents: str) -> str:
    return f"{_definitions_hash()} {digest([contents, _identity(home.database)])}"


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _stamp_file(home: Home) -> Path:
    return home.lake.path / "database.stamp"


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
