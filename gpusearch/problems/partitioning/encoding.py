"""Lays a problem and its core out as `kernels/problems/partitioning/instance.cuh` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.structs import Int32s, Int64s, Struct
from gpusearch.model.amounts import Amounts
from gpusearch.model.encoding import Encoding, capacity, digest, gene_defines
from gpusearch.model.spaces import Bits
from gpusearch.problems.partitioning.matrix import Matrix
from gpusearch.problems.partitioning.relaxation import Relaxation

FIRST_DEPTH = 4  # The columns for each row in the smallest core. Each next core has twice as many.
LEAST_LAST_DEPTH = 64
LEAST_LAST_CORE = 2**14
TICKS = 4096  # In a typical reduced cost, as in `wedelin.cuh`.
MOST_TICKS = 2**24


class Instance(Struct, cpp="Instance"):
    rows: int
    kept_rows: int
    cores: int
    largest_bid: int
    unit: float
    cost: Int64s
    penalty: Int64s
    first: Int32s
    entries: Int32s
    stand_in: Int32s
    place: Int32s
    column_at: Int32s
    reduced_cost: Int32s
    spread: Int32s
    core_size: Int32s
    row_first: Int32s
    row_end: Int32s
    row_places: Int32s


class PackingEncoding(Encoding):
    """A solution has each row's column, plus one, or 0 if the row is not covered.

    The genotype is a bitstring, as for every other method.
    """

    header = "problems/partitioning/instance.cuh"
    walk_header = "problems/partitioning/walk.cuh"
    is_constrained = True

    def __init__(
        self, matrix: Matrix, costs: Amounts, penalties: NDArray[np.int64], relaxation: Relaxation
    ) -> None:
        self._matrix, self._bits = matrix, Bits(matrix.columns)
        self.value = costs.value_type
        reduced = relaxation.reduced
        order, sizes = _nested_cores(relaxation)
        by_row = reduced.matrix[:, order].tocsr()
        by_row.sort_indices()
        row_ends = [
            by_row.indptr[:-1]
            + np.add.reduceat(by_row.indices < size, by_row.indptr[:-1], dtype=int)
            for size in sizes
        ]
        place = np.full(matrix.columns, -1, np.int32)
        place[reduced.columns[order]] = np.arange(len(order))
        values = relaxation.reduced_costs[order]
        typical = max(np.sort(values)[min(2 * by_row.shape[0], len(values) - 1)], 0.5)
        lengths = np.diff(reduced.matrix.indptr)[order]
        core: dict[str, NDArray[Any]] = {
            "stand_in": reduced.stand_in,
            "place": place,
            "column_at": reduced.columns[order],
            "reduced_cost": np.clip(values * (TICKS / typical), -MOST_TICKS, MOST_TICKS).round(),
            "spread": np.sqrt(lengths) * TICKS,
            "core_size": np.array(sizes),
            "row_first": by_row.indptr,
            "row_end": np.array(row_ends),
            "row_places": by_row.indices,
        }
        core = {name: array.astype(np.int32) for name, array in core.items()}
        self.instance = Instance(
            rows=matrix.rows,
            kept_rows=by_row.shape[0],
            cores=len(sizes),
            largest_bid=2**29 // (int(lengths.max()) + 1),
            unit=costs.unit,
            cost=costs.counts,
            penalty=penalties,
            first=matrix.first,
            entries=matrix.entries,
            **core,
        )
        self.fingerprint = digest(core.values())
        self.sweep = int((row_ends[0] - by_row.indptr[:-1]).sum())  # The smallest core's nonzeros.
        self.packed = np.dtype((np.uint32, (capacity(matrix.rows, 64),)))
        self.defines = {
            **gene_defines(self.packed),
            "CORE": 1 << max(10, (len(order) - 1).bit_length()),
        }

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        """A column that overlaps an earlier one is left out."""
        packed = np.zeros(len(genotypes), self.packed)
        for owners, genotype in zip(packed, genotypes, strict=True):
            for column in np.flatnonzero(self._bits._genes(genotype)).tolist():
                if not owners[rows := self._matrix.rows_of(column)].any():
                    owners[rows] = column + 1
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        genotypes = np.zeros((len(packed), -(-self._bits.n // 8)), np.uint8)
        members, rows = np.nonzero(packed)
        columns = packed[members, rows] - 1
        np.bitwise_or.at(genotypes, (members, columns // 8), (1 << columns % 8).astype(np.uint8))
        return genotypes


def _nested_cores(relaxation: Relaxation) -> tuple[NDArray[np.int64], list[int]]:
    """Columns in an order that begins with each core, and the cores' sizes.

    A core of depth d has the d columns of each row with the least reduced costs, and of all
    columns, the d times as many as there are rows.
    """
    matrix = relaxation.reduced.matrix
    rows, columns = matrix.shape
    ranked = np.argsort(relaxation.reduced_costs, kind="stable")
    by_row = matrix[:, ranked].tocsr()
    by_row.sort_indices()
    depth = np.arange(columns, dtype=np.int32) // rows
    places = np.arange(by_row.nnz, dtype=np.int32) - by_row.indptr[:-1].repeat(
        np.diff(by_row.indptr)
    )
    np.minimum.at(depth, by_row.indices, places)
    sizes: list[int] = []
    limit = FIRST_DEPTH
    while not sizes or (
        sizes[-1] < columns and limit // 2 < max(LEAST_LAST_DEPTH, LEAST_LAST_CORE / rows)
    ):
        sizes.append(int((depth < limit).sum()))
        limit *= 2
    return ranked[np.argsort(depth, kind="stable")[: sizes[-1]]], sizes
