"""From costs of electricity to the values that support guarantees. All are nominal, and constant in time."""

import math
from collections.abc import Sequence

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import annuity_factor, from_year_one, present_value
from hydix.model.support._checks import chosen, is_rising, require_lists, require_positive, require_within
from hydix.model.support._rules import SupportRules


def exported_value_eur_mwh(cost_eur_mwh: float, own_use_share: float, avoided_eur_mwh: float) -> float:
    """Return what exported power must earn beside own use: (cost - s · avoided) / (1 - s) (section 3.4.1).

    Args:
        cost_eur_mwh: The cost of all the plant's electricity.
        own_use_share: The share s that its owner uses, below 1.
        avoided_eur_mwh: What the owner would pay for that power.
    """
    require_within(-math.inf, cost_eur_mwh=cost_eur_mwh)
    require_within(0, 0.999, own_use_share=own_use_share)
    require_within(0, avoided_eur_mwh=avoided_eur_mwh)
    return (cost_eur_mwh - own_use_share * avoided_eur_mwh) / (1 - own_use_share)


def auction_ceiling_eur_mwh(rules: SupportRules, auction: str, costs_eur_mwh: Sequence[float]) -> float:
    """Add the report's margin to the mean of typical plants' costs (sections 3.5.1, 4.4.3, 6.5.2 and 8).

    Args:
        rules: The margins.
        auction: `pv`, `wind`, `biomass`, or `joint` for wind and hydro.
        costs_eur_mwh: Those costs; for `joint`, wind's ceiling.
    """
    require_positive(costs_eur_mwh=costs_eur_mwh)
    return float(np.mean(costs_eur_mwh)) * (1 + chosen(rules.ceiling_margins, "auction", auction))


def site_correction(
    rules: SupportRules, ordinance: int | str, yield_kwh_m2: float, altitude_m: float
) -> float:
    """Return the share by which a wind park's value rises or falls in one year (sections 4.4.3 and 4.4.4).

    It is lowland(y) + mountain(y) · clip((altitude - 400 m) / 1,000 m, 0, 1), within the ordinance's limits.

    Args:
        rules: The points to interpolate between. Beyond them, the end values hold.
        ordinance: 2022, 2024, 2026, or `report` for the report's own limits.
        yield_kwh_m2: The year's output y, own use included, per m² of rotor area.
        altitude_m: The mean height of the towers' feet above the sea.
    """
    version = chosen(rules.ordinances, "ordinance", ordinance)
    require_positive(yield_kwh_m2=yield_kwh_m2)
    require_within(0, 4000, altitude_m=altitude_m)
    lowland = np.interp(yield_kwh_m2, *np.array(version.lowland).T)
    mountain = np.interp(yield_kwh_m2, *np.array(version.mountain).T)
    mountain_share = np.interp(altitude_m, version.altitudes_m, (0, 1))
    return float(np.clip(lowland + mountain * mountain_share, *version.limits))


def weir_investment_eur_kw(rules: SupportRules, investment_eur_kw: float, connection_eur_kw: float) -> float:
    """Return a new hydro plant's investment at an existing weir (section 5.3.2).

    Args:
        rules: The share that the weir saves.
        investment_eur_kw: The whole investment without a weir.
        connection_eur_kw: The part of it for the grid connection, on which nothing is saved.
    """
    require_within(0, investment_eur_kw=investment_eur_kw)
    require_within(0, investment_eur_kw, connection_eur_kw=connection_eur_kw)
    return investment_eur_kw - rules.hydro.weir_saving * (investment_eur_kw - connection_eur_kw)


def tier_values_eur_mwh(
    costs_eur_mwh: Sequence[float], outputs_mwh: Sequence[float], floor_eur_mwh: float = 0
) -> list[float]:
    """Find hydro's production tiers: (cost_k · B_k - cost_k-1 · B_k-1) / (B_k - B_k-1) (section 5.4.2).

    Args:
        costs_eur_mwh: The cost of a typical plant for each tier.
        outputs_mwh: Each such plant's yearly output B, which is its tier's upper bound.
        floor_eur_mwh: No tier pays less.

    Returns:
        What each tier pays, so that each plant's mean is its cost. The last tier then goes on without end.
    """
    require_lists(costs_eur_mwh=costs_eur_mwh, outputs_mwh=outputs_mwh)
    require_positive(costs_eur_mwh=costs_eur_mwh, outputs_mwh=outputs_mwh)
    require_within(0, floor_eur_mwh=floor_eur_mwh)
    if len(outputs_mwh) != len(costs_eur_mwh) or not is_rising(outputs_mwh):
        raise InputError("outputs_mwh must rise, and hold one number for each of costs_eur_mwh.")
    yearly_eur = np.multiply(costs_eur_mwh, outputs_mwh)
    values_eur_mwh = np.diff(yearly_eur, prepend=0) / np.diff(outputs_mwh, prepend=0)
    return [max(value, floor_eur_mwh) for value in values_eur_mwh.tolist()]


