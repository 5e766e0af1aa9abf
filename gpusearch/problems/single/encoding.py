"""Lays a single machine out for the general methods, and as `kernels/problems/single/` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.model.encoding import Encoding, capacity, gene_defines
from gpusearch.model.spaces import Permutation
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model
from gpusearch.problems.single.jobs import Jobs


def general_encoding(
    jobs: Jobs, construct: dict[str, Any] | None = None, **more_data: Any
) -> VectorEncoding:
    columns = {"duration": jobs.duration, "due": jobs.due, "late": jobs.late, "early": jobs.early}
    data = {**columns, "unit": jobs.costs.unit, "time_unit": float(jobs.times.unit), **more_data}
    name = "deadlines" if jobs.has_deadlines else "due_dates"
    model = build_model(
        Permutation(len(jobs)),
        **read_snippets(f"problems/single/{name}.snippets") | (construct or {}),
        data=data,
        cache=None if jobs.has_deadlines else {"start": len(jobs) + 1},
    )
    encoding = VectorEncoding.of_built_in(model, jobs.costs.value_type)
    if jobs.has_deadlines:  # Few swaps keep two deadlines at once.
        moves = encoding.neighborhoods
        encoding.neighborhoods = {"insert": moves["insert"], **moves}
    return encoding


class LineEncoding(Encoding):
    header = "problems/single/instance.cuh"
    walk_header = "problems/single/walk.cuh"

    def __init__(self, jobs: Jobs) -> None:
        self.jobs = len(jobs)
        self._room = Permutation(capacity(self.jobs, 64))
        self.packed = self._room._packed()
        self.value = jobs.costs.value_type
        self.has_earliness = bool(jobs.early.any())
        self.defines = {
            **gene_defines(self.packed),
            # A move's value is a sum of up to five changes in cost.
            "AMOUNT_TYPE": "int" if 8 * jobs.dearest < 2**31 else "int64",
            "EARLINESS": int(self.has_earliness),
        }
        # Potts & Van Wassenhove's look-ahead, for the nearest of their tardiness factors.
        total = max(int(jobs.duration.sum()), 1)
        factor = 1 - sum(jobs.due.tolist()) / (self.jobs * total)
        lookahead = (0.5 if factor < 0.3 else 0.9 if factor < 0.5 else 2.0) * total / self.jobs
        # The columns lie within the struct, so that a GPU takes them into shared memory with it.
        columns = "duration", "due", "late", "early"
        layout: list[Any] = [("jobs", np.int64), ("cost_unit", float), ("lookahead", float)]
        record = np.zeros(1, layout + [(name, np.int64, self.packed.shape) for name in columns])
        record["jobs"], record["cost_unit"], record["lookahead"] = (
            self.jobs,
            jobs.costs.unit,
            lookahead,
        )
        for name in columns:
            record[name][0, : self.jobs] = getattr(jobs, name)
        self.instance = record

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        return self._room._pack(genotypes)

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        return packed[:, : self.jobs].astype(np.min_scalar_type(self.jobs - 1))
