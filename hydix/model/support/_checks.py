"""Refusals of impossible arguments, by their name."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hydix.model.errors import InputError

_T = TypeVar("_T")


def require_within(low: float, high: float = math.inf, /, **arguments: ArrayLike) -> None:
    """Refuse an argument that holds no number, or any that lies outside `low` to `high`."""
    for name, given in arguments.items():
        values = np.ravel(np.asarray(given, dtype=np.float64))
        if not len(values):
            raise InputError(f"{name} is empty; give at least one number.")
        outside = values[~(np.isfinite(values) & (values >= low) & (values <= high))]
        if len(outside):
            allowed = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
            allowed = "that is finite" if low == -math.inf else allowed
            raise InputError(f"{name} = {outside[0]:g} is impossible; give a number {allowed}.")


def require_positive(**arguments: ArrayLike) -> None:
    """Refuse an argument that is not above zero."""
    require_within(0, **arguments)
    for name, given in arguments.items():
        if not np.all(given):
            raise InputError(f"{name} = 0 is impossible; give a number above zero.")


def require_lists(**arguments: ArrayLike) -> None:
    """Refuse a single number where there must be a list."""
    for name, given in arguments.items():
        if np.ndim(given) != 1:
            raise InputError(f"{name} must be a list of numbers.")


def is_rising(values: Sequence[float]) -> bool:
    """Say whether each value is above the one before."""
    return all(lower < higher for lower, higher in pairwise(values))


def chosen(choices: Mapping[str, _T], name: str, key: object) -> _T:
    """Return one of `choices`, or refuse the argument `name` that asks for another."""
    if str(key) not in choices:
        raise InputError(f"{name} = {key!r} is not known; use one of {', '.join(choices)}.")
    return choices[str(key)]
