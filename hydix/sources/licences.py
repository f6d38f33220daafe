"""What a source's terms allow, read from the licence and the credit of an import.

Nothing here is stored, so imports of any age are judged by the same rules. It is no legal advice.
"""

import re
from dataclasses import dataclass
from typing import Literal

Allows = Literal["open", "non_commercial", "unknown", "restricted"]
STRICTNESS: dict[Allows, int] = {"unknown": 0, "open": 1, "non_commercial": 2, "restricted": 3}

NONE_STATED = "none stated"
OPEN_METEO_PAID = "open-meteo-customer"
"""The name of a download with a paid key begins so. Open-Meteo's free service is for non-commercial use."""

_ENERGY_CHARTS_OPEN_ZONES = frozenset(
    {"AT", "BE", "CZ", "DE_LU", "DK_1", "DK_2", "FR", "HU", "IT_NORD", "NL", "NO_2", "PL", "SE_4", "SI"}
)
"""The zones whose prices api.energy-charts.info lists as CC BY 4.0. All others are for private use."""

ICE = r"(?-i:ICE)|ice (endex|futures|ttf)|(the)?ice\.com|intercontinental exchange"
"""The names of that exchange. In small letters, `ice` alone may be the weather."""

# Each provider's short name, the words by which its credit is known, and the link that it asks for.
_PROVIDERS = (
    ("Energy-Charts", "energy-charts", "https://www.energy-charts.info/"),
    ("EEX", "european energy exchange|eex", None),
    ("ICE", ICE, None),
    ("ENTSO-E", "entso-e", None),
    ("OMIE", "omie", "https://www.omie.es/"),
    ("SMARD", "smard", "https://www.smard.de/"),
    ("Open-Meteo", "open-meteo", "https://open-meteo.com/"),
    ("Renewables.ninja", "renewables.ninja", "https://www.renewables.ninja/"),
    ("EPEX SPOT", "epex( ?spot)?", None),
)

_DASHES = str.maketrans("‐‑‒–—_", "------")
# `CC BY-NC 4.0`, `cc-by-4.0` or `creativecommons.org/licenses/by-nc/4.0`: the conditions, and any version.
_CREATIVE_COMMONS = re.compile(
    r"(?:\bcc[ -]?|creativecommons\.org/licenses/)(by(?:[ -](?:nc|sa|nd))*)\b(?:[ /-]?([1-4]\.[05]))?", re.I
)
_PASSING_ON = (
    r"(?:re-?)?distribut\w*|(?:re-?)?publi(?:sh|cation)\w*|shar(?:e|ed|ing)|pass(?:ed)? on"
    r"|weitergabe|weiterge\w+|veröffentlich\w+"
)
RIGHTS_RESERVED = (
    r"all rights reserved|alle rechten? voo?rbeh\w+|tous droits réservés|todos l?os d\w+ reservados"
    r"|tutti i diritti riservati|kaikki oikeudet pidätetään|wszelkie prawa zastrzeżone"
)
_OWN_USE = r"(private|internal|personal) (use|purposes)"
_RESTRICTED = re.compile(
    rf"{RIGHTS_RESERVED}|proprietary|confidential|vertraulich|no[ -]?deriv|subscribers only"
    r"|(?<!not )(prohibited|forbidden)|untersagt|verboten|interdit"
    rf"|{_OWN_USE} only|\bfor {_OWN_USE}(?! \w)|(privaten?|internen?) (gebrauch|nutzung|verwendung|zwecke)"
    # `not for redistribution` or `may not be copied or published`, but not `no restrictions on distribution`.
    r"|\b(no|not|keine?|nicht) ((for|to|be|zur|further|public|or|copied|copying|reproduced|sold),? )*"
    rf"({_PASSING_ON})"
    # `Redistribution is not permitted`, or `Weitergabe nur mit Zustimmung`.
    rf"|\b({_PASSING_ON})\b[^.;]{{0,60}}\b(not (allowed|permitted)|nicht (erlaubt|gestattet|zulässig)"
    r"|(requires|only with)[\w ]{0,30} (consent|permission|licen[cs]e)|nur (mit|nach))",
    re.I,
)
_NON_COMMERCIAL = re.compile(
    r"\b(non|not for|no|nicht|keine|pas d.utilisation)[ -]?(comm?ercial|kommerziell)\w*"
    r"|(?<!or )\bcommercial use (is )?(prohibited|forbidden|not allowed|not permitted)",
    re.I,
)
_QUALIFIED = re.compile(r"\b(not|only|except|excluding|unless|nicht|nur|außer|ausgenommen)\b", re.I)
_OPEN = re.compile(
    r"\bcc[ -]?(0|zero)\b|(?<!no )public ?domain|\bodbl\b|dl-de[/-](by|zero)|free use with credit", re.I
)


@dataclass(frozen=True)
class Terms:
    """What may be done with an import's data."""

    source_name: str
    """What `report.cleared_sources` calls its source."""
    allows: Allows
    source_url: str | None
    licence_url: str | None


def terms_of(licence: str, credit: str, file_name: str, zone: str) -> Terms:
    """Judge an import by these columns of its record."""
    known = ((name, url) for name, words, url in _PROVIDERS if re.search(rf"\b({words})\b", credit, re.I))
    name, source_url = next(known, (credit or file_name, None))
    allows = what_it_allows(licence)
    is_closed_zone = name == "Energy-Charts" and zone not in _ENERGY_CHARTS_OPEN_ZONES
    needs_licence = is_closed_zone or name in ("EEX", "EPEX SPOT", "ICE")
    if allows == "unknown" and needs_licence:
        allows = "restricted"
    if name == "Open-Meteo" and allows == "open" and not file_name.startswith(OPEN_METEO_PAID):
        allows = "non_commercial"
    conditions, version = _creative_commons(licence)
    is_linked = version and allows in ("open", "non_commercial")
    licence_url = f"https://creativecommons.org/licenses/{conditions}/{version}/" if is_linked else None
    return Terms(name, allows, source_url, licence_url)


def what_it_allows(licence: str) -> Allows:
    """Judge the text of a licence. Where it says several things, the strictest counts."""
    named = _CREATIVE_COMMONS.findall(licence.translate(_DASHES))
    conditions = {each for found, _ in named for each in re.split("[ -]", found.lower())}
    if _RESTRICTED.search(_NON_COMMERCIAL.sub("", licence)) or "nd" in conditions:
        return "restricted"
    if _NON_COMMERCIAL.search(licence) or "nc" in conditions:
        return "non_commercial"
    is_open = _OPEN.search(licence) or "by" in conditions
    return "open" if is_open and not _QUALIFIED.search(licence) else "unknown"


def creative_commons_name(text: str) -> str:
    """Return the Creative Commons licence that `text` names, as `CC BY-NC 4.0`, or else nothing."""
    conditions, version = _creative_commons(text)
    return f"CC {conditions.upper()} {version}".strip() if conditions else ""


def _creative_commons(text: str) -> tuple[str, str]:
    """Return the conditions and the version of the licence, if `text` names just one."""
    named = _CREATIVE_COMMONS.findall(text.translate(_DASHES))
    conditions = {found.lower().replace(" ", "-") for found, _ in named}
    return (conditions.pop(), max(version for _, version in named)) if len(conditions) == 1 else ("", "")
