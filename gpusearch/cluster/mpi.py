"""The world of several ranks. Importing this module starts MPI."""

import atexit
import contextlib
import ctypes
import functools
import os
import sys
import time
from collections.abc import Iterator, Mapping
from types import TracebackType
from typing import Any, NoReturn

import numpy as np
from mpi4py import MPI as MPI
from numpy.typing import NDArray

from gpusearch.cluster.world import Value, World, is_silenced, silence
from gpusearch.errors import GpusearchError, InputError, brief, exit_status, explain

# How long a failed rank listens for others that have failed too.
FAILURE_WINDOW = 2.0
# A waiting rank stays awake this long, since a core that has slept is slow to come back.
SPIN_SECONDS = 0.05
# These turn on GPU buffers in Cray's MPI, MVAPICH2 and Intel's, which may have no query.
GPU_SWITCHES = "MPICH_GPU_SUPPORT_ENABLED", "MV2_USE_CUDA", "I_MPI_OFFLOAD"
_WORLD_KEY = MPI.Comm.Create_keyval(delete_fn=lambda communicator, key, world: world.free())


class MpiWorld(World):
    def __init__(self, communicator: MPI.Intracomm) -> None:
        # Copies keep our messages apart from the caller's, and failures apart from the rest.
        self.communicator = communicator.Dup()
        self._failures = communicator.Dup()
        self.rank = communicator.Get_rank()
        self.size = communicator.Get_size()

    def free(self) -> None:
        if not MPI.Is_finalized():
            self.communicator.Free()
            self._failures.Free()

    def all_gather(self, value: Value) -> list[Value]:
        self._meet()
        return self.communicator.allgather(value)

    def gather(self, value: Value) -> list[Value]:
        self._meet()
        return self.communicator.gather(value) or []

    def broadcast(self, value: Value) -> Value:
        self._meet()
        shared: Value = self.communicator.bcast(value)
        return shared

    def share(self, record: NDArray[Any]) -> NDArray[Any]:
        records = np.empty(self.size, record.dtype)
        wait([self.communicator.Iallgather(record.view(np.uint8), records.view(np.uint8))])
        return records

    def exchange(self, outgoing: Mapping[int, Any], incoming: Mapping[int, Any]) -> None:
        requests = [self.communicator.Irecv(buffer, rank, 0) for rank, buffer in incoming.items()]
        requests += [self.communicator.Isend(buffer, rank, 0) for rank, buffer in outgoing.items()]
        wait(requests)

    def takes_gpu_buffers(self) -> bool:
        """An ordinary MPI would crash on one, so it must say that it does."""
        # A search through mpi4py's extension also covers the MPI library that it has loaded.
        if query := getattr(ctypes.CDLL(MPI.__file__), "MPIX_Query_cuda_support", None):
            return bool(query())
        return any(os.environ.get(name, "0") not in ("", "0") for name in GPU_SWITCHES)

    def on_node(self, value: Value) -> tuple[int, list[Value]]:
        node = self.communicator.Split_type(MPI.COMM_TYPE_SHARED, self.rank)
        try:
            return node.Get_rank(), node.allgather(value)
        finally:
            node.Free()

    def _meet(self) -> None:
        wait([self.communicator.Ibarrier()])

    @contextlib.contextmanager
    def guard(self) -> Iterator[None]:
        try:
            present = self.roll_call(True)
            if not present.all():
                raise GpusearchError(
                    f"rank {present.argmin()} exited without taking part in this run"
                )
            yield
        except BaseException as error:
            self.fail(error)
            raise

    def roll_call(self, is_present: bool) -> NDArray[Any]:
        """Every rank answers before each run, and as absent when its program exits."""
        return self.share(np.array([is_present]))

    def fail(self, error: BaseException) -> None:
        """Returns if every rank has failed, so that all can raise. Otherwise ends the job.

        Failed ranks tell each other, and the one that failed first reports its cause.
        """
        if "reported_elsewhere" in error.__dict__:
            return
        own = (time.time(), self.rank)
        others = [rank for rank in range(self.size) if rank != self.rank]
        sent = [self._failures.isend(own, rank) for rank in others]
        failures = {self.rank: own}
        deadline = time.monotonic() + FAILURE_WINDOW
        while len(failures) < self.size and time.monotonic() < deadline:
            for rank in others:
                if rank not in failures and (message := self._failures.improbe(rank)):
                    failures[rank] = message.recv()
            time.sleep(0.002)
        is_first = min(failures.values()) == own
        if len(failures) < self.size:
            self._abort(error, is_first)
        wait(sent)
        error.__dict__["reported_elsewhere"] = False
        if not is_first:
            silence(error)

    def _abort(self, error: BaseException, is_first: bool) -> NoReturn:
        if is_first:
            print(f"rank {self.rank}: {explain(error)}", file=sys.stderr, flush=True)
        # The launcher needs a moment to pass the message on.
        time.sleep(0.2 if is_first else FAILURE_WINDOW + 1)
        try:
            MPI.COMM_WORLD.Abort(exit_status(error))
        finally:  # MPICH's returns before the launcher acts, and the error would be printed twice.
            os._exit(exit_status(error))


def wait(requests: list[MPI.Request]) -> None:
    """Unlike MPI's own wait, this shares its core, and lets signal handlers run."""
    began = time.perf_counter()
    while not MPI.Request.Testall(requests):
        if time.perf_counter() - began < SPIN_SECONDS:
            os.sched_yield()
        else:
            time.sleep(0.0001)


def world_of(communicator: Any) -> MpiWorld:
    """One world for each communicator, freed with it."""
    if not isinstance(communicator, MPI.Intracomm) or communicator == MPI.COMM_NULL:
        raise InputError(f"communicator must be an mpi4py communicator, not {brief(communicator)}")
    world = communicator.Get_attr(_WORLD_KEY)
    if not isinstance(world, MpiWorld):
        world = MpiWorld(communicator)
        communicator.Set_attr(_WORLD_KEY, world)
    return world


@functools.cache
def whole_world() -> MpiWorld:
    try:
        world = world_of(MPI.COMM_WORLD)
    except MPI.Exception as error:  # The others wait for this rank, and cannot be told.
        cause = f"MPI has started, but its ranks cannot reach each other ({error})"
        print(f"error: {cause}. Check its network settings", file=sys.stderr, flush=True)
        os._exit(1)
    previous_hook = sys.excepthook

    # A script that fails between two runs would otherwise wait in MPI_Finalize for ever.
    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        world.fail(error)
        if not is_silenced(error):
            previous_hook(kind, error, trace)

    sys.excepthook = hook
    atexit.register(lambda: MPI.Is_finalized() or world.roll_call(False))
    return world
