"""A run's epochs, and where each stands in the horizon."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

from gpusearch.methods.search import Stage
from gpusearch.result import Progress
from gpusearch.settings.groups import Horizon

# Coarse enough that a timed run can log every step.
STEPS = 256


@dataclass(frozen=True)
class Epochs:
    """An epoch ends at each multiple of the method's length, and at each migration.

    With a ramp, epochs begin one iteration long, and double in length after every so many.
    """

    length: int
    ramp: int = 0
    interval: int | None = None

    def next_end(self, iteration: int) -> int:
        length = self.length
        if self.ramp:
            length = min(length, 1 << max((iteration // self.ramp).bit_length() - 1, 0))
        return min(
            (iteration // period + 1) * period for period in (length, self.interval or length)
        )


class Schedule:
    """Past the horizon a new cycle begins, twice as long as the one before.

    `trace` has an (epoch, step) row for each change. Steps count on through the cycles.
    """

    def __init__(self, horizon: Horizon, trace: Sequence[Sequence[int]], replay: bool) -> None:
        self._horizon = horizon
        self._replay = replay
        self.trace = [(epoch, step) for epoch, step in trace] or [(0, 0)]

    def begin_epoch(self, epoch: int, progress: Progress) -> None:
        if self._replay:
            return
        horizon = self._horizon
        if horizon.iterations:
            ticks = STEPS * progress.iterations // horizon.iterations
        elif horizon.evaluations:
            ticks = STEPS * progress.evaluations // horizon.evaluations
        else:
            ticks = int(STEPS * progress.seconds / (horizon.time or 1))
        cycle = (ticks // STEPS + 1).bit_length() - 1
        step = (cycle - 1) * STEPS + ((ticks + STEPS) >> cycle)
        if step > self.trace[-1][1]:
            self.trace.append((epoch, step))

    def stage(self, epoch: int) -> Stage:
        _, step = self.trace[bisect.bisect_right(self.trace, epoch, key=lambda row: row[0]) - 1]
        return Stage(step // STEPS, step % STEPS / STEPS)
