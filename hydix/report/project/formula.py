"""Spreadsheet formulas that carry their own value, so that a workbook shows figures when it is opened.

A formula holds for one cell, or for every row of a table of years. In its text, `{row}` stands for the
row, `{above}` for the one before, and `{own}` for its own column.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula's text without its equals sign, its value, and how tightly it binds."""

    text: str
    value: Any
    binding: int = _ATOM

    def __add__(self, other: "Operand") -> "Formula":
        return _joined(self, "+", other, _SUM, operator.add)

    def __radd__(self, other: float) -> "Formula":
        return _joined(other, "+", self, _SUM, operator.add)

    def __sub__(self, other: "Operand") -> "Formula":
        return _joined(self, "-", other, _SUM, operator.sub)

    def __rsub__(self, other: float) -> "Formula":
        return _joined(other, "-", self, _SUM, operator.sub)

    def __mul__(self, other: "Operand") -> "Formula":
        return _joined(self, "*", other, _PRODUCT, operator.mul)

    def __truediv__(self, other: "Operand") -> "Formula":
        return _joined(self, "/", other, _PRODUCT, np.divide)

    def __pow__(self, other: "Operand") -> "Formula":
        return _joined(self, "^", other, _POWER, np.float_power)

    def __neg__(self) -> "Formula":
        # A spreadsheet's minus binds tighter than its power, which it would otherwise change.
        is_safe = self.binding in (_PRODUCT, _ATOM) and "^" not in self.text
        return Formula(f"-{self.text}" if is_safe else f"-({self.text})", -self.value, _SUM)

    def __lt__(self, other: "Operand") -> "Formula":
        return _joined(self, "<", other, _COMPARISON, operator.lt)

    def __le__(self, other: "Operand") -> "Formula":
        return _joined(self, "<=", other, _COMPARISON, operator.le)

    def __gt__(self, other: "Operand") -> "Formula":
        return _joined(self, ">", other, _COMPARISON, operator.gt)


Operand = Formula | float


def _formula(operand: Operand) -> Formula:
    if isinstance(operand, Formula):
        return operand
    return Formula(f"{operand:.15g}", np.float64(operand), _ATOM if operand >= 0 else _SUM)


def _joined(first: Operand, sign: str, second: Operand, binding: int, work: Callable[..., Any]) -> Formula:
    left, right = _formula(first), _formula(second)
    left_text = left.text if left.binding >= binding else f"({left.text})"
    is_loose = right.binding < binding or (right.binding == binding and sign not in "+*")
    right_text = f"({right.text})" if is_loose or right.text.startswith("-") else right.text
    with np.errstate(all="ignore"):
        return Formula(f"{left_text}{sign}{right_text}", work(left.value, right.value), binding)


def call(name: str, work: Callable[..., Any], *operands: Operand) -> Formula:
    """Apply a spreadsheet function, whose value `work` gives."""
    arguments = [_formula(operand) for operand in operands]
    with np.errstate(all="ignore"):
        value = work(*(argument.value for argument in arguments))
    return Formula(f"{name}({','.join(argument.text for argument in arguments)})", value)


def where(condition: Formula, then: Operand, otherwise: Operand) -> Formula:
    """Return IF."""
    return call("IF", np.where, condition, then, otherwise)


def added(parts: Iterable[Formula]) -> Formula:
    """Add up formulas; zero if there are none."""
    first, *others = list(parts) or [_formula(0)]
    for part in others:
        first = first + part
    return first


def annuity(rate: Formula, years: Operand) -> Formula:
    """Return the yearly payment that repays 1 EUR."""
    return call("PMT", lambda r, n, _: np.where(r == 0, 1 / n, r / (1 - (1 + r) ** -n)), rate, years, -1)


@dataclass(frozen=True, eq=False)
class Column(Formula):
    """The cell of one column in the same row."""

    whole: Formula = field(kw_only=True)
    """All its cells."""
    so_far: Formula = field(kw_only=True)
    """Their sum down to this row."""
    above: Formula = field(kw_only=True)
    """The cell above; zero in the first row."""

    def total(self) -> Formula:
        """Return the sum of all its cells."""
        return call("SUM", np.sum, self.whole)

    def weighed(self, weights: "Column") -> Formula:
        """Return the sum of its cells times those of another column."""
        return call("SUMPRODUCT", np.dot, self.whole, weights.whole)


@dataclass
class YearTable:
    """A sheet with a header row, and then a row for each year."""

    name: str
    rows: int
    columns: dict[str, Any] = field(default_factory=dict)
    """By header: a `Formula`, or an array of plain values."""

    def add(self, header: str, content: Any) -> Column:
        """Append a column, and return what refers to it."""
        letter = xl_col_to_name(len(self.columns))
        self.columns[header] = content
        values = np.broadcast_to(content.value if isinstance(content, Formula) else content, self.rows)
        cell = f"{self.name}!{letter}"
        return Column(
            f"{cell}{{row}}",
            values,
            whole=Formula(f"{self.name}!${letter}$2:${letter}${self.rows + 1}", values),
            so_far=Formula(f"SUM({cell}$2:{letter}{{row}})", values.cumsum()),
            above=Formula(f"N({cell}{{above}})", np.append(0, values[:-1])),
        )

    def add_peak(self, header: str, content: Formula) -> Column:
        """Append a column that holds the highest of `content` so far, and at least zero."""
        peaks = np.maximum.accumulate(np.maximum(content.value, 0))
        return self.add(header, Formula(f"MAX(N({{own}}{{above}}),{content.text})", peaks))
