"""Many variants of one scenario: one key at a time, a full grid, or seeded Monte Carlo."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import polars as pl
from pydantic import Field

from hydix.model.errors import InputError
from hydix.model.finance import Floats
from hydix.model.validation import Section, flattened, known_keys, validated
from hydix.studies._arguments import nested
from hydix.studies._variation import (
    Variation,
    current_value,
    require_key,
    value_column,
    variation,
    variation_warnings,
)
from hydix.studies.project import Project
from hydix.studies.scenario.sections import Scenario

Kind = Literal["tornado", "grid", "monte-carlo"]

_MOST_VARIANTS = 1_000_000
_WARM_HEAP_BYTES = 30_000_000
_USUAL_SPANS = {
    "electrolyser.capex_eur_kw": "+-30%",
    "wind.capex_eur_kw": "+-30%",
    "pv.capex_eur_kw": "+-30%",
    "hydro.capex_eur_kw": "+-30%",
    "biomass.capex_eur_kw": "+-30%",
    "biogas.capex_eur_kw": "+-30%",
    "biomass.fuel_eur_mwh": "+-30%",
    "biogas.fuel_eur_mwh": "+-30%",
    "wind.ppa_eur_mwh": "+-30%",
    "pv.ppa_eur_mwh": "+-30%",
    "battery.capex_eur_kwh": "+-30%",
    "grid.price_factor": "+-30%",
    "finance.rate": "+-30%",
    "operation.full_load_hours": "+-30%",
    "electrolyser.efficiency": "+-10%",
    "wind.capacity_factor": "+-10%",
    "pv.capacity_factor": "+-10%",
}
_QUANTILES = {"min": 0, "p5": 0.05, "p10": 0.1, "p50": 0.5, "p90": 0.9, "p95": 0.95, "max": 1}
_WORST = {
    "eur_mwh": math.inf,
    "eur_kg": math.inf,
    "npv_eur": -math.inf,
    "irr": -math.inf,
    "break_even_hours": math.inf,
    "equity_eur_kg": math.inf,
    "equity_irr": -math.inf,
    "min_debt_cover": -math.inf,
    "feed_in_npv_eur": -math.inf,
    "opportunity_eur_kg": math.inf,
}
"""The figures that have statistics, each with the end at which it is worst."""
_TEXT_COLUMNS = ("basis", "error", "warning")


class _Plan(Section):
    """A scenario's `[sweep]` table."""

    kind: Kind | None = None
    draws: Annotated[int, Field(ge=2, le=_MOST_VARIANTS)] = 1000
    seed: Annotated[int, Field(ge=0)] = 0
    failed: Literal["drop", "worst"] = "drop"
    vary: dict[str, Any] = Field(default_factory=dict)


class _File(Section):
    sweep: _Plan


@dataclass(frozen=True)
class Sweep:
    """The variants of a scenario, a row each. One that cannot be costed has its reason in `error`."""

    kind: Kind
    title: str
    keys: Sequence[str]
    base: Mapping[str, Any]
    """The figures of the scenario as it stands."""
    table: pl.DataFrame
    seed: int | None
    counted_as: str
    """What a MWh is of."""
    warnings: Sequence[str] = ()
    failed: Literal["drop", "worst"] = "drop"
    """Whether the statistics leave out a variant without a cost, or count it as the worst."""

    @property
    def basis(self) -> str:
        """The weakest basis of any variant."""
        return next((basis for basis in ("sample", "proxy") if basis in self.table["basis"]), "standard")

    @property
    def failures(self) -> pl.Series:
        """The reason of each variant that has no cost."""
        return self.table["error"].drop_nulls()

    @property
    def loss_share(self) -> float | None:
        """The share of the variants whose NPV is below zero, if there is a sale price."""
        if "npv_eur" not in self.table.columns:
            return None
        return float(np.mean(self._ranked("npv_eur") < 0))

    def statistics(self) -> dict[str, dict[str, float | None]]:
        """Return mean, extremes and percentiles of each main figure.

        A variant that never pays has no IRR or break-even hours, and ranks as the worst. A statistic that
        depends on a figure which does not exist is None.
        """
        statistics = {}
        for name in _WORST:
            if name in self.table.columns and self.table[name].count():
                values = self._ranked(name)
                with np.errstate(invalid="ignore"):
                    figures = {"mean": values.mean()}
                    figures |= {label: _quantile(values, share) for label, share in _QUANTILES.items()}
                statistics[name] = {
                    label: float(x) if np.isfinite(x) else None for label, x in figures.items()
                }
        return statistics

    def _ranked(self, name: str) -> Floats:
        """Return a figure of the variants that count, ascending. One that is missing lies at an end."""
        rows = self.table if self.failed == "worst" else self.table.filter(pl.col("error").is_null())
        missing = pl.lit(_WORST[name])
        if name.endswith("irr"):  # A project that pays, but has no single rate, is not among the worst.
            missing = pl.when(pl.col("npv_eur") > 0).then(math.inf).otherwise(missing)
        elif name == "npv_eur":  # Some variants may have no sale price.
            rows = rows.filter(pl.col(name).is_not_null() | pl.col("error").is_not_null())
        return rows.select(pl.col(name).fill_null(missing).sort()).to_series().to_numpy()


