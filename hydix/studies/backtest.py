"""Backtests: how well each shape foresaw the realised hours, and what past Market values would have cost."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any, get_args

import numpy as np
import polars as pl

from hydix.model.calendar import DAY, add_months, hours_between, market_cutoffs
from hydix.model.curve import forward_curve, hours_of_days, shape_history
from hydix.model.errors import InputError, MissingDataError
from hydix.model.frames import local_time
from hydix.model.lcoh import grid_supply, hydrogen_cost
from hydix.model.levels import Level, first_month, monthly_levels, select_quotes
from hydix.model.market import MARKET_INDICES, market_cost, market_schedule, power_bills, yearly_prices
from hydix.model.parameters import ELECTROLYSER_MW, Parameters, select_vintage
from hydix.model.settings import MethodSettings, Shape
from hydix.model.validation import changed, flattened
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.studies._arguments import Day, OnProgress, StepCounter, as_list, as_period, as_tables
from hydix.studies.overrides import overridden

_SETTINGS_READ = ("hpfc", "futures", "market")
_MARKET_SCHEMA = {
    "shape": pl.String,
    "cutoff_date": pl.Date,
    "index_name": pl.String,
    "basis": pl.String,
    "full_load_hours": pl.Int64,
    "eur_mwh": pl.Float64,
    "realised_eur_mwh": pl.Float64,
    "realised_years": pl.Int64,
    "first_year_power_eur_mwh": pl.Float64,
    "first_year_realised_power_eur_mwh": pl.Float64,
}
_SKIPPED_SCHEMA = {"shape": pl.String, "cutoff_date": pl.Date, "test": pl.String, "reason": pl.String}


@dataclass(frozen=True, eq=False, kw_only=True)
class ShapeBacktest:
    """What `backtest_shapes` found. Each table begins with the column `shape`."""

    basis: str
    """`standard`, or `sample` on generated prices."""
    summary: pl.DataFrame
    """A row for each shape, with the figures of `summarise`."""
    by_cutoff: pl.DataFrame
    """A row for each shape and cut-off, with the fields of `ShapeError`."""
    market: pl.DataFrame
    """A row for each shape, cut-off and Market index, with the fields of `MarketOutcome`."""
    skipped: pl.DataFrame
    """Each `cutoff_date` whose `test` (`shape` or `market`) lacked data, with the `reason`."""


@dataclass(frozen=True)
class ShapeError:
    """One cut-off's curve, on the realised monthly means, against the realised hours of its first year."""

    cutoff_date: date
    hourly_mae_eur_mwh: float
    cheapest_hours_error_eur_mwh: float
    """The mean of the curve's cheapest hours, less that of as many cheapest realised hours."""


@dataclass(frozen=True)
class MarketOutcome:
    """A past Market value, and the same with realised prices in the operating years that have ended."""

    cutoff_date: date
    index_name: str
    basis: str
    full_load_hours: float
    eur_mwh: float
    realised_eur_mwh: float
    realised_years: int
    first_year_power_eur_mwh: float
    """The mean price of the hours run in the first year, on the curve."""
    first_year_realised_power_eur_mwh: float


def backtest_shapes(
    shapes: str | Sequence[str] | None = None,
    *,
    first: Day = None,
    last: Day = None,
    changes: Mapping[str, Any] | None = None,
    home: Path | str | None = None,
    on_progress: OnProgress | None = None,
) -> ShapeBacktest:
    """Test the forward curve's shapes, and past Market values, against the prices that came true.

    Args:
        shapes: `week`, `seasonal`, `replay` or `smooth`, or several. By default all four, unless `changes`
            set `hpfc.shape`.
        first: The earliest cut-off to test, as a date or as YYYY-MM-DD. By default a year into the prices.
        last: The latest one. By default a year before the prices end.
        changes: New values, by dotted or nested key, for the parameters of every vintage and for the
            settings `hpfc`, `futures` and `market`.
        home: The installation's folder; by default `HYDIX_HOME`, or `./hydix-home`.
        on_progress: Is told how many pairs of shape and cut-off are done, and how many there are.

    Returns:
        The errors in EUR/MWh, as `shape_error` and `market_outcomes` measure them.

    Raises:
        InputError: An argument is wrong, or the period lies outside the prices.
        MissingDataError: No cut-off has a year of prices before and after it.
    """
    period = as_period(first, last)
    inputs = Inputs.load(Home.open(home))
    tables = as_tables(changes)
    overrides = [
        overridden(vintage, inputs.settings, tables, _SETTINGS_READ, "`changes`")
        for vintage in inputs.vintages
    ]
    vintages = [vintage for vintage, _ in overrides]
    _, settings = overrides[0]
    names: Sequence[str] = as_list(shapes)
    if not names:
        names = [settings.hpfc.shape] if "hpfc.shape" in flattened(tables) else get_args(Shape)
    variants = [
        changed(settings, {"hpfc": {"shape": name}}, "`shapes`")
        for name in dict.fromkeys(name.lower() for name in names)
    ]
    cutoffs = _cutoffs(inputs, *period)
    steps = StepCounter(len(variants) * len(cutoffs), on_progress)
    tests = [_test_shape(inputs, cutoffs, vintages, variant, steps) for variant in variants]
    return ShapeBacktest(
        basis=inputs.basis,
        summary=pl.concat(test.summary for test in tests),
        by_cutoff=pl.concat(test.by_cutoff for test in tests),
        market=pl.concat(test.market for test in tests),
        skipped=pl.concat(test.skipped for test in tests),
    )


