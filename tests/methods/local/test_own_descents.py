"""The hooks improve, kick and move_at, shared work, and warm acceptance in ils."""

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.methods.search import Stage
from tests.support import begin, logged_state

DISPLACEMENT = "int s = 0; for (int k = 0; k < n; ++k) s += x[k] != k; return s;"
SORT_ONE = """
    for (int k = 0; k < n; ++k) {
        if (int home = x[k]; home != k) {
            swap(x[k], x[home]);
            return -1 - (x[k] == k);
        }
    }
    return 0;"""


def sorting(**hooks):
    return gs.Problem(gs.Permutation(40), DISPLACEMENT, **{"improve": SORT_ONE} | hooks)


@pytest.mark.parametrize("method", [None, gs.Memetic(local_search="own")], ids=["ils", "memetic"])
def test_improve_is_called_until_it_gains_nothing(method):
    result = gs.solve(sorting(), method, iterations=3 if method else 1, population=2, seed=1)
    assert (result.objective, result.method) == (0, "memetic" if method else "ils")
    assert result.evaluations < 100


def test_snippets_without_lanes_run_on_one_lane_and_keep_to_constraints(emulate):
    kick = """
        int change = 0;
        for (int k = 0; k < strength; ++k) {
            int a = random(n), b = random(n);
            change -= (x[a] != a) + (x[b] != b);
            swap(x[a], x[b]);
            change += (x[a] != a) + (x[b] != b);
        }
        return change;"""
    problem = sorting(kick=kick, violation="return x[0] == 0;", repair="swap(x[0], x[1]);")
    assert gs.solve(problem, iterations=50, seed=1).solution[0] != 0
    emulate()
    assert selftest.differences(problem, gs.ILS(), 4) == []


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_the_least_of_the_lanes_puts_nan_last(emulate, backend):
    choose = """
        int best = lanes.least(n, [&](int k) { return v[k] / v[k] * v[k]; }).index, old = x[best];
        lanes.once([&] { x[best] = 1; });
        return old - 1;"""
    # Each zero gives NaN.
    values = {"v": [0.0, 3, 0, 1, 0, 2.5]}
    problem = gs.Problem(gs.Bits(6), "return -x.count();", data=values, improve=choose)
    emulate()
    result = gs.solve(problem, start=[0] * 6, iterations=1, population=1, backend=backend)
    assert result.solution == [0, 0, 0, 1, 0, 0]


def test_only_listed_moves_are_tried_and_the_log_keeps_the_list():
    listed = {"move_count": 6, "move_at": {"flip": "if (k != 2) i = 2 * k;"}, "shared": {"idle": 1}}
    problem = gs.Problem(gs.Bits(12), "return x.count();", maximize=True, **listed)
    settings = {"start": [0] * 12, "population": 1, "seed": 1, "horizon": {"iterations": 40}}
    result = gs.solve(problem, gs.Anneal(), iterations=400, log="whole.h5", **settings)
    assert np.flatnonzero(result.solution).tolist() == [0, 2, 6, 8, 10]
    gs.solve(problem, gs.Anneal(), iterations=7, log="cut.h5", **settings)
    gs.resume("cut.h5", iterations=400)
    assert logged_state("cut.h5") == logged_state("whole.h5")


def test_a_worse_result_is_kept_with_metropolis_chance():
    """A kick leads from 0 to 1, and from there to the reward."""
    problem = gs.Problem(
        gs.Integers(1, values=3),
        "return x[0] == 2 ? -5 : x[0];",
        kick="int old = x[0]; x[0] = min(old + 1, 2); return old == 0 ? 1 : old == 1 ? -6 : 0;",
        improve="return 0;",
        construct="x[0] = 0;",
    )
    for temperature, chance in ((0, 0), (1, np.exp(-1)), (4, np.exp(-1 / 4))):
        search = begin(problem, gs.ILS(temperature=(temperature,) * 2), 4000)
        search.advance(0, 3, Stage(0, 0))
        rewarded = search.population.arrays["finds"].read()["cost"] == -5
        assert rewarded.mean() == pytest.approx(chance, abs=0.03 * (chance > 0))


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"improve": SORT_ONE.replace("-1 - ", "-3 - ")}, "improve returned -3, but .* by -1"),
        ({"kick": "swap(x[0], x[1]); return 0;"}, "kick returned 0, but .* changed by 2"),
        ({"move_count": 1, "move_at": {"swap": "i = 1; j = n;"}}, "i = 1, j = 40 for k = 0"),
    ],
)
def test_checking_finds_a_wrong_hook(hooks, cause):
    with pytest.raises(gs.InputError, match=cause):
        gs.solve(sorting(**hooks, check=True), iterations=3, population=1, seed=1)


@pytest.mark.parametrize(
    ("hooks", "cause"),
    [
        ({"kick": "swap(x[0], x[1]);"}, "must return a value"),
        ({"move_count": 3}, "go together"),
        ({"move_count": 0.5, "move_at": {"swap": ""}}, "move_count must be a whole number"),
        ({"construct": "lanes.once([] {});"}, "construct runs on one lane"),
        ({"kick": "return 0;", "data": {"strength": 1}}, "'strength' is taken in kick"),
    ],
)
def test_hooks_that_cannot_work_are_refused(hooks, cause):
    with pytest.raises(gs.InputError, match=cause):
        sorting(**hooks)


def test_own_needs_the_hook():
    with pytest.raises(gs.InputError, match="needs a problem with the hook improve"):
        gs.solve(gs.read("onemax", 10), gs.ILS(improvement="own"))


def test_data_may_have_the_names_of_hooks_that_are_not_used():
    data = {"lanes": [1, 2], "strength": 3, "k": 4}
    problem = gs.Problem(gs.Bits(1), "return lanes.size() + lanes[1] + strength + k;", data=data)
    assert problem.evaluate([0]) == 11
