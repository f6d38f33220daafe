"""Many variants of one scenario: one key at a time, a full grid, or seeded Monte Carlo."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal

import polars as pl
from pydantic import Field

from hydix.model.errors import InputError
from hydix.model.validation import Section, flattened, known_keys, validated
from hydix.studies._arguments import nested
from hydix.studies._variation import Variation, require_key, value_column, variation
from hydix.studies.project import Project
from hydix.studies.scenario.sections import Scenario

Kind = Literal["tornado", "grid", "monte-carlo"]

_MOST_VARIANTS = 1_000_000
_USUAL_SPANS = {
    "electrolyser.capex_eur_kw": "+-30%",
    "wind.capex_eur_kw": "+-30%",
    "pv.capex_eur_kw": "+-30%",
    "battery.capex_eur_kwh": "+-30%",
    "grid.price_factor": "+-30%",
    "finance.rate": "+-30%",
    "operation.full_load_hours": "+-30%",
    "electrolyser.efficiency": "+-10%",
    "wind.capacity_factor": "+-10%",
    "pv.capacity_factor": "+-10%",
}
_QUANTILES = {"min": 0, "p5": 0.05, "p50": 0.5, "p95": 0.95, "max": 1}


class _Plan(Section):
    """A scenario's `[sweep]` table."""

    kind: Kind | None = None
    draws: Annotated[int, Field(ge=2, le=_MOST_VARIANTS)] = 1000
    seed: Annotated[int, Field(ge=0)] = 0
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

    @property
    def basis(self) -> str:
        """The weakest basis of any variant."""
        return next((basis for basis in ("sample", "proxy") if basis in self.table["basis"]), "standard")

    @property
    def failures(self) -> pl.Series:
        """The reason of each variant that has no cost."""
        return self.table["error"].drop_nulls()

    def statistics(self) -> dict[str, dict[str, float]]:
        """Return mean, extremes and percentiles of each main figure, over the variants that have a cost."""
        statistics: dict[str, dict[str, float]] = {}
        for name in ("eur_mwh", "eur_kg", "npv_eur"):
            if name not in self.table.columns:
                continue
            values = self.table[name].drop_nulls()
            if len(values):
                quantiles = {
                    label: float(values.quantile(share, "linear") or 0) for label, share in _QUANTILES.items()
                }
                statistics[name] = {"mean": float(values.to_numpy().mean()), **quantiles}
        return statistics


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
    current = partial(_current, project)
    written = flattened(plan.vary) or {key: span for key, span in _USUAL_SPANS.items() if current(key)}
    scenario_keys = known_keys(Scenario)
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
    return Sweep(chosen, title, list(written), base, table, used_seed, counted_as)


def cell_text(column: str, value: object) -> str:
    """Round a `value` of a sweep's `column` for people: a varied key to 6 digits, a figure to 2 places."""
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if "." in column or column == "value":
        return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"
    return f"{value:,.0f}" if column == "npv_eur" else f"{value:,.2f}"


def _current(project: Project, key: str) -> object:
    if key == "finance.rate":
        return project.scenario.finance.discount_rate
    value: object = project.scenario
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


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
    figures = {name: pl.Float64 for row in rows for name in row if name not in ("basis", "error")}
    results = pl.DataFrame(rows, schema={**figures, "basis": pl.String, "error": pl.String})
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
