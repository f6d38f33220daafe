"""`support.toml`: the rates and limits of Austria's Renewable Expansion Act, and what a user adds to them."""

from pathlib import Path

from hydix.config._rule_files import SUPPORT_FILE, load_rules
from hydix.model.support import SupportRules


def load_support_rules(folder: Path | None = None) -> SupportRules:
    """Return the shipped file, with the keys of the one in `folder` laid over it."""
    return load_rules(SupportRules, SUPPORT_FILE, folder)
