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
    """Lay out any electrolyser's output and costs. The last axis of each array holds the years 1…n.

    The output is hours × power × efficiency × (1 - degradation × worn hours). Linear degradation, and
    inflation on upkeep and water only, are assumptions; see docs/method.md.

    Args:
        plant: The electrolyser.
        hours: Each year's full-load hours.
        worn_hours: The full-load hours that the stack has run, as a mean over each year.
        inflation: Each year's factor on upkeep and water.
        supply_eur: Each year's cost of electricity, by component.

    Returns:
        The years 0…n, with the costs `capital`, those of `supply_eur`, `upkeep` and `water`.
    """
    output_mwh = hours * plant.input_mw * plant.efficiency * (1 - plant.degradation_per_hour * worn_hours)
    years = np.arange(inflation.shape[-1] + 1)
    capital_eur = np.where(years == plant.investment_year, plant.investment_eur, 0.0)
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
    """Lay out the output and costs of the index's 1 MW electrolyser.

    The output in year t is H · η₀ · (1 - d · H · (t - ½)); see "Levelized cost" in docs/method.md.

    Args:
        parameters: The vintage of costs and technical values.
        full_load_hours: H, alike in all years. An array gives a variant for each of its values.
        supply_eur: The cost of electricity in the years 1…n, by component.

    Returns:
        The years 0…n, as from `plant_cash_flows`.
    """
    electrolyser = parameters.electrolyser
    years = electrolyser.life_years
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
    worn_hours = hours * (np.arange(years) + 0.5)
    return plant_cash_flows(plant, hours, worn_hours, inflation, supply_eur)


def grid_supply(
    parameters: Parameters, full_load_hours: float | Floats, power_eur: Floats
) -> dict[str, Floats]:
    """Add the grid fees to the power bills.

    Args:
        parameters: The vintage that gives the fees.
        full_load_hours: The hours a year. An array gives a variant for each of its values.
        power_eur: The power bill of each of the years 1…n.

    Returns:
        `power` and `grid_fees` in EUR, both in the shape of `power_eur`.
    """
    grid = parameters.grid
    hours = np.asarray(full_load_hours, dtype=np.float64)[..., np.newaxis]
    fees_eur = ELECTROLYSER_MW * (grid.fee_eur_mwh * hours + grid.fee_eur_kw_year * KW_PER_MW)
    return {"power": power_eur, "grid_fees": np.broadcast_to(fees_eur, power_eur.shape)}


def hydrogen_cost(
    parameters: Parameters, full_load_hours: float, supply_eur: Mapping[str, Floats]
) -> HydrogenCost:
    """Compute the LCOH by the paper's formula 2, at the WACC of its formula 1.

    Args:
        parameters: The vintage of costs and technical values.
        full_load_hours: The hours a year, alike in all years.
        supply_eur: The cost of electricity in the years 1…n, by component.

    Returns:
        The cost per MWh of hydrogen at the lower heating value, with its breakdown.
    """
    flows = electrolyser_cash_flows(parameters, full_load_hours, supply_eur)
    parts = levelized_parts(flows, wacc(parameters.finance))
    return HydrogenCost(float(full_load_hours), {name: float(part) for name, part in parts.items()})
