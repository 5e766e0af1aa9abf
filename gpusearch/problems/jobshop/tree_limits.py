"""The sizes that `kernels/problems/jobshop/tree/` needs for a shop, and its limits."""

import numpy as np

from gpusearch.errors import InputError
from gpusearch.model.encoding import Defines, capacity
from gpusearch.problems.jobshop.shop import Shop

MOST_ON_ONE_MACHINE = 128
MOST_OPERATIONS = 5000
TRAIL_PER_OPERATION = 64  # Beyond the trail's reach, a node is worked out again from the root.


def tree_defines(shop: Shop) -> Defines:
    queues = np.bincount(shop.machine)
    longest, operations = int(queues.max()), len(shop.job)
    if longest > MOST_ON_ONE_MACHINE or operations > MOST_OPERATIONS:
        raise InputError(
            f"the tree search takes up to {MOST_OPERATIONS:,} operations and {MOST_ON_ONE_MACHINE}"
            f" on a machine, not {operations:,} and {longest:,}"
        )
    return {
        "QUEUE": max(16, capacity(longest, 8)),
        "MASK_TYPE": "uint32" if longest <= 32 else "uint64" if longest <= 64 else "__uint128_t",
        "PAIRS": capacity(int((queues * (queues - 1)).sum()) // 2 + 1, 512),
        "TRAIL": TRAIL_PER_OPERATION << max(operations, 64).bit_length(),
    }
