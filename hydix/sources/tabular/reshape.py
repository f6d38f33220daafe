"""Tables in other shapes into the usual one, which has a row for each interval."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.intervals import A_CLOCK, A_DATE, NOT_DELIVERY
from hydix.sources.tabular.names import MONTHS, clock_named, compact, words
from hydix.sources.tabular.periods import A_PERIOD
from hydix.sources.tabular.remarks import OF_THE_FILE
from hydix.sources.tabular.sheet import LOOKS_NUMERIC, Sheet, cell_of, shown
from hydix.sources.tabular.stamps import stamps
from hydix.sources.tabular.unpack import mend
from hydix.sources.tabular.zone_names import zones_named

_A_LABEL = f"(?:{A_PERIOD})|(?:{A_CLOCK})"
"""A period's number or its time of day."""
_FEWEST_LABELS = 20
_MOST_SHIFTED_CELLS = 4
"""A day that differs by more has periods of another length, or is not yet complete."""
_AROUND_LABEL = r"(?i)^(price|preis)[ _]*|\s*[(\[].*[)\]]$"
"""What a heading such as `Price H1 (EUR/MWh)` says besides its period."""
_DATE_IN_TEXT = (
    r"(?i)\d{4}-\d\d-\d\d|\d{1,2}[-./]\d{1,2}[-./]\d{2,4}"  # 2025-01-31, 31.01.2025
    r"|\b\d{1,2}[-. ]*[^\W\d]{3,9}[- ]?\d{4}|[^\W\d]{3,9} \d{1,2}, \d{4}"  # 31 January 2025, Jan 31, 2025
)
_CLOCK_IN_TEXT = r"(?i)\b([cewm]es?[tz]|(utc|gmt)( ?[+-]\d+)?)\b"
_DAY_WORD = (
    "date|datum|delivery|day|(liefer)?tag|(mon|tues|wednes|thurs|fri|satur|sun)day|mon?|tue?|wed?|thu?"
    "|fri?|sat?|sun?|(mon|diens|donners|frei|sams|sonn)tag|mittwoch|di|mi|do|so"
)
_DATE_PARTS = ("year|jahr|ano|anno", "month|monat|mes|mese", "day|tag|dia|giorno")


def with_columns(table: Sheet, columns: Sequence[pl.Series]) -> Sheet:
    """Return a table of the same rows that has just these columns, each headed by its name."""
    cells = pl.select(pl.concat_list([pl.lit(column) for column in columns])).to_series()
    header = tuple(column.name for column in columns)
    return replace(table, cells=cells, header=header, units=(), ends_abruptly=False)


def with_own_headings(table: Sheet) -> Sheet:
    """Complete headings that stand twice by the cells above them, as in `Austria` over `Price`."""
    twins = [column for column, key in enumerate(table.keys) if key and table.keys.count(key) > 1]
    upper = [*(table.above[-1] if table.above else ()), *[""] * len(table.header)]
    if not twins or not all(upper[column] for column in twins):
        return table
    header = tuple(f"{above} {own}".strip() for above, own in zip(upper, table.header, strict=False))
    return replace(table, header=header, above=table.above[:-1])


def heads_date_parts(row: list[str]) -> bool:
    """Tell a header with a column each for year, month and day."""
    return all(any(re.fullmatch(part, compact(cell)) for cell in row) for part in _DATE_PARTS)


def with_whole_dates(table: Sheet) -> Sheet | None:
    """Join the columns for year, month and day into one, if the table has those and no other date."""
    parts = [column for column in map(table.find, _DATE_PARTS) if column is not None]
    if len(parts) < len(_DATE_PARTS) or _date_column(table) is not None:
        return None
    table = table.body(parts[0])
    year, month, day = (table.text(part).str.replace(r"[.,]0+$", "") for part in parts)
    dates = (year + "-" + month + "-" + day).alias("Date")
    others = [_column(table, column) for column in range(len(table.header)) if column not in parts]
    return with_columns(table, [dates, *others])


def with_every_date(table: Sheet, day: int, time: int) -> Sheet:
    """Repeat a date that stands only in the first row of its day, beside the column of `time`."""
    dates, labels = table.text(day), table.text(time)
    is_period = labels.str.contains(_A_LABEL)
    is_open = is_period & (dates == "")
    if is_open.sum() * 2 <= len(table) or labels.filter(is_period & ~is_open).n_unique() > 1:
        return table
    given = dates.set(is_open | ~is_period, None).forward_fill().fill_null("")
    before, after = table.cells.list.head(day), table.cells.list.slice(day + 1)
    cells = pl.select(pl.concat_list(before, given.zip_with(is_open, dates), after)).to_series()
    return replace(table, cells=cells)


def periods_across(sheet: Sheet) -> Sheet | None:
    """Find the table that has a row for each day and a column for each period; `unpivoted` reads it."""
    for index, row in enumerate(sheet.head):
        if len(row) > _FEWEST_LABELS and _counts_periods([re.sub(_AROUND_LABEL, "", cell) for cell in row]):
            return sheet.under(index)
    return None


