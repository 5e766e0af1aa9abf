"""Sends CuPy's calls of CUDA to a Python object.

CuPy's wheels link the CUDA runtime statically, and it speaks to the driver by undocumented calls.
So each documented function, of the runtime as of the driver, is made to begin with a jump to ours.
"""

import ctypes
import importlib
import importlib.metadata
import importlib.util
import mmap
import platform
import re
import struct
import subprocess
import sys
import traceback
from pathlib import Path

from gpusearch.backends.cache import cached
from tests.emulator.gpu import CallError

NOT_SUPPORTED, UNKNOWN = 801, 999
# These need no driver, and stay NVIDIA's.
KEPT = {"cudaGetErrorName", "cudaGetErrorString", "cudaRuntimeGetVersion"}
# These go on working after a kernel's fault.
UNAFFECTED = {"cuGetErrorName", "cuGetErrorString", "cudaGetDevice", "cudaDriverGetVersion"}
UNAFFECTED |= {"cuDriverGetVersion"}
JUMPS = {
    "x86_64": lambda target: b"\x48\xb8" + struct.pack("Q", target) + b"\xff\xe0",
    "aarch64": lambda target: struct.pack("IIQ", 0x58000050, 0xD61F0200, target),
}
Entry = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_uint64] * 10)
_libc = ctypes.CDLL(None)


def redirect(driver):
    """Before CuPy is imported."""
    functions = _driver_functions([name for name in dir(driver) if re.match("cu[A-Z]", name)])
    for name, address in (*functions.items(), *_runtime_functions().items()):
        if name not in KEPT:
            entry = Entry(_answering(driver, re.sub(r"_v\d$", "", name)))
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(entry))  # CuPy calls it even at the exit.
            _overwrite(address, JUMPS[platform.machine()](_address(entry)))


def _answering(driver, name):
    method = getattr(driver, name, None)

    def answer(*words):
        if method is None:
            print(f"emulator: {name} is not emulated", file=sys.stderr)
            return NOT_SUPPORTED
        if status := driver.gpu.refusals.get(name) or driver.gpu.sticky * (name not in UNAFFECTED):
            return status
        try:
            method(*words[: method.__code__.co_argcount - 1])
        except CallError as error:
            return error.status
        except Exception:
            traceback.print_exc()
            return UNKNOWN
        return 0

    return answer


def _driver_functions(names):
    """Of an empty library, which is then the one that is found by the driver's name."""
    body = '{ asm(".fill 32"); }'
    source = "".join(f"void {name}(void) {body}\n" for name in names)

    def build(output):
        command = "gcc", "-shared", "-fPIC", "-Wl,-soname,libcuda.so.1", "-xc", "-", "-o", output
        subprocess.run(command, input=source, text=True, check=True)

    library = ctypes.CDLL(str(cached([source], ".so", build)))
    return {name: _address(library[name]) for name in names}


def _runtime_functions():
    folder = Path(importlib.util.find_spec("cupy_backends").origin).parent
    (path,) = folder.glob("cuda/api/runtime.*.so")
    listing = subprocess.run(["nm", path], capture_output=True, text=True, check=True).stdout
    symbols = {name: int(at, 16) for at, name in re.findall(r"(\w+) [tT] (\w+)\n", listing)}
    if "cudaMalloc" not in symbols:  # From version 14.3 on, it calls NVIDIA's own bindings.
        return _exported("cuda.bindings.cyruntime") | _exported("cuda.bindings.cydriver")
    base = _address(ctypes.CDLL(str(path)).PyInit_runtime) - symbols["PyInit_runtime"]
    return {name: base + at for name, at in symbols.items() if re.match("cuda[A-Z]", name)}


def _exported(module):
    """The functions that a Cython module offers to others."""
    api = ctypes.PyDLL(None)
    api.PyCapsule_GetName.restype = api.PyCapsule_GetPointer.restype = ctypes.c_void_p
    api.PyCapsule_GetName.argtypes = [ctypes.py_object]
    api.PyCapsule_GetPointer.argtypes = [ctypes.py_object, ctypes.c_void_p]
    return {
        name: api.PyCapsule_GetPointer(capsule, api.PyCapsule_GetName(capsule))
        for name, capsule in importlib.import_module(module).__pyx_capi__.items()
        if re.match("cu(da)?[A-Z]", name)
    }


def _address(function):
    return ctypes.cast(function, ctypes.c_void_p).value


def _overwrite(address, code):
    first = address - address % mmap.PAGESIZE
    pages = ctypes.c_void_p(first), ctypes.c_size_t(address + len(code) - first)
    assert _libc.mprotect(*pages, mmap.PROT_READ | mmap.PROT_WRITE | mmap.PROT_EXEC) == 0
    ctypes.memmove(address, code, len(code))
