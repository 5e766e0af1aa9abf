"""The cpu backend: the kernels as a shared library, with teams spread over threads."""

import ctypes
import struct
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends import host
from gpusearch.backends.base import Backend, Launch, Module
from gpusearch.backends.compiler import find_compiler
from gpusearch.backends.source import Program

# Workspaces start on separate pages, so that no thread's prefetches touch another's.
PAGE = 4096
# Enough that threads finish a launch together, and few enough that taking them costs nothing.
TICKETS_PER_THREAD = 16


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.description = f"{threads} thread{'s' * (threads != 1)} of {host.processor_name()}"

    def compile(self, program: Program) -> Module:
        library = ctypes.CDLL(str(find_compiler().library(program.source())))
        return CpuModule(self, library, program)

    def compiler_warnings(self, program: Program) -> str:
        return find_compiler().warnings(program.source())

    def toolchain(self) -> str:
        return find_compiler().version

    def free_bytes(self) -> int:
        return host.free_bytes()

    def synchronize(self) -> None:
        """Launches here return only when they are done."""

    def mark(self) -> float:
        return time.perf_counter()

    def seconds_between(self, earlier: float, later: float) -> float:
        return later - earlier

    def allocate(self, size: int) -> NDArray[np.uint8]:
        return np.zeros(size, np.uint8)

    def address(self, memory: Any) -> int:
        return int(memory.ctypes.data)

    def download(self, memory: Any) -> NDArray[np.uint8]:
        return np.array(memory)

    def upload(self, memory: Any, values: NDArray[np.uint8]) -> None:
        memory[:] = values


class CpuModule(Module):
    def __init__(self, backend: CpuBackend, library: ctypes.CDLL, program: Program) -> None:
        super().__init__(program)
        kernels = program.kernels()
        self._threads = backend.threads
        self._library = library
        self._entries = {
            kernel: ctypes.cast(library[f"kernel_{kernel}"], ctypes.c_void_p).value
            for kernel in kernels
        }
        largest = max((self.number(f"{kernel}_workspace") for kernel in kernels), default=0)
        self._stride = (largest // PAGE + 2) * PAGE
        self._workspaces = backend.allocate(self._threads * self._stride + PAGE)
        self._first_workspace = (backend.address(self._workspaces) // PAGE + 1) * PAGE

    def repeat(self, launches: Sequence[Launch], rounds: int) -> None:
        """Packs the `Launch` and `Sequence` structs of `threads.cuh`."""
        launches = [launch for launch in launches if launch.teams]
        if not launches:
            return
        lists = [(ctypes.c_char_p * len(given))(*map(self.pack, given)) for _, _, given in launches]
        tickets = [min(launch.teams, TICKETS_PER_THREAD * self._threads) for launch in launches]
        table = ctypes.create_string_buffer(
            b"".join(
                struct.pack("PPqq", self._entries[kernel], ctypes.addressof(pointers), teams, count)
                for (kernel, teams, _), pointers, count in zip(
                    launches, lists, tickets, strict=True
                )
            )
        )
        threads = min(max(tickets), self._threads)
        counts = (sum(tickets), rounds, threads, self._first_workspace, self._stride)
        self._library.run_sequence(struct.pack("PqqqPq", ctypes.addressof(table), *counts))

    def number(self, name: str) -> int:
        function = getattr(self._library, f"number_{name}")
        function.restype = ctypes.c_int64
        return int(function())

    def concurrent_teams(self, kernel: str) -> int:
        return self._threads

    def workspace_bytes(self, teams: int) -> int:
        return min(teams, self._threads) * self._stride
