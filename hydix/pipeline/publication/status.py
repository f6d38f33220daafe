"""A home's health: gaps, stale and overdue values, failed checks, and what is due next."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import groupby
from zoneinfo import ZoneInfo

import polars as pl

from hydix.model.calendar import DAY, add_months, next_publication, publication_date
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.publish import barred_values
from hydix.pipeline.series import FAMILY_OF_INDEX
from hydix.pipeline.series.scenarios import scenario_problems
from hydix.store.home import Home
from hydix.store.revisions import current_values
from hydix.store.schemas import CHECK_FINDINGS

VIENNA = ZoneInfo("Europe/Vienna")
"""The clock of the auction and of the publication calendar, whatever the zone."""

FUTURES_ADVICE = (
    "EEX futures are licensed and arrive as files: import them, or set a stand-in in hydix.toml "
    "(futures.fallback_zone or futures.fallback_spot)."
)


@dataclass(frozen=True)
class Gap:
    """Dates of one index that have no current value for the same reason."""

    index_name: str
    reason: str
    dates: Sequence[date]
    spans: str
    """The dates for people, with runs shortened to `first to last`."""


@dataclass(frozen=True)
class IndexStatus:
    """Where one index stands."""

    index_name: str
    values: int
    latest_date: date | None
    overdue_date: date | None
    stale_dates: Sequence[date]
    """Published values whose inputs have changed since."""
    next_reference_date: date
    next_publication_date: date


@dataclass(frozen=True)
class Status:
    """Everything `hydix status` shows. Monitoring needs only `problems`."""

    indices: Sequence[IndexStatus]
    gaps: Sequence[Gap]
    findings: pl.DataFrame
    problems: Sequence[str]


def vienna_time(day: date, clock: time) -> datetime:
    """Return the instant at which Vienna's clocks show `clock` on `day`."""
    return datetime.combine(day, clock, VIENNA)


def expected_date(home: Home, index_name: str, now: datetime) -> date | None:
    """Return the newest reference date whose deadline has passed, if the home expects this index."""
    settings = home.settings
    today = now.astimezone(VIENNA).date()
    first = max(settings.first_day, add_months(min(today, settings.last_day or today), -14))
    passed = [
        day
        for day in FAMILY_OF_INDEX[index_name].calendar(first, min(today, settings.last_day or today))
        if day <= (settings.last_day or day)
        and vienna_time(publication_date(index_name, day), settings.automation.deadline) <= now
    ]
    return passed[-1] if passed and index_name in settings.automation.expect else None


def overdue_values(home: Home, now: datetime) -> dict[str, date]:
    """Return, for each index that lacks its newest expected value, that value's reference date."""
    present = set(current_values(home.lake)["index_name", "reference_date"].rows())
    expected = {name: expected_date(home, name, now) for name in FAMILY_OF_INDEX}
    return {name: day for name, day in expected.items() if day and (name, day) not in present}


def gaps(
    plan: Plan, index_names: Collection[str], wanted: Callable[[date], bool] = lambda _: True
) -> list[Gap]:
    """List the dates without a current value, from the start of the home's data on."""
    barred = barred_values(plan.home)
    found = []
    for name in index_names:
        family = FAMILY_OF_INDEX[name]
        days = _days_in_view(plan, family)
        by_reason: dict[str, list[date]] = {}
        for day in filter(wanted, days):
            if reason := _reason(plan, family, day) or barred.get((name, day)):
                by_reason.setdefault(reason, []).append(day)
        found += [Gap(name, reason, dates, _spans(dates, days)) for reason, dates in by_reason.items()]
    return found


def home_status(plan: Plan) -> Status:
    """Judge a home. Gaps in the past are listed, but are no problem: some can never be closed."""
    home = plan.home
    values, overdue = current_values(home.lake), overdue_values(home, plan.now)
    today = plan.now.astimezone(VIENNA).date()
    indices, problems = [], []
    for name, family in FAMILY_OF_INDEX.items():
        dates = values.filter(index_name=name)["reference_date"].to_list()
        days = plan.days(family)
        stale = [day for day in sorted({*dates} & {*days}) if _reason(plan, family, day)]
        upcoming = next_publication(name, today - DAY)
        if upcoming[0] in dates:
            upcoming = next_publication(name, upcoming[1])
        indices.append(
            IndexStatus(name, len(dates), max(dates, default=None), overdue.get(name), stale, *upcoming)
        )
        if name in overdue:
            problems.append(f"{name} for {overdue[name]} is overdue.")
        if stale:
            problems.append(f"The inputs of {name} have changed for {_spans(stale, days)}; run `hydix run`.")
    findings = home.lake.read(CHECK_FINDINGS)
    blocking = findings.filter("blocking", pl.col("check_name") != "complete_days")
    for (stage, check), rows in blocking.group_by("stage", "check_name", maintain_order=True):
        problems.append(f"{stage} fails the check {check} ({rows.height} times), which withholds values.")
    problems += failures(plan, dict.fromkeys(FAMILY_OF_INDEX.values())) + scenario_problems(home)
    return Status(indices, gaps(plan, FAMILY_OF_INDEX), findings, problems)


def failures(
    plan: Plan, families: Iterable[Family], wanted: Callable[[date], bool] = lambda _: True
) -> list[str]:
    """Describe the computations that broke down on the current inputs."""
    sentences = []
    for family in families:
        days = plan.days(family)
        for stage in family.stages:
            by_reason: dict[str, list[date]] = {}
            for day in filter(wanted, sorted({*plan.states(stage)} & {*days})):
                if (standing := plan.standing(family, stage, day)).kind == "due" and standing.reason:
                    by_reason.setdefault(standing.reason, []).append(day)
            sentences += [
                f"{stage.name} failed for {_spans(d, days)}: {why}." for why, d in by_reason.items()
            ]
    return sentences


def _reason(plan: Plan, family: Family, day: date) -> str | None:
    standing = plan.standing(family, family.results or family.stages[-1], day)
    return None if standing.kind == "done" else standing.reason or "not computed on the current inputs"


def _days_in_view(plan: Plan, family: Family) -> list[date]:
    """Leave out the time before a home's data begins, and for Tomorrow that after it ends."""
    days = plan.days(family)
    kinds = {"tomorrow": ["prices"], "island": ["profiles"]}.get(family.name, ["prices", "futures"])
    spans = plan.inputs.imports.filter(pl.col("kind").is_in(kinds))["first_date", "last_date"].rows()
    if not spans:
        return days[-1:]
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    if family.name == "island":
        first = add_months(first, 12)
    return [day for day in days if first <= day and (day <= last or family.name != "tomorrow")] or days[-1:]


def _spans(dates: Sequence[date], calendar: Sequence[date]) -> str:
    position = {day: number for number, day in enumerate(calendar)}
    runs = [[day for _, day in run] for _, run in groupby(enumerate(dates), lambda x: position[x[1]] - x[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
