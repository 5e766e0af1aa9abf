"""The job shop problem."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.files.text import Text
from gpusearch.model.names import Name
from gpusearch.model.native_problem import NativeProblem
from gpusearch.model.problem import Columns, Solution
from gpusearch.model.storage import Field, Json
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.problems.jobshop import schedule, tables
from gpusearch.problems.jobshop.bounds import lower_bound
from gpusearch.problems.jobshop.decoder import OrderEncoding
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.shop import Routing, build_shop
from gpusearch.problems.jobshop.starts import RULES, build_starts, check_rule
from gpusearch.problems.jobshop.windows import suits_windows

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class JobShop(NativeProblem[ShopEncoding]):
    """Minimise the makespan of jobs that each visit machines in a fixed order.

    `jobs` has a list of (machine, time) pairs for each job. A machine is a number or a name, and a
    time is a whole number. A solution has a list of start times for each job, in routing order.
    """

    _kind = "jobshop"
    _default_method = "memetic"
    _has_moves = True
    _solution_depth = 2
    _start_rules = RULES
    _stored = (
        *(Field(name, f"_shop.{name}") for name in ("job", "machine", "duration")),
        Json("names", "_names"),
    )

    def __init__(
        self,
        jobs: Iterable[Routing],
        *,
        name: str = "jobshop",
        job_names: Sequence[Name] | None = None,
    ) -> None:
        self.name = str(name)
        self._shop = build_shop(jobs, job_names)

    @property
    def jobs(self) -> list[list[tuple[Name, int]]]:
        return self._shop.routings()

    @property
    def job_names(self) -> list[Name]:
        return list(self._shop.job_names)

    @functools.cached_property
    def bound(self) -> int:
        return lower_bound(self._shop)

    def evaluate(self, solution: Solution) -> int:
        return int(np.max(schedule.checked_starts(self._shop, solution) + self._shop.duration))

    def plot(self, solution: Solution, ax: "Axes | None" = None) -> "Axes":
        """A Gantt chart with a critical path marked."""
        from gpusearch.problems.common.gantt import draw_gantt

        shop = self._shop
        starts = schedule.checked_starts(shop, solution)
        return draw_gantt(
            self._axes(ax, f"{self.name}: makespan {self.evaluate(solution)}"),
            machine_names=shop.machine_names,
            job_names=shop.job_names,
            machine=shop.machine,
            job=shop.job,
            start=starts,
            duration=shop.duration,
            critical=schedule.critical_path(shop, starts),
        )

    def _method_for_size(self, seconds: float | None) -> str:
        return "windows" if suits_windows(self._shop, seconds) else self._default_method

    def _size(self) -> str:
        return f"{len(self._shop.job_names)} jobs, {len(self._shop.machine_names)} machines"

    def _figure_size(self) -> tuple[float, float]:
        from gpusearch.problems.common.gantt import gantt_size

        return gantt_size(len(self._shop.machine_names))

    def _check_start_rule(self, rule: str) -> None:
        check_rule(self._native_encoding, rule)

    def _build_starts(self, rule: str, count: int, seed: int, backend: Backend) -> NDArray[Any]:
        return build_starts(self._native_encoding, rule, count, seed, backend)

    def _encode_native(self) -> ShopEncoding:
        return ShopEncoding(self._shop)

    def _encode_vector(self) -> VectorEncoding:
        return OrderEncoding(self._shop)

    def _genotype(self, solution: Solution) -> NDArray[Any]:
        return schedule.machine_order(self._shop, schedule.checked_starts(self._shop, solution))

    def _solution(self, genotype: NDArray[Any]) -> Solution:
        return self._shop.by_job(schedule.earliest_starts(self._shop, genotype))

    def _columns(self, solution: Solution) -> Columns:
        return tables.schedule_columns(self._shop, schedule.checked_starts(self._shop, solution))

    def _read_rows(self, text: Text) -> Solution:
        return tables.read_schedule(self._shop, text)

    @property
    def _names(self) -> dict[str, Any]:
        shop = self._shop
        return {"jobs": shop.job_names, "machines": shop.machine_names, "steps": shop.step_names}

    @classmethod
    def _rebuilt(
        cls, job: NDArray[Any], machine: NDArray[Any], duration: NDArray[Any], names: dict[str, Any]
    ) -> Self:
        jobs: list[list[tuple[Name, int]]] = [[] for _ in names["jobs"]]
        for owner, place, time in zip(
            job.tolist(), machine.tolist(), duration.tolist(), strict=True
        ):
            jobs[owner].append((names["machines"][place], time))
        problem = cls(jobs, job_names=names["jobs"])
        problem._name_steps(names["steps"])
        return problem

    def _name_steps(self, names: list[Name] | None) -> None:
        self._shop = dataclasses.replace(self._shop, step_names=names)
