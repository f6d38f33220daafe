"""Whether a published value has lost its data, or only meets settings or parameters that give no result."""

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from hydix.model.errors import MissingDataError
from hydix.pipeline.engine.case import Case
from hydix.pipeline.engine.plan import Plan
from hydix.pipeline.engine.stage import Stage
from hydix.pipeline.series import SERIES
from hydix.sources.kinds import KINDS


class DataOfValue:
    """Today's data for a value, seen under the settings and parameters that it was published with."""

    def __init__(self, plan: Plan, published: Mapping[str, Any]) -> None:
        self._plan, self._published = plan, published
        self._family, self._day = SERIES[published["index_name"]].family, published["reference_date"]

    @property
    def is_lost(self) -> bool:
        """The data no longer suffices, or a file behind the value is withdrawn and no other repeats it."""
        if self._case is None:
            return True
        inputs = self._plan.inputs
        counting = inputs.keep("import numbers", lambda: set(inputs.imports["import_number"]))
        return bool(self._changed_kinds) and not counting.issuperset(self._published["import_numbers"])

    def is_rejected_by(self, stage: Stage) -> bool:
        """Say whether the stage that withholds the value has judged new data, unshaped by any setting."""
        today = self._plan.case(self._family, self._day)
        if self._case is None or isinstance(today, str) or stage.depends_on is None:
            return False
        read = set(stage.depends_on)
        is_unshaped = all(today.hashes[name] == self._case.hashes[name] for name in read)
        return read <= KINDS.keys() and is_unshaped and not read.isdisjoint(self._changed_kinds)

    @cached_property
    def _case(self) -> Case | None:
        try:
            return self._family.case_on(self._plan.inputs.under_rules_of(self._published), self._day)
        except MissingDataError:
            return None

    @property
    def _changed_kinds(self) -> set[str]:
        assert self._case
        recorded = json.loads(self._published["input_hashes"])
        return {name for name in KINDS if recorded.get(name) != self._case.hashes.get(name)}
