"""The multiprocessor scheduling problem."""

import functools
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusearch.backends.source import read_snippets
from gpusearch.errors import InputError
from gpusearch.files.records import find_names, read_records
from gpusearch.files.table import Column
from gpusearch.files.text import Text
from gpusearch.model.encoding import Number
from gpusearch.model.names import Name, checked_names
from gpusearch.model.native_problem import NativeProblem
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.rows import solution_table
from gpusearch.model.spaces import Integers
from gpusearch.model.storage import Field, Names, Whole
from gpusearch.model.vector.data import MOST_STACK_BYTES
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.model.vector.model import build_model
from gpusearch.problems.multiprocessor.bounds import lower_bound
from gpusearch.problems.multiprocessor.encoding import TaskEncoding
from gpusearch.problems.multiprocessor.tasks import build_tasks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TASK = Column("task", ("taskid", "taskname", "job", "jobid", "jobname", "name", "id"))
MOST_BARS = 20_000  # With more tasks, a chart shows only each processor's load.


class Multiprocessor(NativeProblem[TaskEncoding]):
    """Share tasks among identical processors so that the makespan is least.

    Durations are whole numbers, decimals or any doubles. A solution is the processor of each task,
    counted from 0.
    """

    _kind = "multiprocessor"
    _default_method = "resplit"
    _stored = (
        Field("durations", "_tasks.durations"),
        Whole("processors", "processors"),
        Names("names", "_names", keyword="task_names"),
    )

    def __init__(
        self,
        durations: ArrayLike,
        processors: int,
        *,
        name: str = "multiprocessor",
        task_names: Iterable[Name] | None = None,
    ) -> None:
        self.name = str(name)
        self._tasks = tasks = build_tasks(durations, processors)
        self._names = checked_names(task_names, len(tasks.counts), "task_names")
        self._space = Integers(len(tasks.counts), tasks.processors)

    @property
    def durations(self) -> NDArray[Any]:
        return self._tasks.durations.copy()

    @property
    def processors(self) -> int:
        return self._tasks.processors

    @property
    def task_names(self) -> list[Name]:
        return list(self._names)

    @functools.cached_property
    def bound(self) -> Number:
        return self._tasks.number(lower_bound(self._tasks))

    def evaluate(self, solution: Solution) -> Number:
        return self._tasks.number(self._tasks.loads(self._genotype(solution)).max())

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """A Gantt chart with the busiest processor marked."""
        from gpusearch.problems.common.gantt import draw_gantt

        tasks, assignment = self._tasks, self._genotype(solution).astype(np.int64)
        loads = tasks.loads(assignment)[: max(self._space.n, assignment.max() + 1)]
        starts, counts = self._starts(assignment), tasks.counts
        if len(counts) > MOST_BARS:
            assignment, starts, counts = np.arange(len(loads)), 0 * loads, loads
        return draw_gantt(
            self._axes(ax, f"{self.name}: makespan {self.evaluate(solution)}"),
            machine_names=range(len(loads)),
            job_names=self._names if counts is tasks.counts else [""] * len(loads),
            machine=assignment,
            job=np.arange(len(counts)) * (counts is tasks.counts),
            start=starts / tasks.unit,
            duration=counts / tasks.unit,
            critical=np.flatnonzero(assignment == loads.argmax()).tolist(),
            words=("processor", "busiest processor"),
        )

    def _size(self) -> str:
        return f"{self._space.n} tasks, {self.processors} processors"

    def _figure_size(self) -> tuple[float, float]:
        from gpusearch.problems.common.gantt import gantt_size

        return gantt_size(min(self.processors, self._space.n))

    def _starts(self, assignment: NDArray[Any]) -> NDArray[np.int64]:
        """Each processor does its tasks in the order of their numbers."""
        counts, order = self._tasks.counts, np.argsort(assignment, kind="stable")
        loads, starts = self._tasks.loads(assignment), np.empty_like(counts)
        starts[order] = np.cumsum(counts[order]) - counts[order]
        starts -= (np.cumsum(loads) - loads)[assignment]
        return starts

    def _encode_native(self) -> TaskEncoding:
        return TaskEncoding(self._tasks)

    def _encode_vector(self) -> VectorEncoding:
        tasks = self._tasks
        if 8 * tasks.processors > MOST_STACK_BYTES:
            most = f"{MOST_STACK_BYTES // 8:,} processors"
            raise InputError(f"general methods take at most {most}; use resplit").about("method")
        model = build_model(
            self._space,
            **read_snippets("problems/multiprocessor/multiprocessor.snippets"),
            data={"duration": tasks.counts, "unit": tasks.unit},
            scratch={"load": tasks.processors},
        )
        return VectorEncoding.of_built_in(model, type(tasks.unit))

    def _columns(self, solution: Solution) -> Columns:
        tasks, assignment = self._tasks, self._genotype(solution)
        starts = self._starts(assignment)
        return {
            "task": self._names,
            "duration": tasks.durations.tolist(),
            "processor": assignment.tolist(),
            "start": map(tasks.number, starts.tolist()),
            "end": map(tasks.number, (starts + tasks.counts).tolist()),
        }

    def _read_rows(self, text: Text) -> Solution:
        table = solution_table(text, TASK, Column("processor", ("machine",)))
        records = read_records(table, "task", self._space.n)
        tasks = find_names(table, records, self._names, "task")
        part = records.numbers["processor"]
        processors = part.whole("the processor")
        part.refuse(processors >= self.processors, "the processor", "is beyond the last")
        return self._solution(processors[np.argsort(tasks)])
