"""The usual range of each number in a vintage or a scenario, and the slip that may explain another value.

The ranges are Hydix's own judgement, and wide. They are there to catch a wrong unit, not an unusual project.
"""

from collections.abc import Iterator, Mapping
from typing import Any

_Range = tuple[float, float]

_YEARS = (1, 50)
_CALENDAR = (1990, 2060)
_HOURS = (100, 8760)
_GROWTH = (-0.05, 0.12)
_RETURN = (0.005, 0.25)
_UPKEEP_SHARE = (0.001, 0.12)
_FEE_EUR_MWH = (0.3, 200)
_POWER_EUR_MWH = (10, 500)
_PARK_MW = (0.01, 1000)
_STORED_MWH = (0.01, 50_000)
_ANY_SHARE = (0, 1)
_GENERATOR: dict[str, _Range] = {
    "size_mw": _PARK_MW,
    "capex_eur_kw": (200, 6000),
    "upkeep_eur_kw_year": (1, 200),
    "upkeep_share": _UPKEEP_SHARE,
    "upkeep_eur_mwh": (1, 60),
    "life_years": (10, 50),
    "initial_loss": (0.001, 0.15),
    "degradation_per_year": (0.0005, 0.03),
    "linear_loss_per_year": (0.0005, 0.03),
    "replacement_eur_kw": (10, 1500),
    "replacement_year": _YEARS,
    "ppa_eur_mwh": (15, 250),
    "ppa_escalation": _GROWTH,
}
_STATED_YIELD = _GENERATOR | {
    "size_mw": (0.005, 500),
    "capex_eur_kw": (800, 20_000),
    "upkeep_eur_kw_year": (5, 1500),
    "life_years": (5, 50),
    "capacity_factor": (0.2, 0.98),
    "full_load_hours": (1500, 8600),
}
_FUELLED = _STATED_YIELD | {
    "upkeep_eur_mwh": (10, 200),
    "efficiency": (0.1, 0.5),
    "fuel_eur_mwh": (5, 120),
    "heat_share": (0.05, 0.8),
    "heat_eur_mwh": (5, 150),
    "fuel_escalation": _GROWTH,
}
_REFORMER: dict[str, _Range] = {
    "efficiency": (0.5, 0.9),
    "capture_share": (0.3, 1),
    "upkeep_eur_kw_year": (5, 200),
    "capex_eur_kw": (200, 5000),
    "life_years": (10, 50),
}
_BY_TABLE: dict[str, dict[str, _Range]] = {
    "electrolyser": {
        "start_year": _CALENDAR,
        "size_mw": (0.01, 200),
        "capex_eur_kw": (150, 8000),
        "installation_eur_kw": (10, 4000),
        "efficiency": (0.4, 0.97),
        "availability": (0.7, 1),
        "life_years": _YEARS,
        "life_hours": (5000, 250_000),
        "degradation_per_hour": (1e-7, 2e-5),
        "maintenance_share": _UPKEEP_SHARE,
        "staff_share": _UPKEEP_SHARE,
        "upkeep_eur_kw_year": (1, 400),
        "water_eur_kg": (0.005, 0.5),
        "stack_replacement_years": _YEARS,
        "stack_life_hours": (5000, 200_000),
        "stack_overrun_hours": (50, 50_000),
        "stack_cost_share": (0.05, 0.8),
        "ramp_per_second": (0.0001, 1),
        "min_load": (0.01, 0.6),
        "max_load": (1, 2),
    },
    "operation": {
        "full_load_hours": _HOURS,
        "price_ceiling_eur_mwh": (5, 500),
        "min_hours": (0, 8760),
        "max_hours": _HOURS,
        "allowance_eur_t": (5, 500),
        "start_year": _CALENDAR,
        "time_limit_seconds": (1, 86_400),
    },
    "grid": {
        "tariff_eur_mwh": _POWER_EUR_MWH,
        "first_year": _CALENDAR,
        "last_year": _CALENDAR,
        "price_factor": (0.2, 4),
        "escalation": _GROWTH,
        "price_shift_eur_mwh": (-200, 200),
        "fee_eur_mwh": _FEE_EUR_MWH,
        "fee_eur_kw_year": (1, 400),
        "levy_eur_mwh": _FEE_EUR_MWH,
        "renewable_share": (0.03, 1.5),
    },
    "market": {"fix_hours": _HOURS},
    "park": {
        "weather_year": (1950, 2060),
        "sample_site": (1, 4),
        "full_load_hours": _HOURS,
        "surplus_eur_mwh": (5, 300),
        "levy_eur_mwh": _FEE_EUR_MWH,
    },
    "park.limits": {
        **dict.fromkeys(
            ("wind_mw", "pv_south_35_mw", "pv_south_90_mw", "pv_east_mw", "pv_west_mw"), _PARK_MW
        ),
        **dict.fromkeys(("pv_two_axis_mw", "battery_power_mw", "hydrogen_storage_rate_mw"), _PARK_MW),
        "battery_energy_mwh": (0.01, 2000),
        "hydrogen_storage_volume_mwh": _STORED_MWH,
    },
    "wind": _GENERATOR
    | {
        "capacity_factor": (0.08, 0.65),
        "full_load_hours": (600, 6000),
        "weibull_mean_m_s": (3, 12),
        "weibull_shape": (1.2, 4),
        "availability": (0.7, 1),
    },
    "pv": _GENERATOR
    | {"capacity_factor": (0.05, 0.35), "full_load_hours": (400, 3000), "two_axis_factor": (1, 2.5)},
    "hydro": _STATED_YIELD
    | {"depreciation_years": (20, 100), "residual_rate": _RETURN, "revitalised_mw": (0.005, 500)},
    "biomass": _FUELLED,
    "biogas": _FUELLED,
    "support": {
        "value_eur_mwh": (35, 400),
        "tiers_eur_mwh": (20, 400),
        "tier_bounds_mwh": (100, 100_000),
        "years": (1, 30),
        "contracted_mw": _PARK_MW,
        "yield_kwh_m2": (300, 1600),
        "rotor_w_m2": (150, 600),
        "altitude_m": (100, 2500),
        "grant_year": _CALENDAR,
        "grant_eur_kw": (30, 3500),
        "eligible_eur_kw": (200, 20_000),
        "fossil_eur_kw": (100, 1500),
        "own_use_share": (0.02, 0.95),
        "avoided_eur_mwh": (40, 500),
    },
    "battery": {
        "power_mw": (0.01, 400),
        "energy_mwh": (0.01, 2000),
        "capex_eur_kwh": (30, 2000),
        "capex_eur_kw": (10, 2000),
        "upkeep_share": _UPKEEP_SHARE,
        "life_years": (5, 30),
        "charge_efficiency": (0.6, 1),
        "discharge_efficiency": (0.6, 1),
        "min_charge": (0, 0.5),
        "max_charge": (0.5, 1),
    },
    "hydrogen_storage": {
        "capex_eur_kwh": (0.1, 100),
        "capex_eur_kw": (10, 3000),
        "upkeep_share": _UPKEEP_SHARE,
        "life_years": (5, 50),
        "firm_offtake_mw": (0.005, 150),
        "volume_mwh": _STORED_MWH,
        "rate_mw": (0.005, 150),
    },
    "finance": {
        **dict.fromkeys(("rate", "equity_cost", "debt_cost"), _RETURN),
        "risk_free_rate": (-0.02, 0.12),
        "equity_premium": (0.01, 0.2),
        "unlevered_beta": (0.2, 3),
        "debt_premium": (0.001, 0.12),
        "tax_rate": (0.05, 0.55),
        "debt_share": (0.05, 0.95),
        "inflation": _GROWTH,
        "inflation_series": (-0.05, 0.15),
        "construction_years": (0, 6),
        "grant_share": (0.02, 0.9),
        "grant_eur": (5000, 1e9),
        "premium_eur_kg": (0.05, 10),
        "premium_years": _YEARS,
        "residual_share": (0.005, 0.5),
    },
    "tax": {"rate": (0.05, 0.55), "depreciation_years": _YEARS},
    "loan": {"share": (0.05, 0.95), "rate": (0.005, 0.15), "years": (2, 30)},
    "equity": {"rate": (0.02, 0.3)},
    "investment": {"*": (1000, 1e9)},
    "delivery": {
        "storage_eur_kg": (0.02, 5),
        "transport_eur_kg": (0.02, 8),
        "cavern_share": _ANY_SHARE,
        "distance_km": (0.1, 3000),
        "truck_eur_km": (0.5, 10),
        "truck_kg": (100, 5000),
        "pipeline_eur_km": (50_000, 1e7),
        "pipeline_upkeep_share": _UPKEEP_SHARE,
    },
    "sales": {
        "hydrogen_eur_kg": (0.8, 30),
        "oxygen_eur_kg": (0.005, 0.5),
        "heat_eur_mwh": (3, 200),
        "heat_share": (0.02, 0.4),
        "escalation": _GROWTH,
    },
    "station": {"fill_kg": (1, 100), "kg_per_100km": (0.4, 20), "vat": (0.02, 0.3)},
    "plant": {
        "min_load": (0.01, 0.6),
        "max_load": (1, 2),
        "overload_hours_day": (0, 25),
        "start_cost_eur": (1, 50_000),
        "min_up_hours": (0, 48),
        "min_down_hours": (0, 48),
        "standby_mw": (0.0005, 8),
        "delivery_mwh_day": (0.1, 3500),
        "buffer_mwh": (0.01, 5000),
        "buffer_start_share": _ANY_SHARE,
        "time_limit_seconds": (1, 86_400),
    },
    "reforming": {
        "full_load_hours": (2000, 8760),
        "gas_heating_value_ratio": (1, 1.2),
        "grey_co2_t_mwh": (0.15, 0.45),
        "storage_eur_t": (5, 400),
    },
    "reforming.grey": _REFORMER,
    "reforming.blue": _REFORMER,
}
USUAL_RANGES: Mapping[str, _Range] = {
    f"{table}.{key}": bounds for table, keys in _BY_TABLE.items() for key, bounds in keys.items()
}
"""By dotted key. Zero is always usual, as it switches a cost off."""

