"""One rank's islands in a backend's memory. Mirrors `kernels/methods/population.cuh`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Argument, Backend, Launch, Module
from gpusearch.backends.structs import Description, Record, Struct
from gpusearch.errors import GpusearchError
from gpusearch.methods.sections import Sections
from gpusearch.model.encoding import Encoding, Score
from gpusearch.settings.groups import Emigrants, Replace

# Arrays by name: each one's type, and how many of them an island has.
Arrays = Mapping[str, tuple[DTypeLike, int]]

NO_COST = 2**63 - 1
CHUNK_BYTES = 2**23  # The host handles no more of a population at once.
TALLY = np.dtype([("evaluations", np.int64), ("busy", np.int64)])


class PopulationView(Struct, cpp="Population"):
    instance: DeviceArray
    members: DeviceArray
    records: DeviceArray
    ledgers: DeviceArray
    seed: int
    first_island: int
    size: int


class MigrationPolicy(Struct, cpp="MigrationPolicy"):
    count: int
    emigrants: Emigrants
    replace: Replace
    upset: float
    only_better: bool


class Immigration(Struct, cpp="Immigration"):
    mailbox: DeviceArray
    offsets: DeviceArray
    arrivals: DeviceArray
    policy: MigrationPolicy


def member_type(encoding: Encoding) -> np.dtype[np.void]:
    return np.dtype(
        [
            ("cost", np.int64),
            ("objective", encoding.value),
            ("violation", np.float64),
            ("iteration", np.int64),
            ("crowding", np.int32),
            ("arrived", np.int16),
            ("latent", np.int16),
            ("solution", encoding.packed),
        ]
    )


def summary_type(encoding: Encoding) -> np.dtype[np.void]:
    best = [("cost", np.int64), ("iteration", np.int64), *standing_fields(encoding)[3:]]
    return np.dtype([*best, *TALLY.descr, ("mean", np.float64), ("diversity", np.float64)])


def arrival_type(encoding: Encoding) -> np.dtype[np.void]:
    return np.dtype([("slot", np.int64), ("objective", encoding.value), ("accepted", np.int64)])


def common_structs(encoding: Encoding) -> list[Description]:
    """Those of `population.cuh` and `migration.cuh`."""

    def score(field: str) -> dict[str, str]:
        return {name: f"{field}.{name}" for name in Score._fields}

    return [
        PopulationView,
        MigrationPolicy,
        Record("Member", member_type(encoding), **score("score")),
        Record("Summary", summary_type(encoding), **score("best")),
        Record("Tally", TALLY),
        Record("Arrival", arrival_type(encoding)),
    ]


def standing_fields(encoding: Encoding) -> list[tuple[str, Any]]:
    """A rank's best solution. Records that begin like this sort from best to worst."""
    order = [(name, np.int64) for name in ("cost", "iteration", "island")]
    return [*order, ("objective", encoding.value), ("violation", np.float64)]


