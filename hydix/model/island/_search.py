"""The two cutting-plane searches: for the least cost, and for the least cost per output.

Capacities, unit costs, upper bounds and planes are vectors in the order of `Site.components`.
docs/island-solver.md derives each step.
"""

import math
from typing import NamedTuple

import numpy as np

from hydix.model.errors import HydixError
from hydix.model.finance import Floats
from hydix.model.island._trials import Trials, height
from hydix.model.island.master import Master
from hydix.model.ratio import Levelized

TOLERANCE = 1e-10
"""A park meets its target if it misses no more than this share of the year."""
MAX_ROUNDS = 2000
"""A search solves its master problem at most so many times."""
_NEARBY = 128
"""A search reuses so many of the known planes: those that lie lowest at the best known park."""
_SEEDS = 12
"""The master problem starts with at most so many of those. The others enter once a solution breaks them."""
_GAP_AIM = 0.95
"""A search aims at this share of the allowed gap, which leaves room for rounding."""
_NEAR_TARGET = 0.1
"""A trial whose served share is this close to the target is worth scaling to it."""


class Candidate(NamedTuple):
    """A park that was operated, with its yearly full-load hours and its cost per output."""

    park: Floats
    hours: float
    levelized_cost: float


def search_least_cost(
    trials: Trials, costs: Floats, upper: Floats, target: float, gap: float
) -> tuple[Floats, float]:
    """Find the cheapest park that serves the share `target`.

    Args:
        trials: The parks tried so far, one of which reaches `target` within `upper`. The search adds its own.
        costs: The cost of one unit of each capacity, all above zero.
        upper: The most of each capacity.
        target: The mean load to serve, as a share of the 1 MW.
        gap: The share by which the park may cost more than the optimum.

    Returns:
        The park, and the gap that is proven for it.
    """
    enough = target - TOLERANCE
    is_feasible = (trials.shares >= enough) & trials.within(upper)
    feasible_costs = np.where(is_feasible, trials.costs(costs), np.inf)
    guess = trials.park(int(feasible_costs.argmin()))
    guess_cost = float(feasible_costs.min())
    nearby_planes = trials.lowest_planes(guess, _NEARBY)
    # In a long sweep that allows a gap, the best guess at the optimum also steers which parks are tried.
    may_steer = bool(gap) and len(nearby_planes) == _NEARBY
    is_steering = False

    master = Master(np.zeros(len(upper)), upper)
    master.minimise(costs / (costs.max() or 1))
    new_planes = _seed_planes(nearby_planes)
    for _ in range(MAX_ROUNDS):
        for *slopes, constant in new_planes.tolist():
            master.require(slopes, target - constant)
        cheapest = master.solve()
        enlarged = np.minimum(cheapest * (1 + gap * _GAP_AIM), upper)
        new_planes = _broken_planes(nearby_planes, enlarged, enough)
        if len(new_planes):
            continue

        allowed_cost = cost_of(enlarged, costs)
        is_within_gap = True
        if not is_steering:
            tried = enlarged
        elif 0 < guess_cost < allowed_cost:  # The guess may do, if it is scaled up to the allowed cost.
            tried = np.minimum(guess * allowed_cost / guess_cost, upper)
            guess_cost = np.inf  # Each guess is tried once.
        else:  # A plane made halfway to the guess lies nearer the optimum.
            tried = (enlarged + guess) / 2
            is_within_gap = False
        plane, share = trials.add(tried)
        if is_within_gap and share >= enough:
            cost = cost_of(tried, costs)
            above_bound = max(1 - cost_of(cheapest, costs) / cost, 0) if cost else 0
            return tried, above_bound + _shortfall_gap(trials, tried, share, costs, upper, target)

        new_planes = plane[np.newaxis]
        if may_steer:
            is_steering = height(plane, enlarged) < enough
            scaled = _scaled_to_target(tried, plane, share, upper, target)
            if scaled is not None and (scaled_cost := cost_of(scaled, costs)) < guess_cost:
                guess = scaled
                guess_cost = scaled_cost
    raise HydixError(f"The park's solver did not settle in {MAX_ROUNDS} rounds; limit the park.")