def unpivoted(table: Sheet, options: ReadOptions) -> Sheet | None:
    """Give each period of `periods_across` a row. Columns of other numbers, such as a day's mean, go."""
    whole, table = table, with_whole_dates(table) or table
    labels = pl.Series([re.sub(_AROUND_LABEL, "", heading) for heading in table.header])
    periods = labels.str.contains(_A_LABEL).arg_true().to_list()
    day = _date_column(table)
    if day is None or day in periods:
        return None
    table = table.body(day)
    _refuse_shifted_days(whole.where(whole.rows.is_in(table.rows.implode())), table.text(day), options)
    kept = [
        _column(table, column)
        for column in range(len(table.header))
        if column == day or not (column in periods or table.holds(column, LOOKS_NUMERIC))
    ]
    heading = table.heading(periods[0]).replace(labels[periods[0]], "", 1).strip()
    across = {column: labels[column] for column in periods}
    return _stacked(table, kept, across, "Period", heading, by_row=True)


def days_across(sheet: Sheet) -> Sheet | None:
    """Give each period a row, where the sheet has a row for each period and a column for each day."""
    for index, row in enumerate(sheet.head[:-_FEWEST_LABELS]):
        days = [column for column, cell in enumerate(row) if re.match(_DATE_IN_TEXT, cell)]
        if len(days) < 2 or days != list(range(1, len(days) + 1)):
            continue
        if not _counts_periods([cells[0] for cells in sheet.head[index + 1 :]]):
            return None
        table = sheet.under(index)
        table = table.where(table.text(0).str.contains(_A_LABEL)).checked()
        if re.search(r"(?i)/ ?[mk]wh", row[0]):  # The corner heads the values, and not the periods.
            table = replace(table, above=(*table.above, (row[0],)))
        across = {column: row[column] for column in days}
        return _stacked(table, [_column(table, 0)], across, "Date", table.units[1], by_row=False)
    return None


def day_blocks(sheet: Sheet) -> Sheet | None:
    """Give each row its date, where the sheet has a block of periods under a line with each day's date."""
    column = _column_of_periods(sheet)
    if column is None:
        return None
    is_period = replace(sheet, header=("",) * (column + 1)).text(column).str.contains(_A_LABEL)
    if is_period.sum() * 2 <= len(sheet):
        return None
    first = is_period.arg_true()[0]
    above = sheet.head[:first]
    headers = [row for row in above if _is_header(row, column)]
    titles = [row for row in above if row not in headers]
    if not any(map(_day_announced, titles)):
        return None
    width = max(map(len, [*headers, sheet.head[first]]))
    header = [" ".join(filter(None, (cell_of(row, n) for row in headers))) for n in range(width)]
    table = replace(sheet.where(is_period), header=tuple(header), above=tuple(map(tuple, titles)), notes=[])
    table = table.checked(is_last=is_period[-1])
    dates = _dates_of_blocks(sheet, is_period, above, table.notes)
    kept = [column, *(n for n in range(column) if table.holds(n, ".")), *range(column + 1, width)]
    return with_columns(table, [dates, *(_column(table, n) for n in kept)])


def _refuse_shifted_days(table: Sheet, days: pl.Series, options: ReadOptions) -> None:
    """Refuse a day with a few cells more or fewer than most, as its later values are under other periods."""
    widths = table.cells.list.len().cast(pl.Int64)
    surplus = widths - widths.mode().sort()[-1]
    is_shifted = surplus.abs().is_between(1, _MOST_SHIFTED_CELLS)
    if not is_shifted.any() or (surplus == 0).sum() * 2 <= len(table):
        return
    day = stamps(table, days, options, "dmy")["wall"].dt
    is_last_sunday = (day.day() > 24) & (day.weekday() == 7)
    is_short_day = is_last_sunday & (day.month() == 3) & (surplus < 0)
    is_long_day = is_last_sunday & (day.month() == 10) & (surplus > 0)
    # A row that is filled up with empty cells is as long as the others, even when the clocks change.
    is_padded = table.cells.list.last().str.strip_chars() == ""
    problem = "it has another number of cells than the other days; give each period one, even if it is empty"
    table.refuse_odd(is_shifted & (is_padded | ~(is_short_day | is_long_day)), problem)


def _column(table: Sheet, column: int) -> pl.Series:
    return table.text(column).alias(table.heading(column))


def _is_number(cell: str) -> bool:
    return bool(re.match(LOOKS_NUMERIC, cell)) and not re.match(_DATE_IN_TEXT, cell)


def _date_column(table: Sheet) -> int | None:
    top = table.top(9)
    dated = (column for column in range(len(table.header)) if top.text(column).str.contains(A_DATE).any())
    return next(dated, None)


