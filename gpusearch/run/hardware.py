"""Takes this rank's share of the machine, and warns of a poor fit between ranks and devices."""

import platform
import socket
from typing import Any

import numpy as np

from gpusearch.backends.base import Backend
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.cpu import CpuBackend
from gpusearch.cluster.placement import place
from gpusearch.cluster.world import World
from gpusearch.run.report import Reporter
from gpusearch.settings.groups import Machine


def take_hardware(
    machine: Machine, world: World, reporter: Reporter
) -> tuple[Backend, int, list[dict[str, Any]]]:
    """This rank's backend, how many ranks share its memory, and every rank's description."""
    placement = place(world)
    threads = machine.threads or placement.threads
    backend, why = choose_backend(machine.backend, threads, placement.gpu_position)
    reporter.note(f"backend {backend.name} ({why}): {backend.description}")
    sharers = world.on_node(backend.identity)[1].count(backend.identity)
    if world.size == 1 and backend.name == "cpu":
        sharers = placement.neighbors
    hardware, whys, shared = zip(*world.all_gather((_describe(backend), why, sharers)), strict=True)
    names = [rank["backend"] for rank in hardware]
    if world.rank == 0 and len(set(names)) > 1:
        rank = names.index("cpu")
        reporter.warn(
            f"rank {rank} on {hardware[rank]['host']} runs on a CPU ({whys[rank]}), and sets the"
            " size and pace for the ranks on GPUs. With --backend cuda this is an error"
        )
    if world.rank == 0 and any(
        name == "cuda" and count > 1 for name, count in zip(names, shared, strict=True)
    ):
        reporter.warn("some ranks share a GPU; start one rank for each GPU")
    return backend, sharers, list(hardware)


def _describe(backend: Backend) -> dict[str, Any]:
    return {
        "host": socket.gethostname(),
        "backend": backend.name,
        "device": backend.description,
        "threads": backend.threads if isinstance(backend, CpuBackend) else None,
        "toolchain": backend.toolchain(),
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
