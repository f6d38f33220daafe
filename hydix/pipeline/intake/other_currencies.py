"""Days that a service prices only in another currency, as in Poland's, Romania's and Bulgaria's history.

Hydix converts no currency, so those days stay missing. They are noted, so that no later fetch asks for them.
"""

import json
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from xml.etree.ElementTree import ParseError
from zoneinfo import ZoneInfo

from defusedxml import ElementTree

from hydix.disk import write_atomically
from hydix.model.calendar import days_between
from hydix.model.zones import AUCTION_TIMEZONE
from hydix.sources.kind import day_spans
from hydix.store.home import Home

_Span = tuple[str, datetime, datetime]
"""A currency, and the first and the last instant of some prices in it."""


@dataclass(frozen=True)
class Currencies:
    """What a reply has that is not in euros."""

    foreign_days: Mapping[date, str]
    """The currency of each delivery day that has such prices."""
    is_all_foreign: bool
    """It has nothing else, so there is nothing to import."""


def currencies_in(reply: bytes) -> Currencies:
    """Look through a reply of ENTSO-E or Energy-Charts. Any fault in it is left for its reader to name."""
    spans: list[_Span] = []
    with suppress(ParseError, ValueError, LookupError, TypeError, OverflowError):
        spans = list(_energy_charts_spans(reply) if reply.lstrip().startswith(b"{") else _entsoe_spans(reply))
    foreign = [span for span in spans if re.fullmatch("(?!EUR)[A-Z]{3}", span[0])]  # Any code but the euro's.
    clock = ZoneInfo(AUCTION_TIMEZONE)
    days = {
        day: currency
        for currency, first, last in foreign
        for day in days_between(first.astimezone(clock).date(), last.astimezone(clock).date())
    }
    return Currencies(days, is_all_foreign=bool(spans) and foreign == spans)


class OtherCurrencies:
    """A home's note of the days that one service has in another currency. A lost or damaged one is empty."""

    def __init__(self, home: Home, service_name: str) -> None:
        self._home, self._service_name = home, service_name
        self._file = home.path / "fetch" / f"{service_name.lower()}_{home.settings.zone}_currencies.json"

    def by_day(self) -> dict[date, str]:
        """Return the currency of each noted day."""
        with suppress(OSError, ValueError, AttributeError):
            noted = json.loads(self._file.read_bytes())
            return {date.fromisoformat(day): str(currency) for day, currency in noted.items()}
        return {}

    def record(self, asked: Collection[date], foreign_days: Mapping[date, str]) -> None:
        """Replace what is noted of the days that were `asked` for."""
        with self._home.lake.lock("fetch"):
            old = self.by_day()
            new = {day: currency for day, currency in old.items() if day not in asked}
            new |= {day: foreign_days[day] for day in asked if day in foreign_days}
            if new != old:
                write_atomically(self._file, json.dumps({str(day): new[day] for day in sorted(new)}).encode())

    def notes(self, missing: Collection[date]) -> list[str]:
        """Say which of the `missing` days are so because of their currency."""
        noted = self.by_day()
        currencies = {day: noted[day] for day in missing if day in noted}
        if not currencies:
            return []
        return [
            f"{self._service_name} has {day_spans(list(currencies))} only in "
            f"{' and '.join(sorted(set(currencies.values())))}; import a file with those days in EUR/MWh. "
            "Only `hydix fetch --again` asks for them again."
        ]


def _entsoe_spans(reply: bytes) -> Iterator[_Span]:
    for series in ElementTree.fromstring(reply, forbid_dtd=True).iterfind("{*}TimeSeries"):
        currency = series.findtext("{*}currency_Unit.name", "").strip()
        for interval in series.iterfind("{*}Period/{*}timeInterval"):
            start = datetime.fromisoformat(interval.findtext("{*}start", "").strip())
            end = datetime.fromisoformat(interval.findtext("{*}end", "").strip())
            yield currency, start, end - timedelta(minutes=1)


def _energy_charts_spans(reply: bytes) -> Iterator[_Span]:
    """The reply names one unit for all its prices, such as `EUR / MWh`."""
    document = json.loads(reply)
    currency = str(document["unit"]).partition("/")[0].strip()
    seconds = document["unix_seconds"]
    yield currency, datetime.fromtimestamp(min(seconds), UTC), datetime.fromtimestamp(max(seconds), UTC)
