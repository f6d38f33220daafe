"""The Python API, whose functions are also at the top of `hydix`.

They work on a home's Parquet files, so they need no Dagster and work while a client holds `hydix.duckdb`.
They share these arguments:

- `index`: `island`, `market_fix`, `market_opt`, `tomorrow`, `grey` or `blue`, or several; by default all.
- `first`, `last`: the first and last reference date, both included, as dates or as `YYYY-MM-DD`.
- `as_of`: use only what was on record at this instant. Without an offset it is the zone's local time,
  and a date stands for the end of that local day.
- `home`: the installation's folder; by default `HYDIX_HOME`, or `./hydix-home`.
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from hydix.model.calendar import to_date
from hydix.model.errors import InputError
from hydix.model.validation import validated
from hydix.pipeline.series import series_named
from hydix.report._export import check_outside, legend
from hydix.report._selection import Selection
from hydix.report._tables import read_table
from hydix.report.spreadsheet import check_target, write_table
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home

_Indices = str | Sequence[str] | None
_Day = date | str | None
_Folder = Path | str | None


def index_values(
    index: _Indices = None, *, first: _Day = None, last: _Day = None, as_of: _Day = None, home: _Folder = None
) -> pl.DataFrame:
    """Return the latest revision of each value, by index and date. A withdrawn value has no row."""
    return _read(Home.open(home), "values", index, first, last, as_of)


def cost_breakdown(
    index: _Indices = None, *, first: _Day = None, last: _Day = None, as_of: _Day = None, home: _Folder = None
) -> pl.DataFrame:
    """Return the components of each of `index_values`, in EUR/MWh. They sum to it."""
    return _read(Home.open(home), "breakdown", index, first, last, as_of)


def index_revisions(
    index: _Indices = None, *, first: _Day = None, last: _Day = None, as_of: _Day = None, home: _Folder = None
) -> pl.DataFrame:
    """Return every revision and withdrawal, with its reason."""
    return _read(Home.open(home), "revisions", index, first, last, as_of)


def explain(
    index: str, day: date | str, *, revision: int | None = None, home: _Folder = None
) -> dict[str, Any]:
    """Return one value with its breakdown, parameters, source files and revisions."""
    from hydix.pipeline.publication.explain import explanation

    return explanation(Home.open(home), series_named(index).name, to_date(day), revision)


def export(
    out: Path | str,
    index: _Indices = None,
    *,
    table: str = "values",
    first: _Day = None,
    last: _Day = None,
    as_of: _Day = None,
    german: bool = False,
    home: _Folder = None,
) -> int:
    """Write `values`, `breakdown`, `revisions` or `scenarios` to a file, and return the number of rows.

    The extension names the format: .csv, .xlsx, .json or .parquet. `german` gives a CSV file semicolons,
    decimal commas and DD.MM.YYYY. An existing file is replaced.
    """
    path, opened = Path(out).expanduser(), Home.open(home)
    check_target(path, german)
    check_outside(opened, path)
    rows = _read(opened, table, index, first, last, as_of)
    write_table(rows, path, german, legend(rows))
    return rows.height


def write_bulletin(out: Path | str, *, home: _Folder = None) -> Path:
    """Write the bulletin into the folder `out`, and return its `index.html`."""
    from hydix.report import bulletin

    return bulletin.write_bulletin(Home.open(home), Path(out).expanduser())


def import_files(
    paths: Path | str | Sequence[Path | str],
    *,
    dry_run: bool = False,
    home: _Folder = None,
    **options: object,
) -> list[dict[str, Any]]:
    """Take files of any kind of input into a home, as `hydix import` does. `hydix run` uses them.

    Args:
        paths: Files, or folders to search.
        dry_run: Read them, but store nothing.
        home: As for the other functions. A home that is not there is made, with the default settings.
        options: What a file does not say of itself: the options of `hydix import`, as in `decimal="comma"`.

    Returns:
        A dictionary for each file: those that `hydix import --json` prints.

    Raises:
        InputError: A file was refused. The others have been imported by then.
    """
    from hydix.pipeline.intake.files import import_paths

    opened = Home.open_or_default(home)
    hints = validated(ReadOptions, {"zone": opened.settings.zone, **options}, "The options of import_files")
    given = [paths] if isinstance(paths, Path | str) else paths
    reports = import_paths(opened, [Path(path).expanduser() for path in given], hints, dry_run)
    if refusals := [report["message"] for report in reports if report["status"] == "refused"]:
        raise InputError(" ".join(refusals))
    return reports


def _read(home: Home, table: str, index: _Indices, first: _Day, last: _Day, as_of: _Day) -> pl.DataFrame:
    return read_table(home.lake, table, Selection.of(index, first, last, as_of, home.settings.timezone))
