"""What the tables of a scenario must agree on."""

from collections.abc import Iterator

from hydix.model.units import HEATING_VALUES_KWH_KG
from hydix.studies.scenario.park_sections import FuelledSection
from hydix.studies.scenario.sections import ElectrolyserSection, Scenario
from hydix.studies.scenario.support_rules import support_conflicts

_COSTED_ALONE = ("hydro", "biomass", "biogas")
_NEEDS_A_PLANT = (
    *("operation", "battery", "hydrogen_storage", "delivery", "sales", "station"),
    *("tax", "loan", "equity", "investment", "plant"),
)


def conflict(scenario: Scenario) -> str | None:
    """Return the first way in which the tables contradict each other, with its remedy."""
    return next(_conflicts(scenario), None)


def idle_keys(scenario: Scenario, years: int) -> Iterator[str]:
    """Yield a note for each key that is stated but changes nothing in a project of so many `years`."""
    plant = scenario.electrolyser
    operation = scenario.operation
    grid = scenario.grid
    park = scenario.park
    finance = scenario.finance
    has_rule = operation.full_load_hours or operation.cheapest_of_life
    reasons = {
        "electrolyser.max_load applies only to a park's power": (
            plant and plant.max_load > 1 and not scenario.has_park
        ),
        f"a stack replacement in year {years} or later is not paid, as the project ends then": (
            plant and max(plant.stack_replacement_years, default=0) >= years
        ),
        'operation.min_hours applies only to full_load_hours = "best"': (
            operation.min_hours and (has_rule or operation.price_ceiling_eur_mwh is not None)
        ),
        "electrolyser.stack_overrun_hours needs stack_life_hours": (
            plant and plant.stack_overrun_hours and not plant.stack_life_hours
        ),
        "electrolyser.availability, as the stated hours are run in full, and at one price": (
            plant
            and plant.availability < 1
            and operation.full_load_hours
            and not scenario.has_park
            and grid
            and grid.tariff_eur_mwh is not None
        ),
        "operation.min_hours and max_hours, as a firm offtake fixes the hours": (
            scenario.hydrogen_storage and (operation.min_hours or operation.max_hours)
        ),
        "operation.order applies only to a park beside the grid": (
            operation.order and not (scenario.has_park and (scenario.buys or scenario.sells_with_support))
        ),
        "[plant] applies only to `hydix dispatch`": scenario.plant,
        "[station] needs sales.hydrogen_eur_kg": (
            scenario.station.model_fields_set and scenario.sales.hydrogen_eur_kg is None
        ),
        "grid.fee_eur_mwh and levy_eur_mwh apply only to bought power": (
            grid and not (plant and grid.buy) and (grid.fee_eur_mwh or grid.levy_eur_mwh)
        ),
        "grid.fee_eur_kw_year applies only to an electrolyser": grid and not plant and grid.fee_eur_kw_year,
        "park.surplus_eur_mwh, surplus_at_market and levy_eur_mwh need an electrolyser": (
            not plant and (park.surplus_eur_mwh or park.surplus_at_market or park.levy_eur_mwh)
        ),
        "finance.grant_share, grant_eur and residual_share are the electrolyser's; see [support]": (
            not plant and (finance.grant_share or finance.grant_eur or finance.residual_share)
        ),
    }
    for name, unit in scenario.generators.items():
        reasons[f"{name}.replacement_year is not before the end of its life or the project's"] = (
            unit.replacement_eur_kw and (unit.replacement_year or 0) >= min(unit.life_years, years)
        )
        if isinstance(unit, FuelledSection):
            reasons[f"{name}.heat_share needs heat_eur_mwh"] = unit.heat_share and not unit.heat_eur_mwh
    yield from (f"Without effect: {reason}." for reason, applies in reasons.items() if applies)


def _conflicts(scenario: Scenario) -> Iterator[str]:
    plant = scenario.electrolyser
    for name in scenario.generators.keys() & _COSTED_ALONE:
        if plant:
            yield (
                f"[{name}] has no profile to run an electrolyser on, so cost it alone, "
                "and give the result as grid.tariff_eur_mwh"
            )
        if len(scenario.generators) > 1:
            yield f"{' and '.join(f'[{each}]' for each in scenario.generators)} are costed apart, so keep one"
    if plant is None:
        yield from _electricity_conflicts(scenario)
    else:
        yield from _hydrogen_conflicts(scenario, plant)
    if scenario.support:
        yield from support_conflicts(scenario, scenario.support)


def _electricity_conflicts(scenario: Scenario) -> Iterator[str]:
    if not scenario.has_park:
        yield "there is no [electrolyser] table, so add one"
    if scenario.has_agreement:
        yield "ppa_eur_mwh needs an [electrolyser] table, so add one"
    if scenario.grid and not scenario.support:
        yield "[grid] needs an [electrolyser] table to buy for, or [support] to sell with, so add one"
    for table in _NEEDS_A_PLANT:
        if table in scenario.model_fields_set:
            yield f"[{table}] needs an [electrolyser] table, so add one"
    if scenario.wind and scenario.pv:
        if None in (scenario.wind.size_mw, scenario.pv.size_mw):
            yield "the cost of a park without an electrolyser needs wind.size_mw and pv.size_mw, so add them"
        if scenario.wind.weibull_mean_m_s or bool(scenario.wind.full_load_hours) != bool(
            scenario.pv.full_load_hours
        ):
            yield "[wind] and [pv] need yields of one kind, so give both full_load_hours, or both profiles"


