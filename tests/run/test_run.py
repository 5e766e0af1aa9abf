"""Budgets, schedules, callbacks and sizes."""

import signal
import threading

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.methods.base import Resources
from gpusearch.methods.search import Stage
from gpusearch.registry import resolved_for
from gpusearch.run import pacing
from gpusearch.run.schedule import Epochs, Schedule
from gpusearch.settings.groups import Horizon
from tests.support import begin, outcome, small_shop

SHOP = gs.read("jobshop", "ta01")
FIXED = {"seed": 1, "population": 4}


@pytest.mark.parametrize(
    "budget", [{"evaluations": 30_000}, {"stagnation": 150}, {"target": 1300}], ids=str
)
def test_a_run_stops_at_the_same_place_whatever_the_launch_length(monkeypatch, budget):
    result = gs.solve(SHOP, iterations=10**6, **budget, **FIXED)
    assert [result.stop_reason] == list(budget)
    monkeypatch.setattr(pacing.Pacer, "length", lambda self, left: 7)
    assert outcome(gs.solve(SHOP, iterations=10**6, **budget, **FIXED)) == outcome(result)


def test_evaluations_stop_at_the_first_iteration_that_reaches_them():
    result = gs.solve(SHOP, "tabu", evaluations=30_000, **FIXED)
    before = gs.solve(SHOP, "tabu", iterations=result.iterations - 1, **FIXED)
    assert before.evaluations < 30_000 <= result.evaluations
    assert result.total_iterations == 4 * result.iterations


def test_stagnation_counts_from_the_last_improvement():
    result = gs.solve(SHOP, stagnation=150, log="run.h5", **FIXED)
    assert result.iterations == gs.load("run.h5").improvements["iteration"][-1] + 150


def test_without_a_budget_or_a_seed_both_are_chosen_and_logged():
    result = gs.solve(SHOP, target=5000, log="run.h5")
    settings = gs.load("run.h5").settings
    assert (settings["time"], settings["seed"]) == (10, result.seed)
    assert result.seed != gs.solve(SHOP, iterations=0).seed


def test_a_best_known_value_never_steers_the_search():
    nameless = gs.JobShop(SHOP.jobs, name=SHOP.name)
    assert outcome(gs.solve(SHOP, iterations=3000, **FIXED)) == outcome(
        gs.solve(nameless, iterations=3000, **FIXED)
    )


def test_a_callback_sees_progress_and_can_stop():
    seen = []
    result = gs.solve(
        SHOP, callback=lambda p: seen.append(p.objective) or p.objective < 1400, **FIXED
    )
    assert (result.stop_reason, result.objective) == ("callback", seen[-1])
    assert min(seen[:-1]) >= 1400 > seen[-1]


def test_elites_and_results_serve_as_starts():
    first = gs.solve(SHOP, iterations=3000, **FIXED)
    for start in (first, first.elites[::-1]):
        warm = gs.solve(SHOP, start=start, iterations=0, islands=2, population=2)
        assert [SHOP.evaluate(e) for e in warm.elites] == [
            SHOP.evaluate(e) for e in first.elites[:4]
        ]


def test_signal_handlers_are_put_back_and_threads_can_solve():
    before, results = signal.getsignal(signal.SIGINT), []
    thread = threading.Thread(target=lambda: results.append(gs.solve(SHOP, iterations=5, **FIXED)))
    thread.start()
    thread.join()
    assert outcome(results[0]) == outcome(gs.solve(SHOP, iterations=5, **FIXED))
    assert signal.getsignal(signal.SIGINT) is before


def test_a_converged_island_restarts_and_keeps_its_best():
    gs.solve(small_shop(), gs.Memetic(patience=20), iterations=40_000, log="run.h5", **FIXED)
    history = gs.load("run.h5").history
    best, mean = history["best"][:, 0], history["mean"][:, 0]
    assert (np.diff(mean) > 0.1 * best[1:]).sum() >= 3
    assert (np.diff(best) <= 0).all()


