"""The time steps of profiles and weather: their length, and the rows that do not fit them."""

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.tabular.clocks import is_at_autumns_change
from hydix.sources.tabular.intervals import is_off_grid
from hydix.sources.tabular.odd import rows_to_keep
from hydix.sources.tabular.sheet import Sheet


def step_minutes(instants: pl.Series) -> int:
    """Return the usual distance of the instants, which must divide an hour."""
    gaps = instants.drop_nulls().unique().sort().diff().drop_nulls().dt.total_seconds()
    if gaps.is_empty():
        raise InputError("it has one time only, which does not show the time step; add more rows")
    seconds = int(gaps.mode().sort()[0])
    if not seconds or seconds % 60 or 3600 % seconds:
        raise InputError(
            f"its times are {seconds / 60:g} minutes apart; Hydix needs hours or whole parts of an hour, "
            "so export the hourly series"
        )
    return seconds // 60


def on_the_grid(table: Sheet, instants: pl.Series, minutes: int) -> pl.Series:
    """Return which rows begin a step of so many minutes. The others must be few."""
    astray = pl.select(is_off_grid(pl.lit(instants), pl.lit(minutes))).to_series()
    return rows_to_keep(table, astray, f"its time is off the grid of {minutes} minutes in UTC; correct it")


def without_rivals(table: Sheet, rows: pl.DataFrame) -> tuple[Sheet, pl.DataFrame]:
    """Keep each `start_utc` once. Where its rows differ, which must be rare, none of them is kept."""
    if not rows["start_utc"].is_duplicated().any():
        return table, rows
    is_first = rows["start_utc"].is_first_distinct()
    is_rival = ~is_first & rows.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    rivals = rows.filter(is_rival)
    if len(rivals) and rivals.select(is_at_autumns_change(pl.col("start_utc")).all()).item():
        table.refuse(
            is_rival,
            "its time comes twice as the clocks go back, so the times are local, though they are said not to "
            "be; correct the clock that the file or --timezone names",
        )
    problem = (
        "its time has another value in another row, so neither counts; "
        "remove the wrong one, or give each series a column or a file of its own"
    )
    rows_to_keep(table, is_rival, problem)
    is_kept = is_first & ~rows["start_utc"].is_in(rivals["start_utc"].implode())
    return table.where(is_kept), rows.filter(is_kept)
