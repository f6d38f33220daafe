"""From wind and PV profiles to Island, by the yearly cut-off."""

from calendar import isleap

import polars as pl

from hydix.model.calendar import DAY, HOURS_PER_YEAR, island_cutoffs
from hydix.model.island import island_cost, park_flows, size_park
from hydix.model.uncertainty import island_sensitivity
from hydix.pipeline.engine.case import IslandCase
from hydix.pipeline.engine.stage import (
    Family,
    Job,
    Output,
    Stage,
    file_list,
    of_cutoff,
    raw_files,
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.pipeline.values import profile_arrays
from hydix.store import schemas


def profile_check_rows(profiles: pl.DataFrame, year: int) -> pl.DataFrame:
    """Prepare `hourly_profiles` for their suite."""
    return profiles.select(
        "technology",
        "start_utc",
        "output_per_unit",
        missing_hours=HOURS_PER_YEAR
        + 24 * isleap(year)
        - pl.col("start_utc").n_unique().over("technology").cast(pl.Int64),
        subject="technology",
    )


def _hourly_profiles(job: Job, case: IslandCase) -> Output:
    rows = of_cutoff(schemas.HOURLY_PROFILES, case.profiles, case)
    return Output(
        {schemas.HOURLY_PROFILES: rows},
        {"weather_year": case.weather_year, "inputs": file_list(job, case.import_numbers)},
        rows.group_by("technology", maintain_order=True).agg(full_load_hours=pl.col("output_per_unit").sum()),
        profile_check_rows(rows, case.weather_year),
    )


def _island_dispatch(job: Job, case: IslandCase) -> Output:
    stored = job.home.lake.read(schemas.HOURLY_PROFILES, [case.day])
    profiles = profile_arrays(stored)
    park = size_park(profiles, 1.0, case.parameters, case.settings.island)
    flows = park_flows(park, profiles, 1.0, case.parameters).with_columns(stored["start_utc"].unique().sort())
    capacities = pl.DataFrame(
        {"component": name, "capacity": float(size), "unit": park.units[name]}
        for name, size in park.capacities.items()
    )
    whole = {
        "weather_year": case.weather_year,
        "full_load_hours": park.cost.full_load_hours,
        "park_cost_eur": park.park_cost_eur,
        "curtailed_mwh": park.curtailed_mwh,
        "gap": park.gap,
    }
    return Output(
        {
            schemas.ISLAND_FLOWS: of_cutoff(schemas.ISLAND_FLOWS, flows, case),
            schemas.ISLAND_CAPACITIES: of_cutoff(schemas.ISLAND_CAPACITIES, capacities, case),
            schemas.ISLAND_PARKS: of_cutoff(
                schemas.ISLAND_PARKS, pl.DataFrame([whole]), case, flags=",".join(park.flags)
            ),
        },
        {**whole, "inputs": file_list(job, case.import_numbers)},
        capacities,
    )


def _island_lcoh(job: Job, case: IslandCase) -> Output:
    lake = job.home.lake
    capacities = dict(lake.read(schemas.ISLAND_CAPACITIES, [case.day])["component", "capacity"].rows())
    hours, flags = lake.read(schemas.ISLAND_PARKS, [case.day])["full_load_hours", "flags"].row(0)
    cost = island_cost(capacities, hours, case.parameters)
    row = result_row(job, case, "island", cost, flags.split(",") if flags else (), capacities=capacities)
    return result_output(job, schemas.ISLAND_LCOH, [row])


def _island_uncertainty(job: Job, case: IslandCase) -> Output:
    lake, table = job.home.lake, schemas.ISLAND_SENSITIVITIES
    profiles = profile_arrays(lake.read(schemas.HOURLY_PROFILES, [case.day]))
    changes = island_sensitivity(profiles, 1.0, case.parameters, case.settings)
    rows = sensitivity_rows(
        table, case, "island", lake.read(schemas.ISLAND_LCOH, [case.day])["eur_mwh"][0], changes
    )
    preview = rows.select("parameter", "change_share", "changed_eur_mwh")
    return Output({table: rows}, {"inputs": file_list(job, case.import_numbers)}, preview)


RAW_PROFILES = Stage(
    "raw_profiles",
    "The files that hold a cut-off's weather year, kept byte for byte under their hash.",
    lambda job, case: raw_files(job, case.import_numbers),
    depends_on=("profiles",),
)
HOURLY_PROFILES = Stage(
    "hourly_profiles",
    "Wind and PV output per unit of capacity, for the newest complete weather year before the cut-off.",
    _hourly_profiles,
    depends_on=("profiles",),
    after=RAW_PROFILES,
    tables=[schemas.HOURLY_PROFILES],
    suite="profiles",
)
ISLAND_DISPATCH = Stage(
    "island_dispatch",
    "The off-grid park with the least cost of hydrogen: its capacities and hourly flows.",
    _island_dispatch,
    after=HOURLY_PROFILES,
    tables=[schemas.ISLAND_FLOWS, schemas.ISLAND_CAPACITIES, schemas.ISLAND_PARKS],
)
ISLAND_LCOH = Stage(
    "island_lcoh",
    "The levelized cost of hydrogen from that park, with its breakdown.",
    _island_lcoh,
    after=ISLAND_DISPATCH,
    tables=[schemas.ISLAND_LCOH],
)
ISLAND_UNCERTAINTY = Stage(
    "island_uncertainty",
    "Island's sensitivities, with the park sized anew for each.",
    _island_uncertainty,
    after=ISLAND_LCOH,
    tables=[schemas.ISLAND_SENSITIVITIES],
    rules=lambda settings: settings.uncertainty.sensitivity_change,
)
ISLAND = Family(
    "island",
    [RAW_PROFILES, HOURLY_PROFILES, ISLAND_DISPATCH, ISLAND_LCOH, ISLAND_UNCERTAINTY],
    lambda _, cases: cases.island,
    lambda first, today: island_cutoffs(first, today - DAY),
    indices=("island",),
    results=ISLAND_LCOH,
)
