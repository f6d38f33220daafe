"""Power futures as a kind of input. They are licensed, so no service offers them."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from hydix.model.frames import FUTURES
from hydix.model.settings import MethodSettings
from hydix.sources.futures import coded, pasted, plausibility
from hydix.sources.kind import InputKind, Readers

_QUOTE = ["zone", "trade_date", "product", "delivery_start"]


def _resolve(rows: pl.DataFrame, settings: MethodSettings) -> pl.DataFrame:
    """The later import wins a contract's trading day."""
    return rows.sort(*_QUOTE, "import_number").unique(_QUOTE, keep="last", maintain_order=True)


def _as_used(rows: pl.DataFrame, details: Mapping[str, Any]) -> pl.DataFrame:
    """Where a value's details name the zone and the trading day of its quotes, it has used no others."""
    if "futures_zone" not in details:
        return rows
    return rows.filter(
        pl.col("zone") == (details.get("futures_zone") or ""),
        pl.col("trade_date").cast(pl.String) == (details.get("trade_date") or ""),
    )


def _describe(summary: Mapping[str, Any]) -> list[str]:
    return [
        f"{summary['rows']:,} futures quotes for {', '.join(summary['zones'])}, "
        f"traded {summary['first_date']} to {summary['last_date']}"
    ]


KIND = InputKind(
    name="futures",
    titles={"de": "Strom-Futures", "en": "Power futures"},
    schema=FUTURES,
    readers=Readers(
        json_objects=[coded.hub_json],
        json_lists=[coded.json_records],
        tables=[coded.coded],
        pasted_sheets=[pasted.pasted],
        near_misses=[coded.refuse_incomplete, pasted.refuse_other_contracts],
    ),
    day=lambda timezone: pl.col("trade_date"),
    resolve=_resolve,
    vet=plausibility.vet,
    summarise=lambda reading, settings: {"zones": sorted(set(reading.table["zone"]))},
    describe=_describe,
    as_used=_as_used,
    is_licensed=True,
)
