"""Cities, by their coordinates or by their distances."""

import dataclasses
import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError, unknown
from gpusearch.files.records import read_order
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.encoding import Number
from gpusearch.model.names import Name, checked_names
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.rows import solution_table
from gpusearch.model.snippet_problem import SnippetProblem, Tuning
from gpusearch.model.spaces import Permutation
from gpusearch.model.storage import Names, OptionalField, Word
from gpusearch.problems.common.arrays import check_reach, plain_numbers, square_matrix, working
from gpusearch.problems.tsp.metric import EXPLICIT, METRICS, Metric
from gpusearch.problems.tsp.tsplib import Document
from gpusearch.settings.options import LARGEST_COUNT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_CITIES = 100_000
MOST_IN_TABLE = 5000
CITY = Column("city", ("name", "id", "node", "stop"))


class TSP(SnippetProblem):
    """Find the shortest round trip through all cities.

    Give `points`, a row of coordinates for each city. `metric` is "euclidean", or one of TSPLIB's,
    which round: "euc_2d", "euc_3d", "ceil_2d", "att" and "geo". Or give symmetric `distances`, and
    then any points are only drawn. A solution is the order of the cities, numbered from 0.
    """

    _kind = "tsp"
    _default_method = "ils"
    _stored = (
        OptionalField("points", "_metric.points"),
        OptionalField("distances", "_metric.table"),
        Word("metric", "_metric.name"),
        Names("names", "_names", keyword="city_names"),
    )

    def __init__(
        self,
        points: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        metric: str = "euclidean",
        name: str = "tsp",
        city_names: Iterable[Name] | None = None,
    ) -> None:
        self.name = str(name)
        if str(metric).lower() not in METRICS:
            raise unknown("metric", metric, METRICS)
        if distances is None and points is None:
            raise InputError("give points or distances")
        self._metric = Metric(metric.lower(), _checked_points(points, metric.lower()))
        if distances is not None:
            table = _checked_table(distances, self._metric.points)
            self._metric = dataclasses.replace(self._metric, name=EXPLICIT, table=table)
        self._space = Permutation(len(self._metric))
        self._names = checked_names(city_names, self._space.n, "city_names")
        self._is_whole = self._metric.is_whole

    @property
    def points(self) -> NDArray[np.float64] | None:
        return None if self._metric.points is None else self._metric.points.copy()

    @functools.cached_property
    def bound(self) -> Number | None:
        """Each city has two edges, which are no shorter than those to its two nearest."""
        n, metric = self._space.n, self._metric
        if n <= 3:
            return self.evaluate(list(range(n)))
        shortest = metric.between(np.arange(n)[:, None], metric.nearest[:, :2])
        return (int(shortest.sum()) + 1) // 2 if self._is_whole else None

    def evaluate(self, solution: Solution) -> Number:
        length: Number = self._legs(solution).sum().item()
        return length

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """The tour on a map, or without one, the length of each leg."""
        length, metric, order = self.evaluate(solution), self._metric, self._genotype(solution)
        ax = self._axes(ax, f"{self.name}: length {round(length, 6)}")
        if metric.points is None:
            ax.stairs(self._legs(solution), fill=True, color="#77AADD")
            ax.set(xlabel="position in the tour", ylabel="distance to the next city")
            return ax
        is_globe = metric.name == "geo"
        places = metric.degrees()[:, ::-1] if is_globe else metric.points[:, :2]
        width = min(1.5, 40 / len(order) ** 0.5)
        tour = places[np.append(order, order[0])].T
        ax.plot(*tour, "o-", color="#4477AA", linewidth=width, markersize=2 * width, mew=0, mfc="k")
        labels = ("longitude", "latitude") if is_globe else ("x", "y")
        ax.set(xlabel=labels[0], ylabel=labels[1])
        ax.set_aspect(1, adjustable="datalim")
        return ax

    def _size(self) -> str:
        return f"{self._space.n} cities, {self._metric.name}"

    def _figure_size(self) -> tuple[float, float]:
        return (9, 3.5) if self._metric.points is None else (9, 7)

    def _legs(self, solution: Solution) -> NDArray[Any]:
        order = self._genotype(solution)
        return self._metric.between(order, np.roll(order, -1))

    def _keywords(self) -> dict[str, Any]:
        n, data = self._space.n, self._metric.data()
        # Rounding error must not pass for a gain, or a descent might never end.
        least_gain = 0 if self._is_whole else 1e-13 * float(self._legs(list(range(n))).max())
        return {
            **read_snippets("problems/tsp/tsp.snippets", self._metric.constants()),
            "data": {**data, "least_gain": least_gain},
            "move_count": 2 * data["near"].size,
            "scratch": {"seen": np.zeros(n // 8 + 1, np.uint8)},
            "cache": {
                **dict.fromkeys(("place", "queue"), working(n, n)),
                **dict.fromkeys(("queue_front", "queued"), working(1, n)),
                "is_queued": np.zeros(n, np.uint8),
            },
        }

    def _tuning(self) -> Tuning:
        cities = np.arange(self._space.n)[:, None]
        typical = float(self._metric.between(cities, self._metric.nearest[:, :2]).mean()) or 1.0
        temperature = typical, typical * 0.08
        return {"ils": {"kick": 1, "temperature": temperature, "patience": LARGEST_COUNT}}

    def _columns(self, solution: Solution) -> Columns:
        return {
            "position": range(len(solution)),
            "city": [self._names[city] for city in solution],
            "distance_to_next": self._legs(solution).tolist(),
        }

    def _read_rows(self, text: Text) -> Solution:
        """Or a tour in TSPLIB's layout."""
        if "TOUR_SECTION" in text.content.upper():
            return Document(text).tour(self._space.n)
        table = solution_table(
            text, CITY, Column("position", required=False), otherwise="JSON, a TSPLIB tour"
        )
        return self._solution(read_order(table, self._names, "city"))

    @classmethod
    def _rebuilt(cls, metric: str, **stored: Any) -> Self:
        return cls(metric="euclidean" if metric == EXPLICIT else metric, **stored)


def _checked_points(points: ArrayLike | None, metric: str) -> NDArray[np.float64] | None:
    if points is None:
        return None
    array = plain_numbers(points, "points", 2).astype(np.float64)
    widths = {"euclidean": (2, 3), "euc_3d": (3,)}.get(metric, (2,))
    if not 1 <= len(array) <= MOST_CITIES or array.shape[1] not in widths:
        raise InputError(
            f"points must be 1 to {MOST_CITIES:,} rows of {' or '.join(map(str, widths))} numbers,"
            f" but has the shape {array.shape}; for a matrix, use distances="
        )
    check_reach(len(array) * float(np.ptp(array, axis=0).sum()), "a tour's length")
    return array


def _checked_table(distances: ArrayLike, points: NDArray[Any] | None) -> NDArray[Any]:
    table = square_matrix(distances, "distances", MOST_IN_TABLE, signed=False)
    np.fill_diagonal(table, 0)
    for u, v in np.argwhere(table != table.T)[:1].tolist():
        differing = f"[{u}, {v}] is {table[u, v]} and [{v}, {u}] is {table[v, u]}"
        raise InputError(f"distances must be symmetric, but counting from 0, {differing}")
    if points is not None and len(points) != len(table):
        raise InputError(f"there are {len(points)} points for {len(table)} rows of distances")
    check_reach(max(len(table), 8) * float(table.max()), "a tour's length")
    return table
