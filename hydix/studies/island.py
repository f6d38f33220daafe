"""Island on profiles of any step and length: one park over all of them, and how it fares in each year."""

import re
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from hydix.config.vintages import load_vintages
from hydix.model._sourcing.task import Timer
from hydix.model.calendar import HOURS_PER_YEAR
from hydix.model.errors import InputError
from hydix.model.finance import wacc
from hydix.model.frames import TECHNOLOGIES
from hydix.model.island import Park, ParkSizer
from hydix.model.island.costs import with_unit
from hydix.model.or_tools import load_or_tools
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.settings import IslandSettings, MethodSettings
from hydix.model.usual import unusual_values
from hydix.model.validation import flattened, known_keys, merged, validated
from hydix.sources.reading import Reading, ReadOptions
from hydix.studies import _off_grid
from hydix.studies._arguments import Files, OnProgress, StepCounter, as_list, as_paths, as_tables
from hydix.studies._profiles import Profiles
from hydix.studies._variation import (
    current_value,
    every_combination,
    require_key,
    value_column,
    variation,
    variation_warnings,
)
from hydix.studies.costing.life import plant_of
from hydix.studies.outcome.cautions import run_warnings
from hydix.studies.overrides import overridden
from hydix.studies.project import Project
from hydix.studies.supply.files import basis_of, readings_of

__all__ = ["IslandSizing", "Profiles", "size_island"]

_CURVE_HOURS = tuple(float(hours) for hours in (*range(250, HOURS_PER_YEAR, 250), HOURS_PER_YEAR))
_EXACT_VARIANTS = 100
_GAP_OF_MANY = 1e-6
"""With more than `_EXACT_VARIANTS`, the search for each stops at this gap."""
_TIME_LIMIT_SECONDS = 600
_YEARS_SCHEMA = {"year": pl.Int64, "eur_mwh": pl.Float64, "full_load_hours": pl.Float64}
_FILE_OPTIONS = {"--technology", "--timezone", "--wind-unit"}
"""The options of `hydix import` that `hydix island` has too."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IslandSizing:
    """The park that `size_island` found."""

    eur_mwh: float
    eur_kg: float
    full_load_hours: float
    """The electrolyser's, in the first year."""
    park_cost_eur: float
    """Present value of the components, without the electrolyser."""
    capacities: Mapping[str, float]
    """By component, whose name ends in its unit: `wind_mw`, `battery_energy_mwh`, and so on."""
    curtailed_mwh: float
    """Electricity that the plant leaves in a year; a scenario may sell it."""
    gap: float | None
    """No park is better by more than this share; None where a scenario's park is given, or not proven."""
    solve_seconds: float
    basis: str
    """`standard`, or `sample` on generated profiles."""
    flags: tuple[str, ...]
    vintage: date
    """The first day of the parameter vintage that was used."""
    breakdown_eur_mwh: Mapping[str, float]
    step_minutes: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    flows: pl.DataFrame
    """A row for each step: `start_utc` and the columns of `park_flows`."""
    years: pl.DataFrame
    """This park's `eur_mwh` and `full_load_hours` in each whole calendar `year` of the profiles."""
    spread_eur_mwh: Mapping[str, float] | None
    """The `min`, `max` and `standard_deviation` over those years, if there are several."""
    curve: pl.DataFrame | None
    """If asked for, the cheapest park for every 250 full-load hours: its figures and capacities as above,
    or else the reason why it is `infeasible`."""
    variants: pl.DataFrame | None
    """If asked for, the varied keys and the same columns for each variant."""
    variant_changes: tuple[Mapping[str, Any], ...]
    """What each row of `variants` changes, by dotted key and with the values' own types."""
    heating_value: str = "lower"
    """How its hydrogen is counted. Only a scenario can say `higher`."""


