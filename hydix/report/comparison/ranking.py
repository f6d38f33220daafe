"""Ranking zones like for like, and finding what else sets them apart."""

import json
from collections import Counter
from collections.abc import Iterator
from datetime import date

import polars as pl

from hydix.model.calendar import add_months
from hydix.model.validation import flattened
from hydix.pipeline.engine.record import Series
from hydix.pipeline.series import SERIES
from hydix.report.comparison.tables import ZONE_DIFFERENCES, ZONE_PERIODS, ZONE_RANKING

LEAST_COVERAGE = 0.9
"""A zone that lacks more of a period's dates is not ranked, as it would narrow the period for all."""

_DAY, _HOURS = pl.col("reference_date"), pl.col("full_load_hours")
_UNSET = "unset"
_IS_YES = pl.col("renewable") == "yes"
_STATUS_OF_ALL = (
    pl.when((_IS_YES & pl.col("within_cap").ne_missing(False)).all())
    .then(pl.lit("yes"))
    .when((_IS_YES & pl.col("renewable_output_share").ne_missing(0)).any())
    .then(pl.lit("partly"))
    .when((pl.col("renewable") == "unknown").any())
    .then(pl.lit("unknown"))
    .otherwise(pl.lit("no"))
)


def ranked_values(values: pl.DataFrame, first: date | None, last: date | None) -> pl.DataFrame:
    """Keep, of several zones' values, those that are ranked: the same dates in every zone of a series.

    The period is from `first` to `last`. Without `first`, it is the twelve months of a daily series, or the
    cut-off of another, up to the newest date that more than half of the zones have.
    """
    parts = [values.clear()]
    for (name,), rows in values.group_by("index_name"):
        rows = rows.filter(_DAY.is_between(first or date.min, last or date.max))
        rows = rows.filter(pl.len().over(_DAY) * 2 > pl.col("zone").n_unique())
        if first is None and not rows.is_empty():
            end = max(rows["reference_date"])
            is_daily = SERIES[name].calendar.frequency == "daily"
            rows = rows.filter(add_months(end, -12) < _DAY if is_daily else end == _DAY)
        rows = rows.filter(pl.len().over("zone") >= LEAST_COVERAGE * _DAY.n_unique())
        parts.append(rows.filter(pl.len().over(_DAY) == pl.col("zone").n_unique()))
    return pl.concat(parts).sort("index_name", "zone", _DAY)


def ranking(ranked: pl.DataFrame) -> pl.DataFrame:
    """Return `zone_ranking`."""
    co2, flags = pl.col("co2_kg_kg"), pl.col("flags").str.split(",").explode()
    rows = ranked.group_by("index_name", "zone").agg(
        _HOURS.mean(),
        renewable=_STATUS_OF_ALL,
        renewable_until=pl.when(_STATUS_OF_ALL == "yes").then(pl.last("renewable_until")),
        first_date=_DAY.min(),
        last_date=_DAY.max(),
        value_count=pl.len(),
        mean_eur_mwh=pl.mean("eur_mwh"),
        weighted_eur_mwh=(pl.col("eur_mwh") * _HOURS).sum() / _HOURS.sum(),
        basis=pl.when((pl.col("basis") == "proxy").any()).then(pl.lit("proxy")).otherwise(pl.first("basis")),
        flags=flags.filter(flags != "").unique().sort().str.join(","),
        co2_kg_kg=pl.when(~co2.has_nulls()).then((co2 * _HOURS).sum() / _HOURS.sum()),
    )
    rows = rows.with_columns(rank=pl.col("mean_eur_mwh").round(2).rank("min").over("index_name"))
    return ZONE_RANKING.conform(rows).sort("index_name", "rank", "zone")


def periods(values: pl.DataFrame) -> pl.DataFrame:
    """Return `zone_periods`."""
    rows = values.group_by("index_name", "zone").agg(
        first_date=_DAY.min(), last_date=_DAY.max(), value_count=pl.len()
    )
    missing = [
        len(SERIES[name].calendar.dates(first, last)) - count for name, _, first, last, count in rows.rows()
    ]
    return ZONE_PERIODS.conform(rows.with_columns(missing_count=pl.Series(missing))).sort(
        "index_name", "zone"
    )


def differences(ranked: pl.DataFrame) -> pl.DataFrame:
    """Return `zone_differences`."""
    found = []
    for (name,), rows in ranked.group_by("index_name", maintain_order=True):
        by_zone = {zone: _footing(SERIES[name], of_zone) for (zone,), of_zone in rows.group_by("zone")}
        for subject in sorted({subject for footing in by_zone.values() for subject in footing}):
            texts = {zone: footing.get(subject, _UNSET) for zone, footing in sorted(by_zone.items())}
            most_often, count = Counter(texts.values()).most_common(1)[0]
            usual = most_often if count * 2 > len(texts) else None
            found += [
                {"index_name": name, "zone": zone, "subject": subject, "value": text, "usual_value": usual}
                for zone, text in texts.items()
                if text != usual
            ]
    return ZONE_DIFFERENCES.frame(found)


def _footing(series: Series, rows: pl.DataFrame) -> dict[str, str]:
    """Write down all that one zone's values of a series rest on, besides their data."""
    seen: dict[str, dict[str, None]] = {"basis": dict.fromkeys(rows["basis"])}
    for parameters, settings in rows["parameters", "settings"].unique(maintain_order=True).rows():
        for key, value in _rules_read(series, parameters, settings):
            seen.setdefault(key, {})[value] = None
    flags = sorted({flag for listed in rows["flags"].unique() for flag in listed.split(",") if flag})
    return {key: " / ".join(texts) for key, texts in seen.items()} | {"flags": ", ".join(flags) or "–"}


def _rules_read(series: Series, parameters_json: str, settings_json: str) -> Iterator[tuple[str, str]]:
    parameters, settings = (flattened(json.loads(text)) for text in (parameters_json, settings_json))
    read = {key: value for key, value in parameters.items() if series.reads_parameter(key)}
    read |= {key: value for key, value in settings.items() if "." in key and series.family.may_read(key)}
    for key, value in read.items():
        if value is not None:
            yield key, f"{value:.10g}" if isinstance(value, float) else str(value)
