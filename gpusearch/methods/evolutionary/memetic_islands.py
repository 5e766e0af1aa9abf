"""Recombination followed by any search, on islands whose members are kept apart.

This is the genetic local search of Yagiura & Ibaraki (Osman & Kelly, chapter 5), with a minimum
distance between members that falls to zero over the horizon.
"""

import math
from dataclasses import dataclass
from typing import Any

from gpusearch.backends.base import Module
from gpusearch.backends.source import Program
from gpusearch.methods.base import Resources
from gpusearch.methods.local.searchers import LocalSearch, Trajectories
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.search import Stage
from gpusearch.settings.options import option

# Twelve members suit 20 core-seconds on a 20 x 20 job shop.
USUAL_POPULATION = 12
USUAL_WORK = 20
LARGEST_POPULATION = 32
GPU_POPULATION = 16  # By experiments/island_sizes.toml.


def separation_option() -> Any:
    meaning = "the least distance between members at first, as a share of their mean"
    return option(0.5, meaning, least=0, most=2)


@dataclass(kw_only=True)
class MemeticIslands(LocalSearch):
    """A searcher that stalls hands in its find, and takes a new child."""

    separation: float
    effort: float  # The rough time that a child takes, relative to a 20 x 20 job shop's.

    @property
    def useful_iterations(self) -> int:
        return 200 * self.patience

    def program(self) -> Program:
        return self._program("methods/evolutionary/memetic.cuh", recombines=True)

    def sizes(self, resources: Resources) -> tuple[int, int]:
        members = USUAL_POPULATION * (resources.islands or resources.ranks)
        if resources.seconds:
            # More time is best split evenly between more members and more generations.
            work = resources.seconds * resources.teams / self.effort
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

    def layout(self, module: Module, size: int) -> Layout:
        layout = super().layout(module, size)
        return Layout({**layout.state, "islands": (module.opaque("Island"), 1)}, layout.working)

    def search(self, population: Population, logged: bool) -> Trajectories:
        return MemeticSearch(population, self)


class MemeticSearch(Trajectories):
    def __init__(self, population: Population, algorithm: MemeticIslands) -> None:
        super().__init__(population, algorithm)
        self._separation = algorithm.separation
        self._islands = population.arrays["islands"]

    def settle(self, stage: Stage) -> None:
        share = self._separation * (1 - stage.fraction)
        self.population.on_islands(
            "admit_children", self.searchers, self._islands, stage.cycle, share
        )

    def renew(self, iteration: int, migrated: bool) -> None:
        self.population.on_members("breed_children", self.searchers, self._islands, iteration)
