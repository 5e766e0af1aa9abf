"""Schedules by the start methods of Watson, Whitley & Howe."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Backend
from gpusearch.errors import InputError
from gpusearch.problems.jobshop.encoding import ShopEncoding

# In the order of `Rule` in `starts.cuh`.
RULES = (
    "semi-active",
    "active",
    "non-delay",
    "fcfs",
    "lrm",
    "mwkr",
    "spt",
    "lexicographic",
    "insertion",
)
MOST_INSERTED = 5000  # Each insertion measures the whole graph.


def check_rule(encoding: ShopEncoding, rule: str) -> None:
    if rule == "insertion" and len(encoding.shop.job) > MOST_INSERTED:
        raise InputError(f"insertion takes up to {MOST_INSERTED:,} operations").about("start")


def build_starts(
    encoding: ShopEncoding, rule: str, count: int, seed: int, backend: Backend
) -> NDArray[Any]:
    """Genotypes. Each depends only on the seed and its number."""
    check_rule(encoding, rule)
    module = backend.compile(encoding.program(("problems/jobshop/starts.cuh",), {}))
    (instance,) = encoding.upload(backend)
    jobs = np.zeros(encoding.packed.shape, np.int32)
    jobs[encoding.numbers] = encoding.shop.job
    given = instance, backend.array_of(jobs), RULES.index(rule), seed
    schedules = DeviceArray(backend, (np.void, encoding.packed.itemsize), count)
    batch = 16 * module.concurrent_teams("build_schedules")
    for first in range(0, count, batch):
        module.launch("build_schedules", min(batch, count - first), *given, first, schedules)
    return encoding.unpack(schedules.read().view(encoding.packed.base).reshape(count, -1))
