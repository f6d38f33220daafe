"""A supply problem and its solution. Power, sizes and money are per MW of the plant's nominal load."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.storage import Storage


@dataclass(frozen=True, eq=False)
class Source:
    """Generators whose power bears the same charges."""

    profiles: Mapping[str, Floats]
    """Each one's output per MW."""
    fee_eur_mwh: float = 0
    """Fees and levies on what the plant takes."""
    sale_eur_mwh: Floats | None = None
    """What this power earns if the plant leaves it, where that differs from the year's `sale_eur_mwh`."""

    def generation_mw(self, sizes: Mapping[str, float]) -> Floats:
        """Return what generators of these `sizes` make in each step."""
        return np.asarray(sum(sizes[name] * profile for name, profile in self.profiles.items()))


@dataclass(frozen=True, eq=False)
class Periods:
    """The hours or months within each of which the load may not exceed the generation."""

    numbers: NDArray[np.intp]
    """Each step's period."""
    is_bound: NDArray[np.bool_]
    """False for a cheap step, whose load need only be covered by the year's generation."""
    cover: Floats
    """Each step's generation counts so many times. An outage's power covers other hours of its month."""
    year_cover: float = 1


@dataclass(frozen=True, eq=False)
class Year:
    """One operating year, in steps of equal length. It is taken to repeat."""

    sources: Sequence[Source]
    """The park's power."""
    sale_eur_mwh: Floats
    """What the park's power earns if the plant leaves it; infinite where the plant may not take it."""
    bought_eur_mwh: Floats
    """What bought power costs with all fees; infinite where there is none."""
    step_hours: float
    """A step's length."""
    load_hours: float
    """The full-load hours that a step at the nominal load counts for."""
    max_load: float = 1
    periods: Periods | None = None
    efficiency: float = 1
    """MWh of hydrogen per MWh of load, outages included. Only a firm offtake reads it."""
    charging_sources: int = 1
    """A battery charges from so many of the first sources, which bear one fee."""

    def forgone_eur_mwh(self, source: Source) -> Floats:
        """Return what a source does not earn on the power that the plant or the battery takes."""
        return self.sale_eur_mwh if source.sale_eur_mwh is None else source.sale_eur_mwh


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise the open sizes' cost, plus each year's weighted power cost, less the output's worth."""

    years: Sequence[Year]
    weights: Sequence[float]
    given: Mapping[str, float]
    """The sizes that are settled, in MW or MWh."""
    output: tuple[float, float]
    """The least and the most that every year must give: full-load hours, or MW of a firm offtake."""
    is_firm: bool = False
    worth_eur: float = 0
    """What one more unit of output, in all years, is worth."""
    unit_costs: Mapping[str, float] = field(default_factory=dict)
    """The cost of 1 MW or MWh of each open size."""
    limits: Mapping[str, float] = field(default_factory=dict)
    battery: Storage | None = None


@dataclass(frozen=True, eq=False)
class YearFlows:
    """The mean power in each step while the plant works, and what is stored at the step's end."""

    taken_mw: Sequence[Floats]
    """From each source straight into the plant."""
    bought_mw: Floats
    running: Floats
    """The share of the step in which the plant runs."""
    charge_mw: Floats
    discharge_mw: Floats
    battery_mwh: Floats
    """Above the lowest state of charge."""
    hydrogen_mwh: Floats

    @property
    def load_mw(self) -> Floats:
        """All that the plant takes."""
        return np.asarray(sum(self.taken_mw) + self.bought_mw + self.discharge_mw)


@dataclass(frozen=True, eq=False)
class Solution:
    """A task's best known answer."""

    sizes: Mapping[str, float]
    output: float
    doubt_eur: float
    """No answer is cheaper by more than this; infinite if nothing is proven."""
    timed_out: bool = False
    flows: Sequence[YearFlows] = ()
    """Each year's, if they were worked out on the way."""


class ShortfallError(Exception):
    """No sizes give the output. `binding` names those whose limits stand in the way."""

    def __init__(self, most: float, binding: Sequence[str] = ()) -> None:
        super().__init__(f"The most output is {most:g}.")
        self.most = most
        self.binding = tuple(binding)


class Timer:
    """A search's time limit. `on_progress` is told the seconds that have passed, and the limit."""

    def __init__(
        self, limit_seconds: float = math.inf, on_progress: Callable[[int, int], None] | None = None
    ) -> None:
        self._limit_seconds = limit_seconds
        self._on_progress = on_progress
        self._start = time.monotonic()

    def has_run_out(self) -> bool:
        """Report the progress, and say whether the search must stop."""
        passed_seconds = time.monotonic() - self._start
        if self._on_progress and math.isfinite(self._limit_seconds):
            self._on_progress(int(passed_seconds), math.ceil(self._limit_seconds))
        return passed_seconds > self._limit_seconds

    def never_stops(self) -> bool:
        """Stand in for `has_run_out` in work that must finish: report the progress, and return False."""
        self.has_run_out()
        return False
