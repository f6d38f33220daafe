"""Decides what becomes of each value: a new revision, new lineage, a withdrawal, or a hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from hydix.pipeline.engine.plan import Standing
from hydix.pipeline.publication import reasons
from hydix.pipeline.publication.candidates import Candidates
from hydix.pipeline.publication.causes import DataOfValue
from hydix.pipeline.series import SERIES
from hydix.store.day_clock import has_local_days
from hydix.store.revisions import VALUE_KEY, ValueKey, by_value, traced

_Row = dict[str, Any]


@dataclass(frozen=True)
class Approval:
    """An operator's consent to some of the held changes."""

    reason: str
    proposed_eur_mwh: Mapping[ValueKey, float | None]
    """The values that the operator was shown; None for a withdrawal. Any other result stays held."""

    def covers(self, key: ValueKey, eur_mwh: float | None) -> bool:
        """Say whether this very change was approved."""
        return key in self.proposed_eur_mwh and self.proposed_eur_mwh[key] == eur_mwh


NO_APPROVAL = Approval("", {})


class Changes:
    """The rows of `index_revisions`, `index_lineage` and `held_values` that some candidates lead to."""

    def __init__(
        self, candidates: Candidates, barred: Mapping[ValueKey, str], run_id: str, approval: Approval
    ) -> None:
        self.revisions: list[_Row] = []
        self.lineage: list[_Row] = []
        self.held: list[_Row] = []
        self._plan, self._run_id, self._approval = candidates.plan, run_id, approval
        self.now = datetime.now(UTC)
        known = traced(self._plan.home.lake, candidates.revisions)
        self._latest = by_value(known)
        self._last_published = by_value(known.filter(status="published"))

        for key, result in by_value(candidates.results).items():
            if key not in barred:
                self._take(key, candidates.with_current_files(result), key not in candidates.unsettled)
        lost = dict(candidates.lost)
        for key, reason in barred.items():
            lost[key] = Standing("missing", reason, SERIES[key[0]].family.results)
        for key, standing in lost.items():
            if key in self._latest and self._latest[key]["status"] == "published":
                self._lose(key, standing)

    def _take(self, key: ValueKey, result: _Row, has_known_files: bool) -> None:
        row = result | {"status": "published", "recorded_at": self.now}
        if key not in self._latest:
            self.revisions.append(row | {"revision": 1})
            return
        latest, before = self._latest[key], self._last_published[key]
        if latest["status"] == "published" and reasons.is_same_value(latest, result):
            if has_known_files and _has_other_inputs(latest, result):
                self.lineage.append(row | {"revision": latest["revision"]})
            return
        change_eur_mwh = result["eur_mwh"] - before["eur_mwh"]
        reason = reasons.what_changed(before, result)
        limit_eur_mwh = self._plan.home.settings.publication.hold_above_eur_mwh
        if self._approval.covers(key, result["eur_mwh"]):
            reason = self._approved(reason)
        elif limit_eur_mwh is not None and abs(change_eur_mwh) > limit_eur_mwh + reasons.SAME_EUR_MWH:
            self._hold(before, "approval", reason, result["eur_mwh"])
            if latest["status"] == "published" and DataOfValue(self._plan, latest).is_lost:
                self._withdraw(latest, "its data was withdrawn, and the next value waits for approval")
            return
        change = {"change_eur_mwh": change_eur_mwh, "change_reason": reason}
        self.revisions.append(row | change | {"revision": latest["revision"] + 1})

    def _lose(self, key: ValueKey, standing: Standing) -> None:
        """Deal with a published value that has no result. Only its data may cause a withdrawal."""
        published, stage = self._latest[key], standing.withheld_by
        reason = reasons.why_withdrawn(published, standing)
        data = DataOfValue(self._plan, published)
        rules = reasons.changed_rules(self._plan, published)
        if data.is_lost or (stage and (not rules or data.is_rejected_by(stage))):
            self._withdraw(published, reason)
        elif standing.kind == "due" or not rules:
            # A stage has failed, which fails the run; or a setting is mended, and its checks have yet to run.
            return
        elif self._approval.covers(key, None):
            self._withdraw(published, self._approved(f"{rules}; {reason}"))
        else:
            self._hold(published, "settings", f"{rules}; {reason}", None)

    def _withdraw(self, published: _Row, reason: str) -> None:
        kept = ("zone", *VALUE_KEY, "basis", "publication_date", "method_version")
        self.revisions.append(
            {name: published[name] for name in kept}
            | {"revision": published["revision"] + 1, "status": "withdrawn", "change_reason": reason}
            | {"recorded_at": self.now, "flags": "", "run_id": self._run_id}
        )

    def _hold(self, published: _Row, held_for: str, reason: str, proposed_eur_mwh: float | None) -> None:
        self.held.append(
            {name: published[name] for name in ("zone", *VALUE_KEY)}
            | {"held_for": held_for, "reason": reason}
            | {"published_eur_mwh": published["eur_mwh"], "proposed_eur_mwh": proposed_eur_mwh}
        )

    def _approved(self, reason: str) -> str:
        return f"{reason}; approved: {self._approval.reason}"


def _has_other_inputs(published: _Row, result: _Row) -> bool:
    is_changed = any(published[name] != result[name] for name in ("import_numbers", "input_hashes"))
    return (
        is_changed or has_local_days(published) or reasons.differ_in_settings(published, result["settings"])
    )
