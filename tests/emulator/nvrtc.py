"""Compiles for real GPUs with NVRTC, which needs no driver."""

import ctypes
import functools
import re
import sys
from pathlib import Path

from gpusearch.backends.base import CompileError
from gpusearch.backends.cuda import OPTIONS, cuda_source
from tests.emulator.cards import ARCHITECTURES

CUPY_OPTIONS = "-ftz=true", "--device-as-default-execution-space"  # It adds these itself.
# NVRTC's own cache would need the driver.
MORE_OPTIONS = "--ptxas-options=-v", "--generate-line-info", "--no-cache"
USAGE = re.compile(
    r"Function properties for (?P<name>\w+)\n.*?(?P<stack>\d+) bytes stack frame, (?P<spilled>\d+)"
    r".*\n.*Used (?P<registers>\d+) registers(?:.*?(?P<shared>\d+) bytes smem)?"
)


def read_usage(log):
    """Each kernel's registers, and its bytes of stack, spills and static shared memory."""
    found = (match.groupdict("0") for match in USAGE.finditer(log))
    return {own["name"]: {key: int(own[key]) for key in own if key != "name"} for own in found}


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
    options = [*OPTIONS, *CUPY_OPTIONS, f"-arch={architecture}", *MORE_OPTIONS]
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
    return read_usage(log), [line for line in log.splitlines() if "warning" in line]
