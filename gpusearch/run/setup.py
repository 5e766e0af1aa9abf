"""From a problem and settings to a search that is ready on this rank's hardware."""

import dataclasses
import hashlib
import platform
import secrets
import socket
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.cuda import CudaBackend
from gpusearch.cluster.placement import place
from gpusearch.cluster.world import World
from gpusearch.errors import InputError
from gpusearch.methods.base import Resources, Search
from gpusearch.methods.population import Layout, Population
from gpusearch.options import with_defaults
from gpusearch.problems.base import BaseProblem, Encoding
from gpusearch.run.report import Reporter
from gpusearch.settings import DEFAULT_SECONDS, Machine, Settings, Start
from gpusearch.version import __version__

MOST_MEMBERS = 2**31 - 1
USABLE_SHARE = 0.85  # Of free memory.


@dataclass(frozen=True)
class Setup:
    problem: BaseProblem
    settings: Settings  # With nothing left to choose.
    world: World
    search: Search
    islands: int
    seed: int
    state_bytes: int  # Of the whole run.
    fingerprint: str  # Equal only where raw state means the same.
    hardware: list[dict[str, Any]]  # Of each rank.


def resolve(problem: BaseProblem, settings: Settings) -> Settings:
    """Fills in all that does not depend on the hardware."""
    method, budget = settings.method._resolve(problem._encoding), settings.budget
    if not budget.is_limited:
        budget = dataclasses.replace(budget, time=DEFAULT_SECONDS)
    migration = with_defaults(
        settings.migration, topology=method._topology, interval=method._migration_interval
    )
    horizon = settings.horizon.resolve(budget)
    return dataclasses.replace(
        settings, method=method, budget=budget, horizon=horizon, migration=migration
    )


def check_agreement(
    world: World, problem: BaseProblem, settings: Settings, starts: NDArray[Any]
) -> None:
    if world.size == 1:
        return
    instance = _digest(*problem._arrays().values())
    own = {"version": __version__, "instance": instance, "start": _digest(starts)}
    own |= settings.to_mapping()
    everyone = world.all_gather(own)
    for rank, other in enumerate(everyone):
        for key, value in everyone[0].items():
            if other.get(key) != value:
                difference = f"rank 0 has {value}, and rank {rank} has {other.get(key)}"
                raise InputError(f"the ranks disagree on {key}: {difference}")


def _digest(*arrays: NDArray[Any]) -> str:
    return "checksum " + hashlib.sha256(b"".join(a.tobytes() for a in arrays)).hexdigest()[:12]


def set_up(
    problem: BaseProblem, settings: Settings, machine: Machine, world: World, reporter: Reporter
) -> Setup:
    encoding, method = problem._encoding, settings.method
    placement = place(world)
    threads = machine.threads or placement.threads
    backend, why = choose_backend(machine.backend, threads, placement.gpu_position)
    reporter.note(f"backend {backend.name} ({why}): {backend.description}")
    if isinstance(backend, CudaBackend) and placement.gpu_position >= backend.device_count > 1:
        reporter.warn(f"rank {world.rank} shares {backend.description} with another rank")
    program = method._program(encoding)
    module = backend.compile(program)
    layout = Layout.of(module, encoding, *method._state(module))

    teams = module.concurrent_teams(method._hot_kernel)
    free = backend.free_bytes() // (placement.neighbors if backend.name == "cpu" else 1)
    room = int(USABLE_SHARE * free) - module.workspace_bytes(teams)
    everyone = world.all_gather((teams, room, _describe(backend)))
    teams, room = min(rank[0] for rank in everyone), min(rank[1] for rank in everyone)
    hardware = [rank[2] for rank in everyone]
    is_gpu = all(rank["backend"] == "cuda" for rank in hardware)
    resources = Resources(
        world.size, teams * world.size, is_gpu, settings.horizon.time, settings.start.islands
    )
    islands, size = _sizes(settings, encoding, resources, layout, room)
    _check_migration(settings, islands, size, world)
    seed = settings.start.seed
    seed = world.broadcast(secrets.randbits(32) if seed is None else seed)
    settings = dataclasses.replace(
        settings, start=Start(seed=seed, islands=islands, population=size)
    )

    ranks = f" on {world.size} ranks" if world.size > 1 else ""
    shape = f"{islands} island{'s' * (islands != 1)} of {size}{ranks}"
    reporter.note(f"{settings.method_name} on {problem.name}: {shape}, seed {seed}")
    if islands < world.size and world.rank == 0:
        reporter.warn(f"with {shape}, some ranks stay idle; raise --islands")
    own = world.islands_of(world.rank, islands)
    population = Population(backend, module, encoding, layout, own, size, seed)
    fingerprint = hashlib.sha256((__version__ + program.source()).encode()).hexdigest()
    search = method._search(population, encoding)
    state_bytes = islands * layout.island_bytes(size)
    return Setup(
        problem, settings, world, search, islands, seed, state_bytes, fingerprint, hardware
    )


def _sizes(
    settings: Settings, encoding: Encoding, resources: Resources, layout: Layout, room: int
) -> tuple[int, int]:
    """What the user chose must fit in memory. What we choose shrinks until it does."""
    chosen = settings.start
    islands, size = settings.method._sizes(encoding, resources)
    if chosen.population:
        islands, size = chosen.islands or 1, chosen.population
    mailbox = 3 * settings.migration.count * layout.per_member["members"].itemsize

    def needed() -> int:
        return -(-islands // resources.ranks) * (layout.island_bytes(size) + mailbox)

    while needed() > room and not chosen.islands and islands > resources.ranks:
        islands = resources.ranks * (islands // resources.ranks * 3 // 4)
    while needed() > room and not chosen.population and size > 2:
        size = size * 3 // 4
    if needed() > room:
        raise InputError(
            f"{islands:,} x {size:,} members need {needed() / 2**20:,.0f} MiB on each rank, but"
            f" only {max(room, 0) / 2**20:,.0f} MiB are free; lower --islands or --population"
        )
    if islands * size > MOST_MEMBERS:
        raise InputError(f"{islands * size:,} members are over the limit of {MOST_MEMBERS:,}")
    return islands, size


def _check_migration(settings: Settings, islands: int, size: int, world: World) -> None:
    migration = settings.migration
    if migration.count > size:
        message = f"migration.count is {migration.count}, but an island has {size} members"
        raise InputError(message).about("migration.count")
    if isinstance(migration.topology, tuple):
        highest = max(map(max, migration.topology), default=0)
        if highest >= islands:
            message = f"the topology names island {highest}, but they go from 0 to {islands - 1}"
            raise InputError(message).about("migration.topology")
    if migration.asynchronous and islands < world.size:
        raise InputError(f"asynchronous migration needs an island for each of {world.size} ranks")


def _describe(backend: Backend) -> dict[str, Any]:
    return {
        "host": socket.gethostname(),
        "backend": backend.name,
        "device": backend.description,
        "toolchain": backend.toolchain(),
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
