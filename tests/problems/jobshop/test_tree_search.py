"""The constraint engine and its searches. `optimal` must never be wrong."""

import itertools
import random

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.search import Stage
from gpusearch.problems.jobshop import tree_limits
from gpusearch.run import setup
from tests.problems.jobshop import reference
from tests.support import THOROUGH, begin, command, outcome, slow, small_shop

EXHAUSTIVE = {
    "sgmpcs": gs.SGMPCS(dives=2),
    "local": gs.SGMPCS(dives=2, upper_bound="local", diversity="high", limits="polynomial"),
    "guided-lds": gs.SGMPCS(dives=0, backtracking="lds", diversity="medium"),
    "chronological": gs.SGMPCS(p=1, limits="none", randomness=0, dives=0),
    "restart": gs.SGMPCS(p=1, dives=2),
    "lds": gs.SGMPCS(p=1, limits="none", backtracking="lds", randomness=0, dives=0),
    "prove": gs.Prove(),
}


def tiny_shops(count):
    """Half are ragged, with revisits and zero durations. The rest are square, which is harder."""
    draw = random.Random(1)
    for number in range(count):
        times = draw.choice([(0, 0, 1, 2, 3), range(1, 10), range(100), (0, 1, 1, 40)])
        if number % 2:
            routings = [draw.sample(range(3), 3) for _ in range(draw.choice([3, 3, 3, 4]))]
        else:
            routings = [
                draw.choices(range(3), k=draw.randint(1, 4)) for _ in range(draw.randint(1, 4))
            ]
        yield [[(machine, draw.choice(times)) for machine in routing] for routing in routings]


def prove_by_hand(problem, method, islands):
    """As the run loop does it, but without the shop's own bound, so that the tree must do all."""
    search = begin(problem, method, size=2, islands=islands)
    bound = 0
    for iteration in range(0, 10**6, 4):
        search.advance(iteration, iteration + 4, Stage(0, 0))
        best, bound = search.population.summarize()["objective"].min(), max(bound, *search.proofs())
        if bound >= best:
            return best, bound
        search.learn(best, bound)
    raise AssertionError("the search never ended")


@pytest.mark.parametrize("count", [200, slow(2500)])
def test_tiny_shops_are_proved_as_by_brute_force(count):
    methods = itertools.cycle([*EXHAUSTIVE.values(), gs.Prove(), gs.Prove()])
    for number, jobs in enumerate(tiny_shops(count)):
        best = reference.optimum(jobs)
        assert prove_by_hand(gs.JobShop(jobs), next(methods), 1 + number % 3) == (best, best), jobs


@pytest.mark.parametrize("seeds", [range(1), slow(range(1, 20))], ids=str)
def test_all_searches_prove_the_same_optimum_however_the_tree_is_shared(seeds):
    """These are too large for brute force, but need edge finding and deep trees."""
    for seed in seeds:
        problem = gs.generate("jobshop", jobs=7, machines=6, routing="workflow", seed=seed)
        best = gs.solve(problem, iterations=40_000, seed=1, threads=1).objective
        trials = [
            *((method, 1) for method in EXHAUSTIVE.values()),
            (gs.Prove(), 2),
            (gs.Prove(), 7),
        ]
        assert {prove_by_hand(problem, *trial) for trial in trials} == {(best, best)}


@pytest.mark.slow
def test_a_short_trail_changes_nothing_but_the_time(monkeypatch):
    problem, settings = small_shop(), {"islands": 3, "iterations": 10**6, "seed": 1}
    whole = gs.solve(problem, "prove", **settings)
    monkeypatch.setattr(tree_limits, "TRAIL_PER_OPERATION", 1)
    short = gs.solve(problem, "prove", **settings)
    assert whole.optimal
    assert (short.objective, short.bound) == (whole.objective, whole.bound)


@pytest.mark.slow
def test_long_queues_and_durations_of_very_different_sizes():
    """A cycle of short operations must be seen at once, and not by their heads reaching 1e15."""
    jobs = small_shop().jobs
    problem = gs.JobShop([*jobs, [("slow", 10**15)], *([[("queue", 1)]] * 70)])
    limits = {"iterations": 50, "islands": 1, "seed": 1}
    assert gs.solve(problem, "restart", **limits).objective == 10**15
    late = gs.JobShop(
        [
            *([("gate", 0), *job, (f"own{i}", 10**15)] for i, job in enumerate(jobs)),
            *([[("queue", 1)]] * 70),
        ]
    )
    result = gs.solve(late, prove=True, iterations=10**5, islands=2, seed=1)
    assert result.optimal
    assert result.objective == 10**15 + gs.solve(gs.JobShop(jobs), prove=True, seed=1).objective


