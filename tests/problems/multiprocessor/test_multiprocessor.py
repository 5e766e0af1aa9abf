"""Multiprocessor scheduling: input, bounds against brute force, and the moves of its searches."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.search import Stage
from gpusearch.problems.multiprocessor import bounds
from tests.support import begin, command

TASKS = gs.Multiprocessor([7, 3, 9, 4, 5], 2)


def read(content, **options):
    Path("tasks.txt").write_text(content)
    return gs.read("multiprocessor", "tasks.txt", **options)


def optimum(problem):
    loads = {(0,) * problem.processors}
    for duration in problem.durations.tolist():
        loads = {
            tuple(sorted((*old[:i], old[i] + duration, *old[i + 1 :])))
            for old in loads
            for i in range(len(old))
        }
    return min(load[-1] for load in loads)


def tiny_problems(count):
    generator = np.random.default_rng(1)
    for _ in range(count):
        least = generator.choice([0, 10, 30])
        durations = generator.integers(least, least + 30, generator.integers(1, 10))
        yield gs.Multiprocessor(durations * generator.choice([1, 6]), generator.integers(1, 6))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("2\n5\n 7 3 9 4 5\n", {}),
        ("2 5\n7\n3\n9\n4\n5\n", {}),
        ("4\n5\n 7 3 9 4 5\n", {"processors": 2}),
        ("c made by hand\np p_cmax 5 2\n7 3 9 4 5 0\n", {}),
        ("7\n3\n9\n4\n5\n", {"processors": 2}),
        ("7, 3, 9, 4, 5", {"processors": 2}),
        ("Duration (s)\n7,0\n3,0\n9,0\n4,0\n5,0\n", {"processors": 2}),
        ("owner;time;machines\na;7;2\na;3;2\nb;9;2\nb;4;2\nb;5;2\n", {}),
    ],
)
def test_every_layout_reads_the_same(content, options):
    assert read(content, **options)._identity() == TASKS._identity()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("0\n3\n1 2 3\n", {}, "line 1: there must be from 1 to 1,000,000 processors, not 0"),
        ("1\n2\n", {"processors": 0}, "processors must be at least 1"),
        ("2\n3\n1 -2 3\n", {}, "line 3: the duration -2 is negative"),
        ("1.5\ninf\n", {"processors": 2}, "line 2: the value 'inf' is not a finite number"),
        ("1.5\nabc\n2\n", {"processors": 2}, "line 2: expected numbers of the durations"),
        ("1.500\n2\n", {"processors": 2}, "line 1: '1.500' could have decimals or a thousands"),
        ("2\n5\n1 2 3 4\n", {"processors": 2}, "line 3: the file ends after 4 of the 5"),
        ("2\n3\n1 2 3 4\n", {}, "line 3: surplus data"),
        ("p p_cmax 4 2\n1 2 3 0\n", {}, "line 2: the closing 0 comes after 3 of the 4"),
        ("p p_cmax 99999999999 2\n1 0\n", {}, "line 1: there must be from 1 to 1,000,000 tasks"),
        ("7\n4\n9\n4\n5\n", {}, "--set problem.processors=M"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(content, options, message):
    with pytest.raises(gs.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], 0), "from 1 to 1,000,000 processors, not 0"),
        (([1, 2], 1.5), "processors, not 1.5"),
        (([1, -2], 1), r"durations\[1\] is -2"),
        (([math.nan], 1), r"durations\[0\] is nan"),
        (([], 1), "from 1 to 1,000,000 tasks"),
        (([10**18, 10**18], 1), "over the limit of 1e18"),
    ],
)
def test_bad_arrays_are_refused_by_their_cause(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.Multiprocessor(*arguments)


@pytest.mark.parametrize("durations", ["exponential", "uniform", "doubles"])
@pytest.mark.parametrize("name", ["tasks.txt", "tasks.csv"])
def test_a_generated_file_reads_back(capsys, durations, name):
    options = "--set", f"durations={durations}", "--seed", 1, "--out", name
    assert command(capsys, "generate", "multiprocessor", "20000x30", *options).status == 0
    made = gs.generate("multiprocessor", tasks=20_000, processors=30, durations=durations, seed=1)
    problem = gs.read("multiprocessor", name)
    assert (problem.durations.tolist(), problem.processors) == (made.durations.tolist(), 30)
    if durations == "exponential":
        assert (made.durations.mean(), made.durations.min()) == (1000, 1)
        assert made.durations.std() == pytest.approx(1000, rel=0.03)


def test_the_bound_never_passes_the_optimum_and_each_part_counts():
    proved = by_packing = 0
    for problem in tiny_problems(1500):
        best = optimum(problem)
        assert problem.bound <= best
        proved += problem.bound == best
        counted = bounds._by_counting(np.sort(problem.durations), problem.processors)
        by_packing += counted + 6 <= problem.bound
    assert proved > 1200
    assert by_packing > 10


def test_no_bound_passes_a_published_optimum(data):
    folder = data / "multiprocessor"
    rows = [line.split(",") for line in (folder / "best_known.csv").read_text().split()[1:]]
    margins = [
        int(best) - gs.read("multiprocessor", folder / f"{name}.txt").bound
        for name, best, _ in rows
    ]
    assert min(margins) == 0
    assert margins.count(0) >= 40


def test_the_default_solves_tiny_instances():
    """More processors than tasks, and durations of zero, are common here."""
    for problem in tiny_problems(150):
        result = gs.solve(problem, iterations=500, population=2, seed=1, threads=1)
        assert result.objective == optimum(problem)


def test_the_start_is_lpt():
    problem = gs.generate("multiprocessor", tasks=200, processors=70, seed=1)
    loads = np.zeros(70, int)
    for duration in sorted(problem.durations, reverse=True):
        loads[loads.argmin()] += duration
    start = gs.solve(problem, "tgr", iterations=0).solution
    assert sorted(np.bincount(start, problem.durations)) == sorted(loads)


@pytest.mark.parametrize("method", ["resplit", "tgr"])
def test_a_lopsided_start_outgrows_the_room_on_its_processors(method):
    problem = gs.Multiprocessor([1000] * 3 + [1] * 200, 4)
    result = gs.solve(problem, method, start=[0] * 203, population=1, iterations=5000, seed=1)
    assert (result.objective, result.optimal) == (1000, True)


def test_decimals_are_exact_and_doubles_nearly(capsys):
    tenths = gs.solve(gs.Multiprocessor([0.1, 0.2, 0.3], 2), iterations=10)
    assert (tenths.objective, tenths.optimal) == (0.3, True)
    problem = gs.generate("multiprocessor", tasks=100, processors=5, durations="doubles", seed=1)
    result = gs.solve(problem, iterations=20_000, seed=1, log="run.h5", out="out.csv", plot="a.png")
    loads = [math.fsum(problem.durations[np.equal(result.solution, k)]) for k in range(5)]
    assert result.objective == pytest.approx(max(loads), rel=1e-15)
    assert 0 <= result.objective - result.bound < 1e-6
    assert gs.load("run.h5").problem._identity() == problem._identity()
    assert gs.solve(problem, start="out.csv", iterations=0).objective == result.objective


def walk_of(problem, method, moves):
    """The assignment before and after each move."""
    search = begin(problem, method, size=1)
    population = search.population
    packed = population.encoding.packed
    # A searcher holds its trajectory, the walk's four numbers and best, then the present one.
    offset = population.module.number("size_of_Trajectory") + 32 + packed.itemsize
    for move in range(moves + 1):
        state = np.frombuffer(
            population.arrays["searchers"].read()[0], packed.base, packed.shape[0], offset
        )
        yield population.encoding.unpack(state[None])[0]
        search.advance(move, move + 1, Stage(0, 0))


def exchanges(problem, assignment, made=None):
    """Each move between the busiest and the least busy processor, with its value by equation 1.

    Of equally busy processors, those of the move that was `made` count.
    """
    t = problem.durations
    loads = np.bincount(assignment, t, problem.processors)
    busiest, idlest = loads.argmax(), loads.argmin()
    if made is not None:
        pair = {*assignment[made != assignment], *made[made != assignment]}
        idlest, busiest = sorted(pair, key=loads.__getitem__)
        assert (loads[idlest], loads[busiest]) == (loads.min(), loads.max())
    for i in np.flatnonzero(assignment == busiest):
        for j in [None, *np.flatnonzero(assignment == idlest)]:
            change, after = t[i] - (0 if j is None else t[j]), assignment.copy()
            after[[i] if j is None else [i, j]] = [idlest] if j is None else [idlest, busiest]
            latest = max(loads[busiest] - change, loads[idlest] + change)
            yield after, latest - (loads[busiest] + loads[idlest]) / 2


def canonical(problem, assignment):
    return sorted(sorted(problem.durations[assignment == k]) for k in range(problem.processors))


@pytest.mark.parametrize(
    "method",
    [
        gs.Thesen(access="fixed", length=4),
        gs.Thesen(access="fixed", length=4, frequency_penalty=True),
        gs.Thesen(access="fixed", length=12, tabus="solutions"),
    ],
    ids=["tgf", "penalised", "sgf"],
)
def test_a_greedy_move_is_the_best_of_all_pairs_that_are_not_tabu(method):
    problem = gs.generate(
        "multiprocessor", tasks=400, processors=40, digits=6, seed=1, durations="uniform"
    )
    walk, t = list(walk_of(problem, method, 120)), problem.durations
    moved = [before != after for before, after in itertools.pairwise(walk)]
    for step, (before, after) in enumerate(itertools.pairwise(walk)):
        first = max(step - method.length, 0)
        recent = (
            [canonical(problem, old) for old in walk[max(step + 1 - method.length, 0) : step + 1]]
            if method.tabus == "solutions"
            else []
        )
        uses = (
            np.sum(moved[:step], axis=0) / max(np.sum(moved[:step]), 1) * method.frequency_penalty
        )
        values = {}
        for candidate, value in exchanges(problem, before, after):
            changed = candidate != before
            if method.tabus == "tasks" and any((changed & old).any() for old in moved[first:step]):
                continue
            values[candidate.tobytes()] = value + (t * uses)[changed].sum()
        ranked = sorted(values, key=values.get)
        best = next(
            x
            for x in ranked
            if not recent or canonical(problem, np.frombuffer(x, before.dtype)) not in recent
        )
        # The kernels round each of the two penalties down to a half.
        assert values[after.tobytes()] - values[best] <= method.frequency_penalty
        assert not recent or canonical(problem, after) not in recent


def test_a_random_move_ends_the_circling_of_a_fixed_list():
    problem = gs.generate("multiprocessor", tasks=9000, processors=450, seed=1)
    sizes = {"iterations": 30_000, "population": 1, "seed": 1}
    assert gs.solve(problem, gs.Thesen(access="fixed", length=9), **sizes).optimal
    never = gs.Thesen(access="fixed", length=9, random_after=10**9)
    assert not gs.solve(problem, never, **sizes).optimal


def test_a_probabilistic_move_follows_equation_two():
    problem = gs.Multiprocessor([11, 9, 8, 7, 5], 2)
    search = begin(problem, gs.Thesen(choice="probabilistic"), size=4000)
    population = search.population
    start = next(walk_of(problem, gs.Thesen(choice="probabilistic"), 0))
    search.advance(0, 1, Stage(0, 0))
    packed = population.encoding.packed
    offset = population.module.number("size_of_Trajectory") + 32 + packed.itemsize
    states = population.arrays["searchers"].read().view(np.uint8).reshape(4000, -1)
    reached = population.encoding.unpack(states[:, offset:])
    moves, values = zip(*exchanges(problem, start), strict=True)
    weights = 1 / (np.array(values) - min(values) + 1)
    shares = [(reached == move).all(axis=1).mean() for move in moves]
    assert shares == pytest.approx(weights / weights.sum(), abs=0.025)


@pytest.mark.parametrize("seed", range(6))
def test_tgr_needs_about_as_many_moves_as_in_the_paper(seed):
    """If ties always went to the same processors, it would stall on half of these."""
    problem = gs.generate("multiprocessor", tasks=9000, processors=450, seed=seed)
    result = gs.solve(problem, "tgr", population=1, iterations=20_000, seed=1, log="run.h5")
    assert (result.objective, result.optimal) == (20_000, True)
    assert 1000 < gs.load("run.h5").improvements["iteration"][-1] < 5000
