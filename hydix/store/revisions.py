"""Published index values: an append-only log of revisions."""

from datetime import date, datetime
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.store.lake import Lake
from hydix.store.schemas import INDEX_LINEAGE, INDEX_REVISIONS, INPUT_COLUMNS

ValueKey = tuple[str, date]

VALUE_KEY = ["index_name", "reference_date"]
VALUE_COLUMNS = [
    "zone",
    *VALUE_KEY,
    "eur_mwh",
    "eur_kg",
    "full_load_hours",
    "basis",
    "flags",
    "revision",
    "renewable",
    "publication_date",
    "recorded_at",
]
"""The columns of a value that its readers need; the others serve the audit."""


def all_revisions(lake: Lake) -> pl.DataFrame:
    """Return every revision, ordered by index, date and revision."""
    return lake.read_log(INDEX_REVISIONS).sort(*VALUE_KEY, "revision")


def traced(lake: Lake, revisions: pl.DataFrame) -> pl.DataFrame:
    """Give each revision the inputs that last gave its value, where others have taken over from its own."""
    key = [*VALUE_KEY, "revision"]
    lineage = lake.read_log(INDEX_LINEAGE).unique(key, keep="last")
    return revisions.update(lineage.select(*key, *(column.name for column in INPUT_COLUMNS)), on=key)


def latest_revisions(revisions: pl.DataFrame) -> pl.DataFrame:
    """Keep each value's last revision of `all_revisions`, be it a withdrawal."""
    return revisions.unique(VALUE_KEY, keep="last", maintain_order=True)


def by_value(rows: pl.DataFrame) -> dict[ValueKey, dict[str, Any]]:
    """Return the last of `rows` for each index and reference date."""
    return {(row["index_name"], row["reference_date"]): row for row in rows.iter_rows(named=True)}


def current_values(lake: Lake, as_of: datetime | None = None) -> pl.DataFrame:
    """Return the values that stand now, or that stood at the instant `as_of`."""
    revisions = all_revisions(lake)
    if as_of is not None:
        revisions = revisions.filter(pl.col("recorded_at").dt.epoch("us") <= round(as_of.timestamp() * 1e6))
    return latest_revisions(revisions).filter(status="published")


def revisions_of(lake: Lake, index_name: str, reference_date: date) -> pl.DataFrame:
    """Return all revisions of one value, oldest first."""
    of_index = all_revisions(lake).filter(index_name=index_name)
    found = of_index.filter(reference_date=reference_date)
    if found.is_empty():
        nearest = min(of_index["reference_date"], key=lambda day: abs(day - reference_date), default=None)
        hint = f"the nearest is {nearest}, and " if nearest else ""
        raise InputError(f"{index_name} has no value for {reference_date}; {hint}`hydix status` lists gaps.")
    return found
