"""What every reader of prices ends with: lengths, alignment, duplicates, and the source's credit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Literal

import polars as pl

from hydix.model.errors import InputError
from hydix.model.frames import PRICES, local_time
from hydix.model.settings import PriceSettings, PriceSource
from hydix.sources.licences import NONE_STATED
from hydix.sources.reading import NoPricesError, OtherDataError, Reading
from hydix.sources.tabular.clocks import is_at_autumns_change
from hydix.sources.tabular.intervals import is_off_grid
from hydix.sources.tabular.names import CENTRAL_EUROPE, EXAA_ZONES
from hydix.sources.tabular.odd import is_few, left_out
from hydix.sources.tabular.zone_names import zones_in_name

Source = PriceSource | Literal["omie"]

_TERMS: dict[str, tuple[str, str]] = {
    "entsoe": (NONE_STATED, "ENTSO-E Transparency Platform"),
    "smard": ("CC BY 4.0", "Bundesnetzagentur | SMARD.de"),
    "energy_charts": (NONE_STATED, "Energy-Charts.info, Fraunhofer ISE"),
    "apg": (NONE_STATED, "Austrian Power Grid AG"),
    "awattar": (NONE_STATED, "aWATTar GmbH"),
    "omie": ("free to use unaltered, naming the source", "OMI-Polo Español (OMIE), omie.es"),
}
_START = pl.col("start_utc")
_MINUTES = pl.col("minutes")
_PRICE = pl.col("price_eur_mwh")
_AUCTION_DAY = local_time(CENTRAL_EUROPE).dt.date()
WANTED_STEPS = "Hydix needs prices for 15, 30 or 60 minutes, so export the hourly or quarter-hourly series"


def price_reading(rows: pl.DataFrame, source: Source, layout: str, notes: Sequence[str] = ()) -> Reading:
    """Check a reader's rows, and make them a reading.

    Args:
        rows: `start_utc` and `price_eur_mwh`; `minutes` if the file gives them, and `row` for messages.
        source: Who published the prices, which decides their rank, licence and credit.
        layout: The layout's name, for people.
        notes: What the reader has skipped or assumed.

    Returns:
        The prices, sorted, with each interval once.
    """
    rows = rows.drop_nulls("start_utc")
    if rows["price_eur_mwh"].null_count() == len(rows):
        raise NoPricesError("it holds no price for the zone; export a period for which prices are published")
    if "minutes" not in rows.columns:
        rows = with_lengths(rows)
    said = list(notes)
    if empty := rows["price_eur_mwh"].null_count():
        said.append(f"Skipped {empty:,} {'row' if empty == 1 else 'rows'} without a price.")
    rows = rows.drop_nulls("price_eur_mwh")
    rows = _without_odd(
        rows,
        ~_MINUTES.is_in([15, 30, 60]).fill_null(False),
        lambda bad: f"lasts {bad['minutes'] or 0:,} minutes; {WANTED_STEPS}",
        said,
    )
    rows = _without_odd(
        rows,
        is_off_grid(_START, _MINUTES),
        lambda bad: f"is off the grid of {bad['minutes']} minutes; correct its time",
        said,
    )
    rows = rows.sort("start_utc", "minutes", maintain_order=True)
    if _first(rows, _overlaps()):
        single = _without_repeats(rows)
        if len(single) < len(rows):
            said.append("Kept one of each price that the file has more than once.")
        rows = _without_conflicts(single, said)
    licence, credit = _TERMS.get(source, ("", ""))
    table = rows.select(PRICES.names()).cast(PRICES)
    return Reading("prices", layout, source, table, licence, credit, notes=tuple(said))


def with_lengths(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `minutes` to bare starts, day by day, since the auction changed from hours to quarter hours."""
    starts = rows.select(_START.drop_nulls().unique().sort())
    is_stray = starts.select(is_off_grid(_START, pl.lit(15))).to_series()
    if is_few(is_stray):  # These say nothing of the other rows' lengths.
        starts = starts.filter(~is_stray)
    gaps = starts["start_utc"].diff().dt.total_minutes().drop_nulls()
    if gaps.is_empty():
        raise InputError("it has one time only, which does not show how long the price lasts; add more rows")
    usual = gaps.mode().sort()[0]
    if not (gaps <= 60).any() or usual < 15 or usual > 1380:
        raise InputError(f"its times are {usual:,} minutes apart; {WANTED_STEPS}")
    minute = _START.dt.minute()
    finest = 15 if (gaps == 15).any() else 30
    days = (
        starts.group_by(day=_AUCTION_DAY)
        .agg(minutes=pl.when((minute != 0).any()).then(finest).when(pl.len() > 1).then(60))
        .sort("day")
        .with_columns(_MINUTES.forward_fill().backward_fill().fill_null(60))
    )
    if usual == 60 and not (gaps < 60).any():
        days = days.with_columns(minutes=60)
    return rows.with_columns(day=_AUCTION_DAY).join(days, on="day", how="left", maintain_order="left")


