"""Set partitioning: input, presolve, the bound, the default search and Levine's preset."""

import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, sparse

import gpusearch as gs
from gpusearch.backends.source import by_hook
from gpusearch.methods.search import Stage
from gpusearch.problems.partitioning.presolve import presolve
from tests.support import begin, command

# The partitions are {0, 1} at 7, {2, 3} at 6 and {4} at 9.
TEXT = "4 6\n3 2 1 2\n4 2 3 4\n5 3 1 2 3\n1 1 4\n9 4 1 2 3 4\n1 2 2 3\n"
COLUMNS = [[0, 1], [2, 3], [0, 1, 2], [3], [0, 1, 2, 3], [1, 2]]
COSTS = [3, 4, 5, 1, 9, 1]
BEST = [0, 0, 1, 1, 0, 0]


def read(content):
    Path("crew.txt").write_text(content)
    return gs.read("set-partitioning", "crew.txt")


def random_problem(seed, rows=7, columns=12):
    generator = np.random.default_rng(seed)
    matrix = generator.random((rows, columns)) < generator.uniform(0.15, 0.5)
    matrix[np.arange(rows), generator.integers(columns, size=rows)] = True
    return gs.SetPartitioning(generator.integers(0, 20, columns), matrix)


def optimum(costs, matrix):
    choices = np.array(list(itertools.product((0, 1), repeat=len(costs))))
    partitions = choices[(choices @ matrix.T.toarray() == 1).all(axis=1)]
    return (partitions @ costs).min() if len(partitions) else None


def test_columns_and_dense_and_sparse_matrices_give_the_same_problem():
    dense = np.array([[row in column for column in COLUMNS] for row in range(4)])
    problems = [
        gs.SetPartitioning(COSTS, columns=[column[::-1] for column in COLUMNS]),
        *(gs.SetPartitioning(COSTS, form) for form in (dense, (1 * dense).tolist())),
        *(gs.SetPartitioning(COSTS, form(dense)) for form in (sparse.csr_matrix, sparse.coo_array)),
        read(TEXT),
    ]
    for problem in problems:
        assert np.array_equal(problem.matrix.toarray(), dense)
        assert problem.costs.tolist() == COSTS
        assert problem.evaluate(BEST) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": [[0], [2]]}, "row 1 is covered by no column"),
        ({"matrix": [[1, 0], [0, 0], [0, 0]]}, "rows 1, 2 are covered by no column"),
        ({"columns": [[0, 0], [1]]}, "column 0 has the row 0 twice"),
        ({"columns": [[0], [-1]]}, "column 1 has the row -1"),
        ({"columns": [[0.5], [1]]}, "lists of row numbers"),
        ({"columns": [[0], [10**9]]}, "from 1 to 100,000 rows"),
        ({"columns": [[0]]}, "2 costs for 1 columns"),
        ({"matrix": [[1, 0], [1, 2]]}, r"matrix\[1, 1\] is 2"),
        ({"matrix": [[0, 1], [1]]}, "as columns="),
        ({}, "either matrix or columns"),
        ({"costs": [1, math.nan], "columns": [[0], [1]]}, r"costs\[1\] is nan"),
        ({"costs": [1, 10**18], "columns": [[0], [1]]}, "over the limit of 1e18"),
    ],
)
def test_bad_arrays_are_refused_by_their_cause(arguments, message):
    with pytest.raises(gs.InputError, match=message):
        gs.SetPartitioning(**{"costs": [1, 2], **arguments})


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", " "),
        TEXT.replace(" ", "\n"),
        TEXT.replace(" ", ",").replace("\n", ",,\r\n"),
        "Crew pairings, week 12\n\n" + TEXT.replace("9 4", "# the long one\n9.0 4"),
    ],
)
def test_a_file_may_be_wrapped_and_saved_in_any_way(content):
    assert read(content)._identity() == read(TEXT)._identity()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("4 6", "5 6"), r"row 5 is covered by no column \(counting from 1\)"),
        (TEXT.replace("1 1 4", "1 1 7"), "line 5: column 4 has the row 7, but rows go from 1 to 4"),
        (TEXT.replace("1 1 4", "1 1 0"), "line 5: column 4 has the row 0"),
        (TEXT.replace("1 1 4", "-1 1 4"), "line 5: the cost -1 is negative"),
        (TEXT.replace("1 1 4", "1 1 3.5"), "line 5: the row 3.5 is not a whole number"),
        (TEXT.replace("1 1 4", "1 1 x"), "line 5: the value 'x' is not a number"),
        (TEXT.replace("1 1 4", "l 1 4"), "line 5: expected numbers"),
        (TEXT.replace("4 2 3 4", "4 2 3"), "line 4: a value is missing or surplus"),
        (TEXT[:-4], "line 7: the file ends in column 6 of 6"),
        (TEXT + "1 1 1\n", "line 8: surplus data"),
        ("4 99999999999\n", "line 1: there must be from 1 to 10,000,000 columns"),
        ("4 9999999\n1 1 1\n", "the file ends in column 2"),
    ],
)
def test_a_bad_file_is_refused_at_its_line(content, message):
    with pytest.raises(gs.InputError, match=message):
        read(content)


