"""From futures to Market Fix and Market Opt, by the monthly cut-off."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import date

import polars as pl

from hydix.model.calendar import DAY, market_cutoffs, month_hours
from hydix.model.curve import forward_curve
from hydix.model.frames import local_time
from hydix.model.levels import Level, Quote, monthly_levels, quote_residuals, spread_levels
from hydix.model.market import MARKET_INDICES, market_cost, market_schedule
from hydix.model.uncertainty import market_bands, market_sensitivity
from hydix.pipeline.engine.case import MarketCase
from hydix.pipeline.engine.stage import (
    Family,
    Job,
    Output,
    Stage,
    file_list,
    of_cutoff,
    raw_files,
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.store import schemas


def futures_check_rows(futures: pl.DataFrame) -> pl.DataFrame:
    """Prepare `cleaned_futures` for their suite."""
    return futures.select(
        "product",
        "delivery_start",
        "price_eur_mwh",
        age_days=(pl.col("cutoff_date") - pl.col("trade_date")).dt.total_days(),
        distance_eur_mwh=pl.col("residual_eur_mwh").abs(),
        subject="contract",
    )


def curve_check_rows(
    curve: pl.DataFrame, levels: Sequence[Level], quotes: Sequence[Quote], timezone: str
) -> pl.DataFrame:
    """Measure a curve's hours for its suite: a row for each month, and one for each quote it used."""
    measured = curve.group_by(month=local_time(timezone).dt.date().dt.month_start()).agg(
        pl.col("price_eur_mwh").sum(), pl.len(), pl.col("start_utc").n_unique()
    )
    months: dict[date, tuple[float, int, int]] = {row[0]: row[1:] for row in measured.rows()}
    rows = []
    for level in levels:
        total, hours, distinct = months.setdefault(level.month, (float("nan"), 1, 0))
        faulty_hours = abs(month_hours(level.month, timezone) - distinct) + hours - distinct
        rows.append((f"{level.month:%Y-%m}", total / hours, faulty_hours, None))
    covered = quote_residuals(quotes, timezone)
    distances = [
        (
            quote.name,
            None,
            None,
            abs(sum(p[0] for p in parts) / sum(p[1] for p in parts) - quote.price_eur_mwh),
        )
        for quote in quotes
        if quote.name not in covered
        and len(parts := [months[month] for month in quote.months if month in months]) == len(quote.months)
    ]
    schema = {"subject": str, "mean_eur_mwh": float, "faulty_hours": int, "distance_eur_mwh": float}
    return pl.DataFrame([*rows, *distances], schema=schema, orient="row")


def _cleaned_futures(job: Job, case: MarketCase) -> Output:
    chosen = case.quotes
    residuals = quote_residuals(chosen.quotes, case.settings.timezone)
    quotes = pl.DataFrame(
        [asdict(q) | {"contract": q.name, "residual_eur_mwh": residuals.get(q.name)} for q in chosen.quotes],
        schema_overrides={"residual_eur_mwh": pl.Float64},
    )
    rows = of_cutoff(
        schemas.CLEANED_FUTURES,
        quotes,
        case,
        origin=chosen.origin,
        quote_zone=chosen.zone,
        trade_date=chosen.trade_date,
        spread_eur_mwh=chosen.spread_eur_mwh,
    )
    facts = {
        "origin": f"{chosen.origin} ({chosen.zone})",
        "trade_date": str(chosen.trade_date or ""),
        "inputs": file_list(job, case.quote_imports),
    }
    preview = rows.select("contract", "price_eur_mwh").head(8)
    return Output({schemas.CLEANED_FUTURES: rows}, facts, preview, futures_check_rows(rows))


def _hpfc(job: Job, case: MarketCase) -> Output:
    futures = job.home.lake.read(schemas.CLEANED_FUTURES, [case.day])
    quotes = [Quote(*row) for row in futures["contract", "product", "delivery_start", "price_eur_mwh"].rows()]
    levels = monthly_levels(quotes, case.day, case.parameters.electrolyser.life_years, case.settings)
    levels = spread_levels(levels, case.history, case.settings)
    curve = forward_curve(levels, case.history, case.settings)
    level_rows = of_cutoff(schemas.HPFC_LEVELS, pl.DataFrame(levels), case)
    first_year = curve.filter(operating_year=1)["price_eur_mwh"].to_numpy()
    return Output(
        {schemas.HPFC: of_cutoff(schemas.HPFC, curve, case), schemas.HPFC_LEVELS: level_rows},
        {
            "first_year_mean_eur_mwh": round(float(first_year.mean()), 3),
            "shape_hours": case.history.height,
            "inputs": file_list(job, case.import_numbers),
        },
        level_rows.select("month", "price_eur_mwh", "priced_by").head(12),
        curve_check_rows(curve, levels, quotes, case.settings.timezone),
    )


