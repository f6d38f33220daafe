"""The cheapest distinct sites, and the curve of cost against potential."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from hydix.sources.land.grid import Mask
from hydix.studies.sites.costs import Costs
from hydix.studies.sites.keys import RankingKeys
from hydix.studies.sites.parks import TOLERANCE
from hydix.studies.sites.regions import Regions

_MOST_RIVALS = 40
_ORDER = (pl.col("eur_mwh").round(9), -pl.col("park_t_year"), "row")
"""Of cells that cost the same, as under a coarse atlas, the one with the largest park comes first."""


def cheapest_solved(cells: pl.DataFrame, costs: Costs) -> pl.DataFrame:
    """Sort the cells that have a park by its cost, with those solved directly that may be the cheapest.

    Args:
        cells: Some rows of the cells, with their `row` number and the columns of `Costs.cells`.
        costs: Solves them.
    """
    cells = cells.drop_nulls("eur_mwh").sort(_ORDER)
    is_close = pl.col("eur_mwh") <= pl.min("eur_mwh") * (1 + TOLERANCE)
    # Cells with the same weather cost the same, and take one solve.
    rivals = cells.filter(is_close, "is_interpolated", pl.col("eur_mwh").rank("dense") <= _MOST_RIVALS)
    return (
        cells.update(_solved(rivals, costs), on="row", include_nulls=True).drop_nulls("eur_mwh").sort(_ORDER)
    )


def distinct_sites(
    cells: pl.DataFrame, costs: Costs, regions: Regions, eligible: Mapping[str, Mask], keys: RankingKeys
) -> pl.DataFrame:
    """Take the cheapest cell, drop those near it, and so on.

    Args:
        cells: From `cheapest_solved`.
        costs: Solves the sites directly.
        regions: They give a site's position: the pixel nearest to the cell's centre on which its park may
            stand, which is wind's if it has any.
        eligible: The land for `wind` and for `pv`.
        keys: How many sites, and how far apart.

    Returns:
        The sites' rows, cheapest first, with their `rank`.
    """
    cells = cells.filter(pl.col("park_t_year") >= keys.min_t_year)
    east_m, north_m = cells["easting_m", "northing_m"].to_numpy().T
    # A site lies within its cell, so cells this far apart can be told without finding their pixels.
    slack_m = 1.5 * regions.cell_grid.pixel_m
    is_open = np.ones(cells.height, dtype=np.bool_)
    sites: list[pl.DataFrame] = []
    while len(sites) < keys.count and is_open.any():
        index = int(is_open.argmax())
        is_open[index] = False
        site = _solved(cells[index], costs)
        if site["eur_mwh"].has_nulls():
            continue
        site = site.with_columns(regions.positions(site, [eligible["wind" if site["wind_mw"][0] else "pv"]]))
        at = site["easting_m", "northing_m"].row(0)
        others = (other["easting_m", "northing_m"].row(0) for other in sites)
        if all(math.dist(at, other) >= keys.min_distance_m for other in others):
            sites.append(site)
            is_open &= np.hypot(east_m - at[0], north_m - at[1]) >= keys.min_distance_m - slack_m
            # The other side of a border through the same cell is no site of its own.
            is_open &= (
                (cells["cell_row"] != site["cell_row"][0]) | (cells["cell_column"] != site["cell_column"][0])
            ).to_numpy()
    return pl.concat([cells.clear(), *sites]).sort(_ORDER).with_row_index("rank", 1)


def curve(cells: pl.DataFrame) -> pl.DataFrame:
    """Return the tonnes a year that cost at most each whole EUR/MWh, where that adds any."""
    parks = pl.concat(
        cells.select(eur_mwh=pl.col(cost).ceil(), added_t_year=tonnes)
        for cost, tonnes in (("eur_mwh", "park_t_year"), ("rest_eur_mwh", "rest_t_year"))
    )
    steps = parks.drop_nulls().group_by("eur_mwh").agg(pl.sum("added_t_year")).sort("eur_mwh")
    return steps.with_columns(potential_t_year=pl.col("added_t_year").cum_sum())


def _solved(cells: pl.DataFrame, costs: Costs) -> pl.DataFrame:
    return cells.with_columns(costs.solved(cells["row"].to_list())).with_columns(is_interpolated=False)
