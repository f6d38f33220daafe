"""Where each partition of each stage stands: done, due, or without a value and why."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from hydix.model.errors import InputError, MissingDataError
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.stage import Family, Stage, Upstream
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.store.revisions import current_values
from hydix.store.schemas import CHECK_FINDINGS, STAGE_STATES


class State(NamedTuple):
    """What a stage last did for a partition: a row of `stage_states`."""

    fingerprint: str
    outcome: str
    reason: str
    run_id: str


@dataclass(frozen=True)
class Standing:
    """`done` is stored and current; `due` needs computing; `missing` can have no value, for `reason`."""

    kind: Literal["done", "due", "missing"]
    reason: str = ""
    withheld_by: Stage | None = None
    """The stage that ran and gave no result. None where the inputs do not even make a case."""


class Plan:
    """A home's partitions, judged against one snapshot of its inputs."""

    def __init__(self, home: Home, now: datetime | None = None) -> None:
        self.home = home
        self.now = now or datetime.now(UTC)
        self.today = self.now.astimezone(ZoneInfo(home.settings.delivery_timezone)).date()
        self._refuse_narrowed_period()
        # The states are read before the inputs, so a partition that they call checked has its findings there.
        self._states: dict[str, dict[date, State]] = defaultdict(dict)
        for stage_name, day, *state in home.lake.read(STAGE_STATES).rows():
            self._states[stage_name][day] = State(*state)
        self.inputs = Inputs.load(home)
        self._cases: dict[tuple[Family, date], Case | str] = {}
        self._fingerprints: dict[tuple[Stage, date], str] = {}
        self._due: dict[Family, set[date]] = {}
        self._stored: dict[str, set[date]] = {}
        self._findings: dict[str, Counter[date]] = {}

    def days(self, family: Family) -> list[date]:
        """List a family's partitions whose inputs can be complete by now."""
        settings = self.home.settings
        days = family.calendar.open_dates(settings.first_day.replace(day=1), self.today)
        return [day for day in days if day <= settings.last_day] if settings.last_day else days

    def case(self, family: Family, day: date) -> Case | str:
        """Return a partition's inputs, or the reason why they do not suffice."""
        if (family, day) not in self._cases:
            try:
                self._cases[family, day] = family.case_on(self.inputs, day)
            except MissingDataError as error:
                self._cases[family, day] = str(error)
        return self._cases[family, day]

    def states(self, stage: Stage) -> dict[date, State]:
        """Return what a stage last did. Whoever runs the stage updates this dictionary."""
        return self._states[stage.name]

    def fingerprint(self, stage: Stage, case: Case) -> str:
        """Hash all that a stage's result for one of this plan's cases depends on, its checks included."""
        if (stage, case.day) not in self._fingerprints:
            version = self.inputs.keep(stage, lambda: stage.version(case.settings))
            self._fingerprints[stage, case.day] = stage.fingerprint(case, version)
        return self._fingerprints[stage, case.day]

    def standing(self, family: Family, stage: Stage, day: date) -> Standing:
        """Judge one partition of one stage."""
        case = self.case(family, day)
        if isinstance(case, str):
            return Standing("missing", case)
        if stage.after and (before := self.standing(family, stage.after, day)).kind == "missing":
            return before
        state = self.states(stage).get(day)
        if state is None or state.fingerprint != self.fingerprint(stage, case):
            return Standing("due")
        if state.outcome == "withheld":
            return Standing("missing", state.reason, stage)
        if state.outcome != "done":
            return Standing("due", state.reason)
        # Lost findings count as lost rows: without them, a rejected day would pass for sound.
        is_whole = self._is_stored(family, stage, day) and state.reason == self.findings_note(stage, day)
        return Standing("done" if is_whole else "due")

    def findings_note(self, stage: Stage, day: date) -> str:
        """Count a partition's stored findings, in the words that its state keeps."""
        if not stage.suite:
            return ""
        if stage.name not in self._findings:
            findings = self.home.lake.read_part(CHECK_FINDINGS, stage.name)
            self._findings[stage.name] = Counter(findings["partition_date"])
        count = self._findings[stage.name][day]
        return f"findings: {count}" if count else ""

    def has_leftovers(self, family: Family, stage: Stage, day: date) -> bool:
        """Say whether a partition without a value still has rows or findings from other inputs."""
        state = self.states(stage).get(day)
        if state is None or self.standing(family, stage, day).kind != "missing":
            return False
        case = self.case(family, day)
        if isinstance(case, str):
            return True
        return state.outcome != "withheld" or state.fingerprint != self.fingerprint(stage, case)

    def work(self, family: Family) -> dict[str, list[date]]:
        """Return, by stage, the partitions that are due or have leftovers."""
        days = self.days(family)
        found: dict[str, list[date]] = {}
        for stage in family.stages:
            for day in days:
                if self.standing(family, stage, day).kind == "due" or self.has_leftovers(family, stage, day):
                    found.setdefault(stage.name, []).append(day)
        return found

    def waits_for(self, stages: Iterable[Stage], case: Case) -> tuple[Stage, date] | None:
        """Return an upstream partition that `stages` read for this case, and that is not checked as it is."""
        for stage in stages:
            for upstream in stage.upstream_under(case.settings):
                for day in upstream.dates(case):
                    if day in self._due_dates(upstream):
                        return upstream.stage, day
        return None

    def wanted_upstream(
        self, family: Family, readers: Iterable[Family], in_range: Callable[[date], bool]
    ) -> Callable[[date], bool]:
        """Select the partitions of `family` that touch a period, or that `readers` need for it."""
        needed: set[date] = set()
        for reader in readers:
            links = [link for stage in reader.stages for link in stage.upstream if link.family is family]
            for day in filter(in_range, self.days(reader)):
                if not isinstance(case := self.case(reader, day), str):
                    needed.update(*(link.dates(case) for link in links))
        return lambda day: day in needed or any(map(in_range, family.calendar.days_of(day)))

    def note_written(self, stage: Stage) -> None:
        """Forget which rows and findings a stage had."""
        self._findings.pop(stage.name, None)
        for table in stage.tables:
            self._stored.pop(table.name, None)

    def _due_dates(self, upstream: Upstream) -> set[date]:
        family = upstream.family
        if family not in self._due:
            days = self.days(family)
            self._due[family] = {d for d in days if self.standing(family, upstream.stage, d).kind == "due"}
        return self._due[family]

    def _is_stored(self, family: Family, stage: Stage, day: date) -> bool:
        for table in stage.tables:
            if table.name not in self._stored:
                self._stored[table.name] = self.home.lake.dates(table)
            if self._stored[table.name].isdisjoint(family.calendar.days_of(day)):
                return False
        return True

    def _refuse_narrowed_period(self) -> None:
        """A published value outside the period would stand whatever became of its inputs."""
        settings = self.home.settings
        dates = current_values(self.home.lake)["reference_date"]
        first, last = min(dates, default=date.max), max(dates, default=date.min)
        if first < settings.first_day.replace(day=1) or last > (settings.last_day or date.max):
            raise InputError(
                f"This home has published values from {first} to {last}, so first_day and last_day in "
                "hydix.toml must include them; widen the period, or start another home."
            )
