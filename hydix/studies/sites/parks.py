"""Island's park for each way in which a series is scaled: solved directly, or between solved ones."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np

from hydix.model.errors import InputError, MissingDataError
from hydix.model.finance import Floats
from hydix.model.island import size_park
from hydix.model.lcoh import electrolyser_cash_flows
from hydix.model.units import LOWER_HEATING_VALUE_KWH_KG
from hydix.sources.land.grid import Mask
from hydix.studies.sites.regions import Integers
from hydix.studies.sites.study import Study
from hydix.studies.sites.yields import ScaledSeries

FIGURES = (
    "eur_mwh", "full_load_hours", "t_year_mw", "wind_mw", "pv_mw", "pv_two_axis_mw", "battery_power_mw",
    "battery_energy_mwh",
)  # fmt: skip
"""What is kept of a park, for 1 MW of electrolyser. `pv_mw` holds all orientations."""
KINDS = (("wind",), ("pv",), ("wind", "pv"))
TOLERANCE = 0.003
"""A box is divided until its corners give the cost in its middle, and on its sides, within this share."""
_HOURS_TOLERANCE = 0.02
"""Likewise for the full-load hours, which decide the potential."""
_SOLVED_UP_TO = 9
"""Interpolation takes so many solves itself."""
_SMALLEST_BOX = 1e-4


class Parks:
    """The parks of one series, of which each is solved once."""

    def __init__(self, scaled: ScaledSeries, study: Study) -> None:
        self.scaled = scaled
        self._study = study
        self._solved = cache(self._solve)
        self.refusal = ""
        """Why the last park that could not be sized was refused."""

    def of_cells(self, kind: tuple[str, ...], is_wanted: Mask) -> tuple[Floats, Mask]:
        """Find the parks of one of `KINDS`.

        What is solved and what is interpolated depends on all cells of the series, never on the wanted ones.
        So a cell keeps its figures when land elsewhere is excluded.

        Args:
            kind: The technologies that the park may have.
            is_wanted: For each cell of the series, whether its land allows this kind.

        Returns:
            A row of `FIGURES` for each cell, NaN if it has no such park; and whether it is interpolated.
        """
        scales = self._scales(kind)
        is_known = ~np.isnan(scales).any(axis=1)
        figures = np.full((len(scales), len(FIGURES)), np.nan)
        is_interpolated = np.zeros(len(scales), dtype=np.bool_)
        if (is_known & is_wanted).any():
            # As complex numbers, the pairs are sorted many times as fast.
            pairs, which = np.unique(scales[is_known].view(np.complex128).ravel(), return_inverse=True)
            wanted = np.bincount(which, weights=is_wanted[is_known]) > 0
            surface = _Surface(pairs.view(np.float64).reshape(-1, 2), wanted, lambda *at: self._at(kind, *at))
            figures[is_known], is_interpolated[is_known] = (
                surface.figures[which],
                surface.is_interpolated[which],
            )
        figures[~is_wanted] = np.nan
        return figures, is_interpolated & is_wanted

    def solved(self, kind: tuple[str, ...], cell: int) -> Floats:
        """Return `FIGURES` for one cell of the series, without interpolation."""
        return self._at(kind, float(self.scaled.wind_scales[cell]), float(self.scaled.pv_scales[cell]))

    def _scales(self, kind: tuple[str, ...]) -> Floats:
        scaled = self.scaled
        both = {"wind": scaled.wind_scales, "pv": scaled.pv_scales}
        return np.column_stack([own if name in kind else np.ones(len(own)) for name, own in both.items()])

    def _at(self, kind: tuple[str, ...], wind_scale: float, pv_scale: float) -> Floats:
        return self._solved(wind_scale if "wind" in kind else None, pv_scale if "pv" in kind else None)

    def _solve(self, wind_scale: float | None, pv_scale: float | None) -> Floats:
        parameters = self._study.parameters
        try:
            profiles = self.scaled.profiles(wind_scale, pv_scale)
            park = size_park(profiles, self.scaled.series.profiles.step_hours, parameters, self._study.island)
        except (InputError, MissingDataError) as error:
            self.refusal = str(error)
            return np.full(len(FIGURES), np.nan)
        hours, built = park.cost.full_load_hours, park.capacities
        output_mwh = electrolyser_cash_flows(parameters, hours, {}).output_mwh[1:].mean()
        pv_mw = sum(mw for name, mw in built.items() if name.startswith("pv"))
        others = [built.get(name, 0.0) for name in ("pv_two_axis", "battery_power", "battery_energy")]
        tonnes = output_mwh / LOWER_HEATING_VALUE_KWH_KG
        return np.array([park.cost.eur_mwh, hours, tonnes, built.get("wind", 0.0), pv_mw, *others])


class _Surface:
    """Figures over the plane of the two scales, from boxes that are halved until they are nearly flat.

    A box is solved at three by three nodes. If its corners predict the other five, its points are
    interpolated between all nine, which is about four times as close. Scales and costs count in logarithms.

    Args:
        points: Distinct pairs of scales.
        is_wanted: Which of them to fill in.
        solve: Gives `FIGURES` for any pair.
    """

    def __init__(self, points: Floats, is_wanted: Mask, solve: Callable[[float, float], Floats]) -> None:
        self.figures = np.full((len(points), len(FIGURES)), np.nan)
        self.is_interpolated = np.zeros(len(points), dtype=np.bool_)
        self._points, self._logs, self._is_wanted, self._solve = points, np.log(points), is_wanted, solve
        self._fill(np.arange(len(points)), self._logs.min(axis=0), self._logs.max(axis=0))

    def _fill(self, members: Integers, low: Floats, high: Floats) -> None:
        wanted = members[self._is_wanted[members]]
        if not len(wanted):
            return
        if len(members) <= _SOLVED_UP_TO:
            self.figures[wanted] = [self._solve(*point) for point in self._points[wanted].tolist()]
            return
        middle = (low + high) / 2
        across, along = np.exp([low, middle, high]).T.tolist()
        nodes = np.array([[self._solve(first, second) for second in along] for first in across])
        nodes[..., 0] = np.log(nodes[..., 0])
        is_bent = _bends(nodes) & (high - low > _SMALLEST_BOX)
        if not is_bent.any():
            shares = (self._logs[wanted] - low) / np.where(high > low, high - low, 1)
            self.figures[wanted] = _between(nodes, shares)
            self.figures[wanted, 0] = np.exp(self.figures[wanted, 0])
            self.is_interpolated[wanted] = True
            return
        is_upper = (self._logs[members] > middle) & is_bent
        for upper in product(*([False, True] if bent else [False] for bent in is_bent)):
            is_lower = is_bent & ~np.array(upper)
            inside = members[(is_upper == upper).all(axis=1)]
            self._fill(inside, np.where(upper, middle, low), np.where(is_lower, middle, high))


def _bends(nodes: Floats) -> Mask:
    """Say, for each scale, whether a box's middle nodes along it lie off the line between their neighbours.

    Where some nodes have no park, the box is divided to find the edge.
    """
    if np.isnan(nodes[..., 0]).all():
        return np.zeros(2, dtype=np.bool_)
    judged = np.stack([nodes[..., 0] / TOLERANCE, np.log(nodes[..., 1]) / _HOURS_TOLERANCE], axis=-1)
    errors = [np.abs(np.diff(judged, n=2, axis=axis) / 2).max() for axis in (0, 1)]
    return ~(np.array(errors) <= 1)


def _between(nodes: Floats, shares: Floats) -> Floats:
    """Interpolate linearly between three by three nodes. `shares` run from 0 to 1 along both sides."""
    weights = (1 - np.abs(2 * shares[..., np.newaxis] - np.arange(3))).clip(min=0)
    return np.asarray(np.einsum("pi,pj,ijf->pf", weights[:, 0], weights[:, 1], nodes))
