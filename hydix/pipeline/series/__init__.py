"""Every series, and what follows from them: the families in the order in which they run, and the tables.

A series is a record in the tuple `SERIES` of a module named here; see docs/extending.md.
"""

from collections.abc import Iterable
from importlib import import_module

from hydix.model.calendar import index_named
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.series.scenarios import SCENARIOS
from hydix.store.imports import import_record
from hydix.store.lake import Lake
from hydix.store.revisions import current_values
from hydix.store.schemas import COMMON_TABLES
from hydix.store.table import Table
from hydix.studies.sites.tables import SITE_TABLES

_MODULES = (
    "tomorrow",
    "market",
    "island",
    "fossil",
)


def in_running_order(families: Iterable[Family]) -> list[Family]:
    """Return `families` together with those that they read, each after the ones that it reads."""
    ordered: list[Family] = []
    for family in families:
        ordered += [*in_running_order(family.upstream_families), family]
    return sorted(dict.fromkeys(ordered), key=lambda family: family.reads_published)


def followers_of(chosen: Iterable[Family]) -> list[Family]:
    """Return the families that run after a publication of the `chosen` ones, on the same dates."""
    calendars = {family.calendar for family in chosen}
    return [family for family in FAMILIES if family.reads_published and family.calendar in calendars]


def series_in(lake: Lake) -> dict[str, Series]:
    """Return `SERIES` without the comparators for which a home has neither data nor values."""
    imports = import_record(lake)

    def is_there(comparator: Series) -> bool:
        own = imports.filter(imports["kind"].is_in(comparator.family.kinds))
        if own.is_empty():
            return False
        return own["withdrawn_at"].has_nulls() or comparator.name in current_values(lake)["index_name"]

    return {name: series for name, series in SERIES.items() if not series.is_comparator or is_there(series)}


def series_named(text: str) -> Series:
    """Return the series that `text` spells, or raise an `InputError` that lists them."""
    return SERIES[index_named(text, sorted(SERIES))]


SERIES: dict[str, Series] = {
    series.name: series for module in _MODULES for series in import_module(f"{__name__}.{module}").SERIES
}
"""By name, in the order in which the bulletin shows them."""

COMPARATORS = [name for name, series in SERIES.items() if series.is_comparator]
"""The names of those that stand beside the indices."""

FAMILIES = in_running_order([*(series.family for series in SERIES.values()), SCENARIOS])

TABLES: list[Table] = [
    *COMMON_TABLES,
    *(table for family in FAMILIES for stage in family.stages for table in stage.tables),
    *SITE_TABLES,
]
"""Every table of the lake."""
