"""The clock by which a revision counted its days.

The first release counted them in local time. Where that is not the auction's, a revision's `details` name the
auction's clock, and one that lacks the entry is recomputed in local time, as it was published.
"""

import json
from collections.abc import Mapping
from typing import Any

from hydix.model.settings import MethodSettings
from hydix.model.zones import ZONES_ON_ANOTHER_CLOCK

_KEY = "delivery_days"


class _LocalDaySettings(MethodSettings):
    @property
    def delivery_timezone(self) -> str:
        return self.timezone


def clock_details(settings: MethodSettings) -> dict[str, str]:
    """Return what a result of today adds to its `details`."""
    return {_KEY: "Central European time"} if settings.zone in ZONES_ON_ANOTHER_CLOCK else {}


def has_local_days(revision: Mapping[str, Any]) -> bool:
    """Say whether a published revision counted days that are not the auction's."""
    return revision["zone"] in ZONES_ON_ANOTHER_CLOCK and _KEY not in json.loads(revision["details"])


def recorded_settings(revision: Mapping[str, Any]) -> MethodSettings:
    """Return the settings of a published revision, with the clock that it used."""
    kind = _LocalDaySettings if has_local_days(revision) else MethodSettings
    return kind.model_validate_json(revision["settings"])
