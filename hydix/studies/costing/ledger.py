"""A scenario's yearly cash flows: the index's engine, with what a project adds to it.

In a sweep, each key of `hydix.studies._stack.AMOUNTS` may hold a column of variants instead of a number.
So the code here tests such a key with `np.any`, and arrays keep the years on their last axis.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model.errors import InputError
from hydix.model.finance import (
    CashFlows,
    Floats,
    as_annuity,
    discount_factors,
    from_year_one,
    inflation_index,
)
from hydix.model.lcoh import Plant, plant_cash_flows
from hydix.model.units import KW_PER_MW
from hydix.studies.costing.equipment import Equipment, price_index
from hydix.studies.scenario.sections import ElectrolyserSection, FinanceSection, Scenario

LONGEST_LIFE_YEARS = 50
OXYGEN_KG_KG = 7.937


@dataclass(frozen=True)
class Supply:
    """How the plant runs, and what its power costs. Arrays end in the years 1…n; variants come before."""

    full_load_hours: Floats
    running_hours: Floats
    costs_eur: Mapping[str, Floats]
    """What a whole year of running costs, by component."""
    park: Mapping[str, tuple[Equipment, float]] = field(default_factory=dict)
    """Each component with its size."""

    def part(self, variants: NDArray[np.bool_]) -> "Supply":
        """Keep some of the variants."""
        costs_eur = {name: cost[variants] for name, cost in self.costs_eur.items()}
        return Supply(self.full_load_hours[variants], self.running_hours[variants], costs_eur, self.park)


@dataclass(frozen=True)
class Ledger:
    """Amounts of the years 0…n. A credit is a negative cost."""

    finance: FinanceSection
    output_mwh: Floats
    full_load_hours: Floats
    investments_eur: Mapping[str, Floats]
    running_eur: Mapping[str, Floats]

    @cached_property
    def weights(self) -> Floats:
        """What each year's running costs and output count for: discounted, unless by annuity."""
        rate = 0 if self.finance.method == "annuity" else self.finance.discount_rate
        return discount_factors(rate, self.output_mwh.shape[-1])

    def weigh(self, yearly: Floats) -> Floats:
        """Sum running costs or output over the years, as the method does."""
        return np.asarray(np.vecdot(yearly, self.weights))

    def costs(self) -> CashFlows:
        """Return the costs as the method counts them."""
        if self.finance.method != "annuity":
            return self.payments()
        rate = self.finance.discount_rate
        annuities = {name: as_annuity(cost, rate) for name, cost in self.investments_eur.items()}
        return replace(self, investments_eur=annuities).payments()

    def payments(self) -> CashFlows:
        """Return the costs as they are paid."""
        costs_eur = dict(self.investments_eur)
        for name, cost in self.running_eur.items():
            costs_eur[name] = costs_eur[name] + cost if name in costs_eur else cost
        return CashFlows(self.output_mwh, costs_eur)

    def weighed_cost_eur(self) -> Floats:
        """Return the numerator of the cost per MWh."""
        return self.weigh(total(self.costs().costs_eur))

    def eur_mwh(self) -> Floats:
        """Return the full cost: Σ weight · cost / Σ weight · output, over the years 0…n."""
        return self.weighed_cost_eur() / self.weigh(self.output_mwh)

    def breakdown_eur_mwh(self) -> dict[str, float]:
        """Return the components of one variant's full cost."""
        output_mwh = float(self.weigh(self.output_mwh))
        # Adding 0.0 turns the -0.0 of an empty credit into 0.0.
        return {
            name: float(self.weigh(cost)) / output_mwh + 0.0 for name, cost in self.costs().costs_eur.items()
        }

    def marginal_eur_mwh(self) -> Floats:
        """Return the cost without any investment."""
        return self.weigh(total(self.running_eur)) / self.weigh(self.output_mwh)


def total(amounts: Mapping[str, Floats]) -> Floats:
    """Add up components."""
    return np.asarray(sum(amounts.values()))


def plant_of(scenario: Scenario) -> ElectrolyserSection:
    """Return the electrolyser of a scenario that is known to have one."""
    assert scenario.electrolyser is not None
    return scenario.electrolyser


def horizon_years(scenario: Scenario) -> int:
    """Return the most years that the plant can last."""
    return plant_of(scenario).life_years or LONGEST_LIFE_YEARS


def park_ledger(
    finance: FinanceSection, park: Mapping[str, tuple[Equipment, float]], years: int, ages: bool
) -> Ledger:
    """Work out the cash flows of a park alone, whose output is its whole yield.

    Args:
        finance: The rates and the method.
        park: Each component with its size, in MW or MWh.
        years: The project's life.
        ages: The generators' losses lower their yield.

    Returns:
        The ledger, whose output is electricity.
    """
    investments_eur = {}
    running_eur = {}
    output_mwh = np.zeros(years)
    for name, (unit, size) in park.items():
        unit_investments_eur, unit_running_eur = unit.costs_eur(finance, years, ages)
        investments_eur[name] = size * unit_investments_eur
        running_eur[name] = size * unit_running_eur
        output_mwh += size * unit.yield_mwh * (unit.ageing(years) if ages else 1)
    generating_mw = sum(size for unit, size in park.values() if unit.generator) or 1
    yearly_mwh = from_year_one(output_mwh)
    investments_eur = {} if finance.method == "operating" else investments_eur
    return Ledger(finance, yearly_mwh, yearly_mwh / generating_mw, investments_eur, running_eur)


