"""Finds CuPy, a folder for its cache, and the GPUs."""

import contextlib
import importlib.util
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from gpusearch.backends import cache, cuda_advice, cuda_driver
from gpusearch.backends.cuda_advice import NoGpuError


def has_cupy() -> bool:
    if "cupy" in sys.modules:
        return sys.modules["cupy"] is not None
    return importlib.util.find_spec("cupy") is not None


def import_cupy() -> Any:
    if not has_cupy():
        raise cuda_advice.without_cupy()
    if "cupy" not in sys.modules:
        _choose_cache()
    try:
        import cupy
    except Exception as error:
        raise cuda_advice.with_broken_cupy(error) from error
    return cupy


def require_driver() -> None:
    """Spares a machine without a GPU the second that importing CuPy takes."""
    if "cupy" not in sys.modules and has_cupy() and cuda_driver.library() is None:
        raise NoGpuError(*cuda_advice.NO_DRIVER)


def count_devices() -> int:
    cupy = import_cupy()
    try:
        count = int(cupy.cuda.runtime.getDeviceCount())
    except RuntimeError as error:
        raise cuda_advice.diagnose(cupy, error) from error
    if count == 0:
        raise NoGpuError(*cuda_advice.NONE_VISIBLE)
    return count


def cache_in_memory() -> None:
    """From now on CuPy writes no file when it compiles. It fails if it cannot."""
    os.environ["CUPY_CACHE_IN_MEMORY"] = "1"


def avoid_full_cache() -> None:
    """Before a user's CuPy code, which cannot be tried a second time."""
    folder = Path(os.environ.get("CUPY_CACHE_DIR", "~/.cupy/kernel_cache")).expanduser()
    with contextlib.suppress(OSError):  # There may be no temporary folder with room.
        if not (cache.find_fault(folder) or cache.find_fault(Path(tempfile.gettempdir()))):
            return
    cache_in_memory()


def _choose_cache() -> None:
    """CuPy makes its folder on import, and fails if it cannot."""
    if chosen := os.environ.get("CUPY_CACHE_DIR"):
        with contextlib.suppress(OSError):
            Path(chosen).mkdir(parents=True, exist_ok=True)
            return
    try:
        folder = cache.cache_folder() / "cupy"
        folder.mkdir(exist_ok=True)
    except OSError:
        folder = Path(os.sep)  # It need only exist.
        cache_in_memory()
    os.environ["CUPY_CACHE_DIR"] = str(folder)
