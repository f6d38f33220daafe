"""A plant on bought power: which hours it runs, and its bills."""

import math

import numpy as np
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats, inflation_index
from hydix.studies.costing.ledger import Ledger, for_each_variant, terms_by_hours
from hydix.studies.costing.life import Supply, has_smooth_cost, horizon_years, plant_of
from hydix.studies.scenario.sections import GridSection, Scenario
from hydix.studies.supply.merit import YearlyPrices

_STRIDE_HOURS = 64


def price_scales(grid: GridSection, years: int) -> Floats:
    """Return what multiplies the prices in each operating year."""
    tariff = 1 if grid.tariff_eur_mwh is None else grid.tariff_eur_mwh
    return tariff * grid.price_factor * inflation_index(grid.escalation, years)


def purchase_costs(grid: GridSection, bought_mwh: Floats, bill_eur: Floats) -> dict[str, Floats]:
    """Return the bill with what comes on top of it for each MWh."""
    costs_eur = {"power": bill_eur, "grid_fees": grid.fee_eur_mwh * bought_mwh}
    if np.any(grid.levy_eur_mwh):
        costs_eur["levies"] = grid.levy_eur_mwh * bought_mwh
    return costs_eur


def unreachable(key: str, wanted: float, most: float, remedy: str) -> InputError:
    """Return the error for a `key` whose `wanted` value is above the `most` possible."""
    return InputError(
        f"{key} = {wanted:g} is out of reach, as the most is {int(most * 100) / 100:g}; {remedy}."
    )


def has_plain_search(scenario: Scenario) -> bool:
    """Say whether a formula finds the best hours, so that no ledger is needed for each candidate."""
    is_one_day = scenario.grid is not None and scenario.grid.prices == "day"
    return has_smooth_cost(scenario) and not (plant_of(scenario).ramp_per_second or is_one_day)


