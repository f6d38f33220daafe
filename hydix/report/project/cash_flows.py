"""The ledger of `hydix.studies.costing` as spreadsheet formulas.

How the plant runs is no formula: its hours, its energy and its stacks are plain numbers from the engine.
An input is live where the cash flows follow from it at that run.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hydix.model.finance import Floats, from_year_one, purchases, years_left
from hydix.model.units import KW_PER_MW, eur_per_kg
from hydix.report.project.formula import Column, Formula, YearTable, added, annuity, call, where
from hydix.studies._variation import current_value
from hydix.studies.costing.equipment import Equipment, price_index, table_of
from hydix.studies.costing.ledger import ITEM_PREFIX, MARKET_PREMIUM, OXYGEN_KG_KG, PARK_GRANT
from hydix.studies.costing.life import Supply, has_smooth_cost, plant_of, stack_wear, within_life
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.scenario.park_sections import FuelledSection, HydroSection
from hydix.studies.scenario.presets import CAVERNS
from hydix.studies.supply.grid import price_scales


@dataclass
class Cells:
    """The single cells that formulas refer to by name."""

    found: Evaluation
    live: dict[str, Formula] = field(default_factory=dict)
    """The inputs that may be changed, by key."""
    derived: dict[str, Formula | float] = field(default_factory=dict)
    """What follows from them, or from the run, by name."""

    def input(self, key: str, is_live: bool = True, default: float = 0) -> Formula:
        """Return the cell of a scenario's key."""
        scenario = self.found.scenario
        table, _, item = key.partition(".")
        value = scenario.investment[item] if table == "investment" else current_value(scenario, key)
        number = np.float64(value if isinstance(value, int | float) else default)
        name = (
            f"item_{list(scenario.investment).index(item) + 1}"
            if table == "investment"
            else key.replace(".", "_")
        )
        if not is_live:
            return self.name(f"fixed_{name}", float(number))
        return self.live.setdefault(key, Formula(name, number))

    def name(self, name: str, content: Formula | float) -> Formula:
        """Give a formula or a number a cell of its own."""
        self.derived[name] = content
        return Formula(name, content.value if isinstance(content, Formula) else np.float64(content))


