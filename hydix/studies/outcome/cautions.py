"""What a reader of a result must know: warnings on rules that may mislead, and notes on what it rests on."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from hydix.model.calendar import add_months
from hydix.model.errors import InputError
from hydix.studies.costing.ledger import ledger, total
from hydix.studies.costing.life import LONGEST_LIFE_YEARS, plant_of, within_life
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.grant_cautions import own_grant_warnings
from hydix.studies.outcome.support_cautions import support_notes, support_warnings
from hydix.studies.result import Appraisal, Equity
from hydix.studies.scenario.presets import CAVERNS, preset_values
from hydix.studies.scenario.sections import ElectrolyserSection
from hydix.studies.supply.sourcing import MeritRun, SourcedYears, StoreRun
from hydix.studies.supply.years import operation_start

_LITTLE_USED_SHARE = 0.25
"""A last stack or a last year that runs for less than this share of its hours is pointed out."""


def run_warnings(found: Evaluation, count: int = 1) -> list[list[str]]:
    """Return the warnings that follow from how the plant runs, for each of so many stacked variants."""
    scenario = found.scenario
    shared = list(support_warnings(found))
    if found.supply is None:
        return [list(shared) for _ in range(count)]
    if found.choice and found.choice.timed_out:
        gap = gap_of(found)
        saving = f"up to {gap:.2%} less" if gap is not None and gap < 1 else "far less"
        seeks_hours = not (scenario.operation.full_load_hours or scenario.hydrogen_storage)
        hours = " at these hours, and less still at others" if seeks_hours else ""
        shared.append(
            f"The search stopped at its time limit, and another plant may cost {saving}{hours}; "
            "raise operation.time_limit_seconds."
        )
    if scenario.finance.investment_year and scenario.sales.hydrogen_eur_kg is not None:
        shared.append(
            "The investment falls in year 1, as in the index, which flatters NPV, IRR and payback; "
            "set finance.investment_year = 0 for a project's own."
        )
    if (scenario.park.surplus_at_market or scenario.park.surplus_eur_mwh) and not found.premiums:
        costs_eur = found.ledger.costs().costs_eur
        if (
            found.ledger.weigh(
                total({name: costs_eur[name] for name in found.park_lines if name in costs_eur})
            )
            < 0
        ):
            shared.append(
                "The surplus earns more than the whole park costs, and that profit is taken off the cost of "
                "hydrogen; check the prices, and compare the plant on the grid alone."
            )
    shared += [*_short_last_year(found), *_months_beyond_the_law(found)]
    life_hours = np.full(count, within_life(scenario, found.supply).running_hours.sum(axis=-1))
    return [
        [*shared, *_stack_warnings(plant_of(scenario), hours), *of_grant]
        for hours, of_grant in zip(life_hours.tolist(), own_grant_warnings(found, count), strict=True)
    ]


def _short_last_year(found: Evaluation) -> list[str]:
    assert found.supply is not None
    run_hours = np.ravel(found.ledger.full_load_hours[..., -1])[0]
    years = found.ledger.full_load_hours.shape[-1] - 1
    if (
        years < 2
        or run_hours >= _LITTLE_USED_SHARE * np.ravel(found.supply.full_load_hours[..., years - 1])[0]
    ):
        return []
    return [
        f"The last year runs only {run_hours:,.0f} hours, but bears a whole year's fixed costs; "
        f"electrolyser.life_years = {years - 1} ends the project before it."
    ]


def _months_beyond_the_law(found: Evaluation) -> list[str]:
    start = operation_start(found.scenario, found.prices)
    if start is None or found.scenario.operation.matching != "month":
        return []
    change = found.data.renewable_rules(found.scenario).regulation.hourly_matching_from
    if add_months(start, 12 * (len(found.ledger.output_mwh) - 1)) <= change:
        return []
    effect = "follows that change" if found.award else "keeps all of it so"
    return [
        f"From {change} the law matches by the hour, so only a part of the later years' hydrogen is "
        f'renewable; operation.matching = "law" {effect}.'
    ]


def gap_of(found: Evaluation) -> float | None:
    """Return the share by which the cost may exceed the least, where a search proves one."""
    if found.choice is None or found.choice.doubt_eur is None or math.isinf(found.choice.doubt_eur):
        return None
    return min(found.choice.doubt_eur / max(abs(float(found.ledger.weighed_cost_eur())), 1), 1)


def _stack_warnings(plant: ElectrolyserSection, run_hours: float) -> Iterator[str]:
    if life := plant.stack_life_hours:
        last_hours = run_hours - life * np.floor((run_hours - plant.stack_overrun_hours) / life - 1e-9)
        if last_hours < run_hours and last_hours < _LITTLE_USED_SHARE * life:
            yield (
                f"A stack is bought for the last {last_hours:,.0f} of {run_hours:,.0f} operating hours; "
                f"electrolyser.stack_overrun_hours = {math.ceil(last_hours)} runs the old one on."
            )
    elif plant.technology and not (plant.stack_replacement_years or plant.life_hours):
        life = preset_values(plant.technology, plant.start_year)["life_hours"]
        if run_hours > life:
            yield (
                f"One {plant.technology} stack runs {run_hours:,.0f} hours, though the preset gives it "
                f'{life:,.0f}; set electrolyser.stack_life_hours = "preset" and stack_cost_share to renew it.'
            )


def equity_warnings(found: Evaluation, equity: Equity) -> Iterator[str]:
    """Yield what a bank would ask about."""
    if found.scenario.equity is None:
        yield f"The owners are taken to ask for {equity.rate:.2%}, as in [finance]; set equity.rate."
    if equity.min_debt_cover is not None and equity.min_debt_cover < 1:
        year = next(row["year"] for row in equity.cash_flows if row["debt_cover"] == equity.min_debt_cover)
        advice = "borrow less, or over other years"
        if equity.min_debt_cover <= 0:
            advice = "that year does not even earn its running costs"
        yield (
            f"The debt cover falls to {equity.min_debt_cover:.2f} in year {year}, so the owners must pay in "
            f"to serve the loan; {advice}."
        )


def appraisal_warnings(found: Evaluation, appraisal: Appraisal) -> Iterator[str]:
    """Yield where a figure of the appraisal promises a margin that is not there."""
    hours = float(found.ledger.full_load_hours[1]) / found.periods
    if (
        appraisal.npv_eur < 0
        and not found.premiums
        and appraisal.break_even_hours is not None
        and appraisal.break_even_hours < hours - 1
    ):
        yield (
            "The project runs more than its break-even hours, and still loses: further hours need dearer "
            "power or another stack. Sweep operation.full_load_hours to see which pay."
        )


def notes(found: Evaluation) -> Iterator[str]:
    """Yield what one variant's figures rest on, apart from its data."""
    scenario, book = found.scenario, found.ledger
    plant = scenario.electrolyser
    years = len(book.output_mwh) - 1
    has_price = scenario.sales.hydrogen_eur_kg is not None
    if found.basis == "sample":
        yield "The time series are generated, so this is no real cost."
    if plant and plant.life_years is None and years == LONGEST_LIFE_YEARS:
        yield f"The plant is retired after {years} years, whatever is left of life_hours."
    if found.premiums and found.choice and has_price:
        rough = ", if power keeps its mean cost per MWh" if isinstance(found.choice.run, StoreRun) else ""
        yield f"Break-even hours and the highest bearable power price are those that equal feeding in{rough}."
    elif found.park and has_price:
        yield "Break-even hours assume that power keeps its cost per MWh, as if the park scaled along."
    if (
        book.remaining_eur
        and scenario.finance.remaining_life == "annuity"
        and (has_price or scenario.is_financed)
    ):
        yield (
            f"The cost and the NPV credit {sum(book.remaining_eur.values()):,.0f} EUR for life that is "
            "left at the end. That depends on the rate, so IRR, payback and equity leave it out; "
            'finance.remaining_life = "linear" counts a book value in all.'
        )
    if has_price and scenario.grid and scenario.grid.escalation:
        yield "The highest bearable power price is one for all years, without grid.escalation."
    if plant and scenario.finance.method == "operating" and has_price:
        yield "The cost leaves the investments out. The cash flows and the appraisal count them."
    if cavern := scenario.delivery.cavern:
        low, high = CAVERNS[cavern].levelized_eur_mwh
        yield f"The cavern costs the middle of {low:g} to {high:g} EUR/MWh, from Sander and Köhler (2021)."
    if scenario.hydrogen_storage and plant and plant.availability < 1:
        yield "Outages are spread over all hours; a long one would need a larger store."
    if found.choice and found.choice.doubt_eur == math.inf:
        yield "All years are run, but the sizes were found on a few of them; slightly cheaper ones may exist."
    starts = found.weather.starts if found.weather else None
    if scenario.grid and scenario.grid.tariff_eur_mwh is None and starts is not None:
        weather_year = datetime.fromtimestamp(60 * int(starts[len(starts) // 2]), UTC).year
        if not scenario.grid.first_year == scenario.grid.last_year == weather_year:
            yield "Unless weather and prices are of one year, this misses that wind and sun lower the price."
    yield from _park_notes(found)
    yield from support_notes(found)


def _park_notes(found: Evaluation) -> Iterator[str]:
    scenario, choice = found.scenario, found.choice
    if choice is None or found.supply is None or not scenario.has_park:
        return
    yearly_hours = found.supply.full_load_hours[: len(found.ledger.output_mwh) - 1]
    if isinstance(choice.hours, float | int) and yearly_hours.min() < 0.99 * yearly_hours.max():
        span = f"{yearly_hours.min():,.0f} to {yearly_hours.max():,.0f}"
        yield f"The years run from {span} full-load hours, as far as there is power."
    if scenario.operation.matching in ("month", "law") or scenario.operation.cheap_hours:
        yield "A month is matched against the park's whole yield, also what is curtailed; an auditor may not."
    if (scenario.buys or found.premiums) and not (scenario.runs_at_least_cost or scenario.hydrogen_storage):
        yield from _least_cost_saving(found)


def _least_cost_saving(found: Evaluation) -> Iterator[str]:
    """Run the same park and hours at least cost. A battery is left idle, which can only save less."""
    scenario, choice = found.scenario, found.choice
    assert choice is not None and found.supply is not None
    run = MeritRun(SourcedYears(choice.run.years, None), choice.run.sizes)
    try:
        cheapest = ledger(scenario, run.supply(found.supply.full_load_hours))
    except InputError:  # Other operating hours may wear the stack out.
        return
    saving_eur_mwh = float(found.ledger.eur_mwh() - cheapest.eur_mwh())
    advice = 'Own power runs first; operation.order = "least_cost"'
    if saving_eur_mwh >= 0.005:
        yield f"{advice} would save {'at least ' if scenario.battery else ''}{saving_eur_mwh:,.2f} EUR/MWh."
    else:
        yield f"{advice} {'may use the battery better' if scenario.battery else 'would save nothing'}."
