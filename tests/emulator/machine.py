"""Builds and calls `machine.cpp`, which has the device's memory and runs its instructions."""

import ctypes
import functools
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np

from gpusearch.backends.cache import cached

HERE = Path(__file__).parent
FLAGS = "-std=c++17", "-O2", "-shared", "-fPIC", "-frounding-math", "-ffp-contract=off"
_BYTES = "results", "count", "negated", "flow", "space", "is_narrow", "rounding", "flushes"
INSTRUCTION = np.dtype(
    [("step", "u8"), ("offset", "i8"), ("operands", "8i4"), ("guard", "i4")]
    + [(name, "u1") for name in _BYTES],
    align=True,
)
COUNTS = np.dtype([(name, "i8") for name in ("issued", "active", "busy", "sectors", "fewest")])


def _build(output):
    headers = next(
        header.parent
        for folder in sys.path
        for header in Path(folder).glob("nvidia/*/include/cuda_occupancy.h")
    )
    command = "g++", *FLAGS, "-isystem", headers, HERE / "machine.cpp", "-o", output
    subprocess.run(command, check=True)


@functools.cache
def library():
    sources = [path.read_text() for path in sorted(HERE.glob("*.?pp"))]
    built = ctypes.CDLL(str(cached([*FLAGS, *sources], ".so", _build)))
    word = ctypes.c_uint64
    built.find_step.restype = built.allocate.restype = built.locate.restype = word
    built.allocate.argtypes = built.release.argtypes = [word]
    built.locate.argtypes = [word, word]
    return built


@functools.cache
def find_step(name):
    return library().find_step(name.encode()) or None


def run(assembly, parameters, blocks, threads, shared_bytes, seed):
    """Returns each instruction's counts, the busiest warp's, and any fault's status and cause."""
    counts, busiest = np.zeros(len(assembly.code), COUNTS), np.zeros(1, np.uint64)
    values, given = np.array(assembly.values, np.uint64), np.frombuffer(parameters, np.uint8)
    launch = struct.pack(
        "5P8q",
        *(array.ctypes.data for array in (assembly.code, counts, busiest, values, given)),
        *(len(values), len(given), assembly.registers, assembly.sizes["local"]),
        *(assembly.sizes["shared"] + shared_bytes, blocks, threads, seed),
    )
    cause, position = ctypes.c_char_p(), ctypes.c_int()
    status = library().run(launch, ctypes.byref(cause), ctypes.byref(position))
    if not status:
        return counts, int(busiest[0]), 0, None
    text, places = assembly.statements[position.value]
    where = "".join(f"\n  in {file}:{line}" for file, line in places)
    return counts, 0, status, f"{cause.value.decode()}, at `{text}`{where}"


def resident_blocks(card, registers, static_bytes, most_bytes, threads, dynamic_bytes):
    """On one multiprocessor."""
    limits = "major", "minor", "maxThreadsPerBlock", "maxThreadsPerMultiProcessor", "regsPerBlock"
    limits += "regsPerMultiprocessor", "warpSize", "sharedMemPerBlock", "sharedMemPerMultiprocessor"
    limits += "multiProcessorCount", "sharedMemPerBlockOptin", "reservedSharedMemPerBlock"
    properties = struct.pack("7iNNiNN", *(card[name] for name in limits))
    kernel = registers, static_bytes, most_bytes, threads, dynamic_bytes
    return min(library().resident_blocks(properties, *kernel), card["maxBlocksPerMultiProcessor"])
