"""The files that the bulletin offers. Their names stay the same, so that programs can fetch them."""

from itertools import chain

import polars as pl

from hydix.pipeline.series import SERIES
from hydix.report._export import legend
from hydix.report._overview import components
from hydix.report._tables import value_table
from hydix.report._workings import MarketWorkings
from hydix.report.spreadsheet import encode_table
from hydix.store.revisions import VALUE_KEY

_FIRST_COMPONENTS = ("capital", "power", "grid_fees", "upkeep", "water")
_COMPONENTS = dict.fromkeys(chain(_FIRST_COMPONENTS, *(series.components for series in SERIES.values())))


def downloads(
    values: pl.DataFrame, restated: pl.DataFrame, market: MarketWorkings | None
) -> dict[str, bytes]:
    """Return each download by its file name. Figures are rounded to six decimals."""
    table = value_table(values)
    tables = {
        "values.xlsx": table,
        "values.csv": table,
        "values-de.csv": table,
        "values.parquet": table,
        "latest.json": table.unique("index_name", keep="last", maintain_order=True),
        "breakdown.csv": _wide_breakdown(values),
        "restatements.csv": restated,
    }
    if market:
        cutoff = market.values[0]
        label = [pl.lit(cutoff["zone"]).alias("zone"), pl.lit(cutoff["reference_date"]).alias("cutoff_date")]
        for name, rows in (("curve-levels.csv", market.levels), ("futures.csv", market.quotes)):
            if rows is not None:
                tables[name] = rows.select(*label, pl.all(), basis=pl.lit(cutoff["basis"]))
    return {
        f"hydix-{name}": encode_table(
            rows.with_columns(pl.col(pl.Float64).round(6)),
            name[name.rindex(".") :],
            german=name.endswith("-de.csv"),
            legend=legend(rows) if name.endswith(".xlsx") else None,
        )
        for name, rows in tables.items()
    }


def _wide_breakdown(values: pl.DataFrame) -> pl.DataFrame:
    """Give each component a column, which takes a third of the space of a row for each."""
    parts = [components(row) for row in values.select("breakdown").to_dicts()]
    return values.select("zone", *VALUE_KEY, "basis", "revision", "eur_mwh").with_columns(
        pl.Series(f"{name}_eur_mwh", [part.get(name) for part in parts], pl.Float64) for name in _COMPONENTS
    )