def ledger(scenario: Scenario, supply: Supply) -> Ledger:
    """Work out a plant's cash flows: those of the index's `plant_cash_flows`, and what a project adds.

    Args:
        scenario: A scenario with an electrolyser.
        supply: Its hours and its power bills, for one variant or for several that last equally long.

    Returns:
        Output and costs of each year until the plant's life ends.
    """
    plant = plant_of(scenario)
    finance = scenario.finance
    supply = _within_life(scenario, supply)
    years = supply.full_load_hours.shape[-1]
    index = price_index(finance, years)
    capex_eur = plant.capex_eur_kw * plant.costed_kw
    worn_hours, new_stacks = _stack_wear(plant, supply)
    degradation = np.max(plant.degradation_per_hour)
    if degradation * worn_hours.max() >= 1:
        raise InputError(
            f"electrolyser.degradation_per_hour = {degradation:g} uses up the whole "
            "efficiency within the plant's life; write 0.0002 % as 0.000002, or renew the stack sooner."
        )
    core = Plant(
        input_mw=plant.input_mw,
        efficiency=plant.efficiency,
        degradation_per_hour=plant.degradation_per_hour,
        investment_eur=capex_eur + plant.installation_eur_kw * plant.costed_kw,
        investment_year=finance.investment_year,
        upkeep_eur_year=capex_eur * (plant.maintenance_share + plant.staff_share)
        + plant.upkeep_eur_kw_year * plant.costed_kw,
        water_eur_mwh=plant.water_eur_kg * KW_PER_MW / plant.kwh_kg,
    )
    flows = plant_cash_flows(core, supply.full_load_hours, worn_hours, index, supply.costs_eur)
    running_eur = dict(flows.costs_eur)
    investments_eur = {"capital": running_eur.pop("capital")}
    if new_stacks is not None and plant.stack_cost_share is not None:
        stack_eur = plant.stack_cost_share * capex_eur * (index if finance.inflate_replacements else 1)
        investments_eur["stacks"] = from_year_one(new_stacks * stack_eur)
    credits = (
        ("grant", finance.investment_year, finance.grant_eur + finance.grant_share * capex_eur),
        ("residual_value", years, finance.residual_share * capex_eur),
    )
    for name, year, credit_eur in credits:
        if np.any(credit_eur):
            is_that_year = np.arange(years + 1.0) == year
            investments_eur[name] = -credit_eur * is_that_year
    if supply.park:
        park = park_ledger(finance, supply.park, years, scenario.park.ageing_lowers_output)
        investments_eur |= park.investments_eur
        running_eur = {**park.running_eur, **running_eur}
    if scenario.grid and np.any(scenario.grid.fee_eur_kw_year):
        fee_eur = from_year_one(scenario.grid.fee_eur_kw_year * plant.input_mw * KW_PER_MW * np.ones(years))
        running_eur["grid_fees"] = running_eur.get("grid_fees", 0) + fee_eur
    hours = from_year_one(supply.full_load_hours)
    running_eur |= _by_output(scenario, flows.output_mwh, hours, index)
    return Ledger(
        finance,
        flows.output_mwh,
        hours,
        {} if finance.method == "operating" else investments_eur,
        running_eur,
    )


def for_each_variant(scenario: Scenario, supply: Supply, measure: Callable[[Ledger], Floats]) -> Floats:
    """Measure the ledger of each variant, however long each lasts.

    Args:
        scenario: A scenario with an electrolyser.
        supply: Its variants, along the first axis.
        measure: Gives a figure for each variant of a ledger, such as `Ledger.eur_mwh`.

    Returns:
        That figure of each variant.
    """
    if not _wears_out(scenario):
        return measure(ledger(scenario, supply))
    lives = (_hours_left(scenario, supply) > 0).sum(axis=-1)
    values = np.empty(len(lives))
    for life in np.unique(lives):
        values[lives == life] = measure(ledger(scenario, supply.part(lives == life)))
    return values