def test_presolve_keeps_the_optimum_and_the_bound_never_passes_it():
    shrunk = 0
    for seed in range(150):
        problem = random_problem(seed)
        reduced = presolve(problem._matrix, problem._costs.counts)
        best = optimum(problem.costs, problem.matrix)
        assert optimum(reduced.costs, reduced.matrix) == best
        assert (reduced.matrix[reduced.stand_in] != problem.matrix[:, reduced.columns]).nnz == 0
        assert best is None or problem.bound <= best
        shrunk += best is not None and reduced.matrix.shape[0] < 7
    assert shrunk > 10


def test_the_default_finds_the_optimum_or_says_that_it_found_nothing():
    verdicts = set()
    for seed in range(40):
        problem = random_problem(seed)
        best = optimum(problem.costs, problem.matrix)
        result = gs.solve(problem, iterations=1500, seed=1, threads=1)
        assert (result.objective if result.feasible else None) == best
        assert bool(problem.violated_rows(result.solution)) != result.feasible
        verdicts.add(result.feasible)
    assert verdicts == {True, False}


def test_nothing_feasible_lists_the_violated_rows(capsys):
    Path("odd.txt").write_text("3 3\n1 2 1 2\n5 2 2 3\n1 2 1 2\n")
    ran = command(capsys, "solve", "set-partitioning", "odd.txt", "--iterations", 300, "--json")
    assert (ran.status, ran.json()["feasible"], ran.json()["solution"]) == (4, False, [0, 1, 0])
    assert "nothing feasible was found; in the best solution, row 1 is not covered" in ran.err
    Path("all.json").write_text("[1, 1, 0]")
    checked = command(capsys, "check", "set-partitioning", "odd.txt", "all.json")
    assert (checked.status, "row 2 is covered more than once" in checked.out) == (4, True)


@pytest.mark.parametrize("method", ["wedelin", "levine"])
def test_decimal_costs_add_exactly_and_survive_the_files(capsys, method):
    Path("crew.txt").write_text("2 3\n0.1 1 1\n0.2 1 2\n0.31 2 1 2\n")
    solve = "solve", "set-partitioning", "crew.txt", "--method", method, "--iterations", 200
    ran = command(
        capsys, *solve, "--log", "run.h5", "--out", "out.csv", "--plot", "p.png", "--json"
    )
    assert (ran.json()["objective"], ran.json()["optimal"]) == (0.3, True)
    assert Path("out.csv").read_text() == "column,cost,rows\n0,0.1,1\n1,0.2,2\n"
    assert "0.3 (optimal)" in command(capsys, "check", *solve[1:3], "out.csv").out
    assert gs.load("run.h5").problem.costs.tolist() == [0.1, 0.2, 0.31]


