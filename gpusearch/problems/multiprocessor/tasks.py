"""Tasks and processors, checked."""

import functools
import heapq
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.model.amounts import MOST_DECIMAL, exact_amounts, real_array
from gpusearch.model.encoding import Number
from gpusearch.model.names import as_whole

MOST_TASKS = 1_000_000
MOST_PROCESSORS = 1_000_000
TOTAL_BITS = 59  # Of the sum of all doubles, once they are counts.


@dataclass(frozen=True, eq=False)
class Tasks:
    """Durations are held as whole counts, so that loads add up alike in any order."""

    durations: NDArray[Any]
    counts: NDArray[np.int64]
    unit: Number  # The count that makes 1. Its type is that of the numbers that users see.
    is_exact: bool
    processors: int

    def number(self, count: Any) -> Number:
        return int(count) / self.unit if isinstance(self.unit, float) else int(count)

    def loads(self, assignment: NDArray[Any]) -> NDArray[np.int64]:
        loads = np.zeros(self.processors, np.int64)
        np.add.at(loads, assignment, self.counts)
        return loads

    @functools.cached_property
    def by_duration(self) -> NDArray[np.int64]:
        """The shortest first."""
        return np.argsort(self.counts, kind="stable")

    @functools.cached_property
    def longest_first(self) -> NDArray[np.int64]:
        """Graham's LPT rule: each task, the longest first, goes to the least busy processor."""
        order, width = self.by_duration[::-1], self.processors
        # An entry is a load and its processor in one number.
        heap, chosen = list(range(min(width, len(order)))), []
        for count in self.counts[order].tolist():
            chosen.append(heapq.heapreplace(heap, heap[0] + count * width) % width)
        assignment = np.empty(len(order), np.int64)
        assignment[order] = chosen
        return assignment


def check_size(tasks: int, processors: object) -> int:
    whole = as_whole(processors)
    if whole is None or not 1 <= whole <= MOST_PROCESSORS:
        span = f"from 1 to {MOST_PROCESSORS:,} processors"
        raise InputError(f"there must be {span}, not {brief(processors)}")
    if not 1 <= tasks <= MOST_TASKS:
        raise InputError(f"there must be from 1 to {MOST_TASKS:,} tasks, not {tasks:,}")
    return whole


def build_tasks(durations: Any, processors: object) -> Tasks:
    array = real_array(durations, "durations")
    processors = check_size(len(array), processors)
    if array.dtype == object and any(value % 1 for value in array):
        array = array.astype(np.float64)
    try:
        exact = exact_amounts(array, "the durations")
    except InputError:
        exact = None
    if exact and (not exact.places or exact.counts.sum(dtype=float) <= MOST_DECIMAL):
        exact.check_total(exact.counts.sum(dtype=float), "the sum of the durations")
        return Tasks(exact.numbers(), exact.counts, exact.unit, True, processors)
    doubles = array.astype(np.float64)
    unit = 2.0 ** min(TOTAL_BITS - math.frexp(math.fsum(doubles))[1], 1023)
    return Tasks(doubles, np.rint(doubles * unit).astype(np.int64), unit, False, processors)
