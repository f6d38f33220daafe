"""What values are computed from: a home's inputs as they are now, or as a revision recorded them."""

import json
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import polars as pl

from hydix.model.errors import MissingDataError
from hydix.model.levels import QuoteSet
from hydix.model.parameters import Parameters
from hydix.model.prices import day_coverage, hourly_prices
from hydix.model.settings import MethodSettings, PriceSettings
from hydix.sources.kind import InputKind
from hydix.sources.kinds import KINDS
from hydix.store.day_clock import recorded_settings
from hydix.store.home import Home
from hydix.store.imports import active_imports, import_record, reading_bundle
from hydix.store.schemas import CHECK_FINDINGS

RowReader = Callable[[InputKind, pl.DataFrame], pl.DataFrame]
"""Given a kind and some of its rows in the import record, returns their `numbered_rows`."""

IS_FAULT = pl.col("blocking") & (pl.col("check_name") != "complete_days")
"""Selects the findings that show wrong data. The priced hours of an incomplete day are sound."""

_PRICE_STAGE = "day_ahead_prices"
_LIMITS_CHECK = "within_auction_limits"
_Kept = TypeVar("_Kept")


class PricedDay(NamedTuple):
    """A delivery day's place in `Inputs.usable_prices`."""

    first_row: int
    row_count: int
    longest_minutes: int
    import_numbers: Sequence[int]
    is_complete: bool


