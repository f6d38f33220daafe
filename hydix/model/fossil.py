"""Grey and blue hydrogen: steam reforming of natural gas, without and with carbon capture."""

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import annuity_factor
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import Reformer, Reforming
from hydix.model.units import KW_PER_MW


def co2_t_mwh(plant: Reformer, reforming: Reforming) -> tuple[float, float]:
    """Return the tonnes of CO2 that a plant emits, and those that it captures, per MWh of hydrogen.

    A plant forms CO2 in proportion to the gas that it takes, so a less efficient one forms more than grey.
    """
    formed_t_mwh = reforming.grey_co2_t_mwh * reforming.grey.efficiency / plant.efficiency
    return formed_t_mwh * (1 - plant.capture_share), formed_t_mwh * plant.capture_share


def operating_cost(
    plant: Reformer, reforming: Reforming, gas_eur_mwh: float, allowance_eur_t: float, day_hours: int = 24
) -> HydrogenCost:
    """Compute a day's cost on Tomorrow's boundary, which holds no capital; see docs/green.md.

    Args:
        plant: The grey or the blue plant of `reforming`.
        reforming: What both plants share.
        gas_eur_mwh: The gas price per MWh of higher heating value, as hubs quote it.
        allowance_eur_t: The price of emitting a tonne of CO2.
        day_hours: The length of the day, which changes only the full-load hours that are reported.

    Returns:
        The cost per MWh of hydrogen at the lower heating value, with its breakdown.
    """
    emitted_t_mwh, captured_t_mwh = co2_t_mwh(plant, reforming)
    breakdown = {
        "gas": reforming.gas_heating_value_ratio * gas_eur_mwh / plant.efficiency,
        "allowances": emitted_t_mwh * allowance_eur_t,
        "co2_storage": captured_t_mwh * reforming.storage_eur_t,
        "upkeep": KW_PER_MW * plant.upkeep_eur_kw_year / reforming.full_load_hours,
    }
    return HydrogenCost(day_hours * reforming.full_load_hours / HOURS_PER_YEAR, breakdown)


def capital_eur_mwh(plant: Reformer, reforming: Reforming, rate: float) -> float:
    """Return the annuity of a plant's investment at the yearly `rate`, per MWh of hydrogen."""
    yearly_eur_mw = KW_PER_MW * plant.capex_eur_kw * annuity_factor(rate, plant.life_years)
    return yearly_eur_mw / reforming.full_load_hours
