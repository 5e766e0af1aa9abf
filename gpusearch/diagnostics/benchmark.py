"""A fixed set of timed searches, on instances that need no files."""

from collections.abc import Iterator
from typing import Any

from gpusearch.api import solve
from gpusearch.backends.cuda import CudaBackend
from gpusearch.model.problem import BaseProblem
from gpusearch.registry import METHODS, PROBLEMS, find_generator, resolved_for


def cases() -> Iterator[tuple[BaseProblem, str]]:
    """Each instance with its method."""
    for kind in PROBLEMS.values():
        for instance, method in kind.benchmarks:
            if isinstance(instance, str):
                problem = kind.read(instance, None, {})
            else:
                problem = find_generator(kind.problem._kind).generate(instance, 1)
            yield problem, method or problem._default_method


def measure(problem: BaseProblem, method: str, backend: str, seconds: float) -> dict[str, Any]:
    result = solve(
        problem, method, time=seconds, seed=1, backend=backend, no_mpi=True, progress=False
    )
    if result.stop_reason == "signal":
        raise KeyboardInterrupt
    row = {
        "objective": f"{result.objective:.8g}" + " (infeasible)" * (not result.feasible),
        "seconds": f"{result.seconds:.2f}",
        "searchers or islands": f"{result._walkers:,}",
        "iterations each": f"{result.iterations:,}",
        "evaluations a second": f"{result.evaluations / result.seconds:.3g}",
    }
    return row | (_usage(problem, method) if backend == "cuda" else {})


def _usage(problem: BaseProblem, name: str) -> dict[str, int]:
    """Of the kernel where the time goes, as the driver reports it."""
    _, algorithm = resolved_for(problem, METHODS[name].method)
    return CudaBackend().compile(algorithm.program()).usage(algorithm.hot_kernel)
