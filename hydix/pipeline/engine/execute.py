"""Running stages: compute, check, store, and record what was done. One bad partition stops no other."""

import traceback
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import date

import polars as pl

from hydix.disk import digest
from hydix.model.errors import HydixError, MissingDataError
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.plan import Plan, State
from hydix.pipeline.engine.quality import Finding, validate
from hydix.pipeline.engine.stage import Family, Output, Rows, Stage, StageContext
from hydix.store.home import Home
from hydix.store.schemas import CHECK_FINDINGS, STAGE_STATES

_DAYS_NAMED = 10


@dataclass
class PartitionReport:
    """What became of one partition of one stage. `outcome` is done, missing, waiting, withheld or failed."""

    day: date
    outcome: str
    reason: str = ""
    facts: Mapping[str, str | int | float] = field(default_factory=dict)
    preview: Rows | None = None
    findings: list[Finding] | None = None
    """None where the checks did not run."""
    trace: str = ""
    fingerprint: str = ""
    input_fingerprints: Mapping[str, str] = field(default_factory=dict)
    """By the name of each stage that it read, one hash for the partitions that it read of it."""


def run_stages(
    home: Home, family: Family, work: Mapping[str, Collection[date]], run_id: str
) -> dict[str, list[PartitionReport]]:
    """Compute the given partitions of each named stage, whether or not they are stale."""
    with home.lake.lock(family.name):
        plan = Plan(home)
        reports = {}
        for stage in family.stages:
            if stage.name in work:
                reports[stage.name] = _StageRun(plan, family, stage, run_id).run(sorted(work[stage.name]))
        return reports


def sentences(stage_name: str, reports: Iterable[PartitionReport]) -> dict[str, PartitionReport]:
    """Word each reason why partitions have no result, and give the first report with that reason."""
    by_reason: dict[str, list[PartitionReport]] = {}
    for report in reports:
        if report.outcome != "done":
            by_reason.setdefault(report.reason, []).append(report)
    found = {}
    for reason, group in by_reason.items():
        days = ", ".join(str(report.day) for report in group[:_DAYS_NAMED])
        if len(group) > _DAYS_NAMED:
            days += ", …"
        found[f"{stage_name} has no result for {days}: {reason}."] = group[0]
    return found


def replace_findings(home: Home, stage_name: str, is_old: pl.Expr, findings: Iterable[Finding]) -> None:
    """Replace those of a stage's stored findings that `is_old` selects."""
    shared = {"zone": home.settings.zone, "stage": stage_name}
    stored = home.lake.read_part(CHECK_FINDINGS, stage_name)
    rows = pl.concat([stored.filter(~is_old), CHECK_FINDINGS.frame(shared | asdict(f) for f in findings)])
    if not (rows := rows.sort(pl.all())).equals(stored):
        home.lake.replace_part(CHECK_FINDINGS, stage_name, rows)


def _joined(parts: Sequence[Rows], schema: pl.Schema | None = None) -> pl.DataFrame:
    """Make one frame of several partitions' rows."""
    frames = [part for part in parts if isinstance(part, pl.DataFrame)]
    listed = [row for part in parts if not isinstance(part, pl.DataFrame) for row in part]
    if listed or not frames:
        frames.append(pl.DataFrame(listed, schema, infer_schema_length=None))
    return pl.concat(frames)


