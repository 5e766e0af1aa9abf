"""Takes out columns and rows that an optimal partition does not need."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.common.draws import Draws
from gpusearch.problems.partitioning.matrix import Matrix

MOST_ROUNDS = 8
MOST_PAIRS = 20_000_000  # Of rows that share a column. With more, rows are not compared.


@dataclass(frozen=True)
class Reduced:
    matrix: Any  # Sparse, by column.
    costs: NDArray[np.int64]
    columns: NDArray[np.int64]  # Their numbers in the whole problem.
    stand_in: NDArray[np.int64]  # For each row there, the row here that has the same columns.


def presolve(matrix: Matrix, costs: NDArray[np.int64]) -> Reduced:
    whole = matrix.sparse()
    columns = _cheapest_of_equals(whole, costs)
    reduced = distinct = Reduced(whole[:, columns], costs[columns], columns, np.arange(matrix.rows))
    for _ in range(MOST_ROUNDS):
        if (smaller := _without_implied_rows(reduced)) is None:
            break
        # With no partition at all, the search still needs columns for its least bad answer.
        if not np.bincount(smaller.matrix.indices, minlength=smaller.matrix.shape[0]).all():
            return distinct
        reduced = smaller
    return reduced


def _cheapest_of_equals(matrix: Any, costs: NDArray[np.int64]) -> NDArray[np.int64]:
    """The columns that are neither empty nor a dearer copy of another."""
    hashes = matrix.T @ Draws(1).integers(1, 2**45, matrix.shape[0])
    order = np.lexsort((costs, hashes))
    repeats = 1 + np.flatnonzero(np.diff(hashes[order]) == 0)
    differences = (matrix[:, order[repeats]] != matrix[:, order[repeats - 1]]).tocsc()
    is_kept = hashes > 0
    is_kept[order[repeats[np.diff(differences.indptr) == 0]]] = False
    return np.flatnonzero(is_kept)


def _without_implied_rows(reduced: Reduced) -> Reduced | None:
    """If every column of one row covers a second, the second's other columns are of no use, and
    without them it is a copy of the first. A row with a single column is the commonest case."""
    matrix = reduced.matrix
    rows = matrix.shape[0]
    if min((np.diff(matrix.indptr).astype(np.int64) ** 2).sum(), rows**2) > MOST_PAIRS:
        return None
    by_row = matrix.tocsr().astype(np.int32)
    shared, sizes = (by_row @ by_row.T).tocoo(), np.diff(by_row.indptr)
    inner, outer = shared.row, shared.col
    is_within = (shared.data == sizes[inner]) & ((sizes[inner] < sizes[outer]) | (inner < outer))
    if not is_within.any():
        return None
    inner_of = np.full(rows, rows)
    np.minimum.at(inner_of, outer[is_within], inner[is_within])
    implied = np.flatnonzero(inner_of < rows)
    is_kept = np.ones(matrix.shape[1], bool)
    is_kept[(by_row[implied] - by_row[inner_of[implied]]).nonzero()[1]] = False
    is_own = inner_of == rows
    inner_of[is_own] = np.flatnonzero(is_own)
    while not is_own[inner_of].all():
        inner_of = inner_of[inner_of]
    return Reduced(
        matrix[:, is_kept][is_own].tocsc(),
        reduced.costs[is_kept],
        reduced.columns[is_kept],
        (np.cumsum(is_own) - 1)[inner_of[reduced.stand_in]],
    )
