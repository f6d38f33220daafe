"""The schedule, the curve and the park behind the latest values.

Stages overwrite their tables before a value is published, and a check may keep it back. So each function
costs what is stored once more, and returns it only if that gives the published value.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import isclose
from typing import Any

import polars as pl

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats
from hydix.model.frames import TECHNOLOGIES, local_time
from hydix.model.island import UNITS
from hydix.model.market import lcoh_by_hours, power_bills, yearly_prices
from hydix.model.parameters import Parameters
from hydix.model.tomorrow import day_cost
from hydix.pipeline.publication.renewable import parameters_of
from hydix.pipeline.series import tomorrow
from hydix.pipeline.series.island.tables import ISLAND_CAPACITIES, ISLAND_FLOWS
from hydix.pipeline.series.market.tables import HPFC
from hydix.report._overview import SAME_EUR_MWH, Row, components, embedded
from hydix.store.lake import Lake

_PRICE = pl.col("price_eur_mwh")
# Hour by hour, the cost curve would give away the sorted prices of the forward curve.
_STEP_HOURS = 250
_FIRST_HOURS = 2000
_WEEK_MONTHS = (1, 4, 7, 10)


@dataclass(frozen=True)
class MarketWorkings:
    """One cut-off's workings."""

    values: list[Row]
    newest: Row
    """The one of them that was recorded last."""
    details: Row
    charts: dict[str, Any]
    bills_eur: Floats | None = None
    """The curve's `power_bills`. They are licensed."""
    levels: pl.DataFrame | None = None
    """Like `quotes` and the chart `curve`, only where licensed inputs may be shown."""
    quotes: pl.DataFrame | None = None


@dataclass(frozen=True)
class IslandWorkings:
    """A park, and its flows where they are at hand."""

    weather_year: int
    capacities: list[tuple[str, float, str]]
    curtailed_share: float | None = None
    weeks: list[dict[str, Any]] | None = None


def recorded_parameters(value: Row) -> Parameters:
    """Return the parameters that a value was published with."""
    return parameters_of(value["parameters"])


def schedule(lake: Lake, value: Row, timezone: str) -> dict[str, Any] | None:
    """Return the prices and the load in each interval of Tomorrow's day."""
    rows = lake.read(tomorrow.DISPATCH, [value["reference_date"]]).sort("start_utc")
    if rows.is_empty():
        return None
    drawn_mwh = rows["load_mw"] * rows["minutes"] / 60
    arrays = (column.to_numpy() for column in (rows["price_eur_mwh"], drawn_mwh, rows["hydrogen_mwh"]))
    prices, drawn, made = arrays
    cost, published = day_cost(prices, drawn, made, recorded_parameters(value)), components(value)
    if any(abs(part - published[name]) > SAME_EUR_MWH for name, part in cost.breakdown_eur_mwh.items()):
        return None
    clock, runs = local_time(timezone), pl.col("hydrogen_mwh") > 0
    columns = rows.select(
        "minutes",
        "price_eur_mwh",
        "load_mw",
        runs=runs,
        time=clock.dt.strftime("%H:%M"),
        clock=clock.dt.strftime("%Z"),
    )
    return {
        **embedded(columns),
        "mean_eur_mwh": _mean_price(rows),
        "running_eur_mwh": _mean_price(rows.filter(runs)),
    }


