"""Lays tasks out as `kernels/problems/multiprocessor/instance.cuh` expects."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.structs import Int32s, Int64s, Struct
from gpusearch.model.encoding import Encoding, capacity, gene_defines
from gpusearch.problems.multiprocessor.tasks import Tasks

THESEN_MEAN = 1000  # The mean duration to which the 1 in his equation 2 belongs.


class Instance(Struct, cpp="Instance"):
    tasks: int
    processors: int
    unit: float
    grain: int
    durations: Int64s
    longest_first: Int32s


class TaskEncoding(Encoding):
    """The kernels number the tasks from the shortest to the longest."""

    header = "problems/multiprocessor/instance.cuh"
    walk_header = "problems/multiprocessor/walk.cuh"
    shows_best = True

    def __init__(self, tasks: Tasks) -> None:
        self.tasks, self.processors = len(tasks.counts), tasks.processors
        self._order = order = tasks.by_duration
        room, width = capacity(self.tasks, 256), capacity(self.processors, 128)
        self.packed = np.dtype((np.min_scalar_type(width - 1), (room,)))
        self.value = np.dtype(type(tasks.unit))
        task = "uint16" if room <= 2**16 else "uint32"
        self.defines = {**gene_defines(self.packed), "PROCESSORS": width, "TASK_TYPE": task}
        grain = 1 if tasks.is_exact else max(int(tasks.counts.mean()) // THESEN_MEAN, 1)
        self.instance = Instance(
            tasks=self.tasks,
            processors=self.processors,
            unit=tasks.unit,
            grain=grain,
            durations=tasks.counts[order],
            longest_first=tasks.longest_first[order],
        )

    def pack(self, genotypes: NDArray[Any]) -> NDArray[Any]:
        packed = np.zeros(len(genotypes), self.packed)
        packed[:, : self.tasks] = genotypes[:, self._order]
        return packed

    def unpack(self, packed: NDArray[Any]) -> NDArray[Any]:
        genotypes = np.empty((len(packed), self.tasks), np.min_scalar_type(self.processors - 1))
        genotypes[:, self._order] = packed[:, : self.tasks]
        return genotypes
