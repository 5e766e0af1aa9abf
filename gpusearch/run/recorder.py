"""Records a run's history, thinned so that its size does not grow with the run's length."""

from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.cluster.migration import migrant_type
from gpusearch.log.history import PHASES, ROW, History
from gpusearch.methods.search import Search
from gpusearch.run.stopwatch import Stopwatch

Entry = TypeVar("Entry")
Row = tuple[int, int, float]

MOST_ROWS = 2048
MOST_CELL_BYTES = 12 * 2**20
MOST_MIGRANTS = 200_000


class Thinned(Generic[Entry]):
    """Numbered entries. When there are more than `most`, every other one is dropped."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._stride = 1
        self.entries: dict[int, Entry] = {}

    def wants(self, number: int) -> bool:
        stride = 1 << (number // self._most).bit_length()
        if stride > self._stride:
            self._stride = stride
            self.entries = {
                kept: entry for kept, entry in self.entries.items() if kept % stride == 0
            }
        return number % self._stride == 0

    def add(self, number: int, entry: Entry) -> None:
        if self.wants(number):
            self.entries.setdefault(number, entry)


class Recorder:
    """One rank's history. What is kept depends only on epoch and round numbers."""

    def __init__(
        self, search: Search, islands: int, migration_interval: int, migrants: int
    ) -> None:
        self.stopwatch = Stopwatch(search.population.backend)
        self._search = search
        self._own = search.population.islands
        self._interval = migration_interval
        value = search.population.encoding.value
        self._migrant = migrant_type(value)
        self._improvement = np.dtype(
            {
                "names": [
                    "iteration",
                    "seconds",
                    "objective",
                    "violation",
                    "evaluations",
                    "island",
                ],
                "formats": [np.int64, np.float64, value, np.float64, np.int64, np.int64],
            }
        )
        cell = np.dtype(
            [
                ("best", value),
                *((name, np.float64) for name in ("violation", "mean", "diversity")),
                ("evaluations", np.int64),
                *((f"{phase}_seconds", np.float32) for phase in PHASES),
                *((name, search.columns[name]) for name in search.columns.names or ()),
            ]
        )
        most_rows = MOST_CELL_BYTES // (islands * cell.itemsize)
        self._rows = Thinned[tuple[Row, NDArray[np.void]]](max(4, min(MOST_ROWS, most_rows)))
        self._rounds = Thinned[NDArray[np.void]](max(2, min(MOST_ROWS, MOST_MIGRANTS // migrants)))
        self._improvements: list[tuple[Any, ...]] = []
        self._earlier = np.zeros(len(self._own), cell)

    def restore(self, history: History) -> None:
        own = self._own
        cells = _converted(history.cells[:, own.start : own.stop], self._earlier.dtype)
        for row, values in zip(history.rows.tolist(), cells, strict=True):
            # A row at a stopping point repeats an epoch number, and is dropped for that.
            self._rows.add(row[0], (row, values.copy()))
        self._earlier = cells[-1].copy()
        destination = history.migrations["destination"]
        arrived = history.migrations[(destination >= own.start) & (destination < own.stop)]
        arrived = _converted(arrived, self._migrant)
        iterations, first = np.unique(arrived["iteration"], return_index=True)
        for iteration, migrants in zip(iterations, np.split(arrived, first[1:]), strict=False):
            self.add_migrants(int(iteration), migrants)
        if own.start == 0:
            self._improvements = _converted(history.improvements, self._improvement).tolist()

    def wants_row(self, epoch: int) -> bool:
        return self._rows.wants(epoch)

    def add_row(self, row: Row, summaries: NDArray[Any]) -> None:
        self._rows.add(row[0], (row, self._cells(summaries)))

    def add_migrants(self, iteration: int, migrants: NDArray[np.void]) -> None:
        self._rounds.add(iteration // self._interval - 1, migrants)

    def add_improvement(self, *values: float) -> None:
        self._improvements.append(values)

    def history(self, now: Row, summaries: NDArray[Any]) -> History:
        rows = list(self._rows.entries.values())
        cells = self._cells(summaries)
        # In the middle of an iteration, only the evaluations show that the run has moved on.
        if rows[-1][0][1] == now[1] and np.array_equal(
            rows[-1][1]["evaluations"], cells["evaluations"]
        ):
            rows.pop()
        rows.append((now, cells))
        return History(
            np.array([row for row, _ in rows], ROW),
            np.stack([values for _, values in rows]),
            np.array(self._improvements, self._improvement),
            np.concatenate([np.zeros(0, self._migrant), *self._rounds.entries.values()]),
        )

    def _cells(self, summaries: NDArray[Any]) -> NDArray[np.void]:
        cells, statistics = self._earlier.copy(), self._search.statistics()
        cells["best"] = summaries["objective"]
        for name in ("violation", "mean", "diversity", "evaluations"):
            cells[name] = summaries[name]
        for name in statistics.dtype.names or ():
            cells[name] = statistics[name]
        for phase, seconds in self.stopwatch.seconds.items():
            cells[f"{phase}_seconds"] += seconds
        return cells


def _converted(table: NDArray[np.void], dtype: np.dtype[np.void]) -> NDArray[np.void]:
    """By column name. A column that an earlier version did not write is zero."""
    converted = np.zeros(table.shape, dtype)
    for name in set(table.dtype.names or ()) & set(dtype.names or ()):
        converted[name] = table[name]
    return converted
