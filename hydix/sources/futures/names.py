"""What the names and codes of futures say: market, load, product and start of delivery."""

import re
from collections.abc import Collection
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from hydix.model.zones import TIMEZONES
from hydix.sources.reading import OtherDataError, ReadOptions
from hydix.sources.tabular.names import MONTHS, words
from hydix.sources.tabular.zone_names import zones_named

# The first two characters of EEX's short codes. FK is from the notice of the Bulgarian exchange, at
# ibex.bg/bulgarian-power-futures-with-financial-settlement. The others are those with which public clients
# ask EEX's own market data services (api.eex-group.com/pub/market-data, webservice-eex.gvsi.com).
_EEX_MARKETS = {
    "AT": "AT", "DE": "DE_LU", "F7": "FR", "F9": "HU", "FE": "ES", "FF": "GR", "FH": "RO", "FK": "BG",
    "FN": "FI", "FP": "PL", "FV": "SI", "FX": "CZ", "FY": "SK", "Q0": "NL", "Q1": "BE",
    **{f"{number}N": f"NO_{number}" for number in range(1, 6)},
    **{f"{number}S": f"SE_{number}" for number in range(1, 5)},
    # These are no bidding zone of the coupled auction.
    "F1": "DE_AT_LU", "FB": "Nordic", "FC": "CH", "FD": "IT", "FO": "JP", "FQ": "JP", "FU": "GB", "FZ": "RS",
}  # fmt: skip
_ROMANIAN_PEAK = "FRP"
"""At EEX, FR is not France. Only its peak codes begin so, which leaves FRBY free to mean France."""
GAS = "gas"
"""The market of the codes that begin with G and a digit: G3 is the hub TTF, and G5 is PEG."""
_FOREIGN = ("CH", "DE_AT_LU", "GB", "IE", "JP", "RS", "TR", "UA", GAS)
_COUNTRIES_WITHIN = {"Nordic": ("DK", "FI", "NO", "SE")} | {key: (key,) for key in ("DK", "IT", "NO", "SE")}
"""The markets that span several zones."""
_IN_EEX_TITLES = {
    "BG": "bulgarian", "FI": "finnish", "GR": "greek", "HR": "croatian", "JP": "japan(ese)?", "PL": "polish",
    "PT": "portuguese", "RO": "romanian", "RS": "serbian?|serbien", "SI": "slovenian", "SK": "slovak(ian)?",
    "EE": "estonian", "GB": "british|uk", "IE": "irish", "LT": "lithuanian", "LV": "latvian", "TR": "turkish",
    "UA": "ukrainian",
}  # fmt: skip
_SPREADSHEETS_DAY_ZERO = date(1899, 12, 30)
_PRODUCTS = {"M": "month", "Q": "quarter", "Y": "year"}
_CODE = re.compile(
    r"(?<![A-Za-z0-9])(?!COPY|BABY|RUBY)(?P<prefix>[A-Z]\d|[A-Z\d][A-Z])(?P<load>[BP])(?P<product>[MQY])"
    r"(?:[FGHJKMNQUVXZ]?\d{2,8})?(?![A-Za-z0-9])"  # Vendors append the maturity: DEBY012026, DEBYF26.
)
_IDENTIFIER = re.compile(
    r"POWER_FUT_(?P<prefix>\w+?)_(?P<load>B(?=ASE)|P(?=EAK))[A-Z]{3}_(?P<product>[MQY])\b"
)
"""A vendor's name of a product, such as EEX_POWER_FUT_AT_BASE_M."""


class Code(NamedTuple):
    """What a product code says."""

    market: str
    """A bidding zone, another market, or else the code's own first characters."""
    is_base: bool
    product: str


@lru_cache(maxsize=4096)
def codes_in(text: str) -> tuple[Code, ...]:
    """Return the codes of months, quarters and years in `text`, such as `ATBY` or `EEX DEBM012026`."""
    return tuple(
        Code(
            market=_market(found["prefix"], found["load"]),
            is_base=found["load"] == "B",
            product=_PRODUCTS[found["product"]],
        )
        for pattern in (_CODE, _IDENTIFIER)
        for found in pattern.finditer(text)
    )


def _market(prefix: str, load: str) -> str:
    """Where EEX has no such code, a zone's own letters stand for it, as in `CZBY`."""
    if prefix + load == _ROMANIAN_PEAK:
        return "RO"
    if re.fullmatch(r"G\d", prefix):
        return GAS
    return _EEX_MARKETS.get(prefix) or min(zones_named(prefix), default=prefix)


@lru_cache(maxsize=4096)
def markets_named(text: str) -> frozenset[str]:
    """Return the zones and other markets that `text` names in words, as `EEX-PXE Polish Power` does."""
    said = words(text)
    found = {market for market, name in _IN_EEX_TITLES.items() if re.search(rf"\b({name})\b", said)}
    found |= zones_named(text, codes=not found)
    if not found and re.search(r"\bnordic", said):
        found = {"Nordic"}
    countries = {zone[:2] for zone in found if zone in TIMEZONES and len(zone) > 2}
    return frozenset(found - countries)  # "Danish DK1" is one zone.


