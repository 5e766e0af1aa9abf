"""A job shop's data, checked once on the way in."""

import functools
import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.model.names import Name, as_name, as_whole, checked_names

MOST_OPERATIONS = 1_000_000
MOST_MACHINES = 2_000
MOST_ON_ONE_MACHINE = 5_000
MOST_TOTAL_TIME = 10**18

Routing = Sequence[tuple[Name, int]]


class OperationError(InputError):
    """A fault at one operation. A reader turns the position into a line of its file."""

    def __init__(self, job: int, step: int, cause: str) -> None:
        super().__init__(f"job {job}, operation {step}: {cause}")
        self.job = job
        self.step = step
        self.cause = cause


@dataclass(frozen=True, eq=False)
class Shop:
    """Operations are numbered job by job, in routing order. Every machine has at least one."""

    job: NDArray[np.int64]
    machine: NDArray[np.int64]
    duration: NDArray[np.int64]
    job_names: list[Name]
    machine_names: list[Name]
    step_names: list[Name] | None = None  # For each operation, as a planner's table had them.

    @functools.cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Each job's first operation, and then the number of operations."""
        return np.concatenate([[0], np.cumsum(np.bincount(self.job))])

    @functools.cached_property
    def step(self) -> NDArray[np.int64]:
        return np.arange(len(self.job)) - self.offsets[self.job]

    def places(self) -> NDArray[np.float64]:
        """How far through its job each operation is, from 0 to 1."""
        places: NDArray[np.float64] = (self.step + 0.5) / np.diff(self.offsets)[self.job]
        return places

    def staging(self) -> float:
        """How much of an operation's place in its job its machine explains, beyond chance.

        It is about 0 for random routings, 3/4 for a workflow shop, and 1 for a flow shop.
        """
        place = self.places()
        means = np.bincount(self.machine, place) / np.bincount(self.machine)
        freedom = len(place) - len(means)
        if freedom == 0 or np.ptp(place) == 0:
            return 0
        within = np.square(place - means[self.machine]).sum() / freedom
        return max(float(1 - within / place.var(ddof=1)), 0)

    def by_job(self, values: NDArray[np.int64]) -> list[list[int]]:
        return [part.tolist() for part in np.split(values, self.offsets[1:-1])]

    def routings(self) -> list[list[tuple[Name, int]]]:
        return [
            [(self.machine_names[machine], time) for machine, time in zip(*job, strict=True)]
            for job in zip(self.by_job(self.machine), self.by_job(self.duration), strict=True)
        ]

    def describe(self, operation: int) -> str:
        return f"operation {self.step[operation]} of job {self.job_names[self.job[operation]]!r}"


def build_shop(jobs: Iterable[Routing], job_names: Sequence[Name] | None = None) -> Shop:
    job, machines, duration = _checked_columns(jobs)
    names = list(checked_names(job_names, job[-1] + 1, "job_names"))
    machine_names = sorted(set(machines), key=_natural_order)
    number = {name: position for position, name in enumerate(machine_names)}
    machine = list(map(number.__getitem__, machines))
    columns = [np.array(column, np.int64) for column in (job, machine, duration)]
    return Shop(columns[0], columns[1], columns[2], names, machine_names)


def check_size(jobs: int, machines: int) -> None:
    """Refuses a stated size before anything is read or made."""
    if jobs < 1 or machines < 1:
        raise InputError(f"a shop needs a job and a machine, not {jobs} and {machines}")
    if machines > MOST_MACHINES:
        raise InputError(f"{machines:,} machines are over the limit of {MOST_MACHINES:,}")
    if jobs * machines > MOST_OPERATIONS:
        raise InputError(
            f"{jobs * machines:,} operations are over the limit of {MOST_OPERATIONS:,}"
        )
    if jobs > MOST_ON_ONE_MACHINE:
        raise InputError(
            f"{jobs:,} operations on a machine are over the limit of {MOST_ON_ONE_MACHINE:,}"
        )


def _checked_columns(jobs: Iterable[Routing]) -> tuple[list[int], list[Name], list[int]]:
    """Each operation's job, machine and time."""
    if isinstance(jobs, str) or not isinstance(jobs, Iterable):
        raise InputError("jobs must be a list with a list of (machine, time) pairs for each job")
    owners: list[int] = []
    machines: list[Name] = []
    durations: list[int] = []
    loads: dict[Name, int] = {}
    total = 0
    for job, routing in enumerate(jobs):
        before = len(owners)
        for step, pair in enumerate(routing if isinstance(routing, Iterable) else [routing]):
            try:
                machine, duration = _checked_pair(pair)
                load = loads[machine] = loads.get(machine, 0) + 1
                total += duration
                _check_limits(before + step + 1, len(loads), load, total)
            except InputError as error:
                raise OperationError(job, step, str(error)) from None
            owners.append(job)
            machines.append(machine)
            durations.append(duration)
        if len(owners) == before:
            raise OperationError(job, 0, "the job has no operations")
    if not owners:
        raise InputError("the shop has no jobs")
    return owners, machines, durations


def _checked_pair(pair: Any) -> tuple[Name, int]:
    if type(pair) is tuple and len(pair) == 2:
        machine, duration = pair
        if (
            type(machine) is type(duration) is int
            and 0 <= machine < MOST_MACHINES
            and duration >= 0
        ):
            return pair
    parts = list(itertools.islice(pair, 3)) if isinstance(pair, Iterable) else []
    if len(parts) != 2:
        raise InputError(f"expected a (machine, time) pair, not {brief(pair)}")
    machine, duration = as_name(parts[0]), as_whole(parts[1])
    if isinstance(machine, int) and machine < 0:
        raise InputError(f"the machine number {machine} is negative")
    if duration is None:
        raise InputError(f"the time {brief(parts[1])} is not a whole number")
    if duration < 0:
        raise InputError(f"the time {duration} is negative")
    return machine, duration


def _check_limits(operations: int, machines: int, load: int, total: int) -> None:
    if operations > MOST_OPERATIONS:
        limit = f"{MOST_OPERATIONS:,} operations"
    elif machines > MOST_MACHINES:
        limit = f"{MOST_MACHINES:,} machines"
    elif load > MOST_ON_ONE_MACHINE:
        limit = f"{MOST_ON_ONE_MACHINE:,} operations on one machine"
    elif total > MOST_TOTAL_TIME:
        limit = f"{MOST_TOTAL_TIME:,} for the sum of all times"
    else:
        return
    raise InputError(f"the shop is over the limit of {limit}")


def _natural_order(name: Name) -> tuple[list[tuple[int, str]], str]:
    """Puts M2 before M10."""
    parts = re.split(r"([0-9]+)", str(name))
    return [(len(part) * (index % 2), part) for index, part in enumerate(parts)], repr(name)
