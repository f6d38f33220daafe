"""Prices in any table that has a row for each interval, whoever made it."""

import re
from dataclasses import replace

import polars as pl

from hydix.model.errors import InputError
from hydix.sources.prices.choice import (
    PRICE_WORD,
    coupled_rows,
    day_ahead_rows,
    euro_rows,
    price_column,
    zone_rows,
)
from hydix.sources.prices.rows import forgiving, priced_rows, prices_or_gaps
from hydix.sources.prices.series import WANTED_STEPS, price_reading, with_lengths, without_exaa
from hydix.sources.reading import OtherDataError, Reading, ReadOptions, UnknownLayoutError
from hydix.sources.tabular.columns import column_name, is_sample, marks_ends, named_columns, value_columns
from hydix.sources.tabular.intervals import TimeColumns, time_columns
from hydix.sources.tabular.names import words
from hydix.sources.tabular.numbers import numbers, units_in_rows
from hydix.sources.tabular.periods import numbered_intervals, period_columns, period_rows
from hydix.sources.tabular.remarks import states_product
from hydix.sources.tabular.reshape import with_every_date, with_own_headings
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import has_times_of_day, stamps
from hydix.sources.tabular.zone_names import zones_named

_OTHER_QUANTITY = (
    r"\b[kmg]?wh?\b|^last$|\bload|verbrauch|erzeugung|generation|volume"
    r"|\btemp|humid|feuchte|\brain|precip|niederschlag|pressure|luftdruck|radiat|strahlung|speed|geschwind|cloud"
)
_OTHER_UNIT = r"°|\b(m/s|km/h|hPa|mm)\b"
_ANY_VALUE = r"(values?|werte?|val|data|series|[vxy]|var|column|unnamed)?\d*"
"""A heading that leaves open what its column holds."""
_LENGTH_COLUMN = "(duration|length|interval|resolution|dauer|auflosung)(in)?(minutes|min|seconds|code)?"
_LENGTHS = {
    text: minutes
    for minutes in (15, 30, 60)
    for text in (f"{minutes}", f"{minutes * 60}", f"pt{minutes}m", f"{minutes}min", f"{minutes} min")
} | {"pt1h": 60, "1h": 60}


@forgiving
def ordinary(table: Sheet, options: ReadOptions, name: str) -> Reading | None:
    """Read any table of prices and their times, or their dates and numbered periods."""
    columns = time_columns(table)
    if columns is None:
        return None
    table = with_own_headings(table)
    periods = period_columns(table, columns)
    if beside := [*periods, *columns.start[1:]]:
        table = with_every_date(table, columns.start[0], beside[0])
    values = [column for column in value_columns(table, columns, options) if column not in periods]
    candidates = _price_candidates(table, values, options)
    if not candidates:
        return None
    if table.find_all("cutoffdate"):
        raise OtherDataError("it has a cut-off date, so it is a forward curve; import the auction's prices")
    if not periods:
        _refuse_days(table, columns, options)
    if not (options.unit or _says_prices(table, candidates)):
        raise _unnamed(table, bool(periods), candidates, options)
    table = table.body(columns.start[-1])
    table, has_zone = zone_rows(period_rows(table, periods[0]) if periods else table, options.zone)
    table = euro_rows(day_ahead_rows(table))
    price = price_column(table, candidates, options, name, has_zone)
    if others := [column for column in values if column != price and not _is_other_quantity(table, column)]:
        table.notes.append(f"Read the column {column_name(table, price)}, of {len(others) + 1} with numbers.")
    table, _ = coupled_rows(table, price)
    if periods:
        prices = prices_or_gaps(table, price, options)
        rows = numbered_intervals(table, columns.start[0], periods, options, prices.is_not_null())
        rows = rows.with_columns(price_eur_mwh=prices, row=table.rows)
    else:
        rows = priced_rows(table, columns, price, options, None)
    if "minutes" not in rows.columns:
        rows = _from_bare_times(table, rows, columns, options)
    reading = price_reading(rows, "table", "table of times and prices", table.notes)
    return replace(without_exaa(reading, options.zone), sample=is_sample(table))


def speaks_of_prices(table: Sheet, options: ReadOptions) -> bool:
    """Tell whether the options, or any title, heading or unit of a table, say that it holds prices."""
    return bool(options.unit) or _says_prices(table, list(range(len(table.header))))


def _is_priced(table: Sheet, column: int) -> bool:
    return bool(re.search(PRICE_WORD, words(table.heading(column))))


