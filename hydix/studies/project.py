"""The calculator's entry: a scenario from a file, an example or an index value, and its result."""

import datetime
import difflib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, Self, TypeVar

from hydix.config.toml import read_toml
from hydix.model.calendar import INDEX_NAMES
from hydix.model.errors import InputError, MissingDataError
from hydix.model.validation import Section, validated
from hydix.store.home import Home
from hydix.studies._arguments import OnProgress
from hydix.studies._stack import stacked
from hydix.studies.outcome.evaluation import Evaluation
from hydix.studies.outcome.summary import Headline, headlines, result_of
from hydix.studies.result import Result
from hydix.studies.scenario.index_start import index_tables, value_row
from hydix.studies.scenario.keys import overlaid
from hydix.studies.scenario.origins import Layer, input_warnings, inputs_of
from hydix.studies.scenario.presets import with_cavern, with_preset
from hydix.studies.scenario.rules import conflict
from hydix.studies.scenario.sections import Scenario
from hydix.studies.supply.data import ScenarioData
from hydix.studies.supply.files import headers_beside

Tables = Mapping[str, Any]

_A = TypeVar("_A")
_B = TypeVar("_B")
_BATCH = 50
_EXAMPLES = Path(__file__).parent / "examples"


def examples() -> dict[str, Path]:
    """Return the file of each shipped example, by name."""
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.toml"))}


def example_path(name: str) -> Path:
    """Return the file of one shipped example."""
    files = examples()
    wanted = name.strip().lower().replace("_", "-").removesuffix(".toml")
    if wanted not in files:
        close = difflib.get_close_matches(wanted, files, n=1)
        raise InputError(f"There is no example {name}; use {close[0] if close else ', '.join(files)}.")
    return files[wanted]


