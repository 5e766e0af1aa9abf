import gc
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from tests.emulator import nvrtc as compiling
from tests.emulator.gpu import Gpu
from tests.emulator.install import install
from tests.support import THOROUGH, Mpi

# The same examples on every run, so that a failure can be repeated.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # The tests' parameters live to the end, and would slow every full collection.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    """CI installs every tool, so there a skipped test is a failed one. It cannot install data."""
    report = yield
    lacks_data = "data" in item.fixturenames and "GPUSEARCH_DATA" not in os.environ
    if report.skipped and os.environ.get("GPUSEARCH_NO_SKIPS") and not lacks_data:
        report.outcome = "failed"
        report.longrepr = f"this test may not be skipped here: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmark instances."""
    if "GPUSEARCH_DATA" not in os.environ:
        pytest.skip("set GPUSEARCH_DATA to the folder of benchmark instances")
    return Path(os.environ["GPUSEARCH_DATA"])


@pytest.fixture(scope="session")
def nvrtc():
    """The module that compiles for real GPUs."""
    if not compiling.library(13):
        pytest.skip("install the cuda13 extra for NVRTC")
    return compiling


@pytest.fixture
def open_mpi(monkeypatch):
    if "GPUSEARCH_TEST_OPEN_MPI" not in os.environ:
        pytest.skip("set GPUSEARCH_TEST_OPEN_MPI to an environment from tests/open_mpi.sh")
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT", "1")
    monkeypatch.setenv("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")
    monkeypatch.setenv("OMPI_MCA_btl_tcp_if_include", "lo")
    return Mpi(Path(os.environ["GPUSEARCH_TEST_OPEN_MPI"]) / "bin/python")


@pytest.fixture(params=["MPICH", "Open MPI"])
def mpi(request):
    return Mpi(sys.executable) if request.param == "MPICH" else request.getfixturevalue("open_mpi")


@pytest.fixture
def small_disk(scratch_folder, tmp_path):
    """A file system of its own in the folder `disk`."""
    if "GPUSEARCH_OWN_NETWORK" not in os.environ:
        pytest.skip("mounting needs the private namespaces of tests/with_slurm.sh")
    disk = tmp_path / "disk"
    disk.mkdir()
    subprocess.run(["mount", "--types=tmpfs", "--options=size=40m", "tmpfs", disk], check=True)

    def fill():
        with pytest.raises(OSError, match="No space"):
            (disk / "ballast").write_bytes(bytes(41 * 2**20))
        return disk / "ballast"

    yield SimpleNamespace(fill=fill)
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.fixture
def emulate(nvrtc, scratch_folder):
    """Puts an emulated GPU under CuPy, and returns it."""
    made = []

    def make(*card, pooled=False, **more):
        made.append(install(Gpu(*card, **more), pooled))
        return made[-1]

    yield make
    if made:  # The driver stays loaded. After a fault, CuPy could not free what the test has left.
        install(Gpu(devices=0, driver=0))


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch, request):
    """Each test runs in an empty folder, and on the cpu backend unless it emulates a GPU."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "cupy", None)
    # CuPy's lazy modules would import it when Hypothesis looks through all modules.
    for name, module in list(sys.modules.items()):
        if name.startswith("cupy") and type(module).__name__ == "_LazyModule":
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # Idle ones spin as each new process starts.
    # Compiling is most of the tests' time.
    if not (THOROUGH or request.node.get_closest_marker("optimised")):
        monkeypatch.setenv("GPUSEARCH_CXXFLAGS", "-Og")
