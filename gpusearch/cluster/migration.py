"""Carries migrants between islands, by one mechanism within a rank and between ranks."""

from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import DeviceArray
from gpusearch.cluster.topology import edges
from gpusearch.cluster.world import World
from gpusearch.methods.population import Population
from gpusearch.settings import Emigrants, Migration, Replace


def migrant_type(value: np.dtype[Any]) -> np.dtype[np.void]:
    """A migrant's row in the log."""
    names = ["iteration", "source", "destination", "objective", "accepted"]
    return np.dtype({"names": names, "formats": [np.int64, np.int32, np.int32, value, np.bool_]})


class Migrator:
    """Migration among `islands`, which are spread over `world`."""

    def __init__(
        self, population: Population, world: World, islands: range, policy: Migration, seed: int
    ) -> None:
        self._population = population
        self._world = world
        self._islands = islands
        self._policy = policy
        self._seed = seed
        self._direct = policy.cuda_aware or population.backend.name == "cpu"

    def migrate(self, round_number: int, iteration: int) -> NDArray[np.void]:
        """Returns a record of each migrant that was offered to one of this rank's islands."""
        population, count = self._population, self._policy.count
        own = population.islands
        source, destination = self._edges(round_number).T
        leaves = (source >= own.start) & (source < own.stop)
        arrives = (destination >= own.start) & (destination < own.stop)
        foreign = np.unique(source[arrives & ~leaves])

        # The mailbox has `count` slots for each own island, then for each foreign source.
        mailbox = DeviceArray(
            population.backend, population.member, (len(own) + len(foreign)) * count
        )
        emigrants = get_args(Emigrants).index(self._policy.emigrants)
        population.on_islands("emigrate", mailbox, count, emigrants, self._policy.upset, iteration)
        self._exchange(mailbox, source[leaves & ~arrives], destination[leaves & ~arrives], foreign)

        source, destination, is_own = source[arrives], destination[arrives], leaves[arrives]
        box = np.where(is_own, source - own.start, len(own) + np.searchsorted(foreign, source))
        return self._admit(
            mailbox, self._slots(box), source.repeat(count), destination.repeat(count), iteration
        )

    def offer(
        self, member: NDArray[np.void], source: int, destination: int, iteration: int
    ) -> NDArray[np.void]:
        """Offers one migrant from the host to one of this rank's islands."""
        mailbox = self._population.backend.array_of(member)
        route = np.array([[0], [source], [destination]])
        return self._admit(mailbox, route[0], route[1], route[2], iteration)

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

    def _exchange(
        self,
        mailbox: DeviceArray,
        source: NDArray[Any],
        destination: NDArray[Any],
        foreign: NDArray[Any],
    ) -> None:
        """Sends each island's emigrants once to each rank that needs them, in island order."""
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

    def _admit(
        self,
        mailbox: DeviceArray,
        slots: NDArray[Any],
        source: NDArray[Any],
        destination: NDArray[Any],
        iteration: int,
    ) -> NDArray[np.void]:
        population, policy = self._population, self._policy
        own = population.islands
        value = population.encoding.value
        listed = np.zeros(
            len(slots), [("slot", np.int64), ("objective", value), ("accepted", np.int64)]
        )
        listed["slot"] = slots
        arrivals = population.backend.array_of(listed)
        offsets = np.searchsorted(destination, np.arange(own.start, own.stop + 1)).astype(np.int64)
        rule = get_args(Replace).index(policy.replace), policy.upset, policy.only_better
        population.on_islands(
            "immigrate", mailbox, population.backend.array_of(offsets), arrivals, *rule, iteration
        )
        outcome = arrivals.read()
        record = np.zeros(len(slots), migrant_type(value))
        columns = iteration, source, destination, outcome["objective"], outcome["accepted"]
        for name, column in zip(record.dtype.names or (), columns, strict=True):
            record[name] = column
        return record


def _split(buffer: Any, ranks: NDArray[Any], size: int) -> dict[int, Any]:
    """The part of a buffer for each rank, given the sorted rank of each `size` bytes."""
    distinct, first, count = np.unique(ranks, return_index=True, return_counts=True)
    return {
        int(rank): buffer[int(start) * size : int(start + length) * size]
        for rank, start, length in zip(distinct, first, count, strict=True)
    }
