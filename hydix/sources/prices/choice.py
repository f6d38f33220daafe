"""Picking one zone's coupled day-ahead auction out of a table's rows and columns."""

import re
from collections.abc import Iterator, Sequence

from hydix.model.errors import InputError
from hydix.sources.prices.series import assumed_zone
from hydix.sources.reading import NoPricesError, OtherDataError, ReadOptions
from hydix.sources.tabular.columns import column_name, named_columns
from hydix.sources.tabular.goods import ALLOWANCE_PRODUCTS, GAS_HUBS, WITH_TAX, WITHOUT_TAX, market_words
from hydix.sources.tabular.names import EXAA_ALONE, first_says, labels, not_in_euros, other_currency, words
from hydix.sources.tabular.numbers import CURRENCY_COLUMN
from hydix.sources.tabular.remarks import affirmed, states_product, states_zone
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, shown
from hydix.sources.tabular.zone_names import ZONE_COLUMN, wrong_zone, zones_named

PRICE_WORD = (
    r"price|preis|spot|day ?ahead|epex|exaa|\b(eur|euro|ct|c|snt|cents?|ft) ?(per |pro )?[mk]wh"
    r"|\b(prix|precio|prezzo|preco|pret|\w*prijs|\w*pris|hinta|kaina|cena|cijena)\b"
)
_SYSTEM_PRICE = r"\bsys\b|\bsystem ?(price|preis)|^system$"
"""Nord Pool's price without congestion, which is no zone's."""
_OTHER_MARKET = (
    r"intrad[ai]|\bid(a\d|[13])\b|forecast|prognose|prevision|hpfc"
    r"|imbalance|onbalans|balancing|ausgleich|regelenergie|\b(rebap|[am]frr|fcr)\b"
)
_AVERAGE = r"(tages|monats|jahres)(mittel|durchschnitt)|\b(daily|monthly|yearly)\b"
_OTHER_GOOD = rf"\b(erd)?gas|\bco2|{GAS_HUBS}|{ALLOWANCE_PRODUCTS}|\ballowance|\bemissions(recht|zertifikat)"
_MOST_LABELS = 100
_EXAA = "exaa", r"coupl|koppl|\bmc\b|epex|sdac"
_NOT_DAY_AHEAD = (
    (_OTHER_MARKET, "day ?ahead"),
    (r"(price|preis) ?(forecast|prognose)", r"\bactual|\bist\b"),
    (_OTHER_GOOD, "strom|power|electri"),
    (WITH_TAX, WITHOUT_TAX),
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
    table.refuse_odd(cells == "", f"its {shown(cells.name)} is empty; fill it in")
    texts = cells.unique(maintain_order=True)
    table.refuse(~cells.is_in(texts.head(500).to_list()), "is one of too many zones; check the column", cells)
    named = {text: _zones(text) or {shown(text)} for text in texts}
    wanted = cells.is_in([text for text, zones in named.items() if zones == {zone}])
    others = set().union(*named.values()) - {zone}
    if not wanted.any():
        raise wrong_zone(others, zone)
    if others:
        table.notes.append(f"Skipped the rows of {', '.join(sorted(others)[:20])}.")
    return table.where(wanted)


def zone_rows(table: Sheet, zone: str) -> tuple[Sheet, bool]:
    """Return the rows of `zone`, and whether a column says which those are."""
    named = {
        column: texts
        for column, texts in _label_columns(table)
        if not re.search("day|tag|^wt$", table.keys[column])  # Fr is Friday.
        and _names_zones(table, column, texts)
        and not all({zone} < _zones(text) for text in texts)  # OMIE may be Spain or Portugal.
    }
    columns = table.find_all(ZONE_COLUMN) or list(named)
    if not columns:
        return table, False
    # A country may stand beside its zones.
    ours = (column for column in [*columns, *named] if {zone} in map(_zones, named.get(column, [])))
    first_names_country = {zone[:2]} in map(_zones, named.get(columns[0], []))
    column = next(ours, columns[0]) if first_names_country else columns[0]
    return rows_of_zone(table, column, zone), True


def euro_rows(table: Sheet) -> Sheet:
    """Return the rows that no column marks as being in another currency."""
    for column in table.find_all(CURRENCY_COLUMN):
        cells = table.text(column)
        if others := {text: money for text in cells.unique() if (money := other_currency(text))}:
            is_other = cells.is_in(list(others))
            if (is_other | (cells == "")).all():
                raise not_in_euros(set(others.values()))
            table = table.where(~is_other)
            table.notes.append(f"Left out the prices in {' and '.join(sorted(set(others.values())))}.")
    return table


def day_ahead_rows(table: Sheet) -> Sheet:
    """Return the rows that no cell marks as another auction or market."""
    for column, texts in _label_columns(table):
        is_flag = _is_other([table.header[column]])  # As in `includes VAT: true`.
        others = [text for text in texts if _is_other([text]) or (is_flag and words(text) in ("true", "yes"))]
        if others:
            table = table.where(~table.text(column).is_in(others))
            if not len(table):
                raise _refusal([table.header[column] if is_flag else others[0]])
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
    said = {column: market_words(table.header[column]) for column in candidates}
    coupled = [column for column in candidates if not re.search("exaa|sequence 2", said[column])]
    if not coupled:
        raise NoPricesError(EXAA_ALONE)
    other = "|".join([_OTHER_MARKET, _OTHER_GOOD, WITH_TAX, _AVERAGE])
    ours = [column for column in coupled if not re.search(other, said[column])]
    if not ours:
        raise _not_day_ahead(table.header[coupled[0]])
    ours = [column for column in ours if not other_currency(table.heading(column))] or ours
    zones = {column: _zones(table.header[column]) or _zones_around(table) for column in ours}
    of_wanted_zone = [column for column in ours if options.zone in zones[column]]
    of_no_zone = [column for column in ours if not zones[column]]
    chosen = named_columns(table, options)
    if not (of_wanted_zone or has_zone or set(chosen) & set(of_no_zone)):
        _refuse_among_zones(table, of_no_zone, options.zone)
    ours = of_wanted_zone or of_no_zone
    if not ours:
        raise wrong_zone(set().union(*zones.values()), options.zone)
    ours = [column for column in ours if column in chosen] or ours
    if len(ours) > 1:
        names = " or ".join(column_name(table, column) for column in ours[:4])
        raise InputError(f"the price may be {names}; choose one with --column, or remove the others")
    refuse_other(table, ours[0])
    if _is_other([*_said_of(table, ours[0]), *labels(name)]):
        raise OtherDataError(
            "its name says that it holds EXAA, intraday or other prices; "
            "rename it if it does hold the coupled day-ahead auction"
        )
    if not (has_zone or zones[ours[0]]):
        table.notes.append(assumed_zone(name, options.zone))
        if mentioned := [line for line in table.footer if zones_named(line) - {options.zone}]:
            table.notes.append(f"Check that, as its footer says {shown(mentioned[0])}.")
    return ours[0]


def refuse_other(table: Sheet, price: int) -> None:
    """Refuse prices whose heading, or else title, or else footer names another auction or market."""
    texts = _said_of(table, price)
    if _is_other(texts):
        raise _refusal([text for text in texts if _is_other([text])][:1])


def _said_of(table: Sheet, price: int) -> list[str]:
    of_tax = [line for line in map(affirmed, table.footer) if re.search(WITH_TAX, words(line))]
    return [table.header[price], " ".join(table.preamble), *filter(states_product, [*table.footer, *of_tax])]


def _zones(text: str) -> set[str]:
    return zones_named(text) or ({"SYS"} if re.search(_SYSTEM_PRICE, words(text)) else set())


def _zones_around(table: Sheet) -> set[str]:
    """Return the zones of the titles, or else of the footer."""
    return zones_named(" ".join(table.preamble)) or zones_named(" ".join(filter(states_zone, table.footer)))


def _names_zones(table: Sheet, column: int, texts: list[str]) -> bool:
    """Tell a column of zones from one of remarks. `texts` are its different cells."""
    zones = [text for text in texts if _zones(text)]
    if len(zones) * 2 < len(texts) or not zones:
        return False
    is_zone = table.text(column).is_in(zones)
    are_bare = len(zones) == len(texts) and all(len(words(text).split()) == 1 for text in zones)
    return bool(is_zone[0] or is_zone.sum() * 4 > len(table) or are_bare)


def _refuse_among_zones(table: Sheet, unnamed: list[int], zone: str) -> None:
    """Refuse to take a column such as `Oslo` for `zone` where each column is that of an area."""
    if any(re.search(PRICE_WORD, words(table.heading(column))) for column in unnamed):
        return
    areas = {
        column: _zones(heading)
        for column, heading in enumerate(table.header)
        if len(words(heading).split()) <= 2 and _zones(heading) and not _holds_words(table, column)
    }
    for column, zones in areas.items():
        if zone in zones and not table.holds(column, LOOKS_NUMERIC):
            raise NoPricesError(
                f"its column {shown(table.header[column])} is empty; export a period with prices for {zone}"
            )
    if unnamed and len(areas) > 1:
        names = " or ".join(column_name(table, column) for column in unnamed[:4])
        raise OtherDataError(
            f"no column is headed {zone}; if {names} holds its prices, choose it with --column"
        )


def _holds_words(table: Sheet, column: int) -> bool:
    return table.holds(column, r"^\pL{4}")


def _label_columns(table: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Yield each column that holds a few different words or area codes, and those."""
    for column in range(len(table.header)):
        if table.top(500).text(column).n_unique() > _MOST_LABELS:
            continue
        texts = table.text(column).unique(maintain_order=True)
        if len(texts) <= _MOST_LABELS and texts.str.contains(r"^(\pL|10[Yy])").any():
            yield column, [text for text in texts if text]


def _is_other(texts: Sequence[str]) -> bool:
    said = [market_words(text) for text in texts]
    return any(first_says(said, *patterns) for patterns in (_EXAA, *_NOT_DAY_AHEAD))


def _refusal(texts: Sequence[str]) -> InputError:
    return NoPricesError(EXAA_ALONE) if first_says(texts, *_EXAA) else _not_day_ahead(texts[-1])


def _not_day_ahead(text: str) -> InputError:
    return OtherDataError(f"{shown(text)} is not the day-ahead price; export that instead")
