"""`hydix run`: computes and publishes what is missing or stale. Dagster is imported only if there is any."""

from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import dataclass, field
from datetime import date

import polars as pl
from rich.progress import Progress

from hydix.disk import remove_leftovers
from hydix.pipeline.engine.checker import checker_process
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.intake.fetch import default_period
from hydix.pipeline.intake.polling import fetch_for
from hydix.pipeline.publication.clearance import licence_warnings
from hydix.pipeline.publication.holds import held_values, settings_sentences
from hydix.pipeline.publication.parameters import parameters_are_stored
from hydix.pipeline.publication.preview import previewed_run
from hydix.pipeline.publication.publish import publication_is_due
from hydix.pipeline.publication.sites import sites_are_due, study_problems
from hydix.pipeline.publication.status import Gap, doubt_warnings, expected_series, gaps
from hydix.pipeline.series import FAMILIES, SERIES, followers_of, in_running_order
from hydix.pipeline.series.scenarios import SCENARIOS, scenario_faults, scenario_problems
from hydix.report.home_bulletin import bulletin_is_current, rebuild_after_upgrade
from hydix.store.home import Home
from hydix.store.imports import renew_bundles
from hydix.store.revisions import VALUE_KEY, all_revisions
from hydix_jobs.storage import is_in_step, note_in_step


@dataclass
class Summary:
    """What a `hydix run` did."""

    computed: dict[str, int] = field(default_factory=dict)
    """Partitions materialised, by asset."""
    revisions: pl.DataFrame = field(default_factory=pl.DataFrame)
    held: pl.DataFrame = field(default_factory=pl.DataFrame)
    gaps: list[Gap] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def run_home(
    home: Home,
    index_names: Collection[str],
    first: date | None,
    last: date | None,
    force: bool,
    progress: Progress,
) -> Summary:
    """Compute and publish the chosen indices between two reference dates."""
    in_range = between(first, last)
    chosen = dict.fromkeys(SERIES[name].family for name in index_names)
    is_whole_run = set(index_names) == set(SERIES) and first is None and last is None
    _refuse_bad_settings(home)
    summary = Summary()
    with home.lake.lock("run"):
        _tidy_up(home)
        known = all_revisions(home.lake)
        notes = _fetch(home, in_running_order(chosen), first, last)
        plan = Plan(home)
        has_stale = force or any(plan.work(family) for family in FAMILIES)
        has_due_sites = is_whole_run and sites_are_due(home)
        if has_stale or has_due_sites or not is_in_step(home) or _outputs_are_due(plan):
            with checker_process() if has_stale else nullcontext():
                starting = progress.add_task("starting Dagster", total=None)
                from hydix_jobs.execution import run_pending

                progress.remove_task(starting)
                summary.computed, summary.errors = run_pending(
                    home, chosen, in_range, force, progress, with_sites=is_whole_run
                )
            if is_whole_run and not summary.errors:
                note_in_step(home)
            plan = Plan(Home.open(home.path))
        revisions = all_revisions(home.lake)
        summary.revisions = revisions.join(
            known, on=[*VALUE_KEY, "revision"], how="anti", maintain_order="left"
        )
        summary.notes = notes
        _add_open_matters(summary, plan, index_names, in_range)
        if is_whole_run:
            summary.errors += study_problems(home)
    return summary


def preview_home(
    home: Home, index_names: Collection[str], first: date | None, last: date | None, force: bool
) -> Summary:
    """Say what `run_home` would publish. It downloads nothing, and leaves the home as it is."""
    in_range = between(first, last)
    chosen = dict.fromkeys(SERIES[name].family for name in index_names)
    _refuse_bad_settings(home)
    with checker_process(), previewed_run(home, chosen, in_range, force) as preview:
        summary = Summary(preview.computed, preview.revisions, errors=preview.errors)
        _add_open_matters(summary, Plan(preview.home), index_names, in_range)
        for sentences in (summary.errors, summary.notes):
            sentences[:] = [text.replace(str(preview.home.path), str(home.path)) for text in sentences]
    return summary


def between(first: date | None, last: date | None) -> Callable[[date], bool]:
    """Select the dates of a period, either end of which may be open."""
    return lambda day: (first or date.min) <= day <= (last or date.max)


def _add_open_matters(
    summary: Summary, plan: Plan, index_names: Collection[str], in_range: Callable[[date], bool]
) -> None:
    summary.gaps = gaps(plan, index_names, in_range)
    summary.held = held_values(plan.home, index_names, in_range)
    summary.warnings = doubt_warnings(plan.home, index_names) + licence_warnings(plan.home)
    summary.errors += settings_sentences(summary.held)
    summary.notes += scenario_problems(plan.home)
    if SCENARIOS in followers_of(SERIES[name].family for name in index_names):
        summary.errors += scenario_faults(plan.home)


def _refuse_bad_settings(home: Home) -> None:
    """Raise for a fault in a parameter file or in `automation.expect` now, not within a Dagster run."""
    _ = home.vintages, home.renewable_rules
    expected_series(home)


def _outputs_are_due(plan: Plan) -> bool:
    """Say whether an asset without partitions is out of date, judged by the home's own files alone."""
    home = plan.home
    return not parameters_are_stored(home) or not bulletin_is_current(home) or publication_is_due(plan)


def _tidy_up(home: Home) -> None:
    """Clear away what a killed process left, and catch up with an upgrade."""
    remove_leftovers(home.lake.path, recursive=True)
    remove_leftovers(home.path)
    renew_bundles(home.lake)
    rebuild_after_upgrade(home)


def _fetch(home: Home, families: Collection[Family], first: date | None, last: date | None) -> list[str]:
    usual_first, latest = default_period(home)
    start, end = first or usual_first, min(last or latest, latest)
    return [
        note for family in families for note in fetch_for(home, family, family.calendar.dates(start, end))
    ]
