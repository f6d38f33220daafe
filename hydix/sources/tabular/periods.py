"""Hours and quarter hours that are numbered within their day, as exchanges publish them."""

import re
from datetime import date

import polars as pl

from hydix.model.errors import InputError
from hydix.model.zones import TIMEZONES
from hydix.sources.reading import ReadOptions
from hydix.sources.tabular.change_days import DAY_MINUTES, on_change_days
from hydix.sources.tabular.clocks import Clock, named_clock, stated_clock
from hydix.sources.tabular.intervals import TimeColumns, says_end
from hydix.sources.tabular.names import CENTRAL_EUROPE, words
from hydix.sources.tabular.odd import is_few
from hydix.sources.tabular.sheet import Sheet, shown
from hydix.sources.tabular.stamps import has_times_of_day, stamps

_HOUR = "hours?|hr|he|h|stunden?|std|hora|ora|heure|uur|godzina|hodina"
_QUARTER = "quarter ?hours?|quarter|viertelstunden?|qh|q"
_PERIOD = "period[aeo]?|interval+|mtu|position"
A_PERIOD = (
    rf"(?i)^(?:(?P<word>{_HOUR}|{_QUARTER}|{_PERIOD})[ ._]*)?"
    r"(?P<number>\d{1,3})(?:[.,]0*)? ?(?P<letter>[ab])?(?:[ _-]*q(?P<quarter>[1-4]))?$"
)
"""A period's label: `3`, `Hour 3B`, `H3Q2` or `96`."""
_FEWEST_HOURS = 22
"""The last number of spring's short day, counted from 0."""
_MOST_HOURS = 25
_MOST_HALF_HOURS = 50
_QUARTERS_BY_MINUTE = {"0": "1", "00": "1", "15": "2", "30": "3", "45": "4"}
_NUMBER = pl.col("number")
_WRITE_STARTS = "write each start like 2025-01-31 14:00"


def period_columns(table: Sheet, columns: TimeColumns) -> list[int]:
    """Find the columns that number the periods of a table's bare dates. The finest comes first."""
    if len(columns.start) > 1:
        return []
    dates = table.text(columns.start[0])
    if dates.n_unique() * 2 > len(dates) or has_times_of_day(dates):
        return []
    counts = {}
    for column in set(range(len(table.header))) - {*columns.start, *columns.end}:
        cells = table.text(column)
        labels = cells.filter(cells.str.contains(A_PERIOD))
        if len(labels) * 2 <= len(cells):
            continue
        numbers = labels.str.extract(r"(\d+)").cast(pl.Int64)
        is_headed = re.search(rf"\b({_HOUR}|{_QUARTER}|{_PERIOD})\b", words(table.header[column]))
        counts_up = numbers.n_unique() >= 23 and (numbers.diff().abs() <= 1).sum() > 0.8 * len(numbers)
        # Unlike the rows' own numbers, periods begin again each day.
        begins_again = dates.n_unique() == 1 or numbers.n_unique() < len(numbers)
        if numbers.n_unique() > 1 and (is_headed or (counts_up and begins_again)):
            counts[column] = (bool(is_headed), labels.n_unique(), column)
    found = sorted(counts, key=lambda column: counts[column], reverse=True)
    if not found:
        return []
    return [
        *(column for column in found if column == found[0] or counts[column][0]),
        *table.find_all("minute"),
    ]


def period_rows(table: Sheet, column: int) -> Sheet:
    """Return the table without the rows that sum up a day, such as `Base` or `Peak (9-20)`."""
    cells = table.text(column)
    is_summary = cells.str.contains(r"^\pL{3}") & ~cells.str.contains(A_PERIOD)
    if not is_summary.any():
        return table
    names = cells.filter(is_summary).unique(maintain_order=True)
    table.notes.append(f"Skipped the rows marked {', '.join(map(shown, names[:6]))}.")
    return table.where(~is_summary)