def shape_error(
    hourly: pl.DataFrame, cutoff: date, cheapest_hours: int, settings: MethodSettings
) -> ShapeError:
    """Measure a shape alone: the levels are the realised ones, and the shape knows only the past.

    Args:
        hourly: Realised prices in EUR/MWh, from `hourly_prices`. An hour without one is left out on both
            sides.
        cutoff: The cut-off, after which 12 months are compared.
        cheapest_hours: How many of that year's cheapest hours the second error looks at.
        settings: They name the shape, in `hpfc.shape`.

    Returns:
        The mean absolute error of an hour, and the error of the cheapest hours' mean, both in EUR/MWh.
    """
    settings = changed(settings, {"hpfc": {"spread_levels": False}})
    history = shape_history(hourly, cutoff, settings)
    realised = _realised_year(hourly, first_month(cutoff, settings), settings)
    means = realised.group_by(month=local_time(settings.delivery_timezone).dt.date().dt.month_start()).agg(
        pl.col("price_eur_mwh").mean().round(9)
    )
    levels = [Level(month, mean, f"{month:%Y-%m}") for month, mean in means.sort("month").iter_rows()]
    if len(levels) < 12:
        raise MissingDataError("one of the 12 months after the cut-off has no day-ahead price")
    both = realised.join(
        forward_curve(levels, history, settings), on="start_utc", suffix="_curve", maintain_order="left"
    )
    actual = both["price_eur_mwh"].to_numpy()
    foreseen = both["price_eur_mwh_curve"].to_numpy()
    cheapest = (np.sort(foreseen) - np.sort(actual))[:cheapest_hours]
    return ShapeError(cutoff, float(np.abs(foreseen - actual).mean()), float(cheapest.mean()))


def summarise(errors: Sequence[ShapeError]) -> dict[str, float]:
    """Average some cut-offs' errors.

    Args:
        errors: The `shape_error` of at least one cut-off.

    Returns:
        Both mean absolute errors and the cheapest hours' bias, in EUR/MWh, and counts of the cut-offs.
        A bias above zero means that the cheap hours came out too dear.
    """
    cheapest = np.array([error.cheapest_hours_error_eur_mwh for error in errors])
    return {
        "hourly_mae_eur_mwh": float(np.mean([error.hourly_mae_eur_mwh for error in errors])),
        "cheapest_hours_mae_eur_mwh": float(np.abs(cheapest).mean()),
        "cheapest_hours_bias_eur_mwh": float(cheapest.mean()),
        "cutoffs_too_high": int((cheapest > 0).sum()),
        "cutoffs": len(errors),
    }


def market_outcomes(
    futures: pl.DataFrame,
    hourly: pl.DataFrame,
    cutoff: date,
    parameters: Parameters,
    settings: MethodSettings,
) -> list[MarketOutcome]:
    """Recompute a cut-off's Market values, then run as many hours on the realised prices.

    Like the index, that assumes foresight of each year's cheapest hours. Years that have not ended keep
    the curve's prices.

    Args:
        futures: The home's quotes, in EUR/MWh.
        hourly: Realised prices in EUR/MWh, from `hourly_prices`.
        cutoff: The cut-off.
        parameters: The vintage in force then.
        settings: The method's settings, with the shape.

    Returns:
        An outcome for Market Fix and one for Market Opt.
    """
    quotes = select_quotes(futures, hourly, cutoff, settings)
    levels = monthly_levels(quotes.quotes, cutoff, parameters.electrolyser.life_years, settings)
    curve = forward_curve(levels, shape_history(hourly, cutoff, settings), settings)
    schedule = market_schedule(curve, parameters, settings.market)
    foreseen_eur = power_bills(yearly_prices(curve))
    years = [_realised_year(hourly, levels[0].month, settings)]
    for level in levels[12::12]:  # The first month of each later operating year.
        try:
            years.append(_realised_year(hourly, level.month, settings))
        except MissingDataError:
            break
    outcomes = []
    for name in MARKET_INDICES:
        cost = market_cost(schedule, name, parameters)
        hours = int(cost.full_load_hours)
        prices = [float(np.sort(year["price_eur_mwh"].to_numpy())[:hours].mean()) for year in years]
        bills_eur = foreseen_eur[hours - 1].copy()
        bills_eur[: len(years)] = np.array(prices) * hours * ELECTROLYSER_MW
        outcomes.append(
            MarketOutcome(
                cutoff_date=cutoff,
                index_name=name,
                basis="standard" if quotes.origin == "own" else "proxy",
                full_load_hours=hours,
                eur_mwh=cost.eur_mwh,
                realised_eur_mwh=hydrogen_cost(
                    parameters, hours, grid_supply(parameters, hours, bills_eur)
                ).eur_mwh,
                realised_years=len(years),
                first_year_power_eur_mwh=float(foreseen_eur[hours - 1, 0]) / hours / ELECTROLYSER_MW,
                first_year_realised_power_eur_mwh=prices[0],
            )
        )
    return outcomes


