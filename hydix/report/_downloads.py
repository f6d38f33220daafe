"""The files that the bulletin offers. Their names stay the same, so that programs can fetch them."""

import io
from collections.abc import Mapping, Sequence
from itertools import chain
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import polars as pl

from hydix.pipeline.series import COMPARATORS, SERIES
from hydix.report._export import legend
from hydix.report._overview import components
from hydix.report._tables import value_table
from hydix.report._workings import MarketWorkings
from hydix.report.spreadsheet import encode_table
from hydix.store.revisions import VALUE_KEY

_FIRST_COMPONENTS = ("capital", "power", "grid_fees", "upkeep", "water")
_INDICES = [name for name in SERIES if name not in COMPARATORS]


def downloads(
    values: pl.DataFrame,
    restated: pl.DataFrame,
    premiums: pl.DataFrame,
    market: MarketWorkings | None,
    forward: pl.DataFrame,
) -> dict[str, bytes]:
    """Return each download by its file name. The comparators' many days are in an archive of their own."""
    is_comparator = pl.col("index_name").is_in(COMPARATORS)
    table = value_table(values.filter(~is_comparator))
    tables = {
        "values.xlsx": table,
        "values.csv": table,
        "values-de.csv": table,
        "values.parquet": table,
        "latest.json": table.unique("index_name", keep="last", maintain_order=True),
        "breakdown.csv": _wide_breakdown(values.filter(~is_comparator), _INDICES, _FIRST_COMPONENTS),
        "restatements.csv": restated.filter(~is_comparator),
    }
    if market:
        cutoff = market.values[0]
        label = [pl.lit(cutoff["zone"]).alias("zone"), pl.lit(cutoff["reference_date"]).alias("cutoff_date")]
        for name, rows in (("curve-levels.csv", market.levels), ("futures.csv", market.quotes)):
            if rows is not None:
                tables[name] = rows.select(*label, pl.all(), basis=pl.lit(cutoff["basis"]))
    if not forward.is_empty():
        tables["forward-costs.csv"] = forward
    files = {f"hydix-{name}": _encoded(name, rows) for name, rows in tables.items()}
    compared = {
        "values.csv": value_table(values.filter(is_comparator)),
        "breakdown.csv": _wide_breakdown(values.filter(is_comparator), COMPARATORS),
        "restatements.csv": restated.filter(is_comparator),
        "green-premium.csv": premiums,
    }
    if any(rows.height for rows in compared.values()):
        files["hydix-fossil.zip"] = _archive(compared)
    return files


def _encoded(name: str, rows: pl.DataFrame) -> bytes:
    """Encode a table as its name says, with its figures rounded to six decimals."""
    return encode_table(
        rows.with_columns(pl.col(pl.Float64).round(6)),
        name[name.rindex(".") :],
        german=name.endswith("-de.csv"),
        legend=legend(rows) if name.endswith(".xlsx") else None,
    )


def _archive(tables: Mapping[str, pl.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, rows in tables.items():
            # Without a time of writing, the same tables give the same bytes.
            archive.writestr(ZipInfo(f"hydix-fossil-{name}"), _encoded(name, rows), ZIP_DEFLATED)
    return buffer.getvalue()


def _wide_breakdown(values: pl.DataFrame, names: Sequence[str], first: Sequence[str] = ()) -> pl.DataFrame:
    """Give each component of some series a column, which takes a third of the space of a row for each."""
    parts = [components(row) for row in values.select("breakdown").to_dicts()]
    columns = dict.fromkeys(chain(first, *(SERIES[name].components for name in names)))
    return values.select("zone", *VALUE_KEY, "basis", "revision", "eur_mwh").with_columns(
        pl.Series(f"{name}_eur_mwh", [part.get(name) for part in parts], pl.Float64) for name in columns
    )
