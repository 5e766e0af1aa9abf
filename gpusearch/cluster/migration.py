"""Carries migrants between islands, by one mechanism within a rank and between ranks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.arrays import DeviceArray
from gpusearch.cluster.topology import edges
from gpusearch.cluster.world import World
from gpusearch.methods.population import Immigration, MigrationPolicy, Population, arrival_type
from gpusearch.settings.groups import Migration


def migrant_type(value: np.dtype[Any]) -> np.dtype[np.void]:
    """A migrant's row in the log."""
    names = ["iteration", "source", "destination", "objective", "accepted"]
    return np.dtype({"names": names, "formats": [np.int64, np.int32, np.int32, value, np.bool_]})


class Arrivals:
    """The migrants that are offered to one rank's islands, in the order of their destinations."""

    def __init__(
        self,
        population: Population,
        slots: NDArray[Any],
        source: NDArray[Any],
        destination: NDArray[Any],
    ) -> None:
        own, self._value = population.islands, population.encoding.value
        self._source, self._destination = source, destination
        listed = np.zeros(len(slots), arrival_type(population.encoding))
        listed["slot"] = slots
        offsets = np.searchsorted(destination, np.arange(own.start, own.stop + 1))
        self.slots = population.backend.array_of(listed)
        self.offsets = population.backend.array_of(offsets.astype(np.int64))
        self.most = int(np.diff(offsets).max(initial=0))  # For one island.

    def records(self, iteration: int) -> NDArray[np.void]:
        """What became of them. This waits for the device."""
        outcome = self.slots.read()
        records = np.zeros(len(outcome), migrant_type(self._value))
        columns = iteration, self._source, self._destination, outcome["objective"]
        for name, column in zip(
            records.dtype.names or (), (*columns, outcome["accepted"]), strict=True
        ):
            records[name] = column
        return records


@dataclass(frozen=True)
class Route:
    """One round, as one rank sees it."""

    arrivals: Arrivals
    exports: NDArray[Any]  # The source and the destination of each edge to another rank.
    foreign: NDArray[Any]  # The islands of other ranks that send to this one.


