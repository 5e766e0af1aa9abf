"""Plain evaluation of schedules, independent of the kernels."""

from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InfeasibleError, InputError, brief
from gpusearch.model.names import as_whole
from gpusearch.problems.jobshop.shop import MOST_TOTAL_TIME, Shop


def checked_starts(shop: Shop, solution: Any) -> NDArray[np.int64]:
    """Each operation's start time, if they make a feasible schedule."""
    starts = _flatten(shop, solution)
    ends = starts + shop.duration
    for operation in np.flatnonzero((shop.step[1:] > 0) & (starts[1:] < ends[:-1])) + 1:
        raise InfeasibleError(
            f"{shop.describe(int(operation))} starts at {starts[operation]}, before the job's"
            f" previous operation ends at {ends[operation - 1]}"
        )
    order = machine_order(shop, starts)
    first, second = order[:-1], order[1:]
    clashes = (shop.machine[first] == shop.machine[second]) & (starts[second] < ends[first])
    for a, b in zip(first[clashes], second[clashes], strict=True):
        raise InfeasibleError(
            f"on machine {shop.machine_names[shop.machine[a]]!r}, {shop.describe(b)} starts at"
            f" {starts[b]}, before {shop.describe(a)} ends at {ends[a]}"
        )
    return starts


def _flatten(shop: Shop, solution: Any) -> NDArray[np.int64]:
    lengths = np.diff(shop.offsets)
    if not _is_list(solution) or len(solution) != len(lengths):
        raise InputError(
            f"a schedule must have a list of start times for each of {len(lengths)} jobs"
        )
    starts: list[int] = []
    for name, length, times in zip(shop.job_names, lengths, solution, strict=True):
        if not _is_list(times) or len(times) != length:
            raise InputError(f"job {name!r} must have {length} start times, not {brief(times)}")
        for time in times:
            start = as_whole(time)
            if start is None or abs(start) > 2 * MOST_TOTAL_TIME:
                raise InputError(f"{shop.describe(len(starts))} cannot start at {brief(time)}")
            if start < 0:
                raise InfeasibleError(f"{shop.describe(len(starts))} starts before 0, at {start}")
            starts.append(start)
    return np.array(starts, np.int64)


def _is_list(value: object) -> bool:
    return isinstance(value, Sized) and not isinstance(value, str | dict)


def machine_order(shop: Shop, starts: NDArray[np.int64]) -> NDArray[np.int64]:
    """All operations, machine by machine, in the order in which they run.

    The sort is stable, so operations that take no time stay in their job's order.
    """
    return np.lexsort((shop.duration, starts, shop.machine))


def earliest_starts(shop: Shop, order: NDArray[Any]) -> NDArray[np.int64]:
    """The semi-active schedule of a machine order."""
    return _schedule(shop, order)[0]


def running_order(shop: Shop, order: NDArray[Any]) -> list[int]:
    """All operations, each after those that its job or the machine order puts before it."""
    return _schedule(shop, order)[1]


def _schedule(shop: Shop, order: NDArray[Any]) -> tuple[NDArray[np.int64], list[int]]:
    count = len(shop.job)
    if not np.array_equal(np.sort(order), np.arange(count)) or np.any(
        np.diff(shop.machine[order]) < 0
    ):
        raise InputError("the machine order does not list every operation, machine by machine")
    successors: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for first, second in _arcs(shop, order):
        successors[first].append(second)
        waiting[second] += 1
    starts, durations = [0] * count, shop.duration.tolist()
    ready = [operation for operation in range(count) if not waiting[operation]]
    for operation in ready:
        for successor in successors[operation]:
            starts[successor] = max(starts[successor], starts[operation] + durations[operation])
            waiting[successor] -= 1
            if not waiting[successor]:
                ready.append(successor)
    if len(ready) < count:
        raise InfeasibleError("the machine order has a cycle")
    return np.array(starts, np.int64), ready


def critical_path(shop: Shop, starts: NDArray[np.int64]) -> list[int]:
    """A chain of operations without a pause, ending at the makespan, in running order."""
    ends = starts + shop.duration
    arcs = _arcs(shop, machine_order(shop, starts))
    held_up_by = {second: first for first, second in arcs if ends[first] == starts[second]}
    path = [int(np.argmax(ends))]
    while path[-1] in held_up_by:
        path.append(held_up_by[path[-1]])
    return path[::-1]


def _arcs(shop: Shop, order: NDArray[Any]) -> list[list[int]]:
    """Pairs of neighbours within a job, and then on a machine."""
    later = np.flatnonzero(shop.step > 0)
    same_machine = np.diff(shop.machine[order]) == 0
    first = np.concatenate([later - 1, order[:-1][same_machine]])
    second = np.concatenate([later, order[1:][same_machine]])
    arcs: list[list[int]] = np.stack([first, second], axis=1).tolist()
    return arcs
