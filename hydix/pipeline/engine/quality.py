"""Runs the Great Expectations suites in expectations/, and says which rows fail."""

import json
import logging
import os
import warnings
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from hydix import shipped
from hydix.model.errors import HydixError
from hydix.model.settings import MethodSettings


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
    """Return the settings that a suite takes as parameters."""
    offered = {
        "min_eur_mwh": settings.prices.min_eur_mwh,
        "max_eur_mwh": settings.prices.max_eur_mwh,
        "disagreement_eur_mwh": settings.prices.disagreement_eur_mwh,
        "max_age_days": settings.futures.max_age_days,
        "consistency_eur_mwh": settings.futures.consistency_eur_mwh,
    }
    return {name: value for name, value in offered.items() if f'"$PARAMETER": "{name}"' in suite_text(suite)}


def validate(suite: str, rows: pl.DataFrame, settings: MethodSettings) -> list[Finding]:
    """Run a suite on `rows`, which carry `partition_date` and `subject` beside the columns it names.

    Null passes a check as "does not apply". NaN fails it.
    """
    if rows.is_empty():
        return []
    rows = rows.with_columns(pl.col(pl.Float64).fill_nan(float("inf")))
    checks = {check.name: check for check in checks_of(suite)}
    findings = []
    for result in _run(suite, rows, limits(suite, settings)).results:
        check = checks[result.expectation_config.meta["check"]]
        if result.success:
            continue
        if not result.result.get("unexpected_index_list"):
            raise HydixError(f"The check {check.name} of {suite} could not run: {result.exception_info}")
        column = result.expectation_config.kwargs.get("column")
        failing = rows[result.result["unexpected_index_list"]]
        for (day, subject), group in failing.group_by("partition_date", "subject", maintain_order=True):
            findings.append(Finding(day, check.name, check.blocking, subject, _detail(group, column)))
    return findings


def _detail(failing: pl.DataFrame, column: str | None) -> str:
    if column is None or not failing[column].dtype.is_numeric():
        return f"{failing.height} rows collide"
    return f"{column} is {max(failing[column], key=abs):g}"


def _run(suite: str, rows: pl.DataFrame, parameters: dict[str, float]) -> Any:
    # Read at import and at each call: no usage data leaves the machine.
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    logging.getLogger("great_expectations").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        import great_expectations as gx  # Takes seconds, so only a run with work to check pays for it.

        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = {"globally": False}
        asset = context.data_sources.add_pandas("hydix").add_dataframe_asset(suite)
        batch = asset.add_batch_definition_whole_dataframe("rows").get_batch({"dataframe": rows.to_pandas()})
        return batch.validate(
            gx.ExpectationSuite(**json.loads(suite_text(suite))),
            result_format="COMPLETE",
            expectation_parameters=parameters,
        )
