"""A run's history, as a log keeps it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpusearch.model.encoding import Score

PHASES = ("search", "breeding", "migration", "waiting", "logging")
ROW = np.dtype([("epoch", np.int64), ("iteration", np.int64), ("seconds", np.float64)])


@dataclass
class History:
    """Of a range of islands. The last row is where the run stood when this was taken."""

    rows: NDArray[np.void]
    cells: NDArray[np.void]  # By row and island.
    improvements: NDArray[np.void]
    migrations: NDArray[np.void]

    @staticmethod
    def merge(parts: Sequence["History"], maximize: bool) -> "History":
        """Joins ranks. One that is behind, as in asynchronous mode, repeats its last values."""
        longest = max(parts, key=lambda part: int(part.rows["iteration"][-1]))
        rows = longest.rows.copy()
        cells = []
        for part in parts:
            at = np.searchsorted(part.rows["iteration"], rows["iteration"], side="right") - 1
            if np.array_equal(part.rows["iteration"], rows["iteration"]):
                at = np.arange(len(rows))  # A stop inside an iteration repeats its number.
            cells.append(part.cells[at])
            rows["seconds"] = np.maximum(rows["seconds"], part.rows["seconds"][at])
        found = np.concatenate([part.improvements for part in parts])
        found = found[np.argsort(found["seconds"], kind="stable")]
        orders = [
            Score(*score).order(maximize) for score in found[["objective", "violation"]].tolist()
        ]
        better: list[int] = []
        for position, order in enumerate(orders):
            if not better or order < orders[better[-1]]:
                better.append(position)
        migrations = np.concatenate([part.migrations for part in parts])
        migrations = migrations[np.argsort(migrations["iteration"], kind="stable")]
        return History(rows, np.concatenate(cells, axis=1), found[better], migrations)
