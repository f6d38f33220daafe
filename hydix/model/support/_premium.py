"""The sliding market premium, by §§ 11 to 15 of the Act. The report defines it in its section 1.3."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.support._checks import chosen, require_lists, require_positive, require_within
from hydix.model.support._rules import TECHNOLOGIES, SupportRules


def reference_price_eur_mwh(prices_eur_mwh: ArrayLike, output_mw: ArrayLike | None = None) -> float:
    """Return a month's or a year's reference price (§§ 12 and 13).

    Args:
        prices_eur_mwh: Its day-ahead prices, in steps of equal length.
        output_mw: The technology's national output in each step, as weights. Without it, all count alike.
    """
    prices = np.asarray(prices_eur_mwh, dtype=np.float64)
    weights = np.ones(prices.shape) if output_mw is None else np.asarray(output_mw, dtype=np.float64)
    require_within(-math.inf, prices_eur_mwh=prices)
    require_within(0, output_mw=weights)
    if weights.shape != prices.shape or not weights.any():
        raise InputError("output_mw must hold one number for each price, and not only zeros.")
    return float(np.average(prices, weights=weights))


def market_premium_eur_mwh(
    rules: SupportRules,
    value_eur_mwh: float,
    reference_eur_mwh: ArrayLike,
    technology: str,
    size_mw: float,
    payback: str = "over_value",
) -> Floats:
    """Return the premium, max(value - reference, 0), which is negative where a large plant pays back (§ 11).

    Args:
        rules: Which plants pay back, from what reference price, and how much.
        value_eur_mwh: The plant's value, after any correction.
        reference_eur_mwh: One reference price, or several.
        technology: `wind`, `pv`, `hydro`, `biomass` or `biogas`.
        size_mw: The plant's size.
        payback: The Act asks for a share of "the exceeding part", and leaves open what is exceeded. It is
            the value under `over_value`, and under `over_threshold` the price from which the plant pays back.
    """
    chosen(dict.fromkeys(TECHNOLOGIES), "technology", technology)
    require_positive(value_eur_mwh=value_eur_mwh, size_mw=size_mw)
    require_within(-math.inf, reference_eur_mwh=reference_eur_mwh)
    law = rules.premium
    references = np.asarray(reference_eur_mwh, dtype=np.float64)
    threshold_eur_mwh = round(value_eur_mwh * (1 + law.payback_margin), 9)
    exceeded_eur_mwh = chosen(
        {"over_value": value_eur_mwh, "over_threshold": threshold_eur_mwh}, "payback", payback
    )
    is_large = size_mw >= law.payback_from_mw.get(technology, math.inf)
    return np.where(
        is_large & (references.round(9) > threshold_eur_mwh),
        -law.payback_share * (references - exceeded_eur_mwh),
        np.maximum(value_eur_mwh - references, 0),
    )


def suspended_hours(rules: SupportRules, hourly_prices_eur_mwh: ArrayLike) -> NDArray[np.bool_]:
    """Mark each hour of a run of six or more negative prices, throughout which no premium is paid (§ 15).

    Args:
        rules: The length of such a run.
        hourly_prices_eur_mwh: Day-ahead prices of consecutive hours. NaN stands for none, and ends a run.
    """
    require_lists(hourly_prices_eur_mwh=hourly_prices_eur_mwh)
    is_negative = np.asarray(hourly_prices_eur_mwh, dtype=np.float64) < 0
    runs = np.cumsum(~is_negative)  # The negative hours of one run share a number.
    run_hours = np.bincount(runs, is_negative)[runs]
    return np.asarray(is_negative & (run_hours >= rules.premium.negative_hours))


def opportunity_cost_eur_mwh(price_eur_mwh: ArrayLike, premium_eur_mwh: ArrayLike) -> Floats:
    """Return what a park loses on a MWh that it does not feed in: max(price + premium, 0).

    Args:
        price_eur_mwh: The day-ahead price of one step, or of several.
        premium_eur_mwh: The premium in each, which is zero where it is suspended.
    """
    require_within(-math.inf, price_eur_mwh=price_eur_mwh, premium_eur_mwh=premium_eur_mwh)
    return np.asarray(np.maximum(np.add(price_eur_mwh, premium_eur_mwh, dtype=np.float64), 0))
