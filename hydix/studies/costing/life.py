"""How a plant runs in each year, and what that does to its life and its stacks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.studies.costing.equipment import Equipment
from hydix.studies.scenario.sections import ElectrolyserSection, Scenario

LONGEST_LIFE_YEARS = 50


@dataclass(frozen=True)
class Supply:
    """How the plant runs, and what its power costs. Arrays end in the years 1…n; variants come before."""

    full_load_hours: Floats
    running_hours: Floats
    costs_eur: Mapping[str, Floats]
    """What a whole year of running costs, by component."""
    park: Mapping[str, tuple[Equipment, float]] = field(default_factory=dict)
    """Each component with its size."""
    energy_mwh: Mapping[str, Floats] = field(default_factory=dict)
    """The `bought`, `own`, `contracted` and `surplus` power of a whole year, as far as there is any."""

    def part(self, variants: NDArray[np.bool_], years: int) -> "Supply":
        """Keep the first `years` of some of the variants along the first axis."""
        costs_eur = {name: cost[variants, ..., :years] for name, cost in self.costs_eur.items()}
        full_load_hours = self.full_load_hours[variants, ..., :years]
        return Supply(full_load_hours, self.running_hours[variants, ..., :years], costs_eur, self.park)


def plant_of(scenario: Scenario) -> ElectrolyserSection:
    """Return the electrolyser of a scenario that is known to have one."""
    assert scenario.electrolyser is not None
    return scenario.electrolyser


def horizon_years(scenario: Scenario) -> int:
    """Return the most years that the plant can last; without one, the longest life of a generator."""
    if scenario.electrolyser is None:
        return max(generator.life_years for generator in scenario.generators.values())
    return plant_of(scenario).life_years or LONGEST_LIFE_YEARS


def years_at(scenario: Scenario, hours: float) -> int:
    """Return the years that the plant lasts if it runs so many `hours` in each."""
    return min(horizon_years(scenario), math.ceil((plant_of(scenario).life_hours or 1e12) / hours))


def has_smooth_cost(scenario: Scenario) -> bool:
    """Say whether the plant's life and its stack replacements stay the same when its hours change."""
    return not wears_out(scenario) and plant_of(scenario).stack_life_hours is None


def wears_out(scenario: Scenario) -> bool:
    return plant_of(scenario).life_hours is not None and not scenario.operation.cheapest_of_life


def hours_left(scenario: Scenario, supply: Supply) -> Floats:
    """Return the operating hours left at the start of each year. A mere rounding error counts as none."""
    left = (plant_of(scenario).life_hours or 0) - supply.running_hours.cumsum(axis=-1) + supply.running_hours
    return np.where(left > 1e-7, left, 0)


def within_life(scenario: Scenario, supply: Supply) -> Supply:
    """Cut the supply off where `life_hours` end. The last year keeps a share of its hours and bills."""
    if not wears_out(scenario):
        return supply
    left = hours_left(scenario, supply)
    years = int((left > 0).sum(axis=-1).max())
    share = np.minimum(left / np.maximum(supply.running_hours, 1e-12), 1)[..., :years]
    costs_eur = {name: cost[..., :years] * share for name, cost in supply.costs_eur.items()}
    full_load_hours = supply.full_load_hours[..., :years] * share
    running_hours = supply.running_hours[..., :years] * share
    energy_mwh = {name: energy[..., :years] * share for name, energy in supply.energy_mwh.items()}
    return Supply(full_load_hours, running_hours, costs_eur, supply.park, energy_mwh)


def stack_wear(plant: ElectrolyserSection, supply: Supply) -> tuple[Floats, Floats | None]:
    """Return, for each year, the stack's mean age in full-load hours and the number of stacks bought."""
    hours = supply.full_load_hours
    if life := plant.stack_life_hours:
        running = supply.running_hours
        end = running.cumsum(axis=-1)
        most_stacks = np.maximum(np.ceil((end[..., -1:] - plant.stack_overrun_hours) / life - 1e-9) - 1, 0)

        def age_integral(run: Floats) -> Floats:
            """Integrate the stack's age, a sawtooth of period `life`, over the first `run` hours."""
            worn_out = np.minimum(np.floor(run / life), most_stacks)
            return np.asarray((worn_out * life**2 + (run - worn_out * life) ** 2) / 2)

        mean_age = (age_integral(end) - age_integral(end - running)) / np.maximum(running, 1e-12)
        replaced = np.minimum(np.maximum(np.ceil(end / life - 1e-9) - 1, 0), most_stacks)
        return mean_age * hours / np.maximum(running, 1e-12), np.diff(replaced, axis=-1, prepend=0)
    end = hours.cumsum(axis=-1)
    middle = end - hours / 2
    if not plant.stack_replacement_years:
        return middle, None
    worn = middle.copy()
    new_stacks = np.zeros(hours.shape[-1])
    for year in sorted(year for year in plant.stack_replacement_years if year < len(new_stacks)):
        new_stacks[year - 1] = 1
        hours_at_replacement = end[..., year - 1 : year]
        worn[..., year:] = middle[..., year:] - hours_at_replacement
    return worn, new_stacks
