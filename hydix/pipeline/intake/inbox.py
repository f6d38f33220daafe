"""The inbox: files dropped there are imported, then moved to `imported/` or, with the reason, `rejected/`."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from hydix.disk import write_atomically
from hydix.model.errors import InputError
from hydix.pipeline.intake.ingest import import_file, refresh
from hydix.sources.files import is_sidecar, load_bytes, with_sidecar
from hydix.sources.reading import ReadOptions
from hydix.store.home import Home

_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download", ".tmp")
_LARGEST_HEADER_BYTES = 65536
_NOTE = ".reason.txt"
_KIND_FOLDERS = ("gas", "allowances")
"""The inbox takes no options, so a file in one of these subfolders is read as with that `--kind`."""


@dataclass(frozen=True)
class Taken:
    """What became of a file."""

    name: str
    refusal: str | None


def settled_files(home: Home) -> list[Path]:
    """List the files that nobody is writing: unchanged for a while, not open for writing, plainly named."""
    inbox = home.path / "inbox"
    settled_before = time.time() - home.settings.automation.inbox_settle_seconds
    found = []
    for path in inbox.rglob("*"):
        parts = path.relative_to(inbox).parts
        if parts[0] in ("imported", "rejected") or any(part.startswith((".", "~$")) for part in parts):
            continue
        with suppress(FileNotFoundError):
            # Unlike the modification time, the change time cannot be carried over by a copy.
            if (
                path.is_file()
                and path.suffix.lower() not in _UNFINISHED
                and path.stat().st_ctime < settled_before
            ):
                found.append((path.stat().st_ctime, path))
    busy = set(_open_for_writing(inbox.resolve())) if found else set()
    return [path for _, path in sorted(found) if path.resolve() not in busy]


def take_inbox(home: Home) -> list[Taken]:
    """Import the settled files in the order of their arrival."""
    with home.lake.lock("inbox"):
        # A weather series is read with the header file beside it, so headers leave last.
        files = sorted(settled_files(home), key=_is_header)
        taken = [result for path in files if (result := _take(home, path))]
        if any(result.refusal is None for result in taken):
            refresh(home)
        return taken


def inbox_problems(home: Home) -> list[str]:
    """Name each file that was set aside."""
    paths = sorted((home.path / "inbox" / "rejected").glob("*"))
    return [
        f"{path} was refused; see its note, then delete it."
        for path in paths
        if not path.name.endswith(_NOTE)
    ]


def _is_header(path: Path) -> bool:
    with suppress(OSError):
        return path.stat().st_size < _LARGEST_HEADER_BYTES and is_sidecar(path.read_bytes())
    return False


def _take(home: Home, path: Path) -> Taken | None:
    changed_ns = path.stat().st_ctime_ns
    folder = path.relative_to(home.path / "inbox").parent.as_posix().partition("/")[0].lower()
    kind = folder if folder in _KIND_FOLDERS else None
    try:
        data = load_bytes(path)
        if path.stat().st_ctime_ns != changed_ns:
            return None
        if not is_sidecar(data):
            options = ReadOptions.model_validate({"zone": home.settings.zone, "kind": kind})
            import_file(home, path.name, data, with_sidecar(path, data, options), origin="inbox")
    except InputError as error:
        refusal = f"{error}{_folder_hint(str(error), kind)}"
        target = _free_name(home.path / "inbox" / "rejected", path.name)
        write_atomically(target.with_name(target.name + _NOTE), f"{refusal}\n".encode(errors="replace"))
        path.rename(target)
        return Taken(path.name, refusal)
    path.rename(_free_name(home.path / "inbox" / "imported", path.name))
    return Taken(path.name, None)


def _folder_hint(refusal: str, kind: str | None) -> str:
    if kind:
        return f" It lay in inbox/{kind}/, which stands for --kind {kind}."
    return " The folders inbox/gas/ and inbox/allowances/ stand for --kind." if "--kind" in refusal else ""


def _free_name(folder: Path, name: str) -> Path:
    folder.mkdir(exist_ok=True)
    names = (f"{number}-{name}" if number > 1 else name for number in count(1))
    return next(folder / candidate for candidate in names if not (folder / candidate).exists())


def _open_for_writing(folder: Path) -> Iterator[Path]:
    """Find the files in `folder` that a process holds open for writing, as far as Linux shows them."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                with suppress(OSError):
                    if (target := link.readlink()).is_relative_to(folder) and link.lstat().st_mode & 0o200:
                        yield target
