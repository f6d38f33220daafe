"""What the titles and labels of a pasted table say about the quotes below or beside them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from hydix.sources.futures.names import GAS, codes_in, markets_named, narrowed
from hydix.sources.futures.quotes import A_WRITTEN_DAY, TRADING_DAY
from hydix.sources.tabular.goods import ALLOWANCE_PRODUCTS, GAS_HUBS, market_words
from hydix.sources.tabular.names import words

PEAK = r"\b(off ?)?peak|spitzenlast|\b(pointe|punta|picco|piek|szczyt)"
NOT_POWER = (
    r"\b((erd)?gas|ttf|cegh|eua|options?|spread|coal|kohle|oil|brent|co2"
    rf"|guarantees? of origin|herkunftsnachweise?)\b|{GAS_HUBS}|{ALLOWANCE_PRODUCTS}"
)
BASE = r"\bbase|grundlast"
POWER = "power|strom"
_PRICE_UNIT = r"(?i)(€|£|\b[^\W\d]{2,4}) ?/ ?[mk]wh"
_SETTLED_ON = rf"(?i)(?:settlement(?: price)?|abrechnungs\w+)\W+(?:(?:on|of|vom|am) )?{A_WRITTEN_DAY}"
_USUAL_WORD = (
    r"(month|quarter|year|week(end)?|day|season|future|product|contract|price|settlement)(s|ly)?|cal(endar)?"
    r"|(kalender)?(monat|quartal|jahr|woche|tag|produkt|kontrakt)\w*|power|strom|financial|load|eex|pxe"
    r"|of|and|und|for|fur|in|q"
)
"""The words of a title that only sorts the contracts of one market."""


@dataclass(frozen=True)
class Said:
    """What a row and the titles above it say. None, or an empty field, stands for nothing."""

    markets: frozenset[str] = frozenset()
    is_coded: bool = False
    """The markets are those of product codes."""
    product: str = ""
    """That of those codes."""
    is_base: bool | None = None
    is_power: bool | None = None
    trading_day: str = ""
    unit: str = ""

    @property
    def may_be_base_power(self) -> bool:
        """Whether nothing speaks of peak or of another good."""
        return self.is_base is not False and self.is_power is not False and self.markets != {GAS}

    def then(self, row: Sequence[str], is_title: bool = True) -> "Said":
        """Add what `row` says. A title that names both loads heads a column for each."""
        cells = row if is_title else [cell for cell in row if re.search(r"[^\W\d]", cell)]
        return _then(self, tuple(cell[:200] for cell in cells), is_title)


@lru_cache(maxsize=4096)
def _then(before: Said, row: tuple[str, ...], is_title: bool) -> Said:
    text = " ".join(cell for cell in row if re.search(r"[^\W\d]", cell))
    codes = codes_in(text)
    said = " ".join([market_words(text), *("base" if code.is_base else "peak" for code in codes)])
    base, peak, power, other = (bool(re.search(p, said)) for p in (BASE, PEAK, POWER, NOT_POWER))
    is_base = before.is_base
    if base or peak:
        is_base = base and (is_title or not peak)
    is_power = before.is_power
    if power or other:
        is_power = not other
    markets, is_coded, product = before.markets, before.is_coded, before.product
    if named := markets_named(text):
        markets, is_coded, product = named, False, ""
    if codes:
        markets = frozenset(narrowed(code.market, () if is_coded else markets) for code in codes)
        is_coded = True
        product = codes[0].product if len({code.product for code in codes}) == 1 else ""
    line = " ".join(row) if is_title else ""
    day = re.search(TRADING_DAY, line) or re.search(_SETTLED_ON, line)
    unit = re.search(_PRICE_UNIT, text) if is_title else None
    return Said(
        markets=markets,
        is_coded=is_coded,
        product=product,
        is_base=is_base,
        is_power=is_power,
        trading_day=day[1] if day else before.trading_day,
        unit=unit[0] if unit else before.unit,
    )


def says_something(row: Sequence[str]) -> bool:
    """Tell whether a title or label bears on any quote."""
    return Said().then(row) != Said()


def is_unknown_title(row: Sequence[str]) -> bool:
    """Tell a title that names no market, load or good that Hydix knows, but may name another."""
    filled = [cell for cell in row if cell.strip()]
    if len(filled) != 1 or replace(Said().then(filled), is_power=None) != Said():
        return False
    said = words(filled[0])
    return not re.search(NOT_POWER, said) and not all(
        re.fullmatch(_USUAL_WORD, word) for word in re.findall("[a-z]+", said)
    )
