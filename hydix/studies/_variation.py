"""The one grammar of `--vary`. A key takes a list, a span around its value, a range, or a distribution."""

import difflib
import itertools
import math
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl

from hydix.model.errors import InputError
from hydix.model.usual import unusual_values
from hydix.model.validation import parse_assignments
from hydix.studies.scenario.sections import Scenario

_NUMBER = r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?\s*"
_SPAN = re.compile(rf"\s*(?:±|\+/?-)(?P<percent>{_NUMBER})%\s*")
_RANGE = re.compile(rf"(?P<low>{_NUMBER})\.\.(?P<high>{_NUMBER})(?::\s*0*(?P<count>[1-9]\d{{0,4}}))?\s*")
_DISTRIBUTION = re.compile(rf"\s*(?P<name>\w+)\s*\((?P<numbers>(?:{_NUMBER},)*{_NUMBER})\)\s*")
_SLIP = re.compile(r"%|±|\d\.\.|\d,0\d|^\s*\w+\s*\(.*\)\s*$")
"""One of those three, miswritten; or a comma within a number, as in 0,05 or 1,000. Neither is a list."""
_WHOLE_NUMBER_KEY = re.compile(r"\.(\w*years|(start|first|last|weather|replacement|grant)_year|sample_site)$")
_RANGE_POINTS = 5
_MOST_COMBINATIONS = 100_000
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
        # The normal distribution has no quantile at a chance of 0.
        return [_fitted(self.key, self.quantile(max(chance, 1e-16))) for chance in chances]


def split_by_key(texts: Sequence[str], example: str) -> dict[str, str]:
    """Turn `key=values` texts into what is written for each key. A refusal shows the `example`."""
    written: dict[str, str] = {}
    for text in texts:
        key, _, values = (part.strip() for part in text.partition("="))
        if not (key and values) or key in written:
            raise InputError(f"--vary {text}: give each key once, with values, as in {example}.")
        written[key] = values
    return written


def require_key(key: str, keys: Sequence[str]) -> None:
    """Refuse a `key` that is not among the dotted `keys`, or that names a whole table."""
    if key not in keys or any(known.startswith(f"{key}.") for known in keys):
        close = difflib.get_close_matches(key, [known for known in keys if "." in known], n=1, cutoff=0.4)
        remedy = f"did you mean {close[0]}?" if close else "remove it."
        raise InputError(f"There is no key {key} to vary; {remedy}")


def current_value(scenario: Scenario, key: str) -> object:
    """Return what a dotted key is in a scenario, or None."""
    if key == "finance.rate":
        return scenario.finance.discount_rate
    value: object = scenario
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return value


def variation(key: str, written: object, current: Callable[[str], object]) -> Variation:
    """Read how one key varies.

    Args:
        key: The dotted key. Where it counts years, computed values are rounded.
        written: A list or a single value; or a text such as `1,2,3`, `+-30%`, `1..3:5` or `normal(1, 0.1)`.
        current: Gives a key's present value, around which a span lies.

    Returns:
        The values to try, and what to draw from.
    """
    if not isinstance(written, str):
        points = tuple(written) if isinstance(written, list) else (written,)
    elif span := _SPAN.fullmatch(written):
        value = current(key)
        if isinstance(value, bool) or not isinstance(value, int | float) or value == 0:
            raise InputError(
                f"{key} is zero or no number in this scenario, so {written} means nothing; list values."
            )
        change = value * float(span["percent"]) / 100
        return _even(key, value - change, value + change, 2)
    elif ends := _RANGE.fullmatch(written):
        return _even(key, float(ends["low"]), float(ends["high"]), int(ends["count"] or _RANGE_POINTS))
    elif call := _DISTRIBUTION.fullmatch(written):
        numbers = [float(part) for part in call["numbers"].split(",")]
        quantile = _quantile(key, written, call["name"].lower(), numbers)
        points = (_fitted(key, quantile(0.1)), _fitted(key, quantile(0.9)))
        return Variation(key, points, quantile, is_distribution=True)
    else:
        points = () if _SLIP.search(written) else _listed(written)
    if not points:
        raise InputError(f"{key} cannot vary as {written!r}; {_FORMS}.")
    return Variation(key, points)


def variation_warnings(each: Variation, written: object) -> Iterator[str]:
    """Yield a warning if a key is varied beyond its usual range, which a comma in a number may explain."""
    for warning in unusual_values({each.key: each.points}):
        grouped = isinstance(written, str) and re.fullmatch(
            r"\s*\d{1,3},\d{3}(\s*,\s*\d{1,3},\d{3})*\s*", written
        )
        if grouped:
            meant = re.sub(r"(\d{1,3}),(\d{3})", r"\1\2", str(written))
            warning = f"{warning.partition(';')[0]}; commas separate the values, so you may mean {meant}."
        yield warning


def every_combination(variations: Sequence[Variation]) -> list[dict[str, Any]]:
    """Return each combination of the points by dotted key, with a computed 1500.0 as 1500."""
    count = math.prod(len(each.points) for each in variations)
    if count > _MOST_COMBINATIONS:
        raise InputError(f"`vary` gives {count:,} variants; ask for at most {_MOST_COMBINATIONS:,}.")
    keys = [each.key for each in variations]
    axes = [
        [_parsed(f"{point:.12g}") for point in each.points] if each.quantile else each.points
        for each in variations
    ]
    return [dict(zip(keys, values, strict=True)) for values in itertools.product(*axes)]


def value_column(name: str, values: list[Any]) -> pl.Series:
    """Make a column of a key's values. Numbers stay numbers, unless text is among them."""
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        is_whole = kinds == {int} and max(map(abs, values)) < 2**63
        return pl.Series(name, values if is_whole else [float(value) for value in values])
    texts = [str(value).lower() if isinstance(value, bool) else str(value) for value in values]
    return pl.Series(name, texts)


def _listed(written: str) -> tuple[Any, ...]:
    """Read a TOML array, with or without its brackets; or else each part between commas by itself."""
    inner = written.strip().removeprefix("[").removesuffix("]")
    array = _parsed(f"[{inner}]")
    if isinstance(array, list):
        return tuple(array)
    return tuple(_parsed(part) for part in written.strip(" []").split(","))


def _parsed(text: str) -> Any:
    """Read a value as `--set` does."""
    return parse_assignments([f"value={text}"])["value"]


def _fitted(key: str, value: float) -> float:
    """Round a computed value: to a whole number where the key needs one, and else to 12 digits."""
    return round(value) if _WHOLE_NUMBER_KEY.search(key) else float(f"{value:.12g}")


def _even(key: str, low: float, high: float, count: int) -> Variation:
    points = dict.fromkeys(_fitted(key, value) for value in np.linspace(low, high, count).tolist())
    return Variation(key, tuple(points), lambda chance: low + chance * (high - low))


def _quantile(key: str, written: str, name: str, numbers: list[float]) -> Callable[[float], float]:
    """Return the inverse of the named distribution's cumulative function."""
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
