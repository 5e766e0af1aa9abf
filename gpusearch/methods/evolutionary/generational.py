"""Generational evolution, for the genetic algorithm and for gene-pool recombination."""

import dataclasses
import math

import numpy as np

from gpusearch.backends.arrays import DeviceArray
from gpusearch.backends.base import Launch, Module
from gpusearch.backends.source import Program
from gpusearch.backends.structs import Struct
from gpusearch.methods.base import Resources
from gpusearch.methods.evolutionary.breeding import CHUNK, Breeding, Generation, GeneticAlgorithm
from gpusearch.methods.population import Arrays, Immigration, Layout, Population, member_type
from gpusearch.methods.search import Search, Stage
from gpusearch.methods.sections import SectionsView, are_cut
from gpusearch.settings.options import chosen

# A logged run gets a row of history for each of its first generations.
LOGGED_RAMP = 128
CUT_PASSES = 8  # One for each byte of a rank.


class Generations(Struct, cpp="Generations"):
    even: Generation
    odd: Generation
    begin: int
    elites: DeviceArray
    elite_count: int


class Duplicates(Struct, cpp="Duplicates"):
    tables: DeviceArray
    marks: DeviceArray
    sections: SectionsView


class TwoParents(Struct, cpp="Variation"):
    unused: int = 0


class Generational(GeneticAlgorithm):
    hot_kernel = "breed"

    def program(self) -> Program:
        return self._varying("methods/evolutionary/two_parents.cuh", TwoParents)

    def program_for(self, population: int | None) -> Program:
        if not are_cut(population or self.population):
            return self.program()
        names = "evolutionary/section_generations", "section_migration", "section_summary"
        headers = [f"methods/{name}.cuh" for name in names]
        return self.program().extended(headers=headers, structs=[Immigration])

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
            "marks": (np.bool_, size * chosen(self.method.reject_duplicates)),
        }
        return dataclasses.replace(self._layout(size, size, working), has_sections=True)

    def search(self, population: Population, logged: bool) -> Search:
        return GenerationalSearch(population, self, logged)

    def _varying(self, header: str, variation: type[Struct]) -> Program:
        program = self._program("methods/evolutionary/generations.cuh").extended(
            parts={"variation": header}, structs=[Generations, variation, SectionsView]
        )
        if not self.method.reject_duplicates:
            return program
        return program.extended(
            headers=["methods/evolutionary/duplicates.cuh"], structs=[Duplicates]
        )


class GenerationalSearch(Breeding):
    variation: Struct = TwoParents()

    def __init__(self, population: Population, algorithm: Generational, logged: bool) -> None:
        super().__init__(population, algorithm)
        method = algorithm.method
        self._elitism = min(chosen(method.elitism), population.size - 1)
        algorithm.check(population.size, is_asynchronous=False)
        self._rejects_duplicates = chosen(method.reject_duplicates)
        self._selection = method.selection
        self.sections = chosen(population.sections)
        if self.sections.serve_search:
            census = population.module.opaque("Census")
            self._censuses = DeviceArray(population.backend, census, len(population.islands))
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
            module.repeat([*breeding, *concluding], end - begin)
            self._swap_buffers(end - begin)
            return
        for iteration in range(begin, end):
            breeding, concluding = self._launches(iteration)
            module.repeat(breeding, 1)
            self.score_in_python(self._children(), range(self.population.count), iteration + 1)
            module.repeat(concluding, 1)
            self._swap_buffers(1)

    def _children(self) -> Generation:
        arrays = self.population.arrays
        return Generation(members=arrays["children"], ranks=arrays["child_ranks"])

    def _launches(self, begin: int) -> tuple[list[Launch], list[Launch]]:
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
            *self._choosing(generations),
            *self.pooling(generations),
            prepared("breed", chunks, *both, self.variation, not self._rejects_duplicates),
        ]
        if self._rejects_duplicates:
            breeding += self._rejecting(generations)
            if not self.model.functions:
                breeding.append(prepared("score_children", chunks, *both))
        sections = self.sections
        concluding = [prepared("conclude", islands, *both, sections.for_search)]
        if sections.serve_search:
            concluding.insert(0, prepared("survey_children", sections.teams, *both, sections.view))
        return breeding, concluding

    def _choosing(self, generations: Generations) -> list[Launch]:
        prepared, sections = self.population.prepared, self.sections
        islands = len(self.population.islands)
        if not sections.serve_search:
            return [prepared("choose_parents", islands, self.evolution, generations)]
        given = self.evolution, generations, sections.view, self._censuses
        launches = [
            prepared("survey_parents", sections.teams, *given[:-1]),
            prepared("merge_surveys", islands, *given[1:]),
        ]
        if self._selection == "truncation":
            for number in range(CUT_PASSES):
                launches.append(prepared("narrow_cut", sections.teams, *given, number))
        if self._selection in ("truncation", "proportionate"):
            for kernel in ("count_tickets", "deal_tickets"):
                launches.append(prepared(kernel, sections.teams, *given))
        return launches

    def _rejecting(self, generations: Generations) -> list[Launch]:
        population, sections = self.population, self.sections
        arrays, prepared = population.arrays, population.prepared
        duplicates = Duplicates(
            tables=arrays["tables"], marks=arrays["marks"], sections=sections.for_search
        )
        rejecting = prepared("reject_duplicates", len(population.islands), generations, duplicates)
        if not sections.serve_search:
            return [rejecting]
        return [
            prepared("clear_rolls", sections.teams, duplicates),
            prepared("mark_duplicates", self.chunks(), generations, duplicates),
            rejecting,
        ]

    def _swap_buffers(self, times: int) -> None:
        arrays = self.population.arrays
        for present, other in (("members", "children"), ("ranks", "child_ranks")) * (times % 2):
            arrays[present], arrays[other] = arrays[other], arrays[present]
