"""The time series that scenarios name, read once and kept for the next variant."""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl

from hydix.config.renewable import load_renewable_rules
from hydix.config.support import load_support_rules
from hydix.model.calendar import DAY, HOURS_PER_YEAR, add_months
from hydix.model.errors import InputError, MissingDataError
from hydix.model.frames import TECHNOLOGIES
from hydix.model.renewable import RenewableRules
from hydix.model.support import SupportRules
from hydix.model.zones import AUCTION_TIMEZONE, TIMEZONES
from hydix.sources.files import load_bytes
from hydix.sources.generation import read_generation
from hydix.sources.reading import Reading, ReadOptions
from hydix.sources.tabular.sheet import shown
from hydix.store.home import Home, home_path
from hydix.store.inputs import Inputs
from hydix.studies.costing.equipment import table_of
from hydix.studies.costing.life import horizon_years
from hydix.studies.scenario.index_start import INPUT_OF_INDEX, published_values, value_row
from hydix.studies.scenario.sections import GridSection, Scenario
from hydix.studies.supply.files import basis_of, readings_of
from hydix.studies.supply.home_data import curve_prices, day_prices, home_profiles, sample_inputs
from hydix.studies.supply.merit import TARIFF, YearlyPrices
from hydix.studies.supply.park_years import Steps
from hydix.studies.supply.reference import References, national_references, plain_references
from hydix.studies.supply.timeline import (
    first_gap,
    price_years,
    priced_days,
    whole_year_profiles,
)
from hydix.studies.supply.wind_speed import scaled_by_speed
from hydix.studies.supply.yields import YieldProfiles, scaled, weibull_output

_T = TypeVar("_T")
_KEPT = 48
_GENERAL_OPTIONS = ("zone", "timezone", "date_order", "decimal", "stamps")


@dataclass(frozen=True)
class _ProfileSource:
    """Rows of `PROFILES`, with what messages and the result say of them."""

    name: str
    rows: pl.DataFrame
    basis: str
    timezone: str = "UTC"
    notes: tuple[str, ...] = ()