@dataclass(frozen=True)
class Layout:
    """A method's own arrays. It must have `tallies`, and may have `finds`."""

    state: Arrays
    working: Arrays = field(default_factory=dict)  # Not needed to resume.
    has_sections: bool = False  # Whether the program has kernels for them, if islands are large.

    def with_common(self, encoding: Encoding, size: int) -> "Layout":
        member = member_type(encoding)
        common: Arrays = {
            "members": (member, size),
            "records": (member, 1),
            "ledgers": (np.int64, 2),
        }
        return replace(self, state={**common, **self.state})

    def island_bytes(self, working: bool = True) -> int:
        arrays = [*self.state.values(), *(self.working.values() if working else ())]
        return sum(np.dtype(dtype).itemsize * count for dtype, count in arrays)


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
        all_islands: int | None = None,
    ) -> None:
        self.backend = backend
        self.module = module
        self.encoding = encoding
        self.islands = islands  # Their global numbers.
        self.all_islands = all_islands or len(islands)  # How many the whole run has.
        self.size = size
        self.count = len(islands) * size
        self.member = member_type(encoding)
        self.arrays = {
            name: DeviceArray(backend, dtype, count * len(islands))
            for name, (dtype, count) in {**layout.state, **layout.working}.items()
        }
        self.sections = (
            Sections(backend, module, len(islands), size) if layout.has_sections else None
        )
        self.state_names = list(layout.state)
        self._walkers = layout.state["tallies"][1]
        self._seed = seed
        self.uploaded = encoding.upload(backend)
        self.instance = self.uploaded[0]
        if module.opaque("Instance").itemsize != self.instance.count * self.instance.dtype.itemsize:
            raise GpusearchError("the host and the kernels disagree on the size of Instance")
        self._summaries = DeviceArray(backend, summary_type(encoding), len(islands))
        empty = np.zeros(len(islands), self.member)
        empty["cost"] = NO_COST
        self.arrays["records"].write(empty)

    def prepared(self, kernel: str, teams: int, *arguments: Argument) -> Launch:
        """A launch of a kernel whose first argument is the population."""
        view = PopulationView(
            instance=self.instance,
            members=self.arrays["members"],
            records=self.arrays["records"],
            ledgers=self.arrays["ledgers"],
            seed=self._seed,
            first_island=self.islands.start,
            size=self.size,
        )
        return Launch(kernel, teams, (view, *arguments))

    def on_members(self, kernel: str, *arguments: Argument) -> None:
        self.module.repeat([self.prepared(kernel, self.count, *arguments)], 1)

    def on_islands(self, kernel: str, *arguments: Argument) -> None:
        self.module.repeat([self.prepared(kernel, len(self.islands), *arguments)], 1)

    def record_finds(self) -> None:
        """Brings each island's record up to date."""
        self.module.repeat(self._recording(), 1)

    def summarize(self, diversity_sample: int = 0) -> NDArray[np.void]:
        """Does the same, waits for the device, and returns each island's summary."""
        counts = self.arrays["tallies"], self._walkers, self._summaries, diversity_sample
        launches, sections = self._recording(), self.sections
        if sections and sections.teams and diversity_sample:
            given = sections.view, sections.sums
            launches.append(self.prepared("sum_objectives", sections.teams, *given))
        sums = (sections.sums, sections.count) if sections else (self._summaries, 1)  # Unread.
        launches.append(self.prepared("summarize", len(self.islands), *counts, *sums))
        self.module.repeat(launches, 1)
        return self._summaries.read()

    def _recording(self) -> list[Launch]:
        finds = self.arrays.get("finds")
        return [self.prepared("record_finds", len(self.islands), finds)] if finds else []

    def standing(self, summaries: NDArray[np.void]) -> NDArray[np.void]:
        """This rank's best island, as one record."""
        found: tuple[Any, ...] = (NO_COST, 0, 0, 0, 0)
        if len(summaries):
            best = np.lexsort((summaries["iteration"], summaries["cost"]))[0]
            cost, iteration, objective, violation, *_ = summaries[best].tolist()
            found = cost, iteration, self.islands[best], objective, violation
        return np.array([found], standing_fields(self.encoding))

    def chunks(self, name: str) -> Iterator[tuple[int, NDArray[np.void]]]:
        """An array of members, piece by piece, each with the solution that it was scored by."""
        array, length = self.arrays[name], max(1, CHUNK_BYTES // self.member.itemsize)
        for first in range(0, array.count, length):
            members = array.read(first, min(first + length, array.count))
            if members["latent"].any():
                copies = self.backend.array_of(members)
                self.module.launch("express_members", copies.count, self.instance, copies)
                members = copies.read()
            yield first, members

    def place(self, islands: NDArray[Any], places: NDArray[Any], genotypes: NDArray[Any]) -> None:
        """Puts solutions on islands, by global number, for `Search.start` to begin from."""
        slots = (islands - self.islands.start) * self.size + places
        length = max(1, CHUNK_BYTES // self.member.itemsize)
        for first in range(0, self.count, length):
            members = np.zeros(min(length, self.count - first), self.member)
            inside = (slots >= first) & (slots < first + len(members))
            if inside.any():
                members["solution"][slots[inside] - first] = self.encoding.pack(genotypes[inside])
                members["arrived"][slots[inside] - first] = 1
                self.arrays["members"].write(members, first)

    def carry_evaluations(self, counts: NDArray[Any]) -> None:
        """Sets each island's count of evaluations, before the search starts."""
        tallies = np.zeros((len(self.islands), self._walkers), TALLY)
        tallies["evaluations"][:, 0] = counts
        self.arrays["tallies"].write(tallies)

    def read_state(self) -> dict[str, NDArray[Any]]:
        """Every array that resuming needs, with a row for each island."""
        rows = len(self.islands)
        return {name: self.arrays[name].read().reshape(rows, -1) for name in self.state_names}

    def write_state(self, state: Mapping[str, NDArray[np.uint8]]) -> None:
        for name in self.state_names:
            array = self.arrays[name]
            array.write(state[name].reshape(-1).view(array.dtype))
