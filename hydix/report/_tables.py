"""The tables that leave Hydix, chosen by index, period and instant. They are read from the lake."""

from collections.abc import Callable

import polars as pl

from hydix.model.errors import InputError
from hydix.model.units import eur_per_mwh_hhv
from hydix.pipeline.series.scenarios import SCENARIO_COSTS
from hydix.report._selection import Selection
from hydix.store.lake import Lake
from hydix.store.revisions import VALUE_COLUMNS, VALUE_KEY, all_revisions, latest_revisions

_HHV = eur_per_mwh_hhv(pl.col("eur_kg")).alias("eur_mwh_hhv")


def standing(revisions: pl.DataFrame) -> pl.DataFrame:
    """Keep the last revision of each value, unless it is a withdrawal."""
    return latest_revisions(revisions).filter(status="published")


def value_table(revisions: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each value that stands."""
    return standing(revisions).select(*VALUE_COLUMNS, _HHV)


def breakdown_table(revisions: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each component of each value that stands."""
    parts = standing(revisions).select("zone", *VALUE_KEY, "breakdown", "basis", "revision")
    return parts.explode("breakdown").unnest("breakdown").sort(*VALUE_KEY, "component")


def revision_table(revisions: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each revision, withdrawals included."""
    audit = ("status", "change_eur_mwh", "change_reason", "vintage", "method_version", "input_hash")
    return revisions.select(*VALUE_COLUMNS, _HHV, *audit)


_OF_REVISIONS: dict[str, Callable[[pl.DataFrame], pl.DataFrame]] = {
    "values": value_table,
    "breakdown": breakdown_table,
    "revisions": revision_table,
}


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
        return _OF_REVISIONS[table](rows)
    if table != "scenarios":
        raise InputError(f"There is no table {table} to export; use {', '.join(_OF_REVISIONS)} or scenarios.")
    if selection.as_of or selection.names:
        raise InputError("Scenarios belong to no index and have no revisions; choose them by date alone.")
    rows = lake.read(SCENARIO_COSTS).filter(pl.col("cutoff_date").is_between(selection.first, selection.last))
    return rows.drop("breakdown", "lost_inputs").sort("scenario", "cutoff_date")
