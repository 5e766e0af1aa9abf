"""The settings of a run, other than its method's parameters."""

import dataclasses
from dataclasses import dataclass
from typing import Literal

from gpusearch.errors import InputError, unknown
from gpusearch.settings.options import Options, option

DEFAULT_SECONDS = 10.0
TOPOLOGIES = ("none", "ring", "torus", "hypercube", "random", "broadcast")
Emigrants = Literal["best", "random", "tournament"]
Replace = Literal["similar", "worst", "random", "tournament"]


@dataclass(frozen=True, kw_only=True)
class Budget(Options):
    time: float | None = option(None, "seconds of search", least=0)
    iterations: int | None = option(None, "iterations of each searcher", least=0)
    evaluations: int | None = option(None, "evaluations in the whole run", least=0)
    stagnation: int | None = option(None, "iterations without a better solution", least=1)
    target: int | float | None = option(None, "an objective that is good enough", most=None)

    @property
    def is_limited(self) -> bool:
        """A target alone may never be reached."""
        return self != Budget(target=self.target)


@dataclass(frozen=True, kw_only=True)
class Horizon(Options):
    iterations: int | None = option(None, "schedules run over this many iterations", least=1)
    evaluations: int | None = option(None, "or over this many evaluations", least=1)
    time: float | None = option(None, "or over this many seconds", least=0.001)

    def __post_init__(self) -> None:
        super().__post_init__()
        if sum(value is not None for value in dataclasses.astuple(self)) > 1:
            raise InputError("give only one of iterations, evaluations and time")

    def resolve(self, budget: Budget) -> "Horizon":
        """Counts come before the clock, so that a run with both can be repeated."""
        if self != Horizon():
            return self
        if budget.iterations:
            return Horizon(iterations=budget.iterations)
        if budget.evaluations:
            return Horizon(evaluations=budget.evaluations)
        if budget.stagnation and not budget.time:
            return Horizon(iterations=budget.stagnation)
        return Horizon(time=max(budget.time or DEFAULT_SECONDS, 0.001))


@dataclass(frozen=True, kw_only=True)
class Migration(Options):
    topology: str | tuple[tuple[int, int], ...] | None = option(
        None, f"{', '.join(TOPOLOGIES)}, or a list of [source, destination] islands", least=0
    )
    interval: int | None = option(None, "iterations between migrations", least=1)
    count: int = option(1, "emigrants along each edge", least=1)
    emigrants: Emigrants = option("best", "who is sent: best, random or tournament")
    replace: Replace = option("similar", "who makes room: similar, worst, random or tournament")
    upset: float = option(0.0, "the chance that a tournament goes the other way", least=0, most=1)
    only_better: bool = option(True, "a migrant must beat the member that it would replace")
    asynchronous: bool = option(False, "ranks share a pool and never wait; not reproducible")
    cuda_aware: bool = option(False, "hand GPU buffers straight to MPI")

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.topology, str) and self.topology not in TOPOLOGIES:
            raise unknown("topology", self.topology, TOPOLOGIES).about("topology")


@dataclass(frozen=True, kw_only=True)
class Checkpoint(Options):
    seconds: float = option(30.0, "search time between writes of the log", least=0)
    shard_megabytes: float = option(16.0, "a larger checkpoint goes into a file a rank", least=0)


@dataclass(frozen=True, kw_only=True)
class Start(Options):
    seed: int | None = option(None, "drawn at random if absent", least=0, most=2**63 - 1)
    islands: int | None = option(None, "the number of islands", least=1, most=10**6)
    population: int | None = option(None, "members on each island", least=1, most=2**30)


@dataclass(frozen=True, kw_only=True)
class Aim(Options):
    prove: bool = option(False, "hand a job shop's best schedules on to a complete tree search")


@dataclass(frozen=True, kw_only=True)
class Machine(Options):
    """Where a run executes. None of this changes its result."""

    backend: Literal["auto", "cuda", "cpu"] = option("auto", "where the kernels run")
    threads: int | None = option(None, "threads of the cpu backend", least=1, most=4096)
    no_mpi: bool = option(False, "run alone, even under mpiexec or srun")


@dataclass(frozen=True, kw_only=True)
class Files(Options):
    log: str | None = option(None, "the HDF5 log")
    overwrite: bool = option(False, "replace an existing log")
    out: str | None = option(None, "the solution, as .json or .csv")
    plot: str | None = option(None, "a picture of the solution")


SECTIONS: dict[str, type[Options]] = {
    "horizon": Horizon,
    "migration": Migration,
    "checkpoint": Checkpoint,
}
