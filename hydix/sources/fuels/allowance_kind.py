"""The auction prices of EU emission allowances as a kind of input, in EUR per tonne of CO2."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from hydix.model.settings import MethodSettings
from hydix.sources.fuels.daily import SCHEMAS, daily_prices
from hydix.sources.fuels.plausibility import vet
from hydix.sources.kind import InputKind, Readers
from hydix.sources.reading import Reading


def _resolve(rows: pl.DataFrame, settings: MethodSettings) -> pl.DataFrame:
    """The later import wins a day."""
    price = pl.col("allowance_eur_t")
    disagreement = (price - price.last()).abs().max().over("auction_date").round(9)
    return (
        rows.sort("auction_date", "import_number")
        .select("auction_date", price, "import_number", disagreement_eur_t=disagreement)
        .unique("auction_date", keep="last", maintain_order=True)
    )


def _summarise(reading: Reading, settings: MethodSettings) -> dict[str, Any]:
    return {"mean_eur_t": reading.table.select(pl.col("allowance_eur_t").mean().round(4)).item()}


def _describe(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"{summary['rows']:,} daily allowance prices, {summary['first_date']} to {summary['last_date']}, "
        f"mean {summary['mean_eur_t']:.2f} EUR/t"
    ]


KIND = InputKind(
    name="allowances",
    titles={"de": "Preise der Emissionszertifikate", "en": "Emission allowance prices"},
    schema=SCHEMAS["allowances"],
    readers=Readers(left_over=[daily_prices]),
    day=lambda timezone: pl.col("auction_date"),
    resolve=_resolve,
    vet=vet,
    summarise=_summarise,
    describe=_describe,
)
