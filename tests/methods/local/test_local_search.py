"""The local searches on vectors, followed step by step."""

import itertools

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.search import Stage
from gpusearch.run import pacing
from tests import examples
from tests.support import begin, outcome

CUT = examples.cut()
SCORE_BYTES = 16  # Before the solution in a saved walk.


def positions(search):
    population = search.population
    raw = population.arrays["searchers"].read().view(np.uint8).reshape(population.count, -1)
    first = population.module.opaque("Trajectory").itemsize + SCORE_BYTES
    packed = raw[:, first : first + population.encoding.packed.itemsize]
    return population.encoding.space._genes(population.encoding.unpack(packed)).astype(int)


def path(problem, method, steps):
    search, visited = begin(problem, method, 1), []
    for step in range(steps):
        visited.append(positions(search)[0])
        search.advance(step, step + 1, Stage(0, 0))
    return np.array(visited)


def flips(visited):
    """For each step, the bit flipped (or None) and the value after every possible flip."""
    for before, after in itertools.pairwise(visited):
        changed = np.flatnonzero(before != after)
        yield (
            (changed[0] if len(changed) else None),
            examples.cut_values(before ^ np.eye(16, dtype=int)),
        )


def test_tabu_takes_the_best_flip_that_is_not_tabu_or_beats_the_best():
    visited = path(CUT, gs.Tabu(tenure=5), 200)
    best, recent = np.maximum.accumulate(examples.cut_values(visited)), []
    for step, (bit, values) in enumerate(flips(visited)):
        assert values[bit] == max(
            v for i, v in enumerate(values) if i not in recent[-5:] or v > best[step]
        )
        recent.append(bit)


def test_the_choice_among_the_best_is_geometric():
    visited = path(CUT, gs.Tabu(tenure=0, candidates=3, greed=0.5), 3000)
    places = []
    for bit, values in flips(visited):
        top = np.sort(values)[::-1][:4].tolist()
        assert values[bit] >= top[2]
        if len(set(top)) == 4:
            places.append(top.index(values[bit]))
    assert np.bincount(places) / len(places) == pytest.approx([0.625, 0.25, 0.125], abs=0.06)


def distinct(visited):
    return len(np.unique(visited, axis=0))


def test_reaction_and_frequency_each_break_a_cycle():
    assert distinct(path(CUT, gs.Tabu(tenure=1), 600)[300:]) <= 12
    assert distinct(path(CUT, gs.Tabu(strategy="reactive"), 600)[300:]) > 100
    penalised = path(CUT, gs.Tabu(tenure=1, frequency_penalty=200), 600)[300:]
    assert np.abs(np.diff(penalised, axis=0)).sum(axis=0).min() > 300 / 16 / 2
    # A tenure that may not grow leaves only the escape.
    assert distinct(path(CUT, gs.Tabu(strategy="reactive", tenure=(1, 1)), 600)[300:]) > 20


def test_thresholding_goes_uphill_only_from_a_local_optimum_and_not_for_long():
    visited = path(CUT, gs.Tabu(strategy="thresholding", subsets=4, tenure=3), 600)
    values, steps = examples.cut_values(visited), list(flips(visited))
    mixed_until, phases = -1, 0
    for step, (bit, neighbors) in enumerate(steps):
        if bit is not None and step > mixed_until:
            assert neighbors[bit] == neighbors[bit % 4 :: 4].max()
            if step >= 4 and all(other is None for other, _ in steps[step - 4 : step]):
                assert neighbors.max() <= values[step]
                mixed_until, phases = step + 2, phases + 1
            else:
                assert neighbors[bit] > values[step]
    assert phases > 30


LADDER = gs.Problem(gs.Integers(1, 4), "return x[0];")


def settled(acceptance, temperature):
    method = gs.Anneal(acceptance=acceptance, temperature=(temperature, temperature))
    search = begin(LADDER, method, 20_000)
    search.advance(0, 60, Stage(0, 0))
    return np.bincount(positions(search)[:, 0], minlength=4) / 20_000


def stationary(acceptance):
    moves = np.array([[acceptance(b - a) / 3 * (a != b) for b in range(4)] for a in range(4)])
    return np.linalg.matrix_power(moves + np.diag(1 - moves.sum(axis=1)), 500)[0]


