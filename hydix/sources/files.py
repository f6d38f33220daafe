"""Any file into tidy tables. Kind and layout are told from the content."""

import json
import re
import stat
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from difflib import SequenceMatcher
from functools import partial
from itertools import chain
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from polars.exceptions import PolarsError

from hydix.model.errors import InputError
from hydix.model.validation import validated
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.sources.kinds import KINDS
from hydix.sources.reading import (
    NoPricesError,
    OtherDataError,
    Reading,
    ReadOptions,
    UnknownLayoutError,
    UnnamedKindError,
)
from hydix.sources.stated_terms import edge_lines, edge_rows, lines_beside, with_stated_terms
from hydix.sources.tabular import unpack
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet
from hydix.sources.tabular.splitting import from_text, from_workbook, sheets_of
from hydix.sources.weather.layouts import pvgis_header

__all__ = ["is_sidecar", "load_bytes", "read_file", "with_sidecar"]

_Content = TypeVar("_Content")
_MAX_SIDECAR_BYTES = 10_000
_PVGIS_STAMP = r"\d{8}:\d{4}"
_XML_OR_JSON = r'<|\{|\[\s*[\[{\]"]'
_SURROGATE_ESCAPE = r"\\u[dD][89a-fA-F]\w\w"
_DATE = "|".join(
    [
        r"\d{1,4}[-./ ]+(\d{1,2}|[^\W\d]{3,9})[-./ ]+\d\d",  # 2025-01-31, 31 Jan 25
        r"\d{1,2}[A-Za-z]{3}\d\d|\d{4}[-/]\d\d?[-/]\d",  # 31JAN2025, 2025/1/3
        r"\d{8}",  # 20250131
        r"\d{5}\b",  # A spreadsheet's day number.
        r"[^\W\d]{2,10}\.?,? (\w+ )?\d+\w*\W.*\d{4}\b",  # Friday, January 31, 2025
    ]
)
_YEAR_AND_UNIT = r"20\d\d \D+/"
"""A heading such as `2025 EUR/MWh`, which looks like a price."""
_READERS = [kind.readers for kind in KINDS.values()]
_UNKNOWN = f"it holds no {', '.join(KINDS)} or weather in a layout that Hydix knows; see docs/sources.md"
_SKIPPABLE = (UnknownLayoutError, OtherDataError, NoPricesError)


class _LeftOverError(OtherDataError):
    """A fault in a left-over table. It sinks a file of such tables, but not one that holds other data too."""


def read_file(data: bytes, name: str, options: ReadOptions) -> list[Reading]:
    """Read a file of any known kind and layout. The readings depend on `data` and `options` alone.

    Args:
        data: The file's content: text, XML, JSON or a workbook, or a ZIP or gzip archive of those.
        name: The file's name, for messages. A table that names no zone or market itself is refused if this
            name speaks of another.
        options: What the file does not say of itself.

    Returns:
        One reading, or one for each table in an archive or workbook. Parts that hold something else are
        skipped, with a note on the first reading.

    Raises:
        InputError: A part has a fault, or no part holds data that Hydix reads.
    """
    readings: list[Reading] = []
    unused: list[tuple[str, InputError]] = []
    part = ""  # The member and sheet being read, for messages.
    file_name = PureWindowsPath(name).name  # This splits at either slash.
    with named_errors(name, lambda: part):
        members = list(unpack.unpack(data))
        headers = {member: content for member, content in members if is_sidecar(content)}
        shared_terms = lines_beside(members)
        for member, content in members:
            part = member
            member_options = _with_header(member, content, headers, options)
            for sheet, read, lines in _parts(content, member_options, f"{file_name}/{member}"):
                part = ", ".join(filter(None, [member, sheet]))
                try:
                    if not (reading := read()):
                        raise UnknownLayoutError(_UNKNOWN)
                    notes = [f"{part}: {note}" if part else note for note in reading.notes]
                    reading = with_stated_terms(replace(reading, notes=tuple(notes)), [*lines, *shared_terms])
                    readings.append(_without_days(reading, options))
                except _SKIPPABLE as error:
                    unused.append((part, error))
        # An import is on record by its place among the readings, which left-over tables must not shift.
        readings.sort(key=_is_left_over)
        faults = [(part, error) for part, error in unused if isinstance(error, _LeftOverError)]
        if not readings or (faults and _is_left_over(readings[0])):
            part, refusal = _most_telling(faults or unused)
            raise refusal
    skipped = tuple(f"Skipped {part}, as {str(why).partition(';')[0]}." for part, why in unused)
    return [replace(readings[0], notes=readings[0].notes + skipped), *readings[1:]]