def size_island(
    profiles: Files | None = None,
    *,
    scenario: Path | str | None = None,
    changes: Mapping[str, Any] | None = None,
    curve: bool = False,
    vary: Mapping[str, Any] | None = None,
    technology: str | Sequence[str] | None = None,
    timezone: str | None = None,
    wind_unit: str | None = None,
    time_limit_seconds: float | None = None,
    home: Path | str | None = None,
    on_progress: OnProgress | None = None,
) -> IslandSizing:
    """Size the off-grid park with the least LCOH for the index's 1 MW electrolyser, or for a scenario's.

    Args:
        profiles: Files of wind or PV profiles, or of weather, that `hydix import` reads.
        scenario: A scenario file. Its plant is taken off the grid, and costed as by the calculator, on one
            weather year: that of `profiles`, or else its own. `changes` and `vary` then take its keys too.
        changes: New values, by dotted or nested key, for today's shipped parameters and for the settings
            `island`, such as `island.full_load_hours` or `island.limits.wind_mw`.
        curve: Also find the cheapest park for every 250 full-load hours.
        vary: Also find a park for each combination of these values. Each key has a list, or a text such as
            `+-30%` or `1..3:5`. A distribution gives its 10th and 90th percentile.
        technology: What each file's single profile stands for, in the order of `profiles`.
        timezone: The clock of times without an offset.
        wind_unit: The unit of wind speeds that name none: `m/s`, `km/h`, `mph` or `kn`.
        time_limit_seconds: Stops each linear programme of a firm offtake. By default it is 600, or the
            scenario's.
        home: The installation's folder, for a scenario that reads its profiles.
        on_progress: Is told how many parks are sized, and how many there are; during such a programme, the
            seconds that have passed, and the limit.

    Returns:
        The park with its cost and its flows, and the further parks that were asked for.

    Raises:
        InputError: An argument or a file is wrong, or no park meets the request. A point of the curve or a
            variant that no park meets keeps its row.
    """
    paths, tables = as_paths(profiles), as_tables(changes)
    technologies: list[str] = as_list(technology)
    vintage, vintage_flags = select_vintage(load_vintages(), datetime.now(UTC).date())
    if time_limit_seconds is not None and not time_limit_seconds > 0:
        raise InputError("`time_limit_seconds` is not above 0; give the seconds that a search may take.")
    if scenario:
        readings = _read(paths, technologies, timezone, wind_unit) if paths else []
        present = {name for reading in readings for name in reading.table["technology"].unique()}
        layer = _off_grid.file_options(paths, technologies, timezone, wind_unit)
        if time_limit_seconds:
            layer["operation"] = {"time_limit_seconds": time_limit_seconds}
        tables = merged(layer, _off_grid.in_scenario_keys(tables))
        path = Path(scenario).expanduser()
        project, notes = _off_grid.off_grid_project(
            path, tables, vintage, present or TECHNOLOGIES, Path(home) if home else None
        )
        return _of_scenario(project, notes, vintage, curve, vary, on_progress)
    readings = _read(paths, technologies, timezone, wind_unit)
    parameters, method = overridden(vintage, MethodSettings(), tables, ["island"], "`changes`")
    settings = method.island
    combinations, varied_warnings = _combinations(vary, partial(_current, parameters, settings))
    for each in combinations:  # Refuse a wrong value before any park is sized.
        overridden(vintage, MethodSettings(), merged(tables, as_tables(each)), ["island"], "`vary`")
    _refuse_curve(curve and settings.firm_offtake_mw is not None)
    site = Profiles.joined([reading.table for reading in readings])

    curve_points = len(_CURVE_HOURS) if curve else 0
    steps = StepCounter(1 + curve_points + len(combinations), on_progress)
    load_or_tools()  # Its import is no part of the time to solve.
    start = time.perf_counter()
    sizer = ParkSizer(site.outputs, site.step_hours)

    def size(parameters: Parameters, settings: IslandSettings, gap: float = 0) -> Park:
        return sizer.size(
            parameters, settings, gap, Timer(time_limit_seconds or _TIME_LIMIT_SECONDS, on_progress)
        )

    park = size(parameters, settings)
    solve_seconds = time.perf_counter() - start
    steps.advance()

    def further_park(changed: Mapping[str, Any], gap: float) -> dict[str, Any]:
        parameters_then, method_then = overridden(parameters, method, as_tables(changed), ["island"])
        found = size(parameters_then, method_then.island, gap)
        return _figures(found) | _capacities(found)

    further = _FurtherParks(further_park, list(_capacities(park)), steps)
    warnings = [*unusual_values(flattened(tables)), *varied_warnings]
    if "not_proven" in park.flags:
        warnings.append(f"The search was stopped, and another park may cost up to {park.gap:.2%} less.")
    years = _years(site, park, parameters, settings)
    return IslandSizing(
        **_figures(park),
        capacities=_capacities(park),
        solve_seconds=solve_seconds,
        basis=basis_of(readings),
        flags=(*vintage_flags, *park.flags),
        vintage=parameters.valid_from,
        breakdown_eur_mwh=park.cost.breakdown_eur_mwh,
        step_minutes=site.step_minutes,
        notes=(*(note for reading in readings for note in reading.notes), *site.notes),
        warnings=tuple(warnings),
        flows=site.flows(park, parameters),
        years=years,
        spread_eur_mwh=_spread(years["eur_mwh"].to_list()),
        curve=further.curve() if curve else None,
        variants=further.variants(combinations) if combinations else None,
        variant_changes=tuple(flattened(each) for each in combinations),
    )


