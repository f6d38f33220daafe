"""Futures that a home should not take, although their file can be read."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.sources.reading import Reading

_LEAST_EUR_MWH = 1
_MOST_EUR_MWH = 10_000
"""A zone's median settlement outside these limits is in another unit, by a factor of a thousand."""
_LOW_EUR_MWH = 15
"""A median below this looks like ct/kWh, though the far north has traded so low."""


def vet(reading: Reading, settings: MethodSettings, now: datetime) -> Reading:
    """Refuse quotes that have not been traded yet or are in another unit, and note doubtfully low ones."""
    today = now.astimezone(ZoneInfo(settings.delivery_timezone)).date()
    latest = reading.table["trade_date"].sort()[-1]
    if latest > today:
        raise InputError(
            f"it has quotes traded on {latest}, which is in the future; "
            "correct that date in the file, or the --trade-date or --date-order that gave it"
        )
    notes = []
    medians = reading.table.group_by("zone", maintain_order=True).agg(pl.col("settlement_eur_mwh").median())
    for zone, median in medians.rows():
        level = f"settlements for {zone} lie around {median:,.6g} EUR/MWh"
        if abs(median) < _LEAST_EUR_MWH:
            raise InputError(
                f"its {level}, as if they were in EUR/kWh; "
                "correct the unit that it names, or add --unit EUR/kWh if it names none"
            )
        if abs(median) > _MOST_EUR_MWH:
            raise InputError(
                f"its {level}, far above any market's; "
                "correct the unit that it names, or the --unit or --decimal that was given"
            )
        if median < _LOW_EUR_MWH:
            notes.append(
                f"Its {level}. If they are in ct/kWh, withdraw this import, and correct the unit that the "
                "file names or add --unit ct/kWh."
            )
    return replace(reading, notes=(*reading.notes, *notes))
