"""CORINE's two ways of numbering its classes, which are easily mixed up."""

import re
from collections.abc import Sequence

from hydix.model.finance import Floats
from hydix.sources.land.layer import Layer

_CLASSES = (
    111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142, 211, 212, 213, 221, 222, 223, 231, 241, 242, 243,
    244, 311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335, 411, 412, 421, 422, 423, 511, 512, 521,
    522, 523,
)  # fmt: skip
_GRID_CODES = dict(zip(_CLASSES, range(1, len(_CLASSES) + 1), strict=True))
_CLASSES_BY_GRID_CODE = {code: number for number, code in _GRID_CODES.items()}
_UNCLASSIFIED = {-128, 0, 48, 49, 50, 128, 255, 990, 995, 999}


def check_codes(layer: Layer, codes: Sequence[int], present: Floats) -> None:
    """Refuse codes of the other numbering than that of the values `present` in a raster."""
    found = set(present.tolist()) - _UNCLASSIFIED
    numberings = (
        ("grid codes 1 to 44", _GRID_CODES),
        ("class numbers 111 to 523", _CLASSES_BY_GRID_CODE),
    )
    for name, translation in numberings:
        own = set(translation.values())
        if not found or not found <= own:
            continue
        if translation.keys() & set(codes):
            meant = [translation.get(code, code) for code in codes if code in own or code in translation]
            raise layer.error(f"it holds CORINE's {name}; write codes = {meant}")
        is_named_so = re.search("corine|clc", layer.path.name, re.IGNORECASE)
        if is_named_so and (own | _UNCLASSIFIED).isdisjoint(codes):
            raise layer.error(f"it holds CORINE's {name}; choose codes among those")
