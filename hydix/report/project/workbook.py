"""A project as a workbook. Text stays text: only the formulas that are built here are written as such."""

import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from hydix.model.errors import HydixError
from hydix.report.project.figures import DEBT_COVER, Figures
from hydix.report.project.formula import Formula, YearTable
from hydix.report.project.tables import support_figures
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.result import Result
from hydix.studies.scenario.origins import meaning_of

_MOST_CHARACTERS = 32_767
_STALE = "An input that needs a new run of hydix calc was changed, so these figures do not follow it."
_KEPT = (
    "Inputs were changed. Hours, sizes and the schedule stay as computed; hydix calc would choose them anew."
)


def project_workbook(found: Evaluation, result: Result) -> bytes:
    """Return the workbook of an evaluation and its result.

    Raises:
        HydixError: The formulas do not give the engine's figures.
    """
    figures = Figures(found, result)
    _check(figures, result)
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        writer = _Writer(book, found, result, figures)
        # The cash flows come first and keep their name, for programs that read them.
        writer.years(figures.data, basis=result.basis)
        writer.summary()
        writer.inputs()
        for table in figures.tables:
            writer.years(table)
        writer.derived()
        for name in ("choices", "months", "years") if result.support else ():
            writer.computed(f"support_{name}", getattr(result.support, name))
    return buffer.getvalue()


def _check(figures: Figures, result: Result) -> None:
    pairs: list[tuple[str, Any, Any]] = [
        (row.label, row.formula.value, np.nan if row.expected is None else row.expected)
        for row in figures.rows
    ]
    for header, column in figures.data.columns.items():
        pairs.append((header, getattr(column, "value", column), [year[header] for year in result.cash_flows]))
    for label, value, expected in pairs:
        noise = 1e-3 if label.endswith(("_eur", "EUR")) else 1e-7
        if not np.allclose(value, expected, rtol=1e-7, atol=noise, equal_nan=True):
            raise HydixError(
                f"The workbook's formula for {label.strip()} misses Hydix's figure; write .csv instead."
            )


