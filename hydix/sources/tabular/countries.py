"""The names of countries in the languages of the coupled auction's zones, from Unicode's CLDR."""

import re
import unicodedata
from functools import cache, lru_cache

from hydix.model.zones import TIMEZONES

_LANGUAGES = "bg cs da de el en es et fi fr hr hu it lt lv nb nl pl pt ro sk sl sv"
_NEIGHBOURS = "AL BA CH GB IE LU MA MD ME MK RS TR UA XK"
"""Countries without a zone of their own in the auction, whose prices stand in the same files."""
_ALSO_WORDS = ("norra",)
"""Estonian for Norway is Swedish for northern."""
_MOST_WORDS = 3


@lru_cache(maxsize=4096)
def countries_named(text: str) -> frozenset[str]:
    """Return the ISO code of each country in `text`, with any single digit that follows: `FR`, `SE 3`."""
    said = _folded(text)
    if not any(len(word) > 3 and word.isalpha() for word in said):
        return frozenset()
    found = set()
    for start in range(len(said)):
        for end in range(start + 1, min(start + _MOST_WORDS, len(said)) + 1):
            if country := _countries().get(said[start:end]):
                number = "".join(word for word in said[end : end + 1] if re.fullmatch(r"\d", word))
                found.add(f"{country} {number}".strip())
    return frozenset(found)


@cache
def _countries() -> dict[tuple[str, ...], str]:
    from babel import Locale  # Only the reading of a file pays for loading the languages.

    codes = sorted({zone[:2] for zone in TIMEZONES} | set(_NEIGHBOURS.split()))
    names = (Locale(language).territories for language in _LANGUAGES.split())
    countries = {_folded(named[code]): code for named in names for code in codes}
    return {name: code for name, code in countries.items() if name[0] not in _ALSO_WORDS}


def _folded(text: str) -> tuple[str, ...]:
    """Return the words and numbers of `text` in lower case and without accents, in any script."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ø", "o").replace("ł", "l"))
    return tuple(re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c))))
