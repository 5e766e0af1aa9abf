"""The run loop: short launches, grouped into epochs, until a limit is met."""

import contextlib
import dataclasses
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from gpusearch.cluster.migration import Arrivals, Migrator
from gpusearch.methods.population import standing_fields
from gpusearch.methods.search import Proofs
from gpusearch.model.encoding import Number, Score
from gpusearch.result import Progress
from gpusearch.run.coordination import Entry, Lockstep, Pool
from gpusearch.run.elites import Elite, own_elites
from gpusearch.run.limits import Limits
from gpusearch.run.pacing import Pacer
from gpusearch.run.recorder import Recorder
from gpusearch.run.schedule import Epochs, Schedule
from gpusearch.run.setup import Setup
from gpusearch.run.signals import StopRequest
from gpusearch.run.snapshot import Share

DIVERSITY_SAMPLE = 8

# What each rank tells the others after a launch, besides its best solution.
_COUNTS = ("evaluations", "total_iterations", "iterations_next", "steps_next", *Proofs._fields)
_FLAGS = ("signalled", "wants_checkpoint", "saw_nan")
STATUS = [*((name, np.int64) for name in _COUNTS + _FLAGS), ("seconds", np.float64)]


@dataclass(frozen=True)
class Origin:
    """Where this process takes the run up."""

    iterations: int = 0
    steps: int = 0
    epochs: int = 0
    total_iterations: int = 0
    seconds: float = 0.0
    bound: Number | None = None