class CashFlowFormulas:
    """Each line's formula, by its part: `investments`, `running` and the credit for `remaining` life."""

    def __init__(self, found: Evaluation) -> None:
        self.found = found
        self.scenario = scenario = found.scenario
        self.cells = Cells(found)
        self.years = len(found.ledger.output_mwh) - 1
        building_years = scenario.finance.construction_years
        self.table = table = YearTable("workings", building_years + self.years + 1)
        self._plain: dict[str, Column] = {}
        self.year = table.add("year", np.arange(table.rows))
        self.operating_year = table.add(
            "operating_year", np.maximum(np.arange(table.rows) - building_years, 0)
        )
        self.is_operating = self.yearly("is_operating", np.ones(self.years))
        self.is_last = self.yearly("is_last", np.arange(self.years) == self.years - 1)
        self.rate = self.cells.name("discount_rate", self._discount_rate())
        self.discount = table.add("discount_factor", (1 + self.rate) ** -self.year)
        if scenario.finance.inflation_series:
            self.index = self.yearly("inflation_index", price_index(scenario.finance, self.years))
        else:
            self.index = self._growth("inflation_index", "finance.inflation")

    def yearly(self, header: str, amounts: Floats) -> Column:
        """Return a column of plain numbers for the operating years."""
        return self._dated(header, from_year_one(np.asarray(amounts, dtype=np.float64)))

    def _dated(self, header: str, amounts: Floats) -> Column:
        if header not in self._plain:
            self._plain[header] = self.table.add(header, self.found.ledger.dated(amounts))
        return self._plain[header]

    def _growth(self, header: str, key: str, is_live: bool = True) -> Column:
        if header not in self._plain:
            factor = (1 + self.cells.input(key, is_live)) ** (self.operating_year - 1)
            self._plain[header] = self.table.add(header, self.is_operating * factor)
        return self._plain[header]

    def _discount_rate(self) -> Formula:
        finance = self.scenario.finance

        def cell(key: str) -> Formula:
            return self.cells.input(f"finance.{key}")

        if finance.rate is not None:
            return cell("rate")
        debt, after_tax = cell("debt_share"), 1 - cell("tax_rate")
        if finance.equity_cost is not None:
            equity_cost, debt_cost = cell("equity_cost"), cell("debt_cost")
        else:
            beta = cell("unlevered_beta") * (1 + after_tax * debt / (1 - debt))
            equity_cost = cell("risk_free_rate") + cell("equity_premium") * beta
            debt_cost = cell("risk_free_rate") + cell("debt_premium")
        return (1 - debt) * equity_cost / after_tax + debt * debt_cost

    # The plant

    @cached_property
    def _supply(self) -> Supply:
        assert self.found.supply is not None
        return within_life(self.scenario, self.found.supply)

    @cached_property
    def _has_live_hours(self) -> bool:
        """On a tariff, nothing but the hours themselves follows from them."""
        scenario = self.scenario
        is_tariff = self.found.grid_run and scenario.grid and scenario.grid.tariff_eur_mwh is not None
        return bool(is_tariff and scenario.operation.full_load_hours and has_smooth_cost(scenario))

    @cached_property
    def _efficiency(self) -> Formula:
        moves_run = self.scenario.hydrogen_storage or (
            self.found.choice and plant_of(self.scenario).size_of == "output"
        )
        return self.cells.input("electrolyser.efficiency", is_live=not moves_run)

    @cached_property
    def _input_mw(self) -> Formula:
        size_mw = self.cells.input("electrolyser.size_mw", is_live=self.found.choice is None)
        is_input = plant_of(self.scenario).size_of == "input"
        return self.cells.name("input_mw", size_mw if is_input else size_mw / self._efficiency)

    @cached_property
    def _costed_kw(self) -> Formula:
        kw = self._input_mw * KW_PER_MW
        return self.cells.name(
            "costed_kw", kw if plant_of(self.scenario).costs_per == "input" else kw * self._efficiency
        )

    @cached_property
    def _capex_eur(self) -> Formula:
        return self.cells.name("capex_eur", self.cells.input("electrolyser.capex_eur_kw") * self._costed_kw)

    @cached_property
    def hours(self) -> Column:
        """Each year's full-load hours."""
        if self._has_live_hours:
            return self.table.add(
                "full_load_hours", self.is_operating * self.cells.input("operation.full_load_hours")
            )
        return self._dated("full_load_hours", self.found.ledger.full_load_hours)

    @cached_property
    def output_mwh(self) -> Column:
        """Each year's hydrogen; without an electrolyser, the park's yield."""
        if self.scenario.electrolyser is None:
            return self._dated("output_mwh", self.found.ledger.output_mwh)
        worn_hours, _ = stack_wear(plant_of(self.scenario), self._supply)
        age: Formula
        if self._has_live_hours:
            age = self.hours * self.yearly("stack_age_years", worn_hours / self._supply.full_load_hours)
        else:
            age = self.yearly("stack_age_hours", worn_hours)
        wear = self.cells.input(
            "electrolyser.degradation_per_hour", is_live=not self.scenario.hydrogen_storage
        )
        return self.table.add("output_mwh", self.hours * self._input_mw * self._efficiency * (1 - wear * age))

    @cached_property
    def kwh_kg(self) -> Formula:
        """The heating value."""
        return self.cells.name("heating_value_kwh_kg", plant_of(self.scenario).kwh_kg)

    @cached_property
    def output_kg(self) -> Column:
        """Each year's hydrogen by mass."""
        return self.table.add("output_kg", self.output_mwh * KW_PER_MW / self.kwh_kg)

    @property
    def sales_index(self) -> Column:
        """The factor on the first year's sale prices."""
        return self._growth("sales_index", "sales.escalation")

    # The lines

    def investments(self, investment_year: int) -> dict[str, Formula]:
        """Return what is invested, by line, if the first investment falls in that year."""
        scenario, cell = self.scenario, self.cells.input
        suffix = "" if investment_year == scenario.finance.investment_year else "_from_year_0"
        renewal = self.index if scenario.finance.inflate_replacements else self.is_operating
        lines = {}
        for name, (unit, size) in self.found.park.items():
            bought = self._dated(
                f"{name}_bought{suffix}", purchases(unit.life_years, self.years, investment_year)
            )
            lines[name] = self._park_capex_eur(name, unit, size) * bought
            generator = unit.generator
            if generator and generator.replacement_year and generator.replacement_year < unit.life_years:
                due = np.isin(
                    np.arange(self.years + 1),
                    np.arange(generator.replacement_year, self.years, unit.life_years),
                )
                part_eur = cell(f"{table_of(name)}.replacement_eur_kw") * KW_PER_MW * self._size(name, size)
                lines[name] += part_eur * self._dated(f"{name}_part_replaced", due * np.ones(1)) * renewal
        wanted = self.found.ledger.investments_eur
        if scenario.electrolyser is None and PARK_GRANT not in wanted:
            return lines
        first = self._dated(f"first_investment_share{suffix}", np.eye(self.years + 1)[investment_year])
        if PARK_GRANT in wanted:
            lines[PARK_GRANT] = -(self.cells.name("park_grant_eur", float(-wanted[PARK_GRANT].sum())) * first)
        if scenario.electrolyser is None:
            return lines
        lines["capital"] = (
            self._capex_eur + cell("electrolyser.installation_eur_kw") * self._costed_kw
        ) * first
        lines |= {ITEM_PREFIX + item: cell(f"investment.{item}") * first for item in scenario.investment}
        if "pipeline" in wanted:
            lines["pipeline"] = self._pipeline_eur() * first
        if "stacks" in wanted:
            _, new_stacks = stack_wear(scenario.electrolyser, self._supply)
            assert new_stacks is not None
            stacks = self.yearly("stacks_bought", new_stacks)
            lines["stacks"] = cell("electrolyser.stack_cost_share") * self._capex_eur * stacks * renewal
        if "grant" in wanted:
            lines["grant"] = -(
                (cell("finance.grant_eur") + cell("finance.grant_share") * self._capex_eur) * first
            )
        if "residual_value" in wanted:
            lines["residual_value"] = -(cell("finance.residual_share") * self._capex_eur * self.is_last)
        return lines

    def remaining(self) -> dict[str, Formula]:
        """Return each component's credit for the life that it has left, as a negative cost."""
        finance = self.scenario.finance
        lines = {}
        for name in self.found.ledger.remaining_eur:
            unit, size = self.found.park[name]
            left = years_left(unit.life_years, self.years)
            value_eur = self._park_capex_eur(name, unit, size)
            if granted_eur := size * (unit.capex_eur - unit.own_capex_eur(self.years)):
                value_eur = value_eur - self.cells.name(f"grant_of_{name}", granted_eur)
            if isinstance(unit.generator, HydroSection):
                value_eur = value_eur * self._residual_share(unit.generator)
            elif finance.remaining_life == "linear":
                value_eur = value_eur * left / unit.life_years
            else:
                value_eur = value_eur * annuity(self.rate, unit.life_years) / annuity(self.rate, left)
                value_eur = value_eur / (1 + self.rate) if finance.investment_year else value_eur
            lines[name] = -(value_eur * self.is_last)
        return lines

    def _residual_share(self, plant: HydroSection) -> Formula:
        risky_rate = self.rate if plant.residual_rate is None else self.cells.input("hydro.residual_rate")
        written_off_years = self.cells.input("hydro.depreciation_years")
        book_share = (written_off_years - self.years) / written_off_years
        return book_share * (1 + self.rate) ** self.years / (1 + risky_rate) ** (self.years + 1)

    def running(self) -> dict[str, Formula]:
        """Return the running costs, by line."""
        lines = {
            name: self._park_running_eur(name, unit, size) for name, (unit, size) in self.found.park.items()
        }
        for name, (unit, size) in self.found.park.items():
            if isinstance(unit.generator, FuelledSection):
                lines |= self._fuel_lines(name, unit, size)
        if self.scenario.electrolyser:
            lines |= dict(self._plant_lines()) | dict(self._power_lines())
        return lines

    def _size(self, name: str, size: float) -> Formula:
        return self.cells.name(f"size_of_{name}", size)

    def _park_kw(self, name: str, size: float) -> Formula:
        """Return the kW or kWh to which a component's costs apply."""
        kw = self._size(name, size) * KW_PER_MW
        return kw * self.cells.input("pv.two_axis_factor") if name == "pv_two_axis" else kw

    def _park_capex_eur(self, name: str, unit: Equipment, size: float) -> Formula:
        is_bought_in = unit.generator and unit.generator.ppa_eur_mwh is not None
        is_live = not (is_bought_in or unit.grant_eur)  # A grant's caps follow the investment.
        key = "capex_eur_kwh" if name.endswith(("energy", "volume")) else "capex_eur_kw"
        capex_eur = self.cells.input(f"{table_of(name)}.{key}", is_live) * self._park_kw(name, size)
        return self.cells.name(f"capex_of_{name}", capex_eur)

    def _park_running_eur(self, name: str, unit: Equipment, size: float) -> Formula:
        table, cell = table_of(name), self.cells.input
        if unit.generator is None:
            return self._park_capex_eur(name, unit, size) * cell(f"{table}.upkeep_share") * self.index
        yield_mwh = self._yield_mwh(name, unit, size)
        if unit.generator.ppa_eur_mwh is not None:
            return (
                yield_mwh
                * cell(f"{table}.ppa_eur_mwh")
                * self._growth(f"{table}_price_index", f"{table}.ppa_escalation")
            )
        fixed_eur = cell(f"{table}.upkeep_eur_kw_year") * self._park_kw(name, size)
        fixed_eur += cell(f"{table}.upkeep_share") * self._park_capex_eur(name, unit, size)
        if unit.generator.upkeep_on_full_yield:
            yield_mwh = self.yearly(f"{name}_full_yield_mwh", np.full(self.years, size * unit.yield_mwh))
        return (fixed_eur + cell(f"{table}.upkeep_eur_mwh") * yield_mwh) * self.index

    def _yield_mwh(self, name: str, unit: Equipment, size: float) -> Column:
        left = unit.ageing(self.years, self.scenario.park_ages)
        return self.yearly(f"{name}_yield_mwh", size * unit.yield_mwh * left)

    def _fuel_lines(self, name: str, unit: Equipment, size: float) -> dict[str, Formula]:
        cell = self.cells.input
        fuel_mwh = self.table.add("fuel_mwh", self._yield_mwh(name, unit, size) / cell(f"{name}.efficiency"))
        index = self._growth("fuel_price_index", f"{name}.fuel_escalation")
        return {
            "fuel": fuel_mwh * cell(f"{name}.fuel_eur_mwh") * index,
            "heat": -(fuel_mwh * cell(f"{name}.heat_share") * cell(f"{name}.heat_eur_mwh") * index),
        }

    def _pipeline_eur(self) -> Formula:
        return self.cells.input("delivery.pipeline_eur_km") * self.cells.input("delivery.distance_km")

    def _plant_lines(self) -> Iterator[tuple[str, Formula]]:
        cell, delivery = self.cells.input, self.scenario.delivery
        wanted = self.found.ledger.running_eur
        shares = cell("electrolyser.maintenance_share") + cell("electrolyser.staff_share")
        fixed_eur = self._capex_eur * shares + cell("electrolyser.upkeep_eur_kw_year") * self._costed_kw
        yield "upkeep", fixed_eur * self.index
        yield "water", cell("electrolyser.water_eur_kg") * self.output_kg * self.index
        if "pipeline" in wanted:
            yield "pipeline", self._pipeline_eur() * cell("delivery.pipeline_upkeep_share") * self.index
        if "storage" in wanted:
            eur_kg = cell("delivery.storage_eur_kg")
            if delivery.cavern:
                cavern = self.cells.name(
                    "cavern_eur_kg", eur_per_kg(sum(CAVERNS[delivery.cavern].levelized_eur_mwh) / 2)
                )
                eur_kg += cavern * cell("delivery.cavern_share")
            yield "storage", eur_kg * self.output_kg * self.index
        if "transport" in wanted:
            eur_kg = cell("delivery.transport_eur_kg")
            if delivery.truck_eur_km:
                eur_kg += (
                    cell("delivery.truck_eur_km")
                    * 2
                    * cell("delivery.distance_km")
                    / cell("delivery.truck_kg")
                )
            yield "transport", eur_kg * self.output_kg * self.index
        if "oxygen" in wanted:
            yield "oxygen", -(cell("sales.oxygen_eur_kg") * OXYGEN_KG_KG * self.output_kg * self.sales_index)
        if "heat" in wanted:
            heat_mwh = cell("sales.heat_share") * self.hours * self._input_mw
            yield "heat", -(cell("sales.heat_eur_mwh") * heat_mwh * self.sales_index)
        if "premium" in wanted:
            is_paid = self.operating_year <= cell("finance.premium_years")
            yield "premium", -where(is_paid, cell("finance.premium_eur_kg") * self.output_kg, 0)

    def _energy_mwh(self, name: str) -> Formula:
        if self.found.grid_run:
            return self.hours * self._input_mw
        return self.yearly(f"{name}_mwh", self._supply.energy_mwh[name])

    def _power_lines(self) -> Iterator[tuple[str, Formula]]:
        scenario, cell = self.scenario, self.cells.input
        wanted = self.found.ledger.running_eur
        fees, levies = [], []
        if scenario.buys:
            drawn_mwh = self._energy_mwh("bought")
            yield "power", drawn_mwh * self._price_eur_mwh("bought", "power")
            drawn_mwh = drawn_mwh + self._energy_mwh("contracted") if scenario.through_grid else drawn_mwh
            fees.append(cell("grid.fee_eur_mwh") * drawn_mwh)
            levies += [cell("grid.levy_eur_mwh") * drawn_mwh] if "levies" in wanted else []
        if "grid_fees" in wanted:
            fees.append(cell("grid.fee_eur_kw_year") * self._input_mw * KW_PER_MW * self.is_operating)
            yield "grid_fees", added(fees)
        if "levies" in wanted:
            levies += [cell("park.levy_eur_mwh") * self._energy_mwh("own")] if scenario.has_park else []
            yield "levies", added(levies)
        if self.found.premiums:  # Each hour's premium decides what is sold, so no price of it is live.
            for line in ("surplus", MARKET_PREMIUM):
                if line in wanted:
                    yield line, self.yearly(f"{line}_as_computed_eur", self._supply.costs_eur[line])
        elif scenario.park.surplus_at_market:
            price = call("MAX", np.maximum, self._price_eur_mwh("surplus", "surplus"), 0)
            yield "surplus", -(self._energy_mwh("surplus") * price)
        elif "surplus" in wanted:
            yield "surplus", -(self._energy_mwh("surplus") * cell("park.surplus_eur_mwh") * self.sales_index)

    def _price_eur_mwh(self, energy: str, line: str) -> Formula:
        """Return the mean price of some energy, from its mean at the market's own prices."""
        grid = self.scenario.grid
        assert grid is not None
        is_supported = self.found.premiums is not None
        # A shift decides which surplus is sold at all, which no formula over a year's sums can follow.
        is_clipped = is_supported or (self.scenario.park.surplus_at_market and grid.tariff_eur_mwh is None)
        is_scalable = not (is_supported or (is_clipped and grid.price_shift_eur_mwh))
        factor = self.cells.input("grid.price_factor", is_scalable)
        scale = factor * self._growth("power_price_index", "grid.escalation", is_scalable)
        shift = self.cells.input("grid.price_shift_eur_mwh", not is_clipped)
        if grid.tariff_eur_mwh is not None:
            return self.cells.input("grid.tariff_eur_mwh", not is_supported) * scale + shift
        energy_mwh = self._supply.energy_mwh[energy]
        paid_eur = self._supply.costs_eur[line] * (-1 if line == "surplus" else 1)
        mean_eur_mwh = np.divide(paid_eur, energy_mwh, out=np.zeros(self.years), where=energy_mwh > 0)
        market_eur_mwh = (mean_eur_mwh - grid.price_shift_eur_mwh) / price_scales(grid, self.years)
        return self.yearly(f"{energy}_market_eur_mwh", market_eur_mwh) * scale + shift
