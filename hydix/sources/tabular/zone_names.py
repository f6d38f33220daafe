"""Which bidding zones a heading, title, cell or file name speaks of."""

import re

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import OtherDataError
from hydix.sources.tabular.countries import countries_named
from hydix.sources.tabular.names import compact, labels, words

ZONE_COLUMN = (
    "zone|(price|market|delivery)?area|(bidding|price)zone|bzn|gebotszone|marktgebiet|country|land|mapcode"
)
"""The headings, as in `Sheet.keys`, of a column that names each row's zone or country."""
ZONES_BY_EIC = {
    "10YAT-APG------L": "AT", "10YBE----------2": "BE", "10YCA-BULGARIA-R": "BG", "10YCH-SWISSGRIDZ": "CH",
    "10YCZ-CEPS-----N": "CZ", "10Y1001A1001A63L": "DE_AT_LU", "10Y1001A1001A82H": "DE_LU",
    "10YDK-1--------W": "DK_1", "10YDK-2--------M": "DK_2", "10Y1001A1001A39I": "EE",
    "10YES-REE------0": "ES", "10YFI-1--------U": "FI", "10YFR-RTE------C": "FR", "10YGR-HTSO-----Y": "GR",
    "10YHR-HEP------M": "HR", "10YHU-MAVIR----U": "HU", "10Y1001C--00096J": "IT_CALA",
    "10Y1001A1001A70O": "IT_CNOR", "10Y1001A1001A71M": "IT_CSUD", "10Y1001A1001A73I": "IT_NORD",
    "10Y1001A1001A74G": "IT_SARD", "10Y1001A1001A75E": "IT_SICI", "10Y1001A1001A788": "IT_SUD",
    "10YLT-1001A0008Q": "LT", "10YLV-1001A00074": "LV", "10YNL----------L": "NL", "10YNO-1--------2": "NO_1",
    "10YNO-2--------T": "NO_2", "10YNO-3--------J": "NO_3", "10YNO-4--------9": "NO_4",
    "10Y1001A1001A48H": "NO_5", "10YPL-AREA-----S": "PL", "10YPT-REN------W": "PT", "10YRO-TEL------P": "RO",
    "10Y1001A1001A44P": "SE_1", "10Y1001A1001A45N": "SE_2", "10Y1001A1001A46L": "SE_3",
    "10Y1001A1001A47J": "SE_4", "10YSI-ELES-----O": "SI", "10YSK-SEPS-----K": "SK",
}  # fmt: skip
_EIC = r"(?i)(?<![a-z0-9])10Y[a-z0-9_-]{12}[a-z0-9]"
"""An area's Energy Identification Code. In a file's name, its hyphens may be underscores."""
_A_DURATION = r"\bPT\d+[HM]\b"
"""PT60M is an hour, and not Portugal."""
_GERMAN_AREAS = ("10YDE-", "10YLU-", "10Y1001A1001A83F")

