"""The licence and copyright lines that a file states in its titles, comments, footers or keys."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from hydix.sources.licences import (
    NONE_STATED,
    RIGHTS_RESERVED,
    STRICTNESS,
    creative_commons_name,
    what_it_allows,
)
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
_COPYRIGHT = re.compile(rf"©|\bcopyright\b\W+\w|^\(c\)|\(c\)\s*\d{{4}}|{RIGHTS_RESERVED}", re.I)
# A key for terms and its text, or the first text of the object under it.
_JSON_TERMS = re.compile(
    rf'"((?:{_WORDS}|copyright|terms|disclaimer)\w*)"\s*:\s*(?:\{{\s*"\w+"\s*:\s*)?("(?:[^"\\]|\\.)+")', re.I
)
_SOURCE = re.compile(r"(?:data )?(?:source|quelle|datenquelle)\s*:\s*(.+)", re.I)
_TERMS_FILE = re.compile(r"(^|/)(licen[cs]e|lizenz|copyright|terms)[^/]*$", re.I)
_FIGURE = re.compile(r"[\"\s]*[-+]?\d[\d\s.:/TZ+-]*\"?")
"""A whole cell that is a number, a date or a time."""
_HAS_WORDS = re.compile(r"©|[^\W\d]{3}|CC", re.I)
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
            # In a row of data, terms are a cell of their own. The figures beside them may be secret.
            cells = re.split(r"[,;\t|]", line) if _HAS_WORDS.search(line) else []
            texts = cells if any(map(_FIGURE.fullmatch, cells)) else [line]
            yield from filter(_HAS_WORDS.search, texts)


def lines_beside(members: Iterable[tuple[str, bytes]]) -> list[str]:
    """Return the terms of an archive: the opening of each member that is named like `LICENSE.txt`."""
    openings = (data[:_LONGEST_CHARACTERS] for name, data in members if _TERMS_FILE.search(name))
    return [f"Licence: {opening.decode(errors='replace')}" for opening in openings if opening.strip()]


def edge_rows(sheet: Sheet) -> Iterator[str]:
    """Yield the first and the last rows of a workbook's sheet as such lines."""
    rows = sheet.cells.head(_EDGE_ROWS).to_list() + sheet.cells.slice(_EDGE_ROWS).tail(_EDGE_ROWS).to_list()
    return edge_lines("\n".join(";".join(filter(None, row)) for row in rows))


def source_named(line: str) -> str:
    """Return whom a line such as `Source: Example AG` names, or else nothing."""
    source = _SOURCE.match(line.strip(_PADDING))
    return source[1].strip(_PADDING) if source else ""


def with_stated_terms(reading: Reading, lines: Iterable[str]) -> Reading:
    """Keep the terms among `lines`. They replace a layout's usual licence that is absent or laxer."""
    licences, credits = [], []
    for line in _unwrapped(dict.fromkeys(" ".join(line.strip(_PADDING).split()) for line in lines)):
        label = _LICENCE.search(line)
        if label or _strictness(line) or creative_commons_name(line):
            licences.append(_shortened(line[label.end() :] if label else line))
        before = line[: label.start()].strip(_PADDING) if label else line
        if _COPYRIGHT.search(before) or (label and before and not reading.credit):
            credits.append(before)
        elif not reading.credit and (source := source_named(line)):
            credits.append(source)
    licence, credit = reading.licence, reading.credit
    stated = _strictest_first("; ".join(dict.fromkeys(licences)))
    is_stricter = _strictness(stated) > _strictness(licence)
    if stated and (licence in ("", NONE_STATED) or is_stricter):
        licence = stated
    known = re.match(r"\w*", credit.casefold())[0]  # type: ignore[index]
    others = [line for line in credits if not (known and known in line.casefold())]
    credit = "; ".join(filter(None, [credit, *others]))
    return replace(reading, licence=licence[:_LONGEST_CHARACTERS], credit=credit[:_LONGEST_CHARACTERS])


def _unwrapped(lines: Iterable[str]) -> list[str]:
    """Join two neighbours that are stricter together than apart, as a sentence may run over both."""
    joined: list[str] = []
    for line in lines:
        if joined and _strictness(f"{joined[-1]} {line}") > max(map(_strictness, (joined[-1], line))):
            joined[-1] += f" {line}"
        else:
            joined.append(line)
    return joined


def _strictness(text: str) -> int:
    return STRICTNESS[what_it_allows(text)]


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
    sentences = [sentence[-_LONGEST_CHARACTERS:] for sentence in sentences]
    return " ".join(sorted(sentences, key=_strictness, reverse=True))
