"""Tomorrow: the operating cost of each delivery day."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from hydix.disk import sha256
from hydix.model.calendar import DELIVERY_DAYS
from hydix.model.finance import Floats
from hydix.model.tomorrow import DayPlan, plan_day
from hydix.model.uncertainty import tomorrow_sensitivity
from hydix.pipeline.engine.case import Case, Rules
from hydix.pipeline.engine.outputs import (
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext
from hydix.pipeline.series.prices import PRICES_OF_THE_DAY
from hydix.store.inputs import Inputs
from hydix.store.schemas import (
    BASIS,
    DELIVERY,
    MINUTES,
    PRICE,
    REAL,
    START,
    ZONE,
    result_table,
    sensitivity_table,
)
from hydix.store.table import Column, Table

RESULTS = result_table("tomorrow", "Tomorrow")
SENSITIVITIES = sensitivity_table("tomorrow_sensitivities")
DISPATCH = Table(
    "tomorrow_dispatch",
    "Each delivery day's schedule.",
    [
        ZONE,
        DELIVERY,
        START,
        MINUTES,
        PRICE,
        Column("load_mw", REAL, "Power the electrolyser draws."),
        Column("hydrogen_mwh", REAL, "Hydrogen made in the interval."),
        BASIS,
    ],
    date_column="delivery_date",
    file_per="month",
)


@dataclass(frozen=True, kw_only=True)
class TomorrowCase(Case):
    """One complete delivery day."""

    prices: pl.DataFrame

    @cached_property
    def price_arrays(self) -> tuple[Floats, NDArray[np.int32]]:
        """Each interval's price in EUR/MWh, and its length in minutes."""
        return self.prices["price_eur_mwh"].to_numpy(), self.prices["minutes"].to_numpy()


def _case(inputs: Inputs, day: date, rules: Rules) -> TomorrowCase:
    priced = inputs.complete_day(day)
    is_averaged = day >= rules.settings.prices.quarter_hours_from and priced.longest_minutes > 15
    # This is the day's `column_hash`, without the cost of converting each day's columns by themselves.
    names = ("start_utc", "minutes", "price_eur_mwh")
    columns = inputs.keep(names, lambda: [inputs.usable_prices[n].to_physical().to_numpy() for n in names])
    rows = slice(priced.first_row, priced.first_row + priced.row_count)
    return TomorrowCase(
        day=day,
        rules=rules,
        basis=inputs.basis,
        data_hashes={"prices": sha256(b"".join(column[rows].tobytes() for column in columns))},
        import_numbers=tuple(priced.import_numbers),
        data_flags=("averaged_prices",) if is_averaged else (),
        details={"intervals": priced.row_count},
        prices=inputs.day_prices(day),
    )


def _day_plan(case: TomorrowCase) -> DayPlan:
    return plan_day(*case.price_arrays, case.parameters, case.settings.tomorrow)


def _tomorrow(context: StageContext, case: TomorrowCase) -> Output:
    plan = _day_plan(case)
    output = result_output(context, RESULTS, [result_row(context, case, TOMORROW, plan.cost, plan.flags)])
    schedule = DISPATCH.conform(
        case.prices.with_columns(load_mw=plan.load_mw, hydrogen_mwh=plan.hydrogen_mwh),
        zone=case.settings.zone,
        basis=case.basis,
    )
    changes = tomorrow_sensitivity(*case.price_arrays, case.parameters, case.settings)
    sensitivities = sensitivity_rows(SENSITIVITIES, case, TOMORROW.name, plan.cost.eur_mwh, changes)
    return replace(output, tables={**output.tables, DISPATCH: schedule, SENSITIVITIES: sensitivities})


_STAGE = Stage(
    "tomorrow",
    "A delivery day's schedule in its cheapest intervals, its operating cost and its sensitivities.",
    _tomorrow,
    upstream=[PRICES_OF_THE_DAY],
    tables=[RESULTS, DISPATCH, SENSITIVITIES],
    further_settings=lambda settings: settings.uncertainty.sensitivity_change,
)
TOMORROW = Series(
    name="tomorrow",
    title="Tomorrow",
    summaries={
        "de": "Betriebskosten zu Day-Ahead-Preisen, täglich",
        "en": "Operating cost on day-ahead prices, daily",
    },
    colour="#4a5868",
    cost_kind="operating",
    components=("power", "grid_fees", "upkeep", "water", "starts"),
    family=Family(
        name="tomorrow",
        calendar=DELIVERY_DAYS,
        case=_case,
        stages=[_STAGE],
        results=_STAGE,
        parameter_sections=("electrolyser", "grid"),
        settings_section="tomorrow",
        data_settings=("prices",),
    ),
    cost=lambda case: _day_plan(case).cost,
    unused_parameters=("electrolyser.life_years", "electrolyser.degradation_per_hour"),
    sensitivities=SENSITIVITIES,
)
SERIES = (TOMORROW,)
