"""A user's own problem: hooks, constraints, Python objectives, files and mistakes."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.base import CompileError
from gpusearch.model.vector.diagnosis import first_error
from tests import examples
from tests.support import command, finish, logged_state, outcome, slow, spawn

SUM = "long long s = 0; for (int k = 0; k < n; ++k) s += x[k]; return s;"
FIXED = {"seed": 1, "islands": 2, "population": 8}


def test_objectives_agree_with_numpy_and_keep_their_type():
    order = np.random.default_rng(1).permutation(9)
    assert examples.layout().evaluate(order) == examples.layout_cost(order)
    assert isinstance(examples.layout().evaluate(order), int)
    assert examples.tour().evaluate(range(14)) == pytest.approx(examples.tour_length(np.arange(14)))
    genes = [0, 1, 2, 2, 1, 0, 0, 1, 1, 2, 0]
    assert examples.balance().evaluate(genes) == examples.balance_cost(genes)


def test_data_is_read_wide_however_it_is_stored_and_integers_stay_exact():
    data = {"small": np.array([100, 100], np.int8), "big": 2**62, "cube": np.ones((2, 3, 4), bool)}
    text = "return small[0] * small[1] * 1000000 + big + cube(1, 2, 3) + cube.size(2) + x[0];"
    assert gs.Problem(gs.Bits(1), text, data=data).evaluate([0]) == 10**10 + 2**62 + 5
    mixed = gs.Problem(
        gs.Bits(1), "if (x[0]) return 1; return sqrt(half[0]);", data={"half": np.float32([0.25])}
    )
    assert [mixed.evaluate([bit]) for bit in (0, 1)] == [0.5, 1.0]


def test_hooks_change_the_speed_and_not_the_path():
    full = examples.cut()
    model = full._model
    bare = gs.Problem(
        model.space, model.snippets["objective"], data=model.data, maximize=True, name="cut"
    )
    first, second = (gs.solve(problem, "tabu", iterations=300, **FIXED) for problem in (full, bare))
    assert outcome(first) == outcome(second)
    assert first.objective == examples.cut_values(examples.all_bits(16)).max()


@pytest.mark.parametrize("constraints", ["feasible-first", "static", "adaptive"])
@pytest.mark.parametrize("method", [gs.Tabu, gs.GA], ids=["tabu", "ga"])
@pytest.mark.slow
def test_every_way_of_ranking_finds_the_constrained_optimum(method, constraints):
    """The adaptive weight begins far too low."""
    chosen = method(constraints=constraints, penalty=3 if constraints == "static" else 0.001)
    result = gs.solve(examples.knapsack(), chosen, iterations=1500, **FIXED)
    assert (result.objective, result.feasible) == (examples.knapsack_optimum(), True)


def test_the_best_feasible_solution_is_kept_apart_from_the_penalised_best():
    method = gs.GA(constraints="static", penalty=0.001)
    result = gs.solve(
        examples.knapsack(), method, iterations=100, population=200, seed=1, log="run.h5"
    )
    assert gs.load("run.h5").history["mean"][-1, 0] > examples.knapsack_optimum()
    assert result.feasible
    assert max(map(examples.knapsack().evaluate, result.elites)) == result.objective


def test_a_repair_serves_local_search():
    problem = examples.knapsack(repair=examples.KNAPSACK_REPAIR, check=True)
    assert (
        gs.solve(problem, "anneal", iterations=5000, **FIXED).objective
        == examples.knapsack_optimum()
    )


@pytest.mark.parametrize("method", ["ga", "multistart"])
def test_a_construction_makes_every_random_start(method):
    problem = gs.Problem(
        gs.Bits(130),
        "int last = -1; for (int k = x.next(0); k < n; k = x.next(k + 1)) last = k; return last;",
        construct="for (int k = 0; k < n; ++k) x[k] = 0; x[3] = x[64 + random(66)] = 1;",
    )
    result = gs.solve(problem, method, iterations=0, population=30, seed=1)
    assert [(sum(elite), elite[3]) for elite in result.elites] == [(2, 1)] * 10
    assert result.objective == np.flatnonzero(result.solution)[-1]


def test_a_repair_sees_the_move_and_tabu_search_does_not_go_round_it():
    """One bit is set, and can only pass to a neighbour. The repair undoes every other move."""
    problem = gs.Problem(
        gs.Bits(6),
        "return x[0] * 5 + x[1] * 4 + x[2] * 3 + x[5] * 9;",
        maximize=True,
        repair="""
            int old = 0;
            for (int k = 0; k < n; ++k) old = x[k] && k != i ? k : old;
            int kept = i < 0 ? 0 : !x[i] ? i : abs(i - old) == 1 ? i : old;
            for (int i = 0; i < n; ++i) x[i] = i == kept;""",
    )
    assert gs.solve(problem, gs.Tabu(tenure=3), iterations=5, population=1).objective == 9


def test_operators_of_ones_own():
    """These keep the number of ones, which no built-in crossover does."""
    problem = gs.Problem(
        gs.Bits(20),
        "int s = 0; for (int k = 0; k < n; ++k) s += k * x[k]; return s;",
        crossover="int k = random(n), l = random(n); if (x[k] != mate[k]) swap(x[k], x[l]);",
        mutation="if (uniform() < 0.9) swap(x[random(n)], x[random(n)]);",
    )
    starts = [[0] * 15 + [1] * 5] * 8
    result = gs.solve(
        problem, gs.GA(restart=False), start=starts, iterations=900, population=8, seed=1
    )
    assert result.solution == [1] * 5 + [0] * 15


def test_nan_ranks_worst_and_is_reported(capsys):
    text = "double s = x.count(); return x[0] ? sqrt(-1 - s) : s;"
    for method in ("ga", "anneal"):
        result = gs.solve(
            gs.Problem(gs.Bits(10), text, maximize=True), method, iterations=600, **FIXED
        )
        assert result.solution == [0] + [1] * 9
        assert capsys.readouterr().err.count("NaN") == 1
    hopeless = gs.Problem(gs.Bits(3), lambda x: np.full(len(x), np.nan))
    result = gs.solve(hopeless, iterations=2, log="run.h5")
    assert (result.feasible, result.to_dict()["objective"]) == (False, None)
    assert math.isnan(gs.load("run.h5").result.objective)


@pytest.mark.parametrize(
    "method",
    [gs.GA(), slow(gs.GenePool()), slow(gs.GA(replacement="worst", patience=9))],
    ids=["ga", "pool", "steady"],
)
def test_a_python_objective_gives_the_same_run_as_cpp(method):
    in_python = gs.Problem(
        gs.Bits(16),
        lambda x: x @ examples.PROFIT,
        violation=lambda x: x @ examples.WEIGHT - examples.CAPACITY,
        maximize=True,
    )
    gs.solve(in_python, method, iterations=60, log="python.h5", **FIXED)
    gs.solve(examples.knapsack(), method, iterations=60, log="cpp.h5", **FIXED)
    assert logged_state("python.h5") == logged_state("cpp.h5")


@pytest.mark.parametrize("on_device", [False, True])
def test_a_python_objective_on_a_gpu(emulate, on_device):
    gpu, seen = emulate(), set()

    def objective(x):
        seen.add(type(x).__module__)
        return x.sum(axis=1)

    problem = gs.Problem(gs.Bits(16), objective, on_device=on_device)
    expected = gs.solve(problem, iterations=5, backend="cpu", **FIXED)
    seen.clear()
    assert outcome(gs.solve(problem, iterations=5, backend="cuda", **FIXED)) == outcome(expected)
    assert seen == {"cupy" if on_device else "numpy"}
    assert (16 * 16 * 4 in gpu.downloads) != on_device


def test_a_python_objective_is_passed_again_to_resume():
    problem = gs.Problem(gs.Bits(40), lambda x: x.sum(axis=1))
    whole = gs.solve(problem, iterations=20, **FIXED)
    gs.solve(problem, iterations=9, log="run.h5", **FIXED)
    with pytest.raises(gs.InputError, match="problem=problem"):
        gs.resume("run.h5", iterations=20)
    with pytest.raises(gs.InputError, match="not the problem of this log"):
        gs.resume("run.h5", problem=gs.Problem(gs.Bits(41), lambda x: x.sum(axis=1)))
    assert outcome(gs.resume("run.h5", iterations=20, problem=problem)) == outcome(whole)


@pytest.mark.parametrize(
    ("objective", "method", "cause"),
    [
        (lambda x: x.sum(axis=0), "ga", r"shape \(5,\)"),
        (lambda x: x.sum(), "ga", "a number for each"),
        (lambda x: None, "ga", "not None"),
        (lambda x: x.sum(axis=1) / 2 if len(x) > 3 else x.sum(axis=1), "ga", "integers at first"),
        (lambda x: x.sum(axis=1), "tabu", "needs an objective in C"),
    ],
)
def test_a_wrong_python_objective_is_named(objective, method, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve(gs.Problem(gs.Bits(5), objective), method, iterations=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"data": {"n": 1}}, "'n' is taken"),
        ({"data": {"double": 1}}, "'double' is taken"),
        ({"data": {"GENES": 1}}, "'GENES' is taken"),
        ({"data": {"a b": 1}}, "must be a letter"),
        ({"data": {"w": [[1], [1, 2]]}}, "'w' is ragged"),
        ({"data": {"w": ["a"]}}, "'w' must hold real numbers"),
        ({"data": {"w": [1j]}}, "'w' must hold real numbers"),
        ({"data": {"w": []}}, "'w' has the shape"),
        ({"data": {"w": np.array([2**63], np.uint64)}}, "'w' holds"),
        ({"data": {"w": 1}, "scratch": {"w": 1}}, "used twice"),
        ({"scratch": {"w": 10**6}}, "over the limit"),
        ({"scratch": {"w": 0}}, "'w' must be a length"),
        ({"cache": {"w": 1}}, "go together"),
        ({"delta": "return 0;"}, "dictionary"),
        ({"delta": {"reverse": "return 0;"}}, "flip, swap"),
        ({"violation_delta": {"flip": "return 0;"}}, "needs violation"),
        ({"violation": lambda x: x}, "cannot be mixed"),
        (
            {"repair": "if (x[0]) {\nx[0] = 0;"},
            r"py, line \d+, in repair: this { is never closed\n +if",
        ),
        ({"violation": "x[0]; // return"}, "must return a value"),
        ({"bound": "low"}, "bound must be"),
    ],
)
def test_a_wrong_definition_is_refused_by_name(arguments, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.Problem(gs.Bits(4), SUM, **arguments)


@pytest.mark.parametrize(
    "make", [lambda: gs.Bits(0), lambda: gs.Permutation(10**9), lambda: gs.Integers(3, 2.5)]
)
def test_a_wrong_size_is_refused(make):
    with pytest.raises(gs.InputError, match="whole number from 1"):
        make()


MISTAKES = {
    "return wieght[0];": "wieght",
    "return table[0];": "for a matrix",
    "return std::min(1, 2);": "min",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_compile_error_points_at_the_users_line(nvrtc, capsys, line):
    Path("mine.py").write_text(
        "import gpusearch as gs\n\n"
        'problem = gs.Problem(gs.Bits(4), data={"table": [[1]]}, objective="""\n'
        f'    int unused = 0;\n    {line}\n""")\n'
    )
    run = command(capsys, "solve", "mine.py")
    assert run.status == 2
    assert "mine.py, line 5, in objective: " in run.err
    assert MISTAKES[line] in run.err
    assert run.err.endswith(f"\n    {line}\n")

    encoding = gs.Problem(gs.Bits(4), f"\n{line}", data={"table": [[1]]})._walk_encoding
    with pytest.raises(CompileError) as failure:
        nvrtc.compile_for(encoding.program(("model/vector/assess.cuh",), {}), "sm_80")
    assert first_error(failure.value.log, ["objective"])[:2] == ("objective", 2)


