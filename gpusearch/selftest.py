"""Runs methods briefly on both backends, and compares all their state bit for bit."""

import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

from gpusearch.api import solve
from gpusearch.log.reader import read_log
from gpusearch.methods.base import Method
from gpusearch.problems.base import BaseProblem
from gpusearch.registry import METHODS, PROBLEMS

ITERATIONS = 200


def trials() -> Iterator[tuple[BaseProblem, str]]:
    """Every method on each problem's small sample, and its default method on the others."""
    for kind in PROBLEMS.values():
        small, *others = (kind.generate(recipe, 1) for recipe in kind.samples)
        yield from ((small, name) for name in METHODS)
        yield from ((problem, problem._default_method) for problem in others)


def differences(problem: BaseProblem, method: Method, iterations: int) -> list[str]:
    """The names of the arrays in which the backends disagree."""
    cpu, cuda = (trace(problem, method, iterations, backend=name) for name in ("cpu", "cuda"))
    return [name for name in cpu if cpu[name] != cuda[name]]


def trace(
    problem: BaseProblem, method: Method, iterations: int, backend: str, threads: int | None = None
) -> dict[str, bytes]:
    """All that a short run leaves behind, except its timings."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "run.h5"
        solve(
            problem,
            dataclasses.replace(method, **method._hurried),
            iterations=iterations,
            horizon={"iterations": max(2 * iterations // 3, 1)},
            seed=1,
            islands=2,
            population=3,
            migration={"topology": "ring", "interval": max(iterations // 4, 1)},
            checkpoint={"shard_megabytes": 1000},
            log=log,
            backend=backend,
            threads=threads,
            no_mpi=True,
            progress=False,
        )
        contents = read_log(log, with_state=True)
    history = contents.history
    arrays = {
        **contents.state,
        **{name: history.cells[name] for name in ("best", "mean", "diversity")},
        "migrations": history.migrations,
        "elites": contents.result._elite_genotypes,
    }
    return {name: array.tobytes() for name, array in arrays.items()}
