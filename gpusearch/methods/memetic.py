"""Recombination followed by local search, on islands whose members are kept apart.

This is the genetic local search of Yagiura & Ibaraki (Osman & Kelly, chapter 5), with a minimum
distance between members that falls to zero over the horizon.
"""

import dataclasses
import math
from dataclasses import dataclass
from typing import Literal, Self

from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.methods import operators
from gpusearch.methods.base import Resources, Search, Stage
from gpusearch.methods.iterated import STRETCH
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.searchers import Searchers
from gpusearch.methods.tabu import EPOCH, TabuParameters
from gpusearch.options import option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.vector.encoding import VectorEncoding

# Twelve members suit 20 core-seconds on a 20 x 20 job shop.
USUAL_POPULATION = 12
USUAL_WORK = 20
LARGEST_POPULATION = 32


@dataclass(frozen=True, kw_only=True)
class Memetic(TabuParameters):
    """Each searcher improves a child of two members, which then competes for a place."""

    local_search: Literal["tabu", "first", "best"] = option(
        "tabu", "tabu search, or a first- or best-improving descent"
    )
    crossover: str | None = option(None, operators.CROSSOVER_HELP)
    mutation: str | None = option(
        None, "of a child that equals a parent: " + operators.MUTATION_HELP
    )
    separation: float = option(
        0.5,
        "the least distance between members at first, as a share of their mean",
        least=0,
        most=2,
    )

    _name = "memetic"
    _topology = "ring"

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        """A problem's own recombination goes with its own moves, under tabu search."""
        is_general = self.local_search != "tabu" or self.crossover or self.mutation
        return problem._vector_encoding if is_general else problem._encoding

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)
        moves = resolved._moves(encoding)
        if isinstance(encoding, VectorEncoding):
            names = operators.choose_operators(
                encoding, self.crossover, self.mutation, resolved.neighborhood
            )
            resolved = dataclasses.replace(resolved, crossover=names[0], mutation=names[1])
        scan = 2 * math.ceil(moves.size / STRETCH) + 8
        return with_defaults(
            resolved, patience=moves.patience if self.local_search == "tabu" else scan
        )

    def _migration_interval(self) -> int:
        return 50 * min(self.patience or 1, 2000)

    def _program(self, encoding: Encoding) -> Program:
        strategy, defines = self._strategy_source()
        if self.local_search != "tabu":
            strategy = "methods/one_descent.cuh"
            defines = {"BEST_IMPROVEMENT": int(self.local_search == "best")}
        if isinstance(encoding, VectorEncoding):
            defines = {
                **defines,
                **operators.operator_defines(encoding, self.crossover, self.mutation),
            }
        return self._walking(
            encoding, (strategy, "methods/stepping.cuh", "methods/memetic.cuh"), defines
        )

    def _strategy(self) -> tuple[Argument, ...]:
        return super()._strategy() if self.local_search == "tabu" else (0,)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        members = USUAL_POPULATION * (resources.islands or resources.ranks)
        if resources.seconds:
            # More time is best split evenly between more members and more generations.
            work = resources.seconds * resources.teams / self._moves(encoding).effort
            members = round(USUAL_POPULATION * math.sqrt(work / USUAL_WORK))
        if resources.is_gpu or members < resources.teams:
            members = resources.teams
        largest = USUAL_POPULATION if resources.is_gpu else LARGEST_POPULATION
        ranks = resources.ranks
        islands = resources.islands or ranks * math.ceil(members / largest / ranks)
        population = min(max(members // islands, 2), 4 * LARGEST_POPULATION)
        if resources.is_gpu:  # A team beyond those that are resident would run after all the rest.
            return islands, population
        # Every thread gets the same number of searchers, if a few more members achieve that.
        step = resources.teams // math.gcd(resources.teams, islands)
        even = math.ceil(population / step) * step
        return islands, even if even <= min(
            1.5 * population, 4 * LARGEST_POPULATION
        ) else population

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        state = super()._layout(module, encoding, size).state
        return Layout({**state, "islands": (module.opaque("Island"), 1)})

    def _search(self, population: Population, logged: bool) -> Search:
        return MemeticSearch(population, self)


class MemeticSearch(Searchers):
    def __init__(self, population: Population, method: Memetic) -> None:
        epoch = min(EPOCH, math.ceil((method.patience or 1) / 2))
        super().__init__(population, method, epoch, method._moves(population.encoding).size)
        self._separation = method.separation
        self._islands = population.arrays["islands"]

    def settle(self, stage: Stage) -> None:
        share = self._separation * (1 - stage.fraction)
        self.population.on_islands(
            "admit_children", self.searchers, self._islands, stage.cycle, share
        )

    def renew(self, iteration: int, migrated: bool) -> None:
        self.population.on_members("breed_children", self.searchers, self._islands, iteration)
