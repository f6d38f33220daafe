"""`hydix.map_sites`: from a study file to its tables and its folder."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.parameters import select_vintage
from hydix.model.settings import IslandSettings
from hydix.studies._arguments import as_tables
from hydix.studies.sites.steps import OnStep, Steps
from hydix.studies.sites.study import Study, require_extra

__all__ = ["SiteMap", "map_sites"]


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteMap:
    """The results of a study of sites. Each frame is the table `site_…` of docs/tables.md."""

    regions: pl.DataFrame
    rules: pl.DataFrame
    ranking: pl.DataFrame
    curve: pl.DataFrame
    classes: pl.DataFrame
    cells: pl.DataFrame
    warnings: tuple[str, ...]
    page: Path | None
    """The folder's `index.html`, if one was written."""


def map_sites(
    study: Path | str,
    out: Path | str | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    on_step: OnStep | None = None,
) -> SiteMap:
    """Find a region's eligible land, and the cost of off-grid hydrogen in each cell. Needs `hydix[sites]`.

    Args:
        study: A study file; see docs/sites.md.
        out: A folder for the page and the files for QGIS and Excel. Without one, nothing is written.
        changes: New values, by dotted or nested key, for the study's own keys, for today's shipped
            parameters and for the settings `island`.
        on_step: Is told what is being done, how many steps are finished, and how many are known so far.

    Returns:
        The tables, and what a reader of them must know.

    Raises:
        InputError: The extra is absent, or the study or one of its files is wrong.
    """
    require_extra()
    from hydix.report.sites.write import check_folder, write_map
    from hydix.studies.sites.screening import screen

    vintage, _ = select_vintage(load_vintages(), datetime.now(UTC).date())
    loaded = Study.load(Path(study).expanduser(), vintage, IslandSettings(), as_tables(changes))
    folder, steps = None if out is None else Path(out).expanduser(), Steps(on_step)
    if folder:
        check_folder(folder, loaded.files())
        steps.expect(1)
    screening, page = screen(loaded, steps), None
    if folder:
        steps.begin("page and files")
        page = write_map(screening, folder)
    frames = {table.name.removeprefix("site_"): rows for table, rows in screening.tables.items()}
    return SiteMap(warnings=tuple(frames.pop("studies")["warnings"][0]), page=page, **frames)
