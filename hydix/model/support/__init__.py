"""Support for renewable electricity under Austria's Renewable Expansion Act (EAG).

"The report" is Resch et al., Gutachten zu den Betriebs- und Investitionsförderungen im Rahmen des EAG, 2022.
Costs of electricity come from the calculator; these functions give what follows from them. Their `rules` are
those of `hydix.config.support.load_support_rules`. docs/support.md is the manual.
"""

from hydix.model.support._grants import (
    electrolyser_grant_share,
    grant_limits_eur_kw,
    grant_rate_eur_kw,
    storage_annuity_eur,
    storage_grant_eur,
    storage_saving_eur,
)
from hydix.model.support._premium import (
    market_premium_eur_mwh,
    opportunity_cost_eur_mwh,
    reference_price_eur_mwh,
    suspended_hours,
)
from hydix.model.support._rules import SupportRules
from hydix.model.support._values import (
    auction_ceiling_eur_mwh,
    exported_value_eur_mwh,
    french_value_eur_mwh,
    mean_tier_eur_mwh,
    repowered_value_eur_mwh,
    site_correction,
    switched_value_eur_mwh,
    tier_values_eur_mwh,
    weir_investment_eur_kw,
)

__all__ = [
    "SupportRules",
    "auction_ceiling_eur_mwh",
    "electrolyser_grant_share",
    "exported_value_eur_mwh",
    "french_value_eur_mwh",
    "grant_limits_eur_kw",
    "grant_rate_eur_kw",
    "market_premium_eur_mwh",
    "mean_tier_eur_mwh",
    "opportunity_cost_eur_mwh",
    "reference_price_eur_mwh",
    "repowered_value_eur_mwh",
    "site_correction",
    "storage_annuity_eur",
    "storage_grant_eur",
    "storage_saving_eur",
    "suspended_hours",
    "switched_value_eur_mwh",
    "tier_values_eur_mwh",
    "weir_investment_eur_kw",
]
