"""The stages of each family of partitions. Each becomes one Dagster asset."""

from hydix.pipeline.engine.stage import Family
from hydix.pipeline.series.island import ISLAND
from hydix.pipeline.series.market import MARKET
from hydix.pipeline.series.prices import PRICES
from hydix.pipeline.series.scenarios import SCENARIOS
from hydix.pipeline.series.tomorrow import TOMORROW

FAMILIES: tuple[Family, ...] = (PRICES, TOMORROW, MARKET, ISLAND, SCENARIOS)
"""In the order in which they run."""

FAMILY_OF_INDEX = {name: family for family in FAMILIES for name in family.indices}
