"""What a kind of input is. Importing, withdrawing, downloading and crediting all follow from this record."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.calendar import days_between, runs_of
from hydix.model.settings import MethodSettings
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.sheet import Sheet

if TYPE_CHECKING:
    from hydix.sources.services import PriceService, ProfileService

Say = Callable[[str], None]
DayRule = Callable[[pl.DataFrame, MethodSettings], Sequence[date]]
SheetReader = Callable[[Sheet, ReadOptions, str], Reading | None]


@dataclass(frozen=True, kw_only=True)
class Readers:
    """A kind's readers, one for each layout, by the form of what they are given.

    A reader takes that content, the `ReadOptions` and the file's name. It returns None for a layout that is
    not its own, and raises `InputError` for a fault in one that is. The fields for sheets are tried in
    the order in which they stand here.
    """

    xml: Sequence[Callable[[str, ReadOptions, str], Reading | None]] = ()
    json_objects: Sequence[Callable[[dict[str, Any], ReadOptions, str], Reading | None]] = ()
    json_lists: Sequence[Callable[[list[Any], ReadOptions, str], Reading | None]] = ()
    any_json: Sequence[Callable[[Any, ReadOptions, str], Reading | None]] = ()
    """Given a JSON object or list that no layout has claimed."""
    whole_sheets: Sequence[SheetReader] = ()
    """Given a sheet from its first row, for layouts that have a signature instead of a header."""
    tables: Sequence[SheetReader] = ()
    """Given the rows under each row that may be a header. Most layouts belong here."""
    pasted_sheets: Sequence[SheetReader] = ()
    """Given a sheet from its first row, for layouts in which titles say what the rows below them are."""
    near_misses: Sequence[Callable[[Sheet], None]] = ()
    """Given each possible table, to refuse one that is almost of this kind before it is taken for another."""
    any_table: Sequence[SheetReader] = ()
    """Given a table of dates and numbers that no layout has claimed. Later kinds are asked first."""
    left_over: Sequence[SheetReader] = ()
    """Given such a table that all other readers have passed over or refused, so that it can take none of
    theirs. If it returns None, their refusal stands."""


def _as_read(reading: Reading, settings: MethodSettings, now: datetime) -> Reading:
    return reading


def _all_rows(rows: pl.DataFrame, details: Mapping[str, Any]) -> pl.DataFrame:
    return rows


@dataclass(frozen=True, kw_only=True, eq=False)
class InputKind:
    """A kind of input, such as day-ahead prices."""

    name: str
    """As in `Reading.kind` and the import record."""
    titles: Mapping[str, str]
    """What the bulletin's credits call it, in `de` and in `en`."""
    schema: pl.Schema
    """The columns of a reading's table."""
    readers: Readers
    day: Callable[[str], pl.Expr]
    """Given the time zone of delivery days, returns the date of each row."""
    resolve: Callable[[pl.DataFrame, MethodSettings], pl.DataFrame]
    """Settles overlaps. It is given the rows of all imports, with `import_number` and `record_columns`."""
    record_columns: Sequence[str] = ()
    """The columns of the import record that `resolve` needs."""
    vet: Callable[[Reading, MethodSettings, datetime], Reading] = _as_read
    """Judges a reading that a home is about to take at that instant. It raises `InputError` for one that
    cannot be true, and adds a note to a doubtful one. The calculator and `hydix verify` read without it."""
    summarise: Callable[[Reading, MethodSettings], dict[str, Any]]
    """Returns figures by which a person can tell that a table was read as meant."""
    describe: Callable[[Mapping[str, Any]], list[str]]
    """Words those figures, together with `rows`, `first_date` and `last_date`."""
    as_used: Callable[[pl.DataFrame, Mapping[str, Any]], pl.DataFrame] = _all_rows
    """Given the rows of a revision's imports and its `details`, keeps those that it may have used."""
    is_licensed: bool = False
    """Its figures may not be published unless `report.show_licensed_inputs` is set."""
    daily_service: Callable[[FetchSettings, Path, Say], "PriceService"] | None = None
    """Connects to a service that offers it by the day."""
    yearly_service: Callable[[FetchSettings, Path, Say], "ProfileService"] | None = None
    """Connects to a service that offers it by the weather year."""
    complete_days: DayRule | None = None
    """Lists the days that resolved rows cover whole. Without it, a day is complete once it has a row."""
    final_days: DayRule | None = None
    """Lists those of them for which a service has nothing finer to offer."""

    @property
    def has_service(self) -> bool:
        """Whether `hydix fetch` can download it."""
        return bool(self.daily_service or self.yearly_service)

    def resolved(self, rows: pl.DataFrame, imports: pl.DataFrame, settings: MethodSettings) -> pl.DataFrame:
        """Settle the overlaps in `rows`, which carry the `import_number` of one of `imports`."""
        labels = imports.select("import_number", *self.record_columns)
        return self.resolve(rows.join(labels, on="import_number", maintain_order="left"), settings)

    def dated(self, rows: pl.DataFrame, timezone: str) -> pl.Series:
        """Return the date of each of `rows`."""
        return rows.select(self.day(timezone)).to_series()


def day_spans(days: Sequence[date], most: int = 8) -> str:
    """Write some days as `2025-01-01 to 2025-01-31, 2025-03-30`, and count the runs beyond the `most`."""
    runs = runs_of(sorted(set(days)), days_between(min(days), max(days)))
    texts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:most]]
    return ", ".join(texts) + (f" and {len(runs) - most} more" if len(runs) > most else "")
