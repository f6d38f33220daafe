"""Whether the sources behind the published values allow publishing them."""

import json
import re

import polars as pl

from hydix.sources.kinds import KINDS
from hydix.sources.licences import NONE_STATED
from hydix.store.home import Home
from hydix.store.imports import import_record, with_terms
from hydix.store.revisions import all_revisions, current_values, traced

IS_BARRED = (pl.col("allows") == "restricted") & ~pl.col("is_cleared")
"""Selects the rows of `with_clearance` from which nothing may be published."""

_VERDICTS = {
    "restricted": "allow no publishing without a licence",
    "non_commercial": "allow only non-commercial use",
    "unknown": "are none that Hydix knows, so read them in `hydix imports`",
}


def sources_in_use(home: Home, with_history: bool = False) -> pl.DataFrame:
    """Return the imports behind the values that stand, with their `Terms`, `index_names` and `is_cleared`.

    `with_history` adds those behind earlier revisions.
    """
    users = (
        traced(home.lake, all_revisions(home.lake) if with_history else current_values(home.lake))
        .select("index_name", import_number="import_numbers")
        .explode("import_number")
        .group_by("import_number")
        .agg(index_names=pl.col("index_name").unique().sort())
    )
    return with_clearance(
        home, import_record(home.lake).join(users, on="import_number", maintain_order="left")
    )


def with_clearance(home: Home, imports: pl.DataFrame) -> pl.DataFrame:
    """Add their `Terms` and `is_cleared` to rows of the import record."""
    used = with_terms(imports)
    settings = home.settings.report
    cleared = set(map(_letters, settings.cleared_sources))
    # Whoever shows the quotes themselves has said that their licence allows it.
    is_cleared = [
        _letters(name) in cleared or (settings.show_licensed_inputs and KINDS[kind].is_licensed)
        for name, kind in used["source_name", "kind"].iter_rows()
    ]
    return used.with_columns(is_cleared=pl.Series(is_cleared, dtype=pl.Boolean))


def licence_warnings(home: Home, with_history: bool = False, page: str = "bulletin") -> list[str]:
    """Warn of each source in use that limits publication, unless the operator has cleared it."""
    states_terms = ~pl.col("licence").fill_null("").is_in(["", NONE_STATED])
    limited = sources_in_use(home, with_history).filter(
        pl.col("allows") != "open", (pl.col("allows") != "unknown") | states_terms, ~pl.col("is_cleared")
    )
    verdicts = dict(_VERDICTS)
    if not with_history:
        verdicts["restricted"] += f", so the {page} is marked as not for publication"
    are = "are or were" if with_history else "are"
    warnings = []
    for (name, allows), rows in limited.group_by("source_name", "allows", maintain_order=True):
        kinds = " and ".join(rows["kind"].unique().sort().replace("gas", "gas prices"))
        indices = ", ".join(sorted({index for names in rows["index_names"] for index in names}))
        warnings.append(
            f"The terms of {name}, whose {kinds} {are} behind {indices}, {verdicts[allows]}. "
            f"If you have the right to publish, add {json.dumps(name, ensure_ascii=False)} "
            "to report.cleared_sources in hydix.toml."
        )
    return warnings


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
