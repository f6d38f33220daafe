"""Publication: checked results become revisions of the index, and the DuckDB file follows."""

import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from datetime import UTC, date, datetime
from typing import Any

import polars as pl

from hydix.config.settings import CheckSettings
from hydix.disk import digest
from hydix.model.calendar import DAY, HOURS_PER_YEAR, hours_between
from hydix.model.validation import flattened
from hydix.pipeline.engine.execute import replace_findings
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.quality import Finding, suite_text, validate
from hydix.pipeline.publication.database import build_database, database_is_current
from hydix.pipeline.series import FAMILIES, SERIES
from hydix.sources.kinds import KINDS
from hydix.store.home import Home
from hydix.store.revisions import VALUE_KEY, all_revisions, latest_revisions
from hydix.store.schemas import CHECK_FINDINGS, INDEX_REVISIONS, STAGE_STATES

INDEX_STAGE = "hydix_index"
INDEX_SUITE = "index"
_SAME_EUR_MWH = 1e-7
"""Results closer than this differ by rounding alone, and make no new revision."""

_Key = tuple[str, date]
_Row = dict[str, Any]


@dataclass(frozen=True)
class Publication:
    """What one publication appended, and what the index's checks found."""

    revisions: pl.DataFrame
    findings: list[Finding]


def publication_is_due(plan: Plan) -> bool:
    """Say whether publishing now could change the index, its findings or the DuckDB file."""
    has_news = _last_state(plan.home).get("fingerprint") != _Candidates(plan).fingerprint
    return has_news or not database_is_current(plan.home)


def publish(home: Home, run_id: str) -> Publication:
    """Append a revision for each result that differs from the index; withdraw what has lost its inputs."""
    if not home.has_data:
        return Publication(INDEX_REVISIONS.frame(), [])
    with home.lake.lock("index"):
        plan = Plan(home)
        candidates = _Candidates(plan)
        rows = index_check_rows(candidates.results, home.settings.timezone, home.settings.checks)
        findings = _stored_findings(home)
        if _last_state(home).get("reason") != _check_note(rows, findings):
            findings = validate(INDEX_SUITE, rows, plan.inputs.settings)
        revisions = INDEX_REVISIONS.frame(_revisions(candidates, findings, run_id))
        if not revisions.is_empty():
            home.lake.append(INDEX_REVISIONS, revisions)
        replace_findings(home, INDEX_STAGE, pl.lit(True), findings)
        state = {
            "stage": INDEX_STAGE,
            "fingerprint": candidates.fingerprint,
            "outcome": "done",
            "reason": _check_note(rows, findings),
            "run_id": run_id,
        }
        home.lake.replace_part(STAGE_STATES, INDEX_STAGE, STAGE_STATES.frame([state]))
        build_database(home)
    return Publication(revisions, findings)


def barred_values(home: Home) -> dict[_Key, str]:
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


class _Candidates:
    """The results that match the current inputs, and the published values that have lost theirs."""

    def __init__(self, plan: Plan) -> None:
        self.revisions = all_revisions(plan.home.lake)
        published = set(latest_revisions(self.revisions).filter(status="published")[VALUE_KEY].rows())
        self.lost: dict[_Key, str] = {}
        results = []
        for family in FAMILIES:
            if family.results is None:
                continue
            names = [name for name, series in SERIES.items() if series.family is family]
            hashes = []
            for day in plan.days(family):
                standing = plan.standing(family, family.results, day)
                case = plan.case(family, day)
                if standing.kind == "missing":
                    self.lost |= {(name, day): standing.reason for name in names if (name, day) in published}
                elif standing.kind == "done" and not isinstance(case, str):
                    hashes.append((day, case.input_hash))
            current = pl.DataFrame(hashes, {"reference_date": pl.Date, "input_hash": pl.String}, orient="row")
            stored = plan.home.lake.read(family.results.tables[0])
            results.append(stored.join(current, on=current.columns, how="semi"))
        self.results = pl.concat(results).sort(VALUE_KEY)
        content = self.results.select(*VALUE_KEY, "input_hash", "eur_mwh").rows()
        self.fingerprint = digest([content, sorted(self.lost), plan.home.settings.checks.model_dump()])


