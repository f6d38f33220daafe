"""Daily gas prices as a kind of input, in EUR per MWh of higher heating value."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from hydix.model.settings import MethodSettings
from hydix.sources.fuels.daily import SCHEMAS, daily_prices
from hydix.sources.fuels.plausibility import vet
from hydix.sources.kind import InputKind, Readers
from hydix.sources.reading import Reading


def _resolve(rows: pl.DataFrame, settings: MethodSettings) -> pl.DataFrame:
    """A delivery day's price beats a trading day's, and then the later import wins.

    Only prices of the same source can disagree: a front month is another product than a day's gas.
    """
    price = pl.col("gas_eur_mwh")
    disagreement = (price - price.last()).abs().max().over("delivery_date", "source").round(9)
    return (
        rows.sort("delivery_date", pl.col("source") == "delivery_days", "import_number")
        .select("delivery_date", price, "import_number", "source", disagreement_eur_mwh=disagreement)
        .unique("delivery_date", keep="last", maintain_order=True)
    )


def _summarise(reading: Reading, settings: MethodSettings) -> dict[str, Any]:
    mean_eur_mwh = reading.table.select(pl.col("gas_eur_mwh").mean().round(4)).item()
    return {"source": reading.source, "mean_eur_mwh": mean_eur_mwh}


def _describe(summary: Mapping[str, Any]) -> list[str]:
    days = "trading" if summary["source"] == "trading_days" else "delivery"
    return [
        f"{summary['rows']:,} gas prices by {days} day, {summary['first_date']} to {summary['last_date']}, "
        f"mean {summary['mean_eur_mwh']:.2f} EUR/MWh"
    ]


KIND = InputKind(
    name="gas",
    titles={"de": "Gaspreise", "en": "Gas prices"},
    schema=SCHEMAS["gas"],
    readers=Readers(left_over=[daily_prices]),
    day=lambda timezone: pl.col("delivery_date"),
    resolve=_resolve,
    record_columns=["source"],
    vet=vet,
    summarise=_summarise,
    describe=_describe,
)
