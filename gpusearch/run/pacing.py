"""How many iterations the next launch makes."""

# Short enough for Ctrl-C, progress and a display's watchdog; long enough to hide the overhead.
LAUNCH_SECONDS = 0.1
GROWTH = 4


class Pacer:
    def __init__(self) -> None:
        self._length = 1
        self._seconds_per_iteration = 0.0

    def observe(self, iterations: int, seconds: float) -> None:
        # A launch that a limit cut short is mostly overhead, so it may only raise the pace.
        is_quicker = seconds / iterations < self._seconds_per_iteration
        if iterations >= self._length or seconds > LAUNCH_SECONDS or is_quicker:
            self._seconds_per_iteration = seconds / iterations
        fitting = int(LAUNCH_SECONDS * iterations / max(seconds, 1e-9))
        if seconds > LAUNCH_SECONDS:
            self._length = max(fitting, 1)
        else:
            self._length = max(self._length, min(fitting, GROWTH * iterations))

    def length(self, seconds_left: float | None) -> int:
        if seconds_left is None or self._seconds_per_iteration == 0:
            return self._length
        return max(1, min(self._length, int(seconds_left / self._seconds_per_iteration) + 1))