def _last_state(home: Home) -> _Row:
    states = home.lake.read_part(STAGE_STATES, INDEX_STAGE).to_dicts()
    return states[0] if states else {}


def _stored_findings(home: Home) -> list[Finding]:
    return [
        Finding(*row) for row in home.lake.read_part(CHECK_FINDINGS, INDEX_STAGE).drop("zone", "stage").rows()
    ]


def _check_note(rows: pl.DataFrame, findings: list[Finding]) -> str:
    """Hash what was checked, how, and what was found. While all three stay, the suite need not run again."""
    return f"checked: {digest([rows.rows(), suite_text(INDEX_SUITE), sorted(map(astuple, findings))])}"


def _barred(findings: list[Finding]) -> dict[_Key, str]:
    return {
        (f.subject, f.partition_date): f"{INDEX_STAGE} fails the check {f}" for f in findings if f.blocking
    }


def _revisions(candidates: _Candidates, findings: list[Finding], run_id: str) -> list[_Row]:
    latest = _by_key(latest_revisions(candidates.revisions))
    last_published = _by_key(latest_revisions(candidates.revisions.filter(status="published")))
    lost = candidates.lost | _barred(findings)
    now = datetime.now(UTC)
    rows = []
    for key, result in _by_key(candidates.results).items():
        old = latest.get(key)
        if key in lost or (old and old["status"] == "published" and _same(old, result)):
            continue
        row = result | {
            "revision": old["revision"] + 1 if old else 1,
            "status": "published",
            "recorded_at": now,
        }
        if before := last_published.get(key):
            row["change_eur_mwh"] = result["eur_mwh"] - before["eur_mwh"]
            row["change_reason"] = _what_changed(before, result) or "its inputs are back as they were"
        rows.append(row)
    for key, reason in lost.items():
        if (old := latest.get(key)) and old["status"] == "published":
            kept = {
                name: old[name]
                for name in ("zone", *VALUE_KEY, "basis", "publication_date", "method_version")
            }
            change = {"revision": old["revision"] + 1, "status": "withdrawn", "change_reason": reason}
            rows.append(kept | change | {"recorded_at": now, "flags": "", "run_id": run_id})
    return rows


def _by_key(frame: pl.DataFrame) -> dict[_Key, _Row]:
    return {(row["index_name"], row["reference_date"]): row for row in frame.iter_rows(named=True)}


def _same(old: _Row, new: _Row) -> bool:
    before, after = _figures(old), _figures(new)
    return all(old[name] == new[name] for name in ("basis", "flags", "renewable")) and all(
        abs(before.get(name, 0) - after.get(name, 0)) <= _SAME_EUR_MWH for name in before | after
    )


def _figures(row: _Row) -> dict[str, float]:
    parts = {part["component"]: part["eur_mwh"] for part in row["breakdown"]}
    return parts | {"eur_mwh": row["eur_mwh"], "full_load_hours": row["full_load_hours"]}


def _what_changed(old: _Row, new: _Row) -> str:
    before, after = json.loads(old["input_hashes"]), json.loads(new["input_hashes"])
    changed = [name for name in after if before.get(name) != after[name]]
    kinds = [KINDS[name] for name in changed if name in KINDS]
    changes = [f"{kind.name} changed" for kind in kinds]
    if "parameters" in changed:
        changes += _differences(_recorded(old, "parameters"), _recorded(new, "parameters"))
    if any(name.endswith("settings") for name in changed) or any(kind.has_stand_ins for kind in kinds):
        changes += _differences(_recorded(old, "settings"), _recorded(new, "settings"))
    changes += _differences(_labels(old), _labels(new))
    if not changes and not _same(old, new):
        return "the same inputs, computed by a corrected Hydix"
    return "; ".join(changes)


def _recorded(row: _Row, column: str) -> dict[str, Any]:
    return flattened(json.loads(row[column]))


def _labels(row: _Row) -> dict[str, str]:
    return {name: row[name] or "none" for name in ("basis", "flags", "renewable", "method_version")}


def _differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[str]:
    return [f"{key} {old[key]} → {new[key]}" for key in new if key in old and old[key] != new[key]]
