"""Finds CuPy, the driver and the GPUs."""

import ctypes
import importlib.util
import os
import sys
from typing import Any

from gpusearch.backends.base import CompileError
from gpusearch.backends.cache import cache_folder
from gpusearch.errors import GpusearchError

NO_DRIVER = "there is no NVIDIA driver", "run on a machine with a GPU"
CUPY_FIX = "install gpusearch's `cuda12` or `cuda13` extra, to match the driver in `nvidia-smi`"


class NoGpuError(GpusearchError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}; {fix}")
        self.cause = cause
        self.fix = fix


def import_cupy() -> Any:
    # CuPy makes its cache folder on import, and fails if the home folder is read-only.
    os.environ.setdefault("CUPY_CACHE_DIR", str(cache_folder() / "cupy"))
    try:
        import cupy
    except Exception as error:
        missing = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = "CuPy is not installed" if missing else f"CuPy does not import ({gist(error)})"
        raise NoGpuError(cause, CUPY_FIX) from error
    return cupy


def require_driver() -> None:
    """Spares a machine without a GPU the second that importing CuPy takes."""
    if "cupy" not in sys.modules and importlib.util.find_spec("cupy"):
        try:
            ctypes.CDLL("libcuda.so.1")
        except OSError:
            raise NoGpuError(*NO_DRIVER) from None


def count_devices() -> int:
    runtime = import_cupy().cuda.runtime
    try:
        count = int(runtime.getDeviceCount())
    except runtime.CUDARuntimeError as error:
        if driver_version() is None:
            raise NoGpuError(*NO_DRIVER) from error
        if "NoDevice" not in str(error):
            raise NoGpuError(f"CUDA does not start ({gist(error)})", CUPY_FIX) from error
        count = 0
    if count == 0:
        fix = "ask the scheduler for one, and check CUDA_VISIBLE_DEVICES"
        raise NoGpuError("no GPU is visible", fix)
    return count


def driver_version() -> str | None:
    """The newest CUDA that the driver supports."""
    version = import_cupy().cuda.runtime.driverGetVersion()
    return f"CUDA {version // 1000}.{version % 1000 // 10}" if version else None


def gist(error: Exception) -> str:
    text = error.log if isinstance(error, CompileError) else str(error)
    lines = [line.strip() for line in text.splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__
