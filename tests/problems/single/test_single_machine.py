"""Tardiness and earliness: input, plain evaluation, and dynasearch against enumeration."""

import csv
import dataclasses
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend
from gpusearch.methods.search import Stage
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.problems.single.encoding import general_encoding
from tests.support import begin, command

EXAMPLE = gs.Tardiness([3, 1, 1, 5, 1, 5], [3, 5, 1, 1, 4, 4], [1, 5, 3, 1, 3, 1])
LINES = "3,3,1\n1,5,5\n1,1,3\n5,1,1\n1,4,3\n5,4,1\n"


def read(content, problem="tardiness", **options):
    Path("jobs.txt").write_text(content)
    return gs.read(problem, "jobs.txt", **options)


def plain_cost(problem, order):
    jobs, now, total = problem._jobs, 0, 0
    for job in order:
        now += int(jobs.duration[job])
        total += int(jobs.late[job]) * max(now - int(jobs.due[job]), 0)
        total += int(jobs.early[job]) * max(int(jobs.due[job]) - now, 0)
    return total


def random_problem(seed, jobs, earliness=False):
    """With zero durations and weights, and due dates that are past or far off."""
    generator = np.random.default_rng(seed)
    durations, late, early = generator.integers(0, 10, (3, jobs))
    due = generator.integers(-5, 5 * jobs, jobs)
    return (
        gs.Earliness(durations, early, late, due)
        if earliness
        else gs.Tardiness(durations, late, due)
    )


def with_deadlines(seed, jobs):
    generator = np.random.default_rng(seed)
    durations, flow, early = generator.integers(0, 6, (3, jobs))
    deadlines = generator.integers(2, 5 * jobs, jobs)
    return gs.Earliness(durations, early, flow_weights=flow, deadlines=deadlines)


def moves_from(problem, method, order):
    """The orders that one descent passes through. On so few jobs, a step is one whole move."""
    search = begin(problem, method, size=1)
    population = search.population
    population.place(np.array([0]), np.array([0]), np.array([order]))
    search.start(0)
    orders = [list(order)]
    while True:
        search.advance_steps(0, 1, Stage(0, 0))
        if not population.summarize()["busy"].any():
            return orders
        packed = population.arrays["finds"].read()["solution"]
        orders.append(population.encoding.unpack(packed)[0].tolist())


def neighbors(order, insertions):
    """Every order that a set of independent moves gives."""
    if len(order) < 2:
        yield order
        return
    for length in range(1, len(order) + 1):
        first, *middle, last = order[:length] if length > 1 else order[:1] * 2
        heads = [[last, *middle, first][:length]]
        if insertions and length > 2:
            heads += [[*middle, last, first], [last, first, *middle]]
        for head, rest in itertools.product(heads, neighbors(order[length:], insertions)):
            yield head + rest


def test_the_papers_worked_example():
    start = list(range(6))
    best = moves_from(EXAMPLE, gs.Congram(descent="best"), start)
    assert [EXAMPLE.evaluate(order) for order in best] == [109, 90, 75, 70]
    assert best[-1] == [4, 1, 2, 0, 5, 3]
    dynasearch = moves_from(EXAMPLE, gs.Congram(), start)
    assert [EXAMPLE.evaluate(order) for order in dynasearch] == [109, 89, 68, 67]
    assert dynasearch[-1] == [4, 0, 1, 2, 5, 3]


@pytest.mark.parametrize(
    ("method", "earliness"),
    [(gs.Congram(), False), (gs.Dynasearch(), False), (gs.Dynasearch(), True)],
)
def test_every_move_is_the_best_of_all_independent_sets(method, earliness):
    assert len(list(neighbors(list(range(7)), False))) == 2**6
    for seed in range(40):
        problem = random_problem(seed, 2 + seed % 7, earliness)
        if earliness != bool(problem._jobs.early.any()):
            continue
        orders = moves_from(problem, method, np.random.default_rng(seed).permutation(2 + seed % 7))
        for before, after in itertools.pairwise([*orders, orders[-1]]):
            reachable = list(neighbors(before, method.insertions))
            assert after in reachable
            assert plain_cost(problem, after) == min(plain_cost(problem, x) for x in reachable)


