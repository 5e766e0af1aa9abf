"""The interface that both backends offer."""

import abc
import struct
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusearch.backends.source import Program
from gpusearch.errors import GpusearchError


class CompileError(GpusearchError):
    def __init__(self, compiler: str, log: str = "") -> None:
        super().__init__(f"{compiler} could not compile the kernels:\n{log.strip()[:4000]}")
        self.log = log


class DeviceArray:
    """A flat array of records in a backend's memory, zero at first. Every copy is explicit."""

    def __init__(self, backend: "Backend", dtype: DTypeLike, count: int) -> None:
        self.backend = backend
        self.dtype = np.dtype(dtype)
        self.count = count
        self.memory = backend.allocate(max(count * self.dtype.itemsize, 8))
        self.address = backend.address(self.memory)

    def bytes_of(self, start: int, stop: int) -> Any:
        """The backend's own view of some records, as bytes."""
        if not 0 <= start <= stop <= self.count:
            raise IndexError(f"records {start} to {stop} are outside an array of {self.count}")
        return self.memory[start * self.dtype.itemsize : stop * self.dtype.itemsize]

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        part = self.bytes_of(start, self.count if stop is None else stop)
        return self.backend.download(part).view(self.dtype)

    def write(self, values: NDArray[Any], start: int = 0) -> None:
        records = np.ascontiguousarray(values, self.dtype).reshape(-1)
        self.backend.upload(self.bytes_of(start, start + len(records)), records.view(np.uint8))


# Every scalar that a kernel takes is 8 bytes wide, and a tuple stands for a struct of them.
Argument: TypeAlias = "int | float | DeviceArray | tuple[Argument, ...]"


def pack(argument: Argument) -> bytes:
    if isinstance(argument, tuple):
        return b"".join(map(pack, argument))
    if isinstance(argument, DeviceArray):
        return struct.pack("Q", argument.address)
    return struct.pack("d" if isinstance(argument, float) else "q", argument)


class Launch(NamedTuple):
    kernel: str
    teams: int
    arguments: tuple[Argument, ...]


class Module(abc.ABC):
    """A compiled program."""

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

    def checked(self, struct_name: str, dtype: np.dtype[Any]) -> np.dtype[Any]:
        if dtype.itemsize != self.opaque(struct_name).itemsize:
            raise GpusearchError(f"the host and the kernels disagree on the size of {struct_name}")
        return dtype


class Backend(abc.ABC):
    name: str
    description: str
    identity = "host"  # Equal for the backends on one node that share memory.

    @abc.abstractmethod
    def compile(self, program: Program) -> Module: ...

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

    def array_of(self, values: NDArray[Any]) -> DeviceArray:
        array = DeviceArray(self, values.dtype, values.size)
        array.write(values)
        return array
