"""Compiles for a GPU on a machine that has none, such as a login node. NVRTC needs no driver."""

import importlib
from typing import Any

from gpusearch.backends.base import CompileError
from gpusearch.backends.cuda import OPTIONS, cuda_source, import_cupy
from gpusearch.backends.source import Program

# An A100 stands for the job's GPU, which is not known yet. Every NVRTC that we support has it.
ARCHITECTURE = "sm_80"
SHARED_BYTES = 163 * 1024
CUPY_OPTIONS = "-ftz=true", "--device-as-default-execution-space"  # It adds these itself.


def find_nvrtc() -> Any:
    """CuPy's wrapper of the NVRTC that a job would use, or None."""
    try:
        import_cupy()
        nvrtc = importlib.import_module("cupy_backends.cuda.libs.nvrtc")
        nvrtc.getVersion()  # This loads the library.
    except Exception:
        return None
    return nvrtc


def try_compiling(nvrtc: Any, program: Program) -> None:
    """Raises as the cuda backend would, if the program does not compile."""
    options = [*OPTIONS, *CUPY_OPTIONS, f"-arch={ARCHITECTURE}"]
    # Newer versions have a cache of their own, for which they would start any driver they find.
    options += ["--no-cache"] * (nvrtc.getVersion() >= (12, 9))
    handle = nvrtc.createProgram(cuda_source(program, SHARED_BYTES), "kernels.cu", [], [])
    try:
        nvrtc.compileProgram(handle, options)
    except nvrtc.NVRTCError as error:
        raise CompileError("NVRTC", nvrtc.getProgramLog(handle) or str(error)) from None
    finally:
        nvrtc.destroyProgram(handle)