def _counts_periods(cells: list[str]) -> bool:
    """Tell cells that run through most of a day's periods from prices that happen to be whole numbers."""
    texts = pl.Series(cells, dtype=pl.String)
    if texts.filter(texts.str.contains(A_CLOCK)).n_unique() >= _FEWEST_LABELS:
        return True
    parts = texts.str.extract_groups(A_PERIOD).struct.unnest().drop_nulls("number")
    if parts.drop_nulls("word").n_unique() >= _FEWEST_LABELS:
        return True
    numbers = parts["number"].cast(pl.Int64)
    steps = numbers.diff()
    runs_on = (steps == 1) | ((steps == 0) & parts["quarter"].is_not_null())
    return runs_on.sum() >= _FEWEST_LABELS and (numbers <= 1).any()


def _column_of_periods(sheet: Sheet) -> int | None:
    """Return the column whose rows run through a day, with no date beside them and no number before."""
    first = min(next((n for n, cell in enumerate(row) if cell), len(row)) for row in sheet.head)
    for column in (first, first + 1):
        labels = [cell_of(row, column) for row in sheet.head]
        if _counts_periods(labels):
            rows = pl.Series(sheet.head).filter(pl.Series(labels).str.contains(_A_LABEL))
            before = rows.list.head(column).explode()
            beside = pl.concat([before, rows.list.slice(column + 1).explode()])
            has_dates = (beside.str.contains(A_DATE) & ~beside.str.contains(A_CLOCK)).any()
            return None if has_dates or before.str.contains(r"^\d").any() else column
    return None


def _is_header(row: list[str], column: int) -> bool:
    """Tell a row that heads the columns beside the periods, which are in `column`."""
    return any(row[column + 1 :]) and not _day_announced(row) and not any(map(_is_number, row))


def _dates_of_blocks(
    sheet: Sheet, is_period: pl.Series, above: list[list[str]], notes: list[str]
) -> pl.Series:
    """Return each period's date, headed by any clock that the dates name.

    Args:
        sheet: All rows.
        is_period: Which of them are periods.
        above: The rows above the first period. Later blocks may repeat them, but may not say anything else.
        notes: Takes a note if rows are skipped.
    """
    dates = pl.repeat(None, len(sheet), dtype=pl.String, eager=True)
    known = {compact("".join(row)) for row in above}
    clocks, summaries = [], []
    for index in (~is_period).head(is_period.arg_true()[-1]).arg_true():
        row = [mend(cell).strip() for cell in sheet.cells[index]]
        line = " ".join(filter(None, row))
        if day := _day_announced(row):
            dates[index] = day
            clocks += [found[0] for found in re.finditer(_CLOCK_IN_TEXT, line)]
        if index < len(above) or compact(line) in known or (day and _says_nothing_new(line, above)):
            continue
        if day or not any(map(_is_number, row[1:])) or zones_named(line):
            raise sheet.error(
                index, f"{shown(line)} heads its block unlike the first; keep one series in a file"
            )
        summaries.append(sheet.rows[index])
    if len(set(map(clock_named, clocks))) > 1:
        raise InputError("its blocks are in several time zones; keep one in a file")
    if summaries:
        notes.append(f"Skipped the rows between the periods, such as row {summaries[0]}.")
    return dates.forward_fill().filter(is_period).alias(" ".join(["Date", *dict.fromkeys(clocks)]))


def _day_announced(row: list[str]) -> str | None:
    """Return the delivery day that a line names, or the first day of the period that it names."""
    dated = [found[0] for cell in row if (found := re.search(_DATE_IN_TEXT, cell))]
    is_other_date = re.search(f"{NOT_DELIVERY}|{OF_THE_FILE}", words(" ".join(row)))
    return dated[0] if len(dated) == 1 and not is_other_date and not any(map(_is_number, row)) else None


def _says_nothing_new(line: str, titles: list[list[str]]) -> bool:
    """Tell whether a later day's line names no zone, unit or market that the first lines do not."""
    known = set(re.findall("[a-z]+", words(" ".join(cell for row in titles for cell in row))))
    new = set(words(re.sub(rf"{_CLOCK_IN_TEXT}|\d", " ", line)).split()) - known
    return all(word in MONTHS or re.fullmatch(_DAY_WORD, word) for word in new)


def _stacked(
    table: Sheet, kept: list[pl.Series], across: dict[int, str], name: str, heading: str, by_row: bool
) -> Sheet:
    """Put some columns one below the other.

    Args:
        table: The data rows.
        kept: The columns that each new row repeats.
        across: The columns to stack, each with the label that its cells get beside them.
        name: The heading of those labels.
        heading: The heading of the cells.
        by_row: The new rows keep the order of the old ones, and not that of the columns.
    """
    parts = []
    for column, label in across.items():
        labels = pl.repeat(label, len(table), eager=True).alias(name)
        keys = [*kept, labels] if by_row else [labels, *kept]
        parts.append(with_columns(table, [*keys, table.text(column).alias(heading or "Value")]))
    rows = pl.concat(pl.DataFrame({"cells": part.cells, "row": part.rows}) for part in parts)
    if by_row:
        rows = rows.sort("row", maintain_order=True)
    return replace(parts[0], cells=rows["cells"], rows=rows["row"])
