"""What a reader is told, and what it returns."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Literal
from zoneinfo import available_timezones

import polars as pl
from pydantic import AfterValidator, Field

from hydix.model.errors import InputError
from hydix.model.frames import Technology
from hydix.model.settings import Zone
from hydix.model.validation import Section

Kind = str
"""The name of one of `hydix.sources.kinds.KINDS`."""


def _timezone_name(text: str) -> str:
    name = text.strip()
    if name.lower() == "local":
        return "local"
    if fixed := re.fullmatch(r"(?:UTC|GMT)? ?([+-])0?(1[0-2]|\d)(?::?00)?", name.upper()):
        return f"UTC{fixed[1]}{fixed[2]}"
    if name.upper() in ("CET", "CET/CEST", "MEZ", "MEZ/MESZ"):
        return "Europe/Vienna"
    known = {zone.lower(): zone for zone in available_timezones() if "/" in zone or zone == "UTC"}
    if name.lower() not in known:
        raise ValueError("it is no time zone; use local, UTC, UTC+1 or a name like Europe/Vienna")
    return known[name.lower()]


def _unit_name(text: str) -> str:
    known = {unit.lower(): unit for unit in ("EUR/MWh", "ct/kWh", "EUR/kWh")}
    name = text.lower().replace(" ", "").replace("€", "eur").replace("_", "/").replace("cent", "ct")
    if name not in known:
        raise ValueError("it should be EUR/MWh, ct/kWh or EUR/kWh")
    return known[name]


def _wind_unit_name(text: str) -> str:
    known = {"ms": "m/s", "kmh": "km/h", "mph": "mph", "kn": "kn", "knots": "kn"}
    name = re.sub(r"[\s/_]", "", text.lower())
    if name not in known:
        raise ValueError("it should be m/s, km/h, mph or kn")
    return known[name]


class UnknownLayoutError(InputError):
    """A file is in none of the layouts that Hydix reads."""


class OtherDataError(InputError):
    """A table is sound, but of another zone, market or product."""


class UnnamedKindError(OtherDataError):
    """A table of daily prices does not say what they are of, and neither do the options."""


class NoPricesError(InputError):
    """A file or reply is sound, but holds no price of the coupled auction."""


class ReadOptions(Section):
    """What a file does not say of itself. Stored with each import, so that the file can be read again.

    What a file does say comes first, so one set of options can serve a whole folder.
    """

    zone: Zone = "AT"
    """The bidding zone whose prices are wanted."""
    kind: Literal["gas", "allowances"] | None = None
    """What a table of daily prices holds. While it is set, nothing is read as day-ahead prices of power."""
    timezone: Annotated[str, AfterValidator(_timezone_name)] | None = None
    """The clock of times without an offset: `local` (the zone's), `UTC`, `UTC+1` or `Europe/Vienna`."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether 01/02/2025 is in February (`dmy`) or in January (`mdy`)."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where every number reads both ways, as 1.234 does."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its interval a time in an ordinary table marks."""
    unit: Annotated[str, AfterValidator(_unit_name)] | None = None
    """The unit of prices: `EUR/MWh`, `ct/kWh` or `EUR/kWh`."""
    column: str | None = None
    """The heading of the column to read from an ordinary table that has several."""
    trade_date: date | None = None
    """The trading day of a pasted table of futures."""
    futures_zone: Zone | None = None
    """The zone of futures that name none, if it is not `zone`, or whose code Hydix does not know."""
    technology: Technology | None = None
    """What a single profile stands for."""
    capacity_kw: Annotated[float, Field(gt=0)] | None = None
    """The capacity behind a single profile in kW."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """The site of a weather file, in degrees north."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """The site of a weather file, in degrees east."""
    wind_unit: Annotated[str, AfterValidator(_wind_unit_name)] | None = None
    """The unit of a weather file's wind speeds: `m/s`, `km/h`, `mph` or `kn`."""
    slope: Annotated[float, Field(ge=0, le=90)] | None = None
    """The plane of a PVGIS series, in degrees from the horizontal."""
    azimuth: Annotated[float, Field(ge=-180, le=180)] | None = None
    """The plane of a PVGIS series as PVGIS counts it: 0 is south, -90 east, 90 west."""
    year: Annotated[int, Field(ge=1940, le=2100)] | None = None
    """The calendar year in which a typical weather year is filed."""
    skip_days: tuple[date, ...] | None = None
    """Delivery days whose prices are left out, as a download's that are known already or were withdrawn."""


@dataclass(frozen=True)
class Reading:
    """One tidy table from a file."""

    kind: Kind
    layout: str
    """The layout's name, for people: `SMARD CSV`."""
    source: str
    """Prices: a `PriceSource`. Profiles: `weather` if computed from weather. Gas: `delivery_days` or
    `trading_days`. Otherwise any short name."""
    table: pl.DataFrame
    """In its kind's schema: sorted, not empty, without a null, and with each key once."""
    licence: str = ""
    credit: str = ""
    latitude: float | None = None
    longitude: float | None = None
    sample: bool = False
    """The file says that its data is generated."""
    notes: tuple[str, ...] = ()
    """What was skipped or assumed, a sentence each."""
    weather: pl.DataFrame | None = field(default=None, repr=False, compare=False)
    """For profiles computed from weather: `start_utc`, and any of `wind_m_s` and `ghi_w_m2`. Not stored."""
