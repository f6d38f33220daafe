"""What a publication has to decide on: the current results, and the published values that have none."""

import json
from dataclasses import dataclass
from typing import Any

import polars as pl

from hydix.disk import canonical_json, digest
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.plan import Plan, Standing
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.store.revisions import VALUE_KEY, ValueKey, all_revisions, latest_revisions


@dataclass(frozen=True)
class Candidates:
    """The results that match the current inputs, and the published values that have lost theirs."""

    plan: Plan
    revisions: pl.DataFrame
    results: pl.DataFrame
    cases: dict[ValueKey, Case]
    lost: dict[ValueKey, Standing]

    @classmethod
    def of(cls, plan: Plan) -> "Candidates":
        """Gather them from every family. A partition that is still due is in neither group."""
        revisions = all_revisions(plan.home.lake)
        published = set(latest_revisions(revisions).filter(status="published")[VALUE_KEY].rows())
        cases: dict[ValueKey, Case] = {}
        lost: dict[ValueKey, Standing] = {}
        results = []
        for family in FAMILIES:
            if family.results is None:
                continue
            names = [name for name, series in SERIES.items() if series.family is family]
            hashes = []
            for day in plan.days(family):
                standing = plan.standing(family, family.results, day)
                case = plan.case(family, day)
                if standing.kind == "missing":
                    lost |= {(name, day): standing for name in names if (name, day) in published}
                elif standing.kind == "done" and not isinstance(case, str):
                    hashes.append((day, case.input_hash))
                    cases |= {(name, day): case for name in names}
            current = pl.DataFrame(hashes, {"reference_date": pl.Date, "input_hash": pl.String}, orient="row")
            stored = plan.home.lake.read(family.results.tables[0])
            results.append(stored.join(current, on=current.columns, how="semi"))
        return cls(plan, revisions, pl.concat(results).sort(VALUE_KEY), cases, lost)

    @property
    def fingerprint(self) -> str:
        """A hash of all that a publication depends on."""
        home = self.plan.home
        content = self.results.select(*VALUE_KEY, "input_hash", "eur_mwh").rows()
        files = [case.import_numbers for case in self.cases.values()]
        rules = [home.settings.checks.model_dump(), home.settings.publication.model_dump()]
        if self.lost:  # Whether these are withdrawn depends on any setting, vintage or import.
            rules += [home.settings.method().model_dump(), *(each.model_dump() for each in home.vintages)]
            files.append(tuple(self.plan.inputs.imports["import_number"]))
        lost = sorted((key, standing.reason) for key, standing in self.lost.items())
        return digest([content, files, lost, rules])

    def with_current_files(self, result: dict[str, Any]) -> dict[str, Any]:
        """Name the files that count now in a result, which is kept for as long as the data is the same."""
        case = self.cases[result["index_name"], result["reference_date"]]
        if list(case.import_numbers) == result["import_numbers"]:
            return result
        return result | {
            "import_numbers": list(case.import_numbers),
            "settings": case.settings.model_dump_json(),
            "details": canonical_json(json.loads(result["details"]) | dict(case.details)),
        }
