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
        if set(map(type, times)) == {int} and 0 <= min(times) <= max(times) <= MOST_TOTAL_TIME:
            starts.extend(times)
            continue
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
    # The number `count` stands for no successor, and waits for ever.
    successors = np.full((2, count), count)
    for own, (first, second) in zip(successors, _arcs(shop, order), strict=True):
        own[first] = second
    waiting = np.bincount(successors.ravel(), minlength=count + 1) + (np.arange(count + 1) == count)
    ready = np.flatnonzero(waiting == 0).tolist()
    (in_job, on_machine), left = successors.tolist(), waiting.tolist()
    starts, durations = [0] * (count + 1), shop.duration.tolist()
    for operation in ready:
        end = starts[operation] + durations[operation]
        for successor in in_job[operation], on_machine[operation]:
            if starts[successor] < end:
                starts[successor] = end
            left[successor] -= 1
            if not left[successor]:
                ready.append(successor)
    if len(ready) < count:
        raise InfeasibleError("the machine order has a cycle")
    return np.array(starts[:count], np.int64), ready


def critical_path(shop: Shop, starts: NDArray[np.int64]) -> list[int]:
    """A chain of operations without a pause, ending at the makespan, in running order."""
    ends = starts + shop.duration
    held_up_by: dict[int, int] = {}
    for first, second in _arcs(shop, machine_order(shop, starts)):
        is_tight = ends[first] == starts[second]
        held_up_by.update(zip(second[is_tight].tolist(), first[is_tight].tolist(), strict=True))
    path = [int(np.argmax(ends))]
    while path[-1] in held_up_by:
        path.append(held_up_by[path[-1]])
    return path[::-1]


def _arcs(shop: Shop, order: NDArray[Any]) -> list[tuple[NDArray[Any], NDArray[Any]]]:
    """The earlier and the later of all neighbours within a job, and then of those on a machine."""
    later = np.flatnonzero(shop.step > 0)
    same_machine = np.diff(shop.machine[order]) == 0
    return [(later - 1, later), (order[:-1][same_machine], order[1:][same_machine])]
