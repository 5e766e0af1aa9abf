"""Total weighted tardiness on a single machine."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.model.names import Name
from gpusearch.problems.single.jobs import build_jobs
from gpusearch.problems.single.machine import SingleMachine


class Tardiness(SingleMachine):
    """Order jobs on one machine so that the sum of weight times tardiness is least.

    Decimals are exact. A solution is the order of the jobs, which are numbered from 0.
    """

    _kind = "tardiness"

    def __init__(
        self,
        durations: ArrayLike,
        weights: ArrayLike,
        due_dates: ArrayLike,
        *,
        name: str = "tardiness",
        job_names: Iterable[Name] | None = None,
    ) -> None:
        self.name = str(name)
        given = {"durations": durations, "due_dates": due_dates, "weights": weights}
        self._adopt(build_jobs(given, False, job_names))

    @property
    def weights(self) -> NDArray[Any]:
        return self._jobs.weights.numbers()[:, 0]

    def _weight_columns(self) -> dict[str, NDArray[np.int64]]:
        return {"weight": self._jobs.late}

    @classmethod
    def _rebuilt(
        cls, times: NDArray[Any], weights: NDArray[Any], has_deadlines: int, job_names: Any
    ) -> Self:
        return cls(times[:, 0], weights[:, 0], times[:, 1], job_names=job_names)
