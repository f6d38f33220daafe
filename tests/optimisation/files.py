"""Profiles and prices as plain CSV files."""

from datetime import UTC, datetime

import polars as pl

STAMP = "%Y-%m-%dT%H:%M:%SZ"


def write_profiles(path, profiles, every="1h", year=2019):
    steps = len(next(iter(profiles.values())))
    starts = pl.datetime_range(
        datetime(year, 1, 1, tzinfo=UTC), datetime(year + 4, 1, 1, tzinfo=UTC), every, eager=True
    )
    pl.DataFrame({"start_utc": starts[:steps], **profiles}).write_csv(
        path, datetime_format=STAMP, float_precision=4
    )
    return path


def write_prices(path, hours):
    rows = hours.select(zone=pl.lit("AT"), start_utc="start_utc", minutes=60, price_eur_mwh="price_eur_mwh")
    rows.write_csv(path, datetime_format=STAMP, float_precision=2)
    return path