def _is_other_quantity(table: Sheet, column: int) -> bool:
    heading = table.heading(column)
    is_other = re.search(_OTHER_QUANTITY, words(heading)) or re.search(_OTHER_UNIT, heading)
    return bool(is_other or re.fullmatch(_LENGTH_COLUMN, table.keys[column])) and not _is_priced(
        table, column
    )


def _says_prices(table: Sheet, columns: list[int]) -> bool:
    texts = [*map(table.heading, columns), *table.preamble, *filter(states_product, table.footer)]
    return any(re.search(PRICE_WORD, words(text)) for text in texts) or any(
        re.search(PRICE_WORD, words(text)) for text in units_in_rows(table)
    )


def _price_candidates(table: Sheet, values: list[int], options: ReadOptions) -> list[int]:
    """Narrow the columns of numbers to those headed as prices, or else to those not headed otherwise."""
    possible = [column for column in values if not _is_other_quantity(table, column)]
    priced = [column for column in possible if _is_priced(table, column)]
    if any(options.zone in zones_named(table.header[column]) for column in priced):
        return priced
    # A zone's bare name may stand beside `System price`.
    is_system = all(re.search("system", table.keys[column]) for column in priced)
    return possible if is_system else priced


def _unnamed(table: Sheet, is_numbered: bool, candidates: list[int], options: ReadOptions) -> InputError:
    """Return the refusal of a table that does not say what it holds. Only prices need `--unit`."""
    if not is_numbered and all("%" in table.heading(column) for column in candidates):
        return InputError("it has times and percentages, but does not say of what; add --technology")
    is_open = any(
        re.fullmatch(_ANY_VALUE, table.keys[column]) or zones_named(table.header[column])
        for column in candidates
    )
    has_other = any(_is_other_quantity(table, column) for column in range(len(table.header)))
    if is_open or named_columns(table, options) or (len(candidates) < 3 and not has_other):
        profile = "" if is_numbered else " or --technology for a profile"
        return InputError(
            "it has times and numbers, but does not say what they are; "
            f"add --unit EUR/MWh or ct/kWh for prices{profile}"
        )
    headings = ", ".join(shown(table.header[column]) for column in candidates[:4])
    return UnknownLayoutError(
        f"none of its columns ({headings}) is headed as a price, a profile or weather that Hydix knows; "
        "head them as in docs/sources.md"
    )


def _refuse_days(table: Sheet, columns: TimeColumns, options: ReadOptions) -> None:
    """Refuse values by the day or month at once, as no unit and no time zone can make them usable."""
    day = columns.start[0]
    if len(columns.start) > 1 or any(has_times_of_day(part.text(day)) for part in (table.top(500), table)):
        return
    try:
        dated = replace(table, notes=[]).body(day)
        wall = stamps(dated, dated.text(day), options, "dmy")["wall"].unique().sort()
    except InputError:
        return  # The reading itself will name that fault.
    if len(wall) > 1 and wall.dt.time().n_unique() == 1:
        minutes = wall.diff().dt.total_minutes().drop_nulls().mode().sort()[0]
        raise OtherDataError(f"its times are {minutes:,} minutes apart; {WANTED_STEPS}")


def _given_lengths(table: Sheet, options: ReadOptions) -> pl.Series | None:
    """Return the minutes of each row, if a column gives them: as 15, 900 seconds or PT15M."""
    if (column := table.find("minutes")) is not None:
        return numbers(table, column, options).cast(pl.Int64)
    for column in table.find_all(_LENGTH_COLUMN):
        lengths = table.text(column).str.to_lowercase().replace_strict(_LENGTHS, default=None)
        if not lengths.has_nulls():
            return lengths
    return None


def _from_bare_times(
    table: Sheet, rows: pl.DataFrame, columns: TimeColumns, options: ReadOptions
) -> pl.DataFrame:
    """Complete rows that have one time each: take any column of lengths, and turn ends into starts."""
    lengths = _given_lengths(table, options)
    if not marks_ends(table, rows["wall"], columns, options):
        return rows if lengths is None else rows.with_columns(minutes=lengths)
    if lengths is None:
        lengths = with_lengths(rows)["minutes"]
        if lengths.drop_nulls().n_unique() > 1:
            raise InputError("its times end intervals of several lengths; add a column with each start")
    rows = rows.with_columns(minutes=lengths)
    return rows.with_columns(pl.col("start_utc") - pl.duration(minutes="minutes"))
