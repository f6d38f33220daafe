"""Columns of numbers, with either decimal mark and any thousands mark."""

import re

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.names import EUR_MWH, unit_named, words
from hydix.sources.tabular.odd import with_gaps
from hydix.sources.tabular.sheet import UNIT_IN_CELL, Sheet, shown

_MISSING = ["", "-", "--", "–", "—", "n/e", "n/a", "na", "n.a.", "k.a.", "nan", "null", "none", "#n/a", "#nv"]
_POINT = r"^[+-]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)(e[+-]?\d+)?$"
_COMMA = r"^[+-]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)(e[+-]?\d+)?$"
CURRENCY_COLUMN = "currency|wa?e?hrung"
UNIT_COLUMN = "(price|energy|preis)?(units?|einheit)|uom|unitofmeasure(ment)?"
_STATES_CURRENCY = r"(?i)^\W*(currency|w(ä|ae?)hrung|m[eě]na|valuta|waluta|devise|moneda)\b"
_ABOUT_MONEY = rf"{_STATES_CURRENCY}|wh|price|preis"
_SCALED = r"(?i)\bcents?\b|(\bx|[×*]) ?10+\b"
_OTHER_MARK = "has another decimal mark than the other rows; use one mark"
_MARK_NAMES = {".": "point", ",": "comma"}
_ORNAMENT = r"[^0-9.,+-]|^$|-$"


def numbers(table: Sheet, column: int, options: ReadOptions, is_small: bool = False) -> pl.Series:
    """Read a column of numbers.

    Args:
        table: The data rows.
        column: The column's position.
        options: `decimal` decides where every number reads both ways.
        is_small: No value can reach a thousand, so 9,812 has a decimal mark.

    Returns:
        A float for each row. An empty cell, or a sign such as `-` or `n/e`, gives null.
    """
    cells = table.text(column)
    if is_small:
        has_comma = cells.str.contains(",", literal=True).any()
        options = options.model_copy(update={"decimal": "comma" if has_comma else "point"})
    text = _bare(cells) if cells.str.contains(_ORNAMENT).any() else cells
    decimal, thousands = (",", ".") if _has_decimal_comma(table, cells, text, options) else (".", ",")
    if is_small:
        is_odd = text.str.contains(thousands, literal=True) & ~text.str.contains(decimal, literal=True)
        table.refuse_odd(is_odd, f"under {shown(cells.name)} {_OTHER_MARK}", cells)
    elif options.decimal != _MARK_NAMES[decimal]:
        _doubt_thousands(table, cells, text, decimal, thousands)
    text = text.str.replace_all(thousands, "", literal=True).str.replace(decimal, ".", literal=True)
    values = text.cast(pl.Float64, strict=False)
    absurd = text.is_not_null() & ~(values.abs() < 1e15).fill_null(False)
    problem = f"under {shown(cells.name)} is no usable number; correct or clear the cell"
    table.refuse_odd(absurd, problem, cells)
    return values + 0.0  # This turns -0.0 into 0.0.


def numbers_or_gaps(table: Sheet, column: int, options: ReadOptions, is_small: bool = False) -> pl.Series:
    """Do as `numbers`, but give null, with a note, for a few cells that hold no number."""
    return with_gaps(lambda rest: numbers(rest, column, options, is_small), table)


def prices_eur_mwh(
    table: Sheet, column: int, options: ReadOptions, usual: str | None = None, is_small: bool = False
) -> pl.Series:
    """Read a column of prices, and convert them to EUR/MWh.

    Args:
        table: The data rows. The unit may stand in the heading, the cells, a column of its own or a title.
        column: The column's position.
        options: `unit` counts if the table names none.
        usual: The layout's usual unit, which counts if the options name none either.
        is_small: As for `numbers`. Prices per kWh always are.

    Returns:
        A price for each row, or null.
    """
    heading = table.heading(column)
    in_heading = unit_named(heading)
    if in_heading is None and re.search(r"\b(ct|cents?)\b", words(heading)):
        in_heading = "ct/kWh"
    if in_heading == "EUR/MWh" and re.search(_SCALED, heading):
        raise InputError(f"{shown(heading)} scales its unit; give the prices in EUR/MWh or ct/kWh")
    said = {in_heading}
    if in_heading == "ct/kWh" and "eur" not in words(heading):  # Other currencies have cents too.
        around = (*table.preamble, *table.footer)
        said |= {unit_named(line) for line in around if re.search(_STATES_CURRENCY, line)}
    in_cells = table.text(column).str.extract(f"({UNIT_IN_CELL})$").drop_nulls().unique()
    said |= set(map(unit_named, in_cells))
    said |= set(map(unit_named, units_in_rows(table)))
    for lines in (table.preamble, table.footer):
        if not any(said):
            said = {unit_named(line) for line in lines if re.search(_ABOUT_MONEY, line)}
    units = sorted(filter(None, said))
    if len(units) > 1:
        raise InputError(f"it names the units {' and '.join(units)}; keep one unit in a file")
    unit = units[0] if units else options.unit or usual
    if unit is None:
        likely = "EUR/kWh" if "kwh" in words(heading) else "EUR/MWh"
        raise InputError(
            f"{shown(table.text(column).name)} does not say its unit; add --unit {likely} or --unit ct/kWh"
        )
    if unit == "EUR/MWh" and "kwh" in words(heading):
        raise InputError(f"{shown(heading)} is per kWh and names no money; head it ct/kWh or EUR/kWh")
    values = numbers(table, column, options, is_small=is_small or unit != "EUR/MWh")
    return values if unit == "EUR/MWh" else (values * EUR_MWH[unit]).round(9)


