"""Numbered periods on the days of 23 and 25 hours.

Some tables count on through such a day: 1 to 23, and 1 to 25. Others follow the clock: they skip hour 3 in
spring, and have it twice in autumn. A day's own numbers mostly show which; else the table's other days may.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import polars as pl

from hydix.sources.tabular.clocks import Clock
from hydix.sources.tabular.sheet import Sheet

DAY_MINUTES = 1440
_Manner = Literal["counting", "clock"]


class _Period(NamedTuple):
    row: int
    written: int
    """The minutes after midnight that its number would mean on an ordinary day."""
    letter: str | None
    filled: bool


@dataclass(frozen=True)
class _Day:
    day: date
    is_spring: bool
    hour: int
    """The hour that the clock skips or repeats; 2 stands for 02:00 to 03:00."""
    periods: list[_Period]

    @cached_property
    def filled_hours(self) -> set[int]:
        return {period.written // 60 for period in self.periods if period.filled}

    @cached_property
    def second_pass(self) -> dict[int, int]:
        """By its row, the written minutes of each period that the table marks as autumn's second pass."""
        plain = {period.written for period in self.periods if not period.letter}
        # Both `3A, 3B` and `3, 3A` are in use.
        if lettered := [p for p in self.periods if p.letter == "b" or (p.letter and p.written in plain)]:
            return {period.row: period.written for period in lettered}
        counts = Counter(period.written for period in self.periods)
        # Without letters, the later of two like numbers is the second pass, if the rows are in order.
        others = [p.written for p in self.periods if counts[p.written] == 1 and p.written < DAY_MINUTES]
        if not others or others not in (sorted(others), sorted(others, reverse=True)):
            return {}
        in_order = self.periods if others == sorted(others) else self.periods[::-1]
        last = {period.written: period.row for period in in_order if counts[period.written] == 2}
        for previous, period in pairwise(in_order):
            # An hour 25 that stands beside the hour which the clock repeats is its second pass.
            if period.written >= DAY_MINUTES and previous.written // 60 in (self.hour - 1, self.hour):
                extra = [each for each in in_order if each.written >= DAY_MINUTES and each.filled]
                last |= {each.written - DAY_MINUTES + self.hour * 60: each.row for each in extra}
        return {row: written for written, row in last.items()}

    @property
    def manner(self) -> _Manner | None:
        """How the day is numbered, if it shows that itself."""
        if self.is_spring:
            has_skipped, has_last = self.hour in self.filled_hours, 23 in self.filled_hours
            if has_skipped == has_last:
                return None
            return "counting" if has_skipped else "clock"
        if self.second_pass:
            return "clock"
        return "counting" if 24 in self.filled_hours else None

    @property
    def is_overfull(self) -> bool:
        """Whether it has values for 24 hours, and only 23 to put them in."""
        return self.is_spring and {self.hour, 23} <= self.filled_hours

    @property
    def has_both_manners(self) -> bool:
        """Whether it has a number twice, as the clock would, and counts on to an hour 25 as well."""
        is_lettered = any(period.letter for period in self.periods)
        counts_on = any(
            period.filled and period.written >= DAY_MINUTES and period.row not in self.second_pass
            for period in self.periods
        )
        return bool(self.second_pass) and counts_on and not is_lettered


def on_change_days(table: Sheet, rows: pl.DataFrame, clock: Clock, has_letters: bool) -> dict[int, int]:
    """Place the periods of the days on which the clock changes.

    Args:
        table: All data rows, for notes and messages.
        rows: Those days' `index` in `table`, `day`, `midnight`, `length`, `written`, `letter` and `filled`.
        clock: The clock whose days they are.
        has_letters: The table has hours such as 3A, so its numbers follow the clock.

    Returns:
        By its index, the minutes since midnight of each period that is sure. A note names the other days.
    """
    days = [_day(part, clock.zone) for part in rows.partition_by("day")]
    manners = {day.manner for day in days if day.manner and not day.has_both_manners}
    if has_letters:
        manners.add("clock")
    usual = next(iter(manners)) if len(manners) == 1 else None
    placed: dict[int, int] = {}
    for day in days:
        manner = day.manner or usual
        if day.is_overfull:
            if not (clock.has_summer_time or manners):
                problem = f"{day.day} has 24 hours, but the clocks of {clock.zone} go forward then"
                remedy = f"remove the hour that never was, or {clock.correction}"
                raise table.error(day.periods[0].row, f"{problem}; {remedy}")
            manner = "clock" if usual == "clock" else None
        elif day.has_both_manners:
            manner = None
        elif manner == "counting" and not day.is_spring and "clock" in manners:
            manner = None  # Where numbers follow the clock, 25 may be the repeated hour or the last.
        found = _elapsed(day, manner)
        if lost := [period for period in day.periods if period.filled and period.row not in found]:
            table.notes.append(
                f"Left out {len(lost)} of the periods of {day.day}, as the clocks change then "
                "and their numbers do not show which time they are for."
            )
        placed |= found
    return placed


def _day(rows: pl.DataFrame, zone: str) -> _Day:
    midnight: datetime = rows["midnight"][0]
    offsets = [(midnight + timedelta(hours=n)).astimezone(ZoneInfo(zone)).utcoffset() for n in range(26)]
    hours_before = offsets.count(offsets[0])
    is_spring = rows["length"][0] < DAY_MINUTES
    periods = [_Period(*row) for row in rows["index", "written", "letter", "filled"].rows()]
    return _Day(rows["day"][0], is_spring, hours_before if is_spring else hours_before - 1, periods)


def _elapsed(day: _Day, manner: _Manner | None) -> dict[int, int]:
    """Return the minutes since midnight of the periods that are sure, by their row."""
    filled = [period for period in day.periods if period.filled]
    before = {period.row: period.written for period in filled if period.written // 60 < day.hour}
    if manner is None:
        return before
    if manner == "counting":
        return {period.row: period.written for period in filled if period.letter != "b"}
    if day.is_spring:
        return before | {p.row: p.written - 60 for p in filled if p.written // 60 > day.hour}
    # Those who name an hour by its end may call the repeated one 2A and 2B.
    repeated = {written // 60 for written in day.second_pass.values()} or {day.hour}
    if repeated not in ({day.hour}, {day.hour - 1}):
        return {}
    (hour,) = repeated
    twice = set(day.second_pass.values())
    elapsed = {}
    for row, written, letter, _ in filled:
        if row in day.second_pass:
            elapsed[row] = day.second_pass[row] + 60
        elif hour < written // 60 < 24:
            elapsed[row] = written + 60
        elif written // 60 < hour or written in twice or letter == "a":
            elapsed[row] = written
    return elapsed
