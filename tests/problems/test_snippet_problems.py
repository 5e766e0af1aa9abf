"""QAP, flow shop, max-cut, QUBO and TSP: their values, their hooks and their searches."""

import itertools
import math

import numpy as np
import pytest
import scipy.sparse

import gpusearch as gs
from tests.support import outcome, slow


def matrices(n, seed=1, scale=1):
    return np.random.default_rng(seed).integers(-9, 30, (2, n, n)) * scale


def symmetric(matrix):
    return matrix + matrix.T


def assignment_cost(problem, p):
    flow, distance = problem.flow.tolist(), problem.distance.tolist()
    return sum(flow[i][j] * distance[p[i]][p[j]] for i in range(len(p)) for j in range(len(p)))


def makespan(problem, order):
    free = [0] * problem.durations.shape[1]
    for job in order:
        for machine, duration in enumerate(problem.durations[job]):
            free[machine] = max(free[max(machine - 1, 0)], free[machine]) + duration
    return free[-1]


def cut(problem, bits):
    return problem.weights.toarray()[np.ix_(np.array(bits) == 1, np.array(bits) == 0)].sum()


def quadratic(problem, bits):
    return np.array(bits) @ problem.matrix.toarray() @ np.array(bits)


def tour_length(problem, order):
    points = problem.points[list(order)]
    return sum(map(math.dist, points, np.roll(points, 1, axis=0)))


POINTS = np.random.default_rng(1).random((60, 2))
TINY = [
    (gs.QAP(*matrices(7)), assignment_cost),
    (gs.FlowShop(abs(matrices(7)[0, :, :4]) // 4), makespan),
    (gs.MaxCut(symmetric(matrices(11)[0] - 10)), cut),
    (gs.QUBO(matrices(11)[0] / 8 - 1.4), quadratic),
    (gs.TSP(POINTS[:8]), tour_length),
]


@pytest.mark.parametrize(("problem", "value"), TINY, ids=lambda case: getattr(case, "name", ""))
@pytest.mark.slow
def test_the_default_finds_the_optimum_of_brute_force(problem, value):
    n, is_bits = problem._space.n, isinstance(problem._space, gs.Bits)
    solutions = itertools.product((0, 1), repeat=n) if is_bits else itertools.permutations(range(n))
    best = (max if problem.maximize else min)(value(problem, solution) for solution in solutions)
    result = gs.solve(problem, iterations=1000, seed=1, log="run.h5")
    assert result.objective == pytest.approx(best) == value(problem, result.solution)
    assert problem.bound is None or (problem.bound - best) * (1 - 2 * problem.maximize) <= 0
    logged = gs.load("run.h5").problem
    assert (logged.maximize, logged.evaluate(result.solution)) == (
        problem.maximize,
        result.objective,
    )
    for name in ("out.csv", "out.json"):
        result.save(name)
        assert gs.solve(problem, start=name, iterations=0, population=1).solution == result.solution
    assert result.plot().get_xlabel()


def as_user(problem, **more):
    return gs.Problem(problem._space, **problem._keywords(), maximize=problem.maximize, **more)


FLOWS, DISTANCES = matrices(12, scale=1000)
WIDE_SHOP = gs.FlowShop(abs(matrices(37)[0, :, :3]) ** 3)
TIES = gs.TSP(np.random.default_rng(2).integers(0, 6, (50, 2)), metric="ceil_2d")
CHECKED = {
    "asymmetric": (gs.QAP(FLOWS, DISTANCES), gs.Tabu()),
    "symmetric-distance": (gs.QAP(FLOWS[:9, :9] / 7, symmetric(DISTANCES)[:9, :9]), gs.Tabu()),
    "greedy": (WIDE_SHOP, gs.ILS(kick=(1, 40), temperature=(1e4, 1e4))),
    "insertions": (WIDE_SHOP, gs.Anneal()),
    "cut": (gs.generate("maxcut", vertices=70, edges=90, signed=True, seed=1), gs.Anneal()),
    "three-opt": (TIES, gs.ILS(kick=(1, 9), temperature=(9, 9))),
    "neighbours": (TIES, gs.Tabu(candidates=3)),
}


@pytest.mark.parametrize(
    "name",
    [
        slow(name) if name in ("symmetric-distance", "insertions", "neighbours") else name
        for name in CHECKED
    ],
)
def test_a_user_could_have_written_it_and_every_change_is_right(name):
    """The checking mode compares each delta, kick and step with the objective in full."""
    problem, method = CHECKED[name]
    result = gs.solve(as_user(problem, check=True), method, iterations=1500, population=2, seed=1)
    assert problem.evaluate(result.solution) == pytest.approx(result.objective)


def test_the_built_in_problem_is_the_users_with_its_tuning():
    problem = TINY[1][0]
    method, settings = gs.ILS(**problem._tuning()["ils"]), {"iterations": 20, "seed": 1}
    own = gs.solve(as_user(problem, name=problem.name, bound=problem.bound), method, **settings)
    assert outcome(own) == outcome(gs.solve(problem, **settings)) | {"problem": "custom"}


@pytest.mark.parametrize("n", [1, 2, 4])
@pytest.mark.slow
def test_the_smallest_instances(n):
    for problem, value in (
        (gs.QAP(*matrices(n)), assignment_cost),
        (gs.FlowShop(abs(matrices(n)[0])), makespan),
        (gs.TSP(POINTS[:n]), tour_length),
    ):
        best = min(value(problem, order) for order in itertools.permutations(range(n)))
        assert gs.solve(problem, iterations=50, seed=1).objective == pytest.approx(best)


REFUSED = {
    "flow has 2 rows, and distance 3": lambda: gs.QAP(np.eye(2), np.eye(3)),
    "must be square": lambda: gs.QAP(np.ones((2, 3)), np.ones((2, 3))),
    r"shape \(1000000, 1000000\)": lambda: gs.QAP(scipy.sparse.eye(10**6), [[1]]),
    "over the limit": lambda: gs.QAP([[10**10]], [[10**10]]),
    r"durations\[0, 1\] is not a whole": lambda: gs.FlowShop([[1, 1.5]]),
    r"durations\[0, 0\] is -1": lambda: gs.FlowShop([[-1]]),
    "not 0 jobs": lambda: gs.FlowShop(np.zeros((0, 2))),
    r"differs at \[0, 1\]": lambda: gs.MaxCut([[0, 1], [2, 0]]),
    "edge 1 has the vertex 3": lambda: gs.MaxCut(edges=[(0, 1), (1, 3)], vertices=3),
    "give either weights": lambda: gs.MaxCut(),
    "is nan": lambda: gs.QUBO([[math.nan]]),
    "must be symmetric": lambda: gs.TSP(distances=[[0, 1], [2, 0]]),
    "use distances=": lambda: gs.TSP(np.zeros((5, 5))),
    "metric": lambda: gs.TSP(POINTS, metric="euclid"),
}


@pytest.mark.parametrize(("cause", "make"), REFUSED.items(), ids=REFUSED)
def test_bad_arrays_are_refused(cause, make):
    with pytest.raises(gs.InputError, match=cause):
        make()
