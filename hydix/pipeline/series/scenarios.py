"""The scenario files in a home, computed as of each monthly cut-off."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from hydix.config.toml import read_toml
from hydix.disk import digest, sha256
from hydix.model.calendar import DAY, market_cutoffs
from hydix.model.errors import InputError, MissingDataError
from hydix.pipeline.engine.case import Case, Cases
from hydix.pipeline.engine.stage import Family, Job, Output, Stage
from hydix.store.home import Home
from hydix.store.revisions import VALUE_KEY, current_values
from hydix.store.schemas import SCENARIO_COSTS


@dataclass(frozen=True, kw_only=True)
class _ScenarioCase(Case):
    paths: tuple[Path, ...]


def scenario_problems(home: Home) -> list[str]:
    """Name the scenarios that have a result at no cut-off at all, with the newest reason."""
    rows = home.lake.read(SCENARIO_COSTS).filter(pl.col("problem").is_not_null().all().over("scenario"))
    newest = rows.unique("scenario", keep="last", maintain_order=True)
    return [
        f"The scenario {name} has no result: {problem}"
        for name, problem in newest["scenario", "problem"].rows()
    ]


def _cases(home: Home, cases: Cases) -> Callable[[date], Case]:
    inputs = cases.inputs
    folder = (home.path / "scenarios").glob("[!.]*")
    paths = tuple(sorted(path for path in folder if path.suffix.lower() == ".toml" and path.is_file()))
    files = digest([(path.name, _file_hashes(path)) for path in paths])
    rules = digest([inputs.settings.model_dump(), [vintage.model_dump() for vintage in inputs.vintages]])
    values = current_values(home.lake) if any(map(_starts_from_index, paths)) else None

    def case(cutoff: date) -> Case:
        if not paths:
            raise MissingDataError("no scenario files")
        numbers = tuple(inputs.imports.filter(pl.col("first_date") <= cutoff + DAY)["import_number"])
        if not numbers:
            raise MissingDataError("no data up to the cut-off")
        known = (
            []
            if values is None
            else values.filter(pl.col("reference_date") <= cutoff)[*VALUE_KEY, "revision"].rows()
        )
        rejected = sorted(day for day in inputs.rejected_days if day <= cutoff + DAY)
        return _ScenarioCase(
            day=cutoff,
            settings=inputs.settings,
            basis=inputs.basis,
            hashes={"files": files, "rules": rules, "data": digest([numbers, rejected, known])},
            import_numbers=numbers,
            paths=paths,
        )

    return case


def _file_hashes(path: Path) -> list[str | None]:
    from hydix.studies.project import scenario_files  # Only a home with scenarios pays for the calculator.

    return [_file_hash(file) for file in scenario_files(path)]


def _file_hash(path: Path) -> str | None:
    with suppress(OSError):  # The calculator words the fault, in that scenario's row.
        return sha256(path.read_bytes()) if path.is_file() else None
    return None


def _starts_from_index(path: Path) -> bool:
    with suppress(InputError):
        return "index" in read_toml(path)
    return False


def _row(home: Home, path: Path, cutoff: date) -> dict[str, Any]:
    from hydix.studies.project import calculate_at_cutoff

    row = {"zone": home.settings.zone, "cutoff_date": cutoff, "scenario": path.stem}
    try:
        result = calculate_at_cutoff(path, home, cutoff)
    except (InputError, MissingDataError) as error:
        return row | {"problem": str(error)}
    copied = ("title", "eur_mwh", "eur_kg", "marginal_eur_mwh", "heating_value", "full_load_hours", "basis")
    return row | {
        **{name: getattr(result, name) for name in copied},
        "npv_eur": result.appraisal.npv_eur if result.appraisal else None,
        "breakdown": [
            {"component": name, "eur_mwh": part} for name, part in result.breakdown_eur_mwh.items()
        ],
    }


def _scenario_costs(job: Job, case: _ScenarioCase) -> Output:
    rows = SCENARIO_COSTS.frame(_row(job.home, path, case.day) for path in case.paths)
    if job.inputs.sample:
        rows = rows.with_columns(basis=pl.lit("sample"))
    facts = {"inputs": ", ".join(path.name for path in case.paths)}
    return Output(
        {SCENARIO_COSTS: rows}, facts, rows.select("scenario", "eur_mwh", "eur_kg", "basis", "problem")
    )


SCENARIOS = Family(
    "scenarios",
    [
        Stage(
            "scenario_costs",
            "Each file in scenarios/, computed by the project calculator on the data known at the cut-off.",
            _scenario_costs,
            tables=[SCENARIO_COSTS],
        )
    ],
    _cases,
    lambda first, today: market_cutoffs(first, today - DAY),
)
