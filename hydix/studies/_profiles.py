"""Profiles of any step and length, joined into one period for Island's solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.island import Park, island_cost, park_flows
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.settings import IslandSettings
from hydix.model.weather_year import YearSpan
from hydix.studies.supply.timeline import common_step, in_steps


@dataclass(frozen=True)
class Profiles:
    """Output per MW of each technology, in steps of equal length without a gap."""

    starts: NDArray[np.int64]
    """Each step's start, in minutes since 1970."""
    step_minutes: int
    outputs: Mapping[str, Floats]
    notes: tuple[str, ...]

    @classmethod
    def joined(cls, tables: Sequence[pl.DataFrame]) -> "Profiles":
        """Join profiles over the period that all technologies share.

        Args:
            tables: Tables of `PROFILES`. Longer steps are split into the shortest.

        Returns:
            The profiles, with a note for each that was cut short.

        Raises:
            InputError: They share no period, or one has a gap or a time twice within it.
        """
        rows = pl.concat(tables)
        step = common_step(rows)
        by_name = {}
        for (name,), own in rows.partition_by("technology", as_dict=True).items():
            starts, values = in_steps(own, "output_per_unit", step)
            order = starts.argsort(kind="stable")
            by_name[str(name)] = starts[order], values[order]
        first = max(starts[0] for starts, _ in by_name.values())
        last = min(starts[-1] for starts, _ in by_name.values())
        if first > last:
            raise InputError(
                f"The profiles of {' and '.join(by_name)} share no period; give them for the same years."
            )
        shared = np.arange(first, last + 1, step)
        outputs = {}
        notes = []
        for name, (starts, values) in by_name.items():
            inside = (starts >= first) & (starts <= last)
            _expect_each_once(name, starts[inside], shared)
            outputs[name] = values[inside]
            if not inside.all():
                notes.append(
                    f"{name} is used from {_text(first)} to {_text(last + step)}, which all profiles cover."
                )
        return cls(shared, step, outputs, tuple(notes))

    @property
    def step_hours(self) -> float:
        """The length of a step."""
        return self.step_minutes / 60

    def flows(self, park: Park, parameters: Parameters) -> pl.DataFrame:
        """Return `park_flows` of a `park` that was sized on these profiles, with each step's `start_utc`."""
        starts = pl.Series("start_utc", self.starts * 60_000_000).cast(pl.Datetime("us", "UTC"))
        return park_flows(park, self.outputs, self.step_hours, parameters).insert_column(0, starts)

    def yearly_costs(
        self, park: Park, parameters: Parameters, settings: IslandSettings
    ) -> dict[int, HydrogenCost]:
        """Cost a park as if every year were like one calendar year of the profiles, for each whole year.

        Years run by UTC and may lack a day, as one that a file holds by the local clock lacks some hours.

        Args:
            park: A park that was sized on these profiles.
            parameters: Its costs and the electrolyser's.
            settings: They say whether a leap year's output is scaled to 8,760 hours.

        Returns:
            The LCOH by year, without the years in which the plant never runs.
        """
        years = self.flows(park, parameters).group_by(pl.col("start_utc").dt.year(), maintain_order=True)
        costs = {}
        for year, load_mw, steps in years.agg(pl.col("electrolyser_mw").mean(), pl.len()).iter_rows():
            span = YearSpan.of_calendar(year, "UTC")
            if span.is_whole(steps * self.step_minutes, may_lack_hours=24) and load_mw > 0:
                hours = HOURS_PER_YEAR if settings.scale_leap_year else span.hours
                is_firm = settings.firm_offtake_mw is not None
                costs[year] = island_cost(
                    park.capacities, load_mw / ELECTROLYSER_MW * hours, parameters, is_firm
                )
        return costs


def _expect_each_once(name: str, starts: NDArray[np.int64], expected: NDArray[np.int64]) -> None:
    if np.array_equal(starts, expected):
        return
    twice = starts[1:][np.diff(starts) == 0]
    if len(twice):
        raise InputError(
            f"Two profiles of {name} cover {_text(twice[0])}; leave one file out, or give `technology`."
        )
    missing = np.setdiff1d(expected, starts)
    raise InputError(
        f"The profile of {name} has no value for {len(missing):,} of its steps, "
        f"the first at {_text(missing[0])}; "
        "fill the gaps, or cut the file to a period without any."
    )


def _text(epoch_minutes: int) -> str:
    return f"{datetime.fromtimestamp(int(epoch_minutes) * 60, UTC):%Y-%m-%d %H:%M} UTC"