def search_least_levelized(
    trials: Trials,
    costs: Floats,
    upper: Floats,
    ratio: Levelized,
    min_share: float,
    year_hours: float,
    gap: float,
) -> tuple[Candidate, float]:
    """Find the park and the hours with the least cost per output, by Dinkelbach's method.

    Each round minimises cost − (the best ratio so far) × output. Once that cannot fall below zero, no park
    has a better ratio. The master's variables are the capacities, the served share and that share's square.

    Args:
        trials: The parks tried so far, one of which reaches `min_share` within `upper`.
        costs: The cost of one unit of each capacity, all above zero.
        upper: The most of each capacity.
        ratio: The cost per output, as a function of the hours and the park's cost.
        min_share: The least mean load to serve, as a share of the 1 MW.
        year_hours: The full-load hours of a year at full load.
        gap: The share by which the ratio may exceed the optimum.

    Returns:
        The best park, and the gap that is proven for it.
    """
    no_capacities = [0.0] * len(upper)
    master = Master(np.append(no_capacities, [min_share, 0]), np.append(upper, [1, 1]))
    master.require([*no_capacities, 1, -1], 0)  # The square of a share is at most the share.
    least_output = ratio.output_at(min_share * year_hours)

    best = _best_known(trials, costs, upper, ratio, min_share, year_hours)
    nearby_planes = trials.lowest_planes(best.park, _NEARBY)
    new_planes = _seed_planes(nearby_planes)
    share = best.hours / year_hours
    proven_gap = 1.0
    previous_solution = np.zeros(0)
    ratio_in_objective = None
    for _ in range(MAX_ROUNDS):
        for *slopes, constant in new_planes.tolist():
            master.require([*slopes, -1], -constant)
        master.require([*no_capacities, -2 * share, 1], -(share**2))  # The square lies above this tangent.
        if ratio_in_objective != best.levelized_cost:
            ratio_in_objective = best.levelized_cost
            by_hours = np.array(ratio.running) - best.levelized_cost * np.array(ratio.output)
            objective = np.append(costs, by_hours * [year_hours, year_hours**2])
            master.minimise(objective / (np.abs(objective).max() or 1))
        solution = master.solve()

        # No park costs less than the best ratio × its output − saving, nor less than the fixed cost.
        saving = max(-ratio.fixed - cost_of(solution, objective), 0)
        scale = max(ratio.fixed + saving, best.levelized_cost * least_output)
        proven_gap = min(saving / scale, 1) if saving else 0
        if proven_gap <= max(gap * _GAP_AIM, TOLERANCE) or np.array_equal(solution, previous_solution):
            break
        previous_solution = solution

        park = solution[:-2]
        share = float(solution[-2])
        new_planes = _broken_planes(nearby_planes, park, share - TOLERANCE)
        if len(new_planes):
            continue
        plane, reached_share = trials.add(park)
        new_planes = plane[np.newaxis]
        # The park may run as much as it can, or be throttled to the master's share.
        for hours in (reached_share * year_hours, min(reached_share, share) * year_hours):
            if hours >= (min_share - TOLERANCE) * year_hours and hours > 0:
                levelized_cost = ratio.cost_at(hours, cost_of(park, costs))
                if levelized_cost < best.levelized_cost:
                    best = Candidate(park, hours, levelized_cost)
    return best, proven_gap


def cost_of(amounts: Floats, costs: Floats) -> float:
    """Return the cost of `amounts`, given the cost of one unit of each."""
    return float((costs * amounts).sum())


def _best_known(
    trials: Trials, costs: Floats, upper: Floats, ratio: Levelized, min_share: float, year_hours: float
) -> Candidate:
    """Return the allowed park with the least ratio among those tried so far."""
    if len(trials.shares) < _NEARBY:  # With few trials, add a plausible one: 1 MW of each, and no battery.
        plausible = np.append(np.ones(len(upper) - 2), [0, 0])
        trials.add(np.minimum(plausible, upper))
    enough = max(min_share - TOLERANCE, min_share / 2)  # Above zero, however small the share is.
    allowed = np.flatnonzero((trials.shares >= enough) & trials.within(upper))
    hours = trials.shares[allowed] * year_hours
    ratios = ratio.cost_at(hours, trials.costs(costs)[allowed])
    best = ratios.argmin()
    return Candidate(trials.park(int(allowed[best])), float(hours[best]), float(ratios[best]))


def _scaled_to_target(
    park: Floats, plane: Floats, share: float, upper: Floats, target: float
) -> Floats | None:
    """Scale a trial until its own plane gives `target`. Return None where that is no useful guess."""
    constant = plane[-1]
    if share <= constant or abs(target - share) >= _NEAR_TARGET:
        return None
    scaled: Floats = np.minimum(park * (target - constant) / (share - constant), upper)
    return scaled if scaled.min() >= 0 else None


def _shortfall_gap(
    trials: Trials, park: Floats, share: float, costs: Floats, upper: Floats, target: float
) -> float:
    """Bound the extra cost, as a share, of the output that `park` misses within the tolerance.

    The served share is concave, so a mix of `park` and a trial that exceeds the target is sure to meet it.
    """
    cost = cost_of(park, costs)
    if share >= target or cost == 0:
        return 0.0

    def cheapest_mix() -> float:
        is_larger = (trials.shares > target) & trials.within(upper)
        if not is_larger.any():
            return 1 - share / target
        added_costs = trials.costs(costs)[is_larger] - cost
        added_shares = trials.shares[is_larger] - share
        extra_costs = added_costs * (target - share) / added_shares
        return max(float(extra_costs.min()) / cost, 0.0)

    if cheapest_mix() > 1e-8:  # A park that is only just larger gives a tighter bound.
        trials.add(np.minimum(park * (1 + 1e-5), upper))
    return cheapest_mix()


def _seed_planes(planes: Floats) -> Floats:
    """Pick at most `_SEEDS` planes, evenly spaced, since neighbours in the order are much alike."""
    stride = math.ceil(len(planes) / _SEEDS)
    return planes[::stride]


def _broken_planes(planes: Floats, park: Floats, wanted_share: float) -> Floats:
    """Return the two of `planes` that lie furthest below `wanted_share` at `park`, or as many as do."""
    if len(planes) <= _SEEDS:  # The master problem has them all.
        return planes[:0]
    heights = np.einsum("ki,i->k", planes[:, :-1], park) + planes[:, -1]
    below = (heights < wanted_share).nonzero()[0]
    lowest_first = below[heights[below].argsort(kind="stable")]
    broken: Floats = planes[lowest_first[:2]]
    return broken