class Project:
    """A scenario together with the data that it reads, which is kept from one variant to the next.

    Args:
        layers: Nested tables in the scenario format, each laid over the one before.
        name: What messages call the scenario.
        folder: Where the files that it names lie.
        home: The installation; by default `HYDIX_HOME`, or `./hydix-home`. It is opened only if needed.
        cutoff: Nothing in the home that is dated later is read.
    """

    def __init__(
        self,
        *layers: Tables,
        name: str = "The scenario",
        folder: Path = Path(),
        home: Home | Path | None = None,
        cutoff: date | None = None,
    ) -> None:
        self.name = name
        self._layers = layers
        self._origins = ["set"] * len(layers)
        self._cutoff = cutoff
        self._data = ScenarioData(home, folder)
        self._index_tables: dict[tuple[str, date], Tables] = {}
        self._tables = self._resolved(layers)
        self.sweep_table: Any = self._tables.pop("sweep", {})
        """The file's own `[sweep]`, as written."""
        self.scenario = self._validated(self._tables)

    @classmethod
    def load(
        cls,
        path: Path,
        changes: Tables | None = None,
        home: Home | Path | None = None,
        cutoff: date | None = None,
    ) -> Self:
        """Read a scenario file.

        Args:
            path: The TOML file. The files that it names lie relative to its folder.
            changes: Nested tables to lay over it.
            home: The installation, as for the class.
            cutoff: Nothing in the home that is dated later is read.

        Returns:
            The validated project. No cost is computed yet.
        """
        name = f"Example {path.stem}" if path.parent == _EXAMPLES else str(path)
        folder = Path() if path.parent == _EXAMPLES else path.parent
        project = cls(read_toml(path), changes or {}, name=name, folder=folder, home=home, cutoff=cutoff)
        project._origins[0] = "file"
        return project

    def calculate(self, changes: Tables | None = None, on_progress: OnProgress | None = None) -> Result:
        """Return the result of the scenario, or of the variant that nested `changes` make of it.

        While sizes or a store's schedule are sought, `on_progress` is told the seconds that have passed, and
        the time limit.
        """
        return self._result(self._evaluate(changes or {}, on_progress), changes or {})

    def warnings(self, changes: Tables | None = None) -> list[str]:
        """Return the warnings on the inputs alone. Nothing is costed."""
        return list(input_warnings(self._variant(changes or {}), self._stacked_layers(changes or {})))

    def headline(self, changes: Tables) -> Headline:
        """Return only a variant's main figures and its basis, which is much faster than `calculate`."""
        return self._headline(self._variant(changes))

    def headlines(self, variants: Iterable[Tables]) -> Iterator[Headline]:
        """Yield the `headline` of each variant's nested changes, or else its `error`.

        Variants that differ only in amounts are costed together, in batches.
        """
        variants = iter(variants)
        while batch := [self._tried(self._variant, changes) for changes in islice(variants, _BATCH)]:
            rows = self._costed([each for each in batch if isinstance(each, Scenario)])
            yield from (next(rows) if isinstance(each, Scenario) else each for each in batch)

    def _costed(self, scenarios: list[Scenario]) -> Iterator[Headline]:
        stack = stacked(scenarios)
        if stack is not None:
            # If the stack fails, costing the variants one by one shows which of them is at fault.
            with suppress(InputError, MissingDataError):
                return iter(headlines(Evaluation(stack, self._data), len(scenarios)))
        return (self._tried(self._headline, scenario) for scenario in scenarios)

    def _headline(self, scenario: Scenario) -> Headline:
        with self._named_errors():
            return headlines(Evaluation(scenario, self._data))[0]

    def _result(self, found: Evaluation, changes: Tables) -> Result:
        layers = self._stacked_layers(changes)
        with self._named_errors():
            return result_of(
                found, inputs_of(found.scenario, layers), list(input_warnings(found.scenario, layers))
            )

    def _stacked_layers(self, changes: Tables) -> list[Layer]:
        """Return every layer with its origin, from the index value's, if any, to `changes`."""
        layers = [*map(Layer, self._origins, self._layers), Layer("set", changes)]
        tables = self._resolved((*self._layers, changes))
        if index := tables.get("index"):
            return [Layer("index", self._index_tables[index, tables["date"]]), *layers]
        return layers

    def _tried(self, step: Callable[[_A], _B], argument: _A) -> _B | Headline:
        try:
            return step(argument)
        except (InputError, MissingDataError) as error:
            return {"error": str(error).removeprefix(f"{self.name}: ")}

    def _evaluate(self, changes: Tables, on_progress: OnProgress | None = None) -> Evaluation:
        """Run and cost a variant. The package's other studies and its reports call this too."""
        scenario = self._variant(changes)
        with self._named_errors():
            return Evaluation(scenario, self._data, on_progress)

    @contextmanager
    def _named_errors(self) -> Iterator[None]:
        """Put the scenario's name before a refusal, once."""
        try:
            yield
        except (InputError, MissingDataError) as error:
            kind = InputError if isinstance(error, InputError) else MissingDataError
            reason = str(error).removeprefix(f"{self.name}: ").removesuffix(".")
            raise kind(f"{self.name}: {reason}.") from None

    def _variant(self, changes: Tables) -> Scenario:
        if changes.keys() & {"index", "date", "data"}:
            tables = self._resolved((*self._layers, changes))
            tables.pop("sweep", None)
            return self._validated(tables)
        tables = overlaid(self._tables, changes)
        # An unchanged table needs no second validation. But [electrolyser] is read with two others.
        stale = {*changes, "electrolyser"} if changes.keys() & {"operation", "plant"} else changes.keys()
        tables |= {key: getattr(self.scenario, key) for key in tables.keys() - stale}
        return self._validated(tables)

    def _resolved(self, layers: tuple[Tables, ...]) -> dict[str, Any]:
        """Stack the layers, on the tables of the index value that they start from, if any."""
        tables = _layered({}, layers)
        start = validated(_Start, {"date": tables.get("date")}, self.name)
        index = tables.get("index")
        cutoff = self._cutoff if index or not self._data.is_sample(tables.get("data")) else None
        with self._named_errors():
            if cutoff and start.date and start.date > cutoff:
                raise MissingDataError(f"its date, {start.date}, is after the cut-off {cutoff}")
            if index in INDEX_NAMES:
                row = value_row(self._data.published, index, start.date, cutoff)
                return _layered(self._tables_of(row), layers) | {"date": row["reference_date"]}
        if index is not None:
            raise InputError(f"{self.name}: there is no index {index}; use {', '.join(INDEX_NAMES)}.")
        return {"date": cutoff} | tables if cutoff else tables

    def _tables_of(self, row: Tables) -> Tables:
        """Return the scenario of a published value, after checking that it gives that value."""
        index, day = row["index_name"], row["reference_date"]
        key = (index, day)
        if key not in self._index_tables:
            tables = index_tables(row) | {"index": index}
            eur_mwh = float(Evaluation(self._validated(tables), self._data).ledger.eur_mwh())
            if not math.isclose(eur_mwh, row["eur_mwh"], rel_tol=1e-7, abs_tol=1e-7):
                raise InputError(
                    f"{self.name}: {index} of {day} was computed with settings that no scenario can "
                    f"state, such as tomorrow.plant ({row['eur_mwh']:.2f} EUR/MWh, not {eur_mwh:.2f}); "
                    f'start from the example index-{index.replace("_", "-")} with data = "home".'
                )
            self._index_tables[key] = tables
        return self._index_tables[key]

    def _validated(self, tables: Tables) -> Scenario:
        plant = tables.get("electrolyser")
        operation = tables.get("operation", {})
        if isinstance(plant, Mapping) and plant.get("technology") is not None:
            rule = operation if isinstance(operation, Mapping) else getattr(operation, "__dict__", {})
            tables = {**tables, "electrolyser": with_preset(plant, bool(rule.get("cheapest_of_life")))}
        plant = tables.get("electrolyser")
        if isinstance(limits := tables.get("plant"), Mapping) and isinstance(plant, Mapping):
            loads = {key: plant[key] for key in ("min_load", "max_load") if key in plant}
            tables = {**tables, "plant": {**loads, **limits}}
        if isinstance(store := tables.get("hydrogen_storage"), Mapping):
            tables = {**tables, "hydrogen_storage": with_cavern(store)}
        scenario = validated(Scenario, {"finance": {}, **tables}, self.name)
        if problem := conflict(scenario):
            raise InputError(f"{self.name}: {problem}.")
        return scenario


