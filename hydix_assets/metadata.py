"""What a materialisation or a check shows in the Dagster UI."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import dagster as dg
import polars as pl

from hydix.pipeline.engine.quality import Check, Finding
from hydix.pipeline.engine.stage import Rows
from hydix.store.table import Table


def preview(shown: Rows) -> dg.MetadataValue[Any]:
    """Render a few rows as a table, in which text stays text."""
    frame = pl.DataFrame(shown)
    rows = [frame.columns, *frame.head(24).rows()]
    lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in rows]
    return dg.MetadataValue.md("\n".join([lines[0], "|" + "---|" * frame.width, *lines[1:]]))


def table_metadata(table: Table) -> dict[str, Any]:
    """Describe the table behind an asset."""
    columns = [dg.TableColumn(c.name, str(c.dtype.base_type()), c.description) for c in table.columns]
    return {"dagster/table_name": table.name, "dagster/column_schema": dg.TableSchema(columns)}


def check_spec(
    asset: str, check: Check, partitions: dg.PartitionsDefinition | None = None
) -> dg.AssetCheckSpec:
    """Declare an expectation as an asset check.

    Dagster's own blocking would stop a whole range for one bad day, so the pipeline does the blocking.
    """
    effect = "Blocking: what fails is kept out of the index." if check.blocking else "A warning only."
    return dg.AssetCheckSpec(
        check.name, asset=asset, description=f"{check.description} {effect}", partitions_def=partitions
    )


def check_outcome(check: Check, findings: Sequence[Finding]) -> dict[str, Any]:
    """Return the arguments of a check's result."""
    failing = [f"{f.partition_date}, {f.subject}: {f.detail}" for f in findings if f.check_name == check.name]
    return {
        "check_name": check.name,
        "passed": not failing,
        "severity": dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        "metadata": {"failing": len(failing), "findings": "; ".join(failing[-50:])} if failing else {},
    }


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.3f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, str):
        return re.sub(r"([\\`*_\[\]<>|&!~:@#])", r"\\\1", " ".join(value.split()))
    return "" if value is None else str(value)
