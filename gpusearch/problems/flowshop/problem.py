"""Jobs that pass through all machines in one order."""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.names import Name, checked_names
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.rows import solution_table
from gpusearch.model.snippet_problem import SnippetProblem, Tuning
from gpusearch.model.spaces import Permutation
from gpusearch.model.storage import Field, Names
from gpusearch.problems.common.arrays import check_reach, plain_numbers, working
from gpusearch.settings.options import LARGEST_COUNT

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The last step of a descent takes the jobs times the operations, and a launch cannot cut it short.
MOST_JOBS = 5000
MOST_MACHINES = 2000
MOST_OPERATIONS = 200_000
BATCH = 32  # The jobs whose insertions are valued side by side.


def check_size(jobs: int, machines: int) -> None:
    if not (
        1 <= jobs <= MOST_JOBS and 1 <= machines <= min(MOST_MACHINES, MOST_OPERATIONS // jobs)
    ):
        raise InputError(
            f"a flow shop has 1 to {MOST_JOBS:,} jobs, 1 to {MOST_MACHINES:,} machines and at most"
            f" {MOST_OPERATIONS:,} operations, not {jobs:,} jobs on {machines:,} machines"
        )


class FlowShop(SnippetProblem):
    """Choose one order of the jobs for all machines, so that the makespan is least.

    `durations` has a row for each job and a column for each machine, in whole numbers. A solution
    is the order of the jobs, which are numbered from 0.
    """

    _kind = "flowshop"
    _default_method = "ils"
    _is_whole = True
    _stored = (
        Field("durations", "_durations"),
        Names("job_names", "_job_names"),
        Names("machine_names", "_machine_names"),
    )

    def __init__(
        self,
        durations: ArrayLike,
        *,
        name: str = "flowshop",
        job_names: Iterable[Name] | None = None,
        machine_names: Iterable[Name] | None = None,
    ) -> None:
        self.name = str(name)
        self._durations = times = plain_numbers(durations, "durations", 2, signed=False)
        check_size(*times.shape)
        for index in np.argwhere(times % 1)[:1].tolist():
            raise InputError(f"durations{index} is not a whole number; use a smaller unit")
        check_reach(times.sum(dtype=float), "the makespan")
        self._job_names = checked_names(job_names, times.shape[0], "job_names")
        self._machine_names = checked_names(machine_names, times.shape[1], "machine_names")
        self._space = Permutation(len(times))

    @property
    def durations(self) -> NDArray[np.int64]:
        return self._durations.copy()

    @functools.cached_property
    def bound(self) -> int:
        """Taillard's: the longest job, or a machine's work with the least before and after it."""
        times = self._durations
        through = times.cumsum(axis=1)
        around = (through - times).min(axis=0) + (through[:, -1:] - through).min(axis=0)
        return int(max(through[:, -1].max(), (times.sum(axis=0) + around).max()))

    def evaluate(self, solution: Solution) -> int:
        return int(self._ends(self._genotype(solution))[-1, -1])

    def start_times(self, solution: Solution) -> list[list[int]]:
        """For each job, by its number, on each machine."""
        order = self._genotype(solution)
        starts: list[list[int]] = (self._ends(order)[np.argsort(order)] - self._durations).tolist()
        return starts

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """A Gantt chart with one critical path outlined."""
        from gpusearch.problems.common.gantt import draw_gantt

        order = self._genotype(solution)
        ends, times = self._ends(order), self._durations[order]
        position, machine = np.indices(ends.shape).reshape(2, -1)
        path = [(len(order) - 1, ends.shape[1] - 1)]
        while path[-1] != (0, 0):
            row, column = path[-1]
            waited = row > 0 and (column == 0 or ends[row - 1, column] >= ends[row, column - 1])
            path.append((row - waited, column - (not waited)))
        return draw_gantt(
            self._axes(ax, f"{self.name}: makespan {ends[-1, -1]}"),
            machine_names=self._machine_names,
            job_names=[self._job_names[job] for job in order],
            machine=machine,
            job=position,
            start=(ends - times).ravel(),
            duration=times.ravel(),
            critical=[row * ends.shape[1] + column for row, column in reversed(path)],
        )

    def _size(self) -> str:
        jobs, machines = self._durations.shape
        return f"{jobs} jobs, {machines} machines"

    def _figure_size(self) -> tuple[float, float]:
        from gpusearch.problems.common.gantt import gantt_size

        return gantt_size(self._durations.shape[1])

    def _ends(self, order: NDArray[Any]) -> NDArray[np.int64]:
        """By position and machine. A machine's ends are its work so far and its longest wait."""
        times = self._durations[order]
        ends, arrivals = times.cumsum(axis=0), np.zeros(len(order), np.int64)
        for own, end in zip(times.T, ends.T, strict=True):
            end += np.maximum.accumulate(arrivals - (end - own))
            arrivals = end
        return np.asarray(ends)

    def _keywords(self) -> dict[str, Any]:
        times = self._durations
        jobs, machines = times.shape
        # A path has this many operations. A sweep may count one job twice.
        ceiling = 1 + int(np.sort(times, axis=None)[-(jobs + machines - 1) :].sum())
        largest = max(ceiling + int(times.max(axis=0).sum()) + int(times.max()), jobs)
        by_lane = working(BATCH, largest)
        return {
            **read_snippets("problems/flowshop/flowshop.snippets"),
            "data": {"duration": np.stack([times, times[:, ::-1]]), "ceiling": ceiling},
            "scratch": {"ends": machines},
            "cache": {"span": working((2, jobs + 1, machines + 1), largest)},
            "shared": {
                **dict.fromkeys(("passed", "carried"), working((machines, BATCH), largest)),
                **dict.fromkeys(("ahead", "best", "place"), by_lane),
            },
        }

    def _tuning(self) -> Tuning:
        mean = max(float(self._durations.mean()), 1e-3)
        temperature = mean * 0.1, mean * 0.02
        return {"ils": {"kick": (4, 8), "temperature": temperature, "patience": LARGEST_COUNT}}

    def _columns(self, solution: Solution) -> Columns:
        order = self._genotype(solution)
        ends, times = self._ends(order), self._durations[order]
        positions = np.arange(len(order)).repeat(times.shape[1])
        return {
            "position": positions.tolist(),
            "job": [self._job_names[job] for job in order[positions].tolist()],
            "machine": list(self._machine_names) * len(order),
            "duration": times.ravel().tolist(),
            "start": (ends - times).ravel().tolist(),
            "end": ends.ravel().tolist(),
        }

    def _read_rows(self, text: Text) -> Solution:
        """A job may have many rows. Without positions, jobs go as they first appear."""
        table = solution_table(text, Column("job"), Column("position", required=False))
        numbers = {str(name).strip(): job for job, name in enumerate(self._job_names)}
        positions: dict[int, int] = {}
        for line, cells in table.rows():
            if (job := numbers.get(cells["job"])) is None:
                raise text.error(line, f"the instance has no job {cells['job']!r}")
            stated = cells.get("position")
            position = line if stated is None else text.whole_number(stated, line, "the position")
            if positions.setdefault(job, position) != position and stated:
                raise text.error(line, f"job {cells['job']!r} has two positions")
        for name in (name for name, job in numbers.items() if job not in positions):
            raise text.error(None, f"the table has no row for job {name!r}")
        return sorted(positions, key=positions.__getitem__)
