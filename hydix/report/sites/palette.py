"""The colours of land: dark where it is eligible, and a light one for each rule."""

from hydix.sources.land.writing import Palette
from hydix.studies.sites.land import ELIGIBLE, NO_REGION, NOT_BUILT

_DARK = (13, 43, 69, 255)
_GREY = (221, 221, 221, 255)
_CLEAR = (0, 0, 0, 0)
_LIGHT = (
    (119, 170, 221), (238, 136, 102), (238, 221, 136), (255, 170, 187), (153, 221, 255), (68, 187, 153),
    (187, 204, 51), (170, 170, 0), (200, 200, 200),
)  # fmt: skip
"""Paul Tol's light scheme, whose colours stay apart for colour-blind readers."""

ELIGIBILITY: Palette = {0: _GREY, 1: _DARK, NO_REGION: _CLEAR}


def _rule_colour(number: int) -> tuple[int, int, int, int]:
    """The page finds a pixel's rule by its colour, so no two are quite the same."""
    repeats, place = divmod(number - 1, len(_LIGHT))
    red, green, blue = _LIGHT[place]
    return red, green - repeats, blue, 255


TAKEN_BY: Palette = {ELIGIBLE: _DARK, NOT_BUILT: _GREY, NO_REGION: _CLEAR} | {
    number: _rule_colour(number) for number in range(ELIGIBLE + 1, NOT_BUILT)
}
"""For every value of `Land.taken_by`."""
