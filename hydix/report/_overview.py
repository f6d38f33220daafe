"""What the bulletin says of the published values themselves: the latest, their history, their changes."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from hydix.model.calendar import DAY
from hydix.pipeline.engine.record import Footing, Series
from hydix.pipeline.series import COMPARATORS, SERIES
from hydix.pipeline.series.market.tables import FORWARD_COSTS, MARKET_BANDS, MARKET_SMOOTH
from hydix.store.lake import Lake
from hydix.store.revisions import VALUE_KEY

Row = Mapping[str, Any]

SAME_EUR_MWH = 1e-6
"""A stored result this close to a published one was computed for it."""

_EMBEDDED_DECIMALS = 6


@dataclass(frozen=True)
class Card:
    """One index at a glance."""

    series: Series
    value: Row | None
    previous: Row | None
    next_date: date | None
    """The next publication; None in an archive that has ended."""
    missed_date: date | None
    """The day on which a newer value was last due, and did not come."""

    @property
    def name(self) -> str:
        """The series' name."""
        return self.series.name

    @property
    def details(self) -> Row:
        """What was recorded of its value's inputs."""
        return dict(json.loads(self.value["details"])) if self.value else {}

    @property
    def footing(self) -> Footing | None:
        """How much data its value rests on."""
        return self.series.footing(self.value) if self.value and self.series.footing else None

    @property
    def change_share(self) -> float | None:
        """The relative change, which has a meaning only between positive costs."""
        if not (self.value and self.previous) or min(self.value["eur_mwh"], self.previous["eur_mwh"]) <= 0:
            return None
        return float(self.value["eur_mwh"] / self.previous["eur_mwh"] - 1)


def card(
    values: pl.DataFrame,
    series: Series,
    today: date,
    last_day: date | None,
    overdue: date | None,
) -> Card:
    """Return an index's latest value, the one before, and what is due. `overdue` is a reference date."""
    newest = values.filter(index_name=series.name).tail(2).to_dicts()
    value = newest[-1] if newest else None
    previous = newest[0] if len(newest) == 2 else None
    after = today - DAY
    missed = None
    if value:
        after = max(after, value["publication_date"])
        if overdue and overdue > value["reference_date"]:
            missed = series.calendar.publication_date(overdue)
    reference, due = series.calendar.next_publication(after)
    return Card(series, value, previous, due if reference <= (last_day or date.max) else None, missed)


def components(value: Row) -> dict[str, float]:
    """Return a value's breakdown in EUR/MWh."""
    return {part["component"]: part["eur_mwh"] for part in value["breakdown"]}


def _of_published(stored: pl.DataFrame, values: pl.DataFrame) -> pl.DataFrame:
    """Keep the rows that were computed for a value as it is published."""
    joined = stored.join(values.select(*VALUE_KEY, "basis", published="eur_mwh"), on=[*VALUE_KEY, "basis"])
    return joined.filter((pl.col("eur_mwh") - pl.col("published")).abs() < SAME_EUR_MWH).drop("published")


def bands(lake: Lake, values: pl.DataFrame) -> pl.DataFrame:
    """Return the bands of the published Market values."""
    return _of_published(lake.read(MARKET_BANDS), values).sort(VALUE_KEY)


def smooth_values(lake: Lake, latest: pl.DataFrame) -> dict[str, Row]:
    """Return the `latest` Market values on the smooth shape, unless they were published on it."""
    on_another_shape = latest.filter(~pl.col("flags").str.contains("shape_smooth"))
    rows = _of_published(lake.read(MARKET_SMOOTH), on_another_shape).drop_nulls("smooth_eur_mwh")
    return {row["index_name"]: row for row in rows.sort("index_name").to_dicts()}


def forward_costs(lake: Lake, values: pl.DataFrame) -> pl.DataFrame:
    """Return the forward costs on the curves of the published Market values."""
    market = values.filter(index_name="market_fix").select(cutoff_date="reference_date", published="eur_mwh")
    rows = (
        lake.read(FORWARD_COSTS).drop_nulls("eur_mwh").join(market, on="cutoff_date", maintain_order="left")
    )
    is_published = (pl.col("market_fix_eur_mwh") - pl.col("published")).abs() < SAME_EUR_MWH
    return rows.filter(is_published).drop("market_fix_eur_mwh", "published")


