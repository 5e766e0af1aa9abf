"""A GPU's runs survive a full disk and earlier runs, and a kernel's fault is told once."""

import gc
import os
import sys
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.backends.cuda import CudaBackend
from tests.backends.test_backends import with_scratch
from tests.emulator import cards
from tests.support import ROOT, finish, small_shop, start

EMULATED = f"""
import sys
sys.path.insert(0, {str(ROOT)!r})
from tests.emulator.install import Gpu, install
gpu = install(Gpu(), pooled=True)
"""
FAULT = """
import gpusearch as gs
from tests.support import small_shop

def fail(progress):
    gpu._coming = 700

class Noisy:
    def __del__(self):
        raise KeyError("the user's own")

try:
    gs.solve(small_shop(), iterations=5, population=2, callback=fail)
except gs.GpusearchError as error:
    print(error)
Noisy()
gs.solve(small_shop(), iterations=1, backend="cuda")
"""


def test_after_a_fault_cupy_adds_no_tracebacks_and_others_still_show(nvrtc):
    Path("script.py").write_text(EMULATED + FAULT)
    run = finish(start(sys.executable, "script.py"))
    assert "failed (cudaErrorIllegalAddress" in run.out
    assert run.err.count("Exception ignored") == run.err.count("KeyError: ") == 1
    assert run.err.endswith("after a kernel's fault; restart Python\n")


def test_a_second_solve_does_not_count_the_stacks_again(emulate):
    gpu = emulate({**cards.SMALL, "totalGlobalMem": 400 * 2**20})
    for _ in range(2):
        gs.solve(with_scratch(16_000), "anneal", iterations=1, population=2, backend="cuda")
        assert gpu.free_bytes < 200 * 2**20


def test_a_second_solve_has_the_memory_of_the_first(emulate):
    """A logged run's arrays are in a cycle of references."""
    emulate({**cards.SMALL, "totalGlobalMem": 1_000_000}, pooled=True)
    before = CudaBackend().free_bytes()
    gc.disable()
    try:
        gs.solve(small_shop(), iterations=1, population=8, log="run.h5")
        assert CudaBackend().free_bytes() == before
    finally:
        gc.enable()


def test_mig_slices_are_separate_gpus(emulate):
    emulate(cards.MIG, devices=2)
    first, second, again = map(CudaBackend, range(3))
    assert first.device.pci_bus_id == second.device.pci_bus_id
    assert again.identity == first.identity != second.identity


FILL = """
import contextlib, pathlib
with contextlib.suppress(OSError):
    pathlib.Path("disk/ballast").write_bytes(bytes(41 * 2**20))
"""
BACKEND = "from gpusearch.backends.cuda import CudaBackend; CudaBackend()\n"
OBJECTIVE = """
import os, gpusearch as gs
from gpusearch.model.vector import functions
problem = gs.Problem(gs.Bits(8), lambda x: x.sum(axis=1), on_device=True)
assert functions.value_type(problem._model, CudaBackend()).kind == "i"
"""


@pytest.mark.parametrize(
    "script", [FILL + BACKEND, BACKEND + FILL + OBJECTIVE], ids=["ours", "users"]
)
def test_a_cache_disk_that_fills_leaves_the_gpu_on(small_disk, nvrtc, script):
    Path("script.py").write_text(EMULATED + script)
    run = finish(start(sys.executable, "script.py", CUPY_CACHE_DIR=str(Path("disk").absolute())))
    assert (run.status, run.err) == (0, "")


def test_a_cupy_cache_that_cannot_be_made_leaves_the_gpu_on(nvrtc):
    Path("script.py").write_text(EMULATED + BACKEND)
    run = finish(start(sys.executable, "script.py", CUPY_CACHE_DIR=f"{os.devnull}/cache"))
    assert (run.status, run.err) == (0, "")
