"""Compiles for real GPUs with NVRTC, which needs no driver."""

import re

from gpusearch.backends.base import CompileError
from gpusearch.backends.cuda import OPTIONS, cuda_source

# The shared memory that a block can opt in to.
ARCHITECTURES = {"sm_75": 64 * 1024, "sm_80": 163 * 1024, "sm_90": 227 * 1024}


def compile_for(program, architecture, quickly=False):
    """Each kernel's registers, stack and spilled bytes, and any warnings."""
    from cupy_backends.cuda.libs import nvrtc

    source = cuda_source(program, ARCHITECTURES[architecture])
    handle = nvrtc.createProgram(source, "kernels.cu", [], [])
    # CuPy adds -ftz itself.
    options = [*OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    options += ["--Ofast-compile=max"] * quickly
    try:
        nvrtc.compileProgram(handle, options)
    except nvrtc.NVRTCError:
        raise CompileError("NVRTC", nvrtc.getProgramLog(handle)) from None
    log = nvrtc.getProgramLog(handle)
    nvrtc.destroyProgram(handle)
    pattern = (
        r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
        r".*\n.*Used (\d+) registers"
    )
    kernels = {
        name: {"stack": int(stack), "spilled": int(spilled), "registers": int(registers)}
        for name, stack, spilled, registers in re.findall(pattern, log)
    }
    return kernels, [line for line in log.splitlines() if "warning" in line]
