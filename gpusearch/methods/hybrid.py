"""Recombination followed by any search, on islands whose members are kept apart.

This is the genetic local search of Yagiura & Ibaraki (Osman & Kelly, chapter 5), with a minimum
distance between members that falls to zero over the horizon.
"""

import abc
import math
from dataclasses import dataclass

from gpusearch.backends.base import Module
from gpusearch.methods.base import Resources, Stage
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.searchers import Searchers, Searching
from gpusearch.options import option
from gpusearch.problems.encoding import Encoding

# Twelve members suit 20 core-seconds on a 20 x 20 job shop.
USUAL_POPULATION = 12
USUAL_WORK = 20
LARGEST_POPULATION = 32
GPU_POPULATION = 16  # By experiments/island_sizes.toml.

HEADERS = "methods/stepping.cuh", "methods/memetic.cuh"  # They follow the strategy's.


@dataclass(frozen=True, kw_only=True)
class Hybrid(Searching):
    separation: float = option(
        0.5,
        "the least distance between members at first, as a share of their mean",
        least=0,
        most=2,
    )

    _topology = "ring"

    @abc.abstractmethod
    def _effort(self, encoding: Encoding) -> float:
        """The rough time that a child takes, relative to a 20 x 20 job shop's."""

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        members = USUAL_POPULATION * (resources.islands or resources.ranks)
        if resources.seconds:
            # More time is best split evenly between more members and more generations.
            work = resources.seconds * resources.teams / self._effort(encoding)
            members = round(USUAL_POPULATION * math.sqrt(work / USUAL_WORK))
        if resources.is_gpu or members < resources.teams:
            members = resources.teams
        largest = GPU_POPULATION if resources.is_gpu else LARGEST_POPULATION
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

    def _useful_iterations(self, encoding: Encoding) -> int:
        return 200 * self._patience()

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        state = super()._layout(module, encoding, size).state
        return Layout({**state, "islands": (module.opaque("Island"), 1)})


class HybridSearch(Searchers):
    def __init__(
        self, population: Population, method: Hybrid, epoch: int, most_evaluations: int
    ) -> None:
        super().__init__(population, method, epoch, most_evaluations)
        self._separation = method.separation
        self._islands = population.arrays["islands"]

    def settle(self, stage: Stage) -> None:
        share = self._separation * (1 - stage.fraction)
        self.population.on_islands(
            "admit_children", self.searchers, self._islands, stage.cycle, share
        )

    def renew(self, iteration: int, migrated: bool) -> None:
        self.population.on_members("breed_children", self.searchers, self._islands, iteration)
