"""The cpu backend: the kernels as a shared library, with teams spread over threads."""

import ctypes
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends import host
from gpusearch.backends.base import Argument, Backend, Module, pack
from gpusearch.backends.compiler import find_compiler
from gpusearch.backends.source import Program

# Workspaces start on separate pages, so that no thread's prefetches touch another's.
PAGE = 4096


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.description = f"{threads} thread{'s' * (threads != 1)} of {host.processor_name()}"

    def compile(self, program: Program) -> Module:
        library = ctypes.CDLL(str(find_compiler().library(program.source())))
        return CpuModule(self, library, program.kernels())

    def toolchain(self) -> str:
        return find_compiler().version

    def free_bytes(self) -> int:
        return host.free_bytes()

    def synchronize(self) -> None:
        """Launches here return only when they are done."""

    def allocate(self, size: int) -> NDArray[np.uint8]:
        return np.zeros(size, np.uint8)

    def address(self, memory: Any) -> int:
        return int(memory.ctypes.data)

    def download(self, memory: Any) -> NDArray[np.uint8]:
        return np.array(memory)

    def upload(self, memory: Any, values: NDArray[np.uint8]) -> None:
        memory[:] = values


class CpuModule(Module):
    def __init__(self, backend: CpuBackend, library: ctypes.CDLL, kernels: list[str]) -> None:
        self._threads = backend.threads
        self._library = library
        largest = max((self.number(f"{kernel}_workspace") for kernel in kernels), default=0)
        self._stride = (largest // PAGE + 2) * PAGE
        self._workspaces = backend.allocate(self._threads * self._stride + PAGE)
        self._first_workspace = (backend.address(self._workspaces) // PAGE + 1) * PAGE

    def launch(self, kernel: str, teams: int, *arguments: Argument) -> None:
        if teams == 0:
            return
        pointers = (ctypes.c_char_p * len(arguments))(*map(pack, arguments))
        threads = min(teams, self._threads)
        launch = (teams, threads, self._first_workspace, self._stride, ctypes.addressof(pointers))
        getattr(self._library, f"launch_{kernel}")(struct.pack("qqQqQ", *launch))

    def number(self, name: str) -> int:
        function = getattr(self._library, f"number_{name}")
        function.restype = ctypes.c_int64
        return int(function())

    def concurrent_teams(self, kernel: str) -> int:
        return self._threads

    def workspace_bytes(self, teams: int) -> int:
        return min(teams, self._threads) * self._stride
