"""Lagrangian multipliers for the rows, and the bound and reduced costs that they give.

They come from a first-order method for the LP relaxation: primal-dual hybrid gradient steps with
reflection and Halpern's averaging, restarted on a fresh core of columns. Unlike the simplex method,
it gives usable multipliers after a fixed amount of work, however large the problem is.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.partitioning.presolve import Reduced

Vector = NDArray[np.float64]

ROUNDS = 30
STEPS = 60
COLUMNS_PER_ROW = 4
TOLERANCE = 1e-6


@dataclass(frozen=True)
class Relaxation:
    reduced: Reduced
    reduced_costs: Vector
    bound: int


def relax(reduced: Reduced) -> Relaxation:
    matrix, costs = reduced.matrix.astype(np.float64), reduced.costs.astype(np.float64)
    by_row, lengths = reduced.matrix.tocsr(), np.diff(matrix.indptr)

    def row_minima(values: Vector) -> Vector:
        return np.minimum.reduceat(values[by_row.indices], by_row.indptr[:-1])

    multipliers = row_minima(costs / lengths)
    shares, weight = np.zeros(len(costs)), float(multipliers.mean()) + 1
    best_bound, best = -math.inf, costs
    for _ in range(ROUNDS):
        # Spread over their rows, reduced costs bound any partition's cost, whatever their signs.
        reduced_costs = costs - matrix.T @ multipliers
        minima = row_minima(reduced_costs / lengths)
        rounding = (
            1e-14 * (int(lengths.max()) + 2) * (np.abs(multipliers).sum() + np.abs(minima).sum())
        )
        bound = math.fsum(multipliers) + math.fsum(minima) - rounding * int(lengths.max())
        if bound > best_bound:
            best_bound, best = bound, reduced_costs
        if _has_converged(matrix, costs, shares, best_bound):
            break
        core = _core(by_row, reduced_costs / lengths, minima, shares)
        own, multipliers, weight = _restart(
            matrix[:, core], costs[core], shares[core], multipliers, weight
        )
        shares = np.zeros(len(costs))
        shares[core] = own
    return Relaxation(reduced, best, max(math.ceil(best_bound), 0))


def _has_converged(matrix: Any, costs: Vector, shares: Vector, bound: float) -> bool:
    is_feasible = np.abs(matrix @ shares - 1).max() < 100 * TOLERANCE
    return bool(is_feasible and abs((costs * shares).sum() - bound) <= TOLERANCE * bound)


def _core(by_row: Any, values: Vector, minima: Vector, shares: Vector) -> NDArray[np.int64]:
    """The columns in use, the best of all, and the best of each row."""
    is_core = shares > 0
    wanted = min(COLUMNS_PER_ROW * len(minima) + 100, len(values))
    is_core[
        np.flatnonzero(values <= np.partition(values, wanted - 1)[wanted - 1])[: 2 * wanted]
    ] = 1
    bests = np.flatnonzero(values[by_row.indices] == np.repeat(minima, np.diff(by_row.indptr)))
    is_core[by_row.indices[bests[np.searchsorted(bests, by_row.indptr[:-1])]]] = True
    return np.flatnonzero(is_core)


def _restart(
    matrix: Any, costs: Vector, first_shares: Vector, first_multipliers: Vector, weight: float
) -> tuple[Vector, Vector, float]:
    """`weight` is the size of a dual step against a primal one."""
    by_row, transposed = matrix.tocsr(), matrix.T
    lengths, sizes = np.diff(matrix.indptr), np.diff(by_row.indptr)
    primal_steps, dual_steps = 1 / (weight * lengths), weight / sizes
    primal, dual = first_shares, first_multipliers
    for step in range(STEPS):
        shares = np.clip(primal - primal_steps * (costs - transposed @ dual), 0, 1)
        reflected = 2 * shares - primal
        multipliers = dual + dual_steps * (1 - by_row @ reflected)
        pull = 1 / (step + 2)
        primal = reflected + pull * (first_shares - reflected)
        dual = (1 - pull) * (2 * multipliers - dual) + pull * first_multipliers
    primal_move = math.sqrt(((shares - first_shares) ** 2 * lengths).sum())
    dual_move = math.sqrt(((multipliers - first_multipliers) ** 2 * sizes).sum())
    if min(primal_move, dual_move) > 1e-9:
        weight = math.sqrt(weight * dual_move / primal_move)
    return shares, multipliers, weight
