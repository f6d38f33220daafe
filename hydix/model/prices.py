"""One price series from overlapping sources: one source wins each delivery day, and gaps stay gaps."""

from datetime import date

import polars as pl

from hydix.model.frames import local_time
from hydix.model.settings import PriceSettings

_CANDIDATE = ["delivery_date", "import_number"]
_PRICE = pl.col("price_eur_mwh")
_HOUR = pl.col("start_utc").dt.truncate("1h")


def day_minutes(timezone: str) -> pl.Expr:
    """Return the length of the day `delivery_date` on the clock of `timezone`."""
    midnight = pl.col("delivery_date").cast(pl.Datetime("us")).dt.replace_time_zone(timezone)
    return (midnight.dt.offset_by("1d") - midnight).dt.total_minutes()


def day_coverage(prices: pl.DataFrame, timezone: str, *keys: str, **figures: pl.Expr) -> pl.DataFrame:
    """Measure how much of each delivery day has a price. This is the one rule for a complete day.

    Args:
        prices: `PRICES` with `delivery_date`.
        timezone: The clock of the delivery day, which so has 23, 24 or 25 hours.
        keys: Further columns to group by, such as the import.
        figures: Further aggregates of each day's rows, by the name of their column.

    Returns:
        A row for each `delivery_date` and `keys`, with `missing_minutes`, `is_complete` and `figures`.
    """
    days = prices.group_by("delivery_date", *keys).agg(priced_minutes=pl.col("minutes").sum(), **figures)
    missing_minutes = day_minutes(timezone) - pl.col("priced_minutes")
    return days.with_columns(missing_minutes=missing_minutes, is_complete=missing_minutes == 0)


def complete_days(prices: pl.DataFrame, timezone: str) -> list[date]:
    """List, in order, the days that `day_coverage` calls complete."""
    return sorted(day_coverage(prices, timezone).filter("is_complete")["delivery_date"])


def auction_minutes(settings: PriceSettings) -> pl.Expr:
    """Return the auction's own resolution on `delivery_date`."""
    return pl.when(pl.col("delivery_date") >= settings.quarter_hours_from).then(15).otherwise(60)


def resolve_prices(
    readings: pl.DataFrame, timezone: str, settings: PriceSettings, local_timezone: str | None = None
) -> pl.DataFrame:
    """Keep, for each delivery day, the rows of the import that wins it.

    `readings` are `PRICES` with `source` and `import_number`. A complete day wins over an incomplete one,
    then the auction's own resolution, then the source's rank, then the later import. The result adds
    `delivery_date`, and `disagreement_eur_mwh`: the largest distance of a losing import from that price.

    Files may begin and end at the midnight of `local_timezone`, within a delivery day. So each side of that
    midnight has its own winner, provided that the two make the day whole.
    """
    rows = _undo_repeated_quarters(
        readings.with_columns(delivery_date=local_time(timezone).dt.date()), settings
    )
    winners = _winners(rows, timezone, settings)
    won = rows.join(winners, on=_CANDIDATE, how="semi")
    if local_timezone and local_timezone != timezone:
        joined = _joined_days(rows, timezone, settings, local_timezone)
        won = pl.concat([won.join(joined, on="delivery_date", how="anti"), joined])
    lost = rows.join(won, on=["start_utc", "import_number"], how="anti")
    return (
        won.with_columns(hour=_HOUR)
        .join(_disagreement(won, lost), on="hour", how="left")
        .with_columns(pl.col("disagreement_eur_mwh").fill_null(0.0))
        .drop("hour")
        .sort("start_utc")
    )


def hourly_prices(prices: pl.DataFrame) -> pl.DataFrame:
    """Average `PRICES` to `start_utc` and `price_eur_mwh` by the hour, leaving out hours with a gap."""
    return _hour_means(prices, []).sort("start_utc")


def _winners(rows: pl.DataFrame, timezone: str, settings: PriceSettings, *part: str) -> pl.DataFrame:
    """Choose the import that wins each delivery day, or each `part` of one."""
    has_own_resolution = (pl.col("minutes") == auction_minutes(settings)).all()
    keys = (*part, "import_number", "source")
    candidates = day_coverage(rows, timezone, *keys, own_resolution=has_own_resolution)
    ranks = settings.rank()
    ranks.setdefault("omie", ranks["entsoe"])  # ENTSO-E passes on this exchange's own results.
    source_rank = pl.col("source").replace_strict(ranks, return_dtype=pl.Int64)
    coverage = "priced_minutes" if part else "is_complete"
    worst_first = candidates.sort(coverage, "own_resolution", -source_rank, "import_number")
    return worst_first.unique(["delivery_date", *part], keep="last")


def _joined_days(
    rows: pl.DataFrame, timezone: str, settings: PriceSettings, local_timezone: str
) -> pl.DataFrame:
    """Return the rows of the delivery days that the winners on both sides of local midnight make whole."""
    parts = rows.with_columns(local_date=local_time(local_timezone).dt.date())
    winners = _winners(parts, timezone, settings, "local_date")
    won = parts.join(winners, on=[*_CANDIDATE, "local_date"], how="semi").drop("local_date")
    return won.join(day_coverage(won, timezone).filter("is_complete"), on="delivery_date", how="semi")


def _hour_means(prices: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    # Rounding takes out the last bits, which depend on the order in which threads add.
    return (
        prices.group_by(*keys, _HOUR)
        .agg(((_PRICE * pl.col("minutes")).sum() / 60).round(9), pl.col("minutes").sum())
        .filter(pl.col("minutes") == 60)
        .drop("minutes")
    )


def _undo_repeated_quarters(rows: pl.DataFrame, settings: PriceSettings) -> pl.DataFrame:
    """Turn an hourly auction's price that a source repeats four times back into one row."""
    is_suspect = (pl.col("minutes") == 15) & (auction_minutes(settings) == 60)
    hour = ["import_number", "hour"]
    suspects = (
        rows.filter(is_suspect)
        .with_columns(hour=_HOUR)
        .with_columns(repeated=(pl.len().over(hour) == 4) & (_PRICE.n_unique().over(hour) == 1))
        .with_columns(pl.col("repeated").all().over(_CANDIDATE))
        .filter(~pl.col("repeated") | (pl.col("start_utc") == pl.col("hour")))
        .with_columns(minutes=pl.when("repeated").then(60).otherwise("minutes").cast(pl.Int32))
    )
    return pl.concat([rows.filter(~is_suspect), suspects.select(rows.columns)])


def _disagreement(won: pl.DataFrame, lost: pl.DataFrame) -> pl.DataFrame:
    """Return each hour's largest difference, between equal intervals and between hourly means."""
    pairs = [
        lost.join(won, on=["start_utc", "minutes"]),
        _hour_means(lost, ["import_number"]).join(_hour_means(won, []), on="start_utc"),
    ]
    distance = (_PRICE - pl.col("price_eur_mwh_right")).abs().round(6)
    return (
        pl.concat(pair.select(hour=_HOUR, disagreement_eur_mwh=distance) for pair in pairs)
        .group_by("hour")
        .max()
    )
