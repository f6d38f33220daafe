"""Bidding zones of the coupled day-ahead auction, by their ENTSO-E names, and their local time."""

import re

from hydix.model.errors import InputError

AUCTION_TIMEZONE = "Europe/Vienna"
"""Central European time, which delivery days, months and cut-offs follow in every zone."""

_ZONES_BY_TIMEZONE = {
    "Europe/Amsterdam": "NL",
    "Europe/Athens": "GR",
    "Europe/Berlin": "DE_LU",
    "Europe/Bratislava": "SK",
    "Europe/Brussels": "BE",
    "Europe/Bucharest": "RO",
    "Europe/Budapest": "HU",
    "Europe/Copenhagen": "DK_1 DK_2",
    "Europe/Helsinki": "FI",
    "Europe/Lisbon": "PT",
    "Europe/Ljubljana": "SI",
    "Europe/Madrid": "ES",
    "Europe/Oslo": "NO_1 NO_2 NO_3 NO_4 NO_5",
    "Europe/Paris": "FR",
    "Europe/Prague": "CZ",
    "Europe/Riga": "LV",
    "Europe/Rome": "IT_NORD IT_CNOR IT_CSUD IT_SUD IT_CALA IT_SICI IT_SARD",
    "Europe/Sofia": "BG",
    "Europe/Stockholm": "SE_1 SE_2 SE_3 SE_4",
    "Europe/Tallinn": "EE",
    "Europe/Vienna": "AT",
    "Europe/Vilnius": "LT",
    "Europe/Warsaw": "PL",
    "Europe/Zagreb": "HR",
}
TIMEZONES = {zone: timezone for timezone, zones in _ZONES_BY_TIMEZONE.items() for zone in zones.split()}
ZONES_ON_ANOTHER_CLOCK = frozenset({"BG", "EE", "FI", "GR", "LT", "LV", "PT", "RO"})
"""The zones whose local midnight is not the auction's."""
_BY_LETTERS = {zone.replace("_", ""): zone for zone in TIMEZONES} | {"DE": "DE_LU"}


def zone_code(text: str) -> str:
    """Return the zone that `text` spells (`de-lu` gives `DE_LU`)."""
    zone = _BY_LETTERS.get(re.sub(r"[\s_/-]", "", text).upper())
    if zone is None:
        raise InputError(f"{text!r} is no known bidding zone; use one of {', '.join(sorted(TIMEZONES))}")
    return zone
