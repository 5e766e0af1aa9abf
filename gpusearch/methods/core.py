"""Tabu search on a knapsack's core, as the search of a memetic algorithm."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.base import Search
from gpusearch.methods.hybrid import HEADERS, Hybrid, HybridSearch
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import PATIENCE_HELP
from gpusearch.options import option
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Defines, Encoding
from gpusearch.problems.knapsack.encoding import SackEncoding
from gpusearch.problems.knapsack.problem import Knapsack

MOST_NARROW_CONSTRAINTS = 64  # With more, 16 bits are too coarse for their weights.


@dataclass(frozen=True, kw_only=True)
class Core(Hybrid):
    """Each child's search changes only some items, whose reduced profits are near zero."""

    core: int = option(62, "the items that one child's search may change", least=2, most=1022)
    patience: int = option(400, PATIENCE_HELP, least=1, most=10_000)

    _name = "core"
    _problems = ("knapsack",)
    _hurried: ClassVar[dict[str, Any]] = {"patience": 6, "core": 14}

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        assert isinstance(problem, Knapsack)
        return problem._sack_encoding

    def _patience(self) -> int:
        return self.patience

    def _migration_interval(self) -> int:
        return 100 * self.patience

    def _effort(self, encoding: Encoding) -> float:
        assert isinstance(encoding, SackEncoding)
        child = self.core**2 * self.patience + 100 * encoding.items
        return float((10 + encoding.constraints) * child / 3e8)

    def _program(self, encoding: Encoding) -> Program:
        assert isinstance(encoding, SackEncoding)
        tick = "short" if encoding.constraints <= MOST_NARROW_CONSTRAINTS else "int"
        defines: Defines = {"CORE": self.core, "TICK_TYPE": tick, "EMPTY_STARTS": 0}
        return self._assemble(encoding, ("methods/knapsack_core.cuh", *HEADERS), defines)

    def _strategy(self) -> tuple[Argument, ...]:
        return (0,)

    def _search(self, population: Population, logged: bool) -> Search:
        return HybridSearch(
            population, self, math.ceil(self.patience / 2), (self.core // 2 + 2) ** 2
        )