def market(
    lake: Lake, latest: Sequence[Row], timezone: str, licensed: bool, with_shape: bool
) -> MarketWorkings:
    """Return the workings of the newest cut-off among the `latest` Market values.

    `licensed` allows the quotes and the curve, and `with_shape` the weekly means of the day-ahead prices.
    """
    cutoff = max(value["reference_date"] for value in latest)
    values = [value for value in latest if value["reference_date"] == cutoff]
    newest = max(values, key=lambda value: value["recorded_at"])
    details, parameters = json.loads(newest["details"]), recorded_parameters(newest)
    quotes = None
    if licensed:
        quotes = pl.DataFrame(
            list(details["quotes_eur_mwh"].items()), ["contract", "price_eur_mwh"], orient="row"
        )
        quotes = quotes.sort(pl.col("contract").str.extract(r"(\d{4})"), "contract")
    curve = lake.read(HPFC, [cutoff])
    if curve["operating_year"].max() != parameters.electrolyser.life_years:
        return MarketWorkings(values, newest, details, {}, quotes=quotes)
    bills_eur = power_bills(yearly_prices(curve))
    lcoh = lcoh_by_hours(bills_eur, parameters)
    marks = {value["index_name"]: (round(value["full_load_hours"]), value["eur_mwh"]) for value in values}
    if any(abs(lcoh[hours - 1] - eur_mwh) > SAME_EUR_MWH for hours, eur_mwh in marks.values()):
        return MarketWorkings(values, newest, details, {}, quotes=quotes)

    marked = {hours for hours, _ in marks.values()}
    steps = range(_STEP_HOURS, HOURS_PER_YEAR - _STEP_HOURS, _STEP_HOURS)
    hours = sorted({*marked, *(step for step in steps if step >= min(_FIRST_HOURS, *marked)), HOURS_PER_YEAR})
    curve = curve.with_columns(clock=local_time(timezone).dt.replace_time_zone(None))
    clock = pl.col("clock")
    curve = curve.with_columns(month=clock.dt.date().dt.month_start())
    first_year = curve.filter(operating_year=1)
    week_hour = (clock.dt.weekday().cast(pl.Int32) - 1) * 24 + clock.dt.hour()
    shape = (
        first_year.select(week_hour.alias("hour"), _PRICE - _PRICE.mean().over("month"))
        .group_by("hour")
        .mean()
        .sort("hour")
    )
    charts: dict[str, Any] = {
        "hours": {"hours": hours, "eur_mwh": [round(float(lcoh[h - 1]), 1) for h in hours], "marks": marks},
    }
    if with_shape:
        charts["shape"] = embedded(shape, 1)
    if not licensed:
        return MarketWorkings(values, newest, details, charts, bills_eur)
    months = (
        curve.group_by("month").agg(level=_PRICE.mean(), low=_PRICE.min(), high=_PRICE.max()).sort("month")
    )
    charts["curve"] = {
        "months": embedded(months),
        "hours": embedded(first_year.select(_PRICE, hour=clock.dt.epoch("s") // 3600), 2),
    }
    levels = months.select("month", price_eur_mwh="level")
    return MarketWorkings(values, newest, details, charts, bills_eur, levels, quotes)


def island(lake: Lake, value: Row, timezone: str, with_flows: bool) -> IslandWorkings:
    """Return Island's park and, `with_flows`, a week of its flows in each season."""
    details, days = json.loads(value["details"]), [value["reference_date"]]
    sizes, year = details["capacities"], details["weather_year"]
    capacities = [(name, sizes[name], unit) for name, unit in UNITS.items() if name in sizes]
    if not with_flows:
        return IslandWorkings(year, capacities)
    flows = lake.read(ISLAND_FLOWS, days)
    stored = dict(lake.read(ISLAND_CAPACITIES, days)["component", "capacity"].rows())
    if flows.is_empty() or flows["start_utc"][0].year != year or stored.keys() != sizes.keys():
        return IslandWorkings(year, capacities)
    drawn_mwh = float(flows["electrolyser_mw"].sum())
    hours = (drawn_mwh, drawn_mwh * HOURS_PER_YEAR / flows.height)  # A leap year may have been scaled.
    if not (
        all(isclose(stored[name], size, rel_tol=1e-6, abs_tol=1e-6) for name, size in sizes.items())
        and any(isclose(candidate, value["full_load_hours"], rel_tol=1e-5) for candidate in hours)
    ):
        return IslandWorkings(year, capacities)
    table = flows.select(
        time=local_time(timezone).dt.strftime("%Y-%m-%d %H:%M"),
        wind="wind_mw",
        pv=pl.sum_horizontal(f"{name}_mw" for name in TECHNOLOGIES if name != "wind"),
        discharge="battery_discharge_mw",
        charge="battery_charge_mw",
        electrolyser="electrolyser_mw",
        curtailed="curtailed_mw",
    )
    curtailed_share = table.select(pl.sum("curtailed") / (pl.sum("wind") + pl.sum("pv"))).item()
    table = table.select(column for column in table if column.name == "time" or column.abs().sum() > 1e-3)
    mondays = (date(year, month, 14) - timedelta(date(year, month, 14).weekday()) for month in _WEEK_MONTHS)
    weeks = [embedded(table.filter(pl.col("time") >= str(monday)).head(168), 3) for monday in mondays]
    return IslandWorkings(year, capacities, curtailed_share, weeks)


def _mean_price(rows: pl.DataFrame) -> float:
    return float(rows.select((_PRICE * pl.col("minutes")).sum() / pl.sum("minutes")).item())