class Migrator:
    """Migration among `islands`, which are spread over `world`."""

    def __init__(
        self, population: Population, world: World, islands: range, policy: Migration, seed: int
    ) -> None:
        self._population = population
        self._world = world
        self._islands = islands
        self._policy = policy
        self._rules = MigrationPolicy(
            count=policy.count,
            emigrants=policy.emigrants,
            replace=policy.replace,
            upset=policy.upset,
            only_better=policy.only_better,
        )
        self._seed = seed
        self._direct = population.backend.name == "cpu" or (
            policy.cuda_aware and world.takes_gpu_buffers()
        )
        self._prepared: Route | None = None

    def prepare(self, round_number: int) -> None:
        """Uploads the next round's route now, since behind a kernel the host would wait."""
        if self._policy.topology != "broadcast":  # That route depends on who leads by then.
            self._prepared = self._route(round_number)

    def migrate(self, round_number: int, iteration: int) -> Arrivals:
        population, policy = self._population, self._policy
        route, self._prepared = self._prepared or self._route(round_number), None
        # The mailbox has `count` slots for each own island, then for each foreign source.
        slots = (len(population.islands) + len(route.foreign)) * policy.count
        mailbox = DeviceArray(population.backend, population.member, slots)
        self._emigrate(mailbox, iteration)
        self._exchange(mailbox, route)
        return self._admit(mailbox, route.arrivals, iteration)

    def offer(
        self, member: NDArray[np.void], source: int, destination: int, iteration: int
    ) -> Arrivals:
        """Offers one migrant from the host to one of this rank's islands."""
        arrivals = Arrivals(self._population, *np.array([[0], [source], [destination]]))
        return self._admit(self._population.backend.array_of(member), arrivals, iteration)

    def _route(self, round_number: int) -> Route:
        own, count = self._population.islands, self._policy.count
        pairs = self._edges(round_number)
        leaves, arrives = ((pairs >= own.start) & (pairs < own.stop)).T
        foreign = np.unique(pairs[arrives & ~leaves, 0])
        (source, destination), is_own = pairs[arrives].T, leaves[arrives]
        box = np.where(is_own, source - own.start, len(own) + np.searchsorted(foreign, source))
        arrivals = Arrivals(
            self._population, self._slots(box), source.repeat(count), destination.repeat(count)
        )
        return Route(arrivals, pairs[leaves & ~arrives], foreign)

    def _edges(self, round_number: int) -> NDArray[np.int64]:
        topology, first = self._policy.topology or "none", self._islands.start
        if not isinstance(topology, str):
            inside = [edge for edge in topology if all(end in self._islands for end in edge)]
            topology = tuple((source - first, target - first) for source, target in inside)
        return first + edges(topology, len(self._islands), round_number, self._seed, self._leader)

    def _leader(self) -> int:
        standing = self._population.standing(self._population.summarize())
        return int(min(self._world.share(standing).tolist())[2]) - self._islands.start

    def _slots(self, boxes: NDArray[Any]) -> NDArray[Any]:
        count = self._policy.count
        return np.ravel(boxes[:, None] * count + np.arange(count))

    def _ranks(self, islands: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(islands * self._world.size // len(self._islands))

    def _exchange(self, mailbox: DeviceArray, route: Route) -> None:
        """Sends each island's emigrants once to each rank that needs them, in island order."""
        (source, destination), foreign = route.exports.T, route.foreign
        if len(source) + len(foreign) == 0:
            return
        population, count = self._population, self._policy.count
        backend, own = population.backend, population.islands
        ranks, source = np.unique(np.stack([self._ranks(destination), source]), axis=1)
        slots = backend.array_of(self._slots(source - own.start))
        parcels = DeviceArray(backend, population.member, slots.count)
        population.module.launch("gather_members", slots.count, mailbox, slots, parcels)

        arriving = mailbox.bytes_of(len(own) * count, mailbox.count)
        leaving = parcels.bytes_of(0, parcels.count)
        if self._direct:
            backend.synchronize()  # MPI knows nothing of the stream.
            received = arriving
        else:
            leaving, received = backend.download(leaving), np.empty(arriving.size, np.uint8)
        size = count * population.member.itemsize
        self._world.exchange(
            _split(leaving, ranks, size), _split(received, self._ranks(foreign), size)
        )
        if not self._direct:
            backend.upload(arriving, received)

    def _emigrate(self, mailbox: DeviceArray, iteration: int) -> None:
        population, sections = self._population, self._population.sections
        if not (sections and sections.serve_search and self._policy.emigrants == "best"):
            population.on_islands("emigrate", mailbox, self._rules, iteration)
            return
        population.module.repeat(
            [population.prepared("find_leaders", sections.teams, sections.view)], 1
        )
        population.on_islands("emigrate_leaders", sections.view, mailbox, self._policy.count)

    def _admit(self, mailbox: DeviceArray, arrivals: Arrivals, iteration: int) -> Arrivals:
        population, sections = self._population, self._population.sections
        if not (
            sections and sections.serve_search and self._policy.replace in ("similar", "worst")
        ):
            population.on_islands(
                "immigrate", mailbox, arrivals.offsets, arrivals.slots, self._rules, iteration
            )
            return arrivals
        immigration = Immigration(
            mailbox=mailbox, offsets=arrivals.offsets, arrivals=arrivals.slots, policy=self._rules
        )
        given = sections.view, immigration
        launches = [
            population.prepared("screen_migrant", sections.teams, *given),
            population.prepared("find_victims", sections.teams, *given),
            population.prepared("admit_migrant", len(population.islands), *given),
        ]
        population.module.repeat(launches, arrivals.most)
        return arrivals


def _split(buffer: Any, ranks: NDArray[Any], size: int) -> dict[int, Any]:
    """The part of a buffer for each rank, given the sorted rank of each `size` bytes."""
    distinct, first, count = np.unique(ranks, return_index=True, return_counts=True)
    return {
        int(rank): buffer[int(start) * size : int(start + length) * size]
        for rank, start, length in zip(distinct, first, count, strict=True)
    }
