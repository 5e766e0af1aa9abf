"""Takes a run from its start, or from a log, to its result."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.cluster.world import World
from gpusearch.log.contents import Contents
from gpusearch.log.folder import LogFolder
from gpusearch.model.problem import BaseProblem
from gpusearch.result import Progress, Result
from gpusearch.run.checkpoints import Checkpoints
from gpusearch.run.loop import Loop, Origin
from gpusearch.run.report import Reporter
from gpusearch.run.rescue import Rescue
from gpusearch.run.schedule import Schedule
from gpusearch.run.settings import Settings
from gpusearch.run.setup import Setup, check_agreement, set_up
from gpusearch.run.signals import StopRequest, catch_signals
from gpusearch.run.snapshot import restore_state, result_of
from gpusearch.run.trial import Trials
from gpusearch.settings.groups import Machine

MOST_RULE_STARTS = 4096  # The log keeps them all.

Callback = Callable[[Progress], object]


@dataclass(frozen=True)
class Context:
    """Where a run executes, and who watches."""

    world: World
    machine: Machine
    reporter: Reporter
    callback: Callback | None = None


@dataclass(frozen=True)
class Plan:
    problem: BaseProblem
    settings: Settings
    starts: NDArray[Any]  # Genotypes.
    folder: LogFolder | None = None
    earlier: Contents | None = None  # The run to continue.
    replayed: Contents | None = None  # The run to repeat.
    rule: str | None = None  # That builds the starts.
    supplier: Result | None = None  # Of the search that found the starts, as part of this run.
    out: str | None = None  # Where the solution goes, should a launcher leave no time for the rest.


@dataclass(frozen=True)
class Outcome:
    result: Result
    log_failure: str | None  # Why the log lacks the end of the run.


def execute(plan: Plan, context: Context) -> Outcome:
    """Every rank gets the same outcome."""
    world = context.world
    with catch_signals() as signals:
        signals.searching |= world.size > 1  # A rank cannot leave on its own.
        check_agreement(world, plan.problem, plan.settings, plan.starts)
        setup = set_up(
            plan.problem,
            plan.settings,
            context.machine,
            world,
            context.reporter,
            plan.folder is not None,
            Trials(plan.settings.horizon.time or 0).pace,
        )
        if plan.rule:
            plan = dataclasses.replace(plan, starts=_starts_by_rule(plan.rule, setup))
        signals.searching = True
        signals.received |= bool(plan.supplier and plan.supplier.stop_reason == "signal")
        loop = _begin(plan, setup, signals, context.reporter)
        rescue = Rescue(loop, plan.folder.path if plan.folder else None, plan.out)
        with rescue.watching():
            outcome = _search_and_conclude(plan, context, loop, signals, rescue)
        if not outcome.log_failure:
            rescue.discard()
        return outcome


def _search_and_conclude(
    plan: Plan, context: Context, loop: Loop, signals: StopRequest, rescue: Rescue
) -> Outcome:
    world = context.world
    is_called_off = bool(plan.supplier and plan.supplier.stop_reason == "callback")
    if plan.folder is None:
        reason = _search(loop, None, context, signals, rescue, is_called_off)
        shares = world.gather(loop.share(with_history=False))
        result = result_of(loop.setup, shares, reason, context.reporter.warn) if shares else None
        return _from_root(plan, context, result, None)
    checkpoints = Checkpoints(loop, plan.folder, plan.starts, plan.earlier, context.reporter)
    loop.wants_checkpoint = checkpoints.is_due
    with loop.off_the_clock():  # Like compiling, it comes before the search.
        checkpoints.write(together=True)
        world.broadcast(None)
    reason = _search(loop, checkpoints, context, signals, rescue, is_called_off)
    result = checkpoints.write(reason, together=True)
    return _from_root(plan, context, result, checkpoints.failure)


def _begin(plan: Plan, setup: Setup, signals: StopRequest, reporter: Reporter) -> Loop:
    search, earlier = setup.search, plan.earlier
    source = earlier or plan.replayed
    trace = source.schedule.tolist() if source else []
    schedule = Schedule(setup.settings.horizon, trace, replay=plan.replayed is not None)
    if earlier is None or plan.folder is None:
        seconds = plan.supplier.seconds if plan.supplier else 0.0
        loop = Loop(setup, Origin(seconds=seconds), schedule, signals)
        loop.limits.last_steps = plan.replayed.steps if plan.replayed else 0
        # Starts are dealt round the islands, so that each gets a good one.
        starts = _best_first(plan.starts, setup)[: setup.islands * search.population.size]
        places, islands = np.divmod(np.arange(len(starts)), setup.islands)
        search.population.place(islands, places, starts)
        with loop.recorder.stopwatch.kernels("breeding"):
            search.start(0)
    else:
        result, exactly = earlier.result, earlier.fingerprint == setup.fingerprint
        state = plan.folder.read_state(earlier, search.population.islands)
        if not exactly:
            if setup.world.rank == 0:
                reporter.warn(
                    "another version wrote this log, so the search restarts from its solutions"
                )
            for genotype in (
                state["genotypes"].reshape(search.population.count, -1) if state else ()
            ):
                plan.problem._solution(genotype)  # Nothing unchecked reaches a kernel.
        restore_state(search, state, result.iterations, exactly)
        epochs = int(earlier.history.rows["epoch"][-1])
        steps = earlier.steps if exactly else 0
        origin = Origin(
            result.iterations, steps, epochs, result.total_iterations, result.seconds, result.bound
        )
        loop = Loop(setup, origin, schedule, signals)
        loop.recorder.restore(earlier.history)
    loop.begin()
    return loop


def _starts_by_rule(rule: str, setup: Setup) -> NDArray[Any]:
    population = setup.search.population
    count = min(setup.islands * population.size, MOST_RULE_STARTS)
    return setup.problem._build_starts(rule, count, setup.seed, population.backend)


def _best_first(genotypes: NDArray[Any], setup: Setup) -> NDArray[Any]:
    if len(genotypes) < 2:
        return genotypes
    scores = setup.problem._scores(genotypes, setup.search.population.backend)
    orders = [score.order(setup.problem.maximize) for score in scores]
    return genotypes[sorted(range(len(orders)), key=orders.__getitem__)]


def _search(
    loop: Loop,
    checkpoints: Checkpoints | None,
    context: Context,
    signals: StopRequest,
    rescue: Rescue,
    is_called_off: bool,
) -> str:
    reporter, callback, peers = context.reporter, context.callback, loop.coordination.peers
    has_callback = any(peers.all_gather(callback is not None))
    reporter.begin(loop.setup.problem, loop.limits.budget, loop.progress)
    try:
        while not (reason := loop.reason_to_stop() or ("callback" if is_called_off else None)):
            if checkpoints and loop.checkpoint_is_due:
                checkpoints.write()
            loop.launch()
            rescue.update()
            reporter.update(loop.progress)
            if (
                has_callback
                and peers.share(np.array([bool(callback and callback(loop.progress))])).any()
            ):
                reason = loop.reason_to_stop() or "callback"
                break
    finally:
        reporter.end()
    rescue.wait()
    if loop.saw_nan and loop.setup.world.rank == 0:
        reporter.warn(
            "the objective or the violation was NaN for some solutions, which ranked worst"
        )

    def while_others_finish() -> None:
        if signals.received:
            loop.coordination.announce("signal")
        if checkpoints and checkpoints.is_due():
            checkpoints.write()

    return loop.coordination.finish(reason, while_others_finish)


def _from_root(
    plan: Plan, context: Context, result: Result | None, log_failure: str | None
) -> Outcome:
    """The problem stays behind, since a Python objective cannot be sent."""
    world = context.world
    if result and not result.feasible and (broken := plan.problem._violations(result.solution)):
        context.reporter.warn(f"nothing feasible was found; in the best solution, {broken}")
    fields = (
        {name: value for name, value in vars(result).items() if name != "_problem"}
        if result
        else {}
    )
    fields, log_failure = world.broadcast((fields, log_failure))
    return Outcome(Result(**fields, _problem=plan.problem), log_failure)
