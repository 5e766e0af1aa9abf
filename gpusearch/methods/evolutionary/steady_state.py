"""Steady-state evolution: a team runs an island, and makes one child at a time."""

from dataclasses import dataclass

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Resources
from gpusearch.methods.evolutionary.breeding import CHUNK, Breeding, Generation, GeneticAlgorithm
from gpusearch.methods.population import Arrays, Layout, Population, member_type
from gpusearch.methods.search import Search, Stage
from gpusearch.settings.options import chosen

MOST_TRIES = 32  # As in `evolution.cuh`.


class SteadySettings(Struct, cpp="SteadyState"):
    children: Generation
    parents: DeviceArray
    replaces_parent: bool
    only_better: bool
    mutates_duplicates: bool


@dataclass(kw_only=True)
class SteadyState(GeneticAlgorithm):
    replaces_parent: bool
    only_better: bool
    mutates_duplicates: bool
    improver: str | None  # The header of a problem's own heuristic.

    hot_kernel = "evolve"

    def program(self) -> Program:
        return self._program("methods/evolutionary/steady_state.cuh").extended(
            defines={"HAS_IMPROVER": int(bool(self.improver))},
            parts={"improver": self.improver} if self.improver else {},
            structs=[SteadySettings],
        )

    def sizes(self, resources: Resources) -> tuple[int, int]:
        # A Python objective gets a child from each island.
        least = CHUNK if self.encoding.model.functions else 1 if resources.seconds else 4
        return resources.islands or max(resources.teams, least * resources.ranks), self.population

    def layout(self, module: Module, size: int) -> Layout:
        working: Arrays = {
            "child": (member_type(self.encoding), 1),
            "child_rank": (np.int64, 1),
            "parents": (np.int32, 2),
        }
        return self._layout(size, 1, working)

    def search(self, population: Population, logged: bool) -> Search:
        return SteadyStateSearch(population, self)


class SteadyStateSearch(Breeding):
    def __init__(self, population: Population, algorithm: SteadyState) -> None:
        super().__init__(population, algorithm)
        arrays, method = population.arrays, algorithm.method
        self.epoch = min(1024, chosen(method.patience))
        self.most_evaluations = 1 + population.size * method.restart + bool(algorithm.improver)
        self.most_evaluations += MOST_TRIES * algorithm.mutates_duplicates
        self._children = Generation(members=arrays["child"], ranks=arrays["child_rank"])
        self._steady = SteadySettings(
            children=self._children,
            parents=arrays["parents"],
            replaces_parent=algorithm.replaces_parent,
            only_better=algorithm.only_better,
            mutates_duplicates=algorithm.mutates_duplicates,
        )

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        launch = self.population.on_islands
        given = self.evolution, self.generation, self._steady
        if not self.model.functions:
            launch("evolve", *given, begin, end, True, True)
            return
        for iteration in range(begin, end):
            launch("evolve", *given, iteration, iteration + 1, True, False)
            self.score_in_python(self._children, range(len(self.population.islands)), iteration + 1)
            launch("evolve", *given, iteration, iteration + 1, False, True)

    def renew(self, iteration: int, migrated: bool) -> None:
        """Restarts the islands that have stalled."""
        super().renew(iteration, migrated)
        population = self.population
        self.on_chunks("populate", self.evolution, self.generation, iteration, False)
        if self.model.functions:
            for island in np.flatnonzero(population.arrays["islands"].read()["restarts"]).tolist():
                members = range(island * population.size, (island + 1) * population.size)
                self.score_in_python(self.generation, members, iteration)
        population.on_islands("found_islands", self.evolution, self.generation, False)
