"""The services that Hydix downloads from. Each gives files that `read_file` reads like any other."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol

import requests

from hydix.config.fetch import FetchSettings
from hydix.model.calendar import DAY, day_start_utc
from hydix.model.zones import TIMEZONES
from hydix.sources.services.http import Client, Service, ServiceError
from hydix.sources.tabular.names import EXAA_ZONES
from hydix.sources.weather.profiles import FIXED_PLANES
from hydix.sources.weather.turbine import HUB_HEIGHT_M

__all__ = ["PriceService", "ProfileService", "ServiceError", "price_service", "profile_service"]

_SERIES_PER_PAGE = 100
_MAX_PAGES = 10
_ENERGY_CHARTS_ZONES = {
    "DE_LU": "DE-LU", "IT_NORD": "IT-North", "IT_CNOR": "IT-Centre-North", "IT_CSUD": "IT-Centre-South",
    "IT_SUD": "IT-South", "IT_CALA": "IT-Calabria", "IT_SICI": "IT-Sicily", "IT_SARD": "IT-Sardinia",
}  # fmt: skip


def _says(pattern: str, *statuses: int) -> Callable[[int, str], bool]:
    return lambda status, text: status in statuses and bool(re.search(pattern, text, re.IGNORECASE))


_ENTSOE = Service(
    "ENTSO-E",
    "entsoe_url",
    ((200, 60),),
    600,
    _says("no matching data", 200, 400),
    "ENTSOE_API_KEY",
    is_xml=True,
)
_ENERGY_CHARTS = Service("Energy-Charts", "energy_charts_url", ((4, 120),), 60, _says("no content", 404))
_NINJA = Service(
    "renewables.ninja",
    "ninja_url",
    ((1, 1), (6, 60), (50, 3600)),
    60,
    _says("date", 400),
    "RENEWABLES_NINJA_TOKEN",
)
# Open-Meteo allows 600 calls a minute and 5,000 an hour, and counts a year of data as 27.
_OPEN_METEO = Service(
    "Open-Meteo", "open_meteo_url", ((20, 60), (180, 3600)), 60, _says("out of allowed range", 400)
)


class PriceService(Protocol):
    """Day-ahead prices."""

    name: str
    window_days: int
    """The longest period of one download."""

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        """Yield the name and content of each reply for the delivery days `first` to `last`."""


class ProfileService(Protocol):
    """Profiles, or the weather behind them."""

    name: str

    def file_name(self, year: int) -> str:
        """Name the download of a year at the configured site."""

    def download(self, year: int, technologies: Sequence[str]) -> bytes | None:
        """Return one file with at least `technologies`, or None if the year is not there yet."""


def price_service(settings: FetchSettings, folder: Path, say: Callable[[str], None]) -> PriceService:
    """Return ENTSO-E if its key is set, else Energy-Charts. `folder` keeps count of the requests."""
    if token := _token(_ENTSOE):
        return _Entsoe(Client(_ENTSOE, settings, folder, say, token))
    return _EnergyCharts(Client(_ENERGY_CHARTS, settings, folder, say))


def profile_service(settings: FetchSettings, folder: Path, say: Callable[[str], None]) -> ProfileService:
    """Return renewables.ninja if its token is set, else Open-Meteo."""
    if token := _token(_NINJA):
        return _Ninja(Client(_NINJA, settings, folder, say, token))
    return _OpenMeteo(Client(_OPEN_METEO, settings, folder, say))


def _token(service: Service) -> str:
    return os.environ.get(service.token_variable, "").strip().strip("\"'")


def _period(zone: str, first: date, last: date) -> tuple[datetime, datetime]:
    return day_start_utc(first, TIMEZONES[zone]), day_start_utc(last + DAY, TIMEZONES[zone])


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
    name, window_days = _ENTSOE.name, 183

    def __init__(self, client: Client) -> None:
        self._client = client

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        import pandas as pd  # These two take a second to import.
        from entsoe import EntsoeRawClient

        session = _Through(self._client)
        # entsoe-py logs its key, so it gets a placeholder that the client replaces.
        raw = EntsoeRawClient(api_key="hidden", session=session, retry_count=1)
        start, end = map(pd.Timestamp, _period(zone, first, last))
        seen = set()
        for page in range(_MAX_PAGES):
            sequence = 1 if zone in EXAA_ZONES else None
            raw.query_day_ahead_prices(zone, start, end, offset=page * _SERIES_PER_PAGE, sequence=sequence)
            series = re.sub(rb"<mRID>[^<]*", b"", (session.body or b"").partition(b"<TimeSeries")[2])
            if session.body is None or series in seen:  # A server that ignores the offset repeats itself.
                return
            seen.add(series)
            yield f"entsoe_{zone}_{first}_{last}{f'_{page + 1}' if page else ''}.xml", session.body
            if session.body.count(b"<TimeSeries") < _SERIES_PER_PAGE:
                return


class _EnergyCharts:
    name, window_days = _ENERGY_CHARTS.name, 366

    def __init__(self, client: Client) -> None:
        self._client = client

    def download(self, zone: str, first: date, last: date) -> Iterator[tuple[str, bytes]]:
        start, end = _period(zone, first, last)
        area = _ENERGY_CHARTS_ZONES.get(zone, zone.replace("_", ""))
        span = {"start": f"{start:%Y-%m-%dT%H:%MZ}", "end": f"{end - timedelta(minutes=1):%Y-%m-%dT%H:%MZ}"}
        if body := self._client.get("/price", {"bzn": area, **span}):
            yield f"energy-charts_{zone}_{first}_{last}.json", body


class _Ninja:
    name = _NINJA.name

    def __init__(self, client: Client) -> None:
        self._client = client
        self._site = {"lat": client.settings.latitude, "lon": client.settings.longitude}

    def file_name(self, year: int) -> str:
        return f"renewables-ninja_{year}_{self._site['lat']}_{self._site['lon']}.zip"

    def download(self, year: int, technologies: Sequence[str]) -> bytes | None:
        """Pack the year's replies into one file, so that Island never sees only some of them."""
        shared = self._site | {"date_from": f"{year}-01-01", "date_to": f"{year}-12-31", "capacity": 1}
        shared |= {"dataset": "merra2", "format": "json"}
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for technology in technologies:
                if technology == "wind":
                    path, plant = "/data/wind", {"height": HUB_HEIGHT_M, "turbine": "Vestas V90 2000"}
                else:
                    tilt, bearing = FIXED_PLANES.get(technology, FIXED_PLANES["pv_south_35"])
                    tracking = 2 if technology == "pv_two_axis" else 0
                    path, plant = (
                        "/data/pv",
                        {"system_loss": 0.1, "tracking": tracking, "tilt": tilt, "azim": bearing},
                    )
                if (body := self._client.get(path, shared | plant)) is None:
                    return None
                archive.writestr(zipfile.ZipInfo(f"{technology}.json"), body, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


class _OpenMeteo:
    name = _OPEN_METEO.name

    def __init__(self, client: Client) -> None:
        self._client = client
        self._site = {"latitude": client.settings.latitude, "longitude": client.settings.longitude}

    def file_name(self, year: int) -> str:
        return f"open-meteo_{year}_{self._site['latitude']}_{self._site['longitude']}.json"

    def download(self, year: int, technologies: Sequence[str]) -> bytes | None:
        # The radiation of the year's last hour is stamped in the next year.
        period = {"start_date": f"{year}-01-01", "end_date": f"{year + 1}-01-01", "timezone": "GMT"}
        hourly = "temperature_2m,shortwave_radiation,diffuse_radiation,wind_speed_100m"
        return self._client.get("", self._site | period | {"hourly": hourly, "wind_speed_unit": "ms"})
