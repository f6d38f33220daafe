"""The tables that only a comparison has."""

from hydix.store.schemas import BASIS, BOOL, DATE, FLAGS, INDEX, INT, REAL, TEXT, ZONE
from hydix.store.table import Column, Table

_FIRST = Column("first_date", DATE, "The first of its dates.")
_LAST = Column("last_date", DATE, "The last of them.")
_COUNT = Column("value_count", INT, "The number of values.")

ZONE_RANKING = Table(
    "zone_ranking",
    "The zones of each series, ranked on the dates that all of them have.",
    [
        INDEX,
        Column("rank", INT, "1 for the cheapest zone. Equal cents share a rank."),
        ZONE,
        _FIRST,
        _LAST,
        _COUNT,
        Column("mean_eur_mwh", REAL, "Their plain mean, which decides the rank."),
        Column("weighted_eur_mwh", REAL, "Their mean weighted by full-load hours."),
        Column("full_load_hours", REAL, "Their mean full-load hours."),
        BASIS,
        FLAGS,
        Column("renewable", TEXT, "yes, partly, no or unknown, for all their output. No certificate."),
        Column("renewable_until", DATE, "If yes, the last day that the grid's share covers."),
        Column("co2_kg_kg", REAL, "CO2 per kg of hydrogen, weighted by full-load hours."),
    ],
)

ZONE_DIFFERENCES = Table(
    "zone_differences",
    "Where a zone's ranked values rest on something else than those of most zones.",
    [
        INDEX,
        ZONE,
        Column("subject", TEXT, "A parameter, a setting, basis or flags."),
        Column("value", TEXT, "What the zone has. Several in turn are separated by slashes."),
        Column("usual_value", TEXT, "What more than half of the zones have; null if there is no such thing."),
    ],
)

ZONE_PERIODS = Table(
    "zone_periods",
    "The dates for which each zone has values.",
    [INDEX, ZONE, _FIRST, _LAST, _COUNT, Column("missing_count", INT, "Dates between them without a value.")],
)

ZONE_SOURCES = Table(
    "zone_sources",
    "Whose data is behind each zone's values, and what its terms allow.",
    [
        ZONE,
        Column("kind", TEXT, "The kind of input."),
        Column("credit", TEXT, "Whom to credit, where known."),
        Column("licence", TEXT, "The data's licence, where known."),
        Column("allows", TEXT, "What its terms allow: open, non_commercial, unknown or restricted."),
        Column("is_cleared", BOOL, "The home's operator has said that it may be published all the same."),
    ],
)
