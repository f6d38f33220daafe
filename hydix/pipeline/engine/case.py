"""A case: exactly the data and rules that one partition is computed from, with their hashes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from hydix.disk import digest, sha256
from hydix.model.parameters import Parameters
from hydix.model.settings import METHOD_VERSION, MethodSettings


@dataclass(frozen=True)
class Rules:
    """The settings and the parameter vintage that apply on a date."""

    settings: MethodSettings
    parameters: Parameters
    flags: tuple[str, ...]
    """The vintage's caveats on that date, such as `backcast`."""
    hashes: Mapping[str, str]
    """Hashes of the sections that one family reads, and of no others."""


@dataclass(frozen=True, kw_only=True)
class Case:
    """The inputs of one partition. A family's subclass adds the rows that its stages read."""

    day: date
    rules: Rules
    basis: str
    data_hashes: Mapping[str, str]
    """A hash of each piece of data, by the name of its kind. Together they must cover all that is read."""
    import_numbers: tuple[int, ...]
    """The imports from which the case can be rebuilt."""
    data_flags: tuple[str, ...] = ()
    """The data's caveats."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Facts about the data, which are recorded with a value and shown by `hydix explain`."""

    @property
    def settings(self) -> MethodSettings:
        """The method's settings."""
        return self.rules.settings

    @property
    def parameters(self) -> Parameters:
        """The vintage that is valid on `day`."""
        return self.rules.parameters

    @property
    def flags(self) -> tuple[str, ...]:
        """The caveats of any value of this case."""
        return self.rules.flags + self.data_flags

    @property
    def hashes(self) -> dict[str, str]:
        """All hashes. A stage is stale when one that it depends on changes."""
        return {**self.data_hashes, **self.rules.hashes}

    @cached_property
    def input_hash(self) -> str:
        """One hash for all that decides a value."""
        return digest([self.hashes, self.basis, self.flags, METHOD_VERSION])


def column_hash(rows: pl.DataFrame, *columns: str) -> str:
    """Hash columns of numbers or dates by their bytes, which unlike Polars' own hash outlast its versions."""
    return sha256(b"".join(rows[column].to_physical().to_numpy().tobytes() for column in columns))


def imports_of(rows: pl.DataFrame) -> tuple[int, ...]:
    """Return the numbers of the imports that `rows` come from."""
    return tuple(rows["import_number"].unique().sort())