def units_in_rows(table: Sheet) -> list[str]:
    """Return what the columns for currency and unit say, and each pair, as in `EUR` beside `MWh`."""
    currencies, units = (
        [text for column in table.find_all(heading) for text in table.text(column).unique().sort()]
        for heading in (CURRENCY_COLUMN, UNIT_COLUMN)
    )
    energies = {words(unit) for unit in units} & {"mwh", "kwh"}
    return [*currencies, *units, *(f"{money}/{energy}" for money in currencies for energy in energies)]


def _bare(cells: pl.Series) -> pl.Series:
    """Take off euro signs and spaces between thousands, and make each kind of minus a leading hyphen."""
    text = cells.str.to_lowercase()
    text = text.set(text.is_in(_MISSING), None)
    if not text.str.contains(_ORNAMENT).any():
        return text
    return (
        text.str.replace(rf"\s*({UNIT_IN_CELL}|€|eur\b)\s*", "")
        .str.replace(r"^[−–-]\s*", "-")
        .str.replace(r"^(?:\((.+)\)|(.+)-)$", "-${1}${2}")
        .str.replace_all(r"[\s'’](\d{3})\b", "${1}")
    )


def _has_decimal_comma(table: Sheet, cells: pl.Series, text: pl.Series, options: ReadOptions) -> bool:
    """Tell the decimal mark: by the column's own numbers, else the options, else the other columns."""
    point = text.str.contains(_POINT)
    comma = text.str.contains(_COMMA)
    place = f"under {shown(cells.name)}"
    table.refuse_odd(~point & ~comma, f"{place} is no number; correct or clear the cell", cells)
    if not (point.all() and comma.all()):
        is_comma = bool(comma.sum() > point.sum())
        odd = ~(comma if is_comma else point)
        if is_comma and not table.separator:  # A workbook's true number among cells of text.
            odd |= point & text.str.contains(".", literal=True)
        table.refuse_odd(odd, f"{place} {_OTHER_MARK}", cells)
        return is_comma
    marked = text.str.contains("[.,]")
    if not marked.any():
        return False
    if options.decimal:
        return options.decimal == "comma"
    if table.separator in ("", ",") and not text.str.contains(",", literal=True).any():
        return False
    others_show_point, others_show_comma = _marks_shown(table.cells.head(2_000))
    if not (others_show_point or others_show_comma):
        others_show_point, others_show_comma = _marks_shown(table.cells)
    if others_show_point == others_show_comma:
        remedy = "add --decimal point or --decimal comma"
        table.refuse(marked, f"{place} may have a decimal mark or a thousands mark; {remedy}", cells)
    return others_show_comma


def _doubt_thousands(table: Sheet, cells: pl.Series, text: pl.Series, decimal: str, thousands: str) -> None:
    """Leave out 85.250 from a column in which every other number has decimals, as 85,25 has.

    Where whole numbers are usual, it is read as one, with a note unless another number shows that mark.
    """
    has_thousands = text.str.contains(thousands, literal=True)
    if not has_thousands.any():
        return
    has_decimals = text.str.contains(decimal, literal=True)
    reads_both_ways = has_thousands & text.str.contains(_POINT) & text.str.contains(_COMMA)
    if not (reads_both_ways.any() and has_decimals.any()):
        return
    if (has_decimals | reads_both_ways).all():
        remedy = f"write it like the others, or add --decimal {_MARK_NAMES[decimal]} if it is a whole number"
        problem = f"under {shown(cells.name)} may have a decimal mark or a thousands mark"
        table.refuse_odd(reads_both_ways, f"{problem}; {remedy}", cells)
    if not (has_thousands & ~reads_both_ways).any():
        first = reads_both_ways.arg_true()[0]
        table.notes.append(f"Took {shown(cells[first])} in row {table.rows[first]} to have a thousands mark.")


def _marks_shown(rows: pl.Series) -> tuple[bool, bool]:
    """Tell whether any cell can only have a decimal point, and whether any can only have a comma."""
    cells = rows.explode().str.strip_chars()
    as_point = cells.str.contains(_POINT)
    as_comma = cells.str.contains(_COMMA)
    return (as_point & ~as_comma).any(), (as_comma & ~as_point).any()
