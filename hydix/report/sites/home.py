"""Computes a home's studies of sites into its lake, its DuckDB file and its `maps/` folder."""

import traceback
from collections.abc import Callable, Collection
from pathlib import Path

import polars as pl

from hydix.model.errors import HydixError, InputError
from hydix.pipeline.publication.database import build_database
from hydix.pipeline.publication.sites import fingerprint, load_study, map_page, store_study, study_paths
from hydix.report._folder import remove_site
from hydix.store.home import Home
from hydix.store.table import Table
from hydix.studies.sites.steps import Steps
from hydix.studies.sites.tables import SITE_REGIONS, SITE_STUDIES


def update_studies(home: Home, names: Collection[str], say: Callable[[str], None]) -> None:
    """Compute some studies. One that fails keeps only its reason, and one that is gone loses everything.

    Args:
        home: The installation.
        names: The studies.
        say: Takes a line for each step.
    """
    with home.lake.lock("sites"):
        paths = study_paths(home)
        for name in names:
            rows = _computed(home, paths[name], say) if name in paths else {}
            if SITE_REGIONS not in rows:
                remove_site(map_page(home, name).parent)
            store_study(home, name, rows)
        build_database(home)


def _computed(home: Home, path: Path, say: Callable[[str], None]) -> dict[Table, pl.DataFrame]:
    """Write a study's folder and return its tables; or else only its row of `SITE_STUDIES`, with why."""
    from hydix.studies.sites.study import require_extra

    inputs = fingerprint(home, path)  # Taken first, as a file may change during the work.
    folder, can_start = map_page(home, path.stem).parent, False
    try:
        require_extra()
        from hydix.report.sites.write import check_folder, write_map
        from hydix.studies.sites.screening import screen

        check_folder(folder)
        can_start = True
        steps = Steps(lambda what, done, total: say(f"{path.stem}, step {done + 1} of {total}: {what}"))
        screening = screen(load_study(home, path), steps, may_download=home.settings.fetch.in_assets)
        write_map(screening, folder, home.settings.report.publisher)
    except Exception as error:  # Whatever went wrong, the study's earlier results must not stand.
        problem = str(error) if isinstance(error, HydixError) else f"{type(error).__name__}: {error}"
        say(problem if isinstance(error, HydixError) else traceback.format_exc())
        # What is no fault of the input, such as an outage or a file in the map's way, is tried again.
        kept = inputs if can_start and isinstance(error, InputError) else None
        return {
            SITE_STUDIES: SITE_STUDIES.frame([{"study": path.stem, "problem": problem, "fingerprint": kept}])
        }
    about = screening.tables[SITE_STUDIES].with_columns(fingerprint=pl.lit(inputs))
    return {**screening.tables, SITE_STUDIES: about}
