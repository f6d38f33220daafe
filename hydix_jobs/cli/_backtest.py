"""The options and the output of `hydix backtest`."""

import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from statistics import fmean
from typing import Any

import polars as pl

from hydix.model.market import MARKET_INDICES
from hydix.model.validation import parse_assignments
from hydix.studies.backtest import ShapeBacktest, backtest_shapes
from hydix_jobs.cli._studies import arguments_as_options, progress_bar
from hydix_jobs.cli.common import print_json, print_table


def run(
    home: Path | None,
    first: date | None,
    last: date | None,
    shapes: Sequence[str],
    assignments: Sequence[str],
    as_json: bool,
) -> None:
    """Test each shape on every cut-off of the range that has a year of prices before and after it."""
    changes = parse_assignments(assignments)
    with arguments_as_options(), progress_bar("Shapes") as on_progress:
        result = backtest_shapes(
            shapes, first=first, last=last, changes=changes, home=home, on_progress=on_progress
        )
    if as_json:
        print_json([_as_json(result, summary) for summary in result.summary.to_dicts()])
        return
    shape = result.summary["shape"][0]
    _print_summary(result, shape)
    _print_market(result.market.filter(shape=shape), shape)
    _print_skipped(result.skipped.filter(shape=shape))


def _as_json(result: ShapeBacktest, summary: dict[str, Any]) -> dict[str, Any]:
    """Return one shape's row of the summary, with its rows of the other tables."""
    tables = {"by_cutoff": result.by_cutoff, "market": result.market, "skipped": result.skipped}
    rows = {
        name: table.filter(shape=summary["shape"]).drop("shape").to_dicts() for name, table in tables.items()
    }
    return {**summary, "basis": result.basis, **rows}


def _print_summary(result: ShapeBacktest, first_shape: str) -> None:
    cutoffs = result.by_cutoff.filter(shape=first_shape)["cutoff_date"]
    print(
        f"Shapes on realised monthly means, in EUR/MWh; cut-offs {cutoffs[0]} to {cutoffs[-1]}; "
        f"basis {result.basis}"
    )
    headers = ["shape", "hourly error", "cheapest hours' error", "its bias", "too high"]
    rows = [
        [
            row["shape"],
            f"{row['hourly_mae_eur_mwh']:.1f}",
            f"{row['cheapest_hours_mae_eur_mwh']:.1f}",
            f"{row['cheapest_hours_bias_eur_mwh']:.1f}",
            f"{row['cutoffs_too_high']} of {row['cutoffs']}",
        ]
        for row in result.summary.to_dicts()
    ]
    print_table(headers, rows, headers[1:])


def _print_market(market: pl.DataFrame, shape: str) -> None:
    if market.is_empty():
        return
    print(f"\nMarket values on the shape {shape}, and with realised prices in the years that have ended")
    headers = ["cut-off", "index", "basis", "EUR/MWh", "realised", "years", "year 1 power", "realised power"]
    rows = [
        [
            row["cutoff_date"],
            row["index_name"],
            row["basis"],
            f"{row['eur_mwh']:.2f}",
            f"{row['realised_eur_mwh']:.2f}",
            row["realised_years"],
            f"{row['first_year_power_eur_mwh']:.2f}",
            f"{row['first_year_realised_power_eur_mwh']:.2f}",
        ]
        for row in market.to_dicts()
    ]
    print_table(headers, rows, headers[3:])
    for name in MARKET_INDICES:
        values = market.filter(index_name=name)
        misses = values["eur_mwh"] - values["realised_eur_mwh"]
        print(f"{name}: mean absolute error {fmean(misses.abs()):.2f} EUR/MWh, bias {fmean(misses):+.2f}")


def _print_skipped(skipped: pl.DataFrame) -> None:
    reasons = skipped.group_by("test", "reason", maintain_order=True).agg("cutoff_date")
    for test, reason, days in reasons.iter_rows():
        span = str(days[0]) if len(days) == 1 else f"{len(days)} cut-offs from {days[0]} to {days[-1]}"
        print(f"No {test} test for {span}: {reason}.", file=sys.stderr)
