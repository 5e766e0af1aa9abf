"""What a user with either CUDA extra would run first, under that extra's CuPy and NVRTC."""

import os
import sys
from pathlib import Path

import pytest

from gpusearch.diagnostics import selftest
from tests.support import ROOT, finish, start

pytestmark = pytest.mark.slow


@pytest.fixture(params=[12, 13], ids=["CUDA 12", "CUDA 13"])
def cuda(request, nvrtc):
    if request.param == 13:
        return 13, sys.executable
    if "GPUSEARCH_TEST_CUDA12" not in os.environ:
        pytest.skip("set GPUSEARCH_TEST_CUDA12 to an environment with the cuda12 extra")
    return 12, Path(os.environ["GPUSEARCH_TEST_CUDA12"]) / "bin/python"


def test_doctor_passes(cuda):
    version, python = cuda
    card = {"GPUSEARCH_TEST_CARD": "V100" if version == 12 else "A100"}
    run = finish(start(python, ROOT / "tests/emulator/command.py", "doctor", **card), 1800)
    assert (run.status, run.err) == (0, ""), run.out
    assert f"NVRTC {version}." in run.out
    assert run.out.count("agree bit for bit") == len(list(selftest.trials()))


GRAPHS = """
import gpusearch as gs
from gpusearch.diagnostics import selftest
from gpusearch.run import pacing
from tests.emulator import cards
from tests.emulator.install import Gpu, install

gpu = install(Gpu(cards.small(cards.V100)), pooled=True)
pacing.LAUNCH_SECONDS = 1000
print(selftest.differences_in_graphs(gs.read("trap", 150), gs.GA()), "graph" in gpu.calls)
"""


@pytest.mark.parametrize("cuda", [12], indirect=True)
def test_the_other_cupy_replays_graphs_too(cuda):
    """The emulator is so slow that `doctor` keeps its launches too short for them."""
    run = finish(start(cuda[1], "-c", GRAPHS, PYTHONPATH=str(ROOT)), 900)
    assert (run.out, run.err) == ("[] True\n", "")


def test_the_manuals_snippets_give_the_cpus_results(cuda):
    run = finish(start(cuda[1], ROOT / "tests/emulator/manual.py"), 900)
    examples = (ROOT / "docs/your-problem.md").read_text().count("print(gs.solve(")
    assert (run.status, run.out) == (0, "[]\n" * examples), run.err
