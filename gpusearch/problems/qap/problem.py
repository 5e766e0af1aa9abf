"""Facilities and locations."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.text import Text
from gpusearch.model.encoding import Number
from gpusearch.model.problem import Solution
from gpusearch.model.snippet_problem import SnippetProblem, Tuning
from gpusearch.model.spaces import Permutation
from gpusearch.model.storage import Field
from gpusearch.problems.common.arrays import check_reach, square_matrix, working

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_FACILITIES = 2000  # A search takes n cubed steps to begin.
MOST_DRAWN_PAIRS = 50_000


class QAP(SnippetProblem):
    """Give each facility a location, so that the sum of flow[i][j] * distance[p[i]][p[j]] is least.

    Neither matrix need be symmetric. A solution is p, the location of each facility, from 0.
    """

    _kind = "qap"
    _default_method = "memetic"
    _headings = "facility", "location"
    _stored = (Field("flow", "_flow"), Field("distance", "_distance"))

    def __init__(self, flow: ArrayLike, distance: ArrayLike, *, name: str = "qap") -> None:
        self.name = str(name)
        self._flow = square_matrix(flow, "flow", MOST_FACILITIES)
        self._distance = square_matrix(distance, "distance", MOST_FACILITIES)
        if len(self._flow) != len(self._distance):
            raise InputError(f"flow has {len(self._flow)} rows, and distance {len(self._distance)}")
        self._space = Permutation(len(self._flow))
        self._is_whole = self._flow.dtype == self._distance.dtype == np.int64
        self._reach = abs(self._flow).sum(dtype=float) * float(abs(self._distance).max())
        check_reach(8 * self._reach * self._is_whole, "eight times a cost")

    @property
    def flow(self) -> NDArray[Any]:
        return self._flow.copy()

    @property
    def distance(self) -> NDArray[Any]:
        return self._distance.copy()

    @functools.cached_property
    def bound(self) -> Number | None:
        """Gilmore and Lawler's, if doubles can hold it exactly."""
        from scipy.optimize import linear_sum_assignment

        n = self._space.n
        if not self._is_whole or self._reach > 2**50:
            return None
        flows, distances = (
            np.sort(matrix[~np.eye(n, dtype=bool)].reshape(n, n - 1)).astype(float)
            for matrix in (self._flow, self._distance)
        )
        costs = flows @ distances[:, ::-1].T + np.outer(
            self._flow.diagonal(), self._distance.diagonal()
        )
        return int(costs[linear_sum_assignment(costs)].sum())

    def evaluate(self, solution: Solution) -> Number:
        cost: Number = (self._flow * self._distances_in(solution)).sum().item()
        return cost

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """A point for each pair of facilities. In a good layout, large flows go short distances."""
        ax = self._axes(ax, f"{self.name}: cost {self.evaluate(solution)}")
        pairs = np.stack([self._distances_in(solution), self._flow])
        pairs = pairs[:, ~np.eye(self._space.n, dtype=bool)]
        points, counts = np.unique(
            pairs[:, :: 1 + pairs.size // MOST_DRAWN_PAIRS], axis=1, return_counts=True
        )
        sizes = (4 if len(counts) > 1000 else 12) * np.sqrt(counts)
        ax.scatter(points[0], points[1], s=sizes, color="#4477AA", alpha=0.6, linewidths=0)
        ax.set(xlabel="distance (second matrix)", ylabel="flow (first matrix)")
        return ax

    def _size(self) -> str:
        return f"{self._space.n} facilities"

    def _figure_size(self) -> tuple[float, float]:
        return 6.5, 4.5

    def _distances_in(self, solution: Solution) -> NDArray[Any]:
        locations = self._genotype(solution)
        return self._distance.take(locations, axis=0).take(locations, axis=1)

    def _terms(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """If either matrix is symmetric, the other can be made so, which halves the work."""
        kind = np.int64 if self._is_whole else np.float64
        flow, distance = self._flow.astype(kind), self._distance.astype(kind)
        if np.array_equal(flow, flow.T):
            return flow[None], (distance + distance.T)[None]
        if np.array_equal(distance, distance.T):
            return (flow + flow.T)[None], distance[None]
        return np.stack([flow, flow.T]), np.stack([distance, distance.T])

    def _keywords(self) -> dict[str, Any]:
        n, (left, right) = self._space.n, self._terms()
        # An entry of `placed` is a sum of products of two columns, and so at most their lengths'.
        lengths = [np.linalg.norm(side, axis=1).max() + 1 for side in (left, right)]
        largest = 64 * len(left) * lengths[0] * lengths[1] if self._is_whole else None
        return {
            **read_snippets("problems/qap/qap.snippets"),
            "data": {"left": left, "right": right},
            "cache": {
                "placed": working((n, n), largest),
                "change": working((max(n // 2, 1), n), largest),
            },
            "shared": {
                "by_facility": working(2 * n, largest),
                "by_location": working(n, largest),
                "by_holder": working(2 * n, largest),
            },
        }

    def _tuning(self) -> Tuning:
        # A move costs as much as a scan, so a step may as well look at every swap.
        return {"memetic": {"subsets": 1}, "tabu": {"subsets": 1}}

    def _read_rows(self, text: Text) -> Solution:
        """Or QAPLIB's: n, the cost, and the locations from 1. Some list the inverse instead."""
        if text.path.suffix.lower() != ".sln":
            return super()._read_rows(text)
        stream = NumberStream(text)
        cost = stream.take(2, "the size and the cost", titled=True).values[1]
        listed = stream.take(self._space.n, "the locations").whole("the location")
        stream.finish(f"the {self._space.n} locations")
        solution: Solution = (listed - min(listed.min(), 1)).tolist()
        inverse: Solution = np.argsort(solution).tolist()
        try:
            is_inverted = self.evaluate(solution) != cost == self.evaluate(inverse)
        except InputError as error:
            raise text.error(None, f"counting from 0, {error}") from None
        return inverse if is_inverted else solution