@dataclass(frozen=True)
class Inputs:
    """All that values are computed from, with overlaps resolved. Tables are read when first used."""

    settings: MethodSettings
    vintages: Sequence[Parameters]
    imports: pl.DataFrame
    """The rows of the import record that count."""
    read: RowReader
    rejected_days: Mapping[date, str]
    """Delivery days whose prices show a fault, with the check that found it."""
    sample: bool = False
    first_month: date = date.min
    """Prices before this day are not used."""
    home: Home | None = None
    """The home whose current inputs these are."""
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def load(cls, home: Home) -> "Inputs":
        """Take the home's current inputs."""
        faults = home.lake.read_part(CHECK_FINDINGS, _PRICE_STAGE).filter(IS_FAULT)
        return cls(
            settings=home.settings.method(),
            vintages=home.vintages,
            imports=active_imports(home.lake),
            read=_stored_rows(home),
            rejected_days={
                date.fromisoformat(day): check for day, check in faults["subject", "check_name"].rows()
            },
            sample=home.is_sample,
            first_month=home.settings.first_day.replace(day=1),
            home=home,
        )

    @classmethod
    def of_revision(
        cls,
        home: Home,
        revision: Mapping[str, Any],
        read: RowReader | None = None,
        record: pl.DataFrame | None = None,
    ) -> "Inputs":
        """Rebuild the inputs behind a revision, whatever has been imported, withdrawn or set since.

        Args:
            home: The home that published it.
            revision: Its row of `index_revisions`.
            read: Where the imports' rows come from; by default the stored readings.
            record: The home's `import_record`, where the caller has it at hand.
        """
        details = json.loads(revision["details"])
        read_all = read or _stored_rows(home)
        record = import_record(home.lake) if record is None else record
        return cls(
            settings=recorded_settings(revision),
            vintages=[Parameters.model_validate_json(revision["parameters"])],
            imports=record.filter(pl.col("import_number").is_in(revision["import_numbers"])),
            read=lambda kind, imports: kind.as_used(read_all(kind, imports), details),
            rejected_days={date.fromisoformat(day): "" for day in details.get("rejected_days") or ()},
            sample=revision["basis"] == "sample",
            first_month=date.fromisoformat(details.get("prices_from") or date.min.isoformat()),
        )

    def under_rules_of(self, revision: Mapping[str, Any]) -> "Inputs":
        """Return this data with the settings and the vintage that a revision was published with."""
        texts = revision["settings"], revision["parameters"]
        return self.keep(texts, lambda: self._under(*texts))

    def rejected_under(self, limits: PriceSettings) -> dict[date, str]:
        """Return `rejected_days` without those that are within the auction's `limits`, but not today's."""
        if _LIMITS_CHECK not in self.rejected_days.values():
            return dict(self.rejected_days)
        is_within = pl.col("price_eur_mwh").is_between(limits.min_eur_mwh, limits.max_eur_mwh)
        outside = set(self.prices.filter(~is_within)["delivery_date"])
        return {
            day: check
            for day, check in self.rejected_days.items()
            if check != _LIMITS_CHECK or day in outside
        }

    def keep(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Return what `make` gives, which is worked out once for each `key` on these inputs."""
        if key not in self._kept:
            self._kept[key] = make()
        kept: _Kept = self._kept[key]
        return kept

    def table(self, kind_name: str) -> pl.DataFrame:
        """Return the rows of one kind of input, each with its `import_number`, as the kind resolves them."""
        return self.keep(("table", kind_name), lambda: self._resolved(KINDS[kind_name]))

    @property
    def basis(self) -> str:
        """The basis of a value that needs no stand-in."""
        return "sample" if self.sample else "standard"

    def basis_of(self, quotes: QuoteSet) -> str:
        """Return the basis of a value whose forward curve rests on `quotes`."""
        return "proxy" if quotes.origin != "own" and not self.sample else self.basis

    @property
    def prices(self) -> pl.DataFrame:
        """The winning day-ahead prices, as `resolve_prices` gives them, in time order."""
        return self.table("prices")

    @property
    def futures(self) -> pl.DataFrame:
        """`FUTURES`, with one settlement for each contract and trading day."""
        return self.table("futures")

    @property
    def profiles(self) -> pl.DataFrame:
        """Every import's profiles by the hour, from which `newest_weather_year` chooses."""
        return self.table("profiles")

    @cached_property
    def usable_prices(self) -> pl.DataFrame:
        """`prices` without the rejected days and the days before the first partition."""
        day = pl.col("delivery_date")
        return self.prices.filter(day >= self.first_month, ~day.is_in(list(self.rejected_days)))

    @cached_property
    def hourly_prices(self) -> pl.DataFrame:
        """`usable_prices` by the hour."""
        return hourly_prices(self.usable_prices)

    def rejected_days_of(self, kind: InputKind) -> Collection[date]:
        """Return the days on which a check rejects a kind's data. Only prices are rejected by the day."""
        return self.rejected_days.keys() if kind.name == "prices" else ()

    def complete_day(self, day: date) -> PricedDay:
        """Find a delivery day in `usable_prices`, or raise `MissingDataError` unless it can be used."""
        if day in self.rejected_days:
            raise MissingDataError(f"prices fail the check {self.rejected_days[day]}")
        if day not in self._priced_days:
            raise MissingDataError("no prices")
        if not self._priced_days[day].is_complete:
            raise MissingDataError("incomplete day")
        return self._priced_days[day]

    def day_prices(self, day: date) -> pl.DataFrame:
        """Return the rows of a `complete_day`. They are sound only if their month has been checked."""
        priced = self.complete_day(day)
        return self.usable_prices.slice(priced.first_row, priced.row_count)

    def file_names(self, import_numbers: Collection[int]) -> list[str]:
        """Name the files of some imports."""
        names = self.keep("file names", lambda: dict(self.imports["import_number", "file_name"].rows()))
        return [names[number] for number in sorted(import_numbers)]

    @cached_property
    def _priced_days(self) -> dict[date, PricedDay]:
        days = day_coverage(
            self.usable_prices.with_row_index(),
            self.settings.delivery_timezone,
            first_row=pl.col("index").min(),
            row_count=pl.len(),
            longest_minutes=pl.col("minutes").max(),
            import_numbers=pl.col("import_number").unique().sort(),
        )
        return {day: PricedDay(*row) for day, *row in days.select("delivery_date", *PricedDay._fields).rows()}

    def _under(self, settings_json: str, parameters_json: str) -> "Inputs":
        settings = MethodSettings.model_validate_json(settings_json)
        vintages = [Parameters.model_validate_json(parameters_json)]
        return replace(
            self, settings=settings, vintages=vintages, rejected_days=self.rejected_under(settings.prices)
        )

    def _resolved(self, kind: InputKind) -> pl.DataFrame:
        imports = self.imports.filter(kind=kind.name)
        return kind.resolved(self.read(kind, imports), imports, self.settings)


def _stored_rows(home: Home) -> RowReader:
    return lambda kind, imports: reading_bundle(home.lake, kind, imports).read()
