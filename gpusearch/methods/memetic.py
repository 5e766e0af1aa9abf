"""The memetic search: recombination, then tabu search or a descent by the problem's moves."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Literal, Self

from gpusearch.backends.base import Argument
from gpusearch.backends.source import Program
from gpusearch.methods import operators
from gpusearch.methods.base import Search
from gpusearch.methods.hybrid import HEADERS, Hybrid, HybridSearch
from gpusearch.methods.iterated import STRETCH, check_descent, descent_source
from gpusearch.methods.population import Population
from gpusearch.methods.resequencing import own_encoding
from gpusearch.methods.tabu import EPOCH, TabuParameters
from gpusearch.options import option, with_defaults
from gpusearch.problems.base import BaseProblem
from gpusearch.problems.encoding import Encoding
from gpusearch.problems.vector.encoding import VectorEncoding


@dataclass(frozen=True, kw_only=True)
class Memetic(Hybrid, TabuParameters):
    """Each searcher improves a child of two members, which then competes for a place."""

    local_search: Literal["tabu", "first", "best", "own"] = option(
        "tabu", "tabu search; or a first- or best-improving descent, or the problem's own"
    )
    crossover: str | None = option(None, operators.CROSSOVER_HELP)
    mutation: str | None = option(
        None, "of a child that equals a parent: " + operators.MUTATION_HELP
    )

    _name = "memetic"
    _topology = "torus"

    def _encoding_of(self, problem: BaseProblem) -> Encoding:
        """A problem's own recombination goes with its own moves, under tabu search."""
        is_general = self.local_search != "tabu" or self.crossover or self.mutation
        return problem._vector_encoding if is_general else own_encoding(problem, self.neighborhood)

    def _resolve(self, encoding: Encoding) -> Self:
        resolved = super()._resolve(encoding)
        check_descent(encoding, self.local_search, "local_search")
        moves = resolved._moves(encoding)
        if isinstance(encoding, VectorEncoding):
            names = operators.choose_operators(
                encoding, self.crossover, self.mutation, resolved.neighborhood
            )
            resolved = dataclasses.replace(resolved, crossover=names[0], mutation=names[1])
        scan = 8 + (self.local_search != "own") * 2 * math.ceil(moves.size / STRETCH)
        return with_defaults(
            resolved, patience=moves.patience if self.local_search == "tabu" else scan
        )

    def _migration_interval(self) -> int:
        return 10 * min(self.patience or 1, 2000)

    def _program(self, encoding: Encoding) -> Program:
        strategy, defines = self._strategy_source()
        headers: tuple[str, ...] = (strategy,)
        if self.local_search != "tabu":
            descent, defines = descent_source(self.local_search)
            headers = descent, "methods/one_descent.cuh"
        if isinstance(encoding, VectorEncoding):
            defines = {
                **defines,
                **operators.operator_defines(encoding, self.crossover, self.mutation),
            }
        return self._walking(encoding, (*headers, *HEADERS), defines)

    def _strategy(self) -> tuple[Argument, ...]:
        return super()._strategy() if self.local_search == "tabu" else (0,)

    def _effort(self, encoding: Encoding) -> float:
        return self._moves(encoding).effort

    def _search(self, population: Population, logged: bool) -> Search:
        epoch = min(EPOCH, math.ceil(self._patience() / 2))
        return HybridSearch(population, self, epoch, self._moves(population.encoding).size)
