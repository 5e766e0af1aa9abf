"""Takes this rank's share of the machine, and warns of a poor fit between ranks and devices."""

import math
import platform
import socket
from typing import Any

import numpy as np

from gpusearch.backends.base import Backend
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda_devices import count_devices
from gpusearch.cluster.launcher import find_launcher
from gpusearch.cluster.placement import Placement, place
from gpusearch.cluster.world import World
from gpusearch.run.report import Reporter
from gpusearch.settings.groups import Machine


def take_hardware(
    machine: Machine, world: World, reporter: Reporter
) -> tuple[Backend, int, list[dict[str, Any]]]:
    """This rank's backend, how many ranks share its memory, and every rank's description."""
    if remark := find_launcher().remark:
        reporter.note(remark)
    placement = place(world)
    threads = machine.threads or placement.threads
    backend, why = choose_backend(machine.backend, threads, placement.gpu_position)
    reporter.note(f"backend {backend.name} ({why}): {backend.description}")
    sharers = world.on_node(backend.identity)[1].count(backend.identity)
    if backend.name == "cpu":
        sharers = max(sharers, placement.neighbors)
        complaint = _lack_of_cores(placement, machine.threads)
    else:
        if placement.slots > 1:
            sharers = max(sharers, math.ceil(placement.neighbors / count_devices()))
        complaint = "some ranks share a GPU; start one rank for each GPU" if sharers > 1 else None
    everyone = world.all_gather((_describe(backend), why, complaint))
    hardware, whys, complaints = zip(*everyone, strict=True)
    names = [rank["backend"] for rank in hardware]
    if world.rank == 0 and len(set(names)) > 1:
        rank = names.index("cpu")
        reporter.warn(
            f"rank {rank} on {hardware[rank]['host']} runs on a CPU ({whys[rank]}), and sets the"
            " size and pace for the ranks on GPUs. With --backend cuda this is an error"
        )
    if world.rank == 0 and any(complaints):
        reporter.warn(next(filter(None, complaints)))
    return backend, sharers, list(hardware)


def check_cuda_aware(backend: Backend, world: World, reporter: Reporter) -> None:
    lacking = world.all_gather(backend.name == "cuda" and not world.takes_gpu_buffers())
    if world.rank == 0 and any(lacking):
        reporter.warn(
            "migration.cuda_aware is set, but this MPI does not report support for CUDA, so"
            " migrants go through the host"
        )


def _lack_of_cores(placement: Placement, threads: int | None) -> str | None:
    advice = "; give mpiexec the option --bind-to none" * bool(placement.withheld)
    if (wanted := threads or 1) > placement.cores:
        counts = f"{wanted} thread{'s' * (wanted > 1)} but {placement.cores or 'no'} core"
        counts += "s" * (placement.cores > 1)
        return f"a rank has {counts} to itself, so its times do not compare with others{advice}"
    if threads is None and placement.withheld:
        cores = f"{placement.withheld} core{'s' * (placement.withheld > 1)}"
        return f"mpiexec has bound the ranks so that they cannot use {cores} of their node{advice}"
    return None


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
