import os
from pathlib import Path

import pytest

from tests.studies.slurm import install_command
from tests.support import command


@pytest.fixture
def cluster(monkeypatch, capsys):
    """Only ever the test cluster, never the one that the machine may belong to."""
    if "GPUSEARCH_TEST_SLURM" not in os.environ:
        pytest.skip("there is no test cluster; run under tests/with_slurm.sh")
    monkeypatch.setenv("SLURM_CONF", os.environ["GPUSEARCH_TEST_SLURM"])
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES")
    install_command("-m", "gpusearch")
    command(capsys, "generate", "jobshop", "8x8", "--seed", 1, "--out", "shop.txt")
