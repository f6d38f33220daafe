"""Island: from wind and PV profiles to the cost of an off-grid park, by the yearly cut-off."""

from hydix.pipeline.series.island.stages import ISLAND

SERIES = (ISLAND,)
