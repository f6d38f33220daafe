"""The values that wait for an operator: what to say of them, and letting them go."""

from collections.abc import Callable, Collection
from datetime import date

import polars as pl

from hydix.disk import digest
from hydix.model.errors import InputError
from hydix.pipeline.publication.changes import Approval
from hydix.pipeline.publication.publish import publish
from hydix.pipeline.series import SERIES
from hydix.store.home import Home
from hydix.store.revisions import VALUE_KEY
from hydix.store.schemas import HELD_VALUES

_APPROVAL_RUN = "hydix approve"


def held_values(
    home: Home, index_names: Collection[str] = SERIES, wanted: Callable[[date], bool] = lambda day: True
) -> pl.DataFrame:
    """Return rows of `held_values`, each with the `change_eur_mwh` that waits."""
    held = home.lake.read(HELD_VALUES)
    is_wanted = [name in index_names and wanted(day) for name, day in held[VALUE_KEY].rows()]
    change = pl.col("proposed_eur_mwh") - pl.col("published_eur_mwh")
    return held.filter(pl.Series(is_wanted, dtype=pl.Boolean)).with_columns(change_eur_mwh=change)


def approval_sentences(held: pl.DataFrame) -> list[str]:
    """Say, for each index, which of `held_values` wait for approval."""
    return [
        f"{name}: the restatement of {describe_values(rows)} waits for approval. Check it with "
        "`hydix run --dry-run`, which says how to approve it, or undo the change."
        for (name,), rows in held.filter(held_for="approval").group_by("index_name", maintain_order=True)
    ]


def settings_sentences(held: pl.DataFrame) -> list[str]:
    """Say, for each index, which of `held_values` have no result under today's settings or parameters."""
    return [
        f"{name} has no result under the changed settings or parameters for {describe_values(rows)}: "
        f"{rows['reason'][-1]}. What is published stands. Undo the change, or, if you mean it, "
        "`hydix approve --withdraw --reason TEXT`."
        for (name,), rows in held.filter(held_for="settings").group_by("index_name", maintain_order=True)
    ]


def describe_values(rows: pl.DataFrame) -> str:
    """Word some values of one index: how many, their dates, and the range of their `change_eur_mwh`."""
    days, changes = rows["reference_date"], rows["change_eur_mwh"].drop_nulls()
    text = str(days[0]) if rows.height == 1 else f"{rows.height:,} values from {min(days)} to {max(days)}"
    if changes.is_empty():
        return text
    ends = dict.fromkeys(f"{change:+z.3f}" for change in (min(changes), max(changes)))
    return f"{text} by {' to '.join(ends)} EUR/MWh"


def held_code(held: pl.DataFrame) -> str:
    """Return a short code that stands for exactly the restatements that wait in `held`."""
    return digest(held.filter(held_for="approval")[*VALUE_KEY, "proposed_eur_mwh"].rows())[:8]


def approve(
    home: Home,
    reason: str,
    index_names: Collection[str],
    wanted: Callable[[date], bool],
    withdraw: bool,
    seen: str | None,
) -> pl.DataFrame:
    """Publish held restatements as they were last computed, with `reason` on their record.

    Args:
        home: The installation.
        reason: Why they are right.
        index_names: The indices whose held values are meant.
        wanted: Selects among their reference dates.
        withdraw: Instead withdraw the values that have no result under the changed settings or parameters.
        seen: The `held_code` that the operator was shown, for the whole home or for this selection.

    Returns:
        The new revisions.
    """
    if not reason.strip():
        raise InputError("An approval needs a reason, which goes on the record; give one with --reason.")
    with home.lake.lock("index"):
        held = held_values(home, index_names, wanted).filter(held_for="settings" if withdraw else "approval")
        if held.is_empty():
            what = "value stands without a result" if withdraw else "restatement waits for approval"
            raise InputError(f"No such {what}; `hydix run` computes them, and `hydix status` lists them.")
        if seen and seen not in (held_code(held), held_code(held_values(home))):
            raise InputError(
                f"What is held is not what {seen} stood for; look again with `hydix run --dry-run`."
            )
        shown = {(name, day): eur_mwh for name, day, eur_mwh in held[*VALUE_KEY, "proposed_eur_mwh"].rows()}
        revisions = publish(home, _APPROVAL_RUN, Approval(" ".join(reason.split()), shown)).revisions
    if revisions.join(held, on=VALUE_KEY, how="semi").is_empty():
        raise InputError("The inputs have changed since these values were held; `hydix run`, and look again.")
    return revisions
