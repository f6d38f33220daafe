"""The shipped files of laws and facts, and what a user lays over them in a file of the same name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from hydix import shipped
from hydix.config.toml import read_toml
from hydix.model.validation import merged, validated

_Rules = TypeVar("_Rules", bound=BaseModel)
RENEWABLE_FILE = "renewable.toml"
SUPPORT_FILE = "support.toml"


def holds_rules(path: Path, data: Mapping[str, Any]) -> bool:
    """Tell these files from the vintages beside them, one of which may have the same name."""
    return path.name.lower() in (RENEWABLE_FILE, SUPPORT_FILE) and "valid_from" not in data


def load_rules(model: type[_Rules], name: str, folder: Path | None) -> _Rules:
    """Return the shipped file of that `name`, with the keys of the one in `folder` laid over it."""
    origin = shipped.PARAMETERS / name
    rules = read_toml(origin)
    for path in sorted(folder.iterdir()) if folder and folder.is_dir() else ():
        if path.name.lower() == name and holds_rules(path, data := read_toml(path)):
            rules, origin = merged(rules, data), path
    return validated(model, rules, str(origin))
