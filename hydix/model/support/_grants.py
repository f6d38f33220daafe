"""Investment grants: their rates, and what caps them."""

import numpy as np

from hydix.model.errors import InputError
from hydix.model.finance import annuity_factor
from hydix.model.support._checks import chosen, require_positive, require_within
from hydix.model.support._rules import SupportRules


def grant_rate_eur_kw(rules: SupportRules, year: int | str, technology: str, size_kw: float) -> float:
    """Return the highest rate of a grant, before its caps (sections 3.5.3, 4.4.6, 5.4.3 and 6.5.6).

    Args:
        rules: The rates.
        year: Whose rates count: 2022, or for PV also 2026.
        technology: `pv`, `wind`, `hydro`, `revitalised_hydro` or `biomass`.
        size_kw: The plant's size. For a revitalised one it is that afterwards; the rate is per added kW.
    """
    rates = chosen(rules.grant_rates, "year", year)
    bands = chosen(rates.bands, f"for {year}, technology", technology)
    require_positive(size_kw=size_kw)
    if not rates.covers(technology, size_kw):
        raise InputError(
            f"size_kw = {size_kw:g} has no rate, as those of {year} for {technology} run from "
            f"{bands[0].from_kw:g} to {bands[-1].to_kw:g} kW."
        )
    place = next(place for place, band in enumerate(bands) if size_kw <= band.to_kw)
    band = bands[place]
    if not band.is_sloped:
        return band.eur_kw
    before = bands[place - 1]
    return float(np.interp(size_kw, (before.to_kw, band.to_kw), (before.eur_kw, band.eur_kw)))


def grant_limits_eur_kw(
    rules: SupportRules,
    rate_eur_kw: float,
    eligible_eur_kw: float,
    fossil_eur_kw: float | None = None,
    firm: str = "large",
) -> dict[str, float]:
    """Return the limits of a grant, which is the least of them (section 3.5.3).

    Args:
        rules: The caps.
        rate_eur_kw: The rate that is asked for.
        eligible_eur_kw: The investment that counts, without land.
        fossil_eur_kw: The investment in a fossil plant of that size. Without it, its cap is left out.
        firm: `large`, `medium` or `small`.

    Returns:
        The `rate`, the cap on the `eligible_cost`, and that on the `extra_cost` above the fossil plant's.
    """
    require_within(
        0, rate_eur_kw=rate_eur_kw, eligible_eur_kw=eligible_eur_kw, fossil_eur_kw=fossil_eur_kw or 0
    )
    caps = rules.grant_caps
    extra_share = chosen(caps.extra_cost_shares, "firm", firm)
    limits = {"rate": rate_eur_kw, "eligible_cost": caps.eligible_share * eligible_eur_kw}
    if fossil_eur_kw is not None:
        limits["extra_cost"] = extra_share * max(eligible_eur_kw - fossil_eur_kw, 0)
    return limits


def storage_grant_eur(
    rules: SupportRules, year: int, storage_kwh: float, pv_kw: float, investment_eur: float
) -> float:
    """Return the grant for a PV plant's battery, or zero if that is too small for its plant (section 3.6).

    Args:
        rules: The rate, the sizes that it is paid on, and the cap.
        year: Whose rate counts: 2022 or 2026.
        storage_kwh: The battery's capacity.
        pv_kw: The plant's size.
        investment_eur: What the battery costs.
    """
    eur_kwh = chosen(rules.grant_rates, "year", year).storage_eur_kwh
    require_positive(storage_kwh=storage_kwh, pv_kw=pv_kw, investment_eur=investment_eur)
    caps = rules.grant_caps
    if storage_kwh < caps.storage_least_kwh_kw * pv_kw:
        return 0.0
    return min(eur_kwh * min(storage_kwh, caps.storage_most_kwh), caps.eligible_share * investment_eur)


def storage_annuity_eur(investment_eur: float, rate: float, inflation: float, years: int = 20) -> float:
    """Return a battery's yearly cost at the real rate, (1 + rate) / (1 + inflation) - 1 (section 3.6)."""
    require_within(0, investment_eur=investment_eur)
    require_within(-0.5, 0.5, rate=rate, inflation=inflation)
    require_within(1, years=years)
    return investment_eur * annuity_factor((1 + rate) / (1 + inflation) - 1, years)


def storage_saving_eur(output_mwh: float, further_own_share: float, avoided_eur_mwh: float) -> float:
    """Return a battery's yearly saving, as its owner uses a further share of the output (section 3.6)."""
    require_within(0, output_mwh=output_mwh, avoided_eur_mwh=avoided_eur_mwh)
    require_within(0, 1, further_own_share=further_own_share)
    return output_mwh * further_own_share * avoided_eur_mwh


def electrolyser_grant_share(rules: SupportRules, size_mw: float) -> float:
    """Return the highest share of its investment that § 62 of the Act grants an electrolyser of this size."""
    require_positive(size_mw=size_mw)
    reached = [share for least_mw, share in rules.electrolyser.grant_shares if size_mw >= least_mw]
    return reached[-1] if reached else 0.0
