"""`renewable.toml`: the shipped rules and facts on renewable power, and what a user adds to them."""

from pathlib import Path

from hydix.config._rule_files import RENEWABLE_FILE, load_rules
from hydix.model.renewable import RenewableRules


def load_renewable_rules(folder: Path | None = None) -> RenewableRules:
    """Return the shipped file, with the keys of the one in `folder` laid over it."""
    return load_rules(RenewableRules, RENEWABLE_FILE, folder)
