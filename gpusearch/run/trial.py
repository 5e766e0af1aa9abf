"""Short runs that measure a GPU's pace, before a timed run is sized."""

import time
from collections.abc import Callable

from gpusearch.run.loop import Loop, Origin
from gpusearch.run.schedule import Schedule
from gpusearch.run.setup import Setup
from gpusearch.run.signals import StopRequest
from gpusearch.run.sizing import Pace

# Of the budget, and at most in seconds. Like compiling, trials are not counted in it.
SHARE_OF_ONE, SECONDS_OF_ONE = 0.01, 0.2
SHARE_OF_ALL = 0.1


class Trials:
    def __init__(self, budget_seconds: float) -> None:
        self._seconds = min(SHARE_OF_ONE * budget_seconds, SECONDS_OF_ONE)
        self._seconds_left = SHARE_OF_ALL * budget_seconds

    def pace(self, build: Callable[[], Setup]) -> Pace | None:
        """None if earlier trials have used up the time for them."""
        if self._seconds_left <= 0:
            return None
        began = time.perf_counter()
        setup = build()
        schedule = Schedule(setup.settings.horizon, [], replay=False)
        loop = Loop(setup, Origin(), schedule, StopRequest())
        setup.search.start(0)
        loop.begin()
        loop.launch()  # The driver loads each kernel when it is first launched.
        first = loop.progress
        while loop.progress.seconds <= first.seconds + self._seconds:
            loop.launch()
        self._seconds_left -= time.perf_counter() - began
        last = loop.progress
        iterations = last.iterations - first.iterations
        evaluations = (last.evaluations - first.evaluations) / (
            setup.islands * setup.search.walkers
        )
        seconds = last.seconds - first.seconds
        return Pace(iterations / seconds, max(evaluations, iterations) / seconds)
