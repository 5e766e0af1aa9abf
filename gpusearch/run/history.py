"""A run's history, thinned so that its size does not grow with the run's length."""

import contextlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpusearch.cluster.migration import MIGRANT

PHASES = ("search", "breeding", "migration", "waiting", "logging")
ROW = np.dtype([("epoch", np.int64), ("iteration", np.int64), ("seconds", np.float64)])
CELL = np.dtype(
    [("best", np.int64), ("mean", np.float64), ("diversity", np.float64), ("evaluations", np.int64)]
    + [(f"{phase}_seconds", np.float32) for phase in PHASES]
)
IMPROVEMENT = np.dtype(
    [
        ("iteration", np.int64),
        ("seconds", np.float64),
        ("objective", np.int64),
        ("evaluations", np.int64),
        ("island", np.int64),
    ]
)

Entry = TypeVar("Entry")
Row = tuple[tuple[int, int, float], NDArray[np.void]]

MOST_ROWS = 2048
MOST_CELLS = 200_000
MOST_MIGRANTS = 200_000


@dataclass
class History:
    """Of a range of islands. The last row is where the run stood when this was taken."""

    rows: NDArray[np.void]
    cells: NDArray[np.void]  # By row and island.
    improvements: NDArray[np.void]
    migrations: NDArray[np.void]

    @staticmethod
    def merge(parts: Sequence["History"]) -> "History":
        """Joins ranks. One that is behind, as in asynchronous mode, repeats its last values."""
        longest = max(parts, key=lambda part: int(part.rows["iteration"][-1]))
        rows = longest.rows.copy()
        cells = []
        for part in parts:
            at = np.searchsorted(part.rows["iteration"], rows["iteration"], side="right") - 1
            cells.append(part.cells[at])
            rows["seconds"] = np.maximum(rows["seconds"], part.rows["seconds"][at])
        improvements = np.sort(np.concatenate([p.improvements for p in parts]), order="seconds")
        best = np.minimum.accumulate(improvements["objective"])
        is_new = np.concatenate([[True], best[1:] < best[:-1]])[: len(best)]
        migrations = np.concatenate([part.migrations for part in parts])
        migrations = migrations[np.argsort(migrations["iteration"], kind="stable")]
        return History(rows, np.concatenate(cells, axis=1), improvements[is_new], migrations)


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


@dataclass
class Stopwatch:
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - began


class Recorder:
    """One rank's history. What is kept depends only on epoch and round numbers."""

    def __init__(self, own: range, islands: int, migration_interval: int, migrants: int) -> None:
        self.stopwatch = Stopwatch()
        self._own = own
        self._interval = migration_interval
        self._rows = Thinned[Row](max(8, min(MOST_ROWS, MOST_CELLS // islands)))
        self._rounds = Thinned[NDArray[np.void]](max(2, min(MOST_ROWS, MOST_MIGRANTS // migrants)))
        self._improvements: list[tuple[Any, ...]] = []
        self._earlier = np.zeros(len(own), CELL)

    def restore(self, history: History) -> None:
        own = self._own
        cells = history.cells[:, own.start : own.stop]
        for row, values in zip(history.rows.tolist(), cells, strict=True):
            # A row at a stopping point repeats an epoch number, and is dropped for that.
            self._rows.add(row[0], (row, values.copy()))
        self._earlier = cells[-1].copy()
        destination = history.migrations["destination"]
        arrived = history.migrations[(destination >= own.start) & (destination < own.stop)]
        iterations, first = np.unique(arrived["iteration"], return_index=True)
        for iteration, migrants in zip(iterations, np.split(arrived, first[1:]), strict=False):
            self.add_migrants(int(iteration), migrants)
        if own.start == 0:
            self._improvements = history.improvements.tolist()

    def wants_row(self, epoch: int) -> bool:
        return self._rows.wants(epoch)

    def add_row(self, epoch: int, iteration: int, seconds: float, summaries: NDArray[Any]) -> None:
        self._rows.add(epoch, ((epoch, iteration, seconds), self._cells(summaries)))

    def add_migrants(self, iteration: int, migrants: NDArray[np.void]) -> None:
        self._rounds.add(iteration // self._interval - 1, migrants)

    def add_improvement(self, *values: float) -> None:
        self._improvements.append(values)

    def history(
        self, epoch: int, iteration: int, seconds: float, summaries: NDArray[Any]
    ) -> History:
        rows = [row for row in self._rows.entries.values() if row[0][1] < iteration]
        rows.append(((epoch, iteration, seconds), self._cells(summaries)))
        return History(
            np.array([row for row, _ in rows], ROW),
            np.stack([cells for _, cells in rows]),
            np.array(self._improvements, IMPROVEMENT),
            np.concatenate([np.zeros(0, MIGRANT), *self._rounds.entries.values()]),
        )

    def _cells(self, summaries: NDArray[Any]) -> NDArray[np.void]:
        cells = self._earlier.copy()
        for name in ("best", "mean", "diversity", "evaluations"):
            cells[name] = summaries[name]
        for phase, seconds in self.stopwatch.seconds.items():
            cells[f"{phase}_seconds"] += seconds
        return cells