def numbered_intervals(
    table: Sheet,
    day: int,
    periods: list[int],
    options: ReadOptions,
    filled: pl.Series,
    usual: str | None = None,
) -> pl.DataFrame:
    """Turn dates and numbered periods into intervals in UTC.

    Args:
        table: The data rows.
        day: The column of dates.
        periods: The `period_columns`.
        options: The clock, and in `stamps` whether numbers count from 0 or 1, where the table leaves it open.
        filled: Which rows have a value.
        usual: The layout's own clock, if it has one.

    Returns:
        For each row `start_utc` and `minutes`. The start is null, with a note, where the numbers of a day
        do not show which interval a value is for.
    """
    dates = table.text(day)
    table.refuse_odd(dates == "", "it has no date; write the date in every row")
    labels = _labels(table, periods)
    problem = "is no number of an hour or a quarter hour; write it like 3 or 3B"
    table.refuse_odd(~labels.str.contains(A_PERIOD), problem, labels)
    rows = labels.str.extract_groups(A_PERIOD).struct.unnest()
    rows = rows.with_columns(
        _NUMBER.cast(pl.Int64),
        pl.col("quarter").cast(pl.Int64),
        pl.col("letter").str.to_lowercase(),
        day=stamps(table, dates, options)["wall"].dt.date(),
        filled=filled,
    )
    heading = table.heading(periods[0])
    rows = _with_lengths(rows, f"{heading} {rows['word'][0] or ''}")
    steps = _NUMBER - _first_number(rows, heading, options)
    in_quarters = steps * 60 + (pl.col("quarter") - 1) * 15
    rows = rows.with_columns(written=pl.coalesce(in_quarters, steps * pl.col("minutes")))
    headings = " ".join(map(table.heading, [day, *periods]))
    clock = stated_clock(table, headings, options, usual) or _unstated_clock(table, rows, options)
    return _placed(table, _with_days(rows, clock.zone), clock)


def _labels(table: Sheet, periods: list[int]) -> pl.Series:
    """Return each row's label, with the quarter of its hour if that has a column of its own."""
    labels = table.text(periods[0])
    for column in periods[1:]:
        quarters = table.text(column).str.replace(r"(?i)^q", "")
        if table.keys[column] == "minute":
            quarters = quarters.replace(_QUARTERS_BY_MINUTE)
        if set(quarters.unique()) == {"1", "2", "3", "4"} and labels.n_unique() <= _MOST_HOURS + 2:
            return labels + " Q" + quarters
    return labels


def _with_lengths(rows: pl.DataFrame, heading: str) -> pl.DataFrame:
    """Add `minutes` day by day, as a table may pass from hours to quarter hours. Null means unknown."""
    said = words(heading)
    highest = _NUMBER.filter("filled").max().over("day")
    # One mistyped number does not make a day of hours one of quarter hours.
    is_fine = ((_NUMBER > _MOST_HALF_HOURS) & pl.col("filled")).sum().over("day") > 1
    is_beyond_hours = ((_NUMBER > _MOST_HOURS) & pl.col("filled")).sum().over("day") > 1
    first_fine_day = rows.select(pl.col("day").filter(is_fine).min()).item()
    has_whole_day = (rows["number"] >= _FEWEST_HOURS).any()
    may_be_hours = has_whole_day or re.search(rf"\b({_HOUR})\b", said)
    if re.search(rf"\b({_QUARTER})\b", said):
        minutes = pl.lit(15)
    elif first_fine_day:
        is_earlier_hours = (pl.col("day") < first_fine_day) & (highest >= _FEWEST_HOURS)
        minutes = pl.when(is_beyond_hours).then(15).when(is_earlier_hours).then(60)
    elif rows.select(is_beyond_hours.any()).item() or not may_be_hours:
        raise InputError(f"its numbered periods do not show how long each lasts; {_WRITE_STARTS}")
    else:
        minutes = pl.lit(60)
    return rows.with_columns(minutes=pl.when(pl.col("quarter").is_null()).then(minutes).otherwise(15))