@contextmanager
def named_errors(name: str, part: Callable[[], str] = str) -> Iterator[None]:
    """Put a file's name, and that of the `part` being read, before whatever goes wrong in a reader."""
    try:
        yield
    except InputError as error:
        place = f"{name} ({part()})" if part() else name
        raise type(error)(f"{place}: {str(error).removesuffix('.')}.") from None
    except (ArithmeticError, LookupError, TypeError, ValueError, PolarsError) as error:
        problem = f"the reader stopped at something unforeseen ({type(error).__name__})"
        raise InputError(f"{name}: {problem}; check the file, or save its data in a plain layout.") from error


def dated_tables(data: bytes) -> Iterator[Sheet]:
    """Yield the table of dates and numbers in each sheet or text of a file, for a reader outside `KINDS`."""
    for sheet in sheets_of(data):
        if (table := _dated_table(sheet, _possible_tables(sheet), _is_data)) is not None:
            yield table


def load_bytes(path: Path) -> bytes:
    """Return a file's content, or raise an `InputError` if it is missing, unreadable or too large."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: it is not an ordinary file; name a file.")
        if status.st_size > unpack.MAX_BYTES:
            raise InputError(f"{path}: {unpack.too_large(f'{unpack.MAX_BYTES // 10**6} MB')}.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path and its permissions.") from None


def is_sidecar(data: bytes) -> bool:
    """Tell a PVGIS header that was saved apart from its series."""
    text = data.decode("latin-1").replace("\0", "") if len(data) <= _MAX_SIDECAR_BYTES else ""
    return "latitude (decimal degrees)" in text.lower() and not re.search(_PVGIS_STAMP, text)


def with_sidecar(path: Path, data: bytes, options: ReadOptions) -> ReadOptions:
    """Complete the options for a PVGIS series whose header was saved beside it as a text file.

    Args:
        path: The file, whose folder is searched for headers.
        data: Its content.
        options: The user's options, which win over the header.

    Returns:
        `options` with the header's site and plane. For any other file, `options` as they are.
    """
    headers = {}
    with suppress(OSError, InputError):
        for other in path.parent.glob("*.[tT][xX][tT]"):
            if other.is_file() and other.stat().st_size <= _MAX_SIDECAR_BYTES:
                headers[other.name] = other.read_bytes()
        headers = {name: content for name, content in headers.items() if is_sidecar(content)}
        for _, content in unpack.unpack(data) if headers else ():
            options = _with_header(path.name, content, headers, options)
    return options


def _is_left_over(reading: Reading) -> bool:
    return bool(KINDS[reading.kind].readers.left_over)


def _most_telling(unused: Sequence[tuple[str, InputError]]) -> tuple[str, InputError]:
    """Choose the part and the refusal to report: the only one, or the first that says more than "unknown"."""
    if len(unused) == 1:
        return unused[0]
    for part, refusal in unused:
        if str(refusal) != _UNKNOWN:
            return part, refusal
    return "", UnknownLayoutError(_UNKNOWN)


def _with_header(name: str, data: bytes, headers: Mapping[str, bytes], options: ReadOptions) -> ReadOptions:
    """For a PVGIS series without a header, fill the options from the one whose name is most like `name`."""
    start = data[:_MAX_SIDECAR_BYTES].decode("latin-1").replace("\0", "")
    if not headers or not re.search(_PVGIS_STAMP, start) or "decimal degrees" in start:
        return options
    likeness = {other: SequenceMatcher(None, name, other).ratio() for other in headers}
    best, *ties = (other for other in headers if likeness[other] == max(likeness.values()))
    if ties:
        return options
    found = pvgis_header(unpack.decode(headers[best]))
    found.pop("offset_hours", None)  # No option holds it.
    return validated(ReadOptions, found | options.model_dump(exclude_none=True), best)


def _without_days(reading: Reading, options: ReadOptions) -> Reading:
    kind = KINDS[reading.kind]
    if not (kind.daily_service and options.skip_days):
        return reading
    table = reading.table.filter(~kind.day(AUCTION_TIMEZONE).is_in(options.skip_days))
    if table.is_empty():
        raise NoPricesError("all of its days are left out; skip fewer")
    return replace(reading, table=table)


def _parts(
    data: bytes, options: ReadOptions, name: str
) -> Iterator[tuple[str, Callable[[], Reading | None], list[str]]]:
    """Yield each sheet's label, the work of reading it, and the lines in which the file may state its terms.

    The work is left to the caller, so that an error can be given its place.
    """
    if unpack.is_workbook(data):
        sheets = list(from_workbook(data))
        lines = [
            line for sheet in sheets for line in edge_rows(sheet)
        ]  # Terms may have a sheet of their own.
        for sheet in sheets:
            label = f"sheet {sheet.title!r}" if len(sheets) > 1 else ""
            yield label, partial(_read_sheet, sheet, options, f"{name}/{sheet.title}"), lines
    else:
        text = unpack.decode(data)
        yield "", partial(_read_text, text, options, name), list(edge_lines(text))


def _read_text(text: str, options: ReadOptions, name: str) -> Reading | None:
    start = re.match(r"\s*", text).end()  # type: ignore[union-attr]
    if start == len(text):
        raise UnknownLayoutError("it is empty; download or save it again")
    if not re.match(_XML_OR_JSON, text[start : start + 100]):
        return _read_sheet(from_text(text), options, name)
    if len(text) > unpack.MAX_DOCUMENT_BYTES:
        raise unpack.too_large(f"{unpack.MAX_DOCUMENT_BYTES // 10**6} MB for XML and JSON")
    if text[start] == "<":
        return _first((kind.xml for kind in _READERS), text[start:], options, name)
    try:
        document = json.loads(re.sub(_SURROGATE_ESCAPE, "?", text))
    except (ValueError, RecursionError) as error:
        place = f" in line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"its JSON is damaged or cut off{place}; download it again") from None
    if isinstance(document, list):
        reading = _first((kind.json_lists for kind in _READERS), document, options, name)
    else:
        reading = _first((kind.json_objects for kind in _READERS), document, options, name)
    return reading or _first((kind.any_json for kind in _READERS), document, options, name)


def _first(
    readers: Iterable[Iterable[Callable[[_Content, ReadOptions, str], Reading | None]]],
    content: _Content,
    options: ReadOptions,
    name: str,
) -> Reading | None:
    """Try each kind's readers in turn, until one knows the layout."""
    for read in chain.from_iterable(readers):
        if reading := read(content, options, name):
            if options.kind and reading.kind == "prices":
                raise OtherDataError(
                    f"it reads as day-ahead prices of power, which --kind {options.kind} rules out; "
                    "import it without --kind if that is what it holds"
                )
            return reading
    return None


