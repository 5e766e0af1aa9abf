"""Shops whose jobs pass through the same stages."""

import random

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.problems.jobshop.stages import is_staged, planned_times


def generated(jobs, machines, routing):
    return gs.generate("jobshop", jobs=jobs, machines=machines, routing=routing, seed=1)


def uneven_stages(seed, times):
    """Jobs of any length, which may revisit a machine of their stage."""
    draw = random.Random(seed)

    def steps(stage):
        count = draw.randint(1, 3)
        return [(2 * stage + draw.randrange(2), draw.choice(times)) for _ in range(count)]

    return gs.JobShop([steps(0) + steps(1) for _ in range(16)])


@pytest.mark.parametrize(
    ("jobs", "routing", "expected"),
    [(30, "workflow", True), (30, "flowshop", True), (30, "random", False), (9, "flowshop", False)],
)
def test_which_shops_have_stages(jobs, routing, expected):
    assert is_staged(generated(jobs, 10, routing)._shop) == expected


def test_jobs_with_little_early_work_are_planned_first():
    early = random.Random(1).sample(range(1, 21), 20)
    shop = gs.JobShop([[(0, time), (1, 21 - time)] for time in early])._shop
    assert np.argsort(planned_times(shop)[::2]).tolist() == np.argsort(early).tolist()


@pytest.mark.parametrize(
    "method",
    [gs.Memetic(patience=4), gs.Windows(rounds=3, window=16, moves=4)],
    ids=["memetic", "windows"],
)
@pytest.mark.parametrize("times", [(0,), (0, 0, 1, 5), (1, 10**16)], ids=str)
def test_uneven_shops_get_schedules_of_the_reported_makespan(method, times):
    for seed in range(10):
        problem = uneven_stages(seed, times)
        assert is_staged(problem._shop)
        result = gs.solve(problem, method, iterations=60, population=4, seed=seed)
        assert problem.evaluate(result.solution) == result.objective


def test_planned_members_begin_far_better_than_random_ones():
    problem = generated(50, 10, "workflow")
    planned, at_random = (
        gs.solve(problem, "memetic", iterations=2000, population=4, seed=1, start=start).objective
        for start in (None, "semi-active")
    )
    assert planned < 0.95 * at_random


def test_dispatching_by_the_plan_keeps_later_stages_busy():
    problem = generated(300, 20, "workflow")
    first, last = (gs.solve(problem, iterations=n, population=2, seed=1) for n in (0, 40))
    assert last.objective < 1.06 * problem.bound < 1.2 * problem.bound < first.objective
