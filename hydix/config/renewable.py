"""`renewable.toml`: the shipped rules and facts on renewable power, and what a user adds to them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydix import shipped
from hydix.config.toml import read_toml
from hydix.model.renewable import RenewableRules
from hydix.model.validation import merged, validated

_FILE = "renewable.toml"


def holds_rules(path: Path, data: Mapping[str, Any]) -> bool:
    """Tell this file from the vintages beside it, one of which may have the same name."""
    return path.name.lower() == _FILE and "valid_from" not in data


def load_renewable_rules(folder: Path | None = None) -> RenewableRules:
    """Return the shipped file, with the keys of the one in `folder` laid over it."""
    origin = shipped.PARAMETERS / _FILE
    rules = read_toml(origin)
    for path in sorted(folder.iterdir()) if folder and folder.is_dir() else ():
        if path.name.lower() == _FILE and holds_rules(path, data := read_toml(path)):
            rules, origin = merged(rules, data), path
    return validated(RenewableRules, rules, str(origin))
