"""Islands of tabu searchers whose children compete for places, kept apart by distance.

The falling minimum distance follows Constantino & Segura, "A parallel memetic algorithm with
explicit management of diversity for the job shop scheduling problem" (2022).
"""

import math
from dataclasses import dataclass
from typing import Self

from gpusearch.backends.base import Module
from gpusearch.methods.base import Resources, Search, Stage
from gpusearch.methods.population import Arrays, Population
from gpusearch.methods.tabu_search import TabuParameters, TabuSearch
from gpusearch.options import option, with_defaults
from gpusearch.problems.base import Encoding

# Twelve members suit 20 core-seconds on a 20 x 20 job shop.
USUAL_POPULATION = 12
USUAL_WORK = 20
LARGEST_POPULATION = 32


@dataclass(frozen=True, kw_only=True)
class Memetic(TabuParameters):
    """Recombination followed by tabu search, with replacement that keeps diversity."""

    separation: float = option(
        0.5,
        "the least distance between members at first, as a share of their mean",
        least=0,
        most=2,
    )

    _name = "memetic"
    _topology = "ring"
    _migration_interval = 100_000

    def _resolve(self, encoding: Encoding) -> Self:
        return with_defaults(super()._resolve(encoding), patience=10_000)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        members = USUAL_POPULATION * (resources.islands or resources.ranks)
        if resources.seconds:
            # More time is best split evenly between more members and more generations.
            work = resources.seconds * resources.teams / encoding.effort
            members = round(USUAL_POPULATION * math.sqrt(work / USUAL_WORK))
        if resources.is_gpu or members < resources.teams:
            members = resources.teams
        largest = USUAL_POPULATION if resources.is_gpu else LARGEST_POPULATION
        islands = resources.islands or resources.ranks * math.ceil(
            members / largest / resources.ranks
        )
        population = max(members // islands, 2)
        if resources.is_gpu:  # A team beyond those that are resident would run after all the rest.
            return islands, population
        # Every thread gets the same number of searchers, if a few more members achieve that.
        step = resources.teams // math.gcd(resources.teams, islands)
        even = math.ceil(population / step) * step
        return islands, even if even <= 1.5 * population else population

    def _state(self, module: Module) -> tuple[Arrays, Arrays]:
        return super()._state(module)[0], {"islands": module.opaque("Island")}

    def _search(self, population: Population, encoding: Encoding) -> Search:
        return MemeticSearch(population, encoding, self)


class MemeticSearch(TabuSearch):
    def __init__(self, population: Population, encoding: Encoding, method: Memetic) -> None:
        super().__init__(population, encoding, method)
        self._separation = method.separation
        self._islands = population.arrays["islands"]

    def settle(self, stage: Stage) -> None:
        share = self._separation * (1 - stage.fraction)
        self.population.on_islands(
            "admit_children", self.searchers, self._islands, stage.cycle, share
        )

    def renew(self, iteration: int) -> None:
        self.population.on_members("breed_children", self.searchers, self._islands, iteration)
