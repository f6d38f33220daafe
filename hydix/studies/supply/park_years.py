"""A park's operating years: its weather and its prices in common steps, and its ageing."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.studies.costing.equipment import Equipment
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import price_scales
from hydix.studies.supply.merit import YearlyPrices
from hydix.studies.supply.timeline import DAY_MINUTES, LEAP_DAY_MINUTE, months_of
from hydix.studies.supply.yields import Minutes, YieldProfiles


class Steps:
    """The profiles' steps, split where the prices' are shorter. Variants of a scenario share them."""

    def __init__(self, weather: YieldProfiles, prices: YearlyPrices | None) -> None:
        self._profile_minutes = weather.year_minutes
        self._prices = prices
        price_minutes = round(prices.step_hours * 60) if prices else weather.step_minutes
        self.minutes = int(np.gcd(weather.step_minutes, price_minutes))
        self.split = weather.step_minutes // self.minutes
        self.count = weather.steps * self.split
        self._aligned: dict[int, Floats] = {}
        self._orders: dict[int, tuple[NDArray[np.intp], Floats]] = {}
        self._settled: dict[int, tuple[Floats, Floats]] = {}
        self._months: dict[str, NDArray[np.intp]] = {}

    @cached_property
    def year_minutes(self) -> Minutes:
        """Where each step lies in the calendar year."""
        assert self._profile_minutes is not None
        return (self._profile_minutes[:, np.newaxis] + np.arange(self.split) * self.minutes).ravel()

    def months(self, timezone: str) -> NDArray[np.intp]:
        """Return each step's month on a clock, from 0 for January."""
        if timezone not in self._months:
            self._months[timezone] = months_of(self.year_minutes, timezone)
        return self._months[timezone]

    def aligned(self, row: int, values: Floats) -> Floats:
        """Lay `values` that follow one year of prices over the steps, by date and time; NaN for none."""
        prices = self._prices
        assert prices is not None
        if not prices.year_minutes:
            return np.full(self.count, values[0])
        step = round(prices.step_hours * 60)
        calendar = np.full(366 * DAY_MINUTES // step, np.nan)
        calendar[prices.year_minutes[row] // step] = values
        leap = LEAP_DAY_MINUTE // step
        day = DAY_MINUTES // step
        if np.isnan(calendar[leap : leap + day]).all():  # 29 February takes the 28th's.
            calendar[leap : leap + day] = calendar[leap - day : leap]
        return calendar[self.year_minutes // step]

    def prices(self, row: int) -> Floats:
        """Return each step's price in one year of prices."""
        assert self._prices is not None
        if row not in self._aligned:
            self._aligned[row] = self.aligned(row, self._prices.years[row])
        return self._aligned[row]

    def settled_prices(self, row: int) -> tuple[Floats, Floats]:
        """Return a year's prices with zero for none, and those with zero for a negative one too."""
        if row not in self._settled:
            self._settled[row] = np.nan_to_num(self.prices(row)), np.fmax(self.prices(row), 0)
        return self._settled[row]

    def by_price(self, row: int) -> tuple[NDArray[np.intp], Floats]:
        """Return the steps that have a price in that year, the cheapest first, and their prices."""
        if row not in self._orders:
            prices = self.prices(row)
            order = prices.argsort(kind="stable")[: np.count_nonzero(~np.isnan(prices))]
            self._orders[row] = order, prices[order]
        return self._orders[row]


class ParkYears:
    """What a park meets in each of so many operating years, which count from 0."""

    def __init__(
        self,
        scenario: Scenario,
        weather: YieldProfiles,
        prices: YearlyPrices | None,
        steps: Steps,
        equipment: Mapping[str, Equipment],
        count: int,
    ) -> None:
        self.scenario = scenario
        self.weather = weather
        self.prices = prices
        self.steps = steps
        self.equipment = equipment
        self.count = count
        self.step_hours = weather.year_hours / steps.count
        """The hours of a year that each step stands for."""
        left = [unit.ageing(count, scenario.park_ages) for unit in equipment.values()]
        self.ageing: list[tuple[float, ...]] = [tuple(year) for year in np.array(left).T.tolist()]
        """For each year, the share of its yield that each component has left."""
        self._scales = price_scales(scenario.grid, count) if scenario.grid else np.ones(count)
        self.shift_eur_mwh = scenario.grid.price_shift_eur_mwh if scenario.grid else 0

    def left(self, year: int) -> dict[str, float]:
        """Return a year's `ageing` by component."""
        return dict(zip(self.equipment, self.ageing[year], strict=True))

    def profile(self, year: int, name: str) -> Floats:
        """Return a generator's output per MW in each step of a year."""
        return self.left(year)[name] * self.weather.profiles[name].repeat(self.steps.split)

    def generation_mw(self, year: int, sizes: Mapping[str, float]) -> Floats:
        """Return what the generators among these `sizes` make in each step of a year."""
        outputs_mw = (
            sizes[name] * self.profile(year, name) for name in self.weather.profiles if name in sizes
        )
        return sum(outputs_mw, np.zeros(self.steps.count))

    def price_key(self, year: int) -> tuple[int, float]:
        """Return which year's prices apply, and what multiplies them."""
        row = min(year, len(self.prices.years) - 1) if self.prices else 0
        return row, float(self._scales[year])

    def prices_eur_mwh(self, year: int) -> Floats:
        """Return the price of each step, or NaN where there is none."""
        row, scale = self.price_key(year)
        return self.steps.prices(row) * scale + self.shift_eur_mwh
