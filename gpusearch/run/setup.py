"""From a problem and settings to a search that is ready on this rank's hardware."""

import dataclasses
import hashlib
import platform
import secrets
import socket
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusearch.backends.base import Backend
from gpusearch.backends.choice import choose_backend
from gpusearch.backends.cpu import CpuBackend
from gpusearch.cluster.placement import place
from gpusearch.cluster.world import World
from gpusearch.errors import InputError
from gpusearch.methods.base import Resources, Search
from gpusearch.methods.population import Layout, Population, member_type
from gpusearch.options import with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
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
    is_logged: bool
    state_bytes: int  # Of the whole run.
    fingerprint: str  # Equal only where raw state means the same.
    hardware: list[dict[str, Any]]  # Of each rank.


def resolve(problem: BaseProblem, settings: Settings) -> Settings:
    """Fills in all that does not depend on the hardware."""
    method, budget = settings.method, settings.budget
    if not method._serves(problem):
        message = f"{settings.method_name} solves only {' and '.join(method._problems)}"
        raise InputError(f"{message}; `gpusearch list` shows the other methods").about("method")
    method = method._resolve(method._encoding_of(problem))
    encoding = method._encoding_of(problem)
    method._check(encoding, settings.start.population, settings.migration.asynchronous)
    if not budget.is_limited:
        budget = dataclasses.replace(budget, time=DEFAULT_SECONDS)
    migration = with_defaults(
        settings.migration, topology=method._topology, interval=method._migration_interval()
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
    instance, start = problem._identity(), hashlib.sha256(starts.tobytes()).hexdigest()[:12]
    own = {"version": __version__, "instance": instance, "start": start}
    own |= settings.to_mapping()
    everyone = world.all_gather(own)
    for rank, other in enumerate(everyone):
        for key, value in everyone[0].items():
            if other.get(key) != value:
                difference = f"rank 0 has {value}, and rank {rank} has {other.get(key)}"
                raise InputError(f"the ranks disagree on {key}: {difference}")


def set_up(
    problem: BaseProblem,
    settings: Settings,
    machine: Machine,
    world: World,
    reporter: Reporter,
    is_logged: bool,
) -> Setup:
    method = settings.method
    encoding = method._encoding_of(problem)
    if method._needs_host and machine.backend != "cpu":
        say = reporter.warn if machine.backend == "cuda" and world.rank == 0 else reporter.note
        say(f"{settings.method_name} is a tree search, which runs on CPU cores and uses no GPU")
        machine = dataclasses.replace(machine, backend="cpu")
    backend, sharers, hardware = _take_hardware(machine, world, reporter)
    encoding.prepare(backend)
    program = method._program(encoding)
    module = encoding.compile(backend, program)

    def layout_of(size: int) -> Layout:
        return method._layout(module, encoding, size).with_common(encoding, size)

    teams = module.concurrent_teams(method._hot_kernel())
    room = int(USABLE_SHARE * backend.free_bytes() / sharers) - module.workspace_bytes(teams)
    teams, room = map(min, zip(*world.all_gather((teams, room)), strict=True))
    is_gpu = all(rank["backend"] == "cuda" for rank in hardware)
    resources = Resources(
        world.size, teams * world.size, is_gpu, settings.horizon.time, settings.start.islands
    )
    islands, size = _sizes(settings, encoding, resources, layout_of, room)
    check_migration(settings, islands, size, world.size)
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
    population = Population(backend, module, encoding, layout_of(size), own, size, seed, islands)
    return Setup(
        problem=problem,
        settings=settings,
        world=world,
        search=method._search(population, is_logged),
        islands=islands,
        seed=seed,
        is_logged=is_logged,
        state_bytes=islands * layout_of(size).island_bytes(working=False),
        fingerprint=hashlib.sha256(
            (__version__ + program.source() + encoding.fingerprint).encode()
        ).hexdigest(),
        hardware=hardware,
    )


def _take_hardware(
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


def _sizes(
    settings: Settings,
    encoding: Encoding,
    resources: Resources,
    layout_of: Callable[[int], Layout],
    room: int,
) -> tuple[int, int]:
    """What the user chose must fit in memory. What we choose shrinks until it does."""
    chosen = settings.start
    islands, size = settings.method._sizes(encoding, resources)
    if chosen.population:
        islands, size = chosen.islands or 1, chosen.population
    mailbox = 3 * settings.migration.count * member_type(encoding).itemsize

    def needed() -> int:
        return -(-islands // resources.ranks) * (layout_of(size).island_bytes() + mailbox)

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


def check_migration(settings: Settings, islands: int, size: int, ranks: int) -> None:
    migration = settings.migration
    if migration.count > size:
        message = f"migration.count is {migration.count}, but an island has {size} members"
        raise InputError(message).about("migration.count")
    if isinstance(migration.topology, tuple):
        highest = max(map(max, migration.topology), default=0)
        if highest >= islands:
            message = f"the topology names island {highest}, but they go from 0 to {islands - 1}"
            raise InputError(message).about("migration.topology")
    if migration.asynchronous and islands < ranks:
        raise InputError(f"asynchronous migration needs an island for each of {ranks} ranks")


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
