"""The tables that leave Hydix, chosen by index, period and instant. They are read from the lake."""

import polars as pl

from hydix.model.errors import InputError
from hydix.model.units import eur_per_mwh_hhv
from hydix.pipeline.series.scenarios import SCENARIO_COSTS
from hydix.report._selection import Selection
from hydix.store.lake import Lake
from hydix.store.revisions import VALUE_COLUMNS, VALUE_KEY, all_revisions, standing, with_status

STATUS_COLUMNS = ["renewable_rule", "renewable_until", "cap_hours", "within_cap", "co2_kg_kg"]
_HHV = eur_per_mwh_hhv(pl.col("eur_kg")).alias("eur_mwh_hhv")


def value_table(values: pl.DataFrame) -> pl.DataFrame:
    """Choose the columns of values that stand, which must have been given their status."""
    return values.select(*VALUE_COLUMNS, _HHV, *STATUS_COLUMNS)


def breakdown_table(revisions: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each component of each value that stands."""
    parts = standing(revisions).select("zone", *VALUE_KEY, "breakdown", "basis", "revision")
    return parts.explode("breakdown").unnest("breakdown").sort(*VALUE_KEY, "component")


def revision_table(revisions: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each revision, withdrawals included."""
    audit = ("status", "change_eur_mwh", "change_reason", "vintage", "method_version", "input_hash")
    return revisions.select(*VALUE_COLUMNS, _HHV, *audit)


_OF_REVISIONS = ("values", "breakdown", "revisions")


def read_table(lake: Lake, table: str, selection: Selection) -> pl.DataFrame:
    """Return `values`, `breakdown`, `revisions` or `scenarios`."""
    if table in _OF_REVISIONS:
        rows = all_revisions(lake).filter(
            pl.col("reference_date").is_between(selection.first, selection.last)
        )
        if selection.names:
            rows = rows.filter(pl.col("index_name").is_in(selection.names))
        if selection.as_of:
            rows = rows.filter(pl.col("recorded_at") <= selection.as_of)
        if table == "values":
            return value_table(with_status(lake, standing(rows), selection.as_of))
        return breakdown_table(rows) if table == "breakdown" else revision_table(rows)
    if table != "scenarios":
        raise InputError(f"There is no table {table} to export; use {', '.join(_OF_REVISIONS)} or scenarios.")
    if selection.as_of or selection.names:
        raise InputError("Scenarios belong to no index and have no revisions; choose them by date alone.")
    rows = lake.read(SCENARIO_COSTS).filter(pl.col("cutoff_date").is_between(selection.first, selection.last))
    return rows.drop("breakdown", "lost_inputs").sort("scenario", "cutoff_date")