def _market_dispatch(job: Job, case: MarketCase) -> Output:
    curve = job.home.lake.read(schemas.HPFC, [case.day])
    schedule = market_schedule(curve, case.parameters, case.settings.market)
    first_year = schedule.filter(operating_year=1)
    return Output(
        {schemas.MARKET_DISPATCH: schemas.MARKET_DISPATCH.conform(schedule)},
        {f"{name}_hours": int(first_year[f"runs_{name}"].sum()) for name in MARKET_INDICES}
        | {"inputs": file_list(job, case.import_numbers)},
        schedule.select("start_utc", "price_eur_mwh", pl.col("^runs_.*$")).head(5),
    )


def _market_lcoh(job: Job, case: MarketCase) -> Output:
    schedule = job.home.lake.read(schemas.MARKET_DISPATCH, [case.day])
    rows = [
        result_row(job, case, name, market_cost(schedule, name, case.parameters)) for name in MARKET_INDICES
    ]
    return result_output(job, schemas.MARKET_LCOH, rows)


def _market_uncertainty(job: Job, case: MarketCase) -> Output:
    lake, days = job.home.lake, [case.day]
    levels = [
        Level(*row)
        for row in lake.read(schemas.HPFC_LEVELS, days)["month", "price_eur_mwh", "priced_by"].rows()
    ]
    values = dict(lake.read(schemas.MARKET_LCOH, days)["index_name", "eur_mwh"].rows())
    shared = {"zone": case.settings.zone, "reference_date": case.day, "basis": case.basis}
    bands = schemas.MARKET_BANDS.frame(
        shared | band._asdict() | {"index_name": name, "eur_mwh": values[name]}
        for name, band in market_bands(levels, case.history, case.parameters, case.settings).items()
    )
    table = schemas.MARKET_SENSITIVITIES
    changes = market_sensitivity(lake.read(schemas.HPFC, days), case.parameters, case.settings)
    rows = pl.concat(sensitivity_rows(table, case, name, values[name], changes[name]) for name in changes)
    facts = {"inputs": file_list(job, case.import_numbers)}
    return Output({schemas.MARKET_BANDS: bands, table: rows}, facts, bands.drop(*shared))


RAW_FUTURES = Stage(
    "raw_futures",
    "The imported files that hold a cut-off's quotes, kept byte for byte under their hash.",
    lambda job, case: raw_files(job, case.quote_imports),
    depends_on=("futures",),
)
CLEANED_FUTURES = Stage(
    "cleaned_futures",
    "Base settlements of the last trading day up to the cut-off, or their stand-in.",
    _cleaned_futures,
    depends_on=("futures",),
    after=RAW_FUTURES,
    tables=[schemas.CLEANED_FUTURES],
    suite="futures",
)
HPFC = Stage(
    "hpfc",
    "The hourly price forward curve: the last year's price shape on the futures' monthly levels.",
    _hpfc,
    depends_on=("futures", "prices", "curve settings"),
    after=CLEANED_FUTURES,
    reads_prices=True,
    tables=[schemas.HPFC, schemas.HPFC_LEVELS],
    suite="curve",
)
MARKET_DISPATCH = Stage(
    "market_dispatch",
    "The cheapest hours of each operating year: a fixed number, and the number with the least cost.",
    _market_dispatch,
    after=HPFC,
    tables=[schemas.MARKET_DISPATCH],
)
MARKET_LCOH = Stage(
    "market_lcoh",
    "The levelized cost of hydrogen of Market Fix and Market Opt, with its breakdown.",
    _market_lcoh,
    after=MARKET_DISPATCH,
    tables=[schemas.MARKET_LCOH],
)
MARKET_UNCERTAINTY = Stage(
    "market_uncertainty",
    "Each Market value's P10 to P90 band and its sensitivities.",
    _market_uncertainty,
    after=MARKET_LCOH,
    tables=[schemas.MARKET_BANDS, schemas.MARKET_SENSITIVITIES],
    rules=lambda settings: settings.uncertainty.model_dump(),
)
MARKET = Family(
    "market",
    [RAW_FUTURES, CLEANED_FUTURES, HPFC, MARKET_DISPATCH, MARKET_LCOH, MARKET_UNCERTAINTY],
    lambda _, cases: cases.market,
    lambda first, today: market_cutoffs(first, today - DAY),
    indices=MARKET_INDICES,
    results=MARKET_LCOH,
    batch=16,
)
