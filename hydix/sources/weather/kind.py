"""Wind and PV profiles as a kind of input. A weather file is read as the profiles that it gives."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from hydix.config.fetch import FetchSettings
from hydix.model.frames import PROFILES
from hydix.model.settings import MethodSettings
from hydix.model.weather_year import hourly_readings
from hydix.sources.kind import InputKind, Readers, Say
from hydix.sources.reading import Reading
from hydix.sources.weather import layouts, open_meteo, plausibility, profiles, unknown

if TYPE_CHECKING:
    from hydix.sources.services import ProfileService


def _summarise(reading: Reading, settings: MethodSettings) -> dict[str, Any]:
    by_technology = reading.table.group_by("technology", maintain_order=True)
    shares = by_technology.agg(pl.col("output_per_unit").mean().round(6))
    return {
        "capacity_factors": dict(shares.rows()),
        "latitude": reading.latitude,
        "longitude": reading.longitude,
    }


def _describe(summary: Mapping[str, Any]) -> list[str]:
    shares = ", ".join(f"{name} {share:.1%}" for name, share in summary["capacity_factors"].items())
    return [
        f"{summary['rows']:,} profile values, {summary['first_date']} to {summary['last_date']}; "
        f"mean output {shares}"
    ]


def _service(settings: FetchSettings, folder: Path, say: Say) -> "ProfileService":
    from hydix.sources.services import profile_service  # Only a download pays for importing an HTTP client.

    return profile_service(settings, folder, say)


KIND = InputKind(
    name="profiles",
    titles={"de": "Wind- und PV-Profile", "en": "Wind and solar profiles"},
    schema=PROFILES,
    readers=Readers(
        json_objects=[
            open_meteo.open_meteo_json,
            layouts.pvgis_json,
            layouts.geosphere_json,
            profiles.ninja_json,
        ],
        whole_sheets=[layouts.epw],
        tables=[
            open_meteo.open_meteo_table,
            layouts.pvgis_table,
            layouts.geosphere_table,
            profiles.ninja_table,
            profiles.plain,
        ],
        near_misses=[unknown.refuse_daily_weather],
        any_table=[unknown.refuse_weather, profiles.single],
    ),
    day=lambda timezone: pl.col("start_utc").dt.date(),
    # Every import's hours are kept: which of them wins depends on the weather year that is asked for.
    resolve=lambda rows, settings: hourly_readings(rows),
    record_columns=["source", "latitude", "longitude"],
    vet=plausibility.vet,
    summarise=_summarise,
    describe=_describe,
    yearly_service=_service,
)
