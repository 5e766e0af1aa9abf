"""Shares a node's cores and GPUs among the ranks, tasks and runs on it."""

import contextlib
import json
import math
import os
import socket
from dataclasses import dataclass
from typing import NamedTuple, Self

from gpusearch.backends import host
from gpusearch.cluster.launcher import SRUN, cores_per_task, find_launcher, launchers_cores
from gpusearch.cluster.world import World

_SLOT = "GPUSEARCH_SLOT"


class Slot(NamedTuple):
    """The part of a machine for one of the runs that a study makes side by side."""

    host: str = ""
    slots: int = 1
    cores: tuple[int, ...] = ()
    sharers: int = 1  # Slots on those cores, if there are too few for each to have its own.
    first_gpu: int = 0

    @classmethod
    def divide(cls, slots: int, ranks: int) -> list[Self]:
        """Equal parts, so that times compare, for runs of up to so many ranks."""
        cores = host.by_physical_core(host.allowed_cores())
        each, sharers = max(len(cores) // slots, 1), math.ceil(slots / len(cores))
        firsts = [number * each % len(cores) for number in range(slots)]
        return [
            cls(socket.gethostname(), slots, tuple(cores[first : first + each]), sharers, k * ranks)
            for k, first in enumerate(firsts)
        ]

    @classmethod
    def own(cls) -> Self:
        slot = cls(*json.loads(os.environ.get(_SLOT, "[]")))
        return slot if slot.host == socket.gethostname() else cls()

    def variables(self) -> dict[str, str]:
        """For the processes that are to use it."""
        return {_SLOT: json.dumps(self)}

    def bind(self) -> None:
        """Threads that this process starts later keep to the slot's cores."""
        if self.slots > 1 and hasattr(os, "sched_setaffinity"):
            with contextlib.suppress(OSError):  # A job's step may be confined to others.
                os.sched_setaffinity(0, self.cores)


@dataclass(frozen=True)
class Placement:
    cores: int  # That this rank has to itself. It is zero if there are too few to go round.
    gpu_position: int  # Among the processes that see the same GPUs.
    neighbors: int  # Ranks, tasks or runs' ranks on this node, this one included.
    slots: int = 1
    withheld: int = 0  # Cores that an mpiexec has, and has bound no rank to.

    @property
    def threads(self) -> int:
        return max(self.cores, 1)


def place(world: World) -> Placement:
    own = host.allowed_cores(), os.environ.get("CUDA_VISIBLE_DEVICES")
    position, node = world.on_node(own)
    launcher, slot = find_launcher(), Slot.own()
    if launcher.local_tasks > len(node) or (world.size == 1 and launcher.needs_mpi):
        # Tasks with runs of their own cannot ask each other, and go by the launcher's counts.
        tasks, position = launcher.local_tasks, launcher.local_rank
        cores = min(len(own[0]), _share(launchers_cores(launcher), tasks, position))
        return Placement(_within_limits(cores, tasks), position, tasks)
    rivals = [rank for rank, (cores, _) in enumerate(node) if cores & own[0]]
    cores = _share(len(own[0]), len(rivals), rivals.index(position)) // slot.sharers
    gpu_position = slot.first_gpu + sum(visible == own[1] for _, visible in node[:position])
    neighbors, withheld = len(node) * slot.slots, 0
    if launcher.name not in (None, SRUN) and slot.slots == 1:
        used = set().union(*(cores for cores, _ in node))
        withheld = max(min(launchers_cores(launcher), host.core_quota()) - len(used), 0)
    return Placement(
        _within_limits(cores, neighbors), gpu_position, neighbors, slot.slots, withheld
    )


def _share(cores: int, sharers: int, position: int) -> int:
    return cores // sharers + (position % sharers < cores % sharers)


def _within_limits(cores: int, neighbors: int) -> int:
    if (quota := host.core_quota()) < host.all_cores():
        cores = min(cores, quota // neighbors)
    return min(cores, cores_per_task() or cores)
