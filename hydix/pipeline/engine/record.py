"""What a series is. Its asset, revisions, status, audit, exports and card all follow from this record."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import polars as pl

from hydix.model.calendar import Calendar
from hydix.model.lcoh import HydrogenCost
from hydix.model.renewable import Production, RenewableStatus, grid_status
from hydix.model.usual import is_unusual
from hydix.model.validation import flattened
from hydix.pipeline.engine.stage import Family
from hydix.store.inputs import Inputs
from hydix.store.table import Table


@dataclass(frozen=True)
class Footing:
    """A statement on the data that a value rests on."""

    name: str
    """Its text in the bulletin is `footing.<name>`, with `figures` as the fields."""
    figures: Mapping[str, int]
    sentence: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """A published cost of hydrogen, with one value for each date of its family's calendar."""

    name: str
    """As in `index_name` and `--index`."""
    title: str
    summaries: Mapping[str, str]
    """The line under the title on its card, in `de` and in `en`."""
    colour: str
    """Its colour in the bulletin. Okabe and Ito's palette is safe for colour-blind readers."""
    cost_kind: Literal["operating", "full"]
    """Whether it includes the investment."""
    components: Sequence[str]
    """Every component that its breakdown can have."""
    family: Family
    """Its calendar, case and stages, and the parameters and settings that it reads."""
    cost: Callable[[Any], HydrogenCost]
    """Computes a value from its case alone, as `hydix verify` does."""
    renewable: Callable[[Production], RenewableStatus] = grid_status
    """Judges whether a published value's hydrogen is renewable, and what it emits."""
    is_comparator: bool = False
    """It stands beside the indices rather than among them, and only in a home that has its data."""
    footing: Callable[[Mapping[str, Any]], Footing] | None = None
    """Given a published row of `index_revisions`, says how thin the value's base is."""
    doubts: Callable[[pl.DataFrame], Sequence[Footing]] = lambda imports: ()
    """Given the import records behind a value, says what is doubtful. Unlike a flag, it adds no revision."""
    unused_parameters: Sequence[str] = ()
    """Keys in its family's sections that do not enter its value, which the bulletin then does not list."""
    price_lists: Mapping[str, str] = field(default_factory=dict)
    """The keys of `Case.details` that hold prices by name, each with its heading in `hydix explain`."""
    sensitivities: Table | None = None
    """The `sensitivity_table` that its family writes."""

    @property
    def calendar(self) -> Calendar:
        """Its reference dates, and when each is due."""
        return self.family.calendar

    @property
    def has_licensed_inputs(self) -> bool:
        """Whether it rests on figures that may not be published."""
        return any(kind.is_licensed for kind in self.family.all_kinds)

    def doubts_of(self, value: Mapping[str, Any], imports: pl.DataFrame) -> Sequence[Footing]:
        """Return the `doubts` of a row of `index_revisions`, whose imports are among `imports`.

        One more names the parameters of its vintage that lie outside their usual range.
        """
        doubts = list(
            self.doubts(imports.filter(pl.col("import_number").is_in(value["import_numbers"] or [])))
        )
        parameters = flattened(json.loads(value["parameters"]))
        if unusual := [
            key for key in parameters if self.reads_parameter(key) and is_unusual(key, parameters[key])
        ]:
            doubts.append(Footing("unusual_parameter", {}, f"It rests on an unusual {', '.join(unusual)}."))
        return doubts

    def reads_parameter(self, key: str) -> bool:
        """Say whether a parameter, given by its dotted key, enters its value."""
        return key.partition(".")[0] in self.family.parameter_sections and key not in self.unused_parameters

    def cost_on(self, inputs: Inputs, day: date) -> HydrogenCost:
        """Compute the value of `day` in memory, or raise `MissingDataError`."""
        return self.cost(self.family.case_on(inputs, day))
