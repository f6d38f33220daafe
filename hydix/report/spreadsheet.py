"""One table as CSV, XLSX, JSON or Parquet. Text stays text: no cell becomes a formula or a link."""

import io
import json
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import NamedTuple

import polars as pl
import polars.selectors as cs

from hydix.disk import write_atomically
from hydix.model.errors import InputError
from hydix.report._sheets import as_cells, finite, workbook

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


def _inert(frame: pl.DataFrame) -> pl.DataFrame:
    """Put an apostrophe before each text, header included, that a spreadsheet would evaluate."""
    headers = pl.Series(frame.columns, dtype=pl.String).str.replace(_FORMULA_START, "'${1}")
    cells = as_cells(frame).with_columns(cs.string().str.replace(_FORMULA_START, "'${1}"))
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
    sheets = {"data": frame}
    if legend:
        sheets["columns"] = pl.DataFrame(
            [{"column": name, **entry._asdict()} for name, entry in legend.items()]
        )
    return workbook(sheets, {name: entry.unit for name, entry in legend.items()})


def _json(frame: pl.DataFrame) -> bytes:
    def as_text(value: object) -> str:
        return value.isoformat() if isinstance(value, date) else str(value)

    return (
        json.dumps(finite(frame).to_dicts(), indent=2, default=as_text, ensure_ascii=False) + "\n"
    ).encode()


def _parquet(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_parquet(buffer)
    return buffer.getvalue()