class ScenarioData:
    """Reads from a home, from files beside a scenario, or from generated data."""

    def __init__(self, home: Home | Path | None, folder: Path) -> None:
        self._home = home
        self._folder = folder
        self._kept: dict[Hashable, Any] = {}

    @cached_property
    def home(self) -> Home:
        """The home, which is opened only when a scenario needs it."""
        return self._home if isinstance(self._home, Home) else Home.open(self._home)

    @cached_property
    def published(self) -> pl.DataFrame:
        """The home's index values."""
        return published_values(self.home)

    def path(self, name: str) -> Path:
        """Return where a file that a scenario names lies."""
        return self._folder / os.path.expanduser(name.replace("\\", "/").replace("\0", ""))  # noqa: PTH111

    def prices(self, scenario: Scenario) -> YearlyPrices | None:
        """Return the prices of `[grid]`."""
        grid = scenario.grid
        if grid is None:
            return None
        if grid.tariff_eur_mwh is not None:
            return TARIFF
        span = (horizon_years(scenario), scenario.finance.construction_years, scenario.operation.start_year)
        years = span if grid.prices == "forward_curve" else (grid.first_year, grid.last_year)
        key = (grid.prices, grid.price_file, years, *_origin(scenario))
        return self._keep(key, lambda: self._prices(scenario, grid))

    def while_available(self, prices: YearlyPrices, availability: float) -> YearlyPrices:
        """Return `prices` whose steps count only for the share of them in which the plant works."""
        if availability == 1:
            return prices
        shortened = prices.step_hours * availability
        return self._keep((prices, availability), lambda: replace(prices, step_hours=shortened))

    def steps(self, weather: YieldProfiles, prices: YearlyPrices | None) -> Steps:
        """Return the steps that profiles and prices share. A scaled profile keeps its calendar, and these."""
        if weather.year_minutes is None:
            return Steps(weather, prices)
        # What is kept holds on to the calendar, so no other array can take its identity.
        return self._keep((id(weather.year_minutes), prices), lambda: Steps(weather, prices))

    def zone(self, scenario: Scenario) -> str:
        """Return the scenario's bidding zone: that of `[files]`, or else the home's, or else Austria."""
        return scenario.files.zone if self.is_sample(scenario.data) else self._options(scenario).zone

    def renewable_rules(self, scenario: Scenario) -> RenewableRules:
        """Return the rules on renewable power, with a home's own if the scenario reads that home."""
        if not self.is_sample(scenario.data) and self._has_home:
            return self.home.renewable_rules
        return self._keep("rules", load_renewable_rules)

    def support_rules(self, scenario: Scenario) -> SupportRules:
        """Return the rates and limits of the Act likewise."""
        if not self.is_sample(scenario.data) and self._has_home:
            return self.home.support_rules
        return self.shipped_support_rules

    @cached_property
    def shipped_support_rules(self) -> SupportRules:
        """Those without a home's own."""
        return load_support_rules()

    def national_output(self, scenario: Scenario, prices: YearlyPrices) -> References | None:
        """Return the reference prices by `support.generation_file`, if there is one."""
        support, technology = scenario.support, scenario.supported
        if support is None or technology is None or (name := support.generation_file) is None:
            return None
        # The other keys of [files] concern prices and profiles.
        general = self._options(scenario).model_dump(include=set(_GENERAL_OPTIONS))
        options = ReadOptions(**general, column=support.generation_column)

        def weighed() -> References:
            with _with_files_hint():
                found = self._keep(
                    (name, technology, options),
                    lambda: read_generation(load_bytes(self.path(name)), name, technology, options),
                )
            references = national_references(prices, found.rows, f"{shown(found.heading)} of {name}")
            return replace(
                references,
                notes=(*references.notes, *(f"{name}: {note}" for note in found.notes)),
                warnings=(*references.warnings, *(f"{name}: {warning}" for warning in found.warnings)),
            )

        return self._keep((name, technology, options, prices), weighed)

    def mean_prices(self, prices: YearlyPrices, is_yearly: bool) -> References:
        """Return the reference prices that are plain means."""
        return self._keep(("means", prices, is_yearly), lambda: plain_references(prices, is_yearly))

    def is_sample(self, data: object) -> bool:
        """Say whether a scenario's `data` stands for generated data. A home that is named must exist."""
        return data == "sample" or (data == "any" and self._home is None and not self._has_home)

    @cached_property
    def _has_home(self) -> bool:
        return isinstance(self._home, Home) or home_path(self._home).is_dir()

    def weather(self, scenario: Scenario) -> YieldProfiles:
        """Return the output per MW of each generator, and for PV of each orientation."""
        wind, pv = scenario.wind, scenario.pv
        park = scenario.park
        stated = {name: plant.full_load_hours for name, plant in scenario.generators.items()}
        if all(stated.values()):
            return YieldProfiles(
                {name: np.array([(hours or 0) / HOURS_PER_YEAR]) for name, hours in stated.items()}
            )
        if wind and wind.weibull_mean_m_s and wind.power_curve:
            terms = (wind.weibull_mean_m_s, wind.weibull_shape, wind.power_curve, wind.availability)
            return self._keep(terms, lambda: YieldProfiles({"wind": weibull_output(*terms)}))
        # The site is kept apart from its scaling, so that a new capacity factor reads nothing again.
        generators = (bool(wind), pv and (pv.orientations, pv.size_mw is None))
        site_key = (park.profile_files, park.weather_year, park.sample_site, generators, *_origin(scenario))
        wind_scaling = wind and (wind.capacity_factor, wind.scale_by)
        scaling_key = (wind_scaling, pv and pv.capacity_factor, park.scale_leap_year)

        def scaled_site() -> YieldProfiles:
            site = self._keep(site_key, lambda: self._site(scenario))
            return _scaled(site, scenario)

        return self._keep((site_key, scaling_key), scaled_site)

    def _keep(self, key: Hashable, make: Callable[[], _T]) -> _T:
        """Return what is kept under `key`, or make it. Only the 48 last used stay, to bound the memory."""
        value: _T = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = value
        if len(self._kept) > _KEPT:
            del self._kept[next(iter(self._kept))]
        return value

    def _inputs(self, scenario: Scenario, wanted: str) -> Inputs:
        """Return generated data, what an index value was computed from, or else the home's data today."""
        if self.is_sample(scenario.data):
            return sample_inputs(0)
        if scenario.index and INPUT_OF_INDEX[scenario.index] == wanted:
            return Inputs.of_revision(self.home, value_row(self.published, scenario.index, scenario.date))
        return self._keep("inputs", lambda: Inputs.load(self.home))

    def _options(self, scenario: Scenario) -> ReadOptions:
        if self._has_home and "zone" not in scenario.files.model_fields_set:
            return scenario.files.model_copy(update={"zone": self.home.settings.zone})
        return scenario.files

    def _read(self, name: str, kind: str, options: ReadOptions) -> list[Reading]:
        path = self.path(name)
        with _with_files_hint():
            return self._keep((path, kind, options), lambda: readings_of([path], kind, options))

    def _prices(self, scenario: Scenario, grid: GridSection) -> YearlyPrices:
        if grid.price_file is not None:
            return self._file_prices(grid.price_file, grid, self._options(scenario))
        inputs = self._inputs(scenario, grid.prices or "")
        prices = inputs.usable_prices
        if grid.prices == "history" and scenario.date:
            prices = prices.filter(pl.col("delivery_date") <= scenario.date)
        if prices.is_empty():
            until = f" up to {scenario.date}" if scenario.date else ""
            raise MissingDataError(f"the home has no day-ahead prices{until}; add some with `hydix import`")
        _, last = priced_days(prices, inputs.settings.delivery_timezone)
        if grid.prices == "forward_curve":
            return curve_prices(inputs, scenario, last)
        if grid.prices == "day":
            return day_prices(inputs, scenario.date or last)
        last = date(grid.last_year, 12, 31) if grid.last_year else (scenario.date or last)
        first = date(grid.first_year, 1, 1) if grid.first_year else add_months(last + DAY, -12)
        timezone = inputs.settings.delivery_timezone
        return price_years(
            prices, first, last, timezone, "the price history", inputs.basis, may_drop_end=not grid.last_year
        )

    def _file_prices(self, name: str, grid: GridSection, options: ReadOptions) -> YearlyPrices:
        readings = self._read(name, "prices", options)
        prices = pl.concat(reading.table for reading in readings).unique().sort("start_utc")
        ends = prices["start_utc"].dt.epoch("s") + prices["minutes"] * 60
        if (ends[:-1] > prices["start_utc"].dt.epoch("s")[1:]).any():
            raise InputError(f"The tables in {self.path(name)} give different prices for one time; keep one.")
        first, last = priced_days(prices, AUCTION_TIMEZONE)
        first = date(grid.first_year, 1, 1) if grid.first_year else first
        last = date(grid.last_year, 12, 31) if grid.last_year else last
        if last < first and not grid.first_year:
            raise InputError(f"{self.path(name)} begins on {first}; set a later grid.last_year.")
        try:
            years = price_years(
                prices,
                first,
                last,
                AUCTION_TIMEZONE,
                name,
                basis_of(readings),
                may_drop_end=not grid.last_year,
            )
        except MissingDataError as error:
            raise InputError(f"{error}.") from None
        return replace(years, notes=years.notes + _notes(name, readings))

    def _site(self, scenario: Scenario) -> YieldProfiles:
        """Return the weather year of the scenario's generators, before any capacity factor."""
        park = scenario.park
        source = self._file_profiles(scenario) if park.profile_files else self._stored_profiles(scenario)
        names = _technologies(scenario, set(source.rows["technology"]), source.name)
        rows = source.rows.filter(pl.col("technology").is_in(names))
        if rows.select("technology", "start_utc").is_duplicated().any():
            raise InputError(
                f"park.profile_files ({source.name}) hold the same technology twice; keep one of them."
            )
        found = whole_year_profiles(rows, park.weather_year, source.timezone)
        if found is None:
            wanted = f"all of {park.weather_year}" if park.weather_year else "a whole year"
            raise InputError(
                f"park.profile_files ({source.name}) do not cover {wanted}, as {first_gap(rows)}; "
                "complete them."
            )
        year, site = found
        site = replace(
            site,
            profiles={name: site.profiles[name] for name in names},
            basis=source.basis,
            notes=(
                f"Profiles: {year}, from {source.name}. This one weather year stands for every year.",
                *source.notes,
            ),
        )
        return _in_ten_minutes(site) if park.sample_site else site

    def _file_profiles(self, scenario: Scenario) -> _ProfileSource:
        options = self._options(scenario)
        by_file = {name: self._read(name, "profiles", options) for name in scenario.park.profile_files}
        readings = [reading for found in by_file.values() for reading in found]
        return _ProfileSource(
            name=", ".join(by_file),
            rows=pl.concat(reading.table for reading in readings),
            basis=basis_of(readings),
            timezone=TIMEZONES[options.zone],
            notes=tuple(note for name, found in by_file.items() for note in _notes(name, found)),
        )

    def _stored_profiles(self, scenario: Scenario) -> _ProfileSource:
        """Return the profiles of the home, or generated ones."""
        park = scenario.park
        if park.sample_site:
            inputs = sample_inputs(park.sample_site)
            rows = home_profiles(inputs, None, park.weather_year)
            return _ProfileSource(f"generated site {park.sample_site}", rows, inputs.basis)
        inputs = self._inputs(scenario, "profiles")
        rows = home_profiles(inputs, scenario.date, park.weather_year)
        return _ProfileSource("generated data" if inputs.sample else "the home", rows, inputs.basis)


