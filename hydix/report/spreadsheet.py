"""One table as CSV, XLSX, JSON or Parquet. Text stays text: no cell becomes a formula or a link."""

import io
import json
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import polars.selectors as cs

from hydix.disk import write_atomically
from hydix.model.errors import InputError

EXTENSIONS = (".csv", ".xlsx", ".json", ".parquet")

_SHEET_ROWS = 1_048_575
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


class Legend(NamedTuple):
    """What a column holds."""

    unit: str
    meaning: str


def check_target(path: Path, german: bool = False, extensions: tuple[str, ...] = EXTENSIONS) -> None:
    """Refuse a file name that cannot be written, so that a caller can find out before long work."""
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path} has no known format; end its name with one of {', '.join(extensions)}.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file.")
    if german and path.suffix.lower() != ".csv":
        raise InputError(f"The German style is for CSV only; end {path} with .csv, or leave the style out.")


def write_table(
    frame: pl.DataFrame, path: Path, german: bool = False, legend: Mapping[str, Legend] | None = None
) -> None:
    """Write `frame` in the format that the extension of `path` names, whole or not at all.

    `german` gives the CSV that a German spreadsheet opens by a double click: semicolons, decimal commas,
    DD.MM.YYYY and a byte-order mark. In CSV, text that would start a formula gets a leading apostrophe.
    In CSV and XLSX, instants are in UTC and a list of texts is joined by commas. With a `legend`,
    a workbook shows each number's unit and has a second sheet that explains them.
    """
    check_target(path, german)
    if path.suffix.lower() == ".xlsx" and frame.height > _SHEET_ROWS:
        raise InputError(
            f"{path} would need {frame.height:,} rows, too many for a sheet; write .csv instead."
        )
    write_atomically(path, encode_table(frame, path.suffix.lower(), german, legend))


def encode_table(
    frame: pl.DataFrame, extension: str, german: bool = False, legend: Mapping[str, Legend] | None = None
) -> bytes:
    """Return the bytes that `write_table` writes to a file with this extension."""
    encoders: dict[str, Callable[[pl.DataFrame], bytes]] = {
        ".csv": _german_csv if german else _csv,
        ".xlsx": lambda rows: _xlsx(rows, legend or {}),
        ".json": _json,
        ".parquet": _parquet,
    }
    return encoders[extension](frame)


def _finite(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float()).name.keep())


def _cells(frame: pl.DataFrame) -> pl.DataFrame:
    """Reduce the columns to what a cell can hold."""
    return _finite(frame).with_columns(
        cs.list().cast(pl.List(pl.String)).list.join(", "),
        (cs.categorical() | cs.enum()).cast(pl.String),
        cs.datetime(time_zone="*").dt.convert_time_zone("UTC").dt.replace_time_zone(None),
    )


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before each text, header included, that a spreadsheet would evaluate."""
    headers = pl.Series(frame.columns, dtype=pl.String).str.replace(_FORMULA_START, "'${1}")
    cells = _cells(frame).with_columns(cs.string().str.replace(_FORMULA_START, "'${1}"))
    return cells.rename(dict(zip(frame.columns, headers, strict=True)))


def _csv(frame: pl.DataFrame) -> bytes:
    return _inert(frame).write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ", float_scientific=False).encode()


def _german_csv(frame: pl.DataFrame) -> bytes:
    text = _inert(frame).write_csv(
        separator=";",
        decimal_comma=True,
        line_terminator="\r\n",
        date_format="%d.%m.%Y",
        datetime_format="%d.%m.%Y %H:%M:%S",
        float_scientific=False,
    )
    return text.encode("utf-8-sig")


def _xlsx(frame: pl.DataFrame, legend: Mapping[str, Legend]) -> bytes:
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        _add_sheet(book, "data", _cells(frame), {name: entry.unit for name, entry in legend.items()})
        if legend:
            rows = [{"column": name, **entry._asdict()} for name, entry in legend.items()]
            _add_sheet(book, "columns", pl.DataFrame(rows), {})
    return buffer.getvalue()


def _add_sheet(book: Any, name: str, cells: pl.DataFrame, units: Mapping[str, str]) -> None:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
    for position, column in enumerate(cells):
        # Typed methods only: the general `write` turns "{=…}" into a formula whatever it is told.
        write, pattern, width = sheet.write_number, "", 12
        if column.dtype == pl.Date or column.dtype == pl.Datetime:
            pattern = "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm:ss"
            write, width = sheet.write_datetime, len(pattern)
        elif column.dtype == pl.Boolean:
            write = sheet.write_boolean
        elif not column.dtype.is_numeric():
            column = column.cast(pl.String)
            write, width = sheet.write_string, min(max(column.str.len_chars().drop_nulls(), default=0), 60)
        elif unit := units.get(column.name):
            pattern, width = f'#,##0.00 "{unit}"', width + len(unit)
        style = book.add_format({"num_format": pattern}) if pattern else None
        sheet.write_string(0, position, column.name, bold)
        sheet.set_column(position, position, max(width, len(column.name) + 2) + 2)
        for row, value in enumerate(column, start=1):
            if value is not None:
                write(row, position, value, style)
    sheet.freeze_panes(1, 0)
    if cells.width:
        sheet.autofilter(0, 0, cells.height, cells.width - 1)


def _json(frame: pl.DataFrame) -> bytes:
    def as_text(value: object) -> str:
        return value.isoformat() if isinstance(value, date) else str(value)

    return (
        json.dumps(_finite(frame).to_dicts(), indent=2, default=as_text, ensure_ascii=False) + "\n"
    ).encode()


def _parquet(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
