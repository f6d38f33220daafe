"""Parameter vintages: the shipped ones, and those a user adds as TOML files."""

from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from hydix import shipped
from hydix.config._rule_files import holds_rules
from hydix.config.toml import read_toml
from hydix.model.errors import InputError
from hydix.model.parameters import Parameters
from hydix.model.validation import changed, validated


class _File(NamedTuple):
    valid_from: date
    path: Path
    data: dict[str, Any]


def load_vintages(folder: Path | None = None) -> list[Parameters]:
    """Return the shipped vintages and those in `folder`, oldest first.

    A user's file need only hold what changes: the rest comes from the vintage before it, or from the
    first one if there is none before. A file with a shipped vintage's date amends that vintage.
    """
    vintages = {day: validated(Parameters, data, str(path)) for day, path, data in _files(shipped.PARAMETERS)}
    user_files = _files(folder) if folder and folder.is_dir() else []
    for day, path, data in user_files:
        base = max((other for other in vintages if other <= day), default=min(vintages))
        vintages[day] = changed(vintages[base], data, str(path))
    return [vintages[day] for day in sorted(vintages)]


def _files(folder: Path) -> list[_File]:
    files: dict[date, _File] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() != ".toml" or path.name.startswith("."):
            continue
        data = read_toml(path)
        if holds_rules(path, data):
            continue
        try:
            day = date.fromisoformat(str(data.get("valid_from")))
        except ValueError:
            raise InputError(
                f"{path}: begin the file with its date, as in valid_from = 2026-01-01."
            ) from None
        if day in files:
            raise InputError(f"{path} and {files[day].path} are both valid from {day}; keep one of them.")
        files[day] = _File(day, path, data)
    return [files[day] for day in sorted(files)]
