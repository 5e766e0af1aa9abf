"""The LP relaxation's duals, and the bound and the order of the items that they give."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.knapsack.sack import Sack

Vector = NDArray[np.float64]

# Beyond so many, items of like efficiency are merged, since HiGHS would take minutes for them all.
MOST_COLUMNS = 2000
MERGING_ROUNDS = 6


@dataclass(frozen=True)
class Relaxation:
    duals: Vector  # In counts of profit for each count of weight.
    reduced_profits: Vector
    order: NDArray[
        np.int64
    ]  # The items that fit, the most profit for their surrogate weight first.
    bound: int


def relax(sack: Sack) -> Relaxation:
    items = np.flatnonzero(sack.fits)
    profits, weights = sack.profits.counts.astype(float), sack.weights.astype(float)
    capacities = sack.capacities.astype(float)
    duals = _duals(profits[items], weights[:, items], capacities)
    surrogate = _weighted(duals, weights)
    # Any duals give a bound, so the solver's tolerances do not matter here. Rounding does.
    gains = np.maximum(profits - surrogate, 0)[items]
    bound = math.fsum(duals * capacities) + math.fsum(gains)
    bound += 1e-15 * (len(duals) + 8) * (bound + profits[items].sum())
    whole = int(sack.profits.counts[items].sum())
    order = items[np.lexsort((-profits[items], _inefficiency(profits, surrogate)[items]))]
    return Relaxation(duals, profits - surrogate, order, min(math.floor(bound), whole))


def _weighted(duals: Vector, weights: Vector) -> Vector:
    """Not by BLAS, whose rounding differs from processor to processor."""
    total: Vector = (duals[:, None] * weights).sum(axis=0)
    return total


def _inefficiency(profits: Vector, surrogate: Vector) -> Vector:
    return np.where(profits > 0, surrogate / np.maximum(profits, 1), np.inf)


def _duals(profits: Vector, weights: Vector, capacities: Vector) -> Vector:
    if len(profits) <= MOST_COLUMNS:
        return _solve(profits, weights, capacities)
    sample = slice(None, None, math.ceil(len(profits) / MOST_COLUMNS))
    share = len(profits[sample]) / len(profits)
    duals = _solve(profits[sample], weights[:, sample], share * capacities)
    for _ in range(MERGING_ROUNDS):
        # Groups grow with their distance from the items that the LP packs in part.
        inefficiency = _inefficiency(profits, _weighted(duals, weights))
        order = np.argsort(inefficiency, kind="stable")
        steps = np.arange(1, MOST_COLUMNS // 2)
        offsets = np.maximum(steps, len(order) * (steps / len(steps)) ** 4).astype(np.int64)
        starts = np.concatenate([-offsets, [0], offsets]) + int((inefficiency < 1).sum())
        starts = np.unique(np.clip([0, *starts], 0, len(order) - 1))
        merged = np.add.reduceat(np.vstack([profits, weights])[:, order], starts, axis=1)
        duals = _solve(merged[0], merged[1:], capacities)
    return duals


def _solve(profits: Vector, weights: Vector, capacities: Vector) -> Vector:
    from scipy.optimize import linprog

    duals = np.zeros(len(capacities))
    binds = weights.sum(axis=1) > capacities
    if binds.any() and profits.any():
        # Scaled to be near 1, as the solver's tolerances assume.
        largest, scales = profits.max(), weights[binds].max(axis=1)
        rows, limits = weights[binds] / scales[:, None], capacities[binds] / scales
        solved = linprog(
            -profits / largest, rows, limits, bounds=(0, 1), options={"presolve": False}
        )
        if solved.success:
            duals[binds] = np.maximum(-solved.ineqlin.marginals, 0) * largest / scales
    return duals
