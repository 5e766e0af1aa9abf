"""Lower bounds on the makespan, in counts."""

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.multiprocessor.tasks import Tasks

Counts = NDArray[np.int64]

MOST_PACKED = 20_000  # With more tasks, the bin-packing bounds would take longer than the search.
ROUNDINGS = range(1, 9)


def lower_bound(tasks: Tasks) -> int:
    # Every load is a multiple of the durations' common divisor.
    divisor = max(int(np.gcd.reduce(tasks.counts)), 1)
    sizes, processors = tasks.counts[tasks.by_duration] // divisor, tasks.processors
    low = _by_counting(sizes, processors)
    high = int(tasks.loads(tasks.longest_first).max()) // divisor
    while low < high and len(sizes) <= MOST_PACKED:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if _overflows(sizes, processors, middle) else (low, middle)
    return low * divisor


def _by_counting(sizes: Counts, processors: int) -> int:
    """Of the q m + r longest tasks, some r processors have r (q + 1) or more, which take at least
    as long as the shortest of them. This includes the mean load and the longest task."""
    sums = np.concatenate([[0], np.cumsum(sizes[::-1])])
    longest = np.arange(1, len(sizes) + 1)
    rounds, fullest = np.divmod(longest - 1, processors)
    held = (fullest + 1) * (rounds + 1)
    shares = -((sums[longest - held] - sums[longest]) // (fullest + 1))
    return max(int(shares.max()), -(-int(sums[-1]) // processors))


def _overflows(sizes: Counts, bins: int, capacity: int) -> bool:
    """Whether the sizes cannot fit, by dual feasible functions (Fekete & Schepers).

    For any threshold, sizes below it may count as nothing if those that leave less room count as
    a whole bin, which is Martello & Toth's L2. The rest may be rounded down to k-ths of a bin.
    """
    firsts = np.flatnonzero(np.diff(sizes, prepend=0) * (2 * sizes <= capacity))
    thresholds = np.append(sizes[firsts], (capacity + 1) // 2)
    firsts = np.searchsorted(sizes, thresholds)
    ends = np.searchsorted(sizes, capacity - thresholds, "right")
    roundings = [(np.maximum(((k + 1) * sizes - 1) // capacity, 0), k) for k in ROUNDINGS]
    for values, whole in [(sizes, capacity), *roundings]:
        sums = np.concatenate([[0], np.cumsum(values)])
        if (len(sizes) - ends - (sums[firsts] - sums[ends]) // whole).max() > bins:
            return True
    return False
