"""What a park's components cost, and the hydrogen that comes of it."""

from collections.abc import Mapping

import numpy as np

from hydix.model.finance import Floats, annuity_factor, from_year_one, inflation_index, present_value, wacc
from hydix.model.frames import TECHNOLOGIES
from hydix.model.lcoh import HydrogenCost, hydrogen_cost
from hydix.model.parameters import Battery, Generator, HydrogenStorage, Parameters
from hydix.model.storage import BATTERY_ENERGY, BATTERY_POWER, STORE_RATE, STORE_VOLUME
from hydix.model.units import KW_PER_MW

UNITS: Mapping[str, str] = dict.fromkeys(TECHNOLOGIES, "MW") | {
    BATTERY_POWER: "MW",
    BATTERY_ENERGY: "MWh",
    STORE_RATE: "MW",
    STORE_VOLUME: "MWh",
}
"""Every component of a park, with the unit of its capacity."""


def with_unit(component: str) -> str:
    """Return a component's name as a column or a limit spells it: `wind_mw`."""
    return f"{component}_{UNITS[component].lower()}"


def island_cost(
    capacities: Mapping[str, float], full_load_hours: float, parameters: Parameters, is_firm: bool = False
) -> HydrogenCost:
    """Compute the LCOH of the 1 MW electrolyser on a given park, by the paper's formula 2.

    Args:
        capacities: MW or MWh by component, as in `UNITS`.
        full_load_hours: The electrolyser's full-load hours a year.
        parameters: The vintage of costs and technical values.
        is_firm: The hours are the first year's. Later years run longer, and so keep that year's output.

    Returns:
        The cost, whose breakdown has an entry for each of `capacities`.
    """
    if is_firm:  # Off the grid no cost depends on the hours, so this is a plant that does not age.
        plant = parameters.electrolyser
        first_efficiency = plant.efficiency * (1 - plant.degradation_per_hour * full_load_hours / 2)
        level = plant.model_copy(update={"efficiency": first_efficiency, "degradation_per_hour": 0})
        parameters = parameters.model_copy(update={"electrolyser": level})
    yearly_eur = _yearly_eur(parameters)
    supply_eur = {
        name: capacities[name] * yearly_eur[name] for name in sorted(capacities, key=list(UNITS).index)
    }
    return hydrogen_cost(parameters, full_load_hours, supply_eur)


def unit_costs_eur(parameters: Parameters) -> dict[str, float]:
    """Return the present value of 1 MW or 1 MWh of each component, over the electrolyser's life."""
    yearly_eur = _yearly_eur(parameters)
    values = present_value(from_year_one(np.array(list(yearly_eur.values()))), wacc(parameters.finance))
    return dict(zip(yearly_eur, values.tolist(), strict=True))


def _yearly_eur(parameters: Parameters) -> dict[str, Floats]:
    """Return each component's cost per MW or MWh in the years 1…n: its annuity and its inflated upkeep."""
    finance = parameters.finance
    rate = wacc(finance)
    inflation = inflation_index(finance.inflation, parameters.electrolyser.life_years)

    def yearly(capex: float, upkeep: float, life_years: int) -> Floats:
        """Both costs are per kW or kWh."""
        annuity: float = capex * annuity_factor(rate, life_years) / (1 + rate) ** finance.investment_year
        return KW_PER_MW * (annuity + upkeep * inflation)

    def of_generator(plant: Generator) -> Floats:
        return yearly(plant.capex_eur_kw, plant.upkeep_eur_kw_year, plant.life_years)

    def of_storage(capex: float, storage: Battery | HydrogenStorage) -> Floats:
        return yearly(capex, capex * storage.upkeep_share, storage.life_years)

    fixed_pv = of_generator(parameters.pv)
    battery = parameters.battery
    store = parameters.hydrogen_storage
    costs: dict[str, Floats] = dict.fromkeys(TECHNOLOGIES, fixed_pv)
    return costs | {
        "wind": of_generator(parameters.wind),
        "pv_two_axis": parameters.pv.two_axis_factor * fixed_pv,
        BATTERY_POWER: of_storage(battery.capex_eur_kw, battery),
        BATTERY_ENERGY: of_storage(battery.capex_eur_kwh, battery),
        STORE_RATE: of_storage(store.capex_eur_kw, store),
        STORE_VOLUME: of_storage(store.capex_eur_kwh, store),
    }
