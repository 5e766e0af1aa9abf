"""The little of a log that a table of many runs needs. It is read without the instance."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.contents import FORMAT
from gpusearch.log.reader import read_part
from gpusearch.run.stopwatch import PHASES


@dataclass(frozen=True)
class Summary:
    path: Path
    result: dict[str, Any]  # Without the solution.
    about: dict[str, Any]  # The instance.
    settings: dict[str, Any]
    segments: list[dict[str, Any]]
    improvements: dict[str, NDArray[Any]]  # The feasible ones.
    phases: dict[str, float]  # Seconds, as a mean over the islands.

    @property
    def is_finished(self) -> bool:
        return self.result["stop_reason"] not in (None, "signal")


def read_summary(path: Path) -> Summary:
    def extract(file: Any) -> Summary:
        texts = ("result", "instance/about", "settings", "segments")
        result, about, settings, segments = (json.loads(_read(file, name)[0]) for name in texts)
        del result["solution"]
        is_feasible = _read(file, "improvements/violation") == 0
        improvements = {
            name: _read(file, f"improvements/{name}")[is_feasible]
            for name in ("iteration", "seconds", "evaluations", "objective")
        }
        phases = {name: float(_read(file, f"history/{name}_seconds")[-1].mean()) for name in PHASES}
        return Summary(path, result, about, settings, segments, improvements, phases)

    return read_part(path, FORMAT, extract)


def _read(file: Any, name: str) -> NDArray[Any]:
    """Through h5py's lower level, which for a small dataset is several times quicker."""
    from h5py import h5d, h5s

    dataset = h5d.open(file.id, name.encode())
    array = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5s.ALL, h5s.ALL, array)
    return array
