"""The genetic algorithm, generational or steady-state (Osman & Kelly, chapters 2 and 5)."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.methods import operators
from gpusearch.methods.base import Resources, Search, Stage, chosen
from gpusearch.methods.evolution import CHUNK, Evolution, Evolving, shared_arrays, vector
from gpusearch.methods.generations import Generations, generational_layout, generational_sizes
from gpusearch.methods.population import Arrays, Layout, Population, member_type
from gpusearch.options import option, with_defaults
from gpusearch.problems.encoding import Encoding

USUAL_POPULATION = 256
MOST_TRIES = 32  # As in `evolution.cuh`.

Replacement = Literal["generational", "worst", "parent"]
REPLACEMENT_HELP = "generational; or steady-state, in place of the worst or of a parent"
RATE_HELP = "the chance that a child has two parents"
CROSSED_HELP = "mutate a child of two parents too, and not only a copy of one"
DUPLICATES_HELP = "in steady state, mutate a duplicate until it is new"
BETTER_HELP = "in steady state, the worst gives way only to a child that is no worse"


@dataclass(frozen=True, kw_only=True)
class GA(Evolution):
    """Selection, crossover and mutation, on islands."""

    replacement: Replacement = option("generational", REPLACEMENT_HELP)
    crossover: str | None = option(None, operators.CROSSOVER_HELP)
    crossover_rate: float = option(0.9, RATE_HELP, least=0, most=1)
    mutate_crossed: bool = option(True, CROSSED_HELP)
    mutate_duplicates: bool = option(False, DUPLICATES_HELP)
    only_better: bool = option(True, BETTER_HELP)

    _name = "ga"
    _topology = "torus"
    _steady_population: ClassVar[int] = CHUNK
    _improver: ClassVar[tuple[str, ...]] = ()  # The header of a problem's own heuristic.

    @property
    def _is_steady(self) -> bool:
        return self.replacement != "generational"

    def _resolve(self, encoding: Encoding) -> Self:
        resolved, n = super()._resolve(encoding), vector(encoding).space.n
        crossover, _ = operators.choose_operators(
            vector(encoding), self.crossover, resolved.mutation, None
        )
        return with_defaults(
            dataclasses.replace(resolved, crossover=crossover),
            # A move that changes two genes or more is made half as often.
            mutation_rate=(1 if resolved.mutation in ("flip", "reassign", "own") else 0.5)
            / max(n, 2),
            elitism=0 if self._is_steady else 1,
            reject_duplicates=self._is_steady,
            patience=(200 + n) * (CHUNK if self._is_steady else 1),
        )

    def _crossing(self) -> tuple[float, bool]:
        return self.crossover_rate, self.mutate_crossed

    def _migration_interval(self) -> int:
        return 4096 if self._is_steady else 64

    def _hot_kernel(self) -> str:
        return "evolve" if self._is_steady else "breed"

    def _program(self, encoding: Encoding) -> Program:
        generational = "methods/two_parents.cuh", "methods/generations.cuh"
        headers = (*self._improver, "methods/steady_state.cuh") if self._is_steady else generational
        return self._evolving(encoding, headers, self.crossover, HAS_IMPROVER=len(self._improver))

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        if self._is_steady:  # A team runs an island. A Python objective gets a child from each.
            least = CHUNK if vector(encoding).model.functions else 1 if resources.seconds else 4
            islands = resources.islands or max(resources.teams, least * resources.ranks)
            return islands, self._steady_population
        return generational_sizes(encoding, resources, USUAL_POPULATION)

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        if not self._is_steady:
            return generational_layout(self, module, encoding, size)
        state, working = shared_arrays(module, encoding, size, 1)
        own: Arrays = {
            "child": (member_type(encoding), 1),
            "child_rank": (np.int64, 1),
            "parents": (np.int32, 2),
        }
        return Layout(state, {**working, **own})

    def _search(self, population: Population, logged: bool) -> Search:
        return (
            SteadyState(population, self)
            if self._is_steady
            else Generations(population, self, logged)
        )


class SteadyState(Evolving):
    def __init__(self, population: Population, method: GA) -> None:
        super().__init__(population, method)
        self.epoch = min(1024, chosen(method.patience))
        self.most_evaluations = 1 + population.size * method.restart + len(method._improver)
        self.most_evaluations += MOST_TRIES * method.mutate_duplicates
        arrays = population.arrays
        self._children = arrays["child"], arrays["child_rank"]
        rules = method.replacement == "parent", method.only_better, method.mutate_duplicates
        self._brood = self._children, arrays["parents"], rules

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        launch = self.population.on_islands
        given = self.evolution, self.generation, self._brood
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
