"""The plant that `dispatch` schedules, with its running costs: the index's, or a scenario's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydix.model.errors import InputError
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.settings import MethodSettings, PlantSettings, TomorrowSettings
from hydix.model.tomorrow import DAYS_PER_YEAR, fixed_costs_eur
from hydix.model.units import HEATING_VALUES_KWH_KG, KW_PER_MW
from hydix.model.usual import unusual_values
from hydix.model.validation import Section, flattened, validated
from hydix.studies._arguments import nested
from hydix.studies.costing.ledger import by_output
from hydix.studies.overrides import overridden
from hydix.studies.project import Project
from hydix.studies.scenario.money_sections import SalesSection

_SALE_KEY = "sales.hydrogen_eur_kg"


@dataclass(frozen=True, kw_only=True)
class DispatchedPlant:
    """Hydrogen counts at `heating_value`. Costs are by component, and a credit is negative."""

    input_mw: float
    efficiency: float
    limits: PlantSettings
    input_eur_mwh: Mapping[str, float]
    """On top of the price of power."""
    daily_eur: Mapping[str, float]
    output_eur_mwh: Mapping[str, float]
    sale_eur_kg: float | None
    heating_value: str = "lower"
    price_factor: float = 1
    price_shift_eur_mwh: float = 0
    warnings: tuple[str, ...] = ()

    @property
    def kg_per_mwh(self) -> float:
        """The mass of a MWh of hydrogen."""
        return KW_PER_MW / HEATING_VALUES_KWH_KG[self.heating_value]

    @property
    def sale_eur_mwh(self) -> float | None:
        """The sale price, if the margin is to be the greatest."""
        return None if self.sale_eur_kg is None else self.sale_eur_kg * self.kg_per_mwh


class _Sale(Section):
    sales: SalesSection


def index_plant(vintage: Parameters, settings: MethodSettings, changes: Mapping[str, Any]) -> DispatchedPlant:
    """Apply nested `changes` to the plant of the settings, or to one without limits if they have none."""
    given = flattened(changes)
    dotted = {f"tomorrow.{key}" if key.startswith("plant.") else key: value for key, value in given.items()}
    sale = validated(_Sale, {"sales": {"hydrogen_eur_kg": dotted.pop(_SALE_KEY, None)}}, "`changes`")
    tomorrow = TomorrowSettings(plant=settings.tomorrow.plant or PlantSettings())
    settings = settings.model_copy(update={"tomorrow": tomorrow})
    parameters, settings = overridden(vintage, settings, nested(dotted), ["tomorrow"], "`changes`")
    upkeep_eur, capacity_fee_eur = fixed_costs_eur(parameters)
    return DispatchedPlant(
        input_mw=ELECTROLYSER_MW,
        efficiency=parameters.electrolyser.efficiency,
        limits=settings.tomorrow.plant or PlantSettings(),
        input_eur_mwh={"grid_fees": parameters.grid.fee_eur_mwh},
        daily_eur={"grid_fees": capacity_fee_eur, "upkeep": upkeep_eur},
        output_eur_mwh={"water": parameters.electrolyser.water_eur_mwh},
        sale_eur_kg=sale.sales.hydrogen_eur_kg,
        warnings=tuple(unusual_values(flattened(vintage.model_dump()) | given)),
    )


def scenario_plant(project: Project) -> DispatchedPlant:
    """Return a scenario's plant when new, with the costs of its first year."""
    scenario = project.scenario
    plant, grid = scenario.electrolyser, scenario.grid
    if plant is None:
        raise InputError(f"{project.name} has no plant to schedule; add an [electrolyser] table.")
    one, none = np.array([0, 1.0]), np.zeros(2)
    by_mwh = dict(by_output(scenario, one, none, np.ones(1)))
    by_hour = dict(by_output(scenario, none, one / plant.input_mw, np.ones(1)))
    input_eur_mwh = {"grid_fees": grid.fee_eur_mwh, "levies": grid.levy_eur_mwh} if grid else {}
    delivery = scenario.delivery
    pipeline_eur = (
        (delivery.pipeline_eur_km or 0) * (delivery.distance_km or 0) * delivery.pipeline_upkeep_share
    )
    yearly_eur = {
        "grid_fees": grid.fee_eur_kw_year * plant.input_mw * KW_PER_MW if grid else 0,
        "upkeep": plant.upkeep_eur_year + pipeline_eur,
    }
    is_market = grid is not None and grid.tariff_eur_mwh is None
    left_out = {
        "its park": scenario.has_park,
        "its tariff": grid and not is_market,
        "[operation]": scenario.operation.model_fields_set,
        "[hydrogen_storage]": scenario.hydrogen_storage,
        "ramp losses": plant.ramp_per_second,
        "outages": plant.availability < 1,
    }
    warnings = project.warnings()
    if names := [name for name, is_there in left_out.items() if is_there]:
        warnings.append(
            f"The schedule buys all power at day-ahead prices, and leaves out {', '.join(names)}."
        )
    return DispatchedPlant(
        input_mw=plant.input_mw,
        efficiency=plant.efficiency,
        heating_value=plant.heating_value,
        limits=scenario.plant
        or validated(PlantSettings, plant.model_dump(include={"min_load", "max_load"}), project.name),
        input_eur_mwh=input_eur_mwh | {name: float(cost[1]) for name, cost in by_hour.items() if cost[1]},
        daily_eur={name: cost / DAYS_PER_YEAR for name, cost in yearly_eur.items()},
        output_eur_mwh={"water": plant.water_eur_kg * KW_PER_MW / plant.kwh_kg}
        | {name: float(cost[1]) for name, cost in by_mwh.items() if cost[1]},
        sale_eur_kg=scenario.sales.hydrogen_eur_kg,
        price_factor=grid.price_factor if grid and is_market else 1,
        price_shift_eur_mwh=grid.price_shift_eur_mwh if grid and is_market else 0,
        warnings=tuple(warnings),
    )
