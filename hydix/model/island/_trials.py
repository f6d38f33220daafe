"""The parks tried on a site so far, each with its served share and the plane that touches that share."""

import numpy as np
from numpy.typing import NDArray

from hydix.model.finance import Floats
from hydix.model.island.site import Site

_FIRST_CAPACITY = 64


class Trials:
    """Every park that was operated on one site. Parks and planes are vectors, as `Site` describes them.

    Each trial is a column, so that a pass over thousands of them is a few long sums. The arrays have
    spare columns, and double when those run out.
    """

    def __init__(self, site: Site) -> None:
        self._site = site
        self._count = 0
        self._parks = np.empty((len(site.components), _FIRST_CAPACITY))
        self._planes = np.empty((len(site.components) + 1, _FIRST_CAPACITY))
        self._shares = np.empty(_FIRST_CAPACITY)

    def add(self, park: Floats) -> tuple[Floats, float]:
        """Operate `park` and keep it. Return its plane and its served share."""
        if self._count == len(self._shares):
            self._parks = np.tile(self._parks, 2)
            self._planes = np.tile(self._planes, 2)
            self._shares = np.tile(self._shares, 2)
        plane = self._site.plane(park)
        share = min(height(plane, park), 1)
        self._parks[:, self._count] = park
        self._planes[:, self._count] = plane
        self._shares[self._count] = share
        self._count += 1
        return plane, share

    @property
    def shares(self) -> Floats:
        """Each park's served share."""
        return self._shares[: self._count]

    def park(self, number: int) -> Floats:
        """Return one trial's capacities."""
        return self._parks[:, number].copy()

    def costs(self, unit_costs: Floats) -> Floats:
        """Return each park's cost."""
        costs: Floats = np.einsum("i,ik->k", unit_costs, self._parks[:, : self._count])
        return costs

    def within(self, upper: Floats) -> NDArray[np.bool_]:
        """Say for each park whether none of its capacities exceeds `upper`."""
        return np.asarray((self._parks[:, : self._count] <= upper[:, np.newaxis]).all(axis=0))

    def lowest_planes(self, park: Floats, count: int) -> Floats:
        """Return, as rows, the `count` planes that lie lowest at `park`, the lowest first."""
        planes = self._planes[:, : self._count]
        heights = np.einsum("i,ik->k", park, planes[:-1]) + planes[-1]
        candidates = np.arange(self._count)
        if self._count > count:  # Partitioning first is faster than sorting them all.
            candidates = np.flatnonzero(heights <= np.partition(heights, count)[count])
        lowest_first = candidates[heights[candidates].argsort(kind="stable")]
        lowest: Floats = planes.T[lowest_first[:count]]
        return lowest


def height(plane: Floats, park: Floats) -> float:
    """Return the value of `plane` at `park`, which is an upper bound on that park's served share."""
    return float((plane[:-1] * park).sum() + plane[-1])
