"""Progress and messages, on standard error."""

import sys
import time
from typing import TYPE_CHECKING

from gpusearch.problems.base import BaseProblem
from gpusearch.result import Progress, describe_gap
from gpusearch.settings import Budget

if TYPE_CHECKING:
    import rich.progress


class Reporter:
    """Says nothing but warnings, and each of those once."""

    def __init__(self) -> None:
        self._warned: set[str] = set()

    def note(self, text: str) -> None: ...

    def warn(self, text: str) -> None:
        if text not in self._warned:
            self._warned.add(text)
            print(f"warning: {text}", file=sys.stderr, flush=True)

    def begin(self, problem: BaseProblem, budget: Budget, progress: Progress) -> None:
        self._problem = problem
        self._budget = budget
        self._first = progress

    def update(self, progress: Progress) -> None: ...

    def end(self) -> None: ...

    def _share_done(self, progress: Progress) -> float | None:
        """Of what was left of the budget when this process began."""
        budget, first = self._budget, self._first
        spans = (
            (first.seconds, progress.seconds, budget.time),
            (first.iterations, progress.iterations, budget.iterations),
            (first.evaluations, progress.evaluations, budget.evaluations),
        )
        shares = [(now - start) / (end - start) for start, now, end in spans if end and end > start]
        return min(max(shares), 1) if shares else None

    def _describe(self, progress: Progress) -> str:
        seconds = max(progress.seconds - self._first.seconds, 1e-9)
        rate = (progress.total_iterations - self._first.total_iterations) / seconds
        best = progress.objective
        parts = [
            f"best {best}" if isinstance(best, int) else f"best {best:.10g}",
            describe_gap(progress, self._problem) if progress.feasible else "infeasible",
            f"bound {progress.bound}" if progress.bound != self._problem.bound else None,
            f"{_compact(rate)} iterations/s",
        ]
        if share := self._share_done(progress):
            parts.append(f"{_duration(seconds * (1 - share) / share)} left")
        return ", ".join(filter(None, parts))


class LineReporter(Reporter):
    """Plain lines for a batch log, less often as the run goes on."""

    _due = 1.0

    def note(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def update(self, progress: Progress) -> None:
        seconds = progress.seconds - self._first.seconds
        if seconds >= self._due:
            self._due = seconds + min(max(seconds / 2, 2), 60)
            self.note(f"{progress.seconds:8.1f} s  {self._describe(progress)}")


class LiveReporter(LineReporter):
    """One line that redraws itself on a terminal."""

    _display: "rich.progress.Progress | None" = None

    def begin(self, problem: BaseProblem, budget: Budget, progress: Progress) -> None:
        from rich import console
        from rich import progress as bars

        super().begin(problem, budget, progress)
        self._display = bars.Progress(
            bars.BarColumn(bar_width=None),
            bars.TextColumn("{task.description}", markup=False),
            console=console.Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._display.add_task("", total=1)
        self._due = 0
        self._display.start()

    def update(self, progress: Progress) -> None:
        if self._display and time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.2
            done = self._share_done(progress)
            text = self._describe(progress)
            self._display.update(self._task, completed=done, description=text, refresh=True)

    def end(self) -> None:
        if self._display:
            self._display.stop()


def make_reporter(wanted: bool | None, rank: int) -> Reporter:
    """By default, progress shows only on a terminal."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if rank != 0 or not (on_terminal if wanted is None else wanted):
        return Reporter()
    return LiveReporter() if on_terminal else LineReporter()


def _compact(number: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= size:
            return f"{number / size:.1f}{letter}"
    return f"{number:.0f}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