def _quantile(ascending: Floats, share: float) -> float:
    """Interpolate between two neighbours. Unlike NumPy's, this needs no second one at a whole rank."""
    rank, part = divmod(share * (len(ascending) - 1), 1)
    below = float(ascending[int(rank)])
    return below + part * (float(ascending[int(rank) + 1]) - below) if part else below


def run_sweep(
    project: Project,
    vary: Mapping[str, Any] | None = None,
    kind: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Cost many variants of a scenario. An argument that is left out comes from the file's `[sweep]`.

    Args:
        project: The scenario.
        vary: By dotted key, a list of values or a text such as `+-30%`, `1..3:5` or `normal(1, 0.1)`, in
            the key's own unit. Without any, the main costs move by 30 % and the yields by 10 %.
        kind: `tornado`, `grid` or `monte-carlo`. By default it is Monte Carlo if there are draws or a
            distribution, and otherwise a tornado.
        draws: The number of Monte Carlo draws; 1,000 by default.
        seed: Their seed; 0 by default.
        on_progress: Is told, after each variant, how many are done and how many there are.

    Returns:
        A row for each variant, and the figures of the scenario as it stands.
    """
    plan = validated(_File, {"sweep": project.sweep_table}, project.name).sweep
    given: dict[str, Any] = {"vary": vary, "kind": None} if vary else {}
    options = {"kind": kind, "draws": draws, "seed": seed}
    given |= {name: value for name, value in options.items() if value is not None}
    plan = validated(_Plan, plan.model_dump() | given, "The sweep")
    current = partial(current_value, project.scenario)
    written = flattened(plan.vary) or usual_spans(project)
    scenario_keys = [*known_keys(Scenario), *(f"investment.{name}" for name in project.scenario.investment)]
    variations = []
    for key, values in written.items():
        require_key(key, scenario_keys)
        variations.append(variation(key, values, current))
    is_random = draws is not None or any(each.is_distribution for each in variations)
    chosen = plan.kind or ("monte-carlo" if is_random else "tornado")
    if chosen != "monte-carlo" and (draws is not None or seed is not None):
        raise InputError(f"Draws and a seed are for Monte Carlo, not a {chosen}; add --kind monte-carlo.")
    settings = list(_variants(chosen, variations, plan))
    base = project.headline({})
    # Once glibc has freed a block this large, it keeps a year's arrays, and does not map each one anew.
    np.empty(_WARM_HEAP_BYTES, dtype=np.uint8)
    rows = []
    for row in project.headlines(map(nested, settings)):
        rows.append(row)
        if on_progress:
            on_progress(len(rows), len(settings))
    if all("error" in row for row in rows):
        raise InputError(f"No variant of {project.name} can be costed; in the first, {rows[0]['error']}")
    table = _table(chosen, settings, rows, base)
    title = project.scenario.title or project.name
    plant = project.scenario.electrolyser
    counted_as = f"hydrogen at the {plant.heating_value} heating value" if plant else "electricity"
    used_seed = plan.seed if chosen == "monte-carlo" else None
    warnings = [*project.warnings(), *_varied_warnings(project, variations, written), *_row_warnings(rows)]
    warnings += _feed_in_warning(table)
    if (failed := table["error"].count()) and chosen == "monte-carlo" and plan.failed == "drop":
        warnings.append(
            f"The statistics leave out {failed:,} of {table.height:,} draws that have no cost, and so are "
            'biased; sweep.failed = "worst" counts them as the worst outcome.'
        )
    unique = tuple(dict.fromkeys(warnings))
    return Sweep(chosen, title, list(written), base, table, used_seed, counted_as, unique, plan.failed)


def usual_spans(project: Project) -> dict[str, str]:
    """Return what a tornado moves unless told: the main costs by 30 %, and the yields by 10 %."""
    scenario = project.scenario
    spans = {key: span for key, span in _USUAL_SPANS.items() if current_value(scenario, key)}
    if scenario.electrolyser is None:  # What electricity sells for does not move its cost.
        spans.pop("grid.price_factor", None)
    elif scenario.sells_with_support and current_value(scenario, "support.value_eur_mwh"):
        spans["support.value_eur_mwh"] = "+-10%"
    return spans


def _varied_warnings(
    project: Project, variations: list[Variation], written: Mapping[str, Any]
) -> Iterator[str]:
    is_one_day = project.scenario.grid is not None and project.scenario.grid.prices == "day"
    for each in variations:
        if not (is_one_day and each.key.startswith("operation.")):
            yield from variation_warnings(each, written[each.key])
        if each.key == "electrolyser.technology":
            with suppress(InputError):
                yield from project.warnings(nested({each.key: each.points[0]}))


def _feed_in_warning(table: pl.DataFrame) -> Iterator[str]:
    """Say what the main figures of a plant beside a supported park hide."""
    if "opportunity_eur_kg" not in table.columns:
        return
    warning = (
        "The costs, their changes and the NPV include what the supported park gains or loses by itself; "
        "opportunity_eur_kg leaves that out."
    )
    if "npv_eur" in table.columns:
        is_worse = (table["npv_eur"] < table["feed_in_npv_eur"]).drop_nulls()
        warning += f" In {is_worse.sum():,} of {len(is_worse):,} variants, feeding in has the higher NPV."
    yield warning


def _row_warnings(rows: list[dict[str, Any]]) -> Iterator[str]:
    """Yield the first of each group of the variants' warnings that differ only in their numbers."""
    groups: dict[str, list[str]] = {}
    for row in rows:
        for warning in row.get("warning", "").splitlines():
            groups.setdefault(re.sub(r"[\d,.]+", "", warning), []).append(warning)
    for alike in groups.values():
        yield f"{alike[0].removesuffix('.')} ({len(alike):,} of {len(rows):,} variants)."


def loss_sentence(sweep: Sweep) -> str:
    """Put the `loss_share` of a sweep with a sale price into words."""
    sentence = f"The chance of a loss, an NPV below zero, is {sweep.loss_share:.1%}"
    if sweep.failed == "worst" and len(sweep.failures):
        failed_share = len(sweep.failures) / sweep.table.height
        return f"{sentence}, if the {failed_share:.1%} without a cost are all losses."
    return f"{sentence}."


def cell_text(column: str, value: object) -> str:
    """Round a `value` of a sweep's `column` for people: a varied key to 6 digits, a figure to 2 places."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if "." in column or column == "value":
        return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"
    if column.endswith(("irr", "renewable_share")):
        return f"{value:.2%}"
    return f"{value:,.0f}" if column.endswith(("npv_eur", "break_even_hours")) else f"{value:,.2f}"


def _variants(kind: Kind, variations: list[Variation], plan: _Plan) -> Iterator[dict[str, Any]]:
    keys = [each.key for each in variations]
    points = [each.points for each in variations]
    if kind == "tornado":
        return ({each.key: value} for each in variations for value in each.points)
    if kind == "monte-carlo":
        drawn = zip(*(each.draws(plan.draws, plan.seed) for each in variations), strict=True)
        return (dict(zip(keys, values, strict=True)) for values in drawn)
    if (count := math.prod(map(len, points))) > _MOST_VARIANTS:
        raise InputError(
            f"The grid has {count:,} variants, above {_MOST_VARIANTS:,}; vary less, or use Monte Carlo."
        )
    return (dict(zip(keys, values, strict=True)) for values in itertools.product(*points))


def _table(
    kind: Kind, settings: list[dict[str, Any]], rows: list[dict[str, Any]], base: Mapping[str, Any]
) -> pl.DataFrame:
    """Put the varied values before each variant's figures. A tornado has its widest swing first."""
    figures = {name: pl.Float64 for row in rows for name in row if name not in _TEXT_COLUMNS}
    results = pl.DataFrame(rows, schema={**figures, **dict.fromkeys(_TEXT_COLUMNS, pl.String)})
    if kind != "tornado":
        varied = [value_column(key, [each[key] for each in settings]) for key in settings[0]]
        return pl.DataFrame(varied).hstack(results)
    keys = [key for each in settings for key in each]
    values = [value for each in settings for value in each.values()]
    table = pl.DataFrame([pl.Series("key", keys), value_column("value", values)]).hstack(results)
    change = (pl.col("eur_mwh") - base["eur_mwh"]).alias("change_eur_mwh")
    swing = (change.max().clip(lower_bound=0) - change.min().clip(upper_bound=0)).over("key")
    return table.insert_column(2, change).sort(
        swing, "key", descending=True, nulls_last=True, maintain_order=True
    )
