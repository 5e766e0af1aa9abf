"""The LP relaxation's duals, and the bound and the order of the items that they give."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.knapsack.data import KnapsackData

Vector = NDArray[np.float64]

# Beyond so many items, the LP is solved on samples, since HiGHS would take minutes for them all.
MOST_COLUMNS = 2000


@dataclass(frozen=True)
class Relaxation:
    duals: Vector  # In counts of profit for each count of weight.
    reduced_profits: Vector
    # The items that fit, the most profit for their surrogate weight first.
    order: NDArray[np.int64]
    bound: int


def relax(data: KnapsackData) -> Relaxation:
    items = np.flatnonzero(data.fits)
    profits, weights = data.profits.counts.astype(float), data.weights.astype(float)
    capacities = data.capacities.astype(float)
    duals = _duals(profits[items], weights[:, items], capacities)
    surrogate = _weighted(duals, weights)
    # Any duals give a bound, so the solver's tolerances do not matter here. Rounding does.
    gains = np.maximum(profits - surrogate, 0)[items]
    bound = math.fsum(duals * capacities) + math.fsum(gains)
    bound += 1e-15 * (len(duals) + 8) * (bound + profits[items].sum())
    whole = int(data.profits.counts[items].sum())
    order = items[np.lexsort((-profits[items], _inefficiency(profits, surrogate)[items]))]
    return Relaxation(duals, profits - surrogate, order, min(math.floor(bound), whole))


def _weighted(duals: Vector, weights: Vector) -> Vector:
    """Not by BLAS, whose rounding differs from processor to processor."""
    total: Vector = (duals[:, None] * weights).sum(axis=0)
    return total


def _inefficiency(profits: Vector, surrogate: Vector) -> Vector:
    return np.where(profits > 0, surrogate / np.maximum(profits, 1), np.inf)


def _duals(profits: Vector, weights: Vector, capacities: Vector) -> Vector:
    """Each round lets a sample of the most doubtful items stand for them all, and fixes the rest
    as the last duals would have them. The band of doubt narrows until the sample is all of it."""
    stride = math.ceil(len(profits) / MOST_COLUMNS) or 1
    duals = _solve(profits[::stride], weights[:, ::stride], capacities / stride)

    def bound(duals: Vector) -> float:
        gains = np.maximum(profits - _weighted(duals, weights), 0)
        return float((duals * capacities).sum() + gains.sum())

    while (stride := stride // 3 + (stride == 2)) > 0:
        reduced = profits - _weighted(duals, weights)
        sample = np.argsort(np.abs(reduced), kind="stable")[: stride * MOST_COLUMNS : stride]
        left = capacities - weights[:, reduced > 0].sum(axis=1)
        room = left / stride + weights[:, sample[reduced[sample] > 0]].sum(axis=1)
        refined = _solve(profits[sample], weights[:, sample], np.maximum(room, 0))
        duals = min(duals, refined, key=bound)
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
