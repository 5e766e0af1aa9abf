"""Arrays in a backend's memory."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

if TYPE_CHECKING:
    from gpusearch.backends.base import Backend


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
