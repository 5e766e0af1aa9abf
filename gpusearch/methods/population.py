"""One rank's islands in a backend's memory. Mirrors `kernels/methods/population.cuh`."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Argument, Backend, DeviceArray, Module
from gpusearch.problems.base import Encoding

Arrays = Mapping[str, np.dtype[Any]]

NO_COST = 2**63 - 1

STANDING = np.dtype([("best", np.int64), ("iteration", np.int64), ("island", np.int64)])
SUMMARY = np.dtype(
    [
        ("best", np.int64),
        ("iteration", np.int64),
        ("evaluations", np.int64),
        ("mean", np.float64),
        ("diversity", np.float64),
    ]
)


@dataclass(frozen=True)
class Layout:
    """The arrays that make up a run's whole state, by name."""

    per_member: Arrays
    per_island: Arrays

    @classmethod
    def of(
        cls,
        module: Module,
        encoding: Encoding,
        per_member: Arrays,
        per_island: Arrays,
    ) -> "Layout":
        """The arrays of every method, with a method's own."""
        head = [(name, np.int64) for name in ("cost", "iteration", "crowding", "arrived")]
        member = module.checked("Member", np.dtype([*head, ("solution", encoding.packed)]))
        count = np.dtype(np.int64)
        return cls(
            {"members": member, "finds": member, "evaluations": count, **per_member},
            {"records": member, "separations": count, **per_island},
        )

    def island_bytes(self, size: int) -> int:
        member = sum(dtype.itemsize for dtype in self.per_member.values())
        return size * member + sum(dtype.itemsize for dtype in self.per_island.values())


class Population:
    def __init__(
        self,
        backend: Backend,
        module: Module,
        encoding: Encoding,
        layout: Layout,
        islands: range,
        size: int,
        seed: int,
    ) -> None:
        self.backend = backend
        self.module = module
        self.encoding = encoding
        self.islands = islands  # Their global numbers.
        self.size = size
        self.count = len(islands) * size
        self.member = layout.per_member["members"]
        self.arrays = {
            name: DeviceArray(backend, dtype, count)
            for types, count in ((layout.per_member, self.count), (layout.per_island, len(islands)))
            for name, dtype in types.items()
        }
        empty = np.zeros(len(islands), self.member)
        empty["cost"] = NO_COST
        self.arrays["records"].write(empty)
        self._summaries = DeviceArray(backend, SUMMARY, len(islands))
        module.checked("Instance", encoding.instance.dtype)
        shared = [self.arrays[name] for name in ("members", "records", "separations")]
        instance = backend.array_of(encoding.instance)
        self._argument: Argument = (instance, *shared, seed, islands.start, size)

    def on_members(self, kernel: str, *arguments: Argument) -> None:
        self.module.launch(kernel, self.count, self._argument, *arguments)

    def on_islands(self, kernel: str, *arguments: Argument) -> None:
        self.module.launch(kernel, len(self.islands), self._argument, *arguments)

    def summarize(self, diversity_sample: int = 0) -> None:
        """Brings each island's record and summary up to date."""
        finds, evaluations = self.arrays["finds"], self.arrays["evaluations"]
        self.on_islands("summarize", finds, evaluations, self._summaries, diversity_sample)

    def summaries(self) -> NDArray[np.void]:
        return self._summaries.read()

    def standing(self, summaries: NDArray[np.void] | None = None) -> NDArray[np.void]:
        """This rank's best island, as one record. Records sort from best to worst."""
        summaries = self.summaries() if summaries is None else summaries
        if len(summaries) == 0:
            return np.array([(NO_COST, 0, 0)], STANDING)
        best = np.lexsort((summaries["iteration"], summaries["best"]))[0]
        found = summaries["best"][best], summaries["iteration"][best], self.islands[best]
        return np.array([found], STANDING)

    def place(self, islands: NDArray[Any], places: NDArray[Any], genotypes: NDArray[Any]) -> None:
        """Puts solutions on islands, by global number, for `Search.start` to begin from."""
        own = (islands >= self.islands.start) & (islands < self.islands.stop)
        if own.any():
            members = np.zeros(self.count, self.member)
            slots = (islands[own] - self.islands.start) * self.size + places[own]
            members["solution"][slots] = self.encoding.pack(genotypes[own])
            members["arrived"][slots] = 1
            self.arrays["members"].write(members)

    def carry_evaluations(self, counts: NDArray[Any]) -> None:
        """Sets each island's count of evaluations, before the search starts."""
        by_member = np.zeros((len(self.islands), self.size), np.int64)
        by_member[:, 0] = counts
        self.arrays["evaluations"].write(by_member)

    def read_state(self) -> dict[str, NDArray[Any]]:
        """Every array, with a row for each island."""
        rows = len(self.islands)
        return {
            name: array.read().reshape(rows, array.count // max(rows, 1))
            for name, array in self.arrays.items()
        }

    def write_state(self, state: Mapping[str, NDArray[np.uint8]]) -> None:
        for name, array in self.arrays.items():
            array.write(state[name].reshape(-1).view(array.dtype))
