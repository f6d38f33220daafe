"""A project at its sale price: before tax and debt, and for its owners."""

from collections.abc import Callable

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import Floats, discount_factors, internal_rate, payback_years, present_value
from hydix.model.units import KW_PER_MW, eur_per_kg
from hydix.studies.costing.equity import financing
from hydix.studies.costing.ledger import Ledger, for_each_variant, ledger, revenue_eur, total
from hydix.studies.costing.life import Supply, horizon_years, plant_of, wears_out
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.result import Appraisal, Equity
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.grid import purchase_costs
from hydix.studies.supply.premium import Premiums
from hydix.studies.supply.run import Run
from hydix.studies.supply.sourcing import StoreRun
from hydix.studies.supply.terms import least_of

_WEEKS_PER_YEAR = 52
_FIRST_STRIDE = 128
"""The search for the break-even hours first tries every 128th step."""
_HARDLY_ANY_HOURS = 0.01
_POWER_PRICES_EUR_MWH = range(0, 301, 20)


def sale_price_eur_kg(scenario: Scenario) -> float:
    """Return the sale price of a scenario that is known to have one."""
    assert scenario.sales.hydrogen_eur_kg is not None
    return scenario.sales.hydrogen_eur_kg


def npv_eur(scenario: Scenario, book: Ledger) -> Floats:
    """Return the net present value, which counts the credit for the park's remaining life."""
    income_eur = revenue_eur(scenario, book, sale_price_eur_kg(scenario))
    return book.value_eur(income_eur - total(book.payments().costs_eur))


def cash_eur(scenario: Scenario, book: Ledger) -> Floats:
    """Return each year's net payment from the first on. No discount rate enters it."""
    return book.dated(revenue_eur(scenario, book, sale_price_eur_kg(scenario)) - total(book.cash_costs_eur()))


def appraisal(found: Evaluation) -> Appraisal:
    """Judge one variant at its sale price."""
    scenario, book = found.scenario, found.ledger
    plant, station = plant_of(scenario), scenario.station
    net_eur = cash_eur(scenario, book)
    value_eur = float(npv_eur(scenario, book))
    input_mwh = float(book.value_eur(book.full_load_hours)) * plant.input_mw
    power_lines = ("power", *found.park_lines) if scenario.has_park else ("power",)
    power_eur = book.paid_value_eur(power_lines)
    (break_even,) = break_even_hours(found, count=1)
    return Appraisal(
        npv_eur=value_eur,
        irr=internal_rate(net_eur),
        payback_years=payback_years(net_eur),
        discounted_payback_years=payback_years(
            net_eur * discount_factors(scenario.finance.discount_rate, len(net_eur))
        ),
        break_even_hours=break_even,
        max_power_price_eur_mwh=(value_eur + power_eur) / input_mwh,
        fills_per_week=float(book.output_mwh[1])
        * KW_PER_MW
        / plant.kwh_kg
        / station.fill_kg
        / _WEEKS_PER_YEAR,
        eur_per_100km=sale_price_eur_kg(scenario) * (1 + station.vat) * station.kg_per_100km,
        cost_eur_per_100km=eur_per_kg(float(book.eur_mwh()), plant.kwh_kg) * station.kg_per_100km,
        other_fuels_eur_per_100km={
            name: used * price for name, (used, price) in (station.other_fuels or {}).items()
        },
        break_even_by_price=_break_even_by_price(scenario),
    )


