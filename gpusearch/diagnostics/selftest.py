"""Runs methods briefly on both backends, and compares all their state bit for bit."""

import dataclasses
import itertools
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gpusearch.cluster.world import World
from gpusearch.log.reader import read_log
from gpusearch.methods.base import Method
from gpusearch.model.problem import BaseProblem
from gpusearch.registry import METHODS, PROBLEMS, variant_for
from gpusearch.result import Result
from gpusearch.run import jobs
from gpusearch.run.driver import Context
from gpusearch.run.report import Reporter
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Machine

ITERATIONS = 40
GRAPH_METHOD = "ga"


class _Silence(Reporter):
    """So short a run need find nothing feasible, and its speed does not matter."""

    def warn(self, text: str) -> None: ...


def trials() -> Iterator[tuple[BaseProblem, str]]:
    """Each problem's samples under its default method, then each other method on one of them."""
    samples = [kind.samples() for kind in PROBLEMS.values()]
    defaults = [(problem, problem._default_method) for problem in itertools.chain(*samples)]
    yield from defaults
    turns = itertools.cycle(small for small, *_ in samples)
    for name, (method, _) in METHODS.items():
        if not method._needs_host and all(name != tried for _, tried in defaults):
            yield next(problem for problem in turns if suits(method, problem)), name


def suits(method: Method, problem: BaseProblem) -> bool:
    """A preset may name moves that only one problem has."""
    moves = getattr(method, "neighborhood", None)
    return method._serves(problem) and (
        moves is None or moves in variant_for(problem, method)._encoding_of(problem).neighborhoods
    )


def shortened(method: Method, problem: BaseProblem) -> Method:
    """With parameters under which a short run reaches every kernel."""
    return dataclasses.replace(method, **variant_for(problem, method)._self_test)


def differences(problem: BaseProblem, method: Method, iterations: int) -> list[str]:
    """The names of the arrays in which the backends disagree."""
    cpu, cuda = (trace(problem, method, iterations, backend=name) for name in ("cpu", "cuda"))
    return [name for name in cpu if cpu[name] != cuda[name]]


def differences_in_graphs(problem: BaseProblem, method: Method) -> list[str]:
    """The same for runs without a log. Only they soon replay many generations as a CUDA graph."""
    cpu, cuda = (
        vars(_solve(problem, method, iterations=2 * ITERATIONS, topology="none", backend=name))
        for name in ("cpu", "cuda")
    )
    names = "solution", "evaluations", "_elite_genotypes"
    return [
        f"a graph's {name.strip('_')}"
        for name in names
        if not np.array_equal(cpu[name], cuda[name])
    ]


def trace(
    problem: BaseProblem, method: Method, iterations: int, backend: str, threads: int | None = None
) -> dict[str, bytes]:
    """All that a short run leaves behind, except its timings."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "run.h5"
        _solve(
            problem,
            shortened(method, problem),
            iterations=iterations,
            horizon={"iterations": max(2 * iterations // 3, 1)},
            migration={"topology": "ring", "interval": max(iterations // 4, 1)},
            checkpoint={"shard_megabytes": 1000},
            log=log,
            backend=backend,
            threads=threads,
        )
        contents = read_log(log, with_state=True)
    history = contents.history
    arrays = {
        **contents.state,
        **{
            name: history.cells[name]
            for name in history.cells.dtype.names or ()
            if "seconds" not in name
        },
        **{f"migrants' {name}": history.migrations[name] for name in ("objective", "accepted")},
        "elites": contents.result._elite_genotypes,
    }
    return {name: array.tobytes() for name, array in arrays.items()}


def _solve(problem: BaseProblem, method: Method, **settings: Any) -> Result:
    config = Config().update(
        {"method": method, "seed": 1, "islands": 2, "population": 3, **settings}
    )
    return jobs.start_run(
        problem, config, Context(World(), config.group(Machine), _Silence())
    ).result
