"""A stage is one step of a computation, and a family is the stages that share their partitions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from hydix.disk import digest
from hydix.model.calendar import Calendar
from hydix.model.parameters import Parameters, select_vintage
from hydix.model.settings import METHOD_VERSION, MethodSettings
from hydix.model.zones import ZONES_ON_ANOTHER_CLOCK
from hydix.pipeline.engine.case import Case, Rules
from hydix.pipeline.engine.quality import limits, suite_text
from hydix.sources.kind import InputKind
from hydix.sources.kinds import KINDS
from hydix.store.home import Home
from hydix.store.inputs import Inputs
from hydix.store.table import Table

Facts = dict[str, str | int | float]
Rows = pl.DataFrame | Sequence[Mapping[str, Any]]
"""A few rows are best left as dictionaries: those of a whole batch then become one frame."""


@dataclass(frozen=True)
class StageContext:
    """What a stage works with besides its case."""

    home: Home
    inputs: Inputs
    run_id: str


@dataclass(frozen=True)
class Output:
    """What a stage made for one partition."""

    tables: Mapping[Table, Rows]
    facts: Mapping[str, str | int | float]
    """Figures for the operator."""
    preview: Rows
    to_check: Rows = ()
    """Rows for the stage's suite, each with its `subject`."""


@dataclass(frozen=True)
class Upstream:
    """Another family, whose last stage must have checked the data before a stage may read it."""

    family: "Family"
    dates: Callable[[Any], Sequence[date]]
    """Given a case, returns all partitions of `family` that it reads. Any other may be unchecked."""
    months_back: Callable[[MethodSettings], int] | None = None
    """For the lineage in Dagster: how far back a cut-off reads. None for just the partition around it."""
    applies: Callable[[MethodSettings], bool] = lambda settings: True

    @property
    def stage(self) -> "Stage":
        """The stage that is waited for."""
        return self.family.stages[-1]


@dataclass(frozen=True, eq=False)
class Stage:
    """One step of a family, and one Dagster asset."""

    name: str
    description: str
    compute: Callable[[StageContext, Any], Output]
    """Given a case, returns its output. `MissingDataError` withholds the partition; other errors fail it."""
    depends_on: tuple[str, ...] | None = None
    """The keys of `Case.hashes` that it reads; None for all that decides a value."""
    after: "Stage | None" = None
    """The stage of its own family whose tables it reads."""
    upstream: Sequence[Upstream] = ()
    tables: Sequence[Table] = ()
    """The tables that it writes. Each partition has rows in each."""
    further_settings: Callable[[MethodSettings], object] = lambda settings: None
    """Returns the settings that it reads although they decide no value."""
    suite: str | None = None
    """The name of its file in expectations/."""
    keeps_failed: bool = False
    """A blocking check bars only its subject from use, and the partition stays."""

    def version(self, settings: MethodSettings) -> str:
        """Hash what its results depend on besides their cases: the method, its checks and their limits."""
        suite = self.suite and [suite_text(self.suite), limits(self.suite, settings)]
        # Results in these zones that were stored on local days are stale, whatever their data.
        clock = [settings.delivery_timezone] if settings.zone in ZONES_ON_ANOTHER_CLOCK else []
        return digest([suite, self.further_settings(settings), METHOD_VERSION, *clock])

    def fingerprint(self, case: Case, version: str) -> str:
        """Hash all that its result for a case depends on, given its `version` for the case's settings."""
        if self.depends_on is None:
            return digest([case.input_hash, version])
        return digest([[case.hashes[name] for name in self.depends_on], case.basis, version])

    def upstream_under(self, settings: MethodSettings) -> list[Upstream]:
        """List the other families that it reads with these settings."""
        return [upstream for upstream in self.upstream if upstream.applies(settings)]


@dataclass(frozen=True, kw_only=True, eq=False)
class Family:
    """Stages that share their partitions, and so one Dagster group, step and job."""

    name: str
    calendar: Calendar
    grouped_by: Calendar | None = None
    """`DELIVERY_MONTHS` makes a month of its days one partition in Dagster, where each has its price."""
    case: Callable[[Inputs, date, Rules], Case]
    """Cuts a partition's case out of the inputs, or raises `MissingDataError` where they do not suffice."""
    stages: Sequence[Stage]
    """In the order in which they run."""
    results: Stage | None = None
    """The stage whose first table holds the values of the family's series."""
    kinds: Sequence[str] = ()
    """The kinds of input that it takes in itself, rather than from an upstream family."""
    parameter_sections: Sequence[str] = ()
    """The sections of a vintage that it reads. A change in any other leaves its values current."""
    settings_section: str | None = None
    """Its own section of the method's settings."""
    data_settings: Sequence[str] = ()
    """Further sections or keys that shape its data, so that its data's hashes cover them."""
    data_lead_months: int = 0
    """So many months of data must lie before its first partition."""
    reads_published: bool = False
    """It reads published values, and so runs after publication."""
    batch: int = 400
    """So many partitions are held in memory and checked together."""

    def __post_init__(self) -> None:
        links = [upstream for stage in self.stages for upstream in stage.upstream]
        if self.calendar.has_cutoffs and any(link.months_back is None for link in links):
            raise ValueError(f"{self.name} has cut-offs, so each Upstream must say how far back it reads.")

    @property
    def partition_calendar(self) -> Calendar:
        """The calendar of its partitions in Dagster."""
        return self.grouped_by or self.calendar

    def partition_of(self, day: date) -> date:
        """Return the date of the partition in Dagster that holds one of its dates."""
        return day if self.grouped_by is None else self.grouped_by.dates(day, day)[0]

    @property
    def value_stages(self) -> Sequence[Stage]:
        """Its stages up to the one that gives the values; all of them if it has no series."""
        return self.stages[: self.stages.index(self.results) + 1] if self.results else self.stages

    @property
    def upstream_families(self) -> list["Family"]:
        """The families that must run before it."""
        return list(dict.fromkeys(upstream.family for stage in self.stages for upstream in stage.upstream))

    @property
    def all_kinds(self) -> list[InputKind]:
        """Every kind of input that it rests on."""
        inherited = [kind for family in self.upstream_families for kind in family.all_kinds]
        return [*inherited, *(KINDS[name] for name in self.kinds)]

    def may_read(self, key: str) -> bool:
        """Say whether a setting or a parameter, given by its dotted key, is in a section that it rests on."""
        own = (*self.parameter_sections, self.settings_section or "", *self.data_settings)
        section, _, name = key.partition(".")
        is_read = not name or section in (each.partition(".")[0] for each in own)
        return is_read or any(family.may_read(key) for family in self.upstream_families)

    def case_on(self, inputs: Inputs, day: date) -> Case:
        """Return the case of the partition `day`, or raise `MissingDataError`."""
        settings = inputs.settings
        parameters, flags = select_vintage(inputs.vintages, day, settings.max_vintage_age_years)
        hashes = inputs.keep((self, parameters.valid_from), lambda: self._rule_hashes(parameters, settings))
        return self.case(inputs, day, Rules(settings, parameters, flags, hashes))

    def _rule_hashes(self, parameters: Parameters, settings: MethodSettings) -> dict[str, str]:
        hashes = {}
        if self.parameter_sections:
            sections = {name: getattr(parameters, name).model_dump() for name in self.parameter_sections}
            hashes["parameters"] = digest(sections)
        if self.settings_section:
            hashes["settings"] = digest(getattr(settings, self.settings_section).model_dump())
        return hashes