def equity(found: Evaluation) -> Equity:
    """Return one variant's figures after tax and debt. Without a sale price, its own price counts."""
    assert found.supply is not None
    money = financing(found.scenario, found.supply)
    own_eur_kg = float(money.price_eur_kg())
    sale_eur_kg = found.scenario.sales.hydrogen_eur_kg
    eur_kg = own_eur_kg if sale_eur_kg is None else sale_eur_kg
    net_eur = money.net_eur(eur_kg)
    cover = money.debt_cover(eur_kg)
    columns = {
        "revenue_eur": money.revenue_per_price * eur_kg,
        "running_eur": -money.running_eur,
        "investment_eur": -money.investment_eur,
        "tax_eur": -money.tax_eur(eur_kg),
        "loan_eur": money.drawn_eur,
        "interest_eur": -money.interest_eur,
        "repayment_eur": -money.repayment_eur,
        "net_eur": net_eur,
        "depreciation_eur": money.depreciation_eur,
        "debt_cover": cover,
    }
    return Equity(
        eur_kg=own_eur_kg,
        irr=None if sale_eur_kg is None else internal_rate(net_eur),
        min_debt_cover=None if np.isnan(cover).all() else float(np.nanmin(cover)),
        npv_eur=None if sale_eur_kg is None else float(present_value(net_eur, money.rate)),
        rate=money.rate,
        loan_eur=float(money.drawn_eur.sum()),
        cash_flows=[
            {"year": year}
            | {
                name: None if np.isnan(values[year]) else float(values[year]) + 0.0
                for name, values in columns.items()
            }
            for year in range(len(net_eur))
        ],
    )


def break_even_hours(found: Evaluation, count: int) -> list[float | None]:
    """Return the fewest full-load hours with an NPV of zero for so many stacked variants, or None.

    On the grid alone, the cheapest hours are bought. Beside a supported park, the NPV is that against feeding
    in, and the park is run anew unless a programme planned it. Otherwise power keeps its cost per MWh.
    """
    if run := found.grid_run:
        return _break_even(found.scenario, run.variants, count, run.step_hours, run.most_hours, found.periods)
    if found.premiums and found.choice and not isinstance(found.choice.run, StoreRun):
        return [_equalling_feed_in(found.choice.run, found.premiums, float(found.ledger.full_load_hours[1]))]
    return _break_even(found.scenario, _at_mean_price(found), count)


def _equalling_feed_in(run: Run, premiums: Premiums, planned_hours: float) -> float | None:
    """Find the hours from which the electrolyser adds to its park's NPV. Each further hour earns less."""
    from scipy.optimize import brentq  # Few commands need it, and the import is slow.

    scenario = run.years.scenario

    def gain_eur(hours: float) -> float:
        try:
            return float(npv_eur(scenario, ledger(scenario, premiums.against_feeding_in(run.supply(hours)))))
        except InputError:  # So many hours wear the stack out.
            return -np.inf

    paying_hours = planned_hours
    if gain_eur(paying_hours) < 0:
        most_hours = min(run.supply(None).full_load_hours.max(), scenario.operation.max_hours or np.inf)
        paying_hours = least_of(lambda tries: [-gain_eur(hours) for hours in tries], 1, most_hours, 5)
        if gain_eur(paying_hours) < 0:
            return None
    if gain_eur(_HARDLY_ANY_HOURS) >= 0:
        return 0.0
    return float(brentq(gain_eur, _HARDLY_ANY_HOURS, paying_hours, xtol=1e-4))


def _break_even_by_price(scenario: Scenario) -> list[dict[str, float]]:
    """Return the break-even hours at rising prices of all power, before fees and levies, while any pay."""
    input_mw = plant_of(scenario).input_mw
    rows = []
    for price_eur_mwh in _POWER_PRICES_EUR_MWH:

        def supply(hours: Floats, price_eur_mwh: float = price_eur_mwh) -> Supply:
            yearly = hours[..., np.newaxis] * np.ones(horizon_years(scenario))
            bill_eur = yearly * input_mw * price_eur_mwh
            grid = scenario.grid if scenario.buys else None
            return Supply(
                yearly,
                yearly,
                purchase_costs(grid, yearly * input_mw, bill_eur) if grid else {"power": bill_eur},
            )

        (hours,) = _break_even(scenario, supply, count=1)
        if hours is None:
            break
        rows.append({"power_eur_mwh": float(price_eur_mwh), "full_load_hours": hours})
    return rows