@contextmanager
def _with_files_hint() -> Iterator[None]:
    """Say where a scenario has the option of `hydix import` that a reader asks for."""
    try:
        yield
    except InputError as error:
        hint = " (in a scenario, such an option is a key of [files])." if " --" in str(error) else "."
        raise InputError(str(error).removesuffix(".") + hint) from None


def _in_ten_minutes(hourly: YieldProfiles) -> YieldProfiles:
    """Interpolate between the middles of the hours."""
    hours = hourly.year_minutes
    assert hours is not None
    places = (hours[:, np.newaxis] + np.arange(0, 60, 10)).ravel()
    profiles = {name: np.interp(places + 5, hours + 30, values) for name, values in hourly.profiles.items()}
    starts = None if hourly.starts is None else (hourly.starts[:, np.newaxis] + np.arange(0, 60, 10)).ravel()
    return replace(hourly, profiles=profiles, step_minutes=10, year_minutes=places, starts=starts)


def _origin(scenario: Scenario) -> tuple[Hashable, ...]:
    """Return the keys that decide where a scenario's time series come from."""
    return scenario.data, scenario.index, scenario.date, scenario.files


def _notes(name: str, readings: list[Reading]) -> tuple[str, ...]:
    return tuple(f"{name}: {note}" for reading in readings for note in reading.notes)