def _read_sheet(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Offer a sheet to the readers, in the order of the fields of `Readers`."""
    if not len(sheet):
        return None
    try:
        reading = _read_layouts(sheet, options, name)
    except InputError as refusal:
        try:
            if reading := _read_left_over(sheet, options, name, isinstance(refusal, _SKIPPABLE)):
                return reading
        except UnnamedKindError as unnamed:  # Either remedy may be the right one.
            raise type(refusal)(f"{unnamed}. If not: {refusal}") from None
        raise
    return reading or _read_left_over(sheet, options, name, may_skip=True)


def _read_left_over(sheet: Sheet, options: ReadOptions, name: str, may_skip: bool) -> Reading | None:
    """Offer a sheet's table to the last readers. `may_skip` says that the others found no fault in it."""
    headers = [index for index, row in enumerate(sheet.head) if _may_be_header(row) and not _is_dated(row)]
    table = _dated_table(sheet, {index: sheet.under(index) for index in headers}, _is_dated)
    if table is None:
        return None
    try:
        return _first((kind.left_over for kind in _READERS), table, options, name)
    except InputError as error:
        if may_skip and not isinstance(error, _SKIPPABLE):
            raise _LeftOverError(str(error)) from None
        raise


def _read_layouts(sheet: Sheet, options: ReadOptions, name: str) -> Reading | None:
    if reading := _first((kind.whole_sheets for kind in _READERS), sheet, options, name):
        return reading
    tables = _possible_tables(sheet)
    for table in tables.values():
        if reading := _first((kind.tables for kind in _READERS), table, options, name):
            return reading
    if reading := _first((kind.pasted_sheets for kind in _READERS), sheet, options, name):
        return reading
    for table in tables.values():
        for refuse in chain.from_iterable(kind.near_misses for kind in _READERS):
            refuse(table)
    dated_table = _dated_table(sheet, tables, _is_data)
    if dated_table is None:
        return None
    return _first((kind.any_table for kind in reversed(_READERS)), dated_table, options, name)


def _possible_tables(sheet: Sheet) -> dict[int, Sheet]:
    """Return the table under each row that may be a header."""
    return {index: sheet.under(index) for index, row in enumerate(sheet.head) if _may_be_header(row)}


def _dated_table(
    sheet: Sheet, tables: Mapping[int, Sheet], is_data: Callable[[list[str]], bool]
) -> Sheet | None:
    """Find a sheet's table of dates and numbers. `tables` holds the one under each possible header row."""
    data_rows = [index for index, row in enumerate(sheet.head) if is_data(row)]
    if not data_rows:
        return None
    # A title may hold a date too, so look for a header of several cells that stands right above data.
    for header_row, table in tables.items():
        first_row = len(sheet) - len(table)
        if first_row in data_rows and any(sheet.head[header_row][1:]):
            return table
    # The first row under the header may have a slip in its date.
    for header_row, table in tables.items():
        first_row = len(sheet) - len(table)
        is_slip = first_row + 1 == data_rows[0] and re.match(r"\d", sheet.head[first_row][0])
        if is_slip and len(sheet.head[header_row]) == len(sheet.head[first_row]) and all(table.header):
            return table
    return sheet.without_header(data_rows[0])


def _may_be_header(row: list[str]) -> bool:
    has_text = any(re.search(r"[^\W\d]", cell) for cell in row)
    has_number = any(re.match(LOOKS_NUMERIC, cell) and not re.match(_YEAR_AND_UNIT, cell) for cell in row)
    return len(row) > 1 and has_text and not has_number and not _is_data(row)


def _is_dated(row: list[str]) -> bool:
    """Do as `_is_data`, but also take a day that has no value yet."""
    return _is_data(row) or (len(row) > 1 and bool(re.fullmatch(r"\d+([-./])\d+\1\d+( 00:00:00)?", row[0])))


def _is_data(row: list[str]) -> bool:
    """Tell a row that has a date, and beside it a number, or a time that awaits one."""
    at = next((index for index, cell in enumerate(row) if re.match(_DATE, cell)), None)
    if at is None or len(row) < 2:
        return False
    others = row[:at] + row[at + 1 :]
    has_number = any(re.match(LOOKS_NUMERIC, cell) for cell in others)
    begins_with_time = bool(re.match(r"\d.*\d:\d\d", row[0]))
    has_hours = any(re.fullmatch(r"\d\d?(:\d\d)?\s?[-–]\s?\d\d?(:\d\d)?|\d\d?:00", cell) for cell in others)
    return has_number or begins_with_time or has_hours