def _of_scenario(
    project: Project,
    notes: Sequence[str],
    vintage: Parameters,
    curve: bool,
    vary: Mapping[str, Any] | None,
    on_progress: OnProgress | None,
) -> IslandSizing:
    _refuse_curve(curve and project.scenario.hydrogen_storage is not None)
    combinations, varied_warnings = _combinations(
        vary, lambda key: current_value(project.scenario, _off_grid.scenario_key(key))
    )
    for each in combinations:  # Refuse a wrong value before any park is sized.
        project.warnings(_off_grid.in_scenario_keys(as_tables(each)))
    steps = StepCounter(1 + (len(_CURVE_HOURS) if curve else 0) + len(combinations), on_progress)
    start = time.perf_counter()
    found = project._evaluate({}, on_progress)
    solve_seconds = time.perf_counter() - start
    steps.advance()

    def further_park(changed: Mapping[str, Any], gap: float) -> dict[str, Any]:
        variant = project._evaluate(_off_grid.in_scenario_keys(as_tables(changed)), on_progress)
        return _off_grid.park_figures(variant) | _off_grid.park_capacities(variant)

    flows = _off_grid.first_year_flows(found)
    capacities = _off_grid.park_capacities(found)
    further = _FurtherParks(further_park, list(capacities), steps)
    assert found.weather is not None
    return IslandSizing(
        **_off_grid.park_figures(found),
        capacities=capacities,
        solve_seconds=solve_seconds,
        basis=found.basis,
        flags=("not_proven",) if found.choice and found.choice.timed_out else (),
        vintage=vintage.valid_from,
        breakdown_eur_mwh=found.ledger.breakdown_eur_mwh(),
        heating_value=plant_of(found.scenario).heating_value,
        step_minutes=found.weather.step_minutes,
        notes=(*notes, *found.notes),
        warnings=(*project.warnings(), *varied_warnings, *run_warnings(found)[0]),
        flows=flows,
        years=pl.DataFrame(schema=_YEARS_SCHEMA),
        spread_eur_mwh=None,
        curve=further.curve() if curve else None,
        variants=further.variants(combinations) if combinations else None,
        variant_changes=tuple(flattened(each) for each in combinations),
    )


def _refuse_curve(is_firm_curve: bool) -> None:
    if is_firm_curve:
        raise InputError(
            "A firm offtake fixes the hours; replace `curve` by `vary` island.firm_offtake_mw=0.1..0.4:4."
        )


