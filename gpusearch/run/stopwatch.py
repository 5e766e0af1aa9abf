"""Where a rank's time goes."""

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from gpusearch.backends.base import Backend
from gpusearch.log.history import PHASES


class Stopwatch:
    def __init__(self, backend: Backend) -> None:
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self._backend = backend
        self._marked: list[tuple[str, Any, Any]] = []

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.seconds[name] += time.perf_counter() - began

    @contextlib.contextmanager
    def kernels(self, name: str) -> Iterator[None]:
        """A phase on the device's own clock, so that the host need not wait for its end."""
        began = self._backend.mark()
        yield
        self._marked.append((name, began, self._backend.mark()))

    def collect(self) -> float:
        """Counts such phases once they are over, and returns the seconds of search among them."""
        before = self.seconds["search"]
        for name, began, ended in self._marked:
            self.seconds[name] += self._backend.seconds_between(began, ended)
        self._marked.clear()
        return self.seconds["search"] - before
