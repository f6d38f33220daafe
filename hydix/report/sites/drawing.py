"""What the page's script needs to draw the map: the cells, the land as pictures, and the borders."""

import base64
import gzip
import math
from typing import Any

import numpy as np
import polars as pl
import shapely

from hydix.report.sites.palette import TAKEN_BY
from hydix.sources.land.grid import DEGREES, Grid, transformer
from hydix.sources.land.writing import png
from hydix.studies.sites import tables
from hydix.studies.sites.screening import Screening

_DECIMALS = {
    "cell_row": 0, "cell_column": 0, "region": 0, "weather_site": 0, "is_interpolated": 0, "latitude": 3,
    "longitude": 3, "eur_mwh": 2, "full_load_hours": 0, "wind_mw": 2, "pv_mw": 2, "pv_two_axis_mw": 2,
    "battery_energy_mwh": 2, "park_t_year": 1, "rest_eur_mwh": 2, "rest_t_year": 1,
    "wind_capacity_factor": 3, "pv_capacity_factor": 3, "wind_eur_mwh": 0, "pv_eur_mwh": 0, "weather_km": 0,
}  # fmt: skip
"""The columns that a click shows, each with the decimals that it is shown with."""
_ABSENT = -(2**30)
_LARGEST = 2**30 - 1
_MOST_PICTURE_PIXELS = 40_000_000
_LONGEST_PICTURE_SIDE = 16_000
_MOST_BORDER_POINTS = 150_000


def map_data(screening: Screening) -> dict[str, Any]:
    """Return the map's data. Positions are in cells, from the grid's north-west corner."""
    regions, grid = screening.regions, screening.regions.cell_grid
    places = [series.place for series in screening.weather.series] if screening.weather else []
    to_grid = transformer(DEGREES, grid.crs).transform
    names = {"region": regions.names, "weather_site": [place.name for place in places]}
    cells = screening.tables[tables.SITE_CELLS].with_columns(
        pl.col(column).cast(pl.Enum(texts)).to_physical() for column, texts in names.items()
    )
    pixel_decimals = max(2, math.ceil(-math.log10(regions.grid.pixel_km2)))
    decimals = _DECIMALS | {"wind_km2": pixel_decimals, "pv_km2": pixel_decimals}
    return {
        "shape": grid.shape,
        "cell_m": grid.pixel_m,
        "names": names,
        "decimals": decimals,
        "absent": _ABSENT,
        "cells": _packed(cells, decimals),
        "land": {name: _picture(screening, name) for name in screening.land},
        "borders": _borders(screening),
        "places": [_in_cells(np.array(to_grid(place.longitude, place.latitude)), grid) for place in places],
    }


def site_points(sites: pl.DataFrame, grid: Grid) -> list[Any]:
    """Return the positions of some rows of `SITE_RANKING`."""
    return _in_cells(sites["easting_m", "northing_m"].to_numpy(), grid)


def _in_cells(points_m: Any, grid: Grid) -> list[Any]:
    return list(((points_m - [grid.west_m, grid.north_m]) / [grid.pixel_m, -grid.pixel_m]).round(3).tolist())


def _packed(cells: pl.DataFrame, decimals: dict[str, int]) -> str:
    """Encode each column as whole numbers, and those as steps from the row before, which compress well."""
    whole = cells.select(
        (pl.col(name).cast(pl.Float64) * 10**count).round().clip(-_LARGEST, _LARGEST).fill_null(_ABSENT)
        for name, count in decimals.items()
    )
    steps = np.diff(whole.to_numpy().T, prepend=0).astype("<i4")
    return base64.b64encode(gzip.compress(steps.tobytes(), compresslevel=5, mtime=0)).decode()


def _picture(screening: Screening, technology: str) -> dict[str, Any]:
    """Return the land by the rule that took it. A large grid is thinned to what a browser can hold."""
    taken_by = screening.land[technology].taken_by
    stride = math.ceil(
        max(math.sqrt(taken_by.size / _MOST_PICTURE_PIXELS), max(taken_by.shape) / _LONGEST_PICTURE_SIDE)
    )
    encoded = base64.b64encode(png(taken_by[::stride, ::stride], TAKEN_BY)).decode()
    return {
        "source": f"data:image/png;base64,{encoded}",
        "pixels_per_cell": screening.regions.pixels_per_cell / stride,
    }


def _borders(screening: Screening) -> list[list[Any]]:
    """Return the rings of each region."""
    regions = screening.regions
    outlines, tolerance_m = regions.outlines, regions.grid.pixel_m / 2
    for _ in range(8):
        outlines = shapely.simplify(outlines, tolerance_m)
        if shapely.get_num_coordinates(outlines).sum() <= _MOST_BORDER_POINTS:
            break
        tolerance_m *= 2
    rings = (shapely.get_rings(shapely.get_parts(outline)) for outline in outlines)
    return [[_in_cells(shapely.get_coordinates(ring), regions.cell_grid) for ring in own] for own in rings]
