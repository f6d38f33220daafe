"""Profiles that a home should not take, or should take with a warning, although their file can be read."""

from dataclasses import replace
from datetime import datetime

import polars as pl

from hydix.model.errors import InputError
from hydix.model.settings import MethodSettings
from hydix.model.zone_extents import FAR_OUTSIDE_KM, distance_outside_km
from hydix.sources.reading import Reading

_DAY_HOURS = 24
"""A shorter profile may lie wholly in the night."""
_SEASON_HOURS = 90 * 24
"""A longer one outlasts any calm, and the polar night."""
_NEXT_TO_NOTHING = 0.0105
"""A share of capacity that was divided by a hundred or more never exceeds this."""
_LOW_PEAK = 0.15
"""The same for ten."""
_CHECK_CAPACITY = "correct --capacity-kw, which is in kW, or the unit or capacity that the file names"


def vet(reading: Reading, settings: MethodSettings, now: datetime) -> Reading:
    """Refuse output that is in another unit, and note doubtful output and a site far from the home's zone."""
    checked = with_output_checked(reading)
    return replace(checked, notes=(*checked.notes, *_site_doubts(reading, settings.zone)))


def with_output_checked(reading: Reading) -> Reading:
    """Refuse profiles that no plant can give, and add a note for those that hardly any does."""
    output = pl.col("output_per_unit")
    figures = reading.table.group_by("technology", maintain_order=True).agg(
        hours=pl.col("minutes").cast(pl.Int64).sum() / 60, mean=output.mean(), peak=output.max()
    )
    doubtful: dict[str, list[str]] = {}
    for technology, hours, mean, peak in figures.rows():
        remedy = _remedy(reading, technology, peak)
        if mean > 1:
            raise InputError(f"its {technology} averages {mean:.0%} of the capacity; {_CHECK_CAPACITY}")
        is_long = hours >= _SEASON_HOURS
        may_be_calm = reading.source == "weather" and technology == "wind"
        if is_long and peak <= _NEXT_TO_NOTHING and not may_be_calm:
            raise InputError(
                f"its {technology} averages {mean:.1%} and never exceeds {peak:.1%} of the capacity "
                f"in {hours / 24:,.0f} days; {remedy}"
            )
        if (hours >= _DAY_HOURS and mean <= _NEXT_TO_NOTHING) or (is_long and peak < _LOW_PEAK):
            doubtful.setdefault(remedy, []).append(f"{technology} {mean:.1%}")
    notes = [
        f"The mean output is very low: {', '.join(means)}. Unless it really was so calm or dark, {remedy}."
        for remedy, means in doubtful.items()
    ]
    return replace(reading, notes=(*reading.notes, *notes))


def _remedy(reading: Reading, technology: str, peak: float) -> str:
    if reading.source == "weather":
        if technology == "wind":
            return "correct the unit of its wind speed, or use wind at the hub's height"
        return "give its radiation in W/m²"
    return _CHECK_CAPACITY if peak > 0 else "fill in its output, or remove that series"


def _site_doubts(reading: Reading, zone: str) -> list[str]:
    latitude, longitude = reading.latitude, reading.longitude
    if latitude is None or longitude is None:
        return []
    distance_km = distance_outside_km(zone, latitude, longitude)
    if distance_km <= FAR_OUTSIDE_KM:
        return []
    if distance_outside_km(zone, longitude, latitude) == 0:
        advice = "Latitude and longitude may be swapped; if so, withdraw this import and correct them."
    else:
        advice = (
            "Island will cost that site; for one in the zone, withdraw this import and use that site's data."
        )
    place = f"latitude {latitude:g} and longitude {longitude:g}"
    return [f"Its site, at {place}, lies some {distance_km:,.0f} km outside {zone}. {advice}"]
