"""Critical-event tabu search for the knapsack (Glover & Kochenberger, in Osman & Kelly,
chapter 25)."""

from dataclasses import dataclass
from typing import Any, ClassVar

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.base import Search
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import PATIENCE_HELP, STEPPING, Searchers, Searching
from gpusearch.options import check_range, option
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.knapsack.encoding import SackEncoding
from gpusearch.problems.knapsack.problem import Knapsack

EPOCH = 1000
CHAPTER_SETTINGS = 6  # As in `critical_event.cuh`.


@dataclass(frozen=True, kw_only=True)
class CriticalEvent(Searching):
    """Adds and drops items, swinging across the boundary of feasibility to varying depths.

    A parameter that is left out differs from searcher to searcher.
    """

    recency: int | None = option(
        None, "the critical solutions that are remembered (t)", least=1, most=32
    )
    spans: tuple[int, int] | None = option(
        None, "the last span that is dwelt on, and the deepest (p1, p2)", least=1, most=1000
    )
    tabu_moves: int | None = option(
        None, "the most moves after a turn that memory steers (KMAX)", least=1, most=1000
    )
    patience: int = option(100_000, PATIENCE_HELP, least=1)

    _name = "critical-event"
    _problems = ("knapsack",)
    _hurried: ClassVar[dict[str, Any]] = {"patience": 16}

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("spans", self.spans)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        assert isinstance(problem, Knapsack)
        return problem._sack_encoding

    def _patience(self) -> int:
        return self.patience

    def _migration_interval(self) -> int:
        return 50 * EPOCH

    def _program(self, encoding: Encoding) -> Program:
        headers = "methods/critical_event.cuh", *STEPPING
        return self._assemble(encoding, headers, {"EMPTY_STARTS": CHAPTER_SETTINGS})

    def _strategy(self) -> tuple[Argument, ...]:
        return self.recency or 0, self.spans or (0, 0), self.tabu_moves or 0

    def _search(self, population: Population, logged: bool) -> Search:
        assert isinstance(population.encoding, SackEncoding)
        return Searchers(population, self, EPOCH, population.encoding.items)
