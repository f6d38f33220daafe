"""Runs the Great Expectations suites in expectations/, and says which rows fail."""

import json
import re
from dataclasses import dataclass
from datetime import date
from functools import cache

import polars as pl

from hydix import shipped
from hydix.model.errors import HydixError
from hydix.model.settings import MethodSettings
from hydix.model.validation import Section
from hydix.pipeline.engine.checker import failures


@dataclass(frozen=True)
class Check:
    """One expectation of a suite."""

    name: str
    description: str
    blocking: bool


@dataclass(frozen=True)
class Finding:
    """A check that fails for one subject of one partition."""

    partition_date: date
    check_name: str
    blocking: bool
    subject: str
    detail: str

    def __str__(self) -> str:
        return f"{self.check_name} ({self.subject}: {self.detail})"


def checks_of(suite: str) -> list[Check]:
    """List a suite's checks, without the cost of importing Great Expectations."""
    return [
        Check(item["meta"]["check"], item["description"], item["severity"] == "critical")
        for item in json.loads(suite_text(suite))["expectations"]
    ]


@cache
def suite_text(suite: str) -> str:
    """Return a suite's JSON."""
    return (shipped.EXPECTATIONS / f"{suite}.json").read_text(encoding="utf-8")


def limits(suite: str, settings: MethodSettings) -> dict[str, float]:
    """Return the settings that a suite takes as `$PARAMETER`s, which name a key without its section."""
    wanted = re.findall(r'"\$PARAMETER": "(\w+)"', suite_text(suite))
    sections = [vars(section) for _, section in settings if isinstance(section, Section)]
    found = {}
    for name in wanted:
        (found[name],) = (section[name] for section in sections if name in section)
    return found


def validate(suite: str, rows: pl.DataFrame, settings: MethodSettings) -> list[Finding]:
    """Run a suite on `rows`, which carry `partition_date` and `subject` beside the columns it names.

    Null passes a check as "does not apply". NaN fails it.
    """
    if rows.is_empty():
        return []
    rows = rows.with_columns(pl.col(pl.Float64).fill_nan(float("inf")))
    checks = {check.name: check for check in checks_of(suite)}
    findings = []
    for failure in failures(suite_text(suite), rows.to_pandas(), limits(suite, settings)):
        check = checks[failure.check_name]
        if not failure.row_numbers:
            raise HydixError(f"The check {check.name} of {suite} could not run: {failure.problem}")
        failing = rows[failure.row_numbers]
        for (day, subject), group in failing.group_by("partition_date", "subject", maintain_order=True):
            findings.append(Finding(day, check.name, check.blocking, subject, _detail(group, failure.column)))
    return findings


def _detail(failing: pl.DataFrame, column: str | None) -> str:
    if column is None or not failing[column].dtype.is_numeric():
        return f"{failing.height} rows collide"
    return f"{column} is {max(failing[column], key=abs):g}"
