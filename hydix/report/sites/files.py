"""A study's results as GeoTIFF, GeoPackage, a workbook and CSV."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from hydix.report._export import unit_of
from hydix.report._language import Language
from hydix.report._sheets import workbook
from hydix.report.sites.palette import ELIGIBILITY, TAKEN_BY
from hydix.report.spreadsheet import encode_table
from hydix.sources.land.writing import geotiff, write_features
from hydix.studies.sites import tables
from hydix.studies.sites.land import ELIGIBLE, NO_REGION
from hydix.studies.sites.screening import Screening

NAMES = (
    "sites.xlsx", "cells.csv", "sites.gpkg", "cost.tif", "potential.tif", "wind-land.tif", "pv-land.tif",
    "wind-rules.tif", "pv-rules.tif",
)  # fmt: skip
_SHEETS = (
    tables.SITE_REGIONS,
    tables.SITE_RANKING,
    tables.SITE_CURVE,
    tables.SITE_RULES,
    tables.SITE_CLASSES,
)
_DECIMALS = 6


def downloads(screening: Screening) -> dict[str, bytes]:
    """Return each of `NAMES`. Without weather, there is no raster of cost or potential."""
    cells = screening.tables[tables.SITE_CELLS]
    eligible = cells.filter(pl.col("wind_km2") + pl.col("pv_km2") > 0)
    eligible = eligible.with_columns(pl.col(pl.Float64).round(_DECIMALS))
    about = _about(screening)
    files = {
        "sites.xlsx": _workbook(screening, about),
        "cells.csv": encode_table(eligible, ".csv"),
        "sites.gpkg": _geopackage(screening, eligible, about),
    }
    tags = dict(about.group_by("key", maintain_order=True).agg(pl.col("value").str.join(" ")).rows())
    if screening.weather:
        by_cell = cells.group_by("cell_row", "cell_column").agg(pl.min("eur_mwh"), pl.sum("potential_t_year"))
        for name, column in (("cost.tif", "eur_mwh"), ("potential.tif", "potential_t_year")):
            grid = screening.regions.cell_grid
            values = np.full(grid.shape, np.nan, dtype=np.float32)
            values[by_cell["cell_row"].to_numpy(), by_cell["cell_column"].to_numpy()] = by_cell[
                column
            ].to_numpy()
            files[name] = geotiff(values, grid, np.nan, tags | {"quantity": column})
    return files | _land_rasters(screening, tags)


def _about(screening: Screening) -> pl.DataFrame:
    """List what must go with the figures wherever they are copied."""
    study = screening.tables[tables.SITE_STUDIES].drop("problem", "fingerprint").row(0, named=True)
    rows = [("notice", Language.load("en", "UTC").text("sites.screening"))]
    rows += [("warning", sentence) for sentence in study.pop("warnings")]
    rows += [(key, str(value)) for key, value in study.items()]
    rows += [("credit", credit) for credit in screening.credits]
    return pl.DataFrame(rows, ["key", "value"], orient="row")


def _land_rasters(screening: Screening, tags: Mapping[str, str]) -> dict[str, bytes]:
    files, grid = {}, screening.regions.grid
    rules = screening.tables[tables.SITE_RULES].filter("is_total")
    for technology, land in screening.land.items():
        is_eligible = np.where(land.taken_by == NO_REGION, np.uint8(NO_REGION), land.taken_by == ELIGIBLE)
        files[f"{technology}-land.tif"] = geotiff(is_eligible, grid, NO_REGION, tags, ELIGIBILITY)
        own = rules.filter(technology=technology)["rule_number", "rule"]
        names = {f"rule_{number}": name for number, name in own.rows()}
        files[f"{technology}-rules.tif"] = geotiff(
            land.taken_by, grid, NO_REGION, {**tags, **names}, TAKEN_BY
        )
    return files


def _workbook(screening: Screening, about: pl.DataFrame) -> bytes:
    sheets = {table.name.removeprefix("site_"): screening.tables[table].drop("study") for table in _SHEETS}
    meanings = [
        (sheet, column.name, column.description)
        for sheet, table in zip(sheets, _SHEETS, strict=True)
        for column in table.columns[1:]
    ]
    units = {name: unit_of(name) for _, name, _ in meanings}
    columns = pl.DataFrame(meanings, ["sheet", "column", "meaning"], orient="row")
    return workbook(sheets | {"about": about, "columns": columns}, units)


def _geopackage(screening: Screening, cells: pl.DataFrame, about: pl.DataFrame) -> bytes:
    regions, sites = screening.regions, screening.tables[tables.SITE_RANKING]
    grid = regions.cell_grid
    east_m, north_m = grid.centres(cells["cell_row"].to_numpy(), cells["cell_column"].to_numpy())
    half_m = grid.pixel_m / 2
    layers = {
        "regions": (regions.outlines, screening.tables[tables.SITE_REGIONS].filter(is_total=False)),
        "sites": (shapely.points(sites["easting_m", "northing_m"].to_numpy()), sites),
        "cells": (shapely.box(east_m - half_m, north_m - half_m, east_m + half_m, north_m + half_m), cells),
    }
    description = " ".join(about.filter(pl.col("key").is_in(["notice", "warning", "credit"]))["value"])
    with tempfile.TemporaryDirectory(prefix="hydix-") as folder:
        path = Path(folder) / "sites.gpkg"
        for name, (shapes, rows) in layers.items():
            if rows.height:
                write_features(path, name, shapes, rows, grid.crs, description)
        return path.read_bytes()
