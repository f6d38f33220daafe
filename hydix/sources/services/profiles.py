"""The services for profiles and the weather behind them: renewables.ninja and Open-Meteo."""

import io
import re
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

from hydix.config.fetch import FetchSettings
from hydix.sources.licences import OPEN_METEO_PAID
from hydix.sources.services.http import Client, Service, reply_says
from hydix.sources.weather.profiles import FIXED_PLANES
from hydix.sources.weather.turbine import HUB_HEIGHT_M

_NINJA = Service(
    name="renewables.ninja",
    setting="ninja_url",
    limits=((1, 1), (6, 60), (50, 3600)),
    ban_seconds=60,
    is_empty=reply_says("date", 400),  # As in "date_to must be 2024-12-31 or earlier".
    token_variable="RENEWABLES_NINJA_TOKEN",
)
# Open-Meteo allows 600 calls a minute, 5,000 an hour and 10,000 a day. A request weighs days / 14 × variables
# / 10 calls, which is at most 10.5 for a year of our four variables.
_OPEN_METEO = Service(
    name="Open-Meteo",
    setting="open_meteo_url",
    limits=((55, 60), (470, 3600), (940, 86_400)),
    ban_seconds=60,
    is_empty=reply_says("out of allowed range", 400),
    token_variable="OPEN_METEO_API_KEY",
    token_parameter="apikey",
)
_OPEN_METEO_CUSTOMER_URL = "https://customer-archive-api.open-meteo.com/v1/archive"
_UNPINNED_MODEL = "best_match"
"""What Open-Meteo takes if it is told no model. A download whose name has none was made with this one."""


class ProfileService(Protocol):
    """Profiles, or the weather behind them."""

    name: str

    def file_name(self, year: int) -> str:
        """Name the download of a year at the configured site."""

    def download(self, year: int, technologies: Sequence[str]) -> bytes | None:
        """Return one file with at least `technologies`, or None if the year is not there yet."""


def profile_service(settings: FetchSettings, folder: Path, say: Callable[[str], None]) -> ProfileService:
    """Choose the service for wind and PV profiles.

    Args:
        settings: The site, the services' addresses, and how long and how often to try.
        folder: Where recent requests are recorded, so that all processes keep the rate limits together.
        say: Takes each line of progress, such as a wait.

    Returns:
        renewables.ninja if `RENEWABLES_NINJA_TOKEN` is set, else Open-Meteo: its paid API if
        `OPEN_METEO_API_KEY` is set.
    """
    if token := _NINJA.token():
        return _Ninja(Client(_NINJA, settings, folder, say, token))
    return open_meteo_service(settings, folder, say)


def open_meteo_service(settings: FetchSettings, folder: Path, say: Callable[[str], None]) -> ProfileService:
    """Return Open-Meteo, whatever other tokens are set. The arguments are those of `profile_service`."""
    key = _OPEN_METEO.token()
    if key and settings.open_meteo_url == FetchSettings().open_meteo_url:
        settings = settings.model_copy(update={"open_meteo_url": _OPEN_METEO_CUSTOMER_URL})
    return _OpenMeteo(Client(_OPEN_METEO, settings, folder, say, key))


def with_model_of(file_name: str, settings: FetchSettings) -> FetchSettings:
    """Return `settings` with the weather model of an earlier download, which its name tells."""
    named = re.match(r"open-meteo[^_]*_([a-z]\w*)_\d{4}_", file_name)  # As in open-meteo_era5_2025_.
    return settings.model_copy(update={"open_meteo_model": named[1] if named else _UNPINNED_MODEL})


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
                path, plant = _ninja_request(technology)
                if (body := self._client.get(path, shared | plant)) is None:
                    return None
                archive.writestr(zipfile.ZipInfo(f"{technology}.json"), body, zipfile.ZIP_DEFLATED)
        return packed.getvalue()


def _ninja_request(technology: str) -> tuple[str, dict[str, object]]:
    """Return the path to ask for a technology, and the parameters that describe its plant."""
    if technology == "wind":
        return "/data/wind", {"height": HUB_HEIGHT_M, "turbine": "Vestas V90 2000"}
    tilt, bearing = FIXED_PLANES.get(technology, FIXED_PLANES["pv_south_35"])
    tracking = 2 if technology == "pv_two_axis" else 0
    return "/data/pv", {"system_loss": 0.1, "tracking": tracking, "tilt": tilt, "azim": bearing}


class _OpenMeteo:
    name = _OPEN_METEO.name

    def __init__(self, client: Client) -> None:
        self._client = client
        self._site = {"latitude": client.settings.latitude, "longitude": client.settings.longitude}
        self._model = client.settings.open_meteo_model

    def file_name(self, year: int) -> str:
        """Name the API and the model too, as the reply tells neither."""
        api = OPEN_METEO_PAID if self._client.token else "open-meteo"
        model = "" if self._model == _UNPINNED_MODEL else f"_{self._model}"
        return f"{api}{model}_{year}_{self._site['latitude']}_{self._site['longitude']}.json"

    def download(self, year: int, technologies: Sequence[str]) -> bytes | None:
        # The radiation of the year's last hour is stamped in the next year.
        period = {"start_date": f"{year}-01-01", "end_date": f"{year + 1}-01-01", "timezone": "GMT"}
        hourly = "temperature_2m,shortwave_radiation,diffuse_radiation,wind_speed_100m"
        weather = {"hourly": hourly, "wind_speed_unit": "ms", "models": self._model}
        return self._client.get("", self._site | period | weather)
