"""Whom a daily table names as the publisher of its prices. The credit decides what its terms allow."""

import re

from hydix.sources.fuels.said import Said
from hydix.sources.licences import ICE
from hydix.sources.stated_terms import source_named
from hydix.sources.tabular.goods import THE_HUB
from hydix.sources.tabular.sheet import Sheet

_EEX = "European Energy Exchange AG"
_CEGH = "Central European Gas Hub (CEGH)"
_THE = "Trading Hub Europe"
_PUBLISHERS = {
    _EEX: r"\beex\b|european energy exchange",
    "Intercontinental Exchange (ICE)": rf"\b({ICE})\b",
    _CEGH: r"\bcegh|central european gas hub",
    _THE: rf"trading ?hub|(?-i:{THE_HUB})",
}
_OWN_HEADINGS = {
    _EEX: ("auctionpriceeurtco2", "coverratio"),
    _THE: ("gastag", "vhpindex.*", "preissystembuy.*"),
}
"""The headings by which a publisher's own download is known."""


def credit_of(table: Sheet, said: Said) -> str:
    """Return the publishers that a table names, and with them any other source that it states."""
    lines = [*said.titles, *(", ".join(filter(None, row)) for row in table.below)]
    sources = list(filter(None, map(source_named, lines)))
    named = _named_in(*said.content, *lines)
    named |= {publisher for publisher, keys in _OWN_HEADINGS.items() if all(map(table.find_all, keys))}
    if _named_in(*sources) == {_CEGH}:
        named.discard(_EEX)  # It runs CEGH's exchange, so a title may name it beside that source.
    others = [source for source in sources if not _named_in(source)]
    return "; ".join([*sorted(named), *others]) if named else ""


def _named_in(*texts: str) -> set[str]:
    text = "\n".join(texts).replace("_", " ")
    return {publisher for publisher, pattern in _PUBLISHERS.items() if re.search(pattern, text, re.I)}
