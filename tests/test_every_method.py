"""What holds for every registered problem and method."""

import dataclasses
import itertools
import sys

import pytest

import gpusearch as gs
from gpusearch import selftest
from gpusearch.registry import METHODS, PROBLEMS
from gpusearch.run import pacing
from tests.emulator import cupy, nvrtc
from tests.support import logged_outcome, logged_state, outcome

TRIALS = list(selftest.trials())
SMALL_TRIALS = [
    (kind.generate(kind.samples[0], 1), name) for kind in PROBLEMS.values() for name in METHODS
]


def over(trials):
    ids = [f"{problem._kind}-{problem.name}-{name}" for problem, name in trials]
    methods = [(problem, METHODS[name][0]) for problem, name in trials]
    return pytest.mark.parametrize(("problem", "method"), methods, ids=ids)


def hurried(method):
    return dataclasses.replace(method, **method._hurried)


@over(TRIALS)
def test_the_answer_and_the_elites_re_evaluate(problem, method):
    result = gs.solve(problem, hurried(method), iterations=100, islands=2, population=4, seed=2)
    values = [problem.evaluate(elite) for elite in result.elites]
    assert result.elites[0] == result.solution
    assert values == sorted(values)
    assert values[0] == result.objective >= result.bound
    assert len(result.elites) > 1
    assert all(a != b for a, b in itertools.combinations(result.elites, 2))
    assert (
        result.objective < gs.solve(problem, method, iterations=0, population=8, seed=2).objective
    )


@over(SMALL_TRIALS)
def test_a_warm_start_is_never_made_worse(problem, method):
    good = gs.solve(problem, iterations=5000, population=4, seed=1)
    for iterations in (0, 1, 50):
        warm = gs.solve(
            problem, hurried(method), start=good.solution, iterations=iterations, seed=2
        )
        assert warm.objective <= good.objective


@over(SMALL_TRIALS)
@pytest.mark.parametrize("memory", ["shared", "global"])
def test_cpu_equals_emulated_cuda(emulate, problem, method, memory):
    gpu = emulate(cupy.SMALL if memory == "shared" else cupy.NO_SHARED_MEMORY)
    assert selftest.differences(problem, method, 60) == []
    assert any(launch.shared > 256 for launch in gpu.launches) == (memory == "shared")
    assert any(launch.threads > 32 for launch in gpu.launches)


@over(TRIALS[len(SMALL_TRIALS) :])
def test_cpu_equals_emulated_cuda_on_the_larger_samples(emulate, problem, method):
    emulate()
    assert selftest.differences(problem, method, 24 if problem._encoding.effort < 5 else 2) == []


@over(SMALL_TRIALS)
def test_threads_and_launch_length_change_nothing(monkeypatch, problem, method):
    expected = selftest.trace(problem, method, 300, "cpu", threads=1)
    assert selftest.trace(problem, method, 300, "cpu", threads=5) == expected
    for length in (1, 3):
        monkeypatch.setattr(pacing.Pacer, "length", lambda self, left, length=length: length)
        assert selftest.trace(problem, method, 300, "cpu") == expected


@over(SMALL_TRIALS)
def test_seeds_differ(problem, method):
    first, second = (gs.solve(problem, method, iterations=5, seed=seed) for seed in (1, 2))
    assert first.solution != second.solution


@over(SMALL_TRIALS)
def test_stopped_and_resumed_equals_uninterrupted(problem, method):
    settings = {"iterations": 300, "islands": 3, "population": 3, "seed": 4}
    settings["migration"] = {"topology": "ring", "interval": 20}
    gs.solve(problem, hurried(method), log="whole.h5", **settings)

    def stop_at(iteration):
        return lambda progress: progress.iterations >= iteration

    gs.solve(problem, hurried(method), log="cut.h5", callback=stop_at(2), **settings)
    for iteration in (20, 64, 150):
        assert gs.resume("cut.h5", callback=stop_at(iteration)).stop_reason == "callback"
    gs.resume("cut.h5", threads=1)
    assert logged_outcome("cut.h5") == logged_outcome("whole.h5")
    assert logged_state("cut.h5") == logged_state("whole.h5")


@over(SMALL_TRIALS)
def test_a_run_moves_between_backends(emulate, problem, method):
    emulate()
    settings = {"islands": 2, "population": 2, "seed": 4, "horizon": {"iterations": 40}}
    whole = gs.solve(problem, hurried(method), iterations=40, backend="cpu", **settings)
    gs.solve(problem, hurried(method), iterations=13, backend="cpu", log="run.h5", **settings)
    assert gs.resume("run.h5", iterations=27, backend="cuda").backend == "cuda"
    assert outcome(gs.resume("run.h5", iterations=40, backend="cpu")) == outcome(whole)


@over(SMALL_TRIALS)
def test_a_timed_run_replays(problem, method):
    timed = gs.solve(problem, hurried(method), time=0.2, log="run.h5")
    assert outcome(gs.replay("run.h5", threads=1)) == {
        **outcome(timed),
        "stop_reason": "iterations",
    }


@over(TRIALS)
@pytest.mark.parametrize("architecture", nvrtc.ARCHITECTURES)
def test_every_kernel_compiles_for_real_gpus(monkeypatch, real_cupy, problem, method, architecture):
    monkeypatch.setitem(sys.modules, "cupy", real_cupy)
    program = method._resolve(problem._encoding)._program(problem._encoding)
    kernels, warnings = nvrtc.compile_for(program, architecture)
    assert set(program.kernels()) <= kernels.keys()
    assert warnings == []
