"""The job shop's data, plain evaluation, bounds and generators."""

import csv
import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import gpusearch as gs
from gpusearch.problems.jobshop.bounds import preemptive_makespan
from tests.problems.jobshop import reference

# Table 3 of Yamada & Nakano, chapter 15 of Osman & Kelly: each machine's jobs, counted from 1.
LA27 = """
18 9 4 2 11 3 12 8 10 7 13 15 20 1 6 19 5 14 17 16
14 9 8 12 3 17 15 4 10 13 6 7 11 19 1 2 18 16 20 5
11 14 3 19 10 4 9 5 6 2 16 17 13 15 7 20 18 12 8 1
6 11 10 1 19 3 8 13 15 18 2 12 14 17 4 7 9 16 20 5
12 3 5 6 20 13 11 8 1 17 9 19 7 14 2 16 18 15 10 4
19 18 11 8 14 7 3 16 2 17 1 10 9 5 13 6 20 4 12 15
17 2 13 15 9 8 19 7 6 20 10 18 14 16 5 4 3 1 11 12
2 12 16 14 11 10 3 5 19 20 6 7 13 17 8 18 15 1 4 9
18 12 3 14 11 10 16 8 19 13 4 6 15 2 17 20 1 9 7 5
13 20 18 9 4 5 11 6 3 8 2 19 10 14 1 17 7 15 16 12
"""


def start_times(jobs, schedule):
    ends = reference.ends(jobs, schedule)
    return [
        [ends[j, step] - time for step, (_, time) in enumerate(job)] for j, job in enumerate(jobs)
    ]


def best_known(data):
    with (data / "jobshop/best_known.csv").open() as file:
        return {row["name"]: int(row["best_known"]) for row in csv.DictReader(file)}


def test_the_books_la27_schedule(data):
    problem = gs.read("jobshop", data / "jobshop/la27.txt")
    routes = [[machine for machine, _ in job] for job in problem.jobs]
    schedule = {
        machine: [(int(job) - 1, routes[int(job) - 1].index(machine)) for job in line.split()]
        for machine, line in enumerate(LA27.strip().splitlines())
    }
    solution = start_times(problem.jobs, schedule)
    assert problem.evaluate(solution) == 1235
    result = gs.solve(problem, start=solution, population=1)
    assert (result.objective, result.iterations, result.stop_reason) == (1235, 0, "optimal")


def test_taillards_instances_equal_the_files(data):
    known = best_known(data)
    for name in (f"ta{number:02}" for number in range(1, 81)):
        rebuilt = gs.read("jobshop", name)
        assert rebuilt.jobs == gs.read("jobshop", data / f"jobshop/{name}.txt").jobs
        assert rebuilt._best_known == known[name]


def test_no_bound_exceeds_a_best_known_value(data):
    known = best_known(data)
    bounds = {name: gs.read("jobshop", data / f"jobshop/{name}.txt").bound for name in known}
    assert all(bounds[name] <= known[name] for name in known)
    # Carlier & Pinson's one-machine bound of ft10, and two shops that the bound closes.
    assert (bounds["ft10"], bounds["la01"], bounds["ta71"]) == (808, 666, 5464)


@given(reference.shops())
def test_the_bound_covers_the_job_and_machine_bounds(jobs):
    loads = np.bincount(*zip(*itertools.chain(*jobs), strict=True))
    assert gs.JobShop(jobs).bound >= max(loads.max(), *(sum(t for _, t in job) for job in jobs))


@settings(max_examples=300)
@given(
    strategies.lists(strategies.tuples(*[strategies.integers(0, 9)] * 3), min_size=1, max_size=6)
)
def test_jacksons_rule_equals_the_best_subset_bound(operations):
    """Carlier's theorem. An operation that takes no time still waits its turn, as in a shop."""
    subsets = (s for size in range(1, 7) for s in itertools.combinations(operations, size))
    values = (min(h) + sum(d) + min(t) for h, d, t in (zip(*s, strict=True) for s in subsets))
    assert preemptive_makespan(operations) == max(values)


