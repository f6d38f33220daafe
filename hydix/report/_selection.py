"""Which values are wanted: indices, a period and an instant, as people give them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from typing import Self
from zoneinfo import ZoneInfo

from hydix.model.calendar import to_date
from hydix.model.errors import InputError
from hydix.pipeline.series import series_named


@dataclass(frozen=True)
class Selection:
    """Both dates are included. No names stand for all indices, and no instant for now."""

    names: Sequence[str]
    first: date
    last: date
    as_of: datetime | None

    @classmethod
    def of(
        cls,
        index: str | Sequence[str] | None,
        first: date | str | None,
        last: date | str | None,
        as_of: date | str | None,
        timezone: str,
    ) -> Self:
        """Check the arguments of the Python API."""
        start, end = (
            date.min if first is None else to_date(first),
            date.max if last is None else to_date(last),
        )
        if start > end:
            raise InputError(f"The first date, {start}, is after the last, {end}; swap them.")
        names = [series_named(name).name for name in ([index] if isinstance(index, str) else index or ())]
        return cls(names, start, end, None if as_of is None else _to_instant(as_of, ZoneInfo(timezone)))


def _to_instant(given: date | str, zone: ZoneInfo) -> datetime:
    text = str(given).strip()
    with suppress(ValueError):
        text = str(datetime.combine(date.fromisoformat(text), time.max))
    try:
        instant = datetime.fromisoformat(text)
        readings = {
            instant.replace(tzinfo=instant.tzinfo or zone, fold=fold).astimezone(UTC) for fold in (0, 1)
        }
    except (ValueError, OverflowError):
        raise InputError(
            f"{given} is not an instant; write it as 2026-01-19, 2026-01-19T17:00 or 2026-01-19T16:00Z."
        ) from None
    if len(readings) > 1:
        raise InputError(
            f"{given} falls into a change of the clocks in {zone}; add its offset, such as +01:00."
        )
    return readings.pop()
