"""The matrix of a set-partitioning problem, checked."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief

MOST_ROWS = 100_000
MOST_COLUMNS = 10_000_000
MOST_NONZEROS = 100_000_000
MOST_LISTED = 100


class EntryError(InputError):
    def __init__(self, entry: int, message: str) -> None:
        super().__init__(message)
        self.entry = entry


@dataclass(frozen=True)
class Matrix:
    rows: int
    first: NDArray[np.int32]  # Where each column's entries begin, and last where they all end.
    entries: NDArray[np.int32]  # Row numbers, rising within each column.
    origin: int = 0  # The number by which the user knows the first row.

    @property
    def columns(self) -> int:
        return len(self.first) - 1

    @property
    def lengths(self) -> NDArray[np.int32]:
        """The rows of each column."""
        return np.diff(self.first)

    def rows_of(self, column: int) -> NDArray[np.int32]:
        return self.entries[self.first[column] : self.first[column + 1]]

    def cover(self, columns: NDArray[np.int64]) -> NDArray[np.int64]:
        """How many of these columns cover each row."""
        covered = [self.entries[:0], *map(self.rows_of, columns.tolist())]
        return np.bincount(np.concatenate(covered), minlength=self.rows)

    def sparse(self) -> Any:
        from scipy.sparse import csc_array

        ones = np.ones(len(self.entries), np.int8)
        return csc_array((ones, self.entries, self.first), shape=(self.rows, self.columns))

    def name_rows(self, rows: NDArray[np.int64]) -> str:
        """The subject of a sentence, and its verb."""
        listed = ", ".join(str(row + self.origin) for row in rows[:MOST_LISTED].tolist())
        more = f" and {len(rows) - MOST_LISTED:,} more" if len(rows) > MOST_LISTED else ""
        return f"rows {listed}{more} are" if len(rows) > 1 else f"row {listed} is"


def check_size(rows: int, columns: int, nonzeros: int = 0) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (columns, MOST_COLUMNS, "columns")):
        if not 1 <= count <= most:
            raise InputError(f"there must be from 1 to {most:,} {what}, not {count:,}")
    if nonzeros > MOST_NONZEROS:
        raise InputError(f"{nonzeros:,} nonzeros are over the limit of {MOST_NONZEROS:,}")


def build_matrix(rows: int, lengths: NDArray[Any], listed: NDArray[Any], origin: int = 0) -> Matrix:
    """From each column's length, and all their rows in turn, which count from `origin`."""
    check_size(rows, len(lengths), len(listed))
    column = np.repeat(np.arange(len(lengths), dtype=np.int32), lengths)
    for entry in np.flatnonzero((listed < origin) | (listed >= rows + origin))[:1].tolist():
        numbering = f"rows go from {origin} to {rows - 1 + origin}"
        raise EntryError(
            entry, f"column {column[entry] + origin} has the row {listed[entry]}, but {numbering}"
        )
    entries = listed.astype(np.int32) - np.int32(origin)
    same_column = column[1:] == column[:-1]
    if (same_column & (entries[1:] < entries[:-1])).any():
        entries = (np.sort(column.astype(np.int64) * rows + entries) % rows).astype(np.int32)
    for entry in np.flatnonzero(same_column & (entries[1:] == entries[:-1]))[:1].tolist():
        row = entries[entry] + origin
        raise EntryError(entry, f"column {column[entry] + origin} has the row {row} twice")
    first = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
    matrix = Matrix(rows, first, entries, origin)
    if len(bare := np.flatnonzero(np.bincount(entries, minlength=rows) == 0)):
        raise InputError(
            f"{matrix.name_rows(bare)} covered by no column (counting from {origin}), so there is"
            " no partition"
        )
    return matrix


def from_columns(columns: Any) -> Matrix:
    try:
        lists = [list(column) for column in columns]
        listed = np.array(list(itertools.chain(*lists)))
    except (TypeError, ValueError):
        lists, listed = [], np.zeros(0)
    if listed.dtype.kind not in "iu" or listed.ndim != 1:
        raise InputError(f"columns must be a list of lists of row numbers, not {brief(columns)}")
    return build_matrix(max(int(listed.max()), 0) + 1, np.array(list(map(len, lists))), listed)


def from_matrix(matrix: Any) -> Matrix:
    from scipy.sparse import csc_array

    try:
        sparse = csc_array(matrix if hasattr(matrix, "tocsc") else np.asarray(matrix), copy=True)
    except (TypeError, ValueError):
        hint = "give each column's rows as columns="
        raise InputError(
            f"expected a matrix of zeros and ones, not {brief(matrix)}; {hint}"
        ) from None
    sparse.sum_duplicates()
    sparse.eliminate_zeros()
    for entry in np.flatnonzero(sparse.data != 1)[:1]:
        place = [
            int(sparse.indices[entry]),
            int(np.searchsorted(sparse.indptr, entry, "right")) - 1,
        ]
        raise InputError(f"matrix{place} is {sparse.data[entry]}, but must be 0 or 1")
    return build_matrix(sparse.shape[0], np.diff(sparse.indptr), sparse.indices)