def _cutoffs(inputs: Inputs, first: date | None, last: date | None) -> list[date]:
    days = inputs.usable_prices["delivery_date"]
    if days.is_empty():
        raise MissingDataError(
            "The home has no day-ahead prices; import two years or more with `hydix import`."
        )
    cutoffs = market_cutoffs(
        max(first, days[0]) if first else add_months(days[0], 11),
        min(last, days[-1]) if last else add_months(days[-1], -12),
    )
    if (first or last) and not market_cutoffs(
        max(first or days[0], days[0]), min(last or days[-1], days[-1])
    ):
        raise InputError(
            "No cut-off (the 18th of a month) of this range lies within the prices, "
            f"{days[0]} to {days[-1]}; change `first` or `last`."
        )
    return cutoffs


def _test_shape(
    inputs: Inputs,
    cutoffs: Sequence[date],
    vintages: Sequence[Parameters],
    settings: MethodSettings,
    steps: StepCounter,
) -> ShapeBacktest:
    """Test the shape that `settings` name. A cut-off without a shape test has no Market test either."""
    errors: list[ShapeError] = []
    outcomes: list[MarketOutcome] = []
    skipped = []
    for cutoff in cutoffs:
        parameters, _ = select_vintage(vintages, cutoff)
        test = "shape"
        try:
            errors.append(shape_error(inputs.hourly_prices, cutoff, parameters.market.fix_hours, settings))
            test = "market"
            outcomes += market_outcomes(inputs.futures, inputs.hourly_prices, cutoff, parameters, settings)
        except MissingDataError as error:
            skipped.append({"cutoff_date": cutoff, "test": test, "reason": str(error)})
        steps.advance()
    if not errors:
        raise _no_test(inputs, skipped)
    shape = {"shape": settings.hpfc.shape}
    market = pl.DataFrame([shape | asdict(outcome) for outcome in outcomes], schema=_MARKET_SCHEMA)
    return ShapeBacktest(
        basis=inputs.basis,
        summary=pl.DataFrame([{**shape, **summarise(errors)}]),
        by_cutoff=pl.DataFrame([shape | asdict(error) for error in errors]),
        market=market.with_columns(basis=pl.lit("sample")) if inputs.sample else market,
        skipped=pl.DataFrame([shape | row for row in skipped], schema=_SKIPPED_SCHEMA),
    )


def _no_test(inputs: Inputs, skipped: Sequence[Mapping[str, Any]]) -> MissingDataError:
    """Say which cut-offs the prices allow, if any."""
    days = inputs.usable_prices["delivery_date"]
    first, last = days[0], days[-1]
    possible = [
        cutoff
        for cutoff in market_cutoffs(add_months(first, 11), last)
        if add_months(first_month(cutoff, inputs.settings), 12) - DAY <= last
    ]
    example = f" (at {skipped[-1]['cutoff_date']}, {skipped[-1]['reason']})" if skipped else ""
    remedy = f"the prices run from {first} to {last}, so import earlier or later ones"
    if possible and not {row["cutoff_date"] for row in skipped} & set(possible):
        remedy = (
            f"the prices end on {last}, so choose `first` and `last` from {possible[0]} to {possible[-1]}"
        )
    elif possible:
        remedy = "fill the gaps in the prices"
    return MissingDataError(f"No cut-off has a year of prices before and after it{example}; {remedy}.")


def _realised_year(hourly: pl.DataFrame, first: date, settings: MethodSettings) -> pl.DataFrame:
    end = add_months(first, 12)
    realised = hours_of_days(hourly, first, end - DAY, settings.delivery_timezone)
    if realised.height / hours_between(first, end, settings.delivery_timezone) < settings.hpfc.min_coverage:
        raise MissingDataError(
            f"day-ahead prices cover less than {settings.hpfc.min_coverage * 100:g} % "
            "of the 12 months after the cut-off"
        )
    return realised
