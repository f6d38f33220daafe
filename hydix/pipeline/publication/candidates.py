"""What a publication has to decide on: the current results, and the published values that have none."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from hydix.disk import canonical_json, digest
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.plan import Plan, Standing
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.reasons import differ_in_settings
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.store.revisions import VALUE_KEY, ValueKey, all_revisions, latest_revisions


@dataclass(frozen=True)
class Candidates:
    """The results that match the current inputs, and the published values that have lost theirs."""

    plan: Plan
    revisions: pl.DataFrame
    results: pl.DataFrame
    lost: dict[ValueKey, Standing]
    """A standing that is `due` has the reason for which a stage failed."""
    moved: dict[ValueKey, Case]
    """The cases of the results whose data now comes from other files, or passes under other limits."""
    unsettled: set[ValueKey]
    """Those of them whose files have yet to be checked under today's settings."""

    @classmethod
    def of(cls, plan: Plan) -> "Candidates":
        """Gather them from every family. A partition that has yet to be computed is in neither group."""
        revisions = all_revisions(plan.home.lake)
        published = set(latest_revisions(revisions).filter(status="published")[VALUE_KEY].rows())
        lost: dict[ValueKey, Standing] = {}
        results = []
        for family in FAMILIES:
            if family.results is None:
                continue
            names = [name for name, series in SERIES.items() if series.family is family]
            hashes = []
            for day in plan.days(family):
                standing, case = _standing(plan, family, day), plan.case(family, day)
                if standing.reason:
                    lost |= {(name, day): standing for name in names if (name, day) in published}
                elif standing.kind == "done" and not isinstance(case, str):
                    hashes.append((day, case.input_hash))
            current = pl.DataFrame(hashes, {"reference_date": pl.Date, "input_hash": pl.String}, orient="row")
            stored = plan.home.lake.read(family.results.tables[0])
            results.append(stored.join(current, on=current.columns, how="semi"))
        rows = pl.concat(results).sort(VALUE_KEY)
        moved = _moved(plan, rows)
        unsettled = {key for key, case in moved.items() if not _is_checked(plan, SERIES[key[0]].family, case)}
        return cls(plan, revisions, rows, lost, moved, unsettled)

    @property
    def fingerprint(self) -> str:
        """A hash of all that a publication depends on."""
        home = self.plan.home
        content = self.results.select(*VALUE_KEY, "input_hash", "eur_mwh").rows()
        files: list[object] = [
            sorted(self.unsettled),
            [(key, case.import_numbers) for key, case in self.moved.items()],
        ]
        rules = [home.settings.checks.model_dump(), home.settings.publication.model_dump()]
        if self.lost or self.moved:  # What becomes of these depends on any setting, vintage or import.
            rules += [home.settings.method().model_dump(), *(each.model_dump() for each in home.vintages)]
            files.append(tuple(self.plan.inputs.imports["import_number"]))
        lost = sorted((key, standing.reason) for key, standing in self.lost.items())
        return digest([content, files, lost, rules])

    def with_current_files(self, result: dict[str, Any]) -> dict[str, Any]:
        """Put today's files and settings into a result, which is kept as long as its data is the same."""
        key = result["index_name"], result["reference_date"]
        if key not in self.moved or key in self.unsettled:
            return result
        case = self.moved[key]
        return result | {
            "import_numbers": list(case.import_numbers),
            "settings": case.settings.model_dump_json(),
            "details": canonical_json(json.loads(result["details"]) | dict(case.details)),
        }


def _standing(plan: Plan, family: Family, day: date) -> Standing:
    """Return the standing of a partition's value, or that of the stage whose failure keeps it due."""
    standing = plan.standing(family, family.value_stages[-1], day)
    if standing.kind != "due":
        return standing
    earlier = (plan.standing(family, stage, day) for stage in family.value_stages)
    return next((each for each in earlier if each.reason), standing)


def _moved(plan: Plan, results: pl.DataFrame) -> dict[ValueKey, Case]:
    settings_json = plan.inputs.settings.model_dump_json()
    kinds_of_row = results.select("index_name", "settings").unique().to_dicts()
    outdated = {tuple(row.values()) for row in kinds_of_row if differ_in_settings(row, settings_json)}
    moved = {}
    for name, day, import_numbers, settings in results[*VALUE_KEY, "import_numbers", "settings"].iter_rows():
        case = plan.case(SERIES[name].family, day)
        assert not isinstance(case, str)
        if list(case.import_numbers) != import_numbers or (name, settings) in outdated:
            moved[name, day] = case
    return moved


def _is_checked(plan: Plan, family: Family, case: Case) -> bool:
    stages = family.value_stages
    is_done = all(plan.standing(family, stage, case.day).kind == "done" for stage in stages)
    return is_done and plan.waits_for(stages, case) is None
