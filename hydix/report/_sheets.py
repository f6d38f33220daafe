"""Frames as the sheets of a workbook, in which text stays text."""

import io
from collections.abc import Mapping
from typing import Any

import polars as pl
import polars.selectors as cs


def finite(frame: pl.DataFrame) -> pl.DataFrame:
    """Make NaN and infinities null."""
    return frame.with_columns(pl.when(cs.float().is_finite()).then(cs.float()).name.keep())


def as_cells(frame: pl.DataFrame) -> pl.DataFrame:
    """Reduce the columns to what a cell can hold."""
    return finite(frame).with_columns(
        cs.list().cast(pl.List(pl.String)).list.join(", "),
        (cs.categorical() | cs.enum()).cast(pl.String),
        cs.datetime(time_zone="*").dt.convert_time_zone("UTC").dt.replace_time_zone(None),
    )


def workbook(sheets: Mapping[str, pl.DataFrame], units: Mapping[str, str]) -> bytes:
    """Encode frames as XLSX, by their sheets' names. A number shows the unit of its column's name, if any."""
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        for name, frame in sheets.items():
            _add_sheet(book, name, as_cells(frame), units)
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
