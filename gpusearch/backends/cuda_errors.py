"""Reads CuPy's errors, and keeps it from repeating a fault."""

import re
import sys
from collections.abc import Callable
from types import TracebackType
from typing import Any

from gpusearch.backends.base import CompileError

# The driver and the runtime number their statuses alike.
OUT_OF_MEMORY, OLD_DRIVER, NO_DEVICE, NO_BINARY = 2, 35, 100, 209
# After one of these, every call fails with it until the process ends.
FATAL = frozenset({700, 702, 710, 714, 715, 716, 717, 718, 719})
_NOT_LOADED = re.compile(r'(?:Failure finding "|failed to open |^)(lib(?:cu|nv)[\w-]+)\.so')


def gist(error: BaseException) -> str:
    text = error.log if isinstance(error, CompileError) else str(error)
    lines = [line.strip() for line in text.splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__


def status_of(error: BaseException) -> int | None:
    """CUDA's status, if this is one of CuPy's errors."""
    if not type(error).__module__.startswith("cupy"):
        return None
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    # The libraries' errors have statuses too, with other meanings.
    is_cudas = type(error).__name__ in ("CUDARuntimeError", "CUDADriverError")
    return int(vars(error)["status"]) if is_cudas else None


def missing_library(error: BaseException) -> str | None:
    """The part of CUDA that could not be loaded, if that is the error."""
    if "Failed to find CUDA headers" in (text := gist(error)):
        return "CUDA's headers"
    return match[1] if (match := _NOT_LOADED.search(text)) else None


class _QuietDestructors:
    """Passes on all that Python cannot raise, except a fault. The next call raises that anyway."""

    def __init__(self, previous: Callable[[Any], object]) -> None:
        self._previous = previous

    def __call__(self, report: Any) -> None:
        if getattr(report.exc_value, "status", None) not in FATAL or not _is_cupys(
            report.exc_traceback
        ):
            self._previous(report)


class _QuietCython:
    """Cython also prints a destructor's error as if it had ended the program."""

    def __init__(self, previous: Callable[..., object]) -> None:
        self._previous = previous

    def __call__(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if getattr(error, "status", None) not in FATAL or not _is_cupys(trace):
            self._previous(kind, error, trace)


def _is_cupys(trace: TracebackType | None) -> bool:
    """Whether the error never left CuPy's compiled code."""
    file = trace.tb_frame.f_code.co_filename if trace else ""
    return file.startswith("cupy") and file.endswith(".pyx")


def quieten_destructors(has_failed: bool) -> None:
    """After a fault, each of CuPy's objects would print a traceback as it is freed."""
    if not isinstance(sys.unraisablehook, _QuietDestructors):
        sys.unraisablehook = _QuietDestructors(sys.unraisablehook)
    # Not before a fault, since the ranks keep track of this hook.
    if has_failed and not isinstance(sys.excepthook, _QuietCython):
        sys.excepthook = _QuietCython(sys.excepthook)
