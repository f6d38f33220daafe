"""What a yearly cut-off is computed from: the newest complete weather year before it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from hydix.disk import digest
from hydix.model.finance import Floats
from hydix.model.island import Park, size_park
from hydix.model.weather_year import newest_weather_year
from hydix.model.zone_extents import FAR_OUTSIDE_KM, distance_outside_km, is_in_vienna
from hydix.pipeline.engine.case import Case, Rules, column_hash, imports_of
from hydix.pipeline.engine.record import Footing
from hydix.store.inputs import Inputs

STEP_HOURS = 1.0
"""The index averages its profiles to hours."""


@dataclass(frozen=True, kw_only=True)
class IslandCase(Case):
    """One yearly cut-off."""

    weather_year: int
    profiles: pl.DataFrame


def island_case(inputs: Inputs, cutoff: date, rules: Rules) -> IslandCase:
    """Return the case of a cut-off, or raise `MissingDataError` if no weather year before it is complete."""
    # Cut-offs with the same years of data before them have the same weather year, so it is sought once.
    years = inputs.keep("profile years", lambda: set(inputs.profiles["start_utc"].dt.year().unique()))
    newest = max((year for year in years if year < cutoff.year), default=0)
    year, profiles = inputs.keep(
        ("weather year", newest),
        lambda: newest_weather_year(inputs.profiles, cutoff, rules.settings.timezone),
    )
    technologies = profiles["technology"].unique(maintain_order=True).to_list()
    sites = profiles.select(pl.col("latitude", "longitude").round(1)).drop_nulls().unique()
    flags = []
    if year < cutoff.year - 1:
        flags.append("old_weather")
    if sites.height > 1 or (profiles["source"] == "weather").n_unique() > 1:
        flags.append("mixed_profiles")
    hashes = {"profiles": digest([technologies, column_hash(profiles, "start_utc", "output_per_unit")])}
    if rules.settings.island.firm_offtake_mw is not None:
        # A stored park that was firm only for a new stack must become stale, and no other park may.
        hashes["firm_offtake"] = "in every year"
    return IslandCase(
        day=cutoff,
        rules=rules,
        basis=inputs.basis,
        data_hashes=hashes,
        import_numbers=imports_of(profiles),
        data_flags=tuple(flags),
        details={"weather_year": year, "technologies": technologies},
        weather_year=year,
        profiles=profiles,
    )


def island_footing(revision: Mapping[str, Any]) -> Footing:
    """Name the weather year of a published value."""
    year = json.loads(revision["details"])["weather_year"]
    sentence = f"One weather year, {year}, stands for every year of the park's life."
    return Footing("weather", {"weather_year": year}, sentence)


def site_doubts(imports: pl.DataFrame) -> list[Footing]:
    """Say so if the weather of these imports is from far outside their zone, or Vienna's in another."""
    sites = imports.select("zone", "latitude", "longitude").drop_nulls().rows()
    distance_km = round(max((distance_outside_km(*site) for site in sites), default=0))
    if distance_km > FAR_OUTSIDE_KM:
        sentence = f"Its weather is that of a site some {distance_km:,} km outside {sites[0][0]}."
        return [Footing("far_site", {"distance_km": distance_km}, sentence)]
    if any(zone != "AT" and is_in_vienna(latitude, longitude) for zone, latitude, longitude in sites):
        return [Footing("default_site", {}, f"Its weather is that of Vienna, which is not in {sites[0][0]}.")]
    return []


def profile_arrays(profiles: pl.DataFrame) -> dict[str, Floats]:
    """Split hourly profiles into one array of output per unit for each technology."""
    parts = profiles.partition_by("technology", as_dict=True)
    return {str(technology): rows["output_per_unit"].to_numpy() for (technology,), rows in parts.items()}


def island_park(case: IslandCase) -> Park:
    """Size and cost Island's park in memory."""
    return size_park(profile_arrays(case.profiles), STEP_HOURS, case.parameters, case.settings.island)
