"""The scenario files in a home, computed as of each monthly cut-off. They are no series."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from hydix.config.toml import read_toml
from hydix.disk import digest, sha256
from hydix.model.calendar import DAY, MONTHLY_CUTOFFS
from hydix.model.errors import InputError, MissingDataError
from hydix.model.settings import PriceSettings
from hydix.pipeline.engine.case import Case, Rules
from hydix.pipeline.engine.stage import Family, Output, Stage, StageContext
from hydix.store.home import Home
from hydix.store.imports import import_record
from hydix.store.inputs import Inputs
from hydix.store.revisions import VALUE_KEY, current_values
from hydix.store.schemas import BASIS, BREAKDOWN, CUTOFF, EUR_KG, INT, REAL, TEXT, ZONE
from hydix.store.table import Column, Table

SCENARIO_COSTS = Table(
    "scenario_costs",
    "Each file in the home's scenarios folder, as of each monthly cut-off. These are no index values.",
    [
        ZONE,
        CUTOFF,
        Column("scenario", TEXT, "The file's name without .toml."),
        Column("title", TEXT, "The scenario's title."),
        Column("eur_mwh", REAL, "Full cost per MWh of hydrogen, at heating_value."),
        EUR_KG,
        Column("marginal_eur_mwh", REAL, "Marginal cost per MWh of hydrogen, at heating_value."),
        Column("heating_value", TEXT, "lower or higher, as the scenario says."),
        Column("full_load_hours", REAL, "Full-load hours a year."),
        Column("npv_eur", REAL, "Net present value, if the scenario has a sale price."),
        Column("opportunity_eur_kg", REAL, "Beside a supported park: the cost per kg against feeding in."),
        Column("renewable_share", REAL, "Share of the life's hydrogen that is shown to be renewable."),
        Column("co2_kg_kg", REAL, "CO2 per kg of hydrogen over that life; null if it is not known."),
        BASIS,
        Column("warning", TEXT, "Inputs that look like slips, and rules that may mislead; null if none."),
        Column("problem", TEXT, "Why there is no result; null if there is one."),
        Column("fault", TEXT, "Why the file as it is now gives no result. Any figures are its earlier ones."),
        BREAKDOWN,
        Column("lost_inputs", INT, "Withdrawn imports and rejected days up to the cut-off, at that time."),
    ],
    date_column="cutoff_date",
    file_per="year",
    in_duckdb="source",
)


@dataclass(frozen=True, kw_only=True)
class _ScenarioCase(Case):
    paths: tuple[Path, ...]
    lost_inputs: int


def scenario_faults(home: Home) -> list[str]:
    """Name the scenarios that give no result through a fault of their file, or of a setting."""
    has_none = pl.col("problem").is_not_null()
    is_dead = has_none.all().over("scenario")
    rows = home.lake.read(SCENARIO_COSTS).filter(pl.col("fault").is_not_null(), is_dead | ~has_none)
    return [
        f"The scenario {name} has no result{'' if problem else ', so its earlier figures stand'}: {fault}"
        for name, fault, problem in _newest(rows)["scenario", "fault", "problem"].rows()
    ]


def scenario_problems(home: Home) -> list[str]:
    """Name the scenarios for which the home's data suffice at no cut-off, with the newest reason."""
    lacks_data = pl.col("problem").is_not_null() & pl.col("fault").is_null()
    rows = home.lake.read(SCENARIO_COSTS).filter(lacks_data.all().over("scenario"))
    return [
        f"The scenario {name} has no result: {problem}"
        for name, problem in _newest(rows)["scenario", "problem"].rows()
    ]


