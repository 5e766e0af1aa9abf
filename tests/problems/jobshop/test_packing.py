"""Shops that have a schedule in which no machine waits."""

import pytest

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.problems.jobshop.packing import may_be_packed
from tests.problems.jobshop.packed import HORIZON, packed_jobs


@pytest.mark.parametrize(("machines", "each"), [(10, 50), (20, 100), (70, 30)])
def test_the_default_finds_the_schedule_without_idle_time(machines, each):
    for seed in range(3):
        problem = gs.JobShop(packed_jobs(machines, each, seed))
        result = gs.solve(problem, iterations=50_000, population=2, seed=seed)
        assert problem.evaluate(result.solution) == result.objective == HORIZON


def test_a_shop_that_only_looks_packed_is_still_searched():
    jobs = packed_jobs(10, 50, 1)
    jobs = [[*job[:1], *job[1:-1][::-1], *job[1:][-1:]] for job in jobs]
    problem = gs.JobShop(jobs)
    assert may_be_packed(problem._shop)
    first, last = (gs.solve(problem, iterations=n, population=2, seed=1) for n in (40, 20_000))
    assert HORIZON < problem.evaluate(last.solution) == last.objective < first.objective


@pytest.mark.parametrize(
    ("jobs", "expected"),
    [
        ([[(0, 2), (1, 3)], [(1, 2), (0, 3)]], True),
        ([[(0, 2), (1, 3)], [(1, 2), (0, 4)]], False),  # Unequal loads.
        ([[(0, 2), (1, 2)], [(0, 2), (1, 2)]], False),  # Nothing begins on one machine.
        ([[(0, 3), (1, 3)], [(1, 1), (0, 1)]], False),  # A job is longer than the load.
        ([[(0, 0), (1, 2)], [(1, 0), (0, 2)]], False),
        ([[(0, 1)], [(0, 1)], [(0, 1)]], False),
    ],
)
def test_which_shops_may_be_packed(jobs, expected):
    assert may_be_packed(gs.JobShop(jobs)._shop) == expected


@pytest.mark.slow
def test_a_gpu_packs_as_a_cpu_does(emulate):
    emulate()
    problem = gs.JobShop(packed_jobs(6, 30, 4))
    assert selftest.differences(problem, gs.Windows(), 60) == []
