"""The licence and copyright lines that a file states in its titles, comments, footers or keys."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from hydix.sources.licences import NONE_STATED, STRICTNESS, creative_commons_name, what_it_allows
from hydix.sources.reading import Reading
from hydix.sources.tabular.sheet import Sheet

_EDGE_CHARACTERS = 20_000
"""Terms stand above or below the data, so only this much of each end of a text is searched."""
_EDGE_ROWS = 60
_LONGEST_CHARACTERS = 500

_WORDS = r"licen[cs]e|lizenz|terms of use|nutzungsbedingungen"
# `Licence: …`, `licensed under …`, or a line whose first cell is just that word and which has one more.
_LICENCE = re.compile(
    rf"\b({_WORDS})(_\w+)?\s*[:=]\s*(?=\S)|\b(licensed under|lizenziert unter)\s+"
    rf"|^({_WORDS})[,;\t](?=[^,;\t]+$)",
    re.I,
)
# `(C)` in a heading is a temperature, so it must begin the line or have a year after it.
_COPYRIGHT = re.compile(r"©|\bcopyright\b\W+\w|^\(c\)|\(c\)\s*\d{4}|all rights reserved|alle rechte", re.I)
_JSON_TERMS = re.compile(rf'"((?:{_WORDS}|copyright)\w*)"\s*:\s*("(?:[^"\\]|\\.)+")', re.I)
_HAS_WORDS = re.compile(r"©|[^\W\d]{4}|CC", re.I)
_PADDING = " \t\r\"',;|#*/-"


def edge_lines(text: str) -> Iterator[str]:
    """Yield the lines of a text, or the keys of a JSON document, in which terms may stand."""
    edges = text[:_EDGE_CHARACTERS] + "\n" + text[max(_EDGE_CHARACTERS, len(text) - _EDGE_CHARACTERS) :]
    if edges.lstrip()[:1] in ("{", "["):
        for key, quoted in _JSON_TERMS.findall(edges):
            with suppress(ValueError):
                value = json.loads(quoted)
                if not key.lower().startswith("copyright"):
                    yield f"Licence: {value}"
                else:
                    yield value if _COPYRIGHT.search(value) else f"© {value}"
    elif edges.lstrip().startswith("<"):
        yield from (comment.partition("-->")[0] for comment in edges.split("<!--")[1:])
    else:
        for line in edges.splitlines():
            if _HAS_WORDS.search(line):
                # In a row of data, terms can only be a cell of their own.
                yield from re.split(r"[,;\t|]", line) if re.match(r'"?\d', line) else [line]


def edge_rows(sheet: Sheet) -> Iterator[str]:
    """Yield the first and the last rows of a workbook's sheet as such lines."""
    rows = sheet.cells.head(_EDGE_ROWS).to_list() + sheet.cells.slice(_EDGE_ROWS).tail(_EDGE_ROWS).to_list()
    return edge_lines("\n".join(";".join(filter(None, row)) for row in rows))


def with_stated_terms(reading: Reading, lines: Iterable[str]) -> Reading:
    """Keep the terms among `lines`. They replace a layout's usual licence that is absent or laxer."""
    licences, credits = [], []
    for line in dict.fromkeys(" ".join(line.strip(_PADDING).split()) for line in lines):
        label = _LICENCE.search(line)
        if label or what_it_allows(line) != "unknown":
            licences.append(_shortened(line[label.end() :] if label else line))
        before = line[: label.start()].strip(_PADDING) if label else line
        if _COPYRIGHT.search(before) or (label and before and not reading.credit):
            credits.append(before)
    licence, credit = reading.licence, reading.credit
    stated = _strictest_first("; ".join(dict.fromkeys(licences)))
    is_stricter = STRICTNESS[what_it_allows(stated)] > STRICTNESS[what_it_allows(licence)]
    if stated and (licence in ("", NONE_STATED) or is_stricter):
        licence = stated
    known = re.match(r"\w*", credit.casefold())[0]  # type: ignore[index]
    others = [line for line in credits if not (known and known in line.casefold())]
    credit = "; ".join(filter(None, [credit, *others]))
    return replace(reading, licence=licence[:_LONGEST_CHARACTERS], credit=credit[:_LONGEST_CHARACTERS])


def _shortened(text: str) -> str:
    """Give a Creative Commons licence its usual name, if the text says next to nothing else."""
    name = creative_commons_name(text)
    other_words = re.findall(r"[^\W\d]{3,}", re.sub(r"\S+/\S+", "", text))  # Without web addresses.
    is_bare = len(other_words) <= 1 and what_it_allows(name) == what_it_allows(text)
    return name if name and is_bare else text


def _strictest_first(text: str) -> str:
    """Reorder the sentences of a text that will be cut, so that the rest allows no more than the whole."""
    if len(text) <= _LONGEST_CHARACTERS:
        return text
    sentences = re.split(r"(?<=[.;]) ", text)
    return " ".join(sorted(sentences, key=lambda sentence: -STRICTNESS[what_it_allows(sentence)]))