def terms_by_hours(
    scenario: Scenario, power_eur_mwh: Floats, most_hours: float
) -> tuple[Floats, Floats, Floats]:
    """Express cost and output as a + b·h + c·h² of the yearly full-load hours h.

    Where `has_smooth_cost`, both are exactly quadratic, so the ledgers of three values of h give a, b and c.

    Args:
        scenario: A scenario with an electrolyser.
        power_eur_mwh: The price of power in each of the years 1…n.
        most_hours: The largest of the three values of h.

    Returns:
        The coefficients of the weighed cost in EUR, those of the weighed output in MWh, and the weights of
        the years 1…n. Each of a, b and c is a column with a row for each variant.
    """
    half = most_hours / 2
    hours = np.array([0, half, most_hours]).reshape(3, 1, 1) * np.ones(power_eur_mwh.shape[-1])
    power_eur = hours * (plant_of(scenario).input_mw * power_eur_mwh)
    book = ledger(scenario, Supply(hours, hours, {"power": power_eur}))

    def coefficients(at_zero: Floats, at_half: Floats, at_most: Floats) -> Floats:
        slope_to_half = (at_half - at_zero) / half
        slope_to_most = (at_most - at_zero) / most_hours
        linear = 2 * slope_to_half - slope_to_most
        quadratic = (slope_to_most - slope_to_half) / half
        return np.stack([at_zero, linear, quadratic])[..., np.newaxis]

    cost = coefficients(*book.weighed_cost_eur())
    output = coefficients(*book.weigh(book.output_mwh))
    return cost, output, book.weights[..., 1:]


def has_smooth_cost(scenario: Scenario) -> bool:
    """Say whether the plant's life and its stack replacements stay the same when its hours change."""
    return not _wears_out(scenario) and plant_of(scenario).stack_life_hours is None


def _wears_out(scenario: Scenario) -> bool:
    return plant_of(scenario).life_hours is not None and not scenario.operation.cheapest_of_life


def _hours_left(scenario: Scenario, supply: Supply) -> Floats:
    """Return the operating hours left at the start of each year. A mere rounding error counts as none."""
    left = (plant_of(scenario).life_hours or 0) - supply.running_hours.cumsum(axis=-1) + supply.running_hours
    return np.where(left > 1e-7, left, 0)


def _within_life(scenario: Scenario, supply: Supply) -> Supply:
    """Cut the supply off where `life_hours` end. The last year keeps a share of its hours and bills."""
    if not _wears_out(scenario):
        return supply
    left = _hours_left(scenario, supply)
    years = int((left > 0).sum(axis=-1).max())
    share = np.minimum(left / np.maximum(supply.running_hours, 1e-12), 1)[..., :years]
    costs_eur = {name: cost[..., :years] * share for name, cost in supply.costs_eur.items()}
    full_load_hours = supply.full_load_hours[..., :years] * share
    running_hours = supply.running_hours[..., :years] * share
    return Supply(full_load_hours, running_hours, costs_eur, supply.park)


def _stack_wear(plant: ElectrolyserSection, supply: Supply) -> tuple[Floats, Floats | None]:
    """Return, for each year, the stack's mean age in full-load hours and the number of stacks bought."""
    hours = supply.full_load_hours
    if life := plant.stack_life_hours:
        running = supply.running_hours
        end = running.cumsum(axis=-1)

        def age_integral(run: Floats) -> Floats:
            """Integrate the stack's age, a sawtooth of period `life`, over the first `run` hours."""
            return np.asarray((run // life * life**2 + (run % life) ** 2) / 2)

        mean_age = (age_integral(end) - age_integral(end - running)) / np.maximum(running, 1e-12)
        replaced = np.maximum(np.ceil(end / life - 1e-9) - 1, 0)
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


def sales_index(scenario: Scenario, years: int) -> Floats:
    """Return the factor on today's sale prices in the years 0…n."""
    return from_year_one(inflation_index(scenario.sales.escalation, years))


def _by_output(
    scenario: Scenario, output_mwh: Floats, hours: Floats, index: Floats
) -> Iterator[tuple[str, Floats]]:
    """Yield the adders, the by-products and the premium that the scenario states."""
    plant = plant_of(scenario)
    sales = scenario.sales
    finance = scenario.finance
    years = index.shape[-1]
    kg_mwh = KW_PER_MW / plant.kwh_kg
    adders = {"storage": scenario.delivery.storage_eur_kg, "transport": scenario.delivery.transport_eur_kg}
    for name, eur_kg in adders.items():
        if np.any(eur_kg):
            yield name, output_mwh * (eur_kg * kg_mwh * from_year_one(index))
    if np.any(sales.oxygen_eur_kg):
        yield (
            "oxygen",
            output_mwh * (-sales.oxygen_eur_kg * OXYGEN_KG_KG * kg_mwh * sales_index(scenario, years)),
        )
    if np.any(sales.heat_eur_mwh):
        heat_mw = plant.input_mw * (sales.heat_share or 0)
        yield "heat", hours * (-sales.heat_eur_mwh * heat_mw * sales_index(scenario, years))
    if np.any(finance.premium_eur_kg):
        is_paid = np.arange(years + 1) <= finance.premium_years
        yield "premium", output_mwh * (-finance.premium_eur_kg * kg_mwh * is_paid)
