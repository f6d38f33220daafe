"""What each flag of a value means."""

from hydix.model.frames import TECHNOLOGIES

FLAGS = {
    "backcast": "The date is before the first parameter vintage, which is used all the same.",
    "old_parameters": "The parameter vintage is older than max_vintage_age_years.",
    "averaged_prices": "Only hourly means of a quarter-hourly auction were at hand.",
    "earlier_quotes": "The quotes are from before the last trading day up to the cut-off.",
    "rejected_prices": "Days whose prices failed a check are left out of the curve's shape.",
    "old_weather": "The weather year is not the year before the cut-off.",
    "mixed_profiles": "The profiles come from different sites, or only partly from weather data.",
    **{f"no_{name}": f"There is no profile of {name}, so the park cannot build it." for name in TECHNOLOGIES},
    "earlier_gas": "The day has no gas price, so that of an earlier day is used.",
    "gas_by_trading_day": "The gas price is a trading day's close, such as the front month's.",
    "earlier_allowance": "The last allowance auction is older than allowance_flag_days.",
    "fixed_hours": "A setting fixes the full-load hours.",
    "firm_offtake": "The park serves a firm offtake.",
    "capacity_limit": "A capacity is at the limit that a setting gives it.",
    "plant": "A real plant's limits replace the rule of the cheapest intervals.",
    "time_limit": "The search for the plant's schedule stopped at its time limit.",
    **{
        f"shape_{name}": f"The curve has the shape {name} instead of the paper's."
        for name in ("seasonal", "replay", "smooth")
    },
    "spread_levels": "Quarters and years are spread over their months by the historical pattern.",
    "not_proven": "The solver stopped before it had proven the optimum.",
}


def flag_meaning(flag: str) -> str:
    """Explain a flag in one sentence."""
    return FLAGS.get(flag, "A setting departs from the standard method.")