def mean_tier_eur_mwh(
    tiers_eur_mwh: Sequence[float], bounds_mwh: Sequence[float], output_mwh: float
) -> float:
    """Return a hydro plant's value in one year: the mean of its tiers, by output (section 5.4.1).

    Args:
        tiers_eur_mwh: What each tier pays.
        bounds_mwh: The yearly output at which each tier but the last ends.
        output_mwh: The plant's output in that year.
    """
    require_lists(tiers_eur_mwh=tiers_eur_mwh, bounds_mwh=bounds_mwh)
    require_within(0, tiers_eur_mwh=tiers_eur_mwh)
    require_positive(output_mwh=output_mwh)
    if len(bounds_mwh) != len(tiers_eur_mwh) - 1 or not is_rising([0, *bounds_mwh]):
        raise InputError(
            "bounds_mwh must rise from above zero, and hold one number fewer than tiers_eur_mwh."
        )
    within_tiers_mwh = np.diff(np.minimum([0, *bounds_mwh, math.inf], output_mwh))
    return float(within_tiers_mwh @ tiers_eur_mwh) / output_mwh


def repowered_value_eur_mwh(follow_up_eur_mwh: float, new_eur_mwh: float, reinvested_share: float) -> float:
    """Return a repowered biomass plant's value: follow-up + share · (new - follow-up) (section 6.5.5).

    Args:
        follow_up_eur_mwh: The value of an old plant that runs on without any investment.
        new_eur_mwh: That of a new plant.
        reinvested_share: What is invested, as a share of a new plant's investment.
    """
    require_positive(follow_up_eur_mwh=follow_up_eur_mwh, new_eur_mwh=new_eur_mwh)
    require_within(0, 1, reinvested_share=reinvested_share)
    return follow_up_eur_mwh + reinvested_share * (new_eur_mwh - follow_up_eur_mwh)


def switched_value_eur_mwh(
    rules: SupportRules,
    tariffs_eur_mwh: Sequence[float],
    years_spent: int,
    market_eur_mwh: float,
    rate: float,
) -> float:
    """Return the value of a plant that switches from a feed-in tariff to the premium (section 9.2).

    What the remaining tariffs would pay above the market is spread over the premium's remaining years.

    Args:
        rules: The premium's term, from which the years spent are taken.
        tariffs_eur_mwh: The tariff of each year from the plant's first, any follow-up tariff included.
        years_spent: How many of them have passed.
        market_eur_mwh: The market price that is expected in all years.
        rate: The yearly discount rate, as a fraction.
    """
    require_lists(tariffs_eur_mwh=tariffs_eur_mwh)
    require_positive(tariffs_eur_mwh=tariffs_eur_mwh)
    require_within(0, min(len(tariffs_eur_mwh), rules.premium.years) - 1, years_spent=years_spent)
    if years_spent % 1:
        raise InputError(f"years_spent = {years_spent:g} is no whole number; round it.")
    require_within(0, market_eur_mwh=market_eur_mwh)
    require_within(0, 0.5, rate=rate)
    if max(tariffs_eur_mwh) < market_eur_mwh / 4:
        raise InputError("tariffs_eur_mwh lie far below market_eur_mwh; give both in EUR/MWh, not in ct/kWh.")
    above_market_eur_mwh = np.array(tariffs_eur_mwh[int(years_spent) :]) - market_eur_mwh
    worth_eur_mwh = float(present_value(from_year_one(above_market_eur_mwh), rate))
    return market_eur_mwh + worth_eur_mwh * annuity_factor(rate, rules.premium.years - years_spent)


def french_value_eur_mwh(rules: SupportRules, rotor_diameter_m: float, output_mwh: float) -> float:
    """Return a turbine's mean tariff in France, with which the report compares (section 11.2).

    Args:
        rules: The two tiers. The first is paid on up to 13 · 110 / D / 20 MWh per m² of rotor and year.
        rotor_diameter_m: D.
        output_mwh: One turbine's yearly output.
    """
    require_positive(rotor_diameter_m=rotor_diameter_m)
    tariff = rules.france
    area_m2 = math.pi * (rotor_diameter_m / 2) ** 2
    bound_mwh_m2 = tariff.first_tier_mwh_m2 * tariff.reference_diameter_m / rotor_diameter_m / tariff.years
    first_eur_mwh = float(np.interp(rotor_diameter_m, *np.array(tariff.first_tier).T))
    return mean_tier_eur_mwh(
        [first_eur_mwh, tariff.second_tier_eur_mwh], [bound_mwh_m2 * area_m2], output_mwh
    )
