"""Running a family by Dagster's partitions, each of which may group several of its dates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

from hydix.disk import digest
from hydix.pipeline.engine.execute import PartitionReport, run_stages
from hydix.pipeline.engine.stage import Family
from hydix.store.home import Home


def run_partitions(
    home: Home, family: Family, work: Mapping[str, Collection[date]], run_id: str
) -> dict[str, list[PartitionReport]]:
    """Do as `run_stages`, but compute the whole partition around each date, and report on it as one."""
    if family.grouped_by is None:
        return run_stages(home, family, work, run_id)
    partitions = {name: set(map(family.partition_of, days)) for name, days in work.items()}
    days = {
        name: [day for start in starts for day in family.partition_calendar.days_of(start)]
        for name, starts in partitions.items()
    }
    return {
        name: [
            _merged(start, list(group))
            for start, group in groupby(reports, lambda report: family.partition_of(report.day))
        ]
        for name, reports in run_stages(home, family, days, run_id).items()
    }


def _merged(start: date, reports: Sequence[PartitionReport]) -> PartitionReport:
    """A partition has failed if a day has, and else is done if a day is. It shows its last day's figures."""
    checked = [report.findings for report in reports if report.findings is not None]
    findings = [finding for of_day in checked for finding in of_day] if checked else None
    done = [report for report in reports if report.outcome == "done"]
    failed = [report for report in reports if report.outcome == "failed"]
    if failed or not done:
        return replace((failed or reports)[0], day=start, findings=findings)
    facts = {**done[-1].facts, "last_day": str(done[-1].day), "days_with_a_value": len(done)}
    fingerprint = digest([report.fingerprint for report in done])
    return replace(done[-1], day=start, facts=facts, findings=findings, fingerprint=fingerprint)