@pytest.mark.parametrize("method", [gs.Congram(descent="first"), gs.Congram(), gs.Dynasearch()])
@pytest.mark.slow
def test_a_descent_on_many_jobs_ends_at_a_local_optimum(method):
    """More jobs than a CPU's lane takes at once, and more runs of late ones."""
    for seed in range(3):
        problem = random_problem(seed, 45)
        settings = {"iterations": 1, "population": 1, "start": list(range(45))}
        order = gs.solve(problem, method, **settings).solution
        cost = plain_cost(problem, order)
        for i, j in itertools.permutations(range(45), 2):
            swapped, moved = order.copy(), order.copy()
            swapped[i], swapped[j] = order[j], order[i]
            moved.insert(j, moved.pop(i))
            assert plain_cost(problem, swapped) >= cost
            assert not method.insertions or plain_cost(problem, moved) >= cost


@pytest.mark.parametrize(("factor", "lookahead"), [(0.2, 0.5), (0.4, 0.9), (0.8, 2.0)])
def test_the_start_is_the_apparent_urgency_order(factor, lookahead):
    problem = gs.generate("tardiness", jobs=50, factor=factor, range=0.2, seed=1)
    p, w, d = problem.durations, problem.weights, problem.due_dates
    order = []
    while len(order) < 50:
        slack = np.maximum(d - p - p[order].sum(), 0)
        urgency = w / p * np.exp(-slack / (lookahead * p.mean()))
        order.append(max(set(range(50)) - set(order), key=lambda job: (urgency[job], -job)))
    assert gs.solve(problem, "congram", iterations=0).solution == order


@pytest.mark.parametrize("earliness", [False, True])
def test_odd_instances_are_solved_and_the_bound_holds(earliness):
    for seed in range(28):
        problem = random_problem(seed, 1 + seed % 7, earliness)
        least = min(plain_cost(problem, x) for x in itertools.permutations(range(1 + seed % 7)))
        result = gs.solve(problem, iterations=30, seed=1, threads=1)
        assert problem.bound <= result.objective == least


def test_a_cost_of_zero_ends_the_run_as_optimal(capsys):
    Path("jobs.txt").write_text("2,1,9\n3,1,3\n4,5,20\n")
    result = command(capsys, "solve", "tardiness", "jobs.txt", "--json").json()
    assert (result["objective"], result["optimal"], result["stop_reason"]) == (0, True, "optimal")
    assert "0 (optimal)" in command(capsys, "solve", "tardiness", "jobs.txt").out


