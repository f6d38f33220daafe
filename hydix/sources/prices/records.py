"""Prices as JSON records, wherever their list stands in a document. They are read as an ordinary table."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from hydix.model.errors import InputError
from hydix.sources.prices.ordinary import ordinary, speaks_of_prices
from hydix.sources.reading import NoPricesError, OtherDataError, Reading, ReadOptions, UnknownLayoutError
from hydix.sources.tabular.intervals import time_columns
from hydix.sources.tabular.names import compact
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.splitting import from_records

_MAX_DEPTH = 8
_MAX_KEYS = 200
_PATH = "list"
"""The heading of the keys that lead to a record. They may name its zone or market."""
_INHERITED = (
    r".*(zone|area|units?|currency|uom)|bzn|country|region|market|tariff?|auction|sequence|product|type|name|title"
    r"|(interval|resolution|duration)(minutes)?|(delivery)?(date|day)(cet)?"
    r"|(in[ck]l[a-z]*|with)(vat|tax|mwst)|(vat|tax)included"
)
"""Keys around a list that say something about each of its records."""
_INHERITED_DAY = r"(delivery)?(date|day)(cet)?"
_HUMP = r"(?<=[a-z]{2})(?=[A-Z])(?!Wh)"
"""Where a word of `pricePerKWh` begins."""


@dataclass(frozen=True)
class _Record:
    own: Mapping[str, object]
    inherited: Mapping[str, object]


def json_records(document: Any, options: ReadOptions, name: str) -> Reading | None:
    """Read the longest list of records with a time and a price. Lists with the same keys count as one."""
    groups: dict[frozenset[str], list[_Record]] = {}
    for records in _lists(document, {_PATH: ""}, 0):
        keys = frozenset(key for record in records for key in record.own)
        if 1 < len(keys) <= _MAX_KEYS:
            groups.setdefault(keys, []).extend(records)
    tables = [_table(records) for records in sorted(groups.values(), key=len, reverse=True)[:20]]
    refusals: list[InputError] = []
    for table in tables:
        try:
            if reading := ordinary(table, options, name):
                notes = (
                    ["Read the longest list of prices, and skipped the others."] if len(tables) > 1 else []
                )
                return replace(reading, layout="JSON records of prices", notes=(*reading.notes, *notes))
        except (OtherDataError, NoPricesError, UnknownLayoutError) as refusal:
            refusals.append(refusal)
        except InputError as error:
            if speaks_of_prices(table, options):
                raise
            # Records that may be anything do not sink an archive. No profile is read from them.
            refusals.append(UnknownLayoutError(str(error).partition(" or --technology")[0]))
    if refusals:
        raise refusals[0]
    return None


def _lists(node: Any, inherited: Mapping[str, object], depth: int) -> Iterator[list[_Record]]:
    """Yield each list of objects at or below `node`, with what the objects around it say."""
    if depth > _MAX_DEPTH:
        return
    if isinstance(node, dict):
        said = {key: value for key, value in _flat(node).items() if re.fullmatch(_INHERITED, compact(key))}
        around = {**inherited, **said}
        for key, child in node.items():
            if isinstance(child, dict | list):
                # A day as key is no part of the path, or a year of days would hide a zone or a market in it.
                step = "" if re.match(r"\d{4}-", key) else _spaced(key)
                yield from _lists(child, around | {_PATH: f"{inherited[_PATH]}_{step}".strip("_")}, depth + 1)
    elif isinstance(node, list):
        objects = [child for child in node if isinstance(child, dict)]
        if objects:
            yield [_Record(_flat(child), inherited) for child in objects]
        for child in objects:
            if any(isinstance(value, dict | list) for value in child.values()):
                yield from _lists(child, inherited, depth + 1)


def _flat(record: Mapping[str, Any]) -> dict[str, object]:
    """Return an object's single values, and those of the objects right in it: `price amount`."""
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            for inner, single in value.items():
                if not isinstance(single, dict | list):
                    is_setting = re.fullmatch("(?i)units?|currency|time_?zone|zone|area", inner)
                    flat[inner if is_setting else f"{key} {inner}"] = single
        elif not isinstance(value, list):
            flat[key] = value
    return flat


def _spaced(key: str) -> str:
    return re.sub(_HUMP, " ", key)


def _heading(key: str, records: list[_Record]) -> str:
    """Return a key as words. One that holds only quarter hours in Unix time is said to, whatever its name."""
    values = (record.own.get(key) for record in records)
    is_unix = all(isinstance(value, int) and value >= 10**9 and value % 900 == 0 for value in values)
    return f"{_spaced(key)} (Unix time)" if is_unix else _spaced(key)


def _table(records: list[_Record]) -> Sheet:
    """Return a row for each record. What it inherits becomes columns, but its own date comes first."""
    own = list(dict.fromkeys(key for record in records for key in record.own))
    inherited = [key for key in dict.fromkeys(key for r in records for key in r.inherited) if key not in own]
    headings = [_heading(key, records) for key in own]
    first = from_records(headings, [list(map(record.own.get, own)) for record in records[:50]])
    try:
        has_dates = time_columns(first) is not None
    except InputError:
        has_dates = True
    days = [key for key in inherited if re.fullmatch(_INHERITED_DAY, compact(key))]
    before = [] if has_dates else days[:1]
    after = [key for key in inherited if key not in days]
    rows = [
        [*map(record.inherited.get, before), *map(record.own.get, own), *map(record.inherited.get, after)]
        for record in records
    ]
    table = from_records([*map(_spaced, before), *headings, *map(_spaced, after)], rows)
    # The keys that all records stand under are their title: they may say `prices` or name the unit.
    paths = {str(record.inherited[_PATH]) for record in records}
    return replace(table, above=(tuple(paths),)) if len(paths) == 1 else table
