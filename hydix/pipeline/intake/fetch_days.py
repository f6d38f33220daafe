"""Downloading a kind of input that a service offers by the day, such as day-ahead prices."""

from collections.abc import Collection, Iterator
from datetime import date

import polars as pl

from hydix.model.calendar import DAY, days_between
from hydix.pipeline.intake.download import (
    AGAIN,
    SAMPLE_NOTE,
    Fetched,
    auction_today,
    fetch_settings,
    read_reply,
    withdrawn_downloads,
)
from hydix.pipeline.intake.ingest import import_file
from hydix.pipeline.intake.other_currencies import OtherCurrencies, currencies_in
from hydix.sources.kind import DayRule, InputKind, Say
from hydix.sources.reading import NoPricesError, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import active_imports, numbered_rows, stored_readings
from hydix.store.inputs import Inputs

_BRIDGED_DAYS = 31
"""Days to download that are at most this far apart share a request."""

_Days = dict[date, tuple[tuple[object, ...], ...]]
"""Each day's rows, in a form that can be compared."""


def fetch_days(
    home: Home,
    kind: InputKind,
    first: date,
    last: date,
    *,
    quick: bool = False,
    again: bool = False,
    today: date | None = None,
    say: Say = lambda message: None,
) -> Fetched:
    """Download the incomplete days of a period, and the recent ones for corrections.

    Only days with other figures than before are imported. Call `refresh` afterwards.

    Args:
        home: Takes the downloads.
        kind: A kind of input that has a `daily_service`.
        first: The first delivery day.
        last: The last one, which is included.
        quick: Try each request once, and never pause.
        again: Ask for every day, even one in another currency, and take it even if it was withdrawn.
        today: The day from which "recent" is counted; by default the auction's today.
        say: Is told of the progress.

    Raises:
        ServiceError: The service is down, or sends nonsense.
        InputError: It refuses the token.
    """
    assert kind.daily_service
    service = kind.daily_service(fetch_settings(home, quick), home.path / "fetch", say)
    result = Fetched(service.name)
    if home.is_sample:
        result.notes.append(SAMPLE_NOTE)
        return result
    today = today or auction_today(home)
    recent = today - home.settings.fetch.refetch_days * DAY
    settled = _settled_days(home, kind)
    other_currencies = OtherCurrencies(home, service.name)
    needless = settled | other_currencies.by_day().keys()
    offered_days = days_between(first, min(last, today + DAY))
    wanted = [day for day in offered_days if again or day > recent or day not in needless]
    withdrawn: list[date] = []
    for window in _windows(wanted, service.window_days):
        say(f"Asking {service.name} for the {kind.name} of {window[0]} to {window[-1]}.")
        foreign: dict[date, str] = {}
        for name, data in service.download(home.settings.zone, window[0], window[-1]):
            currencies = currencies_in(data)
            foreign |= currencies.foreign_days
            if currencies.is_all_foreign:
                continue
            try:
                (reading,) = read_reply(home, service.name, name, data)
            except NoPricesError as error:
                if "EXAA" in str(error):
                    result.notes.append(
                        f"A reply for {window[0]} to {window[-1]} held only the EXAA auction."
                    )
                continue
            with home.lake.lock("fetch"):
                offered = _by_day(home, kind, reading.table)
                asked = {day: offered[day] for day in window if day in offered}
                news = _news(home, kind, reading.source, asked)
                barred = set() if again else _withdrawn_days(home, kind, news)
                withdrawn += barred
                if taken := sorted(set(news) - barred):
                    skipped = tuple(sorted(set(offered) - set(taken)))
                    options = ReadOptions(zone=home.settings.zone, skip_days=skipped or None)
                    imported = import_file(home, name, data, options, "fetch", again=True)
                    result.import_numbers += imported.import_numbers
                    result.changed += taken
        other_currencies.record(window, foreign)
    if withdrawn:
        result.notes.append(
            f"Left out {len(withdrawn)} of the days from {min(withdrawn)} to {max(withdrawn)}, whose "
            f"{kind.name} are those of a withdrawn import; {AGAIN} them all the same."
        )
    complete = settled
    if wanted:
        complete = _days_held(home, kind, Inputs.load(home).table(kind.name), kind.complete_days)
    result.missing = [day for day in days_between(first, last) if day not in complete]
    result.notes += other_currencies.notes(result.missing)
    return result