@pytest.mark.slow
def test_no_bound_passes_a_published_makespan(data):
    folder = data / "jobshop"
    rows = [line.split(",") for line in (folder / "best_known.csv").read_text().split()[1:]]
    raised = 0
    for name, best, *_ in rows:
        problem = gs.read("jobshop", folder / f"{name}.txt")
        assert problem.bound <= int(best)
        is_small = problem._walk_encoding.defines["SLOTS"] <= 192 and len(problem.jobs) <= 16
        if is_small or THOROUGH:
            result = gs.solve(problem, prove=True, iterations=200, islands=2, seed=1)
            assert result.bound <= int(best)
            assert not result.optimal or result.objective == int(best)
            raised += result.bound > problem.bound
    assert raised >= 15


def test_prove_on_the_command_line_logs_and_resumes(capsys, data):
    solve = (
        "solve",
        "jobshop",
        data / "jobshop" / "ft10.txt",
        "--prove",
        "--islands",
        2,
        "--seed",
        1,
    )
    first = command(capsys, *solve, "--iterations", 100, "--log", "run.h5", "--json").json()
    assert (first["method"], first["optimal"], first["stop_reason"]) == (
        "prove",
        False,
        "iterations",
    )
    assert gs.load("run.h5").problem.bound < first["bound"] < 930
    last = command(capsys, "resume", "run.h5", "--iterations", 10**6, "--json").json()
    assert (last["objective"], last["bound"], last["stop_reason"]) == (930, 930, "optimal")
    assert command(capsys, "show", "run.h5", "--json").json()["optimal"]
    assert gs.replay("run.h5").bound == 930


def test_another_version_keeps_the_bound(monkeypatch):
    first = gs.solve(small_shop(), prove=True, iterations=10**5, islands=2, seed=1, log="run.h5")
    monkeypatch.setattr(setup, "__version__", "later")
    later = gs.resume("run.h5")
    assert first.optimal
    assert (later.bound, later.iterations) == (first.bound, first.iterations)


def test_a_callback_stops_both_halves_of_a_proof():
    result = gs.solve(small_shop(), prove=True, callback=lambda _: True, log="run.h5", seed=1)
    assert (result.stop_reason, result.iterations) == ("callback", 0)
    assert gs.resume("run.h5").optimal


def test_a_seed_fixes_a_proof_on_any_number_of_threads():
    settings = {"prove": True, "iterations": 10**5, "islands": 3, "population": 4, "seed": 5}
    one, three = (gs.solve(small_shop(2), threads=threads, **settings) for threads in (1, 3))
    assert outcome(one) == outcome(three)


@pytest.mark.slow
def test_guidance_beats_restarts_at_equal_fails():
    totals = dict.fromkeys(("sgmpcs", "restart"), 0)
    for seed, name in itertools.product(range(3), totals):
        problem = gs.generate("jobshop", jobs=14, machines=8, routing="workflow", seed=seed)
        method = gs.SGMPCS(dives=4, p=0.25 if name == "sgmpcs" else 1)
        totals[name] += gs.solve(problem, method, iterations=300, islands=1, seed=1).objective
    assert totals["sgmpcs"] < totals["restart"]


def test_the_tree_search_stays_on_the_host(capsys, emulate):
    gpu = emulate()
    ran = command(
        capsys,
        "solve",
        "jobshop",
        "ta01",
        "--method",
        "lds",
        "--backend",
        "cuda",
        "--iterations",
        1,
        "--json",
    )
    assert (ran.json()["backend"], gpu.launches) == ("cpu", [])
    assert "warning: lds is a tree search, which runs on CPU cores and uses no GPU" in ran.err


@pytest.mark.parametrize(
    ("problem", "settings", "message"),
    [
        (gs.read("onemax", 10), {"prove": True}, "only a job shop"),
        (gs.JobShop([[(0, 1)]] * 129), {"prove": True}, "128 on a machine"),
        (small_shop(), {"method": gs.SGMPCS(elites=3), "population": 5}, "only one of them"),
        (small_shop(), {"method": "prove", "migration": {"asynchronous": True}}, "in step"),
    ],
)
def test_what_cannot_be_proved_is_refused_at_once(problem, settings, message):
    with pytest.raises(gs.InputError, match=message):
        gs.solve(problem, **settings)


def test_the_elites_are_the_best_of_the_dives():
    def elites(size):
        search = begin(small_shop(), gs.SGMPCS(dives=12), size=size)
        search.advance(0, 12, Stage(0, 0))
        return np.sort(search.population.arrays["members"].read()["objective"]).tolist()

    assert elites(4) == elites(12)[:4] != elites(12)[-4:]