def _newest(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.unique("scenario", keep="last", maintain_order=True)


@dataclass(frozen=True)
class _Folder:
    """What all cut-offs share."""

    paths: tuple[Path, ...]
    hashes: dict[str, str]
    published: pl.DataFrame | None
    """The index values, if a scenario starts from one."""


def _folder(home: Home, inputs: Inputs) -> _Folder:
    entries = (home.path / "scenarios").glob("[!.]*")
    paths = tuple(sorted(path for path in entries if path.suffix.lower() == ".toml" and path.is_file()))
    hashes = {
        "files": digest([(path.name, _file_hashes(path)) for path in paths]),
        # A scenario may read any setting or parameter but those of grey and blue hydrogen.
        "rules": digest(
            [
                inputs.settings.model_dump(exclude={"fossil"}),
                [vintage.model_dump(exclude={"reforming"}) for vintage in inputs.vintages],
                home.renewable_rules.model_dump(),
                _support_rules(home) if paths else None,
            ]
        ),
    }
    return _Folder(paths, hashes, current_values(home.lake) if any(map(_starts_from_index, paths)) else None)


def _support_rules(home: Home) -> object:
    """Return the rules, or their fault. That sinks only the scenarios that read them."""
    try:
        return home.support_rules.model_dump()
    except InputError as error:
        return str(error)


def _case(inputs: Inputs, cutoff: date, rules: Rules) -> _ScenarioCase:
    home = inputs.home
    assert home, "scenarios are computed on a home's current inputs alone"
    folder = inputs.keep("scenarios", lambda: _folder(home, inputs))
    if not folder.paths:
        raise MissingDataError("no scenario files")
    numbers = tuple(inputs.imports.filter(pl.col("first_date") <= cutoff + DAY)["import_number"])
    if not numbers:
        raise MissingDataError("no data up to the cut-off")
    revisions = []
    if folder.published is not None:
        revisions = folder.published.filter(pl.col("reference_date") <= cutoff)[*VALUE_KEY, "revision"].rows()
    rejected = sorted(day for day in inputs.rejected_days if day <= cutoff + DAY)
    record = inputs.keep("import record", lambda: import_record(home.lake))
    withdrawn = record.filter(pl.col("first_date") <= cutoff + DAY, pl.col("withdrawn_at").is_not_null())
    faulty_days = inputs.keep("rejected by default", lambda: inputs.rejected_under(PriceSettings()))
    return _ScenarioCase(
        day=cutoff,
        rules=rules,
        basis=inputs.basis,
        data_hashes=folder.hashes | {"data": digest([numbers, rejected, revisions])},
        import_numbers=numbers,
        paths=folder.paths,
        lost_inputs=withdrawn.height + sum(day <= cutoff + DAY for day in faulty_days),
    )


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
    except InputError as error:
        return row | {"problem": str(error), "fault": str(error)}
    except MissingDataError as error:
        return row | {"problem": str(error)}
    copied = ("title", "eur_mwh", "eur_kg", "marginal_eur_mwh", "heating_value", "full_load_hours", "basis")
    return row | {
        **{name: getattr(result, name) for name in copied},
        "npv_eur": result.appraisal.npv_eur if result.appraisal else None,
        "opportunity_eur_kg": result.support.opportunity_eur_kg if result.support else None,
        "renewable_share": result.renewable.share if result.renewable else None,
        "co2_kg_kg": result.renewable.co2_kg_kg if result.renewable else None,
        "warning": " ".join(result.warnings) or None,
        "breakdown": [
            {"component": name, "eur_mwh": part} for name, part in result.breakdown_eur_mwh.items()
        ],
    }


def _row_or_earlier(context: StageContext, case: _ScenarioCase, path: Path) -> dict[str, Any]:
    """Return a scenario's row. Its earlier figures stand if a slip, rather than lost data, leaves it none."""
    home, inputs = context.home, context.inputs
    row = _row(home, path, case.day) | {"lost_inputs": case.lost_inputs}
    if "problem" not in row:
        return row
    stored = inputs.keep(SCENARIO_COSTS, lambda: home.lake.read(SCENARIO_COSTS))
    results = stored.filter(pl.col("problem").is_null(), scenario=path.stem)
    earlier = next(iter(results.filter(cutoff_date=case.day).to_dicts()), None)
    if earlier is None or case.lost_inputs > (earlier["lost_inputs"] or 0):
        return row
    # A file that still works at its newest cut-off is sound, and has only become unfit for older ones.
    newest = max(results["cutoff_date"])
    is_sound = inputs.keep((path, newest), lambda: "problem" not in _row(home, path, newest))
    return row if is_sound else earlier | {"fault": row["problem"]}


def _scenario_costs(context: StageContext, case: _ScenarioCase) -> Output:
    rows = SCENARIO_COSTS.frame(_row_or_earlier(context, case, path) for path in case.paths)
    if context.inputs.sample:
        rows = rows.with_columns(basis=pl.lit("sample"))
    facts = {"inputs": ", ".join(path.name for path in case.paths)}
    return Output(
        {SCENARIO_COSTS: rows}, facts, rows.select("scenario", "eur_mwh", "eur_kg", "basis", "problem")
    )


_STAGE = Stage(
    "scenario_costs",
    "Each file in scenarios/, computed by the project calculator on the data known at the cut-off.",
    _scenario_costs,
    depends_on=("files", "rules", "data"),
    tables=[SCENARIO_COSTS],
)
SCENARIOS = Family(
    name="scenarios", calendar=MONTHLY_CUTOFFS, case=_case, stages=[_STAGE], reads_published=True
)
