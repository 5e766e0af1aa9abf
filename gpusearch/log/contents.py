"""Everything that a log holds."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.log.history import History
from gpusearch.model.provenance.record import ObjectiveRecord
from gpusearch.result import Result

FORMAT = "gpusearch"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Contents:
    result: Result  # With the instance and the elites.
    settings: dict[str, Any]
    segments: list[dict[str, Any]]  # Versions and hardware, for the first run and each resume.
    history: History
    starts: NDArray[Any]
    schedule: NDArray[np.int64]
    steps: int  # Made of an iteration that is not finished.
    repeatable: bool  # Whether a replay gives the same result.
    fingerprint: str  # Of the code that can read the raw state.
    state: Mapping[str, NDArray[Any]]  # Empty if it is in shards.
    shards: list[tuple[str, range]]  # Each one's path from the log's folder, and its islands.
    objective: ObjectiveRecord | None  # If it is a Python function.

    @functools.cached_property
    def about(self) -> dict[str, Any]:
        """The instance, without its data."""
        problem = self.result._problem
        return {
            "problem": problem._kind,
            "name": problem.name,
            "best_known": problem._best_known,
            "maximize": problem.maximize,
            "identity": problem._full_identity(),
            **({"objective": self.objective} if self.objective else {}),
        }
