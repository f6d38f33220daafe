"""Generates the data dictionary in docs/tables.md: `python -m tests.report.dictionary`."""

import tempfile
from pathlib import Path

import duckdb

from hydix.pipeline.publication.database import create_relations
from hydix.pipeline.series import TABLES
from hydix.store.lake import Lake

PAGE = Path(__file__).parents[2] / "docs" / "tables.md"
_MARK = "<!-- Generated from here on by `python -m tests.report.dictionary`. -->\n"
_RELATIONS = """
    SELECT table_name, comment FROM duckdb_tables() WHERE NOT temporary UNION ALL
    SELECT view_name, comment FROM duckdb_views() WHERE NOT temporary AND NOT internal
    ORDER BY table_name <> 'index_values', NOT table_name ^@ 'ind', table_name
"""
_COLUMNS = """
    SELECT column_name, replace(data_type, 'TIMESTAMP WITH TIME ZONE', 'TIMESTAMPTZ'), comment
    FROM duckdb_columns() WHERE table_name = ? ORDER BY column_index
"""


def current_page():
    """Return the page with the dictionary that the schemas and sql/views give now."""
    with tempfile.TemporaryDirectory() as empty, duckdb.connect() as connection:
        create_relations(connection, Lake(Path(empty)))
        relations = dict(connection.execute(_RELATIONS).fetchall())
        columns = {name: connection.execute(_COLUMNS, [name]).fetchall() for name in relations}
    on_parquet = {table.name for table in TABLES if table.in_duckdb == "view"}
    lines = ["", "| table | holds |", "| --- | --- |"]
    lines += [f"| [`{name}`](#{name}) | {comment} |" for name, comment in relations.items()]
    for name in relations:
        lines += ["", f"### {name}"]
        if name in on_parquet:
            lines += ["", "A view on the lake's Parquet files."]
        own, shared = columns[name], columns["index_values"]
        if name != "index_values" and set(shared) <= set(own):
            own = [column for column in own if column not in shared]
            lines += ["", f"The columns of `index_values`{', and:' if own else '.'}"]
        if own:
            lines += ["", "| column | type | meaning |", "| --- | --- | --- |"]
            lines += [f"| `{column}` | {kind} | {meaning} |" for column, kind, meaning in own]
    head, _ = PAGE.read_text(encoding="utf-8").split(_MARK)
    return head + _MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