def test_nvrtc_also_tells_a_floating_objective_from_an_integer_one(nvrtc):
    program = gs.Problem(gs.Bits(4), "return 0.5;")._walk_encoding.program(
        ("model/vector/assess.cuh",), {}
    )
    with pytest.raises(CompileError, match="GPUSEARCH_FLOATING"):
        nvrtc.compile_for(program, "sm_80")


@pytest.mark.parametrize(
    ("space", "hooks", "cause"),
    [
        (gs.Bits(4), {"objective": "return x[n];"}, "x was indexed with 4, outside 0 to 3"),
        (
            gs.Bits(4),
            {"objective": "return w(0, 2 + x[0]);", "data": {"w": np.ones((5, 3))}},
            "w was indexed with 3",
        ),
        (
            gs.Bits(4),
            {"objective": SUM, "delta": {"flip": "return 1;"}},
            "returned 1, but the objective changes by -1",
        ),
        (gs.Permutation(4), {"objective": SUM, "repair": "x[0] = x[1];"}, "no permutation"),
    ],
)
def test_the_checking_mode(space, hooks, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve(gs.Problem(space, **hooks, check=True), "anneal", iterations=50, **FIXED)


def test_without_checking_a_wrong_delta_still_cannot_falsify_the_result(capsys):
    problem = gs.Problem(gs.Bits(9), SUM, delta={"flip": "return -1;"})
    result = gs.solve(problem, "tabu", iterations=50, **FIXED)
    assert result.objective == sum(result.solution)
    assert "check=True" in capsys.readouterr().err


SCRIPT = """
import gpusearch as gs
import numpy as np

def problem(path, least=3):
    weights = np.loadtxt(path)
    space = gs.Bits(len(weights))
    return gs.Problem(space, lambda x: x @ weights, violation=lambda x: least - x.sum(axis=1))

if __name__ == "__main__":
    raise SystemExit("not when it is loaded")
"""


def test_a_file_solves_checks_and_resumes_from_the_command_line(capsys):
    Path("pick.py").write_text(SCRIPT)
    Path("weights.txt").write_text("5 1 4 2.5 9")
    solve = ["solve", "pick.py", "weights.txt", "--iterations", 30, "--json"]
    result = command(
        capsys, *solve, "--set", "problem.least=2", "--log", "run.h5", "--out", "x.csv"
    ).json()
    assert [result[key] for key in ("problem", "instance", "objective")] == ["custom", "pick", 3.5]
    assert (
        command(capsys, "check", "pick.py", "weights.txt", "x.csv", "--set", "least=2").status == 0
    )
    assert command(capsys, "check", "pick.py", "weights.txt", "x.csv").status == 4

    infeasible = command(capsys, *solve, "--set", "problem.least=6", "--target", 99)
    assert (infeasible.status, infeasible.json()["feasible"]) == (4, False)
    assert infeasible.json()["stop_reason"] == "iterations"
    assert "did you mean 'least'" in command(capsys, *solve, "--set", "problem.lest=6").err

    Path("pick.py").unlink()
    assert (
        finish(spawn("resume", "run.h5", "--iterations", 40, "--json")).json()["iterations"] == 40
    )


def test_loading_a_log_runs_none_of_its_code(capsys):
    Path("pick.py").write_text(SCRIPT + "\nopen('ran', 'w').close()")
    Path("weights.txt").write_text("5 1 4")
    command(capsys, "solve", "pick.py", "weights.txt", "--iterations", 1, "--log", "run.h5")
    Path("ran").unlink()
    assert json.loads(command(capsys, "show", "run.h5", "--json").out)["iterations"] == 1
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("x = 1", "must define `problem`"),
        ("\nproblem = (", "line 2"),
        ("\n\n1 / 0", "line 3: ZeroDivisionError"),
        ("import gpusearch as gs\nproblem = gs.Bits(0)", "line 2: n of Bits"),
    ],
)
def test_a_mistake_in_the_file_names_its_line(capsys, source, cause):
    Path("mine.py").write_text(source)
    run = command(capsys, "solve", "mine.py")
    assert run.status == 2
    assert cause in run.err


@pytest.mark.parametrize("space", [gs.Permutation(1), gs.Integers(2, 1)], ids=repr)
@pytest.mark.slow
def test_a_space_of_one_solution(space):
    for method, size in itertools.product(("ga", "memetic", "ils"), (1, 3)):
        assert (
            gs.solve(gs.Problem(space, SUM), method, iterations=20, population=size).objective == 0
        )
