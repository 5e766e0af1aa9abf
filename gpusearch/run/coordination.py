"""How ranks keep together: in lockstep, or loosely through a shared pool."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.cluster.world import World
from gpusearch.run.snapshot import Share

# An island's number and its best member.
Entry = tuple[int, NDArray[np.void]]
# The reasons for which one rank stops them all, the weightiest first.
SHARED_REASONS = ("target", "optimal", "signal", "callback")


class Lockstep:
    """Every rank makes the same launches, and all decide alike after each."""

    def __init__(self, world: World, islands: int) -> None:
        self._world = world
        self.peers = world  # The ranks that this one waits for.
        self.islands = range(islands)  # Their islands.
        self.told_to_stop: str | None = None

    def poll(self) -> None:
        """Deals with any messages."""

    def trade(self, own_best: Callable[[], Entry]) -> Entry | None:
        """A solution from outside the topology that beats this rank's best."""
        return None

    def collect(self, share: Share, together: bool) -> list[Share]:
        """On rank 0, every rank's newest share. `together` says that all ranks call this now."""
        return self._world.gather(share)

    def announce(self, reason: str) -> None:
        """Tells the others why this rank stops, where they cannot know."""

    def finish(self, reason: str, meanwhile: Callable[[], None]) -> str:
        """Waits for all ranks to stop, and returns the run's reason."""
        return reason


class Pool(Lockstep):
    """The shared pool of size one of Toulouse, Crainic & Gendreau (Osman & Kelly, chapter 30).

    Every rank keeps a copy of the pool, so that no rank is a server that others depend on.
    """

    def __init__(self, world: World, islands: int) -> None:
        from gpusearch.cluster.messenger import Messenger
        from gpusearch.cluster.mpi import MpiWorld

        super().__init__(world, islands)
        assert isinstance(world, MpiWorld)
        self.peers = World()
        self.islands = world.islands_of(world.rank, islands)
        self._others = [rank for rank in range(world.size) if rank != world.rank]
        self._messenger = Messenger(world, self._deliver)
        self._pooled: Entry | None = None
        self._shares: list[Share] = []

    def poll(self) -> None:
        self._messenger.poll()

    def trade(self, own_best: Callable[[], Entry]) -> Entry | None:
        own = own_best()
        if self._pooled is None or _cost(own) < _cost(self._pooled):
            self._pooled = own
            self._messenger.send(self._others, "pool", own)
        return self._pooled if _cost(self._pooled) < _cost(own) else None

    def collect(self, share: Share, together: bool) -> list[Share]:
        if together:
            self._shares = self._world.gather(share)
        elif self._world.rank == 0:
            self._shares[0] = share
        else:
            self._messenger.send([0], "share", share)
        return list(self._shares)

    def announce(self, reason: str) -> None:
        if reason in SHARED_REASONS and not self.told_to_stop:
            self.told_to_stop = reason
            self._messenger.send(self._others, "stop", reason)

    def finish(self, reason: str, meanwhile: Callable[[], None]) -> str:
        self.announce(reason)
        self._messenger.close(meanwhile)
        reasons = self._world.all_gather(reason)
        return next((shared for shared in SHARED_REASONS if shared in reasons), reasons[0])

    def _deliver(self, rank: int, subject: str, content: Any) -> None:
        if subject == "stop":
            self.told_to_stop = content
        elif subject == "share":
            self._shares[rank] = content
        elif self._pooled is None or _cost(content) < _cost(self._pooled):
            self._pooled = content


def _cost(entry: Entry) -> int:
    return int(entry[1]["cost"][0])
