"""Day-ahead prices, by the month."""

import polars as pl

from hydix.model.calendar import DAY, add_months, days_between, month_starts
from hydix.model.prices import day_minutes
from hydix.pipeline.engine.case import PriceMonth
from hydix.pipeline.engine.stage import Family, Job, Output, Stage, file_list, raw_files
from hydix.store import schemas


def price_check_rows(prices: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Prepare `day_ahead_prices` for their suite."""
    return prices.select(
        "start_utc",
        "price_eur_mwh",
        "disagreement_eur_mwh",
        missing_minutes=day_minutes(timezone) - pl.col("minutes").sum().over("delivery_date"),
        subject=pl.col("delivery_date").cast(pl.String),
    )


def _day_ahead_prices(job: Job, case: PriceMonth) -> Output:
    rows = schemas.DAY_AHEAD_PRICES.conform(case.prices, zone=case.settings.zone, basis=case.basis)
    price, minutes = rows["price_eur_mwh"].to_numpy(), rows["minutes"].to_numpy()
    return Output(
        {schemas.DAY_AHEAD_PRICES: rows},
        {
            "days": rows["delivery_date"].n_unique(),
            "mean_eur_mwh": round(float((price * minutes).sum() / minutes.sum()), 2),
            "inputs": file_list(job, rows["import_number"].unique().to_list()),
        },
        rows.select("start_utc", "minutes", "price_eur_mwh", "source").head(5),
        price_check_rows(rows, case.settings.timezone),
    )


RAW_PRICES = Stage(
    "raw_prices",
    "The imported and downloaded price files that touch a month, kept byte for byte under their hash.",
    lambda job, case: raw_files(job, case.import_numbers),
    depends_on=("files",),
)
DAY_AHEAD_PRICES = Stage(
    "day_ahead_prices",
    "A month of coupled day-ahead prices. One source wins each day; a day that fails a check is not used.",
    _day_ahead_prices,
    depends_on=("prices",),
    after=RAW_PRICES,
    tables=[schemas.DAY_AHEAD_PRICES],
    suite="prices",
    keeps_failed=True,
    spans=lambda month: days_between(month, add_months(month, 1) - DAY),
)
PRICES = Family(
    "prices",
    [RAW_PRICES, DAY_AHEAD_PRICES],
    lambda _, cases: cases.price_month,
    lambda first, today: month_starts(first, today + DAY),
)
