"""Starting, resuming and replaying a run, as the API and the command line both do it."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gpusearch.backends.cpu import CpuBackend
from gpusearch.cluster.world import World, join_world
from gpusearch.errors import GpusearchError, InputError, brief
from gpusearch.files.writing import checked_output
from gpusearch.log.contents import Contents
from gpusearch.log.folder import claim_log
from gpusearch.log.reader import read_log
from gpusearch.model.problem import BaseProblem
from gpusearch.model.script import run_script
from gpusearch.model.user_problem import Problem
from gpusearch.result import PICTURE_SUFFIXES, SOLUTION_SUFFIXES, Result, reaches
from gpusearch.run.driver import Context, Outcome, Plan, execute
from gpusearch.run.proving import prepare_proof
from gpusearch.run.settings import Settings, default_method, read_settings
from gpusearch.run.setup import check_migration, resolve
from gpusearch.run.solutions import start_genotypes, start_rule
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Aim, Budget, Files, Machine


@contextlib.contextmanager
def joined(
    configure: Callable[[], Config], communicator: Any, no_mpi: bool | None
) -> Iterator[tuple[Config, World]]:
    """The settings, and the world that they ask for, guarded against a failing rank."""
    try:
        config = configure()
        alone = config.group(Machine).no_mpi
    except GpusearchError:
        with join_world(communicator, bool(no_mpi)).guard():
            raise
    world = join_world(communicator, alone)
    with world.guard():
        yield config, world


def start_run(problem: BaseProblem, config: Config, context: Context) -> Outcome:
    files = config.group(Files)
    with config.blame(), contextlib.ExitStack() as stack:
        given = read_settings(config, default_method(problem, config))
        settings = resolve(problem, given)
        run = prepare_proof(problem, given) if config.group(Aim).prove else execute
        rule = start_rule(problem, config.get("start"))
        starts = start_genotypes(problem, None if rule else config.get("start"))
        context.world.on_root(lambda: check_outputs(files))
        for note in problem._notes:
            context.reporter.note(note)
        for warning in problem._warnings if context.world.rank == 0 else ():
            context.reporter.warn(warning)
        folder = None
        if len(set(context.world.all_gather(files.log is None))) > 1:
            raise InputError("the ranks disagree on log: give it on every rank or on none")
        if files.log is not None:
            claim = claim_log(files.log, context.world, context.reporter.note, files.overwrite)
            folder = stack.enter_context(claim)
            if problem._provenance:
                problem._provenance.begin_run()
        return run(Plan(problem, settings, starts, folder, rule=rule, out=files.out), context)


def check_run(problem: BaseProblem, config: Config, ranks: int) -> Settings:
    """Finds all mistakes that do not depend on the hardware, for a run that is made later."""
    with config.blame():
        config.group(Machine)
        given = read_settings(config, default_method(problem, config))
        settings = resolve(problem, given)
        if config.group(Aim).prove:
            prepare_proof(problem, given)
        if not start_rule(problem, config.get("start")):
            start_genotypes(problem, config.get("start"))
        if population := settings.start.population:
            check_migration(settings, settings.start.islands or 1, population, ranks)
    return settings


def check_resumption(path: Path, config: Config) -> tuple[BaseProblem, Settings]:
    """The same for a run that is resumed later."""
    check_outputs(dataclasses.replace(config.group(Files), log=str(path)))
    earlier = read_log(path)
    settings = _logged_settings(earlier)
    _extend(settings.budget, config.group(Budget), earlier.result)
    return earlier.result._problem, settings


def resume_run(
    path: Path, given_problem: BaseProblem | None, config: Config, context: Context
) -> Outcome:
    world = context.world
    given, files = config.group(Budget), config.group(Files)
    world.on_root(lambda: check_outputs(dataclasses.replace(files, log=str(path))))
    world.on_root(lambda: read_log(path))  # A file that is no log must not get a lease.
    with claim_log(path, world, context.reporter.note, may_exist=True) as folder:
        earlier = world.broadcast(world.on_root(lambda: read_log(folder.path, with_state=True)))
        assert earlier is not None
        problem = _revived(earlier.result._problem, given_problem)
        _check_objective(path, problem, earlier, context)
        settings = _logged_settings(earlier)
        settings = dataclasses.replace(
            settings, budget=_extend(settings.budget, given, earlier.result)
        )
        return execute(
            Plan(problem, settings, earlier.starts, folder, earlier, out=files.out), context
        )


def replay_run(
    path: Path, given_problem: BaseProblem | None, config: Config, context: Context
) -> Outcome:
    world = context.world
    logged = world.broadcast(world.on_root(lambda: read_log(path)))
    assert logged is not None
    if not logged.repeatable:
        raise InputError(
            f"{path} cannot be replayed: it was asynchronous, or resumed by another version"
        )
    problem, expected = _revived(logged.result._problem, given_problem), logged.result
    for genotype in logged.starts:
        problem._solution(genotype)  # Nothing unchecked reaches a kernel.
    settings = dataclasses.replace(
        _logged_settings(logged), budget=Budget(iterations=expected.iterations)
    )
    outcome = execute(Plan(problem, settings, logged.starts, replayed=logged), context)
    if outcome.result.solution != expected.solution:
        raise GpusearchError(
            f"the replay ended at {outcome.result.objective} with another solution than the log's"
            f" {expected.objective}. Version {logged.segments[0]['version']} wrote the log, and"
            " only that version is sure to repeat it"
        )
    return outcome


def check_outputs(files: Files, *inputs: str | Path) -> None:
    """Refuses before the search what could not be written after it, or would destroy an input."""
    taken = {Path(name).expanduser().resolve(): "an input" for name in inputs}
    for name, suffixes in (
        (files.log, ()),
        (files.out, SOLUTION_SUFFIXES),
        (files.plot, PICTURE_SUFFIXES),
    ):
        if name is not None:
            path = checked_output(name, suffixes) if suffixes else Path(name).expanduser()
            if path.resolve() in taken:
                raise InputError(f"{name} is also {taken[path.resolve()]}; choose another name")
            taken[path.resolve()] = "another output"


def save_outputs(outcome: Outcome, files: Files) -> list[str]:
    """Writes all that can be written, and returns what went wrong, with the log too."""
    failures = []
    if outcome.log_failure:
        failures.append(f"the log lacks the end of this run: {outcome.log_failure}")
    for name in filter(None, (files.out, files.plot)):
        try:
            outcome.result.save(name)
        except (OSError, GpusearchError) as error:
            failures.append(f"{name} was not written: {error}")
    return failures


def _revived(logged: BaseProblem, given: BaseProblem | None) -> BaseProblem:
    """A log holds no Python objective, so that comes from the caller or from its FILE.py."""
    if given is None and isinstance(logged, Problem) and logged._script:
        given = run_script(logged._script)
    if given is None:
        return logged
    if not isinstance(given, BaseProblem) or given._identity() != logged._identity():
        raise InputError(f"{brief(given)} is not the problem of this log, {logged!r}")
    return given


def _check_objective(path: Path, problem: BaseProblem, earlier: Contents, context: Context) -> None:
    """A change to a Python objective may be harmless, unless it alters the logged best value."""
    provenance, logged = problem._provenance, earlier.result
    if provenance is None or problem is logged._problem:
        return
    provenance.begin_run(earlier.objective)

    def compare() -> None:
        changes = provenance.changes_since(earlier.objective) if earlier.objective else []
        if not changes:
            return
        cause = f"the objective has changed since {path} was written, in {', '.join(changes[:3])}"
        (score,) = problem._scores(logged._elite_genotypes[:1], CpuBackend(1))
        if not score.is_close_to(score._replace(objective=logged.objective)):
            raise InputError(
                f"{cause}: its best solution was worth {logged.objective}, and is now worth"
                f" {score.objective}. Begin a new run from its solutions, with --start"
            )
        context.reporter.warn(f"{cause}, although its best solution has the same value")

    context.world.on_root(compare)


def _logged_settings(contents: Contents) -> Settings:
    problem = contents.result._problem
    return resolve(
        problem, read_settings(Config().update(contents.settings), problem._default_method)
    )


def _extend(original: Budget, given: Budget, result: Result) -> Budget:
    """New limits replace the old ones. Time is added, and counts are totals."""
    target = original.target if given.target is None else given.target
    if not given.is_limited:
        return dataclasses.replace(original, target=target)
    for name in ("iterations", "evaluations"):
        total, done = getattr(given, name), getattr(result, name)
        if total is not None and total < done:
            raise InputError(f"{name} is the new total, and the run has already made {done}")
    if (
        given.target is None
        and result.feasible
        and reaches(result.objective, target, result._problem.maximize)
    ):
        target = None
    time = None if given.time is None else result.seconds + given.time
    return dataclasses.replace(given, time=time, target=target)
