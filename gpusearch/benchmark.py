"""A fixed set of timed searches, on instances that need no files."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gpusearch.api import generate, read, solve
from gpusearch.backends.cuda import CudaBackend, CudaModule
from gpusearch.problems.base import BaseProblem
from gpusearch.registry import METHODS

_random = partial(generate, seed=1)

# How to make each instance, and its method if that is not the default. None is proved optimal at
# once, which would leave nothing to time.
CASES: list[tuple[Callable[[], BaseProblem], str | None]] = [
    (partial(read, "jobshop", "ta21"), None),
    (partial(read, "jobshop", "ta21"), "tabu"),
    (partial(read, "jobshop", "ta41"), None),
    (partial(read, "trap", 1000), "ga"),
    (partial(read, "trap", 1000), "gene-pool"),
    (partial(read, "nk", 1000), "anneal"),
    (partial(_random, "tardiness", jobs=100), None),
    (partial(_random, "tardiness", jobs=1000), None),
    (partial(_random, "earliness", jobs=100), None),
    (partial(_random, "multiprocessor", tasks=1000, processors=400, durations="doubles"), None),
    (partial(_random, "set-partitioning", rows=200, columns=10_000, cheapest=False), None),
    (partial(_random, "knapsack", items=500, constraints=30), None),
    (partial(_random, "qap", facilities=50), None),
    (partial(read, "flowshop", "ta051"), None),
    (partial(_random, "maxcut", vertices=2000, edges=20_000), None),
    (partial(_random, "tsp", cities=1000), None),
]


def measure(problem: BaseProblem, method: str, backend: str, seconds: float) -> dict[str, Any]:
    result = solve(
        problem, method, time=seconds, seed=1, backend=backend, no_mpi=True, progress=False
    )
    if result.stop_reason == "signal":
        raise KeyboardInterrupt
    row = {
        "objective": f"{result.objective:.8g}" + " (infeasible)" * (not result.feasible),
        "seconds": f"{result.seconds:.2f}",
        "searchers or islands": f"{result.total_iterations // max(result.iterations, 1):,}",
        "iterations each": f"{result.iterations:,}",
        "evaluations a second": f"{result.evaluations / result.seconds:.3g}",
    }
    return row | (_usage(problem, method) if backend == "cuda" else {})


def _usage(problem: BaseProblem, name: str) -> dict[str, int]:
    """Of the kernel where the time goes, as the driver reports it."""
    method = METHODS[name][0]
    encoding = method._encoding_of(problem)
    module = CudaModule(CudaBackend(), method._resolve(encoding)._program(encoding))
    return module.usage(method._hot_kernel())
