"""What holds for every registered problem and method, and for a user's problems."""

import itertools
import zlib

import pytest

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend
from gpusearch.diagnostics import selftest
from gpusearch.model.encoding import Score
from gpusearch.registry import METHODS, PROBLEMS
from gpusearch.run import pacing
from tests.emulator import cards
from tests.methods.pairs import LARGE, ON_GPUS, PAIRS, SMALL
from tests.support import THOROUGH, logged_outcome, logged_state, outcome, prepared

CARDS = [cards.SMALL, cards.NO_SHARED_MEMORY, cards.small(cards.T4), cards.small(cards.H100)]
SANITIZING = (
    "-O0 -fsanitize=undefined,bounds-strict -fno-sanitize-recover=all"
    " -fno-sanitize=null,pointer-overflow,vptr,object-size"  # These double the time to compile.
)


def over(cases, on_gpu=False):
    parameters = [
        pytest.param(
            case.problem,
            case.method,
            id=case.title,
            marks=[pytest.mark.optimised] * case.is_optimised
            + [pytest.mark.slow] * ((case.on_gpu if on_gpu else case.on_cpu) == "slow"),
        )
        for case in cases
    ]
    return pytest.mark.parametrize(("problem", "method"), parameters)


def sample(devices, problem, method):
    """Each device needs a build of its own, so only the job shop's default meets them all."""
    if THOROUGH or (problem._kind, method._name) == ("jobshop", problem._default_method):
        return devices
    return [devices[zlib.crc32(f"{problem.name} {method._name}".encode()) % len(devices)]]


def test_every_problem_and_method_is_among_the_pairs():
    """Each problem's default, and each method, must run in the quick tests and on a GPU."""
    quick = {(kind, name) for kind, name, on_cpu, _ in PAIRS if on_cpu == "quick"}
    on_gpu = {(kind, name) for kind, name, _, tier in PAIRS if tier}
    defaults = {(kind, entry.samples()[0]._default_method) for kind, entry in PROBLEMS.items()}
    assert defaults <= quick & on_gpu
    assert {name for _, name in quick} == set(METHODS)
    assert {name for _, name in on_gpu} == {
        name for name, (method, _) in METHODS.items() if not method._needs_host
    }


def order(problem, solution):
    score = problem._scores(problem._genotype(solution)[None], CpuBackend(1))[0]
    return score.order(problem.maximize)


@over(SMALL + LARGE)
def test_the_answer_and_the_elites_re_evaluate(problem, method):
    settings = {"islands": 2, "population": 4, "seed": 2}
    result = gs.solve(problem, method, iterations=30, **settings)
    orders = [order(problem, elite) for elite in result.elites]
    if result.feasible:
        assert problem.evaluate(result.solution) == result.objective
    else:  # So short a search need not find a partition.
        assert problem.violated_rows(result.solution)
    assert result.elites[0] == result.solution
    assert orders == sorted(orders)
    assert all(a != b for a, b in itertools.combinations(result.elites, 2))
    assert problem.bound is None or Score(problem.bound).order(problem.maximize) <= orders[0]
    first = gs.solve(problem, method, iterations=0, **settings)
    assert orders[0] < order(problem, first.solution)
    other = gs.solve(problem, method, iterations=0, **settings | {"seed": 3})
    if method._name in ("congram", "tgr", "resplit"):  # They all start from one rule's solution.
        assert first.elites == other.elites == [first.solution]
        seeds = ({"seed": seed} for seed in range(3, 9))
        others = (gs.solve(problem, method, iterations=30, **settings | seed) for seed in seeds)
        assert any(other.elites != result.elites for other in others)
    else:
        assert first.elites != other.elites


@over(SMALL)
def test_a_warm_start_is_never_made_worse(problem, method):
    good = gs.solve(problem, method, iterations=100, population=4, seed=1)
    for iterations in (0, 1, 10):
        warm = gs.solve(problem, method, start=good.solution, iterations=iterations, seed=2)
        assert order(problem, warm.solution) <= order(problem, good.solution)


