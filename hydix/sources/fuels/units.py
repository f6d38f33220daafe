"""The unit of a daily table's prices. Gas must be in euros per energy, and allowances in euros per tonne."""

import re

import polars as pl

from hydix.sources.fuels.said import Said, saying
from hydix.sources.reading import OtherDataError
from hydix.sources.tabular.names import other_currency, words
from hydix.sources.tabular.remarks import affirmed
from hydix.sources.tabular.sheet import UNIT_IN_CELL, Sheet, shown

USUAL_UNITS = {"gas": "EUR/MWh", "allowances": "EUR/t"}
_PER = {
    "gas": r"(\b|eur|euro|ct|cent)[mk]wh|\b(ct|cents?)\b",
    "allowances": r"\b(euro? ?|per |pro |je )(t|tco2\w*|ton\w*|mt)\b|\b(eur|per) eua\b|^t(co2)?$",
}
_OTHER_MEASURE = (
    r"\b(therms?|thm|dth|(p|eur) th|pence|gbx|(mm)?btu|[gmt]j|gcal|(1000|tsd|k)?[ns]?m3|s(mc|cm)|[mtb]c[mf]"
    r"|cubic|kubik\w*|kg|bbl|barrel|lit(er|re)|(eur|ct) (per |pro )?(l|gwh|[mk]w)"
    r"|aud|nzd|cad|cny|jpy|rub|uah)\b"
)
_LOWER_HEATING_VALUE = (
    r"lower (heating|calorific)|net (heating|calorific)|\b(lhv|ncv|pci)\b|(?<!oberer )(?<!oberen )heizwert"
    r"|[mk]wh ?(hu|hi)\b"
)
_QUOTED_OTHERWISE = r"\b(nbp|jkm|henry hub|nymex|uk (natural )?gas|tge\w*)\b"
"""Markets that do not quote in euros."""


def foreign_unit(text: str) -> bool:
    """Tell whether `text` names another currency, or a measure in which neither kind is read."""
    return bool(other_currency(text) or re.search(_OTHER_MEASURE, words(text)))


def states_unit(table: Sheet, price: int, said: Said, kind: str) -> bool:
    """Tell whether a table names a unit of `kind` for the column `price`, and refuse any other."""
    remedy = f"export the prices in {USUAL_UNITS[kind]}"
    own = (*said.levels[0], *_units_in(table.text(price)))
    if kind == "gas":
        _refuse_lower_heating_value((*said.content, *table.footer))
    is_stated = False
    for texts in (own, said.titles, (*table.footer, table.title)):
        if foreign := next(filter(foreign_unit, texts), None):
            raise OtherDataError(f"{shown(foreign)} names another currency or unit; {remedy}")
        ours = saying(_PER[kind], texts)
        other = saying(_PER["allowances" if kind == "gas" else "gas"], texts)
        if other and (texts is own or not ours) and not is_stated:
            what = "gas" if kind == "gas" else "an allowance"
            raise OtherDataError(f"{shown(other)} cannot be the price of {what}; check --kind, or {remedy}")
        is_stated |= bool(ours)
        if ours and saying(r"\beur|\b(ct|cents?)\b", texts):  # A bare `per MWh` leaves the currency open.
            return True
    if market := saying(_QUOTED_OTHERWISE, (*said.content, *said.names)):
        raise OtherDataError(f"{shown(market)} is not quoted in euros; {remedy}, and head them so")
    if name := next(filter(foreign_unit, said.names), None):
        raise OtherDataError(f"its name, {shown(name)}, speaks of another currency or unit; {remedy}")
    return False


def _units_in(cells: pl.Series) -> list[str]:
    return cells.str.extract(f"({UNIT_IN_CELL})$").drop_nulls().unique().sort().to_list()


def _refuse_lower_heating_value(texts: tuple[str, ...]) -> None:
    if text := saying(_LOWER_HEATING_VALUE, map(affirmed, texts)):
        raise OtherDataError(
            f"{shown(text)} speaks of the lower heating value; "
            "give the prices per MWh of higher heating value, as the hubs quote them"
        )
