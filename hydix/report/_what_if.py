"""What the what-if panel needs in order to compute Market and Tomorrow in the browser.

For Market that is no price of any hour, month or year. It is only the mean price of the cheapest hours,
discounted over the plant's whole life, and no finer in hours than a result to the cent needs.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.finance import Floats, discount_factors, wacc
from hydix.model.parameters import ELECTROLYSER_MW
from hydix.report._overview import Row
from hydix.report._workings import MarketWorkings, recorded_parameters

_FIRST_HOURS = 1000
"""Fewer hours would single out the cheapest month."""
_TOLERANCE_EUR_MWH = 0.001
_DECIMALS = 3
_STEPS = {
    "capex_eur_kw": range(500, 5001, 100),
    "efficiency": [percent / 100 for percent in range(50, 86)],
    "wacc": [half_percent / 200 for half_percent in range(6, 31)],
    "fee_eur_mwh": range(61),
    "hours": [*range(_FIRST_HOURS, HOURS_PER_YEAR, 250), HOURS_PER_YEAR],
    "day_hours": range(25),  # 0 stands for the hours that cost least.
}


def what_if(market: MarketWorkings | None, tomorrow: Row | None) -> dict[str, Any] | None:
    """Return the panel's sliders, and the plants and prices behind its results; None if it has none."""
    found: dict[str, Any] = {}
    if market and market.bills_eur is not None:
        plant = _plant(market.newest) | {"hours": recorded_parameters(market.newest).market.fix_hours}
        search = json.loads(market.newest["settings"])["market"]
        found["market"] = plant | search | _mean_prices(market.bills_eur, plant["wacc"], market.values)
    if tomorrow and (settings := json.loads(tomorrow["settings"])["tomorrow"])["plant"] is None:
        found["tomorrow"] = _plant(tomorrow) | {"day_hours": settings["hours"] or 0}
        del found["tomorrow"]["wacc"]
    if not found:
        return None
    sliders = {}
    for name, steps in _STEPS.items():
        if published := [plant[name] for plant in found.values() if name in plant]:
            positions = sorted({*steps, *published})
            sliders[name] = {"steps": positions, "start": positions.index(published[0])}
    return found | {"sliders": sliders}


def _plant(value: Row) -> dict[str, Any]:
    parameters = recorded_parameters(value)
    electrolyser, finance = parameters.electrolyser, parameters.finance
    return {
        **electrolyser.model_dump(
            include={"capex_eur_kw", "efficiency", "degradation_per_hour", "life_years"}
        ),
        **parameters.grid.model_dump(include={"fee_eur_mwh", "fee_eur_kw_year"}),
        **finance.model_dump(include={"inflation", "investment_year"}),
        "upkeep_share": electrolyser.maintenance_share + electrolyser.staff_share,
        "water_eur_mwh": electrolyser.water_eur_mwh,
        "wacc": wacc(finance),
    }


def _mean_prices(bills_eur: Floats, published_rate: float, values: Sequence[Row]) -> Mapping[str, Any]:
    """Tabulate the discounted mean price by rate and by hours. The bill is linear between those hours."""
    rates = sorted({*_STEPS["wacc"], published_rate})
    factors = np.array([discount_factors(rate, bills_eur.shape[1]) for rate in rates])
    mean_bills = np.einsum("ry,hy->rh", factors / factors.sum(axis=1, keepdims=True), bills_eur)
    mean_bills /= ELECTROLYSER_MW
    first = min(_FIRST_HOURS, *(round(value["full_load_hours"]) for value in values))
    hours = np.array([first, *_knots(mean_bills, first, HOURS_PER_YEAR)])
    prices = (mean_bills[:, hours - 1] / hours).round(_DECIMALS)
    return {"rates": rates, "knots": hours.tolist(), "mean_prices_eur_mwh": prices.tolist()}


def _knots(mean_bills: Floats, low: int, high: int) -> list[int]:
    """Halve a span of hours until straight lines fit, and return the end of each piece."""
    hours = np.arange(low, high + 1)
    bills = mean_bills[:, low - 1 : high]
    straight = np.linspace(bills[:, 0], bills[:, -1], len(hours), axis=1)
    if (np.abs(straight - bills) / hours).max() <= _TOLERANCE_EUR_MWH:
        return [high]
    middle = (low + high) // 2
    return _knots(mean_bills, low, middle) + _knots(mean_bills, middle, high)
