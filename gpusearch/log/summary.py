"""The little of a log that a table of many runs needs.

Opening a dataset is most of the cost of reading it, so a log repeats all this in a single one.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.contents import FORMAT, Contents
from gpusearch.log.history import PHASES
from gpusearch.log.reader import read_log, read_part
from gpusearch.model.provenance.contents import digest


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
    def identity(self) -> str:
        """Equal for the runs of one instance, which may share a reference."""
        objective = self.about.get("objective")
        return (
            digest(self.about["identity"], objective["identity"])
            if objective
            else str(self.about["identity"])
        )

    @property
    def is_finished(self) -> bool:
        return self.result["stop_reason"] not in (None, "signal")


def summarise(contents: Contents) -> dict[str, Any]:
    """The fields of a `Summary`, as JSON holds them."""
    result, history = contents.result.to_dict(), contents.history
    del result["solution"]
    feasible = history.improvements[history.improvements["violation"] == 0]
    kept = ("iteration", "seconds", "evaluations", "objective")
    return {
        "result": result,
        "about": contents.about,
        "settings": contents.settings,
        "segments": contents.segments,
        "improvements": {name: feasible[name].tolist() for name in kept},
        "phases": {name: float(history.cells[f"{name}_seconds"][-1].mean()) for name in PHASES},
    }


def read_summary(path: Path) -> Summary:
    def extract(file: Any) -> Summary:
        is_stored = "summary" in file
        fields = json.loads(_text(file, "summary")) if is_stored else summarise(read_log(path))
        columns = {name: np.array(column) for name, column in fields.pop("improvements").items()}
        return Summary(path, improvements=columns, **fields)

    return read_part(path, FORMAT, extract)


def _text(file: Any, name: str) -> bytes:
    """Through h5py's lower level, which for a small dataset is several times quicker."""
    from h5py import h5d, h5s

    dataset = h5d.open(file.id, name.encode())
    array = np.empty(dataset.shape, dataset.dtype)
    dataset.read(h5s.ALL, h5s.ALL, array)
    return bytes(array[0])
