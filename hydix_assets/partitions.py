"""Each family's partitions, and which months of prices a cut-off reads."""

from dataclasses import dataclass
from datetime import date, datetime, time

import dagster as dg

from hydix.config.settings import Settings
from hydix.model.calendar import DAY, market_cutoffs
from hydix.model.curve import history_days
from hydix.pipeline.engine.stage import Family

# Cron schedule, key format, and how many windows exist before they have ended.
_MONTHLY_CUTOFF = ("0 0 18 * *", "%Y-%m-%d", 1)
_WINDOWS = {
    "prices": ("0 0 1 * *", "%Y-%m", 2),
    "tomorrow": ("0 0 * * *", "%Y-%m-%d", 2),
    "island": ("0 0 18 1 *", "%Y", 1),
}


@dataclass(frozen=True)
class Partitions:
    """Translates between a family's dates and Dagster's partition keys."""

    definition: dg.TimeWindowPartitionsDefinition

    @classmethod
    def of(cls, family: Family, settings: Settings) -> "Partitions":
        """Return a family's partitions in a home with these settings."""
        cron, key_format, end_offset = _WINDOWS.get(family.name, _MONTHLY_CUTOFF)
        first = settings.first_day.replace(day=1)
        end = None
        if settings.last_day:
            later = family.calendar(settings.last_day + DAY, settings.last_day + 400 * DAY)
            end = datetime.combine(next(day for day in later if day > settings.last_day), time())
        return cls(
            dg.TimeWindowPartitionsDefinition(
                start=datetime.combine(first, time()),
                end=end,
                cron_schedule=cron,
                fmt=key_format,
                timezone=settings.timezone,
                end_offset=end_offset,
            )
        )

    def key(self, day: date) -> str:
        """Return the key of the partition of `day`."""
        return day.strftime(self.definition.fmt)

    def day(self, key: str) -> date:
        """Return the delivery day, cut-off or first of the month that a key stands for."""
        return self.definition.start_time_for_partition_key(key).date()


def price_months(settings: Settings) -> dg.TimeWindowPartitionMapping:
    """Map a cut-off to the months that shape its curve, and to those that the spot stand-in searches."""
    cutoffs = market_cutoffs(date(2024, 1, 1), date(2025, 12, 31))
    firsts = [history_days(cutoff, settings)[0] for cutoff in cutoffs]
    back = max((c.year - f.year) * 12 + c.month - f.month for c, f in zip(cutoffs, firsts, strict=True))
    spot_back = 12 * settings.futures.spot_lookback_years * settings.futures.fallback_spot
    # A cut-off's window runs to the next 18th, hence the one month less at its end.
    return dg.TimeWindowPartitionMapping(
        start_offset=-max(back, spot_back, 1), end_offset=-1, allow_nonexistent_upstream_partitions=True
    )
