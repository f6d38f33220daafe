"""Published index values: an append-only log of revisions."""

from datetime import date, datetime
from typing import Any

import polars as pl

from hydix.model.errors import InputError
from hydix.store.lake import Lake
from hydix.store.schemas import INDEX_LINEAGE, INDEX_REVISIONS, INPUT_COLUMNS, RENEWABLE_LOG

ValueKey = tuple[str, date]

VALUE_KEY = ["index_name", "reference_date"]
REVISION_KEY = [*VALUE_KEY, "revision"]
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
    return lake.read_log(INDEX_REVISIONS).sort(REVISION_KEY)


def traced(lake: Lake, revisions: pl.DataFrame) -> pl.DataFrame:
    """Give each revision the inputs that last gave its value, where others have taken over from its own."""
    lineage = lake.read_log(INDEX_LINEAGE).unique(REVISION_KEY, keep="last")
    inputs = lineage.select(*REVISION_KEY, *(column.name for column in INPUT_COLUMNS))
    return revisions.update(inputs, on=REVISION_KEY)


def latest_statuses(lake: Lake, as_of: datetime | None = None) -> pl.DataFrame:
    """Return each revision's last row of `renewable_log`, now or at the instant `as_of`."""
    return _recorded_by(lake.read_log(RENEWABLE_LOG), as_of).unique(REVISION_KEY, keep="last")


def with_status(lake: Lake, values: pl.DataFrame, as_of: datetime | None = None) -> pl.DataFrame:
    """Give `values` their `latest_statuses`. One that has none yet keeps `renewable` as it was recorded."""
    statuses = latest_statuses(lake, as_of).drop("zone", "recorded_at").rename({"renewable": "latest"})
    joined = values.join(statuses, on=REVISION_KEY, how="left", maintain_order="left")
    return joined.with_columns(renewable=pl.coalesce("latest", "renewable")).drop("latest")


def latest_revisions(revisions: pl.DataFrame) -> pl.DataFrame:
    """Keep each value's last revision of `all_revisions`, be it a withdrawal."""
    return revisions.unique(VALUE_KEY, keep="last", maintain_order=True)


def by_value(rows: pl.DataFrame) -> dict[ValueKey, dict[str, Any]]:
    """Return the last of `rows` for each index and reference date."""
    return {(row["index_name"], row["reference_date"]): row for row in rows.iter_rows(named=True)}


def current_values(lake: Lake, as_of: datetime | None = None) -> pl.DataFrame:
    """Return the values that stand now, or that stood at the instant `as_of`."""
    return standing(_recorded_by(all_revisions(lake), as_of))


def standing_values(lake: Lake) -> pl.DataFrame:
    """Return the values that stand now, `traced` and `with_status`."""
    return with_status(lake, traced(lake, current_values(lake)))


def standing(revisions: pl.DataFrame) -> pl.DataFrame:
    """Keep the last revision of each value, unless it is a withdrawal."""
    return latest_revisions(revisions).filter(status="published")


def _recorded_by(rows: pl.DataFrame, as_of: datetime | None) -> pl.DataFrame:
    if as_of is None:
        return rows
    return rows.filter(pl.col("recorded_at").dt.epoch("us") <= round(as_of.timestamp() * 1e6))


def revisions_of(lake: Lake, index_name: str, reference_date: date) -> pl.DataFrame:
    """Return all revisions of one value, oldest first."""
    of_index = all_revisions(lake).filter(index_name=index_name)
    found = of_index.filter(reference_date=reference_date)
    if found.is_empty():
        nearest = min(of_index["reference_date"], key=lambda day: abs(day - reference_date), default=None)
        hint = f"the nearest is {nearest}, and " if nearest else ""
        raise InputError(f"{index_name} has no value for {reference_date}; {hint}`hydix status` lists gaps.")
    return found