def has_day(home: Home, kind: InputKind, day: date) -> bool:
    """Say whether the home holds all of one day, reading only the imports that touch it."""
    imports = _touching(active_imports(home.lake), kind, [day])
    rows = _resolved(home, kind, imports, _rows_on(home, kind, imports, [day]))
    return day in _days_held(home, kind, rows, kind.complete_days)


def _days_held(home: Home, kind: InputKind, rows: pl.DataFrame, rule: DayRule | None) -> set[date]:
    """Return the days that `rule` picks from resolved rows; without a rule, each day that has a row."""
    return set(rule(rows, home.settings) if rule else kind.dated(rows, home.settings.delivery_timezone))


def _settled_days(home: Home, kind: InputKind) -> set[date]:
    """Return the days that need no further download: complete, final, and not rejected by a check."""
    inputs = Inputs.load(home)
    final = _days_held(home, kind, inputs.table(kind.name), kind.final_days)
    return final - set(inputs.rejected_days_of(kind))


def _windows(days: list[date], longest: int) -> Iterator[list[date]]:
    """Group ascending days into requests, the newest first, since tomorrow's prices matter most."""
    window: list[date] = []
    for day in reversed(days):
        if window and ((window[0] - day).days >= longest or (window[-1] - day).days > _BRIDGED_DAYS):
            yield window[::-1]
            window = []
        window.append(day)
    if window:
        yield window[::-1]


def _by_day(home: Home, kind: InputKind, rows: pl.DataFrame) -> _Days:
    figures = rows.select(
        pl.col(kind.schema.names()).to_physical(), day=kind.day(home.settings.delivery_timezone)
    )
    return {day: tuple(map(tuple, group)) for day, group in figures.rows_by_key("day").items()}


def _touching(record: pl.DataFrame, kind: InputKind, days: Collection[date]) -> pl.DataFrame:
    """Keep the imports of `record` that may hold one of `days`."""
    first, last = min(days, default=date.max), max(days, default=date.min)
    # Earlier releases recorded an import's dates by the zone's own clock, so they may be a day off.
    is_near = (pl.col("first_date") - DAY <= last) & (pl.col("last_date") + DAY >= first)
    return record.filter(is_near, kind=kind.name)


def _rows_on(
    home: Home, kind: InputKind, imports: pl.DataFrame, days: Collection[date]
) -> dict[int, pl.DataFrame]:
    """Return each import's rows on `days`, by its number and in its order."""
    is_wanted = kind.day(home.settings.delivery_timezone).is_in(list(days))
    return {number: table.filter(is_wanted) for number, table in stored_readings(home.lake, imports).items()}


def _resolved(
    home: Home, kind: InputKind, imports: pl.DataFrame, tables: dict[int, pl.DataFrame]
) -> pl.DataFrame:
    return kind.resolved(numbered_rows(kind, tables), imports, home.settings)


def _news(home: Home, kind: InputKind, source: str, offered: _Days) -> _Days:
    """Keep the days that differ from this source's latest download, or else from the figures in use."""
    imports = _touching(active_imports(home.lake), kind, offered)
    tables = _rows_on(home, kind, imports, offered)
    known = _by_day(home, kind, _resolved(home, kind, imports, tables))
    for number in imports.filter(source=source)["import_number"]:
        known |= _by_day(home, kind, tables[number])
    return {day: rows for day, rows in offered.items() if known.get(day) != rows}


def _withdrawn_days(home: Home, kind: InputKind, offered: _Days) -> set[date]:
    """Return the days on which `offered` repeats a download that was withdrawn."""
    imports = _touching(withdrawn_downloads(home), kind, offered)
    downloads = (_by_day(home, kind, table) for table in _rows_on(home, kind, imports, offered).values())
    return {day for download in downloads for day, rows in download.items() if offered[day] == rows}
