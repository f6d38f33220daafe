"""Cases: exactly the data and parameters that one partition is computed from, with their hashes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from hydix.disk import digest, sha256
from hydix.model.calendar import DAY, add_months, hours_between, last_trading_day, month_starts
from hydix.model.curve import curve_flags, history_days, shape_history
from hydix.model.errors import MissingDataError
from hydix.model.levels import QuoteSet, select_quotes, spot_months
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.settings import METHOD_VERSION, MethodSettings
from hydix.model.weather_year import newest_weather_year
from hydix.store.inputs import Inputs


@dataclass(frozen=True, kw_only=True)
class Case:
    """The inputs of one partition."""

    day: date
    settings: MethodSettings
    basis: str
    hashes: Mapping[str, str]
    """A hash for each kind of input. A stage is stale when one that it depends on changes."""
    import_numbers: tuple[int, ...]
    price_months: tuple[date, ...] = ()
    """The partitions of `day_ahead_prices` that must have been checked first."""


@dataclass(frozen=True, kw_only=True)
class PriceMonth(Case):
    """One month of day-ahead prices."""

    prices: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class ValueCase(Case):
    """The inputs of an index value."""

    parameters: Parameters
    flags: tuple[str, ...]
    details: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def input_hash(self) -> str:
        """One hash for all that decides the value."""
        return digest([self.hashes, self.basis, self.flags, METHOD_VERSION])


@dataclass(frozen=True, kw_only=True)
class TomorrowCase(ValueCase):
    """One complete delivery day."""

    prices: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class MarketCase(ValueCase):
    """One monthly cut-off."""

    quotes: QuoteSet
    quote_imports: tuple[int, ...]
    history: pl.DataFrame


@dataclass(frozen=True, kw_only=True)
class IslandCase(ValueCase):
    """One yearly cut-off."""

    weather_year: int
    profiles: pl.DataFrame


class Cases:
    """Cuts cases out of a home's inputs. Each method raises `MissingDataError` where they do not suffice."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self.settings = inputs.settings
        self._section_hashes: dict[tuple[date, str], dict[str, str]] = {}
        self._weather: dict[int, tuple[int, pl.DataFrame]] = {}

    def price_month(self, month: date) -> PriceMonth:
        """Return the prices of the month that begins on `month`."""
        end = add_months(month, 1)
        prices = self.inputs.prices.filter(pl.col("delivery_date").is_between(month, end, "left"))
        if prices.is_empty():
            raise MissingDataError("no prices")
        files = self.inputs.imports.filter(
            pl.col("first_date") < end, pl.col("last_date") >= month, kind="prices"
        )
        numbers = tuple(files["import_number"])
        hashes = {
            "files": digest(numbers),
            "prices": _hash(
                prices, "start_utc", "minutes", "price_eur_mwh", "import_number", "disagreement_eur_mwh"
            ),
        }
        return PriceMonth(
            day=month,
            settings=self.settings,
            basis=self.inputs.basis,
            hashes=hashes,
            import_numbers=numbers,
            prices=prices,
        )

    def tomorrow(self, day: date) -> TomorrowCase:
        """Return the case of one delivery day."""
        if day in self.inputs.rejected_days:
            raise MissingDataError(f"prices fail the check {self.inputs.rejected_days[day]}")
        if day not in self._days:
            raise MissingDataError("no prices")
        start, count, priced_minutes, longest, number = self._days[day]
        if priced_minutes != 60 * hours_between(day, day + DAY, self.settings.timezone):
            raise MissingDataError("incomplete day")
        is_averaged = day >= self.settings.prices.quarter_hours_from and longest > 15
        parameters, flags = self._vintage(day)
        prices_hash = sha256(
            b"".join(column[start : start + count].tobytes() for column in self._price_arrays)
        )
        return TomorrowCase(
            day=day,
            settings=self.settings,
            basis=self.inputs.basis,
            hashes={"prices": prices_hash} | self._rule_hashes(parameters, "tomorrow"),
            import_numbers=(number,),
            price_months=(day.replace(day=1),),
            parameters=parameters,
            flags=flags + ("averaged_prices",) * is_averaged,
            details={"intervals": count},
            prices=self.inputs.usable_prices.slice(start, count),
        )

    def market(self, cutoff: date) -> MarketCase:
        """Return the case of one monthly cut-off."""
        inputs, settings = self.inputs, self.settings
        quotes = select_quotes(inputs.futures, inputs.hourly_prices, cutoff, settings)
        history = shape_history(inputs.hourly_prices, cutoff, settings)
        first, last = history_days(cutoff, settings)
        delivery = pl.col("delivery_date")
        is_used = delivery.is_between(first, last)
        if quotes.trade_date:
            traded = inputs.futures.filter(
                pl.col("delivery_start") > cutoff, zone=quotes.zone, trade_date=quotes.trade_date
            )
        else:
            months = [date.fromisoformat(f"{quote.name[-7:]}-01") for quote in quotes.quotes]
            traded = inputs.usable_prices.filter(delivery.dt.month_start().is_in(months))
            first = min(first, spot_months(cutoff, settings)[0])
        quote_imports = _imports(traded)
        rejected = sorted(day for day in inputs.rejected_days if first <= day <= last)
        is_early = quotes.trade_date is not None and quotes.trade_date < last_trading_day(cutoff)
        parameters, flags = self._vintage(cutoff)
        hashes = {
            "futures": digest([quotes.origin, quotes.zone, quotes.trade_date, _quote_list(quotes)]),
            "prices": _hash(history, "start_utc", "price_eur_mwh"),
            "curve settings": digest([settings.hpfc.model_dump(), parameters.electrolyser.life_years]),
        }
        return MarketCase(
            day=cutoff,
            settings=settings,
            basis="proxy" if quotes.origin != "own" and not inputs.sample else inputs.basis,
            hashes=hashes | self._rule_hashes(parameters, "market"),
            import_numbers=tuple(sorted({*quote_imports, *_imports(inputs.usable_prices.filter(is_used))})),
            price_months=tuple(month_starts(first, last)),
            parameters=parameters,
            flags=flags
            + curve_flags(settings)
            + ("earlier_quotes",) * is_early
            + ("rejected_prices",) * bool(rejected),
            details={
                "futures_origin": quotes.origin,
                "futures_zone": quotes.zone,
                "trade_date": quotes.trade_date,
                "spread_eur_mwh": quotes.spread_eur_mwh,
                "quotes_eur_mwh": dict(_quote_list(quotes)),
                "shape_days": history_days(cutoff, settings),
                "shape_hours": history.height,
                "rejected_days": rejected,
                "prices_from": max(first, inputs.first_month),
            },
            quotes=quotes,
            quote_imports=quote_imports,
            history=history,
        )

    def island(self, cutoff: date) -> IslandCase:
        """Return the case of one yearly cut-off."""
        latest = max((year for year in self._profile_years if year < cutoff.year), default=0)
        if latest not in self._weather:
            self._weather[latest] = newest_weather_year(self.inputs.profiles, cutoff, self.settings.timezone)
        year, profiles = self._weather[latest]
        parameters, flags = self._vintage(cutoff)
        technologies = profiles["technology"].unique(maintain_order=True).to_list()
        sites = profiles.select(pl.col("latitude", "longitude").round(1)).drop_nulls().unique()
        is_mixed = sites.height > 1 or (profiles["source"] == "weather").n_unique() > 1
        return IslandCase(
            day=cutoff,
            settings=self.settings,
            basis=self.inputs.basis,
            hashes={"profiles": digest([technologies, _hash(profiles, "start_utc", "output_per_unit")])}
            | self._rule_hashes(parameters, "island"),
            import_numbers=_imports(profiles),
            parameters=parameters,
            flags=flags + ("old_weather",) * (year < cutoff.year - 1) + ("mixed_profiles",) * is_mixed,
            details={"weather_year": year, "technologies": technologies},
            weather_year=year,
            profiles=profiles,
        )

    @cached_property
    def _days(self) -> dict[date, tuple[int, int, int, int, int]]:
        """Each usable day's first row, rows, priced minutes, longest interval and import."""
        minutes = pl.col("minutes")
        days = (
            self.inputs.usable_prices.with_row_index()
            .group_by("delivery_date")
            .agg(
                pl.col("index").min(),
                pl.len(),
                minutes.sum(),
                minutes.max().alias("longest"),
                pl.first("import_number"),
            )
        )
        return {row[0]: row[1:] for row in days.rows()}

    @cached_property
    def _profile_years(self) -> set[int]:
        return set(self.inputs.profiles["start_utc"].dt.year().unique())

    @cached_property
    def _price_arrays(self) -> list[Any]:
        return _arrays(self.inputs.usable_prices, "start_utc", "minutes", "price_eur_mwh")

    def _vintage(self, day: date) -> tuple[Parameters, tuple[str, ...]]:
        return select_vintage(self.inputs.vintages, day, self.settings.max_vintage_age_years)

    def _rule_hashes(self, parameters: Parameters, family: str) -> dict[str, str]:
        """Hash the parameters and settings that one kind of index reads, and no others."""
        key = (parameters.valid_from, family)
        if key not in self._section_hashes:
            self._section_hashes[key] = {
                "parameters": digest(
                    parameters.model_dump(exclude={"valid_from", *_UNREAD_PARAMETERS[family]})
                ),
                "settings": digest(getattr(self.settings, family).model_dump()),
            }
        return self._section_hashes[key]


_UNREAD_PARAMETERS = {
    "tomorrow": {"finance", "market", "wind", "pv", "battery", "hydrogen_storage"},
    "market": {"wind", "pv", "battery", "hydrogen_storage"},
    "island": {"grid", "market"},
}


def _quote_list(quotes: QuoteSet) -> list[tuple[str, float]]:
    return [(quote.name, quote.price_eur_mwh) for quote in quotes.quotes]


def _imports(rows: pl.DataFrame) -> tuple[int, ...]:
    return tuple(rows["import_number"].unique().sort())


def _arrays(frame: pl.DataFrame, *columns: str) -> list[Any]:
    return [frame[column].to_physical().to_numpy() for column in columns]


def _hash(frame: pl.DataFrame, *columns: str) -> str:
    """Hash numeric columns by their bytes, which unlike Polars' own hash stay the same across versions."""
    return sha256(b"".join(array.tobytes() for array in _arrays(frame, *columns)))
