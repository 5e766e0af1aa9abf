"""Brings every rank's share together in the log, now and then."""

import contextlib
import datetime
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import GpusearchError
from gpusearch.log.contents import Contents
from gpusearch.log.folder import LogFolder
from gpusearch.log.history import History
from gpusearch.result import Result
from gpusearch.run.loop import Loop
from gpusearch.run.report import Reporter
from gpusearch.run.snapshot import Share, capture_state, result_of
from gpusearch.version import __version__

# A file to make once the log has gained something. A batch script requeues its job by it.
PROGRESS = "GPUSEARCH_PROGRESS"


class Checkpoints:
    """A failed write is a warning: the search goes on, and the next write tries again."""

    def __init__(
        self,
        loop: Loop,
        folder: LogFolder,
        starts: NDArray[Any],
        earlier: Contents | None,
        reporter: Reporter,
    ) -> None:
        self._loop = loop
        self._setup = setup = loop.setup
        self._folder = folder
        self._starts = starts
        self._reporter = reporter
        self._interval = setup.settings.checkpoint.seconds
        if loop.is_asynchronous:
            self._interval /= 2  # A share can already be an interval old when it is written.
        self._last_write = time.monotonic()
        self._repeatable = not loop.is_asynchronous and (
            earlier is None or (earlier.repeatable and earlier.fingerprint == setup.fingerprint)
        )
        segment = {
            "version": __version__,
            "began": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
            "first_iteration": earlier.result.iterations if earlier else 0,
            "ranks": setup.hardware,
            "messages": loop.messages,
        }
        self._segments = [*(earlier.segments if earlier else []), segment]
        self._first_evaluations: int | None = None
        self.failure: str | None = None  # Of the last write.

    def is_due(self) -> bool:
        return time.monotonic() - self._last_write >= self._interval

    def write(self, reason: str | None = None, together: bool = False) -> Result | None:
        """Returns the run's result so far on rank 0."""
        share = self._loop.share(with_history=True)
        with self._loop.recorder.stopwatch.phase("logging"):
            self._attach_state(share)
            shares = self._loop.coordination.collect(share, together)
            result = self._commit(shares, reason) if shares else None
        self._last_write = time.monotonic()
        return result

    def _attach_state(self, share: Share) -> None:
        setup = self._setup
        state = capture_state(setup.search.population)
        if not state or setup.state_bytes <= setup.settings.checkpoint.shard_megabytes * 2**20:
            share.state = state
            return
        try:
            share.shard = self._folder.write_shard(setup.world.rank, state)
        except OSError as error:
            share.failure = str(error)

    def _commit(self, shares: Sequence[Share], reason: str | None) -> Result:
        result = result_of(self._setup, shares, reason, self._reporter.warn)
        failure = next((share.failure for share in shares if share.failure), None)
        try:
            if failure is None:
                self._folder.commit(self._contents(shares, result))
                self._mark_progress(result)
            self._folder.prune([share.shard for share in shares if share.shard])
        except (OSError, GpusearchError) as error:
            failure = str(error)
        if failure and not self.failure and not reason:
            self._reporter.warn(f"the log was not updated, and the search goes on: {failure}")
        self.failure = failure
        return result

    def _mark_progress(self, result: Result) -> None:
        if self._first_evaluations is None:
            self._first_evaluations = result.evaluations
        has_ended = result.stop_reason not in (None, "signal")
        if PROGRESS in os.environ and (has_ended or result.evaluations > self._first_evaluations):
            with contextlib.suppress(OSError):
                Path(os.environ[PROGRESS]).touch()

    def _contents(self, shares: Sequence[Share], result: Result) -> Contents:
        states = [share.state for share in shares if share.state]
        names = states[0] if states else ()
        provenance = self._setup.problem._provenance
        return Contents(
            result=result,
            settings=self._setup.settings.to_mapping(),
            segments=self._segments,
            history=History.merge(
                [share.history for share in shares if share.history], result._problem.maximize
            ),
            starts=self._starts,
            schedule=np.array(self._loop.schedule.trace, np.int64),
            steps=self._loop.steps,
            repeatable=self._repeatable,
            fingerprint=self._setup.fingerprint,
            state={name: np.concatenate([state[name] for state in states]) for name in names},
            shards=[(share.shard, share.islands) for share in shares if share.shard],
            objective=provenance.record() if provenance else None,
        )
