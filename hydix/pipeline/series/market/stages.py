"""The Market family's stages, and the records of its two series."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import polars as pl

from hydix.model.calendar import MONTHLY_CUTOFFS, month_hours
from hydix.model.curve import forward_curve
from hydix.model.frames import local_time
from hydix.model.levels import Level, Quote, monthly_levels, quote_residuals, spread_levels
from hydix.model.market import MARKET_INDICES, market_cost, market_schedule
from hydix.model.uncertainty import market_bands, market_sensitivity
from hydix.pipeline.engine.outputs import (
    file_list,
    of_cutoff,
    raw_files,
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext, Upstream
from hydix.pipeline.series.market import tables
from hydix.pipeline.series.market.case import (
    MarketCase,
    market_case,
    market_costs,
    market_footing,
    price_months_back,
)
from hydix.pipeline.series.market.outlook import market_outlook, stored_levels, stored_values
from hydix.pipeline.series.prices import PRICES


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
        total_eur_mwh=pl.col("price_eur_mwh").sum(), hours=pl.len(), distinct=pl.col("start_utc").n_unique()
    )
    months = {row["month"]: row for row in measured.to_dicts()}
    rows = []
    for level in levels:
        month = months.setdefault(level.month, {"total_eur_mwh": float("nan"), "hours": 1, "distinct": 0})
        absent_hours = abs(month_hours(level.month, timezone) - month["distinct"])
        repeated_hours = month["hours"] - month["distinct"]
        rows.append(
            {
                "subject": f"{level.month:%Y-%m}",
                "mean_eur_mwh": month["total_eur_mwh"] / month["hours"],
                "faulty_hours": absent_hours + repeated_hours,
            }
        )
    only_checked = quote_residuals(quotes, timezone)
    for quote in quotes:
        if quote.name not in only_checked and all(month in months for month in quote.months):
            delivered = [months[month] for month in quote.months]
            mean_eur_mwh = sum(m["total_eur_mwh"] for m in delivered) / sum(m["hours"] for m in delivered)
            rows.append({"subject": quote.name, "distance_eur_mwh": abs(mean_eur_mwh - quote.price_eur_mwh)})
    schema = {"subject": str, "mean_eur_mwh": float, "faulty_hours": int, "distance_eur_mwh": float}
    return pl.DataFrame(rows, schema=schema)


def _cleaned_futures(context: StageContext, case: MarketCase) -> Output:
    chosen = case.quotes
    residuals = quote_residuals(chosen.quotes, case.settings.delivery_timezone)
    quotes = pl.DataFrame(
        [asdict(q) | {"contract": q.name, "residual_eur_mwh": residuals.get(q.name)} for q in chosen.quotes],
        schema_overrides={"residual_eur_mwh": pl.Float64},
    )
    rows = of_cutoff(
        tables.CLEANED_FUTURES,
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
        "inputs": file_list(context, case.quote_imports),
    }
    preview = rows.select("contract", "price_eur_mwh").head(8)
    return Output({tables.CLEANED_FUTURES: rows}, facts, preview, futures_check_rows(rows))


def _hpfc(context: StageContext, case: MarketCase) -> Output:
    futures = context.home.lake.read(tables.CLEANED_FUTURES, [case.day])
    quotes = [Quote(*row) for row in futures["contract", "product", "delivery_start", "price_eur_mwh"].rows()]
    levels = monthly_levels(quotes, case.day, case.parameters.electrolyser.life_years, case.settings)
    levels = spread_levels(levels, case.history, case.settings)
    curve = forward_curve(levels, case.history, case.settings)
    level_rows = of_cutoff(tables.HPFC_LEVELS, pl.DataFrame(levels), case)
    first_year = curve.filter(operating_year=1)["price_eur_mwh"].to_numpy()
    return Output(
        {tables.HPFC: of_cutoff(tables.HPFC, curve, case), tables.HPFC_LEVELS: level_rows},
        {
            "first_year_mean_eur_mwh": round(float(first_year.mean()), 3),
            "shape_hours": case.history.height,
            "inputs": file_list(context, case.import_numbers),
        },
        level_rows.select("month", "price_eur_mwh", "priced_by").head(12),
        curve_check_rows(curve, levels, quotes, case.settings.delivery_timezone),
    )


def _market_dispatch(context: StageContext, case: MarketCase) -> Output:
    curve = context.home.lake.read(tables.HPFC, [case.day])
    schedule = market_schedule(curve, case.parameters, case.settings.market)
    first_year = schedule.filter(operating_year=1)
    return Output(
        {tables.MARKET_DISPATCH: tables.MARKET_DISPATCH.conform(schedule)},
        {f"{name}_hours": int(first_year[f"runs_{name}"].sum()) for name in MARKET_INDICES}
        | {"inputs": file_list(context, case.import_numbers)},
        schedule.select("start_utc", "price_eur_mwh", pl.col("^runs_.*$")).head(5),
    )


def _market_lcoh(context: StageContext, case: MarketCase) -> Output:
    schedule = context.home.lake.read(tables.MARKET_DISPATCH, [case.day])
    rows = [
        result_row(context, case, series, market_cost(schedule, series.name, case.parameters))
        for series in (MARKET_FIX, MARKET_OPT)
    ]
    return result_output(context, tables.MARKET_LCOH, rows)


def _market_uncertainty(context: StageContext, case: MarketCase) -> Output:
    lake, days = context.home.lake, [case.day]
    levels, values = stored_levels(context, case), stored_values(context, case)
    shared = {"zone": case.settings.zone, "reference_date": case.day, "basis": case.basis}
    bands = tables.MARKET_BANDS.frame(
        shared | band._asdict() | {"index_name": name, "eur_mwh": values[name]}
        for name, band in market_bands(levels, case.history, case.parameters, case.settings).items()
    )
    table = tables.MARKET_SENSITIVITIES
    changes = market_sensitivity(lake.read(tables.HPFC, days), case.parameters, case.settings)
    rows = [
        row for name in changes for row in sensitivity_rows(table, case, name, values[name], changes[name])
    ]
    facts = {"inputs": file_list(context, case.import_numbers)}
    return Output({tables.MARKET_BANDS: bands, table: rows}, facts, bands.drop(*shared))


_PRICE_HISTORY = Upstream(PRICES, lambda case: case.price_months, price_months_back)
_SPOT_STAND_IN = replace(_PRICE_HISTORY, applies=lambda settings: settings.futures.fallback_spot)

RAW_FUTURES = Stage(
    "raw_futures",
    "The imported files that hold a cut-off's quotes, kept byte for byte under their hash.",
    lambda context, case: raw_files(context, case.quote_imports),
    depends_on=("futures",),
    upstream=[_SPOT_STAND_IN],
)
CLEANED_FUTURES = Stage(
    "cleaned_futures",
    "Base settlements of the last trading day up to the cut-off, or their stand-in.",
    _cleaned_futures,
    depends_on=("futures",),
    after=RAW_FUTURES,
    tables=[tables.CLEANED_FUTURES],
    suite="futures",
)
HPFC = Stage(
    "hpfc",
    "The hourly price forward curve: the last year's price shape on the futures' monthly levels.",
    _hpfc,
    depends_on=("futures", "prices", "curve settings"),
    after=CLEANED_FUTURES,
    upstream=[_PRICE_HISTORY],
    tables=[tables.HPFC, tables.HPFC_LEVELS],
    suite="curve",
)
MARKET_DISPATCH = Stage(
    "market_dispatch",
    "The cheapest hours of each operating year: a fixed number, and the number with the least cost.",
    _market_dispatch,
    after=HPFC,
    tables=[tables.MARKET_DISPATCH],
)
MARKET_LCOH = Stage(
    "market_lcoh",
    "The levelized cost of hydrogen of Market Fix and Market Opt, with its breakdown.",
    _market_lcoh,
    after=MARKET_DISPATCH,
    tables=[tables.MARKET_LCOH],
)
MARKET_UNCERTAINTY = Stage(
    "market_uncertainty",
    "Each Market value's what-if range, from P10 to P90, and its sensitivities.",
    _market_uncertainty,
    after=MARKET_LCOH,
    tables=[tables.MARKET_BANDS, tables.MARKET_SENSITIVITIES],
    further_settings=lambda settings: settings.uncertainty.model_dump(),
)
FORWARD_COSTS = Stage(
    "forward_costs",
    "The operating cost of the next month, quarter and three years; also Market on the smooth shape.",
    market_outlook,
    after=MARKET_LCOH,
    tables=[tables.FORWARD_COSTS, tables.MARKET_SMOOTH],
)
MARKET = Family(
    name="market",
    calendar=MONTHLY_CUTOFFS,
    case=market_case,
    stages=[
        RAW_FUTURES,
        CLEANED_FUTURES,
        HPFC,
        MARKET_DISPATCH,
        MARKET_LCOH,
        MARKET_UNCERTAINTY,
        FORWARD_COSTS,
    ],
    results=MARKET_LCOH,
    kinds=["futures"],
    parameter_sections=("electrolyser", "finance", "grid", "market"),
    settings_section="market",
    data_settings=("hpfc", "prices", "futures.max_age_days"),  # A stand-in shows as the basis `proxy`.
    batch=16,
)

MARKET_FIX = Series(
    name="market_fix",
    title="Market Fix",
    summaries={
        "de": "Vollkosten mit Netzstrom, feste Stunden, monatlich",
        "en": "Full cost on grid power, fixed hours, monthly",
    },
    colour="#0072b2",
    cost_kind="full",
    components=("capital", "power", "grid_fees", "upkeep", "water"),
    family=MARKET,
    cost=lambda case: market_costs(case)["market_fix"],
    footing=market_footing,
    price_lists={"quotes_eur_mwh": "Futures used, EUR/MWh with any spread"},
    sensitivities=tables.MARKET_SENSITIVITIES,
)
MARKET_OPT = replace(
    MARKET_FIX,
    name="market_opt",
    title="Market Opt",
    summaries={
        "de": "Vollkosten mit Netzstrom, optimale Stunden, monatlich",
        "en": "Full cost on grid power, optimal hours, monthly",
    },
    colour="#d55e00",
    cost=lambda case: market_costs(case)["market_opt"],
    unused_parameters=("market.fix_hours",),
)
