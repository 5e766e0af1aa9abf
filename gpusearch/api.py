"""The functions that users call."""

import functools
import os
import secrets
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from gpusearch.errors import InputError, brief
from gpusearch.methods.base import Method
from gpusearch.model.problem import BaseProblem
from gpusearch.problems.common.kind import FileKind
from gpusearch.registry import find_generator, find_kind
from gpusearch.result import Result
from gpusearch.run import jobs
from gpusearch.run.driver import Callback, Context, Outcome
from gpusearch.run.report import make_reporter
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Files, Machine, Start
from gpusearch.settings.options import chosen, from_section


def read(
    problem: str, instance: str | int | Path, *, select: int | str | None = None, **options: Any
) -> BaseProblem:
    """Reads a file, or rebuilds a published instance such as "ta21" or a test function of a size.

    `select` picks from a file of several, by name or counting from 1.
    """
    return find_kind(problem).read(str(instance), select, options)


def generate(problem: str, *, seed: int | None = None, **options: Any) -> BaseProblem:
    """A random instance. `gpusearch list` shows the options."""
    seed = secrets.randbits(32) if seed is None else seed
    return draw_instance(find_generator(problem), options, seed)


def draw_instance(kind: FileKind, options: Mapping[str, Any], seed: int) -> BaseProblem:
    recipe = from_section(kind.recipe, options, "problem")
    return kind.generate(recipe, chosen(Start(seed=seed).seed))


def solve(
    problem: BaseProblem,
    method: Method | str | None = None,
    *,
    time: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    islands: int | None = None,
    population: int | None = None,
    topology: str | Sequence[Sequence[int]] | None = None,
    migration: Mapping[str, Any] | None = None,
    horizon: Mapping[str, Any] | None = None,
    checkpoint: Mapping[str, Any] | None = None,
    start: Any = None,
    prove: bool | None = None,
    log: str | Path | None = None,
    overwrite: bool | None = None,
    out: str | Path | None = None,
    plot: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    config: str | Path | None = None,
    backend: str | None = None,
    threads: int | None = None,
    no_mpi: bool | None = None,
    communicator: Any = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Searches for the best solution. The keywords mirror `gpusearch solve`.

    `migration`, `horizon` and `checkpoint` are the sections of the same names, as dictionaries.
    `settings` is `--set`, and so changes a preset's parameters.
    `start` is a solution, a list of them, a result, a file or a job shop's start rule. `callback`
    gets a `Progress` after every launch, and stops the run by returning true. `progress` defaults
    to showing on a terminal or in a notebook.

    Under `mpiexec` or `srun`, or given a `communicator`, every rank must make this call, and each
    gets the same result.
    """
    given = dict(locals())
    del given["problem"]
    if not isinstance(problem, BaseProblem):
        raise InputError(
            f"expected a problem, such as gpusearch.read returns, not {brief(problem)}"
        )
    return _run(functools.partial(jobs.start_run, problem), **given)


def resume(
    log: str | os.PathLike[str],
    *,
    problem: BaseProblem | None = None,
    time: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    out: str | Path | None = None,
    plot: str | Path | None = None,
    backend: str | None = None,
    threads: int | None = None,
    no_mpi: bool | None = None,
    communicator: Any = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Continues a logged run, by default to the end of its budget.

    `time` is time to add. `iterations` and `evaluations` are new totals.

    This runs any code of the user's that the log holds. A log has no Python objective unless it
    came from a FILE.py, so pass such a `problem` again.
    """
    given = dict(locals())
    return _run(
        functools.partial(
            jobs.resume_run, Path(given.pop("log")).expanduser(), given.pop("problem")
        ),
        **given,
    )


def replay(
    log: str | os.PathLike[str],
    *,
    problem: BaseProblem | None = None,
    backend: str | None = None,
    threads: int | None = None,
    no_mpi: bool | None = None,
    communicator: Any = None,
    callback: Callback | None = None,
    progress: bool | None = None,
) -> Result:
    """Repeats a logged run from its start, timed or not, and checks that it ends alike."""
    given = dict(locals())
    return _run(
        functools.partial(
            jobs.replay_run, Path(given.pop("log")).expanduser(), given.pop("problem")
        ),
        **given,
    )


def _run(
    job: Callable[[Config, Context], Outcome],
    *,
    communicator: Any,
    callback: Callback | None,
    progress: bool | None,
    config: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    **given: Any,
) -> Result:
    def configure() -> Config:
        if not isinstance(settings or {}, Mapping):
            raise InputError(f"settings must be a dictionary, not {brief(settings)}")
        return Config(config).update(settings or {}).update(given)

    with jobs.joined(configure, communicator, given["no_mpi"]) as (gathered, world):
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function, not {brief(callback)}")
        reporter = make_reporter(progress, world.rank)
        outcome = job(gathered, Context(world, gathered.group(Machine), reporter, callback))
        # Raising now would lose the result, which the caller can still save elsewhere.
        for failure in (
            world.on_root(lambda: jobs.save_outputs(outcome, gathered.group(Files))) or ()
        ):
            reporter.warn(failure)
        return outcome.result
