"""Publication: checked results become revisions of the index, and the DuckDB file follows."""

from dataclasses import astuple, dataclass
from typing import Any

import polars as pl

from hydix.config.settings import CheckSettings
from hydix.disk import digest
from hydix.model.calendar import DAY, HOURS_PER_YEAR, hours_between
from hydix.pipeline.engine.execute import replace_findings
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.quality import Finding, suite_text, validate
from hydix.pipeline.publication.candidates import Candidates
from hydix.pipeline.publication.changes import NO_APPROVAL, Approval, Changes
from hydix.pipeline.publication.database import build_database, database_is_current
from hydix.pipeline.publication.renewable import changed_statuses, rule_rows, rules_in_force
from hydix.pipeline.series import SERIES
from hydix.store.home import Home
from hydix.store.revisions import REVISION_KEY, VALUE_KEY, ValueKey, standing, traced
from hydix.store.schemas import (
    CHECK_FINDINGS,
    HELD_VALUES,
    INDEX_LINEAGE,
    INDEX_REVISIONS,
    RENEWABLE_LOG,
    RENEWABLE_RULES,
    STAGE_STATES,
)

INDEX_STAGE = "hydix_index"
INDEX_SUITE = "index"


@dataclass(frozen=True)
class Publication:
    """What one publication appended, and what the index's checks found."""

    revisions: pl.DataFrame
    findings: list[Finding]


def publication_is_due(plan: Plan) -> bool:
    """Say whether publishing now could change the index, its findings or the DuckDB file."""
    state = _last_state(plan.home)
    has_news = state.get("fingerprint") != _fingerprint(Candidates.of(plan))
    return has_news or not database_is_current(plan.home)


def publish(home: Home, run_id: str, approval: Approval = NO_APPROVAL) -> Publication:
    """Append a revision for each result that differs from the index; withdraw what has lost its data."""
    if not home.has_data:
        return Publication(INDEX_REVISIONS.frame(), [])
    with home.lake.lock("index"):
        publication = record_changes(home, run_id, approval)
        build_database(home)
    return publication


def record_changes(home: Home, run_id: str, approval: Approval = NO_APPROVAL) -> Publication:
    """Do the part of `publish` that writes to the lake. The caller holds the lock `index`."""
    lake, candidates = home.lake, Candidates.of(Plan(home))
    rows = index_check_rows(candidates.results, home.settings.delivery_timezone, home.settings.checks)
    findings = _stored_findings(home)
    if _last_state(home).get("reason") != _check_note(rows, findings):
        findings = validate(INDEX_SUITE, rows, candidates.plan.inputs.settings)
    changes = Changes(candidates, _barred(findings), run_id, approval)
    if changes.lineage:
        lake.append(INDEX_LINEAGE, INDEX_LINEAGE.frame(changes.lineage))
    revisions = _append_with_statuses(home, candidates.revisions, changes)
    held = HELD_VALUES.frame(changes.held).sort(VALUE_KEY)
    if not held.equals(lake.read(HELD_VALUES)):
        lake.replace_part(HELD_VALUES, INDEX_STAGE, held)
    replace_findings(home, INDEX_STAGE, pl.lit(True), findings)
    state = {
        "stage": INDEX_STAGE,
        "fingerprint": _fingerprint(candidates),
        "outcome": "done",
        "reason": _check_note(rows, findings),
        "run_id": run_id,
    }
    lake.replace_part(STAGE_STATES, INDEX_STAGE, STAGE_STATES.frame([state]))
    return Publication(revisions, findings)


def _append_with_statuses(home: Home, known: pl.DataFrame, changes: Changes) -> pl.DataFrame:
    """Judge every value that will stand, append the new revisions and statuses, and return the former."""
    lake, revisions = home.lake, INDEX_REVISIONS.frame(changes.revisions)
    values = traced(lake, standing(pl.concat([known, revisions])))
    statuses = changed_statuses(home, values, changes.now)
    if not revisions.is_empty():
        revisions = revisions.update(statuses.select(*REVISION_KEY, "renewable"), on=REVISION_KEY)
        lake.append(INDEX_REVISIONS, revisions)
    if not statuses.is_empty():
        lake.append(RENEWABLE_LOG, statuses)
    if not (rules := rule_rows(home)).equals(lake.read(RENEWABLE_RULES)):
        lake.replace_part(RENEWABLE_RULES, INDEX_STAGE, rules)
    return revisions


def barred_values(home: Home) -> dict[ValueKey, str]:
    """Return the results that a blocking check of the index keeps out, with the reason."""
    return _barred(_stored_findings(home))


def index_check_rows(results: pl.DataFrame, timezone: str, settings: CheckSettings) -> pl.DataFrame:
    """Prepare results for the index's suite."""
    results = results.sort(VALUE_KEY)
    daily = [name for name, series in SERIES.items() if series.calendar.frequency == "daily"]
    value = pl.col("eur_mwh")

    def median_before(count: int) -> pl.Expr:
        return value.shift().rolling_median(count, min_samples=1).over("index_name")

    period_hours = [
        hours_between(day, day + DAY, timezone) if name in daily else HOURS_PER_YEAR + 24
        for name, day in results[VALUE_KEY].rows()
    ]
    parts = pl.col("breakdown").list.eval(pl.element().struct.field("eur_mwh")).list.sum()
    return results.select(
        "index_name",
        partition_date="reference_date",
        subject="index_name",
        breakdown_error_eur_mwh=(parts - value).abs().fill_null(float("inf")),
        share_of_period=pl.col("full_load_hours") / pl.Series(period_hours, dtype=pl.Float64),
        jump_over_allowed=pl.when(pl.col("index_name").is_in(daily))
        .then((value - median_before(14)).abs() / settings.tomorrow_jump_eur_mwh)
        .otherwise((value / median_before(3) - 1).abs() / settings.jump_share),
    )


def _fingerprint(candidates: Candidates) -> str:
    """Cover publication's own small tables too, so that a lost one is written again."""
    home = candidates.plan.home
    stored = [home.lake.read(table).rows() for table in (HELD_VALUES, RENEWABLE_RULES)]
    return digest([candidates.fingerprint, rules_in_force(home), stored])


def _last_state(home: Home) -> dict[str, Any]:
    states = home.lake.read_part(STAGE_STATES, INDEX_STAGE).to_dicts()
    return states[0] if states else {}


def _stored_findings(home: Home) -> list[Finding]:
    return [
        Finding(*row) for row in home.lake.read_part(CHECK_FINDINGS, INDEX_STAGE).drop("zone", "stage").rows()
    ]


def _check_note(rows: pl.DataFrame, findings: list[Finding]) -> str:
    """Hash what was checked, how, and what was found. While all three stay, the suite need not run again."""
    return f"checked: {digest([rows.rows(), suite_text(INDEX_SUITE), sorted(map(astuple, findings))])}"


def _barred(findings: list[Finding]) -> dict[ValueKey, str]:
    return {
        (f.subject, f.partition_date): f"{INDEX_STAGE} fails the check {f}" for f in findings if f.blocking
    }