class _StageRun:
    def __init__(self, plan: Plan, family: Family, stage: Stage, run_id: str) -> None:
        self.plan, self.family, self.stage = plan, family, stage
        self.context = StageContext(plan.home, plan.inputs, run_id)
        self.states = plan.states(stage)

    def run(self, days: Sequence[date]) -> list[PartitionReport]:
        open_days = set(self.plan.days(self.family))
        reports, ready = [], []
        for day in days:
            case = (
                self._ready_case(day)
                if day in open_days
                else PartitionReport(day, "waiting", "it is not due yet")
            )
            if isinstance(case, PartitionReport):
                reports.append(case)
            else:
                ready.append(case)
        self._remove(
            [report.day for report in reports if report.outcome == "missing" and report.day in self.states]
        )
        for start in range(0, len(ready), self.family.batch):
            reports += self._run_batch(ready[start : start + self.family.batch])
        return sorted(reports, key=lambda report: report.day)

    def _ready_case(self, day: date) -> Case | PartitionReport:
        case = self.plan.case(self.family, day)
        if isinstance(case, str):
            return PartitionReport(day, "missing", case)
        if after := self.stage.after:
            upstream = self.plan.standing(self.family, after, day)
            if upstream.kind == "missing":
                return PartitionReport(day, "missing", upstream.reason)
            if upstream.kind == "due":
                return PartitionReport(
                    day, "waiting", f"{after.name} is missing or stale, so materialise it first"
                )
        if unchecked := self.plan.waits_for([self.stage], case):
            stage, partition = unchecked
            reason = f"{stage.name} from {partition} on is missing or stale, so materialise it first"
            return PartitionReport(day, "waiting", reason)
        return case

    def _run_batch(self, cases: Sequence[Case]) -> list[PartitionReport]:
        outputs: dict[date, Output] = {}
        reports = {case.day: self._compute(case, outputs) for case in cases}
        for case in cases:
            reports[case.day].fingerprint = self.plan.fingerprint(self.stage, case)
            reports[case.day].input_fingerprints = self._input_fingerprints(case)
        findings = self._check(outputs, reports)
        good = [outputs[day] for day in outputs if reports[day].outcome == "done"]
        # Marked first, so that a kill between here and the end leaves these partitions due.
        self._save_states(
            {case.day: State("", "failed", "interrupted", self.context.run_id) for case in cases}
        )
        self._write([day for day, report in reports.items() if report.outcome != "failed"], good, findings)
        self._save_states({day: self._state(report) for day, report in reports.items()})
        return list(reports.values())

    def _compute(self, case: Case, outputs: dict[date, Output]) -> PartitionReport:
        try:
            output = outputs[case.day] = self.stage.compute(self.context, case)
        except MissingDataError as error:
            return PartitionReport(case.day, "withheld", str(error).rstrip("."))
        except Exception as error:
            reason = str(error) if isinstance(error, HydixError) else f"{type(error).__name__}: {error}"
            return PartitionReport(case.day, "failed", reason.rstrip("."), trace=traceback.format_exc())
        rows = {"rows": len(output.tables[self.stage.tables[0]])} if self.stage.tables else {}
        return PartitionReport(
            case.day, "done", "", {**rows, **output.facts, "basis": case.basis}, output.preview
        )

    def _input_fingerprints(self, case: Case) -> dict[str, str]:
        stage = self.stage
        found = {stage.after.name: self.plan.fingerprint(stage.after, case)} if stage.after else {}
        for upstream in stage.upstream_under(case.settings):
            states = self.plan.states(upstream.stage)
            read = [states[day].fingerprint for day in upstream.dates(case) if day in states]
            found[upstream.stage.name] = read[0] if len(read) == 1 else digest(read)
        return found

    def _check(
        self, outputs: Mapping[date, Output], reports: Mapping[date, PartitionReport]
    ) -> list[Finding]:
        if not (self.stage.suite and outputs):
            return []
        days = [day for day, output in outputs.items() for _ in range(len(output.to_check))]
        rows = _joined([output.to_check for output in outputs.values()])
        rows = rows.with_columns(partition_date=pl.Series(days, dtype=pl.Date))
        findings = validate(self.stage.suite, rows, self.plan.inputs.settings)
        by_day = defaultdict(list)
        for finding in findings:
            by_day[finding.partition_date].append(finding)
        for day in outputs:
            report = reports[day]
            report.findings = by_day[day]
            blocking = next((finding for finding in report.findings if finding.blocking), None)
            if blocking and not self.stage.keeps_failed:
                report.outcome, report.reason = "withheld", f"{self.stage.name} fails the check {blocking}"
        return findings

    def _state(self, report: PartitionReport) -> State:
        reason = report.reason or self.plan.findings_note(self.stage, report.day)
        return State(report.fingerprint, report.outcome, reason, self.context.run_id)

    def _remove(self, days: Sequence[date]) -> None:
        if days:
            self._save_states(dict.fromkeys(days, State("", "failed", "interrupted", self.context.run_id)))
            self._write(days, [], [])
            for day in days:
                del self.states[day]
            self._save_states({})

    def _write(self, days: Sequence[date], outputs: Sequence[Output], findings: Sequence[Finding]) -> None:
        home = self.context.home
        dates = [spanned for day in days for spanned in self.family.calendar.days_of(day)]
        for table in self.stage.tables:
            home.lake.replace(table, dates, _joined([out.tables[table] for out in outputs], table.schema))
        if self.stage.suite:
            replace_findings(home, self.stage.name, pl.col("partition_date").is_in(list(days)), findings)
        self.plan.note_written(self.stage)

    def _save_states(self, changes: Mapping[date, State]) -> None:
        self.states |= changes
        rows = [(self.stage.name, day, *state) for day, state in sorted(self.states.items())]
        frame = pl.DataFrame(rows, schema=STAGE_STATES.schema, orient="row")
        self.context.home.lake.replace_part(STAGE_STATES, self.stage.name, frame)
