"""One scenario, run and costed. A sweep takes the headline; the rest is worked out only when asked for."""

from functools import cached_property

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats, internal_rate, payback_years, present_value
from hydix.model.island import UNITS
from hydix.model.units import KW_PER_MW
from hydix.studies.costing.equipment import Equipment, park_equipment
from hydix.studies.costing.ledger import (
    LONGEST_LIFE_YEARS,
    Ledger,
    Supply,
    for_each_variant,
    horizon_years,
    ledger,
    park_ledger,
    plant_of,
    sales_index,
    total,
)
from hydix.studies.result import Appraisal, Component, Energy, Matching, Result
from hydix.studies.scenario.rules import idle_keys
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.data import ScenarioData
from hydix.studies.supply.grid import GridRun
from hydix.studies.supply.park import Flows, ParkRun
from hydix.studies.supply.sizing import ParkPlan

_WEEKS_PER_YEAR = 52
_MONTH_START_HOURS = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30]) * 24
"""Where each month begins in a leap year."""


class Evaluation:
    """A scenario with its operation and its ledger."""

    def __init__(self, scenario: Scenario, data: ScenarioData) -> None:
        self.scenario = scenario
        prices = data.prices(scenario)
        weather = data.weather(scenario) if scenario.has_park else None
        sources = [source for source in (prices, weather) if source]
        bases = {source.basis for source in sources}
        self.basis = next((basis for basis in ("sample", "proxy") if basis in bases), "standard")
        self._notes = [note for source in sources for note in source.notes]
        self._periods = prices.periods if prices else 1
        self._grid_run: GridRun | None = None
        self._park_run: tuple[ParkRun, float | None] | None = None
        if weather is None:
            assert prices is not None
            self._grid_run = GridRun(scenario, prices)
            supply = self._grid_run.supply()
            self.park = supply.park
            self.ledger = ledger(scenario, supply)
        elif scenario.electrolyser:
            plan = ParkPlan(scenario, weather, prices)
            self._park_run = plan.choose()
            run, hours = self._park_run
            self.park = run.park
            self.ledger = ledger(scenario, run.supply(hours))
            self._notes += plan.notes
        else:
            units = park_equipment(scenario, weather.yields_mwh)
            self.park = {name: (unit, 1 if unit.size is None else unit.size) for name, unit in units.items()}
            years = max(unit.life_years for unit in units.values())
            self.ledger = park_ledger(scenario.finance, self.park, years, ages=True)
        if not self.ledger.output_mwh.any():
            raise InputError(
                "The scenario yields nothing; raise the generators' size_mw, or check their yield."
            )

    def headlines(self, count: int = 1) -> list[dict[str, float | str | None]]:
        """Return the figures that a sweep lists, for each of so many stacked variants."""
        book = self.ledger
        plant = self.scenario.electrolyser
        eur_mwh = book.eur_mwh()
        figures: dict[str, Floats | float | None] = {
            "eur_mwh": eur_mwh,
            "eur_kg": eur_mwh * plant.kwh_kg / KW_PER_MW if plant else None,
            "marginal_eur_mwh": book.marginal_eur_mwh(),
            "full_load_hours": book.full_load_hours[..., 1] / self._periods,
        }
        if self.scenario.sales.hydrogen_eur_kg is not None:
            figures["npv_eur"] = self._npv_eur(book)
        figures |= {f"{name}_{_unit(name).lower()}": size for name, (_, size) in self.park.items()}
        columns = (np.full(count, values).tolist() for values in figures.values())
        return [dict(zip(figures, row, strict=True), basis=self.basis) for row in zip(*columns, strict=True)]

    def result(self) -> Result:
        """Return the cost with its breakdown, cash flows and appraisal."""
        scenario = self.scenario
        book = self.ledger
        plant = self.scenario.electrolyser
        breakdown = book.breakdown_eur_mwh()
        marginal = float(book.marginal_eur_mwh())
        eur_mwh = sum(breakdown.values())
        years = len(book.output_mwh) - 1
        notes = ["The time series are generated, so this is no real cost."] if self.basis == "sample" else []
        if plant and plant.life_years is None and years == LONGEST_LIFE_YEARS:
            notes.append(f"The plant is retired after {years} years, whatever is left of life_hours.")
        if self.park and scenario.sales.hydrogen_eur_kg is not None:
            notes.append(
                "Break-even hours assume that power keeps its cost per MWh, as if the park scaled along."
            )
        return Result(
            title=scenario.title,
            basis=self.basis,
            heating_value=plant.heating_value if plant else None,
            eur_mwh=eur_mwh,
            eur_kg=self._per_kg(eur_mwh),
            marginal_eur_mwh=marginal,
            marginal_eur_kg=self._per_kg(marginal),
            full_load_hours=float(book.full_load_hours[1]) / self._periods,
            output_kg_year=float(self._kg(book)[1]) if plant else None,
            life_years=years,
            discount_rate=scenario.finance.discount_rate,
            breakdown_eur_mwh=breakdown,
            park={name: self._component(name, unit, size) for name, (unit, size) in self.park.items()},
            energy=self._energy(),
            matching=self._matching() if scenario.buys else None,
            appraisal=None if scenario.sales.hydrogen_eur_kg is None else self._appraisal(eur_mwh),
            cash_flows=self._cash_flows(),
            notes=(*notes, *idle_keys(scenario, years), *self._notes),
        )

    def _per_kg(self, eur_mwh: float) -> float | None:
        plant = self.scenario.electrolyser
        return eur_mwh * plant.kwh_kg / KW_PER_MW if plant else None

    def _kg(self, book: Ledger) -> Floats:
        return book.output_mwh * (KW_PER_MW / plant_of(self.scenario).kwh_kg)

    def _revenue_eur(self, book: Ledger) -> Floats:
        prices = sales_index(self.scenario, book.output_mwh.shape[-1] - 1)
        assert self.scenario.sales.hydrogen_eur_kg is not None
        return self._kg(book) * prices * self.scenario.sales.hydrogen_eur_kg

    def _net_eur(self, book: Ledger) -> Floats:
        return self._revenue_eur(book) - total(book.payments().costs_eur)

    def _npv_eur(self, book: Ledger) -> Floats:
        return present_value(self._net_eur(book), self.scenario.finance.discount_rate)

    def _component(self, name: str, unit: Equipment, size: float) -> Component:
        if not unit.yield_mwh:
            return Component(size, _unit(name), None, None)
        alone = park_ledger(self.scenario.finance, {name: (unit, 1)}, unit.life_years, ages=True)
        return Component(size, _unit(name), unit.yield_mwh, float(alone.eur_mwh()))

    def _cash_flows(self) -> list[dict[str, float]]:
        book = self.ledger
        money = {f"{name}_eur": -cost for name, cost in book.payments().costs_eur.items()}
        if self.scenario.sales.hydrogen_eur_kg is not None:
            money["revenue_eur"] = self._revenue_eur(book)
        columns = {"full_load_hours": book.full_load_hours, "output_mwh": book.output_mwh}
        columns |= money | {"net_eur": total(money)}
        return [
            {"year": year} | {name: float(values[year]) + 0.0 for name, values in columns.items()}
            for year in range(len(book.output_mwh))
        ]

    @cached_property
    def _first_year(self) -> Flows:
        assert self._park_run is not None
        return self._park_run[0].flows(0, self._park_run[1])

    def _energy(self) -> Energy | None:
        if self._park_run is None:
            return None
        flows = self._first_year
        step_hours = self._park_run[0].step_hours
        return Energy(
            generated_mwh=float(flows.generation.sum()) * step_hours,
            own_mwh=float(flows.own.sum()) * step_hours,
            bought_mwh=float(flows.bought.sum()) * step_hours,
            surplus_mwh=float(flows.surplus.sum()) * step_hours,
        )

    def _matching(self) -> Matching | None:
        """Match consumption with own power: what the plant takes from park and battery, plus the surplus."""
        if self._park_run is None:
            return None
        flows = self._first_year
        run = self._park_run[0]

        def by_hour_mwh(power_mw: Floats) -> Floats:
            hour_of_year = run.year_minutes // 60
            return np.asarray(np.bincount(hour_of_year, power_mw * run.step_hours, minlength=366 * 24))

        consumed_mwh = by_hour_mwh(flows.own + flows.bought)
        own_mwh = by_hour_mwh(flows.own + flows.surplus)
        used = np.add.reduceat(consumed_mwh, _MONTH_START_HOURS)
        made = np.add.reduceat(own_mwh, _MONTH_START_HOURS)
        hourly = np.add.reduceat(np.minimum(consumed_mwh, own_mwh), _MONTH_START_HOURS)
        monthly = np.minimum(used, made)
        months = [
            {
                "month": month + 1,
                "consumed_mwh": float(used[month]),
                "generated_mwh": float(made[month]),
                "hourly_share": float(hourly[month] / used[month]) if used[month] else None,
                "monthly_share": float(monthly[month] / used[month]) if used[month] else None,
            }
            for month in range(12)
        ]
        return Matching(float(hourly.sum() / used.sum()), float(monthly.sum() / used.sum()), months)

    def _appraisal(self, eur_mwh: float) -> Appraisal:
        scenario = self.scenario
        book = self.ledger
        station = self.scenario.station
        rate = scenario.finance.discount_rate
        net_eur = self._net_eur(book)
        npv_eur = float(present_value(net_eur, rate))
        input_mwh = float(present_value(book.full_load_hours, rate)) * plant_of(scenario).input_mw
        paid_eur = {
            name: float(present_value(cost, rate)) for name, cost in book.payments().costs_eur.items()
        }
        power_eur = sum(paid_eur.get(name, 0) for name in ("power", "surplus", *self.park))
        return Appraisal(
            npv_eur=npv_eur,
            irr=internal_rate(net_eur),
            payback_years=payback_years(net_eur),
            discounted_payback_years=payback_years(net_eur / (1 + rate) ** np.arange(len(net_eur))),
            break_even_hours=self._break_even_hours(),
            max_power_price_eur_mwh=(npv_eur + power_eur) / input_mwh,
            fills_per_week=float(self._kg(book)[1]) / station.fill_kg / _WEEKS_PER_YEAR,
            eur_per_100km=(scenario.sales.hydrogen_eur_kg or 0) * (1 + station.vat) * station.kg_per_100km,
            cost_eur_per_100km=(self._per_kg(eur_mwh) or 0) * station.kg_per_100km,
            other_fuels_eur_per_100km={
                name: used * price for name, (used, price) in (station.other_fuels or {}).items()
            },
        )

    def _break_even_hours(self) -> float | None:
        """Return the fewest full-load hours with an NPV of zero, or None if no hours pay.

        On the grid, the cheapest hours are bought. With a park, power keeps its cost per MWh.
        """
        scenario = self.scenario
        run = self._grid_run
        step = run.step_hours if run else 1.0
        most = run.most_hours if run else HOURS_PER_YEAR
        plant = plant_of(scenario)
        if plant.degradation_per_hour and not (plant.stack_life_hours or plant.life_hours):
            # Try no hours that would use up the whole efficiency between two stacks.
            years = np.diff([0, *sorted(plant.stack_replacement_years), horizon_years(scenario)]).max()
            most = min(most, 1 / (plant.degradation_per_hour * years * self._periods))
        hours = np.append(1e-9, np.arange(step, most + 1e-9, step))
        npv_eur = for_each_variant(
            scenario, run.variants(hours) if run else self._at_mean_price(hours), self._npv_eur
        )
        pays = npv_eur >= 0
        if not pays.any():
            return None
        first = int(pays.argmax())
        if first == 0:
            return 0.0
        crossing = slice(first - 1, first + 1)
        return float(np.interp(0, npv_eur[crossing], hours[crossing]))

    def _at_mean_price(self, hours: Floats) -> Supply:
        """Return a variant for each of `hours`, on power at this scenario's mean cost per full-load hour."""
        scenario = self.scenario
        book = self.ledger
        rate = scenario.finance.discount_rate
        costs_eur = book.payments().costs_eur
        grid = scenario.grid
        names = [
            name for name in ("power", "grid_fees", "levies", "surplus", *self.park) if name in costs_eur
        ]
        power_eur = total({name: costs_eur[name] for name in names})
        if grid:  # The ledger adds the fee per kW again, whatever the hours.
            power_eur[1:] -= grid.fee_eur_kw_year * plant_of(scenario).input_mw * KW_PER_MW
        eur_per_hour = present_value(power_eur, rate) / present_value(book.full_load_hours, rate)
        yearly = hours[:, np.newaxis] * np.ones(horizon_years(scenario))
        return Supply(yearly, yearly, {"power": yearly * eur_per_hour})


def _unit(name: str) -> str:
    return UNITS.get(name, "MW")
