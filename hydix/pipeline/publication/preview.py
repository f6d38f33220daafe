"""What a run would publish, found by running it on a copy of the lake."""

import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from hydix.pipeline.engine.execute import sentences
from hydix.pipeline.engine.grouping import run_partitions
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Family
from hydix.pipeline.publication.publish import record_changes
from hydix.pipeline.series import FAMILIES, followers_of, in_running_order
from hydix.store.home import Home
from hydix.store.schemas import INDEX_REVISIONS

_RUN = "dry run"
_NEVER_CHANGED = ("raw", "readings")


@dataclass(frozen=True)
class Preview:
    """The outcome of a run that never reached the home."""

    home: Home
    """The copy, as the run has left it."""
    computed: dict[str, int]
    revisions: pl.DataFrame
    errors: list[str]


@contextmanager
def previewed_run(
    home: Home, chosen: Collection[Family], in_range: Callable[[date], bool], force: bool
) -> Iterator[Preview]:
    """Run the stages that decide the values of the `chosen` families, and publish, on a temporary copy."""
    with tempfile.TemporaryDirectory(prefix="hydix-") as folder:
        copy = _copied(home, Path(folder))
        computed: dict[str, int] = {}
        errors: list[str] = []

        def run(family: Family, is_needed_only: bool = False) -> None:
            plan = Plan(copy)
            wanted = plan.wanted_upstream(family, chosen, in_range) if is_needed_only else in_range
            work = _work(plan, family, wanted, force)
            for name, reports in run_partitions(copy, family, work, _RUN).items():
                if count := sum(report.outcome == "done" for report in reports):
                    computed[name] = count
                errors.extend(sentences(name, [report for report in reports if report.outcome == "failed"]))

        for family in in_running_order(chosen):
            run(family, is_needed_only=family not in chosen)
        revisions = record_changes(copy, _RUN).revisions if copy.has_data else INDEX_REVISIONS.frame()
        for family in followers_of(chosen):
            run(family)
        yield Preview(copy, computed, revisions, errors)


def _copied(home: Home, folder: Path) -> Home:
    copy = Home(folder, home.settings)
    for name in ("parameters", "scenarios"):
        if (home.path / name).exists():
            (folder / name).symlink_to(home.path / name)
    if not home.has_data:
        return copy
    with ExitStack() as locks:
        for name in (*(family.name for family in FAMILIES), "index", "imports"):
            locks.enter_context(home.lake.lock(name))
        left_out = shutil.ignore_patterns(".*", "locks", "bundles", *_NEVER_CHANGED)
        shutil.copytree(home.lake.path, copy.lake.path, ignore=left_out)
    for name in _NEVER_CHANGED:
        (copy.lake.path / name).symlink_to(home.lake.path / name)
    return copy


def _work(plan: Plan, family: Family, wanted: Callable[[date], bool], force: bool) -> dict[str, list[date]]:
    """Return the partitions to compute, of the stages up to the one that gives the values."""
    due = plan.work(family)
    return {
        stage.name: list(filter(wanted, plan.days(family) if force else due.get(stage.name, [])))
        for stage in family.value_stages
    }
