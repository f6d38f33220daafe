"""Tomorrow: the operating cost of one delivery day, run in its cheapest intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.lcoh import HydrogenCost
from hydix.model.parameters import ELECTROLYSER_MW, Parameters
from hydix.model.plant import Schedule, period_days, schedule_plant
from hydix.model.settings import PlantSettings, TomorrowSettings
from hydix.model.units import KW_PER_MW

DAYS_PER_YEAR = 365


@dataclass(frozen=True)
class DayPlan:
    """A day's cost, and the power drawn and hydrogen made in each interval."""

    cost: HydrogenCost
    load_mw: Floats
    hydrogen_mwh: Floats
    flags: tuple[str, ...] = ()
    schedule: Schedule | None = None
    """A real plant's states, starts and store, and the solver's gap."""


def plan_day(
    prices_eur_mwh: Floats, minutes: NDArray[np.int32], parameters: Parameters, settings: TomorrowSettings
) -> DayPlan:
    """Run the k ≥ 1 cheapest intervals of a complete day, with the k that costs least per MWh.

    The paper counts only the operating cost. The rule for k is an assumption; see docs/method.md.

    Args:
        prices_eur_mwh: Each interval's price, in order. Several whole days are planned as one period.
        minutes: Each interval's length.
        parameters: The vintage of costs and technical values.
        settings: With `hours`, run that long a day instead; the last interval may then run in part.
            With `plant`, schedule that plant.

    Returns:
        The operating cost per MWh of hydrogen, and each interval's load and output.
    """
    if settings.plant is not None:
        return _plan_plant(prices_eur_mwh, minutes / 60, parameters, settings.plant)
    days = period_days(minutes / 60)
    order = np.argsort(prices_eur_mwh, kind="stable")
    lengths_h = minutes[order] / 60
    hours = lengths_h.cumsum()
    if settings.hours is None:
        bills_eur = (prices_eur_mwh[order] * lengths_h).cumsum() * ELECTROLYSER_MW
        fixed_eur = days * sum(fixed_costs_eur(parameters))
        run_hours = hours[((fixed_eur + bills_eur) / hours).argmin()]
    else:
        run_hours = min(settings.hours * days, hours[-1])
    load_mw = np.empty(len(order))
    share_run = np.clip((run_hours - hours) / lengths_h + 1, 0, 1)  # Of each interval, the cheapest first.
    load_mw[order] = ELECTROLYSER_MW * share_run
    drawn_mwh = load_mw * minutes / 60
    hydrogen_mwh = drawn_mwh * parameters.electrolyser.efficiency
    cost = day_cost(prices_eur_mwh, drawn_mwh, hydrogen_mwh, parameters, days)
    return DayPlan(cost, load_mw, hydrogen_mwh, () if settings.hours is None else ("fixed_hours",))


def day_cost(
    prices_eur_mwh: Floats, drawn_mwh: Floats, hydrogen_mwh: Floats, parameters: Parameters, days: int = 1
) -> HydrogenCost:
    """Compute the operating cost: (upkeep + grid fees + power bill) / hydrogen + water.

    This is Tomorrow's rule in docs/method.md.

    Args:
        prices_eur_mwh: Each interval's price.
        drawn_mwh: The electricity drawn in each interval.
        hydrogen_mwh: The hydrogen made in each interval.
        parameters: The vintage of costs and technical values.
        days: The period's length. Each day bears 1/365 of a year's upkeep and capacity fee.

    Returns:
        The cost per MWh of hydrogen, as `power`, `grid_fees`, `upkeep` and `water`.
    """
    upkeep_eur, capacity_fee_eur = (days * cost for cost in fixed_costs_eur(parameters))
    input_mwh = float(drawn_mwh.sum())
    output_mwh = float(hydrogen_mwh.sum())
    breakdown = {
        "power": float((prices_eur_mwh * drawn_mwh).sum()) / output_mwh,
        "grid_fees": (capacity_fee_eur + parameters.grid.fee_eur_mwh * input_mwh) / output_mwh,
        "upkeep": upkeep_eur / output_mwh,
        "water": parameters.electrolyser.water_eur_mwh,
    }
    return HydrogenCost(input_mwh / ELECTROLYSER_MW, breakdown)


def fixed_costs_eur(parameters: Parameters) -> tuple[float, float]:
    """Return a day's upkeep and a day's capacity fee."""
    fee_eur_year = parameters.grid.fee_eur_kw_year * ELECTROLYSER_MW * KW_PER_MW
    return parameters.electrolyser.upkeep_eur_year / DAYS_PER_YEAR, fee_eur_year / DAYS_PER_YEAR


def _plan_plant(
    prices_eur_mwh: Floats, lengths_h: Floats, parameters: Parameters, plant: PlantSettings
) -> DayPlan:
    """Standby power counts in the load and the bill, but not in the full-load hours."""
    days = period_days(lengths_h)
    fixed_eur = days * sum(fixed_costs_eur(parameters))
    schedule = schedule_plant(prices_eur_mwh, lengths_h, fixed_eur, parameters, plant)
    load_mw = schedule.load_mw + schedule.standby_mw
    hydrogen_mwh = schedule.hydrogen_mwh
    parts = day_cost(prices_eur_mwh, load_mw * lengths_h, hydrogen_mwh, parameters, days).breakdown_eur_mwh
    cost = HydrogenCost(
        float((schedule.load_mw * lengths_h).sum()) / ELECTROLYSER_MW,
        {**parts, "starts": schedule.starts * plant.start_cost_eur / float(hydrogen_mwh.sum())},
    )
    flags = ("plant", "time_limit") if schedule.timed_out else ("plant",)
    return DayPlan(cost, load_mw, hydrogen_mwh, flags, schedule)
