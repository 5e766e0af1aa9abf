"""Wedelin's heuristic for set partitioning ("An algorithm for large scale 0-1 integer programming
with application to airline crew scheduling", 1995), as the search of a memetic algorithm."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.base import Search
from gpusearch.methods.hybrid import HEADERS, Hybrid, HybridSearch
from gpusearch.methods.population import Population
from gpusearch.options import option
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.partitioning.encoding import PackingEncoding
from gpusearch.problems.partitioning.problem import SetPartitioning

EPOCH = 64


@dataclass(frozen=True, kw_only=True)
class Wedelin(Hybrid):
    """Rows bid for columns by their reduced costs, ever more firmly, until they all agree."""

    growth: float = option(
        0.003, "how much firmer the bids typically get in a sweep", least=1e-6, most=1
    )
    noise: float = option(
        0.15, "the typical noise on a reduced cost, as a share of one", least=0, most=10
    )
    bias: float = option(
        0.2, "the most that a parent's column is favoured by, for each row", least=0, most=10
    )

    _name = "wedelin"
    _problems = ("set-partitioning",)
    _hurried: ClassVar[dict[str, Any]] = {"growth": 0.15}

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        assert isinstance(problem, SetPartitioning)
        return problem._packing_encoding

    def _migration_interval(self) -> int:
        return 128 * EPOCH

    def _effort(self, encoding: Encoding) -> float:
        assert isinstance(encoding, PackingEncoding)
        return max(encoding.sweep / 15_000, 0.5)

    def _program(self, encoding: Encoding) -> Program:
        return self._assemble(encoding, ("methods/wedelin.cuh", *HEADERS), {})

    def _strategy(self) -> tuple[Argument, ...]:
        return self.growth, self.noise, self.bias

    def _search(self, population: Population, logged: bool) -> Search:
        assert isinstance(population.encoding, PackingEncoding)
        epoch = max(1, min(EPOCH, round(0.2 / self.growth)))
        return HybridSearch(population, self, epoch, population.encoding.sweep)
