"""The genetic algorithm, generational or steady-state (Osman & Kelly, chapters 2 and 5)."""

import dataclasses
from dataclasses import dataclass
from typing import ClassVar, Literal, Self

from gpusearch.methods import operators
from gpusearch.methods.base import Algorithm
from gpusearch.methods.evolutionary.breeding import CHUNK, Crossing
from gpusearch.methods.evolutionary.generational import Generational
from gpusearch.methods.evolutionary.parameters import EvolutionaryMethod
from gpusearch.methods.evolutionary.steady_state import SteadyState
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.settings.options import option, with_defaults

USUAL_POPULATION = 256

Replacement = Literal["generational", "worst", "parent"]
REPLACEMENT_HELP = "generational; or steady-state, in place of the worst or of a parent"
RATE_HELP = "the chance that a child has two parents"
CROSSED_HELP = "mutate a child of two parents too, and not only a copy of one"
DUPLICATES_HELP = "in steady state, mutate a duplicate until it is new"
BETTER_HELP = "in steady state, the worst gives way only to a child that is no worse"


@dataclass(frozen=True, kw_only=True)
class GA(EvolutionaryMethod):
    """Selection, crossover and mutation, on islands."""

    replacement: Replacement = option("generational", REPLACEMENT_HELP)
    crossover: str | None = option(None, operators.CROSSOVER_HELP)
    crossover_rate: float = option(0.9, RATE_HELP, least=0, most=1)
    mutate_crossed: bool = option(True, CROSSED_HELP)
    mutate_duplicates: bool = option(False, DUPLICATES_HELP)
    only_better: bool = option(True, BETTER_HELP)

    _name = "ga"
    _topology = "torus"
    _steady_population: ClassVar[int] = CHUNK
    _steady_interval: ClassVar[int] = 4096  # Between migrations.
    _improver: ClassVar[str | None] = None  # The header of a problem's own heuristic.

    @property
    def _is_steady(self) -> bool:
        return self.replacement != "generational"

    def _resolve(self, encoding: VectorEncoding) -> Self:
        resolved, n = super()._resolve(encoding), encoding.space.n
        crossover, _ = operators.choose_operators(encoding, self.crossover, resolved.mutation, None)
        return with_defaults(
            dataclasses.replace(resolved, crossover=crossover),
            # A move that changes two genes or more is made half as often.
            mutation_rate=(1 if resolved.mutation in ("flip", "reassign", "own") else 0.5)
            / max(n, 2),
            elitism=0 if self._is_steady else 1,
            reject_duplicates=self._is_steady,
            patience=(200 + n) * (CHUNK if self._is_steady else 1),
        )

    def _algorithm(self, encoding: VectorEncoding) -> Algorithm:
        crossing = Crossing(self.crossover, self.crossover_rate, self.mutate_crossed)
        if not self._is_steady:
            return Generational(
                encoding=encoding,
                method=self,
                crossing=crossing,
                population=USUAL_POPULATION,
                migration_interval=64,
            )
        return SteadyState(
            encoding=encoding,
            method=self,
            crossing=crossing,
            population=self._steady_population,
            migration_interval=self._steady_interval,
            replaces_parent=self.replacement == "parent",
            only_better=self.only_better,
            mutates_duplicates=self.mutate_duplicates,
            improver=self._improver,
        )