def is_exaa(zone: str) -> pl.Expr:
    """Tell quarter hours that differ while the coupled auction was still hourly: only EXAA had those."""
    early = (_MINUTES == 15) & (PriceSettings().quarter_hours_from > _AUCTION_DAY) & (zone in EXAA_ZONES)
    differs = _PRICE.filter(early).drop_nulls().n_unique().over(_START.dt.truncate("1h")) > 1
    return early & differs.any().over(_AUCTION_DAY)


def without_exaa(reading: Reading, zone: str) -> Reading:
    """Leave out the days that `is_exaa` tells, for a source that does not say which auction it gives."""
    coupled = reading.table.filter(~is_exaa(zone))
    if len(coupled) == len(reading.table):
        return reading
    doubt = "quarter hours that differ before October 2025, which are EXAA's or intraday prices"
    if coupled.is_empty():
        raise NoPricesError(f"it holds only {doubt}; export the coupled auction, which was hourly then")
    return replace(reading, table=coupled, notes=(*reading.notes, f"Skipped the days with {doubt}."))


def assumed_zone(name: str, zone: str) -> str:
    """Return the note for prices that name no zone, unless their file or sheet is called after another."""
    named = zones_in_name(name)
    if named and not named & {zone, zone[:2]}:
        raise OtherDataError(
            f"its content names no zone and its name says {', '.join(sorted(named))}, not {zone}; "
            f"rename it if it does hold prices for {zone}"
        )
    return f"The file names no zone, so its prices are taken as those of {zone}."


def _overlaps() -> pl.Expr:
    return (_START + pl.duration(minutes=_MINUTES)).shift() > _START


def _without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop a price that stands twice, and an hour's price that is just the mean of its parts."""
    rows = rows.unique(PRICES.names(), keep="first", maintain_order=True)
    hour = _START.dt.truncate("1h")
    is_part = _MINUTES < 60
    covered = _MINUTES.filter(is_part).sum().over(hour) == 60
    mean = (_PRICE * _MINUTES).filter(is_part).sum().over(hour) / 60
    return rows.filter(is_part | ~covered | ((_PRICE - mean).abs() > 0.01))


def _without_conflicts(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """Leave out each hour that has two prices for one time, if there are few."""
    rows = rows.with_columns(other=_PRICE.shift(), clashes=_overlaps().fill_null(False))
    if bad := _first(rows, pl.col("clashes") & is_at_autumns_change(_START)):
        raise InputError(
            f"{_place(bad)} has two prices, {bad['other']} and {bad['price_eur_mwh']}, as local times have "
            "when the clocks go back; correct the clock that the file or --timezone names, "
            "or remove the wrong one"
        )
    if not (bad := _first(rows, pl.col("clashes"))):
        return rows
    hour = _START.dt.truncate("1h")
    rows = rows.with_columns(pl.col("clashes").any().over(hour))
    problem = f"has two prices, {bad['other']} and {bad['price_eur_mwh']}"
    if not is_few(rows.unique("start_utc", maintain_order=True)["clashes"]):
        raise InputError(f"{_place(bad)} {problem}; remove the wrong one")
    notes.append(_note(rows.filter("clashes"), f"{_interval(bad)} {problem}"))
    return rows.filter(~pl.col("clashes"))


def _without_odd(
    rows: pl.DataFrame, condition: pl.Expr, problem: Callable[[dict[str, object]], str], notes: list[str]
) -> pl.DataFrame:
    """Leave out the rows for which `condition` holds if they are few, and else refuse the first."""
    if not (bad := _first(rows, condition)):
        return rows
    is_odd = rows.select(condition).to_series()
    if not is_few(is_odd):
        raise InputError(f"{_place(bad)} {problem(bad)}")
    notes.append(_note(rows.filter(is_odd), f"{_interval(bad)} {problem(bad).partition(';')[0]}"))
    return rows.filter(~is_odd)


def _note(odd: pl.DataFrame, cause: str) -> str:
    """Say which rows are left out. A document has no rows, so its prices are counted."""
    if "row" in odd.columns:
        return left_out(odd["row"], cause)
    return f"Left out {len(odd):,} of the prices, as {cause}."


def _first(rows: pl.DataFrame, condition: pl.Expr) -> dict[str, object] | None:
    found = rows.filter(condition)
    return found.row(0, named=True) if len(found) else None


def _place(row: dict[str, object]) -> str:
    return f"row {row['row']}: {_interval(row)}" if "row" in row else _interval(row)


def _interval(row: dict[str, object]) -> str:
    start = row["start_utc"]
    assert isinstance(start, datetime)
    return f"the interval from {start.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