_THOUSANDS = "a point that was meant to group thousands"
_SLIPS = (
    (("_eur_mwh",), 1000, "a price per kWh"),
    (("_eur_mwh",), 10, "a price in ct/kWh"),
    (("_eur_kg",), 0.001, "a price per tonne"),
    (("_eur_kg",), 0.01, "a price in cents"),
    (("_eur_kw", "_eur_kw_year"), 0.001, "a cost per MW"),
    (("_eur_kwh",), 0.001, "a cost per MWh"),
    (("_mw",), 0.001, "a size in kW"),
    (("_mwh", "_mwh_day"), 0.001, "an amount in kWh"),
    (("_kg",), 1000, "an amount in tonnes"),
    (("_eur_kw", "_hours", "_eur", "_eur_km", "*"), 1000, _THOUSANDS),
    (("_eur", "_eur_km", "*"), 1e6, "a sum in millions"),
    (("price_factor", "_per_hour", "_per_year"), 0.01, "a percentage"),
    (("rate", "_cost", "_share", "inflation", "escalation"), 0.1, "a decimal point one place too far right"),
    (("rate", "_cost", "_share", "efficiency"), 100, "a fraction that was divided by 100 twice"),
)
"""For keys with these endings: the factor that undoes a slip, and what the slip was."""


