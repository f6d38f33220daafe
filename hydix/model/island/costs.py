"""What a park's components cost, and the hydrogen that comes of it."""

from collections.abc import Mapping

import numpy as np

from hydix.model.finance import Floats, annuity_factor, from_year_one, inflation_index, present_value, wacc
from hydix.model.frames import TECHNOLOGIES
from hydix.model.island.hourly import STORE_RATE, STORE_VOLUME
from hydix.model.island.site import BATTERY_ENERGY, BATTERY_POWER
from hydix.model.lcoh import HydrogenCost, hydrogen_cost
from hydix.model.parameters import Parameters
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
    capacities: Mapping[str, float], full_load_hours: float, parameters: Parameters
) -> HydrogenCost:
    """Return the LCOH of a park that gives `full_load_hours` a year, with an entry for each component."""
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
    finance, battery, store = parameters.finance, parameters.battery, parameters.hydrogen_storage
    rate = wacc(finance)
    inflation = inflation_index(finance.inflation, parameters.electrolyser.life_years)

    def yearly(capex: float, upkeep: float, life_years: int) -> Floats:
        annuity: float = capex * annuity_factor(rate, life_years) / (1 + rate) ** finance.investment_year
        return KW_PER_MW * (annuity + upkeep * inflation)

    wind, pv = (
        yearly(plant.capex_eur_kw, plant.upkeep_eur_kw_year, plant.life_years)
        for plant in (parameters.wind, parameters.pv)
    )
    costs: dict[str, Floats] = dict.fromkeys(TECHNOLOGIES, pv)
    costs |= {"wind": wind, "pv_two_axis": parameters.pv.two_axis_factor * pv}
    for name, capex, part in (
        (BATTERY_POWER, battery.capex_eur_kw, battery),
        (BATTERY_ENERGY, battery.capex_eur_kwh, battery),
        (STORE_RATE, store.capex_eur_kw, store),
        (STORE_VOLUME, store.capex_eur_kwh, store),
    ):
        costs[name] = yearly(capex, capex * part.upkeep_share, part.life_years)
    return costs