def _at_mean_price(found: Evaluation) -> Callable[[Floats], Supply]:
    """Return what gives a variant for any hours, on power at the scenario's mean cost per full-load hour."""
    scenario, book = found.scenario, found.against_feeding_in or found.ledger
    costs_eur = book.payments().costs_eur
    lines = ("power", "grid_fees", "levies", *found.park_lines)
    power_eur = total({name: costs_eur[name] for name in lines if name in costs_eur})
    if scenario.grid:  # The ledger adds the fee per kW again, whatever the hours.
        power_eur[1:] -= scenario.grid.fee_eur_kw_year * plant_of(scenario).input_mw * KW_PER_MW
    eur_per_hour = book.value_eur(power_eur) / book.value_eur(book.full_load_hours)

    def supply(hours: Floats) -> Supply:
        yearly = hours[..., np.newaxis] * np.ones(horizon_years(scenario))
        return Supply(yearly, yearly, {"power": yearly * eur_per_hour})

    return supply


def _break_even(
    scenario: Scenario,
    supply: Callable[[Floats], Supply],
    count: int,
    step_hours: float = 1,
    most_hours: float | None = None,
    periods: int = 1,
) -> list[float | None]:
    """Narrow each variant's range of steps to the first that pays, or else to the one that loses least.

    Arrays have a row for each try and a column for each variant.
    """
    plant = plant_of(scenario)
    most = np.full(count, most_hours or HOURS_PER_YEAR * plant.availability)
    if not (plant.stack_life_hours or plant.life_hours):
        # Try no hours that would use up the whole efficiency between two stacks.
        years = np.diff([0, *sorted(plant.stack_replacement_years), horizon_years(scenario)]).max()
        most = np.minimum(
            most, (1 - 1e-9) / np.maximum(np.ravel(plant.degradation_per_hour) * years * periods, 1e-30)
        )
    last = np.floor(most / step_hours + 1e-9)
    stride = _FIRST_STRIDE if last.max() > 1000 else 1
    coarse = np.concatenate(
        [np.arange(0, last.max() + stride, stride), _before_jumps(scenario, step_hours * periods)]
    )
    steps = np.minimum(np.unique(coarse)[:, np.newaxis], last)
    variants = np.arange(count)
    tries = _FIRST_STRIDE + 1 if count == 1 and not wears_out(scenario) else 13  # Few rounds, or small ones.
    while True:
        hours = np.maximum(steps * step_hours, 1e-9)
        values_eur = for_each_variant(scenario, supply(hours), lambda book: npv_eur(scenario, book))
        pays = values_eur.max(axis=0) >= 0
        found = np.where(pays, (values_eur >= 0).argmax(axis=0), values_eur.argmax(axis=0))
        before = np.maximum(found - 1, 0)
        after = np.where(pays, found, np.minimum(found + 1, len(steps) - 1))
        low, middle, high = steps[before, variants], steps[found, variants], steps[after, variants]
        if np.maximum(middle - low, high - middle).max() <= 1:
            break
        steps = np.sort(np.vstack([np.linspace(low, high, tries).round(), middle]), axis=0)
    crossings: list[float | None] = []
    for variant, rows in enumerate(np.column_stack([before, found])):
        crossing = float(np.interp(0, values_eur[rows, variant], hours[rows, variant])) if rows[1] else 0.0
        crossings.append(crossing if pays[variant] else None)
    return crossings


def _before_jumps(scenario: Scenario, hours_per_step: float) -> Floats:
    """Return the last steps before a stack is bought a year sooner, or the life ends a year sooner.

    The NPV jumps there, and may pay only just before.
    """
    plant = plant_of(scenario)
    years = np.arange(1, horizon_years(scenario) + 1)
    lives_hours = [plant.life_hours] if plant.life_hours else []
    if life := plant.stack_life_hours:
        stacks = np.arange(1, min(years[-1] * HOURS_PER_YEAR // life, 20) + 1) * life
        lives_hours += [*stacks, *(stacks + plant.stack_overrun_hours)]
    steps = np.floor(np.outer(lives_hours, 1 / years).ravel() / hours_per_step + 1e-9)
    return np.concatenate([steps, steps + 1]) if plant.life_hours else steps
