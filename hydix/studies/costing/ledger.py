"""A scenario's yearly cash flows: the index's engine, with what a project adds to it.

In a sweep, each key of `hydix.studies._stack.AMOUNTS` may hold a column of variants instead of a number.
So the code here tests such a key with `np.any`, and arrays keep the years on their last axis.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import (
    CashFlows,
    Floats,
    as_annuity,
    discount_factors,
    from_year_one,
    inflation_index,
    present_value,
)
from hydix.model.lcoh import Plant, plant_cash_flows
from hydix.model.units import KW_PER_MW, eur_per_kg
from hydix.studies.costing.equipment import Equipment, price_index
from hydix.studies.costing.life import Supply, hours_left, plant_of, stack_wear, wears_out, within_life
from hydix.studies.scenario.money_sections import FinanceSection
from hydix.studies.scenario.presets import CAVERNS
from hydix.studies.scenario.sections import Scenario

OXYGEN_KG_KG = 7.937
REMAINING_LIFE = "remaining_life"
PARK_GRANT = "park_grant"
MARKET_PREMIUM = "market_premium"
ITEM_PREFIX = "capital_"
"""Sets the lines of `[investment]` apart from the engine's own."""


@dataclass(frozen=True)
class Ledger:
    """Amounts of the years 0…n, of which year 0 holds all that is paid before operation.

    A credit is a negative cost.
    """

    finance: FinanceSection
    output_mwh: Floats
    full_load_hours: Floats
    investments_eur: Mapping[str, Floats]
    running_eur: Mapping[str, Floats]
    remaining_eur: Mapping[str, float] = field(default_factory=dict)
    """What each park component's life is still worth at the end."""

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
        if self.finance.method == "operating":
            return CashFlows(self.output_mwh, self.running_eur)
        investments_eur = self.annuities_eur() if self.finance.method == "annuity" else self._capital_eur()
        return CashFlows(self.output_mwh, _joined(investments_eur, self.running_eur))

    def annuities_eur(self) -> dict[str, Floats]:
        """Spread each investment evenly over the operating years."""
        return {
            name: as_annuity(cost, self.finance.discount_rate) for name, cost in self._capital_eur().items()
        }

    def _capital_eur(self) -> dict[str, Floats]:
        """Return the investments with their interest during construction, and net of the life left."""
        capital_eur = dict(self.investments_eur)
        years = np.arange(self.output_mwh.shape[-1])
        for name, value_eur in self.remaining_eur.items():
            capital_eur[name] = capital_eur[name] - value_eur * (years == years[-1])
        if building_years := self.finance.construction_years:
            growths = [(1 + self.finance.discount_rate) ** (year + 1) for year in range(building_years)]
            factor = np.where(years == 0, sum(growths) / building_years, 1)
            capital_eur = {name: cost * factor for name, cost in capital_eur.items()}
        return capital_eur

    def payments(self) -> CashFlows:
        """Return the costs as they are paid, whatever the method, and the credit for the life left."""
        costs_eur = _joined(self.investments_eur, self.running_eur)
        if self.remaining_eur:
            years = np.arange(self.output_mwh.shape[-1])
            costs_eur[REMAINING_LIFE] = -sum(self.remaining_eur.values()) * (years == years[-1]) * np.ones(1)
        return CashFlows(self.output_mwh, costs_eur)

    def cash_costs_eur(self) -> dict[str, Floats]:
        """Return `payments` without a credit that is valued at the discount rate, and that nobody pays."""
        costs_eur = dict(self.payments().costs_eur)
        if self.finance.remaining_life == "annuity":
            costs_eur.pop(REMAINING_LIFE, None)
        return costs_eur

    def dated(self, yearly: Floats) -> Floats:
        """Lay amounts out from the first payment on: year 0's in equal parts over the construction."""
        building_years = self.finance.construction_years
        if not building_years:
            return yearly
        parts = yearly[..., :1] * np.append(np.full(building_years, 1 / building_years), 0)
        return np.concatenate([parts, yearly[..., 1:]], axis=-1)

    def value_eur(self, yearly: Floats) -> Floats:
        """Return the present value of amounts, on the day of the first payment."""
        return present_value(self.dated(yearly), self.finance.discount_rate)

    def paid_value_eur(self, lines: Iterable[str]) -> float:
        """Return the present value of one variant's payments, in those of the lines that it has."""
        paid_eur = self.payments().costs_eur
        return sum(float(self.value_eur(paid_eur[name])) for name in lines if name in paid_eur)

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


