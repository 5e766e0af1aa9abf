"""A GPU that cannot be used gets the advice that fits its card, its driver and the cause."""

import sys
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.backends.cuda import CudaBackend
from gpusearch.backends.cuda_advice import NoGpuError
from tests.emulator import cards
from tests.support import command, small_shop

K80 = {**cards.V100, "name": b"K80", "major": 3, "minor": 7}
FUTURE = {**cards.H100, "name": b"Z100", "major": 19}
TO_CUDA12 = "run `pip uninstall cupy-cuda13x`, and install gpusearch's `cuda12` extra"


def refusal():
    with pytest.raises(NoGpuError) as caught:
        CudaBackend()
    return caught.value


@pytest.mark.parametrize(
    ("card", "driver", "refusals", "cause", "fix"),
    [
        (cards.V100, 13000, {}, "V100 (compute capability 7.0) is too old for CUDA 13", TO_CUDA12),
        (cards.A100, 12040, {"cudaGetDeviceCount": 35}, "driver is for CUDA 12.4", TO_CUDA12),
        (cards.A100, 11080, {"cudaGetDeviceCount": 35}, "CUDA 11.8", "updated to version 525"),
        (K80, 11040, {"cudaGetDeviceCount": 35}, "3.7) is too old", "no extra serves"),
        (FUTURE, 13000, {}, "19.0) is too new", "pip install --upgrade cupy-cuda13x"),
        (cards.A100, 13000, {"cuModuleLoadData": 209}, "too new", "--upgrade cupy-cuda13x"),
        (cards.A100, 0, {"cudaGetDeviceCount": 35}, "no NVIDIA driver", "machine with a GPU"),
    ],
    ids=["V100", "old driver", "older driver", "K80", "new for NVRTC", "new for CuPy", "no driver"],
)
def test_the_extra_is_chosen_by_the_card_and_the_driver(
    emulate, card, driver, refusals, cause, fix
):
    emulate(card, driver=driver).refusals = refusals
    error = refusal()
    assert cause in error.cause
    assert fix in error.fix


@pytest.mark.parametrize(
    ("call", "status", "words"),
    [
        ("cudaSetDevice", 46, "GPU 0 is busy"),
        ("cuModuleLoadData", 46, "GPU 0 is busy"),
        ("cudaSetDevice", 2, "no free memory"),
        ("cudaMalloc", 2, "no free memory"),
        ("cudaMalloc", 700, "restart Python"),
        ("cudaGetDeviceCount", 803, "reboot"),
        ("cudaGetDeviceCount", 34, "`stubs` folder"),
        ("cuModuleLoadData", 999, "does not work (CUDA_ERROR_UNKNOWN"),
    ],
)
def test_a_sound_installation_is_not_blamed(emulate, call, status, words):
    emulate().refusals = {call: status}
    message = str(refusal())
    assert words in message
    assert "install" not in message


def test_a_missing_nvrtc_is_named(emulate, monkeypatch):
    emulate()
    import cupy
    from cuda.pathfinder import DynamicLibNotFoundError

    def fail(*_):
        raise DynamicLibNotFoundError('Failure finding "libnvrtc.so.13": No such file')

    monkeypatch.setattr(cupy.cuda.compiler, "_get_nvrtc_version", fail)
    error = refusal()
    assert error.cause == "CuPy cannot compile without libnvrtc"
    assert "`cuda13` extra, which brings it" in error.fix


@pytest.mark.parametrize(
    ("card", "driver", "fix"),
    [
        (cards.V100, 13000, "install gpusearch's `cuda12` extra"),
        (cards.T4, 13000, "install gpusearch's `cuda13` extra"),
        (cards.H100, 12080, "install gpusearch's `cuda12` extra"),
        (K80, 11040, "use a GPU of compute capability 5.0 or more"),
    ],
)
def test_without_cupy_doctor_asks_the_driver(emulate, monkeypatch, capsys, card, driver, fix):
    emulate(card, driver=driver)
    monkeypatch.setitem(sys.modules, "cupy", None)
    run = command(capsys, "doctor")
    assert run.status == 0
    assert f"fix: {fix}" in run.out
    assert card["name"].decode() in run.out
    with pytest.raises(gs.InputError, match=fix):
        gs.solve(small_shop(), iterations=1, backend="cuda")


def test_a_broken_cupy_shows_its_first_error(emulate, monkeypatch):
    emulate(cards.V100)
    Path("cupy.py").write_text("raise ImportError('Failed') from OSError('undefined symbol')")
    monkeypatch.syspath_prepend(Path.cwd())
    monkeypatch.delitem(sys.modules, "cupy")
    error = refusal()
    assert error.cause == "CuPy does not import (undefined symbol)"
    assert "`cuda12` extra" in error.fix