def _hydrogen_conflicts(scenario: Scenario, plant: ElectrolyserSection) -> Iterator[str]:
    if not scenario.has_park and not scenario.buys:
        yield "the plant has no power, so add [wind], [pv], or a [grid] to buy from"
    yield from _plant_conflicts(scenario, plant)
    yield from _sourcing_conflicts(scenario, plant)
    if scenario.has_park:
        yield from _park_conflicts(scenario)
        yield from _yield_conflicts(scenario)
    else:
        for table in ("park", "battery"):
            if table in scenario.model_fields_set:
                yield f"[{table}] needs a [wind] or [pv] table, so add one or remove it"


def _plant_conflicts(scenario: Scenario, plant: ElectrolyserSection) -> Iterator[str]:
    operation = scenario.operation
    if operation.cheapest_of_life and None in (plant.life_years, plant.life_hours):
        yield "operation.cheapest_of_life needs electrolyser.life_years and life_hours, so add both"
    if operation.cheapest_of_life and (
        scenario.has_park or (scenario.grid and scenario.grid.prices == "day")
    ):
        yield "operation.cheapest_of_life needs years of grid prices and no park, so choose another rule"
    if operation.price_ceiling_eur_mwh is not None and not scenario.buys:
        yield "operation.price_ceiling_eur_mwh needs a [grid] to buy from, so add one"
    waste = max(1 - plant.efficiency * HEATING_VALUES_KWH_KG["higher"] / plant.kwh_kg, 0)
    if (scenario.sales.heat_share or 0) > waste:
        yield f"sales.heat_share is more than the plant gives off, so lower it to at most {waste:.3f}"
    if scenario.plant_grant_eur > scenario.plant_investment_eur:
        yield "finance.grant_eur and grant_share come to more than the investment, so lower them"


def _sourcing_conflicts(scenario: Scenario, plant: ElectrolyserSection) -> Iterator[str]:
    operation = scenario.operation
    is_beside_grid = scenario.has_park and scenario.buys
    if operation.matching and not is_beside_grid:
        yield (
            "operation.matching needs [wind] or [pv] beside a [grid] with buy = true, "
            "so add what is missing, or remove it"
        )
    if operation.cheap_hours and scenario.grid and scenario.grid.tariff_eur_mwh is not None:
        yield "operation.cheap_hours needs market prices, so give grid.prices or price_file"
    if scenario.has_agreement and not scenario.buys:
        yield "a purchase agreement delivers through the grid, so add a [grid] to buy from, with buy = true"
    if scenario.has_agreement and scenario.battery:
        yield "a battery stores an own park's power, so remove [battery] or ppa_eur_mwh"
    if operation.order == "own_first" and scenario.runs_at_least_cost:
        yield "supply through the grid or a firm offtake runs at least cost, so remove operation.order"
    if scenario.hydrogen_storage:
        for key in ("full_load_hours", "price_ceiling_eur_mwh", "cheapest_of_life"):
            if getattr(operation, key) is not None and getattr(operation, key) is not False:
                yield f"a firm offtake fixes the plant's hours, so remove operation.{key}"
        if scenario.park.full_load_hours:
            yield "a firm offtake sizes the park itself, so remove park.full_load_hours"
        if scenario.grid and scenario.grid.prices == "day":
            yield 'a firm offtake needs a year of prices, so change grid.prices = "day"'
    has_planned_battery = scenario.battery and scenario.runs_at_least_cost
    if (scenario.hydrogen_storage or has_planned_battery) and not plant.is_flexible:
        what = "a firm offtake" if scenario.hydrogen_storage else "a battery at least cost"
        yield f"{what} needs a flexible plant, so set electrolyser.min_load and ramp_per_second to 0"
    if has_planned_battery and operation.price_ceiling_eur_mwh is not None:
        yield "a battery at least cost runs for a number of hours, so remove operation.price_ceiling_eur_mwh"


def _park_conflicts(scenario: Scenario) -> Iterator[str]:
    park = scenario.park
    grid = scenario.grid
    operation = scenario.operation
    sizes = [generator.size_mw for generator in (scenario.wind, scenario.pv) if generator]
    sizes += [scenario.battery.power_mw, scenario.battery.energy_mwh] if scenario.battery else []
    if grid and grid.prices == "day":
        yield 'a park needs a year of prices, so change grid.prices = "day"'
    if park.surplus_at_market and grid is None:
        yield "park.surplus_at_market needs a [grid] table with prices, so add one"
    may_optimise = scenario.runs_at_least_cost and operation.price_ceiling_eur_mwh is None
    if scenario.buys and None in sizes and park.full_load_hours is None and not may_optimise:
        yield (
            "a park beside the grid has no size, so add sizes such as wind.size_mw, or park.full_load_hours; "
            'or have them optimised with operation.order = "least_cost" and no price ceiling'
        )
    if park.full_load_hours is not None and not (scenario.buys and None in sizes):
        yield "park.full_load_hours sizes a park beside the grid, so use operation.full_load_hours here"


def _yield_conflicts(scenario: Scenario) -> Iterator[str]:
    """A stated yield and a Weibull distribution say nothing of when the power comes."""
    generators = scenario.generators
    stated = [f"{name}.full_load_hours" for name, plant in generators.items() if plant.full_load_hours]
    weibull = ["wind.weibull_mean_m_s"] if scenario.wind and scenario.wind.weibull_mean_m_s else []
    needs_times = {
        "a second generator": len(generators) > max(len(stated), 1),
        "a battery": scenario.battery is not None,
        "a hydrogen store": scenario.hydrogen_storage is not None,
        "[grid]": scenario.grid is not None,
    }
    for key in stated + weibull:
        for what, is_there in needs_times.items():
            if is_there:
                yield f"{key} gives no time series, which {what} needs, so use a profile and capacity_factor"
    if stated and any(generator.size_mw is None for generator in generators.values()):
        yield f"{stated[0]} gives no profile to optimise on, so add size_mw or use capacity_factor"
