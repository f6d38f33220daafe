"""Importing the files and folders that a user names, with a report on each file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from hydix.disk import sha256
from hydix.model.errors import InputError
from hydix.pipeline.intake.ingest import import_file, read_for_home, refresh
from hydix.sources.files import is_sidecar, load_bytes, with_sidecar
from hydix.sources.kinds import KINDS
from hydix.sources.reading import Reading, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import active_imports

FileReport = dict[str, Any]
"""`file`, `status` and `tables`, and a `message` if it was skipped or refused."""

_NO_DATA = {
    ".md", ".rst", ".toml", ".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".py", ".ipynb", ".ini", ".db",
}  # fmt: skip


def import_paths(
    home: Home,
    paths: Iterable[Path],
    options: ReadOptions,
    dry_run: bool = False,
    on_file: Callable[[FileReport, int], None] = lambda report, count: None,
) -> list[FileReport]:
    """Import each file whole or not at all, and bring the tables up to date. One refusal stops no other file.

    Args:
        home: Takes the files.
        paths: Files, and folders to search.
        options: What the files do not say of themselves.
        dry_run: Read them, but store nothing.
        on_file: Is given each report as it is made, and the number of all files.

    Returns:
        A report on each file, whose `status` is imported, unchanged, readable, skipped or refused.
    """
    files = [file for path in paths for file in _files(path, home)]
    reports = []
    try:
        for path, is_named in files:
            reports.append(_import_one(home, path, is_named, options, dry_run))
            on_file(reports[-1], len(files))
    finally:
        # Also after "unchanged", which mends an earlier import that was stopped before this step.
        if any(report["status"] in ("imported", "unchanged") for report in reports):
            refresh(home)
    if all(report["status"] == "skipped" for report in reports):
        raise InputError(f"None of these files holds data; name {', '.join(KINDS)} or weather.")
    return reports


def _files(path: Path, home: Home) -> Iterator[tuple[Path, bool]]:
    """Yield each file, and whether the user named it. Hidden files and the home's own are passed over."""
    if not path.is_dir():
        yield path, True
        return
    own = [home.lake.path, home.database, *(home.path / name for name in ("fetch", "dagster", "parameters"))]
    found = [
        file
        for file in sorted(path.rglob("*"))
        if not any(part.startswith((".", "~$", "__MACOSX")) for part in file.relative_to(path).parts)
        and not (file.is_dir() or any(file.resolve().is_relative_to(place) for place in own))
    ]
    if not found:
        raise InputError(f"{path} holds no files; name a folder with data, or a file.")
    yield from ((file, False) for file in found)


def _import_one(home: Home, path: Path, is_named: bool, options: ReadOptions, dry_run: bool) -> FileReport:
    result: FileReport = {"file": str(path), "status": "skipped", "tables": []}
    if not is_named and (
        path.suffix.lower() in _NO_DATA or path.stem.lower() in ("readme", "license", "licence")
    ):
        return result | {"message": "it is no data file"}
    try:
        data = load_bytes(path)
        if is_sidecar(data):
            return result | {"message": "it is a PVGIS header, which is read with the series beside it"}
        options = with_sidecar(path, data, options)
        numbers: Sequence[int | None]
        if dry_run:
            readings: Sequence[Reading] = read_for_home(home, path.name, data, options)
            numbers, status = [None] * len(readings), "readable"
        else:
            done = import_file(home, path.name, data, options)
            readings, numbers = done.readings, done.import_numbers
            status = "imported" if done.is_new else "unchanged"
            same_file = active_imports(home.lake).filter(sha256=sha256(data))["import_number"]
            result["other_readings"] = [number for number in same_file if number not in numbers]
    except InputError as error:
        message = str(error)
        in_full = str(path) + message.removeprefix(path.name) if message.startswith(path.name) else message
        return result | {"status": "refused", "message": in_full}
    tables = [{"import_number": n} | _summary(r, home) for n, r in zip(numbers, readings, strict=True)]
    return result | {"status": status, "tables": tables}


def _summary(reading: Reading, home: Home) -> dict[str, Any]:
    """Return figures by which a person can tell that a table was read as meant."""
    kind = KINDS[reading.kind]
    days = kind.dated(reading.table, home.settings.delivery_timezone)
    return {
        "kind": reading.kind,
        "layout": reading.layout,
        "rows": reading.table.height,
        **kind.summarise(reading, home.settings),
        "first_date": days.min(),
        "last_date": days.max(),
        "licence": reading.licence,
        "credit": reading.credit,
        "notes": list(reading.notes),
    }
