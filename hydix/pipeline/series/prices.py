"""Day-ahead prices, checked by the month. They are no series, but Tomorrow and Market rest on them."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from hydix.disk import digest
from hydix.model.calendar import DELIVERY_MONTHS, add_months, month_starts
from hydix.model.errors import MissingDataError
from hydix.model.prices import day_coverage
from hydix.pipeline.engine.case import Case, Rules, column_hash
from hydix.pipeline.engine.outputs import (
    file_list,
    raw_files,
)
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext, Upstream
from hydix.store.inputs import Inputs
from hydix.store.schemas import (
    BASIS,
    DELIVERY,
    IMPORT,
    MINUTES,
    PRICE,
    REAL,
    START,
    TEXT,
    ZONE,
)
from hydix.store.table import Column, Table

DAY_AHEAD_PRICES = Table(
    "day_ahead_prices",
    "Prices of the coupled day-ahead auction; one import wins each day. Gaps stay gaps.",
    [
        ZONE,
        START,
        MINUTES,
        PRICE,
        DELIVERY,
        Column("source", TEXT, "Source of the import that won the day."),
        IMPORT,
        Column("disagreement_eur_mwh", REAL, "Largest difference from another import in that hour."),
        BASIS,
    ],
    date_column="delivery_date",
    file_per="month",
)


@dataclass(frozen=True, kw_only=True)
class PriceMonth(Case):
    """One month of day-ahead prices."""

    prices: pl.DataFrame


def _case(inputs: Inputs, month: date, rules: Rules) -> PriceMonth:
    end = add_months(month, 1)
    prices = inputs.prices.filter(pl.col("delivery_date").is_between(month, end, "left"))
    if prices.is_empty():
        raise MissingDataError("no prices")
    files = inputs.imports.filter(pl.col("first_date") < end, pl.col("last_date") >= month, kind="prices")
    numbers = tuple(files["import_number"])
    columns = ("start_utc", "minutes", "price_eur_mwh", "import_number", "disagreement_eur_mwh")
    return PriceMonth(
        day=month,
        rules=rules,
        basis=inputs.basis,
        data_hashes={"files": digest(numbers), "prices": column_hash(prices, *columns)},
        import_numbers=numbers,
        prices=prices,
    )


def price_check_rows(prices: pl.DataFrame, timezone: str) -> pl.DataFrame:
    """Prepare `day_ahead_prices` for their suite."""
    rows = prices.join(day_coverage(prices, timezone), on="delivery_date", maintain_order="left")
    return rows.select(
        "start_utc",
        "price_eur_mwh",
        "disagreement_eur_mwh",
        "missing_minutes",
        subject=pl.col("delivery_date").cast(pl.String),
    )


def _day_ahead_prices(context: StageContext, case: PriceMonth) -> Output:
    rows = DAY_AHEAD_PRICES.conform(case.prices, zone=case.settings.zone, basis=case.basis)
    price, minutes = rows["price_eur_mwh"].to_numpy(), rows["minutes"].to_numpy()
    return Output(
        {DAY_AHEAD_PRICES: rows},
        {
            "days": rows["delivery_date"].n_unique(),
            "mean_eur_mwh": round(float((price * minutes).sum() / minutes.sum()), 2),
            "inputs": file_list(context, rows["import_number"].unique().to_list()),
        },
        rows.select("start_utc", "minutes", "price_eur_mwh", "source").head(5),
        price_check_rows(rows, case.settings.delivery_timezone),
    )


_RAW = Stage(
    "raw_prices",
    "The imported and downloaded price files that touch a month, kept byte for byte under their hash.",
    lambda context, case: raw_files(context, case.import_numbers),
    depends_on=("files",),
)
_CHECKED = Stage(
    "day_ahead_prices",
    "A month of coupled day-ahead prices. One source wins each day; a day that fails a check is not used.",
    _day_ahead_prices,
    depends_on=("prices",),
    after=_RAW,
    tables=[DAY_AHEAD_PRICES],
    suite="prices",
    keeps_failed=True,
)
PRICES = Family(
    name="prices",
    calendar=DELIVERY_MONTHS,
    case=_case,
    stages=[_RAW, _CHECKED],
    kinds=["prices"],
    data_settings=["prices"],
)

PRICES_OF_THE_DAY = Upstream(PRICES, lambda case: [case.day.replace(day=1)])
"""For a stage that reads the prices of its own delivery day, and of no other."""


def prices_of_months(months_back: int) -> Upstream:
    """For a stage that reads prices from its cut-off's own month and so many months before it."""
    return Upstream(
        PRICES,
        lambda case: month_starts(add_months(case.day, -months_back), case.day),
        lambda settings: months_back,
    )