@settings(max_examples=200)
@given(reference.shops(), strategies.integers(0, 999))
def test_any_schedule_survives_the_way_through_the_kernels(jobs, seed):
    schedule = reference.random_schedule(jobs, random.Random(seed))
    problem, solution = gs.JobShop(jobs), start_times(jobs, schedule)
    assert problem.evaluate(solution) == reference.makespan(jobs, schedule)
    returned = gs.solve(problem, start=solution, iterations=0, population=1, threads=1).solution
    assert all(map(int.__le__, itertools.chain(*returned), itertools.chain(*solution)))


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ([[0, 3], [4]], "before the job's previous operation ends"),
        ([[0, 4], [2]], "on machine 0"),  # No time, but still a turn of its own.
        ([[-1, 4], [4]], "before 0"),
        ([[0, 4]], "each of 2 jobs"),
        ([[0], [4]], "must have 2 start times"),
        ([[0, 4.5], [4]], "cannot start at 4.5"),
        ([[0, 10**30], [4]], "cannot start"),
        ("text", "each of 2 jobs"),
    ],
)
def test_a_wrong_schedule_is_named(solution, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.JobShop([[(0, 4), (1, 2)], [(0, 0)]]).evaluate(solution)


@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        ([], "no jobs"),
        ([[(0, 1)], []], "job 1.*no operations"),
        ([[(0, -1)]], "negative"),
        ([[(-1, 1)]], "negative"),
        ([[(0, 1.5)]], "not a whole number"),
        ([[(0, float("nan"))]], "not a whole number"),
        ([[(None, 1)]], "neither a name"),
        ([(0, 1)], "pair"),
        (None, "list"),
        ([[(0, 10**18), (0, 1)]], "sum of all times"),
        ([[(0, 1)]] * 5001, "on one machine"),
        ([[(machine, 1) for machine in range(2001)]], "2,000 machines"),
        (itertools.repeat([(machine, 1) for machine in range(1000)]), "1,000,000 operations"),
    ],
)
def test_bad_jobs_are_named(jobs, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.JobShop(jobs)


def test_arrays_and_names_are_accepted():
    assert gs.JobShop(np.array([[[1, 3], [0, 2]]])).jobs == [[(1, 3), (0, 2)]]
    assert gs.solve(gs.JobShop([[("saw", 3), ("mill", 2)], [("mill", 4)]])).objective == 6


def test_the_largest_times_stay_exact():
    unit = 10**18 // 4000
    problem = gs.generate("jobshop", jobs=8, machines=8, seed=1)
    scaled = gs.JobShop([[(m, time * unit + 1) for m, time in job] for job in problem.jobs])
    small, large = (gs.solve(p, iterations=20_000, seed=1) for p in (problem, scaled))
    assert large.objective // unit == small.objective


def test_generated_routings():
    def routes(routing):
        jobs = gs.generate("jobshop", jobs=30, machines=6, routing=routing, seed=1).jobs
        assert all(1 <= time <= 99 for job in jobs for _, time in job)
        return {tuple(machine for machine, _ in job) for job in jobs}

    assert routes("flowshop") == {(0, 1, 2, 3, 4, 5)}
    assert {frozenset(route[:3]) for route in routes("workflow")} == {frozenset({0, 1, 2})}
    assert len(routes("workflow")) > 10
    assert {route[0] for route in routes("random")} == set(range(6))
    assert all(sorted(route) == list(range(6)) for route in routes("random"))


def test_the_gantt_chart_marks_a_whole_critical_path():
    result = gs.solve(gs.generate("jobshop", jobs=6, machines=4, seed=2), iterations=100, seed=1)
    bars, outlines = result.plot().collections
    spans = [(path.vertices[0, 0], path.vertices[1, 0]) for path in outlines.get_paths()]
    assert len(bars.get_paths()) == 24
    assert (spans[0][0], spans[-1][1]) == (0, result.objective)
    assert all(first[1] == second[0] for first, second in itertools.pairwise(spans))


def test_the_memetic_search_takes_a_vectors_moves():
    problem = gs.generate("jobshop", jobs=8, machines=8, seed=1)
    result = gs.solve(problem, gs.Memetic(neighborhood="insert"), iterations=2, population=2)
    assert problem.evaluate(result.solution) == result.objective


@pytest.mark.parametrize(
    ("routing", "longest"), [("random", 8), ("workflow", 23), ("flowshop", 28)]
)
def test_the_tenure_grows_as_jobs_share_their_stages(routing, longest):
    shop = gs.generate("jobshop", jobs=50, machines=20, routing=routing, seed=1)
    assert gs.Tabu()._resolve(shop._walk_encoding).tenure == (3, longest)
