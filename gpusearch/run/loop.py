"""The run loop: short launches, grouped into epochs, until a limit is met."""

import dataclasses
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusearch.cluster.migration import Migrator
from gpusearch.result import Progress
from gpusearch.run.coordination import Entry, Lockstep, Pool
from gpusearch.run.elites import own_elites
from gpusearch.run.history import Recorder
from gpusearch.run.limits import Limits
from gpusearch.run.pacing import Pacer
from gpusearch.run.schedule import Epochs, Schedule
from gpusearch.run.setup import Setup
from gpusearch.run.signals import StopRequest
from gpusearch.run.snapshot import Share

DIVERSITY_SAMPLE = 8

# What each rank tells the others after a launch. It sorts by the best solution.
STATUS = np.dtype(
    [
        *((name, np.int64) for name in ("best", "found", "island")),
        *((name, np.int64) for name in ("evaluations", "total_iterations", "length")),
        ("seconds", np.float64),
        ("signalled", np.int64),
        ("wants_checkpoint", np.int64),
    ]
)


@dataclass(frozen=True)
class Origin:
    """Where this process takes the run up."""

    iterations: int = 0
    total_iterations: int = 0
    seconds: float = 0.0


class Loop:
    def __init__(
        self, setup: Setup, origin: Origin, schedule: Schedule, signals: StopRequest
    ) -> None:
        settings, world = setup.settings, setup.world
        self.setup = setup
        self.schedule = schedule
        self._origin = origin
        self._signals = signals
        self._search = setup.search
        self._population = setup.search.population
        self.is_asynchronous = settings.migration.asynchronous and world.size > 1
        self.coordination = (Pool if self.is_asynchronous else Lockstep)(world, setup.islands)
        islands = self.coordination.islands

        migration = settings.migration
        migrates = self.is_asynchronous or (migration.topology != "none" and setup.islands > 1)
        self._interval = migration.interval if migrates and migration.interval else None
        self._epochs = Epochs(self._search.epoch, self._interval or self._search.epoch)
        self._migrator = Migrator(
            self._population, self.coordination.peers, islands, migration, setup.seed
        )
        edges = len(migration.topology) if isinstance(migration.topology, tuple) else 0
        migrants = migration.count * max(setup.islands, edges)
        self.recorder = Recorder(
            self._population.islands, setup.islands, self._interval or 1, migrants
        )

        budget = settings.budget
        if budget.evaluations is not None:
            own_part = -(-budget.evaluations * len(islands) // setup.islands)
            budget = dataclasses.replace(budget, evaluations=own_part)
        self.limits = Limits(budget, len(islands) * self._search.most_evaluations)
        self._pacer = Pacer()
        self._iteration = origin.iterations
        self._best: int | None = None
        self._began = time.perf_counter()
        self.wants_checkpoint: Callable[[], bool] = lambda: False

    def begin(self) -> None:
        """Takes stock once the population is in place."""
        self._population.summarize(DIVERSITY_SAMPLE)
        self._summaries = self._population.summaries()
        self._agree()
        self._add_row()

    def reason_to_stop(self) -> str | None:
        ends_epoch = self._epochs.next_end(self._iteration - 1) == self._iteration
        reason = self.limits.reason(self.progress, self._last_improvement, ends_epoch)
        return reason or self.coordination.told_to_stop or ("signal" if self._signalled else None)

    def launch(self) -> None:
        begin, boundary = self._iteration, self._epochs.next_end(self._iteration)
        end = min(
            begin + self._length,
            boundary,
            self.limits.furthest(self.progress, self._last_improvement),
        )
        began = time.perf_counter()
        with self.recorder.stopwatch.phase("search"):
            self._search.advance(begin, end)
            self._population.summarize()
            self._summaries = self._population.summaries()
        self._pacer.observe(end - begin, time.perf_counter() - began)
        self._iteration = end
        if end == boundary:
            self._end_epoch()
        self._agree()
        if end == boundary:
            self._add_row()
            self.schedule.begin_epoch(self._epochs.ended_by(end), self.progress)

    def share(self, with_history: bool) -> Share:
        with self.recorder.stopwatch.phase("logging"):
            share = Share(
                self._population.islands,
                self._iteration,
                self._own_total_iterations(),
                int(self._summaries["evaluations"].sum()),
                self.progress.seconds,
                own_elites(self._population),
            )
            if with_history:
                self._population.summarize(DIVERSITY_SAMPLE)
                share.history = self.recorder.history(*self._row(), self._population.summaries())
        return share

    def _end_epoch(self) -> None:
        phase, iteration = self.recorder.stopwatch.phase, self._iteration
        epochs = self._epochs.ended_by(iteration)
        migrates = self._interval and iteration % self._interval == 0
        with phase("breeding"):
            self._search.settle(self.schedule.stage(epochs - 1))
            if migrates:
                self._population.backend.synchronize()
        if self._interval and migrates:
            with phase("migration"):
                self._migrate(iteration // self._interval - 1)
        with phase("breeding"):
            self._search.renew(iteration)
            self._population.summarize(DIVERSITY_SAMPLE if self.recorder.wants_row(epochs) else 0)
            self._summaries = self._population.summaries()

    def _migrate(self, round_number: int) -> None:
        migrants = self._migrator.migrate(round_number, self._iteration)
        if pooled := self.coordination.trade(self._own_best):
            own = self._population.islands
            destination = own[round_number % len(own)]
            offered = self._migrator.offer(pooled[1], pooled[0], destination, self._iteration)
            migrants = np.concatenate([migrants, offered])
        self.recorder.add_migrants(self._iteration, migrants)

    def _own_best(self) -> Entry:
        island = int(self._population.standing(self._summaries)["island"][0])
        row = island - self._population.islands.start
        return island, self._population.arrays["records"].read(row, row + 1)

    def _agree(self) -> None:
        seconds = self._origin.seconds + time.perf_counter() - self._began
        time_limit = self.limits.budget.time
        status = (
            *self._population.standing(self._summaries)[0].tolist(),
            self._summaries["evaluations"].sum(),
            self._own_total_iterations(),
            self._pacer.length(None if time_limit is None else time_limit - seconds),
            seconds,
            self._signals.received,
            self.wants_checkpoint(),
        )
        with self.recorder.stopwatch.phase("waiting"):
            self.coordination.poll()
            ranks = self.coordination.peers.share(np.array([status], STATUS))
        best, found, island, *_ = min(ranks.tolist())
        self.progress = Progress(
            objective=best,
            bound=self.setup.problem.bound,
            iterations=self._iteration,
            total_iterations=int(ranks["total_iterations"].sum()),
            evaluations=int(ranks["evaluations"].sum()),
            seconds=float(ranks["seconds"].max()),
        )
        self._last_improvement = found
        self._length = int(ranks["length"].min())
        self._signalled = bool(ranks["signalled"].any())
        self.checkpoint_is_due = bool(ranks["wants_checkpoint"].any())
        if best != self._best and island in self._population.islands:
            progress = self.progress
            self.recorder.add_improvement(
                found, progress.seconds, best, progress.evaluations, island
            )
        self._best = best

    def _own_total_iterations(self) -> int:
        walkers = len(self._population.islands) * self._search.walkers
        earlier = self._origin.total_iterations if self.setup.world.rank == 0 else 0
        return earlier + (self._iteration - self._origin.iterations) * walkers

    def _row(self) -> tuple[int, int, float]:
        return self._epochs.ended_by(self._iteration), self._iteration, self.progress.seconds

    def _add_row(self) -> None:
        if self.recorder.wants_row(self._epochs.ended_by(self._iteration)):
            self.recorder.add_row(*self._row(), self._summaries)