def _first_number(rows: pl.DataFrame, heading: str, options: ReadOptions) -> int:
    """Tell whether a day's first period is number 0 or number 1."""
    count = pl.when(pl.col("quarter").is_null()).then(DAY_MINUTES // pl.col("minutes")).otherwise(24)
    days = (
        _with_days(rows, CENTRAL_EUROPE)
        .with_columns(count=count)
        .group_by("day")
        .agg(
            has_zero=(_NUMBER == 0).any(),
            closes_with_zero=((_NUMBER == 0) & (_NUMBER.shift() == pl.col("count") - 1)).last(),
            # A day from 0 has one number less. So spring's 23 hours in a row show it too.
            reaches_end=(pl.col("count") * pl.col("length") // DAY_MINUTES <= _NUMBER).filter("filled").any()
            & (_NUMBER > 0).all(),
        )
    )
    from_zero, from_one = days["has_zero"].sum(), days["reaches_end"].sum()
    if days["closes_with_zero"].any() or (from_zero > from_one and says_end(heading)):
        raise InputError("its number 0 may end a day or begin it; number each day's periods from 1")
    if min(from_zero, from_one) > 1 or from_zero == from_one == 1:
        raise InputError("some of its days count their periods from 0 and some from 1; number them alike")
    if from_zero != from_one:
        return 0 if from_zero > from_one else 1
    if says_end(heading) or options.stamps:
        return 1 if says_end(heading) or options.stamps == "end" else 0
    raise InputError(
        "its numbered periods may count from 0 or from 1; add --stamps start if 1 begins an hour or a "
        "quarter after midnight, or --stamps end if it ends then"
    )


def _with_days(rows: pl.DataFrame, zone: str) -> pl.DataFrame:
    """Add each day's `midnight` in UTC, and its `length` in minutes."""
    start, end = (
        day.cast(pl.Datetime("us")).dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
        for day in (pl.col("day"), pl.col("day") + pl.duration(days=1))
    )
    days = rows.select(pl.col("day").unique()).with_columns(
        midnight=start.dt.convert_time_zone("UTC"), length=(end - start).dt.total_minutes()
    )
    return rows.join(days, on="day", how="left", maintain_order="left")


def _unstated_clock(table: Sheet, rows: pl.DataFrame, options: ReadOptions) -> Clock:
    """Find the clock of numbers: by a lettered hour, by the option, or by days of 23 and 25 hours."""
    lettered = rows.filter(pl.col("letter") == "b")["written"] // 60
    if set(lettered) == {2}:  # Only the Central European clock repeats 02:00.
        return Clock(CENTRAL_EUROPE, has_summer_time=True)
    days = (
        _with_days(rows.filter("filled"), CENTRAL_EUROPE)
        .filter(pl.col("length") != DAY_MINUTES)
        .group_by("day", "length")
        .agg(pl.col("minutes").sum())
    )
    whole = days.filter(pl.col("minutes") == pl.col("length"))
    has_long_day = (whole["length"] > DAY_MINUTES).any()
    local = TIMEZONES[options.zone]
    is_central = _with_days(rows.head(1), local)["midnight"].equals(
        _with_days(rows.head(1), CENTRAL_EUROPE)["midnight"]
    )
    if options.timezone and not (has_long_day and options.timezone.startswith("UTC")):
        if options.timezone == "local" and not is_central:
            table.notes.append(
                "Counted the periods from local midnight. Exchanges count from midnight in Central Europe; "
                "for their files, give --timezone CET."
            )
        return named_clock(options.timezone, options)
    if is_central and len(whole):
        table.notes.append("Took the periods as those of the local day, since they follow its clock change.")
        return Clock(local, has_summer_time=True)
    other = "--timezone UTC" if is_central else "--timezone local"
    raise InputError(
        "it does not say from which midnight it numbers its periods; add --timezone CET for the auction's "
        f"day, as exchanges number it, or {other}"
    )


def _placed(table: Sheet, rows: pl.DataFrame, clock: Clock) -> pl.DataFrame:
    """Give each row its start, and leave out the days whose numbers do not fit."""
    written, is_filled = pl.col("written"), pl.col("filled")
    is_usual = pl.col("length") == DAY_MINUTES
    # An hour too many may stand anywhere in its day, so none of that day's is sure.
    fits = written.is_between(0, pl.max_horizontal("length", DAY_MINUTES), closed="left").fill_null(False)
    rows = rows.with_row_index().with_columns(is_odd=(is_filled & ~fits).any().over("day"))
    odd_days = rows.filter("is_odd")["day"].unique().sort()
    if len(odd_days):
        problem = f"the numbers of {_some(odd_days)} do not fit the hours or quarter hours of the day"
        is_one_of_several = len(odd_days) == 1 and rows["day"].n_unique() > 2
        if not (is_one_of_several or is_few(rows["is_odd"])):
            raise table.error(rows.filter(is_filled & ~fits)["index"][0], f"{problem}; correct them")
        table.notes.append(f"Left out whole days, as {problem}.")
    is_spare = is_usual & (pl.col("letter") == "b").fill_null(False)
    if len(spare := rows.filter(is_spare & is_filled)["day"].unique().sort()):
        table.notes.append(f"Left out hour B of {_some(spare)}, as the clocks do not go back then.")
    elapsed = rows.select(pl.when(is_usual & fits & ~is_spare & ~pl.col("is_odd")).then(written)).to_series()
    changing = rows.filter(~is_usual & ~pl.col("is_odd") & written.is_not_null())
    if placed := on_change_days(table, changing, clock, has_letters=rows["letter"].count() > 0):
        elapsed.scatter(list(placed), list(placed.values()))
    return rows.select("minutes", start_utc=pl.col("midnight") + pl.duration(minutes=pl.lit(elapsed)))


def _some(days: pl.Series) -> str:
    first: date = days[0]
    return f"{first} and {len(days) - 1:,} more days" if len(days) > 1 else str(first)
