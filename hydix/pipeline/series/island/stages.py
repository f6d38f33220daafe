"""The Island family's stages, and the record of its series."""

import polars as pl

from hydix.model.calendar import YEARLY_CUTOFFS
from hydix.model.island import UNITS, island_cost, park_flows, size_park
from hydix.model.renewable import DIRECT_LINE
from hydix.model.uncertainty import island_sensitivity
from hydix.model.weather_year import YearSpan
from hydix.pipeline.engine.outputs import (
    file_list,
    of_cutoff,
    raw_files,
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext
from hydix.pipeline.series.island import tables
from hydix.pipeline.series.island.case import (
    STEP_HOURS,
    IslandCase,
    island_case,
    island_footing,
    island_park,
    profile_arrays,
    site_doubts,
)


def profile_check_rows(profiles: pl.DataFrame, year: int) -> pl.DataFrame:
    """Prepare `hourly_profiles` for their suite."""
    year_hours = YearSpan.of_calendar(year, "UTC").hours
    present_hours = pl.col("start_utc").n_unique().over("technology").cast(pl.Int64)
    return profiles.select(
        "technology",
        "start_utc",
        "output_per_unit",
        missing_hours=year_hours - present_hours,
        subject="technology",
    )


def _hourly_profiles(context: StageContext, case: IslandCase) -> Output:
    rows = of_cutoff(tables.HOURLY_PROFILES, case.profiles, case)
    return Output(
        {tables.HOURLY_PROFILES: rows},
        {"weather_year": case.weather_year, "inputs": file_list(context, case.import_numbers)},
        rows.group_by("technology", maintain_order=True).agg(full_load_hours=pl.col("output_per_unit").sum()),
        profile_check_rows(rows, case.weather_year),
    )


def _island_dispatch(context: StageContext, case: IslandCase) -> Output:
    stored = context.home.lake.read(tables.HOURLY_PROFILES, [case.day])
    profiles = profile_arrays(stored)
    park = size_park(profiles, STEP_HOURS, case.parameters, case.settings.island)
    flows = park_flows(park, profiles, STEP_HOURS, case.parameters).with_columns(
        stored["start_utc"].unique().sort()
    )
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
            tables.ISLAND_FLOWS: of_cutoff(tables.ISLAND_FLOWS, flows, case),
            tables.ISLAND_CAPACITIES: of_cutoff(tables.ISLAND_CAPACITIES, capacities, case),
            tables.ISLAND_PARKS: of_cutoff(
                tables.ISLAND_PARKS, pl.DataFrame([whole]), case, flags=",".join(park.flags)
            ),
        },
        {**whole, "inputs": file_list(context, case.import_numbers)},
        capacities,
    )


def _island_lcoh(context: StageContext, case: IslandCase) -> Output:
    lake = context.home.lake
    capacities = dict(lake.read(tables.ISLAND_CAPACITIES, [case.day])["component", "capacity"].rows())
    hours, flags = lake.read(tables.ISLAND_PARKS, [case.day])["full_load_hours", "flags"].row(0)
    cost = island_cost(capacities, hours, case.parameters, case.settings.island.firm_offtake_mw is not None)
    row = result_row(context, case, ISLAND, cost, flags.split(",") if flags else (), capacities=capacities)
    return result_output(context, tables.ISLAND_LCOH, [row])


def _island_uncertainty(context: StageContext, case: IslandCase) -> Output:
    lake, table = context.home.lake, tables.ISLAND_SENSITIVITIES
    profiles = profile_arrays(lake.read(tables.HOURLY_PROFILES, [case.day]))
    changes = island_sensitivity(profiles, STEP_HOURS, case.parameters, case.settings)
    rows = sensitivity_rows(
        table, case, "island", lake.read(tables.ISLAND_LCOH, [case.day])["eur_mwh"][0], changes
    )
    preview = table.frame(rows).select("parameter", "change_share", "changed_eur_mwh")
    return Output({table: rows}, {"inputs": file_list(context, case.import_numbers)}, preview)


RAW_PROFILES = Stage(
    "raw_profiles",
    "The files that hold a cut-off's weather year, kept byte for byte under their hash.",
    lambda context, case: raw_files(context, case.import_numbers),
    depends_on=("profiles",),
)
HOURLY_PROFILES = Stage(
    "hourly_profiles",
    "Wind and PV output per unit of capacity, for the newest complete weather year before the cut-off.",
    _hourly_profiles,
    depends_on=("profiles",),
    after=RAW_PROFILES,
    tables=[tables.HOURLY_PROFILES],
    suite="profiles",
)
ISLAND_DISPATCH = Stage(
    "island_dispatch",
    "The off-grid park with the least cost of hydrogen: its capacities and hourly flows.",
    _island_dispatch,
    after=HOURLY_PROFILES,
    tables=[tables.ISLAND_FLOWS, tables.ISLAND_CAPACITIES, tables.ISLAND_PARKS],
)
ISLAND_LCOH = Stage(
    "island_lcoh",
    "The levelized cost of hydrogen from that park, with its breakdown.",
    _island_lcoh,
    after=ISLAND_DISPATCH,
    tables=[tables.ISLAND_LCOH],
)
ISLAND_UNCERTAINTY = Stage(
    "island_uncertainty",
    "Island's sensitivities, with the park sized anew for each.",
    _island_uncertainty,
    after=ISLAND_LCOH,
    tables=[tables.ISLAND_SENSITIVITIES],
    further_settings=lambda settings: settings.uncertainty.sensitivity_change,
)
ISLAND = Series(
    name="island",
    title="Island",
    summaries={
        "de": "Vollkosten ohne Netz, mit Wind und Sonne, jährlich",
        "en": "Full cost off the grid, on wind and sun, yearly",
    },
    colour="#009e73",
    cost_kind="full",
    components=("capital", "upkeep", "water", *UNITS),
    family=Family(
        name="island",
        calendar=YEARLY_CUTOFFS,
        case=island_case,
        stages=[RAW_PROFILES, HOURLY_PROFILES, ISLAND_DISPATCH, ISLAND_LCOH, ISLAND_UNCERTAINTY],
        results=ISLAND_LCOH,
        kinds=["profiles"],
        parameter_sections=("electrolyser", "finance", "wind", "pv", "battery", "hydrogen_storage"),
        settings_section="island",
        data_lead_months=12,
    ),
    cost=lambda case: island_park(case).cost,
    footing=island_footing,
    doubts=site_doubts,
    renewable=lambda production: DIRECT_LINE,
    sensitivities=tables.ISLAND_SENSITIVITIES,
)
