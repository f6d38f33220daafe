"""A country's output of one technology, from a table of generation by type. It is never imported."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.files import dated_tables, named_errors
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.columns import column_name, named_columns
from hydix.sources.tabular.intervals import TimeColumns, time_columns
from hydix.sources.tabular.names import words
from hydix.sources.tabular.numbers import numbers_or_gaps
from hydix.sources.tabular.sheet import Sheet, listed, shown
from hydix.sources.weather.profiles import OTHER_ZONE_NOTE, series_rows

_HEADINGS = {
    "wind": ("wind.*onshore|onshore.*wind|wind an land", "wind"),
    "pv": (r"solar|photovoltai|\bpv\b|sonne",),
    "hydro": ("run of river|lauf", "hydro|wasser"),
}
"""For each technology, the patterns to try in turn."""
_OTHER_QUANTITY = r"consum|verbrauch|forecast|prognose|install|capacity|price|preis|\beur\b|speed|pump"
_TYPE_COLUMN = "productiontype|psrtype|type|technology|technologie"
_VALUE_COLUMN = "(actual)?(generation|erzeugung)(output)?(mwh?)?|value|wert|mwh?"
_ADVICE = "name it in support.generation_column"
_MOST_TIMES_USUAL_PEAK = 10
_LONGEST_RISE_ROWS = 500


@dataclass(frozen=True)
class Generation:
    """Output in the file's own unit, which does not matter to a weight."""

    rows: pl.DataFrame
    """`start_utc`, `minutes` and `output`, sorted."""
    heading: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()


def read_generation(data: bytes, name: str, technology: str, options: ReadOptions) -> Generation:
    """Read one technology's series from a table that has a column, or rows, for each.

    Args:
        data: The file's content: text or a workbook, or an archive of those.
        name: The file's name, for messages.
        technology: `wind`, `pv` or `hydro`.
        options: What the file does not say of itself. Its `column` is the heading or the type to read.

    Raises:
        InputError: The file has a fault, or no such series, or several.
    """
    with named_errors(name):
        tables = [(table, columns) for table in dated_tables(data) if (columns := time_columns(table))]
        if not tables:
            raise InputError("it has no rows of times and numbers; export it again with the period wanted")
        found = [
            series for table, columns in tables for series in _series(table, columns, technology, options)
        ]
        if not found:
            wanted = shown(options.column) if options.column else technology
            table, columns = tables[0]
            types = table.find(_TYPE_COLUMN)
            names = pl.Series(table.header[max(columns.start) + 1 :]) if types is None else table.text(types)
            raise InputError(f"it has nothing headed as {wanted}, only {listed(names, 30)}; {_ADVICE}")
        rows = pl.concat(series.rows for series in found).unique().sort("start_utc")
        if rows["start_utc"].is_duplicated().any():
            raise InputError("its tables give different output for one time; keep one of them")
        if len(rows) > _LONGEST_RISE_ROWS and rows["output"].is_sorted() and rows["output"].n_unique() > 1:
            raise InputError("its values only rise, like a meter's readings; give each step's output")
    notes = dict.fromkeys(note for series in found for note in series.notes)
    warnings = tuple(note for note in notes if note.startswith(OTHER_ZONE_NOTE))
    return Generation(rows, found[0].heading, tuple(note for note in notes if note not in warnings), warnings)


def _series(
    table: Sheet, columns: TimeColumns, technology: str, options: ReadOptions
) -> Iterator[Generation]:
    """Yield the table's series of that technology, if it has one."""
    type_column, value_column = table.find(_TYPE_COLUMN), table.find(_VALUE_COLUMN)
    if type_column is not None and value_column is not None:
        cells = table.text(type_column)
        types = cells.unique(maintain_order=True).to_list()
        places = _places(types, technology, options)
        if len(places) > 1:
            raise InputError(
                f"{technology} may be {' or '.join(shown(types[at]) for at in places)}; {_ADVICE}"
            )
        if not places:
            return
        heading, column = types[places[0]], value_column
        table = table.where(cells == heading)
    else:
        headings = [table.heading(column) for column in range(len(table.header))]
        places = named_columns(table, options) if options.column else _places(headings, technology, options)
        if len(places) > 1:
            choices = " or ".join(column_name(table, column) for column in places[:4])
            raise InputError(f"{technology} may be {choices}; {_ADVICE}")
        if not places:
            return
        heading, column = headings[places[0]], places[0]
    rows = series_rows(table, columns, partial(_output, column=column, options=options), options)
    output = rows.select("start_utc", "minutes", output="output_per_unit")
    yield Generation(output, heading, tuple(table.notes))


def _places(headings: list[str], technology: str, options: ReadOptions) -> list[int]:
    """Return which of the `headings` may stand for the technology's output."""
    spelt = [words(heading) for heading in headings]
    if options.column:
        return [place for place, text in enumerate(spelt) if text == words(options.column)]
    for pattern in _HEADINGS[technology]:
        if places := [
            place
            for place, text in enumerate(spelt)
            if re.search(pattern, text) and not re.search(_OTHER_QUANTITY, text)
        ]:
            return places
    return []


def _output(table: Sheet, column: int, options: ReadOptions) -> pl.Series:
    """Read a column of output. One mark such as 999999 would outweigh its whole month."""
    output = numbers_or_gaps(table, column, options)
    table.refuse_odd((output < 0).fill_null(False), "is negative, and so no output; correct it", output)
    if usual_peak := output.quantile(0.99):
        is_far_out = (output > _MOST_TIMES_USUAL_PEAK * usual_peak).fill_null(False)
        table.refuse_odd(is_far_out, "is far above all other output; correct or clear it", output)
    return output
