"""Says why a GPU cannot be used, and what would mend that."""

import contextlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from gpusearch.backends import cuda_driver
from gpusearch.backends.cuda_driver import Card
from gpusearch.backends.cuda_errors import (
    FATAL,
    NO_BINARY,
    NO_DEVICE,
    OLD_DRIVER,
    OUT_OF_MEMORY,
    gist,
    missing_library,
    status_of,
)
from gpusearch.errors import GpusearchError


class Extra(NamedTuple):
    oldest_card: int
    oldest_driver: int


EXTRAS = {12: Extra(50, 525), 13: Extra(75, 580)}  # By their version of CUDA.
NO_DRIVER = "there is no NVIDIA driver", "run on a machine with a GPU"
NONE_VISIBLE = "no GPU is visible", "ask the scheduler for one, and check CUDA_VISIBLE_DEVICES"
# By CUDA's status.
KNOWN = {
    OUT_OF_MEMORY: ("has no free memory", "see in `nvidia-smi` what fills it, or choose another"),
    34: ("has only a stub for a driver", "take CUDA's `stubs` folder out of LD_LIBRARY_PATH"),
    46: ("is busy", "see in `nvidia-smi` which process has it to itself, or choose another"),
    802: ("is not ready", "have the administrator start NVIDIA's fabric manager"),
    803: ("has parts of two drivers", "reboot if the driver has just been updated"),
    804: ("cannot use a newer driver", "take CUDA's `compat` folder out of LD_LIBRARY_PATH"),
    **dict.fromkeys(FATAL, ("is lost to this process after a kernel's fault", "restart Python")),
}


class NoGpuError(GpusearchError):
    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}; {fix}")
        self.cause = cause
        self.fix = fix


def without_cupy() -> NoGpuError:
    return NoGpuError("CuPy is not installed", _how_to_install(cuda_driver.cards()))


def with_broken_cupy(error: Exception) -> NoGpuError:
    fix = f"uninstall every `cupy` package, and {_how_to_install(cuda_driver.cards())}"
    return NoGpuError(f"CuPy does not import ({gist(error.__cause__ or error)})", fix)


def diagnose(cupy: Any, error: Exception, number: int | None = None) -> NoGpuError:
    """For an error in trying the GPU of that number, or else in counting the GPUs."""
    while isinstance(error, GpusearchError) and isinstance(error.__cause__, Exception):
        error = error.__cause__  # Our advice for a run's errors does not fit here.
    status, subject = status_of(error), "CUDA" if number is None else f"GPU {number}"
    if status in KNOWN:
        state, fix = KNOWN[status]
        return NoGpuError(f"{subject} {state}", fix)
    if not cuda_driver.version():
        return NoGpuError(*NO_DRIVER)
    if status == NO_DEVICE:
        return NoGpuError(*NONE_VISIBLE)
    cards, installed = cuda_driver.cards(), cupy.cuda.driver.get_build_version() // 1000
    cards = cards if number is None else cards[number : number + 1]
    if cards and installed in EXTRAS and not _served(cards, installed):
        cause = f"{cards[0]} is too old for CUDA {installed}"
        return NoGpuError(cause, _how_to_install(cards, installed))
    if status == OLD_DRIVER or cuda_driver.version() // 1000 < installed:
        cause = f"the driver is for {cuda_driver.version_name()}, and CuPy for CUDA {installed}"
        return NoGpuError(cause, _how_to_install(cards, installed))
    if library := missing_library(error):
        fix = f"install gpusearch's `cuda{installed}` extra, which brings it"
        return NoGpuError(f"CuPy cannot compile without {library}", fix)
    if cards and number is not None and _is_too_new(cupy, cards[0], status):
        major, minor = cupy.cuda.nvrtc.getVersion()
        cause = f"{cards[0]} is too new for CuPy {cupy.__version__} with NVRTC {major}.{minor}"
        return NoGpuError(cause, _how_to_install(cards, installed))
    fix = "check it with `nvidia-smi`, and if it is well, report the output of `gpusearch doctor`"
    return NoGpuError(f"{subject} does not work ({gist(error)})", fix)


def without_library(cupy: Any, library: str) -> GpusearchError:
    """One such library tends to need another, so the advice is to install them all."""
    package = f"cupy-cuda{cupy.cuda.driver.get_build_version() // 1000}x[ctk]"
    return GpusearchError(f'CuPy cannot find {library}; run `pip install "{package}"`')


def _is_too_new(cupy: Any, card: Card, status: int | None) -> bool:
    """For a card that it does not know, CuPy builds for the newest that it does."""
    with contextlib.suppress(RuntimeError):
        return status == NO_BINARY or card.capability not in cupy.cuda.nvrtc.getSupportedArchs()
    return False


def _served(cards: Sequence[Card], major: int) -> list[Card]:
    return [card for card in cards if card.capability >= EXTRAS[major].oldest_card]


def _how_to_install(cards: Sequence[Card], installed: int | None = None) -> str:
    """Names the extra that serves the most cards under this driver, and of equals the newest."""
    driver, oldest = cuda_driver.version() // 1000, min(EXTRAS)
    if cards and not _served(cards, oldest):
        least = EXTRAS[oldest].oldest_card / 10
        return f"use a GPU of compute capability {least} or more, since no extra serves this one"
    if 0 < driver < oldest:
        return f"have the driver updated to version {EXTRAS[oldest].oldest_driver} or later"
    usable = [major for major in EXTRAS if major <= driver]
    if not cards and len(usable) != 1:
        names = " or ".join(f"`cuda{major}`" for major in EXTRAS)
        return f"install gpusearch's {names} extra; beside a GPU, `gpusearch doctor` says which"
    best = max(usable, key=lambda major: (len(_served(cards, major)), major))
    if installed is None:
        return f"install gpusearch's `cuda{best}` extra"
    if installed == best:
        packages = f'cupy-cuda{best}x "cuda-toolkit[cudart,nvrtc]=={best}.*"'
        return f"run `pip install --upgrade {packages}`, and keep the driver up to date"
    # Two builds of CuPy would overwrite each other's files.
    return f"run `pip uninstall cupy-cuda{installed}x`, and install gpusearch's `cuda{best}` extra"
