"""The services for day-ahead prices: ENTSO-E and Energy-Charts."""

import io
import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol

import requests

from hydix.config.fetch import FetchSettings
from hydix.model.calendar import DAY, day_start_utc
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.sources.services.http import Client, PeriodTooLongError, Service, reply_says
from hydix.sources.tabular.names import EXAA_ZONES

_SERIES_PER_PAGE = 100
_MAX_PAGES = 10
_ENERGY_CHARTS_ZONES = {
    "DE_LU": "DE-LU", "IT_NORD": "IT-North", "IT_CNOR": "IT-Centre-North", "IT_CSUD": "IT-Centre-South",
    "IT_SUD": "IT-South", "IT_CALA": "IT-Calabria", "IT_SICI": "IT-Sicily", "IT_SARD": "IT-Sardinia",
}  # fmt: skip
_ENTSOE = Service(
    name="ENTSO-E",
    setting="entsoe_url",
    limits=((200, 60),),
    ban_seconds=600,
    is_empty=reply_says("no matching data", 200, 400),
    is_too_long=reply_says("larger than maximum allowed period|exceeds (the )?allowed (limit|max)", 200, 400),
    token_variable="ENTSOE_API_KEY",
    token_parameter="securityToken",
    is_xml=True,
)
_ENERGY_CHARTS = Service(
    name="Energy-Charts",
    setting="energy_charts_url",
    limits=((2, 60),),
    ban_seconds=60,
    is_empty=reply_says("no content", 404),
)


class PriceService(Protocol):
    """Day-ahead prices."""

    name: str
    window_days: int
    """The longest period of one download."""

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        """Yield the name and content of each reply for the delivery days `first` to `last`."""


def price_service(settings: FetchSettings, folder: Path, say: Callable[[str], None]) -> PriceService:
    """Choose the service for day-ahead prices.

    Args:
        settings: The services' addresses, and how long and how often to try.
        folder: Where recent requests are recorded, so that all processes keep the rate limits together.
        say: Takes each line of progress, such as a wait.

    Returns:
        ENTSO-E if `ENTSOE_API_KEY` is set, else Energy-Charts.
    """
    if token := _ENTSOE.token():
        return _Entsoe(Client(_ENTSOE, settings, folder, say, token))
    return _EnergyCharts(Client(_ENERGY_CHARTS, settings, folder, say))


def _period(first: date, last: date) -> tuple[datetime, datetime]:
    """Return the instants at which the auction's days `first` to `last` begin and end, in any zone."""
    return day_start_utc(first, AUCTION_TIMEZONE), day_start_utc(last + DAY, AUCTION_TIMEZONE)


class _Through:
    """The session that entsoe-py is given. It sends that library's request with Hydix's client."""

    def __init__(self, client: Client) -> None:
        self.headers: dict[str, str] = {}
        self.body: bytes | None = None
        self._client = client

    def get(self, params: Mapping[str, object], **_: Any) -> requests.Response:
        self.body = self._client.get("", params)
        reply = requests.Response()
        reply.status_code, reply.encoding, reply.raw = 200, "utf-8", io.BytesIO(self.body or b"")
        return reply


class _Entsoe:
    name = _ENTSOE.name
    window_days = 183

    def __init__(self, client: Client) -> None:
        self._client = client
        self._accepted_days = self.window_days

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        """Ask for the newest days first. A period that is refused as too long is halved, as are all later."""
        while first <= last:
            days = min((last - first).days + 1, self._accepted_days)
            try:
                yield from self._pages(zone, last - (days - 1) * DAY, last)
            except PeriodTooLongError:
                if days == 1:
                    raise
                self._accepted_days = math.ceil(days / 2)
                self._client.say(f"{self.name} refuses {days} days at once; asking for half as many.")
            else:
                last -= days * DAY

    def _pages(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        import pandas as pd  # These two take a second to import.
        from entsoe import EntsoeRawClient

        session = _Through(self._client)
        # entsoe-py logs its key, so it gets a placeholder that the client replaces.
        raw = EntsoeRawClient(api_key="hidden", session=session, retry_count=1)
        start, end = map(pd.Timestamp, _period(first, last))
        sequence = 1 if zone in EXAA_ZONES else None  # Where EXAA trades too, 1 is the coupled auction.
        seen = set()
        for page in range(_MAX_PAGES):
            raw.query_day_ahead_prices(zone, start, end, offset=page * _SERIES_PER_PAGE, sequence=sequence)
            if session.body is None:
                return
            # A server that ignores the offset repeats its series, perhaps under new identifiers.
            _, _, after_header = session.body.partition(b"<TimeSeries")
            series = re.sub(rb"<mRID>[^<]*", b"", after_header)
            if series in seen:
                return
            seen.add(series)
            suffix = f"_{page + 1}" if page else ""
            yield f"entsoe_{zone}_{first}_{last}{suffix}.xml", session.body
            if session.body.count(b"<TimeSeries") < _SERIES_PER_PAGE:
                return


class _EnergyCharts:
    name = _ENERGY_CHARTS.name
    window_days = 366

    def __init__(self, client: Client) -> None:
        self._client = client

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        start, end = _period(first, last)
        area = _ENERGY_CHARTS_ZONES.get(zone, zone.replace("_", ""))
        span = {"start": f"{start:%Y-%m-%dT%H:%MZ}", "end": f"{end - timedelta(minutes=1):%Y-%m-%dT%H:%MZ}"}
        if body := self._client.get("/price", {"bzn": area, **span}):
            yield f"energy-charts_{zone}_{first}_{last}.json", body
