"""All optimal schedules of a shop, as the orders of the pairs of operations on each machine."""

import time as clock
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.api import solve
from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend
from gpusearch.backends.choice import backend_for_checking
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct, Words
from gpusearch.errors import GpusearchError, InputError, brief
from gpusearch.model.encoding import capacity
from gpusearch.model.problem import Solution
from gpusearch.problems.jobshop.problem import JobShop
from gpusearch.problems.jobshop.tree_limits import tree_defines
from gpusearch.settings.options import Options, option

FLAGS_AT_ONCE = 2**22
WORD = 32


@dataclass(frozen=True, kw_only=True)
class _Caps(Options):
    limit: int = option(1, "the most schedules", least=1, most=10**8)
    time: float = option(1.0, "the most seconds", least=0)


class PackedOptima(Struct, cpp="Optima"):
    count: int
    free_words: int
    words: int
    pairs: DeviceArray
    backbone: Words
    free: Words


class Optima:
    """Two schedules differ if they order any pair of operations on a machine differently, and
    their distance is the number of such pairs."""

    def __init__(self, problem: JobShop, makespan: int, orders: NDArray[np.uint8]) -> None:
        self.problem = problem
        self.makespan = makespan
        self._orders = orders  # A row for each schedule, with a bit for each pair.
        self._pairs = _pairs(problem)
        varying = np.bitwise_or.reduce(orders ^ orders[0])
        self._is_free = np.unpackbits(varying, count=len(self._pairs)).astype(bool)

    def __repr__(self) -> str:
        counted = f"{len(self):,} of makespan {self.makespan}, backbone {self.backbone:.1%}"
        return f"<Optima of {self.problem.name}: {counted}>"

    def __len__(self) -> int:
        return len(self._orders)

    def __getitem__(self, index: int) -> Solution:
        """A schedule, in which every operation starts as early as its orders allow."""
        shop, pairs = self.problem._shop, self._pairs
        is_kept = np.unpackbits(self._orders[index], count=len(pairs))
        earlier = np.bincount(np.where(is_kept, pairs[:, 1], pairs[:, 0]), minlength=len(shop.job))
        return self.problem._solution(np.lexsort((earlier, shop.machine)))

    @property
    def backbone(self) -> float:
        """The share of the pairs that are in the same order in every optimal schedule."""
        return 1 - int(self._is_free.sum()) / max(len(self._pairs), 1)

    def distances(self, solutions: Iterable[Solution]) -> NDArray[np.int64]:
        """From each schedule to the nearest optimal one."""
        genotypes = np.array([self.problem._genotype(solution) for solution in solutions])
        if not len(genotypes):
            return np.zeros(0, np.int64)
        encoding, backend = self.problem._native_encoding, backend_for_checking(needs_compiler=True)
        module = backend.compile(self._measuring(encoding.program((), {})))
        instance, optima = encoding.upload(backend), self._upload(backend)
        schedules = backend.array_of(encoding.pack(genotypes))
        distances = DeviceArray(backend, np.int64, len(genotypes))
        module.launch(
            "measure_distances", len(genotypes), instance[0], optima[0], schedules, distances
        )
        return distances.read()

    def _measuring(self, program: Program) -> Program:
        """The program, with the distance to these optima."""
        return program.extended(
            headers=["problems/jobshop/nearest.cuh"],
            defines={"PAIR_WORDS": capacity(len(self._pairs) // WORD + 2, 8)},
            structs=[PackedOptima],
        )

    def _upload(self, backend: Backend) -> list[DeviceArray]:
        """The `Optima` of `nearest.cuh`."""
        encoding, is_free = self.problem._native_encoding, self._is_free
        numbers = encoding.numbers[self._pairs].astype(encoding.packed.base)
        parts = [numbers[chosen] for chosen in (is_free, ~is_free)]
        pairs = np.concatenate([np.pad(part, ((0, -len(part) % WORD), (0, 0))) for part in parts])

        def words(orders: NDArray[np.uint8], chosen: NDArray[np.bool_]) -> NDArray[Any]:
            flags = np.unpackbits(orders, axis=1, count=len(chosen))[:, chosen]
            padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % WORD)))
            return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(
                np.uint32
            )

        chunks = np.array_split(self._orders, 1 + len(self) * len(is_free) // FLAGS_AT_ONCE)
        free = np.concatenate([words(chunk, is_free) for chunk in chunks])
        backbone = np.concatenate([free[0], words(self._orders[:1], ~is_free)[0]])
        stored = backend.array_of(pairs)
        packed = PackedOptima(
            count=len(self),
            free_words=free.shape[1],
            words=len(backbone),
            pairs=stored,
            backbone=backbone,
            free=free.T,
        )
        return [*backend.upload_struct(packed), stored]


def optimal_schedules(problem: JobShop, *, limit: int = 1_000_000, time: float = 600) -> Optima:
    """Proves the optimum, and lists every schedule that reaches it, on the host.

    Raises GpusearchError if there are over `limit`, or if that takes over `time` seconds.
    """
    if not isinstance(problem, JobShop):
        raise InputError(f"expected a job shop, not {brief(problem)}")
    caps, began = _Caps(limit=limit, time=time), clock.monotonic()
    result = solve(problem, prove=True, time=caps.time, seed=0, no_mpi=True, progress=False)
    if result.stop_reason == "signal":
        raise KeyboardInterrupt
    if not result.optimal:
        span = f"between {result.bound} and {result.objective}"
        raise GpusearchError(
            f"after {time:g} s, the optimum of {problem.name} is still {span}; raise time"
        )
    encoding, backend, pairs = problem._native_encoding, CpuBackend(1), _pairs(problem)
    defines = tree_defines(problem._shop)
    module = backend.compile(encoding.program(("problems/jobshop/tree/enumeration.cuh",), defines))
    nodes = min(FLAGS_AT_ONCE // max(len(pairs), 1), 4096)
    rows, report = (
        DeviceArray(backend, np.bool_, nodes * len(pairs)),
        DeviceArray(backend, np.int64, 2),
    )
    state = *encoding.upload(backend), DeviceArray(backend, module.opaque("Lister"), 1)
    listed = backend.array_of(encoding.numbers[pairs].astype(np.int32)), len(pairs)
    orders, count, is_done = [], 0, False
    while not is_done:
        module.launch(
            "list_schedules", 1, *state, int(result.objective), nodes, *listed, rows, report
        )
        found, is_done = report.read().tolist()
        orders.append(
            np.packbits(rows.read(0, found * len(pairs)).reshape(found, len(pairs)), axis=1)
        )
        count += found
        if count > caps.limit:
            raise GpusearchError(
                f"{problem.name} has over {limit:,} optimal schedules; raise limit"
            )
        if not is_done and clock.monotonic() - began > caps.time:
            raise GpusearchError(
                f"after {time:g} s, {count:,} optimal schedules of {problem.name} are listed, and"
                " more may remain; raise time"
            )
    return Optima(problem, int(result.objective), np.concatenate(orders))


def _pairs(problem: JobShop) -> NDArray[np.int64]:
    machine = problem._shop.machine
    return np.argwhere(np.triu(machine[:, None] == machine, 1))
