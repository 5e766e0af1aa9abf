"""Weighted earliness on a single machine (Osman & Kelly, chapters 5 and 11)."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.errors import InputError
from gpusearch.model.names import Name
from gpusearch.problems.single.jobs import build_jobs
from gpusearch.problems.single.machine import SingleMachine


class Earliness(SingleMachine):
    """Order jobs on one machine, where it costs to finish early.

    With `tardiness_weights` and `due_dates`, it costs to finish late too, and the machine never
    waits. With `flow_weights` and `deadlines`, each job pays for the time until its end and must
    not be late, and the machine waits wherever that pays.

    Decimals are exact. A solution is the order of the jobs, which are numbered from 0.
    """

    _kind = "earliness"

    def __init__(
        self,
        durations: ArrayLike,
        earliness_weights: ArrayLike,
        tardiness_weights: ArrayLike | None = None,
        due_dates: ArrayLike | None = None,
        *,
        flow_weights: ArrayLike | None = None,
        deadlines: ArrayLike | None = None,
        name: str = "earliness",
        job_names: Iterable[Name] | None = None,
    ) -> None:
        soft = {"due_dates": due_dates, "tardiness_weights": tardiness_weights}
        hard = {"deadlines": deadlines, "flow_weights": flow_weights}
        given = {keyword: values for keyword, values in (soft | hard).items() if values is not None}
        if given.keys() not in (soft.keys(), hard.keys()):
            raise InputError("give tardiness_weights and due_dates, or flow_weights and deadlines")
        self.name = str(name)
        given = {"durations": durations, **given, "earliness_weights": earliness_weights}
        self._adopt(build_jobs(given, deadlines is not None, job_names))
        if deadlines is not None:
            self._default_method = "anneal"
            self._warnings = (self._impossibility,) if self._impossibility else ()

    @property
    def earliness_weights(self) -> NDArray[Any]:
        return self._jobs.weights.numbers()[:, 1]

    @property
    def tardiness_weights(self) -> NDArray[Any] | None:
        return None if self._jobs.has_deadlines else self._jobs.weights.numbers()[:, 0]

    @property
    def flow_weights(self) -> NDArray[Any] | None:
        return self._jobs.weights.numbers()[:, 0] if self._jobs.has_deadlines else None

    def _weight_columns(self) -> dict[str, NDArray[np.int64]]:
        late = "flow_weight" if self._jobs.has_deadlines else "tardiness_weight"
        return {"earliness_weight": self._jobs.early, late: self._jobs.late}

    @classmethod
    def _rebuilt(
        cls, times: NDArray[Any], weights: NDArray[Any], has_deadlines: int, job_names: Any
    ) -> Self:
        (durations, due), (late, early) = times.T, weights.T[:2]
        if has_deadlines:
            return cls(durations, early, flow_weights=late, deadlines=due, job_names=job_names)
        return cls(durations, early, late, due, job_names=job_names)