# Longer names come first, and each match is taken out of the text before the next is tried.
_ZONE_NAMES = {
    "DE_AT_LU": "de at lu|germany austria luxembourg|deutschland osterreich luxemburg",
    "neighbours": r"(anrainer|neighbou?r\w*( of)?) de lu",
    "DE_LU": "de ?lu|ger|deu|germany?|deutschland|deutscher? strom\\w*|phelix de",
    "AT": "aut|austrian?|(o|oe|)sterreich|phelix at",
    "BE": "belgium|belgien|belgian",
    "BG": "bulgaria|bulgarien",
    "CH": "switzerland|schweiz|swiss",
    "CZ": "czech|czechia|tschechien",
    "DK_1": "(denmark|dae?nemark|dk) ?1",
    "DK_2": "(denmark|dae?nemark|dk) ?2",
    "EE": "estonia|estland",
    "ES": "spain|spanien|spanish",
    "FI": "finn?land",
    "FR": "france|frankreich|french",
    "GB": "great britain|united kingdom|grossbritannien",
    "GR": "greece|griechenland",
    "HR": "croatia|kroatien",
    "HU": "hungary|ungarn|hungarian",
    "IT_CNOR": "it centre north",
    "IT_CSUD": "it centre south",
    "IT_NORD": "northern italy|(it|italy|italien|italia) (north|nord)",
    "IT_SUD": "it south",
    "IT_CALA": "it calabria",
    "IT_SICI": "it sicily",
    "IT_SARD": "it sardinia",
    "LT": "lithuania|litauen",
    "LV": "latvia|lettland",
    "NL": "netherlands|niederlande|dutch",
    **{f"NO_{n}": f"(norway ?|norwegen ?|no){n}" for n in range(1, 6)},
    "PL": "poland|polen",
    "PT": "portugal",
    "RO": "romania|rumanien",
    **{f"SE_{n}": f"(sweden|schweden|se) ?{n}" for n in range(1, 5)},
    "SI": "slovenia|slowenien",
    "SK": "slovakia|slowakei",
    # Countries of several zones.
    "DK": "denmark|dae?nemark|danish",
    "IT": "italy|italian|italien",
    "NO": "norway|norwegen|norwegian",
    "SE": "sweden|schweden|swedish",
}
_ZONE_PATTERNS = {zone: re.compile(rf"\b(?:{names})\b") for zone, names in _ZONE_NAMES.items()}
_EXCHANGES = {
    "cropex": "HR", "henex": "GR", "hupx": "HU", "ibex": "BG", "okte": "SK", "omie": "ES PT",
    "opcom": "RO", "ote": "CZ", "pun": "IT", "seepex": "RS", "semopx": "IE", "southpool": "SI", "tge": "PL",
}  # fmt: skip
"""The exchanges of one country or two, and Italy's national price."""
_TOWNS = {
    "oslo": "NO_1", "kr sand": "NO_2", "kristiansand": "NO_2", "molde": "NO_3", "tr heim": "NO_3",
    "trondheim": "NO_3", "tromso": "NO_4", "bergen": "NO_5",
    "lulea": "SE_1", "sundsvall": "SE_2", "stockholm": "SE_3", "malmo": "SE_4",
}  # fmt: skip
"""The towns after which Nordic zones are called. A town may be an address too, so it counts only alone."""
_AROUND_A_TOWN = r"\b(prices?|pris|spot|day ahead|eur|ct|[mk]wh|\d+)\b"
_ZONE_CODES = {zone.replace("_", ""): zone for zone in (*TIMEZONES, "CH", "GB")} | {"DE": "DE_LU"}


def zones_named(text: str, codes: bool = True) -> set[str]:
    """Return the zones and countries that `text` names.

    With `codes`, a text that has no such name is searched for a code (in capitals, alone, or as in
    `price_at`), and then for an exchange or a town.
    """
    if areas := re.findall(_EIC, text):
        return set(map(_zone_of_area, areas))
    rest = words(text)
    found = set()
    for zone, pattern in _ZONE_PATTERNS.items():
        rest, count = pattern.subn(" ", rest)
        if count:
            found.add(zone)
    found = found or set(map(_zone_of_country, countries_named(text)))
    if codes and not found:
        tokens = re.findall(r"(?<![A-Za-z])[A-Z]{2}(?![A-Za-z])", re.sub(_A_DURATION, "", text))
        snake = re.findall(r"(?:^|(?<=[_(\[]))[a-z]{2}(?=$|[_)\]])", text)
        tokens += [token.upper() for token in snake if token != "hr"]
        tokens += [compact(text).removeprefix("bzn").upper()]
        found = {_ZONE_CODES[token] for token in tokens if token in _ZONE_CODES}
        found = found or _zones_of_places(rest)
    return found


def _zone_of_country(country: str) -> str:
    """Return a country's only zone, or the one that a number names, as in `SE 3`; or else the country."""
    code, _, number = country.partition(" ")
    return _ZONE_CODES.get(code + number) or ("DE_LU" if code in ("DE", "LU") else code)


def _zones_of_places(said: str) -> set[str]:
    if town := _TOWNS.get(" ".join(re.sub(_AROUND_A_TOWN, " ", said).split())):
        return {town}
    return {zone for word in said.split() for zone in _EXCHANGES.get(word, "").split()}


def _zone_of_area(text: str) -> str:
    """Return the zone of an EIC, or the code itself if it is of none that Hydix knows."""
    code = text.upper().replace("_", "-")
    return "DE_LU" if code.startswith(_GERMAN_AREAS) else ZONES_BY_EIC.get(code, code)


def zones_in_name(name: str) -> set[str]:
    """Return the zones in the innermost of the `labels` that has any."""
    for label in labels(name):
        if zones := zones_named(label.replace("-", "_")):
            return zones
    return set()


def wrong_zone(found: set[str], wanted: str) -> InputError:
    """Return the refusal of prices of other zones."""
    names = ", ".join(sorted(found)[:20])
    return OtherDataError(
        f"it holds prices for {names}, not for {wanted}; download those of {wanted}, "
        "or import it into a home for that zone"
    )
