"""The prices and profiles that a scenario takes from a home's inputs, or from generated ones."""

from datetime import date
from functools import cache

import numpy as np
import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.calendar import DAY, add_months, market_cutoffs
from hydix.model.curve import forward_curve, shape_history
from hydix.model.errors import MissingDataError
from hydix.model.levels import (
    QuoteSet,
    first_month,
    monthly_levels,
    quoted_months,
    quoted_months_note,
    select_quotes,
)
from hydix.model.market import yearly_prices
from hydix.model.settings import MethodSettings
from hydix.model.tomorrow import DAYS_PER_YEAR
from hydix.model.weather_year import newest_weather_year
from hydix.sources.files import read_file
from hydix.sources.kind import InputKind
from hydix.sources.reading import ReadOptions
from hydix.sources.sample import sample_files
from hydix.store.imports import numbered_rows
from hydix.store.inputs import Inputs
from hydix.studies.costing.life import horizon_years
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.timeline import (
    common_step,
    in_steps,
    year_minutes,
)


@cache
def sample_inputs(seed: int) -> Inputs:
    """Return the inputs that a demo's home would hold, without one."""
    files = sample_files(seed)

    def read(kind: InputKind, imports: pl.DataFrame) -> pl.DataFrame:
        rows = imports.select("import_number", "file_name").rows()
        tables = {number: read_file(files[name], name, ReadOptions())[0].table for number, name in rows}
        return numbered_rows(kind, tables)

    imports = pl.DataFrame({"file_name": list(files)}).with_columns(
        import_number=pl.int_range(1, pl.len() + 1, dtype=pl.Int32),
        kind=pl.col("file_name").str.extract("(prices|futures|profiles)"),
        source=pl.lit("plain"),
        latitude=pl.lit(None, pl.Float64),
        longitude=pl.lit(None, pl.Float64),
    )
    return Inputs(MethodSettings(), load_vintages(), imports, read, rejected_days={}, sample=True)


def _curve_inputs(inputs: Inputs, day: date | None, last_priced: date) -> tuple[date, QuoteSet, pl.DataFrame]:
    """Return the last cut-off up to `day`, or else the newest that gives a curve, with quotes and history."""
    first = add_months(day, -1) + DAY if day else inputs.usable_prices["delivery_date"][0]
    problems = []
    for cutoff in reversed(market_cutoffs(first, day or last_priced)):
        try:
            quotes = select_quotes(inputs.futures, inputs.hourly_prices, cutoff, inputs.settings)
            return cutoff, quotes, shape_history(inputs.hourly_prices, cutoff, inputs.settings)
        except MissingDataError as error:
            problems.append(f"there is no forward curve for {cutoff}: {error}")
    raise MissingDataError(problems[0] if problems else "the prices reach no cut-off, so there is no curve")


def curve_prices(inputs: Inputs, scenario: Scenario, last_priced: date) -> YearlyPrices:
    """Build the forward curve as the Market indices do.

    Args:
        inputs: The prices, the futures and the settings.
        scenario: The curve is that of the last cut-off up to its `date`, or else the newest there is.
        last_priced: The last day that has prices.

    Returns:
        Hourly prices in EUR/MWh, for each operating year. The years before operation are left out.
    """
    cutoff, quotes, history = _curve_inputs(inputs, scenario.date, last_priced)
    first_day = first_month(cutoff, inputs.settings)
    start_year = scenario.operation.start_year
    skipped = start_year - first_day.year if start_year else scenario.finance.construction_years
    if skipped < 0:
        raise MissingDataError(f"the forward curve of {cutoff} begins after operation.start_year; raise that")
    years = skipped + horizon_years(scenario)
    levels = monthly_levels(quotes.quotes, cutoff, years, inputs.settings)
    curve = forward_curve(levels, history, inputs.settings)
    prices = yearly_prices(curve)
    year_ends = np.cumsum([len(year) for year in prices])
    starts = np.split(curve["start_utc"].dt.epoch("s").to_numpy() // 60, year_ends[:-1])[skipped:]
    quoted = quoted_months((quote.name for quote in quotes.quotes), cutoff, years, inputs.settings)
    note = f"Prices: the forward curve of {cutoff}. {quoted_months_note(quoted, years)}"
    first_day = add_months(first_day, 12 * skipped)
    return YearlyPrices(
        prices[skipped:],
        step_hours=1,
        year_minutes=[year_minutes(year) for year in starts],
        basis=inputs.basis_of(quotes),
        notes=(note, f"Operation begins on {first_day}, and so do its prices.") if skipped else (note,),
        first_day=first_day,
        step_starts=starts,
    )


def day_prices(inputs: Inputs, day: date) -> YearlyPrices:
    """Return the prices of one delivery day, which stands for every day of the year."""
    try:
        rows = inputs.day_prices(day)
    except MissingDataError as error:
        raise MissingDataError(f"the delivery day {day} cannot be used ({error}); set another date") from None
    step = common_step(rows)
    starts, prices = in_steps(rows, "price_eur_mwh", step)
    note = (
        f"Prices: the delivery day {day}, run {DAYS_PER_YEAR} times a year; full-load hours are that day's."
    )
    return YearlyPrices([prices], step / 60, [year_minutes(starts)], DAYS_PER_YEAR, inputs.basis, (note,))


def home_profiles(inputs: Inputs, day: date | None, year: int | None) -> pl.DataFrame:
    """Return `PROFILES` of the weather `year`, or else of the newest whole one; either before `day`."""
    before = day or date.max
    if year:
        before = min(before, date(year + 1, 1, 1))
    try:
        found, rows = newest_weather_year(inputs.profiles, before, inputs.settings.timezone)
    except MissingDataError:
        found = None
    if found is None or (year and found != year):
        which = f"park.weather_year = {year}" if year else "a whole calendar year"
        raise MissingDataError(
            f"there are no profiles for {which}{f' before {day}' if day else ''}; "
            'import some, name park.profile_files, or set data = "sample"'
        )
    return rows.select("technology", "start_utc", "output_per_unit", minutes=pl.lit(60, pl.Int32))