class Loop:
    def __init__(
        self, setup: Setup, origin: Origin, schedule: Schedule, signals: StopRequest
    ) -> None:
        settings, world = setup.settings, setup.world
        self.setup = setup
        self.schedule = schedule
        self._origin = origin
        self._signals = signals
        self._search = search = setup.search
        self._population = population = search.population
        self.is_asynchronous = settings.migration.asynchronous and world.size > 1
        self.coordination = (Pool if self.is_asynchronous else Lockstep)(world, setup.islands)
        islands = self.coordination.islands

        migration = settings.migration
        migrates = self.is_asynchronous or (migration.topology != "none" and setup.islands > 1)
        self._interval = migration.interval if migrates else None
        self._epochs = Epochs(search.epoch, search.ramp, self._interval)
        self._migrator = Migrator(
            population, self.coordination.peers, islands, migration, setup.seed
        )
        edges = len(migration.topology) if isinstance(migration.topology, tuple) else 0
        migrants = migration.count * max(setup.islands, edges)
        self.recorder = Recorder(search, setup.islands, self._interval or 1, migrants)

        budget = settings.budget
        if budget.evaluations is not None:
            own_part = -(-budget.evaluations * len(islands) // setup.islands)
            budget = dataclasses.replace(budget, evaluations=own_part)
        most_evaluations = len(islands) * search.most_evaluations
        self.limits = Limits(budget, setup.problem.maximize, most_evaluations, search.epoch)
        self._iteration_pacer, self._step_pacer = Pacer(), Pacer()
        self._iteration, self._epoch = origin.iterations, origin.epochs
        self.steps = origin.steps  # Into the next iteration, if that spans launches.
        self._proves = search.proofs() is not None
        self._bound = setup.problem.bound
        if self._proves:
            self._bound = max(self._bound or 0, origin.bound or 0)
        self._best_cost: int | None = None
        # For the log, and from there for the model of scaling.
        self.messages = {
            "launches": 0,
            "status_bytes": np.dtype(standing_fields(population.encoding) + STATUS).itemsize,
            "migrations": 0,
            "migrant_bytes": migration.count * population.member.itemsize,
        }
        self.wants_checkpoint: Callable[[], bool] = lambda: False
        self._iteration_seconds = 0.0
        self._began = time.perf_counter()

    def begin(self) -> None:
        """Takes stock once the population is in place."""
        self._summaries = self._population.summarize(DIVERSITY_SAMPLE)
        self.recorder.stopwatch.collect()
        self._agree()
        self._add_row()

    @contextlib.contextmanager
    def off_the_clock(self) -> Iterator[None]:
        began, spent = time.perf_counter(), dict(self.recorder.stopwatch.seconds)
        yield
        self._began += time.perf_counter() - began
        self.recorder.stopwatch.seconds = spent

    def reason_to_stop(self) -> str | None:
        reason = self.limits.reason(self.progress, self._last_improvement, self.steps)
        signalled = "signal" if self._ranks["signalled"].any() else None
        return reason or self.coordination.told_to_stop or signalled

    @property
    def checkpoint_is_due(self) -> bool:
        return bool(self._ranks["wants_checkpoint"].any())

    @property
    def saw_nan(self) -> bool:
        return bool(self._ranks["saw_nan"].any())

    def launch(self) -> None:
        self.messages["launches"] += 1
        boundary = self._epochs.next_end(self._iteration)
        length = int(self._ranks["iterations_next"].min())
        if self._search.has_steps and (
            self.steps or length == 1 or self.limits.counts_steps(self.progress)
        ):
            self._make_steps(boundary)
        else:
            furthest = self.limits.furthest(self.progress, self._last_improvement)
            self._make_iterations(min(self._iteration + length, boundary, furthest), boundary)
        self._agree()
        if self._iteration == boundary:
            if self._proves and self.progress.bound is not None:
                self._search.learn(self.progress.objective, self.progress.bound)
            self._add_row()
            self.schedule.begin_epoch(self._epoch, self.progress)

    def share(self, with_history: bool) -> Share:
        with self.recorder.stopwatch.phase("logging"):
            share = Share(
                self._population.islands,
                self._iteration,
                self._own_total_iterations(),
                int(self._summaries["evaluations"].sum()),
                self.progress.seconds,
                self._bound,
                own_elites(self._population),
            )
            if with_history:
                summaries = self._population.summarize(DIVERSITY_SAMPLE)
                share.history = self.recorder.history(self._row(), summaries)
        return share

    def best_share(self, last: Share | None) -> Share | None:
        """The run so far with only its best solution, if this rank has that one.

        The solution is copied from the device only if it is not the one in `last`.
        """
        population, progress = self._population, self.progress
        cost, iteration, island, objective, violation, *_ = min(self._ranks.tolist())
        if island not in population.islands or (self.is_asynchronous and self.setup.world.rank):
            return None
        if last and last.elites[0].cost == cost:
            elites = last.elites
        else:
            row = island - population.islands.start
            packed = population.arrays["records"].read(row, row + 1)["solution"]
            genotype = population.encoding.unpack(packed)[0]
            elites = [Elite(cost, iteration, island, (0, 0), Score(objective, violation), genotype)]
        counts = progress.iterations, progress.total_iterations, progress.evaluations
        return Share(population.islands, *counts, progress.seconds, self._bound, elites)

    def _make_iterations(self, end: int, boundary: int) -> None:
        """The host waits for the device once, when it reads the summaries."""
        begin, stopwatch = self._iteration, self.recorder.stopwatch
        if end == boundary and (round_number := self._migration_round(end)) is not None:
            with stopwatch.phase("migration"):
                self._migrator.prepare(round_number)
        with stopwatch.kernels("search"):
            self._search.advance(begin, end, self.schedule.stage(self._epoch))
            if end == boundary:
                self._population.record_finds()
            else:
                self._summaries = self._population.summarize()
        self._iteration = end
        if end == boundary:
            self._end_epoch()
        self._iteration_pacer.observe(end - begin, stopwatch.collect())

    def _make_steps(self, boundary: int) -> None:
        """Works on an iteration that may be too long for one launch."""
        stopwatch = self.recorder.stopwatch
        steps = min(
            int(self._ranks["steps_next"].min()), self.limits.most_steps(self.progress, self.steps)
        )
        with stopwatch.kernels("search"):
            self._search.advance_steps(self._iteration, steps, self.schedule.stage(self._epoch))
            self._summaries = self._population.summarize()
        seconds = stopwatch.collect()
        self._iteration_seconds = seconds + (self._iteration_seconds if self.steps else 0)
        with stopwatch.phase("waiting"):
            is_busy = self.coordination.peers.share(np.array([self._summaries["busy"].any()])).any()
        if is_busy:
            self._step_pacer.observe(steps, seconds)
            self.steps += steps
            return
        self._iteration_pacer.observe(1, self._iteration_seconds)
        self._iteration, self.steps = self._iteration + 1, 0
        if self._iteration == boundary:
            self._end_epoch()
            stopwatch.collect()

    def _migration_round(self, iteration: int) -> int | None:
        if not self._interval or iteration % self._interval:
            return None
        return iteration // self._interval - 1

    def _end_epoch(self) -> None:
        kernels, iteration = self.recorder.stopwatch.kernels, self._iteration
        round_number, offered = self._migration_round(iteration), []
        with kernels("breeding"):
            self._search.settle(self.schedule.stage(self._epoch))
        if round_number is not None:
            with kernels("migration"):
                offered = self._migrate(round_number)
        self._epoch += 1
        with kernels("breeding"):
            self._search.renew(iteration, round_number is not None)
            sample = DIVERSITY_SAMPLE if self._wants_row() else 0
            self._summaries = self._population.summarize(sample)
        if offered:
            migrants = np.concatenate([arrivals.records(iteration) for arrivals in offered])
            self.recorder.add_migrants(iteration, migrants)

    def _migrate(self, round_number: int) -> list[Arrivals]:
        self.messages["migrations"] += 1
        offered = [self._migrator.migrate(round_number, self._iteration)]
        if pooled := self.coordination.trade(self._own_best):
            own = self._population.islands
            destination = own[round_number % len(own)]
            offered.append(self._migrator.offer(pooled[1], pooled[0], destination, self._iteration))
        return offered

    def _own_best(self) -> Entry:
        island = int(self._population.standing(self._population.summarize())["island"][0])
        row = island - self._population.islands.start
        return island, self._population.arrays["records"].read(row, row + 1)

    def _agree(self) -> None:
        population = self._population
        seconds = self._origin.seconds + time.perf_counter() - self._began
        left = None if self.limits.budget.time is None else self.limits.budget.time - seconds
        status = (
            *population.standing(self._summaries)[0].tolist(),
            self._summaries["evaluations"].sum(),
            self._own_total_iterations(),
            self._iteration_pacer.length(left),
            self._step_pacer.length(left),
            *(self._search.proofs() or Proofs(0, 0)),
            self._signals.received,
            self.wants_checkpoint(),
            population.encoding.inspect(population.uploaded),
            seconds,
        )
        with self.recorder.stopwatch.phase("waiting"):
            self.coordination.poll()
            record = np.array([status], standing_fields(population.encoding) + STATUS)
            self._ranks = ranks = self.coordination.peers.share(record)
        cost, self._last_improvement, island, objective, violation, *_ = min(ranks.tolist())
        if self._proves:
            self._bound = max(
                self._bound or 0, int(ranks["alone"].max()), int(ranks["shared"].min())
            )
        self.progress = progress = Progress(
            objective=objective,
            feasible=Score(objective, violation).is_feasible,
            bound=self._bound,
            iterations=self._iteration,
            total_iterations=int(ranks["total_iterations"].sum()),
            evaluations=int(ranks["evaluations"].sum()),
            seconds=float(ranks["seconds"].max()),
        )
        if cost != self._best_cost and island in population.islands:
            when = self._last_improvement, progress.seconds
            self.recorder.add_improvement(*when, objective, violation, progress.evaluations, island)
        self._best_cost = cost

    def _own_total_iterations(self) -> int:
        walkers = len(self._population.islands) * self._search.walkers
        earlier = self._origin.total_iterations if self.setup.world.rank == 0 else 0
        return earlier + (self._iteration - self._origin.iterations) * walkers

    def _row(self) -> tuple[int, int, float]:
        return self._epoch, self._iteration, self.progress.seconds

    def _wants_row(self) -> bool:
        return self.setup.is_logged and self.recorder.wants_row(self._epoch)

    def _add_row(self) -> None:
        if self._wants_row():
            self.recorder.add_row(self._row(), self._summaries)
