"""Shares a node's cores and GPUs among the ranks on it."""

import os
from dataclasses import dataclass

from gpusearch.backends import host
from gpusearch.cluster.launcher import cores_per_task, find_launcher
from gpusearch.cluster.world import World

SLOT = "GPUSEARCH_SLOT"  # As in 0/4: the first of four runs that a study makes side by side.


@dataclass(frozen=True)
class Placement:
    threads: int
    gpu_position: int  # Among the ranks that see the same GPUs.
    neighbors: int  # Ranks on this node, this one included.


def place(world: World) -> Placement:
    own = host.allowed_cores(), os.environ.get("CUDA_VISIBLE_DEVICES")
    position, node = world.on_node(own)
    launcher = find_launcher()
    if world.size == 1 and launcher.needs_mpi:
        # Independent tasks cannot ask each other. Unless bound to cores, they share them all.
        is_bound = len(own[0]) < (os.cpu_count() or 1)
        position = launcher.local_rank
        sharers = 1 if is_bound else launcher.local_tasks
        threads = _share(len(own[0]), sharers, position)
        return Placement(
            _within_limits(threads, launcher.local_tasks), position, launcher.local_tasks
        )
    if world.size == 1 and SLOT in os.environ:
        position, slots = map(int, os.environ[SLOT].split("/"))
        threads = _share(len(own[0]), slots, slots - 1)  # Alike for all, so that times compare.
        return Placement(_within_limits(threads, slots), position, slots)
    rivals = [rank for rank, (cores, _) in enumerate(node) if cores & own[0]]
    threads = _share(len(own[0]), len(rivals), rivals.index(position))
    gpu_position = sum(visible == own[1] for _, visible in node[:position])
    return Placement(_within_limits(threads, len(node)), gpu_position, len(node))


def _share(cores: int, sharers: int, position: int) -> int:
    return cores // sharers + (position % sharers < cores % sharers)


def _within_limits(threads: int, neighbors: int) -> int:
    quota = host.core_quota()
    if quota < (os.cpu_count() or 1):
        threads = min(threads, quota // neighbors)
    return max(1, min(threads, cores_per_task() or threads))
