"""Lower bounds on the makespan."""

import heapq

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.jobshop.shop import Shop


def lower_bound(shop: Shop) -> int:
    """The best preemptive one-machine bound.

    It is never below the job bound, since any operation's head, time and tail add up to its job,
    nor below the machine bound, which is the same relaxation with the least head and tail.
    """
    elapsed = np.concatenate([[0], np.cumsum(shop.duration)])
    heads = elapsed[:-1] - elapsed[shop.offsets[shop.job]]
    tails = elapsed[shop.offsets[shop.job + 1]] - elapsed[1:]
    order = np.argsort(shop.machine, kind="stable")
    triples = np.stack([heads, shop.duration, tails], axis=1)[order]
    queues = np.split(triples, np.cumsum(np.bincount(shop.machine))[:-1])
    best = 0
    for queue in sorted(queues, key=_ceiling, reverse=True):
        if _ceiling(queue) <= best:
            break
        best = max(best, preemptive_makespan(list(map(tuple, queue.tolist()))))
    return best


def _ceiling(queue: NDArray[np.int64]) -> int:
    """The makespan if a machine took its operations by their heads, which Jackson's rule beats."""
    heads, durations, tails = queue[np.argsort(queue[:, 0])].T
    worked = np.cumsum(durations)
    return int(np.max(np.maximum.accumulate(heads - worked + durations) + worked + tails))


def preemptive_makespan(operations: list[tuple[int, int, int]]) -> int:
    """Jackson's rule on (head, time, tail) triples: always run the longest tail released."""
    unreleased = sorted(operations, reverse=True)
    released: list[tuple[int, int]] = []
    now = makespan = 0
    while unreleased or released:
        if not released:
            now = max(now, unreleased[-1][0])
        while unreleased and unreleased[-1][0] <= now:
            _, duration, tail = unreleased.pop()
            heapq.heappush(released, (-tail, duration))
        negated_tail, left = heapq.heappop(released)
        worked = min(left, unreleased[-1][0] - now) if unreleased else left
        now += worked
        if worked < left:
            heapq.heappush(released, (negated_tail, left - worked))
        else:
            makespan = max(makespan, now - negated_tail)
    return makespan
