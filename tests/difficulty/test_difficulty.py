"""Optimal schedules, distances and the Markov model against their definitions."""

import itertools
import random

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.difficulty import markov, optimal_schedules, plot_regression, r_squared, run_trials
from tests.problems.jobshop import reference
from tests.problems.jobshop.test_tree_search import tiny_shops


def all_schedules(jobs):
    queues = reference.random_schedule(jobs, random.Random(0))
    for orders in itertools.product(*map(itertools.permutations, queues.values())):
        schedule = dict(zip(queues, map(list, orders), strict=True))
        if reference.is_feasible(jobs, schedule):
            yield schedule


def start_times(jobs, schedule):
    ends = reference.ends(jobs, schedule)
    return [
        [ends[job, step] - time for step, (_, time) in enumerate(routing)]
        for job, routing in enumerate(jobs)
    ]


@pytest.mark.slow
def test_every_optimal_schedule_is_listed_once_and_distances_are_right():
    tried = 0
    for jobs in tiny_shops(160):
        if (
            max(np.bincount([machine for job in jobs for machine, _ in job])) > 4
            or sum(map(len, jobs)) > 9
        ):
            continue
        schedules = list(all_schedules(jobs))
        best = min(reference.makespan(jobs, schedule) for schedule in schedules)
        optimal = [schedule for schedule in schedules if reference.makespan(jobs, schedule) == best]
        optima, tried = optimal_schedules(gs.JobShop(jobs)), tried + 1
        assert optima.makespan == best
        assert sorted(optima) == sorted(start_times(jobs, schedule) for schedule in optimal)
        pairs = [
            (m, *pair)
            for m, queue in optimal[0].items()
            for pair in itertools.combinations(queue, 2)
        ]
        fixed = sum(all(s[m].index(a) < s[m].index(b) for s in optimal) for m, a, b in pairs)
        assert optima.backbone == pytest.approx(fixed / len(pairs) if pairs else 1)
        if all(time for job in jobs for _, time in job):  # Otherwise times do not fix the orders.
            expected = [
                min(reference.distance(s, other) for other in optimal) for s in schedules[:20]
            ]
            assert (
                optima.distances(start_times(jobs, s) for s in schedules[:20]).tolist() == expected
            )
    assert tried > 80


def test_too_many_schedules_or_too_little_time_get_a_message():
    with pytest.raises(gs.GpusearchError, match="has over 100 optimal schedules; raise limit"):
        optimal_schedules(gs.JobShop([[(0, 1)]] * 6), limit=100)
    assert len(optimal_schedules(gs.JobShop([[(0, 1)]] * 6), limit=720)) == 720
    with pytest.raises(gs.GpusearchError, match=r"the optimum of ta01 is still between \d+ and"):
        optimal_schedules(gs.read("jobshop", "ta01"), time=0)


def test_the_chain_gives_the_expected_moves_of_a_simple_walk():
    """Closer or farther alike, turning back at 5: the expected time from d is d (10 - d)."""
    counts = np.zeros((6, 3, 3), int)
    counts[1:, :, markov.CLOSER] = counts[1:5, :, markov.FARTHER] = 7
    assert markov.expected_moves(counts) == pytest.approx([d * (10 - d) for d in range(6)])


@pytest.fixture(scope="module")
def optima():
    return optimal_schedules(gs.generate("jobshop", jobs=6, machines=6, seed=3))


@pytest.mark.slow
def test_the_counts_add_up_and_the_chain_predicts_other_trials(optima):
    trials, others = (run_trials(optima, 2000, tenure=(6, 14), seed=seed) for seed in (1, 2))
    counts, long = trials.transitions, trials.costs > 1
    assert counts.sum() == (trials.costs[long] - 1).sum()
    assert counts[1, :, markov.CLOSER].sum() == long.sum()  # Each ends by a move from 1 to 0.
    assert trials.predicted_cost == pytest.approx(others.costs.mean(), rel=0.25)
    assert 1 < trials.search_distance < len(counts)


@pytest.mark.slow
def test_a_trial_is_a_run_of_the_taillard_preset(optima):
    trials = run_trials(optima, 1, seed=4)
    limits = {"population": 1, "seed": 4, "iterations": 10**6, "target": optima.makespan}
    gs.solve(optima.problem, "taillard", log="run.h5", **limits)
    descent = gs.load("run.h5").improvements["iteration"][-1] - trials.costs[0]
    assert trials.costs[0] > 30 > descent >= 0


@pytest.mark.slow
def test_trials_are_the_same_on_an_emulated_gpu(emulate):
    optima = optimal_schedules(gs.generate("jobshop", jobs=5, machines=4, seed=2))
    emulate()
    cpu, cuda = (
        run_trials(optima, 6, start="insertion", seed=1, backend=name) for name in ("cpu", "cuda")
    )
    assert cpu.transitions.sum() > 0
    assert (cpu.costs.tolist(), cpu.transitions.tolist()) == (
        cuda.costs.tolist(),
        cuda.transitions.tolist(),
    )


def test_a_trial_that_runs_too_long_is_reported(optima):
    with pytest.raises(gs.GpusearchError, match="of 50 trials found no optimum in 3 moves"):
        run_trials(optima, 50, limit=3)


def test_regressions_and_plots(optima):
    assert r_squared([1, 2, 3], [10, 100, 1000]) == pytest.approx(1)
    assert r_squared([1, 10, 100], [10, 1000, 100], logarithmic=True) == pytest.approx(0.25)
    trials = run_trials(optima, 200, seed=1)
    plots = trials.plot_distances(), trials.plot_transitions(), trials.plot_predicted_costs()
    for ax in (*plots, plot_regression([1, 2, 4], [10, 100, 1000], label="distance")):
        assert "distance" in ax.get_xlabel()
        assert ax.get_legend()
