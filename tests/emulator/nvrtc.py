"""Compiles for real GPUs with NVRTC, which needs no driver."""

import ctypes
import functools
import re
import sys
from pathlib import Path

from gpusearch.backends.base import CompileError
from gpusearch.backends.cuda import OPTIONS, cuda_source
from tests.emulator.cupy import A100, H100, T4

ARCHITECTURES = {"sm_75": T4, "sm_80": A100, "sm_90": H100}
CUPY_OPTIONS = "-ftz=true", "--device-as-default-execution-space"  # It adds these itself.
USAGE = re.compile(
    r"Function properties for (\w+)\n.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
    r".*\n.*Used (\d+) registers"
)


@functools.cache
def library(version):
    """From NVIDIA's wheel, or None."""
    for folder in sys.path:
        for path in Path(folder).glob(f"nvidia/*/lib/libnvrtc.so.{version}"):
            for builtins in path.parent.glob("libnvrtc-builtins.so.*"):
                ctypes.CDLL(str(builtins))
            return ctypes.CDLL(str(path))
    return None


def compile_for(program, architecture, version=13, quickly=False):
    """Each kernel's registers, stack and spilled bytes, and any warnings."""
    nvrtc, handle, size = library(version), ctypes.c_void_p(), ctypes.c_size_t()
    source = cuda_source(program, ARCHITECTURES[architecture]["sharedMemPerBlockOptin"])
    options = [*OPTIONS, *CUPY_OPTIONS, f"-arch={architecture}", "--ptxas-options=-v", "--no-cache"]
    options += ["--Ofast-compile=max"] * quickly
    nvrtc.nvrtcCreateProgram(ctypes.byref(handle), source.encode(), b"kernels.cu", 0, None, None)
    words = (ctypes.c_char_p * len(options))(*map(str.encode, options))
    failure = nvrtc.nvrtcCompileProgram(handle, len(options), words)
    nvrtc.nvrtcGetProgramLogSize(handle, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(handle, text)
    nvrtc.nvrtcDestroyProgram(ctypes.byref(handle))
    log = text.value.decode()
    if failure:
        raise CompileError("NVRTC", log)
    kernels = {
        name: {"stack": int(stack), "spilled": int(spilled), "registers": int(registers)}
        for name, stack, spilled, registers in USAGE.findall(log)
    }
    return kernels, [line for line in log.splitlines() if "warning" in line]
