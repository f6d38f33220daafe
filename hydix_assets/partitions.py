"""Each family's partitions, and which of another family's it reads."""

from dataclasses import dataclass
from datetime import date, datetime, time

import dagster as dg

from hydix.config.settings import Settings
from hydix.model.calendar import (
    CUTOFF_DAY,
    DAY,
    DELIVERY_DAYS,
    DELIVERY_MONTHS,
    MONTHLY_CUTOFFS,
    YEARLY_CUTOFFS,
)
from hydix.pipeline.engine.stage import Family, Upstream

# Each calendar's cron schedule and key format, and how many of its windows exist before they have ended.
_WINDOWS = {
    DELIVERY_DAYS: ("0 0 * * *", "%Y-%m-%d", 2),
    DELIVERY_MONTHS: ("0 0 1 * *", "%Y-%m", 2),
    MONTHLY_CUTOFFS: (f"0 0 {CUTOFF_DAY} * *", "%Y-%m-%d", 1),
    YEARLY_CUTOFFS: (f"0 0 {CUTOFF_DAY} 1 *", "%Y", 1),
}


@dataclass(frozen=True)
class Partitions:
    """Translates between a family's dates and Dagster's partition keys."""

    definition: dg.TimeWindowPartitionsDefinition

    @classmethod
    def of(cls, family: Family, settings: Settings) -> "Partitions":
        """Return a family's partitions in a home with these settings."""
        cron, key_format, end_offset = _WINDOWS[family.partition_calendar]
        first = settings.first_day.replace(day=1)
        end = None
        if settings.last_day:
            later = family.partition_calendar.dates(settings.last_day + DAY, settings.last_day + 400 * DAY)
            end = datetime.combine(next(day for day in later if day > settings.last_day), time())
        return cls(
            dg.TimeWindowPartitionsDefinition(
                start=datetime.combine(first, time()),
                end=end,
                cron_schedule=cron,
                fmt=key_format,
                timezone=settings.delivery_timezone,
                end_offset=end_offset,
            )
        )

    def key(self, day: date) -> str:
        """Return the key of the partition of `day`."""
        return day.strftime(self.definition.fmt)

    def day(self, key: str) -> date:
        """Return the delivery day, cut-off or first of the month that a key stands for."""
        return self.definition.start_time_for_partition_key(key).date()


def partition_mapping(upstream: Upstream, settings: Settings) -> dg.TimeWindowPartitionMapping | None:
    """Map a cut-off to the months that it reads. None leaves it to Dagster, which maps by overlap in time."""
    if upstream.months_back is None:
        return None
    # A cut-off's window runs to the next 18th, hence the one month less at its end.
    return dg.TimeWindowPartitionMapping(
        start_offset=-upstream.months_back(settings),
        end_offset=-1,
        allow_nonexistent_upstream_partitions=True,
    )
