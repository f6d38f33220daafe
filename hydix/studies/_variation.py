"""How one key of a sweep varies: a list, a span around its value, a range, or a distribution."""

import difflib
import math
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from hydix.model.errors import InputError
from hydix.model.validation import known_keys, parse_assignments
from hydix.studies.scenario.sections import Scenario

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_WHOLE = re.compile(r"\.(\w+_years|(start|first|last|weather|replacement)_year|sample_site)$")
_FORMS = (
    "write a list (1,2,3), a span (+-30%), a range (1..3:5), "
    "uniform(low, high), triangular(low, likeliest, high) or normal(mean, deviation)"
)


@dataclass(frozen=True)
class Variation:
    """The values of one key."""

    key: str
    points: tuple[Any, ...]
    """What a tornado or a grid tries: for a distribution, its 10th and 90th percentile."""
    quantile: Callable[[float], float] | None = None
    """What Monte Carlo draws from; without it, from `points`."""
    is_distribution: bool = False

    def draws(self, count: int, seed: int) -> list[Any]:
        """Draw from the key's own stream, so that other keys and a larger `count` change nothing."""
        chances = np.random.default_rng([seed, zlib.crc32(self.key.encode())]).random(count).tolist()
        if self.quantile is None:
            return [self.points[int(chance * len(self.points))] for chance in chances]
        return [_fitted(self.key, self.quantile(max(chance, 1e-16))) for chance in chances]


def variation(key: str, written: object, current: Callable[[str], object]) -> Variation:
    """Read what is `written` for `key`. `current` gives a key's value in the scenario."""
    keys = known_keys(Scenario)
    if key not in keys or any(known.startswith(f"{key}.") for known in keys):
        close = difflib.get_close_matches(key, [known for known in keys if "." in known], n=1, cutoff=0.4)
        raise InputError(
            f"There is no key {key} to vary; {f'did you mean {close[0]}?' if close else 'remove it.'}"
        )
    if not isinstance(written, str):
        points = tuple(written) if isinstance(written, list) else (written,)
    elif span := re.fullmatch(rf"\s*(?:±|\+/?-){_NUMBER}%\s*", written):
        value = current(key)
        if isinstance(value, bool) or not isinstance(value, int | float) or value == 0:
            raise InputError(
                f"{key} is zero or no number in this scenario, so {written} means nothing; list values."
            )
        change = value * float(span[1]) / 100
        return _even(key, value - change, value + change, 2)
    elif ends := re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}(?::\s*([2-9]|[1-9]\d{{1,4}}))?\s*", written):
        return _even(key, float(ends[1]), float(ends[2]), int(ends[3] or 5))
    elif call := re.fullmatch(rf"\s*(\w+)\s*\(((?:{_NUMBER},)*{_NUMBER})\)\s*", written):
        quantile = _quantile(key, written, call[1].lower(), [float(part) for part in call[2].split(",")])
        return Variation(key, tuple(_fitted(key, quantile(p)) for p in (0.1, 0.9)), quantile, True)
    elif re.search(r"%|±|\d\.\.|\d,0\d|^\s*\w+\s*\(.*\)\s*$", written):
        points = ()
    else:
        listed = parse_assignments([f"values=[{written.strip().removeprefix('[').removesuffix(']')}]"])[
            "values"
        ]
        parts = (parse_assignments([f"value={part}"])["value"] for part in written.strip(" []").split(","))
        points = tuple(listed if isinstance(listed, list) else parts)
    if not points:
        raise InputError(f"{key} cannot vary as {written!r}; {_FORMS}.")
    return Variation(key, points)


def _fitted(key: str, value: float) -> float:
    return round(value) if _WHOLE.search(key) else float(f"{value:.12g}")


def _even(key: str, low: float, high: float, count: int) -> Variation:
    points = dict.fromkeys(_fitted(key, value) for value in np.linspace(low, high, count).tolist())
    return Variation(key, tuple(points), lambda chance: low + chance * (high - low))


def _quantile(key: str, written: str, name: str, numbers: list[float]) -> Callable[[float], float]:
    match name, numbers:
        case "uniform", [low, high] if low < high:
            return lambda chance: low + chance * (high - low)
        case "normal", [mean, deviation] if deviation > 0:
            return NormalDist(mean, deviation).inv_cdf
        case "triangular", [low, peak, high] if low <= peak <= high and low < high:
            return lambda chance: (
                low + math.sqrt(chance * (high - low) * (peak - low))
                if chance * (high - low) < peak - low
                else high - math.sqrt((1 - chance) * (high - low) * (high - peak))
            )
    raise InputError(f"{key} cannot vary as {written!r}; {_FORMS}.")
