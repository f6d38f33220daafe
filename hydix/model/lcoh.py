"""An electrolyser's cash flows, and the index's levelized cost of hydrogen."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from hydix.model.finance import CashFlows, Floats, from_year_one, inflation_index, levelized_parts, wacc
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.units import KW_PER_MW, eur_per_kg


@dataclass(frozen=True)
class HydrogenCost:
    """A cost of hydrogen, as components that sum to it."""

    full_load_hours: float
    breakdown_eur_mwh: Mapping[str, float]

    @property
    def eur_mwh(self) -> float:
        """The cost per MWh at the lower heating value."""
        return sum(self.breakdown_eur_mwh.values())

    @property
    def eur_kg(self) -> float:
        """The cost per kg."""
        return eur_per_kg(self.eur_mwh)


@dataclass(frozen=True)
class Plant:
    """What the cash flows need to know of an electrolyser, be it the index's or a project's."""

    input_mw: float
    efficiency: float
    degradation_per_hour: float
    investment_eur: float
    investment_year: int
    upkeep_eur_year: float
    water_eur_mwh: float


def plant_cash_flows(
    plant: Plant, hours: Floats, worn_hours: Floats, inflation: Floats, supply_eur: Mapping[str, Floats]
) -> CashFlows:
    """Return an electrolyser's cash flows. The last axis of each array holds the years 1…n.

    `hours` are a year's full-load hours, and `worn_hours` those that its stack has run, on that year's mean.
    """
    output_mwh = hours * plant.input_mw * plant.efficiency * (1 - plant.degradation_per_hour * worn_hours)
    capital_eur = np.where(
        np.arange(inflation.shape[-1] + 1) == plant.investment_year, plant.investment_eur, 0.0
    )
    running_eur = {
        **supply_eur,
        "upkeep": plant.upkeep_eur_year * inflation,
        "water": plant.water_eur_mwh * output_mwh * inflation,
    }
    costs_eur = {"capital": capital_eur} | {name: from_year_one(cost) for name, cost in running_eur.items()}
    return CashFlows(from_year_one(output_mwh), costs_eur)


def electrolyser_cash_flows(
    parameters: Parameters, full_load_hours: float | Floats, supply_eur: Mapping[str, Floats]
) -> CashFlows:
    """Return the cash flows at `full_load_hours` a year; an array of hours gives one variant each.

    `supply_eur` holds the cost of electricity by component, for the years 1…n.
    Output is H · η₀ · (1 - d · H · (t - ½)).
    """
    electrolyser, years = parameters.electrolyser, parameters.electrolyser.life_years
    plant = Plant(
        input_mw=ELECTROLYSER_MW,
        efficiency=electrolyser.efficiency,
        degradation_per_hour=electrolyser.degradation_per_hour,
        investment_eur=electrolyser.capex_eur,
        investment_year=parameters.finance.investment_year,
        upkeep_eur_year=electrolyser.upkeep_eur_year,
        water_eur_mwh=electrolyser.water_eur_mwh,
    )
    hours = np.asarray(full_load_hours, dtype=np.float64)[..., np.newaxis]
    inflation = inflation_index(parameters.finance.inflation, years)
    return plant_cash_flows(plant, hours, hours * (np.arange(years) + 0.5), inflation, supply_eur)


def grid_supply(
    parameters: Parameters, full_load_hours: float | Floats, power_eur: Floats
) -> dict[str, Floats]:
    """Return the yearly power bills `power_eur` together with the grid fees that come on top."""
    grid = parameters.grid
    hours = np.asarray(full_load_hours, dtype=np.float64)[..., np.newaxis]
    fees_eur = ELECTROLYSER_MW * (grid.fee_eur_mwh * hours + grid.fee_eur_kw_year * KW_PER_MW)
    return {"power": power_eur, "grid_fees": np.broadcast_to(fees_eur, power_eur.shape)}


def hydrogen_cost(
    parameters: Parameters, full_load_hours: float, supply_eur: Mapping[str, Floats]
) -> HydrogenCost:
    """Return the LCOH at the vintage's WACC, with its breakdown."""
    flows = electrolyser_cash_flows(parameters, full_load_hours, supply_eur)
    parts = levelized_parts(flows, wacc(parameters.finance))
    return HydrogenCost(float(full_load_hours), {name: float(part) for name, part in parts.items()})
