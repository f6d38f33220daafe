"""What the published values rest on: parameters, settings and sources."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model.finance import wacc
from hydix.model.parameters import Parameters
from hydix.model.settings import MethodSettings
from hydix.model.validation import flattened
from hydix.pipeline.series import SERIES
from hydix.report._overview import Row
from hydix.report._workings import recorded_parameters
from hydix.sources.kinds import KINDS

# Each parameter's unit, and the source of its shipped value.
_PARAMETERS: dict[str, tuple[str, str]] = {
    "electrolyser.capex_eur_kw": ("eur_kw", "paper"),
    "electrolyser.life_years": ("years", "paper"),
    "electrolyser.efficiency": ("share", "paper"),
    "electrolyser.degradation_per_hour": ("share", "interpreted"),
    "electrolyser.maintenance_share": ("share", "paper"),
    "electrolyser.staff_share": ("share", "paper"),
    "electrolyser.water_eur_kg": ("eur_kg", "assumed"),
    "wacc": ("rate", "paper"),
    "finance.inflation": ("share", "assumed"),
    "finance.investment_year": ("years", "paper"),
    "grid.fee_eur_mwh": ("eur_mwh", "paper"),
    "grid.fee_eur_kw_year": ("eur_kw_year", "paper"),
    "market.fix_hours": ("hours", "assumed"),
    "wind.capex_eur_kw": ("eur_kw", "eag"),
    "wind.upkeep_eur_kw_year": ("eur_kw_year", "eag"),
    "wind.life_years": ("years", "eag"),
    "pv.capex_eur_kw": ("eur_kw", "eag"),
    "pv.upkeep_eur_kw_year": ("eur_kw_year", "eag"),
    "pv.life_years": ("years", "eag"),
    "battery.capex_eur_kwh": ("eur_kwh", "eag"),
    "battery.capex_eur_kw": ("eur_kw", "assumed"),
}
_FILES_NAMED = 8


@dataclass(frozen=True)
class Assumption:
    """One value of a parameter."""

    key: str
    value: float
    unit: str
    source: str
    only_for: list[str]
    """The indices that use this value, if others use another."""


def assumptions(latest: Mapping[str, Row], today: Parameters) -> list[Assumption]:
    """List the main parameters of the latest values; for an index without one, those of `today`."""
    shipped = _figures(load_vintages()[0])
    used = {name: _figures(recorded_parameters(value)) for name, value in latest.items()}
    found = []
    for key, (unit, source) in _PARAMETERS.items():
        users: dict[float, list[str]] = {}
        for name, figures in used.items():
            if SERIES[name].reads_parameter("finance" if key == "wacc" else key):
                users.setdefault(figures[key], []).append(name)
        if not users:
            users = {_figures(today)[key]: []}
        for value, names in users.items():
            origin = source if value == shipped[key] else "publisher"
            found.append(Assumption(key, value, unit, origin, names if len(users) > 1 else []))
    return found


def departures(latest: Mapping[str, Row]) -> list[str]:
    """List, as `key = value`, the other parameters and the settings that are not the standard ones."""
    standard = flattened(MethodSettings().model_dump(mode="json"))
    shipped = flattened(load_vintages()[0].model_dump(mode="json", exclude={"valid_from"}))
    found = set()
    for name, value in latest.items():
        settings, parameters = (flattened(json.loads(value[part])) for part in ("settings", "parameters"))
        family = SERIES[name].family
        read = tuple(f"{section}." for section in (family.settings_section, *family.data_settings) if section)
        pairs = [(k, v) for k, v in settings.items() if f"{k}.".startswith(read) and v != standard.get(k)]
        pairs += [(k, v) for k, v in parameters.items() if k not in _PARAMETERS and v != shipped.get(k, v)]
        found |= {f"{key} = {json.dumps(setting)}" for key, setting in pairs if setting is not None}
    return sorted(found)


def credits(sources: pl.DataFrame) -> list[dict[str, Any]]:
    """Group `sources_in_use` by their terms, each with its period and its newest files."""
    names = pl.col("file_name").sort_by("import_number", descending=True).unique(maintain_order=True)
    return (
        sources.with_columns(pl.col("credit", "licence").fill_null(""))
        .group_by("kind", "credit", "licence", "allows", "is_cleared", "source_url", "licence_url")
        .agg(
            pl.min("first_date"),
            pl.max("last_date"),
            files=names.head(_FILES_NAMED),
            count=names.len(),
            zones=pl.col("zone").unique().sort(),
        )
        .sort(pl.col("kind") != "prices", "kind", "first_date", "credit", "licence", "is_cleared")
        .to_dicts()
    )


def on_restricted_inputs(latest: Mapping[str, Row], barred: pl.DataFrame) -> set[str]:
    """Name the latest values whose workings would show data of the `barred` imports.

    Licensed kinds do not count, as `report.show_licensed_inputs` alone decides on them.
    """
    numbers = {
        number for number, kind in barred["import_number", "kind"].rows() if not KINDS[kind].is_licensed
    }
    return {name for name, value in latest.items() if numbers.intersection(value["import_numbers"])}


def without_figures(revisions: pl.DataFrame, barred: pl.DataFrame) -> pl.DataFrame:
    """Blank `eur_mwh` in the revisions that rest on one of the `barred` imports."""
    is_barred = pl.element().is_in(barred["import_number"].to_list())
    rests_on_barred = pl.col("import_numbers").list.eval(is_barred).list.any()
    return revisions.with_columns(eur_mwh=pl.when(rests_on_barred).then(None).otherwise("eur_mwh"))


def without_barred_prices(premiums: pl.DataFrame, barred: pl.DataFrame) -> pl.DataFrame:
    """Blank the allowance prices of `green_premium` if any of the `barred` imports holds such."""
    if "allowances" not in barred["kind"]:
        return premiums
    return premiums.with_columns(allowance_eur_t=pl.lit(None, pl.Float64))


def _figures(parameters: Parameters) -> dict[str, float]:
    return flattened(parameters.model_dump()) | {"wacc": wacc(parameters.finance)}
