"""Puts a site into a folder that may be served meanwhile, and may hold other people's files."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from hydix.disk import remove_leftovers, replacing, write_atomically
from hydix.model.errors import InputError

_PAGE = "index.html"
_RECORD = ".hydix-files"
"""Names the files that Hydix wrote here. It replaces and deletes no others."""


def check_site(folder: Path, names: Iterable[str]) -> set[str]:
    """Refuse a folder in which the page or one of `names` is someone else's. Returns Hydix's own files."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder.")
    present = {path.name for path in folder.iterdir()} if folder.exists() else set()
    own = present & _noted(folder) if _RECORD in present else set()
    if foreign := sorted((present - own) & {_PAGE, *names}):
        raise InputError(
            f"{folder / foreign[0]} would be replaced, and Hydix has no record of writing it; "
            "move it away, or name another folder."
        )
    return own


def write_site(folder: Path, page: bytes, files: Mapping[str, bytes]) -> Path:
    """Write everything under temporary names, then rename it, the page last. Returns the page."""
    site, record = {_PAGE: page, **files}, folder / _RECORD
    own = check_site(folder, files)
    remove_leftovers(folder)
    _note(record, own | site.keys())  # First, so that a crash leaves no file that is not on it.
    with ExitStack() as renames:  # It unwinds backwards.
        for name, data in site.items():
            if name not in own or (folder / name).read_bytes() != data:
                renames.enter_context(replacing(folder / name)).write_bytes(data)
    if stale := own - site.keys():
        for name in stale:
            (folder / name).unlink(missing_ok=True)
        _note(record, site)
    return folder / _PAGE


def remove_site(folder: Path) -> None:
    """Delete the files that Hydix wrote into a folder, the page first, and the folder if it is then empty."""
    with suppress(OSError):
        own = _noted(folder)
        for path in sorted(folder.iterdir(), key=lambda path: path.name != _PAGE):
            if path.name in own:
                path.unlink()
        (folder / _RECORD).unlink()
        folder.rmdir()


def _noted(folder: Path) -> set[str]:
    return set(os.fsdecode((folder / _RECORD).read_bytes()).splitlines())


def _note(record: Path, names: Iterable[str]) -> None:
    write_atomically(record, os.fsencode("".join(f"{name}\n" for name in sorted(names))))
