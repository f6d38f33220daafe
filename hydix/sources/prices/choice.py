"""Picking one zone's coupled day-ahead auction out of a table's rows and columns."""

import re
from collections.abc import Iterator, Sequence

from hydix.model.errors import InputError
from hydix.sources.prices.series import assumed_zone
from hydix.sources.reading import NoPricesError, OtherDataError, ReadOptions
from hydix.sources.tabular.names import EXAA_ALONE, first_says, labels, words, wrong_zone, zones_named
from hydix.sources.tabular.sheet import Sheet, shown

_ZONE_COLUMN = "zone|(price)?area|biddingzone|bzn|gebotszone|marktgebiet|country|land|mapcode"
_OTHER_MARKET = r"intraday|\bid(a\d|[13])\b|imbalance|ausgleich|regelenergie|forecast|prognose|hpfc"
_AVERAGE = r"(tages|monats|jahres)(mittel|durchschnitt)|\b(daily|monthly|yearly)\b"
_OTHER_GOOD = r"\b(erd)?gas|\bco2"
_WITH_TAX = r"brutto|\bgross\b|\b(in[ck]l\w*|mit|with) (\d+ )?(vat|ust|mwst|tax)"
_EXAA = "exaa", r"coupl|koppl|\bmc\b|epex|sdac"
_NOT_DAY_AHEAD = (
    (_OTHER_MARKET, "day ?ahead"),
    (_OTHER_GOOD, "strom|power|electri"),
    (_WITH_TAX, r"netto|\bnet\b|\bex[ck]l"),
)
"""Words that tell other prices, and words that tell that the wanted ones are there too."""


def coupled_rows(table: Sheet, price: int) -> tuple[Sheet, bool]:
    """Return the rows that are not of the EXAA auction, and whether each row says which auction it is."""
    column = table.find("sequence")
    if column is None:
        return table, False
    sequence = table.text(column).str.extract(r"(\d+)$")
    coupled = sequence.fill_null("1") == "1"
    if not coupled.all():
        table = table.where(coupled)
        if not table.text(price).str.contains(r"\d").any():
            raise NoPricesError(EXAA_ALONE)
        table.notes.append("Skipped the EXAA auction (sequence 2).")
    return table, not sequence.has_nulls()


def rows_of_zone(table: Sheet, column: int, zone: str) -> Sheet:
    """Return the rows that name `zone` in `column`."""
    cells = table.text(column)
    table.refuse(cells == "", f"its {shown(cells.name)} is empty; fill it in")
    texts = cells.unique(maintain_order=True)
    table.refuse(~cells.is_in(texts.head(500).to_list()), "is one of too many zones; check the column", cells)
    named = {text: zones_named(text) or {shown(text)} for text in texts}
    wanted = cells.is_in([text for text, zones in named.items() if zones == {zone}])
    others = set().union(*named.values()) - {zone}
    if not wanted.any():
        raise wrong_zone(others, zone)
    if others:
        table.notes.append(f"Skipped the rows of {', '.join(sorted(others)[:20])}.")
    return table.where(wanted)


def zone_column(table: Sheet) -> int | None:
    """Find the column that is headed as the zone, or whose cells all name one."""
    named = (
        column
        for column, texts in _label_columns(table)
        if not re.search("day|tag|^wt$", table.keys[column]) and all(map(zones_named, texts))  # Fr is Friday.
    )
    headed = table.find(_ZONE_COLUMN)
    return next(named, None) if headed is None else headed


def day_ahead_rows(table: Sheet) -> Sheet:
    """Return the rows that no cell marks as another auction or market."""
    for column, texts in _label_columns(table):
        if others := [text for text in texts if _is_other([text])]:
            table = table.where(~table.text(column).is_in(others))
            if not len(table):
                raise _refusal(others[:1])
            table.notes.append(f"Skipped the rows marked {', '.join(map(shown, others[:6]))}.")
    return table


def price_column(
    table: Sheet, candidates: list[int], options: ReadOptions, name: str, has_zone: bool = False
) -> int:
    """Choose the column that holds the coupled auction of the wanted zone.

    Args:
        table: The data rows.
        candidates: The columns that may hold prices.
        options: `zone` is the one that is wanted.
        name: The file's name, which may speak of another zone or market.
        has_zone: The rows have named their zone, so the heading need not.

    Returns:
        The column's position. If there is none, or more than one, an `InputError` says why.
    """
    title = " ".join(table.preamble)
    said = {column: words(table.header[column]) for column in candidates}
    coupled = [column for column in candidates if not re.search("exaa|sequence 2", said[column])]
    if not coupled:
        raise NoPricesError(EXAA_ALONE)
    other = "|".join([_OTHER_MARKET, _OTHER_GOOD, _WITH_TAX, _AVERAGE])
    ours = [column for column in coupled if not re.search(other, said[column])]
    if not ours:
        raise _not_day_ahead(table.header[coupled[0]])
    zones = {column: zones_named(table.header[column]) or zones_named(title) for column in ours}
    of_wanted_zone = [column for column in ours if options.zone in zones[column]]
    of_no_zone = [column for column in ours if not zones[column]]
    ours = of_wanted_zone or of_no_zone
    if not ours:
        raise wrong_zone(set().union(*zones.values()), options.zone)
    if len(ours) > 1:
        headings = " or ".join(shown(table.header[column]) for column in ours[:4])
        raise InputError(f"the price may be {headings}; choose one with --column, or remove the others")
    content = [table.header[ours[0]], title]
    refuse_other(content)
    if _is_other([*content, *labels(name)]):
        raise OtherDataError(
            "its name says that it holds EXAA, intraday or other prices; "
            "rename it if it does hold the coupled day-ahead auction"
        )
    if not (has_zone or zones[ours[0]]):
        table.notes.append(assumed_zone(name, options.zone))
    return ours[0]


def refuse_other(texts: Sequence[str]) -> None:
    """Refuse prices whose heading, or else title, names another auction or market."""
    if _is_other(texts):
        raise _refusal([text for text in texts if _is_other([text])][:1])


def _label_columns(table: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Yield each column that holds a few different words, and those."""
    top = table.top(50)
    for column in range(min(len(table.header), 30)):
        if top.text(column).str.contains(r"^\pL").any():
            texts = table.text(column).unique(maintain_order=True)
            if len(texts) <= 100:
                yield column, [text for text in texts if text]


def _is_other(texts: Sequence[str]) -> bool:
    return any(first_says(texts, *patterns) for patterns in (_EXAA, *_NOT_DAY_AHEAD))


def _refusal(texts: Sequence[str]) -> InputError:
    return NoPricesError(EXAA_ALONE) if first_says(texts, *_EXAA) else _not_day_ahead(texts[-1])


def _not_day_ahead(text: str) -> InputError:
    return OtherDataError(f"{shown(text)} is not the day-ahead price; export that instead")
