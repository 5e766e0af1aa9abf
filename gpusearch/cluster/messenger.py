"""Messages between ranks that never make the sender or the receiver wait."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from mpi4py import MPI

from gpusearch.cluster.mpi import MpiWorld

_TAG = 1


class Messenger:
    """Only the newest message on a subject matters. While one is under way to a slow rank, the
    next waits, and a newer one takes its place; so nothing piles up."""

    def __init__(self, world: MpiWorld, deliver: Callable[[int, str, Any], None]) -> None:
        self._communicator = world.communicator
        self._deliver = deliver
        self._waiting: dict[tuple[int, str], Any] = {}
        self._sending: dict[tuple[int, str], MPI.Request] = {}
        self._receiving: list[tuple[int, MPI.Request]] = []

    def send(self, ranks: Iterable[int], subject: str, content: Any) -> None:
        for rank in ranks:
            self._waiting[rank, subject] = content

    def poll(self) -> None:
        self._sending = {
            key: request for key, request in self._sending.items() if not request.Test()
        }
        for rank, subject in self._waiting.keys() - self._sending.keys():
            message = subject, self._waiting.pop((rank, subject))
            self._sending[rank, subject] = self._communicator.issend(message, rank, _TAG)
        status = MPI.Status()
        while arrived := self._communicator.improbe(MPI.ANY_SOURCE, _TAG, status):
            self._receiving.append((status.Get_source(), arrived.irecv()))
        receiving, self._receiving = self._receiving, []
        for rank, request in receiving:
            # A rank's messages are delivered in the order in which it sent them.
            is_next = all(rank != other for other, _ in self._receiving)
            done, content = request.test() if is_next else (False, None)
            if done and content is not None:
                self._deliver(rank, *content)
            else:
                self._receiving.append((rank, request))

    def close(self, meanwhile: Callable[[], None]) -> None:
        """Returns once every rank has closed and every message has been delivered."""
        self._drain(meanwhile)
        self._drain(lambda: None)  # For what was sent while waiting.

    def _drain(self, meanwhile: Callable[[], None]) -> None:
        barrier = None
        while barrier is None or not barrier.Test() or self._receiving:
            self.poll()
            meanwhile()
            if barrier is None and not self._waiting and not self._sending:
                barrier = self._communicator.Ibarrier()
            time.sleep(0.001)
