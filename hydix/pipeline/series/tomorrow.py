"""Tomorrow, by the delivery day."""

from dataclasses import replace

from hydix.model.calendar import DAY, days_between
from hydix.model.uncertainty import tomorrow_sensitivity
from hydix.pipeline.engine.case import TomorrowCase
from hydix.pipeline.engine.stage import (
    Family,
    Job,
    Output,
    Stage,
    result_output,
    result_row,
    sensitivity_rows,
)
from hydix.pipeline.values import day_plan, price_arrays
from hydix.store import schemas


def _tomorrow(job: Job, case: TomorrowCase) -> Output:
    plan = day_plan(case)
    output = result_output(job, schemas.TOMORROW, [result_row(job, case, "tomorrow", plan.cost, plan.flags)])
    schedule = schemas.TOMORROW_DISPATCH.conform(
        case.prices.with_columns(load_mw=plan.load_mw, hydrogen_mwh=plan.hydrogen_mwh),
        zone=case.settings.zone,
        basis=case.basis,
    )
    changes = tomorrow_sensitivity(*price_arrays(case), case.parameters, case.settings)
    table = schemas.TOMORROW_SENSITIVITIES
    more = {
        schemas.TOMORROW_DISPATCH: schedule,
        table: sensitivity_rows(table, case, "tomorrow", plan.cost.eur_mwh, changes),
    }
    return replace(output, tables={**output.tables, **more})


_STAGE = Stage(
    "tomorrow",
    "A delivery day's schedule in its cheapest intervals, its operating cost and its sensitivities.",
    _tomorrow,
    reads_prices=True,
    tables=[schemas.TOMORROW, schemas.TOMORROW_DISPATCH, schemas.TOMORROW_SENSITIVITIES],
    rules=lambda settings: settings.uncertainty.sensitivity_change,
)
TOMORROW = Family(
    "tomorrow",
    [_STAGE],
    lambda _, cases: cases.tomorrow,
    lambda first, today: days_between(first, today + DAY),
    indices=("tomorrow",),
    results=_STAGE,
)
