"""The interface that both backends offer."""

import abc
import contextlib
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.errors import GpusearchError


class CompileError(GpusearchError):
    def __init__(self, compiler: str, log: str = "") -> None:
        super().__init__(f"{compiler} could not compile the kernels:\n{log.strip()[:4000]}")
        self.log = log


# Every scalar that a kernel takes is 8 bytes wide.
Argument: TypeAlias = int | float | DeviceArray | Struct


class Launch(NamedTuple):
    kernel: str
    teams: int
    arguments: tuple[Argument, ...]


class Module(abc.ABC):
    """A compiled program."""

    def __init__(self, program: Program) -> None:
        self._checked = set(program.descriptions())

    def launch(self, kernel: str, teams: int, *arguments: Argument) -> None:
        self.repeat([Launch(kernel, teams, arguments)], 1)

    @abc.abstractmethod
    def repeat(self, launches: Sequence[Launch], rounds: int) -> None:
        """Runs the launches in order, so many times over, after all earlier ones.

        Kernels see the round's number. This may return before they end.
        """

    @abc.abstractmethod
    def number(self, name: str) -> int:
        """A constant that the source exports."""

    @abc.abstractmethod
    def concurrent_teams(self, kernel: str) -> int:
        """How many teams the hardware runs at once."""

    @abc.abstractmethod
    def workspace_bytes(self, teams: int) -> int:
        """The memory that launches of so many teams take, besides their arrays."""

    def opaque(self, struct_name: str) -> np.dtype[np.void]:
        """The type of a struct that the host stores but never looks into."""
        return np.dtype((np.void, self.number(f"size_of_{struct_name}")))

    def pack(self, argument: Argument) -> bytes:
        if isinstance(argument, Struct):
            for unchecked in set(argument.classes()) - self._checked:
                raise TypeError(f"the program does not list {unchecked.__name__} among its structs")
            return argument.pack()
        if isinstance(argument, DeviceArray):
            return struct.pack("Q", argument.address)
        return struct.pack("d" if isinstance(argument, float) else "q", argument)


class Backend(abc.ABC):
    name: str
    description: str
    identity = "host"  # Equal for the backends on one node that share memory.

    @abc.abstractmethod
    def compile(self, program: Program) -> Module: ...

    def compiler_warnings(self, program: Program) -> str:
        """Of a program that it has compiled."""
        return ""

    @abc.abstractmethod
    def toolchain(self) -> str:
        """What compiles the kernels, with its version."""

    @abc.abstractmethod
    def free_bytes(self) -> int: ...

    @abc.abstractmethod
    def synchronize(self) -> None:
        """Waits for all launched kernels."""

    @abc.abstractmethod
    def mark(self) -> Any:
        """The moment when all launched kernels will have ended. This does not wait for it."""

    @abc.abstractmethod
    def seconds_between(self, earlier: Any, later: Any) -> float: ...

    @abc.abstractmethod
    def allocate(self, size: int) -> Any:
        """Zeroed bytes, in an array that can be sliced."""

    @abc.abstractmethod
    def address(self, memory: Any) -> int: ...

    @abc.abstractmethod
    def download(self, memory: Any) -> NDArray[np.uint8]: ...

    @abc.abstractmethod
    def upload(self, memory: Any, values: NDArray[np.uint8]) -> None: ...

    def explaining_faults(self) -> contextlib.AbstractContextManager[None]:
        """Within this, a failure of the device becomes an error that says what to do."""
        return contextlib.nullcontext()

    def array_of(self, values: NDArray[Any]) -> DeviceArray:
        array = DeviceArray(self, values.dtype, values.size)
        array.write(values)
        return array

    def upload_struct(self, given: Struct) -> list[DeviceArray]:
        """A copy of the struct, and then of each host array that it points to."""
        arrays = {name: self.array_of(array) for name, array in given.host_arrays().items()}
        content = given.with_fields(**arrays).pack()
        return [self.array_of(np.frombuffer(content, np.uint64)), *arrays.values()]
