"""Delimited text, workbooks and JSON rows into sheets."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.tabular.sheet import Sheet
from hydix.sources.tabular.unpack import MAX_CELLS, MAX_ROWS, decode, is_workbook, mend, too_large, unpack

_SEPARATORS = "\t;|,"
_JOINT = "\x1f"
_FOOTER_ROWS = 60
_FOOTER_CHARACTERS = 1_000


def from_records(header: list[str], records: list[list[object]]) -> Sheet:
    """Return the table of a JSON document's rows."""
    lines = [_JOINT.join(["" if c is None else str(c).replace(_JOINT, " ") for c in row]) for row in records]
    cells = pl.Series(lines, dtype=pl.String).str.split(_JOINT)
    return Sheet(cells, pl.int_range(1, len(cells) + 1, eager=True), header=tuple(header))


def from_text(text: str, title: str = "", may_unwrap: bool = True) -> Sheet:
    """Split delimited text, whatever its separator.

    Args:
        text: The decoded file.
        title: The name of the workbook's sheet that held the text, if one did.
        may_unwrap: Undo a spreadsheet's saving of each whole row as one cell.

    Returns:
        The whole sheet, with no header chosen yet.
    """
    if text.count("\n") > MAX_ROWS:
        raise too_large(f"{MAX_ROWS:,} rows")
    sample = [line for line in text[:200_000].split("\n")[:400] if line.strip()]
    if may_unwrap and (outer := _wrapping(sample)):
        lines = (cells[0] if cells else "" for _, cells in _records(text, outer))
        return from_text("\n".join(lines) + "\n", title, may_unwrap=False)
    separator = _separator(sample)
    if text.count(separator) > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")
    if '"' in text:
        numbers = []
        joined = []
        for number, cells in _records(text, separator):
            numbers.append(number)
            joined.append(_JOINT.join(cells))
        table = _split(pl.Series(joined, dtype=pl.String), pl.Series(numbers, dtype=pl.Int64), _JOINT)
    else:
        rows = pl.Series([text]).str.split("\n").explode()
        table = _split(rows, pl.int_range(1, len(rows) + 1, eager=True), separator)
    return replace(table, separator=separator, title=title, ends_abruptly=not text.endswith("\n"))


def from_workbook(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet of an XLSX workbook that is not empty."""
    import fastexcel

    try:
        _check_extent(data)
        book = fastexcel.read_excel(data)
        sheets = [
            (name, book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string").to_polars())
            for name in book.sheet_names
        ]
    except InputError:
        raise
    except Exception:  # The ways in which a zip of XML files can be broken have no common class.
        raise InputError("the workbook is damaged; open it in a spreadsheet and save it again") from None
    for name, sheet in sheets:
        if sheet.is_empty():
            continue
        texts = sheet.select(pl.all().cast(pl.String).fill_null("").str.replace_all("\n", " ", literal=True))
        rows = texts.select(pl.concat_str(pl.all(), separator=_JOINT)).to_series()
        if sheet.width == 1:  # Delimited text that was opened with another separator than its own.
            yield from_text("\n".join(rows) + "\n", name)
        else:
            yield replace(_split(rows, pl.int_range(1, len(rows) + 1, eager=True), _JOINT), title=name)


def sheets_of(data: bytes) -> Iterator[Sheet]:
    """Yield each sheet or text of a file, which may be an archive."""
    for _, content in unpack(data):
        if is_workbook(content):
            yield from from_workbook(content)
        else:
            yield from_text(decode(content))


def _check_extent(data: bytes) -> None:
    """Refuse a sheet whose far corner is filled, as the whole rectangle would be held in memory."""
    cells = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.infolist():
            with archive.open(member) as stream:
                content = stream.read(member.file_size + 1)
            if b"sheetData" not in content:
                continue
            letters = set()
            height = 0
            for cell in re.finditer(rb""" r=["']([A-Z]{1,9})(\d{1,12})["'][^<>/]*>""", content):
                letters.add(cell[1])
                height = max(height, int(cell[2]))
            cells += height * max(map(_column_number, letters), default=0)
    if cells > MAX_CELLS:
        raise too_large(f"{MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    """Count a spreadsheet's columns: A is 1, Z is 26 and AA is 27."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number


def _split(lines: pl.Series, numbers: pl.Series, separator: str) -> Sheet:
    """Split lines into cells, and leave out those with only spaces, separators and dashes."""
    filled = lines.str.contains(rf"[^\s\x{ord(separator):02x}-]")
    cells = lines.filter(filled).str.split(separator)
    return Sheet(cells, numbers.filter(filled), below=_below_data(cells.tail(_FOOTER_ROWS).to_list()))


def _below_data(last_rows: list[list[str]]) -> tuple[tuple[str, ...], ...]:
    """Return the rows below the last row of data, which begins with a figure or has two."""
    below: list[tuple[str, ...]] = []
    for row in reversed(last_rows):
        cells = tuple(mend(cell[:_FOOTER_CHARACTERS]).strip() for cell in row)
        figures = [cell for cell in cells if re.search(r"\d", cell)]
        if len(figures) > 1 or "".join(cells)[:1].isdigit():
            return tuple(below)
        below.insert(0, cells)
    return ()


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number:
                if any(separator in cell and re.search(r"\n.*\d[-./]\d+[-./]\d", cell) for cell in cells):
                    raise csv.Error  # A stray quotation mark has swallowed rows of data.
                cells = [cell.replace("\n", " ") for cell in cells]
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise InputError(f"row {number}: a quotation mark is never closed; remove or close it") from None


def _sampled(sample: list[str], separator: str) -> list[list[str]]:
    return [next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True)) for line in sample]


def _separator(sample: list[str]) -> str:
    """Return the separator of most lines. The comma comes last, as it may be the decimal mark."""
    if sample and (declared := re.fullmatch(r'(?i)"?sep=([\t;|,])"?[\t;|,]*', sample[0].strip(" "))):
        return declared[1]
    dated = [line for line in sample if re.search(r"\d", line) and not line.startswith("#")] or sample
    lines = [re.sub(r"(?i)bzn\|", "", line) for line in dated[-40:]]  # ENTSO-E's zones hold a bar.
    counts = {mark: sum(len(cells) > 1 for cells in _sampled(lines, mark)) for mark in _SEPARATORS}
    # Take the first mark that splits at least two thirds as many lines as the best one does.
    return next(mark for mark in _SEPARATORS if counts[mark] * 3 >= max(counts.values()) * 2)


def _wrapping(sample: list[str]) -> str | None:
    """Return the separator of a spreadsheet that has saved each whole row as its first cell."""
    lines = sample[:70]
    for mark in _SEPARATORS:
        if any(line.startswith('"') or line.endswith(mark) for line in lines):
            rows = _sampled(lines, mark)
            whole = all(re.fullmatch(rf'("([^"]|"")*"|[^"].*)[{mark}]*', line[:20_000]) for line in lines)
            if whole and not any(cell.strip() for row in rows for cell in row[1:]):
                return mark if any(line.endswith(('"', mark)) for line in lines) else None
    return None