def newest_premiums(premiums: pl.DataFrame) -> list[dict[str, Any]]:
    """Keep each index's newest rows of `green_premium`, in the order of the series."""
    newest = premiums.filter(pl.col("reference_date") == pl.col("reference_date").max().over("index_name"))
    return newest.sort(pl.col("index_name", "fossil_name").cast(pl.Enum(list(SERIES)))).to_dicts()


def sensitivities(lake: Lake, values: pl.DataFrame, value: Row) -> list[dict[str, Any]]:
    """Return how far a value moves with each parameter `down` and `up` by `step`, the widest first."""
    table = SERIES[value["index_name"]].sensitivities
    assert table is not None
    stored = lake.read(table, [value["reference_date"]])
    share, moved = pl.col("change_share"), pl.col("changed_eur_mwh") - pl.col("eur_mwh")
    return (
        _of_published(stored.filter(index_name=value["index_name"]), values)
        .group_by("parameter")
        .agg(
            down=moved.filter(share < 0).first(),
            up=moved.filter(share > 0).first(),
            step=share.abs().max(),
            reach=moved.abs().max(),
        )
        .sort(-pl.col("reach").round(6), "parameter")
        .to_dicts()
    )


def history(values: pl.DataFrame, all_bands: pl.DataFrame) -> dict[str, Any]:
    """Return each index's values, bands and components as columns, for the charts."""
    charted = {}
    limits = all_bands.select(*VALUE_KEY, p10="p10_eur_mwh", p90="p90_eur_mwh")
    for name, series in SERIES.items():
        rows = values.filter(index_name=name).join(limits, on=VALUE_KEY, how="left", maintain_order="left")
        if rows.is_empty():
            continue
        parts = [components(row) for row in rows.select("breakdown").to_dicts()]
        used = dict.fromkeys(key for part in parts for key, eur_mwh in part.items() if eur_mwh)
        charted[name] = {
            "frequency": series.calendar.frequency,
            "cost_kind": series.cost_kind,
            "is_comparator": series.is_comparator,
            **embedded(rows.select("eur_mwh", date="reference_date")),
            **(embedded(rows.select("p10", "p90")) if rows["p10"].count() else {}),
            "proxy": (rows["basis"] == "proxy").arg_true().to_list(),
            "parts": {key: [round(part.get(key, 0), 4) for part in parts] for key in used},
        }
    return charted


def embedded(frame: pl.DataFrame, decimals: int = _EMBEDDED_DECIMALS) -> dict[str, list[Any]]:
    """Return a frame's columns as lists that JSON can hold."""
    plain = frame.with_columns(pl.col(pl.Float64).round(decimals), pl.col(pl.Date).cast(pl.String))
    return plain.to_dict(as_series=False)


def restatements(revisions: pl.DataFrame, licensed: bool) -> pl.DataFrame:
    """Return each revision after a first publication beside the one before it, the newest first."""
    reason = pl.col("change_reason")
    if not licensed:
        # A failed check quotes the figure that failed, which may be a licensed price.
        free = [name for name, series in SERIES.items() if not series.has_licensed_inputs]
        without_figure = reason.str.replace(r"(fails the check \w+) \([^)]*\)", "$1")
        reason = pl.when(pl.col("index_name").is_in(free)).then(reason).otherwise(without_figure)
    return (
        revisions.select(
            "zone",
            *VALUE_KEY,
            "revision",
            "status",
            "recorded_at",
            pl.col("eur_mwh").shift().over(VALUE_KEY).alias("previous_eur_mwh"),
            "eur_mwh",
            pl.col("basis").shift().over(VALUE_KEY).alias("previous_basis"),
            "basis",
            reason.alias("change_reason"),
            pl.col("status").shift().over(VALUE_KEY).alias("previous_status"),
        )
        .filter(pl.col("revision") > 1)
        .sort("recorded_at", "reference_date", "index_name", descending=[True, True, False])
    )


def newest_restatements(restated: pl.DataFrame, most: int) -> list[Row]:
    """Return the indices' newest, then those of the comparators, which would soon crowd them out."""
    is_comparator = pl.col("index_name").is_in(COMPARATORS)
    indices, comparators = restated.filter(~is_comparator), restated.filter(is_comparator)
    return [*indices.head(most).to_dicts(), *comparators.head(most).to_dicts()]
