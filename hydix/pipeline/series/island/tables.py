"""The tables of the Island family."""

from hydix.model.frames import TECHNOLOGIES
from hydix.store.schemas import (
    BASIS,
    CUTOFF,
    HOURS,
    INT,
    REAL,
    START,
    TEXT,
    ZONE,
    result_table,
    sensitivity_table,
)
from hydix.store.table import Column, Table

HOURLY_PROFILES = Table(
    "hourly_profiles",
    "The weather year that each Island cut-off uses, by the hour.",
    [
        ZONE,
        CUTOFF,
        Column("technology", TEXT, "wind, pv_south_35, pv_south_90, pv_east, pv_west or pv_two_axis."),
        START,
        Column("output_per_unit", REAL, "Mean output per unit of capacity."),
        BASIS,
    ],
    date_column="cutoff_date",
    in_duckdb="view",
)

ISLAND_CAPACITIES = Table(
    "island_capacities",
    "The park that each Island cut-off builds for the 1 MW electrolyser.",
    [
        ZONE,
        CUTOFF,
        Column("component", TEXT, "A technology, or a store's power or energy."),
        Column("capacity", REAL, "Size of the component."),
        Column("unit", TEXT, "MW or MWh."),
        BASIS,
    ],
    date_column="cutoff_date",
)

ISLAND_PARKS = Table(
    "island_parks",
    "Each Island cut-off's park as a whole.",
    [
        ZONE,
        CUTOFF,
        Column("weather_year", INT, "Year of the profiles."),
        HOURS,
        Column("park_cost_eur", REAL, "Present value of the park's costs."),
        Column("curtailed_mwh", REAL, "Generation curtailed in a year."),
        Column("gap", REAL, "Proven relative distance from the optimum."),
        Column("flags", TEXT, "The solver's flags, separated by commas."),
        BASIS,
    ],
    date_column="cutoff_date",
)

ISLAND_FLOWS = Table(
    "island_flows",
    "Each Island park's operation through its weather year.",
    [
        ZONE,
        CUTOFF,
        START,
        *(
            Column(f"{name}_mw", REAL, f"What {name} can generate, before curtailment.")
            for name in TECHNOLOGIES
        ),
        Column("curtailed_mw", REAL, "Generation left unused."),
        Column("battery_charge_mw", REAL, "Power into the battery, on the AC side."),
        Column("battery_discharge_mw", REAL, "Power from the battery, on the AC side."),
        Column("battery_stored_mwh", REAL, "Energy in the battery at the hour's end."),
        Column("electrolyser_mw", REAL, "Power the electrolyser draws."),
        Column("hydrogen_mwh", REAL, "Hydrogen made in the hour, at the initial efficiency."),
        Column("hydrogen_stored_mwh", REAL, "Hydrogen in store at the hour's end."),
        BASIS,
    ],
    date_column="cutoff_date",
    in_duckdb="view",
)

ISLAND_LCOH = result_table("island_lcoh", "Island")
ISLAND_SENSITIVITIES = sensitivity_table("island_sensitivities")
