"""A home's health: gaps, stale and overdue values, failed checks, and what is due next."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time

import polars as pl

from hydix.model.calendar import DAY, VIENNA, add_months, runs_of
from hydix.model.errors import InputError
from hydix.model.usual import unusual_values
from hydix.model.validation import flattened
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.record import Series
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.holds import approval_sentences, held_values, settings_sentences
from hydix.pipeline.publication.outdated import withdrawn_file_warnings
from hydix.pipeline.publication.publish import barred_values
from hydix.pipeline.publication.sites import outdated_studies, study_problems
from hydix.pipeline.series import FAMILIES, SERIES, series_in
from hydix.pipeline.series.scenarios import scenario_faults, scenario_problems
from hydix.store.home import SETTINGS_FILE, Home
from hydix.store.imports import import_record
from hydix.store.inputs import IS_FAULT
from hydix.store.revisions import VALUE_KEY, current_values, traced
from hydix.store.schemas import CHECK_FINDINGS

FUTURES_ADVICE = (
    "EEX futures are licensed and arrive as files: import them, or set a stand-in in hydix.toml "
    "(futures.fallback_zone or futures.fallback_spot)."
)


@dataclass(frozen=True)
class Gap:
    """Dates of one index that have no value for the same reason."""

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
    """What `hydix status` shows of the values. Monitoring needs only `problems`."""

    indices: Sequence[IndexStatus]
    gaps: Sequence[Gap]
    findings: pl.DataFrame
    problems: Sequence[str]


def vienna_time(day: date, clock: time) -> datetime:
    """Return the instant at which Vienna's clocks show `clock` on `day`."""
    return datetime.combine(day, clock, VIENNA)


def expected_series(home: Home) -> list[Series]:
    """Return the series whose absence counts as overdue, or raise if the settings name an unknown one."""
    names = home.settings.automation.expect
    if unknown := [name for name in names if name not in SERIES]:
        raise InputError(
            f"{home.path / SETTINGS_FILE}: automation.expect names {unknown[0]!r}, which is no index; "
            f"use {', '.join(sorted(SERIES))}."
        )
    return [series for series in SERIES.values() if series.name in names]


def overdue_values(home: Home, now: datetime) -> dict[str, date]:
    """Return, for each series that lacks its newest expected value, that value's reference date."""
    present = set(current_values(home.lake)["index_name", "reference_date"].rows())
    expected = {series.name: _expected_date(home, series, now) for series in expected_series(home)}
    return {name: day for name, day in expected.items() if day and (name, day) not in present}


def _expected_date(home: Home, series: Series, now: datetime) -> date | None:
    """Return the newest reference date whose deadline has passed."""
    settings, calendar = home.settings, series.calendar
    last_day = settings.last_day or date.max
    end = min(now.astimezone(VIENNA).date(), last_day)
    first = max(settings.first_day, add_months(end, -14))
    for day in reversed(calendar.open_dates(first, end)):
        if (
            day <= last_day
            and vienna_time(calendar.publication_date(day), settings.automation.deadline) <= now
        ):
            return day
    return None


def gaps(
    plan: Plan, index_names: Collection[str], wanted: Callable[[date], bool] = lambda _: True
) -> list[Gap]:
    """List the dates without a value, from the start of the home's data on."""
    barred = barred_values(plan.home)
    published = set(current_values(plan.home.lake)[VALUE_KEY].rows())
    found = []
    shown = series_in(plan.home.lake)
    for name in filter(shown.__contains__, index_names):
        family = SERIES[name].family
        days = _days_in_view(plan, family)
        by_reason: dict[str, list[date]] = {}
        for day in filter(wanted, days):
            if (name, day) in published:
                continue
            if reason := _reason(plan, family, day) or barred.get((name, day)):
                by_reason.setdefault(reason, []).append(day)
        found += [Gap(name, reason, dates, _spans(dates, days)) for reason, dates in by_reason.items()]
    return found


