"""A rough plan for shops whose jobs pass through the same stages, as in a flow shop.

There the order of the jobs decides the makespan, and moves of single operations change it slowly.
"""

import numpy as np
from numpy.typing import NDArray

from gpusearch.problems.jobshop.shop import Shop

LEAST_STAGING = 0.25
FEWEST_JOBS = 15  # The search soon orders fewer by itself.
PLAN_SPAN = 2**14  # From the first job's start to the last one's, as in `instance.cuh`.
BOTTLENECK_POWER = 4  # A machine with nine tenths of the top load counts two thirds as much.


def is_staged(shop: Shop) -> bool:
    return len(shop.job_names) >= FEWEST_JOBS and shop.staging() >= LEAST_STAGING


def planned_times(shop: Shop) -> NDArray[np.uint16]:
    """A time for each operation, which never falls along a job.

    Jobs with little early work and much late work go first, as by Palmer's slope index (1965).
    """
    jobs, machines = len(shop.job_names), len(shop.machine_names)
    place = shop.places()
    stage = np.bincount(shop.machine, place) / np.bincount(shop.machine)
    stage = (stage - stage.min()) / np.ptp(stage)
    loads = np.bincount(shop.machine, shop.duration)
    weight = (loads / max(loads.max(), 1)) ** BOTTLENECK_POWER
    early, late = (
        np.bincount(shop.job, shop.duration * (share * weight)[shop.machine])
        for share in (1 - stage, stage)
    )
    early, late = (work / (work.mean() or 1) for work in (early, late))
    slope = np.divide(early - late, early + late, out=np.zeros(jobs), where=early + late > 0)
    turn = np.argsort(np.argsort(slope, kind="stable")) / jobs
    # About as many jobs are under way as keep the machines busy.
    stay = min(0.6 * machines / jobs, 2)
    times: NDArray[np.uint16] = (PLAN_SPAN * (turn[shop.job] + stay * place)).astype(np.uint16)
    return times
