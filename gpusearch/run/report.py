"""Progress and messages, on standard error."""

import sys

from gpusearch.display.progress import Bar, NotebookBar, duration, live_bar
from gpusearch.model.problem import BaseProblem
from gpusearch.result import Progress, describe_gap
from gpusearch.settings.groups import Budget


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
            parts.append(f"{duration(seconds * (1 - share) / share)} left")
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
    """One line that redraws itself."""

    def __init__(self, make_bar: type[Bar]) -> None:
        super().__init__()
        self._make_bar = make_bar

    def note(self, text: str) -> None:
        if self._make_bar is not NotebookBar:  # There, every run would leave a red box.
            super().note(text)

    def begin(self, problem: BaseProblem, budget: Budget, progress: Progress) -> None:
        super().begin(problem, budget, progress)
        self._bar = self._make_bar()

    def update(self, progress: Progress) -> None:
        if self._bar.is_due:
            self._bar.show(self._share_done(progress), self._describe(progress))

    def end(self) -> None:
        self._bar.close()


def make_reporter(wanted: bool | None, rank: int) -> Reporter:
    """By default, progress shows only on a terminal or in a notebook."""
    make_bar = live_bar()
    if rank != 0 or not (make_bar if wanted is None else wanted):
        return Reporter()
    return LiveReporter(make_bar) if make_bar else LineReporter()


def _compact(number: float) -> str:
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= size:
            return f"{number / size:.1f}{letter}"
    return f"{number:.0f}"