@dataclass(frozen=True)
class _FurtherParks:
    """Tables of further parks on one site, each found with what the solver learnt from those before."""

    park: Callable[[Mapping[str, Any], float], dict[str, Any]]
    """Gives the figures and capacities for some changes, by dotted key, and an allowed gap."""
    components: Sequence[str]
    steps: StepCounter

    def curve(self) -> pl.DataFrame:
        rows = [
            {"full_load_hours": hours} | self._row({"island.full_load_hours": hours}, gap=0)
            for hours in _CURVE_HOURS
        ]
        return self._table(rows)

    def variants(self, combinations: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
        gap = _GAP_OF_MANY if len(combinations) > _EXACT_VARIANTS else 0
        rows = [self._row(each, gap) for each in combinations]
        varied = [value_column(key, [each[key] for each in combinations]) for key in combinations[0]]
        return pl.DataFrame(varied).hstack(self._table(rows))

    def _row(self, changes: Mapping[str, Any], gap: float) -> dict[str, Any]:
        try:
            row = self.park(changes, gap)
        except InputError as error:
            row = {"infeasible": str(error)}
        self.steps.advance()
        return row

    def _table(self, rows: Sequence[Mapping[str, Any]]) -> pl.DataFrame:
        figures = ("eur_mwh", "eur_kg", "full_load_hours", "park_cost_eur", "curtailed_mwh", "gap")
        numbers = dict.fromkeys((*figures, *self.components), pl.Float64)
        return pl.DataFrame(rows, schema={**numbers, "infeasible": pl.String})


def _read(
    paths: Sequence[Path], technologies: Sequence[str], timezone: str | None, wind_unit: str | None
) -> list[Reading]:
    if not paths:
        raise InputError(
            "`profiles` names no file; give one with wind or PV profiles, or with weather, or a scenario."
        )
    if technologies and len(technologies) != len(paths):
        raise InputError("Give `technology` once for each `profiles`, in the same order, or not at all.")
    readings = []
    for path, technology in zip_longest(paths, technologies):
        given = {"technology": technology, "timezone": timezone, "wind_unit": wind_unit}
        options = validated(ReadOptions, given, "The arguments of `size_island`")
        try:
            readings += readings_of([path], "profiles", options)
        except InputError as error:
            if set(re.findall(r"--[a-z-]+", str(error))) <= _FILE_OPTIONS:
                raise
            hint = "for such a file, size the park with `hydix calc`, whose [files] takes such options"
            raise type(error)(f"{str(error).removesuffix('.')} ({hint}).") from None
    return readings


def _combinations(
    vary: Mapping[str, Any] | None, current: Callable[[str], object]
) -> tuple[list[dict[str, Any]], list[str]]:
    """Return what each variant changes, and warnings. A span lies around a key's `current` value."""
    if vary is not None and not isinstance(vary, Mapping):
        raise InputError('`vary` is no mapping; write it as {"wind.capex_eur_kw": [1200, 1600]}.')
    written = flattened(vary or {})
    if not written:
        return [], []
    variations = [variation(key, _plain(values), current) for key, values in written.items()]
    warnings = [warning for each in variations for warning in variation_warnings(each, written[each.key])]
    return every_combination(variations), warnings


def _plain(values: object) -> object:
    """Take a tuple, a range or an array for a list. No key of Island has such a value itself."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return values
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _current(parameters: Parameters, settings: IslandSettings, key: str) -> object:
    if key == "finance.rate":
        return wacc(parameters.finance)
    require_key(key, [*known_keys(Parameters), *known_keys(IslandSettings, "island.")])
    return flattened(parameters.model_dump() | {"island": settings.model_dump()}).get(key)


def _figures(park: Park) -> dict[str, Any]:
    return {
        "eur_mwh": park.cost.eur_mwh,
        "eur_kg": park.cost.eur_kg,
        "full_load_hours": park.cost.full_load_hours,
        "park_cost_eur": park.park_cost_eur,
        "curtailed_mwh": park.curtailed_mwh,
        "gap": park.gap,
    }


def _capacities(park: Park) -> dict[str, float]:
    return {with_unit(name): amount for name, amount in park.capacities.items()}


def _years(site: Profiles, park: Park, parameters: Parameters, settings: IslandSettings) -> pl.DataFrame:
    costs = site.yearly_costs(park, parameters, settings)
    rows = [(year, cost.eur_mwh, cost.full_load_hours) for year, cost in costs.items()]
    return pl.DataFrame(rows, schema=_YEARS_SCHEMA, orient="row")


def _spread(eur_mwh: Sequence[float]) -> dict[str, float] | None:
    if len(eur_mwh) < 2:
        return None
    return {"min": min(eur_mwh), "max": max(eur_mwh), "standard_deviation": statistics.stdev(eur_mwh)}
