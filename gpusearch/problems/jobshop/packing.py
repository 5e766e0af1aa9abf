"""Which shops are worth the search of `kernels/problems/jobshop/windows/packing.cuh`."""

import numpy as np

from gpusearch.problems.jobshop.shop import Shop

# With more jobs than this, machines have queues, and dispatching alone keeps them busy.
MOST_JOBS_A_MACHINE = 2


def may_be_packed(shop: Shop) -> bool:
    """Whether the shop has few jobs to spare, and may still keep every machine busy throughout."""
    machines = len(shop.machine_names)
    firsts, lasts = shop.offsets[:-1], shop.offsets[1:] - 1
    if len(firsts) > MOST_JOBS_A_MACHINE * machines or not shop.duration.all():
        return False
    loads = np.zeros(machines, np.int64)
    np.add.at(loads, shop.machine, shop.duration)
    return bool(
        loads.min() == loads.max() >= np.add.reduceat(shop.duration, firsts).max()
        and all(len(np.unique(shop.machine[ends])) == machines for ends in (firsts, lasts))
    )
