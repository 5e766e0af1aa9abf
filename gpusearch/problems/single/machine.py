"""What the problems on a single machine share."""

import abc
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.errors import InfeasibleError
from gpusearch.files.records import read_order
from gpusearch.files.table import Column, find_table
from gpusearch.files.text import Text
from gpusearch.problems.amounts import Amounts
from gpusearch.problems.base import Solution, shortened
from gpusearch.problems.encoding import Encoding, Number, Score
from gpusearch.problems.genes import GeneProblem
from gpusearch.problems.names import Name, restore_names, store_names
from gpusearch.problems.single.encoding import LineEncoding, general_encoding
from gpusearch.problems.single.jobs import Jobs
from gpusearch.problems.vector.spaces import Permutation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

JOB = Column("job", ("jobid", "jobname", "jobnumber", "jobno", "name", "id", "task", "order"))


class SingleMachine(GeneProblem):
    """A solution is the order of the jobs, which are numbered from 0."""

    _default_method = "dynasearch"
    _jobs: Jobs

    def _adopt(self, jobs: Jobs) -> None:
        self._jobs, self._space = jobs, Permutation(len(jobs))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name}: {len(self._jobs)} jobs>"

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

    def _figure_size(self) -> tuple[float, float]:
        return 11, min(2 + 0.16 * len(self._jobs), 10)

    @abc.abstractmethod
    def _columns(self) -> dict[str, NDArray[np.int64]]:
        """The counts of the weights, under the headings of a table."""

    def _table(self) -> list[dict[str, Any]]:
        jobs = self._jobs
        due = "deadline" if jobs.has_deadlines else "due"
        columns = {
            "job": jobs.names,
            "duration": self.durations.tolist(),
            **{
                heading: Amounts(counts, jobs.weights.places).numbers().tolist()
                for heading, counts in self._columns().items()
            },
            due: self.due_dates.tolist(),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _encode(self) -> Encoding:
        return general_encoding(self._jobs)

    @functools.cached_property
    def _line_encoding(self) -> LineEncoding:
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

    def _rows(self, solution: Solution) -> list[dict[str, Any]]:
        jobs, order, table = self._jobs, self._genotype(solution), self._table()
        time = jobs.times.number
        timed = zip(order.tolist(), jobs.ends(order), jobs.costs_in(order), strict=True)
        return [
            {
                "position": position,
                **table[job],
                "start": time(end - jobs.duration[job]),
                "end": time(end),
                "lateness": time(end - jobs.due[job]),
                "cost": jobs.costs.number(cost),
            }
            for position, (job, end, cost) in enumerate(timed)
        ]

    def _read_rows(self, text: Text) -> Solution:
        """The rows go by position or start, so a table may have been sorted by something else."""
        table = find_table(text, (JOB, Column("position", ("start",), required=False)))
        if table is None:
            raise text.error(None, "expected JSON, or a table with the column job")
        return self._solution(read_order(table, self._jobs.names, "job"))

    def _arrays(self) -> dict[str, NDArray[Any]]:
        jobs = self._jobs
        return {
            "times": jobs.times.counts,
            "weights": jobs.weights.counts,
            "decimals": np.array([jobs.times.places, jobs.weights.places]),
            "has_deadlines": np.array([int(jobs.has_deadlines)]),
            "names": store_names(jobs.names),
        }

    @classmethod
    def _from_arrays(cls, name: str, arrays: Mapping[str, NDArray[Any]]) -> Self:
        of_times, of_weights = arrays["decimals"].tolist()
        times = Amounts(arrays["times"], of_times).numbers().T
        weights = Amounts(arrays["weights"], of_weights).numbers().T
        about = {"name": name, "job_names": restore_names(arrays["names"])}
        return cls._rebuilt(times, weights, bool(arrays["has_deadlines"].item()), about)

    @classmethod
    @abc.abstractmethod
    def _rebuilt(
        cls, times: NDArray[Any], weights: NDArray[Any], has_deadlines: bool, about: dict[str, Any]
    ) -> Self:
        """From the columns of `Jobs`, and the constructor's other keywords."""
