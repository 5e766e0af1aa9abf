"""Islands of tabu searchers whose children compete for places, kept apart by distance.

The falling minimum distance follows Constantino & Segura, "A parallel memetic algorithm with
explicit management of diversity for the job shop scheduling problem" (2022).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusearch.backends.base import Module
from gpusearch.methods.base import Resources, Search, Stage
from gpusearch.methods.population import Population
from gpusearch.methods.tabu_search import TabuParameters, TabuSearch
from gpusearch.options import option
from gpusearch.problems.base import Encoding


@dataclass(frozen=True, kw_only=True)
class Memetic(TabuParameters):
    """Recombination followed by tabu search, with replacement that keeps diversity."""

    separation: float = option(
        0.5, "the least distance between members at first, as a share of their mean", least=0, most=2
    )

    _name = "memetic"
    _topology = "ring"
    _migration_interval = 100_000

    def _resolve(self, encoding: Encoding) -> Self:
        return super()._resolve(encoding).with_defaults(patience=10_000)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        return 1, 12

    def _state(self, module: Module) -> tuple[dict[str, np.dtype[np.void]], dict[str, np.dtype[np.void]]]:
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
        self.population.on_islands("admit_children", self.searchers, self._islands, stage.cycle, share)

    def renew(self, iteration: int) -> None:
        self.population.on_members("breed_children", self.searchers, self._islands, iteration)
