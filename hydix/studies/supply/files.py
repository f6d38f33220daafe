"""The one way in which a study reads a file of prices or profiles: as `hydix import` does."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from hydix.model.errors import InputError
from hydix.sources.files import is_sidecar, load_bytes, read_file, with_sidecar
from hydix.sources.reading import Kind, Reading, ReadOptions
from hydix.sources.weather.plausibility import with_output_checked

_HEADER_PROBE_BYTES = 65_536
"""More than any header has, so that a large text file need not be read whole."""


def readings_of(paths: Sequence[Path], kind: Kind, options: ReadOptions) -> list[Reading]:
    """Read files that must each hold data of one kind.

    Args:
        paths: The files. A PVGIS series without a header takes the one that lies beside it.
        kind: What each must hold, such as `prices` or `profiles`. Its other tables are left out.
        options: What the files do not say of themselves.

    Returns:
        A reading for each table of that kind, in the order of `paths`.
    """
    readings: list[Reading] = []
    for path in paths:
        data = load_bytes(path)
        found = read_file(data, str(path), with_sidecar(path, data, options))
        of_kind = [reading for reading in found if reading.kind == kind]
        if not of_kind:
            raise InputError(f"{path} holds {found[0].kind}, not {kind}; name another file.")
        try:
            readings += map(with_output_checked, of_kind) if kind == "profiles" else of_kind
        except InputError as error:
            raise InputError(f"{path}: {error}.") from None
    return readings


def basis_of(readings: Iterable[Reading]) -> str:
    """Return `sample` if any reading is of generated data, and otherwise `standard`."""
    return "sample" if any(reading.sample for reading in readings) else "standard"


def headers_beside(path: Path) -> list[Path]:
    """List the PVGIS headers among which `readings_of` chooses for `path`; none if it takes no header."""
    with suppress(OSError, InputError):
        headers = sorted(filter(_is_header, path.parent.glob("*.[tT][xX][tT]")))
        if headers and with_sidecar(path, load_bytes(path), ReadOptions()) != ReadOptions():
            return headers
    return []


def _is_header(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return is_sidecar(file.read(_HEADER_PROBE_BYTES))
    return False