class GridRun:
    """A scenario's plant on its prices. Hours are those of a year, or of the day for one day's prices."""

    def __init__(self, scenario: Scenario, prices: YearlyPrices) -> None:
        assert scenario.grid is not None
        self._scenario = scenario
        self._prices = prices
        self._grid = scenario.grid
        self._years = horizon_years(scenario)
        self._scales = price_scales(self._grid, self._years)
        self._priced_hours = float(prices.hours[: self._years].min())
        self.most_hours = min(self._priced_hours, scenario.operation.max_hours or HOURS_PER_YEAR)
        self.step_hours = min(prices.step_hours, 1) if prices.periods > 1 else 1.0

    def supply(self) -> Supply:
        """Run by the scenario's rule."""
        operation = self._scenario.operation
        if operation.price_ceiling_eur_mwh is not None:
            return self._run(self._under_ceiling(operation.price_ceiling_eur_mwh))
        if operation.cheapest_of_life:
            return self._run(self._cheapest_of_life())
        for key, hours in (
            ("full_load_hours", operation.full_load_hours),
            ("min_hours", operation.min_hours),
        ):
            if hours and hours > self._priced_hours:
                raise unreachable(f"operation.{key}", hours, self._priced_hours, "ask for fewer hours")
        return self._run((operation.full_load_hours or self._best_hours()) * np.ones(self._years))

    def variants(self, hours: Floats) -> Supply:
        """Run each of `hours` in every year."""
        return self._run(hours[..., np.newaxis] * np.ones(self._years))

    def _run(self, hours: Floats) -> Supply:
        plant = plant_of(self._scenario)
        prices = self._prices
        full_load_hours = hours
        bill_eur = prices.bills_eur(hours)
        if plant.ramp_per_second and prices.year_minutes:
            # A start loses half the time of its ramp, but never a whole step.
            lost_hours = min(1 / (2 * 3600 * plant.ramp_per_second), prices.step_hours * 0.99)
            starts, start_prices = prices.starts(hours)
            full_load_hours = hours - lost_hours * starts
            bill_eur = bill_eur - lost_hours * start_prices
        if prices.periods > 1:
            hours = prices.periods * hours
            full_load_hours = prices.periods * full_load_hours
            bill_eur = prices.periods * bill_eur
        bought_mwh = plant.input_mw * full_load_hours
        bill_eur = bill_eur * (plant.input_mw * self._scales) + self._grid.price_shift_eur_mwh * bought_mwh
        return Supply(
            full_load_hours,
            hours,
            purchase_costs(self._grid, bought_mwh, bill_eur),
            energy_mwh={"bought": bought_mwh},
        )

    def _best_hours(self) -> float | Floats:
        """Return the hours that cost least, and of equals the fewest. Stacked variants get a row each."""
        scenario = self._scenario
        step = self.step_hours
        first = math.ceil((scenario.operation.min_hours or step) / step - 1e-9)
        last = int(self.most_hours / step + 1e-9)
        if first > last:
            return self.most_hours
        if has_plain_search(scenario):
            best = self._best_by_formula(first, last)
            return best if len(best) > 1 else float(best[0, 0])
        hours = np.arange(first, last + 1.0) * step
        return float(hours[for_each_variant(scenario, self.variants(hours), Ledger.eur_mwh).argmin()])

    def _best_by_formula(self, first: int, last: int) -> Floats:
        """Find the whole hours with the least cost: first every 64th, then all around the best of those.

        Let x be the least cost per MWh of the first round. Bills are convex in the hours. If
        cost - x · output is convex too, the hours that cost at most x form one interval, which the second
        round covers. Where degradation may break that convexity, the second round tries all hours.
        """
        scenario = self._scenario
        grid = self._grid
        plant = plant_of(self._scenario)
        on_top = (grid.price_shift_eur_mwh + grid.fee_eur_mwh + grid.levy_eur_mwh) * np.ones(self._years)
        cost, output, weights = terms_by_hours(scenario, on_top, last)
        bill_weights = np.atleast_2d(weights * self._scales * plant.input_mw)

        def least(hours: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
            costs_eur = cost[0] + hours * (cost[1] + hours * cost[2])
            output_mwh = output[0] + hours * (output[1] + hours * output[2])
            eur_mwh = (costs_eur + self._prices.weighed_bills_eur(hours, bill_weights)) / output_mwh
            places = eur_mwh.argmin(axis=1, keepdims=True)
            return np.take_along_axis(hours, places, 1), np.take_along_axis(eur_mwh, places, 1)

        every = np.arange(first, last + 1)[np.newaxis]
        best, eur_mwh = least(every[:, ::_STRIDE_HOURS])
        may_bend = np.any((plant.degradation_per_hour > 0) & (cost[2] < eur_mwh * output[2]))
        near = (best + np.arange(-_STRIDE_HOURS, _STRIDE_HOURS + 1)).clip(first, last)
        best, _ = least(every if may_bend else near)
        return best.astype(np.float64)

    def _yearly_prices(self) -> list[Floats]:
        rows = self._prices.rows(self._years)
        shift = self._grid.price_shift_eur_mwh
        return [
            self._prices.ascending[row] * scale + shift for row, scale in zip(rows, self._scales, strict=True)
        ]

    def _under_ceiling(self, ceiling: float) -> Floats:
        years = self._yearly_prices()
        hours = np.array([year.searchsorted(ceiling, "right") for year in years]) * self._prices.step_hours
        if not hours.any():
            raise InputError(
                f"operation.price_ceiling_eur_mwh = {ceiling:g} is below every price; "
                f"raise it above {min(year[0] for year in years):.2f}."
            )
        return np.asarray(np.minimum(hours, self._scenario.operation.max_hours or np.inf), dtype=np.float64)

    def _cheapest_of_life(self) -> Floats:
        """Spend `life_hours` on the cheapest hours of all years, and return each year's part.

        If only some of the hours at the highest price are needed, each year runs the same share of its own.
        """
        step = self._prices.step_hours
        wanted = plant_of(self._scenario).life_hours or 0
        years = self._yearly_prices()
        cap = self._scenario.operation.max_hours or np.inf

        def hours_up_to(price: float, inclusive: bool) -> Floats:
            counts = [year.searchsorted(price, "right" if inclusive else "left") for year in years]
            return np.asarray(np.minimum(np.array(counts) * step, cap), dtype=np.float64)

        most = hours_up_to(np.inf, inclusive=True).sum()
        if wanted > most:
            raise unreachable(
                "electrolyser.life_hours", wanted, most, "raise life_years or operation.max_hours"
            )
        allowed = np.concatenate([year[: int(np.ceil(min(cap / step, len(year))))] for year in years])
        allowed.sort()
        place = int(np.ceil(wanted / step)) - 1
        while hours_up_to(allowed[place], inclusive=True).sum() < wanted:  # A cap may cut a step short.
            place += 1
        lower = hours_up_to(allowed[place], inclusive=False)
        upper = hours_up_to(allowed[place], inclusive=True)
        return np.asarray(lower + (upper - lower) * (wanted - lower.sum()) / (upper - lower).sum())