def markets_in_cell(cell: str) -> frozenset[str]:
    """Return what a cell in a column of zones names. There, any two letters are some market's."""
    letters = cell.strip().upper()
    return markets_named(cell.strip()) or frozenset(re.findall(r"^[A-Z]{2}$", letters))


def narrowed(market: str, named: Collection[str]) -> str:
    """Return the one zone that is `named` beside a code, if the code's `market` leaves room for it."""
    zone = min(named) if len(named) == 1 else ""
    has_no_known_code = zone in TIMEZONES and zone not in _EEX_MARKETS.values()
    return zone if has_no_known_code and _may_be(market, zone) else market


def _may_be(market: str, zone: str) -> bool:
    if market in _COUNTRIES_WITHIN:
        return zone.startswith(_COUNTRIES_WITHIN[market])
    return market not in TIMEZONES and market not in _FOREIGN


def zones_of(markets: Collection[str], options: ReadOptions, notes: list[str]) -> dict[str, str]:
    """Settle which zone the Base quotes of each of a table's markets are for.

    Args:
        markets: Those that the table has Base quotes of.
        options: `futures_zone` settles a single market that is unknown, or that spans that zone.
        notes: Gets what was settled so, and what is skipped.

    Returns:
        The zone of each market that has one.

    Raises:
        OtherDataError: There are markets, but none has a zone.
    """
    zones = {market: market for market in markets if market in TIMEZONES}
    wanted = options.futures_zone
    if wanted and wanted not in zones:
        possible = [market for market in markets if _may_be(market, wanted)]
        if len(possible) == 1:
            zones[possible[0]] = wanted
            notes.append(f"Took the quotes of {possible[0]} as those of {wanted}, as --futures-zone says.")
    others = sorted(set(markets) - set(zones))
    listed = ", ".join(others[:6])
    if others and not zones:
        raise OtherDataError(
            f"it holds no Base month, quarter or year of a bidding zone that Hydix knows, only of {listed}; "
            + _remedy([market for market in others if market not in _FOREIGN])
        )
    if others:
        notes.append(f"Skipped the quotes of {listed}, which Hydix does not know as a bidding zone.")
    return zones


def _remedy(markets: list[str]) -> str:
    if not markets:
        return "export those of a zone of the coupled auction"
    if len(markets) > 1:
        return "keep one of them in a file, and add --futures-zone"
    if markets[0] in _COUNTRIES_WITHIN:
        return "add --futures-zone with one of its zones, if they are to count as that zone's own"
    return "add --futures-zone, if that code is Base power"


@lru_cache(maxsize=4096)
def contract_named(text: str) -> tuple[str, date] | None:
    """Return the product and first delivery day that a name spells."""
    said = re.sub(
        r"\b(base(load)?|(off ?)?peak(load)?|grundlast|spitzenlast|at|de|austrian|german|power)\b",
        "",
        words(_CODE.sub("", text[:60])),
    )
    said = re.sub(r"\b(at|de)[bp][mqy]\b", "", said)
    said = re.sub(r"^(20\d\d) (q[1-4])$", r"\2 \1", said.strip())
    # A period and a year: q4 26, 4 quartal 2026, cal 27 or jan 26. But "Jan 5, 26" is a day.
    found = re.fullmatch(r"(q ?[1-4]|[1-4] ?(?:q|quartal)|[a-z]+) ?(?:20)?(\d\d)", said)
    if not found or re.search(r"\d{1,2}, *\d", text):
        return None
    period = found[1]
    year = 2000 + int(found[2])
    if period in ("cal", "cy", "y", "yr", "year", "jahr", "kj", "calendar"):
        return "year", date(year, 1, 1)
    if quarter := re.search("[1-4]", period):
        return "quarter", date(year, int(quarter[0]) * 3 - 2, 1)
    return ("month", date(year, MONTHS[period], 1)) if period in MONTHS else None


def day_named(text: str) -> date | None:
    """Return the date into which a spreadsheet turns a name like `Jan/26`."""
    found = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)( 00:00:00)?|(\d\d?)\.(\d\d?)\.(\d{4})", text)
    if not found:
        return None
    year, month, day = found.group(1, 2, 3) if found[1] else found.group(7, 6, 5)
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        return None


def first_of_month(text: str) -> date | None:
    """Return the first of a month that a spreadsheet has saved in any spelling, such as 5/1/2027 or 46508.

    That may as well be the 5th of January, so it names a contract only beside a product code.
    """
    if re.fullmatch(r"4\d{4}", text):  # A day number from 2009 to 2036.
        day = _SPREADSHEETS_DAY_ZERO + timedelta(days=int(text))
        return day if day.day == 1 else None
    parts = re.split(r"[-/., ]+", text.lower().removesuffix(" 00:00:00"))
    numbers = sorted(MONTHS.get(part) or int(part) for part in parts if part in MONTHS or part.isdecimal())
    if not len(parts) == len(numbers) == 3:
        return None
    day_of_month, month, year = numbers
    return date(year, month, 1) if day_of_month == 1 and month <= 12 and 2000 <= year < 2100 else None
