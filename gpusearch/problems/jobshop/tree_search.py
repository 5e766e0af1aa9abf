"""The islands of `sgmpcs` and `prove`. Mirrors `kernels/problems/jobshop/tree/solvers.cuh`."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Record, Struct
from gpusearch.errors import InputError
from gpusearch.methods.base import Algorithm, Resources, base_program
from gpusearch.methods.population import TALLY, Layout, Population
from gpusearch.methods.search import Proofs, Search, Stage
from gpusearch.model.encoding import Number
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.jobshop.tree_limits import tree_defines
from gpusearch.settings.options import LARGEST_COUNT

ROUND = 256  # Fails.
USUAL_ELITES = 4
KNOWLEDGE = np.dtype([(name, np.int64) for name in ("best", "bound", "share_bound")])

Limits = Literal["luby", "polynomial", "none"]
Diversity = Literal["low", "medium", "high"]


class GuidedSettings(Struct, cpp="GuidedSettings"):
    unguided: float
    randomness: float
    limits: Limits
    diversity: Diversity
    uses_discrepancies: bool
    has_local_bound: bool
    dives: int


class Solvers(Struct, cpp="Solvers"):
    states: DeviceArray
    knowledge: DeviceArray
    tallies: DeviceArray
    islands: int
    settings: GuidedSettings


@dataclass
class TreeAlgorithm(Algorithm):
    encoding: ShopEncoding
    settings: GuidedSettings
    elites: int | None
    shares_tree: bool

    hot_kernel = "search_trees"
    migration_interval = ROUND

    def check(self, population: int | None, is_asynchronous: bool) -> None:
        tree_defines(self.encoding.shop)
        if population and self.elites and population != self.elites:
            raise InputError("elites is the population, so give only one of them").about("elites")
        if is_asynchronous and self.shares_tree:
            raise InputError("a proof needs its ranks in step").about("migration.asynchronous")

    def program(self) -> Program:
        defines = {**tree_defines(self.encoding.shop), "PROVES": int(self.shares_tree)}
        program = base_program(self.encoding, ["problems/jobshop/tree/solvers.cuh"], defines)
        return program.extended(structs=[Solvers, Record("Knowledge", KNOWLEDGE)])

    def sizes(self, resources: Resources) -> tuple[int, int]:
        # Without chance or a shared tree, further islands would only repeat the first.
        is_varied = self.settings.randomness > 0 or self.shares_tree
        islands = resources.islands or (resources.teams if is_varied else 1)
        return islands, self.elites or USUAL_ELITES

    def layout(self, module: Module, size: int) -> Layout:
        types = {"solvers": module.opaque("Solver"), "knowledge": KNOWLEDGE, "tallies": TALLY}
        return Layout({name: (dtype, 1) for name, dtype in types.items()})

    def search(self, population: Population, logged: bool) -> Search:
        return TreeSearch(population, self.settings)


class TreeSearch(Search):
    epoch = ROUND
    ramp = 2
    walkers = 1
    most_evaluations = 3
    has_steps = True

    def __init__(self, population: Population, settings: GuidedSettings) -> None:
        super().__init__(population)
        self._solvers = Solvers(
            states=population.arrays["solvers"],
            knowledge=population.arrays["knowledge"],
            tallies=population.arrays["tallies"],
            islands=population.all_islands,
            settings=settings,
        )

    def _on_solvers(self, kernel: str, *arguments: Argument) -> None:
        self.population.on_islands(kernel, self._solvers, *arguments)

    def start(self, iteration: int) -> None:
        self._on_solvers("start_solvers", iteration)

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self._on_solvers("search_trees", end, LARGEST_COUNT)

    def advance_steps(self, iteration: int, steps: int, stage: Stage) -> None:
        self._on_solvers("search_trees", iteration + 1, steps)

    def settle(self, stage: Stage) -> None:
        """The members are always up to date."""

    def renew(self, iteration: int, migrated: bool) -> None:
        """A migrant guides later searches, and disturbs none."""

    def proofs(self) -> Proofs:
        known = self.population.arrays["knowledge"].read()
        alone, shared = known["bound"].max(initial=0), known["share_bound"].min(initial=2**62)
        return Proofs(int(alone), int(shared))

    def learn(self, best: Number, bound: Number) -> None:
        self._on_solvers("share_knowledge", int(best), int(bound))
