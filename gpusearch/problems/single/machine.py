"""What the problems on a single machine share."""

import abc
import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.errors import InfeasibleError
from gpusearch.files.records import read_order
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.amounts import Amounts
from gpusearch.model.encoding import Number, Score
from gpusearch.model.names import Name
from gpusearch.model.native_problem import NativeProblem
from gpusearch.model.problem import Columns, Solution, shortened
from gpusearch.model.rows import solution_table
from gpusearch.model.spaces import Permutation
from gpusearch.model.storage import Decimals, Names, Whole
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.problems.single.encoding import LineEncoding, general_encoding
from gpusearch.problems.single.jobs import Jobs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

JOB = Column("job", ("jobid", "jobname", "jobnumber", "jobno", "name", "id", "task", "order"))


class SingleMachine(NativeProblem[LineEncoding]):
    """A solution is the order of the jobs, which are numbered from 0."""

    _default_method = "dynasearch"
    _jobs: Jobs
    _stored = (
        Decimals("times", "_jobs.times"),
        Decimals("weights", "_jobs.weights", unit=1),
        Whole("has_deadlines", "_jobs.has_deadlines"),
        Names("names", "_jobs.names", keyword="job_names"),
    )

    def _adopt(self, jobs: Jobs) -> None:
        self._jobs, self._space = jobs, Permutation(len(jobs))

    @property
    def durations(self) -> NDArray[Any]:
        return self._jobs.times.numbers()[:, 0]

    @property
    def due_dates(self) -> NDArray[Any]:
        """Or the deadlines."""
        return self._jobs.times.numbers()[:, 1]

    @property
    def job_names(self) -> list[Name]:
        return list(self._jobs.names)

    @functools.cached_property
    def bound(self) -> Number:
        return self._jobs.costs.number(self._jobs.bound())

    def evaluate(self, solution: Solution) -> Number:
        if broken := self._violations(solution):
            raise InfeasibleError(broken)
        return self._score(self._genotype(solution)).objective

    def start_times(self, solution: Solution) -> list[Number]:
        """Of each job, by its number."""
        jobs, order = self._jobs, self._genotype(solution)
        starts = jobs.ends(order)[np.argsort(order)] - jobs.duration
        return list(map(jobs.times.number, starts))

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """A Gantt chart with a row for each job, and its due date marked."""
        from gpusearch.problems.single.chart import draw_order

        order = self._genotype(solution)
        ax = self._axes(ax, f"{self.name}: cost {self._score(order).objective}")
        draw_order(ax, self._jobs, order)
        return ax

    def _size(self) -> str:
        return f"{len(self._jobs)} jobs"

    def _figure_size(self) -> tuple[float, float]:
        return 11, min(2 + 0.16 * len(self._jobs), 10)

    @abc.abstractmethod
    def _weight_columns(self) -> dict[str, NDArray[np.int64]]:
        """The counts of the weights, under the headings of a table."""

    def _table(self) -> dict[str, Sequence[Any]]:
        jobs = self._jobs
        due = "deadline" if jobs.has_deadlines else "due"
        return {
            "job": jobs.names,
            "duration": self.durations.tolist(),
            **{
                heading: Amounts(counts, jobs.weights.places).numbers().tolist()
                for heading, counts in self._weight_columns().items()
            },
            due: self.due_dates.tolist(),
        }

    def _encode_vector(self) -> VectorEncoding:
        return general_encoding(self._jobs)

    def _encode_native(self) -> LineEncoding:
        return LineEncoding(self._jobs)

    def _score(self, order: NDArray[Any]) -> Score:
        jobs = self._jobs
        overrun = float(jobs.overruns(order).sum(dtype=object)) / jobs.times.unit
        return Score(jobs.costs.number(jobs.costs_in(order).sum()), overrun)

    def _scores(self, genotypes: NDArray[Any], backend: Backend) -> list[Score]:
        return [self._score(self._genotype(genotype.tolist())) for genotype in genotypes]

    def _violations(self, solution: Solution) -> str | None:
        jobs, order = self._jobs, self._genotype(solution)
        if not (missed := order[jobs.overruns(order) > 0].tolist()):
            return None
        names = shortened([repr(jobs.names[job]) for job in missed])
        cause = f"; {self._impossibility}" if self._impossibility else ""
        return f"these jobs miss their deadlines: {names}{cause}"

    @functools.cached_property
    def _impossibility(self) -> str | None:
        """If any order meets the deadlines, that of the earliest first does (Jackson, 1955)."""
        jobs = self._jobs
        order = np.argsort(jobs.due, kind="stable")
        for position in np.flatnonzero(jobs.overruns(order))[:1]:
            deadline = jobs.due[order[position]]
            work = jobs.times.number(jobs.duration[jobs.due <= deadline].sum())
            due_by = f"the jobs due by {jobs.times.number(deadline)} take {work}"
            return f"no order can meet every deadline, since {due_by}"
        return None

    def _columns(self, solution: Solution) -> Columns:
        jobs, order = self._jobs, self._genotype(solution)
        ends, time = jobs.ends(order), jobs.times.number
        return {
            "position": range(len(order)),
            **{
                name: [cells[job] for job in order.tolist()]
                for name, cells in self._table().items()
            },
            "start": map(time, ends - jobs.duration[order]),
            "end": map(time, ends),
            "lateness": map(time, ends - jobs.due[order]),
            "cost": map(jobs.costs.number, jobs.costs_in(order)),
        }

    def _read_rows(self, text: Text) -> Solution:
        """The rows go by position or start, so a table may have been sorted by something else."""
        table = solution_table(text, JOB, Column("position", ("start",), required=False))
        return self._solution(read_order(table, self._jobs.names, "job"))
