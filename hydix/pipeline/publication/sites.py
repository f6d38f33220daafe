"""The studies in a home's `sites/`: which are due, and their tables in the lake."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from hydix.disk import digest, write_atomically
from hydix.model.errors import InputError
from hydix.model.parameters import select_vintage
from hydix.pipeline.publication.database import database_is_current
from hydix.store.home import Home
from hydix.store.table import Table
from hydix.studies.sites.tables import SITE_CELLS, SITE_REGIONS, SITE_STUDIES, SITE_TABLES

if TYPE_CHECKING:
    from hydix.studies.sites.study import Study

SITES_STAGE = "site_maps"


def study_paths(home: Home) -> dict[str, Path]:
    """Return the studies by name. Their layers may lie beside them, in folders, or anywhere else."""
    paths = sorted((home.path / "sites").glob("*.[tT][oO][mM][lL]"))
    return {path.stem: path for path in paths if path.is_file() and not path.name.startswith(".")}


def map_page(home: Home, name: str) -> Path:
    """Return where a study's page is kept."""
    return home.path / "maps" / name / "index.html"


def load_study(home: Home, path: Path) -> "Study":
    """Read a study on the home's parameters of today and its settings of Island, without a firm offtake."""
    from hydix.studies.sites.study import Study  # A home without a study need not wait for this.

    vintage, _ = select_vintage(home.vintages, datetime.now(UTC).date())
    island = home.settings.island.model_copy(update={"firm_offtake_mw": None})
    return Study.load(path, vintage, island, fetch=home.settings.fetch)


def fingerprint(home: Home, path: Path) -> str:
    """Hash all that a study's results depend on."""
    try:
        study = load_study(home, path)
    except InputError as error:
        return digest(str(error))
    settings = [study.parameters.model_dump(), study.island.model_dump(), home.settings.report.publisher]
    may_download = home.settings.fetch.in_assets
    return digest([_hashes(home, study.files()), settings, may_download, version("hydix")])


def due_studies(home: Home) -> list[str]:
    """Name the studies whose results are missing or out of date, and those that are gone but have some."""
    paths = study_paths(home)
    stored = {row["study"]: row for row in home.lake.read(SITE_STUDIES).to_dicts()}

    def is_current(name: str) -> bool:
        if name not in paths or name not in stored:
            return False
        is_whole = stored[name]["problem"] or (
            map_page(home, name).exists()
            and _file(home, SITE_REGIONS, name).exists()
            and _file(home, SITE_CELLS, name).exists()
        )
        return bool(is_whole) and stored[name]["fingerprint"] == fingerprint(home, paths[name])

    return [name for name in sorted({*paths, *stored}) if not is_current(name)]


def sites_are_due(home: Home) -> bool:
    """Say whether a study is due. Without an index, nothing else would rebuild a lost DuckDB file."""
    lacks_database = bool(study_paths(home)) and not home.has_data and not database_is_current(home)
    return lacks_database or bool(due_studies(home))


def store_study(home: Home, name: str, rows: Mapping[Table, pl.DataFrame]) -> None:
    """Make `rows` all that the lake holds of a study. Its row of `SITE_STUDIES` goes first and comes last."""
    home.lake.replace_part(SITE_STUDIES, _part(name), SITE_STUDIES.frame())
    for table in sorted(SITE_TABLES, key=lambda table: table is SITE_STUDIES):
        home.lake.replace_part(table, _part(name), rows.get(table, table.frame()))


def study_problems(home: Home) -> list[str]:
    """Name the studies that have no results, each with its reason."""
    failed = home.lake.read(SITE_STUDIES).drop_nulls("problem")
    return [
        f"The study of sites {name} has no result: {why}" for name, why in failed["study", "problem"].rows()
    ]


def outdated_studies(home: Home) -> list[str]:
    """Name the studies whose stored results no longer follow from their files and parameters."""
    with_results = set(home.lake.read(SITE_STUDIES).filter(pl.col("problem").is_null())["study"])
    return [
        f"The results of the study of sites {name} are out of date; run `hydix run`."
        for name in due_studies(home)
        if name in with_results
    ]


def _part(name: str) -> str:
    """A view on Parquet reads the files that begin with a digit."""
    return f"0-{name}"


def _file(home: Home, table: Table, name: str) -> Path:
    return home.lake.path / table.name / f"{_part(name)}.parquet"


def _hashes(home: Home, paths: list[Path]) -> list[str | None]:
    """Hash files, or give None for one that cannot be read. A layer is read again only once it is touched."""
    record = home.lake.path / "sites.hashes"
    known = {}
    with suppress(OSError, ValueError):
        known = json.loads(record.read_bytes())
    hashes: list[str | None] = []
    before = dict(known)
    for path in paths:
        try:
            status = path.stat()
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
            if known.get(str(path), [])[:-1] != stamp and path.is_file():
                with path.open("rb") as file:
                    known[str(path)] = [*stamp, hashlib.file_digest(file, "sha256").hexdigest()]
            hashes.append(known[str(path)][-1])
        except (OSError, KeyError):
            hashes.append(None)
    if known != before:
        with suppress(OSError):  # `hydix status` also judges a home that it may only read.
            write_atomically(record, json.dumps(known).encode())
    return hashes