def test_costs_beyond_32_bits_and_decimals_are_exact():
    jobs = EXAMPLE._jobs
    large = gs.Tardiness(jobs.duration * 10**9, jobs.late * 10**6, jobs.due * 10**9)
    assert gs.solve(large, iterations=20, seed=1).objective == 67 * 10**15
    small = gs.Tardiness(jobs.duration / 10, jobs.late / 100, jobs.due / 10)
    assert gs.solve(small, iterations=20, seed=1, log="run.h5").objective == 0.067
    assert gs.load("run.h5").problem._identity() == small._identity()


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        "6\n" + LINES.replace(",", " "),
        "Week 12\n" + LINES.replace(",", "\t"),
        "p,w,d\n" + LINES,
        "Due Date;Processing time (h);Weight\n1;3;3\n5;1;5\n3;1;1\n1;5;1\n3;1;4\n1;5;4\n",
        "3 1 1 5 1 5\n3 5 1 1 4 4\n1 5 3 1 3 1\n",
    ],
)
def test_every_layout_reads_the_same(content):
    assert read(content)._identity() == EXAMPLE._identity()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            LINES.replace("1,1,3", "1,3"),
            "line 3: expected duration, weight, due date, but there are 2",
        ),
        (LINES.replace("1,1,3", "-1,1,3"), "line 3: the duration -1 is negative"),
        (LINES.replace("1,1,3", "x,1,3"), "line 3: expected numbers of a job"),
        (LINES.replace("1,1,3", "1,nan,3"), "line 3: the value 'nan' is not a finite number"),
        ("7\n" + LINES, "line 1: 7 jobs are announced, but 6 follow"),
        ("Termin,Dauer,Gewicht\n" + LINES, "line 1: the header must name these"),
        ("job,p,w,d\nA,1,2,3\nA,1,2,3\n", "line 3: job 'A' is on line 2 too"),
        ("job,p,w,d\nA,1,,3\n", "line 2: the weight is missing"),
        ("job,p,w,d\nA,1,2,2026-01-05\n", "line 2: the due date '2026-01-05' is not a number"),
        ("job,p,w\nA,1,2\n", "line 1: the header has no column named 'due date'"),
        ("4 4 4 4 4 4 4 4 4 4 4 4\n", "problem.jobs"),
        ("1 1 1\n" * 10_001, "from 1 to 10,000 jobs"),
        ("1000000000000 1000000000000 1\n", "over the limit of 1e18"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(content, message):
    with pytest.raises(gs.InputError, match=message):
        read(content)


@pytest.mark.parametrize("jobs", [40, 50, 100])
def test_the_length_of_or_librarys_blocks_is_inferred(data, jobs):
    path = data / "tardiness" / f"wt{jobs}.txt"
    words = path.read_text().split()
    last = gs.read("tardiness", path, select=125)
    assert (last.name, last.due_dates.tolist()) == (f"wt{jobs}_125", list(map(int, words[-jobs:])))
    for first in range(0, len(words), 12 * 3 * jobs):
        assert len(read(" ".join(words[first : first + 3 * jobs])).durations) == jobs
    with pytest.raises(gs.InputError, match=f"ends after {jobs - 30} of the {jobs} numbers"):
        read(" ".join(words[:-30]), select=1)


def test_the_default_solves_a_published_instance(data):
    problem = gs.read("tardiness", data / "tardiness" / "wt100.txt", select=1)
    assert gs.solve(problem, iterations=200, seed=1).objective == 5988


def test_the_generators_are_the_papers(capsys):
    problem = gs.generate("tardiness", jobs=5000, factor=0.8, range=0.6, seed=1)
    total = problem.durations.sum()
    assert (problem.durations.min(), problem.durations.max(), problem.weights.max()) == (1, 100, 10)
    assert 0.499 * total < problem.due_dates.max() <= 0.5 * total
    assert np.mean(problem.due_dates == 0) == pytest.approx(1 / 6, abs=0.02)
    for kind, options in (
        ("tardiness", []),
        ("earliness", []),
        ("earliness", ["--set", "deadlines=0.5,2"]),
    ):
        made = command(capsys, "generate", kind, 30, "--seed", 1, *options).out
        expected = gs.generate(
            kind, jobs=30, seed=1, **({"deadlines": (0.5, 2)} if options else {})
        )
        assert (
            read(made, kind)._arrays()["weights"].tolist() == expected._jobs.weights.counts.tolist()
        )
        assert read(made, kind).evaluate(np.argsort(expected.due_dates)) == expected.evaluate(
            np.argsort(expected.due_dates)
        )


def test_names_stay_text_through_a_table_and_a_chart(capsys):
    Path("jobs.csv").write_text("job,duration,weight,due\n=SUM(A1),3,1,9\n$x^$,2,4,1\nDoor,1,1,3\n")
    solve = "solve", "tardiness", "jobs.csv", "--iterations", 5, "--json"
    result = command(capsys, *solve, "--out", "out.csv", "--plot", "out.png").json()
    header, *rows = Path("out.csv").read_text().splitlines()
    assert (result["solution"], rows[2]) == ([1, 2, 0], "2,'=SUM(A1),3,1,9,3,6,-3,0")
    Path("sorted.csv").write_text("\n".join([header, *rows[::-1]]))
    assert "objective 4" in command(capsys, "check", "tardiness", "jobs.csv", "sorted.csv").out
    assert Path("out.png").stat().st_size > 5000


@pytest.mark.parametrize("neighborhood", ["swap", "insert"])
def test_the_general_methods_deltas_are_right(monkeypatch, neighborhood):
    problem = random_problem(1, 12, earliness=True)
    model = dataclasses.replace(general_encoding(problem._jobs).model, check=True)
    problem._vector_encoding = VectorEncoding.of_built_in(model, np.int64)
    result = gs.solve(problem, gs.Anneal(neighborhood=neighborhood), iterations=5000, seed=1)
    assert result.objective == gs.solve(problem, iterations=50, seed=1).objective


def greedy_order(problem, gain):
    """Equations 3 to 7 of chapter 5, forward. Ties go to the first in the order of the rest."""
    p, d = problem.durations, problem.due_dates
    h, w, mean = problem.earliness_weights, problem.tardiness_weights, p.mean()
    rest = np.argsort({5: -w, 6: h}.get(gain, d), kind="stable").tolist()

    def g(i, end):
        return h[i] * max(d[i] - end, 0) + w[i] * max(end - d[i], 0)

    def promise(i, t):
        urgent, others = t + mean + p[i] >= d[i], [j for j in rest if j != i]
        ahead = -g(i, t + p[i]) - sum(map(g, others, t + p[i] + np.cumsum(p[others])))
        weight = w[i] if urgent else -h[i]
        first = g(i, t + p[i] + mean) if urgent else -g(i, t + p[i])
        return [first, weight, weight / p[i], ahead, ahead, ahead][gain - 1]

    order = []
    while rest:
        order.append(max(rest, key=lambda i: promise(i, p[order].sum())))
        rest.remove(order[-1])
    return order


@pytest.mark.parametrize("gain", range(1, 7))
def test_grasp_builds_the_chapters_orders(gain):
    problem = gs.generate("earliness", jobs=16, seed=gain)
    p, d = problem.durations, problem.due_dates
    mirrored = gs.Earliness(
        p, problem.tardiness_weights, problem.earliness_weights, p.sum() + p - d
    )

    def built(**options):
        return gs.solve(problem, gs.GRASP(gain=gain, **options), iterations=0, seed=1).elites

    assert built(candidates=1) == [greedy_order(problem, gain)]
    assert built(candidates=1, direction="backward") == [greedy_order(mirrored, gain)[::-1]]
    assert len({order[0] for order in built(candidates=2)}) == 2


def cost_with_best_idle_times(problem, order):
    """By linear programming over the end times."""
    p, d = problem.durations[order], problem.due_dates[order]
    flow, early = problem.flow_weights[order], problem.earliness_weights[order]
    before = np.eye(len(p), k=-1) - np.eye(len(p))
    solved = optimize.linprog(flow - early, before, -p, bounds=[(0, last) for last in d])
    return round(solved.fun + early @ d) if solved.success else math.inf


def test_idle_times_are_optimal_and_the_search_finds_the_best_order():
    feasible = 0
    for seed in range(25):
        problem = with_deadlines(seed, 4)
        orders = list(map(list, itertools.permutations(range(4))))
        costs = [cost_with_best_idle_times(problem, order) for order in orders]
        genotypes = np.array(orders, np.uint8)
        in_kernel = problem._walk_encoding.scores(genotypes, CpuBackend(1))
        assert in_kernel == problem._scores(genotypes, None)
        assert [score.objective if score.is_feasible else math.inf for score in in_kernel] == costs
        result = gs.solve(problem, iterations=300, seed=1, threads=1)
        assert result.feasible == (min(costs) < math.inf) == (problem._impossibility is None)
        assert not result.feasible or problem.bound <= result.objective == min(costs)
        feasible += result.feasible
    assert 10 < feasible < 25


def test_deadlines_that_cannot_be_met_are_reported(capsys):
    Path("jobs.csv").write_text("job,p,earliness,flow,deadline\nA,4,1,1,6\nB,3,1,1,5\nC,1,5,1,20\n")
    ran = command(capsys, "solve", "earliness", "jobs.csv", "--iterations", 50, "--out", "out.csv")
    assert ran.status == 4
    assert "no order can meet every deadline, since the jobs due by 6 take 7" in ran.err
    assert "miss their deadlines: 'A'" in ran.out
    with Path("out.csv").open() as file:
        assert [row["start"] for row in csv.DictReader(file)] == ["0", "3", "19"]
    refused = command(capsys, "solve", "earliness", "jobs.csv", "--method", "dynasearch")
    assert (refused.status, "never waits" in refused.err) == (2, True)
