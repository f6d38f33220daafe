"""Day-ahead prices as a kind of input."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.frames import PRICES, local_time
from hydix.model.prices import auction_minutes, complete_days, day_coverage, resolve_prices
from hydix.model.settings import MethodSettings
from hydix.sources.kind import InputKind, Readers, Say, day_spans
from hydix.sources.prices import documents, omie, ordinary, records, shapes, tables
from hydix.sources.prices.plausibility import vet
from hydix.sources.reading import Reading

if TYPE_CHECKING:
    from hydix.sources.services import PriceService


def _delivery_date(timezone: str) -> pl.Expr:
    return local_time(timezone).dt.date()


def _summarise(reading: Reading, settings: MethodSettings) -> dict[str, Any]:
    prices = reading.table.with_columns(delivery_date=_delivery_date(settings.delivery_timezone))
    minutes = pl.col("minutes").cast(pl.Int64)
    figures = prices.select(
        zone=pl.lit(settings.zone),
        first_start_utc=pl.col("start_utc").min(),
        hours_priced=minutes.sum() / 60,
        mean_eur_mwh=((pl.col("price_eur_mwh") * minutes).sum() / minutes.sum()).round(4),
    )
    incomplete = day_coverage(prices, settings.delivery_timezone).filter(~pl.col("is_complete"))
    return figures.row(0, named=True) | {"incomplete_days": sorted(incomplete["delivery_date"])}


def _describe(summary: Mapping[str, Any]) -> list[str]:
    lines = [
        f"{summary['rows']:,} prices for {summary['zone']}, "
        f"{summary['first_date']} to {summary['last_date']}, "
        f"{summary['hours_priced']:,.10g} hours, mean {summary['mean_eur_mwh']:.2f} EUR/MWh"
    ]
    if summary["incomplete_days"]:
        lines.append(f"Incomplete: {day_spans(summary['incomplete_days'])}.")
    return lines


def _final_days(prices: pl.DataFrame, settings: MethodSettings) -> list[date]:
    """Hourly means of a quarter-hourly auction are complete, but not final: its own prices may follow."""
    is_fine = (pl.col("minutes") <= auction_minutes(settings.prices)).all()
    days = day_coverage(prices, settings.delivery_timezone, is_fine=is_fine)
    return days.filter("is_complete", "is_fine")["delivery_date"].to_list()


def _service(settings: FetchSettings, folder: Path, say: Say) -> "PriceService":
    from hydix.sources.services import price_service  # Only a download pays for importing an HTTP client.

    return price_service(settings, folder, say)


KIND = InputKind(
    name="prices",
    titles={"de": "Day-Ahead-Preise", "en": "Day-ahead prices"},
    schema=PRICES,
    readers=Readers(
        xml=[documents.entsoe_xml],
        json_objects=[documents.energy_charts_json, documents.awattar_json],
        any_json=[records.json_records],
        whole_sheets=[omie.marginal_prices],
        tables=[shapes.headed_blocks, *tables.READERS],
        pasted_sheets=[shapes.reshaped],
        any_table=[shapes.side_by_side, ordinary.ordinary],
    ),
    day=_delivery_date,
    resolve=lambda rows, settings: resolve_prices(
        rows, settings.delivery_timezone, settings.prices, settings.timezone
    ),
    record_columns=["source"],
    vet=vet,
    summarise=_summarise,
    describe=_describe,
    daily_service=_service,
    complete_days=lambda prices, settings: complete_days(prices, settings.delivery_timezone),
    final_days=_final_days,
)
