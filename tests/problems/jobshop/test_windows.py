"""The search of large shops: dispatching, windows, and when it is the default."""

import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.methods.search import Stage
from tests.problems.jobshop import reference
from tests.support import begin, command

TINY = gs.Windows(rounds=2, window=8, moves=6, tolerance=0)


def irregular(seed, jobs=9, steps=7, machines=6, times=(0, 0, 1, 2, 7, 40)):
    draw = random.Random(seed)
    pair = lambda: (draw.randrange(machines), draw.choice(times))  # noqa: E731
    return gs.JobShop(
        [[pair() for _ in range(draw.randint(steps - 2, steps))] for _ in range(jobs)]
    )


def pass_makespans(problem, method, members, passes):
    """Of the island's present schedule, which unlike its best could get worse."""
    search, stage, found = begin(problem, method, members), Stage(0, 0), []
    encoding = search.population.encoding
    for iteration in range(0, passes * search.epoch, search.epoch):
        search.advance(iteration, iteration + search.epoch, stage)
        search.settle(stage)
        search.renew(iteration + search.epoch, False)
        packed = np.frombuffer(search.population.arrays["passes"].read(), encoding.packed, 1)
        found.append(problem.evaluate(problem._solution(encoding.unpack(packed)[0])))
    return found


@pytest.mark.parametrize("members", [1, 2, 5])
def test_stretches_searched_together_make_no_cycle_and_no_worse_schedule(members):
    for seed in range(30):
        makespans = pass_makespans(irregular(seed, jobs=8), TINY, members, 12)
        assert makespans == sorted(makespans, reverse=True)


def test_a_tolerance_lets_the_schedule_get_worse():
    method = gs.Windows(rounds=2, window=8, moves=6, tolerance=20)
    runs = (pass_makespans(irregular(seed, jobs=8), method, 2, 12) for seed in range(30))
    assert any(makespans != sorted(makespans, reverse=True) for makespans in runs)


@settings(max_examples=60)
@given(jobs=reference.shops(6, 6), members=strategies.integers(1, 3))
def test_any_shop_gets_a_schedule_of_the_reported_makespan(jobs, members):
    problem = gs.JobShop(jobs)
    result = gs.solve(
        problem, gs.Windows(rounds=2, moves=6), iterations=60, population=members, seed=1
    )
    assert problem.evaluate(result.solution) == result.objective


def most_work_remaining(jobs):
    """The non-delay schedule's start times."""
    starts, job_ready, free = [[] for _ in jobs], [0] * len(jobs), {}
    while left := [j for j, job in enumerate(jobs) if len(starts[j]) < len(job)]:

        def order(j):
            rest = jobs[j][len(starts[j]) :]
            return max(job_ready[j], free.get(rest[0][0], 0)), -sum(time for _, time in rest), j

        start, _, j = min(map(order, left))
        machine, time = jobs[j][len(starts[j])]
        starts[j].append(start)
        job_ready[j] = free[machine] = start + time
    return starts


def test_the_first_schedule_is_that_of_the_dispatch_rule():
    """Most times are short, so machines decide one moment at a time, and no two jobs tie."""
    for seed in range(5):
        jobs = gs.generate("jobshop", jobs=8, machines=6, times=(1, 9), seed=seed).jobs
        jobs = [[*job, (0, 100 * (k + 1))] for k, job in enumerate(jobs)]
        first = gs.solve(gs.JobShop(jobs), gs.Windows(), iterations=0, population=1, seed=seed)
        assert first.solution == most_work_remaining(jobs)


def test_it_leaves_the_dispatch_rule_and_the_memetic_search_behind_on_a_large_shop():
    problem = gs.generate("jobshop", jobs=50, machines=50, seed=1)
    sizes = {"population": 2, "seed": 1}
    rule = gs.solve(problem, iterations=0, **sizes).objective
    dispatched = gs.solve(problem, iterations=40, **sizes).objective
    searched = gs.solve(problem, iterations=20_000, **sizes).objective
    assert searched < 0.96 * dispatched < 0.96 * rule
    assert searched < 0.97 * gs.solve(problem, "memetic", iterations=20_000, **sizes).objective


def test_times_that_crowd_together_are_still_cut_into_windows():
    """One operation takes ten thousand times as long as all the others together."""
    jobs = gs.generate("jobshop", jobs=12, machines=12, seed=1).jobs
    problem = gs.JobShop([[*job, (12 + k, 10**8)] for k, job in enumerate(jobs)])
    method = gs.Windows(rounds=2, window=40, moves=50, tolerance=0)
    makespans = pass_makespans(problem, method, 1, 10)
    dispatched = gs.solve(problem, method, iterations=2, population=1, seed=7).objective
    assert makespans[-1] < dispatched - 50


@pytest.mark.slow
def test_a_wide_team_with_times_of_64_bits_agrees_with_a_cpu(emulate):
    emulate()
    problem = irregular(1, jobs=8, steps=16, machines=60, times=(0, 3, 10**15, 2 * 10**15))
    assert problem._native_encoding.wide
    assert selftest.differences(problem, gs.Windows(), 60) == []


@pytest.mark.parametrize(
    ("size", "options", "method"),
    [
        ("50x29", [], "memetic"),
        ("50x30", [], "windows"),
        ("29x30", ["--set", "horizon.time=0.1"], "memetic"),
        ("30x30", ["--set", "horizon.time=1"], "windows"),
        ("50x30", ["--set", "horizon.time=10"], "memetic"),
        ("50x40", ["--set", "horizon.time=10"], "windows"),
        ("80x50", ["--set", "horizon.time=100000"], "windows"),
        ("50x30", ["--set", "tenure=5"], "windows"),
        ("50x30", ["--set", "patience=500"], "memetic"),
        ("50x30", ["--set", "migration.count=3"], "memetic"),
    ],
)
def test_the_default_goes_by_size_and_time_unless_a_setting_needs_memetic(
    capsys, size, options, method
):
    command(capsys, "generate", "jobshop", size, "--seed", 1, "--out", "shop.txt")
    run = command(capsys, "solve", "jobshop", "shop.txt", "--iterations", 1, "--json", *options)
    assert run.json()["method"] == method