def test_each_acceptance_rule_settles_where_its_markov_chain_does():
    boltzmann = np.exp(-np.arange(4) / 1.5)
    assert settled("metropolis", 1.5) == pytest.approx(boltzmann / boltzmann.sum(), abs=0.012)
    assert settled("threshold", 1.5) == pytest.approx(stationary(lambda d: d <= 1.5), abs=0.012)
    noisy = stationary(lambda d: np.clip(0.5 - d / 5, 0, 1))
    assert settled("noising", 2.5) == pytest.approx(noisy, abs=0.012)


@pytest.mark.parametrize("acceptance", ["metropolis", "threshold", "noising"])
@pytest.mark.slow
def test_calibration_follows_the_scale_of_the_objective(acceptance):
    text = "double s = 0; for (int k = 0; k < n; ++k) s += scale * (k % 7 + 1) * x[k]; return s;"
    for scale in (1e-9, 1e9):
        problem = gs.Problem(gs.Bits(200), text, data={"scale": scale})
        method = gs.Anneal(acceptance=acceptance)
        assert gs.solve(problem, method, iterations=40_000, population=2, seed=1).objective == 0
        hot = begin(problem, method, 1)
        hot.advance(0, 5000, Stage(0, 0))
        assert positions(hot).sum() > 15


def test_best_improvement_is_steepest_descent():
    search = begin(CUT, gs.MultiStart(improvement="best"), 1)
    visited = [positions(search)[0]]
    while search.advance_steps(0, 1, Stage(0, 0)) or search.population.summarize()["busy"][0]:
        visited.append(positions(search)[0])
    assert len(visited) > 3
    assert all(values[bit] == values.max() for bit, values in flips(visited))


@pytest.mark.parametrize("method", [gs.MultiStart(), gs.ILS()], ids=["multistart", "ils"])
def test_descents_end_at_local_optima(method):
    result = gs.solve(examples.layout(), method, iterations=2, population=10, seed=1)
    for elite in result.elites:
        for i, j in itertools.combinations(range(9), 2):
            swapped = list(elite)
            swapped[i], swapped[j] = elite[j], elite[i]
            assert examples.layout_cost(swapped) >= examples.layout_cost(elite)


def test_a_long_descent_stops_resumes_and_replays_in_its_middle(monkeypatch):
    problem = gs.read("nk", 2000)
    settings = {"population": 2, "seed": 1}
    whole = gs.solve(problem, "ils", iterations=2, **settings)
    cut = gs.solve(problem, "ils", iterations=2, evaluations=3000, log="run.h5", **settings)
    assert (cut.iterations, cut.stop_reason) == (0, "evaluations")
    assert 3000 <= cut.evaluations < 3000 + 2 * 256
    assert gs.replay("run.h5").evaluations == cut.evaluations
    assert outcome(gs.resume("run.h5", iterations=2)) == outcome(whole)
    monkeypatch.setattr(pacing.Pacer, "length", lambda self, left: 1)
    assert outcome(gs.solve(problem, "ils", iterations=2, evaluations=3000, **settings)) == outcome(
        cut
    )


LATE_ACCEPTANCE = """
    if (step == 0) for (int k = 0; k < memory.size(); ++k) memory[k] = current;
    long long move = random(moves);
    double candidate = value(move);
    bool accepted = candidate <= current || candidate <= memory[step % memory.size()];
    memory[step % memory.size()] = accepted ? candidate : current;
    return accepted ? move : -1;"""


def test_a_rule_of_ones_own():
    result = gs.solve(
        CUT, gs.Rule(step=LATE_ACCEPTANCE, memory=50), iterations=4000, population=8, seed=1
    )
    assert result.objective == examples.cut_values(examples.all_bits(16)).max()
    assert result.evaluations == 8 * 4001
    with pytest.raises(gs.InputError, match=r"search\.py, line \d+, in step: .*mvoes"):
        gs.solve(CUT, gs.Rule(step="\nreturn random(mvoes);"))


def test_a_step_of_more_moves_than_lanes_can_count_is_refused():
    problem = gs.Problem(gs.Permutation(70_000), "return x[0];")
    with pytest.raises(gs.InputError, match="subsets must be at least 5"):
        gs.solve(problem, gs.Tabu(neighborhood="insert", subsets=1), iterations=1)
