"""The stores of a park: the names of their sizes, and how a battery behaves."""

from dataclasses import dataclass

BATTERY_POWER = "battery_power"
BATTERY_ENERGY = "battery_energy"
STORE_RATE = "hydrogen_storage_rate"
STORE_VOLUME = "hydrogen_storage_volume"


@dataclass(frozen=True)
class Storage:
    """How a battery behaves. Its power bounds charge and discharge on the AC side."""

    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    min_charge: float = 0.0
    max_charge: float = 1.0
