"""Multi-start tabu search.

The preset is Taillard's search as studied in Watson, Whitley & Howe, "A dynamic model of tabu
search for the job-shop scheduling problem".
"""

import math
from dataclasses import dataclass
from typing import Self

from gpusearch.methods.base import Resources, Search, Stage
from gpusearch.methods.population import Population
from gpusearch.methods.tabu_search import TabuParameters, TabuSearch
from gpusearch.options import LARGEST_COUNT, with_defaults
from gpusearch.problems.base import Encoding


@dataclass(frozen=True, kw_only=True)
class Tabu(TabuParameters):
    """Independent tabu searches, each of which starts afresh when it stalls."""

    _name = "tabu"
    _topology = "none"
    _migration_interval = 50_000

    def _resolve(self, encoding: Encoding) -> Self:
        return with_defaults(super()._resolve(encoding), patience=1_000_000)

    def _sizes(self, encoding: Encoding, resources: Resources) -> tuple[int, int]:
        islands = resources.islands or resources.ranks
        population = math.ceil(resources.teams / islands)
        return islands, population if resources.seconds else max(population, 8)

    def _search(self, population: Population, encoding: Encoding) -> Search:
        return MultiStart(population, encoding, self)


class MultiStart(TabuSearch):
    def settle(self, stage: Stage) -> None:
        self.population.on_members("keep_finds", self.searchers)

    def renew(self, iteration: int) -> None:
        self.population.on_members("restart_searchers", self.searchers, iteration)


TAILLARD = Tabu(
    neighborhood="n1",
    move_values="exact",
    tenure=(8, 14),
    tenure_period=15,
    descend_first=True,
    patience=LARGEST_COUNT,
)