def _joined(first: Mapping[str, Floats], second: Mapping[str, Floats]) -> dict[str, Floats]:
    """Merge two sets of components, adding up those of one name."""
    joined = dict(first)
    for name, amounts in second.items():
        joined[name] = joined[name] + amounts if name in joined else amounts
    return joined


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
        running_eur |= {line: size * cost for line, cost in unit.fuel_and_heat_eur(years).items()}
        output_mwh += size * unit.yield_mwh * unit.ageing(years, ages)
    if grant_eur := sum(size * unit.grant_eur for unit, size in park.values()):
        investments_eur[PARK_GRANT] = -grant_eur * (np.arange(years + 1.0) == finance.investment_year)
    generating_mw = sum(size for unit, size in park.values() if unit.generator) or 1
    yearly_mwh = from_year_one(output_mwh)
    remaining_eur = {name: size * unit.remaining_eur(finance, years) for name, (unit, size) in park.items()}
    remaining_eur = {name: value_eur for name, value_eur in remaining_eur.items() if value_eur}
    return Ledger(
        finance, yearly_mwh, yearly_mwh / generating_mw, investments_eur, running_eur, remaining_eur
    )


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
    supply = within_life(scenario, supply)
    years = supply.full_load_hours.shape[-1]
    index = price_index(finance, years)
    capex_eur = plant.capex_eur
    worn_hours, new_stacks = stack_wear(plant, supply)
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
        upkeep_eur_year=plant.upkeep_eur_year,
        water_eur_mwh=plant.water_eur_kg * KW_PER_MW / plant.kwh_kg,
    )
    flows = plant_cash_flows(core, supply.full_load_hours, worn_hours, index, supply.costs_eur)
    running_eur = dict(flows.costs_eur)
    investments_eur = {"capital": running_eur.pop("capital")}
    is_investment_year = np.arange(years + 1.0) == finance.investment_year
    for name, item_eur in scenario.investment.items():
        investments_eur[ITEM_PREFIX + name] = item_eur * is_investment_year * np.ones(1)
    delivery = scenario.delivery
    if delivery.pipeline_eur_km and delivery.distance_km:
        pipeline_eur = delivery.pipeline_eur_km * delivery.distance_km
        investments_eur["pipeline"] = pipeline_eur * is_investment_year * np.ones(1)
        running_eur["pipeline"] = from_year_one(pipeline_eur * delivery.pipeline_upkeep_share * index)
    if new_stacks is not None and plant.stack_cost_share is not None:
        stack_eur = plant.stack_cost_share * capex_eur * (index if finance.inflate_replacements else 1)
        investments_eur["stacks"] = from_year_one(new_stacks * stack_eur)
    credits = (
        ("grant", finance.investment_year, scenario.plant_grant_eur),
        ("residual_value", years, finance.residual_share * capex_eur),
    )
    for name, year, credit_eur in credits:
        if np.any(credit_eur):
            is_that_year = np.arange(years + 1.0) == year
            investments_eur[name] = -credit_eur * is_that_year
    remaining_eur: Mapping[str, float] = {}
    if supply.park:
        park = park_ledger(finance, supply.park, years, scenario.park.ageing_lowers_output)
        investments_eur |= park.investments_eur
        remaining_eur = park.remaining_eur
        running_eur = {**park.running_eur, **running_eur}
    if scenario.grid and np.any(scenario.grid.fee_eur_kw_year):
        fee_eur = from_year_one(scenario.grid.fee_eur_kw_year * plant.input_mw * KW_PER_MW * np.ones(years))
        running_eur["grid_fees"] = running_eur.get("grid_fees", 0) + fee_eur
    hours = from_year_one(supply.full_load_hours)
    running_eur |= by_output(scenario, flows.output_mwh, hours, index)
    return Ledger(finance, flows.output_mwh, hours, investments_eur, running_eur, remaining_eur)


def for_each_variant(scenario: Scenario, supply: Supply, measure: Callable[[Ledger], Floats]) -> Floats:
    """Measure the ledger of each variant, however long each lasts.

    Args:
        scenario: A scenario with an electrolyser.
        supply: Its variants, along the first axis or the first two.
        measure: Gives a figure for each variant of a ledger, such as `Ledger.eur_mwh`.

    Returns:
        That figure of each variant.
    """
    if not wears_out(scenario):
        return measure(ledger(scenario, supply))
    lives = (hours_left(scenario, supply) > 0).sum(axis=-1)
    values = np.empty(lives.shape)
    for life in np.unique(lives).tolist():
        lasts_so_long = lives == life
        rows = lasts_so_long.reshape(len(lives), -1).any(axis=1)
        values[lasts_so_long] = measure(ledger(scenario, supply.part(rows, life)))[lasts_so_long[rows]]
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


def sales_index(scenario: Scenario, years: int) -> Floats:
    """Return the factor on today's sale prices in the years 0…n."""
    return from_year_one(inflation_index(scenario.sales.escalation, years))


def revenue_eur(scenario: Scenario, book: Ledger, eur_kg: float) -> Floats:
    """Return what the hydrogen earns in the years 0…n, at this price in the first."""
    prices_eur_kg = eur_kg * sales_index(scenario, book.output_mwh.shape[-1] - 1)
    return book.output_mwh * (KW_PER_MW / plant_of(scenario).kwh_kg) * prices_eur_kg


def delivery_eur_kg(scenario: Scenario) -> dict[str, float]:
    """Return what `storage` and `transport` cost per kg in the first year, apart from a pipeline."""
    delivery = scenario.delivery
    cavern_eur_kg = truck_eur_kg = 0.0
    if delivery.cavern:
        cavern_eur_kg = (
            eur_per_kg(sum(CAVERNS[delivery.cavern].levelized_eur_mwh) / 2) * delivery.cavern_share
        )
    if delivery.truck_eur_km and delivery.distance_km:
        truck_eur_kg = delivery.truck_eur_km * 2 * delivery.distance_km / delivery.truck_kg
    return {
        "storage": delivery.storage_eur_kg + cavern_eur_kg,
        "transport": delivery.transport_eur_kg + truck_eur_kg,
    }


def by_output(
    scenario: Scenario, output_mwh: Floats, hours: Floats, index: Floats
) -> Iterator[tuple[str, Floats]]:
    """Yield the adders, the by-products and the premium that the scenario states."""
    plant = plant_of(scenario)
    sales = scenario.sales
    finance = scenario.finance
    years = index.shape[-1]
    kg_mwh = KW_PER_MW / plant.kwh_kg
    for name, eur_kg in delivery_eur_kg(scenario).items():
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
