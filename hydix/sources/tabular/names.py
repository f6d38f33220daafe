"""What headings and titles say: months, currencies, units and clocks."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import OtherDataError

CENTRAL_EUROPE = "Europe/Vienna"
EXAA_ZONES = ("AT", "DE_LU")
EXAA_ALONE = (
    "it holds only the EXAA auction (sequence 2), and Hydix uses the coupled auction (sequence 1); "
    "download that one"
)

_MONTH_NAMES = (
    "jan january januar janner jaenner", "feb february februar feber", "mar march marz maerz mrz",
    "apr april", "may mai", "jun june juni", "jul july juli", "aug august", "sep sept september",
    "oct october okt oktober", "nov november", "dec december dez dezember",
)  # fmt: skip
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
EUR_MWH = {"EUR/MWh": 1.0, "ct/kWh": 10.0, "EUR/kWh": 1000.0}
_CURRENCIES = (
    r"\b(usd|gbp|chf|pln|czk|huf|ron|bgn|dkk|sek|nok|hrk|ore|rp|kr|zl|kc|lei|ft|us(?= (?:cts?|cents?)\b))\b"
)
_EURO_CENTS = r"\b(c|cts?|cent[a-z]*) ?(d |de |di )?eur(os?)?(?= (per |pro )?kwh)"
_CURRENCY_WORDS = r"(?i)\b(franken|kron[eo][rn]|korun\w*|z[łl]oty\w*|forints?|лв)\b"
_CURRENCY_CODES = {"zl": "PLN", "kc": "CZK", "lei": "RON", "ft": "HUF", "us": "USD"}
_ANY_CURRENCY = r"\b(?!EUR)([A-Z]{3}) ?/ ?(?i:[mk]wh)"
_A_CLOCK = r"((utc|gmt)( ?[+-] ?[\d:]+)?|ces?t|mes?z|ees?t|wet|local|lokal\w*|ortszeit|europe/\w+)\b"
# `not in UTC`, `statt MEZ/MESZ` or `converted from UTC`. NO in capitals is Norway.
_DENIED_CLOCKS = (
    r"(?i)\b(no[nt]|(?-i:[Nn]o)|without|instead of|rather than|converted from|nicht|keine?|ohne|(an)?statt"
    r"|umgerechnet (aus|von))[ -]((in|to|as|the|given|converted) )*"
    rf"{_A_CLOCK}( ?(/|or |oder ) ?{_A_CLOCK})*"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Return `text` as lower-case words without accents or punctuation."""
    for sign, code in (("€", " eur "), ("$", " usd "), ("£", " gbp "), ("ø", "o"), ("ł", "l")):
        text = text.replace(sign, code)
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[a-z0-9]+", plain))


def compact(text: str) -> str:
    """Return the letters and digits of `text`."""
    return words(text).replace(" ", "")


def labels(name: str) -> list[str]:
    """Return the names in `file/member/sheet`, the innermost first, without their extensions."""
    return [re.sub(r"(\.[A-Za-z]{2,4})+$", "", part) for part in reversed(re.split(r"[/\\]", name))]


def first_says(texts: Iterable[str], pattern: str, unless: str) -> bool:
    """Tell whether some texts say one thing rather than another. The first that says either decides.

    Args:
        texts: Headings, titles or names, the most telling first.
        pattern: A regular expression for the one thing, in the terms of `words`.
        unless: The same for the other. A text that says both counts as saying this.
    """
    deciding = next((said for said in map(words, texts) if re.search(f"{pattern}|{unless}", said)), "")
    return bool(deciding) and not re.search(unless, deciding)


def other_currency(text: str) -> str | None:
    """Return the currency that `text` names, unless that is the euro."""
    found = re.search(_CURRENCIES, words(re.sub(r"(?<=[a-z])(?=[A-Z]{3}\b)", " ", text)))
    found = found or re.search(_ANY_CURRENCY, text) or re.search(_CURRENCY_WORDS, text)
    return _CURRENCY_CODES.get(found[1], found[1].upper()) if found else None


def not_in_euros(currencies: Iterable[str]) -> InputError:
    """Return the refusal of prices in other currencies."""
    names = " and ".join(sorted(currencies))
    return OtherDataError(f"its prices are in {names}, not in euros; export them in EUR/MWh")


def unit_named(text: str) -> str | None:
    """Return the key of `EUR_MWH` that `text` names, if any. Another currency is refused."""
    said = words(text).replace("currency mwh", "eur mwh")  # ENTSO-E names the currency in another column.
    said = re.sub(_EURO_CENTS, "ct", said)
    if currency := other_currency(text):
        raise not_in_euros([currency])
    units = set()
    for money, energy in re.findall(r"(euro?|ct|c|snt|cents?) ?(?:per |pro |je )?([mk]) ?wh(?:el?)?\b", said):
        units.add(f"{'EUR' if money.startswith('e') else 'ct'}/{'MWh' if energy == 'm' else 'kWh'}")
    if len(units) > 1 or units == {"ct/MWh"}:
        raise InputError(f"{text[:60]!r} names no one unit that Hydix knows; write EUR/MWh or ct/kWh")
    return units.pop() if units else None


def without_denied_clocks(text: str) -> str:
    """Take out the time zones that `text` names only to say that its times are not in them."""
    return re.sub(_DENIED_CLOCKS, " ", text)


def clock_named(text: str) -> str | None:
    """Return the time zone that a heading names, in the terms of `ReadOptions.timezone`."""
    text = without_denied_clocks(text)
    said = words(text)
    if re.search(r"\b(cet|cest|mez|mesz)\b", said):
        return CENTRAL_EUROPE
    if fixed := re.search(r"(?i)(?:utc|gmt) ?([+-]) ?0?(\d{1,2})(:?\d\d)?", text):
        sign, hours, minutes = fixed.groups(default="00")
        is_whole_hours = minutes in ("00", ":00")
        return f"UTC{sign}{hours}" if int(hours) <= 12 and is_whole_hours else None
    if re.search(r"(utc|gmt)\b", said):
        return "UTC"
    if re.search(r"\bees?t\b", said):
        return "Europe/Helsinki"
    if re.search(r"\bwet\b", said):
        return "Europe/Lisbon"
    for name in TIMEZONES.values():
        if words(name) in said:
            return name
    return "local" if re.search(r"\b(local|lokal|ortszeit)", said) else None
