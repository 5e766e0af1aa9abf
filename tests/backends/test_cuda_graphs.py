"""Many rounds of launches are replayed as a graph, and nothing but the host's work changes."""

from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends import cuda_module
from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Launch
from gpusearch.backends.cuda import CudaBackend
from gpusearch.backends.source import Program
from gpusearch.diagnostics import selftest
from gpusearch.run import pacing
from tests.support import command, outcome

PROGRAM = Program((str(Path(__file__).with_name("rounds.cuh")),), {})
MARKS = 1000, 2000, 3000


def check_rounds(gpu, *lengths):
    """Repeats three launches, without waiting between the lengths. Returns the host's calls."""
    backend = CudaBackend()
    module = backend.compile(PROGRAM)
    notes = DeviceArray(backend, np.int64, 1 + len(MARKS) * sum(lengths))
    gpu.calls.clear()
    waits = gpu.waits
    for rounds in lengths:
        module.repeat([Launch("note_round", 1, (notes, mark)) for mark in MARKS], rounds)
    assert gpu.waits == waits
    expected = [mark + k for rounds in lengths for k in range(rounds) for mark in MARKS]
    assert notes.read()[1:].tolist() == expected
    return list(gpu.calls)


def test_kernels_see_every_round_in_order(emulate):
    gpu = emulate()
    assert "graph" not in check_rounds(gpu, 15)
    assert "graph" in check_rounds(gpu, 16, 3, 37, 61, 1)
    assert len(check_rounds(gpu, 64)) <= 3 * 64 / 6


def test_graphs_go_on_the_users_stream(emulate):
    gpu = emulate(pooled=True)
    import cupy

    with cupy.cuda.Stream(non_blocking=True) as stream:
        assert "graph" in check_rounds(gpu, 37)
        assert cupy.cuda.get_current_stream() is stream
    assert gpu.streams == {stream.ptr}


@pytest.mark.parametrize("call", ["cudaStreamBeginCapture", "cudaGraphInstantiate"])
def test_without_graphs_the_launches_are_plain(emulate, call):
    gpu = emulate()
    gpu.refusals = {call: 801}
    assert "graph" not in check_rounds(gpu, 20, 20)


@pytest.fixture
def long_launches(monkeypatch):
    """As on a GPU, where a generation is short."""
    monkeypatch.setattr(pacing, "LAUNCH_SECONDS", 1000)


def test_a_search_gives_the_cpus_result_for_a_fraction_of_the_calls(emulate, long_launches):
    gpu, problem = emulate(), gs.read("trap", 150)
    settings = {"iterations": 192, "population": 4, "seed": 1}
    calls = {}
    watch = lambda progress: calls.update({progress.iterations: len(gpu.calls)})  # noqa: E731
    on_gpu = gs.solve(problem, "ga", backend="cuda", callback=watch, **settings)
    on_cpu = gs.solve(problem, "ga", backend="cpu", **settings)
    assert (outcome(on_gpu), on_gpu.elites) == (outcome(on_cpu), on_cpu.elites)
    assert calls[192] - calls[128] < 3 * 64 / 5


@pytest.mark.slow
def test_doctor_notices_a_graph_that_miscounts(emulate, long_launches, monkeypatch, capsys):
    emulate()
    trials = [trial for trial in selftest.trials() if trial[1] == selftest.GRAPH_METHOD]
    monkeypatch.setattr(selftest, "trials", lambda: trials[:1])
    launch = cuda_module.CudaModule._launch_rounds
    without_base = lambda module, launches, rounds, base=None: launch(module, launches, rounds)  # noqa: E731
    monkeypatch.setattr(cuda_module.CudaModule, "_launch_rounds", without_base)
    run = command(capsys, "doctor")
    assert run.status == 1
    assert "differ in a graph's" in run.out
