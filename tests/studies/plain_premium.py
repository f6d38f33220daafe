"""The market premium, and a plant beside a supported park, written out with none of the product's code."""

from itertools import groupby

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def plain_premiums(prices, weights, months, value, pays_back=False):
    """Return each month's reference price, and the premium of each of the consecutive hours."""
    references = {}
    for month in set(months):
        inside = (months == month) & ~np.isnan(weights)
        references[month] = (prices * weights)[inside].sum() / weights[inside].sum()
    premiums = []
    for is_negative, run in groupby(zip(prices, months, strict=True), key=lambda hour: hour[0] < 0):
        hours = list(run)
        for _, month in hours:
            premium = 0 if is_negative and len(hours) >= 6 else max(value - references[month], 0)
            is_high = pays_back and references[month] > 1.4 * value
            premiums.append(-0.66 * (references[month] - value) if is_high else premium)
    return references, np.array(premiums)


def plain_power_cost_eur(prices, premiums, wind_mw, pv_mw, hours, fee, contracted_mw, battery, is_direct):
    """Return the least that a plant of 1 MW pays for its hours, net of all that its park earns.

    The wind is supported. It has a line to the plant only if `is_direct`; the PV always has one.
    """
    count = len(prices)
    names = ("wind_paid", "wind_sold", "pv_sold", "wind", "pv", "charged", "released", "stored", "bought")
    power_mw, energy_mwh, efficiency = battery

    def rows(**factors):
        """Return a row for each hour. A factor may be a matrix."""
        same = sparse.eye(count)
        blocks = [factors.get(name, 0) for name in names]
        return sparse.hstack([each if sparse.issparse(each) else each * same for each in blocks])

    costs = {
        "wind_paid": -prices - premiums,
        "wind_sold": -prices,
        "pv_sold": -prices,
        "bought": prices + fee,
    }
    most = {
        "wind_paid": np.minimum(wind_mw, contracted_mw),
        "wind_sold": (wind_mw - contracted_mw).clip(min=0),
    }
    most |= {"wind": np.inf if is_direct else 0, "stored": energy_mwh}
    load = rows(wind=1, pv=1, charged=-1, released=1, bought=1)
    limits = [
        (rows(wind_paid=1, wind_sold=1, wind=1), wind_mw),
        (rows(pv_sold=1, pv=1), pv_mw),
        (rows(charged=1, wind=-1, pv=-1), 0),
        (rows(charged=1, released=1), power_mw),
        (load, 1),
    ]
    change = sparse.eye(count) - sparse.eye(count, k=-1) - sparse.eye(count, k=count - 1)
    kept = rows(stored=change, charged=-efficiency, released=1 / efficiency)
    found = linprog(
        np.concatenate([np.broadcast_to(costs.get(name, 0), count) for name in names]),
        sparse.vstack([matrix for matrix, _ in limits]),
        np.concatenate([np.broadcast_to(bound, count) for _, bound in limits]),
        sparse.vstack([kept, sparse.csr_array(load.sum(axis=0))]),
        np.append(np.zeros(count), hours),
        [(0, bound) for name in names for bound in np.broadcast_to(most.get(name, np.inf), count)],
        method="highs-ipm",
    )
    assert found.success
    return found.fun