def emulated_iterations(problem, method):
    if isinstance(method, gs.MultiStart | gs.Dynasearch):
        return 3
    return 2 if len(problem._arrays().get("job", ())) > 1000 else 24


@over(ON_GPUS, on_gpu=True)
def test_cpu_equals_emulated_cuda_in_shared_and_in_global_memory(emulate, problem, method):
    iterations = emulated_iterations(problem, method)
    for card in sample(CARDS, problem, method):
        gpu = emulate(card)
        assert selftest.differences(problem, method, iterations) == []
        assert any(launch.shared for launch in gpu.launches) == (card["sharedMemPerBlockOptin"] > 0)
        assert any(launch.threads > 32 for launch in gpu.launches)


@over(ON_GPUS)
@pytest.mark.slow
def test_the_kernels_are_free_of_undefined_behaviour(monkeypatch, problem, method):
    """The emulator cannot see an index that leaves one array for the next, or an overflow."""
    expected = selftest.trace(problem, method, 80, "cpu")
    monkeypatch.setenv("GPUSEARCH_CXXFLAGS", SANITIZING)
    assert selftest.trace(problem, method, 80, "cpu") == expected


@over(LARGE)
@pytest.mark.slow
def test_cpu_equals_emulated_cuda_on_the_larger_samples(emulate, problem, method):
    emulate()
    assert selftest.differences(problem, method, emulated_iterations(problem, method)) == []


@over(SMALL)
def test_threads_and_launch_length_change_nothing(monkeypatch, problem, method):
    expected = selftest.trace(problem, method, 80, "cpu", threads=1)
    assert selftest.trace(problem, method, 80, "cpu", threads=3) == expected
    for length in (1, 3) if THOROUGH else (3,):
        monkeypatch.setattr(pacing.Pacer, "length", lambda self, left, length=length: length)
        assert selftest.trace(problem, method, 80, "cpu", threads=1) == expected


@over(SMALL)
def test_stopped_and_resumed_equals_uninterrupted(problem, method):
    settings = {"iterations": 60, "islands": 3, "population": 3, "seed": 4, "threads": 1}
    settings["migration"] = {"topology": "ring", "interval": 10}
    gs.solve(problem, method, log="whole.h5", **settings)
    stopped = gs.solve(problem, method, log="cut.h5", callback=lambda _: True, **settings)
    assert stopped.iterations <= 1
    gs.resume("cut.h5", callback=lambda progress: progress.iterations >= 20)
    gs.resume("cut.h5")
    assert logged_outcome("cut.h5") == logged_outcome("whole.h5")
    assert logged_state("cut.h5") == logged_state("whole.h5")


@over(ON_GPUS, on_gpu=True)
def test_a_run_moves_between_backends(emulate, problem, method):
    emulate(sample(CARDS, problem, method)[0])
    settings = {"islands": 2, "population": 2, "seed": 4, "horizon": {"iterations": 20}}
    whole = gs.solve(problem, method, iterations=20, backend="cpu", **settings)
    gs.solve(problem, method, iterations=7, backend="cpu", log="run.h5", **settings)
    assert gs.resume("run.h5", iterations=9, backend="cuda").backend == "cuda"
    assert outcome(gs.resume("run.h5", iterations=20, backend="cpu")) == outcome(whole)


@over(SMALL)
def test_a_timed_run_replays(problem, method):
    timed = gs.solve(problem, method, time=0.03, population=4, log="run.h5")
    replayed = gs.replay("run.h5", threads=1)
    assert outcome(replayed) | {"stop_reason": None} == outcome(timed) | {"stop_reason": None}


@over(ON_GPUS + LARGE, on_gpu=True)
def test_every_kernel_compiles_for_real_gpus(nvrtc, problem, method):
    program = prepared(problem, method).program()
    for architecture in sample(list(nvrtc.ARCHITECTURES), problem, method):
        kernels, warnings = nvrtc.compile_for(program, architecture, quickly=True)
        assert set(program.kernels()) <= kernels.keys()
        assert warnings == []
