"""Units: wind speeds, hydrogen's heating values, and the conversions between costs per MWh and per kg."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl

KW_PER_MW = 1000.0
M_S_BY_UNIT = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444}
LOWER_HEATING_VALUE_KWH_KG = 33.33
"""Every index counts hydrogen at this value, as the method's paper does."""
LOWER_HEATING_VALUE_MJ_KG = 120.0
"""The same, as the EU's rules on emissions round it."""
HIGHER_HEATING_VALUE_KWH_KG = 39.41
HEATING_VALUES_KWH_KG = {"lower": LOWER_HEATING_VALUE_KWH_KG, "higher": HIGHER_HEATING_VALUE_KWH_KG}


def eur_per_kg(eur_mwh: float, kwh_kg: float = LOWER_HEATING_VALUE_KWH_KG) -> float:
    """Convert a cost per MWh of hydrogen to one per kg. `kwh_kg` is the heating value that it counts."""
    return eur_mwh * kwh_kg / KW_PER_MW


def eur_per_mwh_hhv(eur_kg: "pl.Expr") -> "pl.Expr":
    """Convert a column of costs per kg to costs per MWh of hydrogen at the higher heating value."""
    return eur_kg * KW_PER_MW / HIGHER_HEATING_VALUE_KWH_KG
