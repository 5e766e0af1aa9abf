"""Repeated descents: from random starts, or from kicks of the best local optimum."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods.base import Search, Stage, as_range, check_range
from gpusearch.methods.population import Population
from gpusearch.methods.searchers import LocalSearch, Searchers
from gpusearch.options import LARGEST_COUNT, option, with_defaults
from gpusearch.problems.encoding import Encoding

STRETCH = 256  # The moves that one step of a descent scans, as in `descent.cuh`.
HEADERS = "methods/descents.cuh", "methods/independent.cuh"  # They follow the strategy's.


@dataclass(frozen=True, kw_only=True)
class MultiStart(LocalSearch):
    """Descents from random solutions (Yagiura & Ibaraki, in Osman & Kelly, chapter 5)."""

    improvement: Literal["first", "best"] = option(
        "first", "take the first or the best improving move"
    )

    _name = "multistart"
    _usual_patience: ClassVar[int] = LARGEST_COUNT
    _hurried: ClassVar[dict[str, Any]] = {"patience": 2}

    def _resolve(self, encoding: Encoding) -> Self:
        return with_defaults(super()._resolve(encoding), patience=self._usual_patience)

    def _migration_interval(self) -> int:
        return 256

    def _program(self, encoding: Encoding) -> Program:
        defines = {"BEST_IMPROVEMENT": int(self.improvement == "best")}
        return self._walking(encoding, ("methods/iterated.cuh", *HEADERS), defines)

    def _kicks(self) -> tuple[int, int]:
        return 0, 0

    def _strategy(self) -> tuple[Argument, ...]:
        return self._kicks()

    def _search(self, population: Population, logged: bool) -> Search:
        return Descents(population, self, 64, STRETCH + self._kicks()[1] + 1, ramp=8)


@dataclass(frozen=True, kw_only=True)
class ILS(MultiStart):
    """Iterated local search: kick, descend, and keep the result if it is no worse."""

    kick: tuple[int, int] | int = option(
        (2, 6), "random moves in a kick, or their range", least=1, most=10**6
    )

    _name = "ils"
    _usual_patience = 5000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("kick", self.kick)

    def _kicks(self) -> tuple[int, int]:
        return as_range(self.kick)


class Descents(Searchers):
    has_steps = True

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self.population.on_members("advance_searchers", self.searchers, end, LARGEST_COUNT)

    def advance_steps(self, iteration: int, steps: int) -> None:
        self.population.on_members("advance_searchers", self.searchers, iteration + 1, steps)
