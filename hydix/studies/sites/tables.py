"""The tables of a map of sites."""

import polars as pl

from hydix.store.schemas import BOOL, DATE, EUR_KG, HOURS, INT, REAL, TEXT
from hydix.store.table import Column, Table

_STUDY = Column("study", TEXT, "The study: its file's name, without .toml.")
_BASIS = Column("basis", TEXT, "standard, or sample for generated data.")
_REGION = Column("region", TEXT, "A name from the study's regions, or its title for all of them together.")
_TOTAL = Column("is_total", BOOL, "The row is for all regions together, so do not add it to theirs.")
_SCOPE = (_STUDY, _BASIS, _REGION, _TOTAL)
_TECHNOLOGY = Column("technology", TEXT, "wind or pv.")
_AREAS = (
    Column("area_km2", REAL, "All its land."),
    Column("wind_km2", REAL, "Land that is eligible for wind."),
    Column("pv_km2", REAL, "Land that is eligible for PV. It may be wind's too."),
)
_POTENTIAL = Column(
    "potential_t_year", REAL, "Hydrogen from all its eligible land at any cost, as a mean over the life."
)
_CELL = (
    Column("easting_m", REAL, "Its position in the study's equal-area CRS."),
    Column("northing_m", REAL, "Its position in the study's equal-area CRS."),
    Column("latitude", REAL, "The same in degrees north."),
    Column("longitude", REAL, "The same in degrees east."),
    Column(
        "eur_mwh", REAL, "Least cost per MWh of hydrogen at the lower heating value; null without a park."
    ),
    EUR_KG,
    Column(HOURS.name, REAL, "The electrolyser's full-load hours a year."),
    Column("wind_mw", REAL, "Wind in the cheapest park, for each MW of electrolyser."),
    Column("pv_mw", REAL, "Likewise PV, of all orientations."),
    Column("pv_two_axis_mw", REAL, "The part of pv_mw that follows the sun."),
    Column("battery_power_mw", REAL, "Likewise the battery's power."),
    Column("battery_energy_mwh", REAL, "Likewise the battery's energy."),
    Column("electrolyser_mw", REAL, "So many MW of electrolyser find room for that park in the cell."),
    Column("park_t_year", REAL, "The hydrogen that they make at eur_mwh."),
    Column("rest_eur_mwh", REAL, "The cost on the land that they leave, with wind alone or PV alone."),
    Column("rest_t_year", REAL, "The hydrogen from that land."),
    _POTENTIAL,
    *_AREAS,
    Column("wind_capacity_factor", REAL, "Mean output per MW of wind."),
    Column(
        "pv_capacity_factor", REAL, "Mean output per MW of PV, facing south at 35° if the study has that."
    ),
    Column("wind_eur_mwh", REAL, "Cost of that wind's electricity, if all of it is used."),
    Column("pv_eur_mwh", REAL, "Likewise for that PV."),
    Column("weather_site", TEXT, "The place whose hourly series it takes."),
    Column("weather_km", REAL, "The distance to that place."),
    Column("cell_row", INT, "The cell's row in the grid, from 0 in the north."),
    Column("cell_column", INT, "The cell's column in the grid, from 0 in the west."),
)

SITE_STUDIES = Table(
    "site_studies",
    "One row for each study of sites in sites/: how it was computed, or why it could not be.",
    [
        _STUDY,
        _BASIS,
        Column("title", TEXT, "Its name for all regions together."),
        Column("problem", TEXT, "Why it has no results; null if it has."),
        Column("warnings", pl.List(TEXT), "What a reader of its results must know."),
        Column("vintage", DATE, "First day of the parameter vintage."),
        Column("changes", TEXT, "The parameters and Island's settings that are not the shipped ones."),
        Column("crs", TEXT, "The equal-area CRS of its grid."),
        Column("pixel_m", INT, "The side of a pixel of land."),
        Column("cell_m", INT, "The side of a cell of costs."),
        Column("wind_mw_km2", REAL, "Wind's capacity on a km² of eligible land."),
        Column("pv_mw_km2", REAL, "Likewise for PV."),
        Column("fingerprint", TEXT, "Hash of its files, parameters and settings."),
    ],
)
SITE_REGIONS = Table(
    "site_regions",
    "The eligible land, least cost and potential of each region of a study of sites.",
    [
        *_SCOPE,
        *_AREAS,
        Column("best_eur_mwh", REAL, "The cost of hydrogen in its cheapest cell, solved directly."),
        _POTENTIAL,
        Column("weather_mean_km", REAL, "The mean distance from its land to the series that it takes."),
        Column("weather_max_km", REAL, "The largest such distance."),
    ],
)
SITE_RULES = Table(
    "site_rules",
    "What each land rule took in each region of a study of sites.",
    [
        *_SCOPE,
        _TECHNOLOGY,
        Column("rule_number", INT, "Its place in the order in which the rules take land, from 1."),
        Column("rule", TEXT, "Its name."),
        Column("action", TEXT, "only, exclude or min_patch."),
        Column("test", TEXT, "What it selects, in the keys of the study."),
        Column("taken_km2", REAL, "Land that no earlier rule took. These and the eligible land sum to all."),
        Column("alone_km2", REAL, "Land that it would take if it were the only rule."),
        Column("uncovered_km2", REAL, "Land for which its layer has no data."),
    ],
)
SITE_CELLS = Table(
    "site_cells",
    "Each cell of a study of sites, with or without eligible land, and its cheapest park. A cell on a border "
    "has a row for each region. A position is the region's pixel nearest the cell's middle, eligible or not.",
    [
        _STUDY,
        _BASIS,
        Column("region", TEXT, "The region to which this part of the cell belongs."),
        *_CELL,
        Column("is_interpolated", BOOL, "Its park lies between parks that were solved."),
    ],
    in_duckdb="view",
)
SITE_RANKING = Table(
    "site_ranking",
    "The cheapest distinct sites of each region, solved directly. Each position is on eligible land.",
    [
        *_SCOPE,
        Column("rank", INT, "Its place in that region's list, from 1."),
        Column("site_region", TEXT, "The region in which it lies."),
        *_CELL,
    ],
)
SITE_CURVE = Table(
    "site_curve",
    "The cost-potential curve of each region of a study of sites, in steps of 1 EUR/MWh.",
    [
        *_SCOPE,
        Column("eur_mwh", REAL, "A cost of hydrogen, at the lower heating value."),
        Column("added_t_year", REAL, "Hydrogen that costs at most this, and more than the step before."),
        Column("potential_t_year", REAL, "All hydrogen that costs at most this."),
    ],
)
SITE_CLASSES = Table(
    "site_classes",
    "The eligible land of each region by the cost of its electricity, in classes of 10 EUR/MWh.",
    [
        *_SCOPE,
        _TECHNOLOGY,
        Column("costs", TEXT, "study for its own parameters; paper for those of Povacz and Bhandari (2023)."),
        Column("up_to_eur_mwh", REAL, "The upper end of the class; null for all that is dearer."),
        Column("eligible_km2", REAL, "The land in the class."),
        Column("capacity_mw", REAL, "The capacity that it holds."),
        Column("gwh_year", REAL, "The electricity of that capacity."),
    ],
)

SITE_TABLES = (SITE_STUDIES, SITE_REGIONS, SITE_RULES, SITE_RANKING, SITE_CURVE, SITE_CLASSES, SITE_CELLS)
