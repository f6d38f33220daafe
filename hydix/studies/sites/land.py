"""The land rules of one technology: which pixels stay eligible, and what each rule took."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import ndimage

from hydix.model.finance import Floats
from hydix.sources.land.grid import Mask
from hydix.studies.sites.cautions import Caution
from hydix.studies.sites.keys import Rule, Selection
from hydix.studies.sites.regions import Regions
from hydix.studies.sites.selections import NO_VALUE, OUTSIDE, SELECTED, OpenSelection
from hydix.studies.sites.study import Study

ELIGIBLE = 0
NOT_BUILT = 254
NO_REGION = 255
"""These three stand in `Land.taken_by` beside the numbers of the rules."""

_PAPERS_TOPICS = {
    "wind": (
        "elevation", "slope", "settlements", "roads", "railways", "power_lines", "rivers", "natura2000",
        "reserves",
    ),
    "pv": ("land_cover",),
}  # fmt: skip
_TOPIC_WORDS = {
    "settlements": "settle|siedlung|village|town|urban|building|gebäude|residential|bauland",
    "roads": "(?<![a-z])road|stra(ss|ß)e|highway|motorway|autobahn",
    "railways": "(?<![a-z])(rail|bahn)|eisenbahn",
    "power_lines": "power.?line|leitung|hochspannung|transmission",
    "rivers": "(?<![a-z])(river|fl(u|ü|ue)ss)|waterway|gew(ä|ae)sser",
    "natura2000": "natura.?2000|n2k|europaschutz",
    "reserves": "reserve|cdda|natda|wdpa|protected|naturschutz|national.?park",
    "land_cover": "corine|clc|land.?cover|land.?use|bodenbedeckung",
    "elevation": r"elev|height|altitude|h(ö|oe)he|(?<![a-z])d[egt]m|srtm|gebco|terrain",
}
_NOTED_VECTOR_GAP = 0.05
"""A vector layer never quite reaches a region's edge, so a smaller gap is only in the table of rules."""
_SMALL_BUFFER_M = 5

_Doubt = tuple[str, dict[str, object]]
"""The key of a `Caution` about a rule, and its other fields."""


@dataclass(frozen=True)
class OpenRule:
    """A rule whose layers have been looked at."""

    action: str
    """`only` or `exclude`."""
    keys: Rule
    selection: OpenSelection
    exceptions: Sequence[OpenSelection]
    name: str
    """What people call it."""

    @property
    def topics(self) -> set[str]:
        """The paper's layers that it stands for."""
        keys = self.keys
        if keys.topic is not None:
            return set(keys.topic)
        if keys.slope_above is not None:
            return {"slope"}
        words = " ".join([self.name, *(PurePath(name).name for name in keys.file), keys.layer or ""]).lower()
        return {topic for topic, pattern in _TOPIC_WORDS.items() if re.search(pattern, words)}


@dataclass(frozen=True, eq=False)
class Land:
    """What the rules leave of the regions."""

    taken_by: NDArray[np.uint8]
    """For each pixel, the number of the first rule that takes it, from 1; or else one of the constants."""
    rules: pl.DataFrame
    """A row for each rule and `region_number`, with the figures of `SITE_RULES`."""
    cautions: Sequence[Caution]

    @property
    def eligible(self) -> Mask:
        """The pixels that no rule takes."""
        return np.asarray(self.taken_by == ELIGIBLE)


def open_rules(study: Study, technology: str, regions: Regions) -> list[OpenRule]:
    """Look at every layer of a technology's rules, so that a fault shows before the long work."""

    def opened(keys: Selection) -> OpenSelection:
        return OpenSelection.of(keys, study, regions)

    rules = study.rules(technology)
    stems = [", ".join(study.file(name).stem for name in rule.file) for _, rule in rules]
    found = []
    for (action, rule), stem in zip(rules, stems, strict=True):
        # Rules on one file are told apart by their tests.
        tests = _clauses(rule)[1:2] if stems.count(stem) > 1 else []
        name = rule.name or ", ".join([stem, *tests])
        found.append(OpenRule(action, rule, opened(rule), [opened(each) for each in rule.unless], name))
    return found


def missing_topics(technology: str, rules: Sequence[OpenRule]) -> list[str]:
    """List the paper's layers for which there is no rule."""
    used = {topic for rule in rules for topic in rule.topics}
    return [topic for topic in _PAPERS_TOPICS[technology] if topic not in used]