def test_the_planted_partition_is_optimal_and_a_written_file_reads_back(capsys):
    problem = gs.generate("set-partitioning", rows=200, columns=20_000, seed=3)
    result = gs.solve(problem, iterations=3000, seed=1)
    assert (result.objective, result.stop_reason) == (problem._best_known, "optimal")
    command(capsys, "generate", "set-partitioning", "200x20000", "--seed", 3, "--out", "made.txt")
    written = gs.read("set-partitioning", "made.txt")
    assert (written.matrix != problem.matrix).nnz == 0
    assert np.array_equal(written.costs, problem.costs)


@pytest.mark.parametrize(("name", "best"), [("nw10", 68271), ("nw11", 116256), ("nw18", 340160)])
def test_the_default_succeeds_where_levine_failed(data, name, best):
    problem = gs.read("set-partitioning", data / "set-partitioning" / f"spp{name}.txt")
    result = gs.solve(problem, iterations=100_000, target=best, population=12, seed=1)
    assert (result.feasible, result.objective) == (True, best)
    relaxed = optimize.linprog(
        problem.costs, A_eq=problem.matrix, b_eq=[1] * problem.matrix.shape[0]
    )
    assert 0.999 * relaxed.fun <= problem.bound <= math.ceil(relaxed.fun)


def test_many_rows_become_feasible(data):
    problem = gs.read("set-partitioning", data / "set-partitioning" / "sppaa04.txt")
    result = gs.solve(problem, iterations=4000, population=8, seed=1)
    assert result.feasible
    assert result.objective <= 1.02 * 26374


def test_the_flip_deltas_agree_with_the_full_values():
    problem = gs.generate("set-partitioning", rows=20, columns=90, lengths=(1, 4), seed=1)
    model = problem._walk_encoding.model
    hooks = by_hook(model.snippets)
    arrays = {"data": model.data, "scratch": model.scratch, "cache": model.cache}
    checked = gs.Problem(model.space, **hooks, **arrays, check=True)
    result = gs.solve(checked, gs.Tabu(constraints="static"), iterations=500, seed=1)
    assert problem.evaluate(result.solution) == result.objective


def test_levine_has_the_settings_of_the_chapter_unless_told_otherwise():
    gs.solve(read(TEXT), "levine", iterations=1, islands=4, log="run.h5", migration={"count": 2})
    settings = gs.load("run.h5").settings
    assert (settings["population"], settings["crossover_rate"]) == (100, 0.6)
    assert (settings["mutation_rate"], settings["constraints"]) == (1 / 6, "static")
    wanted = {
        "topology": "torus",
        "interval": 1000,
        "replace": "tournament",
        "upset": 0.4,
        "count": 2,
    }
    assert wanted.items() <= settings["migration"].items()


def test_each_case_of_the_row_heuristic_and_the_penalty():
    """With one member, a copy that cannot beat it, and no mutation, only ROW changes anything."""
    problem = read(TEXT)
    matrix, costs = problem.matrix.toarray(), problem.costs
    penalties = (matrix * costs).max(axis=1)

    def value(x):
        return costs @ x + penalties @ (matrix @ x != 1)

    def allowed(x):
        for row in matrix:
            covering, base = np.flatnonzero(row * x), x * (1 - row)
            options = [base + np.eye(6, dtype=int)[j] for j in np.flatnonzero(row)]
            if len(covering) == 1:
                options = [y for y in options if value(y) < value(x)] or [x]
            yield from (tuple(y) for y in options if len(covering) < 2 or (y <= x).all())

    method = gs.Levine(mutation_rate=0, mutate_duplicates=False)
    search = begin(problem, method, size=1, islands=400)
    members = search.population.arrays["members"]
    before = problem._space._genes(members.read()["solution"]).astype(int)
    search.advance(0, 1, Stage(0, 0))
    after = members.read()
    seen = {}
    for x, y, member in zip(before, problem._space._genes(after["solution"]), after, strict=True):
        seen.setdefault(tuple(x), set()).add(tuple(y))
        assert tuple(y) in set(allowed(x))
        assert member["objective"] + member["violation"] == value(y)
    assert any(len(outcomes) > 2 for outcomes in seen.values())


def test_a_method_of_another_problem_is_refused():
    with pytest.raises(gs.InputError, match="levine solves only set-partitioning"):
        gs.solve(gs.read("onemax", 10), "levine")
