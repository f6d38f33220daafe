"""A table as rows of text cells, with their row numbers, and the faults that any table may have."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.tabular.names import compact
from hydix.sources.tabular.remarks import is_remark
from hydix.sources.tabular.unpack import mend, too_large

_HEAD_ROWS = 60
_MAX_COLUMNS = 2_000
_MAX_HEADING = 1_000
UNIT_IN_CELL = r"(?i:(?:€|euro?|ct|cent) ?/ ?[mk]wh)"
LOOKS_NUMERIC = rf"^[-+−–(€ ]*[\d.,'’\s]*\d([eE][-+]?\d+)?[\s€)-]*(EUR|{UNIT_IN_CELL})?$"
_HOLDS_A_DATE = r"^\W*(\d|\pL{2,10}\.?,? (\pL+ )?\d.*\d{4})"


class OddRowsError(InputError):
    """Some rows have a fault that says nothing about the others, so a reader may go on without them."""

    table: "Sheet"
    is_odd: pl.Series
    """A Boolean for each row of `table`."""
    cause: str
    """What is wrong with the first of them, without the remedy."""


def shown(value: object) -> str:
    """Quote a cell for a message, shortened and with control characters escaped."""
    text = "" if value is None else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: pl.Series, most: int = 6) -> str:
    """Quote the first few different texts for a message."""
    different = texts.unique(maintain_order=True)
    return ", ".join(map(shown, different.head(most))) + (" and more" if len(different) > most else "")


def cell_of(row: Sequence[str], column: int) -> str:
    """Return a row's cell, which is empty beyond the row's end."""
    return row[column].strip() if column < len(row) else ""


def is_row_of_units(row: list[str]) -> bool:
    """Tell a row such as `, EUR/MWh, (UTC)` from a header and from data."""
    filled = [cell for cell in row if cell]
    unit = r"(?i)[\[(].*|.*[€%°].*|\D*/\s*([mk]?wh?|m²|m2|s|h)\b.*|eur|usd|chf|[mk]wh?|utc|cet|min|kg"
    if any(re.match(r"\W*\d", cell) for cell in filled):
        return False
    is_unit = [bool(re.fullmatch(unit, cell)) for cell in filled]
    has_empty_cell = len(filled) < len(row)
    return any(is_unit) and (all(is_unit) or has_empty_cell)


@dataclass(frozen=True)
class Sheet:
    """Rows of text cells. Before a header is chosen, it is a whole sheet."""

    cells: pl.Series
    """A list of cells for each row that holds more than dashes."""
    rows: pl.Series
    """The number of each row in the file."""
    separator: str = ""
    """Empty for a workbook or a JSON table, whose numbers have a decimal point."""
    title: str = ""
    header: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    above: tuple[tuple[str, ...], ...] = ()
    """The rows above the header."""
    below: tuple[tuple[str, ...], ...] = ()
    """The rows below the data."""
    first_column: int = 0
    """Where a block that was cut out of a wider table began."""
    ends_abruptly: bool = False
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def head(self) -> list[list[str]]:
        """The first rows, among which the header must be."""
        if (self.cells.head(_HEAD_ROWS).list.len() > _MAX_COLUMNS).any():
            raise too_large(f"{_MAX_COLUMNS:,} columns")
        rows = self.cells.head(_HEAD_ROWS).to_list()
        return [[mend(cell[:_MAX_HEADING]).strip().strip('"').strip() for cell in row] for row in rows]

    @property
    def preamble(self) -> tuple[str, ...]:
        """The rows above the header, their cells joined by commas."""
        return tuple(", ".join(filter(None, row)) for row in self.above)

    @property
    def footer(self) -> tuple[str, ...]:
        """The rows below the data that may describe it, likewise. What a title says comes first."""
        return tuple(filter(is_remark, (", ".join(filter(None, row)) for row in self.below)))

    @cached_property
    def keys(self) -> list[str]:
        """The headings as lower-case letters and digits."""
        return [compact(heading) for heading in self.header]

    def under(self, index: int) -> "Sheet":
        """Return the table whose header is row `index` of `head`, with the row of units below it."""
        labels = self.head[index]
        if _has_row_numbers(labels, self.head[index + 1 :]):
            labels = ["", *labels]
        below = self.head[index + 1] if index < len(self.head) - 1 else []
        has_units = is_row_of_units(below)
        padding = [""] * len(labels)
        units = below + padding if has_units else padding
        skip = index + 2 if has_units else index + 1
        return replace(
            self,
            cells=self.cells.slice(skip),
            rows=self.rows.slice(skip),
            header=tuple(labels),
            units=tuple(units[: len(labels)]),
            above=tuple(map(tuple, self.head[:index])),
            notes=[],
        )

    def top(self, count: int) -> "Sheet":
        """Return the first `count` rows under the same header, to tell cheaply what a column holds."""
        return Sheet(self.cells.head(count), self.rows.head(count), header=self.header)

    def heading(self, column: int) -> str:
        """Return a column's heading, with its unit from the row below."""
        return " ".join(filter(None, [self.header[column], *self.units[column : column + 1]]))

    def place(self, column: int) -> str:
        """Name a column by its place in the file: `column 3`."""
        return f"column {self.first_column + column + 1}"

    def without_header(self, first: int) -> "Sheet":
        """Return the table whose data begins, with no header, in row `first` of `head`."""
        titles = tuple(map(tuple, self.head[:first]))
        header = ("",) * len(self.head[first])
        cells = self.cells.slice(first)
        rows = self.rows.slice(first)
        return replace(self, cells=cells, rows=rows, header=header, above=titles, notes=[])

    def find_all(self, pattern: str) -> list[int]:
        """Return the columns whose key matches `pattern` in full."""
        return [index for index, key in enumerate(self.keys) if re.fullmatch(pattern, key)]

    def find(self, *patterns: str) -> int | None:
        """Return the first column that matches the first pattern that any column matches."""
        return next((found[0] for found in map(self.find_all, patterns) if found), None)

    def only(self, pattern: str) -> int:
        """Return the column that matches `pattern`, and refuse a second. The caller knows that one does."""
        first, *others = self.find_all(pattern)
        if others:
            twins = f"{shown(self.header[first])} and {shown(self.header[others[0]])}"
            raise InputError(f"the columns {twins} stand for the same thing; remove one")
        return first

    def text(self, column: int) -> pl.Series:
        """Return a column without stray spaces, named by its heading."""
        cells = self.cells.list.get(column, null_on_oob=True).fill_null("").str.strip_chars()
        if cells.str.contains("^[='\"]").any():
            cells = cells.str.replace(r"""^(?:=?"(.*)"|'(.*?)'?)$""", "${1}${2}").str.strip_chars()
        return cells.alias(self.header[column] or self.place(column))

    def holds(self, column: int, pattern: str) -> bool:
        """Tell whether any cell of a column matches `pattern`. The first rows often spare reading all."""
        return any(part.text(column).str.contains(pattern).any() for part in (self.top(50), self))

    def has_number(self) -> pl.Series:
        """Tell for each row whether any of its cells is a number."""
        return self.cells.list.eval(pl.element().str.strip_chars().str.contains(LOOKS_NUMERIC)).list.any()

    def where(self, keep: pl.Series) -> "Sheet":
        """Return the rows for which `keep` holds. Both tables share their notes."""
        return replace(self, cells=self.cells.filter(keep), rows=self.rows.filter(keep))

    def body(self, dated_column: int) -> "Sheet":
        """Return the data rows: without comments, repeated headers, and text below the last date."""
        dated = self.text(dated_column)
        is_comment = self.text(0).str.starts_with("#") & ~self.text(0).str.starts_with("##")
        is_data = dated.str.contains(_HOLDS_A_DATE) & ~is_comment
        is_in_figures = dated.str.contains(r"^\d")
        if is_in_figures.sum() * 2 > len(self) and (is_data & ~is_in_figures).any():
            is_data &= is_in_figures | self.has_number()  # A line such as "© 2025 Example AG" is no date.
        if not is_data.any():
            if len(self) and dated[0]:
                raise self.error(0, f"{shown(dated[0])} is no date; write it like 2025-01-31 14:00")
            raise InputError("it has a header but no rows of data; export it again with the period wanted")
        position = pl.int_range(len(self), eager=True)
        footer = position > position.filter(is_data)[-1]
        if footer.any():
            first = footer.arg_true()[0]
            said = shown(mend(" ".join(self.cells[first])).strip())
            self.notes.append(f"Skipped the rows below the data, from row {self.rows[first]}: {said}.")
        keep = ~footer & ~is_comment
        may_repeat_header = keep & ~is_data & (dated == self.header[dated_column])
        for index in may_repeat_header.arg_true().head(5_000):
            keep[index] = [cell.strip() for cell in self.cells[index]] != list(self.header)
        return self.where(keep).checked(is_last=not footer.any())

    def checked(self, is_last: bool = True) -> "Sheet":
        """Return the table, unless a row has more cells than the header or the last one is cut off."""
        if not self.separator or not len(self):
            return self
        widths = self.cells.list.len()
        if (widths > len(self.header)).any():
            surplus = self.cells.list.slice(len(self.header)).list.join("").str.strip_chars() != ""
            remedy = "put numbers with a decimal comma in quotes" if self.separator == "," else "mend it"
            self.refuse_odd(surplus, f"it has more cells than the header; {remedy}")
        self._note_uneven_rows(widths)
        if is_last and self.ends_abruptly and self._is_cut_off(widths):
            raise self.error(
                len(self) - 1,
                "the file ends in the middle of this row; download it again, or end it with a line break",
            )
        return self

    def _note_uneven_rows(self, widths: pl.Series) -> None:
        """Note the odd row with another number of cells. It is read, as it may only lack empty ones."""
        is_usual = widths == widths.mode().sort()[-1]
        # Rows at the end may be shorter because a column beside them has run out.
        is_uneven = (~is_usual & (widths > 1)).head(is_usual.arg_true()[-1])
        if len(self.header) > 2 and 0 < is_uneven.sum() * 3 <= len(self):
            note = (
                f"Row {self.rows[is_uneven.arg_true()[0]]} has another number of cells than most; "
                "check that its values stand under their headings."
            )
            if note not in self.notes:
                self.notes.append(note)

    def _is_cut_off(self, widths: pl.Series) -> bool:
        """Tell a last row with fewer cells, or fewer decimals in its last cell, than every other."""
        decimals = self.cells.list.last().str.extract(r"[.,](\d+)$").str.len_bytes().fill_null(0)
        has_fewer_decimals = (
            len(self) > 20 and decimals.head(-1).n_unique() == 1 and decimals[0] > decimals[-1]
        )
        is_number = bool(re.fullmatch(r"-?[\d.,]+", self.cells[-1][-1].strip()))
        has_fewer_cells = len(self) > 2 and (widths.head(-1) > widths[-1]).all()
        return has_fewer_cells or (has_fewer_decimals and is_number)

    def error(self, index: int, problem: str) -> InputError:
        """Return an error that names the row at `index`."""
        return InputError(f"row {self.rows[index]}: {problem}")

    def refuse(self, bad: pl.Series, problem: str, cells: pl.Series | None = None) -> None:
        """Raise an `InputError` that names the first row for which `bad` holds, if there is one.

        Args:
            bad: A Boolean for each row.
            problem: What is wrong, and the remedy.
            cells: A value for each row. That of the bad row is quoted before `problem`.
        """
        if bad.any():
            index = bad.arg_true()[0]
            raise self.error(index, problem if cells is None else f"{shown(cells[index])} {problem}")

    def refuse_odd(self, bad: pl.Series, problem: str, cells: pl.Series | None = None) -> None:
        """Do as `refuse`, but with an `OddRowsError`: the fault casts no doubt on the other rows."""
        if bad.any():
            raise self.odd_rows_error(bad, problem, cells)

    def odd_rows_error(self, bad: pl.Series, problem: str, cells: pl.Series | None) -> OddRowsError:
        """Return the error that `refuse_odd` raises. `bad` must hold for some row."""
        index = bad.arg_true()[0]
        said = problem if cells is None else f"{shown(cells[index])} {problem}"
        error = OddRowsError(f"row {self.rows[index]}: {said}")
        error.table, error.is_odd, error.cause = self, bad.fill_null(False), said.rpartition("; ")[0]
        return error


def _has_row_numbers(header: list[str], rows: list[list[str]]) -> bool:
    """Tell rows that begin with a number which the header has no cell for, as R writes them."""
    return len(rows) > 2 and all(
        len(row) == len(header) + 1 and row[0] == str(number) and row[-1]
        for number, row in enumerate(rows, 1)
    )
