"""Saves the best solution as soon as a launcher says that it will kill the ranks.

Open MPI kills them a quarter of a second after SIGTERM, and no longer passes their output on. That
may be less than a launch or a checkpoint takes, so a thread writes the solution at once.
"""

import contextlib
import itertools
import json
import os
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from gpusearch.cluster.launcher import OPEN_MPI, find_launcher
from gpusearch.errors import GpusearchError
from gpusearch.files.writing import write_whole
from gpusearch.result import Result
from gpusearch.run.loop import Loop
from gpusearch.run.snapshot import Share, result_from


class Rescue:
    def __init__(self, loop: Loop, log: Path | None, out: str | None) -> None:
        self._loop, self._out = loop, out
        self._beside = log or Path(out or f"gpusearch-{loop.setup.seed}").expanduser()
        self._is_open_mpi = find_launcher().name == OPEN_MPI
        self._best: Share | None = None
        self._writing = threading.Lock()
        self._path: Path | None = None
        self._is_active = False

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        is_main = threading.current_thread() is threading.main_thread()
        if not (is_main and find_launcher().name):
            yield
            return
        # Python's handlers wait for the launch to end, but the byte in this pipe does not.
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        previous = signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        thread = threading.Thread(target=self._watch, args=(reading,), daemon=True)
        self._is_active = True
        self.update()
        thread.start()
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)
            os.close(writing)
            thread.join()
            os.close(reading)

    def update(self) -> None:
        """After each launch. Only the rank that has the run's best solution keeps it."""
        if self._is_active:
            self._best = self._loop.best_share(self._best)

    def wait(self) -> None:
        """Lets the solution be written before anything slower begins."""
        with self._writing:
            return

    def discard(self) -> None:
        """At the end of the run, unless Open MPI has sent the user to the file."""
        if self._path and (self._out or not self._is_open_mpi):
            self._path.unlink(missing_ok=True)

    def _watch(self, pipe: int) -> None:
        while numbers := os.read(pipe, 64):
            if signal.SIGTERM in numbers and (best := self._best) and not self._path:
                with self._writing, contextlib.suppress(OSError, GpusearchError):
                    self._save(result_from(self._loop.setup, [best], best.elites, "signal"))

    def _save(self, result: Result) -> None:
        # An earlier file may hold a better solution than the log has.
        endings = (f".best-{number}.json" for number in itertools.count(2))
        names = map(self._beside.with_suffix, itertools.chain([".best.json"], endings))
        path = next(name for name in names if not name.exists())
        write_whole(path, (json.dumps(result.to_dict()) + "\n").encode())
        self._path = path
        if self._out:
            result.save(self._out)
        if self._is_open_mpi:
            where = self._out or path
            Path("/dev/tty").write_text(f"\nstopped at {result.objective}, which is in {where}\n")