def test_a_stalled_tabu_search_restarts():
    """Without a tenure it would circle its first local optimum for ever."""

    def total(patience):
        method, sizes = gs.Tabu(tenure=0, patience=patience), {"iterations": 4000, "population": 2}
        return sum(gs.solve(SHOP, method, seed=seed, **sizes).objective for seed in range(4))

    assert total(patience=20) < 0.97 * total(patience=10**6)


def test_each_cycle_of_the_horizon_is_twice_as_long_as_the_last():
    schedule = Schedule(Horizon(iterations=100), [], replay=False)
    for epoch, iterations in enumerate([0, 50, 100, 200, 300, 600]):
        counts = {"iterations": iterations, "total_iterations": 0, "evaluations": 0}
        schedule.begin_epoch(
            epoch, gs.Progress(objective=0, feasible=True, bound=0, seconds=0, **counts)
        )
    expected = [(0, 0), (0, 0.5), (1, 0), (1, 0.5), (2, 0), (2, 0.75)]
    assert [schedule.stage(epoch) for epoch in range(6)] == [Stage(*stage) for stage in expected]


@pytest.mark.parametrize(
    ("epochs", "expected"),
    [
        (Epochs(4, interval=6), [4, 6, 8, 12, 16]),
        (Epochs(4, ramp=2), [1, 2, 3, 4, 6, 8, 12, 16, 20]),
    ],
)
def test_epochs_end_at_migrations_and_may_grow(epochs, expected):
    assert [epochs.next_end(end) for end in [0, *expected[:-1]]] == expected


def test_launches_grow_to_a_tenth_of_a_second_and_respect_the_time_left():
    pacer = pacing.Pacer()
    for _ in range(20):
        pacer.observe(pacer.length(None), pacer.length(None) * 1e-4)
    assert pacer.length(None) in (999, 1000)
    assert pacer.length(0.01) in (100, 101)
    pacer.observe(1000, 1.0)
    assert pacer.length(None) == 100


@pytest.mark.parametrize("method", [gs.Memetic(), gs.Tabu()], ids=["memetic", "tabu"])
@pytest.mark.parametrize(
    ("ranks", "teams", "is_gpu"), [(1, 2, False), (3, 192, False), (4, 6912, True)]
)
def test_default_sizes_fill_the_hardware(method, ranks, teams, is_gpu):
    islands, size = resolved_for(SHOP, method)[1].sizes(Resources(ranks, teams, is_gpu, 10, None))
    assert islands % ranks == 0
    assert 0.9 * teams <= islands * size <= (teams if is_gpu else 32 * teams)


def test_slips_in_python_are_named():
    with pytest.raises(gs.InputError, match="did you mean 'neighborhood'"):
        gs.Tabu(neighbourhood="n1")
    with pytest.raises(gs.InputError, match=r"gs.Tabu\(\)"):
        gs.solve(SHOP, gs.Tabu)


def test_a_loaded_run_stands_for_its_log():
    first = gs.solve(SHOP, iterations=100, log="run.h5", **FIXED)
    assert gs.solve(SHOP, start=gs.load("run.h5"), iterations=0).objective == first.objective
    assert gs.resume(gs.load("run.h5"), iterations=101).iterations == 101


def test_a_large_memetic_island_admits_its_children_in_turn():
    search, admitted = begin(small_shop(), gs.Memetic(patience=4), 2000), []
    for iteration in range(0, 120, 2):
        search.advance(iteration, iteration + 2, Stage(0, 0))
        search.population.summarize()
        search.settle(Stage(0, 0))
        admitted.append(np.flatnonzero(search.population.arrays["finds"].read()["arrived"]))
        search.renew(iteration + 2, False)
    assert {len(searchers) for searchers in admitted[-20:]} == {2**15 // 2000}
    assert len(set(np.concatenate(admitted[-20:]))) == 20 * 16


def test_the_overhead_of_the_first_launches_does_not_shorten_later_ones():
    """Where epochs grow slowly, no launch is ever as long as the pacer would allow."""
    pacer = pacing.Pacer()
    for iterations in (2**power for power in range(18)):
        pacer.observe(iterations, 0.001 + iterations * 1e-8)
    assert pacer.length(1.0) > 2**17
