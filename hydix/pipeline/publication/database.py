"""The DuckDB file: built anew from the lake and sql/, then renamed over the old one."""

import glob
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hydix import shipped
from hydix.disk import digest, replacing, write_atomically
from hydix.model.errors import HydixError
from hydix.store import schemas
from hydix.store.home import Home
from hydix.store.lake import Lake
from hydix.store.table import Table

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# The oldest storage format, so that the drivers of BI tools can read the file.
_CONFIG = {"storage_compatibility_version": "v1.0.0", "autoinstall_known_extensions": "false"}


def build_database(home: Home) -> None:
    """Replace `hydix.duckdb`. A client that holds the old file keeps it until it reconnects."""
    import duckdb

    with home.lake.lock("database"):
        contents = lake_stamp(home)
        try:
            with replacing(home.database) as temporary:
                with duckdb.connect(temporary, config={**_CONFIG}) as connection:
                    create_relations(connection, home.lake)
                # A client's write-ahead log belongs to the old file, and would be replayed into the new one.
                home.database.with_suffix(".duckdb.wal").unlink(missing_ok=True)
        except duckdb.Error as error:
            reason = str(error).splitlines()[0]
            raise HydixError(f"{home.database} could not be built, and stays as it was: {reason}") from error
        write_atomically(_stamp_file(home), digest([contents, _identity(home.database)]).encode())


def database_is_current(home: Home) -> bool:
    """Say whether the DuckDB file was built from the lake as it is now, where it is now."""
    with suppress(FileNotFoundError):
        return _stamp_file(home).read_text() == digest([lake_stamp(home), _identity(home.database)])
    return False


def create_relations(connection: "DuckDBPyConnection", lake: Lake) -> None:
    """Create every table, view and macro, each with its comments."""
    for table in schemas.TABLES:
        if table.in_duckdb == "no":
            continue
        if table.in_duckdb == "view" and lake.files(table):
            pattern = _quoted(glob.escape(str(lake.path / table.name)) + "/[0-9]*.parquet")
            files = f"read_parquet({pattern}, hive_partitioning = false, union_by_name = true)"
            connection.execute(f"CREATE VIEW {table.name} AS FROM {files}")
            continue
        rows = lake.read_log(table) if table in schemas.LOGS else lake.read(table)
        connection.register(f"lake_{table.name}", rows.to_arrow())
        if table.in_duckdb != "source":
            connection.execute(f"CREATE TABLE {table.name} AS FROM lake_{table.name}")
    for path in _sql_files():
        connection.execute(path.read_text(encoding="utf-8"))
    _add_comments(connection)


def _add_comments(connection: "DuckDBPyConnection") -> None:
    """Describe what sql/ left undescribed: by the lake's table of that name, or its column of that name."""
    tables: dict[str, Table] = {table.name: table for table in schemas.TABLES}
    anywhere = {c.name: c.description for table in (*schemas.TABLES, *schemas.LOGS) for c in table.columns}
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
    connection.execute(";".join(["BEGIN", *statements, "COMMIT"]))


def _sql_files() -> list[Path]:
    return sorted((shipped.SQL / "views").glob("*.sql"))


def lake_stamp(home: Home) -> str:
    """Return a cheap hash that changes whenever the lake's tables or their definitions do."""
    files = [path for table in schemas.TABLES if table.in_duckdb != "no" for path in home.lake.files(table)]
    definitions = [path.read_text(encoding="utf-8") for path in _sql_files()]
    return digest([[(path, _identity(path)) for path in files], definitions, repr(schemas.TABLES)])


def _identity(path: Path) -> tuple[int, int] | None:
    with suppress(FileNotFoundError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def _stamp_file(home: Home) -> Path:
    return home.lake.path / "database.stamp"


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
