"""From a problem and settings to a search that is ready on this rank's hardware."""

import dataclasses
import hashlib
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from gpusearch.cluster.world import World
from gpusearch.errors import InputError
from gpusearch.methods.base import Resources
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.search import Search
from gpusearch.model.problem import BaseProblem
from gpusearch.registry import resolved_for
from gpusearch.run.hardware import check_cuda_aware, take_hardware
from gpusearch.run.report import Reporter
from gpusearch.run.settings import Settings
from gpusearch.run.sizing import Pace, fit_sizes, useful_teams
from gpusearch.settings.groups import DEFAULT_SECONDS, Budget, Machine, Migration, Start
from gpusearch.settings.options import with_defaults
from gpusearch.version import __version__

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
    method, algorithm = resolved_for(problem, method)
    algorithm.check(settings.start.population, settings.migration.asynchronous)
    if not budget.is_limited:
        budget = dataclasses.replace(budget, time=DEFAULT_SECONDS)
    migration = with_defaults(
        settings.migration, topology=method._topology, interval=algorithm.migration_interval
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
    measure_pace: Callable[[Callable[[], Setup]], Pace | None],
) -> Setup:
    method = settings.method
    encoding = method._encoding_of(problem)
    algorithm = method._algorithm(encoding)
    if method._needs_host and machine.backend != "cpu":
        say = reporter.warn if machine.backend == "cuda" and world.rank == 0 else reporter.note
        say(f"{settings.method_name} is a tree search, which runs on CPU cores and uses no GPU")
        machine = dataclasses.replace(machine, backend="cpu")
    backend, sharers, hardware = take_hardware(machine, world, reporter)
    if settings.migration.cuda_aware and world.size > 1:
        check_cuda_aware(backend, world, reporter)
    encoding.prepare(backend)
    program = algorithm.program()
    module = encoding.compile(backend, algorithm.program_for(settings.start.population))
    for warning in encoding.warnings(backend, program) if world.rank == 0 else ():
        reporter.warn(warning)

    def layout_of(size: int) -> Layout:
        return algorithm.layout(module, size).with_common(encoding, size)

    def build(
        settings: Settings, world: World, resources: Resources, seed: int, is_logged: bool
    ) -> Setup:
        islands, size = fit_sizes(settings, algorithm, resources, layout_of, room)
        check_migration(settings, islands, size, world.size)
        own = world.islands_of(world.rank, islands)
        layout = layout_of(size)
        population = Population(backend, module, encoding, layout, own, size, seed, islands)
        start = Start(seed=seed, islands=islands, population=size)
        return Setup(
            problem=problem,
            settings=dataclasses.replace(settings, start=start),
            world=world,
            search=algorithm.search(population, is_logged),
            islands=islands,
            seed=seed,
            is_logged=is_logged,
            state_bytes=islands * layout.island_bytes(working=False),
            fingerprint=hashlib.sha256(
                (__version__ + program.source() + encoding.fingerprint).encode()
            ).hexdigest(),
            hardware=hardware,
        )

    def pace_with(teams: int) -> Pace | None:
        """Each rank tries a run of its own, and the slowest counts."""
        migration = Migration(topology="none", interval=settings.migration.interval)
        alone = dataclasses.replace(settings, start=Start(), budget=Budget(), migration=migration)
        resources = Resources(1, teams, True, seconds, None)
        paces = world.all_gather(measure_pace(lambda: build(alone, World(), resources, 0, False)))
        return None if None in paces else min(filter(None, paces))

    teams = module.concurrent_teams(algorithm.hot_kernel)
    free, working = (
        int(USABLE_SHARE * backend.free_bytes() / sharers),
        module.workspace_bytes(teams),
    )
    if working > free:
        raise InputError(
            f"the kernels need {working / 2**20:,.0f} MiB to work in, whatever the population, but"
            f" only {free / 2**20:,.0f} MiB are free. Each of a GPU's threads has its own scratch,"
            " and room for any solution that it repairs; each team has a cache and shared arrays"
        )
    room = free - working
    teams, room = map(min, zip(*world.all_gather((teams, room)), strict=True))
    is_gpu = all(rank["backend"] == "cuda" for rank in hardware)
    seconds, start = settings.horizon.time, settings.start
    if is_gpu and seconds and not start.population and algorithm.useful_iterations:
        teams = useful_teams(teams, algorithm.useful_iterations / seconds, pace_with)
    resources = Resources(world.size, teams * world.size, is_gpu, seconds, start.islands)
    seed = world.broadcast(secrets.randbits(32) if start.seed is None else start.seed)
    setup = build(settings, world, resources, seed, is_logged)
    _announce(setup, reporter)
    return setup


def _announce(setup: Setup, reporter: Reporter) -> None:
    world, islands, settings = setup.world, setup.islands, setup.settings
    ranks = f" on {world.size} ranks" if world.size > 1 else ""
    shape = f"{islands} island{'s' * (islands != 1)} of {settings.start.population}{ranks}"
    reporter.note(f"{settings.method_name} on {setup.problem.name}: {shape}, seed {setup.seed}")
    if islands < world.size and world.rank == 0:
        reporter.warn(f"with {shape}, some ranks stay idle; raise --islands")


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