def _technologies(scenario: Scenario, present: set[str], what: str) -> list[str]:
    names = ["wind"] if scenario.wind else []
    if pv := scenario.pv:
        found: list[str] = [name for name in TECHNOLOGIES[1:] if name in present] or ["pv"]
        chosen = [f"pv_{name}" for name in dict.fromkeys(pv.orientations)]
        names += chosen or (found if pv.size_mw is None else found[:1])
    for name in names:
        if name not in present:
            raise InputError(
                f"There is no profile for {name} in {what}, only for {', '.join(sorted(present))}; "
                f"add one, or change [{name.partition('_')[0]}]."
            )
    return names


def _scaled(site: YieldProfiles, scenario: Scenario) -> YieldProfiles:
    profiles = {}
    for name, profile in site.profiles.items():
        table = table_of(name)
        factor = getattr(scenario, table).capacity_factor
        if not factor:
            profiles[name] = profile
        elif table == "wind" and scenario.wind and scenario.wind.scale_by == "speed":
            profiles[name] = scaled_by_speed(profile, factor)
        else:
            profiles[name] = scaled(profile, factor, table)
    hours = len(profile) * site.step_minutes / 60
    return replace(
        site, profiles=profiles, year_hours=HOURS_PER_YEAR if scenario.park.scale_leap_year else hours
    )
