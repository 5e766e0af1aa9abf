"""Max-cut and QUBO, which share their kernels."""

import abc
import functools
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.model.encoding import Number
from gpusearch.model.problem import Solution
from gpusearch.model.snippet_problem import SnippetProblem, Tuning
from gpusearch.model.spaces import Bits
from gpusearch.model.storage import Field, Whole
from gpusearch.problems.common.arrays import working
from gpusearch.problems.maxcut.entries import (
    Entries,
    build_entries,
    check_size,
    from_edges,
    from_matrix,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_DRAWN = 100_000


class Quadratic(SnippetProblem):
    _default_method = "anneal"
    _stored = (
        Whole("size", "_entries.size"),
        *(Field(name, f"_entries.{name}") for name in ("rows", "columns", "values")),
        Whole("maximize", "maximize"),
    )
    _words: tuple[str, str]  # For its variables and its entries.
    _counted: tuple[str, str]  # For entries that count in the objective, and for the others.

    def _adopt(self, entries: Entries, name: str) -> None:
        self.name = str(name)
        self._entries = entries
        self._space = Bits(entries.size)
        self._is_whole = entries.values.dtype == np.int64

    @abc.abstractmethod
    def _counts(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.bool_]:
        """Whether entries count, given the bits of their rows and columns."""

    @abc.abstractmethod
    def _coefficients(self) -> tuple[NDArray[Any], Any]:
        """Of each bit, and of each pair as a symmetric sparse matrix."""

    @functools.cached_property
    def bound(self) -> Number | None:
        """As if every entry that helps could count, and no other."""
        values = self._entries.values
        return int(values[(values > 0) == self.maximize].sum()) if self._is_whole else None

    def evaluate(self, solution: Solution) -> Number:
        bits, entries = self._space._checked(solution), self._entries
        counted = self._counts(bits[entries.rows], bits[entries.columns])
        total: Number = entries.values[counted].sum().item()
        return total

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """The matrix with the zeros first, coloured by whether an entry counts."""
        bits, entries, n = self._space._checked(solution), self._entries, self._space.n
        ax = self._axes(ax, f"{self.name}: {self.evaluate(solution)}")
        places = np.argsort(np.argsort(bits, kind="stable"))
        ends = np.stack([entries.rows, entries.columns])[:, :: 1 + len(entries.rows) // MOST_DRAWN]
        counted, size = self._counts(*bits[ends]), min(max(250 / n, 1.2), 12)
        for chosen, label, color in zip(
            (counted, ~counted), self._counted, ("#4477AA", "#EE6677"), strict=True
        ):
            pairs = places[np.hstack([ends[:, chosen], ends[::-1, chosen]])]
            ax.plot(*pairs, "s", color=color, label=label, markersize=size, markeredgewidth=0)
        for draw in (ax.axhline, ax.axvline):
            draw(n - int(bits.sum()) - 0.5, color="black", linewidth=0.6)
        label = f"{self._words[0]}: zeros, then ones"
        ax.set(xlim=(-0.5, n - 0.5), ylim=(n - 0.5, -0.5), aspect=1, xlabel=label, ylabel=label)
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=8 / size)
        return ax

    def _size(self) -> str:
        return f"{self._space.n} {self._words[0]}, {len(self._entries.values)} {self._words[1]}"

    def _figure_size(self) -> tuple[float, float]:
        return 8, 6.5

    def _keywords(self) -> dict[str, Any]:
        linear, pairs = self._coefficients()
        pairs.sum_duplicates()
        largest = float((abs(linear) + abs(pairs).sum(axis=1)).max()) if self._is_whole else None
        return {
            **read_snippets("problems/maxcut/quadratic.snippets"),
            # Data may not be empty, so the lists end with a spare entry.
            "data": {
                "linear": linear,
                "first": pairs.indptr,
                "other": np.append(pairs.indices, 0),
                "coupling": np.append(pairs.data, 0),
            },
            "cache": {"field": working(self._space.n, largest)},
        }

    @classmethod
    def _rebuilt(
        cls,
        size: int,
        rows: NDArray[Any],
        columns: NDArray[Any],
        values: NDArray[Any],
        maximize: int,
    ) -> Self:
        problem = cls.__new__(cls)
        size = check_size(size, len(rows), cls._words)
        problem._adopt(build_entries(size, rows, columns, values, "values"), cls._kind)
        problem.maximize = bool(maximize)
        return problem


class MaxCut(Quadratic):
    """Split the vertices in two, so that the edges between the parts weigh the most.

    Give either `weights`, a symmetric or triangular matrix, dense or sparse; or `edges`, a list of
    (u, v) or (u, v, weight), with vertices counted from 0. A solution is a 0 or 1 for each vertex.
    """

    maximize = True
    _kind = "maxcut"
    _headings = "vertex", "side"
    _words = "vertices", "edges"
    _counted = "cut", "not cut"

    def __init__(
        self,
        weights: Any = None,
        *,
        edges: Any = None,
        vertices: int | None = None,
        name: str = "maxcut",
    ) -> None:
        if (weights is None) == (edges is None) or (edges is None and vertices is not None):
            raise InputError("give either weights, or edges and perhaps the number of vertices")
        entries = from_edges(edges, vertices) if weights is None else _one_triangle(weights)
        self._adopt(entries[entries.rows != entries.columns], name)  # A loop is never cut.

    @property
    def weights(self) -> Any:
        """A symmetric SciPy sparse array."""
        listed = self._entries.sparse()
        return listed + listed.T

    def _counts(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray(first != second)

    def _coefficients(self) -> tuple[NDArray[Any], Any]:
        weights = self.weights
        return weights.sum(axis=1), -2 * weights

    def _tuning(self) -> Tuning:
        """A cut freezes near the typical pull on a vertex that is reached along an edge, less that
        edge's own. On a sparse graph this is far cooler than random moves suggest."""
        sizes = abs(self._entries.values.astype(np.float64))
        if not sizes.any() or not 1e-50 < sizes.max() < 1e50:
            return {}
        ends = np.concatenate([self._entries.rows, self._entries.columns])
        squares = np.tile(sizes**2, 2)
        pull = np.sqrt(
            np.average(np.bincount(ends, squares)[ends] - squares, weights=squares).clip(0)
        )
        first = max(0.35 * pull, sizes.mean() / 2)
        last = np.clip(sizes[sizes > 0].min() / 7, first / 1000, first / 3)
        return {"anneal": {"temperature": (float(first), float(last))}}


class QUBO(Quadratic):
    """Choose the bits x with the least sum of matrix[i][j] * x[i] * x[j], or the greatest.

    The matrix is dense or sparse, and need not be symmetric. A solution is a 0 or 1 for each row.
    """

    _kind = "qubo"
    _headings = "variable", "value"
    _words = "variables", "entries"
    _counted = "counted", "not counted"

    def __init__(self, matrix: Any, *, maximize: bool = False, name: str = "qubo") -> None:
        self.maximize = bool(maximize)
        self._adopt(from_matrix(matrix, "matrix", self._words), name)

    @property
    def matrix(self) -> Any:
        """A SciPy sparse array."""
        return self._entries.sparse()

    def _counts(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[np.bool_]:
        return np.asarray(first & second, bool)

    def _coefficients(self) -> tuple[NDArray[Any], Any]:
        entries = self._entries
        pairs = entries[entries.rows != entries.columns].sparse()
        return self.matrix.diagonal(), pairs + pairs.T


def _one_triangle(weights: Any) -> Entries:
    entries = from_matrix(weights, "weights", MaxCut._words)
    above, below = entries[entries.rows < entries.columns], entries[entries.rows > entries.columns]
    if not (above.values.any() and below.values.any()):
        return entries
    rows, columns = (above.sparse() != below.sparse().T).nonzero()
    for u, v in zip(rows[:1], columns[:1], strict=True):
        raise InputError(f"weights must be symmetric or triangular, but differs at [{u}, {v}]")
    return above
