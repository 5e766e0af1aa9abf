"""Generational evolution, for the genetic algorithm and for gene-pool recombination."""

import math

import numpy as np

from gpusearch.backends.base import Argument, Launch, Module
from gpusearch.methods.base import Resources, Stage, chosen
from gpusearch.methods.evolution import CHUNK, Evolution, Evolving, shared_arrays, vector
from gpusearch.methods.population import Arrays, Layout, Population, member_type
from gpusearch.problems.encoding import Encoding

# A logged run gets a row of history for each of its first generations.
LOGGED_RAMP = 128


def generational_layout(method: Evolution, module: Module, encoding: Encoding, size: int) -> Layout:
    state, working = shared_arrays(module, encoding, size, size)
    own: Arrays = {
        "children": (member_type(encoding), size),
        "child_ranks": (np.int64, size),
        "elites": (np.int32, chosen(method.elitism)),
        "tables": (np.int32, 2 * size * chosen(method.reject_duplicates)),
    }
    return Layout(state, {**working, **own})


def generational_sizes(
    encoding: Encoding, resources: Resources, population: int
) -> tuple[int, int]:
    """Enough islands for a few chunks on every team, unless Python would have to score them all."""
    model, ranks = vector(encoding).model, resources.ranks
    in_python = model.functions and not (model.on_device and resources.is_gpu)
    chunks = 1 if in_python else resources.teams // ranks * (1 if resources.is_gpu else 2)
    return resources.islands or ranks * math.ceil(chunks * CHUNK / population), population


class Generations(Evolving):
    variation: Argument = (0,)

    def __init__(self, population: Population, method: Evolution, logged: bool) -> None:
        super().__init__(population, method)
        self._elitism = min(chosen(method.elitism), population.size - 1)
        method._check_elitism(population.size)
        self._rejects_duplicates = chosen(method.reject_duplicates)
        self.most_evaluations = population.size
        # Nothing here depends on where epochs end, so a log may have more of them.
        self.epoch = 1 << max(0, min(6, 16 - (population.size - 1).bit_length()))
        self.ramp = LOGGED_RAMP if logged else 0

    def pooling(self, generations: Argument) -> list[Launch]:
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
            arrays = self.population.arrays
            children = arrays["children"], arrays["child_ranks"]
            self.score_in_python(children, range(self.population.count), iteration + 1)
            module.repeat([concluding], 1)
            self._swap_buffers(1)

    def _launches(self, begin: int) -> tuple[list[Launch], Launch]:
        arrays, prepared = self.population.arrays, self.population.prepared
        islands, chunks = len(self.population.islands), self.chunks()
        buffers = self.generation, (arrays["children"], arrays["child_ranks"])
        generations = *buffers, begin, arrays["elites"], self._elitism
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