class _Start(Section):
    date: datetime.date | None = None


def _layered(base: Tables, layers: tuple[Tables, ...]) -> dict[str, Any]:
    for layer in layers:
        base = overlaid(base, layer)
    return dict(base)


def calculate_at_cutoff(path: Path, home: Home, cutoff: date) -> Result:
    """Cost the hydrogen of a scenario file on what `home` knew at `cutoff`.

    Args:
        path: The scenario file. The files that it names are its own assumptions, and are read whole.
        home: The installation whose prices, profiles and values it may read.
        cutoff: Nothing in the home that is dated later is read.

    Returns:
        The scenario's result.

    Raises:
        InputError: The file has a fault, or no electrolyser.
        MissingDataError: The home's data do not suffice.
    """
    project = Project.load(path, home=home, cutoff=cutoff)
    if project.scenario.electrolyser is None:
        raise InputError(
            f"{path} costs electricity only; add an [electrolyser] table, or move the file away."
        )
    return project.calculate()


def scenario_files(path: Path) -> list[Path]:
    """List the files on which a scenario's result depends. Never raises.

    Args:
        path: The scenario file.

    Returns:
        That file and those that it names, whether or not they exist; then the headers that lie beside a
        named PVGIS series which has none of its own.
    """
    try:
        tables = read_toml(path)
    except InputError:
        return [path]
    names: list[object] = []
    for table, key in (("grid", "price_file"), ("park", "profile_files"), ("support", "generation_file")):
        value = tables[table].get(key) if isinstance(tables.get(table), Mapping) else None
        names += value if isinstance(value, list) else [value]
    data = ScenarioData(None, path.parent)
    named = [data.path(name) for name in names if isinstance(name, str) and name != "none"]
    headers = {header for file in named for header in headers_beside(file)}
    return [path, *named, *sorted(headers)]
