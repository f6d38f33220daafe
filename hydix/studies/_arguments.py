"""Plain Python arguments of the studies' entry points, made uniform.

A message about an argument puts its name in backticks, as in `first`. The command line prints its own
option there.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

from hydix.model.calendar import to_date
from hydix.model.errors import InputError
from hydix.model.validation import flattened

Day = date | str | None
Files = Path | str | Sequence[Path | str]
OnProgress = Callable[[int, int], None]
"""Is told how many steps are done, and how many there are."""

_T = TypeVar("_T")


def as_list(given: _T | Sequence[_T] | None) -> list[_T]:
    """Take none, one or several."""
    if given is None:
        return []
    if isinstance(given, Sequence) and not isinstance(given, str):
        return list(given)
    return [given]


def as_paths(given: Files | None) -> list[Path]:
    """Take none, one or several files."""
    names: list[Path | str] = as_list(given)
    return [Path(name).expanduser() for name in names]


def as_period(first: Day, last: Day) -> tuple[date | None, date | None]:
    """Read the ends of a period, of which either may be open."""
    start = None if first is None else to_date(first, "`first`")
    end = None if last is None else to_date(last, "`last`")
    if start and end and start > end:
        raise InputError(f"`first` {start} is after `last` {end}; swap them.")
    return start, end


def as_tables(changes: Mapping[str, Any] | None) -> dict[str, Any]:
    """Turn changes with dotted keys, nested ones or both into nested tables."""
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError('`changes` is no mapping; write it as {"battery.capex_eur_kwh": 100}.')
    return nested(flattened(changes or {}))


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """Turn `{"a.b": value}` into nested tables. Where two keys contradict each other, the later wins."""
    tables: dict[str, Any] = {}
    for key, value in dotted.items():
        *path, name = key.split(".")
        table = tables
        for inner in path:
            if not isinstance(table.get(inner), dict):
                table[inner] = {}
            table = table[inner]
        table[name] = value
    return tables


class StepCounter:
    """Tells `on_progress`, if there is one, of the start and of each finished step."""

    def __init__(self, total: int, on_progress: OnProgress | None) -> None:
        self._total = total
        self._on_progress = on_progress
        self._done = 0
        self._tell()

    def advance(self) -> None:
        """Count one more step."""
        self._done += 1
        self._tell()

    def _tell(self) -> None:
        if self._on_progress:
            self._on_progress(self._done, self._total)
