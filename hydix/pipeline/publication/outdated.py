"""Values that still stand on a withdrawn file, because no run has computed them since."""

import polars as pl

from hydix.pipeline.publication.holds import describe_values
from hydix.store.lake import Lake
from hydix.store.revisions import VALUE_KEY, current_values, traced
from hydix.store.schemas import WITHDRAWALS


def on_withdrawn_files(lake: Lake) -> pl.DataFrame:
    """Return the index and the reference date of each such value."""
    withdrawn = lake.read_log(WITHDRAWALS)["import_number"].to_list()
    if not withdrawn:
        return pl.DataFrame(schema={"index_name": pl.String, "reference_date": pl.Date})
    has_withdrawn = pl.col("import_numbers").list.eval(pl.element().is_in(withdrawn)).list.any()
    return traced(lake, current_values(lake)).filter(has_withdrawn)[VALUE_KEY]


def withdrawn_file_warnings(lake: Lake) -> list[str]:
    """Warn of them, with a sentence for each index."""
    values = on_withdrawn_files(lake).with_columns(change_eur_mwh=None)
    return [
        f"{name}: a withdrawn file is still behind {describe_values(rows)}; `hydix run` settles that."
        for (name,), rows in values.group_by("index_name", maintain_order=True)
    ]
