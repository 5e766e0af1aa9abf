"""Distances between cities, as in Reinelt's TSPLIB 95 and as `tsp.snippets` works them out."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

METRICS = ("euclidean", "euc_2d", "euc_3d", "ceil_2d", "att", "geo")
EXPLICIT = "explicit"
RADIUS = 6378.388
PI = 3.141592  # TSPLIB's, on which its optima depend.
MOST_TABULATED = 2000  # On the globe, where a distance is slow to work out.
NEIGHBORS = 8
SEARCHED = 48  # The nearest cities among which each quadrant's neighbour is sought.


@dataclass(frozen=True, eq=False)
class Metric:
    name: str
    points: NDArray[np.float64] | None  # Beside a table, only for drawing.
    table: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self._places if self.table is None else self.table)

    @property
    def is_whole(self) -> bool:
        return self.name != "euclidean" if self.table is None else self.table.dtype == np.int64

    def between(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        if self.table is not None:
            return np.asarray(self.table[first, second])
        square = sum((axis[first] - axis[second]) ** 2 for axis in self._places.T)
        if self.name == "geo":
            return np.asarray(np.searchsorted(_chords(), square, "right"), np.int64)
        lengths = np.sqrt(square / self._divisor)
        lengths = np.ceil(lengths) if self._rounds_up else lengths + 0.5 * self.is_whole
        return np.asarray(lengths, np.int64 if self.is_whole else np.float64)

    def degrees(self) -> NDArray[np.float64]:
        """From TSPLIB's degrees and minutes."""
        assert self.points is not None
        return np.trunc(self.points) + 5 * (self.points - np.trunc(self.points)) / 3

    @functools.cached_property
    def nearest(self) -> NDArray[np.int64]:
        """For each city, some others, the nearest first. A lone city has itself."""
        cities, count = np.arange(len(self))[:, None], min(SEARCHED + 1, len(self))
        if self.table is None:
            found = self._tree.query(self._places, count)[1].reshape(len(self), count)
        else:
            found = np.array([np.argsort(row, kind="stable")[:count] for row in self.table])
        order = np.lexsort((found, self.between(cities, found), found == cities))
        return np.take_along_axis(found, order[:, : max(count - 1, 1)], axis=1)

    def data(self) -> dict[str, Any]:
        """For the snippets. An array of one element stands for none."""
        cities, near, table = np.arange(len(self)), self._candidates(), self.table
        if self.name == "geo" and len(self) <= MOST_TABULATED:
            table = self.between(cities[:, None], cities)
        swept = cities if self.table is not None else self._tree.indices
        return {
            "table": np.zeros((1, 1), int) if table is None else table,
            "points": self._places if table is None else np.zeros((1, 1)),
            "chords": _chords() if self.name == "geo" and table is None else np.zeros(1),
            "near": near,
            "near_length": self.between(cities[:, None], near),
            "swept": swept,
            "sweep_place": np.argsort(swept),
        }

    def constants(self) -> str:
        """C++ to go before the snippets. As data, these would take a GPU's scarce registers."""
        return (
            f"[[maybe_unused]] constexpr double divisor = {self._divisor},"
            f" rounding = {0.5 * self.is_whole};\n"
            f"[[maybe_unused]] constexpr bool rounds_up = {int(self._rounds_up)};\n"
        )

    @property
    def _divisor(self) -> int:
        return 10 if self.name == "att" else 1

    @property
    def _rounds_up(self) -> bool:
        return self.name in ("att", "ceil_2d")

    @functools.cached_property
    def _places(self) -> NDArray[np.float64]:
        assert self.points is not None
        if self.name != "geo":
            return self.points
        latitude, longitude = (PI * self.degrees() / 180).T
        around = np.cos(latitude) * [np.cos(longitude), np.sin(longitude)]
        return np.column_stack([*around, np.sin(latitude)])

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._places)

    def _candidates(self) -> NDArray[np.int64]:
        """The nearest in each quadrant, so that clusters are joined, and then the nearest left."""
        nearest = self.nearest
        is_first = np.zeros(nearest.shape, bool)
        if self.table is None:
            assert self.points is not None
            across, up = (axis[nearest] > axis[:, None] for axis in self.points.T[[0, -1]])
            for quadrant in range(4):
                is_inside = 2 * across + up == quadrant
                is_first |= is_inside & (is_inside.cumsum(axis=1, dtype=np.int8) == 1)
        ranks = np.sort(np.argsort(~is_first, axis=1, kind="stable")[:, :NEIGHBORS])
        return np.take_along_axis(nearest, ranks, axis=1)


@functools.cache
def _chords() -> NDArray[np.float64]:
    """The square of the chord under each whole number of kilometres, on a globe of radius 1."""
    angles = np.arange(2**15) / RADIUS
    return np.where(angles <= np.pi, (2 * np.sin(angles / 2)) ** 2, 5)