class _Writer:
    def __init__(self, book: Any, found: Evaluation, result: Result, figures: Figures) -> None:
        self._book = book
        self._found = found
        self._result = result
        self._figures = figures
        self._formats: dict[str, Any] = {}
        self._inputs = {each["key"]: each for each in result.inputs}
        for key, cell in figures.cells.live.items():
            self._inputs.setdefault(key, {"key": key, "value": float(cell.value), "origin": "default"})

    def _format(self, **properties: object) -> Any:
        key = json.dumps(properties, sort_keys=True)
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]

    def _text(self, sheet: Any, row: int, column: int, text: str, **properties: object) -> None:
        sheet.write_string(row, column, text[:_MOST_CHARACTERS], self._format(**properties))

    def _formula(self, sheet: Any, row: int, column: int, text: str, value: float, pattern: str) -> None:
        """Write a formula with its value. One without a number shows the text that it falls back on."""
        text = re.sub(rf"\b{sheet.name}!", "", text)
        fallback = re.search(r'"([a-z]*)"', text)
        shown = float(value) + 0.0 if math.isfinite(value) else fallback[1] if fallback else ""
        sheet.write_formula(row, column, f"={text}", self._format(num_format=pattern, align="right"), shown)

    def years(self, table: YearTable, basis: str | None = None) -> None:
        """Write a table of years. Plain numbers are grey, as no input moves them."""
        sheet = self._book.add_worksheet(table.name)
        for column, (header, content) in enumerate(table.columns.items()):
            self._text(sheet, 0, column, header, bold=True, align="right")
            sheet.set_column(column, column, min(max(len(header) + 2, 13), 40))
            is_whole = header.endswith(("_eur", "_mwh", "_kg", "hours", "year")) and "eur_mwh" not in header
            pattern = "#,##0" if is_whole else "0.0000"
            values = np.broadcast_to(getattr(content, "value", content), table.rows).tolist()
            for row, value in enumerate(values, start=1):
                if isinstance(content, Formula):
                    text = content.text.format(row=row + 1, above=row, own=xl_col_to_name(column))
                    self._formula(sheet, row, column, text, value, pattern)
                else:
                    sheet.write_number(
                        row, column, value, self._format(num_format=pattern, font_color="#595959")
                    )
        for row in range(table.rows + 1) if basis else ():
            self._text(sheet, row, len(table.columns), basis if row and basis else "basis", bold=not row)
        sheet.freeze_panes(1, 1)

    def summary(self) -> None:
        """Write the live figures, then those that stay as computed, and all warnings and notes."""
        result = self._result
        sheet = self._book.add_worksheet("summary")
        sheet.activate()
        sheet.set_column(0, 0, 58)
        sheet.set_column(1, 1, 18)
        sheet.fit_to_pages(1, 0)
        what = (
            f"hydrogen at the {result.heating_value} heating value" if result.heating_value else "electricity"
        )
        self._text(sheet, 0, 0, result.title or "Scenario", bold=True, font_size=14)
        self._text(sheet, 1, 0, f"MWh are {what}. Basis: {result.basis}.")
        alert = self._format(bold=True, font_color="#b00020")
        sheet.write_formula(2, 0, self._status(), alert, "")
        row = 4
        for figure in self._figures.rows:
            self._text(sheet, row, 0, figure.label, bold=not figure.label.startswith(" "))
            self._formula(sheet, row, 1, figure.formula.text, float(figure.formula.value), figure.pattern)
            if figure.label == DEBT_COVER:
                below_one = {"type": "cell", "criteria": "<", "value": 1, "format": alert}
                sheet.conditional_format(row, 1, row, 1, below_one)
            row += 1
        computed: dict[str, object] = {
            "Break-even full-load hours": result.appraisal and result.appraisal.break_even_hours,
            "Renewable share of the hydrogen": result.renewable and result.renewable.share,
            "CO2, kg per kg": result.renewable and result.renewable.co2_kg_kg,
        }
        computed |= support_figures(result.support) if result.support else {}
        for label, value in computed.items():
            if isinstance(value, float):
                row += 1
                self._text(sheet, row, 0, f"{label}, as computed", font_color="#595959")
                pattern = "0.0%" if "share" in label else "#,##0.00"
                sheet.write_number(row, 1, value, self._format(num_format=pattern, font_color="#595959"))
        remarks = [
            *(f"Warning, as computed: {text}" for text in result.warnings),
            *(f"Note: {text}" for text in result.notes),
        ]
        first_row = row + 2
        for row, text in enumerate(remarks, start=first_row):
            self._text(sheet, row, 0, text, text_wrap=True, valign="top", bold=text.startswith("Warning"))
            sheet.set_row(row, 15 * math.ceil(len(text) / 55))

    def _status(self) -> str:
        """Return the formula that says when a change of the inputs outruns the workbook."""
        last = len(self._inputs) + 1
        changed = f"(inputs!$B$2:$B${last}<>inputs!$E$2:$E${last})"
        stale = f'SUMPRODUCT({changed}*(inputs!$D$2:$D${last}="no"))>0'
        scenario = self._found.scenario
        choice = self._found.choice
        is_open = any(unit.size is None for unit, _ in self._found.park.values())
        states_hours = scenario.operation.full_load_hours is not None
        adapts = scenario.electrolyser and (
            (scenario.buys and not states_hours)
            or (choice and (is_open or scenario.runs_at_least_cost or scenario.hydrogen_storage))
        )
        kept = f'IF(SUMPRODUCT({changed}*1)>0,"{_KEPT}","")' if adapts else '""'
        return f'=IF({stale},"{_STALE}",{kept})'

    def inputs(self) -> None:
        """Write every input. Live ones are blue and open; the others are locked, without a password."""
        sheet = self._book.add_worksheet("inputs")
        headers = {"key": 40, "value": 16, "origin": 10, "live": 6, "as computed": 16, "meaning": 100}
        for column, (header, width) in enumerate(headers.items()):
            self._text(sheet, 0, column, header, bold=True)
            sheet.set_column(column, column, width)
        tables = list(dict.fromkeys(key.partition(".")[0] for key in self._inputs))
        ordered = sorted(self._inputs.items(), key=lambda item: tables.index(item[0].partition(".")[0]))
        for row, (key, each) in enumerate(ordered, start=1):
            cell = self._figures.cells.live.get(key)
            style: dict[str, object] = (
                {"font_color": "#0000c0", "bg_color": "#fff8dc", "locked": False} if cell else {}
            )
            value = each["value"]
            for column, properties in ((1, style), (4, {"font_color": "#595959"})):
                if isinstance(value, int | float) and not isinstance(value, bool):
                    sheet.write_number(row, column, value, self._format(**properties))
                else:
                    text = value if isinstance(value, str) else json.dumps(value)
                    self._text(sheet, row, column, text, align="right", **properties)
            for column, text in (
                (0, key),
                (2, each["origin"]),
                (3, "yes" if cell else "no"),
                (5, meaning_of(key)),
            ):
                self._text(sheet, row, column, text)
            if cell:
                self._book.define_name(cell.text, f"=inputs!$B${row + 1}")
                sheet.data_validation(row, 1, row, 1, self._allowed(key))
        sheet.freeze_panes(1, 1)
        sheet.protect("", {"format_columns": True})

    def _allowed(self, key: str) -> dict[str, object]:
        """Return what a live cell accepts, so that 7 is not taken for 7 %."""
        low, high, kind = -1e6, 1e12, "decimal"
        if key == "hydro.depreciation_years":
            low, high = self._result.life_years, 200
        elif key.endswith("_years") or key == "loan.years":
            low, high, kind = 1, self._result.life_years if key == "loan.years" else 50, "integer"
        elif key.endswith("full_load_hours"):
            low, high = 1, self._found.grid_run.most_hours if self._found.grid_run else 0
        elif key.endswith(
            ("rate", "_cost", "share", "efficiency", "inflation", "escalation", "_premium", "_per_hour")
        ):
            low, high = -0.5, 1
        message = f"Enter a number from {low:g} to {high:g}. Shares and rates are fractions."
        return {
            "validate": kind,
            "criteria": "between",
            "minimum": low,
            "maximum": high,
            "error_message": message,
        }

    def computed(self, name: str, rows: Sequence[Mapping[str, Any]]) -> None:
        """Write rows of the result that no input moves, if there are any."""
        if not rows:
            return
        sheet = self._book.add_worksheet(name)
        sheet.set_column(0, len(rows[0]) - 1, 20)
        for column, header in enumerate(rows[0]):
            self._text(sheet, 0, column, header, bold=True, align="right")
            is_whole = header in ("month", "year", "fed_in_mwh") or header.endswith("_eur")
            style = self._format(num_format="#,##0" if is_whole else "0.000", font_color="#595959")
            for row, value in enumerate((each[header] for each in rows), start=1):
                if isinstance(value, str):
                    self._text(sheet, row, column, value, align="right")
                elif value is not None:
                    sheet.write_number(row, column, value, style)

    def derived(self) -> None:
        """Write the named cells that follow from the inputs, or from the run."""
        sheet = self._book.add_worksheet("derived")
        sheet.set_column(0, 0, 40)
        sheet.set_column(1, 1, 20)
        for row, (name, content) in enumerate(self._figures.cells.derived.items()):
            self._text(sheet, row, 0, name)
            if isinstance(content, Formula):
                self._formula(sheet, row, 1, content.text, float(content.value), "General")
            else:
                sheet.write_number(row, 1, content, self._format(font_color="#595959"))
            self._book.define_name(name, f"=derived!$B${row + 1}")
