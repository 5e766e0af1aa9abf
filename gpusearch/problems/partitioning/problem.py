"""The set-partitioning problem."""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.base import Backend
from gpusearch.backends.source import read_snippets
from gpusearch.errors import InfeasibleError, InputError
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.amounts import exact_amounts, real_array
from gpusearch.model.encoding import Number, Score
from gpusearch.model.native_problem import NativeProblem
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.rows import read_genes
from gpusearch.model.spaces import Bits
from gpusearch.model.storage import Decimals, Field, Whole
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model
from gpusearch.problems.partitioning.encoding import PackingEncoding
from gpusearch.problems.partitioning.matrix import Matrix, build_matrix, from_columns, from_matrix
from gpusearch.problems.partitioning.presolve import presolve
from gpusearch.problems.partitioning.relaxation import Relaxation, relax

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SetPartitioning(NativeProblem[PackingEncoding]):
    """Choose the cheapest columns that cover every row exactly once.

    Give either `matrix`, dense or sparse, of zeros and ones, with a column for each cost; or
    `columns`, a list of each column's rows, counted from 0. A solution is a 0 or 1 for each column.
    """

    _kind = "set-partitioning"
    _default_method = "wedelin"
    _chosen = "columns"
    _stored = (
        Decimals("costs", "_costs"),
        Field("lengths", "_matrix.lengths"),
        Field("rows", "_matrix.entries"),
        Whole("first_row", "_matrix.origin"),
    )

    def __init__(
        self,
        costs: ArrayLike,
        matrix: Any = None,
        *,
        columns: Iterable[Iterable[int]] | None = None,
        name: str = "set-partitioning",
    ) -> None:
        if (matrix is None) == (columns is None):
            raise InputError("give either matrix or columns")
        self.name = str(name)
        self._costs = exact_amounts(real_array(costs, "costs"), "the costs")
        if not isinstance(matrix, Matrix):
            matrix = from_columns(columns) if matrix is None else from_matrix(matrix)
        self._matrix: Matrix = matrix
        if len(self._costs.counts) != matrix.columns:
            raise InputError(
                f"there are {len(self._costs.counts)} costs for {matrix.columns} columns"
            )
        most = int(self._costs.counts.max()) * max(matrix.rows, matrix.columns)
        self._costs.check_total(most, "the largest cost times the number of columns or rows")
        self._space = Bits(matrix.columns)

    @property
    def costs(self) -> NDArray[Any]:
        return self._costs.numbers()

    @property
    def matrix(self) -> Any:
        """A SciPy sparse array."""
        return self._matrix.sparse().astype(np.int64)

    @property
    def bound(self) -> Number:
        return self._costs.number(self._relaxation.bound)

    def evaluate(self, solution: Solution) -> Number:
        if broken := self._violations(solution):
            raise InfeasibleError(broken)
        return self._score(solution).objective

    def violated_rows(self, solution: Solution) -> list[int]:
        """The rows that are not covered exactly once, counted from 0."""
        rows: list[int] = np.flatnonzero(self._matrix.cover(self._ones(solution)) != 1).tolist()
        return rows

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """The rows that each chosen column covers, with any violated rows marked."""
        from matplotlib.ticker import MaxNLocator

        matrix, violated = self._matrix, np.array(self.violated_rows(solution))
        lists = [matrix.rows_of(column) + matrix.origin for column in self._ones(solution)]
        lists = sorted(filter(len, lists), key=min)
        ax = self._axes(ax, f"{self.name}: cost {self._score(solution).objective}")
        size = min(8, 500 / matrix.rows + 1)
        for place, rows in enumerate(lists):
            ax.plot(rows[[0, -1]], [place, place], color="#DDDDDD", linewidth=size / 4, zorder=1)
            ax.plot(rows, [place] * len(rows), "s", color="#4477AA", markersize=size)
        if len(violated):
            span = -0.5, len(lists) - 0.5
            ax.vlines(violated + matrix.origin, *span, color="#EE6677", label="violated row")
            ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0)
        ax.set(xlabel="row", ylabel="chosen columns, by their first row")
        ax.invert_yaxis()
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True))
        return ax

    def _size(self) -> str:
        return f"{self._matrix.rows} rows, {self._matrix.columns} columns"

    def _figure_size(self) -> tuple[float, float]:
        return 10, min(3 + self._matrix.rows / 50, 8)

    @functools.cached_property
    def _penalties(self) -> NDArray[np.int64]:
        """Levine's weight of each row: its dearest column's cost, as a positive whole number."""
        matrix, unit = self._matrix, int(self._costs.unit)
        costs = np.repeat(-(-self._costs.counts // unit), matrix.lengths)
        penalties = np.ones(matrix.rows, np.int64)
        np.maximum.at(penalties, matrix.entries, costs)
        return penalties

    @functools.cached_property
    def _relaxation(self) -> Relaxation:
        return relax(presolve(self._matrix, self._costs.counts))

    def _encode_native(self) -> PackingEncoding:
        return PackingEncoding(self._matrix, self._costs, self._penalties, self._relaxation)

    def _encode_vector(self) -> VectorEncoding:
        matrix, by_row = self._matrix, self._matrix.sparse().tocsr()
        model = build_model(
            self._space,
            **read_snippets("problems/partitioning/partitioning.snippets"),
            data={
                "cost": self._costs.counts,
                "first": matrix.first,
                "entries": matrix.entries,
                "row_first": by_row.indptr,
                "row_entries": by_row.indices,
                "penalty": self._penalties,
                "unit": self._costs.unit,
            },
            scratch={"covers": np.zeros(matrix.rows, np.uint8)},
            cache={"cover": np.zeros(matrix.rows, np.int32)},
        )
        return VectorEncoding.of_built_in(model, self._costs.value_type)

    def _score(self, solution: Solution) -> Score:
        cost = self._costs.counts[self._ones(solution)].sum()
        violation = self._penalties[self.violated_rows(solution)].sum()
        return Score(self._costs.number(cost), float(violation))

    def _scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        return [self._score(self._solution(genotype)) for genotype in genotypes]

    def _violations(self, solution: Solution) -> str | None:
        matrix = self._matrix
        cover = matrix.cover(self._ones(solution))
        kinds = {"not covered": cover == 0, "covered more than once": cover > 1}
        parts = [
            f"{matrix.name_rows(np.flatnonzero(rows))} {kind}"
            for kind, rows in kinds.items()
            if rows.any()
        ]
        return f"{', and '.join(parts)} (counting from {matrix.origin})" if parts else None

    def _columns(self, solution: Solution) -> Columns:
        matrix, ones = self._matrix, self._ones(solution).tolist()
        return {
            "column": ones,
            "cost": map(self._costs.number, self._costs.counts[ones]),
            "rows": (" ".join(map(str, matrix.rows_of(column) + matrix.origin)) for column in ones),
        }

    def _read_rows(self, text: Text) -> Solution:
        return read_genes(text, self._space.n, Column("column"), None)

    @classmethod
    def _rebuilt(
        cls, costs: NDArray[Any], lengths: NDArray[Any], rows: NDArray[Any], first_row: int
    ) -> Self:
        return cls(costs, build_matrix(int(rows.max()) + 1, lengths, rows + first_row, first_row))