def eligible_land(
    study: Study, technology: str, rules: Sequence[OpenRule], regions: Regions, begin: Callable[[str], None]
) -> Land:
    """Apply a technology's rules in their order.

    Args:
        study: It gives the least patch.
        technology: `wind` or `pv`.
        rules: From `open_rules`.
        regions: They bring the grid.
        begin: Is told the name of each rule before it is applied.
    """
    keys = study.keys.land[technology]
    taken_by = np.where(
        regions.numbers > 0, np.uint8(ELIGIBLE if keys.build else NOT_BUILT), np.uint8(NO_REGION)
    )
    rows: list[pl.DataFrame] = []
    cautions = []

    def take(pixels: Mask, uncovered_km2: Floats, **about: Any) -> None:
        taken = pixels & (taken_by == ELIGIBLE)
        taken_by[taken] = len(rows) + 1
        figures = {
            "taken_km2": regions.km2(taken),
            "alone_km2": regions.km2(pixels),
            "uncovered_km2": uncovered_km2,
        }
        named = {"technology": technology, "rule_number": len(rows) + 1, **about}
        rows.append(pl.DataFrame(figures | named).with_row_index("region_number", 1))

    for rule in rules:
        begin(rule.name)
        pixels, uncovered_km2, doubts = _applied(rule, regions)
        take(pixels, uncovered_km2, action=rule.action, rule=rule.name, test="; ".join(_clauses(rule.keys)))
        cautions += [
            Caution(key, {"rule": rule.name, "technology": technology} | fields) for key, fields in doubts
        ]
        cautions += [caution for each in (rule.selection, *rule.exceptions) for caution in each.cautions]
    if keys.build and keys.min_patch_m2:
        small = _small_patches(taken_by == ELIGIBLE, keys.min_patch_m2 / regions.grid.pixel_m**2)
        test = f"min_patch_m2 = {keys.min_patch_m2:.10g}"
        take(small, np.zeros(len(regions.names)), action="min_patch", rule="small patches", test=test)
    if keys.build and not rules:
        cautions.append(Caution("no_rule", {"technology": technology}))
    elif keys.build and (missing := missing_topics(technology, rules)):
        cautions.append(Caution("topics", {"technology": technology, "topics": missing}))
    return Land(taken_by, pl.concat(rows) if rows else pl.DataFrame(), cautions)


def _applied(rule: OpenRule, regions: Regions) -> tuple[Mask, Floats, list[_Doubt]]:
    """Return the pixels that a rule takes, the km² that its layers do not cover, and its doubts."""
    states = rule.selection.states(regions.grid)
    selected, uncovered = states == SELECTED, states <= NO_VALUE
    # Beyond a raster's edge may lie anything. Within it, a gap is often how it says "nothing here".
    unchecked = states == OUTSIDE if rule.selection.has_rasters else np.zeros_like(selected)
    doubts: list[_Doubt] = [] if regions.numbers[selected].any() else [("no_match", {})]
    for exception in rule.exceptions:
        states = exception.states(regions.grid)
        file_name = exception.layers[0].layer.path.name
        if not regions.numbers[states == SELECTED].any():
            doubts.append(("no_exception", {"file": file_name}))
        selected &= states != SELECTED
        km2 = float(regions.km2(selected & (states <= NO_VALUE)).sum())
        if _is_noted(km2, exception, regions):
            doubts.append(("uncovered_unless", {"km2": km2, "file": file_name}))
    taken = selected | unchecked if rule.action == "exclude" else ~selected
    if rule.keys.uncovered:
        taken[uncovered] = rule.keys.uncovered == "exclude"
    uncovered_km2 = regions.km2(uncovered)
    # That a vector layer of the only land ends somewhere is its purpose.
    is_meant = rule.action == "only" and not rule.selection.has_rasters
    if rule.keys.uncovered or (not is_meant and _is_noted(uncovered_km2.sum(), rule.selection, regions)):
        for key, pixels in (("uncovered_out", uncovered & taken), ("uncovered_in", uncovered & ~taken)):
            if km2 := float(regions.km2(pixels).sum()):
                doubts.append((key, {"km2": km2}))
    if 0 < rule.keys.buffer_m < _SMALL_BUFFER_M:
        doubts.append(("small_buffer", {"metres": rule.keys.buffer_m}))
    return taken, uncovered_km2, doubts


def _is_noted(uncovered_km2: float, selection: OpenSelection, regions: Regions) -> bool:
    """Say whether so much land without data deserves a warning."""
    whole_km2 = np.count_nonzero(regions.numbers) * regions.grid.pixel_km2
    return bool(uncovered_km2 > (0 if selection.has_rasters else _NOTED_VECTOR_GAP * whole_km2))


def _small_patches(eligible: Mask, least_pixels: float) -> Mask:
    labels, count = ndimage.label(eligible)
    sizes = np.zeros(count + 1, dtype=np.int64)
    np.add.at(sizes, labels[eligible], 1)
    small = np.zeros_like(eligible)
    small[eligible] = (sizes < least_pixels)[labels[eligible]]
    return small


def _clauses(keys: Selection) -> list[str]:
    """Write what a rule selects, in the keys of the study file: first its files, and then its tests."""
    parts = [f"file = {', '.join(PurePath(name).name for name in keys.file)}"]
    for key in ("layer", "where", *keys.raster_tests, "buffer_m"):
        value = getattr(keys, key)
        if value or key in keys.raster_tests:
            written = (
                f"{value:.10g}" if isinstance(value, float) else list(value) if key == "codes" else value
            )
            parts.append(f"{key} = {written}")
    exceptions = keys.unless if isinstance(keys, Rule) else ()
    return [*parts, *(f"unless ({'; '.join(_clauses(each))})" for each in exceptions)]
