"""Where and how patiently Hydix downloads: `[fetch]` in `hydix.toml`. Tokens come from the environment."""

from datetime import date
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from hydix.model.validation import Section


def _web_address(text: str) -> str:
    parts = urlsplit(text.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.query or parts.port == 0:
        raise ValueError("it should be an address like https://example.org/api, without a query")
    return text.strip().rstrip("/")


_Address = Annotated[str, AfterValidator(_web_address)]


class FetchSettings(Section):
    """Downloads of prices and profiles."""

    in_assets: bool = False
    """Let the raw assets download what they lack. If off, `hydix run` never uses the network."""
    first_day: Annotated[date, Field(ge=date(2015, 1, 5))] | None = None
    """First delivery day to download; otherwise 1 January of last year, which covers the curve's shape."""
    refetch_days: Annotated[int, Field(ge=0, le=366)] = 7
    """So many past days are downloaded again each time, as prices get corrected."""
    latitude: Annotated[float, Field(ge=0, le=90)] = 48.195
    """The site of Island's profiles, in degrees north. The default is the method's site in Vienna."""
    longitude: Annotated[float, Field(ge=-180, le=180)] = 16.334
    """The site of Island's profiles, in degrees east."""
    entsoe_url: _Address = "https://web-api.tp.entsoe.eu/api"
    """Prices, when ENTSOE_API_KEY is set."""
    energy_charts_url: _Address = "https://api.energy-charts.info"
    """Prices, without a key."""
    ninja_url: _Address = "https://www.renewables.ninja/api"
    """Profiles, when RENEWABLES_NINJA_TOKEN is set."""
    open_meteo_url: _Address = "https://archive-api.open-meteo.com/v1/archive"
    """Weather for profiles, without that token. OPEN_METEO_API_KEY turns the default into the paid API."""
    open_meteo_model: Literal["era5", "era5_seamless", "ecmwf_ifs", "best_match"] = "era5"
    """The weather model of years not yet downloaded. Open-Meteo's `best_match` changes with the years."""
    timeout_seconds: Annotated[float, Field(gt=0, le=3600)] = 120
    """Longest wait for one reply. ENTSO-E can take 90 seconds."""
    attempts: Annotated[int, Field(ge=1, le=20)] = 5
    """Tries of one request before giving up."""
    backoff_seconds: Annotated[float, Field(ge=0, le=3600)] = 2
    """Pause before the second try; it doubles each time. A longer Retry-After comes first."""
    max_wait_seconds: Annotated[float, Field(ge=0, le=7200)] = 660
    """Longest single pause. If a service asks for more, the fetch stops and says when to resume."""
    keep_rate_limits: bool = True
    """Space requests as each service demands. Switch it off only for a mirror of your own."""
