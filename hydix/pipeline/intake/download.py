"""What downloads by the day and by the year share. Each reply is imported as it comes, so they resume."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.errors import InputError
from hydix.sources.files import read_file
from hydix.sources.reading import NoPricesError, Reading, ReadOptions
from hydix.store.home import Home
from hydix.store.imports import import_record

AGAIN = "`hydix fetch --again` takes"
SAMPLE_NOTE = "This home holds generated sample data, so nothing is downloaded into it."
_QUICK_TIMEOUT_SECONDS = 40


@dataclass
class Fetched:
    """What a fetch brought. That a service has no data yet is no error; see `missing` and `notes`."""

    service: str
    import_numbers: list[int] = field(default_factory=list)
    changed: list[date] = field(default_factory=list)
    """Delivery days with new or corrected prices; for profiles, 1 January of each new year."""
    missing: list[date] = field(default_factory=list)
    """Those asked for that are still incomplete."""
    notes: list[str] = field(default_factory=list)


def auction_today(home: Home) -> date:
    """Return the delivery day that is under way, which goes by the auction's clock in every zone."""
    return datetime.now(UTC).astimezone(ZoneInfo(home.settings.delivery_timezone)).date()


def fetch_settings(home: Home, quick: bool, quick_wait_seconds: float = 1) -> FetchSettings:
    """Return the home's `[fetch]`; if `quick`, changed so that a request is tried once and hardly waits."""
    settings = home.settings.fetch
    hurried = {
        "attempts": 1,
        "max_wait_seconds": min(settings.max_wait_seconds, quick_wait_seconds),
        "timeout_seconds": min(settings.timeout_seconds, _QUICK_TIMEOUT_SECONDS),
    }
    return settings.model_copy(update=hurried) if quick else settings


def withdrawn_downloads(home: Home) -> pl.DataFrame:
    """Return the rows of the import record that were downloaded and then withdrawn."""
    return import_record(home.lake).filter(pl.col("withdrawn_at").is_not_null(), origin="fetch")


def read_reply(home: Home, service: str, name: str, data: bytes) -> list[Reading]:
    """Read what `service` sent. A reply that cannot be read is its fault, and not the user's."""
    from hydix.sources.services import ServiceError  # Only a download pays for importing an HTTP client.

    try:
        return read_file(data, name, ReadOptions(zone=home.settings.zone))
    except NoPricesError:
        raise
    except InputError as error:
        problem = str(error).rpartition(";")[0] or str(error)
        raise ServiceError(f"{service} sent what Hydix cannot use ({problem}); fetch again later.") from None
