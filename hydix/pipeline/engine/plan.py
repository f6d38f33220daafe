"""Where each partition of each stage stands: done, due, or without a value and why."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from hydix.disk import digest
from hydix.model.errors import InputError, MissingDataError
from hydix.model.settings import METHOD_VERSION
from hydix.pipeline.engine.case import Case, Cases, ValueCase
from hydix.pipeline.engine.quality import limits, suite_text
from hydix.pipeline.engine.stage import Family, Stage
from hydix.pipeline.series.prices import DAY_AHEAD_PRICES, PRICES
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.store.revisions import current_values
from hydix.store.schemas import CHECK_FINDINGS, STAGE_STATES


class State(NamedTuple):
    """A row of `stage_states`."""

    fingerprint: str
    outcome: str
    reason: str
    run_id: str


@dataclass(frozen=True)
class Standing:
    """`done` is stored and current; `due` needs computing; `missing` can have no value, for `reason`."""

    kind: Literal["done", "due", "missing"]
    reason: str = ""


class Plan:
    """A home's partitions, judged against one snapshot of its inputs."""

    def __init__(self, home: Home, now: datetime | None = None) -> None:
        self.home = home
        self.now = now or datetime.now(UTC)
        self.today = self.now.astimezone(ZoneInfo(home.settings.timezone)).date()
        self._refuse_narrowed_period()
        # The states come first: a month that they call checked then has its findings in the inputs.
        self._states: dict[str, dict[date, State]] = {}
        self.states(DAY_AHEAD_PRICES)
        self.inputs = Inputs.load(home)
        self.cases = Cases(self.inputs)
        self._cases: dict[tuple[str, date], Case | str] = {}
        self._cutters: dict[str, Callable[[date], Case]] = {}
        self._stored: dict[str, set[date]] = {}
        self._findings: dict[str, Counter[date]] = {}
        self._rules: dict[str, str] = {}

    def days(self, family: Family) -> list[date]:
        """List a family's partitions whose inputs can be complete by now."""
        settings = self.home.settings
        days = family.calendar(settings.first_day.replace(day=1), self.today)
        return [day for day in days if day <= (settings.last_day or date.max)]

    def case(self, family: Family, day: date) -> Case | str:
        """Return a partition's inputs, or the reason why they do not suffice."""
        key = (family.name, day)
        if key not in self._cases:
            if family.name not in self._cutters:
                self._cutters[family.name] = family.cases(self.home, self.cases)
            try:
                self._cases[key] = self._cutters[family.name](day)
            except MissingDataError as error:
                self._cases[key] = str(error)
        return self._cases[key]

    def states(self, stage: Stage) -> dict[date, State]:
        """Return what a stage last did. Whoever runs the stage updates this dictionary."""
        if stage.name not in self._states:
            rows = self.home.lake.read_part(STAGE_STATES, stage.name).drop("stage").rows()
            self._states[stage.name] = {row[0]: State(*row[1:]) for row in rows}
        return self._states[stage.name]

    def fingerprint(self, stage: Stage, case: Case) -> str:
        """Hash all that a stage's result for this case depends on, its checks included."""
        if stage.name not in self._rules:
            suite = stage.suite and [suite_text(stage.suite), limits(stage.suite, case.settings)]
            self._rules[stage.name] = digest([suite, stage.rules(case.settings), METHOD_VERSION])
        if stage.depends_on is None and isinstance(case, ValueCase):
            return digest([case.input_hash, self._rules[stage.name]])
        hashes = [case.hashes[name] for name in stage.depends_on or case.hashes]
        return digest([hashes, case.basis, self._rules[stage.name]])

    def standing(self, family: Family, stage: Stage, day: date) -> Standing:
        """Judge one partition of one stage."""
        case = self.case(family, day)
        if isinstance(case, str):
            return Standing("missing", case)
        if stage.after and (upstream := self.standing(family, stage.after, day)).kind == "missing":
            return upstream
        state = self.states(stage).get(day)
        if state is None or state.fingerprint != self.fingerprint(stage, case):
            return Standing("due")
        if state.outcome == "withheld":
            return Standing("missing", state.reason)
        if state.outcome != "done":
            return Standing("due", state.reason)
        # Lost findings count as lost rows: without them, a rejected day would pass for sound.
        is_whole = self._is_stored(stage, day) and state.reason == self.findings_note(stage, day)
        return Standing("done" if is_whole else "due")

    def findings_note(self, stage: Stage, day: date) -> str:
        """Count a partition's stored findings, in the words that its state keeps."""
        if stage.suite and stage.name not in self._findings:
            findings = self.home.lake.read_part(CHECK_FINDINGS, stage.name)
            self._findings[stage.name] = Counter(findings["partition_date"])
        count = self._findings[stage.name][day] if stage.suite else 0
        return f"findings: {count}" if count else ""

    def has_leftovers(self, family: Family, stage: Stage, day: date) -> bool:
        """Say whether a partition without a value still has rows or findings from other inputs."""
        state, case = self.states(stage).get(day), self.case(family, day)
        if state is None or self.standing(family, stage, day).kind != "missing":
            return False
        return isinstance(case, str) or state[:2] != (self.fingerprint(stage, case), "withheld")

    def unchecked_month(self, case: Case) -> date | None:
        """Return a month whose prices this case needs, and which has not been checked as it is now."""
        return next((month for month in case.price_months if month in self._due_months), None)

    def note_written(self, stage: Stage) -> None:
        """Forget which rows and findings a stage had."""
        self._findings.pop(stage.name, None)
        for table in stage.tables:
            self._stored.pop(table.name, None)

    @cached_property
    def _due_months(self) -> set[date]:
        return {
            day for day in self.days(PRICES) if self.standing(PRICES, DAY_AHEAD_PRICES, day).kind == "due"
        }

    def _is_stored(self, stage: Stage, day: date) -> bool:
        for table in stage.tables:
            if table.name not in self._stored:
                self._stored[table.name] = self.home.lake.dates(table)
        return all(not self._stored[table.name].isdisjoint(stage.spans(day)) for table in stage.tables)

    def _refuse_narrowed_period(self) -> None:
        """A published value outside the period would stand whatever became of its inputs."""
        settings, dates = self.home.settings, current_values(self.home.lake)["reference_date"]
        first, last = min(dates, default=date.max), max(dates, default=date.min)
        if first < settings.first_day.replace(day=1) or last > (settings.last_day or date.max):
            raise InputError(
                f"This home has published values from {first} to {last}, so first_day and last_day in "
                "hydix.toml must include them; widen the period, or start another home."
            )