def usual_range(key: str) -> _Range | None:
    """Return the lowest and the highest usual value of a dotted key, if it has any."""
    return USUAL_RANGES.get(_general(key))


def range_text(key: str) -> str:
    """Return a key's usual range in words, or nothing."""
    bounds = usual_range(key)
    return " to ".join(map(_text, bounds)) if bounds else ""


def is_unusual(key: str, value: object) -> bool:
    """Say whether `value` is a number outside the key's usual range."""
    bounds = usual_range(key)
    if bounds is None or isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return value != 0 and not bounds[0] <= value <= bounds[1]


def unusual_values(values: Mapping[str, Any]) -> Iterator[str]:
    """Yield a warning for each of the `values`, by dotted key, that lies outside its usual range."""
    for key, given in values.items():
        numbers = given if isinstance(given, list | tuple) else [given]
        value = next((number for number in numbers if is_unusual(key, number)), None)
        if value is not None:
            finding = f"{key} = {_text(value)} lies outside the usual {range_text(key)}"
            yield f"{finding}; {_likely_slip(key, value)}"


def _likely_slip(key: str, value: float) -> str:
    if key.endswith("life_hours") and value <= _YEARS[1]:
        years_key = "stack_replacement_years" if "stack" in key else "life_years"
        return f"if these are years, they belong in {years_key}."
    if key == "sales.hydrogen_eur_kg" and 30 < value < 1500:
        return f"if this is a price per MWh, write {value / 30:.3g}; if it is in cents, {_text(value / 100)}."
    if key == "electrolyser.water_eur_kg" and 0.5 < value < 20:
        return f"if this is a price per m³, write {_text(value / 100)} for 10 litres a kg."
    if key.endswith("full_load_hours") and value < 1:
        return f"if this is a share of the year, write {value * 8760:.0f}."
    if key == "hydrogen_storage.capex_eur_kwh" and 100 < value < 3000:
        return f"if this is a cost per kg, write {value / 33.33:.3g}."
    for endings, factor, slip in _SLIPS:
        if _general(key).endswith(endings) and not is_unusual(key, value * factor):
            return f"if this is {slip}, write {_text(value * factor)}."
    return "check its unit."


def _general(key: str) -> str:
    """Return the key under which the range of a scenario's item, or of a setting of the indices, stands."""
    if key.startswith("investment."):
        return "investment.*"
    return key.removeprefix("tomorrow.").replace("island.", "park.", 1)


def _text(number: float) -> str:
    """Write a number as TOML takes it, without an exponent."""
    return f"{float(f'{number:.6g}'):.12f}".rstrip("0").rstrip(".")
