"""Generational evolution, for the genetic algorithm and for gene-pool recombination."""

import math

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Launch, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Resources
from gpusearch.methods.evolutionary.breeding import CHUNK, Breeding, Generation, GeneticAlgorithm
from gpusearch.methods.population import Arrays, Layout, Population, member_type
from gpusearch.methods.search import Search, Stage
from gpusearch.settings.options import chosen

# A logged run gets a row of history for each of its first generations.
LOGGED_RAMP = 128


class Generations(Struct, cpp="Generations"):
    even: Generation
    odd: Generation
    begin: int
    elites: DeviceArray
    elite_count: int


class TwoParents(Struct, cpp="Variation"):
    unused: int = 0


class Generational(GeneticAlgorithm):
    hot_kernel = "breed"

    def program(self) -> Program:
        return self._varying("methods/evolutionary/two_parents.cuh", TwoParents)

    def sizes(self, resources: Resources) -> tuple[int, int]:
        """Enough islands for a few chunks on every team, unless Python would score them all."""
        model, ranks = self.encoding.model, resources.ranks
        in_python = model.functions and not (model.on_device and resources.is_gpu)
        chunks = 1 if in_python else resources.teams // ranks * (1 if resources.is_gpu else 2)
        islands = ranks * math.ceil(chunks * CHUNK / self.population)
        return resources.islands or islands, self.population

    def layout(self, module: Module, size: int) -> Layout:
        working: Arrays = {
            "children": (member_type(self.encoding), size),
            "child_ranks": (np.int64, size),
            "elites": (np.int32, chosen(self.method.elitism)),
            "tables": (np.int32, 2 * size * chosen(self.method.reject_duplicates)),
        }
        return self._layout(size, size, working)

    def search(self, population: Population, logged: bool) -> Search:
        return GenerationalSearch(population, self, logged)

    def _varying(self, header: str, variation: type[Struct]) -> Program:
        return self._program("methods/evolutionary/generations.cuh").extended(
            parts={"variation": header}, structs=[Generations, variation]
        )


class GenerationalSearch(Breeding):
    variation: Struct = TwoParents()

    def __init__(self, population: Population, algorithm: Generational, logged: bool) -> None:
        super().__init__(population, algorithm)
        method = algorithm.method
        self._elitism = min(chosen(method.elitism), population.size - 1)
        algorithm.check(population.size, is_asynchronous=False)
        self._rejects_duplicates = chosen(method.reject_duplicates)
        self.most_evaluations = population.size
        # Nothing here depends on where epochs end, so a log may have more of them.
        self.epoch = 1 << max(0, min(6, 16 - (population.size - 1).bit_length()))
        self.ramp = LOGGED_RAMP if logged else 0

    def pooling(self, generations: Generations) -> list[Launch]:
        """Any launches between the choice of parents and breeding."""
        return []

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        module = self.population.module
        if not self.model.functions:
            breeding, concluding = self._launches(begin)
            module.repeat([*breeding, concluding], end - begin)
            self._swap_buffers(end - begin)
            return
        for iteration in range(begin, end):
            breeding, concluding = self._launches(iteration)
            module.repeat(breeding, 1)
            self.score_in_python(self._children(), range(self.population.count), iteration + 1)
            module.repeat([concluding], 1)
            self._swap_buffers(1)

    def _children(self) -> Generation:
        arrays = self.population.arrays
        return Generation(members=arrays["children"], ranks=arrays["child_ranks"])

    def _launches(self, begin: int) -> tuple[list[Launch], Launch]:
        arrays, prepared = self.population.arrays, self.population.prepared
        islands, chunks = len(self.population.islands), self.chunks()
        generations = Generations(
            even=self.generation,
            odd=self._children(),
            begin=begin,
            elites=arrays["elites"],
            elite_count=self._elitism,
        )
        both = self.evolution, generations
        breeding = [
            prepared("choose_parents", islands, *both),
            *self.pooling(generations),
            prepared("breed", chunks, *both, self.variation, not self._rejects_duplicates),
        ]
        if self._rejects_duplicates:
            breeding.append(prepared("reject_duplicates", islands, generations, arrays["tables"]))
            if not self.model.functions:
                breeding.append(prepared("score_children", chunks, *both))
        return breeding, prepared("conclude", islands, *both)

    def _swap_buffers(self, times: int) -> None:
        arrays = self.population.arrays
        for present, other in (("members", "children"), ("ranks", "child_ranks")) * (times % 2):
            arrays[present], arrays[other] = arrays[other], arrays[present]
