"""Rasters and vector layers as files."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import pyogrio
import rasterio
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from hydix.sources.land.grid import Grid, Shapes

Palette = Mapping[int, tuple[int, int, int, int]]
"""Red, green, blue and opacity for each value."""


def geotiff(
    values: NDArray[Any],
    grid: Grid,
    no_value: float | None,
    tags: Mapping[str, str],
    palette: Palette | None = None,
) -> bytes:
    """Encode one band on a grid. `tags` become the file's metadata, and a `palette` its colours."""
    place = {"crs": grid.crs.to_wkt(), "transform": grid.transform, "nodata": no_value}
    return _encoded("GTiff", values, tags, palette, **place, compress="deflate", zlevel=3, tiled=True)


def png(values: NDArray[np.uint8], palette: Palette) -> bytes:
    """Encode a picture with one pixel for each value."""
    return _encoded("PNG", values, {}, palette)


def write_features(
    path: Path, layer: str, shapes: Shapes, columns: pl.DataFrame, crs: CRS, description: str = ""
) -> None:
    """Write a layer in the format that the path's extension names. A GeoPackage keeps its other layers."""
    rows = columns.with_columns(geometry=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary))
    kind = shapes[0].geom_type if len(np.unique(shapely.get_type_id(shapes))) == 1 else "Unknown"
    # Version 1.2 opens without a warning in any QGIS 3.
    options = {"VERSION": "1.2"} if path.suffix == ".gpkg" else {}
    pyogrio.write_arrow(
        rows.to_arrow(),
        path,
        layer,
        geometry_name="geometry",
        geometry_type=kind,
        crs=crs.to_wkt(),
        dataset_options=options,
        layer_options={"DESCRIPTION": description} if description else {},
    )


def _encoded(
    driver: str, values: NDArray[Any], tags: Mapping[str, str], palette: Palette | None, **options: object
) -> bytes:
    rows, columns = values.shape
    # GDAL remarks that a picture has no place on the earth.
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.Env(GDAL_PAM_ENABLED="NO"),
        rasterio.MemoryFile() as memory,
    ):
        with memory.open(driver, columns, rows, 1, dtype=values.dtype, **options) as file:
            if palette:
                file.write_colormap(1, palette)
            file.update_tags(**tags)
            file.write(values, 1)
        return bytes(memory.read())
