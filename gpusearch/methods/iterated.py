"""Repeated descents: from random starts, or from kicks of the best local optimum."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

from gpusearch.backends.base import Argument, Module
from gpusearch.backends.source import Program
from gpusearch.errors import InputError
from gpusearch.methods.base import Search, Stage, as_range, check_temperature, chosen
from gpusearch.methods.population import Layout, Population
from gpusearch.methods.resequencing import own_encoding, refuse_without_graph, with_resequencers
from gpusearch.methods.searchers import LocalSearch, Searchers
from gpusearch.methods.tabu import Tabu
from gpusearch.options import LARGEST_COUNT, check_range, option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Defines, Encoding
from gpusearch.problems.jobshop.encoding import ShopEncoding
from gpusearch.problems.vector.encoding import VectorEncoding

STRETCH = 256  # The moves that one step of a descent scans, as in `descent.cuh`.
SMALL_STRETCH = 64  # The tabu moves of one step, as in `large_step.cuh`.
HEADERS = "methods/descending.cuh", "methods/independent.cuh"  # They follow the strategy's.


def has_hook(encoding: Encoding, hook: str) -> bool:
    return isinstance(encoding, VectorEncoding) and hook in encoding.model.snippets


def check_descent(encoding: Encoding, improvement: str, name: str) -> None:
    if improvement == "own" and not has_hook(encoding, "improve"):
        raise InputError(f"{name}=own needs a problem with the hook improve").about(name)


def descent_source(improvement: str) -> tuple[str, Defines]:
    """The header that defines `Descent`."""
    if improvement == "own":
        return "methods/own_descent.cuh", {}
    return "methods/descent.cuh", {"IMPROVEMENT": improvement}


@dataclass(frozen=True, kw_only=True)
class MultiStart(LocalSearch):
    """Descents from random solutions (Yagiura & Ibaraki, in Osman & Kelly, chapter 5)."""

    improvement: Literal["first", "best", "own"] | None = option(
        None, "take the first or the best improving move, or use the problem's own improve"
    )

    _name = "multistart"
    _usual_patience: ClassVar[int] = LARGEST_COUNT
    _hurried: ClassVar[dict[str, Any]] = {"patience": 2}

    def _resolve(self, encoding: Encoding) -> Self:
        is_own = has_hook(encoding, "improve") and self.neighborhood is None
        resolved = with_defaults(
            super()._resolve(encoding),
            patience=self._usual_patience,
            improvement="own" if is_own else "first",
        )
        check_descent(encoding, chosen(resolved.improvement), "improvement")
        return resolved

    def _migration_interval(self) -> int:
        return 256

    def _program(self, encoding: Encoding) -> Program:
        descent, defines = descent_source(chosen(self.improvement))
        return self._walking(encoding, (descent, "methods/iterated.cuh", *HEADERS), defines)

    def _kicks(self) -> tuple[int, int]:
        return 0, 0

    def _strategy(self) -> tuple[Argument, ...]:
        return *self._kicks(), 0.0, 0.0

    def _search(self, population: Population, logged: bool) -> Search:
        # A problem's own descent may take only microseconds.
        epoch = 4096 if self.improvement == "own" else 64
        return Descents(population, self, epoch, STRETCH + self._kicks()[1] + 1, ramp=8)


@dataclass(frozen=True, kw_only=True)
class ILS(MultiStart):
    """Iterated local search: kick, descend, and keep the result if it is no worse.

    On a job shop the kick sequences two machines anew, and a short tabu search follows.
    """

    kick: tuple[int, int] | int | None = option(
        None, "random moves in a kick, or the strength of a problem's own", least=1, most=10**6
    )
    temperature: tuple[float, float] | None = option(
        None, "the first and the last, to keep a worse result by chance", least=0, most=1e200
    )
    small_steps: int | None = option(
        None, "on a job shop, tabu moves without gain that follow a large step", least=1
    )

    _name = "ils"
    _usual_patience = 5000

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("kick", self.kick)
        if self.temperature != (0, 0):
            check_temperature(self.temperature)

    def _kicks(self) -> tuple[int, int]:
        return as_range(self.kick)

    def _strategy(self) -> tuple[Argument, ...]:
        return *self._kicks(), *chosen(self.temperature)

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        return own_encoding(problem, self.neighborhood)

    def _resolve(self, encoding: Encoding) -> Self:
        if not isinstance(encoding, ShopEncoding):
            refuse_without_graph(self, "small_steps")
            return with_defaults(super()._resolve(encoding), kick=(2, 6), temperature=(0, 0))
        for name in ("kick", "improvement", "temperature"):
            if getattr(self, name) is not None:
                message = f"on a job shop, {name} needs a neighborhood such as insert"
                raise InputError(message).about(name)
        return with_defaults(LocalSearch._resolve(self, encoding), small_steps=1000, patience=200)

    def _hurried_on(self, problem: BaseProblem) -> dict[str, Any]:
        on_graph = isinstance(self._encoding_of(problem), ShopEncoding)
        return self._hurried | ({"small_steps": 5} if on_graph else {})

    def _small_steps(self, encoding: Encoding) -> Tabu:
        return Tabu(neighborhood=self.neighborhood)._resolve(encoding)

    def _program(self, encoding: Encoding) -> Program:
        if not isinstance(encoding, ShopEncoding):
            return super()._program(encoding)
        _, defines = self._small_steps(encoding)._strategy_source()
        return self._walking(encoding, ("methods/large_step.cuh", *HEADERS), defines)

    def _layout(self, module: Module, encoding: Encoding, size: int) -> Layout:
        return with_resequencers(super()._layout(module, encoding, size), module, encoding, size)

    def _search(self, population: Population, logged: bool) -> Search:
        encoding = population.encoding
        if not isinstance(encoding, ShopEncoding):
            return super()._search(population, logged)
        settings = *self._small_steps(encoding)._strategy(), chosen(self.small_steps)
        most_evaluations = SMALL_STRETCH * self._moves(encoding).size + 1
        return Descents(population, self, 16, most_evaluations, ramp=8, settings=settings)


class Descents(Searchers):
    has_steps = True

    def advance(self, begin: int, end: int, stage: Stage) -> None:
        self.advance_steps(end - 1, LARGEST_COUNT, stage)

    def advance_steps(self, iteration: int, steps: int, stage: Stage) -> None:
        self.population.on_members(
            "advance_searchers", self.searchers, iteration + 1, steps, stage.fraction
        )
