"""The entries of a sparse square matrix, checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.model.names import as_whole
from gpusearch.problems.common.arrays import check_reach, plain_numbers

MOST_VARIABLES = 1_000_000
MOST_ENTRIES = 10_000_000


@dataclass(frozen=True, eq=False)
class Entries:
    """An entry may come more than once, and then adds up."""

    size: int
    rows: NDArray[np.int64]
    columns: NDArray[np.int64]
    values: NDArray[Any]

    def __getitem__(self, chosen: NDArray[np.bool_]) -> "Entries":
        return Entries(self.size, self.rows[chosen], self.columns[chosen], self.values[chosen])

    def sparse(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.values, (self.rows, self.columns)), shape=(self.size, self.size))


def check_size(size: object, entries: int, words: tuple[str, str]) -> int:
    whole = as_whole(size)
    if whole is None or not 1 <= whole <= MOST_VARIABLES:
        span = f"from 1 to {MOST_VARIABLES:,} {words[0]}"
        raise InputError(f"there must be {span}, not {brief(size)}")
    if entries > MOST_ENTRIES:
        raise InputError(f"{entries:,} {words[1]} are over the limit of {MOST_ENTRIES:,}")
    return whole


def build_entries(size: int, rows: Any, columns: Any, values: Any, what: str) -> Entries:
    numbers = plain_numbers(values, what, 1)
    check_reach(8 * abs(numbers).sum(dtype=float), f"eight times the sum of {what}")
    return Entries(size, np.array(rows, np.int64), np.array(columns, np.int64), numbers)


def from_matrix(matrix: Any, what: str, words: tuple[str, str]) -> Entries:
    from scipy.sparse import coo_array, issparse

    if isinstance(matrix, Entries):
        return matrix
    listed = coo_array(matrix if issparse(matrix) else plain_numbers(matrix, what, 2))
    if listed.ndim != 2 or listed.shape[0] != listed.shape[1]:
        raise InputError(f"{what} must be square, but has the shape {listed.shape}")
    size = check_size(listed.shape[0], listed.nnz, words)
    return build_entries(size, listed.row, listed.col, listed.data, f"the entries of {what}")


def from_edges(edges: Any, vertices: object) -> Entries:
    listed = (
        edges if isinstance(edges, np.ndarray) or not hasattr(edges, "__iter__") else list(edges)
    )
    is_empty = isinstance(listed, list) and not listed
    table = np.zeros((0, 2), np.int64) if is_empty else plain_numbers(listed, "edges", 2)
    if table.shape[1] not in (2, 3):
        raise InputError("an edge must be two vertices, and perhaps a weight")
    ends = table[:, :2]
    count = int(ends.max(initial=-1)) + 1 if vertices is None else vertices
    size = check_size(count, len(table), ("vertices", "edges"))
    for edge, end in np.argwhere((ends < 0) | (ends >= size) | (ends % 1 != 0))[:1].tolist():
        span = f"a whole number from 0 to {size - 1}"
        raise InputError(f"edge {edge} has the vertex {ends[edge, end]:g}, which must be {span}")
    weights = table[:, 2] if table.shape[1] == 3 else np.ones(len(table), np.int64)
    return build_entries(size, ends[:, 0], ends[:, 1], weights, "the weights")