def home_status(plan: Plan) -> Status:
    """Judge a home. Gaps in the past are listed, but are no problem: some can never be closed."""
    home = plan.home
    values, overdue = current_values(home.lake), overdue_values(home, plan.now)
    today = plan.now.astimezone(VIENNA).date()
    held = held_values(home)
    indices, problems = [], []
    shown = series_in(home.lake).keys() | overdue.keys()
    for name, series in SERIES.items():
        if name not in shown:
            continue
        family = series.family
        dates = values.filter(index_name=name)["reference_date"].to_list()
        days = plan.days(family)
        stale = [day for day in sorted({*dates} & {*days}) if _reason(plan, family, day)]
        upcoming = series.calendar.next_publication(today - DAY)
        if upcoming[0] in dates:
            upcoming = series.calendar.next_publication(upcoming[1])
        indices.append(
            IndexStatus(name, len(dates), max(dates, default=None), overdue.get(name), stale, *upcoming)
        )
        if name in overdue:
            problems.append(f"{name} for {overdue[name]} is overdue.")
        held_days = set(held.filter(index_name=name, held_for="settings")["reference_date"])
        if due := [day for day in stale if day not in held_days]:
            problems.append(f"The inputs of {name} have changed for {_spans(due, days)}; run `hydix run`.")
    findings = home.lake.read(CHECK_FINDINGS)
    blocking = findings.filter(IS_FAULT)
    for (stage, check), rows in blocking.group_by("stage", "check_name", maintain_order=True):
        problems.append(f"{stage} fails the check {check} ({rows.height} times), which withholds values.")
    problems += _failures(plan) + settings_sentences(held) + approval_sentences(held)
    problems += (
        scenario_faults(home) + scenario_problems(home) + study_problems(home) + outdated_studies(home)
    )
    return Status(indices, gaps(plan, SERIES), findings, problems)


def doubt_warnings(home: Home, index_names: Collection[str] = SERIES) -> list[str]:
    """Say what is doubtful in the inputs of each index's newest value, and which values are outdated."""
    newest = current_values(home.lake).unique("index_name", keep="last", maintain_order=True)
    imports = import_record(home.lake)
    slips = {
        warning: vintage.valid_from
        for vintage in reversed(home.vintages)
        for warning in unusual_values(flattened(vintage.model_dump()))
    }
    in_vintages = [f"In the vintage of {day}, {warning}" for warning, day in slips.items()]
    return (
        withdrawn_file_warnings(home.lake)
        + in_vintages
        + [
            f"{value['index_name']} for {value['reference_date']}: {doubt.sentence}"
            for value in traced(home.lake, newest).to_dicts()
            if value["index_name"] in index_names
            for doubt in SERIES[value["index_name"]].doubts_of(value, imports)
        ]
    )


def _failures(plan: Plan) -> list[str]:
    """Describe the computations that broke down on the current inputs."""
    sentences = []
    for family in FAMILIES:
        days = plan.days(family)
        for stage in family.stages:
            by_reason: dict[str, list[date]] = {}
            for day in sorted({*plan.states(stage)} & {*days}):
                if (standing := plan.standing(family, stage, day)).kind == "due" and standing.reason:
                    by_reason.setdefault(standing.reason, []).append(day)
            sentences += [
                f"{stage.name} failed for {_spans(d, days)}: {why}." for why, d in by_reason.items()
            ]
    return sentences


def _reason(plan: Plan, family: Family, day: date) -> str | None:
    standing = plan.standing(family, family.value_stages[-1], day)
    return None if standing.kind == "done" else standing.reason or "not computed on the current inputs"


def _days_in_view(plan: Plan, family: Family) -> list[date]:
    """Leave out the time before a home's data begins, and for delivery days also that after it ends."""
    days = plan.days(family)
    imports = plan.inputs.imports.filter(pl.col("kind").is_in([kind.name for kind in family.all_kinds]))
    if imports.is_empty():
        return days[-1:]
    first = add_months(min(imports["first_date"]), family.data_lead_months)
    last = date.max if family.calendar.has_cutoffs else max(imports["last_date"])
    return [day for day in days if first <= day <= last] or days[-1:]


def _spans(dates: Sequence[date], calendar: Sequence[date]) -> str:
    """List `dates`, with three or more that are neighbours in `calendar` shortened to `first to last`."""
    runs = runs_of(dates, calendar)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
