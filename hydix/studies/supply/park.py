"""A plant on a park of given sizes, step by step: own power first, then the grid, and the surplus sold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.island import Storage
from hydix.studies.costing.equipment import Equipment
from hydix.studies.costing.ledger import Supply, horizon_years, plant_of, sales_index
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import price_scales, purchase_costs
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.timeline import DAY_MINUTES, LEAP_DAY_MINUTE
from hydix.studies.supply.yields import Minutes, YieldProfiles

HOURS_TOLERANCE = 1e-4
"""The park's solver may miss its target by rounding."""


def storage_of(scenario: Scenario) -> Storage | None:
    """Return how the battery behaves, if there is one."""
    if (battery := scenario.battery) is None:
        return None
    return Storage(
        battery.charge_efficiency, battery.discharge_efficiency, battery.min_charge, battery.max_charge
    )


@dataclass(frozen=True)
class Flows:
    """One year's mean power in each step, in MW."""

    generation: Floats
    own: Floats
    bought: Floats
    surplus: Floats
    running: Floats
    """The share of each step in which the plant runs."""


class ParkRun:
    """Operates one park. Steps are the profiles', split where the prices' are shorter."""

    def __init__(
        self,
        scenario: Scenario,
        weather: YieldProfiles,
        prices: YearlyPrices | None,
        park: Mapping[str, tuple[Equipment, float]],
    ) -> None:
        self._scenario = scenario
        self._weather = weather
        self._prices = prices
        self.park = park
        self._plant = plant_of(scenario)
        self._years = horizon_years(scenario)
        price_minutes = round(prices.step_hours * 60) if prices else weather.step_minutes
        self._step_minutes = int(np.gcd(weather.step_minutes, price_minutes))
        self._split = weather.step_minutes // self._step_minutes
        self.step_hours = weather.year_hours / self._split / len(next(iter(weather.profiles.values())))
        """The hours of a year that each step stands for."""
        ages = scenario.park.ageing_lowers_output
        left = np.array(
            [unit.ageing(self._years) if ages else np.ones(self._years) for unit, _ in park.values()]
        )
        self._ageing = [tuple(year) for year in left.T.tolist()]
        """For each year, the share of its yield that each component has left."""
        self._offers: dict[tuple[float, ...], tuple[Floats, Floats, Floats]] = {}
        self._orders: dict[int, NDArray[np.intp]] = {}
        self._aligned: dict[int, Floats] = {}

    @cached_property
    def year_minutes(self) -> Minutes:
        """Where each step lies in the calendar year."""
        assert self._weather.year_minutes is not None
        return (
            self._weather.year_minutes[:, np.newaxis] + np.arange(self._split) * self._step_minutes
        ).ravel()

    def hours(self, power_mw: Floats) -> float:
        """Return the full-load hours that a year of `power_mw` makes."""
        return float(power_mw.sum()) * self.step_hours / self._plant.input_mw

    def own_hours(self) -> float:
        """Return the full-load hours that the park can supply in the first year."""
        own = self._usable(self._offer(0)[1])
        return self.hours(own * self._after_ramps(own))

    def supply(self, hours: float | None) -> Supply:
        """Run `hours` a year as far as there is power, the cheapest first; without `hours`, all there is."""
        scenario = self._scenario
        # Years with the same ageing and the same prices run alike, so each kind of year is run once.
        kinds = [(self._ageing[year], *self._price_key(year)) for year in range(self._years)]
        totals: dict[tuple[object, ...], list[float]] = {}
        for year, kind in enumerate(kinds):
            if kind not in totals:
                totals[kind] = self._totals(year, hours)
        yearly = np.array([totals[kind] for kind in kinds])
        own_mwh, bought_mwh, surplus_mwh, running_hours, bill_eur, sales_eur = yearly.T
        costs_eur = {}
        if scenario.grid and scenario.buys:
            costs_eur = purchase_costs(scenario.grid, bought_mwh, bill_eur)
        if scenario.park.levy_eur_mwh:
            costs_eur["levies"] = costs_eur.get("levies", 0) + scenario.park.levy_eur_mwh * own_mwh
        if scenario.park.surplus_at_market:
            costs_eur["surplus"] = -sales_eur
        elif scenario.park.surplus_eur_mwh:
            costs_eur["surplus"] = (
                -scenario.park.surplus_eur_mwh * surplus_mwh * sales_index(scenario, self._years)[1:]
            )
        full_load_hours = (own_mwh + bought_mwh) / self._plant.input_mw
        if self._weather.is_stated:
            running_hours = full_load_hours
        return Supply(full_load_hours, running_hours, costs_eur, self.park)

    def _totals(self, year: int, hours: float | None) -> list[float]:
        """Return a year's own, bought and surplus MWh, its running hours, and its bill and sales in EUR."""
        flows = self.flows(year, hours)
        price = np.nan_to_num(self._year_prices(year)) if self._prices else np.zeros(1)
        bill_eur_h = flows.bought * price
        sales_eur_h = flows.surplus * price.clip(min=0)
        rates = (flows.own, flows.bought, flows.surplus, flows.running, bill_eur_h, sales_eur_h)
        return [float(rate.sum()) * self.step_hours for rate in rates]

    def flows(self, year: int, hours: float | None) -> Flows:
        """Return the flows of one `year`, counted from 0, with the full-load `hours` as in `supply`."""
        generation, offered, spare = self._offer(year)
        own = self._usable(offered)
        nominal_mw = self._plant.input_mw
        bought = np.zeros(len(own))
        running = (own > 0).astype(np.float64)
        if self._scenario.buys:
            headroom = np.maximum(nominal_mw - own, 0)
            share = self._topped_up(year, headroom, np.inf if hours is None else hours - self.hours(own))
            # Once the grid lifts the plant above its minimum load, the park's weak output is of use too.
            weak = np.where(own > 0, 0, offered)
            own = own + share * weak
            bought = share * (headroom - weak)
            running = np.maximum(running, share)
        kept = self._after_ramps(own + bought)
        reached = self.hours((own + bought) * kept)
        if hours is not None and reached > 0 and reached > hours - HOURS_TOLERANCE:
            kept = kept * (hours / reached)
            running = running * (hours / reached)
        own = own * kept
        return Flows(generation, own, bought * kept, np.maximum(spare + offered - own, 0), running)

    def _offer(self, year: int) -> tuple[Floats, Floats, Floats]:
        """Return the generation, what the park and its battery offer the plant, and what is spare then."""
        ageing = self._ageing[year]
        if ageing not in self._offers:
            most_mw = self._plant.input_mw * self._plant.max_load
            sizes = {
                name: size * left for (name, (_, size)), left in zip(self.park.items(), ageing, strict=True)
            }
            generation = np.asarray(
                sum(sizes[name] * output for name, output in self._weather.profiles.items())
            )
            offered = np.minimum(generation, most_mw)
            spare = generation - offered
            if sizes.get("battery_power") and sizes.get("battery_energy"):
                solver = self._weather.solver(storage_of(self._scenario))
                operation = solver.operate({name: size / most_mw for name, size in sizes.items()})
                offered = operation.load_mw * most_mw
                spare = spare - operation.charge_mw * most_mw
            split = self._split
            self._offers[ageing] = (generation.repeat(split), offered.repeat(split), spare.repeat(split))
        return self._offers[ageing]

    def _usable(self, offered: Floats) -> Floats:
        least_mw = 0 if self._weather.is_stated else self._plant.min_load * self._plant.input_mw
        return np.where(offered >= least_mw, offered, 0)

    def _after_ramps(self, load_mw: Floats) -> Floats:
        """Return the share of each step's load that is left once the plant has ramped up to it."""
        plant = self._plant
        if not plant.ramp_per_second or self._weather.year_minutes is None:
            return np.ones(1)
        ramp_steps = load_mw / plant.input_mw / plant.ramp_per_second / (60 * self._step_minutes)
        is_start = np.roll(load_mw, 1) == 0
        return np.where(is_start, 1 - np.minimum(ramp_steps / 2, 0.99), 1)

    def _topped_up(self, year: int, headroom_mw: Floats, hours: float) -> Floats:
        """Return the share of each step in which the grid fills the plant up, to gain `hours`."""
        price = self._year_prices(year)
        ceiling = self._scenario.operation.price_ceiling_eur_mwh
        key = self._price_key(year)[0]
        if key not in self._orders:  # Of equal prices, first the steps in which least is missing.
            self._orders[key] = np.lexsort((-self._offer(0)[1], price))
        order = self._orders[key]
        may_buy = price <= (np.inf if ceiling is None else ceiling)  # False where there is no price.
        gains = np.where(may_buy, headroom_mw, 0)[order]
        gains *= self.step_hours / self._plant.input_mw
        share = np.zeros(len(order))
        still_wanted = hours - gains.cumsum() + gains
        share[order] = np.clip(still_wanted, 0, gains) / np.maximum(gains, 1e-300)
        return share

    @cached_property
    def _scales(self) -> Floats:
        return price_scales(self._scenario.grid, self._years) if self._scenario.grid else np.ones(self._years)

    def _price_key(self, year: int) -> tuple[int, float]:
        """Return which year's prices apply, and what multiplies them."""
        row = min(year, len(self._prices.years) - 1) if self._prices else 0
        return row, float(self._scales[year])

    def _year_prices(self, year: int) -> Floats:
        """Return the price of each step: that of the same date and time, or NaN where there is none."""
        prices = self._prices
        grid = self._scenario.grid
        assert prices is not None and grid is not None
        row, scale = self._price_key(year)
        if row not in self._aligned:
            calendar = np.ones(1)
            places = np.zeros(len(self.year_minutes), dtype=np.int64)
            if prices.year_minutes:
                step = round(prices.step_hours * 60)
                calendar = np.full(366 * DAY_MINUTES // step, np.nan)
                places = self.year_minutes // step
                calendar[prices.year_minutes[row] // step] = prices.years[row]
                leap = LEAP_DAY_MINUTE // step
                day = DAY_MINUTES // step
                if np.isnan(calendar[leap : leap + day]).all():  # 29 February takes the 28th's prices.
                    calendar[leap : leap + day] = calendar[leap - day : leap]
            self._aligned[row] = calendar[places]
        return self._aligned[row] * scale + grid.price_shift_eur_mwh
