"""Which column of a daily table holds its dates, and which its prices."""

import re

from hydix.model.errors import InputError
from hydix.sources.fuels.units import foreign_unit
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.columns import column_name, named_columns
from hydix.sources.tabular.goods import goods_named, market_words
from hydix.sources.tabular.intervals import says_end
from hydix.sources.tabular.names import words
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet

DELIVERY_DAY = r"gas ?(tag|day)|deliver|liefer|flow ?da|erfullung"
TRADING_DAY = r"trad(e|ing) ?da|handels ?(tag|dat)|borsentag|(settlement|assessment|business) ?da"
QUANTITY = (
    r"\bvol(\b|ume(?! ?weighted|n ?gewicht))|volumen\b|menge|umsatz|turnover|revenue|erlos|amount|quantity"
    r"|number|anzahl|\btrades|interest|verbrauch|consum|demand|erzeugung|generation|storage|speicher|fullstand"
    r"|\bflows?\b|intensit|temp|\bppm|\bemission(s|en)$"
)
_EVIDENT = (
    r"settle\w*|abrechnung\w*|(auction|clearing) ?price|(auktions|zuschlags)preis",
    r"index\w*",
    r"clos(e|ing)|schluss\w*|last|zuletzt|letzter",
    r"\w*weighted|\w*gewichtet\w*|vwap",
    r"\w*(price|preis)\w*|kurs|spot|day ?ahead|(front|month) ?(month|monat|ahead)|euro?(mwh|t)?|ct|cents?",
)
"""The words for a day's price, the most telling first."""
PRICE = rf"\b({'|'.join(_EVIDENT)}|usd|gbp|pln)\b"
_BESIDE_THE_PRICE = (
    r"\b(open|opening|high|low|bids?|ask|offer|min|max|m(in|ax)imum|median|buy|sell|chg|adj|first|prev\w*)\b"
    r"|change|eroffnung|hoch|tief|anderung|vortag|diff|\b(geld|brief)|ausgleich|imbalance|deviation"
)
_ANY_VALUE = r"(values?|werte?|mean|average|mittel(wert)?)?"
_NO_PRODUCT = r"\b(mean|average|in|per|pro|je|[mk]wh|t|tonne|t?co2)\b"
_NO_PRICES_DAY = r"publi|creat|updat|modif|erstell|stand\b|abruf|retriev|download|expir|maturity|fallig"


def date_column(table: Sheet, dated: list[int], kind: str) -> int:
    """Choose among the columns of dates: for gas that of delivery, and for allowances that of the trade."""
    said = {column: words(table.header[column]) for column in dated}
    starts = [column for column in dated if not says_end(said[column])]
    starts = [column for column in starts if not re.search(_NO_PRICES_DAY, said[column])]
    if not starts:
        raise InputError(
            f"its date, {column_name(table, dated[0])}, may not be the day that a price is for; "
            "head it Date if it is"
        )
    delivery = [column for column in starts if re.search(DELIVERY_DAY, said[column])]
    others = [column for column in starts if column not in delivery]
    # A futures contract's start of delivery stays the same from one trading day to the next.
    daily = [column for column in delivery if table.text(column).n_unique() * 4 > len(table)]
    wanted = (daily if kind == "gas" else []) or others or delivery
    first, *rest = [column for column in wanted if not re.search("time|zeit", said[column])] or wanted
    for other in rest:
        if not table.text(other).equals(table.text(first)):
            both = f"{column_name(table, first)} and {column_name(table, other)}"
            raise InputError(f"{both} hold different dates; keep the one that the prices are for")
    return first


def numeric_columns(table: Sheet, dated: list[int]) -> list[int]:
    """Return the columns of numbers. An unheaded one before the dates only counts the rows.

    One that is headed as a price counts though it is empty or garbled, so that no other takes its place.
    """
    return [
        column
        for column, key in enumerate(table.keys)
        if column not in dated
        and (column > dated[0] or key not in ("", "index"))
        and (table.holds(column, LOOKS_NUMERIC) or _lacks_its_prices(table, column))
    ]


def price_columns(table: Sheet, numeric: list[int], options: ReadOptions) -> list[int]:
    """Narrow the columns of numbers to those that may be the day's price. Only a single one is evident."""
    if named := named_columns(table, options):
        return named
    possible = [column for column in numeric if _may_be_price(table.heading(column))]
    goods = {column: goods_named(table.heading(column)) for column in possible}
    preferred: list[list[set[str]]] = [[{options.kind or ""}], [{"gas"}, {"allowances"}], [set()]]
    for wanted in preferred:
        if found := [column for column in possible if goods[column] in wanted]:
            possible = found
            break
    possible = [column for column in possible if not foreign_unit(table.heading(column))] or possible
    said = {column: market_words(table.heading(column)) for column in possible}
    # `Close` and `Settlement` are of one product, but `TTF close` and `THE index` are of two.
    if len({tuple(re.sub(f"{PRICE}|{_NO_PRODUCT}", "", text).split()) for text in said.values()}) > 1:
        return possible
    if len({tuple(re.findall("spot|day ?ahead|month|monat", text)) for text in said.values()}) > 1:
        return possible
    ranks = (
        [column for column in possible if re.search(rf"\b({word})\b", said[column])] for word in _EVIDENT
    )
    return next(filter(None, ranks), possible)


def _lacks_its_prices(table: Sheet, column: int) -> bool:
    return bool(re.search(PRICE, words(table.header[column]))) and not table.holds(column, r"^\pL\S*\pL")


def _may_be_price(heading: str) -> bool:
    said = market_words(heading)
    if "%" in heading or re.search(f"{QUANTITY}|{_BESIDE_THE_PRICE}", said):
        return False
    if re.search(PRICE, said) or re.fullmatch(_ANY_VALUE, said):
        return True
    return bool(goods_named(heading)) and not re.search(r"\b([kmgt]wh?|[km]?t|m3)\b", said)
