"""The knapsack: input, exact decimals, the bound, and its methods against plain references."""

import itertools
import math
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import gpusearch as gs
from gpusearch.methods.search import Stage
from tests.support import begin, command, slow

LAST = "1\n3 2 9\n5 4 6\n2 3 4\n3 1 4\n5 4\n"
FIRST = "2 3\n5 4 6\n5 4\n2 3 4\n3 1 4\n9\n"


def read(content, **options):
    Path("sack.txt").write_text(content)
    return gs.read("knapsack", "sack.txt", **options)


def random_problem(seed, items=11):
    """Zero weights, profits and capacities, and items that fit nowhere, are all common here."""
    generator = np.random.default_rng(seed)
    weights = generator.integers(0, 12, (3, items)) * (generator.random((3, items)) < 0.7)
    return gs.Knapsack(generator.integers(0, 15, items), weights, generator.integers(0, 8, 3) * 5)


def optimum(problem):
    choices = np.array(list(itertools.product((0, 1), repeat=len(problem.profits))))
    return (
        choices[(choices @ problem.weights.T <= problem.capacities).all(axis=1)] @ problem.profits
    ).max()


@pytest.mark.parametrize(
    "content",
    [
        LAST,
        FIRST,
        LAST[2:],
        LAST.replace("\n", " "),
        LAST.replace(" ", ";").replace("5;4;6", "5,0;4,0;6,0"),
        "An example\n1 1\n1\n1\n1\n1\n+++\nproblem ONE.DAT\n+++\n" + FIRST,
        LAST.replace("2 3 4", "weights\n2 3 4 // the first"),
    ],
)
def test_every_layout_reads_the_same(content):
    problem = read(content)
    assert problem._identity() == gs.Knapsack([5, 4, 6], [[2, 3, 4], [3, 1, 4]], [5, 4])._identity()
    assert problem._best_known == 9


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LAST.replace("3 1 4", "3 -1 4"), "line 5: the weight -1 is negative"),
        (LAST.replace("5 4 6", "5 4 -0.5"), "line 3: the profit -0.5 is negative"),
        (FIRST.replace("\n5 4\n", "\n-5 4\n"), "line 3: the capacity -5 is negative"),
        (LAST.replace("2 3 4", "2,,4"), "line 4: a value is missing between two separators"),
        (LAST.replace("2 3 4", "2 3"), "line 5: a value is missing or surplus here or just before"),
        (LAST.replace("2 3 4", "2 NaN 4"), "line 4: the value 'NaN' is not a finite number"),
        (LAST.replace("2 3 4", "2 1.500 4"), "line 4: '1.500' could have decimals or a thousands"),
        (LAST[:-3], "line 6: the file ends after 1 of the 2 numbers of the capacities"),
        (LAST + "7\n", "line 7: surplus data"),
        ("2" + LAST[1:], "the file ends after 0 of the 3 numbers of the header of instance 2"),
        ("1\n999999 999 0\n", "line 2: there must be from 1 to 10,000,000 weights"),
        ("no numbers here\n", "there are no numbers"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(content, message):
    with pytest.raises(gs.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [[1, 2]], [1, 2]), r"not the shape \(1, 2\)"),
        (([1, 2], [[1, -2]], [1]), r"weights\[0, 1\] is -2"),
        (([1, None], [1, 2], 1), "profits must be a list of numbers"),
        (([1, 2], [[1, 2], [1]], [1, 2]), "differ in length"),
        (([1, 2], [1, 2], math.inf), r"capacities\[0\] is inf"),
        (([1, math.pi], [1, 2], 1), "the profits have too many digits"),
        (([10**18, 1], [1, 10**18], 0.5), "over the limit"),
        (([], [], 1), "from 1 to 1,000,000 items"),
    ],
)
def test_bad_arrays_are_refused_by_their_cause(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.Knapsack(*arguments)


def test_the_published_files(data):
    folder = data / "knapsack"
    decimal = gs.read("knapsack", folder / "mknap1.txt", select=2)
    assert (decimal.name, decimal.profits[0], decimal._best_known) == ("mknap1_02", 600.1, 8706.1)
    assert gs.solve(decimal, iterations=300, seed=1).objective == 8706.1
    first = gs.read("knapsack", folder / "mknap2.txt", select=1)
    assert (first.name, first.weights.shape, first._best_known) == ("sento1", (30, 60), 7772)
    assert gs.read("knapsack", folder / "mknap2.txt", select="HP2")._best_known == 3186
    assert gs.read("knapsack", folder / "mknapcb1.txt", select=30).weights.shape == (5, 100)


@pytest.mark.parametrize("method", ["core", "critical-event", "tabu"])
def test_decimals_are_exact(capsys, method):
    """In doubles, 0.1 + 0.2 is over 0.3."""
    Path("sack.txt").write_text("1\n3 1 0\n0.1 0.2 0.25\n0.1 0.2 0.3\n0.3\n")
    solve = "solve", "knapsack", "sack.txt", "--method", method, "--iterations", 50, "--json"
    ran = command(capsys, *solve, "--log", "run.h5", "--out", "out.csv", "--plot", "sack.png")
    assert (ran.json()["objective"], ran.json()["solution"]) == (0.3, [1, 1, 0])
    assert "0.3 (optimal)" in command(capsys, "check", *solve[1:3], "out.csv").out
    for form in (float, Decimal, np.float32):
        values = [
            [form(word) for word in words.split()] for words in ("0.1 0.2 0.25", "0.1 0.2 0.3")
        ]
        assert gs.Knapsack(*values, 0.3)._identity() == gs.load("run.h5").problem._identity()


@pytest.mark.parametrize("method", ["core", "critical-event"])
def test_odd_instances_are_solved_and_the_bound_holds(method):
    for seed in range(60):
        problem = random_problem(seed)
        result = gs.solve(problem, method, iterations=600, population=12, seed=1, threads=1)
        assert result.objective == optimum(problem) <= problem.bound


@pytest.mark.parametrize("method", ["ga", slow("gene-pool"), slow("anneal"), "tabu"])
def test_the_repair_serves_the_general_methods(method):
    weights = [[0, 9, 0, 0, 0, 0, 0, 0], [3, 1, 0, 5, 4, 6, 2, 30], [2, 1, 0, 6, 5, 3, 7, 1]]
    problem = gs.Knapsack([4, 50, 1, 9, 7, 8, 6, 99], weights, [0, 11, 12])
    result = gs.solve(problem, method, iterations=200, population=16, seed=1)
    assert result.objective == optimum(problem)
    assert all(problem.evaluate(elite) <= result.objective for elite in result.elites)


@pytest.mark.parametrize("items", [300, 6000])
def test_the_bound_is_that_of_the_relaxation(items):
    """The larger is solved on samples."""
    problem = gs.generate("knapsack", items=items, constraints=4, seed=1)
    relaxed = optimize.linprog(-problem.profits, problem.weights, problem.capacities, bounds=(0, 1))
    assert problem.bound == math.floor(-relaxed.fun)


def test_the_duals_of_a_large_knapsack_leave_almost_no_gap():
    """The LP has only five fractional items, so poor duals show as a gap of many items' profit."""
    problem = gs.generate("knapsack", items=100_000, constraints=5, seed=1)
    result = gs.solve(problem, iterations=400, population=4, seed=1)
    assert 0 <= result.bound - result.objective < 3000


def test_the_generator_is_chu_and_beasleys(capsys):
    problem = gs.generate("knapsack", items=2000, constraints=10, tightness=0.75, seed=1)
    extra = problem.profits - problem.weights.mean(axis=0)
    assert (problem.weights.min(), problem.weights.max()) == (1, 1000)
    assert -0.5 <= extra.min() < 2 < 498 < extra.max() <= 500.5
    assert np.abs(problem.capacities - 0.75 * problem.weights.sum(axis=1)).max() <= 0.5
    made = command(
        capsys, "generate", "knapsack", "2000x10", "--set", "tightness=0.75", "--seed", 1
    )
    assert read(made.out)._identity() == problem._identity()


def test_an_overfull_solution_is_refused_as_a_start():
    with pytest.raises(gs.InputError, match=r"in constraint 0 .* weigh 9, over the capacity of 5"):
        gs.solve(read(LAST), start=[1, 1, 1])


def critical_events(problem, recency, p1, p2, most_steered):
    """Yields the solution and the best profit after each move, from the chapter's text."""
    c, a, b = problem.profits, problem.weights, problem.capacities
    x, critical, best, turns = np.zeros(len(c), int), [], 0, 0
    penalty = (c / (a / b[:, None]).sum(axis=0)).max()

    def fits(y):
        return (a @ y <= b).all()

    def event(y, excess):
        unit = np.eye(len(c), dtype=int)
        trials = [y, *(y + unit[y == 0]), *(y + unit[excess] - unit[y == 1])]
        critical.append(y.copy())
        return max(c @ trial for trial in trials if fits(trial))

    rising = [*range(1, p2 + 1)]
    for span in itertools.cycle(rising + rising[::-1]):
        for adding in (True, False) * (p2 * (span if span <= p1 else 1)):
            depth = moves = 0
            while depth < span:
                slack = b - a @ x
                rows = np.where(slack > 0, 1 / np.maximum(slack, 1), 2 - slack)
                if not adding and not fits(x):
                    rows = (slack < 0) / (-slack + a @ (1 - x))
                value = c / (rows @ a)
                if critical and moves <= turns // (2 * recency) % most_steered:
                    often = np.sum(critical, axis=0) / (100_000 * (turns + 1))
                    value -= penalty * (np.sum(critical[-recency:], axis=0) + often)
                j = np.argmin(np.where(x == adding, np.inf, -value if adding else value))
                before = x.copy()
                x[j], moves = adding, moves + 1
                if fits(before) != fits(x):
                    best = max(best, event(before if adding else x, j))
                depth += not fits(x) if adding else fits(before)
                yield x.tolist(), best
            turns += 1


@pytest.mark.parametrize(("member", "settings"), [(0, (7, 3, 7, 4)), (5, (3, 3, 5, 4))])
def test_critical_event_search_makes_the_moves_of_the_chapter(member, settings):
    problem = gs.generate("knapsack", items=50, constraints=4, tightness=0.5, seed=2)
    search = begin(problem, gs.CriticalEvent(), size=6)
    arrays, module = search.population.arrays, search.population.module
    # A searcher holds its trajectory, then the walk's score and solution, then the working one.
    offset = module.number("size_of_Trajectory") + 16 + search.population.encoding.packed.itemsize
    for move, (x, best) in enumerate(itertools.islice(critical_events(problem, *settings), 2500)):
        search.advance(move, move + 1, Stage(0, 0))
        state = np.frombuffer(arrays["searchers"].read()[member], np.uint8)
        assert problem._solution(state[offset : offset + 7]) == x
        assert arrays["finds"].read()["objective"][member] == best


@pytest.mark.slow
def test_the_default_comes_near_the_best_known(data):
    problem = gs.read("knapsack", data / "knapsack" / "mknapcb6.txt", select=7)
    assert gs.solve(problem, iterations=20_000, population=12, seed=1).objective >= 0.999 * 119827
